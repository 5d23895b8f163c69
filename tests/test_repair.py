"""Repair: the chain, the regenerative solution and the simulation, against each other and against brute force."""

import itertools
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
import reference
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import sparse, stats
from scipy.sparse.linalg import expm_multiply
from strategies import models

import pms_xl as pms
from pms_xl.examples import repair as kumari
from pms_xl.model import limits
from pms_xl.solve.courses import markov
from pms_xl.solve.courses.whole import parts_of
from pms_xl.solve.repair import regenerative
from pms_xl.solve.repair.steady import Steady
from pms_xl.system.build import system_of


def identical(count, need, rate, repair, duration=1, **options):
    names = [f"U{number}" for number in range(count)]
    components = [pms.Component(name, pms.Exponential(rate), repair=repair) for name in names]
    return pms.Model(components, [pms.Phase("P", duration, f"atleast({need}, {', '.join(names)})")], **options)


def unlike(count, scale=1.0, **options):
    model = identical(count, 1, 1, None, **options)
    components = [
        replace(c, life=pms.Exponential(scale * (1 + n / 7)), repair=pms.Repair(1 + n / 3))
        for n, c in enumerate(model.components)
    ]
    return replace(model, components=components)


def generator(model, phase):
    """Over every ordered queue of failed units, with no lumping. Nothing fails while the system is down."""
    units = model.components
    states = [queue for size in range(len(units) + 1) for queue in itertools.permutations(range(len(units)), size)]
    up = np.array(
        [bool(reference.works(phase.structure, {c.name for n, c in enumerate(units) if n not in q})) for q in states]
    )
    rates = np.zeros((len(states), len(states)))
    mending = [c.repair.rates.get(phase.name, c.repair.rate) if c.repair else 0 for c in units]
    for row, queue in enumerate(states):
        for unit in set(range(len(units))) - set(queue) if up[row] else ():
            rates[row, states.index((*queue, unit))] = reference.rate(model, units[unit], phase)
        for unit in [unit for unit in queue if mending[unit]][: model.repair_crews]:
            rates[row, states.index(tuple(other for other in queue if other != unit))] = mending[unit]
    return states, up, rates - np.diag(rates.sum(axis=1))


def brute_reliability(model):
    """A state is the failed units in order of failure, and those of them that have a crew."""
    units = model.components
    queues = [queue for size in range(len(units) + 1) for queue in itertools.permutations(units, size)]
    names = [tuple(unit.name for unit in queue) for queue in queues]
    crews = range(model.repair_crews + 1)
    states = [(q, frozenset(served)) for q in names for n in crews for served in itertools.combinations(q, n)]
    numbers, chances = {state: n for n, state in enumerate(states)}, np.eye(len(states))[0]
    for phase, duration in reference.unrolled(model):
        mending = {c.name: c.repair.rates.get(phase.name, c.repair.rate) if c.repair else 0 for c in units}

        def crewed(queue, served, mending=mending):
            served = {name for name in served if mending[name] and name in queue}
            for name in queue:
                served |= {name} if mending[name] and len(served) < model.repair_crews else set()
            return numbers[queue, frozenset(served)]

        up = {q: bool(reference.works(phase.structure, set(mending) - set(q))) for q in names}
        rates, entered = np.zeros((len(states), len(states))), np.zeros(len(states))
        for row, (queue, served) in enumerate(states):
            entered[crewed(queue, served)] += chances[row] * up[queue]
            for unit in (unit for unit in units if unit.name not in queue and up[queue]):
                rates[row, crewed((*queue, unit.name), served)] += reference.rate(model, unit, phase)
            for name in served if up[queue] else ():
                rates[row, crewed(tuple(other for other in queue if other != name), served)] += mending[name]
        rates = sparse.csr_array(rates - np.diag(rates.sum(axis=1)))
        chances = expm_multiply(rates.T * float(duration), entered) * [up[queue] for queue, _ in states]
    return chances.sum()


@st.composite
def repairable(draw, everywhere=False):
    model = draw(models(most_components=4))
    options = [pms.Repair(1.0), pms.Repair(1.0), pms.Repair(0.3, {"P": 2})] + [None, pms.Repair(rates={"P": 2})] * (
        not everywhere
    )
    lives = st.sampled_from([pms.Exponential(0.2), pms.Exponential(0.2), pms.Exponential(0.5)])
    components = [replace(c, life=draw(lives), repair=draw(st.sampled_from(options))) for c in model.components]
    model = replace(model, components=components, repair_crews=draw(st.sampled_from([1, 2])))
    assume(system_of(model).repairable)
    return model


@settings(max_examples=80)
@given(repairable())
def test_the_chain_and_the_simulation_agree_with_the_unlumped_chain(model):
    expected, report = brute_reliability(model), pms.analyze(model)
    assert (report.method, report.reliability) == ("exact", pytest.approx(expected, abs=1e-11))
    assert report.phases.failure_probability.sum() == pytest.approx(1 - expected, abs=1e-11)
    failures = round(pms.reliability(model, method="simulation", runs=8000).unreliability * 8000)
    assert stats.binomtest(failures, 8000, min(max(1 - expected, 0), 1)).pvalue > 1e-5


@settings(max_examples=60)
@given(repairable(everywhere=True))
def test_steady_state_agrees_with_the_unlumped_chain(model):
    states, up, rates = generator(model, model.phases[0])
    time = np.linalg.lstsq(np.vstack([rates.T, np.ones(len(states))]), np.eye(len(states) + 1)[-1])[0]
    sizes, crews = np.array(list(map(len, states))), model.repair_crews
    failing = (rates * (sizes > sizes[:, None])).sum(axis=1)
    expected = (
        time[0],
        time[up].sum() - time[0],
        time[~up].sum(),
        time @ np.minimum(sizes, crews) / crews,
        time @ (failing * (sizes < crews)),
    )
    measures = Steady(system_of(model), 0).measures()
    assert measures[1:] == pytest.approx(expected, abs=1e-10)
    if time[~up].sum() > 1e-9:
        assert measures.mtsf == pytest.approx(np.linalg.solve(-rates[np.ix_(up, up)], np.ones(up.sum()))[0], rel=1e-8)
    else:
        assert measures.mtsf == math.inf


@pytest.mark.parametrize(("count", "need", "rate"), [(3, 1, 1e-6), (8, 2, 1e-7), (100, 80, 1e-6), (100, 1, 50)])
def test_stiff_chains_agree_with_exact_fractions(count, need, rate):
    births = [Fraction(rate) * (count - failed) for failed in range(count - need + 1)]
    weights = [Fraction(1), *itertools.accumulate(births, lambda a, b: a * b)]
    mtsf = sum(sum(weights[: failed + 1]) / (weights[failed] * birth) for failed, birth in enumerate(births))
    measures = Steady(system_of(identical(count, need, rate, pms.Repair(1))), 0).measures()
    expected = mtsf, weights[0] / sum(weights), weights[-1] / sum(weights)
    assert (measures.mtsf, measures.up, measures.down) == pytest.approx(
        list(map(float, expected)), rel=1e-12, abs=1e-300
    )


def test_mission_unreliability_keeps_its_digits_with_fast_repair():
    model = identical(3, 1, 1e-6, pms.Repair(1), duration=10)
    mtsf = Steady(system_of(model), 0).measures().mtsf
    assert pms.reliability(model, time=1e12).unreliability == pytest.approx(-math.expm1(-1e12 / mtsf), rel=1e-9)


def test_the_sparse_and_the_dense_transient_agree(monkeypatch):
    model = replace(
        unlike(4, 0.05),
        phases=[pms.Phase("P", 300, "U0 or U1 or U2 or U3"), pms.Phase("Q", 0.1, "U0 or U1")],
        target_time=9000,
    )
    dense = pms.reliability(model).unreliability
    monkeypatch.setattr(markov, "_ALWAYS_DENSE", 0)
    monkeypatch.setattr(markov, "_DENSE_IF_STIFF", 0)
    assert pms.reliability(model).unreliability == pytest.approx(dense, rel=1e-10)


def test_five_unlike_units_agree_with_a_dense_solve():
    model = unlike(5, 0.3)
    _, up, rates = generator(model, model.phases[0])
    assert Steady(system_of(model), 0).measures().mtsf == pytest.approx(
        np.linalg.solve(-rates[np.ix_(up, up)], np.ones(up.sum()))[0], rel=1e-10
    )


@pytest.mark.parametrize(
    ("count", "need", "rate"), [(3, 1, 0.3), (3, 3, 0.3), (1, 1, 2), (6, 3, 1e-6), (30, 10, 0.1), (5, 1, 20)]
)
def test_the_regenerative_solution_agrees_with_the_chain(count, need, rate):
    mtsf, time = regenerative.solve(count, count - need + 1, rate, 2.0, pms.Repair(2, distribution="weibull", shape=1))
    chain = Steady(system_of(identical(count, need, rate, pms.Repair(2))), 0).measures()
    assert (mtsf, time[0], time[-1]) == pytest.approx((chain.mtsf, chain.up, chain.down), rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("repair", "transform"),
    [
        (pms.Repair(0.5, distribution="fixed"), math.exp(-0.6)),
        (pms.Repair(0.5, distribution="weibull", shape=2.5), stats.weibull_min(2.5, scale=2 / math.gamma(1.4))),
        (pms.Repair(0.5, distribution="weibull", shape=0.5), stats.weibull_min(0.5, scale=1)),
        (pms.Repair(0.5, distribution="lognormal", shape=0.8), stats.lognorm(0.8, scale=2 * math.exp(-0.32))),
    ],
)
def test_general_repair_agrees_with_the_textbook_and_with_simulation(repair, transform):
    """Two units in parallel have closed forms in g, the chance that the other unit outlasts a repair."""
    g = transform if isinstance(transform, float) else transform.expect(lambda t: math.exp(-0.3 * t))
    measures = Steady(system_of(identical(2, 1, 0.3, repair)), 0).measures()
    assert measures.mtsf == pytest.approx((3 - 2 * g) / (0.6 * (1 - g)), rel=1e-7)
    assert (measures.up, 1 - measures.down) == pytest.approx((g / (g + 1.2), (2 - g) / (g + 1.2)), rel=1e-7)
    report = pms.analyze(identical(4, 2, 0.3, repair, duration=400), runs=20_000)
    times = report._study.sample.failures.time
    assert report.method == "simulation" and "repair time of U0 is not exponential" in report.warnings[0]
    assert len(times) == 20_000 and abs(report.repair.mtsf[0] - times.mean()) < 4 * times.std() / math.sqrt(len(times))


@settings(max_examples=40)
@given(models(most_components=4))
def test_as_repair_slows_to_nothing_the_result_is_the_one_without_repair(model):
    slow = replace(model, components=[replace(c, repair=pms.Repair(1e-12)) for c in model.components])
    method = "simulation" if parts_of(system_of(slow)).why_sampled else "exact"
    result, expected = pms.reliability(slow, method=method, runs=8000), pms.reliability(model).unreliability
    if result.method == "exact":
        assert result.unreliability == pytest.approx(expected, rel=1e-9, abs=1e-10)
    else:
        assert stats.binomtest(round(result.unreliability * 8000), 8000, expected).pvalue > 1e-5


def test_a_random_scenario_with_repair_is_simulated():
    model = replace(kumari().model, sequences={"I, II": 1, "II, II, III": 3})
    exact = [pms.reliability(model, sequence=sequence).reliability for sequence in model.sequences]
    result = pms.reliability(model, runs=40_000)
    assert result.method == "simulation" and "schedule is random" in result.warnings[0]
    assert abs(result.reliability - (exact[0] + 3 * exact[1]) / 4) < 4 * result.standard_error


def test_too_many_states(monkeypatch):
    exact = pms.reliability(unlike(4, duration=3)).reliability
    monkeypatch.setattr(limits, "REPAIR_STATES", 20)
    with pytest.raises(pms.ModelError, match="at most 20 states"):
        pms.reliability(unlike(4), method="exact")
    report = pms.analyze(unlike(4, duration=3))
    assert report.method == "bounded" and report.reliability == pytest.approx(exact, rel=1e-8)
    assert report.to_dict()["repair"]["product"] is None and any("too many states" in note for note in report.notes)


@pytest.mark.parametrize("method", ["paper", "sdp", "hybrid"])
def test_methods_that_do_not_hold_under_repair_are_refused(method):
    with pytest.raises(pms.ModelError, match=f"The {method} method relies on cut-set cancellation"):
        pms.reliability(kumari().model, method=method)


def test_reports_that_do_not_hold_under_repair_are_left_out_by_name():
    report = pms.analyze(kumari().model)
    assert report.cut_sets.empty and any("steps and the cut sets' probabilities" in note for note in report.notes)


def test_what_is_never_repaired_has_failed_in_steady_state():
    components = [
        pms.Component("A", pms.Exponential(0.1)),
        pms.Component("B", pms.Exponential(1), repair=pms.Repair(3)),
    ]
    either, both = (
        Steady(system_of(pms.Model(components, [pms.Phase("P", 1, f"A {join} B")])), 0).measures()
        for join in ("or", "and")
    )
    assert either[1:5] == pytest.approx((0, 0.75, 0.25, 0.25))
    assert both == pytest.approx((1 / 1.1, 0, 0, 1, 0, 0))


def test_the_weighted_combination_and_its_profit():
    table = pms.analyze(kumari().model).repair.set_index("name")
    weights, row = np.array([100, 10, 100]) / 210, table.loc["weighted"]
    assert (row.up, 1 / row.mtsf) == pytest.approx((weights @ table.up[:3], weights @ (1 / table.mtsf[:3])))
    assert row.profit == pytest.approx(
        25_000 * row.up + 30_000 * row.degraded - 1000 * row.busy - 800 * row.visits - 20_000
    )
