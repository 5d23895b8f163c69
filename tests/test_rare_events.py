"""The rare-event simulation: unbiased, honest, and at one with the plain simulation."""

from dataclasses import replace

import numpy as np
import pytest
from rare_cases import CASES, latent_failures, likely_failure, spare_that_may_not_start, wearing_pair
from scipy import stats

import pms_xl as pms
from pms_xl import Component, Exponential, Model, Phase, Repair, Task, Weibull
from pms_xl.solve.rare import estimate, stages


@pytest.fixture
def quick(monkeypatch):
    monkeypatch.setattr(estimate, "RELATIVE_ERROR", 0.03)
    monkeypatch.setattr(estimate, "BUDGET", 500_000_000)


@pytest.mark.parametrize("case", CASES)
def test_hard_cases(case, quick):
    model, expected = case()
    found = pms.reliability(model, method="rare")
    assert abs(found.unreliability - expected) < 4 * found.standard_error < 0.6 * expected


def test_a_wearing_pair_at_one_in_a_billion():
    result = pms.reliability(wearing_pair()[0])
    low, high = result.unreliability_interval
    assert result.method == "rare" and low < 2.572498414e-09 < high < 1.05 * low


def test_the_interval_covers_over_200_seeds(quick, monkeypatch):
    monkeypatch.setattr(stages, "_TRIALS", ((4, 100),))
    model, expected = spare_that_may_not_start()
    results = [pms.reliability(model, method="rare", seed=seed, runs=2000) for seed in range(200)]
    low, high = np.array([result.unreliability_interval for result in results]).T
    assert 0.92 <= np.mean((low < expected) & (expected < high)) < 1
    assert stats.ttest_1samp([result.unreliability for result in results], expected).pvalue > 1e-3


def mixed(**options):
    """Everything that has no exact answer, at once."""
    slow, steady = Repair(0.2, {"Storm": 0}, "lognormal", 0.9), Repair(0.5, distribution="weibull", shape=2)
    units = [
        Component("Pump", Weibull(90, 1.8), age=20, repair=slow, quantity=3),
        Component("Valve", pms.Lognormal(4.5, 0.8), stress={"Storm": 3}, repair=steady),
        Component("Bypass", Weibull(120, 0.8), probabilities={"Storm": 0.02}),
    ]
    tasks = [
        Task("Look", ["Valve", "Bypass"], "inspect", interval=11, first=4),
        Task("New", ["Pump"], "replace", missions=3),
    ]
    phases = [Phase("Calm", Weibull(8, 2), "Feed"), Phase("Storm", pms.Uniform(1, 3), "Feed and (Valve or Bypass)")]
    settings = {"target_time": 60, "sequences": {"Calm, Storm": 2, "Calm": 1}, "dormant_stress": 0.5} | options
    return Model(units, phases, standby=[pms.Standby("Feed", ["Pump"], 1, 0.3, 0.05)], maintenance=tasks, **settings)


@pytest.mark.parametrize(
    "options", [{}, {"repair_crews": "all"}, {"target_time": None, "sequences": {"Calm, Storm, Calm, Storm": 1}}]
)
def test_the_plain_simulation_agrees(options):
    forced, plain = (
        pms.reliability(mixed(**options), method=method, runs=100_000 if options.get("target_time", 1) else 300_000)
        for method in ("rare", "simulation")
    )
    error = np.hypot(forced.standard_error, plain.standard_error)
    assert abs(forced.unreliability - plain.unreliability) < 4 * error < 0.15 * plain.unreliability


def test_auto_counts_plainly_where_that_is_good_enough():
    model = likely_failure()[0]
    model = replace(model, components=[replace(c, repair=Repair(1, distribution="fixed")) for c in model.components])
    assert [pms.reliability(model, time=time).method for time in (200, 2)] == ["simulation", "rare"]


def test_the_sampled_report_agrees_with_the_exact_one():
    """Durations that hardly vary make the schedule random, so that nothing in the report is exact."""
    units = [Component("A", Exponential(1e-4), repair=Repair(0.1)), Component("B", Exponential(2e-5))]
    units.append(Component("C", Weibull(2e4, 1), repair=Repair(0.05)))
    fixed = Model(
        units,
        [Phase("Run", 90, "Pair or C"), Phase("Peak", 10, "Pair")],
        target_time=3050,
        dormant_stress=1,
        subsystems=[pms.Subsystem("Pair", "A or B")],
        maintenance=[Task("Test", ["B"], "inspect", missions=5)],
    )
    exact = pms.analyze(fixed)
    report = pms.analyze(
        replace(fixed, phases=[replace(fixed.phases[0], duration=pms.Uniform(89.999, 90.001)), fixed.phases[1]])
    )
    found = report.to_dict()
    assert report.method == "rare" and found["if_fixed"]["unreliability"] == pytest.approx(exact.unreliability)
    for name in ("mttf", "b10", "mean_unavailability"):
        assert abs(found[name] - getattr(exact, name)) < 4 * found[f"{name}_error"] < 0.2 * found[name]
    assert (
        abs(report.phases.failure_probability - exact.phases.failure_probability)
        < 4 * report.phases.standard_error + 1e-3 * exact.unreliability
    ).all()
    assert list(report.importance.criticality) == pytest.approx(list(exact.importance.criticality), abs=0.02)
    middle = report.curve.iloc[20]
    assert (
        abs(middle.unreliability - pms.reliability(fixed, time=middle.time).unreliability) < 4 * middle.standard_error
    )
    assert report.subsystems.unreliability[0] == pytest.approx(exact.subsystems.unreliability[0], rel=0.06)


def test_the_sampled_mttf_of_a_system_that_wears_out():
    """So slow a repair leaves the life of two in parallel."""
    units = [Component(name, Weibull(100, 2), repair=Repair(1e-9, distribution="fixed")) for name in "AB"]
    report = pms.analyze(Model(units, [Phase("Run", 10, "A or B")]))
    assert abs(report.mttf - 50 * np.sqrt(np.pi) * (2 - 0.5**0.5)) < 4 * report.mttf_error < 0.06 * report.mttf


def test_the_same_seed_gives_the_same_answer(quick):
    model = latent_failures()[0]
    first, again, other = (pms.reliability(model, method="rare", seed=seed).unreliability for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("life", [Exponential(0), Weibull(10, 2)])
def test_a_system_that_cannot_fail_gives_a_bound(life):
    units = [Component("A", life, repair=Repair(1, distribution="fixed")), Component("B", pms.Perfect())]
    report = pms.analyze(Model(units, [Phase("Run", 10, "A or B")]), method="rare")
    assert report.unreliability == 0 < report.unreliability_interval[1] and "No run failed" in report.warnings[0]


def test_it_works_without_repair_too():
    model = Model([Component("A", Weibull(1e5, 1.5), quantity=3, need=1)], [Phase("Run", 100, "A")])
    found = pms.reliability(model, method="rare")
    assert (
        abs(found.unreliability - pms.reliability(model).unreliability)
        < 4 * found.standard_error
        < 0.05 * found.unreliability
    )


def test_the_interval_holds_where_all_batches_agree():
    found = pms.reliability(Model([Component("A", Exponential(1e-6))], [Phase("Run", 1, "A")]), method="rare")
    low, high = found.unreliability_interval
    assert low < -np.expm1(-1e-6) < high < 1.01 * low
