"""The tables of PMS Formulas, which are filled in any order and laid out at the end."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..write.page import Style
from .terms import Like, Slot

MOST_CELLS = 50_000


class NotLive(Exception):
    """The model cannot be written as formulas. The message is a clause that says why."""


class TooManyCells(NotLive):
    def __init__(self) -> None:
        super().__init__(f"it would take more than {MOST_CELLS:,} cells")


class Budget:
    def __init__(self) -> None:
        self.left = MOST_CELLS

    def require(self, cells: int) -> None:
        if cells > self.left:
            raise TooManyCells

    def spend(self, cells: int) -> None:
        self.require(cells)
        self.left -= cells


@dataclass
class Table:
    """A row begins with its label. Text is only ever a cell's whole value."""

    budget: Budget
    note: str
    columns: Sequence[tuple[str, Style]]
    rows: list[list[Slot | str | None]] = field(default_factory=list)
    corners: tuple[Slot, Slot] | None = None  # to be given the addresses of its first and last cells

    def add(self, *values: Like | str | None) -> list[Slot]:
        """A row. Gives its cells that are not text."""
        self.budget.spend(len(values))
        row = [value if value is None or isinstance(value, str) else Slot(value) for value in values]
        self.rows.append(row)
        return [value for value in row if isinstance(value, Slot)]

    def append(self, value: Like) -> Slot:
        """To the last row."""
        return self.put(-1, len(self.rows[-1]), value)

    def put(self, row: int, column: int, value: Like) -> Slot:
        self.budget.spend(1)
        self.rows[row] += [None] * (column + 1 - len(self.rows[row]))
        self.rows[row][column] = slot = Slot(value)
        return slot


@dataclass
class Block:
    """One step of the method."""

    title: str
    note: str
    tables: list[Table]
