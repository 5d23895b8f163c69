"""How each subsystem fares by itself, and how much of the system's unreliability it accounts for.

Both come from variants of the system, solved as the system itself is.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..model.distributions import Floats, Ints
from ..solve.exact import Exact
from ..solve.result import Estimate, Result, Sample
from ..solve.timelines import Timelines
from ..system.subsystems import alone, perfected
from ..system.system import System
from .findings import SubsystemRisk
from .sampled import over_runs

_FEWEST_RUNS = 1000
_IN_FULL = 8  # subsystems. More share the simulated runs of this many


def _variants(system: System) -> Iterator[tuple[str, System, System]]:
    for place, subsystem in enumerate(system.model.subsystems):
        yield subsystem.name, alone(system, place), perfected(system, place)


def _criticality(actual: float, if_perfect: float) -> float:
    """What rounding leaves of no difference is none."""
    share = 1 - if_perfect / actual if actual else math.nan
    return 0.0 if abs(share) < 1e-14 else share


def solved(system: System, actual: float, unreliability: Callable[[System], float]) -> list[SubsystemRisk]:
    return [
        SubsystemRisk(name, unreliability(own), _criticality(actual, unreliability(without)))
        for name, own, without in _variants(system)
    ]


def over_schedules(exact: Exact, sample: Sample | None, notes: list[str]) -> list[SubsystemRisk]:
    """Every variant is solved on the same sampled schedules."""
    names, *variants = zip(*_variants(exact.system))
    solvers = [exact, *(Exact(variant, exact.effort) for kind in variants for variant in kind)]

    def measure(timelines: Timelines, runs: Ints) -> Floats:
        checks = timelines.at_the_end(runs)
        return np.column_stack([solver.solve(checks)[0] for solver in solvers])

    values, weights = over_runs(exact.system, sample, measure)
    notes.append(f"The figures of the subsystems are means over {len(values):,} sampled schedules.")
    actual, own, without = np.split(values * weights[:, None], [1, 1 + len(names)], axis=1)
    total, root = float(actual.mean()), math.sqrt(max(len(values) - 1, 1))
    ratio_errors = (without - actual * without.mean(axis=0) / (total or 1.0)).std(axis=0) / (total or 1.0) / root
    rows = np.column_stack([own.mean(axis=0), without.mean(axis=0), own.std(axis=0) / root, ratio_errors]).tolist()
    return [SubsystemRisk(name, q, _criticality(total, rest), *errors) for name, (q, rest, *errors) in zip(names, rows)]


def simulated(system: System, headline: Result, simulate: Callable[[System], Estimate]) -> list[SubsystemRisk]:
    taken = headline.runs or system.runs
    runs = max(taken * _IN_FULL // max(len(system.subsystems), _IN_FULL), min(taken, _FEWEST_RUNS))
    found, actual = [], headline.unreliability
    for name, *variants in _variants(replace(system, runs=runs, precision=None)):
        own, without = map(simulate, variants)
        share = _criticality(actual, min(without.unreliability, actual))
        error = math.hypot(without.standard_error, (1 - share) * (headline.standard_error or 0.0)) / (actual or 1.0)
        found.append(SubsystemRisk(name, own.unreliability, share, own.standard_error, error))
    return found
