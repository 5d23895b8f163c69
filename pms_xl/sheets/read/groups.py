"""The sheets Subsystems, Common cause and Standby. A row of these that is at fault is never left out."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import product

from ...model import limits
from ...model.dependence import CAUSE_MODELS, CommonCause, Standby
from ...model.names import key, quoted
from ...model.parts import NEED, Subsystem
from ...model.problems import NOT_NEGATIVE, PROBABILITY, Subject
from ..grid import Book, Grid
from .columns import COMMON_CAUSE, FACTORS, STANDBY, SUBSYSTEMS
from .headings import Column
from .lists import names_in
from .reading import Reading
from .sheet_names import is_sheet_of
from .spelling import is_marked_note
from .strays import check_above, check_members
from .structures import NOTHING, Sheets, read_structure
from .table import Row, Table

Named = list[tuple[Row, str]]

_ALPHA = ["".join(words) for words in product(("alpha", "α"), ("", "factor", "factors"), ("", "model"))]
_MODELS = {
    **{"".join(words): "beta" for words in product(("beta", "β"), ("", "factor"), ("", "model"))},
    **{"".join(w): "MGL" for w in product(("mgl", "multiplegreekletter", "multiplegreekletters"), ("", "model"))},
    **dict.fromkeys(_ALPHA, "alpha"),
    **{
        form.format(alpha=alpha, testing=testing): model
        for testing, model in (("staggered", "alpha staggered"), ("nonstaggered", "alpha"), ("unstaggered", "alpha"))
        for form in ("{alpha}{testing}", "{alpha},{testing}", "{alpha}({testing})", "{testing}{alpha}")
        for alpha in _ALPHA
    },
}
_STANDBY_NUMBERS = {"Need": NEED, "Waiting stress": NOT_NEGATIVE, "Switch failure": PROBABILITY}


def find_subsystems(reading: Reading, grid: Grid, sheets: Sequence[str]) -> Named:
    def is_drawn(name: str) -> bool:
        return any(is_sheet_of(name, sheet) for sheet in sheets)

    rows = _declared(reading, named_rows(reading, grid, SUBSYSTEMS, is_drawn), "subsystem")
    reading.subsystems = {key(name): name for _, name in rows}
    return rows


def find_standby(reading: Reading, grid: Grid) -> Named:
    return _declared(reading, named_rows(reading, grid, STANDBY), "standby group")


def named_rows(
    reading: Reading,
    grid: Grid,
    columns: Sequence[Column],
    is_drawn: Callable[[str], bool] = lambda _: False,
    may_repeat: bool = False,
) -> Named:
    table = Table(reading, grid, columns)
    check_above(reading, table)
    rows: Named = []
    seen: dict[str, Row] = {}
    for row in table.named_rows():
        if not (name := row.name(table.first)):
            continue
        if row.is_note and not is_drawn(name):
            if not is_marked_note(name):
                reading.remark(row.first, f"{quoted(name)} is taken as a note, not as a {table.first.lower()}.")
        elif key(name) in seen and not may_repeat:
            twin = seen[key(name)].first.address
            reading.fault(row.first, f"{quoted(name)} is listed twice; see {twin}. Rename one, or make them one row.")
        elif len(rows) == limits.COMPONENTS:
            reading.fault(row.first, f"This sheet takes at most {limits.COMPONENTS:,} rows. Split the model.")
            reading.stop()
        else:
            seen[key(name)] = row
            rows.append((row, name))
    for label in {"Members", "Units", "Components"} & table.headings.keys():
        check_members(reading, table, label)
    return rows


def _declared(reading: Reading, rows: Named, what: str) -> Named:
    """Lets structures use these names. One may also head its rows in Components."""
    free = []
    for row, name in rows:
        if key(name) in reading.things and key(name) not in reading.bare:
            reading.fault(row.first, f"{quoted(name)} is both a {what} and a {reading.kind_of(name)}. Rename one.")
            continue
        free.append((row, name))
        if reading.things:  # with no components, no name is checked
            reading.things[key(name)], reading.kinds[key(name)] = name, what
            reading.captions.discard(key(name))
            reading.bare.discard(key(name))
    return free


def read_subsystem(reading: Reading, book: Book, row: Row, name: str, number: int, sheets: Sheets) -> Subsystem:
    reading.place(row.first, "subsystems", number)
    return Subsystem(name, read_structure(reading, book, row, name, ("subsystems", number), sheets))


def listed_in(row: Row, label: str) -> list[str]:
    return names_in(row.name(label))


def read_standby(reading: Reading, rows: Named) -> tuple[list[Standby], list[Subsystem]]:
    """The groups, and for each that is at fault something harmless under its name."""
    groups: list[Standby] = []
    stand_ins = []
    for row, name in rows:
        before = len(reading.problems)
        units = _members(reading, row, name, "Units")
        need, waiting, switch = (row.number(label, rule) for label, rule in _STANDBY_NUMBERS.items())
        if len(reading.problems) > before or row.is_under_bad_header or not units:
            stand_ins.append(Subsystem(name, NOTHING))
        else:
            _place(reading, row, ("standby", len(groups)), units="Units", need="Need")
            groups.append(Standby(name, units, int(need or 1), waiting or 0.0, switch or 0.0))
    return groups, stand_ins


def read_common_causes(reading: Reading, grid: Grid) -> list[CommonCause]:
    causes: list[CommonCause] = []
    for row, name in named_rows(reading, grid, COMMON_CAUSE):
        before = len(reading.problems)
        members = _members(reading, row, name, "Members")
        if (model := row.keyword("Model", CAUSE_MODELS, _MODELS)) == "":
            fault = f"{quoted(name)} has no Model. Give one of {', '.join(CAUSE_MODELS)} in a column Model."
            row.lacks(row.cell("Model"), ["Model"], fault)
        factors = _factors(reading, row, name)
        if len(reading.problems) == before and not row.is_under_bad_header and members and model:
            _place(reading, row, ("common_causes", len(causes)), members="Members", factors=FACTORS[0])
            causes.append(CommonCause(name, members, model, factors))
    return causes


def listed_things(reading: Reading, row: Row, name: str, label: str) -> list[str]:
    cell, before = row.cell(label), len(reading.problems)
    names = listed_in(row, label)
    if not names and len(reading.problems) == before:
        row.lacks(cell, [label], f"{quoted(name)} has no {label}. List them with commas, in a column {label}.")
    if len(set(map(key, names))) < len(names):
        reading.fault(cell, f"{quoted(name)} lists a component twice. For identical units, give it a Quantity.")
    reading.grouped.update(map(key, names))
    reading.are_known(cell, names)
    return names


def _members(reading: Reading, row: Row, name: str, label: str) -> list[str]:
    names = listed_things(reading, row, name, label)
    for other in (other for other in names if key(other) in reading.kinds):
        reading.fault(row.cell(label), f"{quoted(other)} is a {reading.kind_of(other)}. List components here.")
    return names


def _factors(reading: Reading, row: Row, name: str) -> list[float]:
    last = max((place for place, label in enumerate(FACTORS) if row.has(label)), default=0)
    if gap := next((label for label in FACTORS[: last + 1] if not row.has(label)), None):
        remedy = "Fill in every factor up to the last; 0 is allowed." if last else f"Give it in a column {gap}."
        row.lacks(row.cell(gap), [gap], f"{quoted(name)} has no {gap}. {remedy}")
    return [row.number(label, PROBABILITY) or 0.0 for label in FACTORS[: last + 1]]


def _place(reading: Reading, row: Row, subject: Subject, **labels: str) -> None:
    reading.place(row.first, *subject)
    for part, label in labels.items():
        reading.place(row.cell(label), *subject, part)
