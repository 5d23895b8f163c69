"""PMS Inputs: the model as it was read, in one unit, so that a wrong unit or a missed column is plain."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ...analysis.as_read import AsRead, as_read
from ...model.distributions import Exponential, Fixed, Floats, Perfect
from ...model.draws import varied_in
from ...model.life_data import fit_of
from ...model.mission import Model
from ...model.names import key, listed
from ...model.parameters import Parameter
from ...model.settings import ALL_CREWS, SECONDS, setting_label
from ..ownership import INPUTS
from ..read.columns import PARAMETERS
from .as_read_groups import group_sections
from .as_read_tasks import task_section
from .common import result_page
from .formats import SCIENTIFIC, everyday
from .page import NUMBER, PLAIN, WRAPPED, Page, Style

_MOST_ROWS = 1000
_MOST_BY_PHASE, _MOST_PHASES = 200, 30  # the rows and the columns of a table of components by phases
_PHASES_ACROSS = 10
_MOST_SEQUENCES, _LONGEST_SEQUENCE = 20, 100
_RATE = replace(NUMBER, number_format=SCIENTIFIC)
_CHANCE = replace(NUMBER, number_format="0.000E+00")
_EVERYDAY = "In everyday terms"


def inputs_page(model: Model) -> Page:
    page, found = result_page(INPUTS, "The model, as it was read", [20, 13]), as_read(model)
    page.note(f"Every time is in {model.time_unit} and every rate is per {model.time_unit}. A year is 8,760 hours.")
    _phases(page, model, found)
    _sequences(page, model)
    _components(page, model, found)
    _stresses(page, model, found)
    _demands(page, model, found)
    group_sections(page, model)
    if any(component.repair for component in model.components):
        _repairs(page, model, found)
    if model.maintenance:
        task_section(page, model)
    _parameters(page, model)
    return page


def _parameters(page: Page, model: Model) -> None:
    users: dict[Parameter, dict[str, None]] = {}
    parts: tuple[Any, ...] = (*model.components, *model.phases, *model.common_causes, *model.standby)
    for part in parts:
        for number, _ in varied_in(part):
            if isinstance(source := number.use.source, Parameter):
                users.setdefault(source, {})[part.name] = None
    if users:
        page.section("Parameters")
        page.note("Each is in the unit of the column that names it. The tables above have them at their means.")
        rows = [
            {"Parameter": parameter.name, "Distribution": parameter.distribution, "Used by": listed(names, 4)}
            | {setting_label(name): value for name, value in parameter.numbers.items()}
            for parameter, names in list(users.items())[:_MOST_ROWS]
        ]
        numbers = dict.fromkeys((column.name for column in PARAMETERS[1:]), NUMBER)
        _table(page, {"Parameter": WRAPPED} | numbers | {"Used by": WRAPPED}, rows, len(users))


def _said(model: Model, time: float | None) -> str:
    return everyday((time or 0.0) * SECONDS[model.time_unit])


def _table(page: Page, columns: Mapping[str, Style], rows: Sequence[Mapping[str, Any]], total: int) -> None:
    """Of the columns, those that some row fills."""
    used = [(name, style) for name, style in columns.items() if any(row.get(name) is not None for row in rows)]
    page.table_in_parts(used, [[row.get(name) for name, _ in used] for row in rows], total)


def _labels(model: Model) -> dict[str, str]:
    """Of the distributions' parameters."""
    unit = model.time_unit
    units = {"eta": unit, "rate": f"/{unit}", "mu": f"ln {unit}", "min": unit, "max": unit}
    names = ("eta", "beta", "rate", "mu", "sigma", "min", "max", "probability")
    return {name: name.title() + (f" ({units[name]})" if name in units else "") for name in names}


def _phases(page: Page, model: Model, found: AsRead) -> None:
    unit, labels = model.time_unit, _labels(model)
    page.section("Times")
    times = [
        ("One mission" + ", mean" * model.schedule.random, model.schedule.mean_length),
        ("Target time", model.target_time),
    ]
    page.table(
        [("Of", WRAPPED), (f"Time ({unit})", NUMBER), (_EVERYDAY, NUMBER)],
        [(name, "one mission" if time is None else float(time), _said(model, time)) for name, time in times],
    )
    page.section("Phases")
    duration = f"{'Mean duration' if model.schedule.scenario.endswith('VD') else 'Duration'} ({unit})"
    spent, rows = f"Time in it by target ({unit})", []
    for phase, mean, exposure in zip(
        model.phases[:_MOST_ROWS], model.schedule.mean_durations.tolist(), found.exposure.tolist()
    ):
        row = {"Phase": phase.name, "Distribution": "fixed", duration: mean, _EVERYDAY: _said(model, mean)}
        if not isinstance(phase.duration, float):
            row["Distribution"] = type(phase.duration).__name__.lower() + ", fit" * bool(phase.observed)
            row |= {labels[name]: value for name, value in vars(phase.duration).items()}
        rows.append(row | {spent: exposure})
    numbers = dict.fromkeys(["Distribution", *labels.values(), duration, _EVERYDAY, spent], NUMBER)
    _table(page, {"Phase": WRAPPED} | numbers, rows, len(model.phases))


def _sequences(page: Page, model: Model) -> None:
    several = len(model.schedule.missions) > 1
    page.section("Sequences, with their probabilities" if several else "Sequence")
    for sequence, share in sorted(model.schedule.missions.items(), key=lambda item: -item[1])[:_MOST_SEQUENCES]:
        names = " → ".join(model.phases[phase].name for phase in sequence[:_LONGEST_SEQUENCE])
        rest = len(sequence) - _LONGEST_SEQUENCE
        page.note(f"{100 * share:.4g} %:  " * several + names + f" and {rest:,} more" * (rest > 0), PLAIN, 120)
    if len(model.schedule.missions) > _MOST_SEQUENCES:
        page.note(f"Shortened to the {_MOST_SEQUENCES} likeliest of {len(model.schedule.missions):,} sequences.")


def _components(page: Page, model: Model, found: AsRead) -> None:
    unit, labels = model.time_unit, _labels(model)
    tasks, no_repair = bool(model.maintenance), " and no repair" * found.listed.repairable
    page.section("Components")
    page.note(
        "Mean life is from new at a stress of 1"
        + ", or with rates by phase at their mean over a mission" * any(c.rates for c in model.components)
        + ". The chance of failing is that of one running unit, by the target time, with its stresses and its Age."
        + " It takes each random duration at its mean, so it is only a guide." * model.schedule.scenario.endswith("VD")
        + " It shares the time among the phases as in the long run." * (len(model.schedule.missions) > 1)
        + " It is the chance of failing at least once: repair plays no part in it."
        * found.listed.repairable
        * (not tasks)
        + f" It is the chance of failing at least once with no task done{no_repair}." * tasks
    )
    age, life, chance = f"Age ({unit})", f"Mean life ({unit})", "Chance of failing"
    spares = {unit for units in model.naming.in_groups for unit in units}
    rows, counted = [], any(component.quantity != 1 for component in model.components)
    for component, mean, failing in zip(model.components[:_MOST_ROWS], found.mean_lives, found.failing.tolist()):
        kind = type(component.life).__name__.lower() if component.life else "on demand"
        kind += ", fit" * bool(fit_of(component.life))
        row: dict[str, Any] = {"Component": component.name, "Life": "rates by phase" if component.rates else kind}
        need = "standby" if model.component_places[key(component.name)] in spares else component.need
        row |= {"Quantity": component.quantity, "Need": need or component.quantity} if counted else {}
        row |= {age: float(component.age) or None}
        row |= {labels[name]: value for name, value in (vars(component.life) if component.life else {}).items()}
        rows.append(row | {life: "–" if mean is None else mean, _EVERYDAY: _said(model, mean), chance: failing})
    numbers = dict.fromkeys(["Life", "Quantity", "Need", *labels.values(), age, life, _EVERYDAY], NUMBER)
    columns = {"Component": WRAPPED} | numbers | {labels["rate"]: _RATE, chance: _CHANCE}
    _table(page, columns, rows, len(model.components))
    lives = [(mean, c.name) for c, mean in zip(model.components, found.mean_lives) if mean and math.isfinite(mean)]
    if len(model.components) > _MOST_ROWS and lives:
        ends = (f"{_said(model, mean)} ({listed([name])})" for mean, name in (min(lives), max(lives)))
        page.note(f"Among all the components, mean lives run from {' to '.join(ends)}.")


def _stresses(page: Page, model: Model, found: AsRead) -> None:
    ageing = [place for place, life in enumerate(found.listed.lives) if not isinstance(life, Fixed | Perfect)]
    ageing = [place for place in ageing if model.components[place].life or model.components[place].rates]
    if stressed := [place for place in ageing if not model.components[place].has_rates]:
        page.section("Stress in each phase")
        page.note(
            f"The age gained in a unit of time. Dormant stress, {model.dormant_stress:g}, stands where a phase does "
            "not use the component and no stress is given."
            + " A row's own Dormant stress replaces it." * any(c.dormant_stress is not None for c in model.components)
            + " Each phase's Stress is included." * any(phase.stress != 1 for phase in model.phases)
        )
        _by_phase(page, model, stressed, found.listed.stress[stressed], NUMBER)
    if rated := [place for place in ageing if model.components[place].has_rates]:
        page.section(f"Failure rate in each phase (/{model.time_unit}), stress included")
        rates = [[life.rate] for place in rated if isinstance(life := found.listed.lives[place], Exponential)]
        _by_phase(page, model, rated, found.listed.stress[rated] * rates, _RATE)


def _demands(page: Page, model: Model, found: AsRead) -> None:
    if struck := [place for place, component in enumerate(model.components) if component.probabilities]:
        page.section("Chance of failing on entering each phase, each time")
        _by_phase(page, model, struck, found.listed.demands[struck], _CHANCE)


def _repairs(page: Page, model: Model, found: AsRead) -> None:
    unit = model.time_unit
    page.section("Repair")
    crews = "one for every unit" if model.repair_crews == ALL_CREWS else f"{model.repair_crews:,}"
    unlisted = "is mended only by its tasks, if it has any" if model.maintenance else "is not repaired"
    page.note(f"Crews: {crews}. A component that is not listed {unlisted}.")
    repairs = {
        place: c.repair for place, c in enumerate(model.components) if c.repair and not found.listed.perfect[place]
    }
    rate, time, rows = f"Repair rate (/{unit})", f"Mean time to repair ({unit})", []
    for place, repair in list(repairs.items())[:_MOST_ROWS]:
        row: dict[str, Any] = {"Component": model.components[place].name, "Distribution": repair.distribution}
        # With rates by phase, the slowest repair is the one to hold against experience.
        slowest = min((r for r in found.listed.repair_rates[place].tolist() if r), default=0.0)
        mean = 1 / slowest if slowest else math.inf
        row |= {"Shape": repair.shape, rate: "by phase" if repair.rates else float(repair.rate)}
        rows.append(row | {time: mean, _EVERYDAY: _said(model, mean)})
    by_phase = [place for place, repair in repairs.items() if repair.rates]
    if by_phase:
        page.note("With rates by phase, the time shown is the longest in any phase that has repair.")
    if rows:
        numbers = dict.fromkeys(["Distribution", "Shape", rate, time, _EVERYDAY], NUMBER)
        _table(page, {"Component": WRAPPED} | numbers, rows, len(repairs))
    if by_phase:
        page.section(f"Repair rate in each phase (/{unit})")
        _by_phase(page, model, by_phase, found.listed.repair_rates[by_phase], NUMBER)


def _by_phase(page: Page, model: Model, places: list[int], values: Floats, style: Style) -> None:
    """`values` has a row for each of the components at `places`."""
    names = [model.components[place].name for place in places[:_MOST_BY_PHASE]]
    for first in range(0, min(len(model.phases), _MOST_PHASES), _PHASES_ACROSS):
        page.row += bool(first)
        shown = slice(first, first + _PHASES_ACROSS)
        columns = [("Component", WRAPPED), *((phase.name, style) for phase in model.phases[shown])]
        page.table_in_parts(columns, [(name, *row[shown].tolist()) for name, row in zip(names, values)], len(places))
    if len(model.phases) > _MOST_PHASES:
        page.note(f"Shortened to the first {_MOST_PHASES} of {len(model.phases):,} phases.")
