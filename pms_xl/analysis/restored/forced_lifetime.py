"""MTTF and B10 life from the rare-event simulation, over a horizon that shows the whole life or a settled rate."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...model.distributions import Flags
from ...model.problems import TooLarge
from ...solve.rare.stages import Found, Sampler
from ...solve.rare.threats import Threats
from ...solve.result import silent
from ...solve.timelines import slots_per_run
from ...system.maintenance import spacing
from ...system.system import System
from ..findings import B10, Lifetime

_BUDGET = 2_000_000_000
_RELATIVE_ERROR, _FEWEST_RUNS = 0.015, 2000
_TRIES = 8
_MOST_SLOTS = {False: 2_000_000, True: 150_000}  # by whether the schedule is random, so that many are drawn
_NEARLY_ALL = 0.99
_SETTLING = 8  # lives, outages or intervals, before the half of the horizon over which the rate is taken
_GROUPS = 10  # of batches, for the jackknife
_AIM, _NEAR, _WARY = 6, 0.01, 0.6  # the hazard at the next horizon; from below the second, the step takes this power


def forced_lifetime(system: System) -> Lifetime:
    settled, horizon = _settled_by(system), 4 * system.mean_length
    for _ in range(_TRIES):
        if slots_per_run(system, horizon) > _MOST_SLOTS[system.random]:
            break
        sampler = Sampler(replace(system, target_time=horizon), _BUDGET)
        if (failed := sampler.trial()) >= _NEARLY_ALL or horizon >= settled:
            return _from_runs(sampler.sample(_RELATIVE_ERROR, _FEWEST_RUNS, silent), horizon)
        # Most hazards grow at least as the time, and few faster than its cube.
        hazard = -math.log1p(-failed) or 1e-9
        horizon = min(horizon * max((_AIM / hazard) ** (1 if hazard > _NEAR else _WARY), 2), settled)
    raise TooLarge("The runs would be too long to simulate.")


def _settled_by(system: System) -> float:
    """A horizon over whose latter half the rate of failure is steady. Infinite if some unit is never renewed."""
    threats = Threats(far := replace(system, target_time=1e300))
    repaired = np.array(system.repair_rates[:, system.flown].any(axis=1))
    longest = max((spacing(system, job) for job in system.jobs), default=system.mean_length)
    times = [longest, *threats.outage.tolist(), *(job.first for job in system.jobs)]
    speeds = threats.speeds[:, : len(far.phases)] @ (far.visits * far.mean_durations) / far.mean_length
    for source, life in zip(threats.wearing.tolist(), threats.lives.tolist()):
        unit = threats.unit[source]
        renewals = [spacing(system, job) for job in system.jobs if job.renews and unit in job.mends]
        times.append(min([*renewals, life / speeds[source] if repaired[unit] and speeds[source] else math.inf]))
    return 2 * longest * math.ceil(_SETTLING * max(times) / longest) if max(times) < 1e100 else math.inf


def _from_runs(found: Found, horizon: float) -> Lifetime:
    def estimates(kept: Flags) -> tuple[float, float]:
        order = np.argsort(found.time[kept[found.batch]])
        times, chances = (values[kept[found.batch]][order] for values in (found.time, found.value / kept.sum()))
        left = max(1 - float(chances.sum()), 0.0)
        late = times > horizon / 2
        exposure = float(chances[late] @ (times[late] - horizon / 2)) + left * horizon / 2
        rate = float(chances[late].sum()) / (exposure or 1.0)
        if left > 1e-9 and not rate:
            raise TooLarge("No run failed late enough to tell the rate.")
        mttf = float(times @ chances) + left * (horizon + (1 / rate if rate else 0.0))
        if left <= 1 - B10:
            return mttf, float(times[min(int(np.searchsorted(np.cumsum(chances), B10)), len(times) - 1)])
        return mttf, horizon + math.log(left / (1 - B10)) / rate

    groups = np.arange(found.batches) % _GROUPS
    mttf, b10 = estimates(groups >= 0)
    scale = mttf or 1.0  # so that squares do not overflow
    others = np.array([estimates(groups != group) for group in range(_GROUPS)]) / scale
    errors = others.std(axis=0) * scale * math.sqrt(_GROUPS - 1)
    return Lifetime(mttf, float(errors[0]), b10, float(errors[1]), "simulated; standard error")
