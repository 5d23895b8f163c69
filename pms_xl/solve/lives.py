"""Cumulative hazards, -log(survival), of single lives that are known to have reached some age."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..model.distributions import Exponential, Fixed, Floats, Life, Lognormal, Weibull

CERTAIN = 800.0  # a cumulative hazard whose survival is exactly 0.0, and which is safe to subtract
_SHORT_STEP = 0.01  # in a lognormal's standard score


def _exponential(ages: Floats, rate: Floats, *_: Floats) -> Floats:
    return np.where(rate > 0, ages * rate, 0.0) if not np.all(rate) else ages * rate


def _fixed(_: Floats, probability: Floats, *__: Floats) -> Floats:
    return -np.log1p(-probability)


def _weibull(ages: Floats, eta: Floats, beta: Floats, survived: Floats) -> Floats:
    if not survived.any():
        return (ages / eta) ** beta
    # H(survived + age) - H(survived), in a form that loses nothing when the age is tiny.
    share = -np.expm1(-beta * np.log1p(ages / survived))
    return np.where(ages > 0, ((survived + ages) / eta) ** beta * share, 0.0)


def _lognormal(ages: Floats, mu: Floats, sigma: Floats, survived: Floats) -> Floats:
    from scipy.special import log_ndtr

    hazards = -log_ndtr((mu - np.log(survived + ages)) / sigma)
    if not survived.any():
        return hazards
    start = (np.log(survived) - mu) / sigma
    step = np.log1p(ages / survived) / sigma
    # Over a short step the difference of two hazards cancels, so integrate the hazard rate instead.
    short = np.zeros(ages.shape)
    for node, weight in zip(*np.polynomial.legendre.leggauss(4)):
        z = start + step * (node + 1) / 2
        short += weight / 2 * step * np.exp(-z * z / 2 - log_ndtr(-z)) / math.sqrt(2 * math.pi)
    return np.where(step < _SHORT_STEP, short, hazards + log_ndtr(-start))


# Each takes the ages gained, the life's two parameters, and the age survived.
FORMULAS: dict[type, Callable[..., Floats]] = {
    Exponential: _exponential,
    Weibull: _weibull,
    Lognormal: _lognormal,
    Fixed: _fixed,
}


def parameters(life: Life) -> tuple[float, ...]:
    return (*vars(life).values(), 0.0, 0.0)[:2]


def life_hazards(life: Life, survived: float, ages: Floats) -> Floats:
    """For a life that wears out. They are finite."""
    with np.errstate(all="ignore"):
        return np.minimum(FORMULAS[type(life)](ages, *parameters(life), np.array(survived)), 1e300)


def age_at(life: Life, survived: float, hazards: Floats) -> Floats:
    """The inverse of `life_hazards`."""
    first, second = parameters(life)
    return further_age(type(life), hazards, np.array(first), np.array(second), np.array(survived))


def further_age(kind: type, hazards: Floats, first: Floats, second: Floats, survived: Floats) -> Floats:
    """The inverse of one of the FORMULAS."""
    with np.errstate(all="ignore"):
        if kind is Exponential:
            return hazards / first
        if kind is Weibull:
            spent = (survived / first) ** second
            as_new = np.maximum(first * hazards ** (1 / second) - survived, 0.0)
            return np.where(spent > 1e-200, survived * np.expm1(np.log1p(hazards / spent) / second), as_new)
        from scipy.special import log_ndtr, ndtri_exp

        start = (np.log(survived) - first) / second
        ages = np.maximum(np.exp(first - second * ndtri_exp(log_ndtr(-start) - hazards)) - survived, 0.0)
        if not survived.any():
            return ages
        # Over a short step that cancels, and the hazard rate is all but constant.
        short = hazards * survived * second * math.sqrt(2 * math.pi) * np.exp(start**2 / 2 + log_ndtr(-start))
        return np.where(short * (1 + abs(start)) < 1e-8 * survived * second, short, ages)


def chances(hazards: Floats) -> tuple[Floats, Floats]:
    """Of surviving and of failing, each to full relative precision."""
    return np.exp(-hazards), -np.expm1(-hazards)


def hazard_of(failure: Floats, success: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.minimum(np.where(failure < 0.5, -np.log1p(-failure), -np.log(success)), CERTAIN)
