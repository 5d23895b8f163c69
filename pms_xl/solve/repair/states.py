"""A state of the Markov chain, and what failures, repairs, tasks and changes of phase make of it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import compress
from typing import NamedTuple, TypeVar

from ...system.system import System
from .kinds import Kind, Threat, too_many_states

T = TypeVar("T")


class State(NamedTuple):
    queue: tuple[int, ...]  # the kinds of the units that wait for or are under repair, in order of failure
    failed: tuple[int, ...]  # the number of each kind
    has_crew: tuple[bool, ...]  # for each in the queue; empty where the first ones always have
    waiting: tuple[int, ...]  # the sound spares of each kind that do not run; empty where there is no standby


Outcomes = dict[State, float]
Losses = tuple[tuple[int, int], ...]  # for each kind, how many running and how many waiting units fail together


class _Group(NamedTuple):
    kinds: tuple[int, ...]  # in the order of calling
    need: int
    stress: float
    switch: float


class Rules:
    def __init__(self, system: System, phases: Sequence[int], kinds: list[Kind], most_states: int) -> None:
        self.kinds, self._crews, self._most_states = kinds, system.crews, most_states
        self._sizes = [len(kind.units) for kind in kinds]
        self._queued = [bool(kind.repair[phases].any()) for kind in kinds]
        self._seen = [queued and kind.units[0] not in system.hidden for kind, queued in zip(kinds, self._queued)]
        repaired = [kind for kind, queued in zip(kinds, self._queued) if queued]
        # Where no unit ever loses its crew to another, the order of those under repair is immaterial.
        self.keeps_crews = sum(len(kind.units) for kind in repaired) <= self._crews or all(
            kind.repair[phases].all() for kind in repaired
        )
        numbers = {unit: number for number, kind in enumerate(kinds) for unit in kind.units}

        def kinds_of(units: Iterable[int]) -> tuple[int, ...]:
            return tuple(dict.fromkeys(numbers[unit] for unit in units if unit in numbers))

        groups = (_Group(kinds_of(s.units), s.need, s.waiting, s.switch) for s in system.spares)
        self._groups = [group for group in groups if group.kinds]
        self._group_of = {number: group for group in self._groups for number in group.kinds}
        self.shocks = [(Threat.of(system, s), hit) for s, units in system.shocks.items() if (hit := kinds_of(units))]
        self.threats = [*(kind.threat for kind in kinds), *(threat for threat, _ in self.shocks)]
        self._ageing = [bool(threat.failure[phases].any()) for threat in self.threats]
        self._jobs = [(kinds_of(job.mends), kinds_of(job.reveals)) for job in system.jobs]

    @property
    def is_plain(self) -> bool:
        """Whether units fail one at a time, each at its own rate."""
        return not self._groups and not self.shocks

    def with_failed(self, failed: Sequence[int]) -> State:
        """Nothing is queued, and the first sound units of each standby group run."""
        waiting = [0] * len(failed) * bool(self._groups)
        for group in self._groups:
            short = group.need
            for number in group.kinds:
                sound = self._sizes[number] - failed[number]
                waiting[number], short = max(sound - short, 0), max(short - sound, 0)
        return State((), tuple(failed), (), tuple(waiting))

    def failures(self, state: State) -> Iterator[tuple[State, int, float]]:
        """Each with its place among `threats`, and the factor on that one's rate."""
        for number, (size, failed) in enumerate(zip(self._sizes, state.failed)):
            if size == failed or not self._ageing[number]:
                continue
            if number not in self._group_of:
                yield self._failing(state, number), number, size - failed
                continue
            running, waiting = self._sound(state, number)
            for lost, total in ((1, 0), running), ((0, 1), waiting * self._group_of[number].stress):
                for after, factor in _scaled(self._losing(state, [(number, lost)]), total) if total else ():
                    yield after, number, factor
        for place, (_, hit) in enumerate(self.shocks, len(self.kinds)):
            losses = [(number, self._sound(state, number)) for number in sorted(hit)]
            if self._ageing[place] and any(any(lost) for _, lost in losses):
                yield from ((after, place, chance) for after, chance in self._losing(state, losses).items())

    @property
    def most_exposed(self) -> list[float]:
        """For each threat, the highest factor that any state has on it."""
        stress = {number: max(group.stress, 1.0) for number, group in self._group_of.items()}
        return [size * stress.get(number, 1.0) for number, size in enumerate(self._sizes)] + [1.0] * len(self.shocks)

    def struck(self, state: State, chance_of: Callable[[Threat], float], least: float = 0.0) -> tuple[Outcomes, float]:
        """After a moment at which each unit and each shock has a chance of its own.

        Outcomes that are less likely than `least` are left out, and their total chance comes second.
        """
        blows: dict[Losses, float] = {((0, 0),) * len(self.kinds): 1.0}
        left_out = 0.0
        for number, kind in enumerate(self.kinds):
            if chance := chance_of(kind.threat):
                running, waiting = (_binomial(count, chance) for count in self._sound(state, number))
                ways = [((r, w), p * q) for r, p in running for w, q in waiting]
                if len(blows) * len(ways) > 10 * self._most_states:
                    raise too_many_states()
                blows = {_with(b, number, lost): p * q for b, p in blows.items() for lost, q in ways}
                floor = min(least, max(blows.values()))
                left_out += sum(blows.pop(losses) for losses in [b for b, p in blows.items() if p < floor])
        for threat, hit in self.shocks:
            if chance := chance_of(threat):
                before, blows = blows, defaultdict(float)
                for losses, share in before.items():
                    blows[losses] += share * (1 - chance)
                    whole = tuple(self._sound(state, n) if n in hit else lost for n, lost in enumerate(losses))
                    blows[whole] += share * chance
        outcomes: Outcomes = defaultdict(float)
        for losses, share in blows.items():
            for after, chance in _scaled(self._losing(state, enumerate(losses)), share) if share else ():
                outcomes[after] += chance
        return outcomes, left_out

    def served(self, state: State, job: int) -> State:
        """After a task. Crews that it frees, and units that it finds, are left for `crewed`."""
        mends, reveals = self._jobs[job]
        if mended := [number for number in mends if state.failed[number]]:
            stays = [number not in mended for number in state.queue]
            queue, has_crew = (tuple(compress(values, stays)) for values in (state.queue, state.has_crew))
            state = State(self._ordered(queue), state.failed, has_crew, state.waiting)  # type: ignore[arg-type]
        for number in sorted(mended, key=lambda n: self._group_of[n].kinds.index(n) if n in self._group_of else 0):
            count, group = state.failed[number], self._group_of.get(number)
            spare = max(count - self._shortfall(state, group), 0) if group else 0
            state = (_called(state, number, -spare) if spare else state)._replace(failed=_with(state.failed, number, 0))
        for number in reveals:
            if self._queued[number] and (found := state.failed[number] - state.queue.count(number)):
                state = self._queuing(state, number, found)
        return state

    def repairs(self, state: State) -> Iterator[tuple[State, int]]:
        """Each with the kind that is repaired."""
        queue, failed, has_crew, waiting = state
        places = (
            range(min(len(queue), self._crews)) if self.keeps_crews else (n for n, has in enumerate(has_crew) if has)
        )
        for place in places:
            number, spares = queue[place], waiting
            if (group := self._group_of.get(number)) and self._shortfall(state, group) <= 0:
                spares = _with(waiting, number, waiting[number] + 1)
            rest, crews = (values[:place] + values[place + 1 :] for values in (queue, has_crew))
            mended = State(self._ordered(rest), _with(failed, number, failed[number] - 1), crews, spares)  # type: ignore[arg-type]
            yield mended, number

    def crewed(self, phase: int, state: State) -> State:
        """A repair under way goes on if it can in this phase. Free crews take the first that can be repaired."""
        if self.keeps_crews:
            return state
        able = [place for place, number in enumerate(state.queue) if self.kinds[number].repair[phase]]
        served = sorted(able, key=lambda place: not state.has_crew[place])[: self._crews]
        return state._replace(has_crew=tuple(place in served for place in range(len(state.queue))))

    def _sound(self, state: State, number: int) -> tuple[int, int]:
        """Running and waiting."""
        waiting = state.waiting[number] if state.waiting else 0
        return self._sizes[number] - state.failed[number] - waiting, waiting

    def _shortfall(self, state: State, group: _Group) -> int:
        return group.need - sum(self._sound(state, number)[0] for number in group.kinds)

    def _failing(self, state: State, number: int, count: int = 1) -> State:
        queue, failed, has_crew, waiting = self._queuing(state, number, count) if self._seen[number] else state
        return State(queue, _with(failed, number, failed[number] + count), has_crew, waiting)

    def _queuing(self, state: State, number: int, count: int) -> State:
        queue, failed, has_crew, waiting = state
        has_crew += (False,) * (0 if self.keeps_crews else count)
        return State(self._ordered(queue + (number,) * count), failed, has_crew, waiting)

    def _ordered(self, queue: tuple[int, ...]) -> tuple[int, ...]:
        return (*sorted(queue[: self._crews]), *queue[self._crews :]) if self.keeps_crews and self._crews > 1 else queue

    def _losing(self, state: State, losses: Iterable[tuple[int, tuple[int, int]]]) -> Outcomes:
        for number, (running, waiting) in losses:
            state = self._failing(state, number, running + waiting) if running + waiting else state
            state = _called(state, number, waiting) if waiting else state
        outcomes = {state: 1.0}
        for group in self._groups:
            outcomes = self._calling(outcomes, group)
        return outcomes

    def _calling(self, pending: Outcomes, group: _Group) -> Outcomes:
        """Spares are called in turn until enough run or none is left."""
        settled: Outcomes = defaultdict(float)
        while pending:
            calls, pending = pending, defaultdict(float)
            for state, chance in calls.items():
                number = next((number for number in group.kinds if state.waiting[number]), None)
                if number is None or self._shortfall(state, group) <= 0:
                    settled[state] += chance
                    continue
                started = _called(state, number, 1)
                for after, share in (started, 1 - group.switch), (self._failing(started, number), group.switch):
                    if share:
                        pending[after] += chance * share
        return settled


def _called(state: State, number: int, count: int) -> State:
    return state._replace(waiting=_with(state.waiting, number, state.waiting[number] - count))


def _with(values: tuple[T, ...], place: int, value: T) -> tuple[T, ...]:
    return (*values[:place], value, *values[place + 1 :])


def _scaled(outcomes: Outcomes, factor: float) -> Iterator[tuple[State, float]]:
    return ((state, chance * factor) for state, chance in outcomes.items())


def _binomial(count: int, chance: float) -> list[tuple[int, float]]:
    ways = ((k, math.comb(count, k) * chance**k * (1 - chance) ** (count - k)) for k in range(count + 1))
    return [(k, share) for k, share in ways if share]
