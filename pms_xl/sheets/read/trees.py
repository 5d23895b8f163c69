"""`FT <phase>`, `Paths <phase>` and `Cuts <phase>`."""

from __future__ import annotations

import re

from ...model import limits
from ...model.names import closest, key, quoted
from ...model.problems import Subject, whole
from ...model.trees import GATE_TYPES, FaultGate, FaultTree
from ..grid import Cell, Grid
from .columns import FAULT_TREE
from .lists import names_in
from .reading import Reading
from .spelling import is_marked_note, is_prose
from .strays import check_lists
from .table import Row, Table
from .values import is_none

TOO_MANY_GATES = "A fault tree takes at most {:,} gates. Split it."
_TYPES = {"kofn": "atleast", "k/n": "atleast", "koutofn": "atleast", "vote": "atleast", "voting": "atleast"}
# An inhibit gate passes its input on while its condition, the other input, holds.
_TYPES |= {"inhibit": "and", "&": "and", "|": "or", "koon": "atleast"}


def read_fault_tree(reading: Reading, grid: Grid, owner: str, subject: Subject) -> FaultTree | None:
    """`owner` is the subsystem whose tree it is, if any. A gate may have its name."""
    before = len(reading.problems)
    table = Table(reading, grid, FAULT_TREE)
    if not table.require("Type", "Inputs"):
        return None
    rows = [(row, name) for row in table.named_rows() if not row.is_note and (name := row.name("Gate"))]
    if len(rows) > limits.GATES:
        reading.fault(rows[limits.GATES][0].first, TOO_MANY_GATES.format(limits.GATES))
        return None
    names = {key(name): name for _, name in rows}
    check_lists(reading, table, names | reading.things, "Inputs")
    for row, name in rows:
        if key(name) in reading.things and key(name) not in reading.captions and key(name) != key(owner):
            reading.fault(row.first, f"{quoted(name)} is both a gate and a {reading.kind_of(name)}. Rename the gate.")
    gates = [_gate(reading, row, name, names) for row, name in rows]
    for gate, (row, _) in zip(reversed(gates), reversed(rows)):
        if gate.type in ("not", "xor"):
            reading.place(row.cell("Type"), *subject, "negation")

    def where(part: Subject) -> Cell:
        return rows[int(part[1])][0].cell(str(part[0]).title()) if part else table.headings["Gate"].cell

    sound = len(reading.problems) == before
    tree = reading.attempt(lambda: FaultTree(gates), where)
    return tree if sound and reading.things else None


def _gate(reading: Reading, row: Row, name: str, gates: dict[str, str]) -> FaultGate:
    """What is at fault is replaced by something harmless, so that the tree's shape can still be checked."""
    if not row.has("Type"):
        reading.fault(row.cell("Type"), f"Gate {quoted(name)} has no Type. Type and, or or atleast.")
    kind, k = row.keyword("Type", GATE_TYPES, _TYPES), row.number("K", whole(1, 1e6))
    cell = row.cell("Inputs")
    text = row.name("Inputs")
    inputs = names_in(text)
    reading.mentioned += [(i, cell) for i in inputs if key(i) not in gates]
    if kind == "and" and key(str(row.cell("Type").value)) == "inhibit" and len(inputs) == 1:
        reading.fault(cell, f"The inhibit gate {quoted(name)} has no condition. List it as a second input.")
    for missing in (i for i in inputs if key(i) not in gates and key(i) not in reading.things):
        near = closest(missing, [*gates.values(), *reading.things.values()])
        remedy = f"Did you mean {quoted(near)}?" if near else "Add it, or separate the inputs with commas."
        if isinstance(cell.value, float):
            remedy = "Excel may have made a decimal out of a list: format the cell as Text and type it again."
        if reading.things:
            reading.fault(
                cell, reading.misuse(missing) or f"{quoted(missing)} is neither a gate nor in Components. {remedy}"
            )
    if not kind or (row.has("K") and k is None) or (cell.value is not None and text is None):
        return FaultGate(name, "or", inputs or ["?"])
    return FaultGate(name, kind, inputs, int(k) if k else None)


def read_sets(reading: Reading, grid: Grid) -> list[list[str]] | None:
    before = len(reading.problems)
    sets = []
    for top, left, bottom, _ in grid.merged:  # a name merged down several rows is in each of their sets
        for row in (row for row in grid.rows if top < row <= bottom):
            grid.put(row, left, grid.cell(top, left).value)
    for number in sorted(grid.rows):
        cells = [c for c in grid.cells(number) if not is_none(c.value) or key(str(c.value)) in reading.things]
        if len(cells) == 1 and _is_note(reading, grid, cells[0]):
            reading.remark(cells[0], f"{quoted(cells[0].value)} is taken as a note, not as a set.")
            continue
        names = [(cell, name) for cell in cells if (name := reading.name(cell))]
        known = [name for cell, name in names if reading.are_known(cell, [name])]
        if known:
            sets.append(known)
    if not sets and len(reading.problems) == before:
        reading.fault(grid.cell(1, 1), "No sets are listed. Type a set on each row, a component in each cell.")
    return sets if len(reading.problems) == before and reading.things else None


def _is_note(reading: Reading, grid: Grid, cell: Cell) -> bool:
    """A lone cell that is plainly no set. Anything that might be a mistyped one is not a note."""
    text = cell.value
    if not isinstance(text, str) or key(text) in reading.things:
        return False
    if reading.version.counts_units and reading.misuse(text):
        return False
    words = re.split(r"[\s,;]+", key(text))
    if all(word in reading.things for word in words) or closest(text, reading.things.values()):
        return False
    title = cell.row == min(grid.rows) and (key(text) == key(grid.name) or bool({"sets", "paths", "cuts"} & set(words)))
    apart = cell.row == min(grid.rows) or cell.row - 1 not in grid.rows or cell.row + 1 not in grid.rows
    return title or is_marked_note(text) or (apart and is_prose(text))
