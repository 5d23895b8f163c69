"""Repair, standby and maintenance with exponential times: the chain is carried through the phases, queue and all."""

from __future__ import annotations

import math
from collections import defaultdict
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import gammaln, xlogy

from ...model.distributions import Floats
from ...system.causes import with_shocks
from ...system.system import System
from ..effort import Effort
from ..repair.chain import Chain, Pruning, Purpose
from ..repair.kinds import lump
from ..timetable import Moments
from .base import Walked
from .repeater import Batch, Repeater, stochastic_product

_ALWAYS_DENSE = 250
_DENSE_IF_STIFF = 1500
_CARRIED_IF_SPARSE = 4
_EVENTS_A_STEP = 64
_KEPT_VALUES = 1 << 25
_CALL = 5000  # the effort of one call to NumPy or SciPy

Agenda = dict[int, dict[float, list[int]]]  # by slot and time elapsed: jobs, and _READ for a reading
_READ = -1
_STIFF, _A_SLOT = 30_000, 50  # events up to the target; and those that a slot is as much work as
_HELD = 1000  # the effort that stands for a value's memory
_TAIL, _EXTRA, _DEEPEST = 9, 14, 200  # Poisson terms: standard deviations past the mean, more, and for rare failures


class Markov(Walked):
    """Each phase has a tally of failures on entering it, and one of those during it.

    For the purpose `free`, the readings are the chance that the phase's structure is down, and the spill.
    """

    def __init__(
        self, system: System, effort: Effort, pruning: Pruning | None = None, purpose: Purpose = "mission"
    ) -> None:
        super().__init__(system, effort)
        timetable, shocked, self._is_free = self.timetable, with_shocks(system), purpose == "free"
        self.chain = chain = Chain(shocked, system.flown, lump(shocked, system.flown), purpose, pruning=pruning)
        start = chain.explore(chain.at_the_start())
        self.states = size = len(start)
        effort.spend(200 * _CALL + 4 * _CALL * size)
        self.start = np.concatenate([start, np.zeros(2 * len(system.phases)), [chain.spilled_at_the_start]])
        for job in timetable.all_due(timetable.irregular, -1, 0)[1].tolist():
            self.start = self._with(self.start, chain.served(self.start[:size], job))
        self._depth = chain.depth
        self._steps = {phase: self._uniformised(phase) for phase in system.flown}
        events = max(rate for rate, _ in self._steps.values()) * timetable.target + _A_SLOT * timetable.slot_count()
        self._dense = size <= _ALWAYS_DENSE or (size <= _DENSE_IF_STIFF and events > _STIFF)
        self.batch = Batch(size, size) if self._dense else Batch(_CARRIED_IF_SPARSE, 1)
        self._matrices: dict[tuple[int, float], Floats | None] = {}
        self._powers: dict[int, list[Floats]] = defaultdict(list)  # by phase: of one event's time, and its doublings

    @property
    def repeats(self) -> tuple[int, int] | None:
        return super().repeats if self.timetable.irregular else None

    def shares(self, end: Moments) -> Floats:
        """[phase, on entering or during]: the chance that the first failure comes there."""
        return self.read(end)[0][self.states : -1].reshape(-1, 2)

    def walk(self, vectors: Floats, first: int, stop: int, moments: Moments) -> tuple[Floats, Floats]:
        timetable, readings = self.timetable, [np.empty((0, 2 if self._is_free else 3))]
        due, jobs = timetable.all_due(timetable.irregular, first, stop)
        self.effort.require((due.size + moments.size) * _CALL)
        agendas: dict[int, Agenda] = defaultdict(dict)
        for listed, items in (moments, [_READ] * moments.size), (due, jobs.tolist()):
            for mission, slot, elapsed, item in zip(*(part.tolist() for part in listed), items):
                agendas[mission].setdefault(slot, {}).setdefault(elapsed, []).append(item)
        last = (int(moments.slots[-1]), float(moments.elapsed[-1])) if moments.size else None
        only_the_end = {len(timetable.sequence) - 1: {float(timetable.durations[-1]): [_READ]}}
        for mission in sorted(agendas):
            vectors = self._missions.times(vectors, mission - first)
            if agendas[mission] == only_the_end and not self._is_free:
                self.effort.spend(4 * _CALL)
                readings.append(self.readings(vectors := self._missions.times(vectors, 1)))
            else:
                vectors = self._fly(vectors, agendas[mission], readings, last if mission == stop - 1 else None)
            first = mission + 1
        return self._missions.times(vectors, stop - first), np.vstack(readings)

    @cached_property
    def _missions(self) -> Repeater:
        """Those with no task but the ones that every mission has."""
        return Repeater(lambda vectors: self._fly(vectors, {}, [], None), self.states, self.batch, self.effort)

    @cached_property
    def _regular(self) -> dict[int, list[int]]:
        """The jobs at the end of each slot."""
        found = defaultdict(list)
        for job, slots in enumerate(self.timetable.regular):
            for slot in [] if slots is None else slots.tolist():
                found[slot].append(job)
        return found

    def _fly(self, vectors: Floats, agenda: Agenda, readings: list[Floats], last: tuple[int, float] | None) -> Floats:
        """One mission, or as far as the `last` moment."""
        timetable, size = self.timetable, self.states
        for slot, (phase, duration) in enumerate(zip(timetable.sequence.tolist(), timetable.durations.tolist())):
            stops, vectors, done, wanted = agenda.get(slot, {}), self._enter(vectors, phase), 0.0, []
            for elapsed in sorted({*stops, duration}):
                items = sorted([*stops.get(elapsed, ()), *(self._regular[slot] if elapsed == duration else ())])
                wanted += [elapsed - done] * (_READ in items)
                if items == [_READ] and elapsed < duration and (slot, elapsed) != last:
                    continue
                passed = self._passed(vectors, phase, wanted if _READ in items else [*wanted, elapsed - done])
                if wanted:
                    readings.append(self._read(passed[: len(wanted)], phase))
                vectors, done, wanted = passed[-1], elapsed, []
                if (slot, elapsed) == last:
                    return vectors
                for job in (job for job in items if job != _READ):
                    self.effort.spend(4 * _CALL + 5 * vectors.size)
                    vectors = self._with(vectors, self.chain.served(vectors[..., :size], job))
                if elapsed < duration:
                    vectors = self._with(vectors, self.chain.crewed(vectors[..., :size], phase))
        return vectors

    def _read(self, vectors: Floats, phase: int) -> Floats:
        if not self._is_free:
            return self.readings(vectors)
        return np.column_stack([vectors[:, : self.states] @ ~self.chain.up[phase], vectors[:, -1]])

    def _with(self, vectors: Floats, chances: Floats) -> Floats:
        return np.concatenate([chances, vectors[..., self.states :]], axis=-1)

    def _enter(self, vectors: Floats, phase: int) -> Floats:
        chain, chances = self.chain, vectors[..., : self.states]
        self.effort.spend(4 * _CALL + 5 * vectors.size)
        vectors = self._with(vectors, chain.enter(chances, phase))
        if phase in chain.spills_on_entering:
            vectors[..., -1] += chances @ chain.spills_on_entering[phase]
        if not self._is_free:
            down = np.flatnonzero(~chain.up[phase])
            vectors[..., self.states + 2 * phase] += vectors[..., down].sum(axis=-1)
            vectors[..., down] = 0.0
        return vectors

    def _passed(self, vectors: Floats, phase: int, times: list[float]) -> Floats:
        """After each of these rising times."""
        rate = self._steps[phase][0]
        self.effort.require(len(times) * vectors.size * _HELD)  # they are all held at once
        if len(times) > 1 and rate * times[-1] <= 4 * _EVENTS_A_STEP:
            return self._poisson(vectors, phase, rate * np.array(times))
        if len(times) > 1 and self.states <= _ALWAYS_DENSE:
            return self._by_halves(vectors, phase, rate * np.array(times))
        passed = [vectors]
        for time in np.diff(times, prepend=0.0).tolist() if len(times) > 1 else times:
            passed.append(self._advance(passed[-1], phase, time))
        return np.array(passed[1:])

    def _by_halves(self, vector: Floats, phase: int, events: Floats) -> Floats:
        """For many long times at once: each one's fraction of an event, and then the bits of its whole number."""
        counts, powers = np.floor(events), self._powers[phase]
        found = self._poisson(vector, phase, np.append(events - counts, 1.0))[:-1]
        for bit in range(int(counts.max()).bit_length()):
            if bit == len(powers):
                power = powers[-1] if bit else self._poisson(np.eye(len(vector)), phase, np.ones(1))[0]
                powers.append(stochastic_product(power, power, self.effort) if bit else power)
            self.effort.spend(2 * _CALL)
            counts, is_odd = np.divmod(counts, 2)
            found = np.where(is_odd[:, None], stochastic_product(found, powers[bit], self.effort), found)
        return found

    def _advance(self, vectors: Floats, phase: int, duration: float) -> Floats:
        events = self._steps[phase][0] * duration
        if not events:
            return vectors
        if len(self._matrices) * len(self.start) ** 2 > _KEPT_VALUES:
            self._matrices.clear()
        # A short step is worth its matrix only once it has come twice.
        if not self._dense or (events <= _EVENTS_A_STEP and (phase, duration) not in self._matrices):
            self._matrices[phase, duration] = None
            count = math.ceil(events / _EVENTS_A_STEP)
            part = np.array([events / count])
            return Repeater(lambda v: self._poisson(v, phase, part)[0], self.states, Batch(0, 0), self.effort).times(
                vectors, count
            )
        if (matrix := self._matrices.get((phase, duration))) is None:
            halvings = max(math.ceil(math.log2(events)), 0) + 1
            matrix = self._poisson(np.eye(len(self.start)), phase, np.array([events / 2**halvings]))[0]
            for _ in range(halvings):
                matrix = stochastic_product(matrix, matrix, self.effort)
            self._matrices[phase, duration] = matrix
        return stochastic_product(vectors, matrix, self.effort)

    def _uniformised(self, phase: int) -> tuple[float, Any]:
        """A rate of events, and the transposed matrix of where one event leads."""
        chain, size, total = self.chain, self.states, len(self.start)
        moves, outs = (chain.failures[phase] + chain.repairs[phase]).tocoo(), (chain.exits[phase], chain.spills[phase])
        leaving = np.append(np.bincount(moves.row, moves.data, size) + outs[0] + outs[1], np.zeros(total - size))
        # Above the fastest rate, so that the chance of staying is never a difference of near equals.
        rate = 1.05 * float(leaving.max())
        values = np.concatenate([moves.data, *outs, rate - leaving]) / (rate or 1)
        sources = np.concatenate([moves.row, np.arange(size), np.arange(size), np.arange(total)])
        targets = np.concatenate([moves.col, np.repeat([size + 2 * phase + 1, total - 1], size), np.arange(total)])
        kept = values > 0
        step = sparse.csr_array((values[kept], (targets[kept], sources[kept])), (total, total))
        return rate, step.toarray() if total <= _EVENTS_A_STEP else step

    def _poisson(self, vectors: Floats, phase: int, events: Floats) -> Floats:
        """After Poisson numbers of events with these means, the last the highest, to any depth of failure."""
        step, term = self._steps[phase][1], vectors.T
        counts = np.arange(int(events[-1] + _TAIL * math.sqrt(events[-1])) + _EXTRA + min(self._depth, _DEEPEST))[
            :, None
        ]
        weights = np.exp(xlogy(counts, events) - gammaln(counts + 1))
        weights /= weights.sum(axis=0)
        self.effort.spend(len(counts) * (2 * step.size * (vectors.size // len(self.start)) + _CALL))
        total, held = np.zeros((len(events), vectors.size)), max(_KEPT_VALUES // 8 // vectors.size, 1)
        for start in range(0, len(counts), held):
            terms = np.empty((min(held, len(counts) - start), *term.shape))
            for row in terms:
                row[...], term = term, step @ term
            total += weights[start : start + held].T @ terms.reshape(len(terms), -1)
        return total.reshape(len(events), *term.shape).swapaxes(1, -1)
