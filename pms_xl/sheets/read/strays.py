"""Cells around a table that are not read, but look as if they were meant to count."""

from __future__ import annotations

from collections.abc import Container

from ...model.names import closest, key, quoted
from ..grid import Cell
from .lists import names_in
from .reading import Reading
from .table import Table
from .values import is_amount

_ABOVE = "This row has a number but stands above the header, so it is not read."
_DISTRIBUTIONS = {"weibull", "lognormal", "exponential", "uniform", "fixed", "fit"}
_DISTRIBUTIONS |= {"fit weibull", "fit exponential", "fit lognormal"}


def check_surroundings(reading: Reading, table: Table) -> None:
    """For Components and Phases."""
    for row in table.above():
        if row.has(table.first) and any(
            _is_number(row.cell(label)) for label in table.headings if label != table.first
        ):
            reading.remark(row.first, _ABOVE)
    for header, cells in table.beside():
        if header.column in table.header.faulty or reading.is_own(header):
            continue
        words = {key(cell.value) for cell in cells if isinstance(cell.value, str)}
        # "fixed" alone is also an ordinary word, of mountings and wings.
        title = key(str(header.value))
        is_telling = words & (_DISTRIBUTIONS - {"fixed", "fit"}) or (words & _DISTRIBUTIONS and "dist" in title)
        if is_telling and words <= _DISTRIBUTIONS | {"perfect", "-"}:
            meant = "Repair distribution" if "repair" in title else "Distribution"
            reading.fault(header, f'This column names distributions but is not read. Head it "{meant}", or remove it.')


def check_lists(reading: Reading, table: Table, names: Container[str], label: str, row: int | None = None) -> None:
    """A list belongs in one cell. Names that run on into the cells beside it would be lost."""
    for header, cells in table.beside():
        for cell in cells if header.value is None else ():
            if row in (None, cell.row) and key(str(cell.value)) in names:
                reading.fault(
                    cell, f"{quoted(str(cell.value))} is not read here. Put it in the {label} cell, with commas."
                )


def check_above(reading: Reading, table: Table) -> None:
    """For the tables of groups, none of whose rows may be lost."""
    for row in table.above():
        values = [row.cell(label).value for label in table.headings if label != table.first]
        names = [name for value in values if isinstance(value, str) for name in names_in(value)]
        if any(key(name) in reading.things for name in names):
            reading.fault(row.first, "This row stands above the header, so it is not read. Move it below.")
        elif row.has(table.first) and any(map(is_amount, values)):
            reading.remark(row.first, _ABOVE)


def check_members(reading: Reading, table: Table, label: str) -> None:
    """A member that is lost leaves a sound model, so names beside the list are refused under any header."""
    place = table.headings[label].cell.column
    for header, cells in table.beside(every_row=True):
        if header.column in table.header.faulty or reading.is_own(header):
            continue
        for cell in cells:
            names, is_headed = names_in(str(cell.value)), header.value is not None
            if is_headed and not isinstance(cell.value, str):
                continue
            listed = set(map(key, names_in(str(table.grid.cell(cell.row, place).value or ""))))
            known = [name for name in names if key(name) in reading.things and key(name) not in reading.kinds]
            if not is_headed and not known and len(names) == 1 and closest(names[0], reading.things.values()):
                known = names
            lost = [name for name in known if key(name) not in listed]
            if lost and (len(known) == len(names) or not is_headed):
                own = " If the column is your own, list it in the setting Not read." * is_headed
                reading.fault(
                    cell, f"{quoted(lost[0])} is not read here. Put it in the {label} cell, with commas.{own}"
                )


def _is_number(cell: Cell) -> bool:
    return isinstance(cell.value, int | float)
