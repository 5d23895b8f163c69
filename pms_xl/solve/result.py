"""What a method returns."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..model.distributions import Flags, Floats, Ints
from .lives import hazard_of
from .tilting import Tilt

# Called with what is being done, how much of it is done, and how much there is.
Progress = Callable[[str, int, int], None]

LISTED_RUNS = 1000
KEPT_RUNS = 10_000  # of the hybrid method, for the analyses
_STEPS = 59  # of the convergence chart


def silent(_task: str, _done: int, _total: int) -> None:
    """The Progress that shows nothing."""


class Convergence(NamedTuple):
    runs: int
    unreliability: float
    low: float
    high: float


class Failures(NamedTuple):
    """The failures among the first `runs` simulated runs."""

    runs: int
    time: Floats
    phase: Ints
    entering: Flags


@dataclass
class Sample:
    """The workings of a sampled method: a row for each of the first runs, and the estimate's path."""

    headers: tuple[str, ...]
    rows: list[tuple[Any, ...]] = field(default_factory=list)
    convergence: list[Convergence] = field(default_factory=list)
    failures: Failures | None = None
    tilt: Tilt | None = None
    is_controlled: bool = False  # whether the estimate is the runs' mean less the noise that a sketch shows in them
    runs: Floats | None = None  # [unreliability or weight, run]


@dataclass(frozen=True)
class Result:
    """The headline. `time` is None for one mission of random length; what follows `warnings` is None unless sampled.

    The bounded method gives `unreliability_bounds`, which are guaranteed; `unreliability` is then the upper one.
    """

    reliability: float
    unreliability: float
    time: float | None
    method: str
    scenario: str
    warnings: tuple[str, ...] = ()
    standard_error: float | None = None
    confidence_interval: tuple[float, float] | None = None
    unreliability_interval: tuple[float, float] | None = None
    confidence: float | None = None
    runs: int | None = None
    seed: int | None = None
    unreliability_bounds: tuple[float, float] | None = None

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return strict({name: value for name, value in vars(self).items() if value is not None or name == "time"})


@dataclass(frozen=True)
class Estimate:
    """A sampled unreliability."""

    unreliability: float
    reliability: float
    standard_error: float
    interval: tuple[float, float]
    sample: Sample
    warnings: tuple[str, ...] = ()
    runs: int | None = None  # where that is not the setting


class Bounds(NamedTuple):
    """Guaranteed, on the unreliability. `reliability` goes with the upper one."""

    low: float
    high: float
    reliability: float


Answer = tuple[float, float] | Estimate | Bounds  # the first is an exact unreliability and reliability


def hazard_in(result: Result) -> float:
    """-ln R, to full precision."""
    return float(hazard_of(np.array(result.unreliability), np.array(result.reliability)))


def upper_bound(result: Result) -> float | None:
    """Of the unreliability, where no sampled run failed and so nothing more is known."""
    return (result.unreliability_interval or (0, 0))[1] or None if not result.unreliability else None


def milestones(runs: int) -> list[int]:
    """The counts of runs at which the convergence chart has a point."""
    first = min(10, runs)
    return sorted({round(first * (runs / first) ** (step / _STEPS)) for step in range(_STEPS)} | {runs})


def strict(value: Any) -> Any:
    """`value` with lists for tuples and None for what JSON cannot hold."""
    if isinstance(value, dict):
        return {name: strict(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value
