"""The Phases sheet, and each phase's one structure."""

from __future__ import annotations

from collections.abc import Sequence

from ...analysis.fitting import fit_weibull
from ...model import limits
from ...model.distributions import Duration, Exponential, Lognormal, Uniform, Weibull
from ...model.names import key, quoted
from ...model.parts import Phase
from ...model.problems import NOT_NEGATIVE, Rule
from ...model.varied import reciprocal
from ..grid import Book, Grid
from .kinds import distribution_of, parameters
from .reading import Reading
from .sheet_names import FORMS, is_sheet_of, structure_sheet
from .strays import check_surroundings
from .structures import Sheets, has_expression, read_structure
from .table import Row, Table
from .usage import Usage

_KINDS = {
    "fixed": ("Duration",),
    "weibull": ("Eta", "Beta"),
    "lognormal": ("Mu", "Sigma"),
    "uniform": ("Min", "Max"),
    "exponential": ("Duration",),
    "fit": (),
}
_RANDOM: dict[str, type[Weibull | Lognormal | Uniform]] = {
    "weibull": Weibull,
    "lognormal": Lognormal,
    "uniform": Uniform,
}
_MEAN = Rule("above 0 (it is the mean)", lambda x: x > 1e-300)
_NO_DURATION = "duration. Give a Duration (0 is allowed), Eta and Beta, Mu and Sigma, or Min and Max."


def find_phases(reading: Reading, grid: Grid, sheets: Sequence[str]) -> list[Row]:
    """Learn the phases' names, which the other sheets refer to."""
    sheet_keys = set(map(key, sheets))
    table = Table(
        reading, grid, reading.version.columns["Phase"], lambda name: any(is_sheet_of(name, sheet) for sheet in sheets)
    )
    check_surroundings(reading, table)
    rows: list[Row] = []
    for row in table.named_rows():
        if not (name := row.name("Phase")):
            continue
        drawn = any(key(structure_sheet(form, name)) in sheet_keys for form in FORMS)
        if (row.is_note or row.is_total) and not drawn and not has_expression(row):
            reading.remark(row.first, f"{quoted(name)} is taken as a note, not as a phase.")
        elif key(name) in reading.phases:
            twin = rows[list(reading.phases).index(key(name))].first.address
            fault = f"{quoted(name)} is listed twice; see {twin}. To repeat a phase, use Sequence in the Mission sheet."
            reading.fault(row.first, fault)
        elif len(rows) == limits.PHASES:
            reading.fault(row.first, f"A model takes 1 to {limits.PHASES:,} phases. To repeat some, use Sequence.")
            reading.stop()
        else:
            reading.phases[key(name)] = name
            reading.place(row.first, "phases", len(rows))
            rows.append(row)
    if table.headings and not rows:
        reading.fault(table.headings["Phase"].cell, "No phases are listed. Add a row for each.")
    return rows


def read_phase(reading: Reading, book: Book, row: Row, number: int, sheets: Sheets, usage: Usage | None) -> Phase:
    """What is at fault is replaced by something harmless, so that reading can go on."""
    name = list(reading.phases.values())[number]
    kind = distribution_of(reading, row, name, _KINDS, _NO_DURATION)
    observed = _observed(reading, row, name, usage) if kind == "fit" else ()
    duration = _duration(reading, row, name, kind, observed)
    structure = read_structure(reading, book, row, name, ("phases", number), sheets)
    stress = row.number("Stress", NOT_NEGATIVE)
    return Phase(
        name, 1.0 if duration is None else duration, structure, observed, stress=1.0 if stress is None else stress
    )


def _duration(reading: Reading, row: Row, name: str, kind: str | None, observed: tuple[float, ...]) -> Duration | None:
    if kind in _RANDOM:
        values = parameters(row, name, kind, _KINDS[kind])
        return reading.attempt(lambda: _RANDOM[kind](*values), row.cell("Max")) if values else None
    if kind == "fit":
        return reading.attempt(lambda: fit_weibull(observed), row.cell("Distribution")) if observed else None
    if kind and not row.has("Duration"):
        row.lacks(row.cell("Duration"), ["Duration"], f"{quoted(name)} is {kind}, so it needs a Duration. Fill it in.")
    value = row.number("Duration", _MEAN if kind == "exponential" else NOT_NEGATIVE)
    return Exponential(reciprocal(value)) if value and kind == "exponential" else value


def _observed(reading: Reading, row: Row, name: str, usage: Usage | None) -> tuple[float, ...]:
    entries = usage.durations.get(name, []) if usage else []
    if not entries and not (usage and usage.has_bad_header):
        reading.fault(
            row.cell("Distribution"), f"fit needs durations of {quoted(name)} in a Usage log sheet. Add them."
        )
    for cell, duration in entries:
        if duration == 0:
            reading.fault(cell, "A Weibull cannot be fitted to a duration of 0. Type the real one, or clear the cell.")
    return tuple(duration for _, duration in entries if duration)
