"""The state of many runs, and what failures, repairs and tasks make of it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...model.distributions import Flags, Floats, Ints, Lognormal, Weibull
from ...model.parts import Repair
from ...system.system import Job, Spares
from ..lives import further_age
from .threats import Threats

# A unit's `cause`. From 0 up, it is the number of the forced failure.
SOUND, PLAIN, FREE = -3, -2, -1  # FREE is a plain failure of a source that is never forced
_EVEN = 0.5  # after a forced failure, a spare is lost with at least this chance


@dataclass
class Runs:
    """Each array has a row for each run, and may have a column for each unit."""

    batch: Ints
    place: Floats  # on the axis
    end: Floats
    weight: Floats
    boost: Floats  # how many times more often than by nature it was drawn, on purpose
    forced: Ints  # [run, stage]: the sources
    hint: Ints  # its row in the stage's guide
    floor: Ints  # a copy made by splitting ends when fewer units than this are failed
    latest: Ints  # the cause of the last failure
    unsettled: Flags  # whether failures have still to join the queue and call spares
    cause: Ints
    age: Floats  # [run, wearing source]
    # These have no columns without repair.
    ticket: Floats  # a place in the queue
    work: Floats  # left of a repair, in units of its mean
    worked: Floats
    has_crew: Flags
    # These have no columns without standby.
    waits: Flags  # a failed spare keeps this, and so goes on ageing as it did

    def __len__(self) -> int:
        return len(self.batch)

    def take(self, rows: Ints | Flags) -> Runs:
        return Runs(*(values[rows] for values in vars(self).values()))

    def put(self, rows: Ints, others: Runs) -> None:
        for values, new in zip(vars(self).values(), vars(others).values()):
            values[rows] = new


class Workshop:
    """The rules. It changes runs in place."""

    def __init__(self, threats: Threats, rng: np.random.Generator) -> None:
        self._threats, self._system, self._rng = threats, (system := threats.system), rng
        self.rates = system.repair_rates[: threats.units]
        self._queued = np.array(self.rates[:, system.flown].any(axis=1))
        self._seen = self._queued & ~np.isin(np.arange(threats.units), list(system.hidden))
        self._ample = self._queued.sum() <= system.crews
        self.keeps_crews = bool(self._ample or self.rates[self._queued][:, system.flown].all())
        kinds = {(e.repair.distribution, e.repair.shape): e.repair for e in system.events if e.repair}
        self._repairs = list(kinds.values())
        own = (event.repair and (event.repair.distribution, event.repair.shape) for event in system.events)
        self._repair_of = np.array([list(kinds).index(kind) if kind else -1 for kind in own])
        self._worn_unit = threats.unit[threats.wearing]
        self._tickets = 0.0

    def as_new(self, batch: Ints, places: Floats, ends: Floats, weights: Floats, boosts: Floats) -> Runs:
        count, units, system = len(batch), self._threats.units, self._system
        queued, spared = (count, units * system.repairable), (count, units * bool(system.spares))
        waits = np.zeros(spared, bool)
        for spares in system.spares:
            waits[:, spares.units[spares.need :]] = True
        return Runs(
            batch,
            places,
            ends,
            weights,
            boosts,
            forced=np.empty((count, 0), np.intp),
            hint=np.zeros(count, np.intp),
            floor=np.zeros(count, np.intp),
            latest=np.full(count, PLAIN),
            unsettled=np.zeros(count, bool),
            cause=np.full((count, units), SOUND, np.int16),
            age=np.tile(self._threats.ages, (count, 1)),
            ticket=np.full(queued, np.inf),
            work=np.zeros(queued),
            worked=np.zeros(queued),
            has_crew=np.zeros(queued, bool),
            waits=waits,
        )

    def fail(self, runs: Runs, rows: Ints, sources: Ints, causes: Ints) -> None:
        row, unit = np.nonzero(self._threats.hits[sources] & (runs.cause[rows] == SOUND))
        runs.cause[rows[row], unit] = runs.latest[rows[row]] = causes[row]
        runs.unsettled[rows[row]] = True

    def settle(self, runs: Runs, rows: Ints) -> None:
        """Units that failed at one moment join the queue in order, and then spares are called."""
        runs.unsettled[rows] = False
        self._queue(runs, rows, self._seen)
        for spares in self._system.spares:
            short, units = rows[self._is_short(runs, rows, spares)], np.array(spares.units)
            while len(short := short[self._ready(runs, short, units).any(axis=1)]):
                called = units[self._ready(runs, short, units).argmax(axis=1)]
                runs.waits[short, called] = False
                biased = (runs.latest[short] >= 0) & (0 < spares.switch < _EVEN)
                lost = self._rng.random(len(short)) < np.where(biased, _EVEN, spares.switch)
                ratio = np.where(biased, np.where(lost, spares.switch, 1 - spares.switch) / _EVEN, 1.0)
                runs.weight[short] *= ratio
                runs.boost[short] /= np.sqrt(ratio)
                runs.cause[short[lost], called[lost]] = runs.latest[short[lost]]
                self._queue(runs, short[lost], self._seen)
                short = short[self._is_short(runs, short, spares)]

    def _ready(self, runs: Runs, rows: Ints, units: Ints) -> Flags:
        return runs.waits[rows[:, None], units] & (runs.cause[rows[:, None], units] == SOUND)

    def _is_short(self, runs: Runs, rows: Ints, spares: Spares) -> Flags:
        cells = rows[:, None], np.array(spares.units)
        return ((runs.cause[cells] == SOUND) & ~runs.waits[cells]).sum(axis=1) < spares.need

    def _queue(self, runs: Runs, rows: Ints, among: Flags) -> None:
        if not self._system.repairable:
            return
        row, unit = np.nonzero((runs.cause[rows] != SOUND) & among)
        is_new = runs.ticket[rows[row], unit] == np.inf
        row, unit = rows[row[is_new]], unit[is_new]
        runs.ticket[row, unit] = self._tickets + unit
        self._tickets += len(among)
        runs.worked[row, unit] = 0.0
        self._draw_work(runs, row, unit)

    def draw_anew(self, runs: Runs) -> None:
        """What is left of each repair, given what is done. Copies of one run would otherwise share its luck."""
        self._draw_work(runs, *np.nonzero(runs.ticket < np.inf))

    def _draw_work(self, runs: Runs, rows: Ints, units: Ints) -> None:
        for kind, repair in enumerate(self._repairs):
            cells = rows[own := self._repair_of[units] == kind], units[own]
            runs.work[cells] = _work_left(repair, runs.worked[cells], self._rng)

    def assign_crews(self, runs: Runs, phases: Ints) -> None:
        """A repair under way goes on if it can in this phase. Free crews take the first that can be repaired."""
        if self._ample:
            runs.has_crew = runs.ticket < np.inf
            return
        if self.keeps_crews:  # then runs do not stop at a change of phase, and any phase stands for all
            phases = np.full(len(runs), self._system.flown[0])
        row, unit = np.nonzero((runs.ticket < np.inf) & (phases < self.rates.shape[1])[:, None])
        had_crew, able = runs.has_crew[row, unit], self.rates[unit, phases[row]] > 0
        order = np.lexsort((runs.ticket[row, unit], ~had_crew, ~able, row))
        turn = np.arange(len(row)) - np.searchsorted(row, row)
        runs.has_crew[row[order], unit[order]] = able[order] & (turn < self._system.crews)

    def repaired(self, runs: Runs, rows: Ints, units: Ints) -> None:
        self._return(runs, rows, units)
        own = (self._worn_unit == units[:, None]) & self._threats.is_own[self._threats.wearing]
        runs.age[rows] = np.where(own, 0.0, runs.age[rows])

    def serve(self, runs: Runs, rows: Ints, job: Job) -> None:
        if job.reveals:
            self._queue(runs, rows, self._queued & np.isin(np.arange(len(self._queued)), job.reveals))
        mends = np.array(job.mends, np.intp)
        for spares in self._system.spares:
            for unit in (unit for unit in spares.units if unit in job.mends):
                failed = rows[runs.cause[rows, unit] != SOUND]
                self._return(runs, failed, np.full(len(failed), unit))
        row, column = np.nonzero(runs.cause[rows[:, None], mends] != SOUND)
        self._return(runs, rows[row], mends[column])
        if job.renews:
            runs.age[rows[:, None], np.flatnonzero(np.isin(self._worn_unit, mends))] = 0.0

    def _return(self, runs: Runs, rows: Ints, units: Ints) -> None:
        for spares in self._system.spares:
            own = np.isin(units, spares.units)
            runs.waits[rows[own], units[own]] = ~self._is_short(runs, rows[own], spares)
        runs.cause[rows, units] = SOUND
        if self._system.repairable:
            runs.ticket[rows, units], runs.has_crew[rows, units] = np.inf, False


def _work_left(repair: Repair, worked: Floats, rng: np.random.Generator) -> Floats:
    if repair.distribution == "fixed":
        return np.maximum(1 - worked, 0.0)
    hazards, shape = rng.standard_exponential(len(worked)), repair.shape or 1.0
    if repair.distribution == "lognormal":
        return further_age(Lognormal, hazards, np.array(-(shape**2) / 2), np.array(shape), worked)
    return further_age(Weibull, hazards, np.array(1 / math.gamma(1 + 1 / shape)), np.array(shape), worked)
