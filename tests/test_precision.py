"""Sampling that stops at a Precision."""

import math
import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from books import rows_of, simple, write
from test_rare_schedules import CASES, divert, diverted

import pms_xl as pms
from pms_xl.examples import lighting, sarma
from pms_xl.solve import pilot, sketch
from pms_xl.system.build import system_of


def half_width(result):
    low, high = result.unreliability_interval
    return (high - low) / 2 / result.unreliability


def covered(results, truth):
    return np.mean([r.unreliability_interval[0] <= truth <= r.unreliability_interval[1] for r in results])


def repaired():
    units = [pms.Component(name, pms.Exponential(1e-3), repair=pms.Repair(0.1)) for name in "AB"]
    return pms.Model(units, [pms.Phase("P", 1000, "A or B")])


@pytest.mark.parametrize(
    ("model", "method", "precision"),
    [
        (lighting().model, "hybrid", 0.001),
        (sarma().model, "simulation", 0.02),
        (repaired(), "simulation", 0.1),
        (repaired(), "rare", 0.02),
    ],
)
def test_each_method_stops_soon_after_it_is_precise_enough(model, method, precision):
    found = pms.reliability(model, method=method, runs=1_000_000, precision=precision)
    assert 0.25 * precision < half_width(found) <= precision and found.runs < 100_000 and not found.warnings
    reference = pms.reliability(model, seed=1)
    assert abs(found.unreliability - reference.unreliability) < 4 * found.standard_error


@pytest.mark.parametrize("method", ["hybrid", "simulation", "rare"])
def test_runs_is_the_most_and_a_warning_says_so(method):
    found = pms.reliability(lighting().model, method=method, runs=12_000, precision=1e-5)
    assert 6000 < found.runs <= 12_000 and "not the Precision of 0.001%. Raise Runs" in found.warnings[-1]


def test_no_failure_is_never_precise():
    found = pms.reliability(divert(1e-5, 30), method="simulation", runs=5000, precision=0.9)
    assert (found.unreliability, found.runs) == (0, 5000)


@pytest.mark.parametrize("case", CASES)
def test_the_interval_still_covers_on_the_skewed_cases(case):
    model, truth = CASES[case][0], CASES[case][1]()
    results = [pms.reliability(model, seed=seed, runs=20_000, precision=0.2) for seed in range(100)]
    assert covered(results, truth) >= 0.89 and np.median([r.runs for r in results]) < 20_000


@pytest.mark.parametrize("precision", [0.5, 0.15])
def test_the_simulation_still_covers(precision):
    model = pms.Model([pms.Component("A", pms.Fixed(0.003))], [pms.Phase("P", 1, "A")], method="simulation")
    results = [pms.reliability(model, seed=seed, runs=10**6, precision=precision) for seed in range(300)]
    assert covered(results, 0.003) >= 0.92


def long_service(sigma=0.3):
    """A ages only in flight, whose share of the time varies a little from run to run."""
    parts = [pms.Component("A", pms.Weibull(5000, 2)), pms.Component("Idle", pms.Perfect())]
    phases = [pms.Phase("Fly", pms.Lognormal(0, sigma), "A"), pms.Phase("Stand", 1, "Idle")]
    return pms.Model(parts, phases, target_time=1000)


def test_a_long_steady_service_takes_few_runs():
    truth = pms.reliability(long_service(), runs=20_000, seed=999).unreliability
    results = [pms.reliability(long_service(), seed=seed, precision=0.01) for seed in range(200)]
    assert covered(results, truth) >= 0.91 and np.median([r.runs for r in results]) <= 64


def test_a_long_service_with_a_heavy_tail_or_a_rare_phase_is_not_taken_for_steady():
    steady = [pilot._is_steady(system_of(model)) for model in (long_service(), long_service(1.2), divert())]
    assert steady == [True, False, False]
    found = pms.reliability(divert(), precision=0.1)
    assert abs(found.unreliability - diverted(1e-5, 6000)) < 4 * found.standard_error


def test_a_rare_order_of_common_phases_is_not_missed():
    """A ages only in Fly, and one more mission's worth counts if Fly comes first in the last mission."""
    parts = [pms.Component("A", pms.Exponential(1e-3), {"Fly": 1, "Check": 0}), pms.Component("Idle", pms.Perfect())]
    phases = [pms.Phase("Fly", 1, "Idle"), pms.Phase("Check", 1, "A")]
    model = pms.Model(parts, phases, sequences={"Check, Fly": 0.999, "Fly, Check": 0.001}, target_time=400)
    truth = -0.999 * math.expm1(-0.199) - 0.001 * math.expm1(-0.2)
    assert covered([pms.reliability(model, seed=seed, precision=0.01) for seed in range(20)], truth) >= 0.9


@cache
def shuffled():
    """With every order of the phases solved, for the true mean."""
    rng, names = random.Random(0), [f"U{n}" for n in range(6)]
    parts = [pms.Component(name, pms.Weibull(rng.uniform(60, 120), 1.5)) for name in names]

    def vote():
        return f"atleast({rng.randint(2, 3)}, {', '.join(rng.sample(names, 4))})"

    phases = [pms.Phase(f"P{n}", 1 + n, f"{vote()} and {vote()}") for n in range(6)]
    orders = {tuple(rng.sample([phase.name for phase in phases], 6)): 1 for _ in range(400)}
    model = pms.Model(parts, phases, sequences=orders, dormant_stress=1)
    return model, math.fsum(pms.reliability(model, sequence=order).unreliability for order in orders) / len(orders)


def test_many_orders_take_few_runs_and_still_cover():
    model, truth = shuffled()
    assert sketch.has_many_orders(system_of(model))
    results = [pms.reliability(model, seed=seed, precision=0.02) for seed in range(60)]
    assert covered(results, truth) >= 0.88 and max(map(half_width, results)) <= 0.02
    plain = pms.reliability(model, runs=2000)
    assert np.median([r.runs for r in results]) < 0.5 * 2000 * (half_width(plain) / 0.02) ** 2


def test_the_report_is_of_the_runs_that_were_taken(cli, tmp_path):
    path = tmp_path / "lighting.xlsx"
    assert cli("new", path, "--example", "lighting").status == 0
    found = cli("run", path, "--precision", "2%", "--json").json
    assert found["runs"] < 10_000 and ["Runs", found["runs"]] in rows_of(path, "PMS Results")
    assert found["curve"][-1]["unreliability"] == pytest.approx(found["unreliability"])
    assert sum(phase["failure_probability"] for phase in found["phases"]) == pytest.approx(found["unreliability"])
    assert cli("run", path, "--precision", 0.02, "--json", "--brief", "--no-write").json["runs"] == found["runs"]


def test_the_setting_and_the_flag(cli, load, tmp_path):
    def book(*settings):
        rows = [["Component", "Rate"], ["A", 0.1]], [["Phase", "Min", "Max", "Works if"], ["P", 1, 2, "A"]]
        return simple(*rows, Mission=[["Setting", "Value"], *settings])

    assert load(book(["Format version", 2], ["Precision", "5%"])).precision == 0.05
    with pytest.raises(pms.ModelError, match="Mission!B3: Precision must be between 0 and 1"):
        load(book(["Format version", 2], ["Precision", 5]))
    old = load(book(["Precision", 0.05]))
    assert old.precision is None and "Format version" in str(old.warnings)
    path = write(tmp_path / "old.xlsx", book())
    assert cli("run", path, "--precision", "5%", "--json").json["runs"] < 1000
    assert "Precision must be" in cli("run", path, "--precision", "fine").err
    assert cli("new", tmp_path / "new.xlsx").status == 0 and pms.load(tmp_path / "new.xlsx").precision == 0.01


def test_an_exact_answer_ignores_it():
    assert pms.reliability(replace(sarma().model, precision=0.5)) == pms.reliability(sarma().model)
