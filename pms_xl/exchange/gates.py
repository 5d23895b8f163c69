"""Other tools' gates as ours: with our five types, without constants, and under names that a workbook tells apart."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable

from ..model.logic import post_order
from ..model.names import key, quoted
from ..model.problems import ModelError
from ..model.trees import FaultGate, FaultTree
from .faults import Faults, Place

Node = str | bool  # the name of a gate or an event; or a constant, true for an event that has occurred
Make = Callable[[str, list[str], int | None], Node]  # a gate, from its type, inputs and K

_INPUTS = {"not": 1, "imply": 2, "iff": 2}
_NEGATED = {"nand": "and", "nor": "or", "iff": "xor"}
_LONGEST_LIST, _PART = 30_000, 100  # a gate whose inputs would not fit in a cell is split into parts of so many
KINDS = ("and", "or", "atleast", "not", "xor", "nand", "nor", "iff", "imply", "cardinality")


class Names:
    """A workbook ignores letter case, and the other tools do not."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = set(map(key, taken))
        self._numbers = Counter[str]()

    def given(self, name: str) -> str:
        """The name itself if it is free, and otherwise with a number."""
        if key(name) in self._taken:
            self._numbers[name] = self._numbers[name] or 1
            return self.after(name)
        self._taken.add(key(name))
        return name

    def after(self, owner: str) -> str:
        """For a part of the owner that has no name."""
        while True:
            self._numbers[owner] += 1
            if key(name := f"{owner}~{self._numbers[owner]}") not in self._taken:
                self._taken.add(key(name))
                return name


class Gates:
    def __init__(self, names: Names) -> None:
        self._names = names
        self._gates: dict[str, FaultGate] = {}
        self._places: dict[str, Place] = {}

    def add(
        self, owner: str, place: Place, kind: str, inputs: list[Node], least: int = 0, most: int = 0, own: bool = True
    ) -> Node:
        """The gate called `owner`, or without `own` a part of that. Raises ModelError if its numbers do not fit."""
        count = len(inputs)
        if not count or count != _INPUTS.get(kind, count):
            wanted = f"{_INPUTS[kind]} input(s)" if kind in _INPUTS else "at least one input"
            raise ModelError(f"The {kind} gate {quoted(owner)} takes {wanted}, found {count}.")
        if kind == "atleast" and not 0 < least <= count:
            raise ModelError(f"K of gate {quoted(owner)} must be from 1 to its {count} inputs, found {least}")
        if kind == "cardinality" and not least <= most <= count:
            raise ModelError(f"Gate {quoted(owner)} needs a min and then a max from 0 to its {count} inputs.")

        def maker(is_own: bool) -> Make:
            def make(kind: str, inputs: list[str], k: int | None) -> Node:
                if not is_own and kind == "or" and len(inputs) == 1:
                    return inputs[0]
                name = owner if is_own else self._names.after(owner)
                self._gates[name], self._places[name] = FaultGate(name, kind, inputs, k), place
                return name

            return make

        plain = _NEGATED.get(kind, kind)
        while plain in ("and", "or") and inputs[_PART:] and len(str(inputs)) > _LONGEST_LIST:
            parts = (inputs[start : start + _PART] for start in range(0, len(inputs), _PART))
            inputs = [self._rewritten(maker(False), maker(False), plain, part, 0, 0) for part in parts]
        return self._rewritten(maker(own), maker(False), kind, inputs, least, most)

    def _rewritten(self, make: Make, part: Make, kind: str, inputs: list[Node], least: int, most: int) -> Node:
        if kind in _NEGATED:
            return self._negation(make, self._rewritten(part, part, _NEGATED[kind], inputs, 0, 0))
        if kind == "not":
            return self._negation(make, inputs[0])
        if kind == "imply":
            return _vote(make, 1, [self._negation(part, inputs[0]), inputs[1]])
        if kind == "cardinality":
            return _vote(make, 2, [_vote(part, least, inputs), self._negation(part, _vote(part, most + 1, inputs))])
        if kind == "xor":  # true for an odd number
            events = [node for node in inputs if isinstance(node, str)]
            if inputs.count(True) % 2:
                return self._negation(make, self._rewritten(part, part, kind, [*events], 0, 0))
            while len(events) > 2:
                events.append(str(part(kind, [events.pop(), events.pop()], None)))
            return make(kind, events, None) if len(events) == 2 else _vote(make, 1, [*events])
        return _vote(make, {"and": len(inputs), "or": 1}.get(kind, least), inputs)

    def _negation(self, make: Make, node: Node) -> Node:
        if isinstance(node, bool):
            return not node
        if (gate := self._gates.get(node)) and gate.type == "not":
            return make("or", list(gate.inputs), None)
        return make("not", [node], None)

    def tree(self, top: str, faults: Faults) -> FaultTree:
        """Of the gates that the top still depends on, from the top down."""
        known = self._gates
        names = post_order([top], lambda name: [i for i in reversed(known[name].inputs) if i in known])
        gates = [known[name] for name in reversed(names)]
        return faults.require(
            lambda: FaultTree(gates), lambda subject: self._places[gates[int(subject[1])].name if subject else top]
        )


def _vote(make: Make, least: int, inputs: list[Node]) -> Node:
    events = [node for node in inputs if isinstance(node, str)]
    least -= inputs.count(True) if len(events) < len(inputs) else 0
    if not 0 < least <= len(events):
        return least <= 0
    kind = "or" if least == 1 else "and" if least == len(events) else "atleast"
    return make(kind, events, least if kind == "atleast" else None)
