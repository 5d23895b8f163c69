"""The Components sheet."""

from __future__ import annotations

import math

from ...model import limits
from ...model.distributions import Exponential, Fixed, Life, Lognormal, Perfect, Weibull
from ...model.names import key, quoted
from ...model.parts import REPAIR_SHAPES, Component, Repair
from ...model.problems import NOT_NEGATIVE, POSITIVE, Rule
from ..grid import Grid
from .headings import Column
from .parameters import ALIASES, SHARED_COLUMNS, distribution_of, parameters
from .reading import Reading
from .strays import check_surroundings
from .table import Row, Table
from .values import RATE, TIME

_COLUMNS = (
    Column("Component", ("Component name",)),
    *SHARED_COLUMNS,
    Column("Stress", by_phase=True, plain=False),
    Column("Rate", ("Lambda", "λ", "Failure rate"), RATE, by_phase=True),
    Column("MTTF", ("MTBF",), TIME),
    Column("Probability"),
    Column("Age", kind=TIME),
    Column("Repair rate", kind=RATE, by_phase=True),
    Column("MTTR", kind=TIME),
    Column("Repair distribution"),
    Column("Repair shape"),
)
_LIVES: dict[str, tuple[type[Life], tuple[str, ...]]] = {
    "weibull": (Weibull, ("Eta", "Beta")),
    "lognormal": (Lognormal, ("Mu", "Sigma")),
    "fixed": (Fixed, ("Probability",)),
    "perfect": (Perfect, ()),
}
_MEAN_TIME = Rule("above 0", lambda x: x > 1e-300)
_NO_LIFE = "life. Give Eta and Beta, a Rate, an MTTF, Mu and Sigma or a Probability, or set Distribution to perfect."


def read_components(reading: Reading, grid: Grid) -> list[Component]:
    """A component that is at fault comes back as a perfect one, so that reading can go on."""
    table = Table(reading, grid, _COLUMNS)
    check_surroundings(reading, table)
    rated = table.by_phase("Rate")
    kinds = {"exponential": ("Rate", "MTTF", *rated.values())} | {kind: life[1] for kind, life in _LIVES.items()}
    phased = {name: table.by_phase(name) for name in ("Stress", "Rate", "Repair rate")}
    phase_numbers = {phase: number for number, phase in enumerate(reading.phases.values())}
    components: list[Component] = []
    for row in table.named_rows():
        if row.is_note or not (name := row.name("Component")):
            continue
        if key(name) in reading.components:
            twin = reading.cells["components", list(reading.components).index(key(name))][1]
            reading.fault(row.first, f"{quoted(name)} is listed twice; see {twin}. Rename or remove one.")
            continue
        if len(components) == limits.COMPONENTS:
            reading.fault(row.first, f"A model takes 1 to {limits.COMPONENTS:,} components. Split it.")
            reading.stop()
        reading.components[key(name)] = name
        reading.place(row.first, "components", len(components))
        for phase, label in rated.items():
            if not row.has(label):
                reading.place(row.cell(label), "components", len(components), "rate", phase_numbers[phase])
        before = len(reading.problems)
        stress, rates, repair_rates = (_by_phase(row, labels) for labels in phased.values())
        life = _life(reading, row, name, distribution_of(reading, row, name, kinds, _NO_LIFE), rated)
        age, repair = row.number("Age", NOT_NEGATIVE), _repair(reading, row, repair_rates)
        sound = len(reading.problems) == before
        components.append(
            Component(name, life, stress, rates, age or 0.0, repair) if sound else Component(name, Perfect())
        )
    if table.headings and not components:
        reading.fault(table.headings["Component"].cell, "No components are listed. Add a row for each.")
    return components


def _by_phase(row: Row, labels: dict[str, str]) -> dict[str, float]:
    values = {phase: row.number(label, NOT_NEGATIVE) for phase, label in labels.items()}
    return {phase: value for phase, value in values.items() if value is not None}


def _life(reading: Reading, row: Row, name: str, kind: str | None, rated: dict[str, str]) -> Life | None:
    if kind == "exponential":
        if not any(map(row.has, ("Rate", "MTTF", *rated.values()))):
            reading.fault(
                row.cell("Rate"), f"{quoted(name)} is exponential, so it needs a Rate or an MTTF. Fill one in."
            )
        rate = _rate(reading, row, "Rate", "MTTF")
        return None if rate is None else Exponential(rate)
    if kind is None:
        # The row is at fault already, but what else is wrong in it is still worth saying.
        for label, rule in (("Eta", POSITIVE), ("Beta", POSITIVE), ("Rate", NOT_NEGATIVE), ("MTTF", _MEAN_TIME)):
            row.number(label, rule)
        return None
    make, labels = _LIVES[kind]
    values = parameters(reading, row, name, kind, labels)
    return None if values is None else make(*values)


def _rate(reading: Reading, row: Row, rate_label: str, mean_label: str) -> float | None:
    rate, mean = row.number(rate_label, NOT_NEGATIVE), row.number(mean_label, _MEAN_TIME)
    if rate is not None and mean is not None and not math.isclose(rate * mean, 1, rel_tol=1e-6):
        reading.fault(row.cell(mean_label), f"{mean_label} is not 1 / {rate_label}. Clear one of them.")
    return rate if rate is not None or mean is None else 1 / mean


def _repair(reading: Reading, row: Row, rates: dict[str, float]) -> Repair | None:
    before = len(reading.problems)
    rate = _rate(reading, row, "Repair rate", "MTTR")
    kind = row.keyword("Repair distribution", list(REPAIR_SHAPES), ALIASES)
    shape = row.number("Repair shape", POSITIVE)
    if len(reading.problems) > before:
        return None
    if rate is None and not rates:
        if kind or shape:
            reading.fault(row.cell("MTTR"), "A repair needs an MTTR or a Repair rate. Fill one in, or clear the rest.")
        return None
    return reading.attempt(lambda: Repair(rate or 0.0, rates, kind or "exponential", shape), row.cell("Repair shape"))
