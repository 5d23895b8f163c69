"""What was in a model's sheets, kept so that formulas can point at its numbers and watch the rest."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from ..grid import Cell, Grid
from .units import Unit

Number = tuple[Cell, str | None, Unit | None]  # with its kind, and its column's unit


class Extent(NamedTuple):
    """All of a table that can change what is read: its header's rows, and some columns."""

    top: int
    bottom: int
    columns: frozenset[int]
    for_units: frozenset[int]


class Typed(NamedTuple):
    grids: Mapping[str, Grid]
    tables: Mapping[str, Extent]  # by sheet. Of any other sheet, every cell counts
    numbers: Mapping[tuple[str, int, str], Number]  # by sheet, row and label
