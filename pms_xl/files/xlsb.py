"""Grids from a binary .xlsb file.

Calamine reads the values, but gives an error cell as a blank and allocates a sheet's whole
rectangle at once. So each sheet's records are scanned first, for errors, merges and extent.
"""

from __future__ import annotations

import io
import struct
from collections.abc import Iterator

from python_calamine import CalamineError, CalamineWorkbook

from ..model import limits
from ..model.problems import ModelError, Problem
from ..sheets.grid import Grid, Unreadable
from .cells import CellBudget
from .package import Package, damage_reported, damaged

# Record types, from Microsoft's [MS-XLSB].
_ROW, _MERGE, _SHEET = 0, 176, 156
_FILLED_CELLS, _ERROR_CELLS, _UNREAD_CELLS = range(2, 12), (3, 11), (*range(13, 19), 62)
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_UNREAD = Unreadable("This cell is stored in a form that is not read from .xlsb. Save the workbook as .xlsx.")
_PERCENT = Unreadable("In an .xlsb file, 5 under this header cannot be told from 500%. Save the workbook as .xlsx.")


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(data):
        header = []
        for _ in ("type", "size"):
            number = shift = 0
            while True:
                number, shift, at = number | (data[at] & 127) << shift, shift + 7, at + 1
                if data[at - 1] < 128 or shift == 28:
                    break
            header.append(number)
        yield header[0], data[at : at + header[1]]
        at += header[1]


class XlsbBook:
    def __init__(self, package: Package, data: bytes) -> None:
        self._package, self._data, self._cells = package, data, CellBudget()
        links = {link.id: link for link in package.links(package.workbook)}
        self._parts = {}
        for kind, record in _records(package.read(package.workbook)):
            if kind == _SHEET:
                end = 12 + 2 * int.from_bytes(record[8:12], "little")
                link = links.get(record[12:end].decode("utf-16-le"))
                if link and link.kind == "worksheet":
                    self._parts[record[end + 4 :].decode("utf-16-le")] = link.part
        self.names = list(self._parts)

    def grid(self, name: str) -> Grid:
        with damage_reported(self._package.name):
            marks = self._scan(name)
            try:
                sheet = CalamineWorkbook.from_filelike(io.BytesIO(self._data)).get_sheet_by_name(name)
                grid = Grid.of(name, sheet.to_python(skip_empty_area=False))
            except BaseException as error:
                if isinstance(error, CalamineError) or type(error).__name__ == "PanicException":
                    raise damaged(self._package.name, error) from None
                raise
        for row, values in grid.rows.items():
            for column, value in values.items():
                if isinstance(value, str) and value.endswith(("(%)", "[%]")):
                    marks.put(row, column, _PERCENT)
        for row, values in marks.rows.items():
            grid.rows.setdefault(row, {}).update(values)
        grid.merged = marks.merged
        return grid

    def _scan(self, name: str) -> Grid:
        marks, row, column, height, width = Grid(name), 0, 0, 0, 0
        for kind, record in _records(self._package.read(self._parts[name])):
            if kind == _ROW:
                row, column = int.from_bytes(record[:4], "little") + 1, 0
            elif kind == _MERGE:
                top, bottom, left, right = struct.unpack("<4I", record[:16].ljust(16))
                marks.merged.append((top + 1, left + 1, bottom + 1, right + 1))
            elif kind < 19 or kind in _UNREAD_CELLS:
                column = column + 1 if 12 <= kind < 19 else min(int.from_bytes(record[:4], "little"), 16_383) + 1
                if kind in _ERROR_CELLS:
                    marks.put(row, column, Unreadable.error(_ERRORS.get(record[8], "value")))
                elif kind in _UNREAD_CELLS:
                    marks.put(row, column, _UNREAD)
                if kind in _FILLED_CELLS:
                    height, width = max(height, row), max(width, column)
                    self._cells.spend(1, name)
        if height * width > 5 * limits.CELLS:
            raise ModelError(
                Problem("This sheet's cells are too far apart to read. Save the workbook as .xlsx.", name, "A1")
            )
        return marks
