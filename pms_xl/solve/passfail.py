"""Counting the failures of simulated runs, with an interval that stays honest when there are few."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..model.distributions import Flags, Floats, Ints
from ..system.system import System
from .drawn_causes import Source
from .result import LISTED_RUNS, Convergence, Estimate, Failures, Progress, Sample, milestones
from .stopping import projected, reached

_HEADERS = ("Run", "Outcome", "Failure time", "Phase", "When", "Cause")
_KEPT_FAILURES = 1_000_000
_FEWEST_FAILURES = 10  # to estimate from
FIRST_RUNS = 1000  # before a Precision is looked at


@dataclass(frozen=True)
class Outcomes:
    """A chunk of runs. The other arrays mean something only where `failed`, and only with detail."""

    failed: Flags
    time: Floats
    phase: Ints
    entering: Flags
    cause: Ints  # the source whose failure completed a cut set; -1 where it has not one alone

    @classmethod
    def blank(cls, runs: int) -> Outcomes:
        return cls(
            np.zeros(runs, bool), np.zeros(runs), np.zeros(runs, np.intp), np.zeros(runs, bool), np.full(runs, -1)
        )


def interval(failures: int, runs: int, confidence: float) -> tuple[float, float]:
    """Clopper and Pearson's interval, which covers at least as often as it says."""
    from scipy.special import betaincinv

    tail = (1 - confidence) / 2
    return (
        float(betaincinv(failures, runs - failures + 1, tail)) if failures else 0.0,
        float(betaincinv(failures + 1, runs - failures, 1 - tail)) if failures < runs else 1.0,
    )


def standard_error(share: float, runs: int) -> float:
    """Where no run failed, or every run did, it is that of one run's difference, and not 0."""
    return math.sqrt(share * (1 - share) / runs) or 1 / runs


def count(
    system: System, causes: Sequence[Source], chunks: Iterable[Outcomes], progress: Progress, detail: bool
) -> Estimate:
    sample, marks = Sample(_HEADERS), milestones(system.runs) if detail else []
    kept: list[tuple[Floats, Ints, Flags]] = []
    done = failures = covered = 0
    for chunk in chunks:
        size = len(chunk.failed)
        while marks and marks[0] <= done + size:
            runs = marks.pop(0)
            so_far = failures + int(chunk.failed[: runs - done].sum())
            sample.convergence.append(Convergence(runs, so_far / runs, *interval(so_far, runs, system.confidence)))
        if detail:
            sample.rows += [_row(system, causes, chunk, run, done) for run in range(min(LISTED_RUNS - done, size))]
            if failures < _KEPT_FAILURES and chunk.failed.any():
                kept.append((chunk.time[chunk.failed], chunk.phase[chunk.failed], chunk.entering[chunk.failed]))
            covered += size * (failures < _KEPT_FAILURES)
        done, failures = done + size, failures + int(chunk.failed.sum())
        bounds = interval(failures, done, system.confidence) if system.precision else (0.0, 1.0)
        if failures >= _FEWEST_FAILURES and reached(system.precision, failures / done, bounds):
            break
        progress("Simulated runs", done, projected(system, done, failures / done, bounds))
    if detail:
        columns = zip((np.empty(0), np.empty(0, np.intp), np.empty(0, bool)), *kept)
        sample.failures = Failures(covered, *map(np.concatenate, columns))
    share, bounds = failures / done, interval(failures, done, system.confidence)
    if marks and sample.convergence[-1].runs < done:
        sample.convergence.append(Convergence(done, share, *bounds))
    warnings = []
    if failures < _FEWEST_FAILURES:
        warnings.append(
            f"{failures} of {done:,} runs failed, too few to estimate from: all that is known is that "
            f"unreliability lies from {bounds[0]:.2g} to {bounds[1]:.2g}. Raise Runs."
        )
    return Estimate(share, (done - failures) / done, standard_error(share, done), bounds, sample, tuple(warnings), done)


def _row(system: System, causes: Sequence[Source], chunk: Outcomes, run: int, done: int) -> tuple[object, ...]:
    if not chunk.failed[run]:
        return done + run + 1, "passed", None, None, None, None
    cause = causes[chunk.cause[run]].event.name if chunk.cause[run] >= 0 else None
    when = "on entering" if chunk.entering[run] else "during"
    return done + run + 1, "failed", float(chunk.time[run]), system.phases[chunk.phase[run]].name, when, cause
