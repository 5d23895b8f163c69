"""Gates to binary decision diagrams."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from itertools import chain, repeat

from oxidd.bdd import BDDFunction

from ...model.logic import NOT, SAME, Logic, post_order
from ...system.nest import Nest
from .circuit import LOOP, WORKS
from .ordering import Region
from .workspace import Room

_FIRST_GROUPS, _LATER_GROUPS = (2, 2, 4), 32  # functions that are joined at a time; the quickest, as measured


def build(region: Region, root: int, room: Room, leaf: Callable[[int], BDDFunction]) -> BDDFunction:
    """The function that is true while `root` works, where `leaf(node)` is true while that leaf does."""
    circuit = region.circuit
    if region.is_leaf(root):
        return leaf(root)
    need, inputs = circuit.gates[root]
    if need != LOOP and max(inputs) < circuit.size:
        return gate(room, need, list(map(leaf, inputs)))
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
            built[node] = of_logic(room, logic, [room.manager.true() if i == WORKS else built[i] for i in leaves])
        else:
            built[node] = gate(room, need, [built[i] for i in inputs])
        for i in inputs:
            uses[i] -= 1
            if not uses[i]:
                del built[i]  # lets the library reuse its nodes
    return built[root]


def of_nest(room: Room, nest: Nest, members: list[BDDFunction]) -> BDDFunction:
    return nest.fold(members, lambda part, inputs: of_logic(room, part.logic, inputs))


def of_logic(room: Room, logic: Logic, components: list[BDDFunction]) -> BDDFunction:
    if logic.has_loop and all(need <= 1 or max(inputs) >= 0 for need, inputs in logic.gates):
        return _reachable(room, logic, components)
    return logic.evaluate(
        components, lambda need, inputs: gate(room, need, inputs), room.manager.false(), BDDFunction.__eq__
    )


def _reachable(room: Room, logic: Logic, components: list[BDDFunction]) -> BDDFunction:
    """A block diagram with loops and no Need above 1, by taking its blocks out one by one.

    A block's inputs are linked straight to its outputs, on condition that it works. Going from the
    last variable up, this is a hundred times faster on a mesh than sweeping to a fixed point.
    """
    true, false, source = room.manager.true(), room.manager.false(), 0
    links = {
        ~place: {i: true for i in inputs if i < 0} or {source: true} for place, (_, inputs) in enumerate(logic.gates)
    }
    works = {
        ~place: components[max(inputs)] if inputs and max(inputs) >= 0 else true
        for place, (_, inputs) in enumerate(logic.gates)
    }
    users: dict[int, dict[int, None]] = {node: {} for node in (*links, source)}
    for node, feeds in links.items():
        for feed in feeds:
            users[feed][node] = None
    for node in sorted(links, key=lambda node: (works[node] != true, -(works[node].node_level() or 0))):
        if node == logic.top:
            continue
        feeds = {feed: link for feed, link in links.pop(node).items() if feed != node}
        for user in users[node]:
            if user in links:
                onward = links[user].pop(node)
                for feed, link in feeds.items():
                    if feed != user:
                        direct = links[user].get(feed, false)
                        links[user][feed] = works[node].ite(direct | (onward & link), direct)
                        users[feed][user] = None
                        room.step()
    return works[logic.top] & links[logic.top][source]


def gate(room: Room, need: int, inputs: list[BDDFunction]) -> BDDFunction:
    if need == NOT:
        return ~inputs[0]
    if need == SAME:
        return inputs[0].equiv(inputs[1])
    if need == len(inputs):
        return all_of(room, inputs)
    # enough[k]: at least k of the inputs so far work. Counts that can no longer matter are skipped.
    enough, spare = [room.manager.true(), *[room.manager.false()] * need], len(inputs) - need
    for done, function in enumerate(_bottom_up(inputs), 1):
        for k in range(done if done < need else need, done - spare - 1 if done > spare else 0, -1):
            enough[k] = function.ite(enough[k - 1], enough[k])
        room.step()
    return enough[need]


def all_of(room: Room, functions: Iterable[BDDFunction]) -> BDDFunction:
    joined = room.manager.true()
    for function in _bottom_up(functions):
        joined &= function
        room.step()
    return joined


def all_in_groups(room: Room, functions: Iterable[BDDFunction]) -> BDDFunction:
    """Neighbours first, then their results. Long diagrams are passed fewer times than one by one."""
    parts, sizes = _bottom_up(functions) or [room.manager.true()], chain(_FIRST_GROUPS, repeat(_LATER_GROUPS))
    while len(parts) > 1:
        size = next(sizes)
        parts = [all_of(room, parts[start : start + size]) for start in range(0, len(parts), size)]
    return parts[0]


def _bottom_up(functions: Iterable[BDDFunction]) -> list[BDDFunction]:
    """Adding on top of a diagram leaves it as it is; adding below rebuilds all of it."""
    return sorted(functions, key=lambda function: function.node_level() or 0, reverse=True)
