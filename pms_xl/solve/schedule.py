"""Fixed schedules, and the checks that any schedule comes down to.

Without repair, a system that works at the end of a phase's last occurrence worked throughout all
its earlier ones. So a schedule of any length is at most one check for each distinct phase.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..model.distributions import Flags, Floats, Ints
from ..model.schedule import Schedule
from .exposure import Exposure

ROUNDING = 1e-12  # two times that differ by less than this fraction are the same time


@dataclass(frozen=True)
class Checks:
    """The last end of each phase, for many schedules or moments at once: one in each column."""

    rank: Ints  # [phase, column]: sorts the phases by their last ends, those not yet begun first
    begun: Flags  # [phase, column]
    exposure: Floats  # [phase, other, column]: time spent in `other` by the last end of `phase`
    entries: Floats | None = None  # these two are laid out likewise, and are as in an Exposure
    moments: Floats | None = None

    def __getitem__(self, columns: Ints | slice) -> Checks:
        return Checks(*(None if table is None else table[..., columns] for table in vars(self).values()))  # type: ignore[arg-type]

    def side_by_side(self) -> Exposure:
        """All the columns of the first phase's check, then those of the second, and so on."""
        tables = self.exposure, self.entries, self.moments
        return Exposure(*(None if t is None else t.transpose(1, 0, 2).reshape(t.shape[1], -1) for t in tables))  # type: ignore[arg-type]


class Moment(NamedTuple):
    """`elapsed` into place `slot` of the sequence, after `missions` whole missions."""

    missions: int
    slot: int
    elapsed: float


class Slot(NamedTuple):
    """One phase flown: the paper's 2(5) is phase 2 in slot number 5."""

    number: int
    phase: int
    duration: float
    exposure: Floats  # time spent in each phase by its end
    entries: Floats  # and how often each has been entered
    end: Moment = Moment(0, -1, 0.0)  # on a fixed schedule


def at_ends(slots: list[Slot], phases: int) -> Exposure:
    columns = [(*slot.exposure, *slot.entries, *slot.end) for slot in slots]
    return Exposure(*np.split(np.array(columns, float).reshape(-1, 2 * phases + 3).T, [phases, 2 * phases]))


class Cycle:
    """One fixed mission, repeated. Everything comes from arithmetic, so nothing is unrolled."""

    def __init__(self, schedule: Schedule) -> None:
        (sequence,) = schedule.missions
        self.sequence: Ints = np.array(sequence)
        self.durations: Floats = schedule.mean_durations[self.sequence]
        self.edges: Floats = _running_total(self.durations)
        self.length = float(self.edges[-1])
        self.target = self.length if schedule.target_time is None else schedule.target_time
        self._per_visit, self.needs_history = schedule.mean_durations, schedule.needs_history
        here = self.sequence[:, None] == np.arange(len(schedule.phases))
        self._visits = np.vstack([np.zeros(here.shape[1], np.int32), np.cumsum(here, axis=0, dtype=np.int32)])
        self._here = here

    @cached_property
    def _latest(self) -> Ints:
        """[slot, phase]: the phase's latest slot so far; negative where that is in the mission before."""
        count = len(self.sequence)
        latest = np.maximum.accumulate(np.where(self._here, np.arange(count)[:, None], -1), axis=0)
        return np.where(latest < 0, latest[-1] - count, latest)

    @property
    def end(self) -> Moment | None:
        return self.moment(self.target)

    def moment(self, time: float) -> Moment | None:
        """Where the schedule stands at `time`; None while no phase has begun."""
        last = len(self.sequence) - 1
        if self.length == 0:
            return Moment(0, last, 0.0)
        if time <= 0:
            return None
        slack = min(ROUNDING * time, 1e-3 * self.durations[self.durations > 0].min())
        slack = max(slack, 4 * math.ulp(time))
        whole, rest = divmod(time, self.length)
        if rest >= self.length - slack:
            return Moment(int(whole), last, float(self.durations[last]))
        if rest <= slack and whole:
            return Moment(int(whole) - 1, last, float(self.durations[last]))
        slot = int(np.searchsorted(self.edges[1:], rest - slack))
        ended = rest >= self.edges[slot + 1] - slack
        return Moment(int(whole), slot, float(self.durations[slot] if ended else rest - self.edges[slot]))

    def checks(self, missions: ArrayLike, slot: ArrayLike, elapsed: ArrayLike) -> Checks:
        """A column for each moment. From 1 up, `missions` may be fractional, for quadrature."""
        missions, slot, elapsed = np.broadcast_arrays(np.atleast_1d(missions), slot, elapsed)
        count, columns = len(self.sequence), np.arange(slot.size)
        rank = self._latest[slot].T
        before = missions - (rank < 0)
        begun = (before >= 0) & (self._visits[-1] > 0)[:, None]
        visits = before[:, :, None] * self._visits[-1].astype(float) + self._visits[rank % count + 1]
        current = self.sequence[slot]
        history = self._history(visits, before, rank, begun, current, elapsed) if self.needs_history else ()
        visits[current, columns, current] -= 1
        exposure = visits * self._per_visit
        exposure[current, columns, current] += elapsed
        exposure[~begun] = 0.0
        return Checks(rank, begun, np.ascontiguousarray(exposure.transpose(0, 2, 1)), *history)

    def _history(
        self, visits: Floats, missions: Floats, rank: Ints, begun: Flags, current: Ints, elapsed: Floats
    ) -> tuple[Floats, Floats]:
        slots = rank % len(self.sequence)
        spent = self.durations[slots]
        spent[current, np.arange(len(current))] = elapsed
        moments = np.stack([missions * begun, np.where(begun, slots, -1), spent * begun], axis=1)
        return (visits * begun[:, :, None]).transpose(0, 2, 1), moments

    def slot_count(self) -> int:
        end = self.end
        return end.missions * len(self.sequence) + end.slot + 1 if end else 0

    def slots(self, opening: int) -> list[Slot]:
        """The first `opening` slots up to the target, and the last slot of every phase."""
        end, count, total = self.end, len(self.sequence), self.slot_count()
        if end is None:
            return []
        latest = self._latest[end.slot][self._visits[-1] > 0].tolist()
        numbers = {*range(min(opening, total)), *(end.missions * count + slot for slot in latest)}
        slots = []
        for number in sorted(n for n in numbers if n >= 0):
            missions, slot = divmod(number, count)
            phase = int(self.sequence[slot])
            duration = end.elapsed if number == total - 1 else float(self.durations[slot])
            entries = float(missions) * self._visits[-1] + self._visits[slot]
            exposure = entries * self._per_visit
            exposure[phase] += duration
            entries[phase] += 1
            slots.append(Slot(number + 1, phase, duration, exposure, entries, Moment(missions, slot, duration)))
        return slots


def _running_total(durations: Floats) -> Floats:
    """From 0, with compensated summation: a long sequence must not drift past ROUNDING."""
    totals, total, lost = [0.0], 0.0, 0.0
    for duration in durations.tolist():
        added = total + duration
        lost += (total - added) + duration if total >= duration else (duration - added) + total
        total = added
        totals.append(total + lost)
    return np.array(totals)
