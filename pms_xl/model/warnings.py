"""What is allowed in a model, but may not be what its author meant."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from .distributions import Exponential, Fixed, Perfect
from .names import listed
from .settings import SECONDS
from .stress import stresses

if TYPE_CHECKING:
    from .mission import Model


def doubts(model: Model) -> Iterator[str]:
    def about(places: list[int], message: str) -> Iterator[str]:
        if places:
            names = listed(model.components[place].name for place in places)
            yield str(model.problem(message.replace("{}", names), "components", places[0]))

    things = model.things
    if idle := [things[place].name for place in np.flatnonzero(~model.naming.reached.any(axis=1)).tolist()]:
        yield f"No phase's structure names {listed(idle)}."
    if skipped := [phase.name for phase, visits in zip(model.phases, model.schedule.visits) if not visits]:
        yield f"No mission holds phase {listed(skipped)}."
    if not model.schedule.begun:
        yield "At a target time of 0 no phase has begun, so nothing counts as a failure."
    target = model.schedule.mean_length if model.target_time is None else model.target_time
    hours = target * SECONDS[model.time_unit] / SECONDS["h"]
    if stale := {name: time for name, time in model.origin.worked_out if not math.isclose(time, hours)}:
        yield (
            f"The Probability of {listed(stale)} was worked out at {next(iter(stale.values())):g} h, so the answer at "
            f"{hours:g} h may be far out. Import the file again with --time; or correct it, and clear its Description."
        )
    yield from about(
        _unstressed(model),
        "{} can never fail while in use, since the stress there is 0. A spare must age once it takes over: "
        "list it on a Standby sheet instead.",
    )
    yield from about(
        _drawn_once(model),
        "The Probability of {} is drawn once, at the start, and not each time that it is needed. "
        "For a chance of failing on each demand, use a column Probability <phase>.",
    )


def _unstressed(model: Model) -> list[int]:
    lasting = model.schedule.visits * model.schedule.mean_durations > 0
    in_use = model.named & lasting
    used, instantly = (
        np.array(in_use.any(axis=1)),
        np.array(model.named[:, model.schedule.flown].any(axis=1)) & lasting.any(),
    )
    suspects = [
        place
        for place, c in enumerate(model.components)
        if (0 in c.stress.values() if used[place] else instantly[place])
        and not (c.has_rates or isinstance(c.life, Fixed | Perfect | None) or c.life == Exponential(0.0))
    ]
    # One that only instantaneous phases name has to age in the others.
    counted = np.where(used[suspects, None], in_use[suspects], lasting)
    return [place for place, ages in zip(suspects, counted & (stresses(model, suspects) > 0)) if not ages.any()]


def _drawn_once(model: Model) -> list[int]:
    repeats = (model.target_time or 0.0) > model.schedule.mean_length * (1 + 1e-9)
    again = [p for p in model.schedule.flown if repeats or model.schedule.visits[p] > 1 + 1e-9]
    return [
        place
        for place in np.flatnonzero(model.named[:, again].any(axis=1)).tolist()
        if isinstance(life := model.components[place].life, Fixed) and 0 < life.probability < 1
    ]
