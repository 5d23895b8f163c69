"""The Components columns Cost, Weight and Max quantity."""

from __future__ import annotations

from typing import Any

from ...model.names import key, listed, quoted
from ...model.parts import DESIGN_RULES
from ...model.problems import Problem
from .headings import split_unit
from .reading import Reading
from .table import Row, Table

_AMOUNTS = ("Cost", "Weight")
_UNIT_COLUMN = {"Cost": "currency", "Weight": "mass unit"}  # besides "Cost unit" and "Weight unit"


def design_numbers(reading: Reading, row: Row) -> dict[str, Any]:
    """Keywords for Component. A parts list may well have a Cost of "tbd", which must not stop a run."""
    before = len(reading.problems)
    found = {key(label): row.number(label, DESIGN_RULES[key(label)]) for label in _AMOUNTS if row.has(label)}
    reading.of_design += reading.problems[before:]
    del reading.problems[before:]
    if row.has("Max quantity"):
        found["max_quantity"] = row.number("Max quantity", DESIGN_RULES["max_quantity"])
    return found


def check_design_units(reading: Reading, table: Table) -> None:
    """They are never converted, so a column and its limit must not state different ones."""
    for label in _AMOUNTS:
        heading, limit = table.headings.get(label), reading.limit_units.get(f"{key(label)}_limit")
        unit = split_unit(key(str(heading.cell.value)))[1] if heading else ""
        for header, cells in table.beside() if heading else ():
            is_its_unit = key(str(header.value)) in (f"{key(label)} unit", f"{key(label)} units", _UNIT_COLUMN[label])
            if is_its_unit and len(units := dict.fromkeys(key(str(cell.value)) for cell in cells)) > 1:
                fault = f"{label} is in several units ({listed(units)}), and none is converted. Give all in one."
                reading.of_design.append(Problem(fault, header.sheet, header.address))
        if heading and unit and limit and unit != limit:
            fault = f"{label} is in {quoted(unit)}, but its limit is in {quoted(limit)}. Give both in one unit."
            reading.of_design.append(Problem(fault, heading.cell.sheet, heading.cell.address))
