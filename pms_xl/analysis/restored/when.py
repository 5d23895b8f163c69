"""When the first failure comes, without sampling: the curve, the shares by phase, and the worst mission."""

from __future__ import annotations

import math

import numpy as np

from ...model.distributions import Floats
from ...solve.courses.base import Course
from ...solve.courses.whole import Lasting, Whole
from ...solve.timetable import Moments
from ...system.system import System
from .. import fixed_run
from ..findings import Point, Share, WorstMission, with_jumps

_POINTS, _JUMPS = 40, 200
_EVERY_SLOT = 1000
_EVERY_MISSION = 50_000
_SUSPECTS = 20  # of a task's first missions, and of its last
_NOISE = 1e-14  # of a difference of two hazards, relative to the larger


def curve(whole: Whole, notes: list[str]) -> list[Point]:
    timetable, last = whole.timetable, int(whole.end.missions[0])
    if listed := fixed_run.curve_moments(timetable, max(_JUMPS, len(timetable.sequence)), _POINTS):
        times, moments = [time for time, _ in listed], Moments.listing(moment for _, moment in listed)
    else:
        counts = np.array(sorted({last * step // _POINTS for step in range(1, _POINTS + 1)} - {0}), np.int64)
        times = [*(counts * timetable.length).tolist(), timetable.target]
        moments = Moments.joined([timetable.ends(counts - 1), whole.end])
    failed = np.maximum.accumulate(-np.expm1(-whole.hazards(moments)[1]))
    if not listed:
        notes.append("The curve is given at the ends of missions: there are too many phases to show every jump.")
    return with_jumps([Point(0.0, 0.0), *map(Point, times, failed.tolist())], 10 * _NOISE)


def shares(system: System, whole: Whole, notes: list[str]) -> dict[int, Share]:
    """They add up to the headline, which may be an upper bound."""
    hazards = whole.each[:, 1]
    total = -math.expm1(-hazards.sum())
    if len(whole.courses) > 1 and whole.timetable.slot_count() <= _EVERY_SLOT:
        table = _slot_by_slot(whole)
    else:
        table = np.zeros((len(system.phases), 2))
        for course, hazard in zip(whole.courses, hazards):
            table += (own := _own(course, whole.end, notes)) * hazard / (own.sum() or 1.0)
        if len(whole.courses) > 1 and total > 1e-6:
            notes.append(f"Over this many phases, the shares by phase are good to about {total / 2:.1g} of the whole.")
    table *= total / (table.sum() or 1.0)
    return {phase: Share(*table[phase].tolist()) for phase in system.flown}


def _own(course: Course, end: Moments, notes: list[str]) -> Floats:
    if not isinstance(course, Lasting):
        return course.shares(end)
    table = np.zeros((len(course.system.phases), 2))
    for phase, share in fixed_run.shares(fixed_run.FixedRun(course.exact), notes).items():
        table[phase] = share[:2]
    return table


def _slot_by_slot(whole: Whole) -> Floats:
    timetable = whole.timetable
    missions, slots = np.divmod(np.arange(timetable.slot_count()), len(timetable.sequence))
    elapsed = np.column_stack([np.zeros(len(slots)), timetable.durations[slots]])
    elapsed[-1, 1] = whole.end.elapsed[0]
    hazards = whole.hazards(Moments.of(missions[:, None], slots[:, None], elapsed))[1]
    steps = np.diff(hazards, prepend=0.0)
    steps = np.where(steps > _NOISE * hazards, np.exp(steps - hazards) * -np.expm1(-np.abs(steps)), 0.0)
    table = np.zeros((timetable.phases, 2))
    np.add.at(table, timetable.sequence[slots], steps.reshape(-1, 2))
    return table


def worst_mission(whole: Whole, notes: list[str]) -> WorstMission:
    """Of missions that are equally bad, the first."""
    timetable, last = whole.timetable, int(whole.end.missions[0])
    is_complete = last < (_EVERY_MISSION if whole.is_exact else 2 * _SUSPECTS)
    missions = np.arange(last + 1) if is_complete else _suspects(whole, last)
    ends = Moments.joined([timetable.ends(missions[1:] - 1), timetable.ends(missions[:-1]), whole.end])
    before, after = np.split(np.append(0.0, whole.hazards(ends)[1]), 2)
    steps = np.maximum(after - before, 0.0)
    worst = int(np.argmax(steps >= steps.max() * (1 - 1e-9) - _NOISE * after[-1]))
    if not is_complete:
        notes.append("The worst mission is sought among the first, the last, and those next to a task.")
    length = timetable.length if missions[worst] < last else timetable.edges[whole.end.slots[0]] + whole.end.elapsed[0]
    return WorstMission(int(missions[worst]) + 1, -math.expm1(-steps[worst]), float(steps[worst] / length))


def _suspects(whole: Whole, last: int) -> np.ndarray:
    timetable, found = whole.timetable, [np.array([0, 1, last - 1, last])]
    for job in timetable.irregular:
        span = _SUSPECTS * timetable.span(job)
        for first, stop in (0, min(span, last)), (max(last - span, 0), last):
            found += [timetable.due(job, first, stop).missions + step for step in (-1, 0, 1)]
    return np.unique(np.concatenate(found).clip(0, last))
