"""A maintained part whose units fail independently, and the hazard of each between any two moments.

Nothing here needs a constant rate: between tasks, a unit fails with a chance that the schedule alone decides.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from oxidd.util import BooleanOperator

from ...model.distributions import Flags, Floats, Ints
from ...model.names import quoted
from ...system.causes import shocks_as_logic, with_shocks
from ...system.system import System, constant_rate
from ..ageing import Ageing
from ..diagrams.build import of_nest
from ..diagrams.workspace import Room, Size, Workspace
from ..drawn import structure_life
from ..timetable import Moments, Timetable

_STEPS_AT_ONCE = 20_000
_WIDE = 40  # events or phases, past which fewer steps are taken at once


def why_dependent(system: System) -> str | None:
    if system.repairable:
        return "units are repaired"
    if system.spares:
        return f"{quoted(system.spares[0].name)} is a standby group"
    shocked = with_shocks(system)
    for shock, units in shocked.shocks.items():
        if any(0 < len(set(job.mends).intersection(units)) < len(units) for job in system.jobs):
            return f"the units that {quoted(shocked.events[shock].name)} fails have different tasks"
    return None


class Blocks(NamedTuple):
    """A block is the events that are in series wherever they stand, and that have the same tasks."""

    events: list[list[int]]
    implies: Flags  # [phase, other]: whether the other works whenever the phase does


class Steps(NamedTuple):
    """From one check to the next. The last step takes no time and has no check, so that it can hold tasks."""

    phases: Ints  # judged at its end; the number of phases for none
    mended: Flags  # [block, step]: as it begins
    hazards: Floats  # [block, step]
    asked: Ints  # the steps that end at the moments asked for


class Units:
    def __init__(self, built: System, timetable: Timetable) -> None:
        shocked = with_shocks(built)
        jobs = [
            job._replace(mends=(*job.mends, *(shock for shock, hit in shocked.shocks.items() if hit[0] in job.mends)))
            for job in shocked.jobs
        ]
        self.system = system = shocks_as_logic(replace(shocked, jobs=tuple(jobs)))
        self._timetable, self._ageing = timetable, Ageing(system)
        self.tasks = np.zeros((len(system.events), len(jobs)), bool)  # [event, job]
        for number, job in enumerate(jobs):
            self.tasks[list(job.mends), number] = True
        self.wearing = np.array([constant_rate(life) is None for life in system.lives])
        self.renewals = self.tasks & np.array([job.renews for job in jobs], bool) & self.wearing[:, None]
        self._mended_at_once = self.tasks[:, timetable.all_due(range(len(jobs)), -1, 0)[1]].any(axis=1)

    @cached_property
    def blocks(self) -> Blocks:
        system = self.system
        named = list(dict.fromkeys(m for p in system.flown for m in system.members[p] if not system.perfect[m]))

        def job(room: Room, _: int) -> Blocks:
            room.variables(len(named))
            true = room.manager.true()
            sound = {event: room.manager.var(place) for place, event in enumerate(named)}
            works = [of_nest(room, nest, [sound.get(m, true) for m in nest.members]) for nest in system.structures]
            alike = defaultdict(list)
            for event, variable in sound.items():
                without = [function.apply_exists(BooleanOperator.AND, ~variable, variable) for function in works]
                room.step()
                if without != works:
                    alike[self.tasks[event].tobytes(), *without].append(event)
            return Blocks(list(alike.values()), np.array([[(a & b) == a for b in works] for a in works]))

        return Workspace().run(job, [1], Size(len(named), len(named)))

    def works(self, sound: Flags) -> Flags:
        """[phase, case] from [block, case], with a last row that always works."""
        state = dict.fromkeys(range(len(self.system.events)), np.ones(sound.shape[1], bool))
        state |= {event: row for events, row in zip(self.blocks.events, sound) for event in events}
        rows = [structure_life(nest, [state[m] for m in nest.members], True) for nest in self.system.structures]
        return np.array([*rows, np.ones(sound.shape[1], bool)])

    def hazards(self, starts: Moments, ends: Moments) -> Floats:
        """[event, column]: from after the tasks of each start, with none done on the way."""
        system, timetable = self.system, self._timetable
        survived = np.zeros((len(system.events), starts.size))
        for jobs, events in _classes(self.renewals, self.wearing):
            renewed, was_renewed = timetable.latest(jobs, starts, inclusive=True)
            ages = np.outer([system.events[event].age for event in events], ~was_renewed)
            survived[events] = ages + system.stress[events] @ timetable.between(renewed, starts).time
        exposure, is_first = timetable.between(starts, ends), starts.missions < 0
        hazards = self._ageing.further(exposure, survived, is_first)
        if self._mended_at_once.any():
            later = self._ageing.further(exposure, survived, np.zeros(starts.size, bool))
            hazards[self._mended_at_once] = later[self._mended_at_once]
        return hazards

    def since_mended(self, moments: Moments) -> Floats:
        """[event, moment]: the hazard of being failed then, whatever the system's state."""
        hazards = np.empty((len(self.system.events), moments.size))
        for jobs, events in _classes(self.tasks, np.ones(len(hazards), bool)):
            hazards[events] = self.hazards(self._timetable.latest(jobs, moments, inclusive=False)[0], moments)[events]
        return hazards

    @cached_property
    def steps_a_mission(self) -> float:
        """At most about so many."""
        timetable, slots = self._timetable, len(self._timetable.sequence)
        tasks = timetable.density(range(len(timetable.jobs)))
        return timetable.density(timetable.irregular) + min(tasks * len(self.system.flown), slots)

    def steps(self, first: int, stop: int, moments: Moments) -> Iterator[Steps]:
        """Through those missions, a batch at a time; if there are moments, only to the last of them."""
        most = _STEPS_AT_ONCE * _WIDE // max(len(self.system.events), len(self.system.phases), _WIDE)
        size = max(int(most / (self.steps_a_mission * (1 + len(self._timetable.sequence) // 20) or 1e-20)), 1)
        for start in range(first, stop, size):
            end = min(start + size, stop)
            own = moments.pick(slice(*np.searchsorted(moments.missions, [start, end])))
            yield self._steps(start, end, own, finish=end < stop or not moments.size)

    def _steps(self, first: int, stop: int, moments: Moments, finish: bool) -> Steps:
        timetable, (blocks, implies) = self._timetable, self.blocks
        due, jobs = timetable.all_due(range(len(timetable.jobs)), first, stop)
        cuts = Moments.joined([due, moments, timetable.ends([stop - 1])])
        # Until the next task nothing is mended, so only the last check of each phase before it counts.
        ends = timetable.slot_ends(np.union1d(cuts.missions, np.maximum(cuts.missions - 1, first)))
        knots, places = Moments.joined([cuts, ends]).distinct()
        places, phases, numbers = places[: cuts.size], timetable.sequence[knots.slots], np.arange(knots.size)
        kept = numbers <= (knots.size if finish else places[-2])
        closes = np.sort(places)[np.searchsorted(np.sort(places), numbers)]
        for phase in self.system.flown:
            own = np.append(np.flatnonzero(phases == phase), knots.size)
            kept &= ~(implies[phase, phases] & (own[np.searchsorted(own, numbers, "right")] <= closes))
        step_of, knots = np.cumsum(kept) - 1, knots.pick(kept)
        starts = Moments.joined([timetable.ends([first - 1]), knots.pick(slice(-1))])
        of_events = self.hazards(starts, knots)
        hazards, done = np.zeros((len(blocks), knots.size + 1)), np.zeros((len(timetable.jobs), knots.size + 1), bool)
        for row, events in zip(hazards, blocks):
            row[:-1] = of_events[events].sum(axis=0)
        reached = kept[places[: due.size]]
        done[jobs[reached], step_of[places[: due.size][reached]] + 1] = True
        mended = self.tasks[[events[0] for events in blocks]] @ done
        return Steps(np.append(phases[kept], timetable.phases), mended, hazards, step_of[places[due.size : -1]])


def _classes(tasks: Flags, chosen: Flags) -> list[tuple[list[int], list[int]]]:
    """The jobs and the events of each set of chosen events that have the same jobs."""
    found = defaultdict(list)
    for event in np.flatnonzero(chosen).tolist():
        found[tuple(np.flatnonzero(tasks[event]).tolist())].append(event)
    return [(list(jobs), events) for jobs, events in found.items()]
