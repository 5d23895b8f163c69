"""Open-PSA's distributions as our parameters."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import pairwise
from statistics import NormalDist

from ...model.parameters import Z95, Parameter
from ...model.problems import NOT_NEGATIVE, POSITIVE, ModelError, Rule, raise_any

_LEVEL = Rule("between 0.5 and 1", lambda x: 0.5 < x < 1)


def _lognormal(name: str, first: float, second: float, level: float | None = None) -> Parameter:
    """A mean, an error factor and its level; or the mean and the spread of the logarithm."""
    if level is None:
        raise_any(NOT_NEGATIVE.check("Sigma", second))
        return Parameter(name, "lognormal", mean=math.exp(first + second**2 / 2), error_factor=math.exp(Z95 * second))
    raise_any(_LEVEL.check("The level", level) + POSITIVE.check("Error factor", second))
    factor = second if level == 0.95 else second ** (Z95 / NormalDist().inv_cdf(level))
    return Parameter(name, "lognormal", mean=first, error_factor=factor)


def _gamma(name: str, shape: float, scale: float) -> Parameter:
    raise_any(POSITIVE.check("The shape", shape) + POSITIVE.check("The scale", scale))
    return Parameter(name, "gamma", mean=shape * scale, standard_deviation=math.sqrt(shape) * scale)


def _beta(name: str, alpha: float, beta: float) -> Parameter:
    raise_any(POSITIVE.check("Alpha", alpha) + POSITIVE.check("Beta", beta))
    total = alpha + beta
    return Parameter(name, "beta", mean=alpha / total, standard_deviation=math.sqrt(alpha * beta / (total + 1)) / total)


# For each, how many values it may have, and the parameter from its name and those.
DEVIATES: dict[str, tuple[tuple[int, ...], Callable[..., Parameter]]] = {
    "lognormal-deviate": ((2, 3), _lognormal),
    "normal-deviate": (
        (2,),
        lambda name, mean, spread: Parameter(name, "normal", mean=mean, standard_deviation=spread),
    ),
    "uniform-deviate": ((2,), lambda name, low, high: Parameter(name, "uniform", min=low, max=high)),
    "gamma-deviate": ((2,), _gamma),
    "beta-deviate": ((2,), _beta),
}


def histogram_mean(low: float, *bins: float) -> float:
    """`bins` are each one's upper end and weight, in turn."""
    edges, weights = list(pairwise([low, *bins[::2]])), bins[1::2]
    if len(edges) != len(weights) or any(a >= b for a, b in edges) or min(weights, default=-1) < 0 or not any(weights):
        raise ModelError("A <histogram> needs a lower end, and bins with rising upper ends and weights of 0 or more.")
    return sum((a + b) / 2 * weight for (a, b), weight in zip(edges, weights)) / sum(weights)
