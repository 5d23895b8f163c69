"""Grids from a workbook that is open in Excel, unsaved edits included."""

from __future__ import annotations

import datetime as dt
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from ..files.cells import CellBudget, as_shown, format_kind
from ..model import limits
from ..model.problems import ModelError, Problem
from ..sheets.grid import Grid, Unreadable

_ERROR_BASE = -2146828288  # an error cell arrives as this integer plus Excel's code; numbers arrive as floats
_ERRORS = {2000: "#NULL!", 2007: "#DIV/0!", 2015: "#VALUE!", 2023: "#REF!", 2029: "#NAME?", 2036: "#NUM!"}
_ERRORS |= {2042: "#N/A", 2043: "#GETTING_DATA", 2045: "#SPILL!", 2050: "#CALC!"}
OWN_FORMULA = "#PMS_"  # what the shim sends for a cell that calls one of our functions

Box = tuple[int, int, int, int]  # top, left, bottom, right


class Values(NamedTuple):
    """A sheet's used range. `rows` may be a single value or a single row, as xlwings delivers those."""

    top: int
    left: int
    rows: Any


def as_rows(value: Any) -> list[list[Any]]:
    rows = list(value) if isinstance(value, list | tuple) else [value]
    return [list(row) for row in rows] if rows and isinstance(rows[0], list | tuple) else [rows]


def plain(value: Any) -> Any:
    """One cell as the readers know it."""
    if isinstance(value, str) and value == OWN_FORMULA:
        return Unreadable("An input cannot depend on a PMS function. Move the formula to a sheet of your own.")
    if isinstance(value, str) and value in _ERRORS.values():
        return Unreadable.error(value)
    if isinstance(value, int) and 2000 <= value - _ERROR_BASE < 2100:
        return Unreadable.error(_ERRORS.get(value - _ERROR_BASE, "value"))
    if isinstance(value, dt.datetime) and value.year < 1900:  # a time of day
        return value.time()
    return float(value) if isinstance(value, Decimal) else value


def used_values(sheet: Any) -> Values:
    area = sheet.used_range
    if area.shape[0] * area.shape[1] > 10 * limits.CELLS:
        fault = "This sheet's used range is too large to read. Delete its unused rows and columns, and save."
        raise ModelError(Problem(fault, sheet.name, "A1"))
    rows = area.options(ndim=2, err_to_str=True).value
    if sys.platform == "darwin":  # there xlwings gives the newer errors, such as #SPILL!, as blanks
        shown = as_rows(area.api.string_value.get())
        rows = [
            [Unreadable.error(t) if v is None and t[:1] == "#" else v for v, t in zip(*pair)]
            for pair in zip(rows, shown)
        ]
    return Values(area.row, area.column, rows)


class LiveBook:
    """`values` holds the sheets that the caller has read already."""

    def __init__(self, book: Any, values: Mapping[str, Values | None] | None = None) -> None:
        self._book, self._values, self._cells = book, values or {}, CellBudget()
        self.names: Sequence[str] = list(values) if values else [sheet.name for sheet in book.sheets]

    def grid(self, name: str) -> Grid:
        sheet = self._book.sheets[name]
        top, left, rows = self._values.get(name) or used_values(sheet)
        grid = Grid.of(name, (map(plain, row) for row in as_rows(rows)), int(top), int(left))
        self._cells.spend(sum(map(len, grid.rows.values())), name)
        if grid.rows:
            _read_formats(sheet, grid)
            _read_merges(sheet, grid)
        return grid


def _uniform(cells: list[tuple[int, int]], read: Callable[[Box], Any]) -> Iterator[tuple[Any, list[tuple[int, int]]]]:
    """Groups of cells with what `read` gives for them. It gives None for a box whose cells differ.

    Each call to Excel is slow, so boxes are halved only for as long as they are mixed.
    """
    pending = [cells] if cells else []
    while pending:
        group = pending.pop()
        rows, columns = zip(*group)
        found = read((min(rows), min(columns), max(rows), max(columns)))
        if found is None and len(group) > 1:
            pending += [group[: len(group) // 2], group[len(group) // 2 :]]
        else:
            yield found, group


def _read_formats(sheet: Any, grid: Grid) -> None:
    """Excel hands over 1:30 as the number 0.0625. Only the cell's format shows that it is a time."""
    numbers = [
        (row, column) for row, values in grid.rows.items() for column, v in values.items() if isinstance(v, float)
    ]

    def format_of(box: Box) -> str | None:
        code = sheet.range(box[:2], box[2:]).number_format
        return code if isinstance(code, str) and code else None

    for code, group in _uniform(sorted(numbers, key=lambda cell: cell[::-1]), format_of):
        # Dates arrive as dates. And in other languages "General" has letters that look like a date's.
        for row, column in group if code and format_kind(code) == ("clock" if ":" in code else "percent") else ():
            grid.rows[row][column] = as_shown(grid.rows[row][column], code)


def _read_merges(sheet: Any, grid: Grid) -> None:
    filled = [(row, column) for row, values in grid.rows.items() for column in values]

    def unmerged(box: Box) -> bool | None:
        return True if sheet.range(box[:2], box[2:]).merge_cells is False else None

    for is_plain, (cell, *_) in _uniform(filled, unmerged):
        if not is_plain:
            area = sheet.range(cell).merge_area
            grid.merged.append((area.row, area.column, area.row + area.shape[0] - 1, area.column + area.shape[1] - 1))
