"""The system: events with their hazards, logic over them, and a schedule."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from ..model.dependence import CommonCause
from ..model.distributions import Exponential, Fixed, Floats, Life, Perfect, Weibull
from ..model.maintenance import Task
from ..model.mission import Model
from ..model.parts import Repair
from ..model.schedule import Schedule
from .nest import Nest, Part


@dataclass(frozen=True, eq=False)
class Spared:
    """The life of a standby group, which is that of a small system of its own.

    With `by_age` that has one phase, whose time is the group's age. Otherwise it has the real schedule.
    """

    group: System
    by_age: bool


class Share(NamedTuple):
    """Which weight of a common cause an event has: that for `struck` of its `size` units."""

    cause: CommonCause
    struck: int
    size: int


class Event(NamedTuple):
    """Something that can fail, under the name by which the user knows it."""

    name: str
    life: Life | Spared  # of one unit, at a stress of 1
    age: float = 0.0
    repair: Repair | None = None
    role: Literal["unit", "units", "absent", "shock", "standby"] = "unit"
    weight: float = 1.0  # on the life's cumulative hazard
    copies: int = 1  # with the role "units", it fails when `fatal` of this many have
    fatal: int = 1
    components: tuple[int, ...] = ()  # of the model: it has the first one's life, and the highest of their stresses
    share: Share | None = None


class Cause(NamedTuple):
    group: CommonCause
    units: tuple[int, ...]


class Spares(NamedTuple):
    name: str
    units: tuple[int, ...]  # in the order in which they are called
    need: int
    waiting: float
    switch: float
    part: int  # that works while `need` units are sound


class Job(NamedTuple):
    """A task, and what it does to the units."""

    task: Task
    after: int | None  # the phase
    mends: tuple[int, ...]  # these are sound at once
    reveals: tuple[int, ...]  # these join the repair queue, if they have failed

    @property
    def renews(self) -> bool:
        return self.task.action == "replace"

    @property
    def first(self) -> float:
        """Of a task with an Interval."""
        return (self.task.interval or 0.0) if self.task.first is None else self.task.first


@dataclass(frozen=True, eq=False)
class System(Schedule):
    """`model` is kept only so that a problem can be placed, and a report can quote what was typed."""

    model: Model
    runs: int
    seed: int
    confidence: float
    crews: int
    events: tuple[Event, ...]
    stress: Floats  # [event, phase]: the age gained in a unit of time
    demands: Floats  # [event, phase]: a unit's chance of failing on entering the phase
    repair_rates: Floats  # [event, phase]: 0 where it is not repaired
    parts: tuple[Part, ...] = ()
    tops: tuple[int, ...] = ()  # for each phase, ~ its part
    subsystems: tuple[int, ...] = ()  # likewise for each of the model's
    causes: tuple[Cause, ...] = ()
    shocks: Mapping[int, tuple[int, ...]] = field(default_factory=dict)  # for an event, the units that it fails
    spares: tuple[Spares, ...] = ()
    jobs: tuple[Job, ...] = ()  # those due at one moment are done in this order
    precision: float | None = None  # at which the headline's sampling stops
    roughly: bool = False  # whether an answer within a few per cent will do, as one of very many

    def one_of_many(self) -> System:
        """For answers that are compared, and so must all take the same runs."""
        return replace(self, roughly=True, runs=self.model.usual_runs, precision=None)

    @cached_property
    def lives(self) -> tuple[Life | Spared, ...]:
        return tuple(event.life for event in self.events)

    @cached_property
    def perfect(self) -> tuple[bool, ...]:
        return tuple(isinstance(life, Perfect) for life in self.lives)

    @cached_property
    def structures(self) -> tuple[Nest, ...]:
        return tuple(Nest.under(top, self.parts) for top in self.tops)

    @cached_property
    def members(self) -> tuple[tuple[int, ...], ...]:
        """For each phase, the events of its structure."""
        return tuple(structure.members for structure in self.structures)

    @property
    def coherent(self) -> bool:
        return all(structure.coherent for structure in self.structures)

    @cached_property
    def repairable(self) -> bool:
        return any(event.repair for event in self.events) and bool(self.repair_rates[:, self.flown].any())

    @property
    def restored(self) -> bool:
        """Whether a failed unit can work again."""
        return self.repairable or bool(self.jobs)

    @cached_property
    def hidden(self) -> frozenset[int]:
        """The units that wait for an inspection before they are repaired."""
        return frozenset(unit for job in self.jobs for unit in job.reveals)

    @property
    def is_independent(self) -> bool:
        return not (self.restored or self.causes or self.shocks or self.spares)

    @cached_property
    def needs_history(self) -> bool:
        return bool(self.demands.any()) or any(isinstance(life, Spared) and not life.by_age for life in self.lives)

    def adding(self, events: Sequence[Event], stress: Sequence[Floats], demands: Sequence[Floats] = ()) -> System:
        """With further events at the end, none of them repaired."""
        zeros = np.zeros((len(events), len(self.phases)))
        return replace(
            self,
            events=(*self.events, *events),
            stress=np.vstack([self.stress, *stress]),
            demands=np.vstack([self.demands, *(demands or zeros)]),
            repair_rates=np.vstack([self.repair_rates, zeros]),
        )

    def keeping(self, kept: Sequence[int]) -> System:
        """With only these events. Whatever refers to another is left behind, or must no longer be in use."""
        places = {old: new for new, old in enumerate(kept)}

        def moved(events: Sequence[int]) -> tuple[int, ...]:
            return tuple(places.get(event, 0) if event >= 0 else event for event in events)

        def left(events: Sequence[int]) -> tuple[int, ...]:
            return tuple(places[event] for event in events if event in places)

        jobs = (job._replace(mends=left(job.mends), reveals=left(job.reveals)) for job in self.jobs)
        return replace(
            self,
            events=tuple(self.events[event] for event in kept),
            stress=self.stress[list(kept)],
            demands=self.demands[list(kept)],
            repair_rates=self.repair_rates[list(kept)],
            parts=tuple(part._replace(inputs=moved(part.inputs)) for part in self.parts),
            shocks={places[shock]: moved(units) for shock, units in self.shocks.items() if shock in places},
            spares=tuple(s._replace(units=moved(s.units)) for s in self.spares if s.units[0] in places),
            causes=tuple(c._replace(units=moved(c.units)) for c in self.causes if c.units[0] in places),
            jobs=tuple(job for job in jobs if job.mends or job.reveals),
        )


def constant_rate(life: Life | Spared) -> float | None:
    """Of one unit at a stress of 1; None where the life has a memory."""
    match life:
        case Exponential(rate):
            return rate
        case Weibull(eta, 1.0):
            return 1 / eta
        case Fixed() | Perfect():
            return 0.0
    return None
