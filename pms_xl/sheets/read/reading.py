"""What is gathered while one workbook is read: problems, remarks, and where each thing stands."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import NoReturn, TypeVar

from ...model.names import key, quoted, unknown
from ...model.problems import ModelError, Problem, Rule, Subject
from ..grid import Cell
from .values import TIME, BadValue, decimal_mark, to_name, to_number

T = TypeVar("T")

_MOST_PROBLEMS = 1000


class Reading:
    def __init__(self) -> None:
        self.time_unit = "h"
        self.components: dict[str, str] = {}  # by key, as spelled in their own sheet
        self.phases: dict[str, str] = {}
        self.problems: list[Problem] = []
        self.remarks: list[str] = []
        self.unread: list[str] = []
        self.cells: dict[Subject, tuple[str, str]] = {}
        self._marks: dict[str, list[Cell]] = {",": [], "?": []}

    def fault(self, cell: Cell, message: str) -> None:
        self.problems.append(Problem(message, cell.sheet, cell.address))
        if len(self.problems) >= _MOST_PROBLEMS:
            self.problems.append(Problem(f"Reading stopped after {_MOST_PROBLEMS:,} problems."))
            self.stop()

    def stop(self) -> NoReturn:
        raise ModelError(self.problems)

    def remark(self, cell: Cell, message: str) -> None:
        self.remarks.append(str(Problem(message, cell.sheet, cell.address)))

    def place(self, cell: Cell, *subject: str | int) -> None:
        self.cells[subject] = cell.sheet, cell.address

    def name(self, cell: Cell) -> str | None:
        """None where the cell is blank or at fault."""
        try:
            return None if cell.value is None else to_name(cell.value)
        except BadValue as fault:
            self.fault(cell, str(fault))
            return None

    def number(
        self, cell: Cell, label: str, rule: Rule, kind: str | None = None, factor: float | None = None
    ) -> float | None:
        """None where the cell is at fault."""
        try:
            number = to_number(cell.value, label, kind, self.time_unit, factor)
        except BadValue as error:
            self.fault(cell, str(error))
            return None
        if fault := rule.fault(label, number):
            as_typed = rule.fault(label, cell.value) if isinstance(cell.value, int | float) else None
            self.fault(cell, as_typed or fault)
            return None
        mark = decimal_mark(cell.value)
        # Nobody means a Beta or a stress of 1.500 as thousands, but a time or a count may well be.
        if mark == "," or (
            mark and (kind == TIME or label in ("Runs", "Seed", "Count") or label.startswith(("Cost", "Revenue")))
        ):
            self._marks[mark].append(cell)
        return number

    def are_components(self, cell: Cell, names: Iterable[str]) -> bool:
        missing = [name for name in names if key(name) not in self.components]
        # With no Components sheet every name is unknown, and that has been said once already.
        for name in missing if self.components else ():
            self.fault(cell, unknown(name, self.components.values(), "Components"))
        return not missing

    def attempt(self, make: Callable[[], T], where: Cell | Callable[[Subject], Cell]) -> T | None:
        """Build a part of the model, placing the problems that it raises."""
        try:
            return make()
        except ModelError as error:
            for problem in error.problems:
                self.fault(where if isinstance(where, Cell) else where(problem.subject), problem.message)
            return None

    def check_decimal_marks(self) -> None:
        """The text 1.234 is taken as a decimal, with a warning, unless it is round or others have commas."""
        for cell in self._marks["?"]:
            doubt = f"The point in {quoted(cell.value)} could mark decimals or thousands"
            if self._marks[","] or re.search(r"\.\d\d0", cell.value):
                self.fault(cell, f"{doubt}. Type it as a number, not as text.")
            else:
                self.remark(cell, f"{doubt}, and is taken for decimals. Type it as a number, not as text.")
