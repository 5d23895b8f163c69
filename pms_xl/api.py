"""The Python API."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from .analysis.engines.choice import solve
from .analysis.findings import Designs
from .analysis.study import study
from .model.mission import Model
from .report import Report
from .sheets.read.overrides import Overrides
from .solve.result import Result, silent


def load(path: str | os.PathLike[str], *more: str | os.PathLike[str], top: str | None = None) -> Model:
    """Read a workbook, a SHARPE file, or one or more Open-PSA files. Raises ModelError with every problem in it.

    `top` chooses among the tops or trees of a text file.
    """
    from .files.source import Source

    return Source.open(Path(path), list(map(Path, more)), top).model()


def reliability(
    model: Model,
    *,
    time: float | None = None,
    method: str | None = None,
    runs: int | None = None,
    seed: int | None = None,
    sequence: str | Sequence[str] | None = None,
    precision: float | None = None,
) -> Result:
    """The headline alone. A keyword that is given overrides the model's setting."""
    return solve(_overridden(model, time, method, runs, seed, sequence, precision))[0]


def analyze(
    model: Model,
    *,
    time: float | None = None,
    method: str | None = None,
    runs: int | None = None,
    seed: int | None = None,
    sequence: str | Sequence[str] | None = None,
    precision: float | None = None,
) -> Report:
    """The headline with the curve, MTTF, importance, cut sets and, under repair, availability."""
    return Report(study(_overridden(model, time, method, runs, seed, sequence, precision), silent))


def optimize(
    model: Model,
    *,
    time: float | None = None,
    runs: int | None = None,
    seed: int | None = None,
    sequence: str | Sequence[str] | None = None,
    precision: float | None = None,
) -> Designs:
    """The most reliable quantities within the model's limits; with a reliability goal, the cheapest that meet it."""
    from .analysis.design.choose import choose

    return choose(_overridden(model, time, None, runs, seed, sequence, precision), silent)


def _overridden(model: Model, *settings: object) -> Model:
    if not isinstance(model, Model):
        raise TypeError(f"Expected a Model, found {type(model).__name__}. Read a file with pms_xl.load first.")
    return Overrides(*settings).applied_to(model)
