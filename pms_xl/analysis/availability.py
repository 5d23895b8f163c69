"""A repairable mission's availability, repair load and profit, and when it first fails."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..model.mission import Model
from ..model.names import listed
from ..model.problems import ModelError, TooLarge
from ..solve.repair.steady import Measures, Steady
from ..solve.repair.transient import Transient
from ..system.system import System
from .findings import Point, Share, with_jumps
from .fixed_run import curve_moments

_FACTORS = (0.25, 0.5, 1.0, 1.5, 2.0, 3.0, 4.0)
_FEW_FACTORS, _MANY_STATES = (0.5, 1.0, 2.0), 3000
_POINTS = 40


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
    for phase in system.flown:
        name = system.phases[phase].name
        try:
            solvers[phase] = solver = Steady(system, phase)
            phases[phase] = solver.measures()
        except ModelError as error:
            reason = "it has too many states" if isinstance(error, TooLarge) else str(error)
            notes.append(f"The steady state of phase {name} is left out, and so are the combined measures: {reason}.")
            continue
        if solver.never_repaired:
            notes.append(
                f"In phase {name} nothing repairs {listed(solver.never_repaired)}, so in steady state they have failed."
            )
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


def curve_and_shares(system: System, notes: list[str]) -> tuple[list[Point], dict[int, Share]]:
    solver = Transient(system)
    cycle, vector, points = solver.cycle, solver.start, [Point(0.0, 0.0)]
    assert cycle.end is not None
    moments = curve_moments(cycle, max(200, len(cycle.sequence)), _POINTS)
    if moments is None:
        notes.append("The curve is given at the ends of missions: there are too many phases to show every jump.")
        done = 0
        for missions in sorted({cycle.end.missions * step // _POINTS for step in range(1, _POINTS + 1)} - {0}):
            vector, done = solver.after_missions(vector, missions - done), missions
            points.append(Point(missions * cycle.length, solver.outcome(vector)[0]))
        vector = solver.within(vector, cycle.end)
        points.append(Point(cycle.target, solver.outcome(vector)[0]))
    step, before = 0.0, None
    for time, moment in moments or ():
        phase = int(cycle.sequence[moment.slot])
        # A slot's points are evenly spaced, so its first step serves for all and is computed once.
        step = (step or moment.elapsed) if moment.elapsed else 0.0
        if moment != before:  # a slot that takes no time has two points, and is entered once
            vector = solver.advance(vector, phase, step) if step else solver.enter(vector, phase)
        before = moment
        points.append(Point(time, solver.outcome(vector)[0]))
    return with_jumps(points, 1e-13), {phase: Share(*solver.failures(vector, phase)) for phase in system.flown}
