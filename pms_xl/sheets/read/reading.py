"""What is gathered while one workbook is read: problems, remarks, and where each thing stands."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn, TypeVar

from ...model.names import key, quoted, unknown
from ...model.parameters import Parameter
from ...model.parts import NEED, QUANTITY
from ...model.problems import ModelError, Problem, Rule, Subject
from ...model.varied import Varied
from ..grid import Cell, Grid, Percentage
from .multiples import Multiple, multiple_in
from .typed import Number
from .units import LOG_TIME, RATE, TIME, Unit, unit_factor, unit_in
from .values import BadValue, Measure, decimal_mark, measure, to_name

if TYPE_CHECKING:
    from .table import Table
    from .versions import Version

T = TypeVar("T")

_MOST_PROBLEMS = 1000
_CERTAIN = ("Quantity", "Need", "Max quantity", "Error factor")
_SOME_UNITS = re.compile(r"(.+?) ?\[\d+\]|\d+ of (.+)")


@dataclass
class Use:
    """The units in one column of times or rates."""

    sheet: str
    column: int
    label: str
    kind: str
    bare: list[Cell] = field(default_factory=list)  # numbers with no unit
    stated: Unit | None = None  # one that is not the Time unit
    is_typed: bool = False  # with its number


class Declared(NamedTuple):
    """A row of Parameters."""

    parameter: Parameter | None  # None where it is at fault
    cell: Cell
    is_percent: bool  # its numbers are shown so
    beside: list[Cell]  # the user's own


class Record(NamedTuple):
    """A row of Life data."""

    cell: Cell
    time: float | None  # None where the row is at fault
    failed: bool
    units: int


class Reading:
    def __init__(self, version: Version) -> None:
        self.version = version
        self.time_unit = "h"
        self.things: dict[str, str] = {}  # all that a structure can name: by key, as spelled in their own sheet
        self.kinds: dict[str, str] = {}  # what each of them is, unless a component
        self.subsystems: dict[str, str] = {}
        self.newer_names: dict[str, str] = {}  # why each would be known in a newer version
        self.phases: dict[str, str] = {}
        self.captions: set[str] = set()  # keys among the components that may be only headings or totals
        self.bare: set[str] = set()  # those of them whose rows hold nothing but the name
        self.mentioned: list[tuple[str, Cell]] = []  # each name in a structure, even in one that is at fault
        self.mentions: dict[Subject, list[tuple[str, Cell]]] = {}  # the same for each phase and subsystem
        self.grouped: set[str] = set()  # keys of the members of common causes, standby groups and tasks
        self.not_read = ""  # the setting of that name
        self.formulas: bool | None = None  # likewise
        self.parameters: dict[str, Declared] = {}
        self.used_parameters: set[str] = set()
        self.records: dict[str, list[Record]] = {}  # by the key of each component that they name
        self.is_life_data_sound = True  # in its header
        self.fitted: set[str] = set()
        self.limit_units: dict[str, str] = {}
        self.of_design: list[Problem] = []
        self.tables: list[Table] = []
        self.silenced: set[str] = set()  # keys of the headers and sheets that it was applied to
        self.uses: dict[tuple[str, str], Use] = {}
        self.problems: list[Problem] = []
        self.remarks: list[str] = []
        self.unread: list[str] = []
        self.newer: list[str] = []  # those among the unread that a newer version reads
        self.cells: dict[Subject, tuple[str, str]] = {}
        self.numbers: dict[tuple[str, int, str], Number] = {}
        self.drawn: list[Grid] = []  # the sheets of structures
        self._marks: dict[str, list[Cell]] = {",": [], "?": []}
        self._rate_marks: list[Cell] = []
        self._doubts: set[tuple[str, int, str]] = set()

    def fault(self, cell: Cell, message: str, cause: Subject = ()) -> None:
        """Of the faults that share a `cause`, only the first is reported."""
        self.report(Problem(message, cell.sheet, cell.address, cause))

    def report(self, problem: Problem) -> None:
        self.problems.append(problem)
        if not problem.subject and len(self.problems) >= _MOST_PROBLEMS:
            self.problems.append(Problem(f"Reading stopped after {_MOST_PROBLEMS:,} problems."))
            self.stop()

    def stop(self) -> NoReturn:
        raise ModelError(self.distinct_problems())

    def distinct_problems(self) -> list[Problem]:
        causes: dict[object, list[Problem]] = {}
        for problem in self.problems:
            causes.setdefault(problem.subject or problem, []).append(problem)
        distinct = []
        for first, *rest in causes.values():
            more = f" So it is in {len(rest):,} more row(s): check the headers." if rest and first.subject else ""
            distinct.append(Problem(first.message + more, first.sheet, first.cell))
        return distinct

    def remark(self, cell: Cell, message: str) -> None:
        self.remarks.append(str(Problem(message, cell.sheet, cell.address)))

    def doubt(self, cell: Cell, topic: str, message: str) -> None:
        """A remark that is made once for a column, however many of its cells deserve it."""
        if (cell.sheet, cell.column, topic) not in self._doubts:
            self._doubts.add((cell.sheet, cell.column, topic))
            self.remark(cell, message)

    def unit_of(self, kind: str | None) -> str:
        return quoted(f"/{self.time_unit}" if kind == RATE else self.time_unit)

    def is_listed(self, name: str) -> bool:
        """Whether the setting Not read has it. A name may itself hold commas."""
        return bool(self.not_read and key(name)) and _commas(name) in _commas(self.not_read)

    def is_own(self, header: Cell) -> bool:
        """Whether Not read has this column: by its header, with or without its bracket, or by that one's address."""
        text = "" if header.value is None else key(str(header.value))
        names = [text, re.split(r"[(\[]", text)[0], text.rstrip(".:")]
        places = [f"{header.sheet}!{name}" for name in (*names, header.address)]
        return any(map(self.is_listed, (*names, *places)))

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
        self, cell: Cell, label: str, rule: Rule, kind: str | None = None, unit: Unit | None = None
    ) -> float | None:
        """None where the cell is at fault."""
        try:
            found = measure(cell.value, label, kind, self.time_unit, unit)
        except BadValue as error:
            self.fault(cell, str(error))
            return None
        if fault := rule.fault(label, number := found.number):
            as_typed = rule.fault(label, cell.value) if isinstance(cell.value, int | float) else None
            self.fault(cell, as_typed or fault)
            return None
        self.numbers[cell.sheet, cell.row, label] = cell, kind, unit
        if found.doubt:
            self.doubt(cell, re.sub(r"[0-9]", "", found.doubt)[:40], found.doubt)
        if kind:
            self._note_use(cell, label, TIME if kind == LOG_TIME else kind, found, unit)
        mark = decimal_mark(cell.value)
        # Nobody means a Beta or a stress of 1.500 as thousands, but a time or a count may well be.
        is_count = label in ("Runs", "Seed", "Count", "Missions") or rule is QUANTITY or rule is NEED
        if mark == "," or (mark and (kind == TIME or is_count or label.startswith(("Cost", "Revenue")))):
            self._marks[mark].append(cell)
        elif mark and (kind or unit or found.own):
            self._rate_marks.append(cell)
        return number

    def number_or_parameter(
        self, cell: Cell, label: str, rule: Rule, kind: str | None = None, unit: Unit | None = None
    ) -> float | None:
        """A parameter's mean is read as if it stood in the cell."""
        if not (self.parameters and isinstance(cell.value, str)):
            return self.number(cell, label, rule, kind, unit)
        form = (key(cell.value) not in self.parameters and multiple_in(cell.value)) or Multiple(cell.value)
        if not (declared := self.parameters.get(key(form.name))):
            if not cell.value[0].isalpha():
                return self.number(cell, label, rule, kind, unit)
            names = [str(declared.cell.value) for declared in self.parameters.values()]
            remedy = unknown(cell.value, names, "Parameters")
            if set(cell.value) & set("*/+^"):
                remedy = "A multiple of one has its number first, as in 0.5 * Name or 1 / Name."
            self.fault(cell, f"{label} must be a number or a parameter. {remedy}")
            return None
        self.used_parameters.add(key(form.name))
        if label in _CERTAIN:
            self.fault(cell, f"{label} cannot be uncertain. Type a number.")
            return None
        if not declared.parameter:
            self.fault(cell, f"The parameter {quoted(cell.value)} is at fault. Mend its row.", ("parameter",))
            return None
        if form.is_inverse and kind and unit_factor(f"/{form.name}", RATE, self.time_unit):
            self.fault(cell, f"{quoted(form.name)} could be a unit or the parameter. Rename the parameter.")
            return None
        if form.name != cell.value and (kind == LOG_TIME or (form.is_hazard and (kind or unit))):
            self.fault(cell, f"{label} cannot take {quoted(cell.value)}. Give that a row of its own on Parameters.")
            return None
        if form.is_inverse and declared.parameter.central[0] <= 0:
            self.fault(cell, f"{quoted(cell.value)} needs a parameter whose mean is above 0. Change its row.")
            return None
        one = measure(Percentage(1.0) if declared.is_percent else 1.0, label, kind, self.time_unit, unit)
        factor = math.exp(one.number - 1) if kind == LOG_TIME else one.number
        use = form.of(declared.parameter.use)
        changes: dict[str, Any] = {"offset": one.number - 1} if kind == LOG_TIME else {"scale": use.scale * factor}
        number = Varied(replace(use, **changes))
        if fault := rule.fault(label, number):
            self.fault(cell, f"{fault}: that is the mean of {quoted(cell.value)}")
            return None
        if kind:
            self._note_use(cell, label, TIME if kind == LOG_TIME else kind, one, unit)
        for stated in filter(None, (unit_in(other, kind, self.time_unit) for other in declared.beside)):
            if not math.isclose(stated.factor, factor):
                where = f"{cell.sheet}!{cell.address}"
                remedy = "A parameter has the unit of the column that names it, so put the unit in that header."
                self.remark(stated.cell, f"{quoted(stated.text)} is not taken as the unit in {where}. {remedy}")
        return number

    def _note_use(self, cell: Cell, label: str, kind: str, found: Measure, unit: Unit | None) -> None:
        use = self.uses.setdefault((cell.sheet, label), Use(cell.sheet, cell.column, label, kind))
        if stated := Unit(*found.own, cell) if found.own else unit:
            if stated.factor != 1 and (not use.stated or use.is_typed):
                # A setting is alone in its column, so a unit in or after its cell is as good as typed.
                is_alone = label == "Target time" and stated.cell.column >= cell.column
                use.stated, use.is_typed = stated, is_alone or (bool(found.own) and isinstance(cell.value, str))
        elif cell.value != 0:
            use.bare.append(cell)

    def are_known(self, cell: Cell, names: Iterable[str]) -> bool:
        names = list(names)
        self.mentioned += [(name, cell) for name in names]
        missing = [name for name in names if key(name) not in self.things]
        # With no Components sheet every name is unknown, and that has been said once already.
        for name in missing if self.things else ():
            sheets = "Components, Subsystems or Standby" if self.kinds else "Components"
            self.fault(cell, self.misuse(name) or unknown(name, self.things.values(), sheets))
        return not missing

    def misuse(self, name: str) -> str | None:
        """What is wrong with an unknown name, where that is more than a slip."""
        if key(name) in self.newer_names:
            return f"{quoted(name)} {self.newer_names[key(name)]}"
        some = _SOME_UNITS.fullmatch(key(name)) if self.version.counts_units else None
        if not some or not (whole := self.things.get(key(some[1] or some[2]))):
            return None
        if some[1]:
            return f"A single unit of {quoted(whole)} cannot be named. Name them all, or give it a row of its own."
        return f"{quoted(name)} can stand only in Works if. Make it a subsystem, or set the Need of {quoted(whole)}."

    def kind_of(self, name: str) -> str:
        return self.kinds.get(key(name), "component")

    def attempt(self, make: Callable[[], T], where: Cell | Callable[[Subject], Cell]) -> T | None:
        """Build a part of the model, placing the problems that it raises."""
        try:
            return make()
        except ModelError as error:
            for problem in error.problems:
                self.fault(where if isinstance(where, Cell) else where(problem.subject), problem.message)
            return None

    def check_decimal_marks(self) -> None:
        """The text 1.234 is taken as a decimal, with a warning. A time is refused if round or among commas."""
        for cells, is_strict in ((self._marks["?"], True), (self._rate_marks, False)):
            for cell in cells:
                doubt = f"The point in {quoted(cell.value)} could mark decimals or thousands"
                if is_strict and (self._marks[","] or re.search(r"\.\d\d0", cell.value)):
                    self.fault(cell, f"{doubt}. Type it as a number, not as text.")
                else:
                    remark = f"{doubt}, and is taken for decimals. Type it as a number, not as text."
                    self.doubt(cell, cell.address if is_strict else "point", remark)


def _commas(text: str) -> str:
    """A list with a comma before and after each of its items."""
    items = re.split("[,;]", re.sub("[\"“”„']", "", key(text)))
    return "," + ",".join(key(item).rstrip(".") for item in items) + ","
