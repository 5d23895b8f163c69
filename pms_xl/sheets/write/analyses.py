"""The sheets of the study beyond the headline: curve, importance, cut sets, expression, usage and runs."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

from ...analysis.findings import Point, Share
from ...analysis.fitting import plotting_positions
from ...analysis.structure import LISTED_CUT_SETS, polynomial_text
from ...analysis.study import Study
from ...model.distributions import Weibull, mean
from ...model.names import listed
from ...solve.result import Sample, upper_bound
from ..ownership import CURVE, CUT_SETS, EXPRESSION, IMPORTANCE, RUNS, USAGE
from .common import result_page
from .page import AMOUNT, COUNT, FINE, NUMBER, PERCENT, PLAIN, ROUGH, SMALL, TEXT, WRAPPED, Chart, Page, Style

_CHARTED_COMPONENTS = 15
_MOST_OBSERVATIONS = 500
_MOST_MILESTONES = 20
_PRINTED_LINES, _PRINTED_IN_ALL = 40, 60  # of one phase's disjoint terms, and of all phases'
_RANK = replace(COUNT, align="left")
_ALL_MEASURES = (
    "Q is the unreliability, Q1 that with the component failed from the start, and Q0 that with it perfect.",
    "Criticality (Q − Q0) / Q;  Birnbaum Q1 − Q0;  risk achievement worth Q1 / Q;  risk reduction worth Q / Q0.",
)
_CRITICALITY_ALONE = (
    "Criticality is the share of the simulated failures whose cut set holds the component.",
    "Birnbaum importance and the risk worths are not computed for this model.",
)


def _error_column(study: Study, rows: Iterable[Point | Share]) -> list[tuple[str, Style]]:
    """A method that samples no headline may still sample a table."""
    return [("Standard error", ROUGH)] * (study.result.runs is not None or any(row.error is not None for row in rows))


def curve_page(study: Study) -> Page:
    model = study.model
    page = result_page(CURVE, "When the first failure comes", [26, 18, 18, 18, 18])
    if bound := upper_bound(study.result):
        page.row += 1
        page.note(
            f"No run failed, so the runs do not tell when failures come. Unreliability is below {bound:.6E} "
            f"throughout, with {model.confidence * 100:g} % confidence."
        )
        return page
    curve_row, shares_row = (page.room_for_chart() if found else 0 for found in (study.curve, study.shares))
    charts = []
    if study.shares:
        page.section("By phase")
        page.note("On entering: a failure that earlier phases tolerated stops this one as it begins.")
        errors = _error_column(study, study.shares.values())
        shares = page.table(
            [("Phase", WRAPPED), ("On entering", SMALL), ("During", SMALL), ("Total", SMALL), *errors],
            [(model.phases[p].name, s.entering, s.during, s.total, s.error) for p, s in study.shares.items()],
        )
        charts.append(Chart("stacked", "First failure by phase", shares, 2, "Phase", "Probability", shares_row, 1))
    if study.curve:
        page.section("Over time")
        page.note("Two rows with one time are the two sides of a jump.")
        time, errors = f"Time ({model.time_unit})", _error_column(study, study.curve)
        points = page.table([(time, NUMBER), ("Unreliability", SMALL), *errors], study.curve, len(study.curve))
        charts.insert(0, Chart("lines", "Unreliability", points, 1, time, "Probability of failure", curve_row, 1))
    for chart in charts:
        page.plot(chart)
    return page


def importance_page(study: Study) -> Page:
    has_all = not all(math.isnan(value) for i in study.importance for value in (i.birnbaum, i.raw, i.rrw))
    page = result_page(IMPORTANCE, "What to improve", [20, 14, 14, 17, 15, 26] if has_all else [30, 14, 50])
    known = [i for i in study.importance if not math.isnan(i.criticality)]
    chart_row = page.room_for_chart(380) if study.result.unreliability and known else None
    page.section("Importance over the whole mission")
    for note in _ALL_MEASURES if has_all else _CRITICALITY_ALONE:
        page.note(note)
    alone: dict[str, list[str]] = {}
    for phase, facts in zip(study.model.phases, study.structures):
        for name in facts.single_points:
            alone.setdefault(name, []).append(phase.name)
    ratio = replace(NUMBER, number_format="[<1000000]#,##0.0000;0.000E+00")
    others = [("Birnbaum", SMALL), ("Risk achievement", ratio), ("Risk reduction", ratio)] * has_all
    ranked = sorted(known, key=lambda i: -float(f"{i.criticality:.10g}"))
    ranked += [i for i in study.importance if math.isnan(i.criticality)]
    span = page.table(
        [("Component", WRAPPED), ("Criticality", SMALL), *others, ("Single point of failure in", WRAPPED)],
        [
            (
                i.component,
                i.criticality,
                *(i.birnbaum, i.raw, i.rrw) * has_all,
                listed(alone[i.component]) if i.component in alone else None,
            )
            for i in ranked
        ],
    )
    if chart_row:
        top = span._replace(last=span.header + min(len(known), _CHARTED_COMPONENTS))
        title = "Criticality: the share of failures that a perfect component would prevent"
        page.plot(Chart("bars", title, top, 1, "", "", chart_row, 1, y_format="0%", height=380))
    return page


def cut_sets_page(study: Study) -> Page:
    page = result_page(CUT_SETS, "Minimal cut sets", [8, 16, 8, 70])
    when = "at the mean ages at the target" if study.system.random else "by the end of the phase's last occurrence"
    if any(facts.likeliest for facts in study.structures):
        page.note(f"A set's probability is that all its components have failed {when}.")
    elif study.model.maintenance:
        page.note("Under maintenance a set has no one probability, so the sets are counted and not ranked.")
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
            if facts.cut_set_count != len(facts.likeliest) == LISTED_CUT_SETS:
                page.note(f"Shortened to the {len(facts.likeliest)} most probable.")
    return page


def expression_page(study: Study) -> Page:
    page = result_page(EXPRESSION, "Reliability expressions", [8, 100])
    page.note(
        "For each phase by itself, by Boolean expansion. R(A) is the probability that A works, and Q(A) = 1 − R(A)."
    )
    if study.model.maintenance:
        page.note("Under maintenance they give the chance that the phase is up at one moment, not up throughout.")
    columns, room, unprinted = [("Term", _RANK), ("Product", WRAPPED)], _PRINTED_IN_ALL, []
    for phase, facts in zip(study.model.phases, study.structures):
        page.section(f"Phase {phase.name}")
        if facts.polynomial is None:
            page.note("Left out: the expression is too long to be of use, or its events are not all single units.")
            continue
        page.note("With the same reliability r for every component:")
        page.note(f"R = {polynomial_text(facts.polynomial)}", replace(PLAIN, bold=True), 105)
        if facts.terms is None:
            page.note(
                "The disjoint terms are left out: "
                + ("there are too many." if study.system.coherent else "the tree has not or xor gates.")
            )
        elif (lines := sum(1 + len(term) // 100 for term in facts.terms)) > min(_PRINTED_LINES, room):
            page.note(f"Its {len(facts.terms):,} disjoint terms are at the foot of this sheet, and are not printed.")
            unprinted.append((phase.name, facts.terms))
        else:
            page.note("In general, R is the sum of these disjoint terms:")
            page.table(columns, enumerate(facts.terms, 1))
            room -= lines
    page.printed_rows = page.row - 1
    for name, terms in unprinted:
        page.section(f"Phase {name}: R is the sum of these disjoint terms")
        page.table(columns, enumerate(terms, 1))
    return page


def usage_page(study: Study) -> Page:
    model = study.model
    page = result_page(USAGE, "Usage profile", [26, 14, 14, 14, 14, 14])
    page.section("Sequences")
    sequences = sorted(study.system.missions.items(), key=lambda item: -item[1])
    page.table_in_parts(
        [("Sequence", WRAPPED), ("Probability", replace(PERCENT, number_format="0.00%"))],
        [(listed((model.phases[p].name for p in sequence), 30), share) for sequence, share in sequences[:200]],
        len(sequences),
    )
    fitted = [(p, p.duration) for p in model.phases if p.observed and isinstance(p.duration, Weibull)]
    if fitted:
        page.section("Weibull durations, fitted to the Usage log by maximum likelihood")
        page.table_in_parts(
            [
                ("Phase", WRAPPED),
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
        page.plot(
            Chart(
                "fit",
                "Share of durations no longer than this",
                span,
                2,
                label,
                "",
                span.header + 2,  # clear of the header, which is repeated in print with whatever lies over it
                5,
                y_format="0%",
                y_most=1,
                width=560,
            )
        )
        page.below(span.header + 2, Chart.height)
    return page


def runs_page(study: Study, sample: Sample) -> Page:
    result, hybrid = study.result, study.result.method == "hybrid"
    page = result_page(RUNS, "Sampled runs", [9, 14, 14, 14, 28, 14, 14] if hybrid else [13, 16, 16, 16, 20, 20])
    page.note(
        f"Method {result.method}, seed {result.seed}, {result.runs:,} runs. Times are in {study.model.time_unit}."
    )
    if sample.convergence:
        _convergence(page, study, sample)
    if sample.rows:
        _runs(page, study, sample)
    else:
        page.row += 1
        page.note("This method keeps no list of its runs.")
    return page


def _convergence(page: Page, study: Study, sample: Sample) -> None:
    top = page.room_for_chart()
    page.section("Convergence")
    # Counted from the end, so that the final estimate is among them.
    steps = sample.convergence[:: -max(-(-len(sample.convergence) // _MOST_MILESTONES), 1)][::-1]
    columns = [("Runs", COUNT), ("Unreliability", SMALL), ("Lower bound", SMALL), ("Upper bound", SMALL)]
    title = f"Convergence of the estimate, with its {study.model.confidence * 100:g} % interval"
    if upper_bound(study.result):
        page.note("No run failed, so there is no estimate, only a bound.")
        span = page.table([columns[0], columns[3]], [(step.runs, step.high) for step in steps])
        chart = Chart("lines", "Upper bound on unreliability", span, 1, "Runs", "Unreliability", top, 1, log_x=True)
    else:
        chart = Chart("lines", title, page.table(columns, steps), 3, "Runs", "Unreliability", top, 1, log_x=True)
    page.plot(chart)


def _runs(page: Page, study: Study, sample: Sample) -> None:
    result, hybrid = study.result, study.result.method == "hybrid"
    page.section("Runs")
    if sample.tilt:
        page.note("Rare schedules were drawn on purpose. The estimate is the mean of the runs, weighted by Weight.")
    words = replace(TEXT, align="center")
    styles = (
        [_RANK, COUNT, COUNT, AMOUNT, words, SMALL, FINE, SMALL] if hybrid else [_RANK, words, AMOUNT, *[words] * 3]
    )
    page.table(list(zip(sample.headers, styles)), sample.rows, total=result.runs)
