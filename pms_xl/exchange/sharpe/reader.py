"""From a SHARPE file to the model of one of its ftree or pms blocks."""

from __future__ import annotations

import math
import re
from functools import cache, partial

from ...model.annotated import Annotated
from ...model.mission import Model
from ...model.names import key, listed, quoted
from ...model.parts import Component, Phase
from ...model.problems import NOT_NEGATIVE, ModelError, Origin, raise_any
from ..assembly import MISSION_HOURS, Draft, Event, assembled
from ..faults import Faults, Place
from ..gates import Names
from ..upkeep import glm
from ..values import Value, exponential, mission_time
from .arithmetic import Calculator
from .ftree import Ftree, Unit
from .script import Script, Statement

_DISTRIBUTION = re.compile(r"([A-Za-z_]+) ?(?:\((.*)\))?")
_NUMBERS = {"exp": 1, "prob": 1, "ss_unavail": 2, "inst_unavail": 2, "zero": 0, "inf": 0}
_PHASE = re.compile(r"(?:phase-)?([0-9]{1,9}) (\S+) (?:time ?\((.+)\)|(.+))", re.IGNORECASE)


class Sharpe:
    def __init__(self, text: str, file: str) -> None:
        faults = Faults()
        self._script = script = Script(text, file, faults)
        if not script.blocks:
            faults.add(Place(file, 1), "This is not a workbook or Open-PSA XML, and has no SHARPE ftree or pms block.")
        faults.check()
        self._missions = [name for name, block in script.blocks.items() if block.kind == "pms"]
        self.tops = self._missions[:1] or list(script.blocks)
        self.choices = {name: name for name in script.blocks}

    def read(self, top: str, time: float | None) -> Annotated:
        reading = _Reading(self._script, top)
        if top in self._missions[:1] and (others := self._missions[1:]):
            reading.remarks.append(f"The first pms block, {top}, is used. For {listed(others)}, add --top NAME.")
        return reading.mission(time) if top in self._missions else reading.tree(time)


class _Reading:
    def __init__(self, script: Script, top: str) -> None:
        self._script, self._top, self._block, self._faults = script, top, script.blocks[top], Faults()
        self._calculator = Calculator(script.bindings | (self._block.bindings or {}))
        self.remarks: list[str] = []
        if script.passed_over:
            self.remarks.append(f"Other kinds of model are passed over: {listed(script.passed_over)}.")

    def _numbers(self, text: str) -> list[float]:
        numbers = self._calculator.values(text)
        raise_any(problem for number in numbers for problem in NOT_NEGATIVE.check(quoted(text), number))
        return numbers

    def _distribution(self, event: Statement, kinds: tuple[str, ...]) -> tuple[str, list[float]]:
        if not (match := _DISTRIBUTION.fullmatch(event.rest)) or (kind := match[1].lower()) not in kinds:
            raise ModelError(f"{quoted(event.rest)} is not supported here. pms-xl reads {', '.join(kinds)}.")
        if len(numbers := self._numbers(match[2]) if match[2] else []) != _NUMBERS[kind]:
            raise ModelError(f"{kind} takes {_NUMBERS[kind]} value(s), found {len(numbers)}.")
        return kind, numbers

    def _value(self, event: Statement, time: float) -> Value:
        kind, numbers = self._distribution(event, tuple(_NUMBERS))
        if kind == "exp":
            return exponential(Value(numbers[0]), mission_time(time))
        if kind == "inst_unavail":
            return Value(glm(0.0, numbers[0], numbers[1], time), True)
        if kind == "ss_unavail":
            return Value(numbers[0] and numbers[0] / sum(numbers))
        return Value(numbers[0] if numbers else float(kind == "zero"))

    def _rebound(self) -> list[str]:
        bound = {
            name: self._calculator.bindings[name] for name in self._calculator.used if name in self._script.rebound
        }
        if not bound:
            return []
        when = f"when the file first asks about {self._top}" if self._block.bindings is not None else "at its end"
        values = listed(f"{name} = {value:g}" if isinstance(value, float) else name for name, value in bound.items())
        return [f"Some names have several values in the file. These are used, as they stand {when}: {values}."]

    def tree(self, given: float | None) -> Annotated:
        block, faults, names = self._block, self._faults, Names()
        time = block.time or MISSION_HOURS if given is None else given
        ftree, events, copied = Ftree(block, self._calculator, faults), dict[str, Event](), dict[str, None]()
        value = cache(lambda event: faults.attempt(partial(self._value, event, time), event.place))

        def name_of(unit: Unit, _: Place) -> str:
            name, event = names.given(unit[0]), ftree.events[unit[0]]
            events[name] = Event(value(event) or Value(0.0), event.place)
            copied.update({unit[0]: None} if unit[1] else {})
            return name

        tree = ftree.built(names, name_of)
        remarks = [*self.remarks, *ftree.remarks, *self._rebound()]
        if copied:
            remarks.append(
                f"As in SHARPE, each use of a basic event is a unit of its own: {listed(copied)}. "
                "For one shared unit, write repeat."
            )
        if given is None and not block.time and self._script.unanswered:
            remarks.append(f"{self._script.unanswered[0]}: No mission time could be taken from this line. Give --time.")
        if given is None and len(set(block.times.values())) > 1:
            remarks.append(f"The file asks about several times. The first, {time:g}, is the mission time.")
        draft = Draft(self._top, block.place, time, given is None and not block.time, remarks, events)
        return assembled(draft, tree, faults)

    def mission(self, given: float | None) -> Annotated:
        """An event has one name in all trees. A tree makes one phase for each duration that it has."""
        faults, names = self._faults, Names()
        rows = [faults.attempt(partial(self._row, row, n), row.place) for n, row in enumerate(self._block.rows, 1)]
        faults.check()
        legs = list(filter(None, rows))
        ftrees = {name: Ftree(self._script.blocks[name], self._calculator, faults) for name, _ in dict.fromkeys(legs)}
        units = {event: names.given(event) for event in dict.fromkeys(e for t in ftrees.values() for e in t.events)}

        def name_of(unit: Unit, place: Place) -> str:
            if unit[1]:
                fault = "SHARPE takes each use of a basic event for a new unit. Declare shared events with repeat."
                faults.add(place, f"{quoted(unit[0])} is used twice, and {fault}")
            return units[unit[0]]

        trees = {name: ftree.built(Names(units.values()), name_of) for name, ftree in ftrees.items()}
        phases: dict[tuple[str, float], Phase] = {}
        rates: dict[str, dict[str, float]] = {unit: {} for unit in units.values()}
        for number, (tree, duration) in enumerate(legs, 1):
            if (tree, duration) not in phases:
                name = f"{tree}~{number}" if key(tree) in (key(phase.name) for phase in phases.values()) else tree
                phases[tree, duration] = Phase(name, duration, trees[tree])
                for event, row in ftrees[tree].events.items():
                    found = faults.attempt(partial(self._distribution, row, ("exp",)), row.place)
                    rates[units[event]][name] = found[1][0] if found else 0.0
        asked, length = self._block.time, math.fsum(duration for _, duration in legs)
        if given is None and asked and not math.isclose(asked, length):
            self.remarks.append(
                f"The answer is for the whole mission, {length:g}. For the file's {asked:g}, add --time."
            )
        remarks = (*self.remarks, *(r for ftree in ftrees.values() for r in ftree.remarks), *self._rebound())

        def build() -> Model:
            components = [Component(event, rates=by_phase) for event, by_phase in rates.items()]
            sequence = [phases[leg].name for leg in legs]
            return Model(components, list(phases.values()), sequence=sequence, origin=Origin({}, remarks))

        return Annotated(faults.require(build, self._block.place), "")

    def _row(self, row: Statement, number: int) -> tuple[str, float]:
        if not (match := _PHASE.fullmatch(f"{row.word} {row.rest}")) or int(match[1]) != number:
            raise ModelError(f"Expected: phase-{number} TREE time(DURATION)")
        block = self._script.blocks.get(match[2])
        if not block or block.kind != "ftree":
            raise ModelError(f"There is no ftree {quoted(match[2])}. Define it.")
        if len(durations := self._numbers(match[3] or match[4])) != 1:
            raise ModelError("A phase has one duration.")
        return match[2], durations[0]
