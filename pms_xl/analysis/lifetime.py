"""Mean time to failure and B10 life, with missions following one another for ever."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from ..model.distributions import Floats, Ints
from ..model.problems import TooLarge
from ..solve.exact import Exact
from ..solve.timelines import Timelines, runs_per_chunk, slots_per_run
from ..system.system import System
from .findings import B10, Lifetime
from .fixed_run import FixedRun
from .long_run import Corrected, at_mean_stress, lag, unseen_wait
from .quadrature import Rule, add_up, integrate
from .simulated_lifetime import simulated_lifetime

Solver = Callable[[Floats], tuple[Floats, Floats]]

# Tolerance, points a rule, and evaluations a slot that it takes: the first that is affordable is used.
_GRADES = ((1e-10, 17, 5000), (1e-6, 9, 800), (1e-4, 5, 0))
_AFFORDABLE = 3e8  # in the units of the effort
_PIECES = 2  # into which a slot is cut, at least
_SAMPLED_SLOTS = 8_000_000
_FEWEST_RUNS = 16
_STRATA = 64
_REACHED = B10 * (1 - 1e-13)  # so that rounding cannot hide an unreliability of exactly 10 %
_LONGEST_WAIT = 10  # mean waits for the rarest phase; a longer mean wait is due to durations too rare to sample
_CORRECTION_POINTS = 48
_NEXT_ORDER = 0.01
_MOST_DOUBLINGS, _AT_ONCE = 960, 16  # of a time, within the range of a float; and times that are solved together
_FAR_PAST = 1e-18
_AT_THE_START = 1e-30  # of the horizon: a B10 life below this is 0
_WAITS = 16  # past the reach, by which a failure has all but surely been met
_SHORT_WAIT = 1e-3  # of the life, up to which the limit of many missions will do
_MOST_RUNS = 4000
_FINER, _FEW_RUNS = 16, 200  # times the strata, for so few runs
_SAMPLED_B10, _LEFT_OVER = 1e-4, 1e-5  # relative: to which it is sought, and of the MTTF past the horizon


def lifetime(system: System, solver: Callable[[], Exact]) -> Lifetime:
    """From the diagrams where `solver()` gives them and can afford the work, and otherwise by simulation."""
    try:
        return _sampled(solver()) if system.random else _fixed(FixedRun(solver()))
    except TooLarge:
        return simulated_lifetime(system)


def _in_the_end(exact: Exact) -> tuple[bool, bool]:
    """Whether the system may never fail, and whether its unreliability ever reaches 10 %."""
    (at_once, ever), (_, never) = at_mean_stress(exact, np.array([0.0, np.inf]))
    # Fixed probabilities can make it exactly 10 %. What ageing adds only tends to its limit.
    return bool(never), bool(at_once >= _REACHED or ever > B10 + (B10 - _REACHED))


def _horizon(solve: Solver, start: float, tolerance: float, level: float | None = None) -> float:
    """`start` doubled until the rest of the integral is negligible, or until unreliability reaches `level`."""
    areas: list[float] = []
    for batch in range(0, _MOST_DOUBLINGS, _AT_ONCE):
        times = start * 2.0 ** np.arange(batch, batch + _AT_ONCE)
        if times[-1] > 1e280:
            break
        failure, success = solve(times)
        if level is not None and failure[-1] >= level:
            return float(times[np.argmax(failure >= level)])
        areas += (success * times).tolist()
        # Far past the tolerance, lest an unlikely but very long life be hiding in the tail.
        if level is None and areas[-1] <= _FAR_PAST * tolerance * sum(areas):
            tails = np.cumsum(areas[::-1])[::-1]
            return start * 2.0 ** int(np.argmax(tails <= tolerance * tails[0] / 8))
    raise TooLarge("The system's life is too long-tailed for its mean to be computed. Check Beta and Sigma.")


def _first_time(failure_at: Callable[[Floats], Floats], high: float, tolerance: float) -> float:
    """The time from which unreliability is at least 10 %. It may be that of a jump."""
    low, floor = 0.0, high * _AT_THE_START
    while high - low > tolerance * high and high > floor:
        times = np.linspace(low, high, _AT_ONCE + 2)
        place = int(np.argmax(np.append(failure_at(times[1:-1]), 1.0) >= _REACHED))
        low, high = float(times[place]), float(times[place + 1])
    return high if high > floor else 0.0


def _fixed(run: FixedRun) -> Lifetime:
    exact, cycle = run.exact, run.cycle
    cost = exact.column_cost() * len(cycle.durations)
    tolerance, points, _ = next(grade for grade in _GRADES if cost * grade[2] <= _AFFORDABLE)
    immortal, reaches = _in_the_end(exact)
    mttf, error, b10 = math.inf, 0.0, math.inf
    if not immortal:
        stop = _horizon(run.after, 1.0, tolerance)
        # Reliability within a mission lies between its values at the two ends, so a rule that
        # adds those up correctly over the missions serves for every moment in between.
        later = add_up(lambda m: run.after(m)[1] + run.after(m + 1)[1], stop, tolerance / 4, points)

        run.require(len(cycle.durations), _PIECES * points * (len(later.nodes) + 1))

        def over_later(slots: Ints, elapsed: Floats) -> Floats:
            return later.weights @ run.at(later.nodes[:, None], slots, elapsed)[1].reshape(-1, len(slots))

        rest = integrate(over_later, cycle.durations * (stop > 1), tolerance / 4, points)
        first = integrate(lambda s, e: run.at(0, s, e)[1], cycle.durations, tolerance / 4, points, rest.total)
        mttf = first.total + rest.total
        error = first.error + rest.error + later.error * cycle.length + tolerance / 4 * mttf
    if reaches:
        high = _horizon(run.after, 1.0, tolerance, _REACHED) * cycle.length
        b10 = _first_time(lambda times: run.at_times(times)[0], high, tolerance / 10)
    return Lifetime(mttf, error, b10, None, "quadrature")


def _sampled(exact: Exact) -> Lifetime:
    system, limit = exact.system, partial(at_mean_stress, exact)
    immortal, reaches = _in_the_end(exact)
    if immortal and not reaches:
        return Lifetime(math.inf, 0.0, math.inf, None, "exact")
    wait = lag(system)
    reach = _horizon(limit, system.mean_length / 2**20, 1e-6, _REACHED if immortal else None)
    horizon = reach + _WAITS * min(wait, _LONGEST_WAIT * system.mean_length / float(system.visits[system.flown].min()))
    while slots_per_run(system, horizon) * _FEWEST_RUNS <= _SAMPLED_SLOTS:
        if found := _over_runs(exact, horizon, reach, immortal):
            return found
        horizon *= 4
    if wait > _SHORT_WAIT * reach:
        raise TooLarge("The runs would be too long to sample.")
    return _in_the_long_run(exact, reach, wait, immortal)


def _in_the_long_run(exact: Exact, reach: float, wait: float, immortal: bool) -> Lifetime:
    def area(solve: Solver, tolerance: float) -> Rule:
        edges = np.append(0.0, reach * 2.0 ** np.arange(-8, 3))
        return integrate(lambda pieces, times: solve(edges[pieces] + times)[1], np.diff(edges), tolerance, 9)

    limit: Solver = partial(at_mean_stress, exact)
    whole, b10 = area(limit, 1e-9), _first_time(lambda times: limit(times)[0], reach, 1e-9)
    mttf, error, b10_error = whole.total, wait, wait
    with suppress(TooLarge):
        corrected = Corrected(exact)
        nodes, weights = np.polynomial.legendre.leggauss(_CORRECTION_POINTS)
        # In the cube root of time, since nearly all of the integral lies in the first part of its range.
        times, weights = reach * ((nodes + 1) / 2) ** 3, reach * 1.5 * ((nodes + 1) / 2) ** 2 * weights
        change = float((corrected.at(times)[1] - limit(times)[1]) @ weights)
        # The next order, and the wait of a system that is failed from the start.
        left_out = wait * (_NEXT_ORDER + math.sqrt(wait / mttf) + float(limit(np.zeros(1))[0][0]))
        mttf, error = mttf + change, min(left_out + 2 * corrected.sampling_error(times, weights), wait)
        if b10 > 100 * wait:
            near = b10 * np.array([0.999, 1.0, 1.001])
            before, here, after = limit(near)[0]
            b10 -= float((corrected.at(near[1:2])[0][0] - here) / (after - before)) * 0.002 * b10
            b10_error = min(error + wait * math.sqrt(wait / b10), wait)
    return Lifetime(math.inf if immortal else mttf, error + whole.error, b10, b10_error, "long-run mean stress")


def _over_runs(exact: Exact, horizon: float, reach: float, immortal: bool) -> Lifetime | None:
    """Each run's reliability is integrated at one random time in each stratum, which is unbiased.

    None where `horizon` proves too short.
    """
    system, rng = exact.system, np.random.default_rng([exact.system.seed, 0, 1])
    affordable = min(
        _SAMPLED_SLOTS // slots_per_run(system, horizon), _AFFORDABLE // 4 // _STRATA // exact.column_cost()
    )
    runs = int(min(max(affordable, _FEWEST_RUNS), max(system.runs, _FEWEST_RUNS), _MOST_RUNS))
    size = runs_per_chunk(system, horizon)
    chunks = [Timelines(system, min(size, runs - start), horizon, rng) for start in range(0, runs, size)]

    def solve(times: Floats) -> Floats:
        """[unreliability or reliability, run, time]; `times` is a row for all runs, or a row for each."""
        times, answers = np.broadcast_to(times, (runs, times.shape[-1])), []
        for start, chunk in zip(range(0, runs, size), chunks):
            rows = np.repeat(np.arange(chunk.runs), times.shape[1])
            answers.append(exact.solve_moments(chunk, rows, *chunk.locate(rows, times[start : start + size].ravel())))
        return np.concatenate(answers, axis=1).reshape(2, runs, -1)

    ending = solve(np.array([horizon])).mean(axis=(1, 2))
    strata = _STRATA * (
        _FINER if 4 * runs * _STRATA * _FINER * exact.column_cost() < _AFFORDABLE and runs < _FEW_RUNS else 1
    )
    edges = np.unique(np.append(reach * np.linspace(0, 1, strata) ** 3, np.geomspace(reach, horizon, strata // 3)))
    mttf, error = math.inf, 0.0
    if not immortal:
        areas = solve(edges[1:] - np.diff(edges) * rng.random((runs, len(edges) - 1)))[1] @ np.diff(edges)
        mttf, error = float(areas.mean()), float(areas.std(ddof=1) / math.sqrt(runs))
        error += unseen_wait(system, runs * mttf / system.mean_length)
    if ending[0] < _REACHED or (not immortal and ending[1] * horizon > max(_LEFT_OVER * mttf, error / 10)):
        return None
    b10 = _first_time(lambda times: solve(times)[0].mean(axis=0), horizon, _SAMPLED_B10)
    if not b10:
        return Lifetime(mttf, error, 0.0, 0.0, "standard error")
    near = solve(np.minimum(b10 * np.array([0.9, 1.0, 1.1]), horizon))[0]
    slope = float(near[:, 2].mean() - near[:, 0].mean()) / (0.2 * b10)
    spread = float(near[:, 1].std(ddof=1)) / math.sqrt(runs) / slope if slope > 0 else 0.0
    return Lifetime(mttf, error, b10, spread + _SAMPLED_B10 * b10, "standard error")
