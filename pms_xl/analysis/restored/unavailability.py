"""The chance of being down, and its mean, with units failing and being mended whatever the system's state."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...model import limits
from ...model.distributions import Floats
from ...model.problems import TooLarge
from ...solve.courses.markov import Markov
from ...solve.courses.units import Units, why_dependent
from ...solve.courses.whole import Parts
from ...solve.effort import Effort
from ...solve.exact import Exact
from ...solve.lives import hazard_of
from ...solve.repair.chain import Pruning
from ...solve.timetable import Moments, Timetable
from ...system.build import rewritten
from ...system.standby import why_coupled
from ...system.system import System
from ..findings import Unavailability
from .areas import area, stretches, stretches_a_mission

_POINTS, _FEWEST, _MOST = 2000, 2, 40  # of the chart, and of one stretch in it
_NEAR = 0.02  # the error that is accepted, as a share of the mean
_SPREAD_OUT = 100_000  # missions, between moments that are taken together
_PER_STATE, _MANY = 20, 100  # a part gets a fifth of the bounded method's states, and fewer past so many events
_A_CALL, _AN_EVENT = 1_000_000, 200  # nanoseconds
_EVEN = 200  # evenly spaced missions on the chart

Down = Callable[[Moments], Floats]  # gives [chance of being down, or that it is not known; moment]


def unavailability(parts: Parts, budget: int) -> Unavailability:
    timetable, effort = parts.timetable, Effort(budget)
    each = [_down(part, effort) for part in parts.systems]

    def down(moments: Moments) -> Floats:
        hazards = np.zeros(moments.size)
        for part in each:
            chances = part(moments)[0]
            hazards += hazard_of(chances, np.maximum(1 - chances, 0.0))
        return -np.expm1(-hazards)

    # What is spilled only ever grows.
    spilled = sum(float(part(parts.end)[1, 0]) for part in each)
    total, error = area(timetable, down, 0, parts.end)
    mean, error = total / timetable.target, error / timetable.target + spilled
    if error > _NEAR * mean:
        raise TooLarge("Sampling would be closer.")
    effort.left = budget
    basis = "the likeliest states" if spilled else "quadrature"
    return Unavailability(mean, error if error > 1e-9 * mean else 0.0, basis, _saw_tooth(parts, down))


def _down(part: System, effort: Effort) -> Down:
    if why_dependent(part) if part.restored else why_coupled(part):
        try:
            chain = Markov(part, effort, purpose="free")
        except TooLarge:
            states = limits.BOUNDED_STATES * _PER_STATE // max(len(part.events), _MANY)
            chain = Markov(part, effort, Pruning(states, states**-3.0), purpose="free")
        return lambda moments: chain.read(moments)[1].T
    timetable = Timetable(part)
    units = Units(part, timetable) if part.restored else None
    exact = Exact(units.system if units else rewritten(part))

    def hazards(moments: Moments) -> Floats:
        if units:
            return units.since_mended(moments)
        exposure = timetable.between(timetable.ends(np.full(moments.size, -1)), moments)
        return exact.ageing.hazards(exposure._replace(moments=np.array(moments, float)))

    def independent(moments: Moments) -> Floats:
        """Each phase's diagram, on each unit's own chance of being failed."""
        effort.spend(_A_CALL + moments.size * (3 * exact.column_cost() + _AN_EVENT * len(part.events)))
        found, order = np.zeros((2, moments.size)), np.argsort(moments.missions, kind="stable")
        gaps = np.flatnonzero(np.diff(moments.missions[order]) > _SPREAD_OUT) + 1
        for near in np.split(order, np.union1d(gaps, np.arange(exact.batch, len(order), exact.batch))):
            own, phases = hazards(moments.pick(near)), timetable.sequence[moments.slots[near]]
            for phase in np.unique(phases).tolist():
                table = np.repeat(own[:, None, phases == phase], len(part.phases), axis=1)
                found[0, near[phases == phase]] = exact.evaluate((phase,), table)[0]
        return found

    return independent


def _saw_tooth(parts: Parts, down: Down) -> list[tuple[float, float]]:
    """Every stretch, if they are few enough. Otherwise the mean of the missions on either side of each task."""
    timetable, last = parts.timetable, int(parts.end.missions[0])
    fitting = max(int(_POINTS / _FEWEST / stretches_a_mission(timetable)), 1)
    if last >= fitting and timetable.irregular and max(map(timetable.span, timetable.irregular)) > fitting // 3:
        return _by_mission(timetable, last, down)
    ends, starts = stretches(timetable, np.arange(min(last + 1, fitting)), parts.end if last < fitting else None)
    timed = np.flatnonzero(ends.elapsed > starts)[: _POINTS // _FEWEST]
    steps = np.linspace(0, 1, min(max(_POINTS // 4 // len(timed), _FEWEST), _MOST))
    elapsed = np.minimum(
        starts[timed, None] + np.outer((ends.elapsed - starts)[timed], steps), ends.elapsed[timed, None]
    )
    moments = Moments.of(ends.missions[timed, None], ends.slots[timed, None], elapsed)
    return list(zip(np.maximum.accumulate(timetable.times(moments)).tolist(), down(moments).tolist()))


def _by_mission(timetable: Timetable, last: int, down: Down) -> list[tuple[float, float]]:
    stop = min(last, max(int(_POINTS / 4 / timetable.density(timetable.irregular)), 1))
    due = timetable.all_due(timetable.irregular, 0, stop)[0].missions
    missions = np.unique(
        np.concatenate([due, due + 1, np.linspace(0, stop - 1, _EVEN).astype(np.int64)]).clip(0, stop - 1)
    )
    nodes, weights = np.polynomial.legendre.leggauss(3)
    slots = np.arange(len(timetable.sequence))[:, None]
    moments = Moments.of(missions[:, None, None], slots, timetable.durations[slots] * (nodes + 1) / 2)
    means = down(moments).reshape(len(missions), -1) @ np.outer(timetable.durations, weights).ravel()
    return list(zip(((missions + 0.5) * timetable.length).tolist(), (means / 2 / timetable.length).tolist()))
