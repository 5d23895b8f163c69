"""A sheet as plain values, whichever file or program it came from."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from ..model.names import tidy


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


class Percentage(float):
    """A number that its cell shows as a percentage. 0.05 is shown as 5%, so a header's (%) must not apply again."""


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

    @classmethod
    def of(cls, name: str, rows: Iterable[Iterable[Any]], top: int = 1, left: int = 1) -> Grid:
        grid = cls(name)
        for row, values in enumerate(rows, top):
            for column, value in enumerate(values, left):
                grid.put(row, column, value)
        return grid

    def put(self, row: int, column: int, value: Any) -> None:
        if isinstance(value, str):
            value = tidy(value) or None
        if value is not None:
            self.rows.setdefault(row, {})[column] = value

    def cell(self, row: int, column: int) -> Cell:
        return Cell(self.name, row, column, self.rows.get(row, {}).get(column))

    def cells(self, row: int) -> list[Cell]:
        return [Cell(self.name, row, column, value) for column, value in sorted(self.rows[row].items())]


class Book(Protocol):
    """Sheets are fetched one by one, so the user's own are never read."""

    @property
    def names(self) -> Sequence[str]: ...

    def grid(self, name: str) -> Grid: ...
