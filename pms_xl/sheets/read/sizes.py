"""Refusing a table that is past its limit, without the wait for reading it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol, runtime_checkable

from ..grid import Book, Cell
from .headings import Column
from .reading import Reading
from .table import Table


@runtime_checkable
class Counting(Protocol):
    """A Book that can count far faster than it reads."""

    def may_have(self, name: str, rows: int) -> bool: ...

    def first_past(self, name: str, below: Cell, beside: Sequence[int], most: int) -> int | None:
        """The row in which that column has more distinct values than that, of rows with a value `beside` it too.

        The header and fillers such as a dash are no values.
        """


def refuse_if_long(reading: Reading, book: Book, sheet: str, columns: Sequence[Column], most: int, fault: str) -> None:
    """It may miss one, which is then refused when it is read."""
    if isinstance(book, Counting) and book.may_have(sheet, most):
        trial = Reading(reading.version)
        trial.phases = reading.phases
        table = Table(trial, book.glance(sheet), columns)
        if table.headings:
            first = table.headings[table.first].cell._replace(row=table.header.bottom)
            if row := book.first_past(sheet, first, list(table.columns - {first.column}), most):
                reading.fault(first._replace(row=row), fault.format(most))
                reading.stop()
