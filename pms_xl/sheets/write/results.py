"""PMS Results: the headline, and what it rests on. Rows 5 to 21 never move, so formulas may point at them."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from ...analysis.record import SCENARIOS, assumptions, dormant_by_phase, fingerprint
from ...analysis.study import Study
from ...model.distributions import describe
from ...model.names import listed
from ...solve.result import Result, upper_bound
from ...version import __version__
from ..ownership import RESULTS, UNCERTAINTY
from .common import accuracy_of, result_page
from .page import (
    AMOUNT,
    COUNT,
    FINE,
    NAVY,
    NOTE,
    NUMBER,
    PALE,
    PERCENT,
    PLAIN,
    ROUGH,
    SMALL,
    TEXT,
    WARNING,
    WRAPPED,
    Page,
    Style,
)

_LOUD = {"bold": True, "size": 13, "fill": PALE, "color": NAVY}
_GAP = replace(PERCENT, number_format="0.000%")


def results_page(study: Study, name: str) -> Page:
    page = result_page(RESULTS, "Mission reliability", [22, 21, 15, 15, 15, 9, 9, 27, 27])
    if name:
        page.put(page.row, 1, f"Model: {name}", replace(PLAIN, bold=True))
    _headline(page, study)
    if study.result.warnings:
        page.section("Warnings")
        for warning in study.result.warnings:
            page.note(f"• {warning}", WARNING)
    _bounds(page, study)
    if spread := study.uncertainty:
        page.section("With the uncertainty of the inputs")
        _pair(page, "Mean unreliability", spread.mean, SMALL, f"see {UNCERTAINTY}")
        for label, share in ("5th percentile", 0.05), ("95th percentile", 0.95):
            _pair(page, label, spread.percentile(share), SMALL)
    if not study.brief:
        _over_time(page, study)
    _phases(page, study)
    if study.subsystems:
        _subsystems(page, study)
    if study.if_fixed:
        _if_fixed(page, study)
    repeated = ["MTTF and B10 life assume that missions are repeated, one after another, until the system fails."]
    assumed = assumptions(study.system) + repeated * bool(study.lifetime)
    for title, lines in (("Assumptions", assumed), ("Notes on this report", study.notes)):
        if lines:
            page.section(title)
        for line in lines:
            page.note(f"• {line}")
    return page


def _pair(page: Page, label: str, value: Any, style: Style, remark: str = "") -> None:
    label_style = replace(TEXT, **_LOUD) if style.fill else TEXT  # type: ignore[arg-type]
    page.line((label, label_style), ("–" if value is None else value, style), (f" {remark}" if remark else None, NOTE))


def _with_enough_decimals(result: Result) -> Style:
    """For reliability between bounds, which nine decimals might round up to 1. A cell holds 15."""
    _, high = result.unreliability_bounds or result.unreliability_interval or (0, 0)
    if not high or upper_bound(result):
        return FINE
    return replace(FINE, number_format="0." + "0" * min(max(2 - math.floor(math.log10(high)), 9), 15))


def _headline(page: Page, study: Study) -> None:
    result, life, unit = study.result, study.lifetime, study.model.time_unit
    low, high = result.confidence_interval or (None, None)
    of_low, of_high = f"{result.confidence * 100:g} % interval" if result.confidence else "", ""
    of_reliability = of_unreliability = ""
    if bounds := result.unreliability_bounds:
        low, high = 1 - bounds[1], 1 - bounds[0]
        of_low = of_high = "guaranteed bounds"
        of_reliability, of_unreliability = "the lower bound", f"the upper bound; the lower is {bounds[0]:.6E}"
    elif interval := result.unreliability_interval:
        of_unreliability = f"{of_low}: {interval[0]:.3E} to {interval[1]:.3E}"
    page.section("Result")
    ends = _with_enough_decimals(result)
    fine, small = (replace(style, **_LOUD) for style in (ends, SMALL))  # type: ignore[arg-type]
    if bound := upper_bound(result):
        remark = f"no run failed: a {(result.confidence or study.model.confidence) * 100:g} % bound"
        # Nine decimals must not round the bound up to 1.
        low = min(1 - bound, 0.999999999)
        _pair(page, "Reliability", low, replace(fine, number_format=f'"> "{fine.number_format}'), remark)
        _pair(page, "Unreliability", bound, replace(small, number_format=f'"< "{small.number_format}'), remark)
    else:
        _pair(page, "Reliability", result.reliability, small if result.reliability < 1e-4 else fine, of_reliability)
        _pair(page, "Unreliability", result.unreliability, small, of_unreliability)
    _pair(page, "Time", result.time, NUMBER, unit if result.time is not None else "one mission")
    _pair(page, "Standard error", None if bound else result.standard_error, ROUGH)
    _pair(page, "Reliability, lower", low, ends, of_low)
    _pair(page, "Reliability, upper", None if bound else high, ends, of_high)
    for label, value, error in (
        ("MTTF", life and life.mttf, life and life.mttf_error),
        ("B10 life", life and life.b10, life and life.b10_error),
    ):
        accuracy = f", ± {error:.2g} ({life.basis})" if life and error else ""
        remark = f"{unit}{accuracy}, with missions repeated" if life else ""
        _pair(page, label, value, AMOUNT if not value or 0.1 < value < 1e12 else SMALL, remark)
    _pair(
        page,
        "Warnings",
        len(result.warnings),
        replace(COUNT, bold=bool(result.warnings)),
        "see below" * bool(result.warnings),
    )
    page.section("Record")
    _pair(page, "Scenario", result.scenario, NUMBER, SCENARIOS[result.scenario])
    _pair(page, "Method", result.method, NUMBER, study.method_in_words.split(";")[0])
    _pair(page, "Runs", result.runs, COUNT)
    _pair(page, "Seed", result.seed, replace(NUMBER, number_format="0"))
    _pair(page, "Input fingerprint", fingerprint(study.model), NUMBER)
    _pair(page, "pms-xl version", __version__, NUMBER)


def _bounds(page: Page, study: Study) -> None:
    """Those on reliability cannot show a small unreliability."""
    result = study.result
    if bounds := result.unreliability_bounds:
        page.section("Guaranteed bounds on unreliability")
    elif not upper_bound(result) and (bounds := result.unreliability_interval):
        page.section(f"The {(result.confidence or study.model.confidence) * 100:g} % interval of unreliability")
    else:
        return
    low, high = bounds
    _pair(page, "Unreliability, lower", low, SMALL)
    _pair(page, "Unreliability, upper", high, SMALL)
    if result.unreliability_bounds:
        _pair(page, "Gap", (high - low) / high if high else 0.0, _GAP, "of the upper bound")


def _over_time(page: Page, study: Study) -> None:
    result, per = study.result, f"/{study.model.time_unit}"
    page.section("Over the whole time")
    if bound := upper_bound(result):
        # A rate of 0 would claim more than the runs show.
        rate = replace(study, result=replace(result, reliability=1 - bound, unreliability=bound)).mean_failure_rate
        style, source = replace(SMALL, number_format=f'"< "{SMALL.number_format}'), "; no run failed, so it is a bound"
    else:
        rate, style, source = study.mean_failure_rate, SMALL, "; an upper bound" * bool(result.unreliability_bounds)
    remark = "the mission takes no time" if rate is None else f"{per}: −ln(reliability) / time{source}"
    _pair(page, "Mean failure rate", rate, style, remark)
    if down := study.unavailability:
        _pair(page, "Mean unavailability", down.mean, SMALL, f"PFDavg, {accuracy_of(down)}")
    if worst := study.worst_mission:
        _pair(page, "Worst mission", worst.number, COUNT, "the likeliest to fail, given no failure before it")
        _pair(page, "Its unreliability", worst.unreliability, SMALL)
        _pair(page, "Its failure rate", worst.failure_rate, SMALL, f"{per}, over its own length")


def _phases(page: Page, study: Study) -> None:
    model, total = study.model, study.result.unreliability
    page.section("Phases, and the probability that the first failure comes in each")
    if bound := upper_bound(study.result):
        page.note("No run failed, so the runs do not tell in which phase failures come.")
    rows, dormant = [], dormant_by_phase(model)
    for place, phase in enumerate(model.phases):
        share, facts = study.shares.get(place), study.structures[place] if study.structures else None
        numbers: list[Any] = ["–" if bound else None] * 4
        if share and not bound:
            numbers = [share.entering, share.during, share.total, share.total / total if total else None]
        rows.append(
            [
                phase.name,
                phase.duration if isinstance(phase.duration, float) else describe(phase.duration),
                *numbers,
                facts and facts.cut_set_count,
                facts and (listed(facts.single_points, 12) or "none"),
                listed(dormant[place], 24) or "none",
            ]
        )
    columns = [
        ("Phase", WRAPPED),
        (f"Duration ({model.time_unit})", replace(NUMBER, wrap=True)),
        *((name, SMALL) for name in ("On entering", "During", "Total")),
        ("Share", PERCENT),
        ("Cut sets", COUNT),
        ("Single points of failure", WRAPPED),
        ("Dormant", WRAPPED),
    ]
    page.table(columns, rows)


def _subsystems(page: Page, study: Study) -> None:
    page.section("Subsystems")
    page.note("Unreliability: the probability of being down at some time in a phase that names it.")
    page.note("Criticality: the share of the system's failures that would not happen if it always worked.")
    errors = [("Standard error", ROUGH), ("Of criticality", ROUGH)] * (study.subsystems[0].standard_error is not None)
    page.table([("Subsystem", WRAPPED), ("Unreliability", SMALL), ("Criticality", SMALL), *errors], study.subsystems)


def _if_fixed(page: Page, study: Study) -> None:
    model, fixed = study.model, study.if_fixed
    assert fixed is not None
    page.section("If the sequence and the durations were assumed fixed")
    sequence = listed((model.phases[phase].name for phase in study.system.likeliest_mission), 12)
    _pair(
        page, "Reliability if fixed", fixed.reliability, FINE, f"the likeliest sequence ({sequence}), at mean durations"
    )
    _pair(page, "Unreliability if fixed", fixed.unreliability, SMALL)
    _pair(
        page,
        "Error of assuming so",
        None if upper_bound(study.result) else study.result.unreliability - fixed.unreliability,
        SMALL,
        "in reliability; below 0 is pessimistic",
    )
