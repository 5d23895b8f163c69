"""The Maintenance sheet. Rows may share a name, since one visit can inspect some things and replace others."""

from __future__ import annotations

from ...model import limits
from ...model.maintenance import ACTIONS, Task
from ...model.names import key, quoted, unknown
from ...model.problems import NOT_NEGATIVE, POSITIVE, Subject, whole
from ..grid import Cell, Grid
from .columns import MAINTENANCE
from .groups import listed_things, named_rows
from .lists import names_in
from .reading import Reading
from .sheet_names import is_filled
from .table import Row

# Not overhaul, service or repair, which may mean either.
_ACTIONS = {
    **dict.fromkeys(("inspection", "test", "prooftest", "functiontest", "functionaltest", "check"), "inspect"),
    **dict.fromkeys(("replacement", "renew", "renewal"), "replace"),
}
_NUMBERS = {"Interval": POSITIVE, "First": NOT_NEGATIVE, "Missions": whole(1, limits.MISSIONS)}


def read_tasks(reading: Reading, grid: Grid) -> list[Task]:
    """None of them if one is at fault, since the rest might then seem to be."""
    if _is_placeholder(reading, grid):
        return []
    before = len(reading.problems)
    reading.place(Cell(grid.name, 1, 1), "maintenance")
    rows = named_rows(reading, grid, MAINTENANCE, may_repeat=True)
    tasks = [_task(reading, row, name) for row, name in rows]
    for place, (row, _) in enumerate(rows):
        reading.place(row.first, "maintenance", place)
        for column in MAINTENANCE[1:]:
            reading.place(row.cell(column.name), "maintenance", place, key(column.name))
    return [] if len(reading.problems) > before else [task for task in tasks if task]


def _is_placeholder(reading: Reading, grid: Grid) -> bool:
    """Titles and a header alone, in whatever words. Workbooks of this format had such sheets before it was read."""
    texts = (value for values in grid.rows.values() for value in values.values() if isinstance(value, str))
    return not is_filled(grid) and not any(key(name) in reading.things for text in texts for name in names_in(text))


def _task(reading: Reading, row: Row, name: str) -> Task | None:
    before = len(reading.problems)
    components = listed_things(reading, row, name, "Components")
    if (action := row.keyword("Action", ACTIONS, _ACTIONS)) == "":
        fault = f"{quoted(name)} has no Action. Give {' or '.join(ACTIONS)} in a column Action."
        row.lacks(row.cell("Action"), ["Action"], fault)
    interval, first, missions = (row.number(label, rule) for label, rule in _NUMBERS.items())
    after = _after(reading, row)
    if len(reading.problems) > before or row.is_under_bad_header or not action:
        return None
    count = None if missions is None else int(missions)

    def cell_of(subject: Subject) -> Cell:
        return row.cell(str(subject[0]).title()) if subject else row.first

    return reading.attempt(
        lambda: Task(name, components, action, interval=interval, first=first, missions=count, after=after), cell_of
    )


def _after(reading: Reading, row: Row) -> str | None:
    cell = row.cell("After")
    is_phase = isinstance(cell.value, str) and key(cell.value) in reading.phases  # even one called NA
    name = row.name("After") if row.has("After") or is_phase else None
    if name and reading.phases and key(name) not in reading.phases:
        if len(several := names_in(name)) > 1 and all(key(phase) in reading.phases for phase in several):
            reading.fault(cell, "After takes one phase. Give each phase a row.")
        else:
            reading.fault(cell, unknown(name, reading.phases.values(), "Phases"))
    return name
