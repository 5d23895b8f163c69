"""Guaranteed bounds for a maintained part that is too large for every set of its failed units.

A window runs from one task to the next. *Quick* blocks, which every task mends, need no state: given the
others' at a window's start, the diagram gives the exact chance of failing in it. The other blocks' likeliest
sets are followed twice, with chances that are never above the true ones and never below them. What leaves
those sets counts as failed in the upper bound.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from functools import reduce
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...model.distributions import Flags, Floats, Ints
from ...model.problems import TooLarge
from ...system.system import System
from ..effort import Effort
from ..exact import Exact
from ..lives import CERTAIN, hazard_of
from ..timetable import Moments
from .base import Course
from .likely import MOST_BLOCKS, LikelySets
from .units import Units

_MOST_VALUES = 20_000_000  # hazards, for the whole schedule
_KEPT_ENTRIES = 40_000_000  # of all matrices
_SQUARING = 50  # products with a vector cost about as much as one
_ROUNDING = 8  # bits. Windows whose hazards differ only in these are alike
_A_WINDOW = 3_000_000  # the effort of setting up one, however few the sets


class _Window(NamedTuple):
    kind: bytes  # the same for windows that are alike
    mended: bytes  # the flags of the slow blocks that are mended as it begins
    reading: int  # the place of the moment at which it ends, or -1
    is_whole: bool  # otherwise it ends early, at that moment, and the whole one follows
    steps: slice


class Windows(Course):
    """For a part with no `why_dependent`, with at `most` that many sets. With none it is exact, if all are quick."""

    def __init__(self, system: System, effort: Effort, most: int = 0) -> None:
        super().__init__(system, effort)
        self._units, self._most = Units(system, self.timetable), most

    def hazards(self, moments: Moments, roughly: bool = False) -> Floats:
        units, (ordered, places) = self._units, moments.distinct()
        stop = int(ordered.missions[-1]) + 1
        if (values := (stop * units.steps_a_mission(False) + ordered.size) * len(units.system.events)) > _MOST_VALUES:
            raise TooLarge("The tasks are too many for the bounded method.", "Use the method rare.")
        self.effort.spend(100 * int(values))
        batches = list(units.steps(0, stop, ordered, finish=False))
        offsets = np.cumsum([0, *(len(batch.phases) - 1 for batch in batches)])
        mended = np.zeros((len(units.blocks.events), offsets[-1] + 1), bool)
        for batch, offset in zip(batches, offsets):
            mended[:, offset : offset + len(batch.phases)] |= batch.mended
        phases = np.concatenate([batch.phases[:-1] for batch in batches])
        hazards = np.hstack([batch.hazards[:, :-1] for batch in batches])
        asked = np.concatenate([batch.asked + offset for batch, offset in zip(batches, offsets)])
        low, high = _Run(units, phases, hazards, mended[:, :-1], self._most, self.effort).readings(asked).T
        return hazard_of(np.stack([low, high]), 1 - np.stack([low, high]))[:, places]


class _Run:
    """A vector has each set's chance, and last what has failed."""

    def __init__(self, units: Units, phases: Ints, hazards: Floats, mended: Flags, most: int, effort: Effort) -> None:
        self._units, self._phases, self._hazards, self._mended, self._effort = units, phases, hazards, mended, effort
        self._starts = np.union1d([0], np.flatnonzero(mended.any(axis=0)))
        self._slow = slow = np.array(~mended[:, self._starts[1:]].all(axis=1))
        if slow.sum() > (MOST_BLOCKS if most else 0):
            raise TooLarge(
                f"The bounded method follows at most {MOST_BLOCKS} maintained units.", "Use the method rare."
            )
        peaks = [
            np.add.reduceat(h, np.union1d([0], np.flatnonzero(m))).max() for h, m in zip(hazards[slow], mended[slow])
        ]
        self._sets = sets = LikelySets(-np.expm1(-np.array(peaks)), most, effort)
        sound = np.ones((len(slow), sets.size), bool)
        sound[slow] = ~sets.failed
        self._up = units.works(sound)
        self._powers: dict[bytes, list[list[Any]]] = {}

    def readings(self, asked: Ints) -> Floats:
        """[moment, lower or upper]: the unreliability."""
        size, found, windows = self._sets.size, np.empty((len(asked), 2)), list(self._windows(asked))
        uses = Counter(window.kind for window in windows)
        self._effort.require(len(uses) * (_A_WINDOW + 50 * self._sets.pairs))
        vectors, mendings = np.tile(np.eye(1, size + 1), (2, 1)), dict[bytes, Ints]()
        for (kind, mended, reading, is_whole), alike in groupby(windows, lambda window: window[:4]):
            run = list(alike)
            for count in [1] * len(run) if any(mended) else [len(run)]:
                if any(mended):
                    if mended not in mendings:
                        mendings[mended] = np.append(self._sets.mending(np.frombuffer(mended, bool)), size)
                    vectors = np.array([np.bincount(mendings[mended], vector, size + 1) for vector in vectors])
                after = self._through(vectors, run[0], count, uses[kind])
                vectors = after if is_whole else vectors
            if reading >= 0:
                found[reading] = after[:, -1]
        return np.minimum(found, 1.0)

    def _windows(self, asked: Ints) -> Iterator[_Window]:
        rounded = (np.ascontiguousarray(self._hazards.T).view(np.int64) + (1 << _ROUNDING - 1)) >> _ROUNDING
        keys, mended = np.column_stack([self._phases, rounded]), np.ascontiguousarray(self._mended[self._slow].T)
        ends, reading = [*(asked + 1).tolist(), 0], 0
        for start, stop in pairwise([*self._starts.tolist(), len(self._phases)]):
            flags = mended[start].tobytes()
            while start < ends[reading] < stop:
                yield _Window(keys[start : ends[reading]].tobytes(), flags, reading, False, slice(start, ends[reading]))
                reading += 1
            is_read = ends[reading] == stop
            yield _Window(keys[start:stop].tobytes(), flags, reading if is_read else -1, True, slice(start, stop))
            reading += is_read

    def _through(self, vectors: Floats, window: _Window, count: int, uses: int) -> Floats:
        """That many such windows, of `uses` in all."""
        if window.kind not in self._powers:
            if sum(map(len, self._powers.values())) * 2 * self._sets.pairs > _KEPT_ENTRIES:
                self._powers.clear()
            factors = self._factors(window.steps)
            if uses < _SQUARING:
                self._powers[window.kind] = [factors]
            else:
                self._powers[window.kind] = [[[reduce(self._product, bound)] for bound in factors]]
        powers = self._powers[window.kind]
        while count:
            while (
                1 << len(powers) <= min(count, uses // _SQUARING) and len(powers) * 2 * self._sets.pairs < _KEPT_ENTRIES
            ):
                powers.append([[self._product(matrix, matrix)] for (matrix,) in powers[-1]])
            bit = min(count.bit_length(), len(powers)) - 1
            self._effort.spend(sum(2 * matrix.nnz + 10_000 for bound in powers[bit] for matrix in bound))
            vectors = np.array(
                [reduce(lambda v, m: m @ v, bound, vector) for bound, vector in zip(powers[bit], vectors)]
            )
            count -= 1 << bit
        return vectors

    def _product(self, first: Any, then: Any) -> Any:
        self._effort.spend(_SQUARING * 2 * min(first.nnz, then.nnz) + 5 * max(first.nnz, then.nnz))
        return then @ first

    def _factors(self, steps: slice) -> list[list[Any]]:
        """For each bound, the transposed matrices that take a vector through the window, in turn."""
        slow, phases, hazards, size = self._slow, self._phases[steps], self._hazards[:, steps], self._sets.size
        self._effort.spend(_A_WINDOW + 50 * self._sets.pairs * len(phases))
        ones, zeros, has_quick = np.ones(size), np.zeros(size), not slow.all()
        low, high = [], []
        for phase, own in zip(phases.tolist(), hazards[slow].T):
            moves, leaving = self._sets.failing(own)
            failing = zeros if has_quick else moves @ ~self._up[phase]
            moves.data *= self._up[phase][moves.indices]
            low.append(_with_tally(moves, failing))
            high.append(_with_tally(moves, failing + leaving))
        if not has_quick:
            return [low, high]
        exactly, if_unchanged = self._failing(phases, hazards), self._failing(phases, hazards * ~slow[:, None])
        at_most = np.minimum(if_unchanged, -np.expm1(-hazards[~slow].sum()))
        first, last, upper = (sparse.diags_array(kept).tocsr() for kept in (ones, 1 - at_most, 1 - if_unchanged))
        return [[_with_tally(first, exactly), *low, _with_tally(last, zeros)], [_with_tally(upper, exactly), *high]]

    def _failing(self, phases: Ints, hazards: Floats) -> Floats:
        """The chance of failing in the window from each set."""
        system, sets, exact = self._units.system, self._sets, Exact(self._units.system)
        firsts = np.array([events[0] for events in self._units.blocks.events], np.intp)
        last = {phase: step for step, phase in enumerate(phases.tolist())}
        order, totals = tuple(sorted(last, key=last.__getitem__)), np.zeros((len(system.events), len(system.phases), 1))
        totals[firsts[:, None], list(last), 0] = np.minimum(np.cumsum(hazards, axis=1)[:, list(last.values())], CERTAIN)
        self._effort.spend(3 * sets.size * exact.column_cost())
        found = []
        for start in range(0, sets.size, exact.batch):
            failed = np.zeros((len(system.events), 1, min(exact.batch, sets.size - start)), bool)
            failed[firsts[self._slow], 0] = sets.failed[:, start : start + exact.batch]
            found.append(exact.evaluate(order, np.where(failed, CERTAIN, totals))[0])
        return np.concatenate(found)


def _with_tally(moves: Any, failing: Floats) -> Any:
    """Transposed, and with a last state that keeps what fails."""
    wide = moves.T.tocsr()
    wide.resize(len(failing), len(failing) + 1)
    return sparse.vstack([wide, sparse.csr_array(np.append(failing, 1.0)[None, :])], format="csr")
