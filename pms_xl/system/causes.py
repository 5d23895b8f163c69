"""Common causes as events of their own: one for each set of units that can fail together."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from itertools import combinations

from ..model.distributions import Fixed
from .nest import all_of
from .system import Event, Share, System


def with_shocks(system: System) -> System:
    """Each unit keeps the share of its hazard that is its own, and the rest goes to the new `shocks`."""
    if not system.causes:
        return system
    events, demands = list(system.events), system.demands.copy()
    shared: list[Event] = []
    stresses, shared_demands, shocks = [], [], {}
    for group, units in system.causes:
        size, first = sum(events[unit].copies for unit in units), units[0]
        weights, stress = group.weights(size), system.stress[list(units)].max(axis=0)
        members = tuple(dict.fromkeys(place for unit in units for place in events[unit].components))
        for count in sorted(weights.keys() - {1}):
            for struck in [units] if count == size else combinations(units, count):
                names = "" if count == size else ": " + " + ".join(events[unit].name for unit in struck)
                shocks[len(events) + len(shared)] = struck
                name, life, age = f"{group.name} (common cause{names})", events[first].life, events[first].age
                event = Event(name, life, age, role="shock", components=members)
                shared.append(_weighted(event, weights[count])._replace(share=Share(group, count, size)))
                stresses.append(stress)
                shared_demands.append(weights[count] * demands[first])
        for unit in units:
            events[unit] = _weighted(events[unit], weights[1])._replace(share=Share(group, 1, size))
            demands[unit] *= weights[1]
    own = replace(system, events=tuple(events), demands=demands, causes=(), shocks=shocks)
    return own.adding(shared, stresses, shared_demands)


def _weighted(event: Event, weight: float) -> Event:
    """A life's hazard is split. Splitting its probability would make a pair immortal."""
    if isinstance(event.life, Fixed):
        return event._replace(life=Fixed(weight * event.life.probability))
    return event._replace(weight=weight)


def shocks_as_logic(system: System) -> System:
    """A unit works while neither its own event nor any of its shocks has come."""
    threats: dict[int, list[int]] = defaultdict(list)
    for shock, units in system.shocks.items():
        for unit in units:
            threats[unit].append(shock)
    if not threats:
        return system
    guarded = {unit: ~(len(system.parts) + place) for place, unit in enumerate(threats)}
    parts = [part._replace(inputs=tuple(guarded.get(i, i) for i in part.inputs)) for part in system.parts]
    parts += [all_of([unit, *shocks]) for unit, shocks in threats.items()]
    return replace(system, parts=tuple(parts), shocks={})
