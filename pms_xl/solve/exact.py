"""The exact method: the probability of passing every check, from the compiled diagrams."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ..model.distributions import Floats, Ints
from ..system.system import System
from .ageing import Ageing
from .diagrams.compiler import MissionDiagram, compiled
from .effort import Effort
from .exposure import Exposure
from .lives import chances, hazard_of
from .schedule import Checks, Cycle
from .timelines import Timelines

_WORKING_VALUES = 1 << 21  # in one array, so that it stays in the processor's cache
# In the units of the effort, of about 3 ns: what a node takes to evaluate for one column.
_A_CALL, _A_COLUMN, _A_HAZARD, _A_PAIR = 20_000, 100, 5, 20  # the last two for a row in a phase, and for two phases
_A_SLOPE = 8  # columns
_TO_COMPILE, _TO_BEGIN, _TO_PLACE = 300, 300_000, 100  # a node; a diagram; an event in a phase
_REMEMBERED_ORDERS = 400  # fewer than the compiler keeps, so that any other is charged each time


class Exact:
    """Every method that solves returns unreliabilities and reliabilities, one for each column."""

    def __init__(self, system: System, effort: Effort | None = None) -> None:
        self.system, self.effort = system, effort
        self._seen: set[tuple[int, ...]] = set()
        self.compiled = compiled(system)
        self.ageing = Ageing(system)
        self._flown = np.array(system.flown)
        rows = len(system.events) + len(self.compiled.modules)
        # How many columns fit in the working arrays at once.
        self.batch = max(_WORKING_VALUES // (len(system.phases) * max(rows, len(system.phases))), 1)
        inner = sum(len(module.diagram) for module in self.compiled.modules) + self.ageing.extra_cost
        self._fixed_cost = len(system.phases) * (inner + _A_HAZARD * rows + _A_PAIR * len(system.phases)) + _A_COLUMN

    def at_target(self) -> tuple[float, float]:
        cycle = Cycle(self.system)
        end = cycle.end
        if end is None:
            return 0.0, 1.0
        failure, success = self.solve(cycle.checks(*end))
        return float(failure[0]), float(success[0])

    def solve(self, checks: Checks, tick: Callable[[int], None] | None = None) -> tuple[Floats, Floats]:
        """`tick` is told how many columns are solved so far."""
        failure, success = np.empty((2, checks.rank.shape[1]))
        solved = 0
        for order, columns in self.by_order(checks):
            failure[columns], success[columns] = self.evaluate(order, self.hazards(checks[columns]))
            solved += len(columns)
            if tick:
                tick(solved)
        return failure, success

    def at_moments(self, cycle: Cycle, missions: Floats | Ints, slot: Ints, elapsed: Floats) -> tuple[Floats, Floats]:
        """For any number of moments of a fixed schedule."""
        answers = np.empty((2, len(slot)))
        by_slot, step = np.argsort(slot, kind="stable"), max(2 * _WORKING_VALUES // len(self.system.phases) ** 2, 1)
        for start in range(0, len(slot), step):
            part = by_slot[start : start + step]
            answers[:, part] = self.solve(cycle.checks(missions[part], slot[part], elapsed[part]))
        return answers[0], answers[1]

    def all_at_once(self, exposure: Exposure) -> tuple[Floats, Floats]:
        """With every phase checked at the same moment. The exposure may be infinite."""
        hazards = np.nan_to_num(self.ageing.hazards(exposure))[:, None, :]
        return self.evaluate(self.usual_order, np.repeat(hazards, len(self.system.phases), axis=1))

    def solve_moments(self, timelines: Timelines, runs: Ints, slots: Ints, elapsed: Floats) -> Floats:
        """[unreliability or reliability, moment], for any number of moments of sampled runs."""
        answers, step = np.empty((2, len(runs))), max(2 * _WORKING_VALUES // len(self.system.phases) ** 2, 1)
        for start in range(0, len(runs), step):
            part = slice(start, start + step)
            answers[:, part] = self.solve(timelines.checks(runs[part], slots[part], elapsed[part]))
        return answers

    def by_order(self, checks: Checks) -> Iterator[tuple[tuple[int, ...], Ints]]:
        """The columns that share each order of checks, and so one diagram, a batch at a time.

        A phase that has not begun is checked first, with nothing failed, which it always passes.
        """
        orders = self._flown[np.argsort(checks.rank[self._flown], axis=0, kind="stable")]
        by_value = np.lexsort(orders)
        changes = np.flatnonzero(np.diff(orders[:, by_value], axis=1).any(axis=0)) + 1
        for group in np.split(by_value, changes) if len(changes) else [by_value]:
            order = orders[:, group[0]]
            if tuple(order.tolist()) not in self._seen:
                order = order[checks.begun[np.ix_(order, group)].any(axis=1)]
            for start in range(0, len(group), self.batch):
                yield tuple(order.tolist()), group[start : start + self.batch]

    def hazards(self, checks: Checks) -> Floats:
        return hazards_at(self.ageing, checks)

    def evaluate(self, order: tuple[int, ...], hazards: Floats) -> tuple[Floats, Floats]:
        mission = self.mission(order, hazards.shape[2])
        steps = self.with_modules(hazards)[mission.rows, mission.phases]
        return mission.diagram.probabilities(*_step_chances(mission, steps))

    def slopes(self, order: tuple[int, ...], hazards: Floats) -> Floats:
        """[component, phase, column]: how unreliability grows with the chance of being failed at that check.

        Unreliability is linear in any one component's chances, so these give every importance
        measure.
        """
        mission = self.mission(order, _A_SLOPE * hazards.shape[2])
        table = self.with_modules(hazards)
        survives, fails = _step_chances(mission, table[mission.rows, mission.phases])
        # The effect of failing in a step rather than surviving it, given that it is reached.
        effect, later = mission.diagram.slopes(survives, fails, mission.continues), mission.continues
        effect[later - 1] -= fails[later] * effect[later]
        slopes = np.zeros(table.shape)
        slopes[mission.rows, mission.phases] = effect
        flat, own = slopes.reshape(len(table), -1), table.reshape(len(table), -1)
        for row, module in reversed(list(enumerate(self.compiled.modules, len(hazards)))):
            flat[module.rows] = flat[row] * module.diagram.slopes(*chances(own[module.rows]))
        return slopes[: len(hazards)]

    def mission(self, order: tuple[int, ...], columns: int = 0) -> MissionDiagram:
        """The diagram for `order`, with the cost of evaluating that many columns charged to the effort."""
        mission = self.compiled.mission(order)
        nodes, first = len(mission.diagram), order not in self._seen
        if len(self._seen) < _REMEMBERED_ORDERS:
            self._seen.add(order)
        if self.effort:
            # Compiling is charged even where it is cached, so that a report never depends on what ran before.
            self.effort.spend(columns * (nodes + self._fixed_cost) + first * self._compiling_cost(nodes) + _A_CALL)
        return mission

    def _compiling_cost(self, nodes: int) -> int:
        return _TO_COMPILE * nodes + _TO_BEGIN + _TO_PLACE * len(self.system.events) * len(self.system.phases)

    def cost_of_orders(self, orders: int) -> int:
        """Of compiling so many, roughly."""
        return orders * self._compiling_cost(self.column_cost() - self._fixed_cost)

    def affords(self, orders: int, columns: int) -> bool:
        """Whether the effort is likely to last for that many, so that hopeless work is never begun."""
        cost = self.cost_of_orders(max(orders - len(self._seen), 0)) + columns * self.column_cost()
        return not self.effort or self.effort.affords(cost)

    def column_cost(self) -> int:
        """Roughly, in the units of the effort: about 3 ns each."""
        return len(self.compiled.mission(self.usual_order).diagram) + self._fixed_cost

    @property
    def usual_order(self) -> tuple[int, ...]:
        """That of the likeliest mission's end."""
        ends = {phase: slot for slot, phase in enumerate(self.system.likeliest_mission)}
        return tuple(sorted(self.system.flown, key=lambda phase: ends.get(phase, -1)))

    def with_modules(self, hazards: Floats) -> Floats:
        modules = self.compiled.modules
        if not modules:
            return hazards
        count = len(hazards)
        table = np.empty((count + len(modules), hazards[0].size))
        table[:count] = hazards.reshape(count, -1)
        survives, fails = np.empty((2, *table.shape))
        survives[:count], fails[:count] = chances(table[:count])
        for row, module in enumerate(modules, count):
            fails[row], survives[row] = module.diagram.probabilities(survives[module.rows], fails[module.rows])
        table[count:] = hazard_of(fails[count:], survives[count:])
        return table.reshape(-1, *hazards.shape[1:])


def hazards_at(ageing: Ageing, checks: Checks) -> Floats:
    """[component, phase, column]: cumulative hazards at each phase's last end."""
    hazards = ageing.hazards(checks.side_by_side()).reshape(-1, *checks.rank.shape)
    if not checks.begun.all():
        hazards *= checks.begun
    return hazards


def _step_chances(mission: MissionDiagram, totals: Floats) -> tuple[Floats, Floats]:
    """Of working and of having failed in each step, from the hazards accumulated by its check."""
    survives, fails = chances(totals)
    later = mission.continues
    reached, between = fails[later - 1], -np.expm1(np.minimum(totals[later] - totals[later - 1], 0.0))
    is_reached = reached > 0
    reached[~is_reached] = 1.0
    survives[later] = np.where(is_reached, survives[later] * between / reached, 1.0)
    fails[later] = np.minimum(fails[later], reached * is_reached) / reached
    return survives, fails
