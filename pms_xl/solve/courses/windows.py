"""Guaranteed bounds for a maintained part that is too large for every set of its failed units.

A window runs from one task to the next. *Quick* blocks, which every task mends, need no state: given the
others' at a window's start, the diagram gives the exact chance of failing in it. The *slow* blocks' likeliest
sets are followed, once with chances that are never above the true ones and once with chances never below them.

What leaves those sets may fail later. It does so at most as often as it *strikes*, which is to fail in a window
that did not begin down, or to come to a set that is down in some phase. With units going on whatever the system's
state, the diagram gives the mean number of all strikes, and the sets give that of the strikes inside them.
"""

from __future__ import annotations

from collections import Counter
from functools import reduce
from itertools import groupby
from typing import Any

import numpy as np
from scipy import sparse

from ...model.distributions import Floats, Ints
from ...model.problems import TooLarge
from ...system.system import System
from ..effort import Effort
from ..lives import CERTAIN, hazard_of
from ..timetable import Moments
from .base import Course
from .likely import MOST_BLOCKS, LikelySets
from .units import Units
from .unrolled import Unrolled, Window

_KEPT_ENTRIES = 30_000_000  # of all matrices
_SQUARING = 50  # products with a vector cost about as much as one
_A_WINDOW, _A_PAIR = 4_000_000, 80  # the effort of setting up one, and of each entry of a check's matrix
_ROUNDING = 1e-9  # of the strikes, which are a difference of two sums


class Windows(Course):
    """For a part with no `why_dependent`, with at `most` that many sets. With none it is exact, if all are quick."""

    def __init__(self, system: System, effort: Effort, most: int = 0, earlier: Windows | None = None) -> None:
        super().__init__(system, effort)
        self._most = most
        self._units: Units = earlier._units if earlier else Units(system, self.timetable)
        self._latest: tuple[bytes, Unrolled] | None = earlier._latest if earlier else None
        self._run: _Run | None = None

    def hazards(self, moments: Moments, roughly: bool = False) -> Floats:
        ordered, places = moments.distinct()
        key = b"".join(part.tobytes() for part in ordered)
        if not self._latest or self._latest[0] != key:
            self._latest = key, Unrolled(self._units, ordered, self.effort)
        if (unrolled := self._latest[1]).slow.sum() > (MOST_BLOCKS if self._most else 0):
            fault = f"The bounded method follows at most {MOST_BLOCKS} units that are not checked at every task."
            raise TooLarge(fault, "Use the method rare.")
        if not self._run or not np.array_equal(self._run.slow, unrolled.slow):
            self._run = _Run(self._units, unrolled, self._most, self.effort)
        bounds = self._run.bounds(unrolled).clip(0, 1)
        return hazard_of(bounds, 1 - bounds)[:, places]


class _Run:
    """Three vectors, each with every set's chance and then two tallies.

    They are: too low, with what has failed; too high, with that and what has left; and going on, with the strikes.
    """

    def __init__(self, units: Units, unrolled: Unrolled, most: int, effort: Effort) -> None:
        self._unrolled, self._effort, self.slow = unrolled, effort, (slow := unrolled.slow)
        self._sets = sets = LikelySets(unrolled.peaks, most, effort)
        sound = np.ones((len(slow), sets.size), bool)
        sound[slow] = ~sets.failed
        self._up = units.works(sound)
        self._doomed = (~self._up[units.system.flown].all(axis=0)).astype(float)
        self._powers: dict[bytes, list[list[Any]]] = {}

    def bounds(self, unrolled: Unrolled) -> Floats:
        """[lower or upper, moment]"""
        self._unrolled, size, windows, found = unrolled, self._sets.size, unrolled.windows, []
        uses = Counter(window.kind for window in windows)
        setting_up = len(uses.keys() - self._powers.keys()) * (_A_WINDOW + _A_PAIR * self._sets.pairs)
        self._effort.require(setting_up + sum(window.is_read for window in windows) * 5 * self._sets.pairs)
        vectors, mendings = np.tile(np.eye(1, size + 2), (3, 1)), dict[bytes, Ints]()
        for (kind, mended, is_read, is_whole), alike in groupby(windows, lambda window: window[:4]):
            run = list(alike)
            if any(mended) and mended not in mendings:
                mendings[mended] = np.append(self._sets.mending(np.frombuffer(mended, bool)), [size, size + 1])
            for count in [1] * len(run) if any(mended) or is_read else [len(run)]:
                if any(mended):
                    vectors = np.array([np.bincount(mendings[mended], vector, size + 2) for vector in vectors])
                after = self._through(vectors, run[0], count, uses[kind])
                vectors = after if is_whole else vectors
                found += [after[:, size:].ravel()] * is_read
        low, _, high, left, inside, _ = np.array(found).T
        if not left.any():
            return np.stack([low, high])
        strikes, scale = unrolled.strikes
        return np.stack([low, high + np.minimum(left, np.maximum(strikes - inside, 0.0) + _ROUNDING * scale)])

    def _through(self, vectors: Floats, window: Window, count: int, uses: int) -> Floats:
        """That many such windows, of `uses` in all."""
        room = _KEPT_ENTRIES // (len(vectors) * self._sets.pairs)
        if window.kind not in self._powers:
            if sum(len(way[0]) for ways in self._powers.values() for way in ways) > room:
                self._powers.clear()
            self._powers[window.kind] = [self._factors(window.steps)]
        powers = self._powers[window.kind]
        if uses >= _SQUARING:
            powers[0] = [[reduce(self._product, matrices)] for matrices in powers[0]]
        while 1 << len(powers) <= min(count, uses // _SQUARING) and len(powers) < room:
            powers.append([[self._product(matrix, matrix)] for (matrix,) in powers[-1]])
        while count:
            bit = min(count.bit_length(), len(powers)) - 1
            self._effort.spend(sum(matrix.nnz + 10_000 for matrices in powers[bit] for matrix in matrices))
            vectors = np.array([reduce(lambda v, m: m @ v, own, vector) for own, vector in zip(powers[bit], vectors)])
            count -= 1 << bit
        return vectors

    def _product(self, first: Any, then: Any) -> Any:
        self._effort.spend(_SQUARING * min(first.nnz, then.nnz) + 5 * max(first.nnz, then.nnz))
        return then @ first

    def _factors(self, steps: slice) -> list[list[Any]]:
        """For each vector, the transposed matrices that take it through the window, in turn."""
        unrolled, slow, doomed = self._unrolled, self._unrolled.slow, self._doomed
        phases, hazards = unrolled.phases[steps], unrolled.hazards[:, steps]
        self._effort.spend(_A_WINDOW + _A_PAIR * self._sets.pairs * len(phases))
        ones, zeros, has_quick = np.ones(len(doomed)), np.zeros(len(doomed)), not slow.all()
        low, high = [], []
        for phase, own in zip(phases.tolist(), hazards[slow].T):
            moves, leaving = self._sets.failing(own)
            failing = zeros if has_quick else moves @ ~self._up[phase]
            moves.data *= self._up[phase][moves.indices]
            low.append(_with_tallies(moves, failing, zeros))
            high.append(_with_tallies(moves, failing, leaving))
        moves = self._sets.failing(hazards[slow].sum(axis=1))[0]
        strikes = moves @ doomed - doomed
        if not has_quick:
            return [low, high, [_with_tallies(moves, strikes, zeros)]]
        exactly, if_unchanged = (self._failing(phases, own) for own in (hazards, hazards * ~slow[:, None]))
        at_most = np.minimum(if_unchanged, -np.expm1(-hazards[~slow].sum()))
        first, last, upper = (sparse.diags_array(kept).tocsr() for kept in (ones, 1 - at_most, 1 - if_unchanged))
        return [
            [_with_tallies(first, exactly, zeros), *low, _with_tallies(last, zeros, zeros)],
            [_with_tallies(upper, exactly, zeros), *high],
            [_with_tallies(moves, strikes + exactly - ~self._up[phases].all(axis=0), zeros)],
        ]

    def _failing(self, phases: Ints, hazards: Floats) -> Floats:
        """The chance of failing in the window from each set."""
        before = np.zeros((len(hazards), self._sets.size))
        before[self._unrolled.slow] = self._sets.failed * CERTAIN
        return self._unrolled.failing(phases.tolist(), before, hazards[:, :, None])


def _with_tallies(moves: Any, *tallies: Floats) -> Any:
    """Transposed, and with a further state that keeps each tally."""
    wide = moves.T.tocsr()
    wide.resize(wide.shape[0], wide.shape[0] + len(tallies))
    return sparse.vstack([wide, sparse.csr_array(np.hstack([tallies, np.eye(len(tallies))]))], format="csr")
