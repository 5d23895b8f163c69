"""The model's numbers, each as a cell that points at the user's own, with the test that a run would put to it."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Callable
from typing import Any

from ...model.mission import Model
from ...model.problems import Subject
from ...model.settings import SECONDS
from ..grid import Cell, Labelled
from ..read.typed import Typed
from ..read.units import LOG_TIME, Unit
from ..read.values import measure
from ..write.page import NUMBER, WRAPPED
from .blocks import Block, Budget, Table
from .terms import Constant, Term, absolute, address, both, call, choose, on_sheet

_TESTS: dict[str, Callable[[Term], Term]] = {
    **dict.fromkeys(("Eta", "Beta"), lambda x: x > 0),
    "MTTF": lambda x: x > 1e-300,
    "Mu": lambda x: absolute(x) <= 100,
    "Sigma": lambda x: both(x > 0, x <= 20),
    **dict.fromkeys(("Probability", "Factor"), lambda x: both(x >= 0, x <= 1)),
    **dict.fromkeys(("Rate", "Age", "Stress", "Dormant", "Duration", "Target"), lambda x: x >= 0),
}


def stored(value: Any) -> float | None:
    """The number that a cell holds, if it holds one. For a date, only that matters."""
    if isinstance(value, dt.timedelta):
        return value / dt.timedelta(days=1)
    if isinstance(value, dt.time):
        return stored(dt.datetime.combine(dt.date.min, value) - dt.datetime.min)
    if isinstance(value, dt.date):
        moment = value if isinstance(value, dt.datetime) else dt.datetime.combine(value, dt.time())
        return stored(moment.replace(tzinfo=None) - dt.datetime(1899, 12, 30))
    return float(value) if isinstance(value, int | float) and not isinstance(value, bool) else None


class Inputs:
    def __init__(self, model: Model, typed: Typed, budget: Budget) -> None:
        self._model, self._typed, self._known = model, typed, dict[tuple[Subject, str], Term]()
        self.followed: set[tuple[str, int, int]] = set()
        columns = [("Of", WRAPPED), ("Number", WRAPPED), ("Value", NUMBER), ("Allowed", NUMBER)]
        self._table = Table(budget, "", columns)
        self._rules = Table(budget, "Rules over several numbers.", [columns[0], ("Rule", WRAPPED), columns[3]])
        self._flags: dict[int, list[Any]] = {0: [], 1: []}

    def has(self, subject: Subject, label: str) -> bool:
        return self._place(subject, label) in self._typed.numbers

    def _place(self, subject: Subject, label: str) -> tuple[str, int, str]:
        sheet, cell = self._model.origin.cells.get(subject, ("", "A0"))
        return sheet, int(cell.lstrip("ABCDEFGHIJKLMNOPQRSTUVWXYZ")), label

    def number(self, subject: Subject, owner: str, label: str, value: float) -> Term:
        """The cell under that label in the subject's row. `value` is the model's, for one that is blank or text."""
        if (subject, label) not in self._known:
            self._known[subject, label] = self._pointer(subject, owner, label, value)
        return self._known[subject, label]

    def follow_the_rest(self) -> None:
        """The numbers that no formula needs, such as the life of a component in no phase. They may change too."""
        owners: dict[Subject, str] = {("dormant_stress",): "Mission"}
        for kind in ("components", "phases", "common_causes"):
            owners |= {(kind, place): part.name for place, part in enumerate(getattr(self._model, kind))}
        subjects = {self._place(subject, "")[:2]: subject for subject in owners}
        for (sheet, row, label), (cell, _, _) in self._typed.numbers.items():
            subject = subjects.get((sheet, row))
            if not subject or label.split()[0] not in _TESTS or stored(cell.value) is None:
                continue
            if not (label in ("Rate", "MTTF") and self.has_both_means(subject)):
                self.number(subject, f"{owners[subject]} (no effect)", label, math.nan)

    def has_both_means(self, subject: Subject) -> bool:
        """A Rate and an MTTF must agree, so neither can be edited alone."""
        return self.has(subject, "Rate") and self.has(subject, "MTTF")

    def _pointer(self, subject: Subject, owner: str, label: str, value: float) -> Term:
        if not self.has(subject, label):
            return Constant(value)
        cell, kind, unit = self._typed.numbers[self._place(subject, label)]
        if (number := stored(cell.value)) is None:
            found, flag = self._table.add(owner, f"{label} (text, so not followed)", value, 1)
        else:
            row, column = self._holder(cell)
            self.followed.add((cell.sheet, row, column))
            source = on_sheet(cell.sheet, address(row, column, "$"), number)
            (found,) = self._table.add(owner, label, self._converted(source, cell, label, kind, unit))
            test = _TESTS[label.split()[0]](found)
            flag = self._table.append(choose(call("ISNUMBER", True, source), choose(test, 1, 0), 0))
        self._flags[0].append(flag)
        return found

    def _holder(self, cell: Cell) -> tuple[int, int]:
        """A value that is merged over several cells stands in the first."""
        merged = self._typed.grids[cell.sheet].merged
        around = ((t, left) for t, left, b, right in merged if t <= cell.row <= b and left <= cell.column <= right)
        return next(around, (cell.row, cell.column))

    def _converted(self, source: Term, cell: Cell, label: str, kind: str | None, unit: Unit | None) -> Term:
        base, value = self._model.time_unit, cell.value
        if isinstance(value, dt.timedelta | dt.time):
            return source * (SECONDS["d"] / SECONDS[base])

        def read(number: float) -> float:
            shown = type(value)(number, value.label, value.scale) if isinstance(value, Labelled) else number
            return measure(shown, label, kind, base, unit).number

        return source + read(0.0) if kind == LOG_TIME else source * read(1.0)

    def require(self, owner: str, rule: str, holds: Term) -> None:
        if holds.constant is None:
            self._flags[1] += self._rules.add(owner, rule, call("IFERROR", 1, choose(holds, 1, 0), 0))

    @property
    def flags(self) -> list[list[Any]]:
        """The columns of cells that are 1 for what is allowed."""
        return [column for column in self._flags.values() if column]

    def block(self) -> Block:
        note = f"Each points at your own cell, and is in the Time unit ({self._model.time_unit}). Edit them there."
        return Block("Inputs", note, [self._table, self._rules])
