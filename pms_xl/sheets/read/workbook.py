"""A whole workbook to a model."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

from ...model import limits
from ...model.mission import Model
from ...model.names import folded, key, quoted
from ...model.problems import ModelError, Origin, Problem, raise_any
from ..grid import Book, Cell, Grid
from .components import TOO_MANY, Entry, read_components, settle_components
from .doubts import check_bare_numbers, check_marks, check_unit_hints
from .groups import Named, find_standby, find_subsystems, listed_in, read_common_causes, read_standby, read_subsystem
from .life_data import check_owners, read_life_data
from .newer import newer_names
from .parameters import read_parameters, warn_of_unused
from .phases import find_phases, read_phase
from .reading import Reading
from .settings import read_settings, sequence_setting, settings_table
from .sheet_names import check_table_names, find_structures, find_tables, is_filled
from .sizes import refuse_if_long
from .structures import has_expression
from .table import Row, Table
from .typed import Typed
from .unread import note_columns, note_sheets, warn_of_unread
from .usage import read_sequences, read_usage
from .versions import FIRST
from .worked_out import worked_out


class _Survey(NamedTuple):
    """The settings, and every name that a structure can use."""

    sheets: dict[str, str]  # by table
    grids: dict[str, Grid]
    mission: Table | None
    settings: dict[str, Any]
    phases: list[Row]
    entries: list[Entry]
    subsystems: Named
    standby: Named
    fetched: list[Grid]  # the blank ones too


def _survey(reading: Reading, book: Book) -> _Survey:
    """Mission comes first, since its Format version says which other sheets are the model's."""
    sheets = find_tables(reading, book.names, ["Mission"])
    grid = book.grid(sheets["Mission"]) if sheets else None
    mission = settings_table(reading, grid) if grid and grid.rows else None
    settings = read_settings(reading, mission) if mission else {}
    others = find_tables(reading, book.names, [table for table in reading.version.tables if table != "Mission"])
    sheets |= others
    if "Components" in others:
        columns = reading.version.columns["Component"]
        refuse_if_long(reading, book, others["Components"], columns, limits.COMPONENTS, TOO_MANY)
    grids = {table: book.grid(sheet) for table, sheet in others.items()}
    for table in ("Components", "Phases"):
        if table in sheets:
            reading.place(Cell(sheets[table], 1, 1), table.lower())
        else:
            fault = f'The workbook has no sheet "{table}". Add it, or start from a template: pms-xl new model.xlsx'
            reading.problems.append(Problem(fault))
    fetched = [*filter(None, [grid]), *grids.values()]
    grids = {table: grid for table, grid in grids.items() if grid.rows or table in ("Components", "Phases")}
    for table, read in ("Parameters", read_parameters), ("Life data", read_life_data):
        if table in grids and is_filled(grids[table]):
            read(reading, grids[table])
    phases = find_phases(reading, grids["Phases"], book.names) if "Phases" in grids else []
    entries = read_components(reading, grids["Components"]) if "Components" in grids else []
    subsystems = find_subsystems(reading, grids["Subsystems"], book.names) if "Subsystems" in grids else []
    standby = find_standby(reading, grids["Standby"]) if "Standby" in grids else []
    return _Survey(sheets, grids, mission, settings, phases, entries, subsystems, standby, fetched)


def read_model(book: Book) -> Model:
    """Raises ModelError with every problem found, not just the first."""
    reading = Reading(FIRST)
    survey = _survey(reading, book)
    grids, settings = survey.grids, survey.settings
    check_table_names(reading, book)
    reading.newer_names = newer_names(reading, book)
    usage = read_usage(reading, grids["Usage log"]) if "Usage log" in grids and survey.phases else None
    of_phases, of_subsystems = find_structures(reading, book.names)
    before = len(reading.problems)
    phases = [
        read_phase(reading, book, row, number, found, usage)
        for number, (row, found) in enumerate(zip(survey.phases, of_phases.values()))
    ]
    subsystems = [
        read_subsystem(reading, book, row, name, number, of_subsystems[key(name)])
        for number, (row, name) in enumerate(survey.subsystems if phases else ())
    ]
    named = {name for parts in (phases, subsystems) for part in parts for name in part.logic.keys}
    named.update(key(name) for name, _ in (reading.mentioned if reading.problems[before:] else ()))
    settings["standby"], stand_ins = read_standby(reading, survey.standby)
    settings["subsystems"] = subsystems + stand_ins
    if "Common cause" in grids:
        settings["common_causes"] = read_common_causes(reading, grids["Common cause"])
    if "Maintenance" in grids:
        from .tasks import read_tasks

        settings["maintenance"] = read_tasks(reading, grids["Maintenance"])
    before = len(reading.problems)
    components = settle_components(reading, survey.entries, named | reading.grouped, settings.get("common_causes", ()))
    check_owners(reading)
    has_stand_ins = bool(reading.problems[before:] or (reading.records and reading.problems)) or any(
        entry.row.is_under_bad_header for entry in survey.entries
    )
    if survey.mission and "sequence" in settings:
        settings["sequence"] = sequence_setting(reading, survey.mission, settings["sequence"])
    if "Sequences" in grids:
        settings["sequences"] = read_sequences(reading, grids["Sequences"]) or None
    if usage and usage.sequences and not settings.get("sequence") and not settings.get("sequences"):
        settings["sequences"] = dict(usage.sequences)
    reading.check_decimal_marks()
    if not reading.problems:
        drawn = [sheet for found in (*of_phases.values(), *of_subsystems.values()) for _, sheet in found]
        _warn(reading, book, survey.sheets, drawn)

    problems, remarks = reading.distinct_problems(), tuple(dict.fromkeys(reading.remarks))
    try:
        model = Model(
            components,
            phases,
            **settings,
            origin=Origin(
                reading.cells,
                remarks,
                reading.formulas,
                _typed(reading, survey),
                tuple(reading.of_design),
                worked_out(grids["Components"], survey.entries) if survey.entries else (),
            ),
        )
    except ModelError as error:
        # With no components or no phases, the cause has been given already.
        found = error.problems if components and phases else []
        found = [_at_its_name(reading, p) for p in found if not (has_stand_ins and _rests_on_components(p))]
        raise ModelError(_in_sheet_order(book, [*problems, *found])) from None
    raise_any(_in_sheet_order(book, problems))
    return model


def _typed(reading: Reading, survey: _Survey) -> Typed:
    grids = {grid.name: grid for grid in (*survey.fetched, *reading.drawn)}
    tables = {table.grid.name: table.extent for table in reading.tables if table.headings}
    return Typed(grids, tables, reading.numbers)


def _rests_on_components(problem: Problem) -> bool:
    """Such a problem may be true only of the one perfect unit that stands in for a faulty row."""
    return len(problem.subject) == 3 and problem.subject[2] in ("logic", "members", "factors", "need")


def _at_its_name(reading: Reading, problem: Problem) -> Problem:
    """A structure may fill a sheet, so its problem goes to the cell of the first name that it quotes."""
    mentions = reading.mentions.get(problem.subject[:2], []) if problem.subject[2:] == ("logic",) else []
    text = folded(problem.message)
    cells = {text.find(folded(quoted(name))): cell for name, cell in reversed(mentions)}
    cell = cells.get(min(cells.keys() - {-1}, default=len(text)))
    return replace(problem, sheet=cell.sheet, cell=cell.address) if cell else problem


def _warn(reading: Reading, book: Book, sheets: dict[str, str], drawn: list[str]) -> None:
    """Of what was not read, and of what may not mean what it was read as."""
    for table in reading.tables:
        check_marks(reading, table.grid, table.is_read)
        check_unit_hints(reading, table)
        note_columns(reading, table)
    check_bare_numbers(reading, sheets.get("Components"), [sheets.get("Maintenance"), sheets.get("Life data")])
    warn_of_unused(reading)
    note_sheets(reading, book, [*sheets.values(), *drawn])
    for sheet in (sheet for table, sheet in sheets.items() if table not in FIRST.tables and reading.is_listed(sheet)):
        remedy = "Rename or remove it if it should not count."
        reading.remark(Cell(sheet, 1, 1), f"This sheet is read, although Not read lists it. {remedy}")
    warn_of_unread(reading)


class Outline(NamedTuple):
    """What can be told of a model that is still being typed."""

    names: list[str]  # that a structure can use
    phases: dict[str, str]  # by key
    free: Cell  # below the last phase
    structured: set[str]  # keys of the phases that have a structure
    subsystems: dict[str, str]


def outline(book: Book) -> Outline:
    reading = Reading(FIRST)
    survey = _survey(reading, book)
    if not (rows := survey.phases) or not reading.things:
        raise ModelError(
            "The workbook needs a Components sheet and a Phases sheet, each with at least one row. Fill them in first."
        )
    hidden = {key(e.component.name) for e in survey.entries if e.row.is_total or e.row.is_heading} - {*reading.kinds}
    hidden.update(key(unit) for row, _ in survey.standby for unit in listed_in(row, "Units"))
    drawn, _ = find_structures(reading, book.names)
    below = rows[-1].first.row + 1
    occupant = next(iter(survey.grids["Phases"].rows.get(below, {}).values()), None)
    return Outline(
        [name for name_key, name in reading.things.items() if name_key not in hidden],
        reading.phases,
        rows[-1].first._replace(row=below, value=occupant),
        {phase for phase, row in zip(reading.phases, rows) if drawn[phase] or has_expression(row)},
        reading.subsystems,
    )


def _in_sheet_order(book: Book, problems: list[Problem]) -> list[Problem]:
    places: dict[str | None, int] = {name: place for place, name in enumerate(book.names)}

    def position(problem: Problem) -> tuple[int, int, int, str]:
        column = (problem.cell or "").rstrip("0123456789")
        return places.get(problem.sheet, -1), int((problem.cell or "0")[len(column) :]), len(column), column

    return sorted(problems, key=position)
