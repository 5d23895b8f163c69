"""The one structure of a phase or a subsystem: an expression in its row, or a sheet."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ...model import limits
from ...model.expression import from_cell
from ...model.names import escaped, key, quoted
from ...model.network import Network
from ...model.parts import Structure
from ...model.problems import Subject
from ...model.trees import CutSets, PathSets
from ..grid import Book, Grid
from .columns import FAULT_TREE
from .doubts import check_marks
from .matrix import read_matrix
from .reading import Reading
from .sheet_names import structure_sheet
from .sizes import refuse_if_long
from .table import Row
from .trees import TOO_MANY_GATES, read_fault_tree, read_sets
from .versions import TURN_ON

Sheets = Sequence[tuple[str, str]]  # the form and the name of each

NOTHING = Network.from_links(["Start", "End"])
_EXPRESSIONS = ("Works if", "Fails if")


def has_expression(row: Row) -> bool:
    return any(map(row.has, _EXPRESSIONS))


def read_structure(reading: Reading, book: Book, row: Row, name: str, subject: Subject, sheets: Sheets) -> Structure:
    """One that is at fault is replaced by NOTHING, so that reading can go on."""
    what, start = "Phase" if subject[0] == "phases" else "Subsystem", len(reading.mentioned)
    written = [
        label
        for label in _EXPRESSIONS
        if row.has(label) or (isinstance(value := row.cell(label).value, str) and key(value) in reading.things)
    ]
    found = [_expression(reading, row, label) for label in written]
    for sheet in (sheet for form, sheet in sheets if form == "FT"):
        refuse_if_long(reading, book, sheet, FAULT_TREE, limits.GATES, TOO_MANY_GATES)
    found += [
        _from_sheet(reading, book.grid(sheet), form, name * (what == "Subsystem"), subject) for form, sheet in sheets
    ]
    reading.mentions[subject] = reading.mentioned[start:]
    for _, cell in reading.mentions[subject][:1]:
        reading.place(cell, *subject, "logic")
    if not found:
        row.lacks(
            row.first,
            _EXPRESSIONS,
            f'{what} {quoted(name)} has no structure. Add a sheet "{structure_sheet("RBD", name)}" '
            "(or FT, Paths or Cuts), or fill in Works if.",
        )
    elif len(found) > 1:
        forms = written + [f'the sheet "{sheet}"' for _, sheet in sheets]
        cell = row.cell(written[0]) if written else row.first
        reading.fault(cell, f"{what} {quoted(name)} has both {' and '.join(forms)}. Keep one.")
    return (found[0] if found else None) or NOTHING


def _expression(reading: Reading, row: Row, label: str) -> Structure | None:
    cell = row.cell(label)
    if not (text := reading.name(cell)):
        return None
    # The name alone is kept whole, whatever it holds.
    if key(text) in reading.things:
        parts = re.split(r"[&|]+", text)
        if len(parts) > 1 and all(key(part) in reading.things for part in parts):
            reading.remark(cell, f"{quoted(text)} is taken as the component of that name. For several, use and or or.")
        text = escaped(text)
    parsed = reading.attempt(lambda: from_cell(text, reading.things, label == "Fails if"), cell)
    if not parsed:
        if key(text) in reading.newer_names:  # a name with spaces
            reading.are_known(cell, [text])
        return None
    if any(parsed[0].logic.counts) and not reading.version.counts_units:
        count, name = next(pair for pair in zip(parsed[0].logic.counts, parsed[0].logic.names) if pair[0])
        fault = f"{quoted(f'{count} of {name}')} is not read in format {reading.version.number}."
        reading.fault(cell, f"{fault} To use it, {TURN_ON}.")
        reading.are_known(cell, parsed[0].logic.names)
        return None
    for doubt in parsed[1]:
        reading.remark(cell, doubt)
    return parsed[0] if reading.are_known(cell, parsed[0].logic.names) else None


def _from_sheet(reading: Reading, grid: Grid, form: str, owner: str, subject: Subject) -> Structure | None:
    reading.drawn.append(grid)
    if form == "FT":
        return read_fault_tree(reading, grid, owner, subject)
    check_marks(reading, grid)
    if form == "RBD":
        return read_matrix(reading, grid)
    sets = read_sets(reading, grid)
    make: type[PathSets | CutSets] = PathSets if form == "Paths" else CutSets
    return reading.attempt(lambda: make(sets), grid.cell(1, 1)) if sets else None
