"""Quasi-random draws, and a mean that does not miss the tails. Shares are [number, draw], each uniform from 0 to 1."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy.special import ndtr, ndtri
from scipy.stats import qmc

from ...model.distributions import Floats
from ...model.draws import Draws
from ...model.varied import Source

_FURTHEST = 6.0  # normal score
_CLOSE = 0.01  # a plain mean with a smaller relative error is left as it is
_FEWEST_EACH = 8  # draws in the tails of one number


def quasi_random(sources: list[Source], count: int, seed: int) -> Floats:
    size, rng = sum(len(source.central) for source in sources), np.random.default_rng([seed, 0, 7])
    if size > qmc.Sobol.MAXDIM:
        shares = qmc.LatinHypercube(size, seed=rng).random(count)
    else:
        sequence = qmc.Sobol(size, seed=rng)
        # It warns unless the first request is for a power of 2.
        shares = np.vstack([sequence.random(1), sequence.random(count - 1)])
    return np.clip(shares.T, 1e-10, 1 - 1e-10)


def drawn(sources: list[Source], shares: Floats) -> Draws:
    rows = np.split(shares, np.cumsum([len(source.central) for source in sources])[:-1])
    return Draws({source: source.at(own) for source, own in zip(sources, rows)}, shares.shape[1])


def moments(shares: Floats, values: Floats, solve: Callable[[Floats], Floats]) -> tuple[float, float]:
    """The mean and the standard deviation.

    With a rate in its third power, most of the mean lies in draws too rare to come, and a plain one is nearly always
    too low. So as many again are drawn, each with one number spread evenly over its normal scores, and all are
    weighted by their true density over that of this mixture.
    """
    (size, count), scale = shares.shape, float(values.max()) or 1.0  # so that squares do not vanish
    values, weights = values / scale, np.ones(count)
    if count >= _FEWEST_EACH * size and values.std() > _CLOSE * math.sqrt(count) * values.mean():
        wide, forced = shares.copy(), np.arange(count) * size // count
        wide[forced, np.arange(count)] = ndtr(_FURTHEST * (2 * shares[forced, np.arange(count)] - 1))
        scores = ndtri(np.hstack([shares, wide]))
        ratios = (np.abs(scores) <= _FURTHEST) * np.exp(scores**2 / 2) * math.sqrt(2 * math.pi) / (2 * _FURTHEST)
        values, weights = np.append(values, solve(wide) / scale), 1 / (1 + np.bincount(forced) / count @ ratios)
    mean = float(np.average(values, weights=weights))
    return mean * scale, math.sqrt(np.average((values - mean) ** 2, weights=weights)) * scale
