"""Orders of variables to try. The size of a diagram can differ a thousandfold between them.

No one rule suits every structure, so several are offered, likeliest first. None depends on the
order of the rows in the Components sheet.
"""

from __future__ import annotations

import heapq
import operator
from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property, reduce
from itertools import accumulate, pairwise

from ...model.logic import post_order
from .circuit import Circuit

_SHORTEST_RING = 12
_MOST_FOR_MASKS = 20_000  # nodes; each holds a bit for every other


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


class Region:
    """The part of a circuit from `roots` down to its leaves: components and inner modules."""

    def __init__(self, circuit: Circuit, roots: Sequence[int], is_leaf: Callable[[int], bool]) -> None:
        self.circuit, self.roots, self.is_leaf = circuit, roots, is_leaf
        self._leaves: dict[int, list[int]] = {}

    def inputs(self, node: int) -> Sequence[int]:
        return () if self.is_leaf(node) else self.circuit.gates[node].inputs

    def leaves(self, root: int) -> list[int]:
        if root not in self._leaves:
            inputs = self.inputs(root)
            flat = inputs and max(inputs) < self.circuit.size
            found = dict.fromkeys(inputs) if flat else filter(self.is_leaf, post_order([root], self.inputs))
            self._leaves[root] = list(found)
        return self._leaves[root]

    @cached_property
    def orders(self) -> list[Callable[[], list[int]]]:
        return [cache(order) for order in (self._connected, self._heavy_first, self._fewest_new, self._flow)]

    @cached_property
    def _weights(self) -> dict[int, int]:
        """The number of leaves that each node would have if nothing were shared."""
        weights: dict[int, int] = {}
        for node in post_order(self.roots, self.inputs):
            weights[node] = min(sum(weights[i] for i in self.inputs(node)), 1 << 60) or 1
        return weights

    def _depth_first(self, rank: Callable[[int], float]) -> list[int]:
        nodes = post_order(sorted(self.roots, key=rank), lambda node: sorted(self.inputs(node), key=rank))
        return list(filter(self.is_leaf, nodes))

    def _heavy_first(self) -> list[int]:
        return self._depth_first(lambda node: -self._weights[node])

    def _fewest_new(self) -> list[int]:
        """Depth first, always into the input that brings the fewest leaves not yet placed."""
        if len(self._weights) > _MOST_FOR_MASKS:
            return self._depth_first(self._weights.__getitem__)
        below: dict[int, int] = {}
        for bit, node in enumerate(self._weights):
            below[node] = reduce(operator.or_, map(below.__getitem__, self.inputs(node)), 0) or 1 << bit
        unplaced = -1

        def choices(nodes: Sequence[int]) -> Iterator[int]:
            left = sorted(nodes, key=lambda node: (below[node] & unplaced).bit_count())
            while left:
                yield left.pop(min(range(min(len(left), 50)), key=lambda n: (below[left[n]] & unplaced).bit_count()))

        def visit(node: int) -> Iterator[int]:
            nonlocal unplaced
            unplaced &= ~below[node] if self.is_leaf(node) else -1
            return choices(self.inputs(node))

        return list(filter(self.is_leaf, post_order(choices(self.roots), visit)))

    def _flow(self) -> list[int]:
        def rank(node: int) -> int:
            while self.circuit.inputs(node):
                node = self.circuit.inputs(node)[0]
            return self.circuit.flow.get(node, 0)

        return sorted(filter(self.is_leaf, self._weights), key=rank)

    def _connected(self) -> list[int]:
        """Take next the root that touches what is placed and adds the fewest leaves to it."""
        roots = sorted(self.roots, key=self.is_leaf)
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
