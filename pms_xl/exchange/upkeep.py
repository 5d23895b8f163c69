"""The chance that a repaired or periodically tested unit is down at a time, as the standard defines it."""

from __future__ import annotations

import math

import numpy as np

from ..model.distributions import Floats
from ..model.problems import NOT_NEGATIVE, POSITIVE, PROBABILITY, ModelError, Problem, raise_any

_WORKING, _FAILED, _IN_REPAIR = range(3)


def glm(on_demand: float, rate: float, repair: float, time: float) -> float:
    raise_any(PROBABILITY.check("The chance on demand", on_demand) + _not_negative(rate, repair, time))
    if not (both := rate + repair):
        return on_demand
    return on_demand * math.exp(-both * time) - rate / both * math.expm1(-both * time)


def periodic_test(*given: float) -> float:
    raise_any(_not_negative(*given))
    if len(given) == 4:
        rate, interval, first, time = given
        raise_any(POSITIVE.check("The interval", interval))
        # At the very time of a test, the unit is taken as it is just before.
        return -math.expm1(-rate * (time if time <= first else _periods(time - first, interval)[1] or interval))
    if len(given) == 5:
        rate, repair, interval, first, time = given
        return _tested(rate, 0.0, repair, interval, first, 0.0, 0.0, 1.0, 1.0, 0.0, time)
    if len(given) == 11:
        return _tested(*given)
    raise ModelError(f"<periodic-test> takes 4, 5 or 11 values, found {len(given)}.")


def _not_negative(*numbers: float) -> list[Problem]:
    return [problem for number in numbers for problem in NOT_NEGATIVE.check("Each rate, time and chance", number)]


def _periods(span: float, interval: float) -> tuple[int, float]:
    return (whole := int(span / interval)), max(span - whole * interval, 0.0)


def _tested(
    rate: float,
    rate_in_test: float,
    repair: float,
    interval: float,
    first: float,
    broken_by_test: float,
    duration: float,
    serves_in_test: float,
    detected: float,
    bad_restart: float,
    time: float,
) -> float:
    """A chain of three states, taken through each test and the wait for the next."""
    chances = broken_by_test, detected, bad_restart
    raise_any(POSITIVE.check("The interval", interval) + [p for c in chances for p in PROBABILITY.check("A chance", c)])
    if duration > interval:
        raise ModelError("A test must be shorter than the interval between tests.")
    if time <= first:
        return -math.expm1(-rate * time)

    def waiting(span: float) -> Floats:
        # Mended at some moment of the span, and sound at its end.
        gap = abs(repair - rate) * span
        sound = repair * span * math.exp(-min(rate, repair) * span) * (-math.expm1(-gap) / gap if gap else 1.0)
        sound, mended = sound * (1 - bad_restart), -math.expm1(-repair * span)
        return np.array(
            [[math.exp(-rate * span), -math.expm1(-rate * span), 0], [0, 1, 0], [sound, mended - sound, 1 - mended]]
        )

    def testing(span: float) -> Floats:
        step, breaks = waiting(span), broken_by_test - (1 - broken_by_test) * math.expm1(-rate_in_test * span)
        step[_FAILED] = 0, 1 - detected, detected
        step[_WORKING] = 1 - breaks, breaks * (1 - detected), breaks * detected
        return step

    whole, rest = _periods(time - first, interval)
    state = waiting(first)[_WORKING] @ np.linalg.matrix_power(testing(duration) @ waiting(interval - duration), whole)
    step = testing(min(rest, duration))
    if rest > duration:
        step = step @ waiting(rest - duration)
    elif not serves_in_test:
        step[_WORKING] = 0, 1, 0
    return min(float((state @ step)[[_FAILED, _IN_REPAIR]].sum()), 1.0)
