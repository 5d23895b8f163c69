"""One ftree block as gates."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from ...model import limits
from ...model.logic import post_order
from ...model.names import listed, quoted
from ...model.problems import ModelError, raise_any, whole
from ...model.trees import FaultTree
from ..faults import Faults, Place
from ..gates import Gates, Names, Node
from .arithmetic import Calculator
from .script import Block, Statement

_EVENTS = ("basic", "repeat")
_GATES = ("and", "or", "not", "nand", "nor", "kofn", "nkofn")
_VOTE = re.compile(r"([^,]+),(?:([^,]+),|\s*([^\s,]+) )(.*)")
_COUNT = whole(1, limits.COMPONENTS)

Unit = tuple[str, int]  # an event or a gate, and which copy of it


class _Gate(NamedTuple):
    place: Place
    kind: str
    inputs: list[str]
    least: int = 0


class Ftree:
    """The top is the last gate. Each use of a basic event, or of a gate over one, is a copy of its own."""

    def __init__(self, block: Block, calculator: Calculator, faults: Faults) -> None:
        self.events: dict[str, Statement] = {}  # with the distribution as `rest`
        self.remarks: list[str] = []
        self._gates: dict[str, _Gate] = {}
        self._same: dict[str, str] = {}  # for a name, the event that it is a transfer of
        self._copied: set[str] = set()
        self._place, self._calculator, self._faults = block.place, calculator, faults
        for row in block.rows:
            faults.attempt(partial(self._row, row), row.place)
        faults.check()
        if not self._gates and len(self.events) != 1:
            faults.add(block.place, "This ftree has no gate. End it with its top gate.")
        faults.check()

    def _row(self, row: Statement) -> None:
        name, _, rest = row.rest.partition(" ")
        if self._knows(name):
            raise ModelError(f"{quoted(name)} is defined twice in this ftree. Rename one.")
        try:
            if row.keyword in _EVENTS:
                self.events[name] = row._replace(rest=rest)
                self._copied |= {name} if row.keyword == "basic" else set()
            elif row.keyword == "transfer" and rest in self.events:
                self._same[name] = rest
            elif row.keyword in _GATES:
                self._gates[name] = gate = self._gate(row, rest)
                self._copied |= {name} if self._copied.intersection(gate.inputs) else set()
            else:
                known = f"{', '.join((*_EVENTS, *_GATES))}, and transfer"
                raise ModelError(f"{quoted(row.word)} is not supported here. pms-xl reads {known}. Is an end missing?")
        except ModelError:
            self.events[name] = row  # so that its users are not at fault too
            raise

    def _knows(self, name: str) -> bool:
        return name in self.events or name in self._gates or name in self._same

    def _gate(self, row: Statement, text: str) -> _Gate:
        least, count = 0.0, None
        if row.keyword.endswith("kofn"):
            if not (match := _VOTE.fullmatch(text)):
                raise ModelError(f"Expected: {row.keyword} NAME k, n, INPUTS")
            least, count, text = (
                self._calculator.value(match[1]),
                self._calculator.value(match[2] or match[3]),
                match[4],
            )
            raise_any(_COUNT.check("k", least) + _COUNT.check("n", count))
        inputs = text.replace(",", " ").split()
        if unknown := [quoted(name) for name in dict.fromkeys(inputs) if not self._knows(name)]:
            raise ModelError(f"{listed(unknown)} is not defined above in this ftree. Define it.")
        if not inputs:
            raise ModelError("This gate has no inputs. List them after its name.")
        if count and len(inputs) == 1 and inputs[0] in self._copied:
            inputs *= int(count)
        if count and len(inputs) != count:
            raise ModelError(f"This gate needs {count:g} inputs, or one basic event to copy, found {len(inputs)}.")
        if least > len(inputs):
            raise ModelError(f"k of this gate must be from 1 to its {len(inputs)} inputs, found {least:g}.")
        return _Gate(row.place, row.keyword, inputs, int(least))

    def built(self, names: Names, name_of: Callable[[Unit, Place], str]) -> FaultTree:
        """`name_of` is asked once for each copy of an event, and told where that is used."""
        uses, below, events = Counter[str](), dict[Unit, list[Unit]](), dict[Unit, Place]()
        top = next(reversed(self._gates or self.events)), 0

        def copies(unit: Unit) -> list[Unit]:
            gate, below[unit] = self._gates[unit[0]], []
            for name in gate.inputs:
                below[unit].append(copy := (self._same.get(name, name), uses[name]))
                uses[name] += name in self._copied
                if copy[0] in self.events:
                    events.setdefault(copy, gate.place)
            if len(events) > limits.COMPONENTS or len(below) > limits.GATES:
                self._faults.stop(gate.place, "The copies of basic events pass the limit on size. Use repeat.")
            return [copy for copy in below[unit] if copy[0] in self._gates]

        order = post_order([top], copies) if self._gates else []
        nodes: dict[Unit, Node] = {unit: name_of(unit, at) for unit, at in (events or {top: self._place}).items()}
        gates, faults = Gates(names), self._faults
        for unit in order:
            place, kind, _, least = self._gates[unit[0]]
            add, inputs = partial(gates.add, names.given(unit[0]), place), [nodes[copy] for copy in below[unit]]
            kind, most = {"kofn": "atleast", "nkofn": "cardinality"}.get(kind, kind), least - 1
            least *= kind == "atleast"
            nodes[unit] = faults.require(partial(add, kind, inputs, least, most), place)
        if not order:
            nodes[top] = gates.add(names.after(top[0]), self._place, "or", [nodes[top]])
        self._remark({name for name, _ in order}, top[0])
        return gates.tree(str(nodes[top]), faults)

    def _remark(self, used: set[str], top: str) -> None:
        if idle := [name for name in self._gates if name not in used]:
            self.remarks.append(f"{self._place}: The top is the last gate, {top}, which does not use {listed(idle)}.")
        if negated := [name for name, gate in self._gates.items() if gate.kind == "nkofn" and name in used]:
            self.remarks.append(
                f"nkofn is read as the negation of kofn, true while fewer than k inputs are: {listed(negated)}."
            )
