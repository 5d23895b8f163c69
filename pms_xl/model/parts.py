"""Components, subsystems and phases."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field

from .distributions import Duration, Exponential, Life, Lognormal, Uniform, Weibull
from .expression import Expression
from .logic import Logic
from .names import key, quoted, tidy
from .network import Network
from .problems import AMOUNT, NOT_NEGATIVE, POSITIVE, PROBABILITY, SPREAD, Problem, Rule, raise_any, whole
from .settings import setting_label
from .terse import LATER, terse_repr
from .trees import CutSets, FaultTree, PathSets
from .varied import admit, admitted, real

Structure = Expression | Network | FaultTree | PathSets | CutSets

QUANTITY, NEED = whole(0, 1e9), whole(1, 1e9)
DESIGN_RULES = {"cost": AMOUNT, "weight": AMOUNT, "max_quantity": QUANTITY}
REPAIR_SHAPES: dict[str, Rule | None] = {
    "exponential": None,
    "fixed": None,
    "weibull": Rule("from 0.1 to 100", lambda x: 0.1 <= x <= 100),
    "lognormal": SPREAD,
}


def _by_phase(owner: object, attribute: str, label: str, rule: Rule = NOT_NEGATIVE) -> list[Problem]:
    """Check a mapping from phases to numbers, and replace it with a copy of the owner's own."""
    if not (given := getattr(owner, attribute)):
        object.__setattr__(owner, attribute, {})
        return []
    given = {phase: admitted(value) for phase, value in given.items()}
    problems = [p for phase, value in given.items() for p in rule.check(f"{label} {phase}", value)]
    if len({key(str(phase)) for phase in given}) < len(given):
        problems.append(Problem(f"{label} is given twice for one phase, letter case apart. Remove one."))
    if not problems:
        object.__setattr__(owner, attribute, {str(phase): real(value) for phase, value in given.items()})
    return problems


def _named(owner: Component | Phase | Subsystem) -> list[Problem]:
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
        admit(self, "rate", "shape")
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
    """`stress`, `rates` and `probabilities` map phase names to an acceleration factor, to a failure rate,
    and to the chance of failing on entering the phase.

    `life` may be left out where `rates` covers every phase in which the component ages, or where it
    fails only by `probabilities`. The name works while `need` of its `quantity` units do; all by default.
    `cost` and `weight` are those of one unit, and `optimize` may raise the quantity to `max_quantity`.
    """

    name: str
    life: Life | None = None
    stress: Mapping[str, float] = field(default_factory=dict)
    rates: Mapping[str, float] = field(default_factory=dict)
    age: float = 0.0
    repair: Repair | None = None
    _: KW_ONLY
    quantity: int = field(default=1, metadata=LATER)
    need: int | None = field(default=None, metadata=LATER)
    probabilities: Mapping[str, float] = field(default_factory=dict, metadata=LATER)
    dormant_stress: float | None = field(default=None, metadata=LATER)
    dormant_rate: float | None = field(default=None, metadata=LATER)
    cost: float | None = field(default=None, metadata=LATER)
    weight: float | None = field(default=None, metadata=LATER)
    max_quantity: int | None = field(default=None, metadata=LATER)

    __repr__ = terse_repr

    def __post_init__(self) -> None:
        admit(self, "age", "dormant_stress", "dormant_rate")
        problems = _named(self) + NOT_NEGATIVE.check("Age", self.age)
        problems += _by_phase(self, "stress", "Stress") + _by_phase(self, "rates", "Rate")
        problems += _by_phase(self, "probabilities", "Probability", PROBABILITY)
        if self.rates and not isinstance(self.life, Exponential | None):
            problems.append(Problem(f"{quoted(self.name)} has rates by phase, so its life must be exponential."))
        elif not isinstance(self.life, Life) and not (self.life is None and (self.rates or self.probabilities)):
            problems.append(Problem(f"{quoted(self.name)} needs a life, such as Weibull(eta, beta)."))
        raise_any([*problems, *self._count_problems(), *self._dormant_problems()])
        raise_any(self._design_problems())

    @property
    def has_rates(self) -> bool:
        """Whether its rate is given anew for some phases."""
        return bool(self.rates) or self.dormant_rate is not None

    def _count_problems(self) -> list[Problem]:
        problems = QUANTITY.check("Quantity", self.quantity, "quantity")
        problems += [] if self.need is None else NEED.check("Need", self.need, "need")
        if problems:
            return problems
        object.__setattr__(self, "quantity", int(self.quantity))
        object.__setattr__(self, "need", self.need and int(self.need))
        fault = f"Need is {self.need}, which is more than the Quantity of {self.quantity:,}. Change one of them."
        return [Problem(fault, subject=("need",))] if (self.need or 0) > self.quantity > 0 else []

    def _design_problems(self) -> list[Problem]:
        problems = []
        for name, rule in DESIGN_RULES.items():
            if (value := getattr(self, name)) is not None:
                problems += rule.check(label := setting_label(name), value, label.lower())
                object.__setattr__(self, name, value if problems else (int if rule is QUANTITY else float)(value))
        if not problems and self.max_quantity is not None and self.max_quantity < self.quantity:
            fault = f"Max quantity is below the Quantity of {self.quantity:,}, from which a design starts. Change one."
            problems.append(Problem(fault, subject=("max quantity",)))
        return problems

    def _dormant_problems(self) -> list[Problem]:
        problems = []
        for name in ("dormant_stress", "dormant_rate"):
            if (value := getattr(self, name)) is not None:
                problems += NOT_NEGATIVE.check(label := name.replace("_", " ").capitalize(), value, label.lower())
                object.__setattr__(self, name, value if problems else real(value))
        if self.dormant_rate is not None and self.dormant_stress is not None:
            fault = "Dormant rate and Dormant stress both say how it ages while dormant. Clear one of them."
            problems.append(Problem(fault, subject=("dormant rate",)))
        elif self.dormant_rate is not None and not (self.rates or isinstance(self.life, Exponential)):
            fault = f"Dormant rate needs an exponential life. Give {quoted(self.name)} a Rate, or a Dormant stress."
            problems.append(Problem(fault, subject=("dormant rate",)))
        return problems


def _structured(owner: Phase | Subsystem, structure: Structure | str) -> list[Problem]:
    object.__setattr__(owner, "structure", Expression(structure) if isinstance(structure, str) else structure)
    fault = f'{type(owner).__name__} {quoted(owner.name)} needs a structure, such as "A and B".'
    return [] if isinstance(owner.structure, Structure) else [Problem(fault)]


@dataclass(frozen=True, init=False)
class Subsystem:
    """A structure whose name can stand wherever a component's can. It may be `Works if` text."""

    name: str
    structure: Structure

    def __init__(self, name: str, structure: Structure | str) -> None:
        object.__setattr__(self, "name", name)
        raise_any(_named(self) + _structured(self, structure))

    @property
    def logic(self) -> Logic:
        return self.structure.logic


@dataclass(frozen=True, init=False)
class Phase:
    """`structure` may be `Works if` text. `observed` holds the durations behind a fitted Weibull.

    `stress` multiplies every component's stress in this phase.
    """

    name: str
    duration: Duration
    structure: Structure
    observed: tuple[float, ...]
    stress: float = field(default=1.0, metadata=LATER)

    __repr__ = terse_repr

    def __init__(
        self,
        name: str,
        duration: Duration,
        structure: Structure | str,
        observed: tuple[float, ...] = (),
        *,
        stress: float = 1.0,
    ) -> None:
        object.__setattr__(self, "name", name)
        duration, stress = admitted(duration), admitted(stress)
        problems = _named(self) + NOT_NEGATIVE.check("Stress", stress)
        if isinstance(duration, Exponential):
            problems += POSITIVE.check("The rate of an exponential duration", duration.rate)
        elif not isinstance(duration, Weibull | Lognormal | Uniform):
            problems += NOT_NEGATIVE.check("Duration", duration)
            duration = duration if problems else real(duration)
        raise_any(problems + _structured(self, structure))
        object.__setattr__(self, "duration", duration)
        object.__setattr__(self, "observed", tuple(observed))
        object.__setattr__(self, "stress", real(stress))

    @property
    def logic(self) -> Logic:
        return self.structure.logic
