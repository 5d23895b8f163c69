"""Orders of variables that keep what is connected close together.

Depth-first orders fail where many trains share many supports, as in a plant's seismic trees. This is FORCE
(Aloul, Markov and Sakallah, 2003): each node moves to the mean of the centres of the groups that it is in.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

_MOVES = 30  # more can help a wide tree, which is left to sifting


def drawn_together(inputs: Mapping[int, Sequence[int]], start: Sequence[int], by_users: bool) -> list[int]:
    """`inputs` has every node after its own inputs, and `start` is an order of the leaves.

    A group is a gate with its inputs; or, `by_users`, a node with the gates that use it.
    """
    numbers = {node: number for number, node in enumerate(inputs)}
    spots: dict[int, float] = {leaf: place for place, leaf in enumerate(start)}
    for node, below in inputs.items():
        if below:
            spots[node] = sum(map(spots.__getitem__, below)) / len(below)
    pairs = [(numbers[node], numbers[i]) for node, below in inputs.items() for i in below]
    heads, others = np.array(pairs, np.intp).reshape(-1, 2).T[:: -1 if by_users else 1]
    own = np.flatnonzero(np.bincount(heads))
    groups, members = np.append(heads, own), np.append(others, own)
    sizes, counts = (np.maximum(np.bincount(ends, minlength=len(numbers)), 1) for ends in (groups, members))
    places = np.array([spots.get(node, 0) for node in inputs], float)
    for _ in range(_MOVES):
        centres = np.bincount(groups, places[members], len(numbers)) / sizes
        pulled = np.bincount(members, centres[groups], len(numbers)) / counts
        places[np.argsort(pulled, kind="stable")] = np.arange(len(numbers))
    return sorted(start, key=lambda leaf: places[numbers[leaf]])
