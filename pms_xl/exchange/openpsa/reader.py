"""From the definitions to the model of one top gate."""

from __future__ import annotations

from collections.abc import Sequence

from ...model.annotated import Annotated
from ...model.dependence import CommonCause
from ...model.logic import post_order
from ...model.names import listed, quoted
from ..assembly import MISSION_HOURS, Draft, Event, assembled, constant
from ..faults import Faults
from ..gates import KINDS, Gates, Names, Node
from ..values import Value
from .causes import Group, read_group
from .definitions import EVENTS, Definition, Definitions
from .elements import Element, parse
from .expressions import Expressions, truth

_REFERENCES = frozenset((*EVENTS, "event"))


class OpenPsa:
    def __init__(self, files: Sequence[tuple[str, bytes]]) -> None:
        faults = Faults()
        roots = [parse(data, name, faults) for name, data in files]
        self.definitions = Definitions(roots, faults)
        self.gates = {found.name: found for found in self.definitions.all if found.kind == "gate"}
        self.formulas: dict[Definition, list[Element]] = {}  # a gate's, inner ones first
        self.targets: dict[Element, Definition] = {}  # what each reference is to
        self.inputs: dict[Definition, list[Definition]] = {}
        for gate in self.gates.values():
            self._link(gate, faults)
        faults.check()
        if not self.gates:
            faults.stop(roots[0].place, "No gate is defined. Give the file with the fault tree as well.")
        done: set[Definition] = set()
        for gate in post_order(self.gates.values(), self.gates_under):
            for below in (below for below in self.gates_under(gate) if below not in done):
                fault = f"Gate {quoted(gate.name)} depends on itself through {quoted(below.name)}. Remove that input."
                faults.add(gate.element.place, fault)
            done.add(gate)
        faults.check()
        tops = done.difference(*self.inputs.values())
        self.tops = [name for name, gate in self.gates.items() if gate in tops]
        trees: dict[str, list[str]] = {}
        for name in self.tops:
            trees.setdefault(self.gates[name].scope.partition(".")[0], []).append(name)
        self.choices = {tree: names[0] for tree, names in trees.items() if tree and len(names) == 1}
        self.choices |= {gate.scope + gate.element.name: name for name, gate in self.gates.items()}
        self.choices |= {name: name for name in self.gates}

    def gates_under(self, gate: Definition) -> list[Definition]:
        return [below for below in self.inputs[gate] if below.kind == "gate"]

    def _link(self, gate: Definition, faults: Faults) -> None:
        self.inputs[gate], formulas = [], []
        if len(gate.element.children) != 1:
            fault = f"{quoted(gate.name)} needs exactly one formula, found {len(gate.element.children)}."
            faults.add(gate.element.place, fault)
        elements = list(gate.element.children)
        for element in elements:
            if element.tag in _REFERENCES:
                if found := self.definitions.find(element, gate.scope, faults):
                    self.targets[element] = found
                    self.inputs[gate].append(found)
            elif element.tag in KINDS:
                formulas.append(element)
                elements += element.children
            elif element.tag != "constant":
                faults.add(element.place, f"<{element.tag}> is not supported. The gates are {', '.join(KINDS)}.")
        self.formulas[gate] = formulas[::-1]

    def read(self, top: str, time: float | None) -> Annotated:
        return _Reading(self, self.gates[top], time).model()


class _Reading:
    def __init__(self, files: OpenPsa, top: Definition, time: float | None) -> None:
        self._files, self._top, self._faults, self._names = files, top, Faults(), Names()
        title = top.scope.partition(".")[0] if len(files.tops) == 1 and top.name in files.tops else top.name
        hours = MISSION_HOURS if time is None else time
        self._draft = Draft(title or "Mission", top.element.place, hours, time is None, [])
        self._expressions = Expressions(files.definitions, hours, self._faults)
        self._gates = Gates(self._names)
        self._nodes: dict[Definition, Node] = {}
        self._groups: dict[Definition, Group | None] = {}
        self._written_out: dict[str, Event] = {}

    def model(self) -> Annotated:
        files, draft = self._files, self._draft
        gates = post_order([self._top], files.gates_under)
        needed = {self._top}.union(*(files.inputs[gate] for gate in gates))
        groups = list(dict.fromkeys(d.group for d in files.definitions.all if d.group and d in needed))
        needed.update(*(group.members for group in groups))
        # Events come first, so that it is a gate that gives way where two names are alike.
        used = sorted((d for d in files.definitions.all if d in needed), key=lambda d: d.kind != "basic-event")
        names = {d: self._names.given(d.name) for d in used if d.kind != "house-event"}
        self._nodes |= names
        houses = {d: self._truth(d.element.children) for d in used if d.kind == "house-event"}
        self._nodes |= houses
        for group in groups:
            self._group(group)
        for gate in gates:
            self._nodes[gate] = self._gate(gate, names[gate])
        self._faults.check()
        draft.remarks += _remarks(files, names, houses)
        if isinstance(top := self._nodes[self._top], bool):
            return constant(draft, names[self._top], top)
        tree = self._gates.tree(top, self._faults)
        self._events({name for gate in tree.gates for name in gate.inputs}, names)
        return assembled(draft, tree, self._faults)

    def _truth(self, given: list[Element]) -> bool:
        if len(given) > 1:
            self._faults.add(given[1].place, "A house event has one value. Remove this one.")
        return bool(given and self._faults.attempt(lambda: truth(given[0]), given[0].place))

    def _gate(self, gate: Definition, name: str) -> Node:
        built: dict[Element, Node] = {}
        targets, whole = self._files.targets, gate.element.children[0]

        def node(element: Element) -> Node:
            if element in targets:
                return self._nodes[targets[element]]
            return built[element] if element in built else self._truth([element])

        def add(formula: Element, kind: str, inputs: list[Element]) -> Node:
            least, most = (_count(formula, end) for end in ("min", "max")) if formula.attributes else (-1, -1)
            if (kind in ("atleast", "cardinality") and least < 0) or (kind == "cardinality" and most < 0):
                ends = "a min and a max" if kind == "cardinality" else "a min"
                self._faults.add(formula.place, f'<{kind}> needs {ends}, a whole number as in min="2".')
                return False
            given = (name, formula.place, kind, list(map(node, inputs)), least, most, formula is whole)
            return self._faults.attempt(lambda: self._gates.add(*given), formula.place) or False

        for formula in self._files.formulas[gate]:
            built[formula] = add(formula, formula.tag, formula.children)
        return built[whole] if whole in built else add(whole, "or", [whole])

    def _group(self, definition: Definition) -> None:
        """One that is none of our models becomes a gate for each member."""
        self._groups[definition] = group = read_group(definition, self._expressions, self._faults)
        if not group or group.is_ours:
            return
        place, members = definition.element.place, [str(self._nodes[member]) for member in definition.members]
        threats: list[list[Node]] = [[] for _ in members]
        for struck, value in self._faults.attempt(lambda: list(group.events()), place) or ():
            among = " + ".join(members[number] for number in struck)
            name = self._names.given(f"{definition.name} (common cause: {among})" if struck[1:] else f"{among} (alone)")
            self._written_out[name] = Event(value, place, in_group=True)
            for number in struck:
                threats[number].append(name)
        for member, inputs in zip(members, threats):
            self._gates.add(member, place, "or", inputs or [False])

    def _events(self, inputs: set[str], names: dict[Definition, str]) -> None:
        events: dict[str, Event] = {}
        causes: list[CommonCause] = []
        factors: list[Value] = []
        for event, name in names.items():
            if event.kind == "basic-event" and not event.group and name in inputs:
                value = self._expressions.within(event.element, event)
                if value:
                    events[name] = Event(value, event.element.place, event.element.label)
        group_names = Names()
        for definition, group in self._groups.items():
            members = [names[member] for member in definition.members]
            if group and group.is_ours and inputs.intersection(members):
                events |= dict.fromkeys(members, Event(group.probability, definition.element.place, in_group=True))
                causes.append(group.as_ours(group_names.given(definition.name), members))
                factors += group.factors
        self._draft.events = events | {name: event for name, event in self._written_out.items() if name in inputs}
        self._draft.causes, self._draft.factors = causes, factors


def _count(formula: Element, attribute: str) -> int:
    text = formula.attributes.get(attribute, "").strip()
    return int(text) if text.isdecimal() and len(text) < 10 else -1


def _remarks(files: OpenPsa, names: dict[Definition, str], houses: dict[Definition, bool]) -> list[str]:
    remarks = []
    if passed := files.definitions.event_trees:
        trees = [element for element in passed if element.tag == "define-event-tree"] or passed
        remarks.append(
            f"{trees[0].place}: Event trees are passed over, with any house events that they set: "
            f"{listed(quoted(tree.name) for tree in trees)}. The answer is that of a fault tree alone."
        )
    if renamed := [f"{quoted(d.name)} is {quoted(name)}" for d, name in names.items() if name != d.name]:
        remarks.append(f"Some names differ only in letter case, which a workbook ignores. Here {listed(renamed)}.")
    if houses:
        states = listed(f"{house.name} ({str(state).lower()})" for house, state in houses.items())
        remarks.append(f"House events are constants, and are worked into the gates: {states}.")
    return remarks
