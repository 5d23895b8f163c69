"""Schedules laid end to end on one axis, along which a run can jump to its next event.

Each phase that is flown is a cell two units long: one unit for the instant of entering it, so that demands can
be drawn and forced like any hazard, and one for its duration. A line's first cell is the start, at which a
Probability counts. A task at a change of phase lies on the edge between two cells.
"""

from __future__ import annotations

import numpy as np

from ...model import limits
from ...model.distributions import Fixed, Floats, Ints
from ...model.problems import TooLarge
from ...system.system import Job, System
from ..tilting import Tilt
from ..timelines import Timelines, slots_per_run

_MOST_VALUES = 30_000_000
_MOST_TASKS = 5_000_000


def has_instants(system: System) -> bool:
    return bool(system.demands.any()) or any(isinstance(life, Fixed) for life in system.lives)


def most_lines(system: System) -> int:
    columns = len(system.phases) * (1 + has_instants(system)) + 4  # the 4 stands for the other arrays
    return _MOST_VALUES // (2 * (slots_per_run(system, system.target_time) + 2) * columns)


class Lines:
    """Amounts are the time spent in each phase; and if there are instants, each phase's entries and the start."""

    def __init__(self, system: System, count: int, rng: np.random.Generator, tilt: Tilt | None) -> None:
        if not most_lines(system) or slots_per_run(system, system.target_time) > limits.PHASES_PER_RUN:
            raise _too_long(system)
        drawn, self.phases = Timelines(system, count, system.target_time, rng, tilt), len(system.phases)
        self.count, self.weights, (last, elapsed) = count, drawn.weights, drawn.final
        slots, lines = int(last.max()) + 1, np.arange(count)
        flown = np.arange(slots) <= last[:, None]
        phase = np.pad(
            np.where(flown, drawn.phase[:, :slots], self.phases), ((0, 0), (1, 1)), constant_values=self.phases
        )
        self._duration = np.pad(drawn.duration[:, :slots] * flown, ((0, 0), (1, 1)))
        self._duration[lines, last + 1] = elapsed
        self.phase: Ints = phase.ravel().astype(np.intp)  # of each cell; the number of phases for none
        self.starts: Floats = 2.0 * lines * (slots + 2)
        self.ends: Floats = self.starts + 2 * (last + 2)
        self.entries = [np.append(2.0 * np.flatnonzero(self.phase == p), np.inf) for p in range(self.phases)]
        steps = np.zeros((count, slots + 2, 2, 2 * self.phases + 1 if has_instants(system) else self.phases))
        line, cell = np.nonzero(phase < self.phases)
        steps[line, cell, 1, phase[line, cell]] = self._duration[line, cell]
        if has_instants(system):
            steps[line, cell, 0, self.phases + phase[line, cell]] = steps[:, 0, 0, -1] = 1.0
        totals = np.cumsum(
            steps.reshape(count, -1, steps.shape[-1]), axis=1, out=steps.reshape(count, -1, steps.shape[-1])
        )
        totals[:, 1:], totals[:, 0] = totals[:, :-1], 0.0
        self._totals = totals.reshape(-1, steps.shape[-1])
        self.columns = steps.shape[-1]
        self.tasks = [np.append(self._due(system, job, drawn), np.inf) for job in system.jobs]

    def _due(self, system: System, job: Job, drawn: Timelines) -> Floats:
        if job.after is not None:
            return self.entries[job.after][:-1] + 2
        if job.task.missions:
            slots = np.arange(step := job.task.missions * drawn.width, self._duration.shape[1] - 1, step)
            return (self.starts[:, None] + 2 * (slots + 1)).ravel()
        interval = job.task.interval or 0.0
        counts = np.maximum(np.floor((self._duration.sum(axis=1) - job.first) / interval * (1 + 1e-9)) + 1, 0)
        if counts.sum() > _MOST_TASKS:
            raise _too_long(system)
        lines = np.repeat(np.arange(self.count), counts := counts.astype(np.intp))
        times = job.first + interval * (np.arange(len(lines)) - np.repeat(np.cumsum(counts) - counts, counts))
        slots, elapsed = drawn.locate(lines, times)
        lengths = self._duration[lines, slots + 1]
        within = np.minimum(np.divide(elapsed, lengths, out=np.ones(len(lines)), where=lengths > 0), 1.0)
        return np.sort(self.starts[lines] + np.where(times > 0, 2 * slots + 3 + within, 2))

    def amounts(self, places: Floats) -> Floats:
        """[place, amount], from the start of its line."""
        knots = places.astype(np.intp)
        before = self._totals.take(knots, axis=0)
        return before + (places - knots)[:, None] * (self._totals.take(knots + 1, axis=0) - before)

    def times(self, places: Floats) -> Floats:
        return self.amounts(places)[:, : self.phases].sum(axis=1)

    def after(self, share: float) -> Floats:
        """The place at which each line has spent that share of its time."""
        speeds = np.tile(np.arange(self.columns) < self.phases, (self.count, 1)).astype(float)
        return (
            np.minimum(self.reach(self.starts, self.ends, speeds, share * self.times(self.ends)), self.ends)
            if share < 1
            else self.ends
        )

    def phase_at(self, places: Floats) -> Ints:
        return self.phase[places.astype(np.intp) >> 1]

    def reach(self, starts: Floats, stops: Floats, speeds: Floats, gains: Floats) -> Floats:
        """Where clocks that run at `speeds` for each amount pass these gains; infinity if not before the stop."""
        low, high = starts.astype(np.intp), np.ceil(stops).astype(np.intp)
        targets = np.einsum("ij,ij->i", self.amounts(starts), speeds) + gains

        def clocks(knots: Ints) -> Floats:
            return np.einsum("ij,ij->i", self._totals.take(knots, axis=0), speeds)

        reached = (clocks(high) > targets) & (high > low)
        for _ in range(int(((high - low - 1) * reached).max(initial=0)).bit_length()):
            middle = (low + high) >> 1
            passed = (clocks(middle) > targets) & (middle > low)
            low, high = np.where(passed, low, middle), np.where(passed, middle, high)
        before = clocks(low)
        with np.errstate(all="ignore"):
            places = low + np.nan_to_num((targets - before) / (clocks(high) - before))
        places = np.maximum(np.minimum(places, np.nextafter(high, 0)), starts)
        return np.where(reached & (places < stops), places, np.inf)


def _too_long(system: System) -> TooLarge:
    fault = "One simulated run would hold too many phases or tasks. Shorten Target time, or check each Interval."
    return TooLarge(system.model.problem(fault, "target_time"))
