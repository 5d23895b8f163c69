"""Which of a workbook's sheets are the model's."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from ...model.names import key, quoted, unknown
from ..grid import Book, Cell, Grid
from .reading import Reading
from .spelling import near_miss
from .values import is_amount
from .versions import NEWEST

Drawn = dict[str, list[tuple[str, str]]]  # for each owner's key, the form and the name of each of its sheets

FORMS = ("RBD", "FT", "Paths", "Cuts")

# Names that promise input which this format has no place for.
LIKE_OURS = frozenset(
    {"subsystems", "common cause", "common causes", "ccf", "standby", "maintenance", "parameters", "life data"}
    | {"stress", "stresses", "repair", "repairs", "rates", "failure rates"}
)

_LONGEST = 31
_FORBIDDEN = re.compile(r"[:\\/?*\[\]]|'$")
_OWN = "If the sheet is your own, list it in the setting Not read."
_OTHER_NAMES = {
    "Usage log": re.compile("usage"),
    "Common cause": re.compile(r"(?:ccf|common[ _-]?(?:cause|mode))s?(?:[ _-]?(?:failure|group|factor)s?)*"),
    "Standby": re.compile(r"(?:cold |warm )?stand[ -]?by(?:[ _-]?(?:group|unit)s?)?"),
}
_OTHER_SPELLINGS = {"path": "Paths", "cut": "Cuts", "fta": "FT", "rbds": "RBD", "fault tree": "FT"}


def structure_sheet(form: str, phase: str) -> str:
    """The name that Excel allows for a phase's sheet."""
    return _FORBIDDEN.sub("_", f"{form} {phase}"[:_LONGEST].rstrip())


def _loose(name: str) -> str:
    """Equal for the ways in which people replace the characters that a sheet's name cannot hold."""
    return re.sub(r"[\W_]", "", key(name))


def may_be_read(sheet: str) -> bool:
    """Whether a sheet's name is that of a table or, for some phase, of a structure."""
    return key(sheet) in map(key, NEWEST.tables) or key(sheet).partition(" ")[0] in map(key, FORMS)


def is_sheet_of(phase: str, sheet: str) -> bool:
    head, _, tail = key(sheet).partition(" ")
    return head in map(key, FORMS) and (key(tail) == key(phase) or _fits(f"{head} {phase}", sheet))


def _fits(full: str, sheet: str) -> bool:
    """Whether the sheet's name stands for one that it could not hold."""
    cut_short = len(full) > _LONGEST and len(sheet) >= _LONGEST - 1 and _loose(full).startswith(_loose(sheet))
    return cut_short or bool(_FORBIDDEN.search(full) and _loose(full) == _loose(sheet))


def find_tables(reading: Reading, names: Sequence[str], tables: Sequence[str]) -> dict[str, str]:
    """The sheet for each of these tables that the workbook has."""
    known = {key(table): table for table in tables}
    found: dict[str, str] = {}
    for name in names:
        table = known.get(key(name))
        if table in found:
            reading.fault(Cell(name, 1, 1), f'The sheet "{found[table]}" has the same name. Remove or rename one.')
        elif table:
            found[table] = name
    return found


def table_meant(name: str, tables: Sequence[str]) -> str | None:
    """The table of which this is the name, or nearly."""
    if re.search(r"\d", name):
        return None
    others = (table for table, spellings in _OTHER_NAMES.items() if table in tables and spellings.fullmatch(key(name)))
    return near_miss(name, tables) or next(others, None)


def check_table_names(reading: Reading, book: Book) -> None:
    version = reading.version
    for name in book.names:
        corner = Cell(name, 1, 1)
        if key(name) in map(key, version.tables) or reading.is_listed(name):
            continue
        if meant := table_meant(name, version.tables):
            reading.fault(corner, f'This sheet is not read under that name. Did you mean "{meant}"? {_OWN}')


def is_filled(grid: Grid) -> bool:
    """Whether it holds more than titles and a header."""
    rows = [values for _, values in sorted(grid.rows.items())]
    header = next((place for place, values in enumerate(rows) if len(values) > 1), 0)
    return len(rows) > header + 1 or any(is_amount(value) for values in rows for value in values.values())


def find_structures(reading: Reading, names: Sequence[str]) -> tuple[Drawn, Drawn]:
    """Those of the phases, and those of the subsystems."""
    owners = reading.phases, reading.subsystems
    found: tuple[Drawn, Drawn] = {name: [] for name in owners[0]}, {name: [] for name in owners[1]}
    forms = {key(form): form for form in FORMS}
    for name in names if reading.phases else ():
        head, _, tail = key(name).partition(" ")
        corner = Cell(name, 1, 1)
        if head not in forms or not tail:
            if not reading.is_listed(name) and (meant := _meant(reading, key(name))):
                reading.fault(corner, f'This sheet is not read under that name. Did you mean "{meant}"? {_OWN}')
            continue
        phases, subsystems = fitting = [_owners(known, forms[head], name) for known in owners]
        if phases and subsystems:
            both = f"the phase {quoted(owners[0][phases[0]])} or the subsystem {quoted(owners[1][subsystems[0]])}"
            reading.fault(corner, f"This sheet could be the structure of {both}. Rename one of the two.")
        elif phases or subsystems:
            kind = 0 if phases else 1
            if len(fitting[kind]) == 1:
                found[kind][fitting[kind][0]].append((forms[head], name))
            else:
                both = " and ".join(quoted(owners[kind][owner]) for owner in fitting[kind][:2])
                whose = "phases'" if phases else "subsystems'"
                reading.fault(corner, f"A sheet's name is too short to tell {both} apart. Shorten the {whose} names.")
        elif not reading.is_listed(name):
            typed = name.strip()[len(head) :].strip()
            sheets = "Phases or Subsystems" if "Subsystems" in reading.version.tables else "Phases"
            fault = unknown(typed, [*owners[0].values(), *owners[1].values()], sheets)
            for newer in _owners({other: other for other in reading.newer_names}, forms[head], name):
                fault = f"{quoted(typed)} {reading.newer_names[newer]}"
            reading.fault(corner, f"{fault} {_OWN}")
    return found


def _owners(known: Mapping[str, str], form: str, sheet: str) -> list[str]:
    """The key that the sheet's name holds; or else those that cannot stand in a sheet's name, and which it fits."""
    tail = key(key(sheet).partition(" ")[2])
    return [tail] if tail in known else [owner for owner, name in known.items() if _fits(f"{form} {name}", sheet)]


def _meant(reading: Reading, sheet: str) -> str | None:
    for phase, name in (reading.phases | reading.subsystems).items():
        if sheet.endswith(phase) or sheet.startswith(phase + " "):
            rest = sheet.removesuffix(phase) if sheet.endswith(phase) else sheet.removeprefix(phase)
            word = rest.strip(" _-")
            exact = next((form for form in FORMS if key(form) == word), None)
            apart = word != rest and (_OTHER_SPELLINGS.get(word) or near_miss(word, ("RBD", "Paths")))
            if form := (exact if word != rest or not sheet.isalpha() or word == "rbd" else None) or apart:
                return structure_sheet(form, name)
    return None
