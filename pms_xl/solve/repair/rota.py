"""What the plain simulation must remember for maintenance: when each task is next due, and every unit's age."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...model.distributions import Flags, Floats, Ints
from ...system.system import Job, System
from ..drawn_causes import Source


class Rota:
    """Each array has a row for each run that is still going."""

    def __init__(self, system: System, causes: list[Source], runs: int) -> None:
        self._system, self._causes = system, causes
        self._firsts = np.array([job.first if job.task.interval else np.inf for job in system.jobs])
        self._intervals = np.array([job.task.interval or 0.0 for job in system.jobs])
        self._called = {unit: place for spares in system.spares for place, unit in enumerate(spares.units)}
        self.hidden = np.isin(np.arange(len(causes)), list(system.hidden))
        self.done, self.missions = np.zeros((runs, len(system.jobs))), np.zeros(runs, np.int64)
        self.next_due = np.full(runs, self._firsts.min())
        self.age = np.tile([float(cause.event.age) for cause in causes], (runs, 1))
        # A spare that fails while it waits goes on ageing as a waiting one.
        self.unseen, self.lay_idle = np.zeros((2, *self.age.shape), bool)

    def keep(self, going: Flags) -> None:
        for name in ("done", "missions", "next_due", "age", "unseen", "lay_idle"):
            setattr(self, name, getattr(self, name)[going])

    def take(self, rows: Ints, until: Floats, ends: tuple[Ints, Flags] | None) -> Iterator[tuple[Job, Ints]]:
        """Each job, with the rows in which it is due. `ends` has the phases that end, and whether a mission does."""
        due = self._firsts + self.done[rows] * self._intervals <= until[:, None]
        self.done[rows] += due
        self.next_due[rows] = (self._firsts + self.done[rows] * self._intervals).min(axis=1)
        if ends:
            self.missions[rows] += ends[1]
        for job, now in zip(self._system.jobs, due.T):
            if ends and job.task.missions:
                now = ends[1] & (self.missions[rows] % job.task.missions == 0)
            elif ends and job.after is not None:
                now = ends[0] == job.after
            if now.any():
                yield job, rows[now]

    def in_turn(self, job: Job) -> list[int]:
        """The units that it mends, spares in their order of calling; then the common causes that it makes new."""
        shared = range(len(self._system.events), len(self._causes)) if job.renews else ()
        units = sorted(job.mends, key=lambda unit: self._called.get(unit, 0))
        return units + [source for source in shared if self._causes[source].units[0] in job.mends]
