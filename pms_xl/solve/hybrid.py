"""Sarma's hybrid method: sample the schedules, solve each one exactly, and average."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..model.distributions import Floats
from ..system.system import System
from .exact import Exact
from .exposure import on_average
from .pilot import is_even, survey
from .result import KEPT_RUNS, LISTED_RUNS, Convergence, Estimate, Progress, Sample, milestones
from .schedule import Checks
from .sketch import Sketch, has_many_orders
from .stopping import in_chunks, projected, reached
from .tally import Tally
from .tilting import Tilt
from .timelines import Timelines, runs_per_chunk

_HEADERS = ("Run", "Missions", "Phases", "Time", "Opening phases", "Unreliability", "Reliability")
_DOMINANT = 0.2  # the share of the estimate above which one run makes the interval unsound
_FIRST_RUNS = 32  # of a chunk, with a Precision
_JUDGED_RUNS = 1_000_000  # whose skew is looked at before a stop
_FOR_SLOPE, _FOR_MEAN = 7, 8  # streams of random numbers
_FEWEST_SKETCHES, _SKETCHES = 1000, 10  # in all; and the most for each of Runs
_OWN_SHARE = 0.7  # of the Precision, for the sketches' mean: half of the variance
_FEW_MISSIONS = 3
_SKETCHED = 0.5  # the unreliability up to which a sketch follows it well


def sampled(
    system: System, tilt: Tilt | None = None, stream: tuple[int, ...] = ()
) -> Iterator[tuple[Timelines, Checks]]:
    """The model's runs in chunks, each with its checks at the target. The same on every call."""

    def chunk(runs: int, rng: np.random.Generator) -> tuple[Timelines, Checks]:
        timelines = Timelines(system, runs, system.target_time, rng, tilt)
        return timelines, timelines.at_the_end()

    return in_chunks(system, runs_per_chunk(system, system.target_time), _FIRST_RUNS, chunk, stream)


class _Control:
    """A sketch as a control variate. Its mean and its slope come from runs of their own, so nothing is biased."""

    def __init__(self, exact: Exact, sketch: Sketch, guess: float) -> None:
        self._sketch, system = sketch, exact.system
        checks = next(sampled(system, stream=(_FOR_SLOPE,)))[1]
        self._slope = float(exact.solve(checks)[0].sum() / (sketch.solve(checks)[0].sum() or np.inf))
        tally, precision = Tally(system.confidence, guess), _OWN_SHARE * (system.precision or 0)
        for timelines, checks in sampled(replace(system, runs=_SKETCHES * system.runs), stream=(_FOR_MEAN,)):
            tally.add(*sketch.solve(checks), timelines.weights)
            if tally.count >= _FEWEST_SKETCHES and reached(precision, tally.unreliability, tally.interval):
                break
        self._mean, self.error = tally.unreliability, self._slope * tally.standard_error

    def noise(self, checks: Checks) -> Floats:
        return self._slope * (self._sketch.solve(checks)[0] - self._mean)


def solve(system: System, progress: Progress, detail: bool) -> Estimate:
    exact = Exact(system)
    if not system.random:
        unreliability, reliability = exact.at_target()
        remark = "The sequence and durations are fixed, so every hybrid run is the same and the result is exact."
        return Estimate(unreliability, reliability, 0.0, (unreliability, unreliability), Sample(_HEADERS), (remark,))
    sketch = Sketch(exact) if system.precision and system.runs >= _FEWEST_SKETCHES and has_many_orders(system) else None
    tilt, guess, fewest = survey(system, (sketch or exact).solve)
    control = _Control(exact, sketch, guess) if sketch and not tilt and 0 < guess < _SKETCHED else None
    sample = Sample(_HEADERS + ("Weight",) * bool(tilt), tilt=tilt, is_controlled=bool(control))
    tally = Tally(system.confidence, guess, control.error if control else 0.0, _end_effect(system))
    marks, total = milestones(system.runs) if detail else [], system.runs
    to_keep = _JUDGED_RUNS if system.precision else KEPT_RUNS * detail
    kept: list[Floats] = []  # [unreliability, then it and reliability as they are tallied, then weight; run]
    for timelines, checks in sampled(system, tilt):
        done, weights = tally.count, timelines.weights
        failure, success = exact.solve(checks, lambda solved: progress("Hybrid runs", done + solved, total))  # noqa: B023
        noise = control.noise(checks) if control else 0.0
        tallied = np.stack([failure - noise, success + noise, weights])
        while tally.count < done + len(failure):
            stop = marks.pop(0) if marks and marks[0] <= done + len(failure) else None
            tally.add(*tallied[:, tally.count - done : stop and stop - done])
            if stop:
                sample.convergence.append(Convergence(stop, tally.unreliability, *tally.interval))
        for run in range(min(LISTED_RUNS - done, len(failure)) if detail else 0):
            numbers = failure[run], success[run], *weights[run : run + bool(tilt)]
            sample.rows.append((done + run + 1, *_outline(timelines, run), *map(float, numbers)))
        if done < to_keep:
            kept.append(np.vstack([failure, tallied]))
        if system.precision:
            state = tally.unreliability, tally.interval
            if tally.count >= fewest and reached(system.precision, *state) and is_even(*np.hstack(kept)[1:]):
                break
            total = max(projected(system, tally.count, *state), min(fewest, system.runs))
    if marks and sample.convergence[-1].runs < tally.count:
        sample.convergence.append(Convergence(tally.count, tally.unreliability, *tally.interval))
    sample.runs = np.hstack(kept)[[0, -1], :KEPT_RUNS] if detail else None
    error, interval, warnings = tally.standard_error, tally.interval, []
    if not tally.unreliability and _can_fail(exact):
        error, interval = 1 / system.runs, (0.0, 1 - ((1 - system.confidence) / 2) ** (1 / system.runs))
        warnings.append(
            "The system could not fail on any sampled schedule, though it can on some: all that is known is that "
            f"unreliability is below {interval[1]:.2g}."
        )
    elif tally.largest_share > _DOMINANT and tally.count >= 4 / _DOMINANT:
        warnings.append("One run gives over a fifth of the unreliability, so the interval is too narrow. Raise Runs.")
    return Estimate(tally.unreliability, tally.reliability, error, interval, sample, tuple(warnings), tally.count)


def _end_effect(system: System) -> float:
    """A rare sequence in a run's last mission moves it by a few missions' worth, and trials seldom put one there."""
    missions = system.mean_missions
    return (
        _FEW_MISSIONS / missions if system.precision and len(system.missions) > 1 and missions > _FEW_MISSIONS else 0.0
    )


def _can_fail(exact: Exact) -> bool:
    """With every phase checked, and every component that ages at all worn out."""
    return bool(exact.all_at_once(on_average(exact.system, np.array([np.inf])))[0][0])


def _outline(timelines: Timelines, run: int) -> tuple[int, int, float, str]:
    phases, durations = timelines.flown(run)
    opening = ", ".join(timelines.system.phases[phase].name for phase in phases[:10]) + (", …" * (len(phases) > 10))
    return int(timelines.final[0][run]) // timelines.width + 1, len(phases), float(durations.sum()), opening
