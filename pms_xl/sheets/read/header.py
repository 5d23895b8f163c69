"""A table's header: which row it is, with a second row where it has one, and which column is which."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from ...model.names import key
from ..grid import Cell, Grid, Raised, Unreadable
from .headings import Column, Heading, Headings, split_unit, suffixes
from .newer import newer_column
from .reading import Reading
from .spelling import is_marked_note, is_prose
from .units import as_seen, unit_in
from .values import BadValue, is_none, to_name
from .versions import TURN_ON

# Distributions that need no other column.
_COMPLETE = {"perfect", "fit", "fitted", "fit weibull", "fit exponential", "fit lognormal"}

Found = Heading | tuple[Cell, str] | None  # ours, at fault, or the user's own


def _text(cell: Cell) -> str:
    return as_seen(cell.value) if isinstance(cell.value, Raised) else to_name(cell.value)


class Header:
    """`top` is 0 where the sheet has no such header. `drawn` tells whether a sheet has a phase's structure."""

    def __init__(self, reading: Reading, grid: Grid, columns: Sequence[Column], drawn: Callable[[str], bool]) -> None:
        self._reading, self._grid, self._drawn = reading, grid, drawn
        self.columns = columns
        self._known, self._first = Headings(reading, columns), columns[0].name
        self.headings: dict[str, Heading] = {}
        self.cells: dict[int, Cell] = {}  # by column, ours and the user's own
        self.faulty: set[int] = set()
        self.passed_over: dict[int, Heading] = {}  # spelled like ours, and left to the user
        self.top = self.bottom = self._find()
        if not self.top:
            corner = grid.cells(min(grid.rows))[0] if grid.rows else grid.cell(1, 1)
            reading.fault(corner, f'No header row has a column "{self._first}". Add it above the table.')
            return
        found = list(map(self._claimed, self._read()))
        for heading in found:
            if isinstance(heading, Heading) and not heading.yields:
                self._add(heading)
            elif isinstance(heading, tuple):
                self._refuse(*heading)
        sound = [heading for heading in found if isinstance(heading, Heading)]
        self._adopt([heading for heading in sound if heading.yields], any(h.is_loose and not h.yields for h in sound))

    def spanning(self, row: int) -> dict[int, Cell]:
        """A row's cells by column. A merged one stands in each of its columns."""
        cells = {cell.column: cell for cell in self._grid.cells(row)} if row in self._grid.rows else {}
        for top, left, bottom, right in self._grid.merged:
            if top <= row <= bottom and (cell := self._grid.cell(top, left)).value is not None:
                cells.update(dict.fromkeys(range(left, min(right, left + 2000) + 1), cell))
        return cells

    def is_minimum(self, cell: Cell) -> bool:
        """Min is a unit, unless Max stands in its row."""
        row = self._grid.rows.get(cell.row, {}).values()
        return key(str(cell.value)).rstrip(".") == "min" and any(key(str(value)).startswith("max") for value in row)

    def _find(self) -> int:
        """The first row that has the first column's name beside another of ours; else the last with it alone."""
        alone, columns = 0, self._known.columns
        for number in sorted(self._grid.rows):
            texts = [key(value) for value in self._grid.rows[number].values() if isinstance(value, str)]
            others = [text for text in texts if text not in columns or columns[text].name != self._first]
            if len(others) < len(texts):
                if any(text.startswith(tuple(columns)) or text in self._known.later for text in others):
                    return number
                alone = number
        return alone

    def _read(self) -> list[Found]:
        grid = self._grid
        tall = [box[:2] for box in grid.merged if box[0] < self.top <= box[2] and box[1] == box[3]]
        cells = [*grid.cells(self.top), *(grid.cell(*place) for place in tall)]
        self.cells = {cell.column: cell for cell in cells if cell.value is not None}
        found = {column: self._single(cell) for column, cell in self.cells.items()}
        if below := self._second_row(found):
            self.bottom += 1
            self._join_below(found, below)
        else:
            self._join_above(found)
        return [found[column] for column in sorted(found)]

    def _claimed(self, found: Found) -> Found:
        """No earlier release left a new column to the user, however it is spelled."""
        if isinstance(found, Heading) and found.is_new and not self._reading.is_own(found.cell):
            return replace(found, yields=False)
        return found

    def _join_below(self, found: dict[int, Found], below: dict[int, Cell]) -> None:
        groups = self._groups(self.top, below)
        for column, cell in below.items():
            group = groups.get(column)
            is_ours = group is not None and self._single(group) is not None
            if pair := self._paired(group, cell) or self._alone(group, cell):
                self.cells[column], found[column] = cell, replace(pair, is_loose=True, yields=not is_ours)
            elif found.get(column) is None:
                self.cells[column] = cell
                if group and is_ours:  # a slip for a phase's name, say
                    found[column] = self._single(cell._replace(value=f"{split_unit(str(group.value))[0]} {cell.value}"))

    def _join_above(self, found: dict[int, Found]) -> None:
        """A header that is complete in itself keeps its meaning, since the row above may be a mere title."""
        groups = self._groups(self.top - 1, self.cells)
        firm = [heading.label for heading in found.values() if isinstance(heading, Heading) and not heading.yields]
        for column, cell in self.cells.items():
            if not (pair := self._paired(groups.get(column), cell, or_unit=True)):
                continue
            single = found[column]
            if single is None or (isinstance(single, Heading) and single.yields):
                found[column] = replace(pair, is_loose=True, yields=True)
            elif not isinstance(single, Heading) or firm.count(single.label) > 1:
                found[column] = replace(pair, is_loose=True, yields=False)
            elif pair.label != single.label:
                remedy = f'If "{pair.label}" is meant, type that in this cell.'
                self._reading.remark(cell, f"This column is read as {single.label}, whatever is above it. {remedy}")

    def _single(self, cell: Cell) -> Found:
        try:
            heading = self._known.read(cell)
            return None if heading and heading.column.is_free and self._reading.is_own(cell) else heading
        except BadValue as fault:
            is_own = not isinstance(cell.value, Unreadable) and self._reading.is_own(cell)
            if not is_own and (label := newer_column(self._reading, self.columns, cell)):
                return cell, f"{label} is not read in format {self._reading.version.number}. To use it, {TURN_ON}."
            return None if is_own else (cell, str(fault))

    def _second_row(self, found: dict[int, Found]) -> dict[int, Cell]:
        """The headings in the row below, if that row has no name and heads some column of ours."""
        row = self.top + 1
        cells = {cell.column: cell for cell in self._grid.cells(row)} if row in self._grid.rows else {}
        ours = {column: heading for column, heading in found.items() if isinstance(heading, Heading)}
        if any(heading.label == self._first and column in cells for column, heading in ours.items()):
            return {}
        for column, heading in ours.items():
            if (
                column in cells
                and not self.is_minimum(cells[column])
                and unit_in(cells[column], heading.column.kind, "h")
            ):
                del cells[column]
        groups = self._groups(self.top, cells)
        heads = any(self._paired(groups.get(c), cell) or self._alone(None, cell) for c, cell in cells.items())
        return cells if heads else {}

    def _groups(self, row: int, under: dict[int, Cell]) -> dict[int, Cell]:
        """What stands over each of these cells. Unmerged text also reaches over the blanks to its right."""
        groups = self.spanning(row)
        merged = {(top, left) for top, left, _, _ in self._grid.merged}
        for column in sorted(under):
            left = groups.get(column - 1) if column - 1 in under else None
            if left and column not in groups and (left.row, left.column) not in merged:
                groups[column] = left
        return {column: cell for column, cell in groups.items() if column in under and cell != under[column]}

    def _paired(self, group: Cell | None, cell: Cell, or_unit: bool = False) -> Heading | None:
        """Stress over Cruise, Cruise over Stress, or Repair over Rate; with `or_unit`, also MTTF over hours."""
        if group is None:
            return None
        with suppress(BadValue):
            upper, lower = _text(group), _text(cell)
            for text in (f"{upper} {lower}", f"{lower} {upper}"):
                with suppress(BadValue):
                    heading = self._known.read(cell._replace(value=text), refuse_slips=False)
                    if heading and or_unit and heading.unit and text.startswith(upper):
                        return heading
                    # The two must make a name. One that is only the other's unit is dealt with as such.
                    is_name = split_unit(upper)[0] and split_unit(lower)[0]
                    if heading and is_name and (not heading.is_loose or key(heading.phase or "") == key(lower)):
                        return heading
        return None

    def _alone(self, group: Cell | None, cell: Cell) -> Heading | None:
        """Eta under Weibull. It takes the unit of its group, as in "Life (yr)"."""
        heading = self._single(cell) if isinstance(cell.value, str) else None
        if not isinstance(heading, Heading) or heading.label == self._first:
            return None
        if not group or not isinstance(group.value, str) or heading.unit:
            return heading
        # How far unmerged text reaches is a guess, which only Duration over Min and Max makes safe.
        if cell.column not in self.spanning(self.top) and heading.label != "Max":
            return heading
        text = as_seen(group.value)
        parts = (split_unit(text)[1], text, *(tail for _, tail in suffixes(text)))
        units = (unit_in(group._replace(value=part), heading.column.kind, self._reading.time_unit) for part in parts)
        return replace(heading, unit=next(filter(None, units), None))

    def _add(self, heading: Heading) -> None:
        if twin := self.headings.get(heading.label):
            fault = f"{heading.label} already has a column, at {twin.cell.address}. Remove or rename one."
            self._refuse(heading.cell, fault)
        else:
            self.headings[heading.label] = heading

    def _refuse(self, cell: Cell, fault: str) -> None:
        self._reading.fault(cell, fault)
        self.faulty.add(cell.column)

    def _adopt(self, yielding: list[Heading], is_loose: bool) -> None:
        """A table that is complete without these columns may have had them as its own since the first release."""
        yielding = [heading for heading in yielding if not self._reading.is_own(heading.cell)]
        needed = [heading for heading in yielding if heading.gives and self._is_needed(heading)]
        for heading in yielding:
            is_extra = not heading.gives and heading.label not in self.headings
            if heading in needed or (is_extra and (needed or is_loose)):
                self._add(heading)
            else:
                self.passed_over[heading.cell.column] = heading

    def _is_needed(self, heading: Heading) -> bool:
        """Whether some row has nothing else that gives what this column does."""
        gives, rows = heading.gives, self._grid.rows
        rivals = [h.cell.column for h in self.headings.values() if h.gives == gives]
        if not rivals and gives != "structure" and "Distribution" not in self.headings:
            return True
        first = self.headings[self._first].cell.column
        stated = self.headings["Distribution"].cell.column if "Distribution" in self.headings else 0
        covered = {
            row for top, left, bottom, _ in self._grid.merged if left in rivals for row in rows if top < row <= bottom
        }
        for number, values in rows.items():
            name = values.get(first)
            if number <= self.bottom or name is None or is_none(values.get(heading.cell.column)):
                continue
            is_note = is_marked_note(name) or (is_prose(name) and number - 1 not in rows and number - 1 > self.bottom)
            complete = self._drawn(str(name)) if gives == "structure" else key(str(values.get(stated))) in _COMPLETE
            filled = [column for column in rivals if not is_none(values.get(column))]
            # Eta and Beta give a life only together.
            is_half = len(filled) == 1 and self._halves(heading, filled[0])
            if not is_note and not complete and number not in covered and (is_half or not filled):
                return True
        return False

    def _halves(self, heading: Heading, column: int) -> bool:
        other = next(h.label for h in self.headings.values() if h.cell.column == column)
        return {heading.label, other} in ({"Eta", "Beta"}, {"Mu", "Sigma"}, {"Min", "Max"})
