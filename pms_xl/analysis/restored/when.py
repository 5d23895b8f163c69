"""When the first failure comes, without sampling: the curve, the shares by phase, and the worst mission."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import cached_property

import numpy as np

from ...model.distributions import Floats, Ints
from ...model.problems import TooLarge
from ...solve.courses.markov import Markov
from ...solve.courses.whole import Whole
from ...solve.timetable import Moments
from ..findings import Point, Share, WorstMission, with_jumps
from ..fixed_run import curve_moments
from .areas import Weighted, standing_for

_POINTS, _JUMPS = 40, 200
_EVERY_MISSION = 50_000
_SUSPECTS = 20_000  # tasks. Of more, those of the first two periods and of the last are looked at
_NOISE = 1e-14  # of a difference of two hazards, relative to the larger
_USELESS, _NOTED = 0.01, 1e-6  # errors of the shares
_NO_SURVIVOR = 600  # a cumulative hazard


class When:
    """Each answer needs a walk through the whole schedule. If that is long and can be afforded, one serves all."""

    def __init__(self, whole: Whole) -> None:
        self._whole, self._timetable, self._last = whole, whole.timetable, int(whole.end.missions[0])
        self._listed = curve_moments(self._timetable, max(_JUMPS, len(self._timetable.sequence)), _POINTS)
        self._is_complete = self._last < (_EVERY_MISSION if whole.is_exact else _POINTS)
        self._chain = whole.courses[0] if len(whole.courses) == 1 and isinstance(whole.courses[0], Markov) else None
        self._known: dict[str, Floats] = {}
        with suppress(TooLarge):
            if whole.is_exact and not self._listed and not self._chain:
                names = "for_curve", "for_shares", "for_missions"
                each = [getattr(self, name) for name in names]
                hazards = whole.hazards(Moments.joined(each))[1]
                self._known = dict(zip(names, np.split(hazards, np.cumsum([part.size for part in each]))))

    def _hazards(self, name: str) -> Floats:
        return self._known[name] if name in self._known else self._whole.hazards(getattr(self, name))[1]

    @cached_property
    def for_curve(self) -> Moments:
        if self._listed:
            return Moments.listing(moment for _, moment in self._listed)
        counts = sorted({self._last * step // _POINTS for step in range(1, _POINTS + 1)} - {0})
        return Moments.joined([self._timetable.ends(np.array(counts) - 1), self._whole.end])

    def curve(self, notes: list[str]) -> list[Point]:
        failed = np.maximum.accumulate(-np.expm1(-self._hazards("for_curve")))
        if self._listed:
            times = [time for time, _ in self._listed]
        else:
            notes.append("The curve is given at the ends of missions: there are too many phases to show every jump.")
            times = [*((self.for_curve.missions[:-1] + 1) * self._timetable.length).tolist(), self._timetable.target]
        if not self._whole.is_exact:
            notes.append("The curve is that of the upper bound.")
        return with_jumps([Point(0.0, 0.0), *map(Point, times, failed.tolist())], 10 * _NOISE)

    @cached_property
    def _standing(self) -> Weighted:
        return standing_for(self._timetable, 0, self._last)

    @cached_property
    def for_shares(self) -> Moments:
        """For each mission that stands for others: the end of the one before, and both ends of each slot."""
        timetable, end, missions = self._timetable, self._whole.end, self._standing.numbers
        count = len(timetable.sequence)
        slots = np.tile(np.append(count - 1, np.arange(count).repeat(2)), (len(missions), 1))
        elapsed = timetable.durations[slots] * (np.arange(2 * count + 1) % 2 == 0)
        # The last mission stops at the target: later slots repeat that moment, and so add nothing.
        slots[-1, 2 * end.slots[0] + 2 :], elapsed[-1, 2 * end.slots[0] + 2 :] = end.slots[0], end.elapsed[0]
        slots[0, 0], elapsed[0, 0] = 0, 0.0  # there is none before the first
        return Moments.of(np.maximum(missions[:, None] - (np.arange(2 * count + 1) == 0), 0), slots, elapsed)

    def shares(self, flown: list[int], notes: list[str]) -> dict[int, Share]:
        """They add up to the headline, which may be an upper bound."""
        table = self._chain.shares(self._whole.end) if self._chain else self._by_differences(notes)
        table = table * -math.expm1(-self._whole.each[:, 1].sum()) / (table.sum() or 1.0)
        return {phase: Share(*table[phase].tolist()) for phase in flown}

    def _by_differences(self, notes: list[str]) -> Floats:
        timetable, (missions, *weights) = self._timetable, self._standing
        hazards = self._hazards("for_shares").reshape(len(missions), -1).copy()
        hazards[0, 0] = 0.0
        steps = np.maximum(np.diff(hazards), 0.0)
        steps = np.where(steps > _NOISE * hazards[:, 1:], np.exp(-hazards[:, :-1]) * -np.expm1(-steps), 0.0)
        fine, coarse = tables = np.zeros((2, timetable.phases, 2))
        for table, own in zip(tables, weights):
            np.add.at(table, timetable.sequence, np.maximum(own @ steps, 0.0).reshape(-1, 2))
        error = max(float(np.abs(fine - coarse).sum() / (fine.sum() or 1.0)), _NOISE * self._last * len(steps[0]))
        if error > _USELESS:
            raise TooLarge("The missions are too many to tell their phases apart.")
        if error > _NOTED:
            notes.append(f"Over this many missions, the shares by phase are good to {error:.0e} of the unreliability.")
        return fine

    @cached_property
    def _missions(self) -> Ints:
        timetable, last = self._timetable, self._last
        if self._is_complete:
            return np.arange(last + 1)
        spans, period = [(0, last + 1)], timetable.period
        if last * timetable.density(timetable.irregular) > _SUSPECTS and period:
            spans = [(0, min(timetable.lead + 2 * period, last + 1)), (max(last - period, 0), last + 1)]
        if sum(stop - first for first, stop in spans) * timetable.density(timetable.irregular) > _SUSPECTS:
            raise TooLarge("The tasks are too many.")
        due = np.concatenate([timetable.all_due(timetable.irregular, *span)[0].missions for span in spans])
        return np.unique((np.append(due, [0, last])[:, None] + [-1, 0, 1]).clip(0, last))

    @cached_property
    def for_missions(self) -> Moments:
        ends = self._timetable.ends
        return Moments.joined([ends(self._missions[1:] - 1), ends(self._missions[:-1]), self._whole.end])

    def worst_mission(self, notes: list[str]) -> WorstMission:
        """Of missions that are equally bad, the first."""
        timetable, end = self._timetable, self._whole.end
        before, after = np.split(np.append(0.0, self._hazards("for_missions")), 2)
        steps = np.where(before < _NO_SURVIVOR, np.maximum(after - before, 0.0), 0.0)
        worst = int(np.argmax(steps >= steps.max() * (1 - 1e-9) - _NOISE * after))
        if _NOISE * after[worst] > 1e-3 * steps[worst]:
            raise TooLarge("The missions are too many to tell one from the next.")
        if not self._is_complete:
            notes.append("The worst mission is sought among the first, the last, and those next to tasks.")
        number = int(self._missions[worst])
        length = timetable.length if number < self._last else timetable.edges[end.slots[0]] + end.elapsed[0]
        rate = float(steps[worst] / length) if after[worst] < _NO_SURVIVOR else math.inf
        return WorstMission(number + 1, -math.expm1(-steps[worst]), rate)
