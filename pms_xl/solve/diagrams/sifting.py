"""Bettering an order of variables without building its diagram, by moving each to its best place in turn.

A diagram is as wide as what it must remember. After some leaves, that is at most the finished nodes that a gate still
waits for; and at most the unfinished gates that have a finished input. The lesser count stands in for its logarithm.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ...model.distributions import Floats, Ints

_PASSES = 2
_BITS = 0.5  # that each thing remembered adds: under coherent logic, many of their states are alike
_MOST_WORK = 300_000_000  # leaves x (pairs of a node and a leaf below it): about 5 s
_DENSER = 20  # that all pairs may be than those
_MOST_BITS = 1000  # within the range of a float


def sifted(inputs: Mapping[int, Sequence[int]], start: list[int]) -> list[int]:
    """`inputs` has every node after its own inputs, and `start` is an order of the leaves."""
    gates, count = [node for node, below in inputs.items() if below], len(start)
    if not gates or count * count * len(inputs) > _DENSER * _MOST_WORK:
        return start
    numbers = {node: number for number, node in enumerate([*start, *gates])}
    under = np.eye(len(numbers), count, dtype=bool)
    for gate in gates:
        under[numbers[gate]] = under[[numbers[i] for i in inputs[gate]]].any(axis=0)
    nodes, leaves = np.nonzero(under)
    if count * len(leaves) > _MOST_WORK:
        return start
    users, used = np.array([(numbers[gate], numbers[i]) for gate in gates for i in inputs[gate]]).T
    by_node, by_user, by_used = _starts(nodes), _starts(users), np.argsort(used, kind="stable")
    waiters, firsts = users[by_used], _starts(used[by_used])
    awaited = used[by_used][firsts]

    def open_between(begins: Ints, ends: Ints) -> Ints:
        return np.cumsum(np.bincount(begins, minlength=count) - np.bincount(ends, minlength=count))

    def widths(places: Ints) -> Floats:
        finished = np.maximum.reduceat(places[leaves], by_node)
        held = open_between(finished[awaited], np.maximum.reduceat(finished[waiters], firsts))
        begun = open_between(np.minimum.reduceat(finished[used], by_user), finished[count:])
        return np.exp2(np.minimum(_BITS * np.minimum(held, begun), _MOST_BITS))

    places = np.arange(count)
    for leaf in _PASSES * list(range(count)):
        # A width depends only on which leaves come before, so two orders give the cost of every place for this one.
        last = places - (places > places[leaf])
        first = last + 1
        last[leaf], first[leaf] = count - 1, 0
        costs = np.append(0.0, np.cumsum(widths(last)[:-1])) + np.cumsum(widths(first)[::-1])[::-1]
        if costs[best := int(costs.argmin())] < costs[places[leaf]] * (1 - 1e-9):
            places = last + (last >= best)
            places[leaf] = best
    return [start[leaf] for leaf in np.argsort(places).tolist()]


def _starts(rising: Ints) -> Ints:
    return np.flatnonzero(np.diff(rising, prepend=-1))
