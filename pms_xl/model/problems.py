"""Faults in input: what is wrong, where, and what to do about it."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

Subject = tuple[str | int, ...]


@dataclass(frozen=True)
class Problem:
    """One fault. `sheet` and `cell` say where to click, when the model came from a workbook."""

    message: str
    sheet: str | None = None
    cell: str | None = None
    # The part of the model at fault, from which a reader of sheets finds the cell.
    subject: Subject = ()

    def __str__(self) -> str:
        place = "!".join(part for part in (self.sheet, self.cell) if part)
        return f"{place}: {self.message}" if place else self.message


@dataclass(frozen=True, eq=False)
class Origin:
    """From whatever read a model: the sheet and cell where each part stands, and what was worth a remark."""

    cells: Mapping[Subject, tuple[str, str]]
    remarks: tuple[str, ...] = ()
    formulas: bool | None = None  # the setting of that name, which is no part of the model
    typed: object = None  # what was in the cells, for the reader's own later use
    of_design: tuple[Problem, ...] = ()  # faults in costs and weights, which stop only `optimize`
    worked_out: tuple[tuple[str, float], ...] = ()  # components whose Probability holds at so many hours only
    overridden: tuple[str, ...] = ()  # settings that are no longer as the cells have them
    # If the file's values depend on the target time: given the model with a new one, it brings them in line.
    at_time: Callable[[Any], Any] | None = None

    def placed(self, message: str, subject: Subject) -> Problem:
        for size in range(len(subject), 0, -1):
            if subject[:size] in self.cells:
                return Problem(message, *self.cells[subject[:size]], subject)
        return Problem(message, subject=subject)

    def without(self, settings: Collection[str]) -> Origin:
        cells = {subject: cell for subject, cell in self.cells.items() if subject[0] not in settings}
        return replace(self, cells=cells, overridden=(*self.overridden, *settings))


class ModelError(ValueError):
    """The input or the call is at fault. `problems` lists every fault found."""

    def __init__(self, problems: str | Problem | Iterable[Problem]) -> None:
        if isinstance(problems, str):
            problems = Problem(problems)
        self.problems = [problems] if isinstance(problems, Problem) else list(dict.fromkeys(problems))
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class TooLarge(ModelError):
    """A method or report would pass its budget. Another method may still answer."""

    def __init__(self, cause: str | Problem | Iterable[Problem], remedy: str = "") -> None:
        super().__init__(f"{cause} {remedy}" if remedy else cause)
        self.cause = cause if isinstance(cause, str) else str(self)


def raise_any(problems: Iterable[Problem]) -> None:
    found = list(problems)
    if found:
        raise ModelError(found)


@dataclass(frozen=True)
class Rule:
    """What a number must be."""

    wording: str
    holds: Callable[[float], bool]

    def fault(self, label: str, value: object) -> str | None:
        if type(value) is not float and (isinstance(value, bool) or not isinstance(value, Real)):
            return f"{label} must be a number, found {value!r}"
        if not (abs(value) < 1e308 and self.holds(float(value))):  # type: ignore[operator]
            return f"{label} must be {self.wording}, found {_shown(value)}"
        return None

    def check(self, label: str, value: object, *subject: str | int) -> list[Problem]:
        fault = self.fault(label, value)
        return [Problem(fault, subject=subject)] if fault else []


def _shown(value: Real | float) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def whole(low: int, high: float) -> Rule:
    return Rule(f"a whole number from {low:,} to {int(high):,}", lambda x: low <= x <= high and x == int(x))


FINITE = Rule("a finite number", math.isfinite)
POSITIVE = Rule("above 0", lambda x: x > 0)
NOT_NEGATIVE = Rule("0 or more", lambda x: x >= 0)
AMOUNT = Rule("from 0 to 1E+18", lambda x: 0 <= x <= 1e18)
PROBABILITY = Rule("from 0 to 1", lambda x: 0 <= x <= 1)
CONFIDENCE = Rule("between 0 and 1, such as 0.95", lambda x: 0 < x < 1)
LOGARITHM = Rule("from -100 to 100 (it is the mean of the logarithm, not of the time)", lambda x: abs(x) <= 100)
SPREAD = Rule("above 0 and at most 20 (it is the spread of the logarithm)", lambda x: 0 < x <= 20)
