"""Lives from failures and survivors, against SciPy's fits, closed forms and the coverage of their intervals."""

import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import stats

import pms_xl as pms
from pms_xl.analysis.fits import fitted_lives, plotted
from pms_xl.model.life_data import fit_of

times = st.sampled_from([0.5, 1, 2, 2, 3.5, 7, 12, 40, 41, 300])


def alone(life, duration=1):
    return pms.Model([pms.Component("A", life)], [pms.Phase("P", duration, "A")])


def intervals(*data, confidence=0.95, **held):
    return fit_of(pms.fit_life(*data, **held)).plausible.intervals(confidence)


@settings(max_examples=40)
@given(st.sampled_from(["weibull", "lognormal"]), st.lists(times, min_size=2, max_size=8), st.lists(times, max_size=8))
def test_no_life_is_likelier(kind, failures, survivors):
    assume(max(failures + survivors) > min(failures))
    family = stats.weibull_min if kind == "weibull" else stats.lognorm

    def likelihood(shape, scale):
        return family.logpdf(failures, shape, scale=scale).sum() + family.logsf(survivors, shape, scale=scale).sum()

    life = pms.fit_life(kind, failures, survivors)
    shape, scale = (life.beta, life.eta) if kind == "weibull" else (life.sigma, math.exp(life.mu))
    theirs = family.fit(stats.CensoredData(failures, right=survivors), floc=0)[::2]
    nearby = [(shape * a, scale * b) for a in (0.9999, 1, 1.0001) for b in (0.9999, 1, 1.0001)]
    assert likelihood(shape, scale) >= max(likelihood(*other) for other in (theirs, *nearby)) - 1e-11
    lows, highs = np.array(fit_of(life).plausible.intervals(0.999)).T
    assert (lows < list(vars(life).values())).all() and (highs > list(vars(life).values())).all()


def test_counts_are_repeated_times():
    assert pms.fit_life("weibull", {3: 2, 8: 1, 9: 0}, {10: 3}) == pms.fit_life("weibull", [3, 8, 3], [10] * 3 + [0])


def test_a_rate_has_the_chi_square_limits():
    assert pms.fit_life("exponential", [0, 30, 50], {60: 2}).rate == pytest.approx(3 / 200)
    assert intervals("exponential", [20, 30, 50], [100]) == [
        pytest.approx(stats.chi2.ppf([0.025, 0.975], [6, 8]) / 400)
    ]
    assert intervals("exponential", [20, 30, 50]) == [pytest.approx(stats.chi2.ppf([0.025, 0.975], 6) / 200)]


def test_one_failure_is_enough_with_beta_held():
    life = pms.fit_life("weibull", [3], [4], beta=2)
    assert (life.eta, life.beta) == pytest.approx((5, 2))
    assert intervals("weibull", [3], [4], beta=2) == [
        pytest.approx((50 / stats.chi2.ppf([0.975, 0.025], [4, 2])) ** 0.5)
    ]


@pytest.mark.parametrize("failures", [[3, 9], [3, 9, 20, 50, 11], list(range(1, 2000))])
def test_a_complete_lognormal_sample_has_students_and_the_chi_square_limits(failures):
    logs, freedom = np.log(failures), len(failures) - 1
    mus, sigmas = intervals("lognormal", failures)
    assert mus == pytest.approx(stats.t.interval(0.95, freedom, logs.mean(), stats.sem(logs)), rel=1e-3)
    assert sigmas == pytest.approx(logs.std() * (len(logs) / stats.chi2.ppf([0.975, 0.025], freedom)) ** 0.5, rel=1e-3)


def test_weibull_intervals_cover_with_four_failures_of_forty():
    rng, held = np.random.default_rng(0), []
    for _ in range(300):
        lives = np.sort(100 * rng.weibull(2, 40))
        found = intervals("weibull", lives[:4], {lives[3]: 36}, confidence=0.8)
        held.append([low < truth < high for truth, (low, high) in zip((100, 2), found)])
    assert np.mean(held, axis=0) == pytest.approx([0.8, 0.8], abs=0.06)


@pytest.mark.parametrize("kind", ["weibull", "lognormal"])
def test_the_draws_agree_with_the_intervals(kind):
    fit = fit_of(pms.fit_life(kind, [5, 9, 14, 15, 22, 30], dict.fromkeys(np.linspace(1, 40, 900), 3)))
    draws = fit.at(stats.qmc.Sobol(2, seed=0).random(2**14).T)
    assert pytest.approx(np.array(fit.plausible.intervals(0.8)), rel=0.02) == np.quantile(draws, [0.1, 0.9], axis=1).T


def test_the_fits_uncertainty_reaches_the_answer():
    """For a complete lognormal sample, the mean chance of failing is Student's prediction."""
    logs = np.log(failures := [3, 9, 20, 50, 11, 14])
    found = pms.analyze(alone(pms.fit_life("lognormal", failures), 2))
    score = (math.log(2) - logs.mean()) / logs.std(ddof=1) / math.sqrt(1 + 1 / 6)
    assert found.uncertainty["mean"] == pytest.approx(stats.t.cdf(score, 5), rel=0.01)
    assert found.unreliability == pytest.approx(stats.norm.cdf(math.log(2), logs.mean(), logs.std()))
    assert list(found.fits.failures) == [6] and list(found.tornado.parameter) == ["Life of A"]


@pytest.mark.parametrize(
    ("data", "said"),
    [
        (("exponential", [], [100, 200]), "no failure.*below 0.00999"),
        (("weibull", [], []), "no running time"),
        (("weibull", [5], [9, 10]), "One failure.*Beta filled in"),
        (("lognormal", [5], []), "One failure"),
        (("weibull", [5, 5, 5], [5, 2]), "All failures have one time"),
        (("lognormal", [0, 5]), "Time of 0"),
        (("weibull", [-1, 5]), "Time must be 0 or more"),
        (("gamma", [1, 5]), "must be one of"),
    ],
)
def test_data_that_settle_nothing(data, said):
    with pytest.raises(pms.ModelError, match=said):
        pms.fit_life(*data)


def test_the_plot_has_johnsons_ranks():
    """Of five units the second and the last survive: the ranks are 1, 2.25 and 3.5."""
    (fitted,) = fitted_lives(alone(pms.fit_life("exponential", [10, 30, 40], [20, 50])))
    at, observed, fit = plotted(fitted)
    assert list(at) == [10, 30, 40] and observed == pytest.approx((np.array([1, 2.25, 3.5]) - 0.3) / 5.4)
    assert fit == pytest.approx(1 - np.exp(-at / 50))
