"""What each version of the format has. The readers ask this, and never compare version numbers."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from ...model.settings import DESIGN_SETTINGS
from . import columns
from .headings import Column


class Version(NamedTuple):
    number: int
    tables: tuple[str, ...]
    columns: Mapping[str, tuple[Column, ...]]  # of the tables that differ between versions, by their first column
    counts_units: bool = False  # whether an expression may hold "2 of Pump"
    settings: tuple[str, ...] = ()  # that the first version lacks


FIRST = Version(
    1,
    ("Mission", "Components", "Phases", "Sequences", "Usage log"),
    {"Component": columns.COMPONENTS, "Phase": columns.PHASES},
)
NEWEST = Version(
    2,
    (*FIRST.tables, "Subsystems", "Common cause", "Standby", "Maintenance", "Parameters", "Life data"),
    {"Component": columns.COMPONENTS_2, "Phase": columns.PHASES_2},
    counts_units=True,
    settings=("formulas", "precision", *DESIGN_SETTINGS),
)
VERSIONS = {version.number: version for version in (FIRST, NEWEST)}
TURN_ON = f'set "Format version" to {NEWEST.number} in the Mission sheet'
