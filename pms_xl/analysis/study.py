"""The full study of a model. Whatever part is too costly is left out with a note; the headline never is."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from ..model.draws import varied_in
from ..model.mission import Model
from ..model.problems import ModelError, TooLarge
from ..solve.result import Progress, Result, Sample
from ..system.system import System
from .engines.base import Engine, LeftOut, require_course
from .engines.choice import solve, solve_system
from .findings import (
    Designs,
    Importance,
    Lifetime,
    Point,
    Share,
    SubsystemRisk,
    Unavailability,
    Uncertainty,
    WorstMission,
)

if TYPE_CHECKING:
    from .availability import RepairStudy
    from .fits import FittedLife
    from .structure import StructureFacts
    from .workings import Workings


@dataclass
class Study:
    """With `brief`, only the headline is filled in."""

    model: Model
    system: System
    result: Result
    method_in_words: str
    brief: bool
    sample: Sample | None = None
    notes: list[str] = field(default_factory=list)
    lifetime: Lifetime | None = None
    curve: list[Point] = field(default_factory=list)
    shares: dict[int, Share] = field(default_factory=dict)
    importance: list[Importance] = field(default_factory=list)
    subsystems: list[SubsystemRisk] = field(default_factory=list)
    structures: list[StructureFacts] = field(default_factory=list)
    workings: Workings | None = None
    if_fixed: Result | None = None  # with the likeliest sequence and mean durations
    repair: RepairStudy | None = None
    unavailability: Unavailability | None = None
    worst_mission: WorstMission | None = None
    fits: list[FittedLife] = field(default_factory=list)
    is_uncertain: bool = False
    uncertainty: Uncertainty | None = None
    designs: Designs | None = None  # only where they were asked for

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys((*self.result.warnings, *(self.designs.warnings if self.designs else ()))))

    @property
    def mean_failure_rate(self) -> float | None:
        """-ln R over the time; None where that is 0, or R is too small to be told from 0."""
        result, time = self.result, self.system.mean_length if self.result.time is None else self.result.time
        if not time or result.reliability < 1e-300:
            return None
        if result.unreliability < 0.5:
            return -math.log1p(-result.unreliability) / time
        return -math.log(result.reliability) / time


def study(model: Model, progress: Progress, brief: bool = False, with_designs: bool = False) -> Study:
    if with_designs:
        from .design.choose import choose

        designs = choose(model, progress)  # first, since it may refuse
        return replace(study(model, progress, brief), designs=designs)
    result, engine = solve(model, progress, detail=not brief)
    found = Study(model, engine.system, result, engine.words, brief, None if brief else engine.sample, engine.notes)
    if brief:
        return found
    # The attribute that each part fills, what a note calls it, and the question.
    parts: list[tuple[str, str, Callable[[], object]]] = [("lifetime", "MTTF and B10 life", engine.lifetime)]
    if engine.system.begun:
        parts += [
            ("curve", "the curve", lambda: _curve(engine, result)),
            ("shares", "failures by phase", lambda: engine.shares(result)),
            ("importance", "importance", engine.importance),
            ("subsystems", "the subsystems", lambda: engine.subsystems(result) if model.subsystems else []),
            ("unavailability", "the mean unavailability", engine.unavailability),
            ("worst_mission", "the worst mission", engine.worst_mission),
            ("workings", "the paper's steps", engine.workings),
            ("if_fixed", "the result for a fixed schedule", lambda: _if_fixed(engine)),
        ]
    else:
        found.curve, found.shares = [Point(0.0, 0.0)], dict.fromkeys(engine.system.flown, Share(0.0, 0.0))
        found.subsystems = [SubsystemRisk(subsystem.name, 0.0, math.nan) for subsystem in model.subsystems]
    parts += [("structures", "cut sets", engine.structures), ("repair", "the steady state", engine.steady_state)]
    if varied_in(model):
        from .fits import fitted_lives
        from .uncertainty.spread import uncertainty

        found.is_uncertain = True
        parts += [
            ("fits", "the fits", lambda: fitted_lives(model)),
            ("uncertainty", "the uncertainty", lambda: uncertainty(engine, result, progress, found.curve)),
        ]
    for done, (attribute, what, ask) in enumerate(parts):
        progress("Analyses", done, len(parts))
        try:
            setattr(found, attribute, ask())
        except TooLarge:
            found.notes.append(f"Left out as too costly for this model: {what}.")
        except LeftOut as note:
            found.notes.append(str(note))
    progress("Analyses", len(parts), len(parts))
    return found


def _curve(engine: Engine, result: Result) -> list[Point]:
    require_course(engine.system, "the curve")
    return engine.curve(result)


def _if_fixed(engine: Engine) -> Result | None:
    system = engine.system
    if not engine.has_fixed_twin():
        return None
    try:
        fixed = replace(system, phases=system.at_mean_durations, missions={system.likeliest_mission: 1.0})
        return solve_system(fixed, "exact")[0]
    except ModelError:
        raise LeftOut(
            "The result for a fixed sequence and mean durations is left out: it has no exact answer."
        ) from None
