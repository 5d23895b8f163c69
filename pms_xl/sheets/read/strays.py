"""Cells around a table that are not read, but look as if they were meant to count."""

from __future__ import annotations

from collections.abc import Container

from ...model.names import key, quoted
from ..grid import Cell
from .reading import Reading
from .table import Table
from .values import RATE, TIME, unit_factor

_DISTRIBUTIONS = {"weibull", "lognormal", "exponential", "uniform", "fixed", "fit"}


def check_surroundings(reading: Reading, table: Table) -> None:
    """For Components and Phases."""
    ours = [heading.cell.column for heading in table.headings.values()]
    for row in table.above():
        if row.has(table.first) and any(
            _is_number(row.cell(label)) for label in table.headings if label != table.first
        ):
            reading.remark(row.first, "This row has a number but stands above the header, so it is not read.")
    check_unit_columns(reading, table)
    for header, cells in table.beside():
        if any(problem.sheet == header.sheet and problem.cell == header.address for problem in reading.problems):
            continue
        words = {key(cell.value) for cell in cells if isinstance(cell.value, str)}
        # "fixed" alone is also an ordinary word, of mountings and wings.
        if words & (_DISTRIBUTIONS - {"fixed", "fit"}) or (words & _DISTRIBUTIONS and "dist" in key(str(header.value))):
            if words <= _DISTRIBUTIONS | {"perfect", "-"}:
                meant = "Repair distribution" if "repair" in key(str(header.value)) else "Distribution"
                reading.fault(
                    header, f'This column names distributions but is not read. Head it "{meant}", or remove it.'
                )
        elif any(map(_is_number, cells)):
            if header.value is not None:
                reading.unread.append(f"{header.sheet}!{header.address}")
            elif min(ours) < header.column <= max(ours) + 1:
                reading.remark(header, "This column has numbers but no header, so it is not read.")


def check_unit_columns(reading: Reading, table: Table) -> None:
    """A column of units is not read, so it must not disagree with the units that are."""
    in_use = {None, 1.0, *(heading.factor for heading in table.headings.values())}
    for header, cells in table.beside():
        for cell in cells if header.value is None or "unit" in key(str(header.value)) else ():
            text = key(cell.value) if isinstance(cell.value, str) else ""
            if any(unit_factor(text, kind, reading.time_unit) not in in_use for kind in (TIME, RATE)):
                remedy = f'Type it with the number, as in "5 {cell.value}", and clear this cell.'
                reading.fault(cell, f"A unit in a cell of its own is not read. {remedy}")


def check_lists(reading: Reading, table: Table, names: Container[str], label: str, row: int | None = None) -> None:
    """A list belongs in one cell. Names that run on into the cells beside it would be lost."""
    for header, cells in table.beside():
        for cell in cells if header.value is None else ():
            if row in (None, cell.row) and key(str(cell.value)) in names:
                reading.fault(
                    cell, f"{quoted(str(cell.value))} is not read here. Put it in the {label} cell, with commas."
                )


def _is_number(cell: Cell) -> bool:
    return isinstance(cell.value, int | float)
