"""SHARPE's expressions, parsed and worked out here. No text is ever run."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Container, Mapping
from typing import NamedTuple

from ...model.names import quoted
from ...model.problems import ModelError

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(rf"{_NUMBER}(?![^-+*/^(),;\s])|[-+*/^(),;]|[^-+*/^(),;\s]+")
_FUNCTIONS: dict[str, Callable[..., float]] = {"ln": math.log, "min": min, "max": max, "ceil": math.ceil}
_DEEPEST = 80
_MOST_STEPS = 3_000_000  # functions that each call another twice would otherwise take for ever


class Formula(NamedTuple):
    """Worked out when it is used."""

    text: str
    parameters: tuple[str, ...] = ()


Bindings = Mapping[str, float | Formula]
# Told of a model that a function asks about, of any time, and of the values of the model's parameters.
Asked = Callable[[str, float | None, list[float]], None]


class Calculator:
    """Raises ModelError. `used` gathers the names that it has looked up."""

    def __init__(self, bindings: Bindings, models: Container[str] = (), asked: Asked | None = None) -> None:
        self.bindings, self.models, self.asked = bindings, models, asked
        self.used: dict[str, None] = {}
        self.depth = self.steps = 0

    def values(self, text: str, local: Bindings | None = None) -> list[float]:
        """Of expressions with commas between them."""
        parser, depth = _Parser(self, text, local or {}), self.depth
        try:
            found = parser.listed()
            parser.expect("")
        except ModelError:
            raise
        except (ArithmeticError, ValueError, TypeError):
            raise ModelError(f"{quoted(text)} has no finite value. Check its numbers.") from None
        finally:
            self.depth = depth
        return found

    def value(self, text: str, local: Bindings | None = None) -> float:
        if len(found := self.values(text, local)) != 1:
            raise ModelError(f"{quoted(text)} must be one number.")
        return found[0]


class _Parser:
    def __init__(self, calculator: Calculator, text: str, local: Bindings) -> None:
        self._calculator, self._text, self._local = calculator, text, local
        self._tokens = ["", *reversed(_TOKEN.findall(text))]

    def _took(self, token: str) -> bool:
        if is_next := self._tokens[-1] == token:
            self._tokens[-1:] = [] if token else [""]
        return is_next

    def expect(self, token: str) -> None:
        if not self._took(token):
            raise self._unreadable()

    def _unreadable(self) -> ModelError:
        where = f"at {quoted(self._tokens[-1])}" if self._tokens[-1] else "at its end"
        return ModelError(
            f"{quoted(self._text)} cannot be read {where}. Use numbers, bound names, + - * / ^ and brackets."
        )

    def listed(self) -> list[float]:
        found = [self._sum()]
        while self._took(","):
            found.append(self._sum())
        return found

    def _sum(self) -> float:
        total = self._product()
        while self._tokens[-1] in ("+", "-"):
            total = total + self._product() if self._tokens.pop() == "+" else total - self._product()
        return total

    def _product(self) -> float:
        total = self._signed()
        while self._tokens[-1] in ("*", "/"):
            total = total * self._signed() if self._tokens.pop() == "*" else total / self._signed()
        return total

    def _signed(self, is_power: bool = False) -> float:
        calculator = self._calculator
        calculator.depth += 1
        calculator.steps += 1
        if calculator.depth > _DEEPEST or calculator.steps > _MOST_STEPS:
            raise ModelError(f"{quoted(self._text)} depends on itself, or nests too deeply. Bind it to a number.")
        if self._tokens[-1] in ("+", "-", "^"):
            sign, value = self._tokens.pop(), self._signed(is_power)
            value = math.exp(value) if sign == "^" else -value if sign == "-" else value  # a leading ^ is e to that
        else:
            value = self._atom()
            if not is_power and self._took("^"):  # a ^ b ^ c is refused, since tools differ on its order
                value = math.pow(value, self._signed(True))
        calculator.depth -= 1
        return value

    def _atom(self) -> float:
        if self._took("("):
            value = self._sum()
            self.expect(")")
            return value
        if self._tokens[-1] in ("", *"*/),;"):
            raise self._unreadable()
        if re.fullmatch(_NUMBER, name := self._tokens.pop()):
            return float(name)
        return self._call(name) if self._took("(") else self._named(name, [])

    def _call(self, name: str) -> float:
        calculator = self._calculator
        if calculator.asked and name not in calculator.bindings and name.lower() not in _FUNCTIONS:
            return self._question(calculator.asked, name)
        if name not in calculator.bindings and name.lower() not in _FUNCTIONS:
            raise ModelError(f"The function {quoted(name)} is not supported. Bind its value as a number.")
        arguments = [] if self._tokens[-1] == ")" else self.listed()
        self.expect(")")
        return self._named(name, arguments) if name in calculator.bindings else _FUNCTIONS[name.lower()](*arguments)

    def _question(self, asked: Asked, name: str) -> float:
        """Such as tvalue(10; tree) or mean(tree). Only what it asks matters, not its answer."""
        time = None
        if name.lower() in ("tvalue", "value") or self._tokens[-1] not in self._calculator.models:
            time = self._sum()
            self.expect(";")
        model = self._tokens.pop() if self._tokens[-1] else ""
        asked(model, time if name.lower() in ("tvalue", "value") else None, self.listed() if self._took(";") else [])
        while self._tokens[-1] and not self._took(")"):
            self._tokens.pop()
        return math.nan

    def _named(self, name: str, arguments: list[float]) -> float:
        calculator = self._calculator
        if name not in self._local:
            calculator.used[name] = None
        if (bound := self._local.get(name, calculator.bindings.get(name))) is None:
            raise ModelError(f"{quoted(name)} is not bound to a number. Bind it.")
        parameters = bound.parameters if isinstance(bound, Formula) else ()
        if len(parameters) != len(arguments):
            raise ModelError(f"{quoted(name)} takes {len(parameters)} value(s), found {len(arguments)}.")
        return calculator.value(bound.text, dict(zip(parameters, arguments))) if isinstance(bound, Formula) else bound
