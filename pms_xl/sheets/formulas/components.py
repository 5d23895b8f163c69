"""A component's and a common cause's numbers as terms. It follows model/stress.py and model/dependence.py."""

from __future__ import annotations

import math
from functools import cached_property

from ...model.distributions import Exponential, Perfect
from ...model.mission import Model
from ...model.names import key
from ...model.stress import dormancy
from .inputs import Inputs
from .terms import Term, absolute, added, term

_ALPHA_ROUNDING = 0.01


class Part:
    """One row of Components. If it `is_rated`, as a row with rates by phase always is, its stresses are rates."""

    def __init__(self, model: Model, place: int, inputs: Inputs, is_rated: bool) -> None:
        self._model, self._place, self._inputs = model, place, inputs
        self._component = component = model.components[place]
        self._is_rated = is_rated or component.has_rates
        life = component.life
        self.kind = Exponential if component.has_rates else None if life in (None, Perfect()) else type(life)

    def _typed(self, label: str, value: float) -> Term:
        return self._inputs.number(("components", self._place), self._component.name, label, value)

    def number(self, label: str) -> Term:
        """Its Age, or a parameter of its life."""
        return self._typed(label, getattr(self._component if label == "Age" else self._component.life, label.lower()))

    def _in_phase(self, label: str, attribute: str, phase: int) -> Term | None:
        name, given = key(self._model.phases[phase].name), getattr(self._component, attribute).items()
        return next((self._typed(f"{label} {typed}", value) for typed, value in given if key(typed) == name), None)

    @cached_property
    def _base_rate(self) -> Term | None:
        if not isinstance(life := self._component.life, Exponential):
            return None
        if self._inputs.has_both_means(subject := ("components", self._place)):
            return term(life.rate)
        has_mean = self._inputs.has(subject, "MTTF")
        return 1 / self._typed("MTTF", 1 / life.rate) if has_mean else self._typed("Rate", life.rate)

    @property
    def rate(self) -> Term:
        """At a stress of 1."""
        return term(1) if self._is_rated or self._base_rate is None else self._base_rate

    def demand(self, phase: int) -> Term:
        return term(0) if (chance := self._in_phase("Probability", "probabilities", phase)) is None else chance

    def stress(self, phase: int) -> Term:
        model, component, leg = self._model, self._component, self._model.phases[phase]
        stress, rate = self._in_phase("Stress", "stress", phase), self._in_phase("Rate", "rates", phase)
        if dormancy(model, self._place)[phase]:
            if component.dormant_rate is not None:
                rate = self._typed("Dormant rate", component.dormant_rate)
            elif component.dormant_stress is not None:
                stress = self._typed("Dormant stress", component.dormant_stress)
            else:
                stress = self._inputs.number(("dormant_stress",), "Mission", "Dormant stress", model.dormant_stress)
        found = self._inputs.number(("phases", phase), leg.name, "Stress", leg.stress) * (
            1 if stress is None else stress
        )
        if not self._is_rated:
            return found
        if (rate := self._base_rate if rate is None else rate) is None:
            self._inputs.require(
                component.name, f"It does not age in {leg.name}, having no rate there", found.equals(0)
            )
        return found * (0 if rate is None else rate)

    def _traits(self) -> list[Term]:
        """What the members of a common cause must share."""
        phases, life = range(len(self._model.phases)), self._component.life
        if self.kind is Exponential:
            own = [self._base_rate, *(self._in_phase("Rate", "rates", phase) for phase in phases)]
        else:
            own = [self.number(label.title()) for label in (*vars(life), "age")] if self.kind else []
        return [*(term(0) if number is None else number for number in own), *map(self.demand, phases)]

    def require_alike(self, other: Part, group: str) -> None:
        for mine, theirs in zip(self._traits(), other._traits()):
            rule = f"{other._component.name} is like {self._component.name}"
            self._inputs.require(
                group,
                rule,
                absolute(mine - theirs) <= absolute(mine) * 1e-9
                if mine.constant is None or theirs.constant is None
                else term(1),
            )


def weights_of(model: Model, number: int, size: int, inputs: Inputs) -> dict[int, Term]:
    """For each k, the weight of the event that fails one given set of k units."""
    cause = model.common_causes[number]
    factors = [
        inputs.number(("common_causes", number), cause.name, f"Factor {place}", value)
        for place, value in enumerate(cause.factors, 1)
    ]
    if cause.model == "beta":
        return {1: 1 - factors[0], size: factors[0]}
    if cause.model == "MGL":
        onward = [*factors, term(0)]
        shares = [math.prod(onward[:k], start=term(1)) * (1 - onward[k]) for k in range(size)]
    else:
        inputs.require(cause.name, "The factors add up to 1", absolute(added(factors) - 1) <= _ALPHA_ROUNDING)
        weighted = [alpha * k for k, alpha in enumerate(factors, 1)]
        shares = [share / added(weighted) for share in weighted] if cause.model == "alpha" else factors
    return {k: share / math.comb(size - 1, k - 1) for k, share in enumerate(shares, 1)}
