"""Independent batches of runs through all the stages, after trial runs that decide how many and where."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...model.distributions import Flags, Floats, Ints
from ...model.problems import TooLarge
from ...system.build import rewritten
from ...system.system import System
from ..effort import Effort
from ..exact import Exact
from ..pilot import survey
from ..result import Progress
from ..tilting import Tilt
from ..timelines import slots_per_run
from .forcing import Pool, typical_gains
from .guide import Guide
from .lines import Lines, most_lines
from .splitting import Ladder
from .threats import Threats
from .walk import Scores, Walk

BATCHES = 40  # at least; the interval comes from their spread
_TRIALS = (4, 300), (10, 600)  # batches, and the most runs in each stage of one
_TRIAL_SHARE = 0.15  # of the budget, for the second
_CELLS = 1_500_000  # runs times sources, in the arrays at once
_FEWEST_ROOTS, _ROOT_STEPS = 4, 8  # of a batch; and the steps that a first stage may take for each run of a later one
_THIN = 0.1  # the least share of a stage that is kept, if all stages before it were worth keeping
_LIKELY = 0.15  # from this unreliability on, nothing is forced
_TILTED_SLOTS = 1000
_COPIES = 10  # of one run at a time, about
_DEEP = 5  # forced failures, from which splitting is tried as well
_RETUNINGS = 2  # small trials of splitting, before a larger one
_TRIAL_FAILURES, _SPLIT_FAILURES = 40, 500  # in a run of those, and in a batch
_NEEDED, _OVERTIME = 0.018, 2  # for this standard error, a share of the mean, it may take so many times its budget
_SMALLEST_BATCH = 50  # runs in each stage
_SHORT = 1.2  # the variance over that aimed at, from which more batches are added
_OF_MOST = 0.85  # the share of the most runs that is planned for, since their number is random
_RUNAWAY = 5  # times the budget, at which it refuses


class Found(NamedTuple):
    """What independent batches scored. Each batch's values add up to an unbiased estimate."""

    batches: int
    runs: int  # in all stages
    roots: int  # in the first
    schedules: int  # drawn plainly; 0 where they are fixed, or the rare ones are drawn on purpose
    batch: Ints
    value: Floats
    time: Floats
    phase: Ints
    entering: Flags
    by_event: Floats  # [batch, event]: where it was in the cut set
    by_stage: Floats  # [stage, source]: where it was forced

    def totals(self, where: Flags | slice = slice(None)) -> Floats:
        return np.bincount(self.batch[where], self.value[where], self.batches).astype(float)

    def estimate(self) -> tuple[float, float]:
        """With its standard error. That allows for plain events too rare to have come, even if all batches agree."""
        mean, error = mean_and_error(self.totals())
        return mean, math.hypot(error, 2 * mean / self.roots) if mean else 1 / self.roots


def mean_and_error(totals: Floats) -> tuple[float, float]:
    scale = float(np.abs(totals).max()) or 1.0  # so that squares do not vanish
    return float(totals.mean()), float((totals / scale).std(ddof=1)) * scale / math.sqrt(len(totals))


class Sampler:
    """Of the system's failures, or with `through_down` of the time for which it is down."""

    def __init__(self, system: System, budget: int, through_down: bool = False) -> None:
        self.system, self.threats, self._through_down = system, Threats(system), through_down
        self._guide, self._budget = Guide(self.threats), budget
        self._effort = Effort(
            _RUNAWAY * budget,
            "Runs of this model hold too many failures and tasks for the rare-event simulation.",
            "Shorten Target time.",
        )
        self._learned = np.zeros((0, len(self.threats.event)))
        self._lines = None if system.random else Lines(system, 1, np.random.default_rng(0), None)
        self._ladder: Ladder | None = None
        self._extent = 1.0  # the share of each schedule that runs go through
        self.spent = 0  # by `sample` and the trials before it, roughly
        self._tilt, self._chunks = _tilt(system), 0
        # Of a run in each stage: its effort, its relative variance, and how many runs that comes to.
        self._cost = self._spread = self._stage_count = 0.0

    def trial(self) -> float:
        """A rough mean. These runs are then thrown away, so they cannot bias the estimate."""
        for batches, size in _TRIALS:
            affordable = _TRIAL_SHARE * self._budget / self._cost / batches if self._cost else self._widest / 16
            mean = self._try(batches, min(size, max(int(affordable), _SMALLEST_BATCH)))
            if mean > _LIKELY and not self._through_down:
                self.threats.is_free[:] = True
        is_deep = len(self._learned) >= _DEEP or (not mean and self.threats.expected.sum() > 1)
        if is_deep and self._spread * self._cost > self._budget * _NEEDED**2 / 4:
            self._try_splitting()
        return mean

    def _try(self, batches: int, size: int) -> float:
        left, found = self._effort.left, self._batches(batches, size)
        mean, error = mean_and_error(found.totals())
        self._learned = found.by_stage / (found.value.sum() or 1.0)
        self._cost = (left - self._effort.left) / (batches * size) / self._extent
        self._stage_count = found.runs / (batches * size)
        self._spread = (error / mean) ** 2 * batches * size * self._extent if mean else math.inf
        return mean

    def _try_splitting(self) -> None:
        """It is kept unless forcing is clearly better, since forcing's trials flatter it where it is poor."""
        forcing, is_free = dict(vars(self)), self.threats.is_free.copy()
        self.threats.is_free[:], self._ladder = True, Ladder(self.threats.units, 4 * self._widest)
        self._extent = min(_TRIAL_FAILURES / float(self.threats.expected.sum()), 1.0)
        size = min(max(int(_SPLIT_FAILURES / self._extent / self.threats.expected.sum()), 10), self._widest // 5)
        try:
            for _ in range(_RETUNINGS):
                self._try(10, size)
                self._ladder = self._ladder.retuned()
            self._try(20, max(int(_TRIAL_SHARE * self._budget / (self._cost * self._extent) / 20), 5))
            self._ladder = self._ladder.retuned()
        except TooLarge:
            self._spread = math.inf
        self._extent = 1.0
        if not self._spread * self._cost < 3 * forcing["_spread"] * forcing["_cost"]:
            vars(self).update(forcing, _chunks=self._chunks)
            self.threats.is_free[:] = is_free

    def sample(self, relative_error: float, fewest: int, progress: Progress, most: float = math.inf) -> Found:
        """Enough runs for about that standard error, as far as the budget allows. They are planned beforehand."""
        affordable = self._budget / self._cost
        affordable = min(max(affordable, self._spread / _NEEDED**2), _OVERTIME * affordable)
        wanted = max(min(self._spread / relative_error**2, affordable), fewest / self._stage_count)
        if most < math.inf:
            wanted = max(min(wanted, _OF_MOST * most / self._stage_count), BATCHES * _SMALLEST_BATCH)
        size = min(math.ceil(wanted / BATCHES), self._widest)
        self._effort.left = _RUNAWAY * max(self._budget, int(wanted * self._cost))
        self.spent = int(wanted * self._cost + _TRIAL_SHARE * self._budget)
        batches = max(math.ceil(wanted / size), BATCHES)

        def further(found: Found) -> int:
            """The spread was a guess. Where there is a most, the error is to be reached within that."""
            mean, error = found.estimate()
            short = (error / relative_error / mean) ** 2 if mean and most < math.inf else 0.0
            room = min(_OF_MOST * (most / found.runs - 1), _OVERTIME * affordable / size / found.batches - 1)
            return int(max(min(short - 1, room), 0) * found.batches) if short > _SHORT else 0

        return self._batches(batches, size, progress, further)

    @property
    def plain_cells(self) -> float:
        """Roughly the work of one run of the plain simulation, which stops at every phase and task."""
        system = self.system
        tasks = sum(self.threats.horizon / job.task.interval for job in system.jobs if job.task.interval)
        events = slots_per_run(system, system.target_time) + tasks + 2 * float(self.threats.expected.sum())
        return events * (len(self.threats.event) + 4)

    @property
    def _widest(self) -> int:
        """The most runs that may start together. Splitting multiplies them."""
        return max(_CELLS // max(*self.threats.hits.shape, 10) // (_COPIES if self._ladder else 1), _SMALLEST_BATCH)

    def _batches(
        self, count: int, size: int, progress: Progress | None = None, further: Callable[[Found], int] | None = None
    ) -> Found:
        together = max(min(self._widest // size, count, count if self._lines else most_lines(self.system)), 1)
        scores, counts = list[Scores](), np.zeros(3, int)
        done = 0
        while done < count:
            self._chunks += 1
            rng = np.random.default_rng([self.system.seed, self._chunks, self._through_down])
            own, followed = self._stages(step := min(together, count - done), size, rng)
            scores += [part._replace(batch=part.batch + done) for part in own]
            counts += followed
            done += step
            if further and done == count:
                count += further(self._found(count, counts.tolist(), scores))
            if progress:
                progress("Batches of forced runs", done, count)
        return self._found(count, counts.tolist(), scores)

    def _stages(self, batches: int, size: int, rng: np.random.Generator) -> tuple[list[Scores], list[int]]:
        """With the counts of runs, roots and schedules."""
        threats, scores, followed = self.threats, list[Scores](), 0
        roots = max(min(int(size * _ROOT_STEPS / (1 + 2 * threats.expected.sum())), size // 2), _FEWEST_ROOTS)
        roots = size if threats.is_free.all() else roots
        # A batch has schedules of its own.
        each = 1 if self._lines else max(min(most_lines(self.system) // batches, roots), 1)
        lines, batch = (
            self._lines or Lines(self.system, batches * each, rng, self._tilt),
            np.arange(batches).repeat(roots),
        )
        line = (batch * each + np.arange(len(batch)) % each) % lines.count
        walk = Walk(threats, lines, rng, self._through_down, self._effort)
        # Schedules that are drawn on purpose keep their share. A long one has more of it already, by its hazard.
        longer = np.maximum(lines.times(lines.ends) / (threats.horizon or 1.0), 1.0) if self._tilt else 1.0
        weights, boosts = lines.weights[line], (1 / np.maximum(lines.weights * longer, 1e-100))[line]
        runs = walk.workshop.as_new(batch, lines.starts[line], lines.ends[line], weights / roots, boosts)
        schedules = 0 if self._lines or self._tilt else lines.count
        if threats.is_free.all():
            runs.end, before = lines.after(self._extent)[line], self._ladder.copies if self._ladder else 0
            scores = walk.finish(runs, None, self._ladder)
            return scores, [
                batches * roots + (self._ladder.copies - before if self._ladder else 0),
                batches * roots,
                schedules,
            ]
        so_far, least = np.zeros(batches), np.full(batches, _THIN)
        while len(runs):
            gains, runs.hint = self._guide.gains(runs, self._effort)
            stage, followed = runs.forced.shape[1], followed + len(runs)
            typical = typical_gains(runs, gains, batches)
            pool = Pool(walk, runs, gains, typical, size * self._shares(stage, typical), rng)
            scores += (own := walk.finish(runs, pool.offer))
            so_far += sum(np.bincount(part.batch, part.value, batches) for part in own)
            worth = pool.worth() * (self.threats.outage.min(initial=np.inf) if self._through_down else 1.0)
            share = np.maximum(worth / np.maximum(worth + so_far, 1e-300), self._learned[stage : stage + 1].sum())
            kept = np.clip(2 * np.sqrt(share), least, 1.0) if stage else np.ones(batches)
            least *= np.where(kept == least, _THIN, 1.0)
            runs = pool.forced(kept)
        return scores, [followed, batches * roots, schedules]

    def _shares(self, stage: int, typical: Floats) -> Floats:
        """[batch, source]: of the next stage. None that can be forced goes without."""
        ways = [(1, np.ones(typical.shape)), (1, typical > 0), (2, typical * self.threats.expected)]
        for learned in self._learned[stage : stage + 1]:
            # Where the guide sees a gain, it is in the batches whose runs have prepared for it.
            overall = typical.mean(axis=0)
            ways.append((5, learned * np.where(overall > 0, typical / np.maximum(overall, 1e-300) + 0.1, 1.0)))
        shares = np.zeros(typical.shape)
        for weight, way in ways:
            way = way * ~self.threats.is_free
            shares += weight * way / np.maximum(way.sum(axis=1, keepdims=True), 1e-300)
        return shares / np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)

    def _found(self, batches: int, counts: list[int], scores: list[Scores]) -> Found:
        threats = self.threats
        by_event = np.zeros((batches, len(threats.system.events)))
        by_stage = np.zeros((max((part.forced.shape[1] for part in scores), default=0), len(threats.event)))
        for part in scores:
            row, unit = np.nonzero(part.free)
            np.add.at(by_event, (part.batch[row], unit), part.value[row])
            np.add.at(by_event, (part.batch[:, None], threats.event[part.forced]), part.value[:, None])
            np.add.at(by_stage, (np.arange(part.forced.shape[1]), part.forced), part.value[:, None])
        nothing = np.empty(0, np.intp), np.empty(0), np.empty(0), np.empty(0, np.intp), np.empty(0, bool)
        batch, value, time, phase, entering = map(np.concatenate, zip(nothing, *scores))
        runs, roots, schedules = counts
        return Found(batches, runs, roots, schedules, batch, value, time, phase, entering, by_event, by_stage)


def _tilt(system: System) -> Tilt | None:
    """Schedules that are rare, and that would matter if nothing were restored, are drawn on purpose."""
    if system.random and slots_per_run(system, system.target_time) <= _TILTED_SLOTS:
        with suppress(TooLarge):
            plain = replace(system, repair_rates=0 * system.repair_rates, jobs=(), spares=())
            exact = Exact(rewritten(plain))
            return survey(exact.system, exact.solve).tilt
    return None
