"""Grids from an .xlsx or .xlsm file.

The XML is read here. openpyxl's readers give either a cell's formula or
its stored value, so they cannot tell an uncalculated formula from a blank in one pass; they also
trust the sheet's stored dimension, and the read-only one drops merged ranges. And they
refuse a whole workbook for one odd font.
"""

from __future__ import annotations

import io
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils import coordinate_to_tuple, get_column_letter, range_boundaries
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900, from_ISO8601
from openpyxl.utils.escape import unescape
from openpyxl.xml.constants import SHEET_MAIN_NS

from ..model.problems import ModelError
from ..sheets.grid import GLANCE_ROWS, NOT_CALCULATED, Cell, Grid, Unreadable
from ..sheets.read.values import is_none
from .cells import CellBudget, too_many_cells
from .formats import as_shown
from .formulas import check_stored
from .lettering import PLAIN, Font, Runs, put
from .package import Package, damage_reported, local

_STRICT = b"http://purl.oclc.org/ooxml/spreadsheetml/main"
_ROW, _CELL, _MERGE, _VALUE, _FORMULA, _INLINE, _STRING, _TEXT, _RUN, _RUN_FONT = (
    f"{{{SHEET_MAIN_NS}}}{tag}" for tag in ("row", "c", "mergeCell", "v", "f", "is", "si", "t", "r", "rPr")
)
# Formatting alone can fill a million rows, and cutting it out is far quicker than parsing it.
_EMPTY_CELLS = re.compile(rb'(?:<c r="[^<>]*/>)+(?=<c r=|</row>)')
_EMPTY_ROWS = re.compile(rb'(?:<row r="[^<>]*?(?:/>|></row>))+(?=<row r=|</sheetData>)')
_GLANCE_BYTES = 400_000
_FILLER = 4  # letters, in the longest word for a blank
_SHORTEST_ROW = 50  # bytes of XML, with two cells


class XlsxBook:
    def __init__(self, package: Package) -> None:
        self._package = package
        self.names = [name for name, link in package.sheets.items() if link.kind == "worksheet"]
        self._cells = CellBudget()
        settings = {local(element.tag): element.attrib for element in package.tree(package.workbook)}
        is_1904 = settings.get("workbookPr", {}).get("date1904") in ("1", "true")
        self._epoch = CALENDAR_MAC_1904 if is_1904 else CALENDAR_WINDOWS_1900
        self._calculation = settings.get("calcPr", {})

    def grid(self, name: str, last_row: int | None = None) -> Grid:
        grid = Grid(name)
        with damage_reported(self._package.name):
            data = self._xml(self._package.sheets[name].part)
            if not last_row and data.count(b"</c>") > self._cells.left:  # known without the wait for parsing
                raise too_many_cells(name)
            self._fill(grid, _EMPTY_ROWS.sub(b"", _EMPTY_CELLS.sub(b"", data)), last_row=last_row)
        self._cells.spend(sum(map(len, grid.rows.values())), name)
        return grid

    def may_have(self, name: str, rows: int) -> bool:
        return self._package.size(self._package.sheets[name].part) > _SHORTEST_ROW * rows

    def first_past(self, name: str, below: Cell, beside: Sequence[int], most: int) -> int | None:
        def filled(columns: Sequence[int]) -> list[tuple[bytes, bytes, bytes]]:
            letters = "|".join(map(get_column_letter, columns)).encode()
            return re.findall(rb'<c r="(?:%b)([0-9]+)"([^>/]*)>(?:<v>|<is><t>)([^<]+)' % letters, data)

        with damage_reported(self._package.name):
            data = self._xml(self._package.sheets[name].part)
            if len(named := filled([below.column])) <= most or not beside:
                return None
            rows, seen = {row for row, _, _ in filled(beside)}, {below.value}
            for row, attributes, value in named:
                text = self._strings[int(value)][0] if b't="s"' in attributes else value.decode(errors="replace")
                if row in rows and int(row) > below.row and (text[_FILLER:] or not is_none(text)):
                    seen.add(text)
                    if len(seen) - 1 > most:
                        return int(row)
        return None

    def glance(self, name: str) -> Grid:
        grid = Grid(name)
        # The XML of a large sheet is cut off, so its parsing too ends in an error.
        with suppress(ModelError), damage_reported(self._package.name):
            self._fill(grid, self._xml(self._package.sheets[name].part, _GLANCE_BYTES), most_rows=GLANCE_ROWS)
        return grid

    def _fill(self, grid: Grid, data: bytes, last_row: int | None = None, most_rows: int | None = None) -> None:
        formulas: dict[tuple[int, int], tuple[str, Any]] = {}
        number = 0
        for _, element in iterparse(io.BytesIO(data)):
            if element.tag == _MERGE:
                left, top, right, bottom = range_boundaries(element.get("ref"))
                grid.merged.append((top or 1, left or 1, bottom or 1 << 20, right or 1 << 14))
            elif element.tag == _ROW:
                number, column = int(float(element.get("r", number + 1))), 0
                if (last_row and number > last_row) or len(grid.rows) == most_rows:
                    break
                for cell in element.iterfind(_CELL):
                    row, column = coordinate_to_tuple(at) if (at := cell.get("r")) else (number, column + 1)
                    code, font = self._styles.get(int(cell.get("s") or 0), ("", PLAIN))
                    value, runs = self._value(cell, code)
                    put(grid, row, column, value, font, runs)
                    if (formula := cell.find(_FORMULA)) is not None:
                        formulas[row, column] = formula.text or "", value
                element.clear()
        check_stored(grid, formulas, self._calculation)

    def _value(self, cell: Element, code: str) -> tuple[Any, Runs]:
        kind, stored = cell.get("t", "n"), cell.findtext(_VALUE)
        if kind == "inlineStr" and (inline := cell.find(_INLINE)) is not None:
            return _text(inline)
        if not stored or kind == "inlineStr":
            gives_empty_text = kind == "str" and stored is not None
            return None if gives_empty_text or cell.find(_FORMULA) is None else NOT_CALCULATED, ()
        if kind == "s":
            return self._strings[int(stored)]
        try:
            if kind == "n":
                number = int(stored) if stored.lstrip("-").isdigit() else float(stored)
                return as_shown(number, code, self._epoch) if code else number, ()
            if kind in ("b", "d"):
                return stored.strip() not in ("0", "false") if kind == "b" else from_ISO8601(stored), ()
        except (ValueError, OverflowError):
            kind = "e"
        return Unreadable.error(stored[:40]) if kind == "e" else _unescaped(stored), ()

    def _xml(self, part: str, size: int | None = None) -> bytes:
        return self._package.xml(part, size).replace(_STRICT, SHEET_MAIN_NS.encode(), 1)

    @cached_property
    def _strings(self) -> list[tuple[str, Runs]]:
        part, strings = self._package.filled("sharedStrings"), []
        for _, element in iterparse(io.BytesIO(self._xml(part))) if part else ():
            if element.tag == _STRING:
                strings.append(_text(element))
                element.clear()
        return strings

    @cached_property
    def _styles(self) -> dict[int, tuple[str, Font]]:
        """Each style's number format, or "" for General, and its font."""
        part = self._package.filled("styles")
        sections = {local(section.tag): section for section in self._package.tree(part)} if part else {}
        codes = dict(BUILTIN_FORMATS)
        codes.update({int(f.get("numFmtId", 0)): f.get("formatCode", "") for f in sections.get("numFmts", ())})
        fonts = {str(number): _font(font) for number, font in enumerate(sections.get("fonts", ()))}
        styles = {}
        for number, style in enumerate(sections.get("cellXfs", ())):
            code = codes.get(int(style.get("numFmtId", 0)), "")
            styles[number] = "" if code == "General" else code, fonts.get(style.get("fontId", "0"), PLAIN)
        return styles


def _font(element: Element) -> Font:
    found = {local(child.tag): child.get("val", "1") for child in element}
    return Font(found.get("strike", "0") not in ("0", "false"), found.get("vertAlign") == "superscript")


def _text(element: Element) -> tuple[str, Runs]:
    text = _unescaped(element.findtext(_TEXT) or "")
    if element.find(_RUN) is None:
        return text, ()
    runs: list[tuple[str, Font | None]] = [(text, None)]
    for run in element.iterfind(_RUN):
        font = run.find(_RUN_FONT)
        runs.append((_unescaped(run.findtext(_TEXT) or ""), None if font is None else _font(font)))
    return "".join(piece for piece, _ in runs), runs


def _unescaped(text: str) -> str:
    return unescape(text) if "_x00" in text else text
