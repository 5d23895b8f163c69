"""Simulation with repair, maintenance or standby, for any lives, repair times and scenario.

All runs of a chunk advance together, each to its own next event: a failure, the end of a repair,
a task, or the end of a phase. Life is used up at the phase's stress, and a repair's work at its rate.
"""

from __future__ import annotations

import math

import numpy as np

from ...model import limits
from ...model.distributions import Fixed, Flags, Floats, Ints, Lognormal, Weibull, draw
from ...model.parts import Repair
from ...model.problems import TooLarge
from ...system.system import Spares, System
from .. import passfail
from ..drawn import FROM_THE_START, draw_life, draw_rest, structure_life
from ..drawn_causes import Source, sources
from ..passfail import Outcomes
from ..result import Estimate, Progress
from ..schedule import ROUNDING
from ..stopping import in_chunks
from ..timelines import slots_per_run
from .rota import Rota

_CELLS = 1 << 17  # runs x sources in a chunk, which then stays in the processor's cache
_FEWEST_RUNS, _MOST_RUNS = 64, 1 << 13  # of a chunk


def solve(system: System, progress: Progress, detail: bool) -> Estimate:
    if slots_per_run(system, system.target_time) > limits.PHASES_PER_RUN:
        raise _too_long(system)
    causes = sources(system)
    size = min(max(_CELLS // len(causes), _FEWEST_RUNS), _MOST_RUNS)
    chunks = in_chunks(system, size, passfail.FIRST_RUNS, lambda runs, rng: _Runs(system, causes, runs, rng).finish())
    return passfail.count(system, causes, chunks, progress, detail)


def _too_long(system: System) -> TooLarge:
    fault = (
        f"One simulated run would hold over {limits.PHASES_PER_RUN:,} phases, failures and repairs. "
        "Shorten Target time."
    )
    return TooLarge(system.model.problem(fault, "target_time"))


def _work(repair: Repair | None, count: int, rng: np.random.Generator) -> Floats:
    """Repair times in units of their mean."""
    shape = repair.shape if repair and repair.shape else 1.0
    if repair and repair.distribution == "lognormal":
        return draw(Lognormal(0.0, shape), count, rng) * math.exp(-(shape**2) / 2)
    if repair and repair.distribution != "fixed":
        return draw(Weibull(1 / math.gamma(1 + 1 / shape), shape), count, rng)
    return np.ones(count)


class _Runs:
    """Each array has a row for each run that is still going, and a column for each source of failure."""

    def __init__(self, system: System, causes: list[Source], runs: int, rng: np.random.Generator) -> None:
        self.system, self.rng, self.outcomes = system, rng, Outcomes.blank(runs)
        self.causes, self.units = causes, len(system.events)
        self.stress, self.demands = (np.array(rows).T for rows in zip(*((c.stress, c.demands) for c in causes)))
        self.mending = np.pad(system.repair_rates.T, ((0, 0), (0, len(causes) - self.units)))
        self.target = system.target_time or math.inf
        sequences = list(system.missions)
        self.order = np.array([phase for sequence in sequences for phase in sequence])
        self.firsts = np.cumsum([0, *map(len, sequences)])
        # For each slot of each sequence: whether it is the last, and whether only zero-length ones follow.
        self.is_last = np.isin(np.arange(len(self.order)), self.firsts - 1)
        timed = np.cumsum(system.mean_durations[self.order] > 0)
        self.closing = timed == np.repeat(timed[self.firsts[1:] - 1], np.diff(self.firsts))

        self.run, self.time, self.phase_end = np.arange(runs), np.zeros(runs), np.zeros(runs)
        self.slot = self._new_missions(runs)
        # What is left of a working unit's life, or of a failed unit's repair.
        self.left = np.column_stack([draw_life(cause.event, runs, rng, cause.share) for cause in causes])
        self.ticket = np.full(self.left.shape, np.inf)  # a failed unit's place in the queue
        self.has_crew, self.waits = np.zeros((2, *self.left.shape), bool)
        self.rota = Rota(system, causes, runs) if system.jobs else None
        self.waiting_stress = np.ones(len(causes))
        for spares in system.spares:
            self.waits[:, spares.units[spares.need :]] = True
            self.waiting_stress[list(spares.units)] = spares.waiting
        self.events, self.tickets = self.units, 0
        at_once = self.left == FROM_THE_START
        self.left[at_once] = np.inf
        self._strike(self.run, at_once)

    def finish(self) -> Outcomes:
        rows = np.arange(len(self.run))
        self._maintain(rows, self.time, ended=False)
        self._keep(~self._begin_phase(rows))
        while len(self.run):
            self.events += 1
            if self.events > limits.PHASES_PER_RUN + len(self.system.events):
                raise _too_long(self.system)
            self._keep(~self._next_event())
        return self.outcomes

    def _keep(self, going: Flags) -> None:
        if not going.all():
            for name in ("run", "time", "phase_end", "slot", "left", "ticket", "has_crew", "waits"):
                setattr(self, name, getattr(self, name)[going])
            if self.rota:
                self.rota.keep(going)

    def _next_event(self) -> Flags:
        """Which runs are over after it."""
        system, phase, rows = self.system, self.order[self.slot], np.arange(len(self.run))
        failed, mending, rota = self.ticket < np.inf, self.mending[phase], self.rota
        mending = mending * ~rota.unseen if rota else mending
        # A repair under way comes before every unit that waits, even one that failed earlier and was passed over.
        waiting = np.where(mending > 0, self.ticket - self.tickets * self.has_crew, np.inf)
        crews = min(system.crews, waiting.shape[1])
        last_served = waiting.min(axis=1) if crews == 1 else np.partition(waiting, crews - 1, axis=1)[:, crews - 1]
        self.has_crew = (waiting <= last_served[:, None]) & (waiting < np.inf)
        stress = self.stress[phase] * (np.where(self.waits, self.waiting_stress, 1.0) if system.spares else 1.0)
        speed = np.where(failed, mending * self.has_crew, stress)
        with np.errstate(over="ignore"):
            due = np.divide(self.left, speed, out=np.full(speed.shape, np.inf), where=speed > 0)
        unit = due.argmin(axis=1)
        stop = np.minimum(self.phase_end, self.target)
        interrupted = rota.next_due < stop * (1 - self._slack) if rota else np.zeros(len(rows), bool)
        wait, until_end = due[rows, unit], (np.where(interrupted, rota.next_due, stop) if rota else stop) - self.time
        happens = wait < until_end
        step = np.maximum(np.minimum(wait, until_end), 0.0)
        self.left = np.maximum(self.left - speed * step[:, None], 0.0)
        self.time += step
        if rota:
            rota.age += stress * np.where(rota.lay_idle, self.waiting_stress, 1.0) * step[:, None]

        over = np.zeros(len(rows), bool)
        mended, broken = (np.flatnonzero(happens & (failed[rows, unit] == was)) for was in (True, False))
        self._renew(mended, unit[mended])
        shared = unit[broken] >= self.units
        self._fail(broken[~shared], unit[broken[~shared]])
        if shared.any():
            shocked = broken[shared]
            self._draw_on(shocked, unit[shocked])
            self._strike(shocked, unit[shocked, None] == np.arange(len(self.causes)))
        self._call_spares(broken)
        over[broken] = self._check(broken, entering=False, cause=unit[broken])
        if rota:
            served = np.flatnonzero(~happens & interrupted)
            self._maintain(served, rota.next_due[served], ended=False)
        ended = np.flatnonzero(~happens & ~interrupted)
        over[ended] = self._end_phase(ended)
        return over

    @property
    def _slack(self) -> float:
        """Times that differ by less than this fraction are the same time."""
        return max(ROUNDING, self.events * 2e-16)

    def _maintain(self, rows: Ints, until: Floats, ended: bool) -> None:
        """Do the tasks that are due by those times, and if the phase has `ended`, those that follow it."""
        if not self.rota:
            return
        slot = self.slot[rows]
        ends = (self.order[slot], self.is_last[slot]) if ended else None
        for job, these in self.rota.take(rows, until * (1 + self._slack), ends):
            for unit in job.reveals:
                found = these[self.rota.unseen[these, unit]]
                self.tickets += 1
                self.ticket[found, unit], self.rota.unseen[found, unit] = self.tickets, False
            for source in self.rota.in_turn(job):
                failed = these[self.ticket[these, source] < np.inf]
                self._return(failed, np.full(len(failed), source))
                if job.renews:
                    self.rota.age[these, source] = 0.0
                drawn = these if job.renews else failed
                self._draw_on(drawn, np.full(len(drawn), source))

    def _end_phase(self, rows: Ints) -> Flags:
        slot, ends = self.slot[rows], self.phase_end[rows]
        closing = self.closing[slot] & ~self.is_last[slot]
        if self.target == math.inf:
            over = self.is_last[slot]
        else:
            slack = self.target * self._slack
            closes = (ends <= self.target + slack) & closing
            over = (ends >= self.target - slack) & ~closes
        going, slot = rows[~over], slot[~over]
        self._maintain(going, np.where(closing, -np.inf, ends)[~over], ended=True)
        following = slot + 1
        following[self.is_last[slot]] = self._new_missions(int(self.is_last[slot].sum()))
        self.slot[going] = following
        over[~over] = self._begin_phase(going)
        return over

    def _new_missions(self, count: int) -> Ints:
        return self.rng.choice(self.firsts[:-1], count, p=list(self.system.missions.values()))

    def _begin_phase(self, rows: Ints) -> Flags:
        phase = self.order[self.slot[rows]]
        self.time[rows] = self.phase_end[rows]
        for number in np.unique(phase).tolist():
            these = rows[phase == number]
            self.phase_end[these] += draw(self.system.phases[number].duration, len(these), self.rng)
        cause = np.full(len(rows), -1)
        if self.system.needs_history and (chances := self.demands[phase]).any():
            come = (self.rng.random(chances.shape) < chances) & (self.ticket[rows] == np.inf)
            alone = (come.sum(axis=1) == 1) & ~self._is_down(rows)
            cause[alone] = come[alone].argmax(axis=1)
            self._strike(rows, come)
        return self._check(rows, entering=True, cause=cause)

    def _strike(self, rows: Ints, come: Flags) -> None:
        """Several sources at one moment. The units that they fail join the queue in order."""
        struck = come[:, : self.units].copy()
        for place in self.units + np.flatnonzero(come[:, self.units :].any(axis=0)):
            struck[:, self.causes[place].units] |= come[:, [place]]
        struck &= self.ticket[rows, : self.units] == np.inf
        for unit in np.flatnonzero(struck.any(axis=0)).tolist():
            self._fail(these := rows[struck[:, unit]], np.full(len(these), unit))
        self._call_spares(rows[struck.any(axis=1)])

    def _is_short(self, rows: Ints, spares: Spares) -> Flags:
        cells = rows[:, None], np.array(spares.units)
        return ((self.ticket[cells] == np.inf) & ~self.waits[cells]).sum(axis=1) < spares.need

    def _call_spares(self, rows: Ints) -> None:
        for spares in self.system.spares:
            short, units = rows[self._is_short(rows, spares)], np.array(spares.units)
            while len(short := short[self.waits[short[:, None], units].any(axis=1)]):
                called = units[self.waits[short[:, None], units].argmax(axis=1)]
                self.waits[short, called] = False
                lost = self.rng.random(len(short)) < spares.switch
                self._fail(short[lost], called[lost])
                short = short[self._is_short(short, spares)]

    def _fail(self, rows: Ints, units: Ints) -> None:
        self.tickets += 1
        if self.rota:
            self.rota.unseen[rows, units] = self.rota.hidden[units]
            self.rota.lay_idle[rows, units] = self.waits[rows, units]
        self.ticket[rows, units], self.waits[rows, units] = self.tickets, False
        for unit in np.unique(units).tolist():
            these = rows[units == unit]
            self.left[these, unit] = _work(self.system.events[unit].repair, len(these), self.rng)

    def _renew(self, rows: Ints, units: Ints) -> None:
        self._return(rows, units)
        if self.rota:
            self.rota.age[rows, units] = 0.0
        self._draw_on(rows, units)

    def _return(self, rows: Ints, units: Ints) -> None:
        """Failed units to service."""
        for spares in self.system.spares:
            own = np.isin(units, spares.units)
            self.waits[rows[own], units[own]] = ~self._is_short(rows[own], spares)
        self.ticket[rows, units], self.has_crew[rows, units] = np.inf, False
        if self.rota:
            self.rota.unseen[rows, units] = self.rota.lay_idle[rows, units] = False

    def _draw_on(self, rows: Ints, sources: Ints) -> None:
        """Their next lives. Without maintenance, each is as new."""
        for source in np.unique(sources).tolist():
            these, (event, share, *_) = rows[sources == source], self.causes[source]
            if self.rota:
                self.left[these, source] = draw_rest(event, self.rota.age[these, source], self.rng, share)
            elif isinstance(event.life, Fixed):
                self.left[these, source] = np.inf
            else:
                self.left[these, source] = draw_life(event._replace(age=0.0), len(these), self.rng, share)

    def _is_down(self, rows: Ints) -> Flags:
        phase, down = self.order[self.slot[rows]], np.zeros(len(rows), bool)
        for number in np.unique(phase).tolist():
            here = phase == number
            working = np.inf == self.ticket[np.ix_(rows[here], self.system.members[number])].T
            down[here] = ~structure_life(self.system.structures[number], list(working), True)
        return down

    def _check(self, rows: Ints, entering: bool, cause: Ints) -> Flags:
        """Record the runs among `rows` in which the system is down, and say which they are."""
        phase, down = self.order[self.slot[rows]], self._is_down(rows)
        runs, outcomes = self.run[rows[down]], self.outcomes
        outcomes.failed[runs], outcomes.entering[runs] = True, entering
        outcomes.time[runs], outcomes.phase[runs], outcomes.cause[runs] = (
            self.time[rows[down]],
            phase[down],
            cause[down],
        )
        return down
