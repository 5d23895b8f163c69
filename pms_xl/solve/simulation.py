"""Pass/fail Monte Carlo without repair, after Sarma et al.'s paper on variable phases.

Each run draws a life for every component and common cause. Each structure then has a life of its own, and the
system fails the first time a phase is under way with its structure's life over. This uses no
diagram, cut set or table of hazards, so it is an independent check on the exact method.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..model.distributions import Floats, Ints
from ..system.system import System
from . import bitwise, passfail
from .drawn import FROM_THE_START, draw_failures, structure_life
from .drawn_causes import Source, sources
from .passfail import Outcomes
from .result import Estimate, Progress
from .schedule import Cycle
from .stopping import in_chunks
from .timelines import Timelines, runs_per_chunk

_CHUNK_LIVES = 1 << 22
_FEWEST_RUNS, _MOST_RUNS = 256, 1 << 16  # of a chunk


class _FixedClock:
    """Slots are counted from 0 across repeated missions."""

    def __init__(self, system: System) -> None:
        self._cycle = cycle = Cycle(system)
        self.last = cycle.slot_count() - 1
        self.slots = self.last + 1
        self._spent = cycle.slots(0)[-1].exposure
        self._places = [np.flatnonzero(cycle.sequence == phase) for phase in range(len(system.phases))]

    def total_age(self, stress: Floats) -> Floats | float:
        return float(stress @ self._spent)

    def reaches(self, stress: Floats, _runs: Ints, ages: Floats) -> tuple[Ints, Floats]:
        """The slot in which, and the time at which, a component reaches each age."""
        cycle = self._cycle
        rates = stress[cycle.sequence]
        edges = np.append(0.0, np.cumsum(rates * cycle.durations))
        missions, rest = np.divmod(ages, edges[-1])
        slot = np.searchsorted(edges, rest, "right") - 1
        time = missions * cycle.length + cycle.edges[slot] + (rest - edges[slot]) / rates[slot]
        return missions.astype(np.intp) * len(rates) + slot, time

    def next_visit(self, phase: int, _runs: Ints, slots: Ints) -> Ints:
        """The first slot of `phase` at or after each slot."""
        count, places = len(self._cycle.sequence), self._places[phase]
        missions, slot = np.divmod(slots, count)
        return missions * count + np.append(places, places[0] + count)[np.searchsorted(places, slot)]

    def last_visit(self, phase: int) -> int:
        """Its last slot up to the target; negative if it has none."""
        slot, own = self.last % len(self._cycle.sequence), self._places[phase]
        return self.last - slot + int(own[own <= slot].max(initial=own[-1] - len(self._cycle.sequence)))

    def visit(self, phase: int, counts: Floats) -> Floats:
        """For each run, the slot of the phase's visit after that many others; past `last` if there is none."""
        missions, rest = np.divmod(np.minimum(counts, self.slots), len(self._places[phase]))
        return missions * len(self._cycle.sequence) + self._places[phase][rest.astype(np.intp)]

    def start(self, _runs: Ints, slots: Ints) -> Floats:
        missions, slot = np.divmod(slots, len(self._cycle.sequence))
        return missions * self._cycle.length + self._cycle.edges[slot]


class _RandomClock:
    """The same for runs that each have a schedule of their own."""

    def __init__(self, timelines: Timelines) -> None:
        self._timelines = timelines
        self.start = timelines.start
        self.last, elapsed = timelines.final
        self.slots = timelines.phase.shape[1]
        self._duration = np.where(np.arange(self.slots) < self.last[:, None], timelines.duration, 0.0)
        runs, phases = np.arange(timelines.runs), timelines.padding + 1
        self._duration[runs, self.last] = elapsed
        cells = (runs[:, None] * phases + timelines.phase).ravel()
        self._spent = np.bincount(cells, self._duration.ravel(), len(runs) * phases).reshape(-1, phases)[:, :-1]

    def total_age(self, stress: Floats) -> Floats | float:
        return self._spent @ stress

    def reaches(self, stress: Floats, runs: Ints, ages: Floats) -> tuple[Ints, Floats]:
        rates = np.append(stress, 0.0)[self._timelines.phase[runs]]
        gained = np.cumsum(rates * self._duration[runs], axis=1)
        ages = np.minimum(ages, np.nextafter(gained[:, -1], 0))
        slot, rows = (gained > ages[:, None]).argmax(axis=1), np.arange(len(runs))
        before = np.where(slot > 0, gained[rows, slot - 1], 0.0)
        return slot, self.start(runs, slot) + (ages - before) / rates[rows, slot]

    def next_visit(self, phase: int, runs: Ints, slots: Ints) -> Ints:
        places = np.append(self._timelines.places[phase], self._timelines.phase.size)
        return places[np.searchsorted(places, runs * self.slots + slots)] - runs * self.slots

    def visit(self, phase: int, counts: Floats) -> Floats:
        places = np.append(self._timelines.places[phase], self._timelines.phase.size)
        origins = np.arange(len(counts)) * self.slots
        wanted = np.minimum(np.searchsorted(places, origins) + counts, len(places) - 1)
        return (places[wanted.astype(np.intp)] - origins).astype(float)


_Clock = _FixedClock | _RandomClock


def simulate(system: System, progress: Progress, detail: bool) -> Estimate:
    """For a system as it is built. One whose units wait or are mended is followed event by event instead."""
    if system.restored or system.spares:
        from .repair import events

        return events.solve(system, progress, detail)
    causes = sources(system)
    size = min(max(_CHUNK_LIVES // len(causes), _FEWEST_RUNS), _MOST_RUNS)
    fixed = None if system.random else _FixedClock(system)
    if not fixed:
        size = min(size, runs_per_chunk(system, system.target_time))

    def chunk(runs: int, rng: np.random.Generator) -> Outcomes:
        clock = fixed or _RandomClock(Timelines(system, runs, system.target_time, rng))
        return _simulate(system, causes, clock, runs, rng, detail)

    return passfail.count(system, causes, in_chunks(system, size, passfail.FIRST_RUNS, chunk), progress, detail)


def _failures(
    system: System, source: Source, clock: _Clock, runs: int, rng: np.random.Generator
) -> Iterator[tuple[Ints, Ints | int, Floats | float]]:
    """For each way in which the source can strike: the runs in which it does, and the slots and times."""
    hit, ages = draw_failures(source.event, runs, rng, source.share, clock.total_age(source.stress))
    if hit.size:
        yield (hit, -1, -np.inf) if ages[0] == FROM_THE_START else (hit, *clock.reaches(source.stress, hit, ages))
    for phase in (phase for phase in system.flown if source.demands[phase]) if system.needs_history else ():
        with np.errstate(divide="ignore", over="ignore"):
            slots = clock.visit(phase, np.floor(rng.standard_exponential(runs) / -np.log1p(-source.demands[phase])))
        hit = np.flatnonzero(slots <= clock.last)
        yield hit, (reached := slots[hit].astype(np.intp)), clock.start(hit, reached)


def _simulate(
    system: System, causes: list[Source], clock: _Clock, runs: int, rng: np.random.Generator, detail: bool
) -> Outcomes:
    # A life is held as 1 + the slot in which it ends, or 0 if failed from the start. In the
    # smallest integers that fit, the structures are evaluated many times faster than on times.
    never, units = clock.slots + 1, len(system.events)
    ends = np.full((units, runs), never, np.min_scalar_type(never))
    times = np.full((len(causes), runs) if detail else (0, 0), np.inf)
    for place, source in enumerate(causes):
        for hit, slot, time in _failures(system, source, clock, runs, rng):
            ending = np.minimum(slot + 1, clock.slots)
            for unit in source.units:
                ends[unit, hit] = np.minimum(ends[unit, hit], ending)
            for row in {place, *source.units} if detail else ():
                times[row, hit] = np.minimum(times[row, hit], time)

    outcomes, first = Outcomes.blank(runs), np.full(runs, never)
    if isinstance(clock, _FixedClock) and not detail:
        # Only whether, and not when: a life that is over by a phase's last slot is met in it or in an earlier one.
        down = 0
        for phase in (phase for phase in system.flown if clock.last_visit(phase) >= 0):
            working = bitwise.packed(ends > clock.last_visit(phase) + 1)
            down |= bitwise.down(system.structures[phase], working, runs)
        outcomes.failed[:] = bitwise.unpacked(down, runs)
        return outcomes
    for phase in system.flown:
        over = structure_life(system.structures[phase], [ends[c] for c in system.members[phase]], never)
        hit = np.flatnonzero(over < never)
        broke = over[hit].astype(np.intp) - 1
        slot = clock.next_visit(phase, hit, np.maximum(broke, 0))
        sooner = slot < first[hit]
        hit = hit[sooner]
        first[hit], outcomes.phase[hit], outcomes.entering[hit] = slot[sooner], phase, (slot > broke)[sooner]
    outcomes.failed[:] = first <= clock.last

    for phase in system.flown if detail else ():
        hit = np.flatnonzero(outcomes.failed & (outcomes.phase == phase))
        if hit.size:
            members = np.array(system.members[phase])
            own = times[np.ix_(members, hit)]
            over = structure_life(system.structures[phase], list(own), np.inf, -np.inf)
            start = clock.start(hit, first[hit])
            outcomes.time[hit] = np.maximum(over, start)
            if system.needs_history:
                outcomes.entering[hit] |= over <= start
            outcomes.cause[hit] = np.where((own == over).sum(axis=0) == 1, members[(own == over).argmax(axis=0)], -1)
            for place in range(units, len(causes)):
                if not set(causes[place].units).isdisjoint(system.members[phase]):
                    outcomes.cause[hit[times[place, hit] == over]] = place
    return outcomes
