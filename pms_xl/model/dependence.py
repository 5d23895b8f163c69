"""Components that do not fail independently: common-cause groups and standby groups."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .names import key, quoted, tidy
from .problems import NOT_NEGATIVE, PROBABILITY, Problem, raise_any, whole
from .varied import admit, admitted, real

CAUSE_MODELS = ("beta", "MGL", "alpha", "alpha staggered")
MOST_MEMBERS = 10  # units of a group that is not beta: each subset of them has an event
_ALPHA_ROUNDING = 0.01


def name_list(owner: Any, attribute: str) -> list[Problem]:
    """Check and tidy the name of a group or a task, and its list of components."""
    object.__setattr__(owner, "name", tidy(str(owner.name)))
    given = getattr(owner, attribute)
    names = tuple(tidy(str(name)) for name in ([given] if isinstance(given, str) else given))
    object.__setattr__(owner, attribute, names)
    problems = [] if owner.name else [Problem(f"A {'task' if attribute == 'components' else 'group'} needs a name.")]
    if not names:
        problems.append(Problem(f"{quoted(owner.name)} has no {attribute}. List them.", subject=(attribute,)))
    elif len(set(map(key, names))) < len(names):
        fault = f"{quoted(owner.name)} lists a component twice. For identical units, give it a Quantity."
        problems.append(Problem(fault, subject=(attribute,)))
    return problems


@dataclass(frozen=True)
class CommonCause:
    """Alike components that one event can fail together. A member with a quantity stands for all its units."""

    name: str
    members: Sequence[str]
    model: str
    factors: Sequence[float]

    def __post_init__(self) -> None:
        problems = name_list(self, "members")
        known = {key(model): model for model in CAUSE_MODELS}
        if key(str(self.model)) not in known:
            fault = f"Model must be one of {', '.join(CAUSE_MODELS)}, found {quoted(str(self.model))}"
            problems.append(Problem(fault, subject=("model",)))
        factors = tuple(map(admitted, self.factors if isinstance(self.factors, Sequence) else [self.factors]))
        for place, factor in enumerate(factors):
            problems += PROBABILITY.check(f"Factor {place + 1}", factor, "factors", place)
        raise_any(problems)
        object.__setattr__(self, "model", known[key(self.model)])
        object.__setattr__(self, "factors", tuple(map(real, factors)))

    def misfit(self, size: int) -> str | None:
        """Why the factors do not suit a group of that many units, if they do not."""
        wanted, which = {"beta": (1, "β"), "MGL": (size - 1, "β, γ and so on")}.get(self.model, (size, "α1 to αn"))
        if self.model != "beta" and size > MOST_MEMBERS:
            return f"An {self.model} group takes at most {MOST_MEMBERS} units, found {size:,}. Use beta, or split it."
        if len(self.factors) != wanted:
            return (
                f"{self.model} for {size:,} units takes {wanted} factor{'s' * (wanted > 1)} ({which}), found "
                f"{len(self.factors)}. Give exactly that many; 0 is allowed."
            )
        if self.model.startswith("alpha") and abs((total := math.fsum(self.factors)) - 1) > _ALPHA_ROUNDING:
            return f"The alpha factors add up to {total:.6g}, not 1. Correct them, beginning with α1."
        return None

    def weights(self, size: int) -> dict[int, float]:
        """For each k, the weight of the event that fails one given set of k units. Only w(1) may be 0."""
        return {k: weight for k, weight in self.weights_with(self.factors, size).items() if weight or k == 1}

    def weights_with(self, factors: Sequence[Any], size: int) -> dict[int, Any]:
        """The same with other factors, which may be arrays. Any weight may be 0."""
        if self.model == "beta":
            shares = {1: 1 - factors[0], size: factors[0]}
        elif self.model == "MGL":
            onward = (*factors, 0.0)
            shares = {k: math.prod(onward[: k - 1]) * (1 - onward[k - 1]) for k in range(1, size + 1)}
        elif self.model == "alpha":
            total = sum(k * alpha for k, alpha in enumerate(factors, 1))
            shares = {k: k * alpha / total for k, alpha in enumerate(factors, 1)}
        else:
            shares = dict(enumerate(factors, 1))
        return {k: share / math.comb(size - 1, k - 1) for k, share in shares.items()}


@dataclass(frozen=True)
class Standby:
    """The first `need` units run. The others wait, and are called in turn as running ones fail."""

    name: str
    units: Sequence[str]
    need: int = 1
    waiting_stress: float = 0.0
    switch_failure: float = 0.0

    def __post_init__(self) -> None:
        admit(self, "waiting_stress", "switch_failure")
        problems = name_list(self, "units") + whole(1, 1e9).check("Need", self.need, "need")
        problems += NOT_NEGATIVE.check("Waiting stress", self.waiting_stress, "waiting stress")
        raise_any(problems + PROBABILITY.check("Switch failure", self.switch_failure, "switch failure"))
        for name, kind in (("need", int), ("waiting_stress", real), ("switch_failure", real)):
            object.__setattr__(self, name, kind(getattr(self, name)))
