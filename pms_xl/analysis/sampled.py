"""The curve and the shares by phase as estimates: from the hybrid method's runs, or from simulated failures."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..model.distributions import Floats, Ints
from ..model.problems import TooLarge
from ..solve.exact import Exact
from ..solve.hybrid import sampled
from ..solve.passfail import standard_error
from ..solve.result import KEPT_RUNS, Failures, Result, Sample
from ..solve.schedule import ROUNDING, Cycle
from ..solve.timelines import Timelines
from ..system.system import System
from .findings import Point, Share, with_jumps
from .fixed_run import curve_moments

_ENOUGH_RUNS = 1000
_UNEVEN = 2  # the mean square of the runs' worths over their squared mean, from which some are passed over
_TYPICAL = 0.2  # the worth of a run that cannot fail, beside 1 for one of mean unreliability
_FEWEST_RUNS = 8
_POINTS = 40
_NOISE = 1e-11  # of a step, relative to the unreliability: sampled ages are differences of running totals
_SLOTS, _BY_SIZE = 24, 2  # measured in each run: evenly by phase, and by the size of their steps
_LARGEST_BATCH, _BATCH_CELLS = 512, 1 << 20  # runs; runs x events
MOST_JUMPS = 200  # slots, up to which a sampled curve shows each
SAME_TIME = 1000 * ROUNDING  # relative: a simulated time is a long sum


class Runs(NamedTuple):
    values: Floats  # [run, quantity]
    weights: Floats  # their mean is 1


def over_runs(system: System, sample: Sample | None, measure: Callable[[Timelines, Ints], Floats]) -> Runs:
    """Measures of the headline's own runs, in growing batches, for as long as the effort lasts."""
    rows: list[Floats] = []
    weights: list[Floats] = []
    try:
        for timelines, runs, weight in _batches(system, sample):
            rows.append(measure(timelines, runs))
            weights.append(weight)
    except TooLarge:
        if sum(map(len, rows)) < min(_FEWEST_RUNS, system.runs):
            raise
    every = np.concatenate(weights)
    return Runs(np.concatenate(rows), every / every.mean())


def _chances_of_measuring(system: System, sample: Sample | None) -> Floats:
    """The effort may end after a few runs, so most of those that add little to the result are passed over."""
    if not sample or sample.runs is None or not sample.runs[0].any():
        return np.ones(min(system.runs, KEPT_RUNS))
    failure, weights = sample.runs
    worth = weights * (failure / np.average(failure, weights=weights) + _TYPICAL)
    if (worth @ worth) * len(worth) < _UNEVEN * worth.sum() ** 2:
        return np.ones(len(worth))
    enough = worth.sum() / min(_ENOUGH_RUNS, len(worth))
    return np.minimum(worth / min(worth @ worth / worth.sum(), enough), 1.0)


def _batches(system: System, sample: Sample | None) -> Iterator[tuple[Timelines, Ints, Floats]]:
    chances = _chances_of_measuring(system, sample)
    picked = np.flatnonzero(np.random.default_rng([system.seed, 0, 5]).random(len(chances)) < chances)
    picked = picked if len(picked) else np.array([chances.argmax()])
    done = first = 0
    for timelines, _ in sampled(system, sample.tilt if sample else None):
        own = picked[(picked >= first) & (picked < first + timelines.runs)]
        while len(own):
            size = min(max(done // 2, _FEWEST_RUNS), _LARGEST_BATCH, _BATCH_CELLS // len(system.events))
            runs, own = own[:size], own[size:]
            yield timelines, runs - first, timelines.weights[runs - first] / chances[runs]
            done += len(runs)
        first += timelines.runs
        if done == len(picked):
            return


def _as_share_of(headline: Result, values: Floats, whole: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Means and standard errors by the ratio estimator, which ties them to the headline of all runs."""
    values, whole = values * weights[:, None], whole * weights
    if not whole.any():
        return values.mean(axis=0), np.full(values.shape[1], headline.standard_error or 0.0)
    ratio, runs = values.mean(axis=0) / whole.mean(), len(whole)
    spread = (values - whole[:, None] * ratio).std(axis=0) / whole.mean() / math.sqrt(max(runs - 1, 1))
    error = headline.standard_error if headline.standard_error and runs > 1 else 0.0
    return ratio * headline.unreliability, np.hypot(spread * headline.unreliability, ratio * error)


def hybrid_curve(exact: Exact, headline: Result, sample: Sample | None, notes: list[str]) -> list[Point]:
    system = exact.system
    span = system.target_time or float(next(sampled(system))[0].end[:, -1].max())
    if not span:
        return [Point(0.0, 0.0, 0.0), Point(0.0, headline.unreliability, headline.standard_error)]
    times = np.linspace(0, span, _POINTS + 1)

    def measure(timelines: Timelines, runs: Ints) -> Floats:
        rows = np.repeat(runs, _POINTS)
        moments = timelines.locate(rows, np.tile(np.append(times[1:-1], system.target_time or np.inf), len(runs)))
        return exact.solve_moments(timelines, rows, *moments)[0].reshape(-1, _POINTS)

    values, weights = over_runs(system, sample, measure)
    if system.target_time is None:
        notes.append("On the curve, a run whose mission has ended keeps its last unreliability.")
    means, errors = _as_share_of(headline, values, values[:, -1], weights)
    return [Point(0.0, 0.0, 0.0), *map(Point, times[1:].tolist(), means.tolist(), errors.tolist())]


def hybrid_shares(exact: Exact, headline: Result, sample: Sample | None) -> dict[int, Share]:
    """Each run's curve is measured at some of its slots.

    They are drawn in two ways: evenly for each phase, so that no phase is missed, and in proportion to
    the curve's steps, so that no jump is. A step counts for one over the times it is expected to be drawn.
    """
    system, rng = exact.system, np.random.default_rng([exact.system.seed, 0, 2])
    phases = len(system.phases) + 1
    seen = np.zeros(phases, bool)

    def measure(timelines: Timelines, runs: Ints) -> Floats:
        def after(rows: Ints, slots: Ints, share: float = 1.0) -> Floats:
            """Unreliability that share of the way through each slot."""
            last, elapsed = (values[rows] for values in timelines.final)
            lengths = np.where(slots == last, elapsed, timelines.duration[rows, slots])
            return exact.solve_moments(timelines, rows, slots, share * lengths)[0]

        last = timelines.final[0][runs]
        flown = np.where(np.arange(timelines.phase.shape[1]) <= last[:, None], timelines.phase[runs], -1)
        picked, slots, expected = _evenly(flown, system.flown, rng)
        searched = np.flatnonzero((expected < 1).any(axis=1, where=(flown >= 0) & (flown < timelines.padding)))
        by_size = np.zeros(len(runs))
        if len(searched):
            searched = np.repeat(searched, _BY_SIZE)
            whole = after(runs[searched], last[searched])
            levels = whole * (np.arange(len(searched)) % _BY_SIZE + rng.random(len(searched))) / _BY_SIZE
            low, high = np.zeros(len(searched), np.intp), last[searched]
            for _ in range(int(high.max()).bit_length()):
                middle = (low + high) // 2
                early = (after(runs[searched], middle) <= levels) & (middle < high)
                low, high = np.where(early, middle + 1, low), np.where(early, high, middle)
            picked, slots = np.append(picked, searched), np.append(slots, low)
            by_size[searched] = np.divide(_BY_SIZE, whole, out=np.zeros(len(whole)), where=whole > 1e-300)
        rows = runs[picked]
        before = after(rows, np.maximum(slots - 1, 0)) * (slots > 0)
        entered, left = after(rows, slots, 0.0), after(rows, slots)
        steps = [np.where(step > _NOISE * left, step, 0) for step in (entered - before, left - entered)]
        times = expected[picked, slots] + by_size[picked] * (steps[0] + steps[1])
        weights = np.divide(1, times, out=np.zeros(len(times)), where=times > 0)
        seen[flown[picked, slots]] = True
        cells = picked * phases + flown[picked, slots]
        return np.hstack([np.bincount(cells, weights * s, len(runs) * phases).reshape(-1, phases) for s in steps])

    values, weights = over_runs(system, sample, measure)
    values = np.hstack([values, values[:, :phases] + values[:, phases:]])
    means, errors = _as_share_of(headline, values, values[:, 2 * phases :].sum(axis=1), weights)
    # A phase that no measured run flew may still have about one run's share.
    errors = np.where(seen, errors[2 * phases :], headline.unreliability / len(values))
    return {p: Share(float(means[p]), float(means[phases + p]), float(errors[p])) for p in system.flown}


def _evenly(flown: Ints, phases: list[int], rng: np.random.Generator) -> tuple[Ints, Ints, Floats]:
    """Each phase's first slot in each run, and one from each stratum of its others; and every slot's chance."""
    strata = max(_SLOTS // len(phases) - 1, 1)
    chances, picked, slots = np.zeros(flown.shape), [], []
    for phase in phases:
        rows, columns = np.nonzero(flown == phase)
        counts = np.bincount(rows, minlength=len(flown))
        firsts = np.cumsum(counts) - counts
        edges = np.column_stack([0 * counts, 1 + np.arange(strata + 1) * np.maximum(counts - 1, 0)[:, None] // strata])
        sizes = np.diff(edges, axis=1) * (counts > 0)[:, None]
        chances[rows, columns] = 1 / np.repeat(sizes.ravel(), sizes.ravel())
        chosen = (firsts[:, None] + edges[:, :-1] + (rng.random(sizes.shape) * sizes).astype(np.intp))[sizes > 0]
        picked.append(rows[chosen])
        slots.append(columns[chosen])
    return np.concatenate(picked), np.concatenate(slots), chances


def _proportion(count: int, failures: Failures, headline: Result) -> tuple[float, float]:
    share = count / max(len(failures.time), 1) * headline.unreliability
    return share, standard_error(share, failures.runs)


def simulated_shares(system: System, failures: Failures, headline: Result) -> dict[int, Share]:
    found = {}
    for phase in system.flown:
        here = failures.phase == phase
        entering, during, total = (
            _proportion(int(runs.sum()), failures, headline)
            for runs in (here & failures.entering, here & ~failures.entering, here)
        )
        found[phase] = Share(entering[0], during[0], total[1])
    return found


def simulated_curve(system: System, failures: Failures, headline: Result) -> list[Point]:
    span = headline.time or float(failures.time.max(initial=system.mean_length))
    moments = None if system.random else curve_moments(Cycle(system), MOST_JUMPS, _POINTS)
    times = np.unique([time for time, _ in moments] if moments else np.linspace(0, span, _POINTS + 1))
    during, jumps = np.sort(failures.time[~failures.entering]), np.sort(failures.time[failures.entering])
    points = []
    for time in times.tolist():
        slack = SAME_TIME * time
        so_far = np.searchsorted(during, time + slack, "right")
        for count in np.searchsorted(jumps, time - slack), np.searchsorted(jumps, time + slack, "right"):
            points.append(Point(time, *_proportion(int(so_far + count), failures, headline)))
    return with_jumps(points, 0.0)
