"""What is asked of one independent part, and how a probability vector is taken through a long schedule."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...model.distributions import Floats
from ...model.problems import TooLarge
from ...system.system import System
from ..effort import Effort
from ..lives import hazard_of
from ..timetable import NEVER, Moments, Timetable
from .repeater import Batch, Repeater

_WALKED = 3  # periods. A longer gap is leapt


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

    def shares(self, end: Moments) -> Floats:
        """[phase, on entering or during]: the chance that the first failure comes there."""
        raise TooLarge("This method does not tell the phases apart.")


class Walked(Course):
    """A vector has each state's chance with no system failure so far; then, for each phase, that of having
    failed on entering it and during it; and last what was not followed, and so may have failed.

    Only non-negative numbers are added or multiplied, so a tiny unreliability keeps its digits.
    """

    states: int
    start: Floats  # after any task that comes before the first phase
    batch: Batch

    @property
    def tallies(self) -> int:
        return 2 * len(self.system.phases) + 1

    @property
    def repeats(self) -> tuple[int, int] | None:
        """From which mission, and after how many, the tasks repeat; None if that is of no use."""
        return (self.timetable.lead, self.timetable.period) if self.timetable.period else None

    @property
    def wears_on(self) -> bool:
        """Whether some unit is older in each period than in the last."""
        return False

    def walk(self, vectors: Floats, first: int, stop: int, moments: Moments, finish: bool) -> tuple[Floats, Floats]:
        """Through the missions from `first` to below `stop`, or unless `finish` only to the last of the moments.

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

    def shares(self, end: Moments) -> Floats:
        return self.read(end)[0][self.states : -1].reshape(-1, 2)

    def read(self, moments: Moments, roughly: bool = False) -> tuple[Floats, Floats]:
        """The vector at the latest of the moments, and the readings at each."""
        ordered, places = moments.distinct()
        vector, done, rows = self.start, 0, []
        for run in self._close_together(ordered):
            first, stop = int(run.missions[0]), int(run.missions[-1]) + 1
            vector = self._leap(vector, done, first, roughly)
            vector, found = self.walk(vector, first, stop, run, finish=stop <= ordered.missions[-1])
            done = stop
            rows.append(found)
        return vector, np.vstack(rows)[places]

    def _close_together(self, moments: Moments) -> Iterator[Moments]:
        gaps = np.flatnonzero(np.diff(moments.missions) > _WALKED * self.repeats[1]) + 1 if self.repeats else ()
        return (moments.pick(slice(a, b)) for a, b in pairwise([0, *gaps, moments.size]))

    def _through(self, vectors: Floats, first: int, stop: int) -> Floats:
        return self.walk(vectors, first, stop, NEVER, finish=True)[0] if stop > first else vectors

    def _leap(self, vector: Floats, first: int, stop: int, roughly: bool) -> Floats:
        if not self.repeats or (self.wears_on and not roughly):
            return self._through(vector, first, stop)
        lead, period = self.repeats
        aligned = max(-(-first // period) * period, lead)
        if (count := (stop - aligned) // period) < 2:
            return self._through(vector, first, stop)
        periods = self._period_from(aligned + count // 2 * period) if self.wears_on else self._periods
        vector = periods.times(self._through(vector, first, aligned), count)
        return self._through(vector, aligned + count * period, stop)

    @cached_property
    def _periods(self) -> Repeater:
        assert self.repeats
        return self._period_from(self.repeats[0])

    def _period_from(self, first: int) -> Repeater:
        assert self.repeats
        stop = first + self.repeats[1]
        return Repeater(lambda v: self._through(v, first, stop), self.states, self.batch, self.effort)
