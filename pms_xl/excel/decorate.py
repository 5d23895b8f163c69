"""All of a page but its values: formats, aids to typing, charts and pictures. Any of it may fail by itself."""

from __future__ import annotations

import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, TypeVar

from ..sheets.write.page import BOX, PLAIN, RULE, Chart, Page, Style
from ..sheets.write.printing import layout
from .cells import Box, address_of
from .desktops import desktop
from .log import logged, optional
from .paint import Canvas, is_visible
from .regional import Regional

T = TypeVar("T")

_POINTS = 0.75  # in a pixel
_LONGEST_ADDRESS = 255
_CHART_TYPES = {
    "lines": "xy_scatter_lines_no_markers",
    "fit": "xy_scatter_lines_no_markers",
    "bars": "bar_clustered",
    "tornado": "bar_stacked",
    "columns": "column_clustered",
    "stacked": "column_stacked",
}


def decorate(canvas: Canvas) -> dict[str, str]:
    """For each kind of decoration that failed on some sheet, the cause."""
    first = canvas.pages[0]
    spare = max(row for row, _ in first.cells) + 1, 1
    regional = Regional(canvas.book, canvas.sheets[first.name], spare)
    failures: dict[str, str] = {}
    for page in canvas.pages:
        decorator = _Decorator(canvas, page, regional)
        for kind, step in _STEPS.items():
            try:
                step(decorator)
            except Exception as error:
                failures.setdefault(kind, logged(f"{page.name}: {kind}", error))
    return failures


class _Decorator:
    def __init__(self, canvas: Canvas, page: Page, regional: Regional) -> None:
        self._canvas, self._page, self._regional = canvas, page, regional
        self._sheet, self._desktop = canvas.sheets[page.name], desktop(canvas.book)
        self._is_new = page.name not in canvas.reused
        self._cells: dict[Style, list[tuple[int, int]]] = defaultdict(list)
        for cell, (_, style) in page.cells.items():
            self._cells[style].append(cell)

    def _boxes(self, aspect: Callable[[Style], T]) -> dict[T, list[Box]]:
        """The rectangles that share each value of one aspect of style, where it is not a plain cell's."""
        cells: dict[T, set[tuple[int, int]]] = defaultdict(set)
        for style, places in self._cells.items():
            if aspect(style) != aspect(PLAIN):
                cells[aspect(style)].update(places)
        return {value: list(_rectangles(places)) for value, places in cells.items()}

    def _unions(self, boxes: Iterable[Box]) -> Iterator[Any]:
        """Each call to Excel is slow, so one range holds as many rectangles as an address can."""
        separator, address = self._regional.separator, ""
        for box in boxes:
            part = address_of(*box)
            if address and separator and len(address) + len(part) < _LONGEST_ADDRESS:
                address += separator + part
                continue
            if address:
                yield self._desktop.union(self._sheet, address)
            address = part
        if address:
            yield self._desktop.union(self._sheet, address)

    def _areas(self, aspect: Callable[[Style], T]) -> Iterator[tuple[Any, T]]:
        return ((area, value) for value, boxes in self._boxes(aspect).items() for area in self._unions(boxes))

    def widths(self) -> None:
        columns: dict[float, set[tuple[int, int]]] = defaultdict(set)
        for column in range(1, max(len(self._page.widths), *(c for _, c in self._page.cells)) + 1):
            columns[self._page.width_of(column)].add((1, column))
        for width, cells in columns.items():
            for area in self._unions(_rectangles(cells)):
                area.column_width = width

    def number_formats(self) -> None:
        for area, code in self._areas(lambda style: style.number_format):
            area.number_format = self._regional.number_format(code)

    def fonts(self) -> None:
        # Fills come first, so that a failure never leaves white text on white.
        for area, fill in self._areas(lambda style: style.fill):
            area.color = fill
        for area, (size, colour) in self._areas(lambda style: (style.size, style.color)):
            font = area.font
            font.color = colour
            if size != PLAIN.size:
                font.size = size
        for area, _ in self._areas(lambda style: style.bold):
            area.font.bold = True
        for area, _ in self._areas(lambda style: style.italic):
            area.font.italic = True

    def alignment(self) -> None:
        for area, side in self._areas(lambda style: style.align):
            area.horizontal_alignment = side
        for area, _ in self._areas(lambda style: style.indent):
            self._desktop.indent(area)
        for area, _ in self._areas(lambda style: style.wrap):
            area.wrap_text = True

    def borders(self) -> None:
        for colour, boxes in self._boxes(lambda style: BOX if style.boxed else RULE if style.rule else None).items():
            # Excel may refuse an inside border for a rectangle that has no inside.
            sides = [(["edge_bottom"], boxes), (["inside_horizontal"], [b for b in boxes if b[0] < b[2]])]
            if colour == BOX:
                sides[0][0].extend(["edge_top", "edge_left", "edge_right"])
                sides.append((["inside_vertical"], [b for b in boxes if b[1] < b[3]]))
            for names, chosen in sides:
                for area in self._unions(chosen):
                    area.borders.set(names, line_style="continuous", color=colour)

    def gridlines(self) -> None:
        """They belong to the window, so they outlast a clearing, and a hidden sheet has none to set."""
        if self._is_new and is_visible(self._sheet):
            self._sheet.show_gridlines = False

    def notes(self) -> None:
        for cell, text in self._page.comments.items():
            self._sheet.range(cell).add_note(text)

    def choices(self) -> None:
        for first, last, column, options in self._page.choices:
            area = self._sheet.range((first, column), (last, column))
            self._desktop.offer(area, options, self._regional.separator or ",")

    def page_setup(self) -> None:
        """Rows move from run to run, so titles and breaks are set again. Margins and the footer are set once."""
        paper = layout(self._page)
        self._desktop.set_up_page(self._sheet, paper, self._is_new)
        if rows := self._page.printed_rows:
            self._sheet.page_setup.print_area = address_of(1, 1, rows, len(self._page.widths))
        for row in paper.breaks:
            self._desktop.break_page(self._sheet, row)

    def charts(self) -> None:
        self._canvas.remove_old(self._page.name, "charts")
        for chart in self._page.charts:
            self._chart(chart)

    def pictures(self) -> None:
        self._canvas.remove_old(self._page.name, "pictures")
        for picture in self._page.pictures:
            with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
                (path := Path(folder, "drawing.png")).write_bytes(picture.png)
                anchor, width, height = self._sheet.range(f"A{picture.row}"), picture.width, picture.height
                self._sheet.pictures.add(str(path), anchor=anchor, width=width * _POINTS, height=height * _POINTS)

    def _chart(self, chart: Chart) -> None:
        anchor = self._sheet.range((chart.row, chart.column))
        drawn = self._sheet.charts.add(width=chart.width * _POINTS, height=chart.height * _POINTS, anchor=anchor)
        try:
            self._plot(drawn, chart)
        except Exception:
            with optional("Removing a half-drawn chart, which could mislead"):
                drawn.delete()
            raise

    def _plot(self, drawn: Any, chart: Chart) -> None:
        name, header, last, first = chart.data
        source = self._canvas.sheets[name]
        # The series come before the type and without x, so that Excel has no column's role to guess.
        drawn.set_source_data(source.range(address_of(header, first + 1, last, first + chart.series)), "columns")
        drawn.chart_type = _CHART_TYPES[chart.kind]
        drawn.set_x_axis_values(source.range(address_of(header + 1, first, last, first)))
        if chart.kind == "fit":
            drawn.series[0].chart_type = "xy_scatter"
        drawn.title = chart.title
        drawn.legend.visible = chart.series > 1
        across, values = drawn.category_axis, drawn.value_axis
        if chart.x_title:
            across.title = chart.x_title
        if chart.kind in ("bars", "tornado"):
            across.reverse_order = True
        if chart.y_title:
            values.title = chart.y_title
        if chart.y_most:
            values.maximum_scale = chart.y_most
        for axis, code in ((across, chart.x_format), (values, chart.y_format)):
            if code != PLAIN.number_format:
                with optional("Formatting an axis"):  # the chart is right without it
                    axis.number_format = self._regional.number_format(code)


# Drawings come last, since they are placed by the rows and columns as those then are.
_STEPS: dict[str, Callable[[_Decorator], None]] = {
    "column widths": _Decorator.widths,
    "number formats": _Decorator.number_formats,
    "fonts and colours": _Decorator.fonts,
    "alignment": _Decorator.alignment,
    "borders": _Decorator.borders,
    "gridlines": _Decorator.gridlines,
    "notes": _Decorator.notes,
    "drop-downs": _Decorator.choices,
    "page set-up": _Decorator.page_setup,
    "charts": _Decorator.charts,
    "pictures": _Decorator.pictures,
}
KINDS = tuple(_STEPS)


def _rectangles(cells: set[tuple[int, int]]) -> Iterator[Box]:
    left = set(cells)
    for row, column in sorted(cells):
        if (row, column) in left:
            bottom, right = row, column
            while (row, right + 1) in left:
                right += 1
            while all((bottom + 1, c) in left for c in range(column, right + 1)):
                bottom += 1
            left.difference_update((r, c) for r in range(row, bottom + 1) for c in range(column, right + 1))
            yield row, column, bottom, right
