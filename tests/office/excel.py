"""Excel's state and rules, in memory. windows.py and mac.py put COM and Apple events in front of it.

It refuses what Excel is documented or reported to refuse. Where reports differ, as on whether automation
is in the user's language, the test chooses.
"""

import collections
import functools
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from openpyxl.utils import get_column_letter, range_boundaries

ROWS, COLUMNS = 1 << 20, 1 << 14
VISIBLE, HIDDEN, VERY_HIDDEN = -1, 0, 2


class Refused(Exception):
    """Excel's run-time error."""


class Undocumented(BaseException):
    """A member, argument or value that Excel does not have. No `except Exception` in the product can hide it."""


class Error(NamedTuple):
    code: int
    text: str


DIV0, VALUE, NAME, NUM, NA, SPILL, CALC = ERRORS = (
    Error(2007, "#DIV/0!"),
    Error(2015, "#VALUE!"),
    Error(2029, "#NAME?"),
    Error(2036, "#NUM!"),
    Error(2042, "#N/A"),
    Error(2045, "#SPILL!"),
    Error(2050, "#CALC!"),
)


def documented(holds, what):
    if not holds:
        raise Undocumented(what)


def allowed(holds, why):
    if not holds:
        raise Refused(why)


def as_solved(book, place):
    """No ordinary formula is calculated here. B5 and B6 are taken to give the solver's answers, and the rest 0."""
    return book["PMS Results"].cells[place] if place in ((5, 2), (6, 2)) and "PMS Results" in book.names else 0.0


class Excel:
    """`comma` is None, or how automation is spelled under a decimal comma: "english" or "local"."""

    def __init__(self):
        self.books, self.active, self.comma = [], None, None
        self.settings = {"screen": True, "events": True, "alerts": True, "calculation": "automatic", "status": False}
        self.alerts, self.statuses, self.calls = [], [], collections.Counter()
        self.refusing = lambda member: False
        self.function = lambda book, name, *arguments: NAME
        self.arithmetic = as_solved

    def called(self, member):
        self.calls[member] += 1
        allowed(not self.refusing(member), f"{member} failed")

    def set(self, name, value):
        self.settings[name] = value
        if name == "status":
            self.statuses.append(value)

    @property
    def separator(self):
        return ";" if self.comma == "local" else ","

    def spelled(self, code):
        """A number format, from English to automation's spelling or back."""
        if self.comma != "local":
            return code
        return {"General": "Standard", "Standard": "General"}.get(code) or code.translate(str.maketrans(".,", ",."))

    def open(self, sheets, name="model.xlsx", folder=None):
        """`sheets` has rows of values by name."""
        self.active = book = Book(self, name, folder)
        self.books.append(book)
        for title, rows in sheets.items():
            cells = {(r, c): v for r, row in enumerate(rows, 1) for c, v in enumerate(row, 1) if v is not None}
            book.tabs.append(Sheet(book, title, {at: float(v) if type(v) is int else v for at, v in cells.items()}))
        book.active = book.tabs[0] if book.tabs else None
        return book

    def calculate(self):
        for book in self.books:
            for sheet in book.worksheets:
                for place, formula in sheet.formulas.items():
                    sheet.cells[place] = self._evaluate(book, place, formula)

    def _evaluate(self, book, place, formula):
        if formula == "=1/0":
            return DIV0
        if formula == "=NA()":
            return NA
        if not (call := re.fullmatch(r"=(ROWS\()?(PMS_\w+)\((-?\d*)\)\)?", formula)):
            return self.arithmetic(book, place)
        counting, name, argument = call.groups()
        answer = self.function(book, name, *[float(argument)] if argument else [])
        if isinstance(answer, Error):
            return answer
        rows = answer if isinstance(answer, list) else [[answer]]
        return float(len(rows)) if counting else rows[0][0]


def pick(items, key):
    """By position from 1, or by name."""
    if isinstance(key, str):
        found = [item for item in items if item.name.lower() == key.lower()]
    else:
        documented(type(key) is int, f"the index {key!r}")
        found = items[key - 1 : key] if key > 0 else []
    allowed(found, f"There is no item {key!r}")
    return found[0]


class Book:
    def __init__(self, excel, name, folder):
        self.excel, self.name, self.full_name = excel, name, f"{folder}/{name}" if folder else name
        self.tabs, self.active, self.selected, self.protected = [], None, None, False

    def __getitem__(self, name):
        return pick(self.tabs, name)

    @property
    def worksheets(self):
        return [sheet for sheet in self.tabs if not sheet.is_chart]

    @property
    def names(self):
        return [sheet.name for sheet in self.tabs]

    def add(self, place):
        allowed(not self.protected, "The workbook's structure is protected")
        name = next(f"Sheet{n}" for n in range(1, 999) if f"Sheet{n}" not in self.names)
        self.tabs.insert(place, sheet := Sheet(self, name))
        sheet.activate()
        return sheet

    def add_chart_sheet(self, place, name):
        self.tabs.insert(place, Sheet(self, name, is_chart=True))


@dataclass(eq=False)
class Sheet:
    book: Book = field(repr=False)
    name: str
    cells: dict = field(default_factory=dict)
    is_chart: bool = False
    visible: int = VISIBLE
    protected: bool = False
    gridlines: bool = True

    def __post_init__(self):
        self.styles = collections.defaultdict(dict)  # by aspect, then by cell
        self.formulas, self.widths, self.merged, self.charts, self.pictures = {}, {}, [], [], []

    def rename(self, name):
        allowed(not self.book.protected, "The workbook's structure is protected")
        allowed(0 < len(name) <= 31 and not re.search(r"[:\\/?*\[\]]|^'|'$", name), "The name is not valid")
        allowed(all(s is self or s.name.lower() != name.lower() for s in self.book.tabs), "The name is taken")
        self.name = name

    def activate(self):
        allowed(self.visible == VISIBLE, "A hidden sheet cannot be activated")
        self.book.active, self.book.excel.active = self, self.book

    def move_before(self, other):
        allowed(not self.book.protected and self.visible == VISIBLE, "The sheet cannot be moved")
        self.book.tabs.remove(self)
        self.book.tabs.insert(self.book.tabs.index(other), self)
        self.activate()

    def delete(self):
        others = [sheet for sheet in self.book.tabs if sheet is not self and sheet.visible == VISIBLE]
        allowed(others and not self.book.protected, "The sheet cannot be deleted")
        documented(not self.book.excel.settings["alerts"], "Excel would stop to ask before deleting a sheet")
        self.book.tabs.remove(self)
        if self.book.active is self:
            self.book.active = others[0]

    def changing(self):
        allowed(not self.protected, "The sheet is protected")

    def area(self, address):
        allowed(len(address) <= 255, "An address holds at most 255 characters")
        boxes = []
        for part in address.split(self.book.excel.separator):
            allowed(re.fullmatch(r"\$?[A-Z]+\$?\d+(:\$?[A-Z]+\$?\d+)?|\d+:\d+", part), f"{address} is no address")
            left, top, right, bottom = range_boundaries(part)
            boxes.append((top, left or 1, bottom, right or COLUMNS))
        return Area(self, *boxes)

    def cell(self, row, column):
        allowed(0 < row <= ROWS and 0 < column <= COLUMNS, "There is no such cell")
        return Area(self, (row, column, row, column))

    @property
    def everything(self):
        return Area(self, (1, 1, ROWS, COLUMNS))

    @property
    def used(self):
        rows, columns = zip(*[*self.cells, *(place for found in self.styles.values() for place in found)] or [(1, 1)])
        return Area(self, (min(rows), min(columns), max(rows), max(columns)))

    @property
    def rows(self):
        """The filled cells of each row."""
        rows = collections.defaultdict(list)
        for (row, _), value in sorted(self.cells.items()):
            rows[row].append(value)
        return list(rows.values())

    def draw(self, among, **facts):
        self.changing()
        documented(all(facts[side] >= 0 for side in ("left", "top", "width", "height")), f"the size {facts}")
        number = 1 + max((int(d.name.split()[1]) for d in [*self.charts, *self.pictures]), default=0)
        among.append(drawing := Drawing(self, among, f"Drawing {number}", **facts))
        return drawing

    def add_picture(self, path, **facts):
        allowed(Path(path).is_absolute() and Path(path).is_file(), "The picture's file was not found")
        return self.draw(self.pictures, png=Path(path).read_bytes(), **facts)

    @functools.cached_property
    def paper(self):
        """The page set-up. Clearing the cells leaves it as it is."""
        return {"breaks": set()}

    def set_up(self, name, value):
        patterns = {
            "title rows": r"\$\d+:\$\d+",
            "title columns": r"\$[A-Z]+:\$[A-Z]+",
            "area": r"A1:[A-Z]+\d+",
        }
        if isinstance(value, str):
            allowed(len(value) <= 255 and re.fullmatch(patterns.get(name, ".*") + "|", value), f"{value} is no {name}")
        self.paper[name] = value

    def reset_breaks(self):
        """Users report that this also puts the scale back to 100 %."""
        self.paper.update(breaks=set(), zoom=100)


@dataclass(eq=False)
class Drawing:
    sheet: Sheet = field(repr=False)
    among: list = field(repr=False)
    name: str
    left: float
    top: float
    width: float
    height: float
    png: bytes = b""

    def __post_init__(self):
        self.facts, self.series, self.axes = {"type": "column"}, [], {"category": {}, "value": {}}

    def delete(self):
        self.sheet.changing()
        self.among.remove(self)

    def plot(self, area):
        """By columns. Excel takes a scatter chart's first column for x, if it has several."""
        top, left, bottom, right = area.box
        columns = [Area(area.sheet, (top + 1, c, bottom, c)) for c in range(left, right + 1)]
        x = columns.pop(0) if "scatter" in self.facts["type"] and len(columns) > 1 else None
        self.series = [{"x": x, "y": y} for y in columns]

    def axis(self, which):
        allowed(self.series, "A chart with no series has no axes")
        return self.axes[which]


def entitle(facts, text):
    allowed(facts.get("has title"), "There is no title")
    facts["title"] = text


class Area:
    ROW_POINTS, COLUMN_POINTS = 15.0, 5.5  # the latter for each character

    def __init__(self, sheet, *boxes):
        self.sheet, self.boxes, self.excel = sheet, boxes, sheet.book.excel

    @property
    def box(self):
        documented(len(self.boxes) == 1, "Excel would use only the first of several rectangles here")
        return self.boxes[0]

    @property
    def shape(self):
        top, left, bottom, right = self.box
        return bottom - top + 1, right - left + 1

    @property
    def address(self):
        def corner(row, column):
            return f"${get_column_letter(column)}${row}"

        parts = (corner(*b[:2]) + f":{corner(*b[2:])}" * (b[:2] != b[2:]) for b in self.boxes)
        return self.excel.separator.join(parts)

    @property
    def top(self):
        return (self.box[0] - 1) * self.ROW_POINTS

    @property
    def left(self):
        return sum(self.sheet.widths.get(c, 8.43) for c in range(1, self.box[1])) * self.COLUMN_POINTS

    @property
    def grid(self):
        top, left, bottom, right = self.box
        return [[(r, c) for c in range(left, right + 1)] for r in range(top, bottom + 1)]

    @property
    def places(self):
        return [place for box in self.boxes for row in Area(self.sheet, box).grid for place in row]

    def holds(self, place):
        return any(top <= place[0] <= bottom and left <= place[1] <= right for top, left, bottom, right in self.boxes)

    def read(self, convert):
        """One cell's value, or rows."""
        rows = [[convert(place) for place in row] for row in self.grid]
        return rows[0][0] if self.shape == (1, 1) else rows

    def write(self, data):
        self.sheet.changing()
        is_array = isinstance(data, list | tuple)
        rows = data if is_array else [[data] * self.shape[1]] * self.shape[0]
        documented([len(row) for row in rows] == [self.shape[1]] * self.shape[0], "an array of another size")
        for value in (value for row in rows for value in row):
            documented(type(value) in (str, float, bool), f"a cell's value of type {type(value)}")
            allowed(len(str(value)) <= (8203 if is_array else 32_768), "The text is too long")
        for places, values in zip(self.grid, rows):
            for place, value in zip(places, values):
                self._enter(place, value)

    def _enter(self, place, value):
        """Text without the apostrophe is taken as if it were typed."""
        cells = self.sheet.cells
        cells.pop(place, None)
        self.sheet.formulas.pop(place, None)
        if not isinstance(value, str):
            cells[place] = value
        elif value.startswith("'"):
            cells[place] = value[1:]
        elif clock := re.fullmatch(r"(\d+):(\d\d)", value):
            cells[place], self.sheet.styles["format"][place] = (int(clock[1]) + int(clock[2]) / 60) / 24, "h:mm"
        elif re.fullmatch(r"\d+%", value):
            cells[place], self.sheet.styles["format"][place] = float(value[:-1]) / 100, "0%"
        else:
            documented(not value, f"Excel would interpret {value!r}")

    def set_formula(self, data):
        """One formula for one cell, or an array in which constants may stand among the formulas."""
        self.sheet.changing()
        rows = data if isinstance(data, list | tuple) else [[data]]
        documented([len(row) for row in rows] == [self.shape[1]] * self.shape[0], "an array of another size")
        for places, values in zip(self.grid, rows):
            for place, value in zip(places, values):
                documented(type(value) in (str, float, bool), f"a formula of type {type(value)}")
                allowed(len(str(value)) <= 8192, "The formula is too long")
                is_formula = isinstance(value, str) and value.startswith("=")
                self._enter(place, "" if is_formula else value)
                if is_formula:
                    self.sheet.formulas[place] = value

    def text(self, place):
        value, code = self.sheet.cells.get(place, ""), self.sheet.styles["format"].get(place, "General")
        if not isinstance(value, float):
            return value.text if isinstance(value, Error) else str(value)
        number = re.fullmatch(r"([#,0]+)\.?(0*)(E\+00)?", code)
        text = f"{value:.{len(number[2])}{'E' if number[3] else 'f'}}" if number else f"{value:g}"
        text = text.zfill(number[1].count("0")) if number else text
        return text.replace(".", ",") if self.excel.comma else text

    def style(self, aspect, value, places=None):
        self.sheet.changing()
        self.sheet.styles[aspect].update(dict.fromkeys(self.places if places is None else places, value))

    @property
    def number_format(self):
        """None if the cells differ."""
        codes = {self.sheet.styles["format"].get(place, "General") for place in self.places}
        return self.excel.spelled(codes.pop()) if len(codes) == 1 else None

    def lettering(self, aspect):
        """None if the cells differ. A cell whose own characters differ has None as its style."""
        found = {self.sheet.styles.get(aspect, {}).get(place, False) for place in self.places}
        return found.pop() if len(found) == 1 else None

    def typed(self, place):
        """As the formula bar shows it."""
        value = self.sheet.formulas.get(place) or self.sheet.cells.get(place, "")
        return value.text if isinstance(value, Error) else f"{value:.15g}" if isinstance(value, float) else str(value)

    def set_width(self, width):
        self.sheet.changing()
        allowed(0 <= width <= 255, "The width is out of range")
        self.sheet.widths.update((column, width) for _, column in self.places)

    def border(self, side, aspect, value):
        """Recorded as the lower, upper, left or right line of each cell."""
        for box in self.boxes:
            top, left, bottom, right = box
            line, part = {
                "edge_top": ("top", (top, left, top, right)),
                "edge_bottom": ("bottom", (bottom, left, bottom, right)),
                "edge_left": ("left", (top, left, bottom, left)),
                "edge_right": ("right", (top, right, bottom, right)),
                "inside_horizontal": ("bottom", (top, left, bottom - 1, right)),
                "inside_vertical": ("right", (top, left, bottom, right - 1)),
            }[side]
            allowed(places := Area(self.sheet, part).places, "The range has no inside")
            self.style(f"{line} {aspect}", value, places)

    def clear(self):
        self.sheet.changing()
        for found in (self.sheet.cells, self.sheet.formulas, *self.sheet.styles.values()):
            for place in list(filter(self.holds, found)):
                del found[place]
        self.sheet.merged = [box for box in self.sheet.merged if not self.holds(box[:2])]

    def insert_rows(self):
        self.sheet.changing()
        documented(self.shape[1] == COLUMNS, "only whole rows are inserted here")
        for found in (self.sheet.cells, self.sheet.formulas, *self.sheet.styles.values()):
            moved = {(r + self.shape[0] * (r >= self.box[0]), c): value for (r, c), value in found.items()}
            found.clear()
            found.update(moved)

    def merge(self):
        self.sheet.changing()
        self.sheet.merged.append(self.box)

    @property
    def merged(self):
        """None if the cells differ."""
        merges = Area(self.sheet, *self.sheet.merged)
        found = {merges.holds(place) for place in self.places}
        return found.pop() if len(found) == 1 else None

    @property
    def merge_area(self):
        allowed(self.shape == (1, 1), "Only one cell has a merge area")
        areas = (Area(self.sheet, box) for box in self.sheet.merged)
        return next((area for area in areas if area.holds(self.box[:2])), self)

    def select(self):
        allowed(self.excel.active.active is self.sheet, "Only on the active sheet can a cell be selected")
        self.sheet.book.selected = self.sheet.name, *self.box[:2]

    def found(self, aspect):
        return self.sheet.styles[aspect].get(self.box[:2])

    def add_note(self, text):
        allowed(self.shape == (1, 1) and not self.found("note"), "The cell cannot take a note")
        self.style("note", text)

    def add_list(self, formula, separator):
        allowed(len(formula) <= 255 and not self.found("list"), "The list cannot be added")
        self.style("list", formula.split(separator))

    @property
    def is_valid(self):
        return not self.found("list") or self.sheet.cells.get(self.box[:2]) in self.found("list")

    def break_page(self):
        documented(self.shape == (1, COLUMNS), "a break at less than a whole row, which would also divide the columns")
        allowed(self.box[0] > 1 and len(self.sheet.paper["breaks"]) < 1026, "No page can break there")
        self.sheet.paper["breaks"].add(self.box[0])
