"""The Parameters sheet, and the Components column Error factor, which is short for a row of it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...model.dependence import CommonCause
from ...model.distributions import Exponential, Fixed
from ...model.names import key, listed, quoted
from ...model.parameters import DISTRIBUTIONS, ERROR_FACTOR, Parameter
from ...model.parts import Component
from ...model.problems import FINITE, Subject
from ...model.varied import Varied, use_of
from ..grid import Cell, Grid, Percentage
from .columns import PARAMETERS
from .groups import named_rows
from .reading import Declared, Reading
from .table import Row
from .values import is_amount, is_none

_ALIASES = {"gaussian": "normal", "triangle": "triangular"}
_NUMBERS = [column.name for column in PARAMETERS[2:]]


def read_parameters(reading: Reading, grid: Grid) -> None:
    for row, name in named_rows(reading, grid, PARAMETERS):
        if (is_amount(name) and not name[0].isalpha()) or is_none(name):
            reading.fault(row.first, f"{quoted(name)} would be taken for a value in a cell. Give it another name.")
            continue
        own = {row.cell(column.name).column for column in PARAMETERS}
        beside = [cell for cell in grid.cells(row.first.row) if cell.column not in own]
        is_percent = any(isinstance(row.cell(label).value, Percentage) for label in ("Mean", "Max"))
        reading.parameters[key(name)] = Declared(_parameter(reading, row, name), row.first, is_percent, beside)


def _parameter(reading: Reading, row: Row, name: str) -> Parameter | None:
    before = len(reading.problems)
    if (kind := row.keyword("Distribution", list(DISTRIBUTIONS), _ALIASES)) == "":
        fault = f"{quoted(name)} has no Distribution. Give one of {', '.join(DISTRIBUTIONS)}."
        row.lacks(row.cell("Distribution"), ["Distribution"], fault)
    numbers = {label.lower().replace(" ", "_"): row.number(label, FINITE) for label in _NUMBERS}
    if len(reading.problems) > before or row.is_under_bad_header or not kind:
        return None

    def cell_of(subject: Subject) -> Cell:
        return row.cell(str(subject[0]).replace("_", " ").capitalize()) if subject else row.first

    return reading.attempt(lambda: Parameter(name, kind, **numbers), cell_of)


def warn_of_unused(reading: Reading) -> None:
    if idle := [d.cell for name, d in reading.parameters.items() if name not in reading.used_parameters]:
        names = listed(quoted(str(cell.value)) for cell in idle)
        reading.remark(idle[0], f"No cell names {names}, so it has no effect. Type its name in place of a number.")


def error_factor(reading: Reading, row: Row, component: Component) -> float | None:
    """Checked against what it is to spread."""
    if (factor := row.number("Error factor", ERROR_FACTOR)) is None:
        return None
    name, numbers = quoted(component.name), _spread(component)[1]
    if not numbers:
        fault = f"An Error factor goes with a Rate, an MTTF or a Probability, and {name} has none."
    elif any(map(use_of, numbers)):
        fault = f"{name} is uncertain already, by a parameter or by its life data."
    else:
        return factor
    reading.fault(row.cell("Error factor"), f"{fault} Clear this cell; any number can be a row of Parameters.")
    return None


def _spread(component: Component) -> tuple[str, list[float]]:
    """Its rates, or if it has none its probabilities."""
    life = component.life
    if isinstance(life, Exponential) or component.rates:
        own = [life.rate] if isinstance(life, Exponential) else []
        return "Rate", [*own, *component.rates.values(), *filter(None, [component.dormant_rate])]
    return "Probability", [*([life.probability] if isinstance(life, Fixed) else []), *component.probabilities.values()]


def with_error_factor(component: Component, factor: float, causes: Sequence[CommonCause]) -> Component:
    """All its rates move together. The members of a common cause have one life, and so share one draw."""
    label, numbers = _spread(component)
    group = next((cause for cause in causes if key(component.name) in map(key, cause.members)), None)
    if not (mean := next(filter(None, numbers), None)):
        return component
    parameter = Parameter(f"{label} of {(group or component).name}", "lognormal", mean=mean, error_factor=factor)

    def spread(number: float) -> float:
        return number and Varied((parameter * (number / mean)).use)

    def by_phase(values: Mapping[str, float]) -> dict[str, float]:
        return {phase: spread(value) for phase, value in values.items()}

    life, dormant = component.life, component.dormant_rate
    if label == "Probability":
        life = Fixed(spread(life.probability)) if isinstance(life, Fixed) else life
        return replace(component, life=life, probabilities=by_phase(component.probabilities))
    life = Exponential(spread(life.rate)) if isinstance(life, Exponential) else life
    return replace(component, life=life, rates=by_phase(component.rates), dormant_rate=dormant and spread(dormant))
