"""Pages to a new workbook, by XlsxWriter, which stores the values behind its charts as Excel does."""

from __future__ import annotations

import datetime as dt
import io
from collections.abc import Sequence
from functools import cache
from typing import Any

import xlsxwriter

from ..sheets.write.page import AMBER, BOX, GREY, NAVY, RULE, TEAL, Chart, Formula, Page, Style
from ..sheets.write.printing import FOOTER, SIDE_MARGIN, layout
from .amendments import amended, disguised

_CHART_TYPES = {
    "lines": {"type": "scatter", "subtype": "straight"},
    "fit": {"type": "scatter", "subtype": "straight"},
    "bars": {"type": "bar"},
    "tornado": {"type": "bar", "subtype": "stacked"},
    "columns": {"type": "column"},
    "stacked": {"type": "column", "subtype": "stacked"},
}


def render(pages: Sequence[Page], vba_project: bytes | None = None) -> bytes:
    stream = io.BytesIO()
    book = xlsxwriter.Workbook(stream, {"in_memory": True})
    # A fixed date, so that the same pages give the same bytes.
    book.set_properties({"created": dt.datetime(2026, 1, 1)})
    if vba_project:
        book.add_vba_project(io.BytesIO(vba_project), is_stream=True)

    @cache
    def format_of(style: Style, quoted: bool) -> Any:
        return book.add_format(_properties(style) | ({"quote_prefix": True} if quoted else {}))

    has_formulas = False
    for page in pages:
        sheet = book.add_worksheet(page.name)
        _lay_out(sheet, page)
        _set_up_printing(sheet, page)
        for (row, column), (value, style) in page.cells.items():
            if isinstance(value, str):
                # The prefix keeps =A1 text even if the cell is edited. XlsxWriter would take <r>...</r> for markup.
                text = value + " " if value.startswith("<r>") and value.endswith("</r>") else value
                sheet.write_string(row - 1, column - 1, text, format_of(style, value.startswith(tuple("=+-@"))))
            elif isinstance(value, Formula):
                stored, has_formulas = "#N/A" if value.value is None else value.value, True
                sheet.write_formula(row - 1, column - 1, disguised(value.text), format_of(style, False), stored)
            elif value is None:
                sheet.write_blank(row - 1, column - 1, None, format_of(style, False))
            else:
                sheet.write_number(row - 1, column - 1, value, format_of(style, False))
        for chart in page.charts:
            sheet.insert_chart(
                chart.row - 1, chart.column - 1, _chart(book, chart), {"x_offset": 8, "description": chart.title}
            )
        for picture in page.pictures:
            options = {
                "image_data": io.BytesIO(picture.png),
                "x_scale": 0.5,
                "y_scale": 0.5,
                "description": picture.description,
            }
            sheet.insert_image(picture.row - 1, 0, "drawing.png", options)
        _add_aids(sheet, page)
    book.close()
    return amended(stream.getvalue()) if has_formulas or any(page.charts for page in pages) else stream.getvalue()


def _properties(style: Style) -> dict[str, Any]:
    properties: dict[str, Any] = {
        "bold": style.bold,
        "italic": style.italic,
        "font_size": style.size,
        "font_color": style.color,
        "num_format": style.number_format,
        "text_wrap": style.wrap,
        "valign": "vcenter",
    }
    if style.fill:
        properties["bg_color"] = style.fill
    if style.align:
        properties["align"] = style.align
    if style.indent:
        properties["indent"] = 1
    if style.boxed:
        properties |= {"border": 1, "border_color": BOX}
    elif style.rule:
        properties |= {"bottom": 1, "bottom_color": RULE}
    return properties


def _lay_out(sheet: Any, page: Page) -> None:
    columns = max(len(page.widths), *(column for _, column in page.cells))
    for column in range(columns):
        sheet.set_column(column, column, page.width_of(column + 1))
    for row, pixels in page.heights().items():
        sheet.set_row_pixels(row - 1, pixels)
    sheet.hide_gridlines(2)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    if page.tab:
        sheet.set_tab_color(page.tab)


def _set_up_printing(sheet: Any, page: Page) -> None:
    paper = layout(page)
    if paper.landscape:
        sheet.set_landscape()
    sheet.set_paper(9)
    sheet.set_margins(SIDE_MARGIN, SIDE_MARGIN)
    sheet.fit_to_pages(paper.across, 0)
    sheet.set_h_pagebreaks([row - 1 for row in paper.breaks])
    if paper.heading:
        sheet.set_header(f"&L{paper.heading}")
    sheet.set_footer(f"&R{FOOTER}")
    if paper.title_row:
        sheet.repeat_rows(paper.title_row - 1)
    if paper.across > 1:
        sheet.repeat_columns(0)
    if page.printed_rows:
        sheet.print_area(0, 0, page.printed_rows - 1, len(page.widths) - 1)


def _add_aids(sheet: Any, page: Page) -> None:
    if page.freeze:
        sheet.freeze_panes(*page.freeze)
    for (row, column), text in page.comments.items():
        sheet.write_comment(row - 1, column - 1, text, {"width": 300, "height": 40 + len(text) // 2, "font_size": 10})
    for first, last, column, options in page.choices:
        sheet.data_validation(
            first - 1, column - 1, last - 1, column - 1, {"validate": "list", "source": list(options)}
        )
    if page.button:
        row, column, caption, macro = page.button
        sheet.insert_button(row - 1, column - 1, {"macro": macro, "caption": caption, "width": 140, "height": 36})


def _chart(book: Any, chart: Chart) -> Any:
    drawn, (sheet, header, last, first) = book.add_chart(dict(_CHART_TYPES[chart.kind])), chart.data
    for number in range(chart.series):
        column = first + number
        series = {
            "name": [sheet, header - 1, column],
            "categories": [sheet, header, first - 1, last - 1, first - 1],
            "values": [sheet, header, column, last - 1, column],
        }
        drawn.add_series(series | _look(chart, number))

    def axis(title: str) -> dict[str, Any]:
        font = {"size": 10, "color": GREY}
        # Left unsaid, tick marks turn into crosses in a workbook that another program has saved.
        ticks = {"major_tick_mark": "outside", "minor_tick_mark": "none"}
        return ticks | {
            "name": title or None,
            "name_font": font | {"bold": False},
            "num_font": font,
            "line": {"color": RULE},
        }

    across = axis(chart.x_title) | {"major_gridlines": {"visible": False}, "label_position": "low"}
    values = axis(chart.y_title) | {
        "major_gridlines": {"visible": True, "line": {"color": RULE}},
        "num_format": chart.y_format,
        "max": chart.y_most,
    }
    if chart.kind in ("bars", "tornado"):
        drawn.set_y_axis(across | {"reverse": True})
        drawn.set_x_axis(values)
    else:
        drawn.set_x_axis(across | {"num_format": chart.x_format} | ({"log_base": 10} if chart.log_x else {}))
        drawn.set_y_axis(values)
    drawn.set_title({"name": chart.title, "name_font": {"size": 11, "color": NAVY}})
    drawn.set_legend({"position": "bottom"} if chart.series > 1 else {"none": True})
    drawn.set_chartarea({"border": {"color": RULE}})
    drawn.set_size({"width": chart.width, "height": chart.height})
    return drawn


def _look(chart: Chart, number: int) -> dict[str, Any]:
    colour = (NAVY, AMBER, TEAL)[number]
    if chart.kind in ("tornado", "columns"):
        return {"fill": {"color": colour}, "gap": 60 if chart.kind == "tornado" else 10}
    if chart.kind in ("bars", "stacked"):
        return {"fill": {"color": AMBER if chart.kind == "stacked" and number == 0 else NAVY}, "gap": 60}
    if chart.kind == "fit" and number == 0:
        return {
            "line": {"none": True},
            "marker": {"type": "circle", "size": 4, "fill": {"color": NAVY}, "border": {"color": NAVY}},
        }
    if chart.series == 3 and number:  # the bounds of an interval
        return {"line": {"color": TEAL, "width": 1, "dash_type": "dash"}}
    return {"line": {"color": colour, "width": 1.75}}
