"""The Mission sheet."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...model.names import closest, key, quoted
from ...model.problems import whole
from ...model.settings import ALL_CREWS, CHOICES, SETTING_RULES, setting_label
from ..grid import Cell, Grid
from .columns import MISSION
from .headings import split_unit, suffixes
from .reading import Reading
from .strays import check_lists
from .table import Row, Table
from .units import RATE, TIME, Unit, time_unit, unit_factor, unit_in, units_of
from .usage import Names, read_sequence
from .values import BadValue, is_none, to_number
from .versions import NEWEST, VERSIONS

SETTINGS = {
    key(setting_label(name)): name
    for name in (*SETTING_RULES, *CHOICES, "sequence", "format_version", *NEWEST.settings)
}
_NOT_READ = "Not read"
_ANSWERS = dict.fromkeys(("yes", "y", "true", "on", "1"), True) | dict.fromkeys(("no", "n", "false", "off", "0"), False)


def settings_table(reading: Reading, grid: Grid) -> Table:
    return Table(reading, grid, MISSION)


def sequence_setting(reading: Reading, table: Table, cell: Cell) -> Names | None:
    """Read last, once the phases are known."""
    check_lists(reading, table, reading.phases, "Sequence", cell.row)
    return read_sequence(reading, cell) if not is_none(cell.value) or key(cell.value) in reading.phases else None


def read_settings(reading: Reading, table: Table) -> dict[str, Any]:
    """Keywords for Model, except that `sequence` is still its cell."""
    given = _find(reading, table)
    if "format_version" in given:
        cell = given.pop("format_version")[0].cell("Value")
        version = reading.number(cell, "Format version", whole(1, 1e6))
        if version and version > NEWEST.number:
            # Whatever else looks wrong may be right in that format, so say only this.
            reading.problems.clear()
            reading.fault(
                cell,
                f"Format version {version:g} is newer than this pms-xl, which reads version {NEWEST.number}. "
                "Upgrade pms-xl.",
            )
            reading.stop()
        reading.version = VERSIONS[int(version)] if version else reading.version
    for name in (name for name in NEWEST.settings if name in given and name not in reading.version.settings):
        cell = given.pop(name)[0].first
        reading.unread.append(f"the setting {quoted(setting_label(name))} ({cell.sheet}!{cell.address})")
        reading.newer.append(quoted(setting_label(name)))
    if "formulas" in given:
        reading.formulas = _yes_or_no(reading, given.pop("formulas")[0].cell("Value"), "Formulas")
    settings: dict[str, Any] = {}
    for name, (row, unit) in sorted(given.items(), key=lambda item: item[0] != "time_unit"):
        reading.place(cell := row.cell("Value"), name)
        kind = TIME if name == "target_time" else None
        factor = unit_factor(unit, kind, reading.time_unit)
        if name in ("cost_limit", "weight_limit"):
            reading.limit_units[name], unit, factor = unit, "", None
        if unit and not factor:
            reading.fault(cell, f"{quoted(unit)} is no unit for {setting_label(name)}. {units_of(kind)}.")
        elif name == "sequence":
            settings[name] = cell
        elif name in CHOICES:
            settings[name] = _choice(reading, cell, name)
            reading.time_unit = settings.get("time_unit") or reading.time_unit
        elif name == "repair_crews" and _is_word(cell):
            settings[name] = _all_crews(reading, cell)
        else:
            stated = Unit(unit, factor, row.first) if factor else None
            if kind:
                heading = table.headings["Value"]
                column = replace(heading.column, name=setting_label(name))
                stated = table.units.unit(cell.row, replace(heading, column=column, unit=stated or heading.unit))
            settings[name] = reading.number(cell, setting_label(name), SETTING_RULES[name], kind, stated)
    _check_stray_units(reading, table)
    return {name: value for name, value in settings.items() if value is not None}


def _find(reading: Reading, table: Table) -> dict[str, tuple[Row, str]]:
    """The row and the label's unit, for each setting that is filled in."""
    given: dict[str, tuple[Row, str]] = {}
    for row in table.above():
        if key(str(row.first.value)) in SETTINGS and row.has("Value"):
            reading.fault(row.first, "This setting stands above the header, so it is not read. Move it below.")
    for row in table.named_rows() if table.require("Value") else ():
        if not (text := row.name("Setting")):
            continue
        label, unit = split_unit(key(text))
        if not unit:
            cuts = (cut for cut in suffixes(label) if cut[0] == "target time" and unit_factor(cut[1], TIME, "h"))
            label, unit = next(cuts, (label, unit))
        name, cell = SETTINGS.get(label.rstrip(": ")), row.cell("Value")
        if label.rstrip(": ") == key(_NOT_READ):
            reading.not_read += f",{reading.name(cell) or ''}"
        elif name is None:
            near = closest(label, map(setting_label, SETTINGS.values()))
            if near or not (row.is_note or (row.is_bare and text.count(" ") >= 2)):
                near = near or closest(label, [_NOT_READ])
                remedy = f'Did you mean "{near}"?' if near else "Remove the row, or move it to a sheet of your own."
                reading.fault(row.first, f"{quoted(text)} is not a setting. {remedy}")
        elif name in given:
            twin = given[name][0].cell("Value").address
            reading.fault(row.first, f"{setting_label(name)} is set twice; see {twin}. Remove one.")
        elif not is_none(cell.value) or (name == "sequence" and cell.value):
            given[name] = row, unit
    return given


def _check_stray_units(reading: Reading, table: Table) -> None:
    """Only Target time takes a unit from the cell beside it."""
    for _, cells in (found for found in table.beside() if found[0].column in table.units.columns):
        for cell in (cell for cell in cells if (cell.row, cell.column) not in table.units.used):
            if any((unit := unit_in(cell, kind, reading.time_unit)) and unit.factor != 1 for kind in (TIME, RATE)):
                remedy = "Only Target time takes one; all else is in the Time unit."
                reading.remark(cell, f"The unit {quoted(cell.value)} is not read. {remedy}")


def _yes_or_no(reading: Reading, cell: Cell, label: str) -> bool | None:
    if (text := reading.name(cell)) and key(text) not in _ANSWERS:
        reading.fault(cell, f"{label} must be yes or no, found {quoted(text)}")
    return _ANSWERS.get(key(text or ""))


def _is_word(cell: Cell) -> bool:
    try:
        to_number(cell.value, "")
    except BadValue:
        return isinstance(cell.value, str)
    return False


def _all_crews(reading: Reading, cell: Cell) -> str | None:
    if key(cell.value) == ALL_CREWS:
        return ALL_CREWS
    fault = f"Repair crews must be a whole number, or {ALL_CREWS} for a crew for every unit, found {quoted(cell.value)}"
    reading.fault(cell, fault)
    return None


def _choice(reading: Reading, cell: Cell, name: str) -> str | None:
    text = reading.name(cell)
    chosen = text and (time_unit(text) if name == "time_unit" else key(text))
    if text and chosen not in CHOICES[name]:
        reading.fault(cell, f"{setting_label(name)} must be one of {', '.join(CHOICES[name])}, found {quoted(text)}")
        return None
    return chosen
