"""Maintenance, with repair and dependence, mixed at random and held against brute force by every method."""

import math
from dataclasses import replace

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from reference_maintained import Maintained
from strategies import built, maintained, models
from test_built import CONSTANT, REPAIRS, close, is_simulated_well

import pms_xl as pms
from pms_xl.model import limits
from pms_xl.model.problems import TooLarge
from pms_xl.solve.courses import whole
from pms_xl.solve.rare import estimate
from pms_xl.system.build import system_of

ANY_LIFE = maintained(
    built(most_units=5) | models(most_components=5).filter(lambda m: not any(c.rates for c in m.components))
)
MARKOV = maintained(
    st.one_of(
        built(CONSTANT, repairs=REPAIRS, most_units=4),
        built(CONSTANT, standby=True, repairs=REPAIRS, most_units=4),
        built(CONSTANT, standby=True, most_units=4),
    ),
    least=0,
).filter(lambda model: system_of(model).restored)


def total(shares):
    return math.fsum(map(sum, shares.values()))


def is_forced_well(model, expected):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(estimate, "RELATIVE_ERROR", 0.01)
        patch.setattr(estimate, "BUDGET", 300_000_000)
        found = pms.reliability(model, method="rare", runs=2000)
    low, high = found.unreliability_interval
    # The interval is about two standard errors to either side.
    return abs(found.unreliability - expected) <= 2.5 * (high - low) / 2 + 1e-11


def scaled(model, factor):
    """With failures that much rarer."""

    def rarer(life):
        if isinstance(life, pms.Exponential | pms.Fixed):
            return type(life)(*(value * factor for value in vars(life).values()))
        return replace(life, eta=life.eta / factor ** (1 / life.beta)) if isinstance(life, pms.Weibull) else life

    components = [
        replace(c, life=rarer(c.life), probabilities={p: chance * factor for p, chance in c.probabilities.items()})
        for c in model.components
    ]
    return replace(model, components=components)


@settings(max_examples=100)
@given(ANY_LIFE)
def test_any_life_agrees_with_enumeration(model):
    expected = total(Maintained(model).by_sets())
    if (found := pms.reliability(model)).method == "exact":
        assert found.unreliability == close(expected)
    else:
        assert "have different tasks" in " ".join(found.warnings)
    assert is_simulated_well(model, expected)


@settings(max_examples=80)
@given(MARKOV)
def test_constant_rates_agree_with_the_plain_chain(model):
    expected = Maintained(model).by_states()
    assert pms.reliability(model, method="exact").unreliability == close(expected)
    assert is_simulated_well(model, expected)


@settings(max_examples=40)
@given(ANY_LIFE, st.sampled_from([0.01, 0.1]))
def test_forcing_agrees_with_enumeration(model, factor):
    model = scaled(model, factor)
    assert is_forced_well(model, total(Maintained(model).by_sets()))


@settings(max_examples=50)
@given(MARKOV, st.sampled_from([0.003, 0.1, 1]))
def test_forcing_agrees_with_the_plain_chain(model, factor):
    model = scaled(model, factor)
    assert is_forced_well(model, Maintained(model).by_states())


def bounds(model, states):
    """With no part solved exactly."""

    def refuse(part, *_):
        raise TooLarge("Too large.")

    exactly = whole.exactly
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(limits, "BOUNDED_STATES", states)
        patch.setattr(whole, "exactly", lambda part, *rest: (refuse if part.restored else exactly)(part, *rest))
        try:
            return pms.reliability(model, method="bounded").unreliability_bounds
        except pms.ModelError as error:
            assume("needs exponential" not in str(error))
            raise


@settings(max_examples=100)
@given(MARKOV | ANY_LIFE, st.sampled_from([3, 8, 20, 1000]), st.sampled_from([1, 0.1]))
def test_the_bounds_hold_the_true_value(model, states, factor):
    model = scaled(model, factor)
    is_plain = not model.standby and not any(c.repair for c in model.components)
    expected = total(Maintained(model).by_sets()) if is_plain else Maintained(model).by_states()
    low, high = bounds(model, states)
    assert low - 1e-12 <= expected <= high + 1e-12


@settings(max_examples=40)
@given(ANY_LIFE)
def test_the_report_agrees_with_enumeration(model):
    assume(system_of(model).restored and pms.reliability(model).method == "exact")
    report, expected = pms.analyze(model), Maintained(model).by_sets()
    for row in report.phases.itertuples():
        assert [row.on_entering, row.during] == close(expected.get(row.name, [0, 0]))
    if model.schedule.mean_length:
        assert report.mean_unavailability == pytest.approx(Maintained(model).by_sets(free=True), rel=1e-6, abs=1e-12)
    for row in report.subsystems.itertuples():
        assert row.unreliability == close(total(Maintained(model, only=row.name).by_sets()))
    point = report.curve.iloc[len(report.curve) // 2]
    if point.time and (report.curve.time == point.time).sum() == 1 and model.target_time:
        assert point.unreliability == pytest.approx(pms.reliability(model, time=point.time).unreliability, rel=1e-9)


@settings(max_examples=25)
@given(MARKOV)
def test_the_mean_unavailability_agrees_with_the_plain_chain(model):
    assume(model.schedule.mean_length)
    assert pms.analyze(model).mean_unavailability == pytest.approx(
        Maintained(model).by_states(free=True), rel=1e-8, abs=1e-12
    )
