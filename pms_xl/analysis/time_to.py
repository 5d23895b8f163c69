"""The time at which the reliability first falls to a level, with missions repeated."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from ..model import limits
from ..model.mission import Model
from ..model.problems import TooLarge
from ..solve.effort import Effort
from ..solve.exposure import on_average
from ..solve.lives import hazard_of
from ..solve.result import hazard_in
from ..solve.timelines import slots_per_run
from ..system.build import system_of
from .engines.base import Engine, require_course
from .engines.choice import solve, solve_system
from .engines.diagrams import Diagrams
from .engines.forced import ForcedWithRepair
from .engines.states import States

_EXACTLY, _ROUGHLY = 1e-12, 3e-3  # tolerances of the logarithm of the time
_WORK = 30_000_000_000  # about nanoseconds
_SLOTS, _FEWEST_RUNS = 5_000_000, 20  # of all the runs of one sampled answer
_LONGEST_STRIDE, _COSTLY_STRIDE = 8.0, 1.5  # in the logarithm of time
_EARLIEST = 70.0  # likewise, before one mission's end: anything sooner is at once
_REACHED = 1 - 1e-13  # so that rounding cannot hide a level that is met exactly


def time_to(model: Model, reliability: float) -> float:
    """Infinite if it never does. Raises TooLarge if it would take too long to tell."""
    from scipy.optimize import brentq

    length, wanted = model.schedule.mean_length, -math.log(reliability) * _REACHED
    result, engine = solve(model.overridden(method="auto"))
    require_course(engine.system, "the time to a reliability")
    if not length:
        return 0.0 if result.reliability <= reliability else math.inf
    if isinstance(engine, Diagrams) and engine.method != "simulation":
        ever = engine.exact().all_at_once(on_average(engine.system, np.array([np.inf])))
        if hazard_of(*ever)[0] < wanted:
            return math.inf
    hazard_at = _hazards(engine)

    @cache
    def excess(log_missions: float) -> float:
        """Of the logarithm of the hazard, which is nearly straight against that of time.

        Never 0, so that on a level stretch the search goes on to its start.
        """
        return math.log(max(hazard_at(length * math.exp(log_missions)), 1e-300) / wanted) or 1e-16

    here, last, least = math.log(engine.system.mean_missions or 1), math.log(limits.MISSIONS * 0.999), 0.1
    while True:
        gap = excess(here)
        stride = min(abs(gap) + least, _COSTLY_STRIDE if engine.method != "exact" and gap < 0 else _LONGEST_STRIDE)
        if (there := min(max(here - math.copysign(stride, gap), -_EARLIEST), last)) == here:
            return 0.0 if gap > 0 else math.inf
        if excess(there) * gap < 0:
            tolerance = _EXACTLY if engine.method == "exact" else _ROUGHLY
            return length * math.exp(brentq(excess, here, there, xtol=tolerance, maxiter=200))
        here, least = there, 2 * least


def _hazards(engine: Engine) -> Callable[[float], float]:
    """-ln R at a time. Between bounds it is the upper one."""
    model, effort = engine.system.model, Effort(_WORK)
    if isinstance(engine, States) and engine.system.begun:
        whole = engine.whole()
        whole.allow(_WORK)
        return lambda time: float(whole.hazards(whole.timetable.moments(np.array([time])))[1, 0])

    def afresh(time: float) -> float:
        is_random = engine.system.random
        runs = min(model.usual_runs, _SLOTS // slots_per_run(engine.system, time) if is_random else model.runs)
        if runs < min(_FEWEST_RUNS, model.runs):
            raise TooLarge("The runs would be too long.")
        system = system_of(model.overridden(target_time=time, runs=runs))
        # A plain simulation of a long life with repair has no bound on its work.
        method = "rare" if system.restored and not ForcedWithRepair.obstacle(system) else "auto"
        found, used = solve_system(replace(system, roughly=system.restored, precision=None), method)
        effort.spend(used.work())
        return hazard_in(found)

    return afresh
