"""The model's components as events, one each, with their numbers by phase."""

from __future__ import annotations

import numpy as np

from ..model.distributions import Perfect
from ..model.mission import Model
from ..model.stress import life_of, stresses
from .system import Event, System


def as_listed(model: Model) -> System:
    """With no logic yet."""
    schedule = model.schedule
    events = tuple(Event(c.name, life_of(c), c.age, c.repair, components=(n,)) for n, c in enumerate(model.components))
    demands, repair_rates = np.zeros((2, *model.named.shape))
    for row, component in zip(demands, model.components):
        if component.probabilities:
            chances = model.in_phases(component.probabilities)
            row[list(chances)] = list(chances.values())
    for row, event in zip(repair_rates, events):
        if event.repair and not isinstance(event.life, Perfect):
            row[:] = event.repair.rate
            for phase, rate in model.in_phases(event.repair.rates).items():
                row[phase] = rate
    return System(
        schedule.phases,
        schedule.missions,
        schedule.target_time,
        model=model,
        runs=model.runs,
        seed=model.seed,
        confidence=model.confidence,
        precision=model.precision,
        crews=0 if model.repair_crews == "all" else model.repair_crews,  # 0 until the units are counted
        events=events,
        stress=stresses(model, range(len(events))),
        demands=demands,
        repair_rates=repair_rates,
    )
