"""Trial runs that tell whether plain sampling would miss the schedules that matter, and where those lie.

They have a generator of their own and are then thrown away, so they cannot bias the estimate.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..model.distributions import Floats, at_score
from ..system.system import System
from .schedule import Checks
from .tilting import FURTHEST, Evidence, Tilt
from .timelines import Timelines, runs_per_chunk

Solver = Callable[[Checks], tuple[Floats, Floats]]  # gives unreliabilities and reliabilities

_FEWEST, _FOR_EACH_WAY, _MOST = 400, 50, 4000  # runs of one round
_ROUNDS = 6
_FEWEST_PLAIN = 200  # runs, at which a Precision may stop
# In a steady run each phase comes so many times over, and one mission at its most extreme adds at most that share.
_STEADY_MISSIONS, _ONE_MISSION = 100, 0.25
_STEADY_RUNS, _CALM = 32, 0.05  # if so many steady runs have less than this relative spread, no tail is looked into
_VAST = 1e100  # its cube is still a number
# Student's interval loses about 0.6 x skewness² / runs of its coverage. This allows it one point.
_MOST_SKEW = 0.015
_SKEWED, _NOISY = 4, 0.03  # past both, tilting is worth it for a narrower interval; the latter is a relative error
_ALIKE = 1e-10  # a smaller spread, relative to the mean, is rounding
_LEAST_EFFECTIVE, _SETTLED = 12, 0.1  # runs to learn from; the share of effective ones at which learning stops


class _Round(NamedTuple):
    mean: float
    excess: Floats  # each run's, toward the long tail
    weights: Floats  # they add up to 1
    evidence: Evidence


class Plan(NamedTuple):
    tilt: Tilt | None  # None is for drawing plainly
    guess: float  # of the unreliability
    fewest: int  # runs, before their spread may be trusted


def survey(system: System, solve: Solver) -> Plan:
    rng = np.random.default_rng([system.seed, 0, 3])
    if _is_steady(system) and (plan := _if_calm(system, solve)):
        return plan
    tilt = wide = Tilt.wide(system)
    runs = min(max(_FEWEST, _FOR_EACH_WAY * wide.ways), _MOST)
    found = _round(system, solve, tilt, runs, rng)
    skewness = _skewness(found.excess, found.weights)
    noise = (float(found.weights @ found.excess**2) / system.runs) ** 0.5
    if skewness**2 <= _MOST_SKEW * system.runs and (skewness < _SKEWED or noise < _NOISY):
        return Plan(None, found.mean, max(math.ceil(skewness**2 / _MOST_SKEW), _FEWEST_PLAIN))
    for _ in range(_ROUNDS):
        importance = found.weights * np.maximum(found.excess, 0.0)
        if not importance.any():
            break
        tilt = tilt.toward(found.evidence, _spread_out(importance), wide)
        if _effective(importance) > _SETTLED * runs:
            break
        found = _round(system, solve, tilt, runs, rng)
    return Plan(tilt, found.mean, runs)


def is_even(failure: Floats, success: Floats, weights: Floats) -> bool:
    """Whether these runs are enough for their skew, so that Student's interval holds."""
    terms = weights / weights.mean() * _excess(failure, success, weights / weights.sum())
    shares = np.full(len(terms), 1 / len(terms))
    return max(_skewness(terms, shares), _skewness(-terms, shares)) ** 2 <= _MOST_SKEW * len(terms)


def _is_steady(system: System) -> bool:
    """Whether a run has so many missions that no one of them, however extreme, changes it much."""
    missions = system.mean_missions
    if missions < _STEADY_MISSIONS:
        return False
    most = np.max([np.bincount(sequence, minlength=len(system.phases)) for sequence in system.missions], axis=0)
    longest = np.array([at_score(phase.duration, np.array([FURTHEST]))[0] for phase in system.phases])
    visits = missions * system.visits
    return bool(
        (most * _STEADY_MISSIONS <= visits).all()
        and (most * longest <= _ONE_MISSION * visits * system.mean_durations).all()
    )


def _if_calm(system: System, solve: Solver) -> Plan | None:
    """From a few plain runs of a steady system."""
    failure, success, weights = _solved(system, solve, None, _STEADY_RUNS, np.random.default_rng([system.seed, 0, 6]))[
        0
    ]
    spread = float(_excess(failure, success, weights / len(weights)).std())
    return Plan(None, float(failure.mean()), _STEADY_RUNS) if 0 < spread < _CALM else None


def _solved(
    system: System, solve: Solver, tilt: Tilt | None, runs: int, rng: np.random.Generator
) -> tuple[Floats, list[Evidence]]:
    """[unreliability, reliability or weight, run]."""
    size, answers, evidence = runs_per_chunk(system, system.target_time), [], []
    for start in range(0, runs, size):
        timelines = Timelines(system, min(size, runs - start), system.target_time, rng, tilt)
        answers.append(np.stack([*solve(timelines.at_the_end()), timelines.weights]))
        evidence += [timelines.evidence] if timelines.evidence else []
    return np.hstack(answers), evidence


def _round(system: System, solve: Solver, tilt: Tilt, runs: int, rng: np.random.Generator) -> _Round:
    (failure, success, weights), evidence = _solved(system, solve, tilt, runs, rng)
    weights = weights / weights.sum()
    excess = _excess(failure, success, weights)
    excess *= 1 if weights @ excess**3 >= 0 else -1
    return _Round(float(weights @ failure), excess, weights, Evidence(*map(np.concatenate, zip(*evidence))))


def _excess(failure: Floats, success: Floats, weights: Floats) -> Floats:
    """Each run's, over the mean and relative to it. Whichever of the two chances is small has the digits."""
    values = failure if weights @ failure < 0.5 else success
    return np.clip((values - weights @ values) / (weights @ values or 1.0), -_VAST, _VAST)


def _skewness(excess: Floats, weights: Floats) -> float:
    spread = float(weights @ excess**2) ** 0.5
    if spread < _ALIKE:
        return 0.0
    # Two long tails could cancel. A normal distribution's absolute third moment is 1.6.
    scaled = excess / spread
    return min(max(float(weights @ scaled**3), float(weights @ np.abs(scaled) ** 3) - 2), _VAST)


def _effective(importance: Floats) -> float:
    shares = importance / importance.sum()
    return 1 / float(shares @ shares)


def _spread_out(importance: Floats) -> Floats:
    """Flattened until enough runs count, since a step toward one run alone would be mostly noise."""
    for power in (1.0, 0.7, 0.5, 0.35, 0.25):
        flatter = (importance / importance.max()) ** power
        if _effective(flatter) >= _LEAST_EFFECTIVE:
            break
    return flatter / flatter.sum()
