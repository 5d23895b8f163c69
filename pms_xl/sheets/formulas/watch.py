"""What keeps the formulas from going stale: a copy of the model's cells, and tests that the sheets still match it.

A number that the formulas follow is copied by a reference, so it may change but not move. Everything else is copied
as it was. If a sheet matches its copy and has nothing new around it, a run would read what the formulas use.
"""

from __future__ import annotations

from collections.abc import Container, Iterator
from itertools import groupby
from typing import NamedTuple

from openpyxl.utils import get_column_letter

from ..grid import Cell, Grid, Unreadable
from ..read.typed import Extent, Typed
from .blocks import Budget, NotLive, Table
from .inputs import stored
from .terms import Slot, Term, address, both, call, choose, on_sheet

_LAST_ROW = 1 << 20
_BLANKS_A_CELL = 10  # they take no room, but are compared too


class _View(NamedTuple):
    """A rectangle of a sheet, and the whole rows or columns around it, which must hold nothing more."""

    rows: range
    columns: range
    around: str


class Watch(NamedTuple):
    sheet: str
    cells: str
    is_unchanged: Term
    copy: Table


def watches(typed: Typed, followed: Container[tuple[str, int, int]], budget: Budget) -> Iterator[Watch]:
    for name, grid in typed.grids.items():
        extent = typed.tables.get(name)
        for view in _views(grid, extent):
            corners = ":".join(address(view.rows[end], view.columns[end], "$") for end in (0, -1))
            cells = corners.replace("$", "")
            copy = Table(budget, f"{name}, cells {cells}", ())
            budget.require(len(view.rows) * len(view.columns) // _BLANKS_A_CELL)
            for row in view.rows:
                copy.rows.append([_copied(grid, extent, row, column, followed) for column in view.columns])
                budget.spend(sum(value is not None for value in copy.rows[-1]))
            copy.corners = ends = Slot(0), Slot(0)
            theirs, ours = on_sheet(name, corners), Term(None, ends[0], ":", ends[1])
            differing = call("SUMPRODUCT", 0, Term(None, "1-", *call("EXACT", None, _text(theirs), _text(ours)).parts))
            tests = both(
                call("ROWS", len(view.rows), theirs).equals(len(view.rows)),
                call("COLUMNS", len(view.columns), theirs).equals(len(view.columns)),
                differing.equals(0),
                _filled(on_sheet(name, view.around)).equals(_filled(theirs)),
            )
            yield Watch(name, cells, call("IFERROR", 1, choose(tests, 1, 0), 0), copy)


def _text(cells: Term) -> Term:
    """LibreOffice's EXACT finds no two numbers of a range equal, unless they are made text first."""
    return Term(None, *cells.parts, '&""')


def _filled(cells: Term) -> Term:
    """COUNTA would also count a formula that gives empty text, which a run takes for a blank."""
    return call("COUNT", 0, cells) + call("COUNTIF", 0, cells, Term(None, '"?*"'))


def _views(grid: Grid, extent: Extent | None) -> Iterator[_View]:
    filled = [*((row, column) for row, values in grid.rows.items() for column in values), *grid.untidy]

    def spanning(numbers: list[int]) -> range:
        return range(min(numbers, default=1), max(numbers, default=1) + 1)

    if not extent:
        yield _View(spanning([r for r, _ in filled]), spanning([c for _, c in filled]), f"$1:${_LAST_ROW}")
        return
    # The user's own columns may change as they like, and may even use the answer.
    watched = sorted(extent.columns | extent.for_units)
    runs = [[column for _, column in run] for _, run in groupby(enumerate(watched), lambda pair: pair[1] - pair[0])]
    rows = spanning([row for row, column in filled if column in watched])
    for run in runs:
        yield _View(rows, spanning(run), f"${get_column_letter(run[0])}:${get_column_letter(run[-1])}")
    header = spanning([extent.top, extent.bottom])
    yield _View(header, spanning([column for row, column in filled if row in header]), f"${header[0]}:${header[-1]}")


def _copied(
    grid: Grid, extent: Extent | None, row: int, column: int, followed: Container[tuple[str, int, int]]
) -> Slot | str | None:
    value = grid.untidy.get((row, column), grid.cell(row, column).value)
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, Unreadable):
        raise NotLive(f"{grid.name}!{Cell(grid.name, row, column).address} has an error or no value; mend or clear it")
    if (number := stored(value)) is None:
        return Slot(call("TRUE" if value else "FALSE", value))
    source = on_sheet(grid.name, address(row, column, "$"), number)
    if (grid.name, row, column) in followed:
        return Slot(source)
    is_read = not extent or (row >= extent.top and (column in extent.columns or row <= extent.bottom))
    # Any other number may change, so long as it stays one. A time of day cannot be copied to the last digit.
    return Slot(number) if is_read and isinstance(value, int | float) else Slot(call("N", number, source))
