"""Runs taken along the axis, each straight to its own next event."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...model.distributions import Flags, Floats, Ints
from ..effort import Effort
from .judge import Judge
from .lines import Lines
from .runs import FREE, PLAIN, SOUND, Runs, Workshop
from .splitting import Ladder
from .threats import Threats

_FAILURES_A_STEP = 2  # expected. A longer step would find the time of many that come too late
# The effort of a step; of each run in it; of each source in a run; and what one that wears adds.
_A_STEP, _A_RUN, _A_CELL, _A_LIFE = 800_000, 1500, 80, 50

# Is given runs before they move, where each will stop, and [run, source] the hazard on the way.
Offer = Callable[[Runs, Floats, Floats], None]


class Scores(NamedTuple):
    """Of the runs that scored. A value is a chance of failing, or a time spent down."""

    batch: Ints
    value: Floats
    time: Floats
    phase: Ints
    entering: Flags
    forced: Ints  # [run, stage]
    free: Flags  # [run, unit]: in the cut set without being forced


class Walk:
    """With `through_down`, runs go on whatever the system's state, and score the time that it is down."""

    def __init__(
        self, threats: Threats, lines: Lines, rng: np.random.Generator, through_down: bool, effort: Effort
    ) -> None:
        self.threats, self.lines, self.workshop, self._judge = threats, lines, Workshop(threats, rng), Judge(threats)
        self._rng, self._through_down, self._effort, self._jobs = rng, through_down, effort, threats.system.jobs
        self._covers = np.zeros((threats.units, len(self._jobs)), np.float32)
        for number, job in enumerate(self._jobs):
            self._covers[[*job.mends, *job.reveals], number] = 1.0
        worn = threats.unit[threats.wearing]
        self._renews = [job.renews and bool(self._covers[worn, number].any()) for number, job in enumerate(self._jobs)]
        self._repair_speeds = np.pad(self.workshop.rates, ((0, 0), (0, lines.columns - lines.phases)))
        length = float(np.mean(lines.ends - lines.starts))
        self._stride = max(length * _FAILURES_A_STEP / max(float(threats.expected.sum()), 1e-9), 4.0)

    def finish(self, runs: Runs, offer: Offer | None, ladder: Ladder | None = None) -> list[Scores]:
        scores: list[Scores] = []
        while len(runs):
            self._effort.spend(
                _A_STEP
                + len(runs) * (_A_RUN + _A_CELL * max(self.threats.hits.shape) + _A_LIFE * len(self.threats.wearing))
            )
            down = self._judge.down(runs)
            if not self._through_down:
                now = down[self._judge.nest_of[self.lines.phase_at(runs.place)], np.arange(len(runs))]
                if now.any():
                    scores += self._failures(runs, now)
                    runs, down = runs.take(~now), down[:, ~now]
            self._step(runs, down, offer, scores)
            going = runs.place < runs.end
            for mark in range(runs.forced.shape[1]):
                going &= (runs.cause == mark).any(axis=1)
            runs = runs if going.all() else runs.take(going)
            runs = ladder.resampled(runs, self.workshop, self._rng) if ladder else runs
        return scores

    def _step(self, runs: Runs, down: Flags, offer: Offer | None, scores: list[Scores]) -> None:
        """Tasks that are due at a change of phase are done before the next judgement."""
        tasks = self._next_tasks(runs)
        stops = np.minimum(self._next_edge(runs, down), tasks.min(axis=0, initial=np.inf))
        repairs, repaired = self._next_repairs(runs, stops)
        stops = np.minimum(stops, repairs)
        hazards = self.hazards(runs, stops)
        row, source = np.nonzero(self._rng.standard_exponential(hazards.shape) < hazards)
        # Given that it is below the hazard, an exponential draw is a truncated one.
        drawn = -np.log1p(self._rng.random(len(row)) * np.expm1(-hazards[row, source]))
        failures, failed = _earliest(len(runs), row, self.where(runs, row, source, drawn, stops[row]), source)
        failing = np.flatnonzero(failures < stops)
        stops[failing] = failures[failing]
        hazards[failing] = self.hazards(runs.take(failing), stops[failing])
        if offer:
            offer(runs, stops, hazards)
        if self._through_down:
            scores += self._downtimes(runs, down, stops)
        self.move(runs, stops)
        mended = np.flatnonzero((repairs == stops) & (failures > stops))
        if len(mended):
            self.workshop.repaired(runs, mended, repaired[mended])
        self.fail(runs, failing, failed[failing], np.where(self.threats.is_free[failed[failing]], FREE, PLAIN))
        for job, due in zip(self._jobs, tasks == stops):
            if due.any():
                self.workshop.serve(runs, np.flatnonzero(due), job)

    def fail(self, runs: Runs, rows: Ints, sources: Ints, causes: Ints) -> None:
        self.workshop.fail(runs, rows, sources, causes)
        # Failures on entering a phase are all at one moment, which lasts to the end of its unit of the axis.
        self.workshop.settle(runs, np.flatnonzero(runs.unsettled & (runs.place.astype(np.intp) & 1 == 1)))

    def _next_tasks(self, runs: Runs) -> Floats:
        """[job, run]: the next that would change anything."""
        places = np.full((len(self._jobs), len(runs)), np.inf)
        if self._jobs:
            matters = ((runs.cause != SOUND).astype(np.float32) @ self._covers > 0) | self._renews
            for row, due, own in zip(places, self.lines.tasks, matters.T):
                row[own] = due[np.searchsorted(due, runs.place[own], "right")]
        return places

    def _next_edge(self, runs: Runs, down: Flags) -> Floats:
        """The next change of phase that matters, or the end."""
        knot = np.floor(runs.place)
        stops = np.minimum(runs.end, np.where(runs.unsettled, knot + 1, np.ceil(knot + self._stride)))
        if not self.workshop.keeps_crews:
            stops = np.where((runs.ticket < np.inf).any(axis=1), np.minimum(stops, knot - knot % 2 + 2), stops)
        for phase in () if self._through_down else self.threats.system.flown:
            rows, entries = np.flatnonzero(down[self._judge.nest_of[phase]]), self.lines.entries[phase]
            stops[rows] = np.minimum(stops[rows], entries[np.searchsorted(entries, runs.place[rows], "right")])
        return stops

    def _next_repairs(self, runs: Runs, stops: Floats) -> tuple[Floats, Ints]:
        self.workshop.assign_crews(runs, self.lines.phase_at(runs.place))
        row, unit = np.nonzero(runs.has_crew)
        places = self.lines.reach(runs.place[row], stops[row], self._repair_speeds[unit], runs.work[row, unit])
        return _earliest(len(runs), row, places, unit)

    def _gains(self, runs: Runs, spent: Floats, sources: Ints | slice) -> Floats:
        gains = spent @ self.threats.speeds[sources].T
        if runs.waits.size:
            gains *= np.where(runs.waits[:, self.threats.unit[sources]], self.threats.waiting[sources], 1.0)
        return gains

    def _spent(self, runs: Runs, stops: Floats) -> Floats:
        return np.maximum(self.lines.amounts(stops) - self.lines.amounts(runs.place), 0.0)

    def hazards(self, runs: Runs, stops: Floats) -> Floats:
        threats, hazards = self.threats, self._gains(runs, self._spent(runs, stops), slice(None))
        if len(threats.wearing):
            hazards[:, threats.wearing] = threats.worn(hazards[:, threats.wearing], runs.age)
        hazards *= (runs.cause == SOUND)[:, threats.unit] | ~threats.is_own
        return hazards

    def speeds(self, runs: Runs, rows: Ints, sources: Ints) -> Floats:
        """Of one source's clock in each of the rows."""
        speeds = self.threats.speeds[sources]
        if runs.waits.size:
            speeds *= np.where(runs.waits[rows, self.threats.unit[sources]], self.threats.waiting[sources], 1.0)[
                :, None
            ]
        return speeds

    def where(self, runs: Runs, rows: Ints, sources: Ints, hazards: Floats, stops: Floats) -> Floats:
        """The place at which one source in each of the rows has gained that hazard."""
        gains = self.threats.gains(sources, hazards, runs.age[rows])
        return self.lines.reach(runs.place[rows], stops, self.speeds(runs, rows, sources), gains)

    def move(self, runs: Runs, stops: Floats) -> None:
        spent, (row, unit) = self._spent(runs, stops), np.nonzero(runs.has_crew)
        runs.age += self._gains(runs, spent, self.threats.wearing)
        done = np.einsum("ij,ij->i", spent[row], self._repair_speeds[unit])
        runs.work[row, unit] = np.maximum(runs.work[row, unit] - done, 0.0)
        runs.worked[row, unit] += done
        runs.place = stops

    def _failures(self, runs: Runs, now: Flags) -> list[Scores]:
        nests = self._judge.nest_of[self.lines.phase_at(runs.place)]
        each = ((np.flatnonzero(now & (nests == nest)), nest) for nest in np.unique(nests[now]).tolist())
        return [self._scores(runs, rows, nest, runs.weight[rows], runs.place[rows]) for rows, nest in each]

    def _downtimes(self, runs: Runs, down: Flags, stops: Floats) -> list[Scores]:
        found = []
        for nest in np.flatnonzero(down.any(axis=1)).tolist():
            rows = np.flatnonzero(down[nest])
            spent = self.lines.amounts(stops[rows]) - self.lines.amounts(runs.place[rows])
            time = spent[:, : self.lines.phases] @ (self._judge.nest_of[:-1] == nest)
            places = self._rng.uniform(runs.place[rows], stops[rows])
            found.append(self._scores(runs, rows, nest, runs.weight[rows] * time, places))
        return found

    def _scores(self, runs: Runs, rows: Ints, nest: int, values: Floats, places: Floats) -> Scores:
        scores, cut = self._judge.scoring(runs, rows, nest)
        rows, places = rows[scores], places[scores]
        when = self.lines.times(places), self.lines.phase_at(places), places.astype(np.intp) & 1 == 0
        return Scores(
            runs.batch[rows], values[scores], *when, runs.forced[rows], cut[scores] & (runs.cause[rows] == FREE)
        )


def _earliest(count: int, rows: Ints, places: Floats, which: Ints) -> tuple[Floats, Ints]:
    """For each of that many rows: the least of its places, and which that is."""
    first, chosen = np.full(count, np.inf), np.zeros(count, np.intp)
    np.minimum.at(first, rows, places)
    won = places == first[rows]
    chosen[rows[won]] = which[won]
    return first, chosen
