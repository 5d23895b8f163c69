"""An xlwings engine on LibreOffice's UNO: what xlwings' own Book, Sheet, Range and Chart classes call.

Values come out as Excel's COM interface gives them, so the product sees what it would on Windows.
"""

import types

import uno
import xlwings as xw
from com.sun.star.awt import Rectangle, Size
from com.sun.star.lang import Locale

ENGLISH = Locale("en", "US", "")
HUNDREDTHS = 2540 / 72  # of a millimetre, in a point
ERRORS = {532: "#DIV/0!", 32767: "#N/A"}


def colour(value):
    if isinstance(value, str):
        return int(value[1:], 16)
    red, green, blue = xw.utils.int_to_rgb(value) if isinstance(value, int) else value
    return red << 16 | green << 8 | blue


def forwarded(name, convert=lambda value: value):
    return property(lambda self: getattr(self.api, name), lambda self, value: setattr(self.api, name, convert(value)))


class Engine:
    name, type = "excel", "desktop"

    @staticmethod
    def clean_value_data(data, *_):
        return data

    @staticmethod
    def prepare_xl_data_element(value, _):
        return "" if value is None else value


class App:
    engine, pid = Engine(), 0

    def __init__(self):
        self.screen_updating = self.enable_events = self.display_alerts = True
        self.calculation = "automatic"
        self.alerts, self.statuses, self.document = [], [], None

    status_bar = property(lambda self: self.statuses[-1], lambda self, text: self.statuses.append(text))

    def alert(self, prompt, *_):
        self.alerts.append(prompt)

    def calculate(self):
        self.document.calculateAll()

    def activate(self, *_):
        pass


class Book:
    def __init__(self, document, app):
        self.api, self.app, self.name = document, app, document.Title
        self.sheets = Sheets(self)
        app.document = document

    def activate(self):
        pass


class Sheets:
    def __init__(self, book):
        self.book, self.api = book, book.api.Sheets

    def __call__(self, which):
        return Sheet(self.book, self.api.getByName(which) if isinstance(which, str) else self.api.getByIndex(which - 1))

    def __len__(self):
        return self.api.Count

    def __iter__(self):
        return (self(name) for name in self.api.ElementNames)

    def add(self, before, after, name):
        self.api.insertNewByName(name, self.api.ElementNames.index(after.name) + 1)
        return self(name)


class Sheet:
    show_gridlines = True

    def __init__(self, book, api):
        self.book, self.api, self.name, self.visible = book, api, api.Name, api.IsVisible
        self.charts, self.pictures = Drawings(self, is_chart=True), Drawings(self, is_chart=False)

    def range(self, first, last=None):
        if isinstance(first, str):
            top, colon, bottom = first.partition(":")
            return Range(self, self.api.getCellRangeByName(f"A{top}:Z{bottom}" if colon and top.isdigit() else first))
        (top, left), (bottom, right) = (
            c if isinstance(c, tuple) else (c.row, c.column) for c in (first, last or first)
        )
        return Range(self, self.api.getCellRangeByPosition(left - 1, top - 1, right - 1, bottom - 1))

    @property
    def used_range(self):
        cursor = self.api.createCursor()
        cursor.gotoStartOfUsedArea(False)
        cursor.gotoEndOfUsedArea(True)
        return Range(self, cursor)

    def clear(self):
        self.api.clearContents(127)

    def delete(self):
        self.book.api.Sheets.removeByName(self.name)

    def activate(self):
        self.book.api.CurrentController.setActiveSheet(self.api)


class Font:
    def __init__(self, api):
        self.api = api

    bold = forwarded("CharWeight", lambda bold: 150.0 if bold else 100.0)
    italic = forwarded("CharPosture", lambda _: uno.Enum("com.sun.star.awt.FontSlant", "ITALIC"))
    size = forwarded("CharHeight", float)
    color = forwarded("CharColor", colour)


class Range:
    color = forwarded("CellBackColor", colour)
    wrap_text = forwarded("IsTextWrapped")
    horizontal_alignment = forwarded(
        "HoriJustify", lambda side: uno.Enum("com.sun.star.table.CellHoriJustify", side.upper())
    )
    column_width = property(None, lambda self, letters: setattr(self.api.Columns, "Width", int(letters * 195)))
    font = property(lambda self: Font(self.api))
    borders = data_validation = property(lambda self: self)
    note = max_cells_per_read = max_cells_per_write = None

    def __init__(self, sheet, api):
        self.sheet, self.api, at = sheet, api, api.RangeAddress
        self.row, self.column = at.StartRow + 1, at.StartColumn + 1
        self.shape = at.EndRow - at.StartRow + 1, at.EndColumn - at.StartColumn + 1

    def __len__(self):
        return self.shape[0] * self.shape[1]

    def __call__(self, row, column):
        return self.sheet.range((self.row + row - 1, self.column + column - 1))

    @property
    def raw_value(self):
        rows = [[None if value == "" else value for value in row] for row in self.api.DataArray]
        for cell in self.api.queryFormulaCells(4).Cells:
            at = cell.CellAddress
            rows[at.Row + 1 - self.row][at.Column + 1 - self.column] = ERRORS.get(cell.getError(), "#VALUE!")
        return rows[0][0] if self.shape == (1, 1) else rows

    @raw_value.setter
    def raw_value(self, data):
        rows = data if isinstance(data, list) else [[data]]
        self.api.DataArray = [[self._stored(value) for value in row] for row in rows]
        # As in Excel, text without the apostrophe is taken as if it were typed.
        for r, row in enumerate(rows):
            for c, value in enumerate(row):
                if isinstance(value, str) and value and not value.startswith("'"):
                    self.api.getCellByPosition(c, r).Formula = value

    @staticmethod
    def _stored(value):
        return value.removeprefix("'") if isinstance(value, str) else float(value)

    formula = forwarded("Formula")

    @property
    def number_format(self):
        if self.api.getPropertyState("NumberFormat").value == "AMBIGUOUS_VALUE":
            return None
        return self.sheet.book.api.NumberFormats.getByKey(self.api.NumberFormat).FormatString

    @number_format.setter
    def number_format(self, code):
        self.api.NumberFormat = self.sheet.book.api.NumberFormats.addNewConverted(code, ENGLISH, ENGLISH)

    @property
    def merge_area(self):
        cursor = self.sheet.api.createCursorByRange(self.api)
        cursor.collapseToMergedArea()
        return Range(self.sheet, cursor)

    @property
    def merge_cells(self):
        return None if any(part.getIsMerged() for part in self.api.CellFormatRanges) else False

    def set(self, sides, color, **_):
        line = uno.createUnoStruct("com.sun.star.table.BorderLine2")
        line.Color, line.LineWidth = colour(color), 15
        for side in ("Bottom", "Top", "Left", "Right") if "edge_top" in sides else ("Bottom",):
            setattr(self.api, f"{side}Border", line)

    def set_list(self, options, _):
        rule = self.api.Validation
        rule.Type = uno.Enum("com.sun.star.sheet.ValidationType", "LIST")
        rule.setFormula1(";".join(f'"{option}"' for option in options))
        self.api.Validation = rule

    def add_note(self, text):
        self.sheet.api.Annotations.insertNew(self.api.getCellByPosition(0, 0).CellAddress, text)

    def adjust_indent(self, steps):
        self.api.ParaIndent = 250 * steps

    def insert(self, *_):
        self.sheet.api.Rows.insertByIndex(self.row - 1, self.shape[0])

    def select(self):
        self.sheet.book.api.CurrentController.select(self.api)


class Drawings:
    def __init__(self, sheet, is_chart):
        self.parent, self._is_chart = sheet, is_chart

    def __iter__(self):
        page = self.parent.api.DrawPage
        wanted = "OLE2Shape" if self._is_chart else "GraphicObjectShape"
        shapes = [shape for shape in page if shape.ShapeType.endswith(wanted)]
        return (types.SimpleNamespace(delete=lambda shape=shape: page.remove(shape)) for shape in shapes)

    def __len__(self):
        return sum(1 for _ in self)

    def add(self, *arguments, anchor, **options):
        at, sheet = anchor.api.Position, self.parent.api
        if self._is_chart:
            width, height = (int(points * HUNDREDTHS) for points in arguments[2:4])
            name = f"{sheet.Name} {at.X} {at.Y}"
            return Chart(sheet.Charts, name, Rectangle(at.X, at.Y, width, height))
        shape = self.parent.book.api.createInstance("com.sun.star.drawing.GraphicObjectShape")
        sheet.DrawPage.add(shape)
        shape.GraphicURL, shape.Position = uno.systemPathToFileUrl(arguments[0]), at
        shape.Size = Size(int(options["width"] * HUNDREDTHS), int(options["height"] * HUNDREDTHS))
        return shape


class Axis:
    def __init__(self, diagram, letter):
        self._diagram, self._letter = diagram, letter

    def set(self, title, **_):
        if title:
            setattr(self._diagram, f"Has{self._letter}AxisTitle", True)
            getattr(self._diagram, f"{self._letter}AxisTitle").String = title


class Chart:
    category_axis = property(lambda self: Axis(self.document.Diagram, "X"))
    value_axis = property(lambda self: Axis(self.document.Diagram, "Y"))
    legend = property(lambda self: self)
    visible = property(None, lambda self, shown: setattr(self.document, "HasLegend", shown))

    def __init__(self, charts, name, box):
        self._charts, self._name, self._box, self.series = charts, name, box, Series()

    def _set_title(self, text):
        self.document.HasMainTitle = True
        self.document.Title.String = text

    title = property(None, _set_title)

    def set_source_data(self, source, _):
        self._source = source.api.RangeAddress

    def set_x_axis_values(self, source):
        """LibreOffice needs a chart's data when the chart is made, so that waits until here."""
        self._source.StartColumn = source.column - 1
        is_scatter = self.chart_type.startswith("xy")
        self._charts.addNewByName(self._name, self._box, (self._source,), True, True)
        self.document = self._charts.getByName(self._name).EmbeddedObject
        if is_scatter:
            self.document.Diagram = self.document.createInstance("com.sun.star.chart.XYDiagram")
            self.document.Diagram.SymbolType = -3
        else:
            self.document.Diagram.Vertical = self.chart_type.startswith("bar")
            self.document.Diagram.Stacked = "stacked" in self.chart_type


class Series:
    def __len__(self):
        return 1

    def __call__(self, _):
        return types.SimpleNamespace()
