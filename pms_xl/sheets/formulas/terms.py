"""Formulas that are worked out as they are written, so that each cell can be stored with its value.

A term is made only of numbers, references and the functions here. No text of a user's can get into one, but
for a sheet's name, which is quoted. Excel 2016 and LibreOffice share these functions, and none is volatile.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from openpyxl.utils import get_column_letter

_COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(5)
_MOST_ARGUMENTS = 200
_SMALL = 1e-4  # below this, a series is used: a spreadsheet has no EXPM1 or LOG1P
_LEAST = 1e-300  # chance of surviving, and so a hazard is at most 691


class Term:
    """`parts` are text, and cells whose addresses are not yet known."""

    def __init__(self, value: Any, *parts: str | Slot, rank: int = _ATOM) -> None:
        self.value, self.parts, self.rank = value, parts, rank

    @property
    def constant(self) -> float | None:
        return None

    @property
    def text(self) -> str:
        return "".join(part if isinstance(part, str) else part.address for part in self.parts)

    def _within(self, rank: int) -> tuple[str | Slot, ...]:
        return self.parts if self.rank >= rank else ("(", *self.parts, ")")

    def _with(self, sign: str, other: Like, work: Callable[[Any, Any], Any], rank: int) -> Term:
        other = term(other)
        with np.errstate(all="ignore"):
            value = work(np.float64(self.value), np.float64(other.value))
        if self.constant is not None and other.constant is not None and math.isfinite(value):
            return Constant(value)
        left = self._within(rank + (rank in (_POWER, _COMPARISON)))
        return Term(value, *left, sign, *other._within(rank + (sign not in "+*")), rank=rank)

    def __add__(self, other: Like) -> Term:
        if self.constant == 0 or term(other).constant == 0:
            return term(other) if self.constant == 0 else self
        return self._with("+", other, operator.add, _SUM)

    def __sub__(self, other: Like) -> Term:
        return self if term(other).constant == 0 else self._with("-", other, operator.sub, _SUM)

    def __mul__(self, other: Like) -> Term:
        for one, rest in (self, term(other)), (term(other), self):
            if one.constant in (0, 1):
                return rest if one.constant else one
        return self._with("*", other, operator.mul, _PRODUCT)

    def __truediv__(self, other: Like) -> Term:
        return self if term(other).constant == 1 else self._with("/", other, operator.truediv, _PRODUCT)

    def __pow__(self, other: Like) -> Term:
        return self._with("^", other, operator.pow, _POWER)

    def __neg__(self) -> Term:
        # A spreadsheet's minus binds tighter than its power.
        return Term(-self.value, "-", *self._within(_ATOM), rank=_SUM)

    def __rsub__(self, other: float) -> Term:
        return term(other) - self

    def __rtruediv__(self, other: float) -> Term:
        return term(other) / self

    def __lt__(self, other: Like) -> Term:
        return self._with("<", other, operator.lt, _COMPARISON)

    def __le__(self, other: Like) -> Term:
        return self._with("<=", other, operator.le, _COMPARISON)

    def __gt__(self, other: Like) -> Term:
        return self._with(">", other, operator.gt, _COMPARISON)

    def __ge__(self, other: Like) -> Term:
        return self._with(">=", other, operator.ge, _COMPARISON)

    def equals(self, other: Like) -> Term:
        return self._with("=", other, operator.eq, _COMPARISON)

    def __bool__(self) -> bool:
        raise TypeError("A term has no truth until the sheet is calculated.")


Like = Term | float


class Constant(Term):
    def __init__(self, number: float) -> None:
        super().__init__(
            float(number), repr(float(number)).removesuffix(".0").upper(), rank=_ATOM if number >= 0 else _SUM
        )

    @property
    def constant(self) -> float:
        return self.value


class Slot(Term):
    """A cell of our sheet. As a term it is a reference to that."""

    def __init__(self, content: Like) -> None:
        self.content, self.address = term(content), ""
        super().__init__(self.content.value, self)


class Area(Term):
    """A row or a column of our own cells, which must be laid out side by side."""

    def __init__(self, slots: Sequence[Slot]) -> None:
        super().__init__(np.array([slot.value for slot in slots], float), slots[0], ":", slots[-1])


def term(value: Like) -> Term:
    return value if isinstance(value, Term) else Constant(value)


def address(row: int, column: int, lock: str = "") -> str:
    return f"{lock}{get_column_letter(column)}{lock}{row}"


def on_sheet(sheet: str, cells: str, value: Any = None) -> Term:
    return Term(value, "'" + sheet.replace("'", "''") + "'!" + cells)


def call(name: str, value: Any, *arguments: Like) -> Term:
    parts = [part for argument in arguments for part in (",", *term(argument).parts)]
    return Term(value, f"{name}(", *parts[1:], ")")


def _function(name: str, work: Callable[..., Any]) -> Callable[..., Term]:
    def applied(*arguments: Like) -> Term:
        with np.errstate(all="ignore"):
            return call(name, work(*(np.float64(term(argument).value) for argument in arguments)), *arguments)

    return applied


def _incomplete_beta(x: float, a: float, b: float) -> float:
    from scipy.special import betainc

    return betainc(a, b, x)


exp, ln, floor = _function("EXP", np.exp), _function("LN", np.log), _function("INT", np.floor)
absolute, total = _function("ABS", np.abs), _function("SUM", np.sum)
normal = _function("NORMSDIST", lambda z: math.erfc(-z / math.sqrt(2)) / 2)
beta_tail = _function("BETADIST", _incomplete_beta)
both = _function("AND", lambda *values: all(values))
either = _function("OR", lambda *values: any(values))
least = _function("MIN", lambda *values: min(map(np.min, values)))
_most = _function("MAX", lambda *values: max(values))
products = _function("SUMPRODUCT", np.dot)
pick = _function("INDEX", lambda values, place: values[int(place) - 1])


def most(terms: Iterable[Like]) -> Term:
    found = list(map(term, terms))
    while len(found) > 1:
        found = [_most(*found[start : start + _MOST_ARGUMENTS]) for start in range(0, len(found), _MOST_ARGUMENTS)]
    return found[0]


def choose(condition: Term, then: Like, otherwise: Like) -> Term:
    chosen = term(then if condition.value else otherwise)
    return chosen if condition.constant is not None else call("IF", chosen.value, condition, then, otherwise)


def added(terms: Iterable[Like]) -> Term:
    return sum(terms, Constant(0))  # type: ignore[return-value]


def failing(hazard: Term) -> Term:
    """1 - exp(-hazard), which keeps its digits however small."""
    return choose(hazard < _SMALL, hazard * (1 - hazard / 2 * (1 - hazard / 3)), 1 - exp(-hazard))


def hazard_of(fails: Term, works: Term) -> Term:
    return choose(fails < _SMALL, fails * (fails * (fails / 3 + 0.5) + 1), -ln(most([works, _LEAST])))


def growth(ratio: Term) -> Term:
    """ln(1 + ratio)"""
    return choose(ratio < _SMALL, ratio * (1 - ratio * (0.5 - ratio / 3)), ln(ratio + 1))
