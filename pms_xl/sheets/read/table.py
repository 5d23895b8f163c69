"""A table on a sheet: its rows, and the cells around them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from ...model.names import key, quoted
from ...model.problems import Rule
from ..grid import Cell, Grid
from .columns import VARYING
from .header import Header
from .headings import Column
from .reading import Reading
from .spelling import is_marked_note, is_prose, is_total
from .typed import Extent
from .unit_cells import UnitCells, may_hold_units
from .units import Unit
from .values import is_amount, is_none

# What these columns hold is never a note or a total.
_LOGIC = ("Works if", "Fails if", "Inputs", "Members", "Model", "Units", "Components", "Action", "After")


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
        reading = self._table.reading
        read = reading.number_or_parameter if self._table.takes_parameters else reading.number
        return read(self.cell(label), label, rule, heading.column.kind, self.unit(label))

    def unit(self, label: str) -> Unit | None:
        return self._table.units.unit(self._number, self._table.headings[label])

    def lacks(self, cell: Cell, labels: Iterable[str], message: str) -> None:
        """A fault for want of one of these columns. Where a header is the likely cause, it is not said of every row."""
        table, wanted = self._table, tuple(labels)
        others = [v for column, v in table.grid.rows[self._number].items() if column not in table.columns]
        is_alike = not any(label in table.headings for label in wanted) or any(map(is_amount, others))
        if not self.is_under_bad_header:
            table.reading.fault(cell, message, (table.grid.name, *wanted) if is_alike else ())

    @property
    def is_under_bad_header(self) -> bool:
        values = self._table.grid.rows[self._number]
        return any(not is_none(values.get(column)) for column in self._table.header.faulty)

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
        return is_total(self.first.value)

    @property
    def is_heading(self) -> bool:
        """Alone in its row, and set off as the heading of a group of rows is."""
        table, text = self._table, self.first.value
        is_set_off = self._after_gap or (self._number, self.first.column) in table.banners
        is_styled = isinstance(text, str) and len(text) > 3 and text.isupper() and not re.search(r"\d", text)
        is_followed = any(self._number + step in table.grid.rows for step in (1, 2))
        return self.is_bare and len(table.grid.rows[self._number]) == 1 and is_followed and (is_set_off or is_styled)


class Table:
    """`columns[0]` names each row; `headings` is empty where the sheet has no such header."""

    def __init__(
        self, reading: Reading, grid: Grid, columns: Sequence[Column], drawn: Callable[[str], bool] = lambda _: False
    ) -> None:
        self.reading, self.grid, self.first = reading, grid, columns[0].name
        self.takes_parameters = any(columns is varying for varying in VARYING)
        self.banners = {(top, left) for top, left, _, right in grid.merged if right > left}
        self.header = Header(reading, grid, columns, drawn)
        self.units = UnitCells(reading, grid, self.header, self.first)
        self.headings = self.header.headings
        self.columns = {heading.cell.column for heading in self.headings.values()}
        self._top = self.header.bottom
        reading.tables.append(self)

    @property
    def extent(self) -> Extent:
        """Units may stand in a column headed for them, or in one with no header that follows a number."""
        beside = {h.cell.column + 1 for h in self.headings.values() if h.column.takes_unit} - self.header.cells.keys()
        for_units = {column for column, cell in self.header.cells.items() if may_hold_units(cell)}
        others = (beside | for_units | self.units.columns.keys()) - self.columns
        return Extent(self.header.top, self.header.bottom, frozenset(self.columns), frozenset(others))

    def is_read(self, row: int, column: int) -> bool:
        return (row, column) in self.units.used or (row >= self.header.top and column in self.columns)

    def above(self) -> Iterator[Row]:
        """The rows before the header, as if they were the table's."""
        for number in (n for n in self.grid.rows if n < self.header.top and self.headings):
            yield Row(self, number, self.grid.rows[number], False)

    def beside(self, every_row: bool = False) -> Iterator[tuple[Cell, list[Cell]]]:
        """The header cell and the filled cells of each column that is not read, in the table's rows or in all."""
        columns: dict[int, list[Cell]] = {}
        for number, values in sorted(self.grid.rows.items()) if self.headings else ():
            if number > self._top and (every_row or not self.columns.isdisjoint(values)):
                for column in values.keys() - self.columns:
                    columns.setdefault(column, []).append(self.grid.cell(number, column))
        for column, cells in sorted(columns.items()):
            yield self.header.cells.get(column, self.grid.cell(self.header.top, column)), cells

    @cached_property
    def unread_text(self) -> list[tuple[Cell, bool]]:
        """Titles, notes and the user's own cells, each with whether it stands in one of the table's rows."""
        found = []
        own = {column for column, cell in self.header.cells.items() if self.reading.is_own(cell)}
        for number, values in sorted(self.grid.rows.items()):
            ours = [value for column, value in values.items() if column in self.columns]
            in_table = number > self._top and (len(ours) > 1 or any(map(is_amount, ours)))
            for column, value in values.items() if not self.header.top <= number <= self._top else ():
                is_taken = (in_table and column in self.columns) or (number > self._top and column in own)
                if isinstance(value, str) and not is_taken:
                    found.append((self.grid.cell(number, column), in_table))
        return found

    def by_phase(self, name: str) -> dict[str, str]:
        """The label of each `name <phase>` column, by phase."""
        return {h.phase: label for label, h in self.headings.items() if h.phase and h.column.name == name}

    def require(self, *labels: str) -> bool:
        missing = [label for label in labels if label not in self.headings]
        for label in missing if self.headings and not self.header.faulty else ():
            self.reading.fault(self.headings[self.first].cell, f'This table needs a column "{label}". Add it.')
        return not missing

    def rows(self) -> Iterator[Row]:
        if not self.headings:
            return
        ours = self.columns
        # A long table may repeat its header.
        first_row = {column: value for column, value in self.grid.rows[self.header.top].items() if column in ours}
        header = first_row, {heading.cell.column: heading.cell.value for heading in self.headings.values()}
        shared = self._merged_values(ours)
        previous = self._top
        for number in sorted(n for n in self.grid.rows if n > self._top):
            values = {c: v for c, v in self.grid.rows[number].items() if c in ours} | shared.get(number, {})
            name = values.get(self.headings[self.first].cell.column)
            # NA alone on a row may be a component's name; a dash alone is a filler.
            if values not in header and (not all(map(is_none, values.values())) or str(name or "").isalpha()):
                yield Row(self, number, values, number > previous + 1)
                previous = number

    def named_rows(self) -> Iterator[Row]:
        for row in self.rows():
            if row.first.value is not None:
                yield row
                continue
            filled: list[Any] = [row.cell(label).value for label in self.headings if row.has(label)]
            has_logic = any(map(row.has, _LOGIC))
            cells = self.grid.cells(row.first.row)
            if not has_logic and any(is_total(cell.value, cell.column < row.first.column) for cell in cells):
                continue
            if len(filled) > 1 or not is_prose(filled[0]) or has_logic:
                self.reading.fault(row.first, f"This row has values but no {self.first}. Name it, or clear the row.")
            elif row.first.row == self._top + 1:
                for label in (label for label, h in self.headings.items() if h.column.takes_unit and row.has(label)):
                    self.reading.remark(row.cell(label), f"{quoted(filled[0])} is taken as a note, not as a unit.")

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
