"""Working out Open-PSA's expressions."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

from ...model.logic import post_order
from ...model.names import key, quoted
from ...model.problems import NOT_NEGATIVE, POSITIVE, ModelError, raise_any
from ...model.varied import Varied
from ..faults import Faults
from ..gates import Names
from ..upkeep import glm, periodic_test
from ..values import Value, derived, exponential, inverse, mission_time, product, weibull
from .definitions import Definition, Definitions
from .deviates import DEVIATES, histogram_mean
from .elements import Element

Term = tuple[Element, Definition]  # an expression, and the definition that it stands in

TRUTHS = {"true": True, "1": True, "false": False, "0": False}
_UNITS = ("float", "int", "bool", "demands", "hours", "hours-1")
_BLANKS = ("na", "n/a", "n.a.", "none")  # in a cell, these would not name a parameter
_ANY: Sequence[int] = range(1, 1 << 30)
_OF_ONE = ("acos", "asin", "atan", "cos", "sin", "tan", "cosh", "sinh", "tanh", "exp", "log", "log10", "sqrt")
_COMPARISONS = {"eq": "eq", "df": "ne", "lt": "lt", "gt": "gt", "leq": "le", "geq": "ge"}
# For each, how many values it may have, and the function of their numbers.
_PLAIN: dict[str, tuple[Sequence[int], Callable[..., Any]]] = {
    **{name: ((1,), getattr(math, name)) for name in (*_OF_ONE, "ceil", "floor")},
    **{name: ((2,), getattr(operator, function)) for name, function in _COMPARISONS.items()},
    "pi": ((0,), lambda: math.pi),
    "neg": ((1,), operator.neg),
    "abs": ((1,), abs),
    "not": ((1,), operator.not_),
    "pow": ((2,), math.pow),
    "mod": ((2,), lambda a, b: math.fmod(int(a), int(b))),
    "add": (_ANY, lambda *numbers: sum(numbers)),
    "sub": (_ANY, lambda *numbers: reduce(operator.sub, numbers)),
    "min": (_ANY, lambda *numbers: min(numbers)),
    "max": (_ANY, lambda *numbers: max(numbers)),
    "mean": (_ANY, lambda *numbers: sum(numbers) / len(numbers)),
    "and": (_ANY, lambda *numbers: all(numbers)),
    "or": (_ANY, lambda *numbers: any(numbers)),
    "GLM": ((4,), glm),
    "periodic-test": (_ANY, periodic_test),
}


def _quotient(first: Value, *divisors: Value) -> Value:
    found = product([first, *map(inverse, divisors)])
    if isinstance(found.number, Varied):
        return found
    # A true division, since floor(49 / 49) must not be 0.
    return found._replace(number=reduce(operator.truediv, (float(d.number) for d in divisors), float(first.number)))


def _exponential(rate: Value, time: Value) -> Value:
    raise_any(NOT_NEGATIVE.check("The rate", rate.number) + NOT_NEGATIVE.check("The time", time.number))
    return exponential(rate, time)


def _weibull(eta: Value, beta: Value, shift: Value, time: Value) -> Value:
    raise_any(POSITIVE.check("The scale", eta.number) + POSITIVE.check("The shape", beta.number))
    raise_any(NOT_NEGATIVE.check("The shift", shift.number) + NOT_NEGATIVE.check("The time", time.number))
    return weibull(eta, beta, shift, time)


def _switch(*given: Value) -> Value:
    """Conditions and values in turn, and last the value if none holds."""
    tests = given[:-1:2]
    chosen = next((value for test, value in zip(tests, given[1::2]) if test.number), given[-1])
    return derived(chosen.number, [chosen, *tests]) if any(t.is_timed or t.uncertain for t in tests) else chosen


# The same, for those that can keep a spread or a life.
_KEEPING: dict[str, tuple[Sequence[int], Callable[..., Value]]] = {
    "mul": (_ANY, lambda *factors: product(factors)),
    "div": (_ANY, _quotient),
    "exponential": ((2,), _exponential),
    "Weibull": ((4,), _weibull),
    "ite": ((3,), _switch),
    "switch": (range(1, 1 << 30, 2), _switch),
}


class Expressions:
    def __init__(self, definitions: Definitions, time: float, faults: Faults) -> None:
        self._definitions, self._time, self._faults = definitions, time, faults
        self._values: dict[Element, Value | None] = {}
        self._operands: dict[Element, list[Term] | None] = {}
        self._names = Names()

    def within(self, holder: Element, owner: Definition) -> Value | None:
        """The value of the one expression in `holder`. None where it is at fault."""
        if len(holder.children) != 1:
            fault = f"{quoted(owner.name)} needs exactly one value here, found {len(holder.children)}."
            self._faults.add(holder.place, f'{fault} Give one, such as <float value="1e-4"/>.')
            return None
        top = holder.children[0]
        for element, definition in post_order([(top, owner)], self._unsolved) if top.tag != "float" else [(top, owner)]:
            if element not in self._values:
                self._values[element] = self._solved(element, definition)
        return self._values[top]

    def _unsolved(self, term: Term) -> list[Term]:
        element, owner = term
        if element in self._operands:
            return []
        operands: list[Term] | None
        if element.tag != "parameter":
            groups = (child.children if child.tag in ("case", "bin") else [child] for child in element.children)
            operands = [(child, owner) for group in groups for child in group]
        else:
            found = self._definitions.find(element, owner.scope, self._faults)
            operands = [(found.element, found)] if found else None
        self._operands[element] = operands
        return operands or []

    def _solved(self, element: Element, owner: Definition) -> Value | None:
        operands = self._operands.get(element, [])
        if any(operand not in self._values for operand, _ in operands or ()):
            self._faults.add(element.place, f"{quoted(owner.name)} depends on itself. Give it a value.")
            return None
        given = [value for operand, _ in operands or () if (value := self._values[operand])]
        if operands is None or len(given) < len(operands):
            return None

        def work_out() -> Value:
            try:
                value = self._of(element, owner, given)
                if math.isfinite(value.number):
                    return value
            except ModelError:
                raise
            except (ArithmeticError, ValueError):
                pass
            if element.tag in ("float", "int"):
                raise ModelError(f"<{element.tag}> needs a number as its value, such as 1e-4.")
            numbers = ", ".join(f"{value.number:g}" for value in given[:12])
            raise ModelError(f"<{element.tag}> has no finite value for {numbers}. Check them.")

        return self._faults.attempt(work_out, element.place)

    def _of(self, element: Element, owner: Definition, given: list[Value]) -> Value:
        tag, numbers = element.tag, [float(value.number) for value in given]

        def takes(counts: Sequence[int]) -> None:
            if len(given) not in counts:
                wanted = " or ".join(map(str, counts)) if isinstance(counts, tuple) else "more"
                raise ModelError(f"<{tag}> takes {wanted} value(s), found {len(given)}.")

        if (unit := element.attributes.get("unit", "float")) not in _UNITS:
            raise ModelError(f"The unit {quoted(unit)} is not supported, since tools differ on it. Use hours.")
        if tag in ("float", "int"):
            return Value(float(element.attributes.get("value", "")))
        if tag in ("bool", "constant"):
            return Value(float(truth(element)))
        if tag in ("system-mission-time", "mission-time"):
            return mission_time(self._time)
        if tag in ("parameter", "define-parameter"):
            takes((1,))
            return given[0]
        if tag in _KEEPING:
            takes(_KEEPING[tag][0])
            return _KEEPING[tag][1](*given)
        if tag in _PLAIN:
            takes(_PLAIN[tag][0])
            return derived(_PLAIN[tag][1](*numbers), given)
        is_name = owner.kind == "parameter" and owner.name[0].isalpha() and key(owner.name) not in _BLANKS
        name = owner.name if is_name else f"Value of {owner.name}"
        if tag in DEVIATES:
            takes(DEVIATES[tag][0])
            parameter = DEVIATES[tag][1](self._names.given(name), *numbers)
            return derived(0, given)._replace(number=Varied(parameter.use))
        if tag == "histogram":
            takes(_ANY)
            return derived(histogram_mean(*numbers), [*given, Value(0, lost=frozenset([name]))])
        remedy = "pms-xl never loads a library." if tag == "extern-function" else "It is none of the standard's values."
        remedy = "Event trees are passed over." if tag.startswith("test-") else remedy
        raise ModelError(f"<{tag}> is not supported. {remedy} Give a number instead.")


def truth(element: Element) -> bool:
    if element.tag not in ("bool", "constant") or (value := element.attributes.get("value", "").strip()) not in TRUTHS:
        raise ModelError('A house event or constant is <constant value="true"/>, or "false".')
    return TRUTHS[value]
