"""Mean time to failure and B10 life, with missions following one another for ever."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..model.distributions import Floats, Ints
from ..model.mission import Model
from ..model.problems import TooLarge
from ..solve.exact import Exact
from ..solve.timelines import Timelines, runs_per_chunk, slots_per_run
from .findings import B10, Lifetime
from .quadrature import add_up, integrate
from .simulated_lifetime import simulated_lifetime
from .transient import FixedRun

Solver = Callable[[Floats], tuple[Floats, Floats]]

# Tolerance, points a rule, and evaluations a slot that it takes: the first that is affordable is used.
_GRADES = ((1e-10, 17, 5000), (1e-6, 9, 800), (1e-4, 5, 0))
_AFFORDABLE = 3e8
_SAMPLED_SLOTS = 8_000_000
_FEWEST_RUNS = 16
_STRATA = 64


def why_no_lifetime(model: Model) -> str | None:
    if model.repairable:
        return "their formulas do not hold under repair (PMS Repair has each phase's mean time to system failure)"
    return "the mission takes no time" if model.mean_length == 0 else None


def lifetime(model: Model, solver: Callable[[], Exact]) -> Lifetime:
    """From the diagrams where `solver()` gives them and can afford the work, and otherwise by simulation."""
    try:
        return _sampled(solver()) if model.random else _fixed(FixedRun(solver()))
    except TooLarge:
        return simulated_lifetime(model)


def _in_the_long_run(exact: Exact) -> Solver:
    """As if every phase were checked all the time, with each component at its mean stress."""
    model = exact.model
    stress = model.stress @ (model.visits * model.mean_durations) / model.mean_length

    def solve(times: Floats) -> tuple[Floats, Floats]:
        with np.errstate(all="ignore"):
            ages = np.where(stress[:, None] > 0, stress[:, None] * times, 0.0)
        hazards = np.nan_to_num(exact.ageing.hazards(ages))[:, None, :]
        return exact.evaluate(exact.usual_order, np.repeat(hazards, len(model.phases), axis=1))

    return solve


def _horizon(solve: Solver, start: float, tolerance: float, level: float | None = None) -> float:
    """`start` doubled until the rest of the integral is negligible, or until unreliability reaches `level`."""
    areas: list[float] = []
    for batch in range(0, 960, 16):
        times = start * 2.0 ** np.arange(batch, batch + 16)
        if times[-1] > 1e280:
            break
        failure, success = solve(times)
        if level is not None and failure[-1] >= level:
            return float(times[np.argmax(failure >= level)])
        areas += (success * times).tolist()
        # Far past the tolerance, lest an unlikely but very long life be hiding in the tail.
        if level is None and areas[-1] <= 1e-18 * tolerance * sum(areas):
            tails = np.cumsum(areas[::-1])[::-1]
            return start * 2.0 ** int(np.argmax(tails <= tolerance * tails[0] / 8))
    raise TooLarge("The system's life is too long-tailed for its mean to be computed. Check Beta and Sigma.")


def _first_time(failure_at: Callable[[Floats], Floats], high: float, tolerance: float) -> float:
    """The time from which unreliability is at least 10 %. It may be that of a jump."""
    low, floor = 0.0, high * 1e-30
    while high - low > tolerance * high and high > floor:
        times = np.linspace(low, high, 18)
        place = int(np.argmax(np.append(failure_at(times[1:-1]), 1.0) >= B10))
        low, high = float(times[place]), float(times[place + 1])
    return high if high > floor else 0.0


def _fixed(run: FixedRun) -> Lifetime:
    exact, cycle = run.exact, run.cycle
    cost = exact.column_cost() * len(cycle.durations)
    tolerance, points, _ = next(grade for grade in _GRADES if cost * grade[2] <= _AFFORDABLE)
    ever_fails, never_fails = (float(value[0]) for value in _in_the_long_run(exact)(np.array([np.inf])))
    mttf, error, b10 = math.inf, 0.0, math.inf
    if not never_fails:
        run.require(len(cycle.durations), 40 * points)
        stop = _horizon(run.after, 1.0, tolerance)
        # Reliability within a mission lies between its values at the two ends, so a rule that
        # adds those up correctly over the missions serves for every moment in between.
        later = add_up(lambda m: run.after(m)[1] + run.after(m + 1)[1], stop, tolerance / 4, points)

        def over_later(slots: Ints, elapsed: Floats) -> Floats:
            return later.weights @ run.at(later.nodes[:, None], slots, elapsed)[1].reshape(-1, len(slots))

        rest = integrate(over_later, cycle.durations * (stop > 1), tolerance / 4, points)
        first = integrate(lambda s, e: run.at(0, s, e)[1], cycle.durations, tolerance / 4, points, rest.total)
        mttf = first.total + rest.total
        error = first.error + rest.error + later.error * cycle.length + tolerance / 4 * mttf
    if ever_fails > B10:
        high = _horizon(run.after, 1.0, tolerance, B10) * cycle.length
        b10 = _first_time(lambda times: run.at_times(times)[0], high, tolerance / 10)
    return Lifetime(mttf, error, b10, None, "quadrature")


def _sampled(exact: Exact) -> Lifetime:
    model, limit = exact.model, _in_the_long_run(exact)
    ever_fails, never_fails = (float(value[0]) for value in limit(np.array([np.inf])))
    if never_fails and ever_fails <= B10:
        return Lifetime(math.inf, 0.0, math.inf, None, "exact")
    # The mean wait for the rarest phase: how far the long-run view can be from the truth.
    lag = model.mean_length / min(float(model.visits[model.flown].min()), 1.0)
    reach = _horizon(limit, model.mean_length / 2**20, 1e-6, B10 if never_fails else None)
    horizon = reach + 16 * lag
    while slots_per_run(model, horizon) * _FEWEST_RUNS <= _SAMPLED_SLOTS:
        if found := _over_runs(exact, horizon, reach, bool(never_fails)):
            return found
        horizon *= 4
    if lag > 1e-3 * reach:
        raise TooLarge("The runs would be too long to sample.")
    area = integrate(lambda _, times: limit(times)[1], np.array([reach]), 1e-7, 9)
    b10 = _first_time(lambda times: limit(times)[0], reach, 1e-7)
    return Lifetime(math.inf if never_fails else area.total, lag + area.error, b10, lag, "long-run mean stress")


def _over_runs(exact: Exact, horizon: float, reach: float, immortal: bool) -> Lifetime | None:
    """Each run's reliability is integrated at one random time in each stratum, which is unbiased.

    None where `horizon` proves too short.
    """
    model, rng = exact.model, np.random.default_rng([exact.model.seed, 0, 1])
    affordable = min(
        _SAMPLED_SLOTS // slots_per_run(model, horizon), _AFFORDABLE // 4 // _STRATA // exact.column_cost()
    )
    runs = int(min(max(affordable, _FEWEST_RUNS), max(model.runs, _FEWEST_RUNS), 4000))
    size = runs_per_chunk(model, horizon)
    chunks = [Timelines(model, min(size, runs - start), horizon, rng) for start in range(0, runs, size)]

    def solve(times: Floats) -> Floats:
        """[unreliability or reliability, run, time]; `times` is a row for all runs, or a row for each."""
        times, answers = np.broadcast_to(times, (runs, times.shape[-1])), []
        for start, chunk in zip(range(0, runs, size), chunks):
            rows = np.repeat(np.arange(chunk.runs), times.shape[1])
            answers.append(exact.solve_moments(chunk, rows, *chunk.locate(rows, times[start : start + size].ravel())))
        return np.concatenate(answers, axis=1).reshape(2, runs, -1)

    ending = solve(np.array([horizon])).mean(axis=(1, 2))
    strata = _STRATA * (16 if runs * _STRATA * 64 * exact.column_cost() < _AFFORDABLE and runs < 200 else 1)
    edges = np.unique(np.append(reach * np.linspace(0, 1, strata) ** 3, np.geomspace(reach, horizon, strata // 3)))
    mttf, error = math.inf, 0.0
    if not immortal:
        areas = solve(edges[1:] - np.diff(edges) * rng.random((runs, len(edges) - 1)))[1] @ np.diff(edges)
        mttf, error = float(areas.mean()), float(areas.std(ddof=1) / math.sqrt(runs))
    if ending[0] < B10 or (not immortal and ending[1] * horizon > max(1e-5 * mttf, error / 10)):
        return None
    b10 = _first_time(lambda times: solve(times)[0].mean(axis=0), horizon, 1e-4)
    if not b10:
        return Lifetime(mttf, error, 0.0, 0.0, "standard error")
    near = solve(np.minimum(b10 * np.array([0.9, 1.0, 1.1]), horizon))[0]
    slope = float(near[:, 2].mean() - near[:, 0].mean()) / (0.2 * b10)
    spread = float(near[:, 1].std(ddof=1)) / math.sqrt(runs) / slope if slope > 0 else 0.0
    return Lifetime(mttf, error, b10, spread + 1e-4 * b10, "standard error")
