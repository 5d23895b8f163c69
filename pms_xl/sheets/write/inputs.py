"""A model as input sheets that explain themselves: for templates, examples and imports."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from ...model.annotated import Annotated
from ...model.dependence import CAUSE_MODELS
from ...model.distributions import Exponential
from ...model.expression import Expression
from ...model.life_data import fit_of
from ...model.maintenance import ACTIONS
from ...model.mission import Model
from ...model.names import key, quoted
from ...model.parts import REPAIR_SHAPES, Component, Phase, Subsystem
from ...model.problems import ModelError
from ...model.settings import CHOICES, DESIGN_SETTINGS, MONEY_SETTINGS, setting_label
from ...model.varied import reciprocal, use_of
from ..read.columns import FACTORS, MAINTENANCE
from ..read.life_data import FITS
from ..read.sheet_names import is_sheet_of
from ..read.versions import NEWEST
from . import guidance
from .input_layout import COLUMN_HEADER, INPUT, NAME, TYPED, as_list, structure_page, table_page
from .inputs_uncertain import as_typed, uncertain_pages
from .page import NAVY, NOTE, PLAIN, TITLE, Page

_TEMPLATE_FACTORS = 4
# Settings that a model does not hold.
_OF_THE_WORKBOOK = {"formulas": None, "not_read": None, "format_version": NEWEST.number}


def input_pages(source: Annotated) -> list[Page]:
    model = source.model
    pages = [_guide()] * source.template + [_mission(source), _components(source), _phases(source), *_groups(source)]
    pages += uncertain_pages(source)
    if source.template or (model.sequences and not source.log):
        rows = [
            {"Sequence": _sequence(sequence), "Count": weight} for sequence, weight in (model.sequences or {}).items()
        ]
        pages.append(table_page("Sequences", ["Sequence", "Count"], rows))
    if source.template or source.log:
        rows = [
            {"Mission": number, "Phase": phase, "Duration": duration}
            for number, mission in enumerate(source.log, 1)
            for phase, duration in mission
        ]
        pages.append(table_page("Usage log", ["Mission", "Phase", "Duration"], rows))
    for owners, others in ((model.phases, model.subsystems), (model.subsystems, model.phases)):
        for page in (structure_page(owner) for owner in owners if not isinstance(owner.structure, Expression)):
            if any(is_sheet_of(other.name, page.name) for other in others):
                raise ModelError(f"The sheet {quoted(page.name)} could be a phase's or a subsystem's. Rename one.")
            pages.append(page)
    if len({key(page.name) for page in pages}) < len(pages):
        raise ModelError(
            "Two names are too alike for each to have a sheet, whose name holds 31 characters. Shorten them."
        )
    return pages


def _sequence(sequence: str | Iterable[str]) -> str:
    return sequence if isinstance(sequence, str) else ", ".join(sequence)


def _mission(source: Annotated) -> Page:
    model = source.model
    page = Page("Mission", [20, 22, 92], NAVY)
    page.line((source.title, TITLE))
    page.note(source.about)
    page.row += 1
    page.line(*((label, replace(COLUMN_HEADER, align="left")) for label in ("Setting", "Value", "Meaning")))
    has_repair = source.template or any(component.repair for component in model.components)
    has_design = source.template or any(component.max_quantity for component in model.components)
    for name, meaning in guidance.SETTINGS.items():
        value: Any = _OF_THE_WORKBOOK[name] if name in _OF_THE_WORKBOOK else getattr(model, name)
        if (name in (*MONEY_SETTINGS, "repair_crews") and not has_repair) or (
            name in DESIGN_SETTINGS and not has_design
        ):
            continue
        if choices := (CHOICES | {"formulas": ("yes", "no")}).get(name):
            page.choices.append((page.row, page.row, 2, choices))
        is_text = name in ("sequence", "not_read")
        style = (
            replace(INPUT, align="left", number_format="0.0#%") if name == "precision" else replace(INPUT, align="left")
        )
        typed = (value and _sequence(value), TYPED) if is_text else (value, style)
        page.line((setting_label(name), NAME), typed, (meaning, replace(NOTE, boxed=True)))
    return page


def _parameters(distribution: object) -> dict[str, Any]:
    return {"Distribution": type(distribution).__name__.lower()} | {
        name.title(): v for name, v in vars(distribution).items()
    }


def _component(model: Model, component: Component) -> dict[str, Any]:
    row = {"Component": component.name, "Age": component.age or None}
    row |= {"Quantity": None if component.quantity == 1 else component.quantity, "Need": component.need}
    row |= {"Dormant stress": component.dormant_stress, "Dormant rate": component.dormant_rate}
    if component.life or component.rates:
        row |= _parameters(component.life) if component.life else {"Distribution": "exponential"}
    by_phase = {"Stress": component.stress, "Rate": component.rates, "Probability": component.probabilities}
    row |= {"Cost": component.cost, "Weight": component.weight, "Max quantity": component.max_quantity}
    if fit := fit_of(component.life):
        row |= {label.title(): None for label in fit.names} | {"Distribution": f"fit {fit.distribution}"}
    if repair := component.repair:
        row |= {"Repair rate": repair.rate or (None if repair.rates else 0.0), "Repair shape": repair.shape}
        row["Repair distribution"] = None if repair.distribution == "exponential" else repair.distribution
        by_phase["Repair rate"] = repair.rates
    for label, values in by_phase.items():
        row |= {f"{label} {model.phases[model.phase_places[key(phase)]].name}": v for phase, v in values.items()}
    return row


def _components(source: Annotated) -> Page:
    model = source.model
    stress, rates, demands, repairs = (
        [f"{label} {p.name}" for p in model.phases] for label in ("Stress", "Rate", "Probability", "Repair rate")
    )
    order = ["Component", "Quantity", "Need", "Distribution", "Eta", "Beta", "Rate", *rates, "MTTF", "Mu", "Sigma"]
    order += ["Probability", *demands, "Age", *stress, "Dormant stress", "Dormant rate"]
    order += ["Repair rate", *repairs, "MTTR", "Repair distribution", "Repair shape"]
    order += ["Error factor", "Cost", "Weight", "Max quantity", "Description"]
    rare = {*rates, *demands[1:], "Repair rate", *repairs, "Repair distribution", "Repair shape", "Description"}
    optional = [label for label in order if label not in rare] * source.template
    rows = [
        as_typed(_component(model, c), c) | {"Description": source.descriptions.get(c.name)} for c in model.components
    ]
    choices = {
        "Distribution": ("weibull", "exponential", "lognormal", "fixed", "perfect", *FITS),
        "Repair distribution": tuple(REPAIR_SHAPES),
    }
    return table_page("Components", ["Component", "Distribution", *optional], rows, order, choices)


def _phases(source: Annotated) -> Page:
    rows = []
    for phase in source.model.phases:
        row: dict[str, Any] = {"Phase": phase.name, "Description": source.descriptions.get(phase.name)}
        if phase.observed and source.log:
            row["Distribution"] = "fit"
        elif isinstance(phase.duration, float):
            row |= {"Distribution": "fixed", "Duration": phase.duration}
        elif isinstance(phase.duration, Exponential):
            row |= {"Distribution": "exponential", "Duration": reciprocal(phase.duration.rate)}
        else:
            row |= _parameters(phase.duration)
        rows.append(
            row
            | {
                "Stress": None if phase.stress == 1 and not use_of(phase.stress) else phase.stress,
                "Works if": _works_if(phase),
            }
        )
    order = ["Phase", "Distribution", "Duration", "Eta", "Beta", "Mu", "Sigma", "Min", "Max", "Stress"]
    order += ["Works if", "Description"]
    choices = {"Distribution": ("fixed", "weibull", "lognormal", "uniform", "exponential", "fit")}
    return table_page("Phases", order[:-1] if source.template else order[:2], rows, order, choices)


def _works_if(owner: Phase | Subsystem) -> str | None:
    return owner.structure.text if isinstance(owner.structure, Expression) else None


def _groups(source: Annotated) -> Iterator[Page]:
    model = source.model

    def page(name: str, always: list[str], rows: list[dict[str, Any]], more: Iterable[str] = ()) -> Iterator[Page]:
        if rows or source.template:
            rows = [row | {"Description": source.descriptions.get(row[always[0]])} for row in rows]
            yield table_page(
                name, always, rows, [*always, *more, "Description"], {"Model": CAUSE_MODELS, "Action": ACTIONS}
            )

    rows: list[dict[str, Any]] = [{"Subsystem": part.name, "Works if": _works_if(part)} for part in model.subsystems]
    yield from page("Subsystems", ["Subsystem", "Works if"], rows)
    rows = [
        {"Group": cause.name, "Members": as_list(cause.members), "Model": cause.model}
        | dict(zip(FACTORS, cause.factors))
        for cause in model.common_causes
    ]
    shown = _TEMPLATE_FACTORS if source.template else 1
    yield from page("Common cause", ["Group", "Members", "Model", *FACTORS[:shown]], rows, FACTORS[shown:])
    labels = ["Group", "Units", "Need", "Waiting stress", "Switch failure"]
    values = [(g.name, as_list(g.units), g.need, g.waiting_stress, g.switch_failure) for g in model.standby]
    yield from page("Standby", labels, [dict(zip(labels, row)) for row in values])
    labels = [column.name for column in MAINTENANCE]
    rows = [
        dict(zip(labels, (t.name, as_list(t.components), t.action, t.interval, t.first, t.missions, t.after)))
        for t in model.maintenance
    ]
    yield from page("Maintenance", labels, rows)


def _guide() -> Page:
    page = Page("Read me", [130], NAVY)
    page.line(("How to fill in this workbook", TITLE))
    for title, text in guidance.GUIDE:
        page.section(title)
        page.note(text, PLAIN, 125)
    return page
