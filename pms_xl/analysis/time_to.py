"""The time at which the reliability first falls to a level, with missions repeated."""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from ..model import limits
from ..model.mission import Model
from ..model.problems import TooLarge
from ..solve.exact import Exact
from ..solve.exposure import on_average
from ..solve.lives import hazard_of
from ..solve.timelines import slots_per_run
from .engines.choice import solve
from .engines.diagrams import Diagrams

_EXACTLY, _SAMPLED = 1e-12, 1e-3  # relative tolerances of the time
_SLOTS = 5_000_000  # of all the runs of one sampled answer
_FEWEST_RUNS = 20
_LONGEST_STRIDE, _SAMPLED_STRIDE = 8.0, 1.5  # in the logarithm of time
_EARLIEST = 70.0  # likewise, before one mission's end: anything sooner is at once
_REACHED = 1 - 1e-13  # so that rounding cannot hide a level that is met exactly


def time_to(model: Model, reliability: float) -> float:
    """Infinite if it never does. Raises TooLarge if runs would be too long to tell."""
    from scipy.optimize import brentq

    length, wanted = model.schedule.mean_length, -math.log(reliability) * _REACHED
    result, engine = solve(model.overridden(method="auto", target_time=length or None))
    if not length:
        return 0.0 if result.reliability <= reliability else math.inf
    if isinstance(engine, Diagrams) and engine.method != "simulation":
        ever = Exact(engine.independent).all_at_once(on_average(engine.system, np.array([np.inf])))
        if hazard_of(*ever)[0] < wanted:
            return math.inf

    @cache
    def excess(log_missions: float) -> float:
        """Of the logarithm of the hazard, which is nearly straight against that of time."""
        time, runs = length * math.exp(log_missions), model.runs
        runs = min(runs, _SLOTS // slots_per_run(engine.system, time)) if engine.is_sampled else runs
        if runs < min(_FEWEST_RUNS, model.runs):
            raise TooLarge("The runs would be too long.")
        found = solve(model.overridden(method="auto", target_time=time, runs=runs))[0]
        hazard = float(hazard_of(np.array(found.unreliability), np.array(found.reliability)))
        # Never 0, so that on a level stretch the search goes on to its start.
        return math.log(max(hazard, 1e-300) / wanted) or 1e-16

    here, last, least = 0.0, math.log(limits.MISSIONS * 0.999), 0.1
    while True:
        gap = excess(here)
        stride = min(abs(gap) + least, _SAMPLED_STRIDE if engine.is_sampled and gap < 0 else _LONGEST_STRIDE)
        there = min(max(here - math.copysign(stride, gap), -_EARLIEST), last)
        if there == here:
            return 0.0 if gap > 0 else math.inf
        if excess(there) * gap < 0:
            tolerance = _SAMPLED if engine.is_sampled else _EXACTLY
            return length * math.exp(brentq(excess, here, there, xtol=tolerance, maxiter=200))
        here, least = there, 2 * least
