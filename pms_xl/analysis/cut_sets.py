"""A phase's minimal cut sets: all of them counted, and the likeliest listed, from its diagram."""

from __future__ import annotations

import heapq
import itertools
import math
from functools import cached_property
from typing import Any

import numpy as np
from oxidd.util import DDMemoryError
from oxidd.zbdd import ZBDDManager

from ..model import limits
from ..model.distributions import Fixed, Floats, Ints
from ..model.problems import TooLarge
from ..solve.diagrams.circuit import FAILED, WORKS
from ..solve.diagrams.compiler import compiled_alone
from ..solve.diagrams.diagram import Diagram
from ..solve.diagrams.workspace import deep
from ..solve.drawn import structure_life
from ..system.system import System
from .findings import CutSet

_POLYNOMIAL_COMPONENTS = 60
_POLYNOMIAL_NODES = 20_000
_MOST_CHOSEN = 10_000  # units of a quantity, in counting the ways to choose them
_IMPOSSIBLE = 1e4  # stands for -log(0), so that sets that cannot occur still sort by size
_CASE_CELLS = 1 << 26  # cases x (members and gates), tried at once
_A_MODULE = 20  # nodes that one is as much work as
_ROOM, _LEAST_ROOM = 30, 50_000  # nodes that the sets first get: for each of the diagram's, and in all
_LEAST_CACHE, _MOST_CACHE = 1 << 10, 1 << 22
_A_MEMBER = 1e-9  # added for each, so that of two equally likely sets the smaller comes first


def single_points(system: System, phase: int) -> list[str]:
    """The units and common causes that each fail the phase alone, or together with what is sure to have failed."""
    members, structure = system.members[phase], system.structures[phase]
    events = [system.events[member] for member in members]

    def fatal(cases: Ints, down: list[bool]) -> list[int]:
        working = [((cases != n) | system.perfect[m]) & (not down[n]) for n, m in enumerate(members)]
        return cases[~structure_life(structure, working, True)].tolist()

    absent = [event.role == "absent" for event in events]
    down = [event.life == Fixed(1.0) for event in events] if structure.coherent and not system.restored else absent
    if down != absent and fatal(np.array([-1]), down):  # then everything would be one
        down = absent
    step = max(_CASE_CELLS // (len(members) + structure.gates), 1)
    found = [
        place
        for start in range(0, len(members), step)
        for place in fatal(np.arange(start, min(start + step, len(members))), down)
    ]
    single = (place for place in found if events[place].role not in ("absent", "standby") and events[place].fatal == 1)
    return [system.events[member].name for member in sorted(members[place] for place in single)]


class PhaseDiagram:
    """One phase by itself. A module counts as one member of a set, which stands for any set of its own."""

    def __init__(self, system: System, phase: int) -> None:
        self._system, self._phase = system, phase
        compiled = compiled_alone(system, phase)
        self._modules, self._top = compiled.modules, compiled.top_rows[phase]
        self._size = len(system.events)

    @property
    def nodes(self) -> int:
        return sum(len(module.diagram) + _A_MODULE for module in self._modules)

    @cached_property
    def _families(self) -> list[Diagram]:
        depth = max((len(module.rows) for module in self._modules), default=0)
        for capacity in sorted({min(max(_ROOM * self.nodes, _LEAST_ROOM), limits.DIAGRAM_NODES), limits.DIAGRAM_NODES}):
            manager = ZBDDManager(capacity, min(max(capacity // 8, _LEAST_CACHE), _MOST_CACHE), 1)
            try:
                manager.add_vars(depth)
                return deep(lambda: [_minimal_cuts(m.diagram, manager) for m in self._modules], depth)  # noqa: B023
            except DDMemoryError:
                continue
        raise TooLarge("Its cut sets pass the budget of nodes.")

    def count(self) -> int:
        if self._top == WORKS:
            return 0
        counts = [1] * self._size
        for member in self._system.members[self._phase]:
            copies, fatal = self._system.events[member].copies, self._system.events[member].fatal
            if min(fatal, copies - fatal) > _MOST_CHOSEN:
                raise TooLarge("Its cut sets are too many to count.")
            counts[member] = math.comb(copies, fatal)
        for module, family in zip(self._modules, self._families):
            counts.append(family.fold(1, [counts[row] for row in module.rows.tolist()], [1] * len(module.rows)))
        return counts[self._top]

    def likeliest(self, failed: Floats, most: int) -> list[CutSet]:
        """Best-first search, guided by the exact cost of the best way on from every node."""
        if self._top == WORKS:
            return []
        with np.errstate(divide="ignore"):
            costs = (np.minimum(-np.log(failed), _IMPOSSIBLE) + _A_MEMBER).tolist()
        onward = []
        for module, family in zip(self._modules, self._families):
            own = [costs[row] for row in module.rows.tolist()]
            best = [math.inf, 0.0]
            for variable, having, lacking in family.nodes:
                best.append(min(own[variable] + best[having], best[lacking]))
            onward.append((family.nodes, module.rows.tolist(), best))
            costs.append(best[family.root])

        # What is still to be decided, and what has been chosen, are linked lists shared between branches.
        def take(row: int, pending: Any, chosen: Any) -> tuple[Any, Any]:
            if row < self._size:
                return pending, (row, chosen)
            return (row - self._size, self._families[row - self._size].root, pending), chosen

        ticket = itertools.count()
        queue: list[tuple[Any, ...]] = [(costs[self._top], next(ticket), *take(self._top, None, None))]
        found: list[CutSet] = []
        # A part that always works, as a loop beside a perfect route does, has no set and an infinite cost.
        while queue and len(found) < most and queue[0][0] < math.inf:
            cost, _, pending, chosen = heapq.heappop(queue)
            while pending:
                module_place, node, pending = pending
                if node > 1:
                    nodes, rows, best = onward[module_place]
                    variable, having, lacking = nodes[node - 2]
                    with_it = take(rows[variable], (module_place, having, pending), chosen)
                    without = (module_place, lacking, pending), chosen
                    extra = costs[rows[variable]] + best[having] - best[lacking]
                    (pending, chosen), other = (with_it, without) if extra <= 0 else (without, with_it)
                    if lacking:
                        heapq.heappush(queue, (cost + abs(extra), next(ticket), *other))
            members = []
            while chosen:
                member, chosen = chosen
                members.append(member)
            names = tuple(self._system.events[member].name for member in sorted(members))
            found.append(CutSet(names, float(failed[members].prod())))
        return found

    def polynomial(self) -> list[int] | None:
        """The coefficients of reliability in r, the reliability of every component; None where too large.

        Also None where some event is not one unit, since r means nothing for it.
        """
        count = len(self._system.members[self._phase])
        if count > _POLYNOMIAL_COMPONENTS or self.nodes > _POLYNOMIAL_NODES:
            return None
        if any(self._system.events[member].role != "unit" for member in self._system.members[self._phase]):
            return None
        if self._top in (WORKS, FAILED):
            return [int(self._top == WORKS)]
        # Evaluated at one huge whole r, the polynomial shows its coefficients as the digits in base r.
        base = 1 << (2 * count + 2)
        values = [base] * self._size
        for module in self._modules:
            own = [values[row] for row in module.rows.tolist()]
            values.append(module.diagram.fold(1, own, [1 - value for value in own]))
        value, coefficients = values[self._top], []
        while value:
            value, digit = divmod(value + base // 2, base)
            coefficients.append(digit - base // 2)
        return coefficients


def _minimal_cuts(diagram: Diagram, manager: ZBDDManager) -> Diagram:
    """For a coherent structure: the cuts with a component working, and with it those that need its failure."""
    cuts = [manager.base(), manager.empty()]
    for variable, _, works, failed in diagram.levels:
        node = manager.singleton(variable).make_node
        cuts += [node(cuts[bad] - cuts[good], cuts[good]) for good, bad in zip(works.tolist(), failed.tolist())]
    return Diagram(cuts[diagram.root])
