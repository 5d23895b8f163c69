"""Finding a table on a sheet: its header, which column is which, and its rows."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ...model.names import key, quoted, unknown
from ...model.problems import Rule
from ..grid import Cell, Grid, Unreadable
from .reading import Reading
from .spelling import is_marked_note, is_prose, near_miss
from .values import BadValue, is_none, to_name, unit_factor, units_of

_BRACKETS = re.compile(r"(.*?) ?[(\[]([^()\[\]]*)[)\]] ?(.*)")
# Columns that would change the answer in other tools, and that users may expect to count here.
_NOT_SUPPORTED = frozenset({"quantity", "qty", "gamma", "γ", "duty cycle"})


def split_unit(text: str) -> tuple[str, str]:
    """A heading without its bracket, and what the bracket holds."""
    brackets = _BRACKETS.fullmatch(text) if len(text) < 500 else None
    return (f"{brackets[1]} {brackets[3]}".strip(), brackets[2].strip()) if brackets else (text, "")


@dataclass(frozen=True)
class Column:
    """A `by_phase` column also comes as `Name <phase>`; one that is not `plain` comes only so."""

    name: str
    aliases: tuple[str, ...] = ()
    kind: str | None = None
    by_phase: bool = False
    plain: bool = True

    @property
    def spellings(self) -> list[str]:
        return [key(spelling) for spelling in (self.name, *self.aliases)]


@dataclass(frozen=True)
class Heading:
    column: Column
    cell: Cell
    phase: str | None = None
    factor: float | None = None

    @property
    def label(self) -> str:
        return f"{self.column.name} {self.phase}" if self.phase else self.column.name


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
        self._columns = {spelling: column for column in columns for spelling in column.spellings}
        self._top = self._find_header()
        if not self._top:
            corner = grid.cells(min(grid.rows))[0] if grid.rows else grid.cell(1, 1)
            reading.fault(corner, f'No header row has a column "{self.first}". Add it above the table.')
            return
        for cell in grid.cells(self._top):
            try:
                heading = self._heading(cell)
            except BadValue as fault:
                reading.fault(cell, str(fault))
                continue
            if heading and heading.label in self.headings:
                twin = self.headings[heading.label].cell.address
                reading.fault(cell, f"{heading.label} already has a column, at {twin}. Remove or rename one.")
            elif heading:
                self.headings[heading.label] = heading

    def note_unread(self) -> None:
        """A column of numbers may be the user's own, or one that was meant to count."""
        ours = {heading.cell.column for heading in self.headings.values()}
        rows = (values for number, values in self.grid.rows.items() if number > self._top and ours.intersection(values))
        numeric = {column for values in rows for column, value in values.items() if isinstance(value, int | float)}
        for cell in (self.grid.cell(self._top, column) for column in sorted(numeric - ours)):
            if cell.value is None and min(ours) < cell.column <= max(ours) + 1:
                self.reading.remark(cell, "This column has numbers but no header, so it is not read.")
            elif cell.value is not None:
                self.reading.unread.append(f"{cell.sheet}!{cell.address}")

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
        header = {column: self.grid.rows[self._top][column] for column in ours}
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

    def _heading(self, cell: Cell) -> Heading | None:
        """None for a column of the user's own."""
        if not isinstance(cell.value, str | int | float | Unreadable):
            return None
        text = to_name(cell.value)
        if found := self._match(key(text)):
            return Heading(found[0], cell, found[1])
        bare, unit = split_unit(key(text))
        if found := self._match(bare):
            column, phase = found
            factor = unit_factor(unit, column.kind, self.reading.time_unit)
            if factor or unit in ("", "-", *column.spellings):
                return Heading(column, cell, phase, factor)
        if unit and (in_phase := self._match(f"{bare} {unit}")):
            return Heading(in_phase[0], cell, in_phase[1])
        if found:
            raise BadValue(f"{quoted(unit)} is no unit for {found[0].name}. {units_of(found[0].kind)}.")
        self._refuse_near_miss(cell, text, bare)
        return None

    def _match(self, text: str) -> tuple[Column, str | None] | None:
        if text in self._columns and self._columns[text].plain:
            return self._columns[text], None
        for spelling, column in self._columns.items():
            if column.by_phase and text.startswith(spelling):
                rest = text[len(spelling) :]
                # Stress1 is Stress 1, but Rated is not Rate D.
                for phase in (key(rest), key(rest.lstrip(" _:-"))) if not rest[:1].isalpha() else ():
                    if phase in self.reading.phases:
                        return column, self.reading.phases[phase]
        return None

    def _refuse_near_miss(self, cell: Cell, text: str, bare: str) -> None:
        own = "If the column is your own, give it a name less like ours."
        phased = {spelling: column for spelling, column in self._columns.items() if column.by_phase}
        phases = self.reading.phases
        for spelling, column in phased.items():
            if bare == spelling or (bare in phases and column.name == "Stress"):
                example = phases.get(bare) or next(iter(phases.values()), "<phase>")
                raise BadValue(
                    f'{quoted(text)} needs both a quantity and a phase, as in "{column.name} {example}". {own}'
                )
            if re.match(rf"{re.escape(spelling)}(\b|_|\d)", bare):
                if phases:
                    phase = text[len(spelling) :].strip(" _:-")
                    raise BadValue(f"Column {quoted(text)}: {unknown(phase, phases.values(), 'Phases')} {own}")
                return
        guess = near_miss(bare, self._columns)
        meant = self._columns[guess].name if guess else None
        words = bare.split(" ")
        for cut in range(1, min(len(words), 4)):
            head, tail = " ".join(words[:cut]), " ".join(words[cut:])
            if tail in phases and (guess := near_miss(head, phased)):
                meant = f"{phased[guess].name} {phases[tail]}"
            elif tail in phases and head in self._columns and self._columns[head].name != self.first and phased:
                raise BadValue(f"{self._columns[head].name} cannot differ by phase. Use a Stress or Rate column. {own}")
            elif head in phases and tail in phased:
                meant = f"{phased[tail].name} {phases[head]}"
            elif head in self._columns and (kind := self._columns[head].kind):
                unit = tail.removeprefix("in ")
                meant = f"{self._columns[head].name} ({unit})" if unit_factor(unit, kind, "h") else meant
        for spelling, column in phased.items():
            if bare.startswith(spelling) and bare[len(spelling) :] in phases and bare not in ("rated", "rates"):
                meant = f"{column.name} {phases[bare[len(spelling) :]]}"
        if meant:
            raise BadValue(f'{quoted(text)} is not a column that pms-xl reads. Did you mean "{meant}"? {own}')
        if bare in _NOT_SUPPORTED:
            self.reading.remark(cell, f"The column {quoted(text)} is not read and has no effect on the result.")
