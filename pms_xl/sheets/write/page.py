"""A sheet to be written: styled values, charts and pictures. Text is never a formula: only a Formula is."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from .formats import GENERAL, axis_format, readable

NAVY, TEAL, AMBER, GREY, PALE, SHADE = "#1F3864", "#1B7F8C", "#B45F06", "#666666", "#E8EEF7", "#D9D9D9"
RULE, BOX = "#D0D5DD", "#B8BEC8"
ROW_PIXELS = 20

_LONGEST_TEXT = 32_767
_NOTE_WIDTH = 125
_MOST_LINES = 27  # in the highest row that Excel allows
_PART_LINES = 26  # of a table, which with its title and notes fit on a page that lies sideways


@dataclass(frozen=True)
class Style:
    bold: bool = False
    italic: bool = False
    size: int = 11
    color: str = "#000000"
    fill: str | None = None
    number_format: str = GENERAL
    align: str | None = None
    indent: bool = False
    rule: bool = False  # a thin line beneath
    boxed: bool = False
    wrap: bool = False


PLAIN = Style()
TITLE = Style(bold=True, size=16, color=NAVY)
SECTION = Style(bold=True, size=12, color=TEAL)
NOTE = Style(color=GREY, size=10)
WARNING = Style(color=AMBER, bold=True, size=10)
HEADER = Style(bold=True, color="#FFFFFF", fill=NAVY, wrap=True)
TEXT = Style(rule=True, align="left")
WRAPPED = replace(TEXT, wrap=True)
NUMBER = Style(rule=True, align="right")
COUNT = replace(NUMBER, number_format="#,##0")
FINE = replace(NUMBER, number_format="0.000000000")
SMALL = replace(NUMBER, number_format="0.000000E+00")
ROUGH = replace(NUMBER, number_format="0.0E+00")
PERCENT = replace(NUMBER, number_format="0.0%")
AMOUNT = replace(NUMBER, number_format="#,##0.000")


class Formula(NamedTuple):
    """In English and without its =. `value` is stored with it; None stands for #N/A."""

    text: str
    value: float | str | bool | None


class Span(NamedTuple):
    """Where a table stands: its header's row, its last row, and its first column. All count from 1."""

    sheet: str
    header: int
    last: int
    column: int = 1


@dataclass(frozen=True)
class Chart:
    """The table's first column is x, and the `series` columns after it are plotted against it.

    `kind` is lines, fit (points, then a line), bars, tornado, columns or stacked. No title may hold a user's text.
    """

    kind: str
    title: str
    data: Span
    series: int
    x_title: str
    y_title: str
    row: int
    column: int
    log_x: bool = False
    x_format: str = GENERAL
    y_format: str = GENERAL
    y_most: float | None = None
    width: int = 680
    height: int = 300


class Picture(NamedTuple):
    png: bytes
    row: int
    width: int  # as shown, in pixels
    height: int
    description: str


@dataclass
class Page:
    """`row` is where the next thing goes. Values are numbers, text, formulas or None."""

    name: str
    widths: Sequence[float]
    tab: str | None = None
    row: int = 1
    cells: dict[tuple[int, int], tuple[Any, Style]] = field(default_factory=dict)
    charts: list[Chart] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    # For printing.
    heading: str = ""  # at the top of every sheet of paper
    printed_rows: int | None = None  # any further rows are for the screen alone
    sections: list[int] = field(default_factory=list)
    tables: list[Span] = field(default_factory=list)
    # For sheets that people type into.
    freeze: tuple[int, int] | None = None  # rows and columns that stay in view
    comments: dict[tuple[int, int], str] = field(default_factory=dict)
    choices: list[tuple[int, int, int, Sequence[str]]] = field(default_factory=list)  # first row, last row, column
    button: tuple[int, int, str, str] | None = None  # row, column, caption, macro

    def put(self, row: int, column: int, value: Any, style: Style = PLAIN) -> None:
        value = float(value) if isinstance(value, float) else value  # it may be of a kind that knows more
        if isinstance(value, float) and not math.isfinite(value):
            value = "n/a" if math.isnan(value) else "infinite"
        elif isinstance(value, float) and style.number_format == GENERAL:
            style = replace(style, number_format=readable(value))
        elif isinstance(value, int) and abs(value) >= 10**15:
            # More digits than a cell's number holds.
            value = str(value) if value < 10**40 else f"about 1E+{math.log10(value):.0f}"
        elif isinstance(value, str) and len(value) > _LONGEST_TEXT:
            value = value[: _LONGEST_TEXT - 1] + "…"
        self.cells[row, column] = value, style

    def line(self, *cells: tuple[Any, Style]) -> None:
        for column, (value, style) in enumerate(cells, 1):
            self.put(self.row, column, value, style)
        self.row += 1

    def section(self, title: str) -> None:
        self.row += 1
        self.sections.append(self.row)
        self.line((title, SECTION))

    def note(self, text: str, style: Style = NOTE, width: int = _NOTE_WIDTH) -> None:
        for part in textwrap.wrap(text, width, subsequent_indent="   " * text.startswith("•")):
            self.line((part, style))

    def table(
        self,
        columns: Sequence[tuple[str, Style]],
        rows: Iterable[Sequence[Any]],
        most: int = 2000,
        total: int | None = None,
    ) -> Span:
        """At most `most` rows, with a note of how many of the `total` that leaves out."""
        header = self.row
        # Text that follows a number is set off from it.
        after_number = [False, *(style.align == "right" for _, style in columns)]
        columns = [
            (name, replace(s, indent=after and s.align == "left")) for (name, s), after in zip(columns, after_number)
        ]
        # A header that is followed by an empty one runs on into it.
        wraps = [bool(following) for following, _ in columns[1:]] + [True]
        self.line(
            *(
                (name or None, replace(HEADER, align=s.align, indent=s.indent, wrap=w))
                for (name, s), w in zip(columns, wraps)
            )
        )
        if total is None:
            rows = list(rows)
            total = len(rows)
        for _, values in zip(range(most), rows):
            self.line(*zip(values, (style for _, style in columns)))
        span = Span(self.name, header, self.row - 1)
        self.tables.append(span)
        if total > span.last - header:
            self.note(f"Shortened: the first {span.last - header:,} of {total:,} rows are shown.")
        return span

    def table_in_parts(
        self, columns: Sequence[tuple[str, Style]], rows: Sequence[Sequence[Any]], total: int | None = None
    ) -> None:
        """With its header again for each page's worth of rows, since a sheet can repeat only one header in print."""
        parts: list[list[Sequence[Any]]] = [[]]
        used = 0
        for row in rows:
            lines = max(self._lines(n, value, style) for n, (value, (_, style)) in enumerate(zip(row, columns), 1))
            if used and used + lines > _PART_LINES:
                parts.append([])
                used = 0
            parts[-1].append(row)
            used += lines
        for part in parts:
            self.table(columns, part)
        if total and total > len(rows):
            self.note(f"Shortened: the first {len(rows):,} of {total:,} rows are shown.")

    def plot(self, chart: Chart) -> None:
        """Adds a chart of one of this page's tables, with formats for its axes that suit the numbers."""
        _, header, last, first = chart.data

        def numbers(columns: Iterable[int]) -> list[float]:
            values = (self.cells[row, column][0] for column in columns for row in range(header + 1, last + 1))
            return [value for value in values if isinstance(value, int | float)]

        if chart.y_format == GENERAL:
            chart = replace(chart, y_format=axis_format(numbers(range(first + 1, first + 1 + chart.series))))
        if chart.kind in ("lines", "fit"):
            chart = replace(chart, x_format=axis_format(numbers([first])))
        self.charts.append(chart)

    def below(self, row: int, pixels: int) -> None:
        """Move on past something of that height that starts at `row`."""
        self.row = max(self.row, row + -(-pixels // ROW_PIXELS))

    def room_for_chart(self, height: int = Chart.height) -> int:
        """Its first row. A chart beside its table would make the sheet too wide to print at a readable size."""
        self.row += 1
        self.below(top := self.row, height)
        return top

    def room_under_note(self, height: int = Chart.height) -> int:
        """The same for a chart that stays with the lines above it, and that a table follows."""
        self.below(top := self.row, height + ROW_PIXELS)
        return top

    def heights(self) -> dict[int, int]:
        """In pixels, of the rows with large or wrapped text. Not every spreadsheet works that out itself."""
        lines: dict[int, float] = {}
        for (row, column), (value, style) in self.cells.items():
            if style.size > 12:
                lines[row] = style.size / 11
            elif style.wrap and (count := self._lines(column, value, style)) > 1:
                lines[row] = max(lines.get(row, 1), count)
        return {row: round(count * ROW_PIXELS) for row, count in lines.items()}

    def _lines(self, column: int, value: Any, style: Style) -> int:
        if not (style.wrap and isinstance(value, str) and len(value) > (width := self.width_of(column))):
            return 1
        return max(min(len(textwrap.wrap(value[:4000], int(1.1 * width))), _MOST_LINES), 1)

    def width_of(self, column: int) -> float:
        """The last width holds for every further column."""
        return self.widths[min(column, len(self.widths)) - 1]
