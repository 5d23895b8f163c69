"""Excel's COM objects as pywin32 gives them with no generated wrappers, in front of excel.py.

Each class is named as in Microsoft's object model reference, and test_excel_engines.py checks every member,
argument and assignment here against that. Anything else is Undocumented.
"""

import datetime as dt
import inspect
import types
from contextlib import contextmanager

from office import excel as xl
from office.excel import allowed, documented, pick

ERROR_BASE = -2146828288
PROPERTY_GET, PROPERTY_PUT = 2, 4
RANGE_IID = "{00020846-0000-0000-C000-000000000046}"
CALCULATIONS = {-4105: "automatic", -4135: "manual", 2: "semiautomatic"}
SIDES = {7: "edge_left", 8: "edge_top", 9: "edge_bottom", 10: "edge_right", 11: "inside_vertical"}
SIDES |= {12: "inside_horizontal"}
CHART_TYPES = {
    51: "column",
    58: "stacked bar",
    75: "scatter lines",
    -4169: "scatter points",
    57: "bar",
    52: "stacked column",
}
ALIGNMENTS = {-4131: "left", -4108: "center", -4152: "right"}
AXES = {1: "category", 2: "value"}


class com_error(Exception):
    hresult = -2147352567


@contextmanager
def raising():
    try:
        yield
    except xl.Refused as refusal:
        raise com_error(com_error.hresult, "Exception occurred.", (0, "Excel", str(refusal), "", 0, 0), None) from None


def one_of(values, value):
    documented(value in values, f"the constant {value!r}")
    return values[value]


def flag(value):
    documented(type(value) is bool, f"{value!r} for a Boolean")
    return value


def colour(value):
    documented(type(value) is int and 0 <= value < 1 << 24, f"{value!r} for a colour")
    return f"#{value & 255:02X}{value >> 8 & 255:02X}{value >> 16:02X}"


def variant(value):
    if isinstance(value, xl.Error):
        return ERROR_BASE + value.code
    return value.replace(tzinfo=dt.UTC) if isinstance(value, dt.datetime) else value


def array(rows):
    return tuple(map(tuple, rows)) if isinstance(rows, list) else rows


def writable(setter):
    return property(None, setter)


class Object:
    """Every use of a member is one call to Excel, and is counted."""

    def __init__(self, excel, it=None, *more):
        vars(self).update(excel=excel, it=it, more=more)

    def __getattribute__(self, name):
        if not name[0].isupper():
            return object.__getattribute__(self, name)
        member = getattr(type(self), name, None)
        documented(member and getattr(member, "fget", True), f"reading {type(self).__name__}.{name}")
        if isinstance(member, property):
            with raising():
                self.excel.called(name)
                return member.fget(self)

        def method(*arguments, **named):
            return self.invoke(name, member, arguments, named)

        return method

    def invoke(self, name, member, arguments, named):
        try:
            given = list(inspect.signature(member).bind(self, *arguments, **named).arguments)
        except TypeError as error:
            raise xl.Undocumented(f"{name}: {error}") from None
        in_order = list(inspect.signature(member).parameters)[: len(given)]
        documented(given == in_order, f"{name}: pywin32 drops the arguments that follow a skipped one")
        with raising():
            self.excel.called(name)
            return member(self, *arguments, **named)

    def __setattr__(self, name, value):
        member = getattr(type(self), name, None)
        documented(getattr(member, "fset", None), f"setting {type(self).__name__}.{name}")
        with raising():
            self.excel.called(f"{name}=")
            member.fset(self, value)

    def __call__(self, *arguments):
        return self.Item(*arguments)

    def new(self, kind, it=None, *more):
        return kind(self.excel, it, *more)

    @property
    def _oleobj_(self):
        iid = RANGE_IID if isinstance(self, Range) else "another"
        info = types.SimpleNamespace(GetTypeAttr=lambda: types.SimpleNamespace(iid=iid))
        return types.SimpleNamespace(GetTypeInfo=lambda: info)


class Collection(Object):
    """`it` is the parent."""

    Count = property(lambda self: len(self.items()))

    def Item(self, Index):
        return self.wrap(pick(self.items(), Index))

    def __iter__(self):
        for item in list(self.items()):
            with raising():
                self.excel.called("Next")
            yield self.wrap(item)


def setting(name, check=flag):
    return property(lambda self: self.excel.settings[name], lambda self, value: self.excel.set(name, check(value)))


class Application(Object):
    Hwnd = property(lambda self: 1)
    Version = property(lambda self: "16.0")
    Workbooks = property(lambda self: self.new(Workbooks))
    ActiveSheet = property(lambda self: self.new(Worksheet, self.excel.active.active))
    ScreenUpdating, EnableEvents, DisplayAlerts = setting("screen"), setting("events"), setting("alerts")
    StatusBar = setting("status", lambda value: value if isinstance(value, str) else flag(value))
    Calculation = property(
        lambda self: next(n for n, name in CALCULATIONS.items() if name == self.excel.settings["calculation"]),
        lambda self, value: self.excel.set("calculation", one_of(CALCULATIONS, value)),
    )

    @property
    def International(self):
        """A tuple, so counted from 0 where XlApplicationInternational counts from 1."""
        return 1.0, 1.0, *(",.;" if self.excel.comma else ".,,"), "R", "C", "r", "c"

    def Calculate(self):
        self.excel.calculate()


class Workbooks(Collection):
    def items(self):
        return self.excel.books

    def wrap(self, book):
        return self.new(Workbook, book)


class Workbook(Object):
    Application = property(lambda self: self.new(Application))
    Name = property(lambda self: self.it.name)
    FullName = property(lambda self: self.it.full_name)
    ProtectStructure = property(lambda self: self.it.protected)
    Worksheets = property(lambda self: self.new(Sheets, self.it))
    ActiveSheet = property(lambda self: self.new(Worksheet, self.it.active))
    Windows = property(lambda self: self.new(Windows, self.it))


class Windows(Collection):
    def items(self):
        return [self.it]

    def wrap(self, book):
        return self.new(Window, book)


class Window(Object):
    DisplayGridlines = writable(lambda self, value: setattr(self.it.active, "gridlines", flag(value)))


class Sheets(Collection):
    def items(self):
        return self.it.worksheets

    def wrap(self, sheet):
        return self.new(Worksheet, sheet)

    def Add(self, Before):
        return self.wrap(self.it.add(self.it.tabs.index(Before.it)))


class Worksheet(Object):
    Application = property(lambda self: self.new(Application))
    Parent = property(lambda self: self.new(Workbook, self.it.book))
    Name = property(lambda self: self.it.name, lambda self, name: self.it.rename(name))
    Index = property(lambda self: self.it.book.tabs.index(self.it) + 1)  # chart sheets count
    Visible = property(lambda self: self.it.visible)
    ProtectContents = property(lambda self: self.it.protected)
    Cells = property(lambda self: self.new(Range, self.it.everything))
    UsedRange = property(lambda self: self.new(Range, self.it.used))
    Shapes = property(lambda self: self.new(Shapes, self.it))

    def Range(self, Cell1, Cell2=None):
        if Cell2 is None:
            return self.new(Range, self.it.area(Cell1))
        allowed(Cell1.it.sheet is Cell2.it.sheet is self.it, "The cells are on another sheet")
        rows, columns = (sorted([*Cell1.it.box[axis::2], *Cell2.it.box[axis::2]]) for axis in (0, 1))
        return self.new(Range, xl.Area(self.it, (rows[0], columns[0], rows[-1], columns[-1])))

    def Activate(self):
        self.it.activate()

    def Delete(self):
        self.it.delete()

    def Move(self, Before):
        self.it.move_before(Before.it)

    def ChartObjects(self):
        return self.new(ChartObjects, self.it)

    def Pictures(self):
        return self.new(Pictures, self.it)

    PageSetup = property(lambda self: self.new(PageSetup, self.it))

    def ResetAllPageBreaks(self):
        self.it.reset_breaks()


def styling(aspect, check=flag):
    return writable(lambda self, value: self.it.style(aspect, check(value)))


class Range(Object):
    """`more` says whether it is counted by rows or by columns."""

    Application = property(lambda self: self.new(Application))
    Worksheet = property(lambda self: self.new(Worksheet, self.it.sheet))
    Row = property(lambda self: self.it.box[0])
    Column = property(lambda self: self.it.box[1])
    Rows = property(lambda self: self.new(Range, self.it, 0))
    Columns = property(lambda self: self.new(Range, self.it, 1))
    Count = property(lambda self: self.it.shape[self.more[0]] if self.more else len(self.it.places))
    Top = property(lambda self: self.it.top)
    Left = property(lambda self: self.it.left)
    Text = property(lambda self: self.it.read(self.it.text) if self.it.shape == (1, 1) else None)
    Value = property(
        lambda self: array(self.it.read(lambda place: variant(self.it.sheet.cells.get(place)))),
        lambda self, data: self.it.write(data),
    )
    Formula = property(lambda self: array(self.it.read(self.it.typed)), lambda self, text: self.it.set_formula(text))
    NumberFormat = property(
        lambda self: self.it.number_format, lambda self, code: self.it.style("format", self.excel.spelled(code))
    )
    ColumnWidth = writable(lambda self, width: self.it.set_width(width))
    HorizontalAlignment = styling("align", lambda value: one_of(ALIGNMENTS, value))
    IndentLevel = styling("indent", lambda value: one_of(range(16), value))
    WrapText = styling("wrap")
    MergeCells = property(lambda self: self.it.merged)
    MergeArea = property(lambda self: self.new(Range, self.it.merge_area))
    Font = property(lambda self: self.new(Font, self.it))
    Interior = property(lambda self: self.new(Interior, self.it))
    Borders = property(lambda self: self.new(Borders, self.it))
    Validation = property(lambda self: self.new(Validation, self.it))
    Comment = property(lambda self: self.new(Comment) if self.it.found("note") else None)

    def Item(self, RowIndex, ColumnIndex):
        return self.new(Range, self.it.sheet.cell(self.it.box[0] + RowIndex - 1, self.it.box[1] + ColumnIndex - 1))

    def Clear(self):
        self.it.clear()

    def Select(self):
        self.it.select()

    def Merge(self, Across):
        documented(Across is False, "merging across")
        self.it.merge()

    def Insert(self, Shift, CopyOrigin):
        documented(Shift == -4121 and CopyOrigin in (0, 1), "the shift")
        self.it.insert_rows()

    def AddComment(self, Text):
        self.it.add_note(Text)
        return self.new(Comment)

    PageBreak = writable(lambda self, kind: one_of({-4135: self.it.break_page}, kind)())


class Comment(Object):
    pass


class Font(Object):
    Bold, Italic, Size, Color = styling("bold"), styling("italic"), styling("size", float), styling("color", colour)
    Strikethrough = property(lambda self: self.it.lettering("struck"))
    Superscript = property(lambda self: self.it.lettering("raised"))


class Interior(Object):
    Color = styling("fill", colour)


class Borders(Object):
    def Item(self, Index):
        return self.new(Border, self.it, one_of(SIDES, Index))


class Border(Object):
    Color = writable(lambda self, value: self.it.border(*self.more, "color", colour(value)))
    LineStyle = writable(lambda self, value: self.it.border(*self.more, "line", one_of({1: "continuous"}, value)))


class Validation(Object):
    Value = property(lambda self: self.it.is_valid)

    def Add(self, Type, AlertStyle=1, Operator=1, Formula1=None):
        documented(Type == 3 and AlertStyle in (1, 2, 3) and Operator in range(1, 9), "the kind of validation")
        self.it.add_list(Formula1, self.excel.separator)


class Shapes(Object):
    def AddPicture(self, Filename, LinkToFile, SaveWithDocument, Left, Top, Width, Height):
        documented((LinkToFile, SaveWithDocument) == (False, True), "a linked picture")
        return self.new(Shape, self.it.add_picture(Filename, left=Left, top=Top, width=Width, height=Height))


class Shape(Object):
    DrawingObject = property(lambda self: self.new(Picture, self.it))


class Pictures(Collection):
    Parent = property(lambda self: self.new(Worksheet, self.it))

    def items(self):
        return self.it.pictures

    def wrap(self, picture):
        return self.new(Picture, picture)


class Picture(Object):
    def Delete(self):
        self.it.delete()


class ChartObjects(Collection):
    def items(self):
        return self.it.charts

    def wrap(self, chart):
        return self.new(ChartObject, chart)

    def Add(self, Left, Top, Width, Height):
        return self.wrap(self.it.draw(self.it.charts, left=Left, top=Top, width=Width, height=Height))


class ChartObject(Object):
    Chart = property(lambda self: self.new(Chart, self.it))

    def Delete(self):
        self.it.delete()


def fact(name, check=flag):
    """Of an object whose `it` is a dict, or has one as `facts`."""
    return writable(lambda self, value: getattr(self.it, "facts", self.it).update({name: check(value)}))


class Chart(Object):
    ChartType = fact("type", lambda value: one_of(CHART_TYPES, value))
    ChartStyle, HasTitle, HasLegend = fact("style", int), fact("has title"), fact("legend")
    ChartTitle = property(lambda self: self.new(ChartTitle, self.it.facts))

    def SetSourceData(self, Source, PlotBy):
        documented(PlotBy == 2, "plotting by rows")
        self.it.plot(Source.it)

    def SeriesCollection(self):
        return self.new(SeriesCollection, self.it)

    def Axes(self, Type, AxisGroup):
        documented(AxisGroup == 1, "a secondary axis")
        return self.new(Axis, self.it.axis(one_of(AXES, Type)))

    @property
    def _oleobj_(self):
        """xlwings reaches HasAxis, a property with arguments, through IDispatch."""

        def identify(_locale, name):
            documented(name == "HasAxis", name)
            with raising():
                self.excel.called("GetIDsOfNames")
            return 52

        def invoke(_member, _locale, kind, _wants_result, axis, group, *value):
            documented((kind, value) in ((PROPERTY_GET, ()), (PROPERTY_PUT, (True,))) and group == 1, "HasAxis")
            with raising():
                self.excel.called("HasAxis")
                return self.it.axis(one_of(AXES, axis)) is not None

        return types.SimpleNamespace(GetIDsOfNames=identify, Invoke=invoke)


class ChartTitle(Object):
    Text = writable(lambda self, text: xl.entitle(self.it, text))


class AxisTitle(ChartTitle):
    pass


class SeriesCollection(Collection):
    def items(self):
        return self.it.series

    def wrap(self, series):
        return self.new(Series, series)


class Series(Object):
    XValues = fact("x", lambda area: area.it)
    ChartType = fact("type", lambda value: one_of(CHART_TYPES, value))


class Axis(Object):
    HasTitle, ReversePlotOrder, MaximumScale = fact("has title"), fact("reversed"), fact("most", float)
    AxisTitle = property(lambda self: self.new(AxisTitle, self.it))
    TickLabels = property(lambda self: self.new(TickLabels, self.it))


class TickLabels(Object):
    NumberFormat = writable(lambda self, code: self.it.update(format=self.excel.spelled(code)))


def printing(name, check=str):
    return writable(lambda self, value: self.it.set_up(name, check(value)))


class PageSetup(Object):
    Orientation = printing("orientation", lambda value: one_of({1: "portrait", 2: "landscape"}, value))
    Zoom, FitToPagesWide, FitToPagesTall = printing("zoom", flag), printing("wide", int), printing("tall", flag)
    PrintTitleRows, PrintTitleColumns, PrintArea = printing("title rows"), printing("title columns"), printing("area")
    LeftHeader, RightFooter = printing("header"), printing("footer")
    LeftMargin, RightMargin = printing("left", float), printing("right", float)
