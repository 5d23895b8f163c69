"""What may be asked of an engine. Each part imports what it needs itself, so that a brief run starts quickly."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from ...solve.result import Answer, Progress, Result, Sample
from ...system.build import rewritten, spelled_out
from ...system.system import System
from ..findings import Importance, Lifetime, Point, Share, SubsystemRisk, Unavailability, WorstMission

if TYPE_CHECKING:
    from ..availability import RepairStudy
    from ..structure import StructureFacts
    from ..workings import Workings

_SETTING_UP, _EACH_EVENT = 1_000_000, 10_000  # nanoseconds


class Obstacle(NamedTuple):
    """Why an engine cannot take a system."""

    refusal: str  # for when it was asked for by name
    warning: str | None = None  # for when auto passes on to a worse one


class LeftOut(Exception):
    """The engine has no such part. The message is the report's note."""


class PassedOver(Exception):
    """A later engine would answer better. The message, if there is one, is for a warning."""


class Engine:
    """Any part may raise TooLarge or LeftOut, and may add to `notes`."""

    method: ClassVar[str]
    words: ClassVar[str]
    is_sampled: ClassVar[bool] = False

    def __init__(self, system: System, is_optional: bool = False) -> None:
        self.system = system  # as it is built
        self.is_optional = is_optional  # whether the headline may raise PassedOver
        self.notes: list[str] = []
        self.sample: Sample | None = None  # the headline's, where it was sampled
        self.spent = 0  # on the headline's own method, in about nanoseconds

    @cached_property
    def independent(self) -> System:
        return rewritten(self.system)

    @cached_property
    def named(self) -> System:
        """That, with the events that a report names."""
        return spelled_out(self.independent)

    @classmethod
    def obstacle(cls, system: System) -> Obstacle | None:
        return None

    def headline(self, progress: Progress, detail: bool) -> Answer:
        raise NotImplementedError

    def work(self) -> int:
        """What the headline took, in about nanoseconds, for those who would have it again and again."""
        return _SETTING_UP + _EACH_EVENT * len(self.system.events) * (2 + len(self.system.phases)) + self.spent

    def curve(self, result: Result) -> list[Point]:
        raise NotImplementedError

    def shares(self, result: Result) -> dict[int, Share]:
        raise NotImplementedError

    def lifetime(self) -> Lifetime:
        raise NotImplementedError

    def importance(self) -> list[Importance]:
        raise NotImplementedError

    def subsystems(self, result: Result) -> list[SubsystemRisk]:
        raise NotImplementedError

    def workings(self) -> Workings:
        raise NotImplementedError

    def structures(self) -> list[StructureFacts]:
        from ..structure import structure_facts

        return list(structure_facts(self.named, self.notes))

    def has_fixed_twin(self) -> bool:
        """Whether to show the result for the likeliest sequence at mean durations as well."""
        return self.system.random

    def steady_state(self) -> RepairStudy | None:
        return None

    def unavailability(self) -> Unavailability | None:
        return None

    def worst_mission(self) -> WorstMission | None:
        return None


def require_course(system: System, what: str) -> None:
    """For what looks at other times than the target."""
    if system.model.origin.worked_out:
        raise LeftOut(f"Left out, as some probabilities were worked out at one time only: {what}.")


def require_time(system: System) -> None:
    require_course(system, "MTTF and B10 life")
    if system.mean_length == 0:
        raise LeftOut("MTTF and B10 life are left out: the mission takes no time.")


def needs_fixed_schedule(method: str, system: System, instead: str) -> str:
    return (
        f"The {method} method needs one sequence and fixed durations, and this model is {system.scenario}. "
        f"Use {instead}."
    )
