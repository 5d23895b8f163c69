"""Drawn lives, and the life of a structure given those of its components. Used by the simulations."""

from __future__ import annotations

from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.distributions import Exponential, Fixed, Floats, Ints, Lognormal, Perfect, Weibull
from ..model.logic import NOT, SAME
from ..system.nest import Nest
from ..system.system import Event, constant_rate

FROM_THE_START = -1.0  # the life of a component that is failed before the mission begins
_MARGIN = 1 + 1e-6  # for rounding
_BY_PAIRS = 12  # the rank up to which comparing pairs beats partitioning


def draw_life(event: Event, count: int, rng: np.random.Generator, share: float = 1.0) -> Floats:
    """The further age at which the event comes in each of `count` runs, with that share of its hazard."""
    life, is_one = event.life, event.copies == 1
    if isinstance(life, Perfect) or life == Exponential(0.0) or not share:
        return np.full(count, np.inf)
    if isinstance(life, Lognormal) and is_one and share == 1 and not event.age:
        return rng.lognormal(life.mu, life.sigma, count)
    # Of many units, the chance of failing at which the fatal one does is an order statistic.
    levels = None if is_one else rng.beta(event.fatal, event.copies - event.fatal + 1, count)
    if isinstance(life, Fixed):
        failed = (rng.random(count) if levels is None else levels) < share * life.probability
        return np.where(failed, FROM_THE_START, np.inf)
    with np.errstate(all="ignore"):
        hazards = rng.standard_exponential(count) if levels is None else -np.log1p(-levels)
        return _worn_out(event, hazards if share == 1 else hazards / share)


def draw_failures(
    event: Event, count: int, rng: np.random.Generator, share: float, reached: Floats | float
) -> tuple[Ints, Floats]:
    """Of the same draws, the runs in which it comes before the age `reached`, and its ages in those."""
    life = event.life
    if isinstance(life, Weibull) and event.copies == 1 and share == 1 and not event.age:
        # Most draws are far too long, and taking their powers would be most of the work.
        with np.errstate(all="ignore"):
            draws = rng.standard_exponential(count)
            runs = np.flatnonzero(draws <= (np.max(reached) / life.eta) ** life.beta * _MARGIN)
            ages = _worn_out(event, draws[runs])
        soon = ages < (reached[runs] if isinstance(reached, np.ndarray) else reached)
        return runs[soon], ages[soon]
    ages = draw_life(event, count, rng, share)
    return (runs := np.flatnonzero(ages < reached)), ages[runs]


def draw_rest(event: Event, ages: Floats, rng: np.random.Generator, share: float) -> Floats:
    """The further age at which the event comes again, for units that go on from these ages."""
    if (rate := constant_rate(life := event.life)) == 0 or not share:
        return np.full(len(ages), np.inf)
    hazards = rng.standard_exponential(len(ages)) / (share * event.copies)
    if rate:
        return hazards / rate
    with np.errstate(all="ignore"):
        if isinstance(life, Weibull):
            used = (ages / life.eta) ** life.beta
            late = ages * np.expm1(np.log1p(hazards / used) / life.beta)
            return np.where(used > 1e-200, late, np.maximum(life.eta * hazards ** (1 / life.beta) - ages, 0.0))
        assert isinstance(life, Lognormal)
        return _lognormal_rest(life, ages, hazards)


def _worn_out(event: Event, hazards: Floats) -> Floats:
    survived = event.age
    match event.life:
        case Exponential(rate):
            return hazards / rate
        case Weibull(eta, beta) if survived > 0 and (used := np.float64(survived / eta) ** beta) > 1e-200:
            return survived * np.expm1(np.log1p(hazards / used) / beta)
        case Weibull(eta, beta):
            return np.maximum(eta * hazards ** (1 / beta) - survived, 0.0)
    assert isinstance(event.life, Lognormal)
    return _lognormal_rest(event.life, survived, hazards)


def _lognormal_rest(life: Lognormal, survived: Floats | float, hazards: Floats) -> Floats:
    from scipy.special import log_ndtr, ndtri_exp

    left = log_ndtr((life.mu - np.log(survived)) / life.sigma) - hazards
    return np.maximum(np.exp(life.mu - life.sigma * ndtri_exp(left)) - survived, 0.0)


def structure_life(logic: Nest, lives: list[NDArray[Any]], never: Any, at_once: Any = 0) -> NDArray[Any]:
    """When the structure stops working, given when each of its components does; elementwise.

    With `never` True and arrays of booleans, this is whether the structure works.
    """
    forever, dead = np.full_like(lives[0], never), np.full_like(lives[0], at_once)

    def gate(need: int, inputs: list[NDArray[Any]]) -> NDArray[Any]:
        if need == NOT:
            return np.where(inputs[0] == never, dead, forever)
        if need == SAME:
            return np.where(inputs[0] == inputs[1], forever, dead)
        return _longest(need, inputs) if need else forever

    return logic.evaluate(lives, gate, dead, np.array_equal)


def _longest(rank: int, lives: list[NDArray[Any]]) -> NDArray[Any]:
    """The `rank`-th longest life: a gate stops when fewer than that many inputs are left."""
    keep: np.ufunc = np.maximum
    pass_on: np.ufunc = np.minimum
    if 2 * rank > len(lives) + 1:
        rank, keep, pass_on = len(lives) + 1 - rank, np.minimum, np.maximum
    if rank == 1:
        return reduce(keep, lives)
    if rank > _BY_PAIRS:
        place = len(lives) - rank if keep is np.maximum else rank - 1
        return np.partition(lives, place, axis=0)[place]
    best: list[NDArray[Any]] = []
    for done, life in enumerate(lives, 1):
        # A place from which the inputs still to come could not push a life down to `rank` no longer matters.
        lowest = rank - 1 - (len(lives) - done)
        earlier = best[:]
        for place in range(max(lowest, 0), min(done, rank)):
            pushed = pass_on(earlier[place - 1], life) if place else life
            best[place : place + 1] = [keep(earlier[place], pushed) if place < len(earlier) else pushed]
    return best[-1]
