"""The whole model: what the user said. system/ turns it into what the solvers read."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

from .dependence import CommonCause, Standby
from .distributions import Flags
from .maintenance import Task
from .names import key
from .naming import Naming, naming
from .parts import Component, Phase, Subsystem
from .problems import Origin, Problem, Subject
from .schedule import Leg, Schedule, missions_of
from .settings import USUAL_RUNS
from .terse import LATER, terse_repr
from .validation import validate
from .warnings import doubts


@dataclass(frozen=True)
class Model:
    """A phased mission. The keywords are the settings of the Mission sheet, and the optional tables.

    `sequence` is one mission's phases; `sequences` maps several to their weights.
    """

    components: Sequence[Component]
    phases: Sequence[Phase]
    _: KW_ONLY
    target_time: float | None = None
    sequence: str | Sequence[str] | None = None
    sequences: Mapping[Any, float] | None = None
    time_unit: str = "h"
    dormant_stress: float = 0.0
    method: str = "auto"
    runs: int = USUAL_RUNS
    seed: int = 0
    confidence: float = 0.95
    repair_crews: int | Literal["all"] = 1
    revenue_up: float = 0.0
    revenue_degraded: float = 0.0
    cost_busy: float = 0.0
    cost_visit: float = 0.0
    cost_fixed: float = 0.0
    subsystems: Sequence[Subsystem] = field(default=(), metadata=LATER)
    common_causes: Sequence[CommonCause] = field(default=(), metadata=LATER)
    standby: Sequence[Standby] = field(default=(), metadata=LATER)
    maintenance: Sequence[Task] = field(default=(), metadata=LATER)
    cost_limit: float | None = field(default=None, metadata=LATER)
    weight_limit: float | None = field(default=None, metadata=LATER)
    reliability_goal: float | None = field(default=None, metadata=LATER)
    precision: float | None = field(default=None, metadata=LATER)
    origin: Origin = field(default=Origin({}), compare=False, repr=False)

    __repr__ = terse_repr

    def __post_init__(self) -> None:
        for name in ("components", "phases", "subsystems", "common_causes", "standby", "maintenance"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        validate(self)

    def problem(self, message: str, *subject: str | int) -> Problem:
        """A problem placed at the subject's cell, or failing that at the nearest thing that has one."""
        return self.origin.placed(message, subject)

    def overridden(self, **settings: Any) -> Model:
        """This model with the settings that are not None replaced."""
        given = {name: value for name, value in settings.items() if value is not None}
        if not given:
            return self
        if "sequence" in given:
            given["sequences"] = None
        model = replace(self, origin=self.origin.without(given), **given)
        return self.origin.at_time(model) if self.origin.at_time and "target_time" in given else model

    @property
    def usual_runs(self) -> int:
        """For sampling that has no Precision to stop at. With one, Runs is only a limit, and may be vast."""
        return min(self.runs, USUAL_RUNS) if self.precision else self.runs

    @cached_property
    def component_places(self) -> dict[str, int]:
        return {key(component.name): place for place, component in enumerate(self.components)}

    @cached_property
    def phase_places(self) -> dict[str, int]:
        return {key(phase.name): place for place, phase in enumerate(self.phases)}

    @property
    def things(self) -> tuple[Component | Subsystem | Standby, ...]:
        """All that a structure can name, in the order in which `naming` numbers them."""
        return (*self.components, *self.subsystems, *self.standby)

    @cached_property
    def thing_places(self) -> dict[str, int]:
        return {key(thing.name): place for place, thing in enumerate(self.things)}

    @cached_property
    def naming(self) -> Naming:
        return naming(
            tuple(key(thing.name) for thing in self.things),
            tuple(phase.logic for phase in self.phases),
            tuple(subsystem.logic for subsystem in self.subsystems),
            tuple(tuple(map(key, group.units)) for group in self.standby),
        )

    @property
    def named(self) -> Flags:
        """Components by phases: whether the phase's structure names the component, directly or not."""
        return self.naming.reached[: len(self.components)]

    def structured(self) -> Iterator[tuple[Subject, Phase | Subsystem, tuple[int, ...]]]:
        """Each phase and subsystem, with its subject and the things that it names."""
        for place, (phase, things) in enumerate(zip(self.phases, self.naming.in_phases)):
            yield ("phases", place), phase, things
        for place, (subsystem, things) in enumerate(zip(self.subsystems, self.naming.in_subsystems)):
            yield ("subsystems", place), subsystem, things

    @cached_property
    def schedule(self) -> Schedule:
        names = tuple(phase.name for phase in self.phases)
        sequence = names if self.sequence is None else self.sequence
        weights = self.sequences or {sequence if isinstance(sequence, str) else tuple(sequence): 1.0}
        legs = tuple(Leg(phase.name, phase.duration) for phase in self.phases)
        return Schedule(legs, missions_of(weights, names), self.target_time)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        return (*self.origin.remarks, *doubts(self))

    def in_phases(self, values: Mapping[str, float]) -> dict[int, float]:
        return {self.phase_places[key(phase)]: value for phase, value in values.items()}
