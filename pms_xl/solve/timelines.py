"""Random schedules: many runs drawn at once, each a row of phases with their durations."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ..model import limits
from ..model.distributions import Floats, Ints, draw
from ..model.problems import TooLarge
from ..system.system import System
from .schedule import ROUNDING, Checks, Slot
from .tilting import Evidence, Tilt

_CHUNK_SLOTS = 1 << 18
_MOST_SLOTS = 1 << 24  # in one chunk, when heavy-tailed durations keep extending it
_CHUNK_EXPOSURES = 1 << 21  # runs x phases x phases
_SHORT_TABLE = 32  # sequences


def slots_per_run(system: System, horizon: float | None) -> int:
    return _missions_to_draw(system, horizon) * max(map(len, system.missions))


def _missions_to_draw(system: System, horizon: float | None) -> int:
    if not horizon:
        return 1
    expected = horizon / system.mean_length
    return int(expected + 2 * math.sqrt(expected)) + 2


def runs_per_chunk(system: System, horizon: float | None) -> int:
    return max(min(_CHUNK_SLOTS // slots_per_run(system, horizon), _CHUNK_EXPOSURES // len(system.phases) ** 2), 1)


class Timelines:
    """Missions one after another up to `horizon`, or one mission each where that is None.

    Every mission takes `width` slots; a shorter one is padded with the phase number `padding`,
    which takes no time. With a `tilt` the opening missions are drawn its way, and `weights` undo that.
    """

    def __init__(
        self, system: System, runs: int, horizon: float | None, rng: np.random.Generator, tilt: Tilt | None = None
    ) -> None:
        self.system, self.runs, self.horizon = system, runs, horizon
        self.padding = len(system.phases)
        self.width = max(map(len, system.missions))
        self._places: list[Ints] | None
        self.weights: Floats = np.ones(runs)
        self.evidence: Evidence | None = None
        self._table = np.full((len(system.missions), self.width), self.padding, np.int16)
        for row, sequence in zip(self._table, system.missions):
            row[: len(sequence)] = sequence
        if tilt:
            self._require(tilt.missions * self.width)
            self.phase, duration, self.weights, self.evidence = tilt.draw(self._table, runs, rng)
            self.duration, self._places = self._capped(duration), None
        else:
            self.phase, self.duration, self._places = self._draw(_missions_to_draw(system, horizon), 0, rng)
        self.end: Floats = np.cumsum(self.duration, axis=1)
        while horizon and self.end[:, -1].min() < horizon:
            drawn = self.phase.shape[1]
            phase, duration, _ = self._draw(drawn // self.width // 4 + 2, drawn, rng)
            self.phase, self.duration = np.hstack([self.phase, phase]), np.hstack([self.duration, duration])
            self.end, self._places = np.cumsum(self.duration, axis=1), None

    def _require(self, slots: int) -> None:
        if slots > limits.PHASES_PER_RUN or slots * self.runs > _MOST_SLOTS:
            raise TooLarge(
                self.system.model.problem(
                    f"One sampled run would hold too many phases (the limit is {limits.PHASES_PER_RUN:,}, and fewer "
                    "where durations are very skewed). Shorten Target time, or use one sequence and fixed "
                    "durations, which are solved exactly at any length.",
                    "target_time",
                )
            )

    def _capped(self, durations: Floats) -> Floats:
        """Time past the horizon is never used, and a huge draw would swamp the running totals."""
        return np.minimum(durations, 2 * self.horizon, out=durations) if self.horizon else durations

    def _draw(self, missions: int, drawn: int, rng: np.random.Generator) -> tuple[Ints, Floats, list[Ints]]:
        self._require(drawn + missions * self.width)
        chosen = _choose(list(self.system.missions.values()), (self.runs, missions), rng)
        phase = self._table.take(chosen, axis=0).reshape(self.runs, -1)
        duration = np.zeros(phase.size)
        places = self._find(phase)
        for where, definition in zip(places, self.system.phases):
            duration[where] = self._capped(draw(definition.duration, len(where), rng))
        return phase, duration.reshape(phase.shape), places

    def _find(self, phase: Ints) -> list[Ints]:
        return [np.flatnonzero(phase == number) for number in range(self.padding)]

    @property
    def places(self) -> list[Ints]:
        """For each phase, where it stands in the flattened table."""
        if self._places is None:
            self._places = self._find(self.phase)
        return self._places

    @cached_property
    def _spent(self) -> list[Floats]:
        """For each phase, the running total of its durations over `places`, from 0."""
        totals = [np.zeros(len(where) + 1) for where in self.places]
        for total, where in zip(totals, self.places):
            np.cumsum(self.duration.take(where), out=total[1:])
        return totals

    def _spent_in(self, phase: int, origin: Ints, through: Ints) -> Floats:
        """The phase's time from the start of a run through a slot, both as places in the flattened table."""
        if self.horizon is None or self.evidence:
            # Totals that ran on from run to run would lose short durations after one huge one.
            totals = np.cumsum(np.where(self.phase == phase, self.duration, 0.0), axis=1)
            return np.where(through >= origin, totals.take(through), 0.0)
        where, spent = self.places[phase], self._spent[phase]
        return spent[np.searchsorted(where, through, "right")] - spent[np.searchsorted(where, origin)]

    @cached_property
    def final(self) -> tuple[Ints, Floats]:
        """The slot in which each run ends, and the time spent in it."""
        return self.locate(np.arange(self.runs), np.full(self.runs, self.horizon or np.inf))

    def locate(self, runs: Ints, times: Floats) -> tuple[Ints, Floats]:
        """The slot under way in each of `runs` at each of `times` above 0, and the time spent in it."""
        count = self.phase.shape[1]
        times = np.minimum(times, self.end[runs, -1])
        slack = times * max(ROUNDING, count * 2e-16)
        low, high = np.zeros(len(runs), np.intp), np.full(len(runs), count - 1)
        for _ in range(count.bit_length()):
            middle = (low + high) // 2
            early = self.end[runs, middle] < times - slack
            low, high = np.where(early, middle + 1, low), np.where(early, high, middle)
        # A mission that ends now has all its slots counted, zero-length ones included.
        closing = (low // self.width + 1) * self.width - 1
        slot = np.where(self.end[runs, closing] <= times + slack, closing, low)
        ended = self.end[runs, slot] <= times + slack
        return slot, np.where(ended, self.duration[runs, slot], times - self.start(runs, slot))

    def start(self, runs: Ints, slots: Ints) -> Floats:
        return np.where(slots > 0, self.end[runs, slots - 1], 0.0)

    def checks(self, runs: Ints, slots: Ints, elapsed: Floats) -> Checks:
        """A column for each moment: `elapsed` into that slot of that run."""
        origin = runs * self.phase.shape[1]
        now = origin + slots
        latest = np.full((self.padding, len(runs)), -1)
        for row, where in zip(latest, self.places):
            if len(where):
                seen = np.searchsorted(where, now, "right")
                row[:] = np.where(seen > 0, where[seen - 1], -1)
        begun = latest >= origin
        latest = np.where(begun, latest, origin - 1)
        # The slot under way is left out of the totals, and its elapsed part added instead.
        through = np.clip(latest, origin - 1, now - 1)
        exposure = np.empty((self.padding, self.padding, len(runs)))
        for other in range(self.padding):
            exposure[:, other] = self._spent_in(other, origin, through)
        current = self.phase[runs, slots]
        real = np.flatnonzero(current != self.padding)
        exposure[current[real], current[real], real] += elapsed[real]
        entries = None
        if self.system.needs_history:
            counts = (np.searchsorted(where, latest, "right") - np.searchsorted(where, origin) for where in self.places)
            entries = np.stack(list(counts), axis=1).astype(float)
        return Checks(latest - origin, begun, exposure, entries)

    def at_the_end(self, runs: Ints | None = None) -> Checks:
        runs = np.arange(self.runs) if runs is None else runs
        return self.checks(runs, self.final[0][runs], self.final[1][runs])

    def flown(self, run: int) -> tuple[Ints, Floats]:
        """The phases of one run and their durations, the last one cut short."""
        slot, elapsed = (values[run] for values in self.final)
        phases, durations = self.phase[run, : slot + 1], np.append(self.duration[run, :slot], elapsed)
        return phases[phases != self.padding], durations[phases != self.padding]

    def slots(self, run: int, opening: int) -> list[Slot]:
        """The first `opening` slots of one run, and the last slot of every phase."""
        phases, durations = self.flown(run)
        latest = dict(zip(phases.tolist(), range(len(phases))))
        return [
            Slot(
                n + 1,
                int(phases[n]),
                float(durations[n]),
                np.bincount(phases[: n + 1], durations[: n + 1], self.padding).astype(float),
                np.bincount(phases[: n + 1], None, self.padding).astype(float),
            )
            for n in sorted({*range(min(opening, len(phases))), *latest.values()})
        ]


def _choose(probabilities: list[float], shape: tuple[int, int], rng: np.random.Generator) -> Ints:
    if len(probabilities) == 1:
        return np.zeros(shape, np.intp)
    edges, values = np.cumsum(probabilities)[:-1], rng.random(shape)
    if len(edges) > _SHORT_TABLE:
        return np.searchsorted(edges, values, "right")
    # For a short table, comparing with every edge is several times faster than a binary search.
    chosen = np.zeros(shape, np.uint8)
    for edge in edges:
        chosen += values >= edge
    return chosen.astype(np.intp)
