"""Components and phases."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from .distributions import Duration, Exponential, Life, Lognormal, Uniform, Weibull
from .expression import Expression
from .logic import Logic
from .names import key, quoted, tidy
from .network import Network
from .problems import NOT_NEGATIVE, POSITIVE, SPREAD, Problem, Rule, raise_any
from .trees import CutSets, FaultTree, PathSets

Structure = Expression | Network | FaultTree | PathSets | CutSets

REPAIR_SHAPES: dict[str, Rule | None] = {
    "exponential": None,
    "fixed": None,
    "weibull": Rule("from 0.1 to 100", lambda x: 0.1 <= x <= 100),
    "lognormal": SPREAD,
}


def _by_phase(owner: object, attribute: str, label: str) -> list[Problem]:
    """Check a mapping from phases to numbers, and replace it with a copy of the owner's own."""
    given = getattr(owner, attribute)
    problems = [p for phase, value in given.items() for p in NOT_NEGATIVE.check(f"{label} {phase}", value)]
    if len({key(str(phase)) for phase in given}) < len(given):
        problems.append(Problem(f"{label} is given twice for one phase, letter case apart. Remove one."))
    if not problems:
        object.__setattr__(owner, attribute, {str(phase): float(value) for phase, value in given.items()})
    return problems


def _named(owner: Component | Phase) -> list[Problem]:
    object.__setattr__(owner, "name", tidy(str(owner.name)))
    return [] if owner.name else [Problem(f"A {type(owner).__name__.lower()} needs a name.")]


@dataclass(frozen=True)
class Repair:
    """Repairs take 1 / rate on average. `rates` replaces `rate` in the phases that it names."""

    rate: float = 0.0
    rates: Mapping[str, float] = field(default_factory=dict)
    distribution: str = "exponential"
    shape: float | None = None

    def __post_init__(self) -> None:
        problems = NOT_NEGATIVE.check("Repair rate", self.rate) + _by_phase(self, "rates", "Repair rate")
        if self.distribution not in REPAIR_SHAPES:
            fault = f"Repair distribution must be one of {', '.join(REPAIR_SHAPES)}, found "
            problems.append(Problem(fault + quoted(self.distribution), subject=("repair distribution",)))
        elif (rule := REPAIR_SHAPES[self.distribution]) is None:
            if self.shape is not None:
                fault = "Repair shape needs a Repair distribution of weibull or lognormal. Set it, or clear this."
                problems.append(Problem(fault, subject=("repair shape",)))
        elif self.shape is None:
            fault = f"A {self.distribution} repair needs a Repair shape: Weibull beta or lognormal sigma."
            problems.append(Problem(fault, subject=("repair shape",)))
        else:
            problems += rule.check("Repair shape", self.shape, "repair shape")
        raise_any(problems)


@dataclass(frozen=True)
class Component:
    """`stress` and `rates` map phase names to an acceleration factor and to a failure rate.

    `life` may be left out where `rates` covers every phase in which the component ages.
    """

    name: str
    life: Life | None = None
    stress: Mapping[str, float] = field(default_factory=dict)
    rates: Mapping[str, float] = field(default_factory=dict)
    age: float = 0.0
    repair: Repair | None = None

    def __post_init__(self) -> None:
        problems = _named(self) + NOT_NEGATIVE.check("Age", self.age)
        problems += _by_phase(self, "stress", "Stress") + _by_phase(self, "rates", "Rate")
        if self.rates and not isinstance(self.life, Exponential | None):
            problems.append(Problem(f"{quoted(self.name)} has rates by phase, so its life must be exponential."))
        elif not self.rates and not isinstance(self.life, Life):
            problems.append(Problem(f"{quoted(self.name)} needs a life, such as Weibull(eta, beta)."))
        raise_any(problems)


@dataclass(frozen=True, init=False)
class Phase:
    """`structure` may be `Works if` text. `observed` holds the durations behind a fitted Weibull."""

    name: str
    duration: Duration
    structure: Structure
    observed: tuple[float, ...]

    def __init__(
        self, name: str, duration: Duration, structure: Structure | str, observed: tuple[float, ...] = ()
    ) -> None:
        object.__setattr__(self, "name", name)
        problems = _named(self)
        if isinstance(duration, Exponential):
            problems += POSITIVE.check("The rate of an exponential duration", duration.rate)
        elif not isinstance(duration, Weibull | Lognormal | Uniform):
            problems += NOT_NEGATIVE.check("Duration", duration)
            duration = duration if problems else float(duration)
        if isinstance(structure, str):
            structure = Expression(structure)
        elif not isinstance(structure, Structure):
            problems.append(Problem(f'Phase {quoted(self.name)} needs a structure, such as "A and B".'))
        raise_any(problems)
        object.__setattr__(self, "duration", duration)
        object.__setattr__(self, "structure", structure)
        object.__setattr__(self, "observed", tuple(observed))

    @property
    def logic(self) -> Logic:
        return self.structure.logic
