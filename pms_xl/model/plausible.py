"""How far a fitted life's numbers may be from their estimates: the intervals, and draws that agree with them.

With two numbers this is Lawless's conditional method: the likelihood, taken as a density in the location and the
logarithm of the spread of ln t. Its intervals are exact for complete data, and for a test that ends at a failure. A
normal approximation would be far too narrow with the handful of failures that field data have.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammaincc, gammaincinv, log_ndtr

from .distributions import Floats
from .life_data import Fit

_SPREADS, _LOCATIONS = 201, 161  # nodes of the grids
_DROP = 16.0  # in the logarithm of a density, at which a grid ends
_REACHES = 2.0 ** np.arange(0, 9, 0.5)  # in widths of the peak, at which it may end
_LONGEST_LOG = 690.0
_FINEST = 400  # distinct survivors' times, beyond which near ones are taken together

Interval = tuple[float, float]


class Plausible(Protocol):
    def at(self, shares: Floats) -> Floats: ...

    def intervals(self, confidence: float) -> list[Interval]: ...


def plausible(fit: Fit) -> Plausible:
    if len(fit.names) == 1:
        return _Rate(fit)
    return _Weibull(fit) if fit.distribution == "weibull" else _Lognormal(fit)


def _tails(confidence: float) -> Floats:
    return np.array([1 - confidence, 1 + confidence]) / 2


class _Rate:
    """A rate, or an eta whose beta is known: the chi-square limits.

    With survivors the upper limit of the rate counts one failure more, and the draws half a one (Jeffreys).
    """

    def __init__(self, fit: Fit) -> None:
        self._fit, self._more = fit, float(bool(fit.survivors))

    def _value(self, failures: float | Floats, shares: Floats) -> Floats:
        ratio = gammaincinv(failures, shares) / self._fit.failed
        with np.errstate(over="ignore"):
            return np.minimum(
                self._fit.central[0] * (ratio ** (-1 / self._fit.beta) if self._fit.beta else ratio), 1e300
            )

    def at(self, shares: Floats) -> Floats:
        return self._value(self._fit.failed + self._more / 2, shares)

    def intervals(self, confidence: float) -> list[Interval]:
        low, high = sorted(self._value(self._fit.failed + np.array([0, self._more]), _tails(confidence)).tolist())
        return [(low, high)]


class _Grid:
    """A density of one variable with one peak. Its nodes crowd around the peak, and reach far into the tails."""

    def __init__(self, log_density: Callable[[Floats], Floats], peak: float, width: float, count: int) -> None:
        floor, ends = log_density(np.array([peak]))[0] - _DROP, []
        for side in (-1, 1):
            beyond = (
                reach for reach in _REACHES if not log_density(np.array([peak + side * width * reach]))[0] > floor
            )
            ends.append(side * math.asinh(next(beyond, _REACHES[-1])))
        steps = np.linspace(ends[0], ends[1], count)
        self.nodes: Floats = peak + width * np.sinh(steps)
        top = (logs := log_density(self.nodes)).max()
        masses = np.exp(logs - top) * np.cosh(steps)
        self.log_total = top + math.log(masses.sum() * width * (steps[1] - steps[0]))
        self.weights: Floats = masses / masses.sum()
        # The trapezoid rule with its end correction, which gains two orders.
        below = np.cumsum(self.weights) - self.weights / 2 - np.gradient(self.weights) / 12
        self._below = np.maximum.accumulate(np.clip(below, 1e-15, 1 - 1e-15))

    # Against the log odds, the nodes are nearly in a straight line.
    def quantiles(self, shares: Floats) -> Floats:
        return np.interp(_log_odds(shares), _log_odds(self._below), self.nodes)

    def share_below(self, value: float) -> float:
        return 1 / (1 + math.exp(-np.interp(value, self.nodes, _log_odds(self._below))))


def _log_odds(shares: Floats) -> Floats:
    return np.log(shares) - np.log1p(-shares)


def _quantile(share_below: Callable[[float], float], share: float) -> float:
    """Of a logarithm of time. It may be infinite."""
    for end in (-_LONGEST_LOG, _LONGEST_LOG):
        if (share_below(end) - share) * end <= 0:
            return math.copysign(math.inf, end)
    return brentq(lambda value: share_below(value) - share, -_LONGEST_LOG, _LONGEST_LOG)


class _Weibull:
    """Given beta, the units' total hazard has a gamma distribution."""

    def __init__(self, fit: Fit) -> None:
        logs, self._units, failures = fit.columns
        self._longest, self._failed = logs.max(), fit.failed
        self._logs = logs - self._longest
        total = float(failures @ self._logs)

        def log_density(log_betas: Floats) -> Floats:
            return (fit.failed - 1) * log_betas + np.exp(log_betas) * total - fit.failed * self._exposures(log_betas)

        self._grid = _Grid(log_density, math.log(fit.central[1]), fit.failed**-0.5, 4 * _SPREADS)
        self._exposed = self._exposures(self._grid.nodes)

    def _exposures(self, log_betas: Floats) -> Floats:
        """The logarithm of the sum of t ** beta, with t as a share of the longest."""
        return np.log([self._units @ np.exp(beta * self._logs) for beta in np.exp(log_betas)])

    def at(self, shares: Floats) -> Floats:
        log_betas = self._grid.quantiles(shares[1])
        exposed, betas = np.interp(log_betas, self._grid.nodes, self._exposed), np.exp(log_betas)
        log_etas = self._longest + (exposed - np.log(gammaincinv(self._failed, 1 - shares[0]))) / betas
        return np.stack([np.exp(np.clip(log_etas, -_LONGEST_LOG, _LONGEST_LOG)), betas])

    def intervals(self, confidence: float) -> list[Interval]:
        def share_below(log_eta: float) -> float:
            hazards = self._exposed - np.exp(self._grid.nodes) * (log_eta - self._longest)
            return float(self._grid.weights @ gammaincc(self._failed, np.exp(np.minimum(hazards, _LONGEST_LOG))))

        etas = [_quantile(share_below, share) for share in _tails(confidence)]
        return [
            (low, high) for low, high in np.exp([np.array(etas), self._grid.quantiles(_tails(confidence))]).tolist()
        ]


class _Lognormal:
    """A grid over ln sigma, and at each of its nodes one over mu."""

    def __init__(self, fit: Fit) -> None:
        logs, units, failures = fit.columns
        self._failed, self._mean = fit.failed, float(failures @ logs) / fit.failed
        self._squares = float(failures @ (logs - self._mean) ** 2)
        survivors = units - failures
        self._logs, self._counts = _merged(logs[survivors > 0], survivors[survivors > 0])

        def log_density(log_sigmas: Floats) -> Floats:
            self._given = [self._location(math.exp(log_sigma)) for log_sigma in log_sigmas]
            spread = self._failed * log_sigmas + self._squares * np.exp(-2 * log_sigmas) / 2
            return np.array([grid.log_total for grid in self._given]) - spread

        # The last call is for the nodes, so `_given` is theirs.
        self._grid = _Grid(log_density, math.log(fit.central[1]), (2 * fit.failed) ** -0.5, _SPREADS)

    def _location(self, sigma: float) -> _Grid:
        def log_density(mus: Floats) -> Floats:
            survival = log_ndtr((mus[:, None] - self._logs) / sigma) @ self._counts
            return survival - self._failed * ((mus - self._mean) / sigma) ** 2 / 2

        # The peak lies from the failures' mean to some sigmas past the last survivor.
        low, high = self._mean, self._logs.max(initial=self._mean) + 10 * sigma
        width = sigma / math.sqrt(self._failed + self._counts.sum())
        for _ in range(40):
            mus = np.linspace(low, high, 17)
            best = int(log_density(mus).argmax())
            low, high = mus[max(best - 1, 0)], mus[min(best + 1, 16)]
            if high - low < width:
                break
        return _Grid(log_density, float(mus[best]), sigma / math.sqrt(self._failed) / 2, _LOCATIONS)

    def at(self, shares: Floats) -> Floats:
        nodes, log_sigmas = self._grid.nodes, self._grid.quantiles(shares[1])
        places, mus = np.interp(log_sigmas, nodes, np.arange(len(nodes))), np.zeros(len(log_sigmas))
        for place, grid in enumerate(self._given):
            near = np.flatnonzero(np.abs(places - place) < 1)
            mus[near] += (1 - np.abs(places[near] - place)) * grid.quantiles(shares[0, near])
        return np.stack([mus, np.exp(log_sigmas)])

    def intervals(self, confidence: float) -> list[Interval]:
        def share_below(mu: float) -> float:
            return float(self._grid.weights @ [grid.share_below(mu) for grid in self._given])

        low, high = (_quantile(share_below, share) for share in _tails(confidence))
        least, most = np.exp(self._grid.quantiles(_tails(confidence))).tolist()
        return [(low, high), (least, most)]


def _merged(logs: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """Very many times, in narrow classes at their means."""
    if len(logs) <= _FINEST:
        return logs, counts
    classes = np.unique(np.round((logs - logs.min()) / np.ptp(logs) * _FINEST), return_inverse=True)[1]
    totals = np.bincount(classes, counts)
    return np.bincount(classes, counts * logs) / totals, totals.astype(float)
