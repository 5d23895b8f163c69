"""Orders of variables to try. The size of a diagram can differ a thousandfold between them.

No one rule suits every structure, so several are offered, likeliest first. None depends on the
order of the rows in the Components sheet, and most do not depend on that of gates and inputs either.
"""

from __future__ import annotations

import heapq
import operator
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, reduce
from itertools import accumulate, pairwise
from typing import Literal, NamedTuple

from ...model.logic import post_order
from .circuit import Circuit
from .force import drawn_together
from .sifting import sifted

Inputs = Callable[[int], Sequence[int]]

_SHORTEST_RING = 12
_MOST_FOR_MASKS = 20_000  # nodes; each holds a bit for every other
_HEAVIEST = 1 << 60  # sharing can double a weight at each level
_LOOKED_AT = 50  # inputs of a wide gate, in choosing the next


def opened_at_weakest(order: list[int], supports: Sequence[Sequence[int]]) -> list[int]:
    """`order`, turned to begin where the fewest of the `supports` lie across, if they join its ends in a ring.

    Whatever lies across the ends must be remembered all along the diagram, which multiplies its size.
    """
    size, places = len(order), {leaf: place for place, leaf in enumerate(order)}
    changes = [0] * (size + 1)
    for support in filter(None, supports):
        spots = sorted(map(places.__getitem__, support))
        first, last = spots[0], spots[-1]
        before, after = max(pairwise(spots), key=lambda pair: pair[1] - pair[0], default=(0, 0))
        if after - before > size / 2:  # the short way round is across the ends
            first, last = after, before
            changes[0] += 1
        changes[first + 1] += 1
        changes[last + 1] -= 1
    across = list(accumulate(changes[:size]))
    start = across.index(min(across)) if size > _SHORTEST_RING else 0
    return order[start:] + order[:start]


class _Rule(NamedTuple):
    start: Callable[[Region, Sequence[int], Inputs], list[int]]
    force: Literal["inputs", "users"] | None = None
    is_reversed: bool = False
    is_sifted: bool = False
    as_typed: bool = False  # whether ties go by the order of the inputs, which often has a meaning


class Region:
    """The part of a circuit from `roots` down to its leaves: components and inner modules."""

    def __init__(self, circuit: Circuit, roots: Sequence[int], is_leaf: Callable[[int], bool]) -> None:
        self.circuit, self.roots, self.is_leaf = circuit, roots, is_leaf
        self._leaves: dict[int, list[int]] = {}
        self._orders: dict[_Rule, list[int]] = {}

    def inputs(self, node: int) -> Sequence[int]:
        return () if self.is_leaf(node) else self.circuit.gates[node].inputs

    def leaves(self, root: int) -> list[int]:
        if root not in self._leaves:
            inputs = self.inputs(root)
            flat = inputs and max(inputs) < self.circuit.size
            found = dict.fromkeys(inputs) if flat else filter(self.is_leaf, post_order([root], self.inputs))
            self._leaves[root] = list(found)
        return self._leaves[root]

    @property
    def waves(self) -> tuple[int, int]:
        """How many orders there are to try at once, and how many more if those prove costly."""
        return _LIKELY + self.circuit.has_network, len(_RULES) - _LIKELY - 1

    def order(self, choice: int) -> list[int]:
        """The flow from a block diagram's entry is the second choice, where there is one."""
        return self._by_rule(_RULES[choice + (choice > 0 and not self.circuit.has_network)])

    def _by_rule(self, rule: _Rule) -> list[int]:
        if rule not in self._orders:
            if rule.is_sifted:
                order = sifted(self._graph, self._by_rule(rule._replace(is_sifted=False)))
            elif rule.is_reversed:
                order = self._by_rule(rule._replace(is_reversed=False))[::-1]
            elif rule.force:
                order = drawn_together(self._graph, self._by_rule(rule._replace(force=None)), rule.force == "users")
            else:
                order = rule.start(self, *((self.roots, self.inputs) if rule.as_typed else self._by_shape))
            self._orders[rule] = order
        return self._orders[rule]

    @cached_property
    def _by_shape(self) -> tuple[Sequence[int], Inputs]:
        """The roots and each gate's inputs, sorted by what lies below and above them and not as they were typed."""
        users: dict[int, list[int]] = {node: [] for node in self._weights}
        for node in users:
            for below in self.inputs(node):
                users[below].append(node)
        shapes = {node: 0 if self.is_leaf(node) else self.circuit.gates[node].need for node in users}
        for nodes, beside in 2 * [(users, self.inputs), (list(users)[::-1], users.__getitem__)]:
            for node in nodes:
                shapes[node] = hash((shapes[node], *sorted(map(shapes.__getitem__, beside(node)))))
        ranks = {node: (-len(users[node]), shape) for node, shape in shapes.items()}
        inputs = {node: sorted(self.inputs(node), key=ranks.__getitem__) for node in users}
        return sorted(self.roots, key=ranks.__getitem__), inputs.__getitem__

    @cached_property
    def _graph(self) -> dict[int, Sequence[int]]:
        roots, inputs = self._by_shape
        return {node: inputs(node) for node in post_order(roots, inputs)}

    @cached_property
    def _weights(self) -> dict[int, int]:
        """The number of leaves that each node would have if nothing were shared."""
        weights: dict[int, int] = {}
        for node in post_order(self.roots, self.inputs):
            weights[node] = min(sum(weights[i] for i in self.inputs(node)), _HEAVIEST) or 1
        return weights

    def _depth_first(self, roots: Sequence[int], inputs: Inputs, rank: Callable[[int], float]) -> list[int]:
        nodes = post_order(sorted(roots, key=rank), lambda node: sorted(inputs(node), key=rank))
        return list(filter(self.is_leaf, nodes))

    def _heavy_first(self, roots: Sequence[int], inputs: Inputs) -> list[int]:
        return self._depth_first(roots, inputs, lambda node: -self._weights[node])

    def _fewest_new(self, roots: Sequence[int], inputs: Inputs) -> list[int]:
        """Depth first, always into the input that brings the fewest leaves not yet placed."""
        if len(self._weights) > _MOST_FOR_MASKS:
            return self._depth_first(roots, inputs, self._weights.__getitem__)
        below: dict[int, int] = {}
        for bit, node in enumerate(self._weights):
            below[node] = reduce(operator.or_, map(below.__getitem__, self.inputs(node)), 0) or 1 << bit
        unplaced = -1

        def choices(nodes: Sequence[int]) -> Iterator[int]:
            left = sorted(nodes, key=lambda node: (below[node] & unplaced).bit_count())
            while left:
                yield left.pop(
                    min(range(min(len(left), _LOOKED_AT)), key=lambda n: (below[left[n]] & unplaced).bit_count())
                )

        def visit(node: int) -> Iterator[int]:
            nonlocal unplaced
            unplaced &= ~below[node] if self.is_leaf(node) else -1
            return choices(inputs(node))

        return list(filter(self.is_leaf, post_order(choices(roots), visit)))

    def _flow(self, _roots: Sequence[int], _inputs: Inputs) -> list[int]:
        def rank(node: int) -> int:
            while self.circuit.inputs(node):
                node = self.circuit.inputs(node)[0]
            return self.circuit.flow.get(node, 0)

        return sorted(filter(self.is_leaf, self._weights), key=rank)

    def _connected(self, roots: Sequence[int], _inputs: Inputs) -> list[int]:
        """Take next the root that touches what is placed and adds the fewest leaves to it."""
        roots = sorted(roots, key=self.is_leaf)
        supports = [self.leaves(root) for root in roots]
        holders: dict[int, list[int]] = {}
        for place, support in enumerate(supports):
            for leaf in support:
                holders.setdefault(leaf, []).append(place)
        missing = list(map(len, supports))
        placed: dict[int, None] = {}
        for start in range(len(roots)):
            touched = [(missing[start], start)]
            while touched:
                _, place = heapq.heappop(touched)
                if not missing[place]:
                    continue
                neighbours = set()
                for leaf in supports[place]:
                    if leaf not in placed:
                        placed[leaf] = None
                        neighbours.update(holders[leaf])
                        for holder in holders[leaf]:
                            missing[holder] -= 1
                for holder in neighbours:
                    if missing[holder]:
                        heapq.heappush(touched, (missing[holder], holder))
        return list(placed)


_RULES = (
    _Rule(Region._connected, as_typed=True),
    _Rule(Region._flow, as_typed=True),
    _Rule(Region._heavy_first, "inputs", True),
    _Rule(Region._fewest_new, "users"),
    _Rule(Region._fewest_new, as_typed=True),
    _Rule(Region._heavy_first, as_typed=True),
    _Rule(Region._fewest_new, "users", is_sifted=True),
    _Rule(Region._heavy_first, "inputs", is_sifted=True),
    _Rule(Region._fewest_new, "users", True, is_sifted=True),
    _Rule(Region._fewest_new, is_sifted=True),
    _Rule(Region._heavy_first, "users", True),
    _Rule(Region._heavy_first),
)
_LIKELY = 5  # the first so many, not counting the flow
