"""From the structures of the phases to diagrams that depend on no number in the model."""

from __future__ import annotations

import threading
from collections import OrderedDict
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from oxidd.bdd import BDDFunction

from ...model.distributions import Ints
from ...model.logic import post_order
from ...model.problems import TooLarge
from ...system.nest import Nest
from ...system.system import System
from .build import all_in_groups, build
from .circuit import FAILED, WORKS, Circuit
from .diagram import Diagram
from .modules import find_modules
from .ordering import Region, opened_at_weakest
from .workspace import Room, Size, Workspace, too_large

_CACHED_BYTES, _CACHED_ORDERS = 550_000_000, 500
_USUAL_CHECKS = 6  # of one leaf, after those that later ones imply are dropped
_NODES_A_LEAF = 300  # made on the way to a module's diagram, by a good order
_SUBSTITUTE_FROM = 200  # nodes; a smaller function is quicker built afresh than substituted into

Condition = tuple[int, int]  # a phase, and a node that must work at that phase's last end


@dataclass(frozen=True)
class Module:
    """Variable v of `diagram` is the component or inner module in row `rows[v]`."""

    diagram: Diagram
    rows: Ints


@dataclass(frozen=True)
class MissionDiagram:
    """Variable v is "row `rows[v]` works at the check of `phases[v]`, given that it has failed by the next one".

    These steps of one life are independent, so a binary diagram over them is the many-valued diagram over "the
    check before which it fails". They go back from the last check, which makes it half the size that going
    forward does. `continues` lists the steps that are not a row's first.
    """

    diagram: Diagram
    rows: Ints
    phases: Ints
    continues: Ints


class Compiled:
    """Rows are the components, then `modules` in order. Mission diagrams are built on demand."""

    def __init__(self, perfect: tuple[bool, ...], phases: tuple[tuple[int, Nest], ...]) -> None:
        self._circuit = circuit = Circuit(perfect)
        tops = {phase: circuit.add(nest) for phase, nest in phases}
        self._inner = find_modules(circuit, list(tops.values()))
        self._rows = {node: circuit.size + place for place, node in enumerate(self._inner)}
        self.top_rows = {phase: self._rows.get(top, top) for phase, top in tops.items()}
        self._series = {phase: self._in_series(top) for phase, top in tops.items()}
        roots = dict.fromkeys(node for nodes in self._series.values() for node in nodes if node != FAILED)
        self._region = Region(circuit, list(roots), self._is_leaf)
        self._widest = max((len(self._region.leaves(root)) for root in roots), default=0)
        self._lock = threading.Lock()
        self._workspace = Workspace()
        self._by_order: OrderedDict[tuple[int, ...], MissionDiagram] = OrderedDict()
        self._held = 0
        self._hopeless: set[tuple[int, ...] | None] = set()
        self._modules: list[Module] | None = None

    @property
    def modules(self) -> list[Module]:
        with self._lock:
            if None in self._hopeless:
                raise too_large()
            if self._modules is None:
                try:
                    workspace = Workspace()
                    self._modules = [self._module(node, workspace) for node in self._inner]
                except TooLarge:
                    self._hopeless.add(None)
                    raise
            return self._modules

    def mission(self, order: tuple[int, ...]) -> MissionDiagram:
        """The diagram for phases whose last ends come in this order."""
        with self._lock:
            if order in self._hopeless:
                raise too_large()
            if order not in self._by_order:
                try:
                    steps = len(self._region.order(0)) * min(len(self.top_rows), _USUAL_CHECKS)
                    self._by_order[order] = compiled = self._workspace.run(
                        partial(self._mission, order),
                        self._region.waves,
                        Size(steps, self._widest),
                    )
                except TooLarge:
                    self._hopeless.add(order)
                    raise
                self._held += compiled.diagram.footprint
                while len(self._by_order) > (1 if self._held > _CACHED_BYTES else _CACHED_ORDERS):
                    self._held -= self._by_order.popitem(last=False)[1].diagram.footprint
            self._by_order.move_to_end(order)
            return self._by_order[order]

    def clusters(self) -> list[list[tuple[int, Module]]]:
        """Each phase's conditions by themselves, grouped by their middle variable."""
        places, workspace = {leaf: place for place, leaf in enumerate(self._region.order(0))}, Workspace()
        alone = {root: self._module(root, workspace, self._is_leaf(root)) for root in self._region.roots}
        found: dict[int | None, list[tuple[int, Module]]] = {}
        for phase, nodes in self._series.items():
            for node in (node for node in nodes if node != FAILED):
                found.setdefault(self._middle(node, places), []).append((phase, alone[node]))
        return list(found.values())

    def _middle(self, node: int, places: dict[int, int]) -> int | None:
        spots = sorted(map(places.__getitem__, self._region.leaves(node)))
        return spots[len(spots) // 2] if spots else None

    def _is_leaf(self, node: int) -> bool:
        return node < self._circuit.size or node in self._rows

    def _in_series(self, top: int) -> list[int]:
        def splits(node: int) -> bool:
            return node not in self._rows and self._circuit.is_and(node)

        nodes = post_order([top], lambda node: self._circuit.inputs(node) if splits(node) else ())
        return [node for node in nodes if node != WORKS and not splits(node)]

    def _row_array(self, leaves: list[int]) -> Ints:
        return np.array([self._rows.get(leaf, leaf) for leaf in leaves], np.intp)

    def _module(self, top: int, workspace: Workspace, as_leaf: bool = False) -> Module:
        roots = [top] if as_leaf else self._circuit.inputs(top)
        region = Region(self._circuit, roots, lambda node: (as_leaf or node != top) and self._is_leaf(node))

        def job(room: Room, choice: int) -> Module:
            leaves = region.order(choice)
            variables = {leaf: place for place, leaf in enumerate(leaves)}
            room.variables(len(leaves))
            function = build(region, top, room, lambda leaf: room.manager.var(variables[leaf]))
            return Module(Diagram(function), self._row_array(leaves))

        leaves = len(region.leaves(top))
        return workspace.run(job, region.waves, Size(leaves, leaves, _NODES_A_LEAF))

    def _mission(self, order: tuple[int, ...], room: Room, choice: int) -> MissionDiagram:
        leaves = self._region.order(choice)
        if any(FAILED in self._series[phase] for phase in order):
            nothing = np.empty(0, np.intp)
            return MissionDiagram(Diagram(room.manager.false()), nothing, nothing, nothing)
        variables = {leaf: place for place, leaf in enumerate(leaves)}
        room.variables(len(leaves))
        conditions = self._not_implied(order, room, variables)

        turned = opened_at_weakest(leaves, [self._region.leaves(node) for _, node in conditions])
        checks: dict[int, dict[int, None]] = {leaf: {} for leaf in turned}
        for phase, node in conditions:
            for leaf in self._region.leaves(node):
                checks[leaf][phase] = None
        steps = [(leaf, phase) for leaf, phases in checks.items() for phase in reversed(phases)]
        room.variables(len(steps))
        alive: dict[int, dict[int, BDDFunction]] = {phase: {} for phase in order}
        continues = [place > 0 and steps[place - 1][0] == leaf for place, (leaf, _) in enumerate(steps)]
        so_far = room.manager.true()
        for place, (leaf, phase) in enumerate(steps):
            so_far = alive[phase][leaf] = (
                so_far | room.manager.var(place) if continues[place] else room.manager.var(place)
            )

        functions = []
        for phase, node in conditions:
            plain = room.kept[node]
            if turned[0] != leaves[0] or plain.node_count() < _SUBSTITUTE_FROM:
                function = build(self._region, node, room, alive[phase].__getitem__)
            else:
                pairs = [(variables[leaf], alive[phase][leaf]) for leaf in self._region.leaves(node)]
                function = plain.substitute(BDDFunction.make_substitution(pairs))
            functions.append(function)
        return MissionDiagram(
            Diagram(all_in_groups(room, functions)),
            self._row_array([leaf for leaf, _ in steps]),
            np.array([phase for _, phase in steps], np.intp),
            np.flatnonzero(continues),
        )

    def _not_implied(self, order: tuple[int, ...], room: Room, variables: dict[int, int]) -> list[Condition]:
        """The conditions, earliest first, less those that later ones imply.

        This is cut-set cancellation without the cut sets. Only conditions with the same middle
        variable are compared: that is cheap, and one that is kept needlessly does no harm.
        """
        plain = room.kept
        later: dict[int | None, BDDFunction] = {}
        seen: set[int] = set()
        kept = []
        for phase in reversed(order):
            for node in self._series[phase]:
                if node in seen:
                    continue
                seen.add(node)
                if node not in plain:
                    plain[node] = build(self._region, node, room, lambda leaf: room.manager.var(variables[leaf]))
                known = later.get(level := self._middle(node, variables))
                later[level] = plain[node] if known is None else known & plain[node]
                if later[level] != known:
                    kept.append((phase, node))
        return kept[::-1]


def compiled(system: System) -> Compiled:
    """Shared by all models with the same structures, so a changed life or duration compiles nothing."""
    return _compiled(system.perfect, tuple((phase, system.structures[phase]) for phase in system.flown))


def compiled_alone(system: System, phase: int) -> Compiled:
    """One phase by itself. Its top is then a module, a component or a constant."""
    return (
        compiled(system) if system.flown == [phase] else Compiled(system.perfect, ((phase, system.structures[phase]),))
    )


_compiled = lru_cache(maxsize=4)(Compiled)
