"""Splitting, for a system that fails only after a long climb, on which many units are mended again.

Forcing does badly there, since those units' failures are left to chance. So instead every failure comes plainly. A run
is copied when one more unit is failed, and the copies end when they fall back. This is RESTART
(Villén-Altamirano and Villén-Altamirano, 1991).
"""

from __future__ import annotations

import numpy as np

from ...model.distributions import Floats
from ...model.problems import TooLarge
from .runs import SOUND, Runs, Workshop

_FIRST_GUESS, _STEEPEST = 0.6, 0.02  # of the ratio between one level and the one below
_ENOUGH_ARRIVALS = 5


class Ladder:
    """`rungs` has a factor on the weight for each number of failed units. More than `most` runs are refused."""

    def __init__(self, units: int, most: int, rungs: Floats | None = None) -> None:
        self._most, self.copies = most, 0
        self._rungs = np.maximum(_FIRST_GUESS ** np.arange(units + 1) if rungs is None else rungs, 1e-250)
        self._arrivals, self._weights = np.zeros((2, units + 1))

    def resampled(self, runs: Runs, workshop: Workshop, rng: np.random.Generator) -> Runs:
        """Their `hint` is their level at the last call."""
        before, runs.hint = runs.hint, np.count_nonzero(runs.cause != SOUND, axis=1)
        up = runs.hint > before
        self._arrivals += np.bincount(runs.hint[up], None, len(self._rungs))
        self._weights += np.bincount(runs.hint[up], runs.weight[up], len(self._rungs))
        runs.weight = runs.weight * (self._rungs[runs.hint] / self._rungs[before])
        rows = [np.flatnonzero(runs.hint >= runs.floor)]
        floors = [runs.floor[rows[0]]]
        for step in range(1, int((runs.hint - before).max(initial=0)) + 1):
            level = before[own := np.flatnonzero(runs.hint - before >= step)] + step
            copies = self._rungs[before[own]] * (1 / self._rungs[level] - 1 / self._rungs[level - 1])
            if copies.sum() + len(runs) > self._most:
                raise TooLarge("Runs of this model multiply too fast to be split.", "Use the method simulation.")
            counts = (copies + rng.random(len(own))).astype(np.intp)
            rows, floors = [*rows, own.repeat(counts)], [*floors, level.repeat(counts)]
        self.copies += sum(map(len, rows[1:]))
        runs = runs.take(np.concatenate(rows))
        runs.floor = np.concatenate(floors)
        workshop.draw_anew(runs)
        return runs

    def retuned(self) -> Ladder:
        """So that as many runs arrive at each level as at the busiest. Above those reached, the last ratio holds."""
        ratios, ratio = np.ones(len(self._rungs)), 1.0
        for level in range(int(self._weights.argmax()) + 1, len(ratios)):
            if min(self._arrivals[level - 1 : level + 1]) >= _ENOUGH_ARRIVALS:
                ratio = self._weights[level] / self._weights[level - 1]
            ratios[level] = min(max(ratio, _STEEPEST), 1.0)
        return Ladder(len(ratios) - 1, self._most, np.cumprod(ratios).astype(float))
