"""The weighted mean of the runs' unreliabilities and its interval, in constant memory."""

from __future__ import annotations

import math

import numpy as np

from ..model.distributions import Floats

_ROUNDING = 1e-12  # of a run's unreliability


class Tally:
    """The mean is over the total weight, so runs that are all alike give their own value, with no error.

    Sums are of differences from `guess`, which keeps their digits if it is near the mean.
    `shared_error` is a standard error that all the runs have in common. The error also allows for one run that has
    not come yet, and differs by the share `unseen`.
    """

    def __init__(self, confidence: float, guess: float, shared_error: float = 0.0, unseen: float = 0.0) -> None:
        self._confidence, self._guess, self._shared_error = confidence, guess, shared_error
        self._unseen = unseen
        self.count, self._largest = 0, 0.0
        self._sums = np.zeros(7)

    def add(self, failure: Floats, success: Floats, weights: Floats) -> None:
        off = weights * (failure - self._guess if self._guess < 0.5 else (1 - self._guess) - success)
        terms = weights, weights * failure, weights * success, off, weights**2, weights * off, off**2
        self._sums += [term.sum() for term in terms]
        self.count, self._largest = self.count + len(weights), max(self._largest, float(terms[1].max()))

    @property
    def unreliability(self) -> float:
        weight, failure, success = self._sums[:3]
        return float(failure / weight if failure < success else 1 - success / weight)

    @property
    def reliability(self) -> float:
        weight, failure, success = self._sums[:3]
        return float(1 - failure / weight if failure < success else success / weight)

    @property
    def largest_share(self) -> float:
        """Of one run in the unreliability."""
        return self._largest / (float(self._sums[1]) or 1.0)

    @property
    def standard_error(self) -> float:
        if self.count < 2:
            return math.inf
        weight, _, _, off, weights_squared, mixed, squares = self._sums.tolist()
        mean = off / weight
        spread = max(squares - 2 * mean * mixed + mean**2 * weights_squared, 0.0)
        unseen = self._unseen * min(self.unreliability, self.reliability) / self.count
        return math.hypot(math.sqrt(spread * self.count / (self.count - 1)) / weight, self._shared_error, unseen)

    @property
    def interval(self) -> tuple[float, float]:
        if self.count < 2:
            return 0.0, 1.0
        mean = self.unreliability
        half = max(_student((1 + self._confidence) / 2, self.count - 1) * self.standard_error, _ROUNDING * mean)
        return max(mean - half, 0.0), min(mean + half, 1.0)


def _student(probability: float, freedom: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(freedom, probability))
