"""MTTF and B10 life by whole periods of the tasks.

The hazard by the start of the k-th period of the tasks is smooth in k, so a spline through some gives all.
The MTTF is the sum of the reliabilities there, less what each period loses on its way.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq

from ...model import limits
from ...model.distributions import Floats, Ints
from ...model.problems import TooLarge
from ...solve.courses.base import Walked
from ...solve.courses.whole import Whole
from ...solve.timetable import Moments
from ..findings import B10, Lifetime
from ..quadrature import add_up
from .areas import area

DEAD = 30.0  # a hazard past which nothing is left
B10_HAZARD = -math.log1p(-B10)
_MOST_LEAD = 200  # periods
_FINE = 1e-10  # of the MTTF
_TOO_WIDE = 0.05
_SECTIONS = 32

Hazard = Callable[[Floats], Floats]  # after some periods


class _Grid(NamedTuple):
    opening: int  # periods that are all looked at
    growth: float  # the ratio of each later one to the last
    tolerance: float  # for the B10 life and for what periods lose, as a share of the whole


_COARSE, _DENSE = _Grid(3, 2.0, 1e-4), _Grid(32, 2 ** (1 / 6), _FINE)


def by_periods(whole: Whole, is_dense: bool, may_last: bool) -> Lifetime:
    """For tasks that have a period. Unless the system `may_last`, a hazard that stops growing is mere rounding."""
    timetable, grid = whole.timetable, _DENSE if is_dense else _COARSE
    period = timetable.period or 1
    length, is_rough = period * timetable.length, any(isinstance(c, Walked) and c.wears_on for c in whole.courses)
    if timetable.lead // period > _MOST_LEAD:
        raise TooLarge("A First is too late.")
    grid = grid._replace(opening=grid.opening + timetable.lead // period)
    counts, (low, hazards) = _until_dead(whole, period, grid)
    if hazards[0] >= DEAD:
        return Lifetime(0.0, 0.0, 0.0, 0.0, "exact")
    middle = min(int(np.searchsorted(hazards, 1.0)), len(counts) - 1)
    if (gap := float(1 - low[middle] / (hazards[middle] or 1.0)) * (not whole.is_exact)) > _TOO_WIDE:
        raise TooLarge("The bounds are too wide.")
    sparser = (counts <= grid.opening) | (np.arange(len(counts))[::-1] % 2 == 0)
    # Where units are held at their middle age, leaps that are twice as long tell the error of that.
    others = whole.hazards(_starts(counts[sparser], period), True)[1] if is_rough else hazards[sparser]
    smooth, rougher = _through(counts, hazards), _through(counts[sparser], others)
    total, other = (_sum(hazard, grid.opening, float(counts[-1])) for hazard in (smooth, rougher))
    if not math.isfinite(whole_periods := total + _tail(counts, hazards)):
        if not may_last:
            raise TooLarge("The system outlives the longest schedule.")
        splines, stop = (smooth, rougher), float(counts[-1])
        early = _b10(whole, period, splines, stop, grid, is_rough) if hazards[-1] >= B10_HAZARD else (math.inf, None)
        return Lifetime(math.inf, 0.0, early[0], early[1], "exact")
    typical = int(counts[min(middle, len(counts) - 2)])
    chosen = (
        [*counts[: grid.opening + 1], *counts[grid.opening + 6 :: 6]] if grid.tolerance == _FINE else [0, 1, typical]
    )
    lost, doubt = _lost(
        whole, period, smooth, sorted({int(k) for k in chosen if k < counts[-1]}), grid.tolerance * whole_periods
    )
    mttf = length * (whole_periods - lost)
    error = length * (abs(total - other) + doubt) + mttf * max(gap, _FINE)
    b10, b10_error = _b10(whole, period, (smooth, rougher), float(counts[-1]), grid, is_rough)
    return Lifetime(mttf, error, b10, b10_error + b10 * gap, "quadrature" if whole.is_exact else "from the upper bound")


def _starts(counts: Ints, period: int) -> Moments:
    return Moments.of(counts * period, 0, 0.0)


def _until_dead(whole: Whole, period: int, grid: _Grid) -> tuple[Ints, Floats]:
    """Numbers of periods, and both bounds on the hazard after each."""
    (opening, growth, _), most, stop = grid, int(limits.MISSIONS) // period, 3
    while True:
        later = opening * growth ** np.arange(1, math.ceil(math.log(max(stop / opening, 1), growth)) + 1)
        # A leap over an odd number of periods has one in its middle.
        leaps = np.round(np.diff(later, prepend=opening)).astype(np.int64) | 1
        counts = np.append(np.arange(min(stop, opening) + 1), opening + np.cumsum(leaps))
        hazards = np.maximum.accumulate(whole.hazards(_starts(counts, period), roughly=True), axis=1)
        if (dead := np.flatnonzero(hazards[1] >= DEAD)).size or stop >= most:
            kept = slice(max(dead[0], 3) + 1 if dead.size else None)
            return counts[kept], np.minimum(hazards[:, kept], 2 * DEAD)
        power = max(math.log(hazards[1, -1] / hazards[1, -2], counts[-1] / counts[-2]), 1) if hazards[1, -2] else 1
        stop = min(int(counts[-1] * max(1.2 * (DEAD / max(hazards[1, -1], 1e-12)) ** (1 / power), 2)), most)


def _through(counts: Ints, hazards: Floats) -> Hazard:
    spline = CubicSpline(counts.astype(float), hazards)
    return lambda k: np.clip(
        spline(k), *(hazards[np.clip(np.searchsorted(counts, k) - n, 0, len(counts) - 1)] for n in (1, 0))
    )


def _sum(hazard: Hazard, opening: int, stop: float) -> float:
    """Of the reliabilities at the starts of the periods below `stop`."""
    first = float(np.exp(-hazard(np.arange(min(opening + 1, stop)))).sum())
    return first + add_up(lambda k: np.exp(-hazard(k + opening)), max(stop - opening, 1), _FINE, 17, first).total


def _tail(counts: Ints, hazards: Floats) -> float:
    """The same from there on, where the rate has settled."""
    if hazards[-1] >= DEAD:
        return 0.0
    early, late = (np.diff(hazards) / np.diff(counts))[[-4, -1]].tolist()
    return math.exp(-hazards[-1]) / -math.expm1(-late) if late and math.isclose(early, late, rel_tol=1e-9) else math.inf


def _lost(whole: Whole, period: int, hazard: Hazard, chosen: list[int], enough: float) -> tuple[float, float]:
    """In periods, with its error: the time from a failure to the end of its period, which is half on average."""
    known, parts, errors = list[int](), list[float](), 0.0

    def alive(count: float) -> float:
        return math.exp(-float(hazard(np.array([count]))[0]))

    with suppress(TooLarge):
        for count in chosen:
            if alive(count) / 2 < enough:
                break
            part, error = _part_lost(whole, count, period, enough)
            known, parts, errors = [*known, count], [*parts, part], max(errors, error)
    lost = doubt = 0.0
    for count, stop, part, following in zip(known, known[1:], parts, parts[1:]):
        between = alive(count + 1) - alive(stop)
        lost += part * (alive(count) - alive(count + 1)) + between * (part + following) / 2
        doubt += between * abs(part - following) / 2
    if not known:
        return alive(0) / 2, alive(0) / 2
    spread = abs(parts[-1] - parts[-2]) if len(parts) > 1 else 1.0
    return lost + parts[-1] * alive(known[-1]), doubt + errors + spread * alive(known[-1] + 1)


def _part_lost(whole: Whole, count: int, period: int, enough: float) -> tuple[float, float]:
    """For failures in that period."""
    timetable, edges = whole.timetable, _starts(np.array([count, count + 1]), period)

    def failed(moments: Moments) -> Floats:
        """As a share of all that fail in the period."""
        hazards = whole.hazards(Moments.joined([edges, moments]), roughly=True)[1]
        chances = -np.expm1(np.minimum(hazards[0] - hazards[1:], 0.0))
        return chances[1:] / (chances[0] or 1.0)

    length = period * timetable.length
    # A difference of hazards is no better than their rounding.
    enough = max(enough, 1e-14 * count) * length
    total, error = area(timetable, failed, count * period, timetable.ends([(count + 1) * period - 1]), enough)
    return total / length, error / length


def _b10(
    whole: Whole, period: int, splines: tuple[Hazard, Hazard], stop: float, grid: _Grid, is_rough: bool
) -> tuple[float, float]:
    """With its error. The splines tell the period, and the moment in it is sought if that matters."""
    length, (count, another) = period * whole.timetable.length, (_root(hazard, stop) for hazard in splines)
    doubt = 1 + abs(count - another)
    if doubt <= grid.tolerance * count or (is_rough and count > grid.opening):
        return length * count, length * doubt
    ends = length * np.array([max(math.floor(count - doubt), 0), math.ceil(count + doubt)], float)
    return narrowed(whole, ends, grid.tolerance) if count else (0.0, 0.0)


def narrowed(whole: Whole, ends: Floats, tolerance: float) -> tuple[float, float]:
    """The B10 life, which lies between those times, with its error."""
    with suppress(TooLarge):
        while ends[1] - ends[0] > tolerance * ends[1] > 1e-15 * whole.timetable.length:
            times = np.linspace(ends[0], ends[1], _SECTIONS + 1)
            below = int((whole.hazards(whole.timetable.moments(times[1:-1]))[1] < B10_HAZARD).sum())
            ends = times[below : below + 2]
    return float(ends.mean()), float(ends[1] - ends[0]) / 2


def _root(hazard: Hazard, stop: float) -> float:
    first, last = hazard(np.array([0.0, stop])) - B10_HAZARD
    if last < 0:
        raise TooLarge("The system outlives the longest schedule.")
    return float(brentq(lambda count: hazard(np.array([count]))[0] - B10_HAZARD, 0.0, stop)) if first < 0 else 0.0
