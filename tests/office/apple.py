"""appscript's references and Excel's scripting classes, in front of excel.py.

Every term and argument must be in Excel's dictionary, which xlwings ships as mac_dict.py, and must belong
to the class below that it is used on. As in appscript, a reference is only a path: it is followed afresh
for each event, so one by position means whatever stands there now.
"""

import dataclasses
import types

from office import excel as xl
from office.excel import allowed, documented, pick
from xlwings import mac_dict

PROPERTIES, ELEMENTS = ({name for name, _ in table} for table in (mac_dict.properties, mac_dict.elements))
COMMANDS = {name: {argument for argument, _ in arguments} for name, _, arguments in mac_dict.commands}
KEYWORDS = PROPERTIES | {name for name, _ in (*mac_dict.classes, *mac_dict.enums)}


class CommandError(Exception):
    pass


@dataclasses.dataclass(frozen=True)
class Keyword:
    AS_name: str


class Keywords:
    def __getattr__(self, name):
        return Keyword(name)


k = Keywords()


def one_of(values, keyword):
    name = getattr(keyword, "AS_name", None)
    documented(name in KEYWORDS and name in values, f"the keyword {keyword!r}")
    return values[name] if isinstance(values, dict) else name


def flag(value):
    documented(type(value) is bool, f"{value!r} for a boolean")
    return value


def colour(value):
    documented(len(value) == 3 and all(type(part) is int and 0 <= part < 256 for part in value), f"{value!r}")
    return "#" + bytes(value).hex().upper()


class Reference:
    def __init__(self, excel, *path):
        vars(self).update(_excel=excel, _path=path)

    def _then(self, *steps):
        return Reference(self._excel, *self._path, *steps)

    def __getattr__(self, name):
        if name == "AS_aemreference":
            return types.SimpleNamespace(_key=self._path[-1][0])
        if name == "AS_appdata":
            process = types.SimpleNamespace(coerce=lambda _: types.SimpleNamespace(data=b"\1\0\0\0"))
            return types.SimpleNamespace(target=lambda: types.SimpleNamespace(addressdesc=process))
        if name in COMMANDS:
            return lambda *direct, **named: self._send(name, direct, named)
        documented(name in PROPERTIES | ELEMENTS | {"before", "after"}, f"the term {name}")
        return self._then(name)

    def __setattr__(self, name, value):
        raise xl.Undocumented(f"assigning to {name} sends nothing to Excel")

    def __getitem__(self, key):
        return self._then([key])

    ID = __getitem__

    def __iter__(self):
        raise xl.Undocumented("appscript cannot iterate over a reference")

    def __call__(self):
        return self.get()

    def follow(self, steps=None):
        found = Application(self._excel, self)
        for step in self._path[:steps]:
            if isinstance(step, list):
                found = found(step[0])
            else:
                documented(getattr(getattr(type(found), step, None), "fget", None), f"{type(found).__name__}'s {step}")
                found = getattr(found, step)
        return found

    def _send(self, command, direct, named):
        documented(named.keys() <= COMMANDS[command] and len(direct) <= 1, f"the arguments of {command}")
        try:
            self._excel.called({"get": "{}", "set": "{}="}.get(command, command).format(*self._path[-1:]))
            if command == "exists":
                return self._exists()
            if command == "get":
                found = self.follow()
                return [self[n] for n in range(1, len(found.items) + 1)] if isinstance(found, Elements) else found
            target = self.follow(-1 if command == "set" else None)
            member = getattr(type(target), self._path[-1] if command == "set" else command, None)
            action = getattr(member, "fset", None) if command == "set" else member
            documented(action, f"{command} on {type(target).__name__}'s {self._path[-1:]}")
            target.reference = self
            return action(target, *direct, **named)
        except xl.Refused as refusal:
            raise CommandError(f"Command failed: {refusal}") from None

    def _exists(self):
        try:
            return bool(self.follow())
        except xl.Refused:
            return False


class Elements:
    def __init__(self, items, kind):
        self.items, self._kind = items, kind

    def __call__(self, key):
        return self._kind(pick(self.items, key))


class Thing:
    reference = None  # by which a command reached it

    def __init__(self, it, *more):
        self.it, self.more = it, more


def writable(setter):
    return property(None, setter)


def setting(name, check=flag):
    return property(lambda self: self.it.settings[name], lambda self, value: self.it.set(name, check(value)))


class Application(Thing):
    version = property(lambda self: "16.92")
    workbooks = property(lambda self: Elements(self.it.books, Workbook))
    active_workbook = property(lambda self: Workbook(self.it.active))
    screen_updating, enable_events, display_alerts = setting("screen"), setting("events"), setting("alerts")
    status_bar = setting("status", lambda value: value if isinstance(value, str) else flag(value))
    calculation = property(
        lambda self: Keyword(f"calculation_{self.it.settings['calculation']}"),
        lambda self, mode: self.it.set(
            "calculation", one_of({f"calculation_{m}": m for m in ("automatic", "manual", "semiautomatic")}, mode)
        ),
    )

    def calculate(self):
        self.it.calculate()

    def get_international(self, data_type):
        return one_of(dict(zip(("decimal_separator", "list_separator"), ",;" if self.it.comma else ".,")), data_type)


class Workbook(Thing):
    name = property(lambda self: self.it.name)
    full_name = property(lambda self: self.it.full_name)
    protect_structure = property(lambda self: self.it.protected)
    worksheets = property(lambda self: Elements(self.it.worksheets, Worksheet))
    sheets = property(lambda self: Elements(self.it.tabs, Worksheet))
    active_sheet = property(lambda self: Worksheet(self.it.active))
    windows = property(lambda self: Elements([self.it], Window))

    def count(self, each):
        return one_of({"worksheet": len(self.it.worksheets)}, each)

    def make(self, new, at):
        one_of(["worksheet"], new)
        return self.reference.worksheets[self.it.add(at.follow()).name]


class Window(Thing):
    display_gridlines = writable(lambda self, value: setattr(self.it.active, "gridlines", flag(value)))


class Worksheet(Thing):
    name = property(lambda self: self.it.name, lambda self, name: self.it.rename(name))
    before = property(lambda self: self.it.book.tabs.index(self.it))
    after = entry_index = property(lambda self: self.before + 1)
    visible = property(lambda self: {-1: k.sheet_visible, 0: k.sheet_hidden, 2: k.sheet_very_hidden}[self.it.visible])
    protect_contents = property(lambda self: self.it.protected)
    used_range = property(lambda self: Range(self.it.used))
    cells = property(lambda self: lambda address: Range(self.it.area(address)))
    rows = property(lambda self: lambda row: Range(self.it.area(f"{row}:{row}")))
    chart_objects = property(lambda self: Elements(self.it.charts, ChartObject))
    pictures = property(lambda self: Elements(self.it.pictures, Picture))

    def activate_object(self):
        self.it.activate()

    def delete(self):
        self.it.delete()

    def count(self, each):
        return one_of({"chart_object": len(self.it.charts), "picture": len(self.it.pictures)}, each)

    def make(self, new, at, with_properties):
        terms = {"left_position": "left", "top": "top", "width": "width", "height": "height"}
        if one_of(["chart_object", "picture"], new) == "picture":
            terms |= {"file_name": "path", "link_to_file": "linked", "save_with_document": "saved"}
        facts, sheet = {one_of(terms, term): value for term, value in with_properties.items()}, at.follow().it
        if new == k.chart_object:
            return at.chart_objects[sheet.draw(sheet.charts, **facts).name]
        documented((facts.pop("linked"), facts.pop("saved")) == (False, True), "a linked picture")
        path = facts.pop("path").replace(":", "/")
        allowed("/Library/Containers/com.microsoft.Excel/" in path, "The file is outside Excel's sandbox")
        return at.pictures[sheet.add_picture(path, **facts).name]

    page_setup_object = property(lambda self: PageSetup(self.it))

    def reset_all_page_breaks(self):
        self.it.reset_breaks()


def styling(aspect, check=flag):
    return writable(lambda self, value: self.it.style(aspect, check(value)))


def unless_mixed(value):
    return k.missing_value if value is None else value


class Range(Thing):
    first_row_index = property(lambda self: self.it.box[0])
    first_column_index = property(lambda self: self.it.box[1])
    columns = property(lambda self: lambda column: Range(self.it.sheet.cell(self.it.box[0], column)))
    properties = property(lambda self: {k.top: self.it.top, k.left_position: self.it.left})
    value = property(lambda self: self._flat(self.it.read(self._value)), lambda self, data: self.it.write(data))
    string_value = property(lambda self: self._flat(self.it.read(self.it.text)))
    formula = writable(lambda self, formula: self.it.set_formula(formula))
    number_format = property(
        lambda self: unless_mixed(self.it.number_format),
        lambda self, code: self.it.style("format", self.it.excel.spelled(code)),
    )
    column_width = writable(lambda self, width: self.it.set_width(width))
    horizontal_alignment = styling(
        "align", lambda side: one_of({f"horizontal_align_{s}": s for s in ("left", "center", "right")}, side)
    )
    indent_level, wrap_text = styling("indent", int), styling("wrap")
    merge_cells = property(lambda self: unless_mixed(self.it.merged))
    merge_area = property(lambda self: Range(self.it.merge_area))
    font_object = property(lambda self: Font(self.it))
    interior_object = property(lambda self: Interior(self.it))
    validation = property(lambda self: Validation(self.it))
    Excel_comment = property(lambda self: Comment(self.it))
    borders = property(lambda self: lambda side: Border(self.it, side))

    def _value(self, place):
        value = self.it.sheet.cells.get(place, "")
        # The errors that are newer than Excel's dictionary arrive as blanks.
        return ("" if value.code > xl.NA.code else k.missing_value) if isinstance(value, xl.Error) else value

    def _flat(self, rows):
        return rows[0] if isinstance(rows, list) and len(rows) == 1 else rows

    def get_address(self):
        return self.it.address

    def count(self, each):
        return one_of(dict(zip(("row", "column"), self.it.shape)), each)

    def clear_range(self):
        self.it.clear()

    def select(self):
        self.it.select()

    def merge(self, across):
        documented(across is False, "merging across")
        self.it.merge()

    def insert_into_range(self, shift):
        one_of(["shift_down"], shift)
        self.it.insert_rows()

    def add_comment(self, comment_text):
        self.it.add_note(comment_text)
        return self.reference.Excel_comment

    def get_border(self, which_border):
        sides = [f"edge_{side}" for side in ("top", "bottom", "left", "right")]
        return self.reference.borders[one_of([*sides, "inside_horizontal", "inside_vertical"], which_border)]

    def special_cells(self, type):
        one_of(["cell_type_all_validation"], type)
        documented(not self.it.found("list"), "asking again for cells that have a list")
        raise xl.Refused("No cells were found")

    page_break = writable(lambda self, kind: one_of({"page_break_manual": self.it.break_page}, kind)())


class Comment(Thing):
    def Excel_comment_text(self):
        allowed(self.it.found("note"), "There is no note")
        return self.it.found("note")


class Font(Thing):
    bold, italic = styling("bold"), styling("italic")
    font_size, color = styling("size", float), styling("color", colour)
    strikethrough = property(lambda self: unless_mixed(self.it.lettering("struck")))
    superscript = property(lambda self: unless_mixed(self.it.lettering("raised")))


class Interior(Thing):
    color = styling("fill", colour)


class Border(Thing):
    color = writable(lambda self, value: self.it.border(*self.more, "color", colour(value)))
    line_style = writable(lambda self, value: self.it.border(*self.more, "line", one_of(["continuous"], value)))


class Validation(Thing):
    value = property(lambda self: self.it.is_valid)
    validation_type = property(lambda self: k.validate_list if self.it.found("list") else k.missing_value)
    in_cell_dropdown = writable(lambda self, value: flag(value))

    def add_data_validation(self, type, formula1):
        one_of(["validate_list"], type)
        self.it.add_list(formula1, ";" if self.it.excel.comma else ",")


def placing(name):
    return writable(lambda self, value: setattr(self.it, name, value))


class Picture(Thing):
    name = property(lambda self: self.it.name)
    top, left_position = placing("top"), placing("left")

    def delete(self):
        self.it.delete()


class ChartObject(Picture):
    chart = property(lambda self: Chart(self.it))


def fact(name, check=flag):
    """Of a thing whose `it` is a dict, or has one as `facts`."""
    return writable(lambda self, value: getattr(self.it, "facts", self.it).update({name: check(value)}))


def chart_type(keyword):
    names = {"xy_scatter_lines_no_markers": "scatter lines", "xyscatter": "scatter points"}
    return one_of(
        names
        | {
            "bar_clustered": "bar",
            "column_stacked": "stacked column",
            "bar_stacked": "stacked bar",
            "column_clustered": "column",
        },
        keyword,
    )


_AXES = ["category", "value"]


class Chart(Thing):
    chart_type, chart_style = fact("type", chart_type), fact("style", int)
    has_title, has_legend = fact("has title"), fact("legend")
    chart_title = property(lambda self: Title(self.it.facts))
    series_collection = property(lambda self: Elements(self.it.series, Series))
    axes = property(lambda self: lambda number: Axis(self.it.axis(_AXES[number])))

    def count(self, each):
        return one_of({"series": len(self.it.series)}, each)

    def set_source_data(self, source, plot_by):
        one_of(["by_columns"], plot_by)
        self.it.plot(source.follow().it)

    def get_axis(self, axis_type, which_axis):
        one_of(["primary_axis"], which_axis)
        return self.reference.axes[one_of({f"{name}_axis": n for n, name in enumerate(_AXES)}, axis_type)]

    def get_has_axis(self, axis_type, axis_group):
        return bool(self.get_axis(axis_type, axis_group).follow())

    def set_has_axis(self, axis_exists, axis_type, axis_group):
        documented(axis_exists is True and self.get_has_axis(axis_type, axis_group), "removing an axis")


class Title(Thing):
    chart_title_text = writable(lambda self, text: xl.entitle(self.it, text))


class AxisTitle(Thing):
    axis_title_text = Title.chart_title_text


class Series(Thing):
    xvalues, chart_type = fact("x", lambda area: area.follow().it), fact("type", chart_type)


class Axis(Thing):
    has_title, reverse_plot_order, maximum_scale = fact("has title"), fact("reversed"), fact("most", float)
    axis_title = property(lambda self: AxisTitle(self.it))
    tick_labels = property(lambda self: TickLabels(self.it))


class TickLabels(Thing):
    number_format = writable(lambda self, code: self.it.update(format=self.reference._excel.spelled(code)))


def printing(name, check=str):
    return writable(lambda self, value: self.it.set_up(name, check(value)))


class PageSetup(Thing):
    page_orientation = printing("orientation", lambda value: one_of(["portrait", "landscape"], value))
    zoom, fit_to_pages_wide, fit_to_pages_tall = printing("zoom", flag), printing("wide", int), printing("tall", int)
    print_title_rows, print_title_columns = printing("title rows"), printing("title columns")
    print_area, left_header, right_footer = printing("area"), printing("header"), printing("footer")
    left_margin, right_margin = printing("left", float), printing("right", float)
