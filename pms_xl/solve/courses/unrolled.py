"""A maintained part's whole schedule as windows from task to task, and what its diagram says of them."""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...model.distributions import Floats
from ...model.problems import TooLarge
from ..effort import Effort
from ..exact import Exact
from ..lives import CERTAIN
from ..timetable import Moments
from .units import Units

_MOST_VALUES = 10_000_000  # hazards, for the whole schedule
_ROUNDING = 8  # bits. Windows whose hazards differ only in these are alike


class Window(NamedTuple):
    kind: bytes  # the same for windows that are alike
    mended: bytes  # the flags of the slow blocks that are mended as it begins
    is_read: bool  # whether it ends at one of the moments
    is_whole: bool  # otherwise it ends early, at that moment, and the whole one follows
    steps: slice


class Unrolled:
    """Up to the last of some moments, which are in order. A block is `slow` unless every task mends it."""

    def __init__(self, units: Units, moments: Moments, effort: Effort) -> None:
        self._units, self._effort, stop = units, effort, int(moments.missions[-1]) + 1
        if (values := (stop * units.steps_a_mission + moments.size) * len(units.system.events)) > _MOST_VALUES:
            raise TooLarge("The tasks are too many for the bounded method.", "Use the method rare.")
        effort.spend(100 * int(values))
        batches = list(units.steps(0, stop, moments))
        offsets = np.cumsum([0, *(len(batch.phases) - 1 for batch in batches)])
        mended = np.zeros((len(units.blocks.events), offsets[-1] + 1), bool)
        for batch, offset in zip(batches, offsets):
            mended[:, offset : offset + len(batch.phases)] |= batch.mended
        self.phases = np.concatenate([batch.phases[:-1] for batch in batches])
        self.hazards = np.hstack([batch.hazards[:, :-1] for batch in batches])
        self._mended = mended[:, :-1]
        self._asked = np.concatenate([batch.asked + offset for batch, offset in zip(batches, offsets)])
        self._starts = np.union1d([0], np.flatnonzero(self._mended.any(axis=0)))
        self.slow = np.array(~self._mended[:, self._starts[1:]].all(axis=1))

    @cached_property
    def windows(self) -> list[Window]:
        rounded = (np.ascontiguousarray(self.hazards.T).view(np.int64) + (1 << _ROUNDING - 1)) >> _ROUNDING
        keys, mended = np.column_stack([self.phases, rounded]), np.ascontiguousarray(self._mended[self.slow].T)
        ends, found, kinds = [0, *(self._asked[::-1] + 1).tolist()], [], dict[bytes, bytes]()
        for start, stop in pairwise([*self._starts.tolist(), len(self.phases)]):
            end = start
            while end < stop:
                end = ends.pop() if (is_read := start < ends[-1] <= stop) else stop
                kind = kinds.setdefault(key := keys[start:end].tobytes(), key)
                found.append(Window(kind, mended[start].tobytes(), is_read, end == stop, slice(start, end)))
        return found

    @cached_property
    def _gathered(self) -> Floats:
        """[block, step]: a slow block's hazard of being failed as the step begins. A quick one's is 0."""
        gathered = np.zeros(self.hazards.shape)
        for row, hazards, mended in zip(np.flatnonzero(self.slow), self.hazards[self.slow], self._mended[self.slow]):
            for start, stop in pairwise([*np.union1d([0], np.flatnonzero(mended)).tolist(), len(hazards)]):
                gathered[row, start + 1 : stop] = np.cumsum(hazards[start : stop - 1])
        return gathered

    @cached_property
    def peaks(self) -> Floats:
        """The highest chance that each slow block has of being failed."""
        return -np.expm1(-(self._gathered + self.hazards)[self.slow].max(axis=1))

    @cached_property
    def strikes(self) -> tuple[Floats, Floats]:
        """By each of the moments: their mean number, and the size of the terms that it is the sum of."""
        alike, flown, slow = defaultdict(list), self._units.system.flown, self.slow[:, None]
        for number, window in enumerate(self.windows):
            alike[tuple(self.phases[window.steps].tolist())].append(number)
        terms = np.zeros((4, len(self.windows)))
        for phases, numbers in alike.items():
            starts = np.array([self.windows[number].steps.start for number in numbers])
            before, hazards = self._gathered[:, starts], self.hazards[:, np.arange(len(phases))[:, None] + starts]
            terms[0, numbers] = self.failing(flown, before + slow * hazards.sum(axis=1))
            terms[1, numbers] = -self.failing(flown, before)
            if not slow.all():
                terms[2, numbers] = self.failing(list(phases), before, hazards)
                terms[3, numbers] = -self.failing(list(phases), before)
        is_read, is_whole = np.array([window[2:4] for window in self.windows]).T
        net, size = (np.cumsum(t * is_whole) + t * ~is_whole for t in (terms.sum(axis=0), np.abs(terms).sum(axis=0)))
        return net[is_read], size[is_read]

    @cached_property
    def _exact(self) -> Exact:
        return Exact(self._units.system)

    def failing(self, phases: list[int], before: Floats, hazards: Floats | None = None) -> Floats:
        """The chance of failing one of these checks, for each column of hazards `before` and [block, check, column]."""
        system, exact, columns = self._units.system, self._exact, before.shape[1]
        firsts = np.array([events[0] for events in self._units.blocks.events], np.intp)
        last = {phase: step for step, phase in enumerate(phases)}
        added = np.zeros((1, len(phases), 1)) if hazards is None else np.cumsum(hazards, axis=1)
        added = np.broadcast_to(added[:, list(last.values())], (len(firsts), len(last), columns))
        self._effort.spend(3 * columns * exact.column_cost())
        found = []
        for start in range(0, columns, exact.batch):
            part = slice(start, start + exact.batch)
            table = np.zeros((len(system.events), len(system.phases), before[:, part].shape[1]))
            table[firsts[:, None], list(last)] = np.minimum(before[:, None, part] + added[:, :, part], CERTAIN)
            found.append(exact.evaluate(tuple(sorted(last, key=last.__getitem__)), table)[0])
        return np.concatenate(found)
