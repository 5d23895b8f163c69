"""Finding a table on a sheet: its header, which column is which, and its rows."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence

from ...model.names import key, quoted
from ...model.problems import Rule
from ..grid import Cell, Grid
from .headings import Column, Heading, Headings
from .reading import Reading
from .spelling import is_marked_note, is_prose
from .values import BadValue, is_none


class Row:
    """Cells are asked for by their column's label, such as "Eta" or "Stress Cruise"."""

    def __init__(self, table: Table, number: int, values: dict[int, object], after_gap: bool) -> None:
        self._table, self._number, self._values, self._after_gap = table, number, values, after_gap
        self.first = self.cell(table.first)

    def cell(self, label: str) -> Cell:
        """Where the table has no such column: a blank at the row's first cell."""
        heading = self._table.headings.get(label)
        column = (heading or self._table.headings[self._table.first]).cell.column
        return Cell(self._table.grid.name, self._number, column, self._values.get(column) if heading else None)

    def has(self, label: str) -> bool:
        heading = self._table.headings.get(label)
        return heading is not None and not is_none(self._values.get(heading.cell.column))

    def name(self, label: str) -> str | None:
        return self._table.reading.name(self.cell(label))

    def number(self, label: str, rule: Rule) -> float | None:
        """None where the cell is blank or at fault."""
        if not self.has(label):
            return None
        heading = self._table.headings[label]
        return self._table.reading.number(self.cell(label), label, rule, heading.column.kind, heading.factor)

    def keyword(self, label: str, options: Sequence[str], aliases: Mapping[str, str]) -> str | None:
        """One of `options`; "" where the cell is blank, None where it is at fault."""
        text = self.name(label) if self.has(label) else ""
        if not text:
            return text
        word = re.sub(r"[ _-]", "", key(text))
        if (word := aliases.get(word, word)) in options:
            return word
        fault = f"{label} must be one of {', '.join(options)}, found {quoted(text)}"
        self._table.reading.fault(self.cell(label), fault)
        return None

    @property
    def is_bare(self) -> bool:
        """Text in the first column and nothing in the others."""
        others = (label for label in self._table.headings if label != self._table.first)
        return isinstance(self.first.value, str) and not any(map(self.has, others))

    @property
    def is_note(self) -> bool:
        """Bare, and set apart as a note is. A forgotten row of the table is not."""
        apart = self._after_gap or (self._number, self.first.column) in self._table.banners
        return self.is_bare and (is_marked_note(self.first.value) or (apart and is_prose(self.first.value)))

    @property
    def is_total(self) -> bool:
        return isinstance(self.first.value, str) and key(self.first.value).rstrip(":") in ("total", "totals", "sum")


class Table:
    """`columns[0]` names each row; `headings` is empty where the sheet has no such header."""

    def __init__(self, reading: Reading, grid: Grid, columns: Sequence[Column]) -> None:
        self.reading, self.grid, self.first = reading, grid, columns[0].name
        self.headings: dict[str, Heading] = {}
        self.banners = {(top, left) for top, left, _, right in grid.merged if right > left}
        known = Headings(reading, columns)
        self._columns = known.columns
        self._top = self._find_header()
        if not self._top:
            corner = grid.cells(min(grid.rows))[0] if grid.rows else grid.cell(1, 1)
            reading.fault(corner, f'No header row has a column "{self.first}". Add it above the table.')
            return
        for cell in self._header_cells():
            try:
                heading = known.read(cell)
            except BadValue as fault:
                reading.fault(cell, str(fault))
                continue
            if heading and heading.label in self.headings:
                twin = self.headings[heading.label].cell.address
                reading.fault(cell, f"{heading.label} already has a column, at {twin}. Remove or rename one.")
            elif heading:
                self.headings[heading.label] = heading

    def _header_cells(self) -> list[Cell]:
        """A header may be merged down from the row above."""
        above = [
            self.grid.cell(top, left)
            for top, left, bottom, right in self.grid.merged
            if top < self._top <= bottom and left == right
        ]
        return sorted(
            [*self.grid.cells(self._top), *(c for c in above if c.value is not None)], key=lambda cell: cell.column
        )

    def above(self) -> Iterator[Row]:
        """The rows before the header, as if they were the table's."""
        for number in (n for n in self.grid.rows if n < self._top and self.headings):
            yield Row(self, number, self.grid.rows[number], False)

    def beside(self) -> Iterator[tuple[Cell, list[Cell]]]:
        """The header cell and the filled cells of each column that is not read."""
        ours = {heading.cell.column for heading in self.headings.values()}
        columns: dict[int, list[Cell]] = {}
        for number, values in self.grid.rows.items():
            for column in values.keys() - ours if number > self._top and not ours.isdisjoint(values) else ():
                columns.setdefault(column, []).append(self.grid.cell(number, column))
        headers = {cell.column: cell for cell in self._header_cells()} if columns else {}
        for column, cells in sorted(columns.items()):
            yield headers.get(column, self.grid.cell(self._top, column)), cells

    def by_phase(self, name: str) -> dict[str, str]:
        """The label of each `name <phase>` column, by phase."""
        return {h.phase: label for label, h in self.headings.items() if h.phase and h.column.name == name}

    def require(self, *labels: str) -> bool:
        missing = [label for label in labels if label not in self.headings]
        for label in missing if self.headings else ():
            self.reading.fault(self.headings[self.first].cell, f'This table needs a column "{label}". Add it.')
        return not missing

    def rows(self) -> Iterator[Row]:
        if not self.headings:
            return
        ours = {heading.cell.column for heading in self.headings.values()}
        header = {heading.cell.column: heading.cell.value for heading in self.headings.values()}
        shared = self._merged_values(ours)
        previous = self._top
        for number in sorted(n for n in self.grid.rows if n > self._top):
            values = {c: v for c, v in self.grid.rows[number].items() if c in ours} | shared.get(number, {})
            name = values.get(self.headings[self.first].cell.column)
            # NA alone on a row may be a component's name; a dash alone is a filler.
            if values != header and (not all(map(is_none, values.values())) or str(name or "").isalpha()):
                yield Row(self, number, values, number > previous + 1)
                previous = number

    def named_rows(self) -> Iterator[Row]:
        for row in self.rows():
            if row.first.value is not None:
                yield row
                continue
            filled = [row.cell(label).value for label in self.headings if row.has(label)]
            if len(filled) > 1 or not is_prose(filled[0]) or row.has("Works if") or row.has("Inputs"):
                self.reading.fault(row.first, f"This row has values but no {self.first}. Name it, or clear the row.")

    def _merged_values(self, ours: set[int]) -> dict[int, dict[int, object]]:
        """A value merged over several cells of the table stands for each of them."""
        shared: dict[int, dict[int, object]] = {}
        first, last_row = self.headings[self.first].cell.column, max(self.grid.rows)
        for top, left, bottom, right in self.grid.merged:
            value = self.grid.cell(top, left).value
            if top <= self._top or value is None or left not in ours or (right > left and is_prose(value)):
                continue
            columns = [left] if left == first else [column for column in ours if left <= column <= right]
            for row in range(top, min(bottom, last_row) + 1):
                shared.setdefault(row, {}).update(dict.fromkeys(columns, value))
        return shared

    def _find_header(self) -> int:
        """The first row that has the first column's name beside another of ours; else the last with it alone."""
        alone = 0
        for number in sorted(self.grid.rows):
            texts = [key(value) for value in self.grid.rows[number].values() if isinstance(value, str)]
            found = [self._columns[text].name for text in texts if text in self._columns]
            if self.first in found:
                if any(text.startswith(tuple(self._columns)) for text in texts if self._other(text)):
                    return number
                alone = number
        return alone

    def _other(self, text: str) -> bool:
        return text not in self._columns or self._columns[text].name != self.first
