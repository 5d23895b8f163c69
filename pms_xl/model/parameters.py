"""Named numbers with a distribution."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass, fields

import numpy as np

from .distributions import Floats
from .names import key, quoted, tidy
from .problems import FINITE, NOT_NEGATIVE, POSITIVE, Problem, Rule, raise_any
from .settings import setting_label
from .varied import Uncertain, Use

Z95 = 1.6448536269514722  # the standard normal's 95th percentile
ERROR_FACTOR = Rule("from 1 to 1E+06 (it is the 95th percentile over the median)", lambda x: 1 <= x <= 1e6)
_SHARE = Rule("between 0 and 1", lambda x: 0 < x < 1)
# For each distribution, its numbers.
DISTRIBUTIONS: dict[str, dict[str, Rule]] = {
    "lognormal": {"mean": POSITIVE, "error_factor": ERROR_FACTOR},
    "normal": {"mean": FINITE, "standard_deviation": NOT_NEGATIVE},
    "gamma": {"mean": POSITIVE, "standard_deviation": NOT_NEGATIVE},
    "beta": {"mean": _SHARE, "standard_deviation": NOT_NEGATIVE},
    "uniform": {"min": FINITE, "max": FINITE},
    "triangular": {"min": FINITE, "max": FINITE, "mode": FINITE},
}


@dataclass(frozen=True)
class Parameter(Uncertain):
    """It can stand for a number of a component, phase, common cause or standby group. One draw serves all its uses.

    So can `2 * parameter` and `1 / parameter`. The headline is at the mean.
    """

    name: str
    distribution: str
    _: KW_ONLY
    mean: float | None = None
    error_factor: float | None = None
    standard_deviation: float | None = None
    min: float | None = None
    max: float | None = None
    mode: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", tidy(str(self.name)))
        object.__setattr__(self, "distribution", key(str(self.distribution)))
        raise_any(self._problems())
        for name, value in self.numbers.items():
            object.__setattr__(self, name, float(value))
        raise_any(Problem(fault, subject=(name,)) for name, fault in self._misfits())

    def _problems(self) -> list[Problem]:
        if not self.name:
            return [Problem("A parameter needs a name.")]
        if not (rules := DISTRIBUTIONS.get(self.distribution)):
            fault = f"Distribution must be one of {', '.join(DISTRIBUTIONS)}, found {quoted(self.distribution)}"
            return [Problem(fault, subject=("distribution",))]
        problems, kind = [], f"{quoted(self.name)} is {self.distribution}"
        for name in (field.name for field in fields(self)[2:]):
            label, value = setting_label(name), getattr(self, name)
            if name in rules and value is not None:
                problems += rules[name].check(label, value, name)
            elif name in rules:
                problems.append(Problem(f"{kind}, so it needs {label}. Fill it in.", subject=(name,)))
            elif value is not None:
                wanted = " and ".join(map(setting_label, rules))
                problems.append(Problem(f"{kind}, which takes {wanted}. Clear {label}.", subject=(name,)))
        return problems

    def _misfits(self) -> list[tuple[str, str]]:
        given = self.numbers
        if "min" in given and given["max"] < given["min"]:
            return [("max", f"Max must be at least Min ({given['min']:g}), found {given['max']:g}")]
        if "mode" in given and not given["min"] <= given["mode"] <= given["max"]:
            return [("mode", f"Mode must be from Min to Max, found {given['mode']:g}")]
        if self.distribution == "beta" and given["standard_deviation"] >= (most := _widest(given["mean"])):
            return [("standard_deviation", f"With this Mean, a beta's Standard deviation must be below {most:.6g}.")]
        return []

    @property
    def numbers(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in DISTRIBUTIONS[self.distribution]}

    @property
    def use(self) -> Use:
        return Use(self)

    @property
    def central(self) -> tuple[float]:
        return (sum(self.numbers.values()) / len(self.numbers) if self.mean is None else self.mean,)

    def at(self, shares: Floats) -> Floats:
        from scipy.special import betaincinv, gammaincinv, ndtri

        first, second, *rest = self.numbers.values()
        if self.distribution == "lognormal":
            sigma = math.log(second) / Z95
            return first * np.exp(sigma * ndtri(shares) - sigma**2 / 2)
        if self.distribution == "uniform":
            return first + (second - first) * shares
        if self.distribution == "triangular":
            width, rise, fall = second - first, rest[0] - first, second - rest[0]
            below, above = np.sqrt(shares * width * rise), np.sqrt((1 - shares) * width * fall)
            return np.where(shares * width < rise, first + below, second - above)
        if self.distribution == "normal" or second < 1e-7 * first:  # so narrow, any of the three is normal
            return first + second * ndtri(shares)
        if self.distribution == "gamma":
            shape = (first / second) ** 2
            return gammaincinv(shape, shares) * first / shape
        size = (_widest(first) / second) ** 2 - 1
        return betaincinv(first * size, (1 - first) * size, shares)


def _widest(mean: float) -> float:
    """The standard deviation of a share that is always 0 or 1."""
    return math.sqrt(mean * (1 - mean))
