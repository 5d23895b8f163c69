"""The Life data sheet, and the lives that are fitted to it."""

from __future__ import annotations

from collections import Counter

from ...model.distributions import Life
from ...model.life_data import COUNT, FITTED, fit_life
from ...model.names import key, listed, quoted, unknown
from ...model.problems import NOT_NEGATIVE, POSITIVE
from ...model.varied import use_of
from ..grid import Cell, Grid
from .columns import LIFE_DATA
from .lists import names_in
from .reading import Reading, Record
from .spelling import is_marked_note
from .strays import check_above
from .table import Row, Table

# Each distribution, with the columns of Components that may be filled beside it.
FITS = {f"fit {kind}": ("Beta",) * (kind == "weibull") for kind in FITTED}
_FAILED = {
    **dict.fromkeys(("yes", "y", "f", "1", "true", "failed", "failure"), True),
    **dict.fromkeys(("no", "n", "s", "0", "false", "survived", "survivor", "suspended", "suspension"), False),
    **dict.fromkeys(("censored", "running"), False),
}


def read_life_data(reading: Reading, grid: Grid) -> None:
    """A row may list several components, which then pool their data."""
    table = Table(reading, grid, LIFE_DATA)
    check_above(reading, table)
    reading.is_life_data_sound = bool(table.headings) and table.require("Time", "Failed")
    for row in table.named_rows() if reading.is_life_data_sound else ():
        if not (text := row.name("Component")) or (row.is_bare and (row.is_note or is_marked_note(text))):
            continue
        record = _record(reading, row)
        for name in {key(text), *map(key, names_in(text))}:
            reading.records.setdefault(name, []).append(record)


def _record(reading: Reading, row: Row) -> Record:
    before = len(reading.problems)
    time, count = row.number("Time", NOT_NEGATIVE), row.number("Count", COUNT)
    if not row.has("Time"):
        reading.fault(row.cell("Time"), "This row has no Time. Give the age at the failure, or that survived.")
    if (word := key(row.name("Failed") or "")) not in _FAILED:
        found = f"found {quoted(str(row.cell('Failed').value))}" if word else "and is blank"
        reading.fault(row.cell("Failed"), f"Failed must be yes or no (also F or S, 1 or 0), {found}")
    is_sound = len(reading.problems) == before and not row.is_under_bad_header
    return Record(row.first, time if is_sound else None, _FAILED.get(word, False), 1 if count is None else int(count))


def fitted(reading: Reading, row: Row, name: str, kind: str) -> Life | None:
    """None where that is at fault, or the data are."""
    cell, before = row.cell("Distribution"), len(reading.problems)
    reading.fitted.add(key(name))
    beta = row.number("Beta", POSITIVE)
    # Eta rests on it, so no formula may follow it alone.
    reading.numbers.pop((cell.sheet, cell.row, "Beta"), None)
    if use_of(beta):
        reading.fault(row.cell("Beta"), "A Beta that is held in a fit must be a number. Type one, or clear the cell.")
    if not (records := reading.records.get(key(name), [])) and reading.is_life_data_sound:
        reading.fault(cell, f"{kind} needs rows for {quoted(name)} in a sheet Life data. Add them.")
    counts: list[Counter[float]] = [Counter(), Counter()]
    for record in records:
        if record.time is None:
            return None
        counts[record.failed][record.time] += record.units
    if not records or len(reading.problems) > before:
        return None
    return reading.attempt(lambda: fit_life(kind.removeprefix("fit "), counts[1], counts[0], beta=beta), cell)


def check_owners(reading: Reading) -> None:
    """Once the components are known."""
    idle: dict[str, Cell] = {}
    cells = {record.cell.value: record.cell for records in reading.records.values() for record in records[::-1]}
    for cell in cells.values() if reading.things else ():
        text = reading.name(cell) or ""
        for name in [text] if key(text) in reading.things else names_in(text):
            if key(name) not in reading.things or key(name) in reading.kinds:
                reading.fault(cell, unknown(name, reading.things.values(), "Components"))
            elif key(name) not in reading.fitted:
                idle.setdefault(quoted(name), cell)
    if idle:
        remedy = f"Set its Distribution to {', '.join(FITS)}."
        reading.remark(next(iter(idle.values())), f"The life data of {listed(idle)} are not used. {remedy}")
