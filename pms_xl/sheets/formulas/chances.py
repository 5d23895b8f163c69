"""Each event's age, and its chance of having failed, by the last end of each phase. It follows solve/ageing.py."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from ...model.dependence import CommonCause
from ...model.distributions import Exponential, Fixed, Lognormal, Weibull
from ...model.mission import Model
from ...model.names import key
from ...system.build import rewritten, system_of
from ...system.system import Event
from ..write.page import NUMBER, SMALL, WRAPPED, Style
from .blocks import Block, Budget, Table
from .components import Part, weights_of
from .inputs import Inputs
from .schedule import Schedule
from .terms import (
    Area,
    Like,
    Slot,
    Term,
    beta_tail,
    choose,
    exp,
    failing,
    growth,
    hazard_of,
    least,
    ln,
    most,
    normal,
    products,
    term,
)

_EVERY_SUBSET = 5  # units. A larger common cause has no events for the sizes of subset whose weight is 0
_SHORT = 1e-3  # a step in a lognormal's score, below which a difference of two chances would cancel
_CERTAIN = 700.0

# The tables, in the order of working.
_AGES = {
    "stress": "Stress: the age gained in a unit of time in each phase. Where there are rates by phase, it is the rate.",
    "age": "The age gained by the last end of each phase: stress times time, added up.",
}
_CHANCES = {
    "score": "A lognormal life's score: (ln age − Mu) / Sigma.",
    "step": "Where it has a starting Age: what the score, or the logarithm of a Weibull hazard, has grown by since.",
    "lognormal": "A lognormal life's chance of having ended.",
    "demand": "The hazard on each entry to a phase: −ln(1 − Probability).",
    "hazard": "The cumulative hazard of one unit, by the last end of each phase.",
    "unit fails": "Where several units must fail: the chance that one has.",
    "fails": "The chance of having failed by the last end of each phase: 1 − exp(−hazard).",
    "works": "The chance of still working.",
}


class Chance(NamedTuple):
    fails: Term
    works: Term


class _Threat(NamedTuple):
    """Events that have the same chances: the units of a component, or a common cause's subsets of one size."""

    name: str
    parts: tuple[int, ...]  # components. It has the first one's life, and the highest of their stresses
    cause: tuple[int, int] | None  # the group, and the size of the subset
    copies: int = 1
    fatal: int = 1


def _generic(cause: CommonCause, size: int) -> CommonCause:
    """With no weight of 0, so that every factor can be edited."""
    if cause.model != "beta" and size > _EVERY_SUBSET:
        return cause
    return replace(cause, factors=[1 / size if cause.model.startswith("alpha") else 0.5] * len(cause.factors))


class Events:
    """The independent events that the diagram is over, each with its threat; None for one that is absent."""

    def __init__(self, model: Model) -> None:
        self.members = [sorted(model.component_places[key(name)] for name in c.members) for c in model.common_causes]
        self.sizes = [sum(model.components[place].quantity for place in members) for members in self.members]
        self.causes = [_generic(cause, size) for cause, size in zip(model.common_causes, self.sizes)]
        self.system = rewritten(system_of(replace(model, common_causes=self.causes)))
        self.threats = [None if event.role == "absent" else self._threat(model, event) for event in self.system.events]

    def _threat(self, model: Model, event: Event) -> _Threat:
        name = event.name if event.role == "units" else model.components[event.components[0]].name
        if not event.share:
            return _Threat(name, event.components, None, event.copies, event.fatal)
        cause, struck, size = event.share
        which = "" if struck == size else f", any one set of {struck}"
        name = f"{name} (by itself)" if struck == 1 else f"{cause.name} (common cause{which})"
        return _Threat(name, event.components, (self.causes.index(cause), struck), event.copies, event.fatal)


class Chances:
    """A cell is made when it is first asked for."""

    def __init__(self, model: Model, events: Events, inputs: Inputs, schedule: Schedule, budget: Budget) -> None:
        self._model, self._events, self._inputs, self._schedule, self._budget = model, events, inputs, schedule, budget
        rated = {
            p for members in events.members if any(model.components[m].has_rates for m in members) for p in members
        }
        self._parts = [Part(model, place, inputs, place in rated) for place in range(len(model.components))]
        names = [model.phases[phase].name for phase in schedule.phases]

        def table(note: str, style: Style) -> Table:
            return Table(budget, note, [("Event", WRAPPED), *((name, style) for name in names)])

        self._tables = {kind: table(note, NUMBER) for kind, note in _AGES.items()}
        self._tables |= {kind: table(note, SMALL) for kind, note in _CHANCES.items()}
        self._rows: dict[tuple[str, object], int] = {}
        self._cells: dict[tuple[str, object, int], Slot] = {}
        note = "Each common cause's weight for one given set of so many units."
        self._shares = Table(budget, note, [("Group", WRAPPED), ("Units", NUMBER), ("Weight", SMALL)])
        for members, cause in zip(events.members, model.common_causes):
            for other in members[1:]:
                self._parts[members[0]].require_alike(self._parts[other], cause.name)

    @cached_property
    def _weights(self) -> list[dict[int, Slot]]:
        found = []
        for number, (cause, size) in enumerate(zip(self._events.causes, self._events.sizes)):
            terms, used = weights_of(self._model, number, size, self._inputs), cause.weights(size)
            found.append({k: self._shares.add(cause.name, k, terms[k])[1] for k in used})
            for k in terms.keys() - used.keys():
                self._inputs.require(cause.name, f"Sets of {k} have no weight", terms[k].equals(0))
        return found

    def _cell(self, kind: str, threat: _Threat, phase: int, make: Callable[[], Like]) -> Slot:
        if (kind, threat, phase) not in self._cells:
            value, table = make(), self._tables[kind]
            if (kind, threat) not in self._rows:
                self._rows[kind, threat] = len(table.rows)
                table.add(threat.name)
            column = 1 + self._schedule.phases.index(phase)
            self._cells[kind, threat, phase] = table.put(self._rows[kind, threat], column, value)
        return self._cells[kind, threat, phase]

    def of(self, event: int, phase: int) -> Chance:
        """By the phase's last end."""
        if (threat := self._events.threats[event]) is None:
            return Chance(begun := self._schedule.begun[phase], 1 - begun)
        hazard = self._cell("hazard", threat, phase, lambda: self._hazard(threat, phase))
        if threat.fatal == 1:
            fails, works = failing(hazard * threat.copies), exp(-least(hazard * threat.copies, _CERTAIN))
        else:
            one, rest = (
                self._cell("unit fails", threat, phase, lambda: failing(hazard)),
                threat.copies - threat.fatal + 1,
            )
            fails, works = (
                beta_tail(one, threat.fatal, rest),
                beta_tail(exp(-least(hazard, _CERTAIN)), rest, threat.fatal),
            )
        return Chance(
            self._cell("fails", threat, phase, lambda: fails), self._cell("works", threat, phase, lambda: works)
        )

    def _hazard(self, threat: _Threat, phase: int) -> Term:
        part, schedule = self._parts[threat.parts[0]], self._schedule
        weight = self._weights[threat.cause[0]][threat.cause[1]] if threat.cause else term(1)
        if part.kind is Fixed:
            chance = weight * part.number("Probability")
            hazard = schedule.begun[phase] * hazard_of(chance, 1 - chance)
        else:
            hazard = weight * self._worn(threat, part, phase) if part.kind else term(0)
        if any(part.demand(other).constant != 0 for other in schedule.phases):

            def on_entering(other: int) -> Term:
                chance = weight * part.demand(other)
                return term(0) if chance.constant == 0 else hazard_of(chance, 1 - chance)

            each = [self._cell("demand", threat, other, lambda: on_entering(other)) for other in schedule.phases]  # noqa: B023
            hazard += products(Area(each), Area(schedule.entries[phase]))  # type: ignore[arg-type]
        return hazard

    def _age(self, threat: _Threat, phase: int) -> Term:
        def stress(other: int) -> Slot:
            return self._cell("stress", threat, other, lambda: most(self._parts[p].stress(other) for p in threat.parts))

        stresses = Area([stress(other) for other in self._schedule.phases])
        return self._cell("age", threat, phase, lambda: products(stresses, Area(self._schedule.time[phase])))

    def _worn(self, threat: _Threat, part: Part, phase: int) -> Term:
        age = self._age(threat, phase)
        if part.kind is Exponential:
            return part.rate * age
        start = part.number("Age")
        if part.kind is Weibull:
            eta, beta = part.number("Eta"), part.number("Beta")
            if start.constant == 0:
                return (age / eta) ** beta
            # The difference of the two hazards, in a form that does not cancel.
            step = self._cell("step", threat, phase, lambda: choose(start > 0, beta * growth(age / start), _CERTAIN))
            return ((start + age) / eta) ** beta * failing(step)
        assert part.kind is Lognormal
        return choose(age > 0, hazard_of(*self._lognormal(threat, part, phase, age)), 0)

    def _lognormal(self, threat: _Threat, part: Part, phase: int, age: Term) -> Chance:
        mu, sigma, start = (part.number(label) for label in ("Mu", "Sigma", "Age"))
        score = self._cell("score", threat, phase, lambda: choose(start + age > 0, (ln(start + age) - mu) / sigma, -40))
        fails, works = normal(score), normal(-score)
        if start.constant != 0:
            step = self._cell("step", threat, phase, lambda: choose(start > 0, growth(age / start) / sigma, 100))
            first = score - step
            simpson = [exp(-(z**2) / 2) for z in (first, score - step / 2, score)]
            short = step * (simpson[0] + simpson[1] * 4 + simpson[2]) / (6 * math.sqrt(2 * math.pi))
            between = choose(step < _SHORT, short, choose(score < 0, fails - normal(first), normal(-first) - works))
            fails, works = (
                choose(start > 0, between / normal(-first), fails),
                choose(start > 0, works / normal(-first), works),
            )
        return Chance(self._cell("lognormal", threat, phase, lambda: fails), works)

    def blocks(self) -> list[Block]:
        ages = (
            "An hour at stress s adds s hours. A common cause has its members' highest stress. A blank is not needed."
        )
        chances = "Events are independent. A common cause takes its weight of a member's hazard, or of its Probability."
        return [
            Block("2. Ages", ages, [self._tables[kind] for kind in _AGES]),
            Block("3. Each component's chances", chances, [self._shares, *(self._tables[kind] for kind in _CHANCES)]),
        ]
