"""The rule for how fast a component ages in each phase."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from .distributions import Exponential, Fixed, Flags, Floats, Life, Perfect, Weibull
from .parts import Component

if TYPE_CHECKING:
    from .mission import Model


def life_of(component: Component) -> Life:
    """At a stress of 1. Rates by phase become stresses on a reference rate."""
    if component.has_rates:
        return Exponential(_reference_rate(component))
    only_on_demand = component.life is None or (component.probabilities and component.life == Perfect())
    return Exponential(0.0) if only_on_demand else component.life  # type: ignore[return-value]


def wears(component: Component) -> bool:
    """Whether its age matters."""
    life = life_of(component)
    return not isinstance(life, Exponential | Fixed | Perfect) and not (isinstance(life, Weibull) and life.beta == 1)


def dormancy(model: Model, place: int) -> Flags:
    """By phase: where the structure does not name the component, and it has no stress or rate of its own."""
    component, row = model.components[place], ~model.named[place]
    row[[*model.in_phases(component.stress), *model.in_phases(component.rates)]] = False
    return row


def stresses(model: Model, places: Iterable[int]) -> Floats:
    """[component, phase]: the age gained in a unit of time, for the components at `places`."""
    places = list(places)
    table = np.where(model.named[places], 1.0, model.dormant_stress)
    for row, place in zip(table, places):
        component = model.components[place]
        if component.stress or component.has_rates or component.dormant_stress is not None:
            stress, rates = model.in_phases(component.stress), model.in_phases(component.rates)
            if component.dormant_stress is not None:
                row[dormancy(model, place)] = component.dormant_stress
            if component.dormant_rate is not None:
                rates |= dict.fromkeys(np.flatnonzero(dormancy(model, place)).tolist(), component.dormant_rate)
            row[[*stress.keys() | rates.keys()]] = 1.0
            row[list(stress)] *= list(stress.values())
            if component.has_rates:
                # With no Rate of its own, validation refuses any phase in which it ages and has none.
                reference = _reference_rate(component)
                factors = np.full(len(row), getattr(component.life, "rate", reference))
                factors[list(rates)] = list(rates.values())
                row *= factors / reference
    return table * [phase.stress for phase in model.phases]


def _reference_rate(component: Component) -> float:
    base = component.life.rate if isinstance(component.life, Exponential) else 0.0
    return base or max(component.rates.values(), default=0.0) or component.dormant_rate or 1.0
