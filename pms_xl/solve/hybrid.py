"""Sarma's hybrid method: sample the schedules, solve each one exactly, and average."""

from __future__ import annotations

import math
from collections.abc import Iterator
from statistics import NormalDist

import numpy as np

from ..model.distributions import Floats
from ..model.mission import Model
from .exact import Exact
from .result import LISTED_RUNS, Convergence, Estimate, Progress, Sample, milestones
from .schedule import Checks
from .timelines import Timelines, in_chunks, runs_per_chunk

_HEADERS = ("Run", "Missions", "Phases", "Time", "Opening phases", "Unreliability", "Reliability")


class Tally:
    """Mean and spread of a stream of values, in constant memory."""

    def __init__(self, confidence: float) -> None:
        self.confidence = confidence
        self.count = 0
        self.mean = self.largest = self._squares = 0.0

    def add(self, values: Floats) -> None:
        if len(values):
            mean = float(values[0] + (values - values[0]).mean())
            total, shift = self.count + len(values), mean - self.mean
            self._squares += float(((values - mean) ** 2).sum()) + shift**2 * self.count * len(values) / total
            self.mean += shift * (len(values) / total)
            self.count, self.largest = total, max(self.largest, float(values.max()))

    @property
    def standard_error(self) -> float:
        return math.sqrt(self._squares / (self.count - 1) / self.count) if self.count > 1 else math.inf

    @property
    def interval(self) -> tuple[float, float]:
        if self.count < 2:
            return 0.0, 1.0
        half = _student((1 + self.confidence) / 2, self.count - 1) * self.standard_error
        return max(self.mean - half, 0.0), min(self.mean + half, 1.0)


def _student(probability: float, freedom: int) -> float:
    if freedom < 9:
        from scipy.special import stdtrit

        return float(stdtrit(freedom, probability))
    # Fisher's expansion, which spares the usual run the import of SciPy.
    z = NormalDist().inv_cdf(probability)
    terms = (z**3 + z) / 4, (5 * z**5 + 16 * z**3 + 3 * z) / 96, (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384
    return z + sum(term / freedom**power for power, term in enumerate(terms, 1))


def sampled(model: Model) -> Iterator[tuple[Timelines, Checks]]:
    """The model's runs in chunks, each with its checks at the target. The same on every call."""

    def chunk(runs: int, rng: np.random.Generator) -> tuple[Timelines, Checks]:
        timelines = Timelines(model, runs, model.target_time, rng)
        return timelines, timelines.checks(np.arange(runs), *timelines.final)

    return in_chunks(model.seed, model.runs, runs_per_chunk(model, model.target_time), chunk)


def solve(model: Model, progress: Progress, detail: bool) -> Estimate:
    exact, tally, sample = Exact(model), Tally(model.confidence), Sample(_HEADERS)
    if not model.random:
        unreliability, reliability = exact.at_target()
        remark = "The sequence and durations are fixed, so every hybrid run is the same and the result is exact."
        return Estimate(unreliability, reliability, 0.0, (unreliability, unreliability), sample, (remark,))
    marks = milestones(model.runs) if detail else []
    successes = 0.0
    for timelines, checks in sampled(model):
        done = tally.count
        failure, success = exact.solve(checks, lambda solved: progress("Hybrid runs", done + solved, model.runs))  # noqa: B023
        successes += float(success.sum())
        while marks and marks[0] <= done + len(failure):
            tally.add(failure[tally.count - done : marks.pop(0) - done])
            sample.convergence.append(Convergence(tally.count, tally.mean, *tally.interval))
        tally.add(failure[tally.count - done :])
        for run in range(min(LISTED_RUNS - done, len(failure)) if detail else 0):
            sample.rows.append((done + run + 1, *_outline(timelines, run), float(failure[run]), float(success[run])))
    reliability = successes / model.runs if tally.mean > 0.5 else 1 - tally.mean
    warnings = []
    if tally.largest > 0.2 * tally.mean * tally.count and tally.count >= 20:
        warnings.append("One run gives over a fifth of the unreliability, so the interval is too narrow. Raise Runs.")
    return Estimate(tally.mean, reliability, tally.standard_error, tally.interval, sample, tuple(warnings))


def _outline(timelines: Timelines, run: int) -> tuple[int, int, float, str]:
    phases, durations = timelines.flown(run)
    opening = ", ".join(timelines.model.phases[phase].name for phase in phases[:10]) + (", …" * (len(phases) > 10))
    return int(timelines.final[0][run]) // timelines.width + 1, len(phases), float(durations.sum()), opening
