"""The hybrid method and the simulation, and the estimates that come with them."""

import itertools
import math
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
import reference
from hypothesis import given, settings
from scipy import integrate, stats
from strategies import models

import pms_xl as pms
from pms_xl.analysis.engines.choice import solve
from pms_xl.analysis.fitting import fit_weibull
from pms_xl.examples import lighting, sarma
from pms_xl.solve.exact import Exact
from pms_xl.solve.hybrid import sampled
from pms_xl.system.build import system_of

COMPONENTS = [
    pms.Component("A", pms.Weibull(9, 2)),
    pms.Component("B", pms.Exponential(0.05)),
    pms.Component("C", pms.Lognormal(2, 0.8)),
]
PHASES = [pms.Phase("P", 1, "A or B"), pms.Phase("Q", 2, "A and (B or C)"), pms.Phase("R", 0, "C")]
SEQUENCES = {("P", "Q"): 0.5, ("Q", "P", "R"): 0.3, ("P", "P", "Q"): 0.2}
VARYING = pms.Model(COMPONENTS, PHASES, sequences=SEQUENCES, target_time=4.5, dormant_stress=0.5)


def over_sequences(measure):
    """The mean of `measure(flown)` for VARYING, whose target always falls in the second mission."""
    return sum(
        SEQUENCES[first] * SEQUENCES[second] * np.array(measure(reference.unrolled(VARYING, first + second)))
        for first, second in itertools.product(SEQUENCES, repeat=2)
    )


@settings(max_examples=80)
@given(models())
def test_simulation_agrees_with_enumeration_in_each_phase(model):
    report = pms.analyze(model, method="simulation", runs=20_000)
    flown, moments = reference.unrolled(model), reference.first_failures(model)
    for row in report.phases.itertuples():
        for side, found in enumerate((row.on_entering, row.during)):
            expected = sum(moments[2 * slot + side] for slot, (phase, _) in enumerate(flown) if phase.name == row.name)
            assert stats.binomtest(round(found * 20_000), 20_000, min(expected, 1)).pvalue > 1e-5


@settings(max_examples=60)
@given(models(most_components=3))
def test_each_hybrid_run_is_the_exact_answer_for_its_own_schedule(model):
    names = [phase.name for phase in model.phases]
    phases = [replace(model.phases[0], duration=pms.Uniform(1, 3)), *model.phases[1:]]
    sequences = {tuple(names): 2, (*names[::-1], names[0]): 1, (names[-1], names[0]): 1}
    model = replace(model, phases=phases, sequence=None, sequences=sequences, runs=4)
    ((timelines, checks),) = sampled(system_of(model))
    for run, found in enumerate(Exact(system_of(model)).solve(checks)[0]):
        flown = [(phases[phase], time) for phase, time in zip(*timelines.flown(run))]
        assert found == pytest.approx(reference.unreliability(model, flown), rel=1e-7, abs=1e-15)
        assert sum(time for _, time in flown) == pytest.approx(model.target_time or timelines.end[run, -1])


@pytest.mark.parametrize(("method", "runs"), [("hybrid", 100), ("simulation", 1000)])
def test_intervals_cover_the_truth_at_about_their_stated_rate(method, runs):
    truth = 1 - over_sequences(lambda flown: reference.unreliability(VARYING, flown))
    model = replace(VARYING, confidence=0.9)
    intervals = [pms.reliability(model, method=method, runs=runs, seed=seed).confidence_interval for seed in range(500)]
    assert 0.86 <= np.mean([low <= truth <= high for low, high in intervals]) <= 0.945


@pytest.mark.parametrize("method", ["hybrid", "simulation"])
def test_curve_and_shares_of_a_random_scenario(method):
    report = pms.analyze(VARYING, method=method, runs=40_000)
    for row in report.phases.itertuples():

        def share(flown, name=row.name):
            return sum(
                p for n, p in enumerate(reference.first_failures(VARYING, flown)) if flown[n // 2][0].name == name
            )

        assert abs(row.failure_probability - over_sequences(share)) < 4 * row.standard_error < 0.02
    assert report.phases.failure_probability.sum() == pytest.approx(report.unreliability)
    assert report.curve.unreliability.iloc[-1] == pytest.approx(report.unreliability)
    point = report.curve.iloc[len(report.curve) // 3]
    early = replace(VARYING, target_time=point.time)
    expected = sum(p * reference.unreliability(early, reference.unrolled(early, s)) for s, p in SEQUENCES.items())
    assert abs(point.unreliability - expected) < 4 * point.standard_error < 0.01


def test_shares_over_many_slots_agree_between_hybrid_and_simulation():
    model = replace(
        lighting().model,
        components=[pms.Component(f"C{n}", pms.Weibull(300 + 50 * n, 2)) for n in range(1, 6)],
        target_time=150,
    )
    hybrid, simulated = (pms.analyze(model, method=method, runs=20_000).phases for method in ("hybrid", "simulation"))
    error = np.hypot(hybrid.standard_error, simulated.standard_error)
    assert (abs(hybrid.failure_probability - simulated.failure_probability) < 4 * error).all()


@pytest.mark.parametrize("method", ["hybrid", "simulation"])
@pytest.mark.parametrize(
    ("duration", "density"),
    [
        (pms.Weibull(3, 1.7), stats.weibull_min(1.7, scale=3)),
        (pms.Lognormal(1, 0.6), stats.lognorm(0.6, scale=math.e)),
        (pms.Uniform(1, 6), stats.uniform(1, 5)),
        (pms.Exponential(0.25), stats.expon(scale=4)),
    ],
)
def test_every_duration_against_its_integral(method, duration, density):
    model = pms.Model([pms.Component("A", pms.Weibull(8, 2))], [pms.Phase("P", duration, "A")])
    result = pms.reliability(model, method=method, runs=30_000)
    expected = integrate.quad(lambda t: density.pdf(t) * math.exp(-((t / 8) ** 2)), *density.support())[0]
    assert (result.scenario, result.time) == ("FS-VD", None)
    assert abs(result.reliability - expected) < 4 * result.standard_error < 0.012


@pytest.mark.parametrize(("rate", "basis"), [(0.2, "standard error"), (1e-7, "long-run")])
def test_mttf_and_b10_of_a_random_scenario(rate, basis):
    """A is stressed alike in both phases, so its life is exponential whatever the schedule."""
    phases = [pms.Phase("P", pms.Weibull(1, 2), "A"), pms.Phase("Q", pms.Uniform(0, 2), "A")]
    report = pms.analyze(
        pms.Model([pms.Component("A", pms.Exponential(rate))], phases, sequences={"P": 1, "PQ": 1}, runs=500)
    )
    assert abs(report.mttf - 1 / rate) <= 4 * report.mttf_error < 0.01 / rate
    assert report.b10 == pytest.approx(-math.log(0.9) / rate, rel=1e-3)
    assert report._study.lifetime.basis.startswith(basis)


def test_mttf_of_a_random_scenario_is_the_mean_of_simulated_failure_times():
    report = pms.analyze(VARYING, runs=2000)
    times = pms.analyze(VARYING, method="simulation", time=60, runs=40_000)._study.sample.failures.time
    assert len(times) == 40_000
    assert abs(report.mttf - times.mean()) < 4 * math.hypot(report.mttf_error, times.std() / 200)


@pytest.mark.parametrize("method", ["hybrid", "simulation"])
def test_the_seed_alone_decides_the_result(method):
    model = lighting().model
    first, again, other = (pms.reliability(model, method=method, runs=3000, seed=seed) for seed in (5, 5, 6))
    assert first == again and first.reliability != other.reliability
    assert pms.analyze(model, method=method, runs=3000, seed=5).reliability == pytest.approx(
        first.reliability, abs=1e-15
    )


@pytest.mark.parametrize("method", ["hybrid", "simulation"])
def test_memory_is_flat_in_the_number_of_runs(method):
    peaks = []
    for runs in (5_000, 50_000):
        tracemalloc.start()
        pms.reliability(lighting().model, method=method, runs=runs)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


def test_no_failures_do_not_pass_for_certainty():
    result = pms.reliability(sarma().model, time=1, method="simulation", runs=1000)
    assert result.unreliability == 0 and "too few" in result.warnings[0]
    assert result.confidence_interval == (pytest.approx(0.025 ** (1 / 1000)), 1)


def test_simulated_runs_have_a_time_and_a_cause():
    components = [
        pms.Component("A", pms.Weibull(5, 2000)),
        pms.Component("B", pms.Weibull(3, 2000)),
        pms.Component("C", pms.Perfect()),
    ]
    model = pms.Model(components, [pms.Phase("P", 4, "C"), pms.Phase("Q", 4, "A or B")], dormant_stress=1)
    for sequence, time, phase, when in (("PQ", 5, "Q", "during"), ("PPQ", 8, "Q", "on entering")):
        run = pms.analyze(model, method="simulation", runs=20, sequence=sequence).sampled_runs.iloc[0]
        assert (run.failure_time, run.phase, run.when, run.cause) == (pytest.approx(time, rel=0.01), phase, when, "A")


def test_a_sequence_too_rare_to_be_drawn_is_warned_of():
    result = pms.reliability(replace(VARYING, sequences={"P": 1, "Q": 1e-7}), method="simulation")
    assert any("may miss their effect" in warning for warning in result.warnings)


@pytest.mark.parametrize("method", ["exact", "paper", "sdp"])
def test_an_exact_method_refuses_a_random_scenario(method):
    with pytest.raises(pms.ModelError, match=r"VS-FD\. Use hybrid"):
        pms.reliability(VARYING, method=method)


def test_rounding_does_not_begin_a_phase_in_a_sampled_run():
    components = [pms.Component("A", pms.Perfect()), pms.Component("B", pms.Fixed(1))]
    phases = [pms.Phase("P", 0.1, "A"), pms.Phase("Q", 0.7, "A"), pms.Phase("R", 1, "B"), pms.Phase("Z", 0, "B")]
    for last, expected in (("R", 0), ("Z", 1)):
        model = pms.Model(components, phases, sequences={f"PQ{last}": 1, f"QP{last}": 1}, target_time=0.8, runs=50)
        assert [pms.reliability(model, method=m).unreliability for m in ("hybrid", "simulation")] == [expected] * 2


@pytest.mark.parametrize(("beta", "scale"), [(0.4, 1e-4), (2.6, 1), (60, 1e7)])
def test_the_weibull_fit_agrees_with_scipy(beta, scale):
    durations = np.random.default_rng(3).weibull(beta, 200)
    shape, _, eta = stats.weibull_min.fit(durations, floc=0)
    fit = fit_weibull(durations * scale)
    assert (fit.eta, fit.beta) == (pytest.approx(eta * scale, rel=1e-3), pytest.approx(shape, rel=1e-3))


@settings(max_examples=60)
@given(models())
def test_a_brief_simulation_counts_the_same_failures_as_one_that_follows_each(model):
    brief, full = (solve(replace(model, method="simulation", runs=300), detail=detail)[0] for detail in (False, True))
    assert brief.unreliability == full.unreliability


def test_a_simulated_vote_over_many_unlike_units():
    units = [pms.Component(f"U{n}", pms.Fixed(0.3 + n / 300)) for n in range(60)]
    model = pms.Model(units, [pms.Phase("P", 1, f"atleast(35, {', '.join(unit.name for unit in units)})")])
    found = pms.reliability(model, method="simulation")
    assert abs(found.unreliability - pms.reliability(model).unreliability) < 4 * found.standard_error < 0.02
