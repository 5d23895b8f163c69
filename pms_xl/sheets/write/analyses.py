"""The sheets of the study beyond the headline: curve, importance, cut sets, expression, usage and runs."""

from __future__ import annotations

from dataclasses import replace

from ...analysis.fitting import plotting_positions
from ...analysis.structure import polynomial_text
from ...analysis.study import Study
from ...model.distributions import Weibull, mean
from ...model.names import listed
from ...solve.result import Sample
from ..ownership import CURVE, CUT_SETS, EXPRESSION, IMPORTANCE, RUNS, USAGE
from .common import result_page
from .page import AMOUNT, COUNT, FINE, NUMBER, PERCENT, PLAIN, ROUGH, SMALL, TEXT, WRAPPED, Chart, Page

_CHARTED_COMPONENTS = 15
_MOST_OBSERVATIONS = 500
_RANK = replace(COUNT, align="left")


def axis_format(largest: float) -> str:
    return "General" if largest >= 1e-3 else "0.0E+00"


def curve_page(study: Study) -> Page:
    model, sampled = study.model, study.result.runs is not None
    page = result_page(CURVE, "When the first failure comes", [20, 16, 16, 16, 16, 3, 12])
    y_format = axis_format(study.result.unreliability)
    errors = [("Standard error", ROUGH)] * sampled
    if study.shares:
        page.section("By phase")
        page.note("On entering: a failure that earlier phases tolerated stops this one as it begins.")
        shares = page.table(
            [("Phase", TEXT), ("On entering", SMALL), ("During", SMALL), ("Total", SMALL), *errors],
            [(model.phases[p].name, s.entering, s.during, s.total, s.error) for p, s in study.shares.items()],
        )
        page.charts.append(
            Chart("stacked", "First failure by phase", shares, 2, "Phase", "Probability", 22, 7, y_format=y_format)
        )
    if study.curve:
        page.section("Over time")
        page.note("Two rows with one time are the two sides of a jump.")
        time = f"Time ({model.time_unit})"
        points = page.table(
            [(time, replace(NUMBER, number_format="#,##0.0#####")), ("Unreliability", SMALL), *errors],
            study.curve,
            len(study.curve),
        )
        page.charts.insert(
            0, Chart("lines", "Unreliability", points, 1, time, "Probability of failure", 4, 7, y_format=y_format)
        )
    return page


def importance_page(study: Study) -> Page:
    page = result_page(IMPORTANCE, "What to improve", [20, 14, 14, 19, 16, 28, 2, 12])
    page.section("Importance over the whole mission")
    page.note("Q is the unreliability, Q1 that with the component failed from the start, and Q0 that with it perfect.")
    page.note(
        "Criticality (Q − Q0) / Q;  Birnbaum Q1 − Q0;  risk achievement worth Q1 / Q;  risk reduction worth Q / Q0."
    )
    alone: dict[str, list[str]] = {}
    for phase, facts in zip(study.model.phases, study.structures):
        for name in facts.single_points:
            alone.setdefault(name, []).append(phase.name)
    ratio = replace(NUMBER, number_format="[<1000000]#,##0.0000;0.000E+00")
    span = page.table(
        [
            ("Component", TEXT),
            ("Criticality", SMALL),
            ("Birnbaum", SMALL),
            ("Risk achievement", ratio),
            ("Risk reduction", ratio),
            ("Single point of failure in", WRAPPED),
        ],
        [
            (
                i.component,
                i.criticality,
                i.birnbaum,
                i.raw,
                i.rrw,
                listed(alone[i.component]) if i.component in alone else None,
            )
            for i in sorted(study.importance, key=lambda i: -float(f"{i.criticality:.10g}"))
        ],
    )
    if study.result.unreliability:
        top = span._replace(last=min(span.last, span.header + _CHARTED_COMPONENTS))
        title = "Criticality: the share of failures that a perfect component would prevent"
        page.charts.append(Chart("bars", title, top, 1, "", "", span.header, 8, y_format="0%", height=380))
    return page


def cut_sets_page(study: Study) -> Page:
    page = result_page(CUT_SETS, "Minimal cut sets", [8, 16, 8, 70])
    when = "at the mean ages at the target" if study.model.random else "by the end of the phase's last occurrence"
    page.note(f"A set's probability is that all its components have failed {when}.")
    for phase, facts in zip(study.model.phases, study.structures):
        page.section(f"Phase {phase.name}")
        page.line(
            ("Count", PLAIN),
            (
                "not counted" if facts.cut_set_count is None else facts.cut_set_count,
                replace(COUNT, rule=False, bold=True),
            ),
        )
        page.note(f"Single points of failure: {listed(facts.single_points, 200) or 'none'}", width=110)
        if facts.likeliest:
            page.table(
                [("Rank", _RANK), ("Probability", SMALL), ("Size", COUNT), ("Components", WRAPPED)],
                [
                    (n, cut.probability, len(cut.components), ", ".join(cut.components))
                    for n, cut in enumerate(facts.likeliest, 1)
                ],
            )
            if facts.cut_set_count != len(facts.likeliest):
                page.note(f"Shortened to the {len(facts.likeliest)} most probable.")
    return page


def expression_page(study: Study) -> Page:
    page = result_page(EXPRESSION, "Reliability expressions", [8, 110])
    page.note(
        "For each phase by itself, by Boolean expansion. R(A) is the probability that A works, and Q(A) = 1 − R(A)."
    )
    for phase, facts in zip(study.model.phases, study.structures):
        page.section(f"Phase {phase.name}")
        if facts.polynomial is None:
            page.note("Left out: the expression is too long to be of use.")
            continue
        page.note("With the same reliability r for every component:")
        page.note(f"R = {polynomial_text(facts.polynomial)}", replace(PLAIN, bold=True), 115)
        if facts.terms is None:
            page.note(
                "The disjoint terms are left out: "
                + ("there are too many." if phase.logic.coherent else "the tree has not or xor gates.")
            )
        else:
            page.note("In general, R is the sum of these disjoint terms:")
            page.table([("Term", _RANK), ("Product", WRAPPED)], enumerate(facts.terms, 1))
    return page


def usage_page(study: Study) -> Page:
    model = study.model
    page = result_page(USAGE, "Usage profile", [26, 14, 14, 14, 14, 3, 12])
    page.section("Sequences")
    sequences = sorted(model.missions.items(), key=lambda item: -item[1])
    page.table(
        [("Sequence", WRAPPED), ("Probability", replace(PERCENT, number_format="0.00%"))],
        [(listed((model.phases[p].name for p in sequence), 30), share) for sequence, share in sequences],
        200,
    )
    fitted = [(p, p.duration) for p in model.phases if p.observed and isinstance(p.duration, Weibull)]
    if fitted:
        page.section("Weibull durations, fitted to the Usage log by maximum likelihood")
        page.table(
            [
                ("Phase", TEXT),
                ("Durations", COUNT),
                (f"Eta ({model.time_unit})", AMOUNT),
                ("Beta", AMOUNT),
                ("Mean", AMOUNT),
            ],
            [(phase.name, len(phase.observed), fit.eta, fit.beta, mean(fit)) for phase, fit in fitted],
        )
        page.note(
            "The result treats these fits and frequencies as exact: its interval does not cover their uncertainty."
        )
    for phase, fit in fitted:
        page.section(f"Phase {phase.name}: the fit against the log")
        step, label = -(-len(phase.observed) // _MOST_OBSERVATIONS), f"Duration ({model.time_unit})"
        rows = zip(*(column[::step].tolist() for column in plotting_positions(phase.observed, fit)))
        span = page.table([(label, AMOUNT), ("Median rank", PERCENT), ("Fitted", PERCENT)], rows)
        if step > 1:
            page.note(f"Shortened to one duration in {step}.")
        page.charts.append(
            Chart(
                "fit",
                "Share of durations no longer than this",
                span,
                2,
                label,
                "",
                span.header,
                5,
                y_format="0%",
                y_most=1,
                height=300,
            )
        )
        page.below(span.header, 300)
    return page


def runs_page(study: Study, sample: Sample) -> Page:
    result, hybrid = study.result, study.result.method == "hybrid"
    page = result_page(RUNS, "Sampled runs", [9, 11, 13, 16, 32 if hybrid else 13, 16, 15, 3, 11, 14])
    page.note(
        f"Method {result.method}, seed {result.seed}, {result.runs:,} runs. Times are in {study.model.time_unit}."
    )
    page.row += 1
    page.below(top := page.row, 340)
    page.section("Runs")
    styles = [_RANK, COUNT, COUNT, AMOUNT, TEXT, SMALL, FINE] if hybrid else [_RANK, TEXT, AMOUNT, TEXT, TEXT, TEXT]
    centred = [replace(style, align="center") if style is TEXT else style for style in styles]
    page.table(list(zip(sample.headers, centred)), sample.rows, total=result.runs)

    # The chart's own table stands to the right of the runs.
    side = Page(RUNS, page.widths, row=top + 17)
    side.section("Convergence")
    span = side.table(
        [("Runs", COUNT), ("Unreliability", SMALL), ("Lower bound", SMALL), ("Upper bound", SMALL)], sample.convergence
    )
    page.cells.update({(row, column + 8): cell for (row, column), cell in side.cells.items()})
    page.charts.append(
        Chart(
            "lines",
            f"Convergence of the estimate, with its {study.model.confidence * 100:g} % interval",
            span._replace(column=9),
            3,
            "Runs",
            "Unreliability",
            top,
            1,
            log_x=True,
            y_format=axis_format(result.unreliability),
            width=780,
        )
    )
    return page
