"""Grids from an OpenDocument spreadsheet.

Read here rather than by a library: calamine gives an error cell as a blank, and odfpy holds the
whole document in memory.
"""

from __future__ import annotations

import datetime as dt
import io
import re
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from ..sheets.grid import NOT_CALCULATED, Grid, Percentage, Unreadable
from .cells import CellBudget, too_many_cells
from .package import Package, local

_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_SPAN = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


class OdsBook:
    """All sheets are in one part, so all are read at once."""

    def __init__(self, package: Package) -> None:
        self._grids: dict[str, Grid] = {}
        self._cells = CellBudget()
        grid, row = Grid(""), 1
        for event, element in iterparse(io.BytesIO(package.xml("content.xml")), ("start", "end")):
            if (event, element.tag) == ("start", f"{_TABLE}table"):
                grid, row = Grid(element.get(f"{_TABLE}name", "")), 1
                self._grids.setdefault(grid.name, grid)
            elif (event, element.tag) == ("end", f"{_TABLE}table-row"):
                repeats = _count(element, "rows-repeated")
                self._read_row(grid, element, range(row, row + repeats))
                row += repeats
                element.clear()
        self.names = list(self._grids)

    def grid(self, name: str) -> Grid:
        return self._grids[name]

    def _read_row(self, grid: Grid, element: Element, rows: range) -> None:
        column = 1
        for cell in element:
            columns = range(column, column + _count(cell, "columns-repeated"))
            column = columns.stop
            # A covered cell lies under a merged one, and nobody can see what it holds.
            if cell.tag != f"{_TABLE}table-cell" or (value := _value(cell)) is None:
                continue
            self._cells.spend(len(rows) * len(columns), grid.name)
            if columns.stop > 16_385:
                raise too_many_cells(grid.name)
            down, across = _count(cell, "rows-spanned") - 1, _count(cell, "columns-spanned") - 1
            for row in rows:
                for place in columns:
                    grid.put(row, place, value)
                    if down or across:
                        grid.merged.append((row, place, row + down, place + across))


def _count(element: Element, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)


def _text(element: Element) -> str:
    gap = " " if local(element.tag) in ("s", "tab", "line-break") else ""
    return gap + (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)


def _value(cell: Element) -> Any:
    kind = cell.get(f"{_OFFICE}value-type")
    paragraphs = [_text(child) for child in cell if local(child.tag) == "p"]
    text = " ".join(paragraphs)
    if "error" in (kind, cell.get(f"{_CALC}value-type")):
        return Unreadable.error(text)
    if kind in ("float", "percentage", "currency"):
        # Older versions of LibreOffice store an error as the number 0, shown as the error.
        is_error = f"{_TABLE}formula" in cell.attrib and re.match(r"#[A-Z]|Err:\d", text)
        number = Percentage if kind == "percentage" else float
        return Unreadable.error(text) if is_error else number(cell.attrib[f"{_OFFICE}value"])
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    if kind == "date":
        return dt.date.fromisoformat(cell.attrib[f"{_OFFICE}date-value"][:10])
    if kind == "time" and (span := _SPAN.fullmatch(cell.attrib[f"{_OFFICE}time-value"])):
        days, hours, minutes, seconds = (float(part or 0) for part in span.groups()[1:])
        return dt.timedelta(days, seconds, minutes=minutes, hours=hours) * (-1 if span[1] else 1)
    if not kind and not paragraphs and f"{_TABLE}formula" in cell.attrib:
        return NOT_CALCULATED
    return cell.get(f"{_OFFICE}string-value") or text or None
