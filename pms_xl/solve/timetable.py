"""When tasks fall due on a fixed schedule, and after how many missions their pattern repeats."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..model.distributions import Flags, Floats, Ints
from ..model.problems import TooLarge
from ..system.system import Job, System
from .exposure import Exposure
from .schedule import ROUNDING, Cycle, Moment

_LONGEST_PERIOD = 10**7  # missions
_MOST_DUE = 2_000_000  # tasks or phases that are listed at once


class Moments(NamedTuple):
    """Many of Moment. Each is once its phase is judged, and before any task that is due then."""

    missions: Ints
    slots: Ints
    elapsed: Floats

    @classmethod
    def of(cls, missions: ArrayLike, slots: ArrayLike, elapsed: ArrayLike) -> Moments:
        missions, slots, elapsed = (np.ravel(part) for part in np.broadcast_arrays(missions, slots, elapsed))
        return cls(missions.astype(np.int64), slots.astype(np.intp), elapsed.astype(float))

    @classmethod
    def listing(cls, moments: Iterable[Moment]) -> Moments:
        return cls.of(*(list(zip(*moments)) or ((), (), ())))

    @classmethod
    def joined(cls, parts: Iterable[Moments]) -> Moments:
        return cls(*map(np.concatenate, zip(NEVER, *parts)))

    @property
    def size(self) -> int:
        return len(self.missions)

    def pick(self, which: Ints | Flags | slice) -> Moments:
        return Moments(*(part[which] for part in self))  # type: ignore[arg-type]

    def distinct(self) -> tuple[Moments, Ints]:
        """In order, and the place of each of these among them."""
        order = np.lexsort(self[::-1])
        ordered, places = self.pick(order), np.empty(self.size, np.intp)
        is_new = np.ones(self.size, bool)
        is_new[1:] = np.any([part[1:] != part[:-1] for part in ordered], axis=0)
        places[order] = np.cumsum(is_new) - 1
        return ordered.pick(is_new), places


NEVER = Moments.of((), (), ())


class Timetable(Cycle):
    """A task that is due before the first phase counts as due at the end of mission -1."""

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self.jobs, self.phases = system.jobs, len(system.phases)
        # For each job, the slots at whose ends it is due in every mission; None where missions differ.
        self.regular = [self._in_every_mission(job) for job in system.jobs]

    def _in_every_mission(self, job: Job) -> Ints | None:
        if job.after is not None:
            return np.flatnonzero(self.sequence == job.after)
        if job.task.missions == 1:
            return np.array([len(self.sequence) - 1])
        if job.task.interval and math.isclose(job.task.interval, self.length, rel_tol=ROUNDING):
            first = self.moment(job.first)
            if first and not first.missions and first.elapsed == self.durations[first.slot]:
                return np.array([first.slot])
        return None

    @cached_property
    def irregular(self) -> list[int]:
        return [number for number, slots in enumerate(self.regular) if slots is None]

    @cached_property
    def period(self) -> int | None:
        """In missions. It holds from `lead` on."""
        period = 1
        for job in (self.jobs[number] for number in self.irregular):
            if job.task.interval and self.length:
                ratio = job.task.interval / self.length
                fraction = Fraction(ratio).limit_denominator(max(int(_LONGEST_PERIOD / max(ratio, 1)), 1))
                if not math.isclose(fraction, ratio, rel_tol=1e-15):
                    return None
                period = math.lcm(period, fraction.numerator)
            period = math.lcm(period, job.task.missions or 1)
        return period if period <= _LONGEST_PERIOD else None

    @cached_property
    def lead(self) -> int:
        """A whole number of periods, after which every late First has come."""
        late = max((job.first - job.task.interval for job in self.jobs if job.task.interval), default=0.0)
        period = self.period or 1
        return math.ceil(late / self.length / period) * period if late > 0 and self.length else 0

    def span(self, number: int) -> int:
        """Any run of this many missions holds the job, once it has begun."""
        task = self.jobs[number].task
        return task.missions or (math.ceil(task.interval / self.length) + 1 if task.interval and self.length else 1)

    def density(self, numbers: Iterable[int]) -> float:
        """How many of these jobs a mission holds, on average."""
        total = 0.0
        for task, slots in ((self.jobs[number].task, self.regular[number]) for number in numbers):
            if slots is not None:
                total += len(slots)
            else:
                total += self.length / task.interval if task.interval else 1 / (task.missions or 1)
        return total

    def ends(self, missions: ArrayLike) -> Moments:
        """Of the missions with these numbers, from 0."""
        return Moments.of(missions, len(self.sequence) - 1, self.durations[-1])

    def slot_ends(self, missions: Ints, slots: Ints | None = None) -> Moments:
        slots = np.arange(len(self.sequence)) if slots is None else slots
        _require(len(missions) * len(slots))
        return Moments.of(missions[:, None], slots, self.durations[slots])

    def times(self, moments: Moments) -> Floats:
        return moments.missions * self.length + (self.edges[moments.slots] + moments.elapsed)

    def moments(self, times: Floats) -> Moments:
        """As `moment`, for a mission that takes time. A time of 0 is the end of mission -1."""
        shortest = self.durations[self.durations > 0].min()
        slack = np.maximum(np.minimum(ROUNDING * times, 1e-3 * shortest), 4 * np.spacing(times))
        whole, rest = np.divmod(times, self.length)
        closes, closed = rest >= self.length - slack, (rest <= slack) & ((whole > 0) | (times == 0))
        slots = np.where(closes | closed, len(self.sequence) - 1, np.searchsorted(self.edges[1:], rest - slack))
        ended = closes | closed | (rest >= self.edges[slots + 1] - slack)
        elapsed = np.where(ended, self.durations[slots], rest - self.edges[slots])
        return Moments.of(whole - (closed & ~closes), slots, elapsed)

    def due(self, number: int, first: int, stop: int) -> Moments:
        """The job's moments in the missions from `first` to below `stop`, in order."""
        job, slots = self.jobs[number], self.regular[number]
        _require((stop - first) * self.density([number]))
        if slots is not None:
            return self.slot_ends(np.arange(max(first, 0), stop), slots)
        if count := job.task.missions:
            return self.ends(np.arange((max(first, 0) // count + 1) * count - 1, stop, count))
        if not self.length:
            return self.ends([-1] * (job.first == 0 and first < 0 <= stop))
        # Far missions are worked out as early ones, so that rounding treats all periods alike.
        shift = max(first - self.lead, 0) // self.period * self.period if self.period else 0
        interval = job.task.interval or 0.0
        low, high = (((mission - shift) * self.length - job.first) / interval for mission in (first, stop))
        found = self.moments(job.first + interval * np.arange(max(math.floor(low), 0), math.ceil(high) + 1))
        found = found._replace(missions=found.missions + shift)
        return found.pick((found.missions >= first) & (found.missions < stop))

    def all_due(self, numbers: Iterable[int], first: int, stop: int) -> tuple[Moments, Ints]:
        """In the order in which they are done, with each one's job."""
        each = {number: self.due(number, first, stop) for number in numbers}
        moments, jobs = Moments.joined(each.values()), np.repeat(list(each), [due.size for due in each.values()])
        order = np.lexsort((jobs, *moments[::-1]))
        return moments.pick(order), jobs[order].astype(np.intp)

    def latest(self, numbers: Iterable[int], moments: Moments, inclusive: bool) -> tuple[Moments, Flags]:
        """When one of the jobs was last done before each moment, or else the start; and whether one was."""
        first, stop = int(moments.missions.min()), int(moments.missions.max()) + 1
        due = Moments.joined(self.due(number, max(first - self.span(number), -1), stop) for number in numbers)
        ordered, places = Moments.joined([self.ends([-1]), due, moments]).distinct()
        done, asked = np.sort(places[1 : due.size + 1]), places[due.size + 1 :]
        count = np.searchsorted(done, asked, "right" if inclusive else "left")
        return ordered.pick(np.append(0, done)[count]), count > 0

    def between(self, starts: Moments, ends: Moments) -> Exposure:
        """What the schedule asks from each start to its end."""
        visits = self._visits.take(ends.slots, axis=0) - self._visits.take(starts.slots, axis=0)
        visits = visits + (ends.missions - starts.missions)[:, None] * self._visits[-1].astype(float)
        left, reached = self._here.take(starts.slots, axis=0), self._here.take(ends.slots, axis=0)
        time = (visits * self._per_visit - left * starts.elapsed[:, None]) + reached * ends.elapsed[:, None]
        return Exposure(np.maximum(time.T, 0.0), (visits + reached - left).T)


def _require(count: float) -> None:
    if count > _MOST_DUE:
        raise TooLarge("Tasks or phases follow one another too closely for this method.", "Use the method rare.")
