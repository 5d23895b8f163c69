"""Identical units, one crew and any repair time: the regenerative model of Kumari and Kumar (2021).

The process starts afresh whenever a repair begins. During that repair each working unit fails
independently, so the number of new failures is binomial, until the system is down.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse
from scipy.special import bdtrc, ndtr

from ...model.distributions import Floats
from ...model.parts import Repair
from .linear import occupancy, stationary


def solve(units: int, fatal: int, failure: float, mending: float, repair: Repair) -> tuple[float, Floats]:
    """The mean time to system failure, and the long-run fraction of time with 0, 1, ... units failed.

    The system is down with `fatal` units failed; that is above `units` where it never is.
    """
    most = min(fatal, units)
    times, weights = _repair_times(repair, units * failure / mending)
    times = times / mending
    # beyond[i, j]: a repair that begins with i failed sees more than j failed before it ends.
    beyond, down_time = np.zeros((most + 1, most + 1)), np.zeros(most + 1)
    lost, spans, lasting = -np.expm1(-failure * times), *_repair_survival(repair, units * failure / mending)
    for i in range(1, most):
        beyond[i, i:most] = bdtrc(np.arange(most - i)[:, None], units - i, lost) @ weights
        down_time[i] = bdtrc(most - i - 1, units - i, -np.expm1(-failure * spans / mending)) @ lasting / mending
    down_time[most] = 1 / mending
    # What flows on from a count during a repair is its failure rate times the time spent there.
    stay = np.column_stack([beyond[:, :most] / (failure * (units - np.arange(most))), down_time])
    stay[0, 0] = 1 / (units * failure)
    # A repair ends with j failed if it got as far as j and no further.
    reached = np.where(np.arange(most + 1) == np.arange(most + 1)[:, None], 1.0, np.roll(beyond, 1, axis=1))
    ends = np.maximum(reached - beyond, 0.0)
    for i in range(1, most):  # the chance of no new failure may be tiny, and is the only way down
        ends[i, i] = np.exp(-(units - i) * failure * times) @ weights
    moves = np.roll(ends, -1, axis=1)[:, :most]
    moves[0] = 0.0
    moves = np.pad(moves, ((0, 0), (0, 1)))
    moves[0, 1] = 1.0
    visited = max(most, 2)  # with `most` failed a repair only begins if that is the first failure
    time = stationary(sparse.csr_array(moves[:visited, :visited])) @ stay[:visited]
    if fatal > units:
        return math.inf, time / time.sum()
    inner = moves[:most, :most].copy()
    inner[1:, most - 1] = 0.0  # such a repair has seen the system down
    exits = np.append(float(most == 1), beyond[1:most, most - 1])
    visits = occupancy(sparse.csr_array(inner), exits, np.eye(1, most)[0])
    return float(visits @ stay[:most, :most].sum(axis=1)), time / time.sum()


def _log_grid(low: float, high: float, step: float) -> tuple[Floats, float]:
    points, width = np.linspace(low, high, int((high - low) / step) + 2, retstep=True)
    return points, float(width)


def _repair_times(repair: Repair, load: float) -> tuple[Floats, Floats]:
    """Times in units of the mean, and their probabilities. On a log scale the trapezoid rule is all but exact."""
    shape = repair.shape or 1.0
    if repair.distribution == "fixed":
        return np.ones(1), np.ones(1)
    if repair.distribution == "lognormal":
        z, step = _log_grid(-14, 38, 0.04 / max(shape, 0.4))
        return np.exp(np.minimum(shape * z - shape**2 / 2, 700)), step * np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    u, step = _log_grid(-40 - min(shape * math.log1p(load), 600), 6.6, 0.05 * min(shape, 1))
    return np.exp(u / shape) / math.gamma(1 + 1 / shape), step * np.exp(u - np.exp(u))


def _repair_survival(repair: Repair, load: float) -> tuple[Floats, Floats]:
    """Nodes and weights for integrating a function of time against the chance that a repair is still going."""
    shape, low = repair.shape or 1.0, -25 - math.log1p(load)
    if repair.distribution == "fixed":
        # The double-exponential substitution, which copes with a function that is steep at either end.
        v, step = _log_grid(-4, 4, 0.01)
        times = 1 / (1 + np.exp(-np.pi * np.sinh(v)))
        return times, step * np.pi * np.cosh(v) * times / (1 + np.exp(np.pi * np.sinh(v)))
    if repair.distribution == "lognormal":
        logs, step = _log_grid(low - shape**2, min(38 * shape, 700), max(0.05 * min(shape * 8, 1), 1e-4))
        return np.exp(logs), step * np.exp(logs) * ndtr(-logs / shape - shape / 2)
    scale = -math.lgamma(1 + 1 / shape)
    logs, step = _log_grid(low + scale, scale + 6.6 / shape, min(0.05, 0.25 / shape))
    return np.exp(logs), step * np.exp(logs - np.exp(shape * (logs - scale)))
