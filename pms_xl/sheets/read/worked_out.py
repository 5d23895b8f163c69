"""Probabilities that an import worked out at one mission time, which their Description records."""

from __future__ import annotations

from ...model.annotated import worked_out_at
from ...model.distributions import Fixed
from ..grid import Grid
from .components import Entry


def worked_out(grid: Grid, entries: list[Entry]) -> tuple[tuple[str, float], ...]:
    """Each such component, with the time in hours."""
    fixed = (entry for entry in entries if isinstance(entry.component.life, Fixed))
    texts = ((e.component.name, cell.value) for e in fixed for cell in grid.cells(e.row.first.row))
    return tuple((name, time) for name, text in texts if isinstance(text, str) and (time := worked_out_at(text)))
