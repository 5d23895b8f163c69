"""The curve, shares, lifetimes, importance, cut sets and expressions against independent answers."""

import itertools
import math
import re
from dataclasses import replace

import numpy as np
import pandas
import pytest
import reference
from hypothesis import given, settings
from scipy import integrate
from strategies import models

import pms_xl as pms
from pms_xl.analysis.engines import diagrams
from pms_xl.examples import sarma, spacecraft


def alone(life, duration=1.0):
    return pms.Model([pms.Component("A", life)], [pms.Phase("P", duration, "A")])


@settings(max_examples=100)
@given(models(most_components=4))
def test_shares_and_curve_agree_with_enumeration(model):
    report, flown, moments = pms.analyze(model), reference.unrolled(model), reference.first_failures(model)
    for row in report.phases.itertuples():
        expected = [
            sum(moments[2 * n + side] for n, (p, _) in enumerate(flown) if p.name == row.name) for side in (0, 1)
        ]
        assert [row.on_entering, row.during] == pytest.approx(expected, abs=1e-13)
    curve, time = report.curve, 0
    assert curve.time.is_monotonic_increasing and curve.time.value_counts().max() <= 2
    assert curve.unreliability.iloc[-1] == pytest.approx(sum(moments), abs=1e-13)
    for slot, (_, duration) in enumerate(flown):
        if duration:
            at_start, at_end = (curve.unreliability[np.isclose(curve.time, float(t))] for t in (time, time + duration))
            assert at_start.iloc[-1] == pytest.approx(sum(moments[: 2 * slot + 1]), abs=1e-13)
            assert at_end.iloc[0] == pytest.approx(sum(moments[: 2 * slot + 2]), abs=1e-13)
        time += duration


@settings(max_examples=100)
@given(models(most_components=4, most_slots=4))
def test_importance_agrees_with_solving_again(model):
    actual = reference.unreliability(model)
    for place, row in enumerate(pms.analyze(model).importance.itertuples()):
        failed, perfect = (
            reference.unreliability(
                replace(
                    model,
                    components=[
                        replace(c, life=life, rates={}) if n == place else c for n, c in enumerate(model.components)
                    ],
                )
            )
            for life in (pms.Fixed(1), pms.Perfect())
        )
        assert row.birnbaum == pytest.approx(failed - perfect, abs=1e-12)
        if actual > 1e-9:
            assert (row.raw, row.criticality) == pytest.approx(
                (failed / actual, 1 - perfect / actual), rel=1e-6, abs=1e-7
            )
            assert 1 / row.rrw == pytest.approx(perfect / actual, rel=1e-6, abs=1e-9)


@settings(max_examples=120)
@given(models(most_components=6, most_slots=1))
def test_cut_sets_and_expressions_agree_with_enumeration(model):
    report, names = pms.analyze(model), [c.name for c in model.components]
    own = {c.name: 1.0 if c.life == pms.Perfect() else 0.55 + 0.07 * n for n, c in enumerate(model.components)}

    def reliability(phase, chances):
        states = (set(up) for size in range(len(names) + 1) for up in itertools.combinations(names, size))
        return sum(
            math.prod(r if c in up else 1 - r for c, r in chances.items())
            for up in states
            if reference.works(phase.structure, up)
        )

    for phase, row in zip(model.phases, report.phases.itertuples()):
        cuts, listed = reference.minimal_cut_sets(model, phase), report.cut_sets[report.cut_sets.phase == phase.name]
        assert row.cut_set_count == len(cuts) == len(listed) and set(map(frozenset, listed.components)) == cuts
        assert all(a >= b * (1 - 1e-7) for a, b in itertools.pairwise(listed.probability))
        sure = {c.name for c in model.components if c.life == pms.Fixed(1)}
        rests = cuts if any(cut <= sure for cut in cuts) else {cut - sure for cut in cuts}
        assert set(row.single_points_of_failure) == {name for cut in rests if len(cut) == 1 for name in cut}
        factors = [re.findall(r"([RQ])\((\w)\)", term) for term in row.disjoint_terms]
        total = sum(math.prod(own[c] if side == "R" else 1 - own[c] for side, c in term) for term in factors)
        assert total == pytest.approx(reliability(phase, own))
        polynomial = re.sub(r"(\d)r", r"\1*r", row.polynomial).replace("^", "**")
        assert eval(polynomial, {"r": 0.7}) == pytest.approx(
            reliability(phase, {c: 1 if r == 1 else 0.7 for c, r in own.items()})
        )


def test_cut_sets_are_counted_without_being_listed():
    names = [[f"U{line}_{n}" for n in range(10)] for line in range(20)]
    components = [pms.Component(name, pms.Fixed(0.5 / (n + 1))) for line in names for n, name in enumerate(line)]
    report = pms.analyze(pms.Model(components, [pms.Phase("P", 1, pms.PathSets(names))]))
    assert report.phases.cut_set_count[0] == 10**20
    assert list(report.cut_sets.probability[:22]) == pytest.approx(
        [0.5**20, *[0.5**21] * 20, 0.5**20 / 3], rel=1e-12, abs=0
    )


@pytest.mark.parametrize("duration", [1e-4, 1, 37, 1e9])
@pytest.mark.parametrize(
    ("life", "mttf", "b10"),
    [
        *(
            (pms.Weibull(100, b), 100 * math.gamma(1 + 1 / b), 100 * (-math.log(0.9)) ** (1 / b))
            for b in (0.2, 1, 3.5, 400)
        ),
        (pms.Lognormal(3, 2), math.exp(5), math.exp(3 - 2 * 1.2815515655446004)),
    ],
)
def test_mttf_and_b10_of_any_life_at_any_mission_length(life, mttf, b10, duration):
    report = pms.analyze(alone(life, duration))
    assert abs(report.mttf - mttf) <= report.mttf_error <= 1e-9 * mttf
    assert report.b10 == pytest.approx(b10, rel=1e-9)


def test_mttf_with_latent_failures_is_the_integral_of_reliability():
    components = [pms.Component("A", pms.Weibull(30, 2), {"P": 2}), pms.Component("B", pms.Exponential(0.05))]
    model = pms.Model(
        components, [pms.Phase("P", 1, "A or B"), pms.Phase("Q", 0.5, "B"), pms.Phase("Z", 0, "A")], dormant_stress=0.5
    )
    edges = [1.5 * mission + edge for mission in range(80) for edge in (0, 1)]
    area = sum(
        integrate.fixed_quad(
            lambda ts: [pms.reliability(model, time=t, method="sdp").reliability for t in ts], a, b, n=4
        )[0]
        for a, b in itertools.pairwise(edges)
    )
    assert pms.analyze(model).mttf == pytest.approx(area, rel=1e-9)


@pytest.mark.parametrize("spare", [pms.Component("B", pms.Fixed(0.5)), pms.Component("B", pms.Weibull(1, 1), {"P": 0})])
def test_mttf_is_infinite_where_the_system_may_never_fail(spare):
    report = pms.analyze(pms.Model([pms.Component("A", pms.Exponential(1)), spare], [pms.Phase("P", 1, "A or B")]))
    assert report.mttf == math.inf and report.to_dict()["mttf"] is None
    assert report.b10 == (pytest.approx(-math.log(0.8)) if spare.life == pms.Fixed(0.5) else math.inf)


@pytest.mark.parametrize("missions", [30, 10**4, 10**8])
def test_shares_over_many_missions(missions):
    """With a constant rate in series, each phase's share is a geometric series."""
    rate = 0.2 / missions
    model = pms.Model([pms.Component("A", pms.Exponential(rate))], [pms.Phase("P", 1, "A"), pms.Phase("Q", 3, "A")])
    first = math.expm1(-rate) * math.expm1(-4 * rate * missions) / -math.expm1(-4 * rate)
    report = pms.analyze(model, time=4 * missions)
    assert list(report.phases.failure_probability) == pytest.approx(
        [first, report.unreliability - first], rel=max(1e-9, 1e-14 * missions)
    )


def test_a_costly_report_is_shortened_and_the_headline_arrives(monkeypatch):
    monkeypatch.setattr(diagrams, "_EXACT_EFFORT", 10)
    report = pms.analyze(sarma().model)
    assert report.reliability == pytest.approx(0.607120809)
    assert abs(report.mttf - 683.078845) < 4 * report.mttf_error < 20 and report.b10 == pytest.approx(200)
    assert report.importance.empty
    assert "Left out as too costly for this model: importance." in report.notes


def test_the_tables_are_data_frames():
    report = pms.analyze(spacecraft().model)
    tables = report.phases, report.curve, report.importance, report.cut_sets, report.sampled_runs, report.repair
    assert all(isinstance(table, pandas.DataFrame) for table in tables)
    assert len(report.importance) == 21 and report.repair.empty
