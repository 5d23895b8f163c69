"""The lives that were fitted to life data, with their intervals and their probability plots."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.distributions import Floats, Life
from ..model.life_data import Fit, fit_of
from ..model.mission import Model
from ..solve.lives import life_hazards

_MOST_POINTS = 200


class FittedLife(NamedTuple):
    component: str
    fit: Fit
    life: Life
    intervals: dict[str, tuple[float, float]]  # by the name of each number that is not held


def fitted_lives(model: Model) -> list[FittedLife]:
    found = []
    for component in model.components:
        if component.life and (fit := fit_of(component.life)):
            intervals = dict(zip(fit.names, fit.plausible.intervals(model.confidence)))
            found.append(FittedLife(component.name, fit, component.life, intervals))
    return found


def plotted(fitted: FittedLife) -> tuple[Floats, Floats, Floats]:
    """Failure times, with the observed and the fitted chance of having failed by each.

    Observed is Benard's median rank, with Johnson's adjustment for the survivors. Tied failures give one point, at
    their mean rank.
    """
    fit = fitted.fit
    units = fit.failed + fit.survived
    # A unit that survives to a time was still at risk when another failed then.
    rows = sorted([(time, 0, count) for time, count in fit.failures] + [(time, 1, n) for time, n in fit.survivors])
    left, rank, points = units, 0.0, []
    for time, survived, count in rows:
        if not survived:
            step = (units + 1 - rank) / (left + 1)
            points += [(time, (rank + step * (count + 1) / 2 - 0.3) / (units + 0.4))] * (time > 0)
            rank += step * count
        left -= count
    shown = np.unique(np.linspace(0, len(points) - 1, min(len(points), _MOST_POINTS)).round().astype(int))
    times, observed = np.array(points).reshape(-1, 2)[shown].T
    return times, observed, -np.expm1(-life_hazards(fitted.life, 0.0, times))
