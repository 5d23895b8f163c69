"""A study's summary, for the terminal."""

from __future__ import annotations

import math

from .analysis.findings import Designs
from .analysis.record import SCENARIOS
from .analysis.study import Study
from .model.names import listed
from .solve.result import upper_bound

_SUMMARY_ROWS = 12


def summary(study: Study) -> str:
    model, result, life, unit = study.model, study.result, study.lifetime, study.model.time_unit
    rows = [
        ("Reliability", f"{result.reliability:.9f}" if result.reliability >= 1e-4 else f"{result.reliability:.8e}"),
        ("Unreliability", f"{result.unreliability:.8e}"),
        ("Time", "one mission" if result.time is None else f"{result.time:.12g} {unit}"),
        ("Scenario", f"{result.scenario} ({SCENARIOS[result.scenario]})"),
        ("Method", f"{result.method} ({study.method_in_words})"),
    ]
    if bound := upper_bound(result):
        confidence = f"at {model.confidence * 100:g} % confidence"
        rows[:2] = [("Reliability", f"above {1 - bound:.9f}, {confidence}"), ("Unreliability", f"below {bound:.2e}")]
        rows.append(("Runs", f"{result.runs:,} (seed {result.seed}), of which none failed"))
    elif result.unreliability_interval and result.confidence_interval:
        low, high = result.confidence_interval
        bounds = f"reliability {low:.9f} to {high:.9f}"
        if result.unreliability_interval[1] < 1e-5:
            bounds = "unreliability {:.4e} to {:.4e}".format(*result.unreliability_interval)
        rows += [
            ("Runs", f"{result.runs:,} (seed {result.seed}), standard error {result.standard_error:.2g}"),
            (f"{model.confidence * 100:g} % interval", bounds),
        ]
    if guaranteed := result.unreliability_bounds:
        rows.append(("Bounds", "unreliability {:.8e} to {:.8e}, guaranteed".format(*guaranteed)))
    rows += _uncertain(study)
    if study.if_fixed:
        rows.append(
            ("If fixed", f"reliability {study.if_fixed.reliability:.9f} with the likeliest sequence and mean durations")
        )
    if life:
        rows += [("MTTF", _life(life.mttf, life.mttf_error, unit)), ("B10 life", _life(life.b10, life.b10_error, unit))]
    rows += _upkeep(study) if study.system.restored and not study.brief else []
    shares = sorted(study.shares.items(), key=lambda item: -item[1].total)[:_SUMMARY_ROWS]
    if result.unreliability and len(shares) > 1:
        rows.append(
            (
                "First failure",
                ", ".join(f"{s.total / result.unreliability:.1%} in {model.phases[p].name}" for p, s in shares),
            )
        )
    critical = sorted((row for row in study.importance if row.criticality > 0), key=lambda row: -row.criticality)[:3]
    if critical:
        rows.append(("Most critical", listed(f"{row.component} ({row.criticality:.1%})" for row in critical)))
    if weakest := sorted(study.subsystems, key=lambda row: -row.unreliability)[:3]:
        rows.append(
            ("Subsystems", "unreliability " + listed(f"{row.unreliability:.3g} ({row.name})" for row in weakest))
        )
    for name in ("product", "weighted") if study.repair else ():
        if both := getattr(study.repair, name):
            rows.append(
                (
                    name.capitalize(),
                    f"availability {both.availability:.9f}, fully up {both.up:.9f}, "
                    f"profit {both.profit:,.3f}, break-even revenue {both.break_even_revenue:,.3f}",
                )
            )
    rows += [("Note", note) for note in study.notes]
    rows += _best(study.designs, len(model.components)) if study.designs else []
    return "\n".join(f"{label:<15}{value}".rstrip() for label, value in rows)


def _best(designs: Designs, components: int) -> list[tuple[str, str]]:
    best = designs.best
    rest = "; the others as typed" * (len(best.quantities) < components)
    return [
        ("", ""),
        ("Best design", listed((f"{name} x {quantity:,}" for name, quantity in best.quantities.items()), 60) + rest),
        ("It gives", f"reliability {best.reliability:.9f}, unreliability {best.unreliability:.8e}"),
        ("It takes", f"cost {best.cost:,.15g}, weight {best.weight:,.15g}"),
        ("Proven best", "yes" if best.proven else "no"),
        *(("Note", note) for note in designs.notes),
    ]


def _uncertain(study: Study) -> list[tuple[str, str]]:
    rows = []
    if spread := study.uncertainty:
        words = "unreliability: mean {mean:.3e}; 5 % {p05:.3e}, median {p50:.3e}, 95 % {p95:.3e} ({samples:,} samples)"
        rows.append(("Uncertainty", words.format(**spread.figures())))
        if widest := [swing.parameter for swing in spread.swings[:3] if swing.at_low != swing.at_high]:
            rows.append(("Matters most", listed(widest)))
    for name, _, life, intervals in study.fits[:_SUMMARY_ROWS]:
        numbers = (f"{n} {getattr(life, n):.6g} ({low:.4g} to {high:.4g})" for n, (low, high) in intervals.items())
        rows.append(("Fit", f"{name}: {', '.join(numbers)}"))
    return rows


def _upkeep(study: Study) -> list[tuple[str, str]]:
    rows, unit = [], study.model.time_unit
    if study.mean_failure_rate is not None and not upper_bound(study.result):
        rows.append(("Failure rate", f"{study.mean_failure_rate:.6e} /{unit} on average"))
    if worst := study.worst_mission:
        words = f"number {worst.number:,}: unreliability {worst.unreliability:.6e}, or {worst.failure_rate:.6e} /{unit}"
        rows.append(("Worst mission", words))
    if down := study.unavailability:
        rows.append(
            ("Unavailability", f"{down.mean:.6e} on average (PFDavg)" + f", +/- {down.error:.2g}" * bool(down.error))
        )
        rows.append(("Availability", f"{1 - down.mean:.9f} on average"))
    return rows


def _life(value: float, error: float | None, unit: str) -> str:
    if not math.isfinite(value):
        return "infinite" if value > 0 else "not computed"
    return f"{value:.9g} {unit}" if not error or error < 1e-9 * value else f"{value:.7g} {unit} (+/- {error:.2g})"
