"""The logic of all phases as one graph, in which equal gates are one node."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

from ...model.logic import NOT, SAME, Gate, Logic, post_order
from ...system.nest import Nest, Part

WORKS, FAILED = -1, -2  # the constant nodes
LOOP = -3  # the need of a gate that stands for a whole diagram with two-way links


class Circuit:
    """Nodes below `size` are the model's components; those in `gates` are gates over other nodes."""

    def __init__(self, perfect: Sequence[bool]) -> None:
        self.size = len(perfect)
        self.gates: dict[int, Gate] = {}
        self.loops: dict[int, tuple[Logic, list[int]]] = {}  # a LOOP's logic, and its node for each name
        self.flow: dict[int, int] = {}  # components, ranked as the structures first reach them
        self.has_network = False
        self._perfect = perfect
        self._known: dict[object, int] = {}

    def inputs(self, node: int) -> tuple[int, ...]:
        return self.gates[node].inputs if node >= self.size else ()

    def is_and(self, node: int) -> bool:
        return node >= self.size and self.gates[node].need == len(self.gates[node].inputs)

    def is_or(self, node: int) -> bool:
        return node >= self.size and self.gates[node].need == 1

    def add(self, nest: Nest) -> int:
        """Add one phase, and return its top node."""
        return nest.fold([WORKS if self._perfect[member] else member for member in nest.members], self._part)

    def _part(self, part: Part, leaves: list[int]) -> int:
        logic, network = part.logic, part.is_network
        self.has_network |= network
        reached = [leaves[name] for name in _from_entry(logic)] if network else leaves
        for leaf in reached:
            self.flow.setdefault(leaf, len(self.flow))
        if logic.has_loop:
            identity = (logic.gates, tuple(leaves))
            if identity not in self._known:
                node = self._known[identity] = self.new(LOOP, [leaf for leaf in reached if leaf != WORKS])
                self.loops[node] = logic, leaves
            return self._known[identity]
        if network:
            series = [frozenset([leaf]) - {WORKS} for leaf in leaves]
            return self._all(logic.evaluate(series, self._factored, frozenset(), frozenset.__eq__))
        return logic.evaluate(leaves, self.gate, FAILED, int.__eq__)

    def new(self, need: int, inputs: Sequence[int]) -> int:
        node = self.size + len(self.gates)
        self.gates[node] = Gate(need, tuple(inputs))
        return node

    def gate(self, need: int, inputs: list[int]) -> int:
        if need < 0:
            if min(inputs) < 0:
                return self._negation_of_constant(need, inputs)
        else:
            if not inputs or min(inputs) < 0:
                need -= inputs.count(WORKS)
                inputs = [node for node in inputs if node >= 0]
                if not 0 < need <= len(inputs):
                    return WORKS if need <= 0 else FAILED
            if need in (1, len(inputs)):
                inputs = list(dict.fromkeys(inputs))
                need = min(need, len(inputs))
                if len(inputs) == 1:
                    return inputs[0]
        identity = (need, *sorted(inputs))
        node = self._known.get(identity)
        if node is None:
            node = self._known[identity] = self.new(need, inputs)
        return node

    def _negation_of_constant(self, need: int, inputs: list[int]) -> int:
        if need == SAME:
            constant, other = sorted(inputs)
            return other if constant == WORKS else self.gate(NOT, [other])
        return WORKS if inputs[0] == FAILED else FAILED

    def _factored(self, need: int, inputs: list[frozenset[int]]) -> frozenset[int]:
        """A block diagram's gate as a set of nodes in series.

        What all of a block's inputs pass through is taken out as a factor. That turns a
        series-parallel diagram into a tree, whose branches are independent modules.
        """
        if need == len(inputs):
            return frozenset().union(*inputs)
        shared = frozenset.intersection(*inputs)
        return shared | {self.gate(need, [self._all(series - shared) for series in inputs])} - {WORKS}

    def _all(self, series: frozenset[int]) -> int:
        return self.gate(len(series), sorted(series, key=lambda node: (node < self.size, self.flow.get(node, node))))


def _from_entry(logic: Logic) -> list[int]:
    """A block diagram's names, breadth first from its entry."""
    users: dict[int, list[int]] = {}
    for place, gate in enumerate(logic.gates):
        for node in gate.inputs:
            users.setdefault(node, []).append(~place)
    waiting = deque(~place for place, gate in enumerate(logic.gates) if not gate.inputs)
    seen = set(waiting)
    names: dict[int, None] = {}
    while waiting:
        node = waiting.popleft()
        names.update(dict.fromkeys(i for i in logic.gates[~node].inputs if i >= 0))
        fresh = [user for user in users.get(node, ()) if user not in seen]
        seen.update(fresh)
        waiting.extend(fresh)
    return list(names)


def gates_below(circuit: Circuit, roots: Sequence[int]) -> list[int]:
    """Inputs first."""
    size, gates = circuit.size, circuit.gates
    return post_order([r for r in roots if r >= size], lambda gate: [i for i in gates[gate].inputs if i >= size])
