"""Integrals over a long schedule, of a function that jumps only at tasks and changes of phase.

From one period of the tasks to the next, and from one mission to the next between tasks, it changes smoothly.
So a few of them stand for all, with the weights of a polynomial through them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ...model.distributions import Floats, Ints
from ...model.problems import TooLarge
from ...solve.timetable import Moments, Timetable
from ..quadrature import integrate, whole_means

_EVERY = 1500  # stretches. Up to so many, none stands for another
_MOST_STRETCHES = 60_000
_GOOD = 1e-4  # a relative error
# The points in each piece, and the least number of pieces, for the missions between two tasks.
_LEVELS = (5, 1), (9, 2), (17, 4), (17, 16)
# For up to so many stretches: the points in each, and the tolerance.
_RULES = (60, 17, 1e-10), (_EVERY, 9, 1e-8), (_MOST_STRETCHES, 5, 1e-3)
_CLOSE = 1000  # missions, over which it is quicker to list all tasks than to begin again


class Weighted(NamedTuple):
    """Whole numbers with the weights of a sum, and those of a coarser rule."""

    numbers: Ints
    fine: Floats
    coarse: Floats


def stretches(timetable: Timetable, missions: Ints, end: Moments | None = None) -> tuple[Moments, Floats]:
    """Those missions, cut at every task and phase, and at the `end` of the last: where each piece ends and begins."""
    runs = np.split(missions, np.flatnonzero(np.diff(missions) > max(timetable.period or 0, _CLOSE)) + 1)
    due = Moments.joined(timetable.all_due(timetable.irregular, int(r[0]), int(r[-1]) + 1)[0] for r in runs)
    due = due.pick(np.isin(due.missions, missions))
    knots, places = Moments.joined([timetable.slot_ends(missions), due, *[end] * bool(end)]).distinct()  # type: ignore[list-item]
    knots = knots.pick(slice(places[-1] + 1)) if end else knots
    same = (np.diff(knots.missions, prepend=-1) == 0) & (np.diff(knots.slots, prepend=-1) == 0)
    # After a task, not at it.
    return knots, np.where(same, np.nextafter(np.roll(knots.elapsed, 1), np.inf), 0.0)


def area(
    timetable: Timetable, function: Callable[[Moments], Floats], first: int, end: Moments, enough: float = 0.0
) -> tuple[float, float]:
    """From the start of mission `first` to `end`, with its error. An error of `enough` is not worth reducing."""
    found = None
    for chosen in _ever_finer(timetable, first, int(end.missions[0])):
        try:
            found = _area(timetable, function, chosen, end, enough)
        except TooLarge:
            if not found:
                raise
            break
        if found[1] <= max(_GOOD * found[0], enough):
            break
    assert found
    return found


def _area(
    timetable: Timetable, function: Callable[[Moments], Floats], chosen: Weighted, end: Moments, enough: float
) -> tuple[float, float]:
    missions, fine, coarse = chosen
    ends, starts = stretches(timetable, missions, end)
    own = np.searchsorted(missions, ends.missions)
    points, tolerance = next((rule[1:] for rule in _RULES if ends.size <= rule[0]), _RULES[-1][1:])

    def weighted(weights: Floats) -> Callable[[Ints, Floats], Floats]:
        def values(pieces: Ints, offsets: Floats) -> Floats:
            elapsed = np.minimum(starts[pieces] + offsets, ends.elapsed[pieces])
            return weights[own[pieces]] * function(ends.pick(pieces)._replace(elapsed=elapsed))

        return values

    lengths = ends.elapsed - starts
    rule = integrate(weighted(fine), lengths, tolerance, points, enough / tolerance)
    if np.array_equal(fine, coarse):
        return rule.total, rule.error
    rough = integrate(weighted(fine - coarse), lengths * (fine != coarse)[own], 1.0, 3, np.inf)
    return rule.total, rule.error + abs(rough.total)


def standing_for(timetable: Timetable, first: int, last: int) -> Weighted:
    """Missions that stand for all those from `first` to `last`, which is among them."""
    return next(_ever_finer(timetable, first, last))


def _ever_finer(timetable: Timetable, first: int, last: int) -> Iterator[Weighted]:
    """From the finest that is cheap."""
    cheap = None
    for level in _LEVELS:
        found = _joined([*_chosen(timetable, first, last, level), _every(last, last + 1)])
        if (count := len(found.numbers) * stretches_a_mission(timetable)) > _MOST_STRETCHES and level == _LEVELS[0]:
            raise TooLarge("The tasks are too many to integrate over.")
        if cheap and count > _EVERY:
            yield cheap
        if count > _MOST_STRETCHES:
            return
        cheap = found if count <= _EVERY else None
        if not cheap:
            yield found
        if np.array_equal(found.fine, found.coarse):
            break
    if cheap:
        yield cheap


def stretches_a_mission(timetable: Timetable) -> float:
    return len(timetable.sequence) + timetable.density(timetable.irregular)


def _chosen(timetable: Timetable, first: int, stop: int, level: tuple[int, int]) -> list[Weighted]:
    period = timetable.period
    if (stop - first) * stretches_a_mission(timetable) <= _EVERY:
        return [_every(first, stop)]
    if not period or (count := (stop - (aligned := max(-(-first // period) * period, timetable.lead))) // period) < 2:
        return _between_tasks(timetable, first, stop, level)
    inner = _joined(_between_tasks(timetable, aligned, aligned + period, level))
    outer = _smooth(0, count, 17 if len(inner.numbers) < 10 else level[0], level[1], 4)
    both = (np.ravel(np.outer(a, b)) for a, b in zip(outer[1:], inner[1:]))
    return [
        *_between_tasks(timetable, first, aligned, level),
        Weighted(np.ravel(outer.numbers[:, None] * period + inner.numbers), *both),
        *_between_tasks(timetable, aligned + count * period, stop, level),
    ]


def _between_tasks(timetable: Timetable, first: int, stop: int, level: tuple[int, int]) -> list[Weighted]:
    special = np.unique(timetable.all_due(timetable.irregular, first, stop)[0].missions).tolist()
    if len(special) > _MOST_STRETCHES:
        raise TooLarge("The tasks are too many to integrate over.")
    edges = sorted({first, stop, *special, *(mission + 1 for mission in special)})
    return [_smooth(a, b, *level, 100) for a, b in pairwise(edges)]


def _every(first: int, stop: int) -> Weighted:
    return Weighted(np.arange(first, stop), np.ones(stop - first), np.ones(stop - first))


def _smooth(first: int, stop: int, points: int, pieces: int, growth: int) -> Weighted:
    """In pieces that grow, since what is quick is over early."""
    edges = [0, min(points // 2, stop - first)]
    while edges[-1] < stop - first:
        edges.append(min(edges[-1] * growth, edges[-1] + max((stop - first) // pieces, points), stop - first))
    each = (_piece(b - a, points) for a, b in pairwise(edges))
    return _joined([piece._replace(numbers=piece.numbers + first + a) for piece, a in zip(each, edges)])


@lru_cache(maxsize=256)
def _piece(count: int, points: int) -> Weighted:
    numbers = np.round((1 - np.cos(np.pi * np.arange(points) / (points - 1))) / 2 * (count - 1)).astype(np.int64)
    if len(set(numbers.tolist())) < points or count <= points:
        return _every(0, count)
    weights = np.zeros((2, points))
    for row, step in zip(weights, (1, 2)):
        places = 2 * numbers[::step] / (count - 1) - 1
        row[::step] = np.linalg.solve(chebyshev.chebvander(places, len(places) - 1).T, whole_means(len(places), count))
    return Weighted(numbers, *weights * count)


def _joined(parts: list[Weighted]) -> Weighted:
    return Weighted(*map(np.concatenate, zip(_every(0, 0), *parts)))
