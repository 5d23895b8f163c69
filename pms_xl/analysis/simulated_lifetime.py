"""MTTF and B10 life from simulated failure times, for models whose diagrams are too costly."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..model import limits
from ..model.distributions import Exponential, Fixed, Perfect
from ..model.problems import TooLarge
from ..solve.drawn import structure_life
from ..solve.drawn_causes import sources
from ..solve.result import silent
from ..solve.simulation import simulate
from ..solve.timelines import slots_per_run
from ..system.system import System
from .findings import B10, Lifetime

_PILOT_RUNS, _RUNS = 100, 10_000
_MOST_SLOTS = 50_000_000  # over all runs and components, where each is drawn
_MOST_STEPS = 4000  # phases of one run that is followed event by event


def simulated_lifetime(system: System) -> Lifetime:
    if may_never_fail(system):
        return Lifetime(math.inf, 0.0, math.nan, None, "exact")
    horizon, runs = system.mean_length, _PILOT_RUNS
    while horizon < limits.MISSIONS * system.mean_length / len(system.likeliest_mission):
        slots = slots_per_run(system, horizon)
        affordable = _MOST_SLOTS // (slots * len(system.events)) if system.random or system.spares else _RUNS
        if affordable < _PILOT_RUNS or (system.spares and slots > _MOST_STEPS):
            break
        runs = min(runs, affordable)
        failures = simulate(
            replace(system, target_time=horizon, runs=runs, precision=None), silent, True
        ).sample.failures
        assert failures is not None
        if len(failures.time) < runs:
            horizon *= 2
        elif runs < min(affordable, _RUNS):
            horizon, runs = horizon * 2, _RUNS
        else:
            # The times that lie one binomial standard error to either side of the 10 % point.
            low, b10, high = np.quantile(failures.time, B10 + np.array([-1, 0, 1]) * math.sqrt(B10 * (1 - B10) / runs))
            error = float(failures.time.std(ddof=1)) / math.sqrt(runs)
            return Lifetime(
                float(failures.time.mean()), error, float(b10), float(high - low) / 2, "simulated; standard error"
            )
    raise TooLarge("The runs would be too long to simulate.")


def may_never_fail(system: System) -> bool:
    """Whether the system works on those components alone that need never fail."""
    if not system.coherent:
        raise TooLarge("With not and xor gates, only the diagram tells whether the system can work.")
    lasting = np.ones((len(system.events), 1), bool)
    for source in sources(system):
        life, ages = source.event.life, source.share * source.stress @ (system.visits * system.mean_durations) > 0
        if isinstance(life, Fixed):
            lasting[source.units] &= source.share * life.probability < 1
        else:
            lasting[source.units] &= life in (Perfect(), Exponential(0.0)) or not ages
        lasting[source.units] &= not source.demands[system.flown].any()
    for spares in system.spares:
        lasting[list(spares.units[spares.need :])] &= spares.switch < 1
    return all(
        structure_life(system.structures[p], [lasting[c] for c in system.members[p]], True)[0] for p in system.flown
    )
