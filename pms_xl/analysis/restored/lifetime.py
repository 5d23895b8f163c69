"""MTTF and B10 life without sampling, with missions and their tasks repeated for ever."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...model import limits
from ...model.distributions import Fixed, Floats
from ...model.problems import TooLarge
from ...solve.courses.whole import Whole
from ...system.system import System
from ..findings import Lifetime
from ..simulated_lifetime import may_never_fail
from .by_periods import B10_HAZARD, DEAD, by_periods, narrowed

_GOOD, _POOR = 1e-3, 0.05  # errors, as shares of the MTTF: one that needs no second try, and one that is of no use
_FEW_PERIODS = 100  # a life of more gains little from a second try
_LIGHT = 4_000_000  # the effort of a first period, up to which the dense grid is tried
_MOST_POINTS, _FEWEST_POINTS, _POINTS_IN_ALL = 4000, 400, 20_000  # the last for all parts together
_TRIAL_POINTS = 33  # in seeking the horizon


def may_last(system: System) -> bool:
    """Whether it may never fail, if it gets past what a Probability does at the start."""
    mended = {unit for job in system.jobs for unit in job.mends} | set(np.flatnonzero(system.repair_rates.any(axis=1)))
    events = (
        e._replace(life=Fixed(0.0)) if n in mended and isinstance(e.life, Fixed) else e
        for n, e in enumerate(system.events)
    )
    return may_never_fail(replace(system, events=tuple(events)))


def endless(system: System) -> Lifetime | None:
    """If its structure alone shows that the system may never fail."""
    if not may_never_fail(system):
        return None
    # A Probability may have failed it by then, or not.
    is_sure = not any(isinstance(life, Fixed) for life in system.lives) and not any(s.switch for s in system.spares)
    return Lifetime(math.inf, 0.0, math.inf if is_sure else math.nan, None, "exact")


def lifetime(system: System, whole: Whole, budget: int) -> Lifetime:
    """By whole periods of the tasks, where the life is many of them. Otherwise straight through time."""
    if (known := endless(system)) and known.b10 == math.inf:
        return known
    timetable, found = whole.timetable, []
    periods = max(timetable.target / timetable.length / (timetable.period or 1), 1)
    is_light = sum(course.cost for course in whole.courses) / min(periods, 4) <= _LIGHT
    for is_dense in (True, False)[not is_light :] if timetable.period else ():
        whole.allow(budget)
        with suppress(TooLarge):
            found.append(by_periods(whole, is_dense, may_last(system)))
            break
    is_short = not found or found[0].mttf < _FEW_PERIODS * (timetable.period or 1) * timetable.length
    if not found or found[0].mttf_error > (_GOOD if whole.is_exact and is_short else _POOR) * found[0].mttf:
        whole.allow(budget)
        with suppress(TooLarge):
            found.append(_through_time(whole))
    best = min(found, key=lambda life: life.mttf_error, default=None)
    if not best or best.mttf_error > _POOR * best.mttf:
        raise TooLarge("The life is too long to follow.")
    return best


def _through_time(whole: Whole) -> Lifetime:
    """Reliability only falls, so its values on a grid hold the integral between two sums."""
    timetable, horizon = whole.timetable, whole.timetable.target or whole.timetable.length
    count = min(max(_POINTS_IN_ALL // len(whole.courses), _FEWEST_POINTS), _MOST_POINTS)
    hazards = _hazards(whole, times := horizon * np.linspace(0, 1, _TRIAL_POINTS) ** 2)
    while not hazards[1, -1] >= DEAD / 2 or hazards[1, len(times) // 2] >= DEAD:
        if hazards[1, -1] >= DEAD / 2:
            horizon = float(times[max(int(np.argmax(hazards[1] >= DEAD)), 1)])
        else:
            # Longer by a power that allows for some wear, so as not to walk far past the end.
            horizon *= max((DEAD / max(hazards[1, -1], 1e-12)) ** 0.8, 2)
        if not 1e-12 < horizon / timetable.length < limits.MISSIONS:
            raise TooLarge("The life is too short or too long to follow.")
        hazards = _hazards(whole, times := horizon * np.linspace(0, 1, _TRIAL_POINTS) ** 2)
    hazards = _hazards(whole, times := horizon * np.linspace(0, 1, count) ** 2)
    most, least = np.exp(-hazards[0, :-1]) @ np.diff(times), np.exp(-hazards[1, 1:]) @ np.diff(times)
    after = int(np.argmax(hazards[1] >= B10_HAZARD))
    b10, b10_error = narrowed(whole, times[after - 1 : after + 1], 1e-6)
    b10_error += float(times[np.argmax(hazards[0] >= B10_HAZARD)] - times[after])
    error = float(most - least) / 2 + horizon * math.exp(-hazards[0, -1])
    return Lifetime(float(most + least) / 2, error, b10, b10_error, "between two sums")


def _hazards(whole: Whole, times: Floats) -> Floats:
    """The first time is 0."""
    return np.column_stack([np.zeros(2), whole.hazards(whole.timetable.moments(times[1:]))])
