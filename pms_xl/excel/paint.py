"""Pages onto the sheets of a workbook that is open in Excel."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..sheets.write.page import BOX, RULE, Chart, Page, Style
from .cells import Box

_POINTS = 0.75  # in a pixel
_CHART_TYPES = {
    "lines": "xy_scatter_lines_no_markers",
    "fit": "xy_scatter_lines_no_markers",
    "bars": "bar_clustered",
    "stacked": "column_stacked",
}


def as_text(value: Any) -> Any:
    """The apostrophe makes Excel keep text as it is, and not read it as a formula, a date or a number."""
    return f"'{value}" if isinstance(value, str) else value


def paint(book: Any, pages: list[Page]) -> None:
    """An existing sheet is cleared rather than replaced, so that formulas that point at it keep working."""
    existing = {sheet.name.casefold(): sheet for sheet in book.sheets}
    sheets = {}
    for page in pages:
        if page.name.casefold() in existing:
            sheet = existing[page.name.casefold()]
            for drawing in [*sheet.charts, *sheet.pictures][::-1]:
                drawing.delete()
            sheet.clear()
        else:
            sheet = book.sheets.add(page.name, after=book.sheets[-1])
        sheets[page.name] = sheet
        _fill(sheet, page)
    for page in pages:  # a chart's data may be on a later sheet
        for chart in page.charts:
            _chart(sheets[page.name], sheets[chart.data.sheet], chart)


def _fill(sheet: Any, page: Page) -> None:
    height, width = (max(cell[axis] for cell in page.cells) for axis in (0, 1))
    block: list[list[Any]] = [[None] * width for _ in range(height)]
    for (row, column), (value, _) in page.cells.items():
        block[row - 1][column - 1] = as_text(value)
    sheet.range((1, 1)).value = block
    for column, size in enumerate(page.widths, 1):
        last = max(width, column) if column == len(page.widths) else column
        sheet.range((1, column), (1, last)).column_width = size
    for box, style in _boxes(page):
        _style(sheet.range(box[:2], box[2:]), style)
    for cell, text in page.comments.items():
        sheet.range(cell).add_note(text)
    for first, last, column, options in page.choices:
        sheet.range((first, column), (last, column)).data_validation.set_list(list(options))
    sheet.show_gridlines = False
    with tempfile.TemporaryDirectory() as folder:
        for number, picture in enumerate(page.pictures):
            (path := Path(folder, f"{number}.png")).write_bytes(picture.png)
            anchor = sheet.range((picture.row, 1))
            sheet.pictures.add(str(path), anchor=anchor, width=picture.width * _POINTS, height=picture.height * _POINTS)


def _boxes(page: Page) -> Iterator[tuple[Box, Style]]:
    """Rectangles of one style, since each call to Excel is slow."""
    left = {cell: style for cell, (_, style) in page.cells.items()}
    for row, column in sorted(left):
        if style := left.get((row, column)):
            bottom, right = row, column
            while left.get((row, right + 1)) == style:
                right += 1
            while all(left.get((bottom + 1, c)) == style for c in range(column, right + 1)):
                bottom += 1
            for r in range(row, bottom + 1):
                for c in range(column, right + 1):
                    del left[r, c]
            yield (row, column, bottom, right), style


def _style(area: Any, style: Style) -> None:
    font = {name: getattr(style, name) for name in ("bold", "italic", "size", "color")}
    area.font.set(**{name: value for name, value in font.items() if value != getattr(Style, name)})
    if style.fill:
        area.color = style.fill
    if style.number_format != "General":
        area.number_format = style.number_format
    if style.align:
        area.horizontal_alignment = style.align
    if style.indent:
        area.adjust_indent(1)
    if style.wrap:
        area.wrap_text = True
    if style.boxed or style.rule:
        sides = ["edge_bottom", *["inside_horizontal"] * (area.shape[0] > 1)]
        if style.boxed:
            sides += ["edge_top", "edge_left", "edge_right", *["inside_vertical"] * (area.shape[1] > 1)]
        area.borders.set(sides, line_style="continuous", color=BOX if style.boxed else RULE)


def _chart(sheet: Any, source: Any, chart: Chart) -> None:
    _, header, last, first = chart.data
    is_scatter = chart.kind in ("lines", "fit")
    # Excel takes a scatter chart's first column for x. Other charts would plot it if it held numbers.
    drawn = sheet.charts.add(
        width=chart.width * _POINTS, height=chart.height * _POINTS, anchor=sheet.range((chart.row, chart.column))
    )
    drawn.chart_type = _CHART_TYPES[chart.kind]
    drawn.set_source_data(source.range((header, first + (not is_scatter)), (last, first + chart.series)), "columns")
    drawn.set_x_axis_values(source.range((header + 1, first), (last, first)))
    drawn.title = chart.title
    drawn.legend.visible = chart.series > 1
    drawn.category_axis.set(title=chart.x_title or None, reverse_order=chart.kind == "bars")
    scale = {"maximum_scale": chart.y_most} if chart.y_most else {}
    drawn.value_axis.set(
        title=chart.y_title or None,
        **scale,
        **({} if chart.y_format == "General" else {"number_format": chart.y_format}),
    )
    if chart.kind == "fit":
        drawn.series[0].chart_type = "xy_scatter"
