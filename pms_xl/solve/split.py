"""A system as independent parts in series, whose reliabilities multiply.

Two parts are independent if they share no unit, common cause, standby group or crew, and every phase
needs both.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model.distributions import Perfect
from ..model.logic import post_order
from ..system.nest import Nest, Part, all_of, at_least
from ..system.system import Event, System
from .diagrams.circuit import LOOP, WORKS, Circuit, gates_below


class _Groups:
    """Union and find."""

    def __init__(self) -> None:
        self._above: dict[int, int] = {}

    def of(self, item: int) -> int:
        while (above := self._above.get(item, item)) != item:
            self._above[item], item = self._above.get(above, above), above
        return item

    def join(self, items: Iterable[int]) -> None:
        first, *others = [self.of(item) for item in items] or [0]
        self._above.update({other: first for other in others if other != first})


class _Wiring(NamedTuple):
    circuit: Circuit  # its leaves are the events, and then the standby groups, each as a whole
    needs: dict[int, list[int]]  # for each phase, the nodes that it needs in series


def split(system: System) -> list[System]:
    """For a system as it is built. Whatever is never restored comes last, as one part."""
    wiring, count = _wiring(system), len(system.events)
    groups = _dependent(system, wiring)
    restored = {groups.of(unit) for unit in (*_repaired(system), *(u for job in system.jobs for u in job.mends))}
    events: dict[int, list[int]] = defaultdict(list)
    for event in range(count):
        events[groups.of(event)].append(event)
    needs: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for phase, nodes in wiring.needs.items():
        for node in nodes:
            needs[groups.of(node)][phase].append(node)
    bare = replace(system, parts=(), subsystems=()).adding([Event("", Perfect())], [np.zeros(len(system.phases))])
    parts = [_part(bare, wiring._replace(needs=needs[g]), events[g]) for g in events if g in restored and g in needs]
    if lasting := needs.keys() - restored:
        parts.append(_without(system, {event for g in events.keys() - lasting for event in events[g]}))
    return parts


def independent_components(system: System) -> list[frozenset[int]]:
    """The model's components in groups that are independent parts in series, at these quantities and any lower."""
    groups, units = _dependent(system, _wiring(system)), defaultdict(list)
    for place, event in enumerate(system.events):
        units[event.components[0]].append(place)
    for together in (*([component] for component in units), *system.model.naming.in_groups):
        groups.join(unit for component in together for unit in units[component])
    found = defaultdict(set)
    for component, own in units.items():
        found[groups.of(own[0])].add(component)
    return list(map(frozenset, found.values()))


def only(system: System, events: Sequence[int]) -> System:
    """Some independent parts by themselves. One event that never comes stands for all the others."""
    wider = system.adding([Event("", Perfect())], [np.zeros(len(system.phases))])
    return replace(wider, subsystems=()).keeping([len(system.events), *events])


def _repaired(system: System) -> list[int]:
    return np.flatnonzero(system.repair_rates[:, system.flown].any(axis=1)).tolist()


def _dependent(system: System, wiring: _Wiring) -> _Groups:
    groups, circuit = _Groups(), wiring.circuit
    for gate in gates_below(circuit, [node for nodes in wiring.needs.values() for node in nodes]):
        groups.join([gate, *circuit.inputs(gate)])
    for number, spares in enumerate(system.spares):
        groups.join([len(system.events) + number, *spares.units])
    for cause in system.causes:
        groups.join(cause.units)
    if len(repaired := _repaired(system)) > system.crews:
        groups.join(repaired)
    return groups


def _wiring(system: System) -> _Wiring:
    whole = {spares.part: len(system.events) + number for number, spares in enumerate(system.spares)}
    parts = [all_of([whole[~place]]) if ~place in whole else part for place, part in enumerate(system.parts)]
    circuit = Circuit((*system.perfect, *[False] * len(whole)))

    def in_series(top: int) -> list[int]:
        nodes = post_order([top], lambda node: circuit.inputs(node) if circuit.is_and(node) else ())
        return [node for node in nodes if node != WORKS and not circuit.is_and(node)]

    return _Wiring(circuit, {p: in_series(circuit.add(Nest.under(system.tops[p], parts))) for p in system.flown})


def _part(bare: System, wiring: _Wiring, events: Sequence[int]) -> System:
    """`bare` has no logic, and its last event never comes."""
    circuit, count, always = wiring.circuit, len(bare.events) - 1, len(events)
    part = bare.keeping([*events, count])
    standing = {event: place for place, event in enumerate(events)} | {WORKS: always}
    parts: list[Part] = []

    def added(new: Part) -> int:
        parts.append(new)
        return -len(parts)

    wholes = [count + number for number, spares in enumerate(bare.spares) if spares.units[0] in standing]
    standing |= {whole: added(at_least(spares.need, spares.units)) for whole, spares in zip(wholes, part.spares)}
    for gate in gates_below(circuit, [node for nodes in wiring.needs.values() for node in nodes]):
        need, inputs = circuit.gates[gate]
        if need == LOOP:
            logic, leaves = circuit.loops[gate]
            # A block that the entry never reaches is in no part.
            standing[gate] = added(Part(logic, tuple(standing.get(leaf, always) for leaf in leaves), True))
        else:
            standing[gate] = added(at_least(need, [standing[node] for node in inputs]))
    needed = (wiring.needs.get(phase) or [WORKS] for phase in range(len(bare.phases)))
    tops = tuple(added(all_of([standing[node] for node in nodes])) for nodes in needed)
    spares = tuple(spares._replace(part=standing[whole]) for whole, spares in zip(wholes, part.spares))
    return replace(part, parts=tuple(parts), tops=tops, spares=spares)


def _without(system: System, gone: set[int]) -> System:
    """With those events perfect. The logic stays whole, since a block diagram is compiled by its shape."""
    kept = np.array([[event not in gone] for event in range(len(system.events))])
    return replace(
        system,
        events=tuple(event if is_kept else Event("", Perfect()) for event, is_kept in zip(system.events, kept[:, 0])),
        demands=system.demands * kept,
        repair_rates=0 * system.repair_rates,
        causes=tuple(cause for cause in system.causes if cause.units[0] not in gone),
        spares=tuple(spares for spares in system.spares if spares.units[0] not in gone),
        jobs=(),
    )
