"""The headline of the rare-event simulation."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from scipy.special import stdtrit

from ...model.distributions import Floats
from ...system.system import System
from ..passfail import interval
from ..result import Estimate, Sample
from .stages import BATCHES, Found

BUDGET = 5_000_000_000  # about nanoseconds
RELATIVE_ERROR = 0.008  # the standard error that it aims for
_ROUGHER = 4  # times that, where it will do
_MARGIN = 0.8  # of a Precision, so that the runs that are planned beforehand are mostly enough
_RUNS_A_BUDGET = 100_000  # with a Precision, Runs beyond this buy more time
_WIDE = 0.05  # of the estimate: a wider half-interval is worth a warning
_DOMINANT = 0.2  # the share of the estimate above which one batch makes the interval unsound


class Aim(NamedTuple):
    error: float  # the standard error, as a share of the mean
    budget: int
    fewest: int  # runs
    most: float


def aim_of(system: System) -> Aim:
    if system.precision:
        error = _MARGIN * system.precision / float(stdtrit(BATCHES - 1, (1 + system.confidence) / 2))
        return Aim(error, int(BUDGET * max(system.runs / _RUNS_A_BUDGET, 1)), 0, system.runs)
    looser = _ROUGHER if system.roughly else 1
    return Aim(RELATIVE_ERROR * looser, BUDGET // looser**2, system.runs // looser**2, math.inf)


def estimate(system: System, found: Found, warnings: Sequence[str] = ()) -> Estimate:
    return _of_batches(system, found.totals(), *found.estimate(), found.roots, found.runs, warnings)


def thinned_estimate(system: System, batches: Floats, runs: int) -> Estimate:
    scale = batches.max() or 1.0  # squares of the smallest estimates would be lost
    error = scale * float((batches / scale).std(ddof=1)) / len(batches) ** 0.5
    return _of_batches(system, batches, float(batches.mean()), error, runs, runs, ())


def _of_batches(
    system: System, totals: Floats, mean: float, error: float, plain: int, runs: int, warnings: Sequence[str]
) -> Estimate:
    """The runs tell at least as much as `plain` plain ones would."""
    said = list(warnings)
    half = float(stdtrit(len(totals) - 1, (1 + system.confidence) / 2)) * error
    bounds = max(min(mean, 1.0) - half, 0.0), min(mean + half, 1.0)
    if not mean:
        bounds = interval(0, plain, system.confidence)
        said.append(
            f"No run failed, even when forced: all that is known is that unreliability is below {bounds[1]:.2g}."
        )
    elif mean > 1 - 3 / plain:
        bounds = min(bounds[0], interval(plain, plain, system.confidence)[0]), 1.0
    elif totals.max() > _DOMINANT * totals.sum():
        said.append("A few runs give over a fifth of the unreliability, so the interval is too narrow. Raise Runs.")
    elif half > _WIDE * mean and not system.precision:
        said.append(f"Within its budget, the estimate is good only to {half / mean:.0%}. Raise Runs to go on.")
    mean = min(mean, 1.0)
    return Estimate(mean, 1 - mean, error, bounds, Sample(()), tuple(said), runs)
