"""Lives of components and durations of phases."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .problems import LOGARITHM, NOT_NEGATIVE, POSITIVE, PROBABILITY, SPREAD, ModelError, Rule, raise_any
from .varied import admitted, real

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]

_LONGEST_LOG = 300.0  # of a duration, so that its square is still a number

PARAMETER_RULES: dict[str, Rule] = {
    "eta": POSITIVE,
    "beta": POSITIVE,
    "rate": NOT_NEGATIVE,
    "mu": LOGARITHM,
    "sigma": SPREAD,
    "probability": PROBABILITY,
    "min": NOT_NEGATIVE,
    "max": NOT_NEGATIVE,
}


@dataclass(frozen=True)
class _Checked:
    def __post_init__(self) -> None:
        values = {field.name: admitted(getattr(self, field.name)) for field in fields(self)}
        raise_any(p for name, value in values.items() for p in PARAMETER_RULES[name].check(name.title(), value))
        for name, value in values.items():
            object.__setattr__(self, name, real(value))


@dataclass(frozen=True)
class Weibull(_Checked):
    """Survives to t with probability exp(-(t / eta) ** beta)."""

    eta: float
    beta: float


@dataclass(frozen=True)
class Exponential(_Checked):
    """A constant rate; the mean is 1 / rate."""

    rate: float


@dataclass(frozen=True)
class Lognormal(_Checked):
    """The logarithm of the time is normal, with mean mu and standard deviation sigma."""

    mu: float
    sigma: float


@dataclass(frozen=True)
class Uniform(_Checked):
    """A duration anywhere from min to max."""

    min: float
    max: float

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.max < self.min:
            raise ModelError(f"Max must be at least Min ({self.min:g}), found {self.max:g}")


@dataclass(frozen=True)
class Fixed(_Checked):
    """Failed from the start with this probability, and otherwise never."""

    probability: float


@dataclass(frozen=True)
class Perfect(_Checked):
    """Never fails: a junction or a voter."""


Life = Weibull | Exponential | Lognormal | Fixed | Perfect
Duration = float | Weibull | Exponential | Lognormal | Uniform


def mean(duration: Duration) -> float:
    match duration:
        case Weibull(eta, beta):
            return eta * math.exp(min(math.lgamma(1 + 1 / beta), 700))
        case Exponential(rate):
            return 1 / rate
        case Lognormal(mu, sigma):
            return math.exp(mu + sigma**2 / 2)
        case Uniform(low, high):
            return (low + high) / 2
    return duration


def draw(duration: Duration, count: int, rng: np.random.Generator) -> Floats:
    match duration:
        case Weibull(eta, beta):
            # About twice as fast as rng.weibull, whose power is not vectorised.
            values = rng.standard_exponential(count)
            np.power(values, 1 / beta, out=values)
            values *= eta
            return values
        case Exponential(rate):
            return rng.standard_exponential(count) / rate
        case Lognormal(mu, sigma):
            return rng.lognormal(mu, sigma, count)
        case Uniform(low, high):
            return rng.uniform(low, high, count)
    return np.full(count, duration)


def at_score(duration: Duration, scores: Floats) -> Floats:
    """The durations that are as far into the distribution as these scores are into the standard normal."""
    from scipy.special import log_ndtr, ndtr

    match duration:
        case Weibull(eta, beta):
            logarithms = math.log(eta) + np.log(np.maximum(-log_ndtr(-scores), 1e-300)) / beta
        case Lognormal(mu, sigma):
            logarithms = mu + sigma * scores
        case Exponential(rate):
            return -log_ndtr(-scores) / rate
        case Uniform(low, high):
            return low + (high - low) * ndtr(scores)
        case _:
            return np.full(len(scores), duration)
    return np.exp(np.minimum(logarithms, _LONGEST_LOG))


def is_random(duration: Duration) -> bool:
    return not isinstance(duration, float)


def describe(distribution: Life | Duration) -> str:
    if isinstance(distribution, float):
        return f"{distribution:g}"
    parameters = ", ".join(f"{f.name} {getattr(distribution, f.name):.6g}" for f in fields(distribution))
    return type(distribution).__name__ + (f" ({parameters})" if parameters else "")
