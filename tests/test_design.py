"""The best quantities, against trying every design."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import optimize
from strategies import built, maintained, models

import pms_xl as pms
from pms_xl.analysis.design import choose, front
from pms_xl.examples import drainage

RATES = st.builds(pms.Exponential, st.sampled_from([0.02, 0.1, 0.3]))


def at(model, quantities):
    components = [replace(c, quantity=quantities.get(c.name, c.quantity)) for c in model.components]
    return replace(model, components=components)


def every_design(model):
    """Cost and unreliability of each that is valid and within the limits."""
    ranges = {c.name: range(c.quantity, (c.max_quantity or c.quantity) + 1) for c in model.components}
    for quantities in itertools.product(*ranges.values()):
        try:
            design = at(model, dict(zip(ranges, quantities)))
        except pms.ModelError:
            continue
        cost, weight = (sum((getattr(c, n) or 0) * c.quantity for c in design.components) for n in ("cost", "weight"))
        if cost <= (model.cost_limit or math.inf) + 1e-9 and weight <= (model.weight_limit or math.inf) + 1e-9:
            yield round(cost, 9), pms.reliability(design).unreliability


@st.composite
def briefs(draw, models):
    model = draw(models)
    fixed = {name for cause in model.common_causes if cause.model != "beta" for name in cause.members}
    spares = {name for group in model.standby for name in group.units}
    amounts, components = st.sampled_from([1, 2, 0.1, 0.2, 3.7, 0]), []
    for place, c in enumerate(model.components):
        more = draw(st.sampled_from([2, 1, 0])) * (c.name not in fixed and place < 4)
        need = None if c.name in spares else c.need or draw(st.sampled_from([1, 1, 1, None]))
        components.append(
            replace(c, need=need, cost=draw(amounts), weight=draw(amounts), max_quantity=c.quantity + more)
        )
    assume(any(c.max_quantity > c.quantity for c in components))
    limits = {}
    for name in ("cost", "weight"):
        more = draw(st.sampled_from([None, 0.3, 2, 4.1]))
        limits[f"{name}_limit"] = more and round(sum(getattr(c, name) * c.quantity for c in components) + more, 9)
    return replace(model, components=components, **limits)


@st.composite
def in_series(draw):
    """Several independent parts, of which one is a choice between two types."""
    components = [
        pms.Component(name, draw(RATES), quantity=draw(st.sampled_from([1, 0, 2])), probabilities={"Q": 0.05})
        for name in "ABCD"
    ]
    phases = [
        pms.Phase("P", 1, "A and (B or C)"),
        pms.Phase("Q", 2, draw(st.sampled_from(["A and D", "D and B", "D"]))),
    ]
    return pms.Model(components, phases, dormant_stress=0.3, target_time=draw(st.sampled_from([None, 7])))


def check(model):
    designs = sorted(every_design(model))
    if (least := min(failure for _, failure in designs)) == 1:
        return
    found = pms.optimize(model)
    assert found.best.proven and found.best.unreliability == pytest.approx(least, rel=1e-9)
    assert found.best.cost == min(cost for cost, failure in designs if failure <= least * (1 + 1e-12)) or least < 1e-6
    for design in found.front:
        best = min(failure for cost, failure in designs if cost <= design.cost)
        own = pms.reliability(at(model, design.quantities)).unreliability
        assert (design.unreliability, own) == pytest.approx((best, best), rel=1e-9)
    for cost, failure in designs:
        assert failure == 1 or any(d.cost <= cost and d.unreliability <= failure * (1 + 1e-9) for d in found.front)
    if 1e-6 < (failure := designs[len(designs) // 2][1] * 1.001) < 1:
        cheapest = pms.optimize(replace(model, reliability_goal=1 - failure)).best
        assert cheapest.cost == min(cost for cost, own in designs if own <= failure)


@settings(max_examples=120)
@given(briefs(models(4) | built() | in_series()))
def test_it_agrees_with_trying_every_design(model):
    check(model)


@settings(max_examples=25)
@given(briefs(built(RATES, True, most_units=4) | maintained(built(RATES, False, (None, pms.Repair(1)), 3), least=0)))
def test_likewise_with_standby_repair_and_maintenance(model):
    check(model)


def bank(count, seed, whole):
    rng = np.random.default_rng(seed)
    chances, amounts = rng.uniform(0.02, 0.3, count), rng.uniform(1, 9, (count, 2))
    amounts = amounts.round() if whole else amounts
    components = [
        pms.Component(f"C{n}", pms.Fixed(chance), need=1, cost=cost, weight=weight, max_quantity=5)
        for n, (chance, (cost, weight)) in enumerate(zip(chances, amounts))
    ]
    cost, weight = 2.3 * amounts.sum(axis=0)
    phases = [pms.Phase("P", 1, " and ".join(c.name for c in components))]
    return pms.Model(components, phases, cost_limit=cost, weight_limit=weight), chances, amounts


@pytest.mark.parametrize(("count", "whole"), [(40, True), (20, False)])
def test_many_parts_agree_with_integer_programming(count, whole):
    (model, chances, amounts), sizes = bank(count, 1, whole), np.arange(1, 6)
    rules = [
        optimize.LinearConstraint(np.kron(np.eye(count), np.ones(5)), 1, 1),
        optimize.LinearConstraint(np.kron(amounts.T, sizes), 0, [model.cost_limit, model.weight_limit]),
    ]
    hazards = -np.log1p(-(chances[:, None] ** sizes)).ravel()
    theirs = optimize.milp(1e4 * hazards, constraints=rules, integrality=1, options={"mip_rel_gap": 0})
    best = pms.optimize(model).best
    assert best.proven and best.reliability == pytest.approx(math.exp(-theirs.fun / 1e4), rel=1e-9)


def test_a_front_that_had_to_be_thinned_is_not_proven(monkeypatch):
    model = bank(12, 1, False)[0]
    exact = pms.optimize(model).best
    monkeypatch.setattr(front, "_MOST_KEPT", 100)
    monkeypatch.setattr(front, "_GRID", 20)
    found = pms.optimize(model).best
    assert not found.proven and exact.unreliability <= found.unreliability < 1.2 * exact.unreliability


def bridge(quantity, life=None):
    network = pms.Network.from_links(*(r.split() for r in ("Start A C End", "Start B D End", "A E D", "B E C")))
    components = [
        pms.Component(name, life or pms.Fixed(chance), quantity=quantity, need=1, cost=cost, max_quantity=5)
        for name, chance, cost in zip("ABCDE", (0.3, 0.15, 0.25, 0.2, 0.1), (2, 3, 2, 3, 1))
    ]
    return pms.Model(components, [pms.Phase("P", 1, network)], cost_limit=26)


@pytest.mark.parametrize("quantity", [0, 1])
def test_a_part_that_is_too_large_is_searched_and_says_so(monkeypatch, quantity):
    exact = pms.optimize(model := bridge(quantity))
    monkeypatch.setattr(choose, "_WORK", 200_000)
    found = pms.optimize(model)
    assert exact.best.proven and not found.best.proven and "best design found" in found.notes[0]
    assert found.best.cost <= 26 and found.best.unreliability <= 1.3 * exact.best.unreliability


@pytest.mark.parametrize("goal", [None, 0.9])
def test_a_random_schedule(goal):
    """Over an exponential duration of mean 1, the mean of exp(-x t) is 1 / (1 + x)."""

    def reliability(a, b):
        terms = itertools.product(range(1, a + 1), range(1, b + 1))
        return sum((-1) ** (i + j) * math.comb(a, i) * math.comb(b, j) / (1 + 0.3 * i + 0.05 * j) for i, j in terms)

    components = [
        pms.Component(name, pms.Exponential(rate), need=1, cost=cost, max_quantity=4)
        for name, rate, cost in (("A", 0.3, 1), ("B", 0.05, 2))
    ]
    model = pms.Model(components, [pms.Phase("P", pms.Exponential(1), "A and B")], cost_limit=8, reliability_goal=goal)
    designs = [(a, b) for a in range(1, 5) for b in range(1, 5) if a + 2 * b <= 8 and reliability(a, b) >= (goal or 0)]
    wanted = min(designs, key=lambda d: (bool(goal) * (d[0] + 2 * d[1]), -reliability(*d)))
    best = pms.optimize(model).best
    assert tuple(best.quantities.values()) == wanted and not best.proven
    assert best.reliability == pytest.approx(reliability(*wanted), abs=0.004)


def single(**changes):
    own = {"need": 1, "cost": 0.1, "max_quantity": 9} | changes
    settings = {name: own.pop(name) for name in ("cost_limit", "weight_limit", "reliability_goal") if name in own}
    return pms.Model([pms.Component("A", pms.Fixed(0.1), **own)], [pms.Phase("P", 1, "A")], **settings)


@pytest.mark.parametrize(
    ("changes", "quantity"),
    [
        ({"cost_limit": 0.3}, 3),
        ({"cost": 1 / 3, "cost_limit": 1}, 3),
        ({"cost_limit": 0.29999999}, 2),
        ({"reliability_goal": 0.999}, 3),
        ({"reliability_goal": 0.9999999}, 7),
        ({"cost": None, "weight": 2, "weight_limit": 9}, 4),
        ({"cost": None}, 9),
        ({"max_quantity": 5000, "cost_limit": 2}, 20),
    ],
)
def test_limits_and_goals_that_are_met_exactly(changes, quantity):
    assert pms.optimize(single(**changes)).best.quantities == {"A": quantity}


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"max_quantity": None}, "nothing to choose"),
        ({"cost_limit": 0.05}, "already have a cost of 0.1"),
        ({"weight_limit": 5}, "has no Weight"),
        ({"cost": None, "reliability_goal": 0.99}, "has no Cost"),
        ({"cost_limit": 0.2, "reliability_goal": 0.999}, "the best has a reliability of 0.99, at a cost of 0.2"),
        ({"quantity": 0, "cost_limit": 0.05}, "sure to fail"),
        ({"quantity": 0, "need": 3, "max_quantity": 2}, "below the 3 units"),
    ],
)
def test_what_cannot_be_answered(changes, said):
    with pytest.raises(pms.ModelError, match=said):
        pms.optimize(single(**changes))


def test_units_that_are_all_needed_get_a_warning():
    found = pms.optimize(single(need=None))
    assert found.best.quantities == {"A": 1} and "For spares, fill in Need" in found.warnings[0]


def test_factors_for_one_size_of_group_are_refused():
    model = replace(single(quantity=2), common_causes=[pms.CommonCause("C", ["A"], "MGL", [0.1])])
    with pytest.raises(pms.ModelError, match=r"MGL factors .* hold for one number of units"):
        pms.optimize(model)


def test_the_example():
    check(drainage().model)
