"""Sets of designs, and those among them that no other beats in hazard, price and weight alike."""

from __future__ import annotations

import math
from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from ...model.distributions import Floats, Ints
from ...solve.lives import CERTAIN

_MOST_CELLS, _MOST_UPDATES = 20_000_000, 1_000_000_000  # of the tables for round amounts
_GRID = 400  # classes of each amount
_LOOKED_AT = 20_000  # values, to find the classes' edges
_MOST_KEPT = 60_000
_AT_ONCE = 2_000_000  # pairs of designs


class Options(NamedTuple):
    designs: Ints  # [design, row]
    amounts: Ints  # [design, price or weight]
    hazards: Floats  # -ln R

    def taking(self, chosen: Ints) -> Options:
        return Options(self.designs[chosen], self.amounts[chosen], self.hazards[chosen])


def _classes(values: Ints) -> tuple[Ints, Ints]:
    """For each value, the nearest edge at or below it and the nearest at or above it."""
    edges = np.unique(np.append(values[:: len(values) // _LOOKED_AT | 1], [values.min(), values.max()]))
    if len(edges) > _GRID:
        edges = edges[np.linspace(0, len(edges) - 1, _GRID).astype(int)]
    above = np.searchsorted(edges, values)
    return above - (edges[above] != values), above


def unbeaten(amounts: Ints, hazards: Floats) -> Ints:
    """Their places, by rising price. Of equal ones, the first."""
    # A coarse grid removes most at once, and a sweep the rest.
    (price_low, price_high), (weight_low, weight_high) = map(_classes, amounts.T)
    best = np.full((price_high.max() + 1, weight_high.max() + 1), np.inf)
    np.minimum.at(best, (price_high, weight_high), hazards)
    best = np.minimum.accumulate(np.minimum.accumulate(best, axis=0), axis=1)
    left = np.flatnonzero(best[price_low, weight_low] >= hazards)
    left = left[np.lexsort((amounts[left, 1], hazards[left], amounts[left, 0]))]
    kept, weights, least = [], list[int](), list[float]()  # a staircase: the least hazard up to each weight
    for place, weight, hazard in zip(left.tolist(), amounts[left, 1].tolist(), hazards[left].tolist()):
        step = end = bisect_right(weights, weight)
        if not step or hazard < least[step - 1]:
            kept.append(place)
            while end < len(least) and least[end] >= hazard:
                end += 1
            weights[step:end], least[step:end] = [weight], [hazard]
    return np.array(kept, np.intp)


def by_price(options: Options) -> Options:
    """Each is dearer and more reliable than the one before."""
    order = np.lexsort((options.amounts[:, 1], options.hazards, options.amounts[:, 0]))
    least = np.minimum.accumulate(options.hazards[order])
    return options.taking(order[np.append(True, least[1:] < least[:-1])])


def in_series(parts: list[Options], room: Ints) -> tuple[Options, bool]:
    """The front by price of the parts together, their rows side by side; and whether no design had to be passed over.

    Every part has a design that takes no room.
    """
    steps = np.maximum(np.gcd.reduce(np.vstack([part.amounts for part in parts])), 1)
    most = np.minimum(room, sum(part.amounts.max(axis=0) for part in parts)) // steps
    cells = math.prod((most + 1).tolist())
    if cells * len(parts) <= _MOST_CELLS and cells * sum(len(part.hazards) for part in parts) <= _MOST_UPDATES:
        return _on_a_grid(parts, steps, most), True
    return _by_pairs(parts, room)


def _on_a_grid(parts: list[Options], steps: Ints, most: Ints) -> Options:
    """For round amounts: a table of the least hazard within each price and weight."""
    best: Floats = np.zeros(most + 1)
    choices, (prices, weights) = [], (most + 1).tolist()
    for part in parts:
        before, best, choice = best, np.full(best.shape, np.inf), np.zeros(best.shape, np.int32)
        for number, ((price, weight), hazard) in enumerate(zip((part.amounts // steps).tolist(), part.hazards)):
            totals = before[: prices - price, : weights - weight] + hazard
            is_better = totals < best[price:, weight:]
            np.copyto(best[price:, weight:], totals, where=is_better)
            np.copyto(choice[price:, weight:], number, where=is_better)
        choices.append(choice)
    gains = np.flatnonzero(np.diff(best[:, -1], prepend=np.inf) < 0)
    left, picked = np.column_stack([gains, np.full(len(gains), most[1])]), []
    for part, choice in zip(parts[::-1], choices[::-1]):
        picked.append(part.taking(choice[left[:, 0], left[:, 1]]))
        left = left - picked[-1].amounts // steps
    designs, amounts, _ = zip(*picked[::-1])
    return by_price(Options(np.hstack(designs), np.sum(amounts, axis=0), best[gains, -1]))


def _by_pairs(parts: list[Options], room: Ints) -> tuple[Options, bool]:
    amounts, hazards, is_whole = np.zeros((1, 2), np.int64), np.zeros(1), True
    to_come, steps = sum(int(part.amounts[:, 1].max()) for part in parts), []
    for part in parts:
        to_come -= int(part.amounts[:, 1].max())
        width, kept = len(part.hazards), []
        for first in range(0, len(hazards), rows := max(_AT_ONCE // width, 1)):
            sums = (amounts[first : first + rows, None] + part.amounts).reshape(-1, 2)
            pairs = np.flatnonzero((sums[:, 0] <= room[0]) & (sums[:, 1] <= room[1]))
            totals = (hazards[first : first + rows, None] + part.hazards).ravel()[pairs]
            kept.append(first * width + pairs[_best(sums[pairs], totals, room[1] - to_come)])
        earlier, own = np.divmod(np.concatenate(kept), width)
        amounts, hazards = amounts[earlier] + part.amounts[own], hazards[earlier] + part.hazards[own]
        chosen = _best(amounts, hazards, room[1] - to_come) if len(kept) > 1 else np.arange(len(hazards))
        if len(chosen) > _MOST_KEPT:
            chosen, is_whole = chosen[_thinned(amounts[chosen], hazards[chosen])], False
        amounts, hazards = amounts[chosen], hazards[chosen]
        steps.append((earlier[chosen], own[chosen]))
    front = by_price(Options(np.arange(len(hazards)), amounts, hazards))
    places, columns = front.designs, []
    for part, (earlier, own) in zip(parts[::-1], steps[::-1]):
        columns.append(part.designs[own[places]])
        places = earlier[places]
    return front._replace(designs=np.hstack(columns[::-1])), is_whole


def _best(amounts: Ints, hazards: Floats, light: int) -> Ints:
    """Up to the weight `light`, all that is to come still fits, so that less is no better."""
    # Sure failure stays so whatever is added.
    hazards = np.where(hazards < CERTAIN, hazards, 2 * CERTAIN)
    return unbeaten(np.column_stack([amounts[:, 0], np.maximum(amounts[:, 1], light)]), hazards)


def _thinned(amounts: Ints, hazards: Floats) -> Ints:
    """The best in each class of a grid, and the first, which is the cheapest."""
    order = np.argsort(hazards, kind="stable")
    prices, weights = (_classes(column)[1] for column in amounts[order].T)
    return np.union1d(order[np.unique(prices * _GRID + weights, return_index=True)[1]], [0, amounts[:, 1].argmin()])
