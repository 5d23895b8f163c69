"""When a fixed schedule fails: the unreliability curve, and the first failure by phase."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..model.distributions import Floats
from ..model.problems import TooLarge
from ..solve.exact import Exact
from ..solve.schedule import Cycle, Moment
from .findings import Point, Share, with_jumps
from .quadrature import add_up

_MOST_SLOTS = 2000
_POINTS = 60
_ROUND_STEPS = (1, 2, 4, 5, 10, 20, 25, 40, 50)  # within a phase, so that the times are round
_NOISE = 2e-15  # of a difference of two unreliabilities, relative to the larger
_TOLERANCE, _RULE = 1e-10, 17  # of a sum over missions, and the points of its rule
_PRINTED = 1e-9  # a coarser resolution would show in the digits that are printed


class FixedRun:
    """The exact method at any moments of a fixed schedule."""

    def __init__(self, exact: Exact) -> None:
        self.exact, self.cycle = exact, Cycle(exact.system)

    def at(self, missions: ArrayLike, slot: ArrayLike, elapsed: ArrayLike) -> tuple[Floats, Floats]:
        return self.exact.at_moments(self.cycle, *(np.ravel(a) for a in np.broadcast_arrays(missions, slot, elapsed)))

    def require(self, slots: int, columns_each: int) -> None:
        """Each slot of the sequence has an order of checks, and so a diagram, of its own."""
        slots = min(slots, len(self.cycle.durations))
        if not self.exact.affords(slots, slots * columns_each):
            raise TooLarge("The analysis is too costly.")

    def after(self, missions: Floats) -> tuple[Floats, Floats]:
        """At the end of that many whole missions, 1 or more."""
        return self.at(missions - 1, len(self.cycle.durations) - 1, self.cycle.durations[-1])

    def at_times(self, times: ArrayLike) -> tuple[Floats, Floats]:
        moments = [self.cycle.moment(time) for time in np.ravel(times).tolist()]
        begun = [place for place, moment in enumerate(moments) if moment]
        failure, success = np.zeros(len(moments)), np.ones(len(moments))
        if begun:
            missions, slot, elapsed = zip(*filter(None, moments))
            failure[begun], success[begun] = self.at(np.array(missions, float), slot, elapsed)
        return failure, success


def curve_moments(cycle: Cycle, most_slots: int, points: int) -> list[tuple[float, Moment]] | None:
    """Both ends of every slot, with times; None where there are more slots than that."""
    total, end = cycle.slot_count(), cycle.end
    if total > most_slots or end is None:
        return None
    moments: list[tuple[float, Moment]] = []
    for number in range(total):
        missions, slot = divmod(number, len(cycle.durations))
        duration = end.elapsed if number == total - 1 else float(cycle.durations[slot])
        start = missions * cycle.length + float(cycle.edges[slot])
        steps = max(n for n in _ROUND_STEPS if n <= max(points * duration / (cycle.target or 1), 1))
        times = [start + duration * step / steps for step in range(steps + 1)]
        if moments:
            times[0] = moments[-1][0]  # the same float as the end before it, whatever the rounding
        if number == total - 1 or not duration:
            times[-1] = cycle.target if duration else times[0]
        moments += [(time, Moment(missions, slot, duration * step / steps)) for step, time in enumerate(times)]
    return moments


def curve(run: FixedRun, columns: int, notes: list[str]) -> list[Point]:
    """In about `columns` evaluations at most."""
    points = max(min(_POINTS, columns // 2), 1)
    moments = curve_moments(run.cycle, min(_MOST_SLOTS, max(columns // 2, len(run.cycle.durations))), points)
    if moments is None or not run.exact.affords(min(len(run.cycle.durations), run.cycle.slot_count()), len(moments)):
        while points > 2 and not run.exact.affords(3 * min(points, len(run.cycle.durations)), points):
            points //= 2
        notes.append("The curve is given at evenly spaced times: there are too many phases to show every jump.")
        times = np.linspace(0, run.cycle.target, points + 1)
        return list(map(Point, times.tolist(), run.at_times(times)[0].tolist()))
    failure = np.maximum.accumulate(run.at(*zip(*(moment for _, moment in moments)))[0])
    return with_jumps([Point(0.0, 0.0), *map(Point, (time for time, _ in moments), failure.tolist())], 10 * _NOISE)


def shares(run: FixedRun, notes: list[str]) -> dict[int, Share]:
    """Each is a sum of steps of the curve. Over many missions those are added by quadrature."""
    cycle, end = run.cycle, run.cycle.end
    assert end is not None
    count = len(cycle.durations)
    run.require(cycle.slot_count(), 2 * min(end.missions + 1, 100))
    resolution = _NOISE * (end.missions + 1)
    first = float(run.after(np.ones(1))[0][0]) if end.missions > 1 else 0.0
    middle = add_up(
        lambda m: run.after(m + 1)[0] - run.after(m)[0],
        max(end.missions, 1),
        max(_TOLERANCE, 4 * resolution),
        _RULE,
        first,
    )
    missions = np.array([*[0.0] * (end.missions > 0), *middle.nodes, end.missions])
    weights = np.array([*[1.0] * (end.missions > 0), *middle.weights, 1.0])

    # The last mission stops at the target: later slots repeat that moment, and so add nothing.
    slots = np.tile(np.arange(count), (len(missions), 1))
    starts, ends = np.zeros(slots.shape), cycle.durations[slots]
    slots[-1, end.slot :], starts[-1, end.slot + 1 :], ends[-1, end.slot :] = end.slot, end.elapsed, end.elapsed
    entered, left = run.at(missions[:, None], slots, np.stack([starts, ends]))[0].reshape(2, *slots.shape)
    before = np.column_stack([np.zeros(len(missions)), left[:, :-1]])
    if (later := missions > 0).any():
        before[later, 0] = run.after(missions[later])[0]

    def by_phase(steps: Floats) -> Floats:
        steps = np.where(steps > _NOISE * left, steps, 0.0)
        return np.maximum(np.bincount(cycle.sequence, weights @ steps, len(run.exact.system.phases)), 0.0)

    if resolution > _PRINTED:
        notes.append(
            f"Over this many missions, the shares by phase are good to {4 * resolution:.0e} of the unreliability."
        )
    entering, during = by_phase(entered - before), by_phase(left - entered)
    return {phase: Share(float(entering[phase]), float(during[phase])) for phase in run.exact.system.flown}
