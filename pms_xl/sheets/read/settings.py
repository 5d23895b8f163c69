"""The Mission sheet."""

from __future__ import annotations

from typing import Any

from ...model.names import closest, key, quoted
from ...model.problems import whole
from ...model.settings import CHOICES, SETTING_RULES, setting_label
from ..grid import Cell, Grid
from .headings import Column, split_unit
from .reading import Reading
from .strays import check_lists, check_unit_columns
from .table import Table
from .usage import Names, read_sequence
from .values import TIME, is_none, time_unit, unit_factor, units_of

FORMAT_VERSION = 1

_SETTINGS = {key(setting_label(name)): name for name in (*SETTING_RULES, *CHOICES, "sequence", "format_version")}


def settings_table(reading: Reading, grid: Grid) -> Table:
    return Table(reading, grid, (Column("Setting"), Column("Value")))


def sequence_setting(reading: Reading, table: Table, cell: Cell) -> Names | None:
    """Read last, once the phases are known."""
    check_lists(reading, table, reading.phases, "Sequence", cell.row)
    return read_sequence(reading, cell) if not is_none(cell.value) or key(cell.value) in reading.phases else None


def read_settings(reading: Reading, table: Table) -> dict[str, Any]:
    """Keywords for Model, except that `sequence` is still its cell."""
    given = _find(reading, table)
    if "format_version" in given:
        cell = given.pop("format_version")[0]
        version = reading.number(cell, "Format version", whole(1, 1e6))
        if version and version > FORMAT_VERSION:
            # Whatever else looks wrong may be right in that format, so say only this.
            reading.problems.clear()
            reading.fault(
                cell,
                f"Format version {version:g} is newer than this pms-xl, which reads version {FORMAT_VERSION}. "
                "Upgrade pms-xl.",
            )
            reading.stop()
    settings: dict[str, Any] = {}
    for name, (cell, unit) in sorted(given.items(), key=lambda item: item[0] != "time_unit"):
        reading.place(cell, name)
        kind = TIME if name == "target_time" else None
        factor = unit_factor(unit, kind, reading.time_unit)
        if unit and not factor:
            reading.fault(cell, f"{quoted(unit)} is no unit for {setting_label(name)}. {units_of(kind)}.")
        elif name == "sequence":
            settings[name] = cell
        elif name in CHOICES:
            settings[name] = _choice(reading, cell, name)
            reading.time_unit = settings.get("time_unit") or reading.time_unit
        else:
            settings[name] = reading.number(cell, setting_label(name), SETTING_RULES[name], kind, factor)
    check_unit_columns(reading, table)
    return {name: value for name, value in settings.items() if value is not None}


def _find(reading: Reading, table: Table) -> dict[str, tuple[Cell, str]]:
    """The value's cell and the label's unit, for each setting that is filled in."""
    given: dict[str, tuple[Cell, str]] = {}
    for row in table.above():
        if key(str(row.first.value)) in _SETTINGS and row.has("Value"):
            reading.fault(row.first, "This setting stands above the header, so it is not read. Move it below.")
    for row in table.named_rows() if table.require("Value") else ():
        if not (text := row.name("Setting")):
            continue
        label, unit = split_unit(key(text))
        name, cell = _SETTINGS.get(label.rstrip(": ")), row.cell("Value")
        if name is None:
            near = closest(label, map(setting_label, _SETTINGS.values()))
            if near or not (row.is_note or (row.is_bare and text.count(" ") >= 2)):
                remedy = f'Did you mean "{near}"?' if near else "Remove the row, or move it to a sheet of your own."
                reading.fault(row.first, f"{quoted(text)} is not a setting. {remedy}")
        elif name in given:
            reading.fault(row.first, f"{setting_label(name)} is set twice; see {given[name][0].address}. Remove one.")
        elif not is_none(cell.value) or (name == "sequence" and cell.value):
            given[name] = cell, unit
    return given


def _choice(reading: Reading, cell: Cell, name: str) -> str | None:
    text = reading.name(cell)
    chosen = text and (time_unit(text) if name == "time_unit" else key(text))
    if text and chosen not in CHOICES[name]:
        reading.fault(cell, f"{setting_label(name)} must be one of {', '.join(CHOICES[name])}, found {quoted(text)}")
        return None
    return chosen
