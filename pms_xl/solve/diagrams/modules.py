"""Independent modules: gates whose components reach the phases through that gate alone.

Without repair a module, once failed, stays failed. So it has a life like a component's, and the
diagram of the mission needs one variable for it rather than one for each of its parts.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from ...model.logic import Gate
from .circuit import Circuit, gates_below


def find_modules(circuit: Circuit, tops: Sequence[int]) -> list[int]:
    """Rewrite the circuit to expose its modules, and return them, inner ones first."""
    _flatten(circuit, tops)
    while True:
        modules, gates = _independent(circuit, tops)
        if not _group(circuit, tops, gates, set(modules)):
            return modules


def _flatten(circuit: Circuit, tops: Sequence[int]) -> None:
    """Merge each and/or gate into its only user, where that is of the same kind."""
    gates = gates_below(circuit, tops)
    uses = Counter(tops)
    uses.update(node for gate in gates for node in circuit.gates[gate].inputs)
    merged: set[int] = set()
    for gate in reversed(gates):
        is_and = circuit.is_and(gate)
        if gate in merged or not (is_and or circuit.is_or(gate)):
            continue
        alike = circuit.is_and if is_and else circuit.is_or
        inputs: dict[int, None] = {}
        pending = list(reversed(circuit.inputs(gate)))
        while pending:
            node = pending.pop()
            if uses[node] == 1 and alike(node):
                merged.add(node)
                pending += reversed(circuit.inputs(node))
            else:
                inputs[node] = None
        circuit.gates[gate] = Gate(len(inputs) if is_and else 1, tuple(inputs))


def _independent(circuit: Circuit, tops: Sequence[int]) -> tuple[list[int], list[int]]:
    """The modules and all gates, by the visiting dates of Dutuit and Rauzy (1996)."""
    first: dict[int, int] = {}
    last: dict[int, int] = {}
    left: dict[int, int] = {}
    path: list[int] = []
    pending = [iter(tops)]
    date = 0
    while pending:
        for node in pending[-1]:
            date += 1
            last[node] = date
            if node not in first:
                first[node] = date
                if node >= circuit.size:
                    path.append(node)
                    pending.append(iter(circuit.gates[node].inputs))
                    break
        else:
            pending.pop()
            if path:
                left[path.pop()] = date
    modules = []
    for gate, leaving in left.items():
        inputs = circuit.gates[gate].inputs
        earliest = min(map(first.__getitem__, inputs), default=date + 1)
        latest = max(map(last.__getitem__, inputs), default=0)
        if earliest > first[gate] and latest <= leaving:
            modules.append(gate)
        first[gate], last[gate] = min(first[gate], earliest), max(last[gate], latest)
    return modules, list(left)


def _group(circuit: Circuit, tops: Sequence[int], gates: list[int], modules: set[int]) -> bool:
    """Give a gate of their own to independent nodes that only ever appear side by side."""
    users: dict[int, list[int]] = {}
    for gate in gates:
        for node in circuit.gates[gate].inputs:
            if node < circuit.size or node in modules:
                users.setdefault(node, []).append(gate)
    together: dict[tuple[int, ...], list[int]] = {}
    excluded = set(tops)
    for node, parents in users.items():
        if node not in excluded:
            together.setdefault(tuple(parents), []).append(node)
    renamed: dict[int, int] = {}
    changed: dict[int, bool] = {}
    for sharers, nodes in together.items():
        if len(nodes) < 2 or (len(sharers) == 1 and len(nodes) == len(circuit.inputs(sharers[0]))):
            continue
        is_and = all(map(circuit.is_and, sharers))
        if is_and or all(map(circuit.is_or, sharers)):
            renamed.update(dict.fromkeys(nodes, circuit.new(len(nodes) if is_and else 1, nodes)))
            changed.update(dict.fromkeys(sharers, is_and))
    for gate, is_and in changed.items():
        inputs = tuple(dict.fromkeys(renamed.get(node, node) for node in circuit.inputs(gate)))
        circuit.gates[gate] = Gate(len(inputs) if is_and else 1, inputs)
    return bool(changed)
