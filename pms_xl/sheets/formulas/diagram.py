"""The decision diagrams, a row for each node. It follows solve/exact.py."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

from ...model.names import listed
from ...solve.diagrams.compiler import compiled
from ...solve.diagrams.diagram import Diagram
from ..write.page import SMALL, WRAPPED
from .blocks import Block, Budget, Table
from .chances import Chance, Chances, Events
from .terms import Term, choose, term

_COLUMNS = ("Fails", SMALL), ("Works", SMALL)


class Diagrams:
    def __init__(self, events: Events, chances: Chances, budget: Budget) -> None:
        self._system, self._chances, self._budget = events.system, chances, budget
        self._compiled = compiled(events.system)
        budget.require(sum(len(module.diagram) for module in self._compiled.modules))
        self._described: set[int] = set()
        self._known: dict[tuple[int, int], Chance] = {}
        note = "Modules: parts that touch the rest at one point only, and so act as one component."
        self._key = Table(budget, note, [("Module", WRAPPED), ("Of", WRAPPED)])
        note = "Each module by the last end of a phase. Its last row is the module's own."
        self._modules = Table(budget, note, [("Module, by the end of", WRAPPED), ("Node", WRAPPED), *_COLUMNS])
        self._tables: list[Table] = []

    def _name(self, row: int) -> str:
        if (module := row - len(self._system.events)) < 0:
            return self._system.events[row].name
        return f"Module {module + 1}"

    def _chance(self, row: int, phase: int) -> Chance:
        """Of an event or a module. Inner modules come first, with no recursion, since they may nest deeply."""
        count, pending = len(self._system.events), [row]
        while pending:
            if (now := pending[-1]) < count or (now, phase) in self._known:
                pending.pop()
                continue
            rows = self._compiled.modules[now - count].rows.tolist()
            if inner := [other for other in rows if other >= count and (other, phase) not in self._known]:
                pending += inner[::-1]
            else:
                self._known[now, phase] = self._module(now, rows, phase)
        return self._known[row, phase] if row >= count else self._chances.of(row, phase)

    def _module(self, row: int, rows: list[int], phase: int) -> Chance:
        if row not in self._described:
            self._described.add(row)
            self._key.add(self._name(row), listed(map(self._name, rows), 8))
        diagram = self._compiled.modules[row - len(self._system.events)].diagram
        label = f"{self._name(row)}, {self._system.phases[phase].name}"
        return _nodes(
            diagram, lambda v: self._chance(rows[v], phase), self._modules, lambda v: (label, self._name(rows[v]))
        )

    def mission(self, order: tuple[int, ...], number: int, is_used: Term) -> Chance:
        """For phases whose last ends come in this order. While another order holds, its cells are 0."""
        mission, names = self._compiled.mission(order), [self._system.phases[phase].name for phase in order]
        self._budget.require(len(mission.diagram))
        title = f"Diagram {number}, for checks in the order {listed(names, 6)}."
        steps = Table(
            self._budget,
            f"{title} Each life from its last check back, given that it has failed by the one above"
            + " (0 while unused)" * (is_used.constant is None),
            [("Event or module", WRAPPED), ("Up to the end of", WRAPPED), *_COLUMNS],
        )
        note = f"{title} Its last node is the mission's."
        nodes = Table(self._budget, note, [("Node", WRAPPED), ("Up to the end of", WRAPPED), *_COLUMNS])
        rows, phases, later = mission.rows.tolist(), mission.phases.tolist(), set(mission.continues.tolist())

        def labels(step: int) -> tuple[str, str]:
            return self._name(rows[step]), self._system.phases[phases[step]].name

        @cache
        def chance(step: int) -> Chance:
            fails, works = self._chance(rows[step], phases[step])
            if step in later:
                reached, lasts = self._chance(rows[step], phases[step - 1])
                between = choose(reached < 0.5, reached - fails, works - lasts)
                fails, works = choose(reached > 0, fails / reached, 0), choose(reached > 0, between / reached, 1)
            elif is_used.constant is not None:
                return Chance(fails, works)
            return Chance(*steps.add(*labels(step), choose(is_used, fails, 0), choose(is_used, works, 0)))

        for step in sorted(set(mission.diagram.variable.tolist())):
            chance(step)
        found = _nodes(mission.diagram, chance, nodes, labels)
        self._tables += [steps, nodes]
        return found

    def block(self) -> Block:
        note = "A node is: its event works × the node that follows then + its event fails × the node that follows then."
        return Block("4. The diagram", note, [self._key, self._modules, *self._tables])


def _nodes(
    diagram: Diagram, chance: Callable[[int], Chance], table: Table, labels: Callable[[int], tuple[str, str]]
) -> Chance:
    values = [Chance(term(1), term(0)), Chance(term(0), term(1))]
    for variable, works, failed in diagram.nodes:
        own = chance(variable)
        sums = (own.works * then + own.fails * otherwise for then, otherwise in zip(values[works], values[failed]))
        # A node that only passes its event on needs no cells, unless it is the last.
        is_plain = (works, failed) == (1, 0) and len(values) != diagram.root
        values.append(own if is_plain else Chance(*table.add(*labels(variable), *sums)))
    return values[diagram.root]
