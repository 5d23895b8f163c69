"""A sheet as plain values, whichever file or program it came from."""

from __future__ import annotations

import datetime as dt
import enum
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from ..model.names import tidy

# How much is looked at of a sheet that is not the model's.
GLANCE_ROWS, GLANCE_COLUMNS = 200, 60


@dataclass(frozen=True)
class Unreadable:
    """A cell that holds something other than a value. It must never pass for a blank."""

    reason: str

    @classmethod
    def error(cls, text: str) -> Unreadable:
        return cls(f"The cell holds the error {text}. Mend its formula, or type a value.")


NOT_CALCULATED = Unreadable(
    "The cell's formula has no stored value. Open the workbook in Excel or LibreOffice, recalculate and save it, "
    "or type a value."
)


class Labelled(float):
    """A number whose format shows text beside it, as in "30 days". It is shown divided by `scale`."""

    label: str
    scale: int

    def __new__(cls, number: float, label: str = "", scale: int = 1) -> Labelled:
        self = super().__new__(cls, number)
        self.label, self.scale = label, scale
        return self


class Percentage(Labelled):
    """A number that its cell shows as a percentage. 0.05 is shown as 5%, so a header's (%) must not apply again."""


class Clock(dt.timedelta):
    """A span shown with colons. `fields` is hm, ms or hms, or "" where the format leaves no doubt."""

    fields: str

    @classmethod
    def showing(cls, span: dt.timedelta, fields: str) -> Clock:
        self = cls(span.days, span.seconds, span.microseconds)
        self.fields = fields
        return self


class Raised(str):
    """Text of which a part is raised. As a name it is flat, 103; `shown` has it as the eye does, 10³."""

    shown: str
    typed: str

    def __new__(cls, flat: str, shown: str = "") -> Raised:
        self = super().__new__(cls, tidy(flat))
        self.shown, self.typed = tidy(shown), flat
        return self


class Mark(enum.Enum):
    """Why a cell may not mean what it stores."""

    STRUCK = enum.auto()
    RAISED = enum.auto()  # wholly, or in a part that is not known
    STALE = enum.auto()  # a formula whose stored value may never have been calculated


class Cell(NamedTuple):
    """Rows and columns count from 1."""

    sheet: str
    row: int
    column: int
    value: Any = None

    @property
    def address(self) -> str:
        from openpyxl.utils import get_column_letter  # late, so that importing pms_xl does not load openpyxl

        return f"{get_column_letter(self.column)}{self.row}"


@dataclass
class Grid:
    """Only filled cells are held. A merged range is (top, left, bottom, right)."""

    name: str
    rows: dict[int, dict[int, Any]] = field(default_factory=dict)
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    marks: dict[Mark, set[tuple[int, int]]] = field(default_factory=dict)
    untidy: dict[tuple[int, int], str] = field(default_factory=dict)  # text as it was typed, where that differs

    @classmethod
    def of(cls, name: str, rows: Iterable[Iterable[Any]], top: int = 1, left: int = 1) -> Grid:
        grid = cls(name)
        for row, values in enumerate(rows, top):
            for column, value in enumerate(values, left):
                grid.put(row, column, value)
        return grid

    def put(self, row: int, column: int, value: Any) -> None:
        if isinstance(value, str):
            typed, value = (value.typed, value) if isinstance(value, Raised) else (value, tidy(value) or None)
            if typed and typed != value:
                self.untidy[row, column] = typed
        if value is not None:
            self.rows.setdefault(row, {})[column] = value

    def mark(self, row: int, column: int, mark: Mark) -> None:
        self.marks.setdefault(mark, set()).add((row, column))

    def cell(self, row: int, column: int) -> Cell:
        return Cell(self.name, row, column, self.rows.get(row, {}).get(column))

    def cells(self, row: int) -> list[Cell]:
        return [Cell(self.name, row, column, value) for column, value in sorted(self.rows[row].items())]


class Book(Protocol):
    """Sheets are fetched one by one, so the user's own are never read in full."""

    @property
    def names(self) -> Sequence[str]: ...

    def grid(self, name: str) -> Grid: ...

    def glance(self, name: str) -> Grid:
        """The values in a sheet's first rows. They count against no limit, and a broken sheet has none."""
