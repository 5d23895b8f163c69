"""The one step from what the user said to what the solvers read.

`system_of` gives the system as it is built: units, subsystems, and groups that depend on each other.
The simulations read that. `rewritten` goes on to independent events, for the diagrams and the cut sets.
"""

from __future__ import annotations

from collections.abc import Container
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import zip_longest

from ..model.mission import Model
from ..model.names import key
from ..model.network import Network
from ..model.problems import ModelError
from .causes import shocks_as_logic, with_shocks
from .maintenance import jobs
from .nest import Part, at_least
from .quantities import in_units, need_of
from .standby import spares_as_events
from .system import Cause, Spares, System
from .tables import as_listed

_NAMED, _NAMED_IN_ALL = 200, 2000  # units of one component, and of all


def system_of(model: Model, apart: Container[int] = ()) -> System:
    """The units of the components at the places `apart` stay separate events, even if nothing tells them apart."""
    system, spans = in_units(as_listed(model), apart)
    components, phases = len(model.components), len(model.phases)
    # The parts of the phases, subsystems and standby groups come first, in that order, and the votes follow.
    votes: list[Part] = []
    fixed = phases + len(model.subsystems) + len(model.standby)

    @cache
    def standing_for(thing: int, count: int | None) -> int:
        if thing >= components:
            return ~(phases + thing - components)
        if len(spans[thing]) == 1:
            return spans[thing][0]
        votes.append(at_least(need_of(model, thing, count), spans[thing]))
        return ~(fixed + len(votes) - 1)

    def units_of(things: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(unit for thing in things for unit in spans[thing] if system.events[unit].role != "absent")

    is_plain = len(system.events) == components and fixed == phases
    parts = [
        Part(
            part.logic,
            things if is_plain else tuple(standing_for(*pair) for pair in zip_longest(things, part.logic.counts)),
            isinstance(part.structure, Network),
        )
        for _, part, things in model.structured()
    ]
    spares = []
    for group, things in zip(model.standby, model.naming.in_groups):
        units = units_of(things)
        # Spares that age as if they ran, and are sure to start, are plain redundancy.
        if len(units) > group.need and (group.waiting_stress != 1 or group.switch_failure):
            spares.append(
                Spares(group.name, units, group.need, group.waiting_stress, group.switch_failure, ~len(parts))
            )
        parts.append(at_least(group.need, units))
    causes = [
        Cause(cause, units_of(tuple(sorted(model.component_places[key(name)] for name in cause.members))))
        for cause in model.common_causes
    ]
    return replace(
        system,
        parts=(*parts, *votes),
        tops=tuple(~place for place in range(phases)),
        subsystems=tuple(~(phases + place) for place in range(len(model.subsystems))),
        causes=tuple(causes),
        spares=tuple(spares),
        jobs=jobs(system, units_of),
        crews=system.crews or max(int(system.repair_rates.any(axis=1).sum()), 1),
    )


def rewritten(system: System) -> System:
    """With common causes as events, and likewise each standby group that can be one. The others stay in `spares`."""
    return shocks_as_logic(spares_as_events(with_shocks(system)))


def spelled_out(system: System) -> System:
    """A model's rewritten system with its units apart, if they are few enough for a report to name each."""
    units = sum(event.copies for event in system.events if 1 < event.copies <= _NAMED)
    few = {place for place, component in enumerate(system.model.components) if component.quantity <= _NAMED}
    with suppress(ModelError):
        return rewritten(system_of(system.model, few)) if 0 < units <= _NAMED_IN_ALL else system
    return system
