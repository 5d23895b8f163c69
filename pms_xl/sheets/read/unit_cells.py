"""Units in cells of their own: in a row above or below a table's header, or in a column beside its numbers."""

from __future__ import annotations

import math
import re
from dataclasses import replace

from ...model.names import key, listed, quoted
from ..grid import Cell, Grid
from .header import Header
from .headings import Heading
from .reading import Reading
from .units import LOG_TIME, TIME, Unit, unit_in, units_of
from .values import is_amount, is_none

_UNIT_WORD = re.compile(
    r"(?<![^\W_])(?:units?|uom|u/m|\w*einheit(?:en)?|unités?|unidad(?:es)?|unidades?|unità|eenheid|enhet|единиц[аы]"
    r"|ед\. ?изм\.?|単位|单位)(?![^\W_])"
)
_FILLER = re.compile(r"\b(?:of|for|measure|measurement|time|de|mesure)\b|[()\[\]:_.]")
_MOST_ROWS_BELOW = 3
_RANGE = {"Min": "Max"}


def _kind(heading: Heading) -> str | None:
    return TIME if heading.column.kind == LOG_TIME else heading.column.kind


def may_hold_units(header: Cell) -> bool:
    title = key(str(header.value))
    return not title or bool(_UNIT_WORD.search(title))


class UnitCells:
    """Puts the units of the rows around the header into its headings, and finds those beside a number."""

    def __init__(self, reading: Reading, grid: Grid, header: Header, first: str) -> None:
        self._reading, self._grid, self._header = reading, grid, header
        self.used: set[tuple[int, int]] = set()
        self.columns: dict[int, list[Heading]] = {}  # each column of units, and the columns that it may be for
        self._merged: dict[tuple[int, int], Cell] = {}
        if header.headings:
            self._read_below(header.headings[first].cell.column)
            self._read_above(min(heading.cell.row for heading in header.headings.values()))
            self._find_columns()

    def _read_below(self, first: int) -> None:
        header = self._header
        rows = sorted(row for row in self._grid.rows if row > header.bottom)[:_MOST_ROWS_BELOW]
        # The second row of a header may hold units under the headings that need only one.
        for row in [header.bottom] * (header.bottom > header.top) + rows:
            cells = {c: cell for c, cell in header.spanning(row).items() if cell.row == row}
            name = cells[first].value if first in cells else None
            if not is_none(name) and not _UNIT_WORD.fullmatch(key(str(name)).strip("()[]:")) and name != "[-]":
                return
            under = {h.label: cells[h.cell.column] for h in header.headings.values() if h.cell.column in cells}
            under = {label: cell for label, cell in under.items() if header.headings[label].cell.row < row}
            units = {label: self._unit(cell, header.headings[label]) for label, cell in under.items()}
            if any(not isinstance(c.value, str) or (is_amount(c.value) and not units[n]) for n, c in under.items()):
                return
            if not any(units.values()) and row != header.bottom:
                continue
            header.bottom = row
            for label, cell in under.items():
                if unit := units[label]:
                    self._apply(label, unit)
                elif (kind := _kind(header.headings[label])) and not is_none(cell.value.strip("()[]")):
                    self._reading.fault(cell, f"{quoted(cell.value)} is no unit for {label}. {units_of(kind)}.")

    def _read_above(self, top: int) -> None:
        for row in {top - 1, self._header.top - 1}:
            cells = self._header.spanning(row)
            # In a title block, "Year" beside 2026 is no unit.
            if any(not isinstance(cell.value, str) or cell.value.isdigit() for cell in cells.values()):
                continue
            for label, heading in self._header.headings.items():
                cell = cells.get(heading.cell.column)
                if not cell or cell.row >= heading.cell.row or is_amount(cell.value):
                    continue
                if unit := self._unit(cell, heading):
                    self._apply(label, unit)
                elif heading.column.kind and not heading.unit and not is_none(cell.value.strip("()[]")):
                    is_named = any(_UNIT_WORD.fullmatch(key(c.value).rstrip(":")) for c in cells.values() if c != cell)
                    if is_named or cell.value[0] + cell.value[-1] in ("()", "[]"):
                        self._doubt(cell, heading)

    def _unit(self, cell: Cell, heading: Heading) -> Unit | None:
        is_headed = cell.column in self.columns and cell.column in self._header.cells
        if not heading.column.takes_unit:
            return None
        unit = unit_in(cell, heading.column.kind, self._reading.time_unit, is_headed)
        return None if unit and not is_headed and self._header.is_minimum(cell) else unit

    def _apply(self, label: str, unit: Unit) -> None:
        heading = self._header.headings[label]
        self.used.add((unit.cell.row, unit.cell.column))
        if heading.unit:
            self._compare(heading, heading.unit, unit)
        else:
            self._header.headings[label] = replace(heading, unit=unit)

    def _compare(self, heading: Heading, kept: Unit, other: Unit) -> None:
        if not math.isclose(kept.factor, other.factor):
            self._reading.doubt(
                other.cell,
                "two units",
                f"{heading.label} is read in {quoted(kept.text)}, as {kept.cell.address} says, and not in "
                f"{quoted(other.text)}. Remove the one that is wrong.",
            )

    def _find_columns(self) -> None:
        header, grid = self._header, self._grid
        ours = {heading.cell.column: heading for heading in header.headings.values()}
        numeric = [h for h in ours.values() if h.column.takes_unit]
        body = [values for row, values in grid.rows.items() if row > header.bottom]
        for column in sorted({column for values in body for column in values} - ours.keys()):
            title = key(str(header.cells[column].value)) if column in header.cells else ""
            left = ours.get(column - 1)
            if title and not _UNIT_WORD.search(title):
                continue
            if rest := " ".join(_FILLER.sub(" ", _UNIT_WORD.sub("", title)).split()):
                owners = [h for h in numeric if rest in (*h.column.spellings, key(h.label))]
            elif left and left.column.takes_unit:
                owners = [h for h in numeric if h.cell.column < column and (title or _kind(h) == _kind(left))]
            else:
                # Units that follow the user's own numbers are theirs.
                is_theirs = not left and any(is_amount(values.get(column - 1)) for values in body)
                owners = numeric if title and not is_theirs else []
            if owners and not (column in header.cells and self._reading.is_own(header.cells[column])):
                self.columns[column] = owners
        # A column of units ends the reach of the next one.
        for column, owners in self.columns.items():
            earlier = max((other for other in self.columns if other < column), default=0)
            owners[:] = [h for h in owners if h.cell.column > earlier] or owners
        for top, column, bottom, _ in grid.merged:
            if column in self.columns and top > header.bottom:
                self._merged.update({(row, column): grid.cell(top, column) for row in grid.rows if top < row <= bottom})

    def unit(self, row: int, heading: Heading) -> Unit | None:
        """For the number in this row and column. The header's comes first."""
        for column, owners in self.columns.items():
            if all(owner.cell != heading.cell for owner in owners):
                continue
            cell = self._merged.get((row, column)) or self._grid.cell(row, column)
            filled = [h for h in owners if not is_none(self._grid.cell(row, h.cell.column).value)]
            # With no header, Y is more likely a yes.
            is_letter = column not in self._header.cells and re.fullmatch("[A-Z]", str(cell.value))
            unit = None if is_letter else self._unit(cell, heading)
            if not unit:
                self._doubt_word(cell, heading, filled)
                continue
            self.used.add((cell.row, cell.column))
            open_ = [h for h in filled if _kind(h) == _kind(heading) and not h.unit and h.cell != heading.cell]
            if heading.unit:
                if not open_:
                    self._compare(heading, heading.unit, unit)
                continue
            if len({_RANGE.get(h.column.name, h.column.name) for h in (heading, *open_)}) > 1:
                self._reading.doubt(
                    cell,
                    "shared unit",
                    f"{quoted(cell.value)} is taken as the unit of {listed(h.label for h in (heading, *open_))} alike. "
                    "If it is not, put each one's unit in its header.",
                )
            return unit
        return heading.unit

    def _doubt_word(self, cell: Cell, heading: Heading, filled: list[Heading]) -> None:
        """A column headed Unit holds something that is no unit for any number in its row."""
        is_headed = cell.column in self._header.cells
        is_word = isinstance(cell.value, str) and not is_none(cell.value) and not is_amount(cell.value)
        if not is_word or not heading.column.kind or any(self._unit(cell, h) for h in filled if h.cell != heading.cell):
            return
        if is_headed or (cell.column == heading.cell.column + 1 and cell.value.count(" ") == 0):
            self._doubt(cell, heading)

    def _doubt(self, cell: Cell, heading: Heading) -> None:
        self.used.add((cell.row, cell.column))
        taken = quoted(heading.unit.text) if heading.unit else self._reading.unit_of(heading.column.kind)
        self._reading.doubt(
            cell,
            "unknown unit",
            f"{quoted(cell.value)} is no unit for {heading.label}, which is read in {taken}. "
            f"{units_of(heading.column.kind)}; or, for a column of your own, list it in the setting Not read.",
        )
