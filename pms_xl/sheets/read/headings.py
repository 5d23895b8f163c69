"""What a table's header cell means: one of our columns, a slip for one, or a column of the user's own."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ...model.names import key, quoted, unknown
from ..grid import Cell, Unreadable
from .reading import Reading
from .spelling import near_miss
from .values import RATE, TIME, BadValue, to_name, unit_factor, units_of

_BRACKETS = re.compile(r"(.*?) ?[(\[]([^()\[\]]*)[)\]] ?(.*)")
# Columns that would change the answer in other tools, and that users may expect to count here.
_NOT_SUPPORTED = frozenset({"quantity", "qty", "gamma", "γ", "duty cycle"})
_OTHER_WORDS = {
    **dict.fromkeys(("initial age", "start age", "starting age", "current age"), "age"),
    **dict.fromkeys(("repair time", "mean repair time", "mean time to repair", "time to repair"), "mttr"),
}


def split_unit(text: str) -> tuple[str, str]:
    """A heading without its bracket, and what the bracket holds. A unit may also follow a comma."""
    brackets = _BRACKETS.fullmatch(text) if len(text) < 500 else None
    name, _, unit = text.rpartition(",")
    if not brackets and name and any(unit_factor(unit, kind, "h") for kind in (TIME, RATE)):
        return name.strip(), unit.strip()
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


class Headings:
    def __init__(self, reading: Reading, columns: Sequence[Column]) -> None:
        self.reading, self.first = reading, columns[0].name
        self.columns = {spelling: column for column in columns for spelling in column.spellings}

    def read(self, cell: Cell) -> Heading | None:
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
        if text in self.columns and self.columns[text].plain:
            return self.columns[text], None
        for spelling, column in self.columns.items():
            if column.by_phase and text.startswith(spelling):
                rest = text[len(spelling) :]
                # Stress1 is Stress 1, but Rated is not Rate D.
                for phase in (key(rest), key(rest.lstrip(" _:-"))) if not rest[:1].isalpha() else ():
                    if phase in self.reading.phases:
                        return column, self.reading.phases[phase]
        return None

    def _refuse_near_miss(self, cell: Cell, text: str, bare: str) -> None:
        own = "If the column is your own, give it a name less like ours."
        phased = {spelling: column for spelling, column in self.columns.items() if column.by_phase}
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
        guess = _OTHER_WORDS[bare] if _OTHER_WORDS.get(bare) in self.columns else near_miss(bare, self.columns)
        meant = self.columns[guess].name if guess else None
        words = bare.split(" ")
        for cut in range(1, min(len(words), 4)):
            head, tail = " ".join(words[:cut]), " ".join(words[cut:])
            if tail in phases and (guess := near_miss(head, phased)):
                meant = f"{phased[guess].name} {phases[tail]}"
            elif tail in phases and head in self.columns and self.columns[head].name != self.first and phased:
                raise BadValue(f"{self.columns[head].name} cannot differ by phase. Use a Stress or Rate column. {own}")
            elif head in phases and tail in phased:
                meant = f"{phased[tail].name} {phases[head]}"
            elif head in self.columns and (kind := self.columns[head].kind):
                unit = tail.removeprefix("in ")
                meant = f"{self.columns[head].name} ({unit})" if unit_factor(unit, kind, "h") else meant
        for spelling, column in phased.items():
            if bare.startswith(spelling) and bare[len(spelling) :] in phases and bare not in ("rated", "rates"):
                meant = f"{column.name} {phases[bare[len(spelling) :]]}"
        if meant:
            raise BadValue(f'{quoted(text)} is not a column that pms-xl reads. Did you mean "{meant}"? {own}')
        if bare in _NOT_SUPPORTED:
            self.reading.remark(cell, f"The column {quoted(text)} is not read and has no effect on the result.")
