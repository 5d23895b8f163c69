"""The Components sheet."""

from __future__ import annotations

import math
from collections.abc import Container, Mapping, Sequence
from typing import Any, NamedTuple

from ...model import limits
from ...model.dependence import CommonCause
from ...model.distributions import Exponential, Fixed, Life, Lognormal, Perfect, Weibull
from ...model.names import key, listed, quoted
from ...model.parts import NEED, QUANTITY, REPAIR_SHAPES, Component, Repair
from ...model.problems import NOT_NEGATIVE, POSITIVE, PROBABILITY, Problem, Rule
from ...model.varied import reciprocal, use_of
from ..grid import Grid
from .design import check_design_units, design_numbers
from .kinds import ALIASES, distribution_of, parameters
from .life_data import FITS, fitted
from .parameters import error_factor, with_error_factor
from .reading import Reading
from .strays import check_surroundings
from .table import Row, Table
from .versions import TURN_ON

TOO_MANY = "A model takes 1 to {:,} components. Split it."
_LIVES: dict[str, tuple[type[Life], tuple[str, ...]]] = {
    "weibull": (Weibull, ("Eta", "Beta")),
    "lognormal": (Lognormal, ("Mu", "Sigma")),
    "fixed": (Fixed, ("Probability",)),
    "perfect": (Perfect, ()),
}
_KEYWORDS = {"Quantity": QUANTITY, "Need": NEED, "Dormant stress": NOT_NEGATIVE, "Dormant rate": NOT_NEGATIVE}
_MEAN_TIME = Rule("above 0", lambda x: x > 1e-300)
_NO_LIFE = "life. Give Eta and Beta, a Rate, an MTTF, Mu and Sigma or a Probability, or set Distribution to perfect."


class Entry(NamedTuple):
    """A row, before it is known whether any structure names it. One that is at fault has a perfect component."""

    row: Row
    component: Component
    problems: list[Problem]
    rated: dict[str, str]
    error_factor: float | None


def read_components(reading: Reading, grid: Grid) -> list[Entry]:
    table = Table(reading, grid, reading.version.columns["Component"])
    check_surroundings(reading, table)
    rated = table.by_phase("Rate")
    kinds = {"exponential": ("Rate", "MTTF", *rated.values())} | {kind: life[1] for kind, life in _LIVES.items()}
    kinds |= FITS if "Life data" in reading.version.tables else {}
    check_design_units(reading, table)
    phased = {name: table.by_phase(name) for name in ("Stress", "Rate", "Repair rate", "Probability")}
    entries: list[Entry] = []
    first_rows: dict[str, Row] = {}
    rows = [(row, name) for row in table.named_rows() if not row.is_note and (name := row.name("Component"))]
    filled = {key(name) for row, name in rows if not row.is_bare}
    for row, name in rows:
        if key(name) in filled and row.is_heading:  # PUMP over the rows of Pump and its seal
            continue
        if len(entries) == limits.COMPONENTS:
            reading.fault(row.first, TOO_MANY.format(limits.COMPONENTS))
            reading.stop()
        before, component = len(reading.problems), None
        if (twin := first_rows.setdefault(key(name), row)) is not row:
            reading.fault(row.first, f"{quoted(name)} is listed twice; see {twin.first.address}. Rename or remove one.")
            if not row.is_bare and not row.is_total:
                reading.captions.discard(key(name))
            if not row.is_bare:
                reading.bare.discard(key(name))
        else:
            reading.things[key(name)] = name
            if row.is_bare or row.is_total:
                reading.captions.add(key(name))
            if row.is_bare:
                reading.bare.add(key(name))
            component = _component(reading, row, name, kinds, phased)
        factor = error_factor(reading, row, component) if component else None
        entries.append(Entry(row, component or Component(name, Perfect()), reading.problems[before:], rated, factor))
        del reading.problems[before:]
    if table.headings and not entries:
        reading.fault(table.headings["Component"].cell, "No components are listed. Add a row for each.")
    return entries


def settle_components(
    reading: Reading, entries: list[Entry], named: Container[str], causes: Sequence[CommonCause]
) -> list[Component]:
    """A row that no structure names may be a heading or a total, and a fault in it need not stop the run."""
    phases = {phase: number for number, phase in enumerate(reading.phases.values())}
    is_any_named = any(key(entry.component.name) in named for entry in entries)
    components: dict[str, Component] = {}
    left_out = []
    for row, component, problems, rated, factor in entries:
        name = key(component.name)
        if name in reading.kinds:  # the heading over a subsystem's parts
            continue
        if is_any_named and name not in named and (problems or row.is_total):
            if not row.is_total and not row.is_heading:
                left_out.append((row.first, component.name, problems[0]))
            continue
        for problem in problems:
            reading.report(problem)
        if name not in components:
            reading.place(row.first, "components", len(components))
            if row.has("Need"):
                reading.place(row.cell("Need"), "components", len(components), "need")
            for phase, label in rated.items():
                if not row.has(label):
                    reading.place(row.cell(label), "components", len(components), "rate", phases[phase])
            for label in filter(row.has, ("Max quantity", "Cost", "Weight")):
                reading.place(row.cell(label), "components", len(components), key(label))
            components[name] = with_error_factor(component, factor, causes) if factor else component
    if left_out:
        rows = listed(f"{quoted(name)} ({cell.address})" for cell, name, _ in left_out)
        cell, _, problem = left_out[0]
        remark = f"No phase's structure names {rows}. Left out, as not valid: in {problem.cell}, {problem.message}"
        reading.remark(cell, remark)
    return list(components.values())


def _component(
    reading: Reading, row: Row, name: str, kinds: Mapping[str, Sequence[str]], phased: dict[str, dict[str, str]]
) -> Component | None:
    """None where the row is at fault."""
    before = len(reading.problems)
    stress, rates, repair_rates = (_by_phase(row, phased[label]) for label in ("Stress", "Rate", "Repair rate"))
    probabilities = _by_phase(row, phased["Probability"], PROBABILITY)
    life = None
    if key(str(row.cell("Distribution").value)) in FITS.keys() - kinds.keys():
        reading.fault(row.cell("Distribution"), f"Life data is not read in this format. To fit a life, {TURN_ON}.")
    elif not _fails_only_on_demand(row, kinds, phased["Probability"]):
        kind = distribution_of(reading, row, name, kinds, _NO_LIFE)
        life = fitted(reading, row, name, kind) if kind in FITS else _life(reading, row, name, kind, phased["Rate"])
        if kind in FITS and not life:
            return None
    age, repair = row.number("Age", NOT_NEGATIVE), _repair(reading, row, repair_rates)
    given: dict[str, Any] = {
        label.lower().replace(" ", "_"): row.number(label, rule) for label, rule in _KEYWORDS.items() if row.has(label)
    }
    given |= design_numbers(reading, row)
    if len(reading.problems) > before or row.is_under_bad_header:
        return None
    return reading.attempt(
        lambda: Component(name, life, stress, rates, age or 0.0, repair, probabilities=probabilities, **given),
        lambda subject: row.cell(str(subject[0]).capitalize()) if subject else row.first,
    )


def _fails_only_on_demand(row: Row, kinds: Mapping[str, Sequence[str]], demands: dict[str, str]) -> bool:
    if not any(map(row.has, demands.values())) or any(row.has(label) for life in kinds.values() for label in life):
        return False
    return not row.has("Distribution") or key(str(row.cell("Distribution").value)) == "fixed"


def _by_phase(row: Row, labels: dict[str, str], rule: Rule = NOT_NEGATIVE) -> dict[str, float]:
    values = {phase: row.number(label, rule) for phase, label in labels.items()}
    return {phase: value for phase, value in values.items() if value is not None}


def _life(reading: Reading, row: Row, name: str, kind: str | None, rated: dict[str, str]) -> Life | None:
    if kind == "exponential":
        if not any(map(row.has, ("Rate", "MTTF", *rated.values()))):
            fault = f"{quoted(name)} is exponential, so it needs a Rate or an MTTF. Fill one in."
            row.lacks(row.cell("Rate"), ("Rate", "MTTF"), fault)
        rate = _rate(reading, row, "Rate", "MTTF")
        return None if rate is None else Exponential(rate)
    if kind is None:
        # The row is at fault already, but what else is wrong in it is still worth saying.
        for label, rule in (("Eta", POSITIVE), ("Beta", POSITIVE), ("Rate", NOT_NEGATIVE), ("MTTF", _MEAN_TIME)):
            row.number(label, rule)
        return None
    make, labels = _LIVES[kind]
    values = parameters(row, name, kind, labels)
    return None if values is None else make(*values)


def _rate(reading: Reading, row: Row, rate_label: str, mean_label: str) -> float | None:
    rate, mean = row.number(rate_label, NOT_NEGATIVE), row.number(mean_label, _MEAN_TIME)
    if rate is not None and mean is not None and (use_of(rate) or use_of(mean)):
        reading.fault(row.cell(mean_label), f"{rate_label} and {mean_label} say the same thing. Clear one of them.")
    elif rate is not None and mean is not None and not math.isclose(rate * mean, 1, rel_tol=1e-6):
        reading.fault(row.cell(mean_label), f"{mean_label} is not 1 / {rate_label}. Clear one of them.")
    return rate if rate is not None or mean is None else reciprocal(mean)


def _repair(reading: Reading, row: Row, rates: dict[str, float]) -> Repair | None:
    before = len(reading.problems)
    rate = _rate(reading, row, "Repair rate", "MTTR")
    kind = row.keyword("Repair distribution", list(REPAIR_SHAPES), ALIASES)
    shape = row.number("Repair shape", POSITIVE)
    if len(reading.problems) > before or row.is_under_bad_header:
        return None
    if rate is None and not rates:
        if kind or shape:
            fault = "A repair needs an MTTR or a Repair rate. Fill one in, or clear the rest."
            row.lacks(row.cell("MTTR"), ("MTTR", "Repair rate"), fault)
        return None
    return reading.attempt(lambda: Repair(rate or 0.0, rates, kind or "exponential", shape), row.cell("Repair shape"))
