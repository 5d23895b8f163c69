"""Uncertain parameters: the distribution of the answer against closed forms, quadrature and the solver itself."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import integrate, stats
from strategies import built, models

import pms_xl as pms
from pms_xl.analysis.engines.choice import solve
from pms_xl.analysis.record import fingerprint
from pms_xl.analysis.study import study
from pms_xl.analysis.uncertainty.at_once import AtOnce, suits
from pms_xl.analysis.uncertainty.sampling import drawn, quasi_random
from pms_xl.examples import lighting, spacecraft
from pms_xl.model.draws import sources_of
from pms_xl.solve.result import silent


def lognormal(name, mean, factor):
    return pms.Parameter(name, "lognormal", mean=mean, error_factor=factor)


def as_scipy(mean, factor):
    sigma = math.log(factor) / stats.norm.ppf(0.95)
    return stats.lognorm(sigma, scale=mean * math.exp(-(sigma**2) / 2))


def expected(function, distribution):
    """By quadrature over the normal score, so that no tail is missed."""

    def weighted(z):
        return function(distribution.ppf(stats.norm.cdf(z)) if z < 0 else distribution.isf(stats.norm.sf(z)))

    return integrate.quad(lambda z: weighted(z) * stats.norm.pdf(z), -9, 9, epsabs=0, epsrel=1e-7)[0]


def parallel(rate, count=2, duration=1000, **more):
    component = pms.Component("A", pms.Exponential(rate), quantity=count, need=1, **more)
    return pms.Model([component], [pms.Phase("P", duration, "A")])


@pytest.mark.parametrize(
    ("numbers", "distribution"),
    [
        ({"distribution": "lognormal", "mean": 2, "error_factor": 5}, as_scipy(2, 5)),
        ({"distribution": "normal", "mean": 2, "standard_deviation": 0.3}, stats.norm(2, 0.3)),
        ({"distribution": "gamma", "mean": 2, "standard_deviation": 4}, stats.gamma(0.25, scale=8)),
        ({"distribution": "beta", "mean": 0.25, "standard_deviation": 0.25}, stats.beta(0.5, 1.5)),
        ({"distribution": "uniform", "min": 1, "max": 4}, stats.uniform(1, 3)),
        ({"distribution": "triangular", "min": 1, "max": 5, "mode": 2}, stats.triang(0.25, 1, 4)),
    ],
)
def test_each_distribution_is_scipys(numbers, distribution):
    parameter, shares = pms.Parameter("X", **numbers), np.linspace(0.001, 0.999, 23)
    assert parameter.at(shares) == pytest.approx(distribution.ppf(shares), rel=1e-9)
    assert parameter.central[0] == pytest.approx(distribution.mean())


@pytest.mark.parametrize(
    "numbers",
    [
        {"distribution": "lognormal", "mean": 0.2, "error_factor": 1},
        *({"distribution": kind, "mean": 0.2, "standard_deviation": 0} for kind in ("normal", "gamma", "beta")),
        {"distribution": "triangular", "min": 0.2, "max": 0.2, "mode": 0.2},
    ],
)
def test_no_spread_gives_the_headline(numbers):
    found = pms.analyze(parallel(pms.Parameter("X", **numbers), duration=1), runs=50)
    assert [found.uncertainty[name] for name in ("mean", "p05", "p95")] == pytest.approx([found.unreliability] * 3)


@pytest.mark.parametrize(("count", "factor", "mean"), [(2, 5, 2e-5), (3, 10, 1e-8)])
def test_the_mean_and_percentiles_of_a_shared_rate(count, factor, mean):
    """In the second, half of the mean is due to one draw in a hundred thousand."""

    def fails(rate):
        return (-math.expm1(-1000 * rate)) ** count

    rates, found = as_scipy(mean, factor), pms.analyze(parallel(lognormal("X", mean, factor), count))
    assert found.unreliability == pytest.approx(fails(mean), rel=1e-12) and found.uncertainty["samples"] == 10_000
    assert found.uncertainty["mean"] == pytest.approx(expected(fails, rates), rel=0.01)
    for name, share in ("p05", 0.05), ("p50", 0.5), ("p95", 0.95):
        assert found.uncertainty[name] == pytest.approx(fails(rates.ppf(share)), rel=0.01)
    (row,) = found.tornado.itertuples()
    assert (row.at_low, row.at_high) == pytest.approx([fails(rate) for rate in rates.ppf([0.05, 0.95])])


def test_the_standard_deviation():
    model = pms.Model(
        [pms.Component("A", pms.Fixed(pms.Parameter("X", "uniform", min=0.1, max=0.4)))], [pms.Phase("P", 1, "A")]
    )
    assert pms.analyze(model).uncertainty["standard_deviation"] == pytest.approx(0.3 / 12**0.5, rel=1e-3)


def test_the_published_brake_control_unit():
    """SCRAM's BSCU. Drawing each cell by itself would give a mean of 0.072."""
    rates = {"Monitor": 1.6e-7, "Electronics": 3e-5, "Power": 1.35e-5, "Switch": 1.3e-7}
    life = {name: pms.Exponential(lognormal(name, rate, 10)) for name, rate in rates.items()}
    components = [pms.Component("Monitor", life["Monitor"]), pms.Component("Midway", life["Switch"])]
    for n in (1, 2):
        components += [pms.Component(f"E{n}", life["Electronics"]), pms.Component(f"P{n}", life["Power"])]
        components.append(pms.Component(f"At{n}", life["Switch"], {"Year": 20}))
    works = "Monitor and Midway and (E1 and P1 or E2 and P2) and (E1 and P1 or At1) and (E2 and P2 or At2)"
    found = pms.analyze(pms.Model(components, [pms.Phase("Year", 8760, works)]))
    assert found.unreliability == pytest.approx(0.1124087127, rel=1e-9)
    figures = [found.uncertainty[name] for name in ("mean", "p05", "p50", "p95")]
    assert figures == pytest.approx([0.1151, 0.00324, 0.0403, 0.528], rel=0.02)
    assert list(found.tornado.parameter[:2]) == ["Electronics", "Power"]


@st.composite
def uncertain(draw, models):
    """Equal numbers share a parameter, so that the members of a common cause stay alike."""
    model, known = draw(models), {}

    def number(value, kind):
        if value and (value, kind) not in known:
            known[value, kind] = draw(st.sampled_from([value, lognormal(f"{kind} {value}", value, 2)]))
        return value and known[value, kind]

    def each(values, kind):
        return {name: number(value, kind) for name, value in values.items()}

    def component(c):
        life = c.life and type(c.life)(**{name: number(value, name) for name, value in vars(c.life).items()})
        dormant = {"dormant_stress": number(c.dormant_stress, "stress")}
        if c.rates and not model.common_causes:
            dormant = {"dormant_rate": number(0.07, "rate")}
        tables = {name: each(getattr(c, name), name) for name in ("stress", "rates", "probabilities")}
        return replace(c, life=life, age=number(c.age, "age"), **tables, **dormant)

    return replace(
        model,
        components=list(map(component, model.components)),
        phases=[replace(p, duration=number(p.duration, "time"), stress=number(p.stress, "all")) for p in model.phases],
        common_causes=[replace(c, factors=[number(f, "factor") for f in c.factors]) for c in model.common_causes],
    )


@settings(max_examples=150)
@given(uncertain(models() | built() | built(standby=True)))
def test_all_draws_at_once_agree_with_solving_each(model):
    result, engine = solve(model)
    assume((sources := sources_of(model)) and suits(engine))
    draws, solver = drawn(sources, quasi_random(sources, 4, 0)), AtOnce(engine, result)
    each = [draws.model(model, draw) for draw in range(4)]
    wanted = [pms.reliability(one).unreliability for one in each]
    assert solver.unreliability(draws, silent)[:, 0] == pytest.approx(wanted, rel=1e-9, abs=1e-14)
    if time := 0.37 * min(one.target_time or one.schedule.mean_length for one in each):
        wanted = [pms.reliability(one, time=time).unreliability for one in each]
        assert solver.unreliability(draws, silent, np.array([time]))[:, 0] == pytest.approx(wanted, rel=1e-9, abs=1e-14)


def test_the_band_is_the_curve_at_the_percentiles_of_one_rate():
    band = np.array(study(parallel(lognormal("X", 2e-5, 5)), silent).uncertainty.band)
    rates = [2e-5, *as_scipy(2e-5, 5).ppf([0.05, 0.95])]
    assert band[:, 1:] == pytest.approx(np.expm1(-np.outer(band[:, 0], rates)) ** 2, rel=0.02) and len(band) == 25


def test_the_band_shows_the_jumps_of_the_spacecraft():
    model = spacecraft().model
    battery = replace(model.components[0], life=pms.Weibull(lognormal("Eta", 90_000, 2), 2.4))
    found = study(replace(model, components=[battery, *model.components[1:]]), silent)
    times, central, low, high = np.array(found.uncertainty.band).T
    curve = np.array([point[:2] for point in found.curve]).T
    assert central == pytest.approx(np.interp(times, *curve), rel=0.02, abs=1e-6) and np.diff(times).min() < 1e-3
    assert (low <= high).all() and (np.diff([low, high]) >= -1e-12).all()


def test_a_random_schedule():
    """An exponential duration of mean 100 gives Q = 100 rate / (1 + 100 rate)."""
    found = pms.analyze(parallel(lognormal("X", 1e-3, 3), 1, pms.Exponential(0.01)))
    rates = as_scipy(1e-3, 3)
    assert found.uncertainty["mean"] == pytest.approx(expected(lambda r: r / (r + 0.01), rates), rel=0.03)
    assert found.uncertainty["p95"] == pytest.approx(rates.ppf(0.95) / (rates.ppf(0.95) + 0.01), rel=0.03)
    assert any("schedules" in note for note in found.notes)


def test_random_sequences_follow_one_common_factor():
    model, factor = lighting().model, lognormal("All", 1, 3)
    found = pms.analyze(replace(model, phases=[replace(p, stress=factor) for p in model.phases]), runs=500)
    at_high = replace(model, phases=[replace(p, stress=as_scipy(1, 3).ppf(0.95)) for p in model.phases])
    assert found.uncertainty["p95"] == pytest.approx(pms.reliability(at_high, runs=500).unreliability, rel=0.03)


def test_an_uncertain_mean_of_a_random_duration():
    mean = pms.Parameter("Mean", "uniform", min=50, max=150)
    found = pms.analyze(parallel(1e-3, 1, pms.Exponential(1 / mean)), runs=64)
    assert found.uncertainty["p95"] / found.uncertainty["p05"] == pytest.approx(145 / 1145 * 1055 / 55, rel=0.05)


def test_with_repair_there_are_fewer_samples_and_a_note():
    def fails(rate):
        return pms.reliability(parallel(1e-3, repair=pms.Repair(rate))).unreliability

    found = study(replace(parallel(1e-3, repair=pms.Repair(1 / lognormal("MTTR", 10, 3))), runs=128), silent)
    spread, times = found.uncertainty, as_scipy(10, 3)
    assert spread.percentile(0.95) == pytest.approx(fails(1 / times.ppf(0.95)), rel=0.04)
    assert spread.band[-1][3] == spread.percentile(0.95) and spread.band[12][3] == pytest.approx(
        spread.band[-1][3] / 2, rel=0.2
    )
    assert any("only 128 samples" in note for note in found.notes)


def test_a_standby_group():
    switch = pms.Parameter("Switch", "uniform", min=0, max=0.2)
    model = pms.Model(
        [pms.Component("A", pms.Exponential(1), quantity=2)],
        [pms.Phase("P", 1, "G")],
        standby=[pms.Standby("G", ["A"], switch_failure=switch)],
    )
    found = pms.analyze(model, runs=64).uncertainty
    assert found["p95"] == pytest.approx(1 - (2 - 0.19) / math.e, rel=0.005)


def test_draws_beyond_a_limit_are_held_and_noted():
    found = pms.analyze(pms.Model([pms.Component("A", pms.Fixed(lognormal("X", 0.5, 10)))], [pms.Phase("P", 1, "A")]))
    share = as_scipy(0.5, 10).sf(1)
    assert found.uncertainty["p95"] == 1 and any(f"X ({share:.1%})" in note for note in found.notes)


def test_a_negative_draw_of_a_mean_life_is_a_short_life():
    life = pms.Parameter("MTTF", "normal", mean=1e6, standard_deviation=1e6)
    assert pms.analyze(parallel(1 / life, 1)).uncertainty["p95"] == 1


def test_a_model_with_parameters_is_a_value():
    model = parallel(2 * lognormal("X", 1e-5, 3))
    assert fingerprint(pickle.loads(pickle.dumps(model))) == fingerprint(model)
    assert len({fingerprint(m) for m in (model, parallel(2e-5), parallel(2 * lognormal("X", 1e-5, 4)))}) == 3
    assert (
        pms.analyze(parallel(2e-5)).uncertainty is None and "uncertainty" not in pms.analyze(parallel(2e-5)).to_dict()
    )


def test_arithmetic_that_would_lose_the_spread_fails():
    rate = lognormal("X", 1e-5, 3)
    for lossy in (lambda: rate + 1, lambda: rate * rate, lambda: float(rate), lambda: rate**2):
        with pytest.raises(TypeError):
            lossy()
    with pytest.raises(pms.ModelError, match="Quantity must be a number"):
        pms.Component("A", pms.Exponential(1), quantity=rate)


def test_members_of_a_common_cause_must_share_their_parameter():
    components = [pms.Component(name, pms.Exponential(lognormal(name, 0.1, 3))) for name in "AB"]
    with pytest.raises(pms.ModelError, match="differ in their Error factor, parameters"):
        pms.Model(
            components, [pms.Phase("P", 1, "A or B")], common_causes=[pms.CommonCause("C", ["A", "B"], "beta", [0.1])]
        )
