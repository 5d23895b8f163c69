"""Adaptive integrals, and sums over very many missions, from a few values of a smooth function.

Both use Chebyshev-Lobatto nodes. These include an interval's ends, so a steep drop cannot hide
there, and every second node forms a coarser rule whose disagreement is the error estimate.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ..model.distributions import Floats, Ints

_MOST_ROUNDS = 1200
_SUMMED = 20_000  # values, up to which a mean is taken over every one


class Rule(NamedTuple):
    """`total` is the sum of weights times values at the nodes, and is off by about `error` at most."""

    nodes: Floats
    weights: Floats
    total: float
    error: float


def integrate(
    function: Callable[[Ints, Floats], Floats], lengths: Floats, tolerance: float, points: int, beside: float = 0.0
) -> Rule:
    """The sum over i of the integral of function(i, x) from 0 to lengths[i].

    The tolerance is relative to this sum plus `beside`.
    """
    pieces = [(i, 0.0, float(length)) for i, length in enumerate(lengths) if length > 0]
    return _adapt(function, pieces, tolerance, points, beside, whole=False)


def add_up(
    function: Callable[[Floats], Floats], stop: float, tolerance: float, points: int, beside: float = 0.0
) -> Rule:
    """function(1) + ... + function(stop - 1). It must be defined between whole numbers too."""
    edges = [1.0, min(1.0 + points, stop)]
    while edges[-1] < stop:
        edges.append(min(edges[-1] * 8, stop))
    pieces = [(0, a, b) for a, b in pairwise(edges) if b > a]
    return _adapt(lambda _, x: function(x), pieces, tolerance, points, beside, whole=True)


def _adapt(
    function: Callable[[Ints, Floats], Floats],
    pending: list[tuple[int, float, float]],
    tolerance: float,
    points: int,
    beside: float,
    whole: bool,
) -> Rule:
    done: dict[tuple[int, float, float], Rule] = {}
    total = error = 0.0
    for _ in range(_MOST_ROUNDS):
        if not pending:
            break
        rules = [_piece(a, b, points, whole) for _, a, b in pending]
        sizes = [len(nodes) for nodes, _, _ in rules]
        values = function(np.repeat([tag for tag, _, _ in pending], sizes), np.concatenate([r[0] for r in rules]))
        for piece, (nodes, fine, coarse), own in zip(pending, rules, np.split(values, np.cumsum(sizes)[:-1])):
            done[piece] = Rule(nodes, fine, float(fine @ own), abs(float((fine - coarse) @ own)))
        total, error = sum(rule.total for rule in done.values()), sum(rule.error for rule in done.values())
        allowed, pending = tolerance * (abs(total) + beside), []
        for tag, a, b in [p for p, rule in done.items() if rule.error > allowed / len(done)] if error > allowed else ():
            middle = (a + b) // 2 if whole else (a + b) / 2
            if a < middle < b:
                del done[tag, a, b]
                pending += [(tag, a, middle), (tag, middle, b)]
    nodes, weights = (np.concatenate([np.empty(0), *(rule[part] for rule in done.values())]) for part in (0, 1))
    return Rule(nodes, weights, total, error)


def _piece(a: float, b: float, points: int, whole: bool) -> tuple[Floats, Floats, Floats]:
    """Nodes, fine weights and coarse weights for [a, b], or for the whole numbers from a to below b."""
    if whole and b - a <= points:
        return np.arange(a, b), np.ones(int(b - a)), np.ones(int(b - a))
    count = b - a if whole else None
    coarse = np.zeros(points)
    coarse[::2] = _weights(points // 2 + 1, count)
    return a + (_nodes(points) + 1) / 2 * (b - a - whole), _weights(points, count) * (b - a), coarse * (b - a)


def _nodes(points: int) -> Floats:
    return -np.cos(np.pi * np.arange(points) / (points - 1))


@lru_cache(maxsize=1024)
def _weights(points: int, count: float | None) -> Floats:
    """They give the mean of any polynomial of that order: over [-1, 1], or over `count` evenly spaced values."""
    means = whole_means(points, count)
    return np.asarray(np.linalg.solve(chebyshev.chebvander(_nodes(points), points - 1).T, means), float)


def whole_means(points: int, count: float | None) -> Floats:
    """Those of the first Chebyshev polynomials."""
    order = np.arange(points, dtype=float)
    means = np.zeros(points)
    means[::2] = 1 / (1 - order[::2] ** 2)
    if count and count <= _SUMMED:
        means = chebyshev.chebvander(np.linspace(-1, 1, int(count)), points - 1).mean(axis=0)
    elif count:
        step = 2 / (count - 1)  # Euler-Maclaurin; the next term is below 1e-11 of the whole
        means[::2] = (means[::2] * (count - 1) + 1 + step * order[::2] ** 2 / 6) / count
    return means
