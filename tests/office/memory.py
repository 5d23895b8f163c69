"""An xlwings engine held in memory, with cells as Excel's COM interface gives them.

Values pass through xlwings' own Windows conversion, lifted from its source, since that module
cannot be imported elsewhere. Formatting calls are accepted and recorded.
"""

import ast
import datetime as dt
import types
from unittest.mock import MagicMock

import xlwings as xw
from openpyxl.utils import coordinate_to_tuple

from pms_xl.excel.transport import xlwings_file


def _windows_cleaning():
    tree = ast.parse(xlwings_file("_xlwindows.py").read_text(encoding="utf-8"))
    wanted = [n for n in tree.body if "cell_errors" in ast.dump(n) and isinstance(n, ast.Assign | ast.FunctionDef)]
    names = {"time_types": (dt.datetime,), "_com_time_to_datetime": lambda value, _: value}
    exec(compile(ast.Module(wanted, []), "_xlwindows.py", "exec"), names)
    return names["_clean_value_data_element"]


_clean = _windows_cleaning()
ENGINE = types.SimpleNamespace(
    name="excel",
    type="desktop",
    clean_value_data=lambda data, *options: [[_clean(value, *options) for value in row] for row in data],
    prepare_xl_data_element=lambda value, _: "" if value is None else value,
)


class Sheets(list):
    def __init__(self, book):
        self.book = book

    def __call__(self, which):
        return self[which - 1] if isinstance(which, int) else next(s for s in self if s.name.lower() == which.lower())

    def add(self, _before, _after, name):
        self.append(Sheet(self.book, name))
        return self[-1]


class Book:
    def __init__(self, sheets, name="model.xlsx"):
        self.name, self.sheets, self.selected = name, Sheets(self), None
        self.app = MagicMock(engine=ENGINE, calculation="automatic", screen_updating=True, enable_events=True)
        for title, rows in sheets.items():
            cells = {(r, c): v for r, row in enumerate(rows, 1) for c, v in enumerate(row, 1) if v is not None}
            self.sheets.add(None, None, title).cells = {
                at: float(v) if type(v) is int else v for at, v in cells.items()
            }

    def activate(self):
        pass

    @property
    def alert(self):
        return self.app.alert.call_args.args[0]

    @property
    def caller(self):
        return xw.Book(impl=self).sheets[0].range((1, 1))

    def snapshot(self):
        """What the shim's ModelCells sends."""
        return tuple((s.name, s.used_range.row, s.used_range.column, s.used_range.raw_value) for s in self.sheets)


class Sheet:
    visible = True

    def __init__(self, book, name):
        self.book, self.name, self.cells, self.formats, self.merged = book, name, {}, {}, []
        self.charts, self.pictures = MagicMock(), MagicMock()
        self.charts.add.return_value.series.__len__.return_value = 2

    def range(self, first, last=None):
        corners = [coordinate_to_tuple(c) if isinstance(c, str) else c for c in (first, last or first)]
        return Range(self, *(c if isinstance(c, tuple) else (c.row, c.column) for c in corners))

    @property
    def used_range(self):
        rows, columns = zip(*self.cells or [(1, 1)])
        return Range(self, (min(rows), min(columns)), (max(rows), max(columns)))

    def clear(self):
        self.cells = {}

    def delete(self):
        self.book.sheets.remove(self)

    def activate(self):
        pass


class Range:
    api, max_cells_per_read, max_cells_per_write, note = True, None, None, None
    font = borders = data_validation = add_note = adjust_indent = MagicMock()

    def __init__(self, sheet, first, last):
        self.sheet, (self.row, self.column) = sheet, first
        self.shape = last[0] - first[0] + 1, last[1] - first[1] + 1
        self.places = [[(r, c) for c in range(first[1], last[1] + 1)] for r in range(first[0], last[0] + 1)]

    def __len__(self):
        return self.shape[0] * self.shape[1]

    def __call__(self, row, column):
        return self.sheet.range((self.row + row - 1, self.column + column - 1))

    @property
    def raw_value(self):
        rows = tuple(tuple(map(self.sheet.cells.get, row)) for row in self.places)
        return rows[0][0] if len(self) == 1 else rows

    @raw_value.setter
    def raw_value(self, data):
        for places, values in zip(self.places, data if isinstance(data, list) else [[data]]):
            for place, value in zip(places, values):
                assert not isinstance(value, str) or value[:1] in ("", "'"), f"Excel would interpret {value!r}"
                if value != "":
                    self.sheet.cells[place] = value[1:] if isinstance(value, str) else float(value)

    @property
    def number_format(self):
        formats = {self.sheet.formats.get(place, "General") for row in self.places for place in row}
        return formats.pop() if len(formats) == 1 else None

    @number_format.setter
    def number_format(self, code):
        self.sheet.formats |= {place: code for row in self.places for place in row}

    @property
    def merge_area(self):
        own = {place for row in self.places for place in row}
        areas = (self.sheet.range(*corners) for corners in self.sheet.merged)
        return next((area for area in areas if any(own.intersection(row) for row in area.places)), None)

    @property
    def merge_cells(self):
        return False if self.merge_area is None else None

    def select(self):
        self.sheet.book.selected = self.sheet.name, self.row, self.column
