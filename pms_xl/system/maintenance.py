"""The model's tasks, as what each does to which units."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..model.distributions import Floats
from ..model.maintenance import covered
from ..model.names import key
from .system import Job, System


def jobs(system: System, units_of: Callable[[tuple[int, ...]], tuple[int, ...]]) -> tuple[Job, ...]:
    """`units_of` gives the events of some components. A task that can change nothing is left out."""
    model, found = system.model, []
    for task in model.maintenance:
        units = [unit for unit in units_of(tuple(covered(model, task))) if not system.perfect[unit]]
        unseen = {unit for unit in units if task.action == "inspect" and system.repair_rates[unit].any()}
        after = None if task.after is None else model.phase_places[key(task.after)]
        if units:
            found.append(Job(task, after, tuple(u for u in units if u not in unseen), tuple(sorted(unseen))))
    return tuple(found)


def spacing(system: System, job: Job) -> float:
    """The mean time from one to the next."""
    if job.after is not None:
        return system.mean_length / system.visits[job.after] if system.visits[job.after] else np.inf
    return job.task.interval or (job.task.missions or 1) * system.mean_length


def outages(system: System) -> Floats:
    """For each event, roughly how long it stays failed. This only ever steers effort, and enters no answer."""
    horizon = system.mean_missions * system.mean_length
    mended, seen = np.full(len(system.events), horizon), np.zeros(len(system.events))
    seen[list(system.hidden)] = horizon
    for job in system.jobs:
        for waits, units in (mended, list(job.mends)), (seen, list(job.reveals)):
            waits[units] = np.minimum(waits[units], spacing(system, job))
    spent = system.visits * system.mean_durations
    with np.errstate(all="ignore"):
        repair = np.nan_to_num(spent.sum() / (system.repair_rates @ spent), nan=np.inf, posinf=np.inf)
    return np.minimum(mended, seen + repair + ((system.repair_rates == 0) @ spent) / 2)
