"""Gates to binary decision diagrams."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from functools import reduce

from oxidd.bdd import BDDFunction, BDDManager

from ...model.logic import NOT, SAME, Logic, post_order
from .circuit import LOOP, WORKS
from .ordering import Region


def build(region: Region, root: int, manager: BDDManager, leaf: Callable[[int], BDDFunction]) -> BDDFunction:
    """The function that is true while `root` works, where `leaf(node)` is true while that leaf does."""
    circuit = region.circuit
    if region.is_leaf(root):
        return leaf(root)
    need, inputs = circuit.gates[root]
    if need != LOOP and max(inputs) < circuit.size:
        return gate(manager, need, list(map(leaf, inputs)))
    nodes = post_order([root], region.inputs)
    uses = Counter(i for node in nodes for i in region.inputs(node))
    built: dict[int, BDDFunction] = {}
    for node in nodes:
        if region.is_leaf(node):
            built[node] = leaf(node)
            continue
        need, inputs = circuit.gates[node]
        if need == LOOP:
            logic, leaves = circuit.loops[node]
            built[node] = of_logic(manager, logic, [manager.true() if i == WORKS else built[i] for i in leaves])
        else:
            built[node] = gate(manager, need, [built[i] for i in inputs])
        for i in inputs:
            uses[i] -= 1
            if not uses[i]:
                del built[i]  # lets the library reuse its nodes
    return built[root]


def of_logic(manager: BDDManager, logic: Logic, components: list[BDDFunction]) -> BDDFunction:
    return logic.evaluate(
        components, lambda need, inputs: gate(manager, need, inputs), manager.false(), BDDFunction.__eq__
    )


def gate(manager: BDDManager, need: int, inputs: list[BDDFunction]) -> BDDFunction:
    if need == NOT:
        return ~inputs[0]
    if need == SAME:
        return inputs[0].equiv(inputs[1])
    if need == len(inputs):
        return all_of(manager, inputs)
    inputs = _bottom_up(inputs)
    if need == 1:
        return reduce(BDDFunction.__or__, inputs)
    # enough[k]: at least k of the inputs so far work. Counts that can no longer matter are skipped.
    enough = [manager.true(), *[manager.false()] * need]
    for done, function in enumerate(inputs, 1):
        for k in range(min(need, done), max(need - (len(inputs) - done) - 1, 0), -1):
            enough[k] = function.ite(enough[k - 1], enough[k])
    return enough[need]


def all_of(manager: BDDManager, functions: Iterable[BDDFunction]) -> BDDFunction:
    return reduce(BDDFunction.__and__, _bottom_up(functions), manager.true())


def _bottom_up(functions: Iterable[BDDFunction]) -> list[BDDFunction]:
    """Adding on top of a diagram leaves it as it is; adding below rebuilds all of it."""
    return sorted(functions, key=lambda function: function.node_level() or 0, reverse=True)
