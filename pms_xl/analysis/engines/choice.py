"""Which engine answers, and the headline that it gives."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from ...model.mission import Model
from ...model.problems import ModelError, TooLarge
from ...solve.result import Answer, Bounds, Estimate, Progress, Result, Sample, silent
from ...solve.schedule import Cycle
from ...solve.stopping import reached
from ...system.build import system_of
from ...system.standby import why_coupled
from ...system.system import System
from .base import Engine, PassedOver
from .diagrams import Diagrams, DisjointProducts, ExactBounds, FourSteps, Hybrid
from .forced import Forced, ForcedOfSpares, ForcedWithRepair, Thinned
from .simulated import Simulation, SimulationAlone, SimulationOfSpares, SimulationWithRepair
from .states import Bounded, BoundedOfSpares, States, StatesOfSpares

_GIVING_UP = 2_000_000_000  # about the nanoseconds that an engine takes to pass its budget

Engines = tuple[type[Engine], ...]


class _Family(NamedTuple):
    """The engines for one kind of system."""

    automatic: Engines  # best first; the last takes any system
    by_name_only: Engines = ()
    lacking: str = ""  # the refusal of any other method
    past_budget: Mapping[str, Engines] = {}  # for a method, those that follow in place of the later automatic ones


_WITHOUT_REPAIR = _Family(
    (Diagrams, Hybrid, Simulation),
    (FourSteps, DisjointProducts, ExactBounds, Forced),
    past_budget={"auto": (Thinned, SimulationAlone), "rare": (Thinned,)},
)
_RESTORED = _Family(
    (States, Bounded, ForcedWithRepair, SimulationWithRepair),
    lacking="The {method} method relies on cut-set cancellation, which does not hold under repair or maintenance. "
    "Use auto, exact, bounded, rare or simulation.",
)
_WITH_SPARES = _Family(
    (StatesOfSpares, SimulationOfSpares),
    (BoundedOfSpares, ForcedOfSpares),
    lacking="The {method} method needs independent events, and {reason}. Use auto or simulation.",
)


def _family(system: System) -> _Family:
    return _RESTORED if system.restored else _WITH_SPARES if why_coupled(system) else _WITHOUT_REPAIR


def chosen(system: System, method: str) -> tuple[Engines, list[str]]:
    """The first to try, and those that may follow it; with warnings, if a better one had to be passed over.

    Raises ModelError if the method cannot answer.
    """
    family = _family(system)
    warnings: list[str] = []
    for place, kind in enumerate((*family.automatic, *family.by_name_only), 1):
        if method not in ("auto", kind.method):
            continue
        if not (obstacle := kind.obstacle(system)):
            later = family.automatic[place:] if method == "auto" else ()
            instead = [other for other in family.past_budget.get(method, ()) if not other.obstacle(system)]
            return (kind, *(instead or later)), warnings
        if method != "auto":
            raise ModelError(system.model.problem(obstacle.refusal, "method"))
        warnings = [obstacle.warning] if obstacle.warning else []
    raise ModelError(system.model.problem(family.lacking.format(method=method, reason=why_coupled(system)), "method"))


def checked(model: Model) -> str:
    """What `check` says of a sound model. Raises ModelError if its method cannot answer."""
    chosen(system_of(model), model.method)
    counts = f"{len(model.components):,} components, {len(model.phases):,} phases"
    return f"No problems: {counts}, scenario {model.schedule.scenario}."


def solve(model: Model, progress: Progress = silent, detail: bool = False) -> tuple[Result, Engine]:
    """The headline, and the engine that gave it. With `detail`, that keeps the workings of its sampling."""
    return solve_system(system_of(model), model.method, progress, detail)


def solve_system(
    system: System, method: str, progress: Progress = silent, detail: bool = False
) -> tuple[Result, Engine]:
    kinds, warnings = chosen(system, method)
    causes: list[str] = []
    for kind in kinds:
        engine = kind(system, is_optional=kind is not kinds[-1])
        try:
            answer = _headline(engine, progress, detail)
            engine.spent += _GIVING_UP * len(causes) * (engine.method != "bounded")
            break
        except PassedOver as passed:
            causes += passed.args
        except TooLarge as error:
            if kind is kinds[-1] or error.problems[0].subject:
                placed = (p if p.subject else system.model.problem(p.message, "method") for p in error.problems)
                raise TooLarge(replace(p, message=" ".join([*causes, p.message])) for p in placed) from None
            causes.append(error.cause)
    if causes:
        instead = "simulated" if engine.is_sampled else "the upper of two guaranteed bounds"
        warnings.append(f"{' '.join(causes)} This result is {instead} instead.")
    return _result(engine, answer, (*system.model.warnings, *warnings)), engine


def _headline(engine: Engine, progress: Progress, detail: bool) -> Answer:
    if engine.system.begun:
        return engine.headline(progress, detail)
    if engine.is_sampled:
        return Estimate(0.0, 1.0, 0.0, (0.0, 0.0), Sample(()))
    return Bounds(0.0, 0.0, 1.0) if engine.method == "bounded" else (0.0, 1.0)


def _result(engine: Engine, answer: Answer, warnings: tuple[str, ...]) -> Result:
    system = engine.system
    about = system.target_time if system.random else Cycle(system).target, engine.method, system.scenario
    if isinstance(answer, Bounds):
        return Result(answer.reliability, answer.high, *about, warnings, unreliability_bounds=(answer.low, answer.high))
    if not isinstance(answer, Estimate):
        return Result(answer[1], answer[0], *about, warnings)
    engine.sample, (low, high) = answer.sample, answer.interval
    if system.precision and answer.unreliability and not reached(system.precision, answer.unreliability, (low, high)):
        share, aim = 50 * (high - low) / answer.unreliability, 100 * system.precision
        warnings += (f"The interval is within {share:.3g}%, and not the Precision of {aim:g}%. Raise Runs.",)
    return Result(
        answer.reliability,
        answer.unreliability,
        *about,
        (*warnings, *answer.warnings),
        standard_error=answer.standard_error,
        confidence_interval=(1 - high, 1 - low),
        unreliability_interval=(low, high),
        confidence=system.confidence,
        runs=answer.runs or system.runs,
        seed=system.seed,
    )
