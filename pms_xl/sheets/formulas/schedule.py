"""Where the target time falls, and what each phase's last check has behind it. It follows solve/schedule.py."""

from __future__ import annotations

from ...model import limits
from ...model.mission import Model
from ...solve.schedule import ROUNDING, Cycle
from ..write.page import COUNT, NUMBER, WRAPPED, Style
from .blocks import Block, Budget, Table
from .inputs import Inputs
from .terms import Area, Constant, Like, Slot, Term, both, call, choose, either, floor, least, most, pick, term

_ULPS = 7e-16  # of a time: about four of a number's smallest steps


class Schedule:
    """`time[p][q]` is spent in phase q by the last end of phase p, and `entries[p][q]` counts its beginnings."""

    def __init__(self, model: Model, inputs: Inputs, budget: Budget, counts_entries: bool) -> None:
        self._model, self._budget, self._cycle = model, budget, Cycle(model.schedule)
        self.phases, self._sequence = model.schedule.flown, self._cycle.sequence.tolist()
        budget.require(len(self.phases) ** 2)
        self._durations = {
            p: inputs.number(("phases", p), model.phases[p].name, "Duration", model.schedule.mean_durations[p])
            for p in self.phases
        }
        self._tables: list[Table] = []
        self._list_slots()
        self.target: Term | None = None
        self._missions: Term = Constant(0)
        self.slot: Term = Constant(len(self._sequence))  # from 1
        self._elapsed = self._durations[self._sequence[-1]]
        if model.target_time is not None:
            self._locate(inputs, model.target_time)
        self.begun: dict[int, Term] = {}
        self.entries: dict[int, list[Term]] = {}
        self.time: dict[int, list[Slot]] = {}
        self._checks(counts_entries)

    def _table(self, note: str, *columns: tuple[str, Style]) -> Table:
        self._tables.append(table := Table(self._budget, note, columns))
        return table

    def _list_slots(self) -> None:
        numbered = ("Slot", COUNT), ("Phase number", COUNT)
        table = self._table(
            "One mission.", ("Phase", WRAPPED), *numbered, *((n, NUMBER) for n in ("Duration", "Start", "End"))
        )
        rows, end = [], term(0)
        for number, phase in enumerate(self._sequence, 1):
            row = table.add(self._model.phases[phase].name, number, phase + 1, self._durations[phase], end)
            rows.append([*row, end := table.append(row[3] + row[2])])
        self._numbers, self._flown, self._lengths, self._starts, self._ends = map(Area, zip(*rows))
        self._length = end

    def _locate(self, inputs: Inputs, typed: float) -> None:
        table = self._table("Where the target time falls.", ("Figure", WRAPPED), ("Value", NUMBER))

        def figure(label: str, value: Like) -> Term:
            return table.add(label, value)[0]

        length, lengths, last = self._length, self._lengths, len(self._sequence)
        self.target = target = figure("Target time", inputs.number(("target_time",), "Mission", "Target time", typed))
        inputs.require(
            "Mission",
            "It takes time, and repeats at most 1E+15 times",
            both(length > 0, target <= length * limits.MISSIONS),
        )
        instants = call("COUNTIF", (lengths.value == 0).sum(), lengths, 0)
        shortest = call("SMALL", min(lengths.value[lengths.value > 0], default=0.0), lengths, instants + 1)
        slack = figure("Times this close are one", most([least(target * ROUNDING, shortest / 1000), target * _ULPS]))
        whole = figure("Whole missions", floor(target / length))
        rest = figure("Time beyond them", target - whole * length)
        closed = figure("It is at the end of the last of them", choose(both(rest <= slack, whole > 0), 1, 0))
        closes = figure("It is at the end of a mission", choose(either(rest >= length - slack, closed > 0), 1, 0))
        self._missions = figure("Missions before the last", whole - closed)
        passed = Term(
            self._ends.value < (rest - slack).value, "--(", *self._ends.parts, "<", *(rest - slack).parts, ")"
        )
        self.slot = figure(
            "Slot under way", choose(closes > 0, last, call("SUMPRODUCT", passed.value.sum(), passed) + 1)
        )
        is_over = either(closes > 0, rest >= pick(self._ends, self.slot) - slack)
        self._elapsed = figure(
            "Time spent in it", choose(is_over, pick(lengths, self.slot), rest - pick(self._starts, self.slot))
        )

    def _checks(self, counts_entries: bool) -> None:
        names, sequence = [self._model.phases[p].name for p in self.phases], self._sequence
        by_phase = [("By the last end of", WRAPPED), *((name, NUMBER) for name in names)]
        heads = "Its last slot in the last mission", "Missions before its last end", "Slot of its last end", "Has begun"
        ends = self._table("Each phase's last end.", ("Phase", WRAPPED), *((head, COUNT) for head in heads))
        entered = self._table("How often each phase has been entered.", *by_phase)
        spent = self._table("The time spent in each phase.", *by_phase)
        for phase, name in zip(self.phases, names):
            own = [slot for slot, flown in enumerate(sequence, 1) if flown == phase]
            missions, through, is_current = term(0), term(own[-1]), term(False)
            self.begun[phase] = term(1)
            if self.target is not None:
                latest = max((slot for slot in own if slot <= self.slot.value), default=0)
                (now,) = ends.add(name, self._latest(phase, latest))
                missions, through = (
                    ends.append(self._missions - choose(now > 0, 0, 1)),
                    ends.append(choose(now > 0, now, own[-1])),
                )
                self.begun[phase] = ends.append(choose(both(missions >= 0, self.target > 0), 1, 0))
                is_current = now.equals(self.slot)
            counts = [
                self.begun[phase] * (missions * sequence.count(q) + self._visits(q, through)) for q in self.phases
            ]
            is_shown = counts_entries or self.target is not None
            self.entries[phase] = row = [*entered.add(name, *counts)] if is_shown else counts
            times = [count * self._durations[q] for count, q in zip(row, self.phases)]
            place, cut = (
                self.phases.index(phase),
                (row[self.phases.index(phase)] - 1) * self._durations[phase] + self._elapsed,
            )
            times[place] = choose(is_current, self.begun[phase] * cut, times[place])
            self.time[phase] = spent.add(name, *times)

    def _latest(self, phase: int, value: int) -> Term:
        numbers, flown = self._numbers.parts, self._flown.parts
        own = Term(value, "(", *flown, f"={phase + 1})*(", *numbers, "<=", *self.slot.parts, ")*", *numbers)
        return call("SUMPRODUCT", value, call("MAX", value, own))

    def _visits(self, phase: int, through: Term) -> Term:
        count = self._sequence[: int(through.value)].count(phase)
        if through.constant is not None:
            return term(count)
        return call("COUNTIFS", count, self._flown, phase + 1, self._numbers, Term(None, '"<="&', *through.parts))

    def orders(self) -> list[tuple[int, ...]]:
        """For each slot in which the target may fall: the phases, in the order of their last ends."""
        count = len(self._sequence)
        slots = range(count) if self.target is not None else [count - 1]
        return [
            tuple(reversed(dict.fromkeys((self._sequence[s + 1 :] + self._sequence[: s + 1])[::-1]))) for s in slots
        ]

    def block(self) -> Block:
        note = (
            "A system that works at a phase's last end worked in all its earlier turns, so each phase is checked once."
        )
        return Block("1. The schedule", note, self._tables)
