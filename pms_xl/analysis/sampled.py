"""The curve and the shares by phase as estimates: from the hybrid method's runs, or from simulated failures."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from ..model.distributions import Floats, Ints
from ..model.mission import Model
from ..model.problems import TooLarge
from ..solve.exact import Exact
from ..solve.hybrid import sampled
from ..solve.result import Failures, Result
from ..solve.schedule import ROUNDING, Cycle
from ..solve.timelines import Timelines
from .findings import Point, Share, with_jumps
from .transient import curve_moments

_MOST_RUNS = 10_000
_FEWEST_RUNS = 8
_POINTS = 40
_NOISE = 1e-11  # of a step, relative to the unreliability: sampled ages are differences of running totals
_SLOTS = 16  # of each run: this many opening ones, and as many drawn from the rest


def over_runs(model: Model, measure: Callable[[Timelines, Ints], Floats]) -> Floats:
    """[run, quantity] for the headline's own runs, in growing batches, for as long as the effort lasts."""
    rows: list[Floats] = []
    try:
        for timelines, runs in _batches(model):
            rows.append(measure(timelines, runs))
    except TooLarge:
        if sum(map(len, rows)) < min(_FEWEST_RUNS, model.runs):
            raise
    return np.concatenate(rows)


def _batches(model: Model) -> Iterator[tuple[Timelines, Ints]]:
    done = 0
    for timelines, _ in sampled(model):
        start = 0
        while start < timelines.runs:
            stop = min(
                start + min(max(done // 2, _FEWEST_RUNS), 512, (1 << 20) // len(model.components)), timelines.runs
            )
            yield timelines, np.arange(start, stop)
            done, start = done + stop - start, stop
            if done >= _MOST_RUNS:
                return


def _as_share_of(headline: Result, values: Floats, whole: Floats) -> tuple[Floats, Floats]:
    """Means and standard errors by the ratio estimator, which ties them to the headline of all runs."""
    if not whole.any():
        return values.mean(axis=0), np.zeros(values.shape[1])
    ratio, runs = values.mean(axis=0) / whole.mean(), len(whole)
    spread = (values - whole[:, None] * ratio).std(axis=0) / whole.mean() / math.sqrt(max(runs - 1, 1))
    error = headline.standard_error if headline.standard_error and runs > 1 else 0.0
    return ratio * headline.unreliability, np.hypot(spread * headline.unreliability, ratio * error)


def hybrid_curve(exact: Exact, headline: Result, notes: list[str]) -> list[Point]:
    model = exact.model
    span = model.target_time or float(next(sampled(model))[0].end[:, -1].max())
    if not span:
        return [Point(0.0, 0.0, 0.0), Point(0.0, headline.unreliability, headline.standard_error)]
    times = np.linspace(0, span, _POINTS + 1)

    def measure(timelines: Timelines, runs: Ints) -> Floats:
        rows = np.repeat(runs, _POINTS)
        moments = timelines.locate(rows, np.tile(np.append(times[1:-1], model.target_time or np.inf), len(runs)))
        return exact.solve_moments(timelines, rows, *moments)[0].reshape(-1, _POINTS)

    values = over_runs(model, measure)
    if model.target_time is None:
        notes.append("On the curve, a run whose mission has ended keeps its last unreliability.")
    means, errors = _as_share_of(headline, values, values[:, -1])
    return [Point(0.0, 0.0, 0.0), *map(Point, times[1:].tolist(), means.tolist(), errors.tolist())]


def hybrid_shares(exact: Exact, headline: Result) -> dict[int, Share]:
    model, rng = exact.model, np.random.default_rng([exact.model.seed, 0, 2])
    phases = len(model.phases) + 1

    def measure(timelines: Timelines, runs: Ints) -> Floats:
        last, elapsed = timelines.final[0][runs, None], timelines.final[1][runs, None]
        slots, weights = _slots_to_measure(last, rng)
        picked, place = np.nonzero(weights)
        rows, slots, weights = runs[picked], slots[picked, place], weights[picked, place]
        ends = np.where(slots == last[picked, 0], elapsed[picked, 0], timelines.duration[rows, slots])
        earlier = np.maximum(slots - 1, 0)
        before, entered, left = exact.solve_moments(
            timelines,
            np.tile(rows, 3),
            np.concatenate([earlier, slots, slots]),
            np.concatenate([timelines.duration[rows, earlier], 0 * ends, ends]),
        )[0].reshape(3, -1)
        cells = picked * phases + timelines.phase[rows, slots]
        steps = [np.where(step > _NOISE * left, step, 0) for step in (entered - before * (slots > 0), left - entered)]
        return np.hstack([np.bincount(cells, weights * s, len(runs) * phases).reshape(-1, phases) for s in steps])

    values = over_runs(model, measure)
    values = np.hstack([values, values[:, :phases] + values[:, phases:]])
    means, errors = _as_share_of(headline, values, values[:, 2 * phases :].sum(axis=1))
    return {p: Share(float(means[p]), float(means[phases + p]), float(errors[2 * phases + p])) for p in model.flown}


def _slots_to_measure(last: Ints, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """For each run, slots and the number of slots that each stands for."""
    rest = np.maximum(last + 1 - _SLOTS, 0)
    edges = _SLOTS + np.arange(_SLOTS + 1) * rest // _SLOTS
    sizes = np.diff(edges, axis=1)
    opening = np.broadcast_to(np.arange(_SLOTS), sizes.shape)
    drawn = edges[:, :-1] + (rng.random(sizes.shape) * sizes).astype(np.intp)
    return np.hstack([opening, drawn]), np.hstack([opening <= last, sizes]).astype(float)


def _proportion(count: int, failures: Failures, headline: Result) -> tuple[float, float]:
    share = count / max(len(failures.time), 1) * headline.unreliability
    return share, math.sqrt(share * (1 - share) / failures.runs)


def simulated_shares(model: Model, failures: Failures, headline: Result) -> dict[int, Share]:
    found = {}
    for phase in model.flown:
        here = failures.phase == phase
        entering, during, total = (
            _proportion(int(runs.sum()), failures, headline)
            for runs in (here & failures.entering, here & ~failures.entering, here)
        )
        found[phase] = Share(entering[0], during[0], total[1])
    return found


def simulated_curve(model: Model, failures: Failures, headline: Result) -> list[Point]:
    span = headline.time or float(failures.time.max(initial=model.mean_length))
    moments = None if model.random else curve_moments(Cycle(model), 200, _POINTS)
    times = np.unique([time for time, _ in moments] if moments else np.linspace(0, span, _POINTS + 1))
    during, jumps = np.sort(failures.time[~failures.entering]), np.sort(failures.time[failures.entering])
    points = []
    for time in times.tolist():
        slack = ROUNDING * time * 1000
        so_far = np.searchsorted(during, time + slack, "right")
        for count in np.searchsorted(jumps, time - slack), np.searchsorted(jumps, time + slack, "right"):
            points.append(Point(time, *_proportion(int(so_far + count), failures, headline)))
    return with_jumps(points, 0.0)
