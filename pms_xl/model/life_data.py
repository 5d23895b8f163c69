"""Lives fitted to failures and survivors, by maximum likelihood."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from .distributions import Exponential, Floats, Life, Lognormal, Weibull
from .names import key, quoted
from .problems import NOT_NEGATIVE, POSITIVE, ModelError, raise_any, whole
from .varied import Use, Varied, use_of

if TYPE_CHECKING:
    from .plausible import Plausible

COUNT = whole(0, 1e12)
FITTED = {"weibull": ("eta", "beta"), "exponential": ("rate",), "lognormal": ("mu", "sigma")}
_TIED = 1e-9  # a smaller difference of two times' logarithms is rounding

Times = Iterable[float] | Mapping[float, int]
Counted = tuple[tuple[float, int], ...]


def fit_life(
    distribution: str, failures: Times, survivors: Times = (), *, beta: float | None = None
) -> Weibull | Exponential | Lognormal:
    """A weibull, exponential or lognormal life, whose uncertainty goes with it into a model.

    The times are at a stress of 1, and may be a mapping from a time to a count. A `beta` is held fixed.
    """
    if (kind := key(str(distribution))) not in FITTED:
        raise ModelError(f"The distribution must be one of {', '.join(FITTED)}, found {quoted(str(distribution))}")
    if beta is not None:
        if kind != "weibull" or use_of(beta):
            raise ModelError("Only a Weibull's Beta can be held fixed, and only at a plain number.")
        raise_any(POSITIVE.check("Beta", beta))
    return Fit(kind, _counted(failures), _counted(survivors), beta and float(beta)).life


def _counted(times: Times) -> Counted:
    counts: Counter[float] = Counter()
    for time, count in times.items() if isinstance(times, Mapping) else ((time, 1) for time in times):
        raise_any(NOT_NEGATIVE.check("Time", time) + COUNT.check("Count", count))
        counts[float(time)] += int(count)
    return tuple(sorted((+counts).items()))


def fit_of(life: Life | None) -> Fit | None:
    use = use_of(next(iter(vars(life).values()), None)) if life else None
    return use.source if use and isinstance(use.source, Fit) else None


@dataclass(frozen=True)
class Fit:
    """Raises ModelError where the data do not settle the life."""

    distribution: str
    failures: Counted  # times, in order, and how many units have each
    survivors: Counted
    beta: float | None = None

    def __post_init__(self) -> None:
        if fault := self._fault():
            raise ModelError(fault)

    def __hash__(self) -> int:
        return hash((self.distribution, self.failures[:4], len(self.survivors)))

    def _fault(self) -> str | None:
        longest = max((time for time, _ in (*self.failures[-1:], *self.survivors[-1:])), default=0.0)
        instead = "fit exponential, or fit weibull with Beta filled in"
        if not longest:
            return "The life data hold no running time. Add the times of the failures and of the survivors."
        if not self.failures:
            total = math.fsum(time * count for time, count in self.survivors)
            return (
                "The life data have no failure, so the likeliest life is endless. At a constant rate they show only "
                f"that it is below {-math.log(0.05) / total:.3g}, with 95 % confidence. Type a Rate instead."
            )
        if self.distribution != "exponential" and not self.failures[0][0]:
            return f"A {self.distribution} life cannot end at a Time of 0. Give the real time, or use fit exponential."
        if len(self.names) == 1:
            return None
        if self.failed == 1:
            return f"One failure cannot settle both numbers of a {self.distribution} life. Use {instead}."
        if math.log(longest / self.failures[0][0]) < _TIED:
            return f"All failures have one time and no unit ran longer, so the spread is unknown. Use {instead}."
        return None

    @property
    def names(self) -> tuple[str, ...]:
        """Of the numbers that are fitted."""
        return FITTED[self.distribution][: 1 if self.beta else None]

    @cached_property
    def failed(self) -> int:
        return sum(count for _, count in self.failures)

    @cached_property
    def survived(self) -> int:
        return sum(count for _, count in self.survivors)

    @cached_property
    def columns(self) -> tuple[Floats, Floats, Floats]:
        """The logarithms of the times above 0, how many units have each, and how many of those failed."""
        rows = [(t, n, n) for t, n in self.failures if t] + [(t, n, 0) for t, n in self.survivors if t]
        times, units, failures = np.array(rows, float).T
        return np.log(times), units, failures

    @cached_property
    def central(self) -> tuple[float, ...]:
        logs, units, failures = self.columns
        if self.distribution == "lognormal":
            return _lognormal(logs, units, failures)
        if self.distribution == "exponential":
            return (self.failed / math.fsum(time * count for time, count in (*self.failures, *self.survivors)),)
        return weibull(logs, units, failures, self.beta)[: len(self.names)]

    @property
    def life(self) -> Weibull | Exponential | Lognormal:
        numbers = [Varied(Use(self, part)) for part in range(len(self.names))]
        make = {"weibull": Weibull, "exponential": Exponential, "lognormal": Lognormal}[self.distribution]
        try:
            return make(*numbers, *filter(None, [self.beta]))
        except ModelError as error:
            raise ModelError(f"The life data give no usable {self.distribution} life: {error}") from None

    @cached_property
    def plausible(self) -> Plausible:
        from .plausible import plausible

        return plausible(self)

    def at(self, shares: Floats) -> Floats:
        return self.plausible.at(shares)


def weibull(logs: Floats, units: Floats, failures: Floats, beta: float | None = None) -> tuple[float, float]:
    """Eta and beta. For a given beta, eta has a closed form, which leaves one equation."""
    from scipy.optimize import brentq

    longest, count = logs.max(), failures.sum()
    logs = logs - longest  # so that no power overflows

    def score(log_beta: float) -> float:
        weights = units * np.exp(np.exp(log_beta) * logs)
        return float(weights @ logs / weights.sum() - np.exp(-log_beta) - (failures * logs).sum() / count)

    beta = beta or float(np.exp(brentq(score, -12, 60, xtol=1e-14)))
    with np.errstate(over="ignore"):
        return float(np.exp(longest + np.log((units * np.exp(beta * logs)).sum() / count) / beta)), beta


def _lognormal(logs: Floats, units: Floats, failures: Floats) -> tuple[float, float]:
    """The likelihood is concave in mu / sigma and 1 / sigma, so each of two nested equations has one root."""
    from scipy.optimize import brentq
    from scipy.special import erfcx

    centre, width = float(failures @ logs / failures.sum()), float(np.ptp(logs))
    logs, survivors = (logs - centre) / width, units - failures

    def pulls(shift: float, precision: float) -> Floats:
        scores = precision * logs - shift
        return failures * scores + survivors * math.sqrt(2 / math.pi) / erfcx(scores / math.sqrt(2))

    def best_shift(precision: float) -> float:
        return brentq(lambda shift: pulls(shift, precision).sum(), -precision - 1, precision + 50, xtol=1e-15)

    def score(log_precision: float) -> float:
        precision = math.exp(log_precision)
        return float(failures.sum() / precision - pulls(best_shift(precision), precision) @ logs)

    precision = math.exp(brentq(score, -10, 30, xtol=1e-14))
    return centre + width * best_shift(precision) / precision, width / precision
