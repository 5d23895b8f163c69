"""A number in a file, with as much of its spread and of its course in time as a model can hold."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..model.distributions import Exponential, Life, Weibull
from ..model.parameters import Parameter
from ..model.varied import Varied, use_of


class Value(NamedTuple):
    number: float  # at the mission time; a Varied if its spread is kept
    is_timed: bool = False
    hourly: float | None = None  # if it is this times the mission time
    life: Life | None = None  # if it is the chance that this life has ended by the mission time
    lost: frozenset[str] = frozenset()  # the uncertain numbers that it takes at their means

    @property
    def uncertain(self) -> frozenset[str]:
        use = use_of(self.number)
        return self.lost | {use.source.name} if use and isinstance(use.source, Parameter) else self.lost


def mission_time(time: float) -> Value:
    return Value(time, True, 1.0)


def derived(number: float, given: Iterable[Value]) -> Value:
    """Any other function of the `given`."""
    given = list(given)
    lost = frozenset[str]().union(*(value.uncertain for value in given))
    return Value(float(number), any(value.is_timed for value in given), lost=lost)


def product(factors: Sequence[Value]) -> Value:
    plain = derived(math.prod(factor.number for factor in factors), factors)
    timed = [factor for factor in factors if factor.is_timed]
    hourly = None
    if len(timed) == 1 and timed[0].hourly is not None:
        hourly = _times([timed[0].hourly, *(factor.number for factor in factors if not factor.is_timed)])
    number = _times([factor.number for factor in factors])
    lost = frozenset[str]().union(*(factor.lost for factor in factors)) if use_of(number) else plain.lost
    return Value(number, plain.is_timed, hourly, lost=lost)


def _times(numbers: list[float]) -> float:
    uses = [use for use in map(use_of, numbers) if use]
    if len(uses) != 1 or uses[0].is_hazard:
        return math.prod(map(float, numbers))
    return Varied(uses[0] * math.prod(number for number in numbers if not use_of(number)))


def inverse(value: Value) -> Value:
    if (use := use_of(value.number)) and value.number and not use.is_hazard:
        return Value(Varied(1 / use), value.is_timed, lost=value.lost)
    return derived(1 / value.number, [value])


def exponential(rate: Value, time: Value) -> Value:
    hazard = product([rate, time])
    use = use_of(hazard.number)
    number = Varied(replace(use, is_hazard=True)) if use else -math.expm1(-hazard.number)
    life = None if hazard.hourly is None else Exponential(hazard.hourly)
    return Value(number, hazard.is_timed, life=life, lost=hazard.lost)


def weibull(eta: Value, beta: Value, shift: Value, time: Value) -> Value:
    age = max(time.number - shift.number, 0.0) / eta.number
    hazard = age and math.exp(min(beta.number * math.log(age), 700))
    value = derived(-math.expm1(-hazard), [eta, beta, shift, time])
    if not time.hourly or shift.number or any(given.is_timed for given in (eta, beta, shift)):
        return value
    scale = product([eta, inverse(Value(time.hourly, lost=time.lost))])
    # The life keeps the spreads that the number has lost.
    return value._replace(life=Weibull(scale.number, beta.number))
