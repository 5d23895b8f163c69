"""A rough unreliability that needs no diagram for each order of the phases.

Each phase is a series of conditions, whose chances of failing do not depend on the order. Those of conditions on
much the same components are added in quadrature, as they largely fail together, and such clusters are put in series.
It only steers trial runs and takes noise out of the hybrid method's mean, which it cannot bias.
"""

from __future__ import annotations

import math

import numpy as np

from ..model.distributions import Floats
from ..system.system import System
from .exact import Exact
from .lives import chances
from .schedule import Checks

_MANY_ORDERS = 200


def has_many_orders(system: System) -> bool:
    """Whether most runs would need a diagram of their own."""
    endings = len(system.flown) if system.target_time else 1
    return min(len(system.missions) * endings, math.factorial(min(len(system.flown), 9))) > _MANY_ORDERS


class Sketch:
    def __init__(self, exact: Exact) -> None:
        self._exact, self._clusters = exact, exact.compiled.clusters()

    def solve(self, checks: Checks) -> tuple[Floats, Floats]:
        """As Exact's."""
        count, step = checks.rank.shape[1], self._exact.batch
        hazards = np.concatenate([self._hazard(checks[start : start + step]) for start in range(0, count, step)])
        success, failure = chances(hazards)
        return failure, success

    def _hazard(self, checks: Checks) -> Floats:
        survives, fails = chances(self._exact.with_modules(self._exact.hazards(checks)))
        total = np.zeros(checks.rank.shape[1])
        for cluster in self._clusters:
            each = [one.diagram.probabilities(survives[one.rows, p], fails[one.rows, p])[0] for p, one in cluster]
            total += np.hypot.reduce(each)
        return total
