"""What a table's header cell means: one of our columns, a slip for one, or a column of the user's own."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ...model.names import key, quoted, unknown
from ..grid import Cell, Raised, Unreadable
from .reading import Reading
from .spelling import near_miss
from .units import RATE, Unit, as_seen, unit_factor, units_of
from .values import BadValue, to_name

_BRACKETS = re.compile(r"(.*?) ?[(\[]([^()\[\]]*)[)\]] ?(.*)")
# After a name of ours, the first release took only these for a time unit. With any other the column was the user's.
_FIRST_TIME_UNIT = re.compile(r"(?:in )?(?:s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|d|days?|y|yrs?|years?)\.?")
_LONGEST = 200
_OTHER_WORDS = {
    **dict.fromkeys(("initial age", "start age", "starting age", "current age"), "age"),
    **dict.fromkeys(("repair time", "mean repair time", "mean time to repair", "time to repair"), "mttr"),
}


def split_unit(text: str) -> tuple[str, str]:
    """A heading without its bracket, and what the bracket holds. A unit may also follow a comma."""
    brackets = _BRACKETS.fullmatch(text) if len(text) < 500 else None
    name, _, unit = text.rpartition(",")
    if not brackets and name and (_FIRST_TIME_UNIT.fullmatch(unit.strip()) or unit_factor(unit, RATE, "h")):
        return name.strip(), unit.strip()
    return (f"{brackets[1]} {brackets[3]}".strip(), brackets[2].strip()) if brackets else (text, "")


def suffixes(text: str) -> Iterator[tuple[str, str]]:
    """Each way to cut a heading into a name and what may be its unit, as in MTTF_h, Rate/yr and Age in years."""
    for cut in re.finditer(r"[ _,:-]+(?:in[ _])?|(?=/)", text[:_LONGEST]):
        yield text[: cut.start()], text[cut.end() :].replace("_", " ")


@dataclass(frozen=True)
class Column:
    """A `by_phase` column also comes as `Name <phase>`; one that is not `plain` comes only so.

    `later` are spellings that the first release left to the user. Such a column is read only where
    some row has no other that `gives` the same. That is not so for a column that `is_new` since then, or
    for the forms by phase of one that `adds`: those go with any life.
    """

    name: str
    aliases: tuple[str, ...] = ()
    kind: str | None = None
    by_phase: bool = False
    plain: bool = True
    gives: str | None = None
    later: tuple[str, ...] = ()
    is_share: bool = False  # may be in %
    is_new: bool = False
    adds: bool = False
    is_free: bool = False  # in any unit, and so common a word that one near it is no slip

    @property
    def takes_unit(self) -> bool:
        return self.kind is not None or self.is_share

    @property
    def spellings(self) -> list[str]:
        return [key(spelling) for spelling in (self.name, *self.aliases) if spelling not in self.later]


@dataclass(frozen=True)
class Heading:
    """One that `is_loose` is spelled in a way that the first release did not read.

    It `yields` if that release left it to the user, rather than refusing it.
    """

    column: Column
    cell: Cell
    phase: str | None = None
    unit: Unit | None = None
    is_loose: bool = False
    yields: bool = False

    @property
    def label(self) -> str:
        return f"{self.column.name} {self.phase}" if self.phase else self.column.name

    @property
    def is_new(self) -> bool:
        return self.column.is_new or bool(self.phase and self.column.adds)

    @property
    def gives(self) -> str | None:
        return None if self.is_new else self.column.gives


class Headings:
    def __init__(self, reading: Reading, columns: Sequence[Column]) -> None:
        self.reading, self.first = reading, columns[0].name
        self.columns = {spelling: column for column in columns for spelling in column.spellings}
        self.later = {key(spelling): column for column in columns for spelling in column.later}

    def read(self, cell: Cell, refuse_slips: bool = True) -> Heading | None:
        """None for a column of the user's own."""
        if not isinstance(cell.value, str | int | float | Unreadable):
            return None
        text = to_name(cell.value)
        seen = as_seen(cell.value) if isinstance(cell.value, Raised) else key(text)
        if found := self._match(key(text)):
            heading = Heading(found[0], cell, found[1])
            if isinstance(cell.value, Raised):
                self.reading.remark(cell, f"This header is read as {heading.label}, as if nothing in it were raised.")
            return heading
        bare, unit = split_unit(seen)
        if found := self._match(bare):
            column, phase = found
            if column.is_free:
                return Heading(column, cell)
            stated = self._unit(unit.removeprefix("in "), column, cell)
            in_phase = self._match(f"{bare} {unit}")
            if (stated and not (in_phase and column.kind is None)) or unit in ("", "-", *column.spellings):
                return Heading(column, cell, phase, stated)
        if unit and (in_phase := self._match(f"{bare} {unit}")):
            return Heading(in_phase[0], cell, in_phase[1])
        if found:
            raise BadValue(f"{quoted(unit)} is no unit for {found[0].name}. {units_of(found[0].kind)}.")
        loose = self._loose(cell, bare, unit)
        if not refuse_slips:
            return loose
        try:
            self._refuse_near_miss(text, split_unit(key(text))[0])
        except BadValue:
            if not loose:
                raise
            return replace(loose, yields=False)
        return loose

    def _unit(self, text: str, column: Column, cell: Cell) -> Unit | None:
        factor = unit_factor(text, column.kind, self.reading.time_unit)
        return Unit(text, factor, cell) if factor else None

    def _loose(self, cell: Cell, bare: str, bracket: str) -> Heading | None:
        """A later spelling, or a name of ours with its unit behind it and no bracket."""
        for name, rest in [(bare, ""), *suffixes(bare)]:
            column, phase = self._match(name) or (self.later.get(name), None)
            if column is None or column.name == self.first:
                continue
            if rest in self.reading.phases and column.by_phase and name in self.later:
                phase, rest = self.reading.phases[rest], ""
            implied = self._unit(name.split(" ")[0], column, cell) if name in self.later else None
            unit = self._unit(rest or bracket, column, cell)
            is_remark = bracket in (*column.spellings, *self.later, "-", "")
            is_understood = (unit and (not rest or not bracket)) or (not rest and is_remark)
            if is_understood and (not (implied and unit) or math.isclose(implied.factor, unit.factor)):
                return Heading(column, cell, phase, unit or implied, is_loose=True, yields=True)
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

    def _is_of_a_life(self, column: Column) -> bool:
        return column.name != self.first and not column.is_free

    def _refuse_near_miss(self, text: str, bare: str) -> None:
        own = "If the column is your own, list it in the setting Not read."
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
        telling = (spelling for spelling, column in self.columns.items() if not column.is_free)
        guess = _OTHER_WORDS[bare] if _OTHER_WORDS.get(bare) in self.columns else near_miss(bare, telling)
        meant = self.columns[guess].name if guess else None
        words = bare.split(" ")
        for cut in range(1, min(len(words), 4)):
            head, tail = " ".join(words[:cut]), " ".join(words[cut:])
            if tail in phases and (guess := near_miss(head, phased)):
                meant = f"{phased[guess].name} {phases[tail]}"
            elif tail in phases and head in self.columns and self._is_of_a_life(self.columns[head]) and phased:
                raise BadValue(f"{self.columns[head].name} cannot differ by phase. Use a Stress or Rate column. {own}")
            elif head in phases and tail in phased:
                meant = f"{phased[tail].name} {phases[head]}"
            elif head in self.columns and (kind := self.columns[head].kind):
                unit = tail.removeprefix("in ")
                is_unit = _FIRST_TIME_UNIT.fullmatch(unit) and kind != RATE
                meant = f"{self.columns[head].name} ({unit})" if is_unit else meant
        for spelling, column in phased.items():
            if bare.startswith(spelling) and bare[len(spelling) :] in phases and bare not in ("rated", "rates"):
                meant = f"{column.name} {phases[bare[len(spelling) :]]}"
        if meant:
            raise BadValue(f'{quoted(text)} is not a column that pms-xl reads. Did you mean "{meant}"? {own}')
