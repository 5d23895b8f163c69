"""Quantities: a component's row as its units, or as one event where nothing tells the units apart."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import replace
from itertools import zip_longest

from ..model import limits
from ..model.distributions import Fixed
from ..model.mission import Model
from ..model.names import key
from ..model.problems import ModelError
from .system import Event, System

_FEW = 12  # units. Up to this, a vote stays in units, so that the paper's tables show them


def needs(model: Model) -> dict[int, set[int]]:
    """For each component with a quantity, how many units the structures ask of it."""
    found: dict[int, set[int]] = {place: set() for place, c in enumerate(model.components) if c.quantity != 1}
    for _, part, things in model.structured() if found else ():
        for thing, count in zip_longest(things, part.logic.counts):
            if thing in found:
                found[thing].add(need_of(model, thing, count))
    return found


def need_of(model: Model, component: int, count: int | None) -> int:
    return count or model.components[component].need or model.components[component].quantity


def in_units(listed: System, apart: Container[int] = ()) -> tuple[System, list[range]]:
    """The system with units for components, and each component's events. Those `apart` are never joined."""
    model = listed.model
    if not (asked := needs(model)):
        return listed, [range(place, place + 1) for place in range(len(listed.events))]
    told_apart = {unit for units in model.naming.in_groups for unit in units}
    told_apart.update(
        model.component_places[key(n)] for c in model.common_causes if c.model != "beta" for n in c.members
    )
    events: list[Event] = []
    spans = []
    for place, event in enumerate(listed.events):
        first, count = len(events), model.components[place].quantity
        fatal = count - max(asked.get(place, ()), default=count) + 1
        # A vote over many units has no constant rate, which a Markov chain would need.
        can_vote = count > _FEW and not (listed.repairable or model.maintenance) and not listed.demands[place].any()
        is_alike = len(asked.get(place, ())) <= 1 and place not in told_apart and not listed.repair_rates[place].any()
        if count <= 1:
            events.append(
                event if count else Event(f"{event.name} (absent)", Fixed(1.0), role="absent", components=(place,))
            )
        elif place not in apart and is_alike and (fatal == 1 or can_vote):
            name = f"{event.name} (any {f'{fatal:,} ' * (fatal > 1)}of {count:,})"
            events.append(event._replace(name=name, role="units", copies=count, fatal=fatal))
        else:
            _require_room(model, place, first + count)
            events += [event._replace(name=f"{event.name}[{number}]") for number in range(1, count + 1)]
        spans.append(range(first, len(events)))
    rows = [place for place, span in enumerate(spans) for _ in span]
    present = [[event.role != "absent"] for event in events]
    tables = {name: getattr(listed, name)[rows] * present for name in ("stress", "demands", "repair_rates")}
    return replace(listed, events=tuple(events), **tables), spans


def _require_room(model: Model, component: int, units: int) -> None:
    if units > (most := min(limits.COMPONENTS, limits.STRESS_ENTRIES // len(model.phases))):
        fault = (
            f"This model takes at most {most:,} units that must be told apart. A larger Quantity must be needed in "
            "the same number everywhere, and be in no standby group, repair or maintenance. Lower it."
        )
        raise ModelError(model.problem(fault, "components", component, "quantity"))
