"""Large fault trees: the orders that solve them, and the estimate where none does."""

import random
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import fault_trees, models

import pms_xl as pms
from pms_xl.analysis.engines.forced import Thinned
from pms_xl.model import limits
from pms_xl.solve.diagrams import compiler
from pms_xl.solve.rare import estimate, thinning
from pms_xl.solve.result import silent
from pms_xl.system.build import system_of

PWR = Path(__file__).resolve().parents[2] / "shared/pwr/eqk2.xml"


@pytest.fixture
def nodes(monkeypatch):
    def limit(most):
        monkeypatch.setattr(limits, "DIAGRAM_NODES", most)
        compiler._compiled.cache_clear()

    yield limit
    compiler._compiled.cache_clear()


def seismic(seed, bins=40):
    """Two of three trains must fail. Each fails by itself, or by being too weak for one of the shocks that all meet."""
    rng = random.Random(seed)
    gates = [pms.FaultGate("Top", "atleast", rng.sample(["T0", "T1", "T2"], 3), 2)]
    chances = {f"Shock{b}": 0.002 * (b + 1) for b in range(bins)}
    for t in range(3):
        inputs = [f"Own{t}", *(f"Hit{t}.{b}" for b in range(bins))]
        gates.append(pms.FaultGate(f"T{t}", "or", rng.sample(inputs, len(inputs))))
        gates += [pms.FaultGate(f"Hit{t}.{b}", "and", [f"Shock{b}", f"Weak{t}.{b}"]) for b in range(bins)]
        chances |= {f"Own{t}": 0.01} | {f"Weak{t}.{b}": 0.1 for b in range(bins)}
    components = [pms.Component(name, pms.Fixed(p)) for name, p in chances.items()]
    return pms.Model(components, [pms.Phase("P", 1, pms.FaultTree(rng.sample(gates, len(gates))))])


@pytest.mark.parametrize("seed", range(4))
def test_trains_that_share_shocks_are_solved_in_any_order_of_the_file(seed):
    def all_work(trains):
        return 0.99**trains * np.prod([1 - 0.002 * (b + 1) * (1 - 0.9**trains) for b in range(40)])

    # Depth first, its diagram would have 2 ** 40 nodes.
    found = pms.reliability(seismic(seed), method="exact")
    assert found.reliability == pytest.approx(3 * all_work(2) - 2 * all_work(3), rel=1e-12)


@pytest.mark.skipif(not PWR.exists(), reason="the generic PWR model of openpra-org is not beside the project")
def test_a_real_plant(cli):
    tops = {top["name"]: top for top in cli("run", PWR, "--json").json["tops"]}
    known = {3: 0.000997172, 12: 4.1387e-9, 14: 9.98754e-7, 41: 5.075e-5, 62: 3.707e-6, 88: 0.09723}
    for tree, value in (known | dict.fromkeys((42, 44, 55, 56, 121), 0.0049738)).items():
        assert tops[f"FT{tree}.TOP"]["unreliability"] == pytest.approx(value, rel=5e-6)
    assert {top["method"] for top in tops.values()} == {"exact"}


@cache
def tangle(case):
    rng = random.Random(1)
    names = [f"C{n}" for n in range(30)]
    cuts = [rng.sample(names, 3) for _ in range(60)]
    lives = [pms.Fixed(10 ** rng.uniform(-5, -3)) for _ in names]
    phases = [pms.Phase("P", 1, pms.CutSets(cuts))]
    if case == "phases":
        lives = [pms.Weibull(10 ** rng.uniform(3, 4), 1.5) for _ in names]
        phases = [pms.Phase("P", 5, pms.CutSets(cuts[:40])), pms.Phase("Q", 2, pms.CutSets([c[:2] for c in cuts[55:]]))]
        phases.append(pms.Phase("R", 20, pms.CutSets(cuts[30:])))
    elif case == "one pair outweighs many large sets":
        lives = [pms.Fixed(1e-7)] * 2 + [pms.Fixed(3e-4)] * 28
        phases = [pms.Phase("P", 1, pms.CutSets([names[:2], *(rng.sample(names[2:], 5) for _ in range(60))]))]
    elif case == "negations":
        lives[:3] = pms.Fixed(0.6), pms.Fixed(1), pms.Fixed(0)
        gates = [pms.FaultGate(f"not {name}", "not", [name]) for name in names[:6]]
        gates += [pms.FaultGate(f"G{n}", "and", [*cut, gates[n % 6].name]) for n, cut in enumerate(cuts)]
        top = pms.FaultGate("Top", "or", [gate.name for gate in gates[6:]])
        phases = [pms.Phase("P", 1, pms.FaultTree([top, *gates]))]
    model = pms.Model(list(map(pms.Component, names, lives)), phases)
    return model, pms.reliability(model, method="exact").unreliability


CASES = ["plain", "phases", "one pair outweighs many large sets", "negations"]


def thinned(model):
    return Thinned(system_of(model)).headline(silent, False)


@pytest.mark.parametrize("case", CASES)
def test_past_the_budget_a_rare_failure_is_still_estimated(monkeypatch, nodes, case):
    monkeypatch.setattr(estimate, "RELATIVE_ERROR", 0.03)
    model, exact = tangle(case)
    nodes(300)
    report = pms.analyze(model)
    assert exact < 1e-5 and report.method == "rare" and "budget of 300 nodes" in report.warnings[0]
    assert abs(report.unreliability - exact) < 4 * report.standard_error < 0.2 * exact


def test_the_rare_method_by_name_needs_no_diagram(nodes):
    model, exact = tangle("plain")
    nodes(300)
    assert pms.reliability(model, method="rare").unreliability == pytest.approx(exact, rel=0.04)


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(thinning, "_MOST_RUNS", 1024)
    monkeypatch.setattr(thinning, "_MOST_BATCHES", 12)


@pytest.mark.parametrize("case", ["plain", "phases", "negations"])
def test_its_interval_covers(small_batches, case):
    model, exact = tangle(case)
    intervals = [thinned(replace(model, seed=seed)).interval for seed in range(40)]
    assert sum(low <= exact <= high for low, high in intervals) >= 34


@settings(max_examples=60)
@given(models())
def test_it_agrees_with_enumeration(small_batches, model):
    if system_of(model).begun:
        found = thinned(model)
        assert abs(found.unreliability - reference.unreliability(model)) <= 6 * found.standard_error + 3e-4 * (
            found.unreliability in (0, 1)
        )


@settings(max_examples=60)
@given(
    fault_trees(list("ABCDE"), ("and", "or", "atleast", "not", "xor")),
    st.lists(st.sampled_from([0, 1e-6, 1e-3, 0.3, 1]), min_size=5, max_size=5),
)
def test_it_agrees_on_trees_with_negations(small_batches, tree, chances):
    model = pms.Model([pms.Component(n, pms.Fixed(p)) for n, p in zip("ABCDE", chances)], [pms.Phase("P", 1, tree)])
    found, exact = thinned(model), pms.reliability(model).unreliability
    assert abs(found.unreliability - exact) <= 6 * found.standard_error + 3e-4 * (found.unreliability > 0.999)
