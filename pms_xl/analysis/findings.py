"""The rows that the analyses return."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..model.distributions import Floats

B10 = 0.1  # the unreliability at the B10 life


class Point(NamedTuple):
    """At a jump, two points share one time. `error` is a standard error, or None where exact."""

    time: float
    unreliability: float
    error: float | None = None


class Share(NamedTuple):
    """The probability that the first failure comes in one phase."""

    entering: float
    during: float
    error: float | None = None

    @property
    def total(self) -> float:
        return self.entering + self.during


class Lifetime(NamedTuple):
    """With missions repeated for ever. `basis` says what the errors are."""

    mttf: float
    mttf_error: float
    b10: float
    b10_error: float | None
    basis: str


class Unavailability(NamedTuple):
    """The chance that the phase's structure is down, with units failing and being mended whatever the system's state.

    `basis` says what `error` is. The curve has pairs of a time and that chance, with two at each jump.
    """

    mean: float
    error: float
    basis: str
    curve: list[tuple[float, float]]


class WorstMission(NamedTuple):
    """The likeliest to fail, given no failure before it. `failure_rate` is over its length."""

    number: int  # from 1
    unreliability: float
    failure_rate: float


class Importance(NamedTuple):
    component: str
    birnbaum: float
    criticality: float
    raw: float
    rrw: float


class SubsystemRisk(NamedTuple):
    """The errors are standard errors, or None where exact."""

    name: str
    unreliability: float
    criticality: float
    standard_error: float | None = None
    criticality_error: float | None = None


class Swing(NamedTuple):
    """The unreliability with one parameter at its 5th and 95th percentiles. For a fitted life: its least and most."""

    parameter: str
    low: float
    high: float
    at_low: float
    at_high: float


class Uncertainty(NamedTuple):
    """A row of the band has a time, and the unreliability then: at the central values, and two percentiles."""

    samples: Floats  # of the unreliability, in order
    mean: float
    standard_deviation: float
    centre: float  # at the central values, solved as the samples are
    notes: list[str]
    band: list[tuple[float, float, float, float]]
    swings: list[Swing]

    def percentile(self, share: float) -> float:
        return float(np.quantile(self.samples, share, method="hazen"))

    def figures(self) -> dict[str, float]:
        return {
            "mean": self.mean,
            "standard_deviation": self.standard_deviation,
            **{f"p{percent:02}": self.percentile(percent / 100) for percent in (5, 50, 95)},
            "samples": len(self.samples),
        }


@dataclass(frozen=True)
class Design:
    """`quantities` has the components that may vary. `proven` says that no other design is better for its price."""

    unreliability: float
    reliability: float
    cost: float
    weight: float
    quantities: dict[str, int]
    proven: bool


@dataclass(frozen=True)
class Designs:
    """Along the `front` each design is dearer and more reliable than the one before."""

    best: Design
    front: tuple[Design, ...]
    priced_by: str = "cost"  # or, where there are no costs, weight or units
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


class CutSet(NamedTuple):
    components: tuple[str, ...]
    probability: float


def with_jumps(points: list[Point], resolution: float) -> list[Point]:
    """One point for each time, and two where unreliability jumps by more than that fraction."""
    kept: list[Point] = []
    for point in points:
        same = [earlier for earlier in kept[-2:] if earlier.time == point.time]
        if not same:
            kept.append(point)
        elif point.unreliability > same[0].unreliability * (1 + resolution):
            kept[len(kept) - len(same) + 1 :] = [point]
    return kept
