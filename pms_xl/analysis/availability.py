"""A repairable mission's availability, repair load and profit."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..model.mission import Model
from ..model.names import listed
from ..model.problems import ModelError, TooLarge
from ..solve.repair.steady import Measures, Steady
from ..system.system import System

_FACTORS = (0.25, 0.5, 1.0, 1.5, 2.0, 3.0, 4.0)
_FEW_FACTORS, _MANY_STATES = (0.5, 1.0, 2.0), 3000


class Combined(NamedTuple):
    mtsf: float
    up: float
    degraded: float
    down: float
    busy: float
    visits: float
    profit: float
    break_even_revenue: float
    availability: float


@dataclass
class RepairStudy:
    """None stands for no exact steady state. `sweep` has a factor on all failure rates, then both up times."""

    phases: dict[int, Measures | None]
    product: Combined | None
    weighted: Combined | None
    sweep: list[tuple[float, float, float | None]]
    notes: list[str]


def repair_study(system: System) -> RepairStudy:
    notes: list[str] = []
    solvers: dict[int, Steady] = {}
    phases: dict[int, Measures | None] = dict.fromkeys(system.flown)
    if system.jobs:
        note = "The steady state is left out: under maintenance a phase has none. See the mean unavailability."
        return RepairStudy(phases, None, None, [], [note])
    lacking: dict[str, list[str]] = defaultdict(list)  # for each reason, the phases
    reasons: dict[object, str] = {}
    for phase in system.flown:
        name = system.phases[phase].name
        key = system.structures[phase], system.stress[:, phase].tobytes(), system.repair_rates[:, phase].tobytes()
        if key in reasons:
            lacking[reasons[key]].append(name)
            continue
        try:
            solvers[phase] = solver = Steady(system, phase)
            phases[phase] = solver.measures()
        except ModelError as error:
            reasons[key] = "it has too many states" if isinstance(error, TooLarge) else str(error)
            lacking[reasons[key]].append(name)
            continue
        if solver.never_repaired:
            notes.append(
                f"In phase {name} nothing repairs {listed(solver.never_repaired)}, so in steady state they have failed."
            )
    notes += [
        f"The steady state of phase {listed(names)} is left out, and so are the combined measures: {reason}."
        for reason, names in lacking.items()
    ]
    if system.demands.any():
        notes.append("A phase in steady state is never entered, so its measures leave out each Probability by phase.")
    solved = {phase: measures for phase, measures in phases.items() if measures}
    if len(solved) < len(phases):
        return RepairStudy(phases, None, None, [], notes)
    sweep = []
    for factor in _FACTORS if sum(solver.states for solver in solvers.values()) < _MANY_STATES else _FEW_FACTORS:
        scaled = solved if factor == 1 else {phase: solver.measures(factor) for phase, solver in solvers.items()}
        product, weighted = _combine(system, scaled)
        sweep.append((factor, product.up, weighted.up if weighted else None))
    return RepairStudy(phases, *_combine(system, solved), sweep, notes)


def _combine(system: System, phases: dict[int, Measures]) -> tuple[Combined, Combined | None]:
    """The paper's product, and the average by time spent in each phase. MTSFs combine as failure rates."""
    table = np.array([(1 / measures.mtsf, *measures[1:], measures.availability) for measures in phases.values()])
    product = _with_profit(system.model, float(table[:, 0].sum()), *table[:, 1:].prod(axis=0).tolist())
    if not system.mean_length:
        return product, None
    weights = (system.visits * system.mean_durations)[list(phases)] / system.mean_length
    return product, _with_profit(system.model, *(weights @ table).tolist())


def _with_profit(
    model: Model, rate: float, up: float, degraded: float, down: float, busy: float, visits: float, availability: float
) -> Combined:
    costs = model.cost_busy * busy + model.cost_visit * visits + model.cost_fixed - model.revenue_degraded * degraded
    mtsf = 1 / rate if rate else math.inf
    profit, break_even = model.revenue_up * up - costs, costs / up if up else math.inf
    return Combined(mtsf, up, degraded, down, busy, visits, profit, break_even, availability)
