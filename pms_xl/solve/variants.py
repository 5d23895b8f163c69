"""Very many variants of one system at once. They differ only in their hazards, and so share its compiled diagrams."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model.distributions import Floats, Ints
from ..system.system import System
from .exact import Exact
from .hybrid import sampled
from .schedule import Checks, Cycle
from .tilting import Tilt

_COLUMNS = 1 << 21  # times phases, that are sorted into orders at once


class Batch(NamedTuple):
    """Some columns: for each its variant, and its place among the `checks`."""

    checks: Checks
    moments: Ints
    variants: Ints


# Changes hazards, [event, phase, column], from the system's own to the variants'.
Alter = Callable[[Floats, Batch], None]


def solve_variants(exact: Exact, whole: Batch, alter: Alter) -> Floats:
    """[unreliability or reliability, column]."""
    checks, moments, variants = whole
    answers = np.empty((2, len(moments)))
    outline = Checks(checks.rank[:, moments], checks.begun[:, moments], np.empty((0, len(moments))))
    for order, columns in exact.by_order(outline):
        distinct, places = np.unique(moments[columns], return_inverse=True)
        batch = Batch(checks[distinct], places, variants[columns])
        hazards = exact.hazards(batch.checks)[:, :, places]
        alter(hazards, batch)
        answers[:, columns] = exact.evaluate(order, hazards * outline.begun[:, columns])
    return answers


def joined(parts: Sequence[Checks]) -> Checks:
    tables = zip(*(vars(part).values() for part in parts))
    return Checks(*(None if each[0] is None else np.concatenate(each, axis=-1) for each in tables))  # type: ignore[arg-type]


def at_times(cycle: Cycle, times: Floats | None) -> Checks:
    """Above 0, and at most the target, for which None stands."""
    moments = [cycle.moment(min(time, cycle.target)) for time in (times if times is not None else [cycle.target])]
    missions, slots, elapsed = zip(*(moment for moment in moments if moment))
    return cycle.checks(np.array(missions, float), np.array(slots), np.array(elapsed))


class Schedules:
    """The one fixed schedule, or `runs` sampled ones. All variants meet the same, so they compare closely."""

    def __init__(self, system: System, runs: int, tilt: Tilt | None = None) -> None:
        self._system = system
        self._chunks = list(sampled(replace(system, runs=runs, precision=None), tilt)) if system.random else []
        weights = np.concatenate([lines.weights for lines, _ in self._chunks] or [np.ones(1)])
        self.weights: Floats = weights / weights.sum()

    def _checks(self, times: Floats | None) -> Checks:
        """A column for each time of the first schedule, then for each of the second, and so on."""
        if not self._chunks:
            return at_times(Cycle(self._system), times)
        if times is None:
            return joined([checks for _, checks in self._chunks])
        parts = []
        for lines, _ in self._chunks:
            runs = np.repeat(np.arange(lines.runs), len(times))
            parts.append(lines.checks(runs, *lines.locate(runs, np.tile(times, lines.runs))))
        return joined(parts)

    def solve(self, exact: Exact, count: int, alter: Alter, times: Floats | None = None) -> Floats:
        """[unreliability or reliability, variant, time]."""
        checks, answers = self._checks(times), []
        width = checks.rank.shape[1]
        step = max(_COLUMNS // width // len(checks.rank), 1)
        for first in range(0, count, step):
            variants = np.arange(first, min(first + step, count))
            batch = Batch(checks, np.repeat(np.arange(width), len(variants)), np.tile(variants, width))
            each = solve_variants(exact, batch, alter).reshape(2, len(self.weights), -1, len(variants))
            answers.append(np.einsum("s,astv->avt", self.weights, each))
        return np.minimum(np.concatenate(answers, axis=1), 1.0)
