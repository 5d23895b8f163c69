"""Structures given as a fault tree, as path sets or as cut sets."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from . import limits
from .logic import NOT, SAME, Logic, LogicBuilder, post_order
from .names import key, listed, quoted
from .problems import ModelError, Problem, raise_any

GATE_TYPES = ("and", "or", "atleast", "not", "xor")


@dataclass(frozen=True)
class FaultGate:
    """Failure logic: `atleast` fails when `k` or more of its inputs have failed."""

    name: str
    type: str
    inputs: Sequence[str]
    k: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "inputs", tuple(self.inputs))

    @property
    def need(self) -> int:
        """The same gate seen from the working side."""
        count = len(self.inputs)
        return {"and": 1, "or": count, "atleast": count - (self.k or 0) + 1, "not": NOT, "xor": SAME}[self.type]


@dataclass(frozen=True)
class FaultTree:
    """Gates and components may be shared freely. The top is the one gate that no other uses."""

    gates: Sequence[FaultGate]

    def __post_init__(self) -> None:
        object.__setattr__(self, "gates", tuple(self.gates))
        if not 0 < len(self.gates) <= limits.GATES:
            raise ModelError(f"A fault tree takes 1 to {limits.GATES:,} gates, found {len(self.gates):,}.")
        raise_any([*self._gate_problems(), *self._shape_problems()])

    @cached_property
    def places(self) -> dict[str, int]:
        return {key(gate.name): place for place, gate in reversed(list(enumerate(self.gates)))}

    @cached_property
    def _below(self) -> list[list[int]]:
        return [[self.places[k] for k in map(key, gate.inputs) if k in self.places] for gate in self.gates]

    @cached_property
    def _order(self) -> list[int]:
        return post_order(sorted(self.places.values()), self._below.__getitem__)

    @property
    def top(self) -> int:
        """Its place among the gates."""
        return self._order[-1]

    @cached_property
    def logic(self) -> Logic:
        builder = LogicBuilder()
        built: dict[str, int] = {}
        for place in self._order:
            gate = self.gates[place]
            inputs = [built[key(name)] if key(name) in built else builder.component(name) for name in gate.inputs]
            built[key(gate.name)] = top = builder.gate(gate.need, inputs)
        return builder.finish(top)

    def _gate_problems(self) -> Iterator[Problem]:
        for place, gate in enumerate(self.gates):
            name, count = quoted(gate.name), len(gate.inputs)
            implied = {"and": count, "or": 1}.get(gate.type)
            if self.places[key(gate.name)] != place:
                yield Problem(f"Gate {name} is defined twice. Rename one.", subject=("gate", place))
            if gate.type not in GATE_TYPES:
                fault = f"Type must be one of {', '.join(GATE_TYPES)}, found {quoted(gate.type)}"
                yield Problem(fault, subject=("type", place))
            elif count == 0:
                yield Problem(f"Gate {name} has no inputs. List them, with commas.", subject=("inputs", place))
            elif count != (wanted := {"not": 1, "xor": 2}.get(gate.type, count)):
                fault = f"The {gate.type} gate {name} takes {wanted} input(s), found {count}."
                yield Problem(fault, subject=("inputs", place))
            elif gate.type == "atleast" and gate.k not in range(1, count + 1):
                fault = f"K of gate {name} must be from 1 to its {count} inputs, found {gate.k or 'none'}"
                yield Problem(fault, subject=("k", place))
            elif gate.type != "atleast" and gate.k not in (None, implied):
                fault = f"K has no meaning for the {gate.type} gate {name}. Clear it, or set Type to atleast."
                yield Problem(fault, subject=("k", place))

    def _shape_problems(self) -> Iterator[Problem]:
        done: set[int] = set()
        for place in self._order:
            for below in self._below[place]:
                if below not in done:
                    yield Problem(
                        f"Gate {quoted(self.gates[place].name)} depends on itself through "
                        f"{quoted(self.gates[below].name)}. Remove that input.",
                        subject=("inputs", place),
                    )
            done.add(place)
        tops = sorted(done.difference(*self._below))
        if len(tops) > 1:
            yield Problem(
                f"No other gate uses {listed(quoted(self.gates[top].name) for top in tops)}, but a tree has "
                "one top. List the others as inputs, or remove them.",
                subject=("gate", tops[1]),
            )


@dataclass(frozen=True)
class _Sets:
    sets: Sequence[Sequence[str]]

    def __post_init__(self) -> None:
        if any(isinstance(members, str) for members in self.sets):
            raise ModelError('Each set is a list of names, such as ["A", "B"], not one string.')
        object.__setattr__(self, "sets", tuple(map(tuple, self.sets)))
        if not 0 < len(self.sets) <= limits.GATES or not all(self.sets):
            raise ModelError(f"Give 1 to {limits.GATES:,} sets, each with at least one component.")

    def _logic(self, all_of_one: bool) -> Logic:
        builder = LogicBuilder()
        rows = [builder.gate(len(row) if all_of_one else 1, map(builder.component, row)) for row in self.sets]
        return builder.finish(builder.gate(1 if all_of_one else len(rows), rows))


@dataclass(frozen=True)
class PathSets(_Sets):
    """Works while all the components of some set work."""

    @cached_property
    def logic(self) -> Logic:
        return self._logic(all_of_one=True)


@dataclass(frozen=True)
class CutSets(_Sets):
    """Fails when all the components of some set have failed."""

    @cached_property
    def logic(self) -> Logic:
        return self._logic(all_of_one=False)
