"""Grids from an .xlsx or .xlsm file.

This drives openpyxl's sheet parser directly. Its public readers give either a cell's formula or
its stored value, so they cannot tell an uncalculated formula from a blank in one pass; they also
trust the sheet's stored dimension, and the read-only one drops merged ranges.
"""

from __future__ import annotations

import io
import re
from functools import cached_property
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from openpyxl.reader.strings import read_string_table
from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils import range_boundaries
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900
from openpyxl.utils.escape import unescape
from openpyxl.worksheet._reader import FORMULA_TAG, ROW_TAG, VALUE_TAG, WorkSheetParser
from openpyxl.xml.constants import SHEET_MAIN_NS

from ..sheets.grid import NOT_CALCULATED, Grid, Unreadable
from .cells import CellBudget, as_shown, too_many_cells
from .package import Package, damage_reported, local

_STRICT = b"http://purl.oclc.org/ooxml/spreadsheetml/main"
_MERGE_TAG, _TEXT_TAG = f"{{{SHEET_MAIN_NS}}}mergeCell", f"{{{SHEET_MAIN_NS}}}t"
# Formatting alone can fill a million rows, and cutting it out is far quicker than parsing it.
_EMPTY_CELLS = re.compile(rb'(?:<c r="[^<>]*/>)+(?=<c r=|</row>)')
_EMPTY_ROWS = re.compile(rb'(?:<row r="[^<>]*?(?:/>|></row>))+(?=<row r=|</sheetData>)')
_PLACEHOLDER_CALC_ID = "124519"  # written by XlsxWriter and openpyxl, which calculate nothing


class XlsxBook:
    def __init__(self, package: Package) -> None:
        self._package = package
        self.names = [name for name, link in package.sheets.items() if link.kind == "worksheet"]
        self._cells = CellBudget()
        settings = {local(element.tag): element.attrib for element in package.tree(package.workbook)}
        is_1904 = settings.get("workbookPr", {}).get("date1904") in ("1", "true")
        self._epoch = CALENDAR_MAC_1904 if is_1904 else CALENDAR_WINDOWS_1900
        calculation = settings.get("calcPr", {})
        self._never_calculated = calculation.get("calcId") == _PLACEHOLDER_CALC_ID and "fullCalcOnLoad" in calculation

    def grid(self, name: str, last_row: int | None = None) -> Grid:
        grid = Grid(name)
        formulas: dict[tuple[int, int], Any] = {}
        with damage_reported(self._package.name):
            data = self._xml(self._package.sheets[name].part)
            data = _EMPTY_ROWS.sub(b"", _EMPTY_CELLS.sub(b"", data))
            if not last_row and data.count(b"</c>") > self._cells.left:  # known without the wait for parsing
                raise too_many_cells(name)
            parser = WorkSheetParser(None, self._strings, data_only=True, epoch=self._epoch)
            for _, element in iterparse(io.BytesIO(data)):
                if element.tag == _MERGE_TAG:
                    left, top, right, bottom = range_boundaries(element.get("ref"))
                    grid.merged.append((top or 1, left or 1, bottom or 1 << 20, right or 1 << 14))
                elif element.tag == ROW_TAG:
                    parser.row_counter, parser.col_counter = int(float(element.get("r", parser.row_counter + 1))), 0
                    if last_row and parser.row_counter > last_row:
                        break
                    for cell in element:
                        row, column, value = self._cell(parser, cell)
                        grid.put(row, column, value)
                        if cell.find(FORMULA_TAG) is not None:
                            formulas[row, column] = value
                    self._cells.spend(len(grid.rows.get(parser.row_counter, ())), name)
                    element.clear()
        # XlsxWriter stores 0 as the value of every formula.
        if self._never_calculated and all(value == 0 for value in formulas.values()):
            for row, column in formulas:
                grid.put(row, column, NOT_CALCULATED)
        return grid

    def _cell(self, parser: WorkSheetParser, element: Element) -> tuple[int, int, Any]:
        text = (
            element[0].find(_TEXT_TAG)
            if element.get("t") == "inlineStr" and len(element) == 1 == len(element[0])
            else None
        )
        if text is not None:  # openpyxl would build a rich-text object for it, which takes ten times as long
            element.set("t", "str")
            element[0].tag, element[0].text = VALUE_TAG, text.text
        cell = parser.parse_cell(element)
        value = cell["value"]
        if cell["data_type"] == "e" and value is not None:
            value = Unreadable.error(value)
        elif value is None and element.find(FORMULA_TAG) is not None:
            gives_empty_text = element.get("t") == "str" and element.find(VALUE_TAG) is not None
            value = None if gives_empty_text else NOT_CALCULATED
        elif isinstance(value, str) and "_x00" in value:
            value = unescape(value)
        elif cell["data_type"] == "n" and value is not None and cell["style_id"] in self._formats:
            value = as_shown(value, self._formats[cell["style_id"]], self._epoch)
        return cell["row"], cell["column"], value

    def _xml(self, part: str) -> bytes:
        return self._package.xml(part).replace(_STRICT, SHEET_MAIN_NS.encode(), 1)

    @cached_property
    def _strings(self) -> list[str]:
        part = self._package.linked("sharedStrings")
        return read_string_table(io.BytesIO(self._xml(part))) if part else []

    @cached_property
    def _formats(self) -> dict[int, str]:
        """The number format of each style that has one."""
        part = self._package.linked("styles")
        sections = {local(section.tag): section for section in self._package.tree(part)} if part else {}
        codes = dict(BUILTIN_FORMATS)
        codes.update({int(f.get("numFmtId", 0)): f.get("formatCode", "") for f in sections.get("numFmts", ())})
        used = [codes.get(int(style.get("numFmtId", 0)), "") for style in sections.get("cellXfs", ())]
        return {number: code for number, code in enumerate(used) if code != "General"}
