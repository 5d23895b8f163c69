"""What is asked of one independent part, and how a probability vector is taken through a long schedule."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from ...model.distributions import Floats
from ...system.system import System
from ..effort import Effort
from ..lives import hazard_of
from ..timetable import NEVER, Moments, Timetable
from .repeater import Batch, Repeater

_WALKED = 50  # missions. A shorter gap is not worth a leap


class Course:
    """`effort` is in about nanoseconds."""

    def __init__(self, system: System, effort: Effort) -> None:
        self.system, self.effort, self.timetable = system, effort, Timetable(system)
        self.cost = 0  # of the headline

    def hazards(self, moments: Moments, roughly: bool = False) -> Floats:
        """[lower or upper bound, moment]: -log of the reliability. The two are equal where it is exact.

        With `roughly`, units that wear may be held at their middle age between moments that are far apart.
        """
        raise NotImplementedError


class Walked(Course):
    """A vector has each state's chance with no system failure so far; then tallies of what has failed; and last
    what was not followed, and so may have failed.

    Only non-negative numbers are added or multiplied, so a tiny unreliability keeps its digits.
    """

    states: int
    start: Floats  # after any task that comes before the first phase
    batch: Batch

    @property
    def repeats(self) -> tuple[int, int] | None:
        """From which mission, and after how many, the tasks repeat; None if that is of no use."""
        return (self.timetable.lead, self.timetable.period) if self.timetable.period else None

    @property
    def wears_on(self) -> bool:
        """Whether some unit is older in each period than in the last."""
        return False

    def walk(self, vectors: Floats, first: int, stop: int, moments: Moments) -> tuple[Floats, Floats]:
        """Through the missions from `first` to below `stop`, or if there are moments only to the last of them.

        There is also a row of `readings` for each moment. Only a single vector is given moments.
        """
        raise NotImplementedError

    def readings(self, vectors: Floats) -> Floats:
        """Failed, not followed, and sound."""
        sums = np.add.reduceat(vectors, [0, self.states, vectors.shape[-1] - 1], axis=-1)
        return sums[..., [1, 2, 0]]

    def hazards(self, moments: Moments, roughly: bool = False) -> Floats:
        failed, doubt, sound = self.read(moments, roughly)[1].T
        return np.stack([hazard_of(failed, sound + doubt), hazard_of(failed + doubt, sound)])

    def read(self, moments: Moments, roughly: bool = False) -> tuple[Floats, Floats]:
        """The vector at the latest of the moments, and the readings at each."""
        ordered, places = moments.distinct()
        vector, done, rows = self.start, 0, []
        for run in self._close_together(ordered, roughly):
            vector, done = self._leap(vector, done, first := int(run.missions[0]), roughly), first
            last, found = self.walk(vector, first, int(run.missions[-1]) + 1, run)
            rows.append(found)
        return last, np.vstack(rows)[places]

    def _close_together(self, moments: Moments, roughly: bool) -> Iterator[Moments]:
        """Runs of them, with a period or more between one and the next."""
        period = self.repeats[1] if self.repeats and (roughly or not self.wears_on) else None
        gaps = np.flatnonzero(np.diff(moments.missions) >= max(period, _WALKED)) + 1 if period else ()
        return (moments.pick(slice(a, b)) for a, b in pairwise([0, *gaps, moments.size]))

    def _through(self, vectors: Floats, first: int, stop: int) -> Floats:
        return self.walk(vectors, first, stop, NEVER)[0] if stop > first else vectors

    def _leap(self, vector: Floats, first: int, stop: int, roughly: bool) -> Floats:
        if not self.repeats or (self.wears_on and not roughly):
            return self._through(vector, first, stop)
        lead, period = self.repeats
        aligned = max(-(-first // period) * period, lead)
        if (count := (stop - aligned) // period) < 1:
            return self._through(vector, first, stop)
        typical = aligned + (count - 1) // 2 * period if self.wears_on else lead
        if typical not in self._periods:
            step = partial(self._through, first=typical, stop=typical + period)
            self._periods[typical] = Repeater(step, self.states, self.batch._replace(after=1), self.effort)
        vector = self._periods[typical].times(self._through(vector, first, aligned), count)
        return self._through(vector, aligned + count * period, stop)

    @cached_property
    def _periods(self) -> dict[int, Repeater]:
        """By the first mission of the period that stands for the others."""
        return {}
