"""How input sheets look: a table to type into, and the sheet of each kind of structure."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ...model.expression import Expression
from ...model.names import escaped, key
from ...model.network import Network
from ...model.parameters import Parameter
from ...model.parts import Phase, Subsystem
from ...model.problems import ModelError
from ...model.trees import GATE_TYPES, FaultTree, PathSets
from ...model.varied import use_of
from ..read.multiples import as_text
from ..read.sheet_names import structure_sheet
from . import guidance
from .formats import SCIENTIFIC
from .page import HEADER, NAVY, NOTE, PALE, SHADE, TITLE, Page, Style

_SPARE_ROWS = 8
_WIDEST = 44  # of a column of names
_LONGEST_CELL = 32_000
INPUT = Style(boxed=True, align="center")
_RATE = replace(INPUT, number_format=SCIENTIFIC)
# Formatted as text, so that Excel leaves 1-2-3 and 1.10 as they are typed.
TYPED = Style(boxed=True, number_format="@", align="left")
NAME = replace(TYPED, bold=True, fill=PALE)
COLUMN_HEADER = replace(HEADER, align="center", boxed=True)
_TEXT_COLUMNS = {"Works if": 48, "Description": 44, "Inputs": 48, "Sequence": 28, "Phase": 16}
_TEXT_COLUMNS |= {"Members": 36, "Units": 36, "Model": 16, "Task": 20, "Components": 36, "After": 16}


def _input_page(name: str, widths: Sequence[float], hint: str) -> Page:
    page = Page(name, widths, NAVY)
    page.line((name, TITLE))
    page.line((hint, NOTE))
    page.row += 1
    return page


def _column_style(label: str) -> Style:
    if label in _TEXT_COLUMNS:
        return replace(TYPED, wrap=True)
    return _RATE if label.split()[0] in ("Rate", "Probability") or label == "Dormant rate" else INPUT


def _in_a_cell(value: Any) -> Any:
    if not (use := use_of(value)):
        return value
    if not isinstance(use.source, Parameter) or use.offset:
        raise ModelError("A cell can name a parameter or a multiple of one. Give this a row of its own.")
    return as_text(use.source.name, use)


def table_page(
    name: str,
    always: Sequence[str],
    rows: Sequence[Mapping[str, Any]],
    order: Sequence[str] = (),
    choices: Mapping[str, Sequence[str]] | None = None,
    kind: str | None = None,
) -> Page:
    """Of the columns in `order`, those that are in `always` or that some row fills."""
    filled = {label for row in rows for label, value in row.items() if value is not None}
    labels = [label for label in order or always if label in always or label in filled]
    longest = max((len(str(row[labels[0]])) for row in rows), default=0)
    widths = [_TEXT_COLUMNS.get(label, max(min(len(label) + 3, 19), 13)) for label in labels]
    for column, label in enumerate(labels):
        named = (len(_in_a_cell(row[label])) + 2 for row in rows if use_of(row.get(label)))
        widths[column] = max(widths[column], min(max(named, default=0), _WIDEST))
    page = _input_page(name, [max(widths[0], min(longest + 4, _WIDEST)), *widths[1:]], guidance.SHEETS[kind or name])
    header = page.row
    page.line(*((label, COLUMN_HEADER) for label in labels))
    page.freeze = header, 1
    styles = [NAME, *map(_column_style, labels[1:])]
    for row in [*rows, *[{}] * _SPARE_ROWS]:
        values = [_in_a_cell(row.get(label)) for label in labels]
        if any(isinstance(value, str) and len(value) > _LONGEST_CELL for value in values):
            raise ModelError(
                f"{name}: the row of {values[0]} has more text than a cell holds. Split it into several gates."
            )
        # Excel shows long text in a cell formatted as text as ####.
        page.line(
            *((v, replace(s, number_format="General") if len(str(v)) > 255 else s) for v, s in zip(values, styles))
        )
    for column, label in enumerate(labels, 1):
        if note := guidance.column(kind or name, label):
            page.comments[header, column] = note
        if choices and label in choices:
            page.choices.append((header + 1, page.row + 200, column, choices[label]))
    return page


def structure_page(owner: Phase | Subsystem) -> Page:
    structure = owner.structure
    if isinstance(structure, Network):
        blocks = structure.blocks
        order = sorted(range(len(blocks)), key=lambda place: (place != structure.entry, place == structure.exit))
        links = {(blocks[source].label, block.label) for block in blocks for source in block.inputs}
        return matrix_page(
            owner.name, [blocks[p].label for p in order], links, {b.label: b.need for b in blocks if b.need > 1}
        )
    if isinstance(structure, FaultTree):
        rows = [{"Gate": g.name, "Type": g.type, "K": g.k, "Inputs": as_list(g.inputs)} for g in structure.gates]
        return table_page(
            structure_sheet("FT", owner.name), ["Gate", "Type", "K", "Inputs"], rows, (), {"Type": GATE_TYPES}, "FT"
        )
    assert not isinstance(structure, Expression)
    form = "Paths" if isinstance(structure, PathSets) else "Cuts"
    page = Page(structure_sheet(form, owner.name), [14], NAVY, comments={(1, 1): guidance.SHEETS[form]})
    widest = max(map(len, structure.sets))
    for members in structure.sets:
        page.line(*((name, TYPED) for name in [*members, *[None] * (widest - len(members))]))
    return page


def as_list(names: Iterable[str]) -> str:
    return ", ".join(escaped(name) if set(name) & set(',;"') else name for name in names)


def matrix_page(phase: str, labels: Sequence[str], links: set[tuple[str, str]], need: Mapping[str, int]) -> Page:
    longest = max(map(len, labels))
    page = _input_page(
        structure_sheet("RBD", phase), [max(longest + 3, 10), min(max(longest + 2, 7), 12)], guidance.SHEETS["RBD"]
    )
    page.freeze, page.comments[page.row, 1] = (page.row, 1), guidance.MATRIX
    label_style = replace(COLUMN_HEADER, number_format="@")
    page.line((None, COLUMN_HEADER), *((label, label_style) for label in labels))
    shaded, link = replace(INPUT, fill=SHADE), replace(INPUT, bold=True)
    for row, source in enumerate(labels):
        cells = [
            (1 if (source, target) in links else None, link if column > row else shaded)
            for column, target in enumerate(labels)
        ]
        page.line((source, NAME), *cells)
    if "need" not in map(key, labels):
        page.comments[page.row, 1] = guidance.NEED
        page.line(
            ("Need", replace(NAME, italic=True)), *((need.get(label), replace(INPUT, fill=PALE)) for label in labels)
        )
    return page
