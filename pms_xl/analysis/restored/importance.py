"""What to improve, without sampling. An event's own part is solved again with it perfect, and failed for good."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...model.distributions import Exponential, Fixed, Life
from ...model.names import key
from ...model.problems import TooLarge
from ...solve.courses.base import Course
from ...solve.courses.markov import Markov
from ...solve.courses.whole import Lasting, Whole, exactly, why_sampled
from ...solve.effort import Effort
from ...solve.timetable import Moments
from ...system.causes import with_shocks
from ...system.system import System
from .. import importance as without_repair
from ..findings import Importance

_AN_EVENT = 10_000_000  # more effort for each, since sampling tells little of one among many


def importance(system: System, whole: Whole, budget: int) -> list[Importance]:
    if not whole.is_exact:
        raise TooLarge("Each would need bounds of its own.")
    budget += _AN_EVENT * len(system.events)
    hazards, effort = whole.each[:, 1], Effort(2 * budget)
    if sum(2 * len(set(_twins(c).values())) * c.cost for c in whole.courses if not isinstance(c, Lasting)) > budget:
        raise TooLarge("The parts are too many or too large.")
    actual, rows = -math.expm1(-hazards.sum()), {}
    for place, course in enumerate(whole.courses):
        others = float(np.delete(hazards, place).sum())
        own, rest, kept = -math.expm1(-hazards[place]), -math.expm1(-others), math.exp(-others)
        for name, if_failed, if_perfect in _effects(course, own, whole.end, effort):
            saved = 0.0 if abs(own - if_perfect) <= 1e-13 * own else own - if_perfect
            with np.errstate(all="ignore"):
                ratios = np.divide(
                    [kept * saved, rest + kept * if_failed, actual], [actual, actual, rest + kept * if_perfect]
                )
            rows[name] = Importance(name, kept * (if_failed - if_perfect), *ratios.tolist())
    solved = {event.name for course in whole.courses for event in with_shocks(course.system).events}
    ordered = {}
    for event, is_perfect in zip((shocked := with_shocks(system)).events, shocked.perfect):
        if is_perfect or event.name not in solved:  # a perfect one is in no part, so its failure was never tried
            birnbaum = math.nan if is_perfect else 0.0
            ordered[event.name] = Importance(event.name, birnbaum, 0.0, 1 + birnbaum, 1.0)
        elif event.name in rows:
            ordered[event.name] = rows[event.name]
    return [*ordered.values(), *(row for name, row in rows.items() if name and name not in ordered)]


def _effects(course: Course, actual: float, end: Moments, effort: Effort) -> Iterator[tuple[str, float, float]]:
    """Each event's name, and the part's unreliability with it failed and with it perfect."""
    if isinstance(course, Lasting):
        for row in without_repair.importance(course.exact, None, []):
            if_perfect = actual / row.rrw if actual else 0.0
            yield row.component, if_perfect + row.birnbaum, if_perfect
        return
    part, known = with_shocks(course.system), dict[int, list[float]]()
    for number, twin in _twins(course).items():
        if twin not in known:
            variants = _set(part, part.shocks.get(twin, (twin,)), Fixed(1.0)), _set(part, (twin,), Exponential(0.0))
            if any(map(why_sampled, variants)):
                raise TooLarge("A variant has no exact answer.")
            known[twin] = [-math.expm1(-exactly(variant, effort, end)[1][1]) for variant in variants]
        yield part.events[number].name, known[twin][0], known[twin][1]


def _twins(course: Course) -> dict[int, int]:
    """For each event that is not perfect, the first that is as important. Spares are not alike: they take turns."""
    part, firsts = with_shocks(course.system), dict[str, int]()
    twins = {}
    for number, event in enumerate(part.events):
        is_listed = key(event.name) in part.model.component_places
        if not part.perfect[number]:
            twins[number] = firsts.setdefault(
                event.name if is_listed else re.sub(r"\[\d+\]$", "[]", event.name), number
            )
    for kind in course.chain.rules.kinds if isinstance(course, Markov) else ():
        twins |= dict.fromkeys(kind.units, kind.units[0])
    return twins | {unit: unit for spares in part.spares for unit in spares.units if unit in twins}


def _set(part: System, events: tuple[int, ...], life: Life) -> System:
    """With those events given that life. If it has failed, nothing mends them."""
    kept = ~np.isin(np.arange(len(part.events)), events)[:, None]
    new = tuple(e if is_kept else e._replace(life=life, weight=1.0) for e, is_kept in zip(part.events, kept[:, 0]))
    part = replace(part, events=new, demands=part.demands * kept)
    if life != Fixed(1.0):
        return part

    def others(units: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(unit for unit in units if unit not in events)

    return replace(
        part,
        repair_rates=part.repair_rates * kept,
        jobs=tuple(job._replace(mends=others(job.mends), reveals=others(job.reveals)) for job in part.jobs),
        shocks={shock: left for shock, units in part.shocks.items() if (left := others(units))},
    )
