"""The parts of a report that come from the rare-event simulation."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...model.distributions import Flags
from ...solve.rare.estimate import estimate
from ...solve.rare.stages import Found, Sampler, mean_and_error
from ...solve.result import Estimate, Result, silent
from ...solve.schedule import Cycle
from ...system.causes import with_shocks
from ...system.system import System
from ..findings import Importance, Point, Share, SubsystemRisk, Unavailability, with_jumps
from ..fixed_run import curve_moments
from ..sampled import MOST_JUMPS, SAME_TIME
from ..subsystems import simulated

_BUDGET = 2_000_000_000  # for each part, in about nanoseconds
_RELATIVE_ERROR, _FEWEST_RUNS = 0.01, 2000
_UNSURE = 0.1  # a relative standard error
_POINTS, _BINS = 40, 200


def sampled(system: System, budget: int = _BUDGET, through_down: bool = False) -> Found:
    sampler = Sampler(system, budget, through_down)
    sampler.trial()
    return sampler.sample(_RELATIVE_ERROR, _FEWEST_RUNS, silent)


def _part_of(headline: Result, found: Found, where: Flags) -> tuple[float, float]:
    """Those failures' share of the headline, with its standard error."""
    part, whole = found.totals(where), found.totals()
    if not whole.any():
        return 0.0, headline.standard_error or headline.unreliability
    share, scale = float(part.sum() / whole.sum()), headline.unreliability / float(whole.mean())
    # A headline that is not sampled adds no error of its own.
    error = mean_and_error(part if headline.runs else part - share * whole)[1]
    return share * headline.unreliability, error * scale


def curve(system: System, found: Found, headline: Result) -> list[Point]:
    span = headline.time or float(found.time.max(initial=system.mean_length))
    moments = None if system.random else curve_moments(Cycle(system), MOST_JUMPS, _POINTS)
    points = []
    for time in np.unique([time for time, _ in moments] if moments else np.linspace(0, span, _POINTS + 1)).tolist():
        so_far = found.time <= time * (1 + SAME_TIME)
        before = so_far & ~(found.entering & (found.time >= time * (1 - SAME_TIME)))
        points += [Point(time, *_part_of(headline, found, where)) for where in (before, so_far)]
    return with_jumps(points, 0.0)


def shares(system: System, found: Found, headline: Result) -> dict[int, Share]:
    table = {}
    for phase in system.flown:
        here = found.phase == phase
        entering, during = (_part_of(headline, found, here & when)[0] for when in (found.entering, ~found.entering))
        table[phase] = Share(entering, during, _part_of(headline, found, here)[1])
    return table


def ranking(system: System, found: Found, notes: list[str]) -> list[Importance]:
    totals = found.totals()
    if not totals.any():
        return []
    criticality = found.by_event.sum(axis=0) / totals.sum()
    worst = max(mean_and_error(own - share * totals)[1] for own, share in zip(found.by_event.T, criticality))
    notes.append(
        "Criticality is sampled: it is the share of failures whose cut set holds the event, with a standard error of "
        f"at most {max(worst / totals.mean(), 1e-3):.1g}. The other importance measures are left out."
    )
    names = (event.name for event in with_shocks(system).events)
    return [Importance(name, math.nan, share, math.nan, math.nan) for name, share in zip(names, criticality.tolist())]


def subsystems(system: System, headline: Result) -> list[SubsystemRisk]:
    budget = 2 * _BUDGET // max(len(system.subsystems), 2)

    def simulate(variant: System) -> Estimate:
        found = estimate(variant, sampled(variant, budget))
        # Where nothing fails even when forced, the error of plain runs would swamp every figure.
        return found if found.unreliability else replace(found, standard_error=headline.standard_error or 0.0)

    return simulated(system, headline, simulate)


def unavailability(system: System, notes: list[str]) -> Unavailability:
    found, span = sampled(system, through_down=True), system.target_time or system.mean_length
    mean, error = found.estimate()
    if error > _UNSURE * mean > 0:
        notes.append("The mean unavailability rests on few runs, so its error may be larger than is stated.")
    # One mission of random length has no time that all runs reach.
    bins = _BINS * (system.target_time is not None or not system.random)
    edges = np.linspace(0, span, bins + 1)
    down = np.histogram(found.time, edges, weights=found.value)[0] * bins / span / found.batches if bins else edges[1:]
    points = list(zip(((edges[1:] + edges[:-1]) / 2).tolist(), down.tolist()))
    return Unavailability(mean / span, error / span if mean else error, "sampled; standard error", points)
