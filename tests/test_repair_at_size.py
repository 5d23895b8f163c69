"""Repair at real size: independent parts, guaranteed bounds, and the report."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate
from test_repair import generator, identical, unlike

import pms_xl as pms
from pms_xl import Component, Exponential, Model, Phase, Repair, Task
from pms_xl.examples import repair as kumari
from pms_xl.model import limits
from pms_xl.solve.split import split
from pms_xl.system.build import system_of

RATES = [438, 403, 268, 204, 305, 262, 414, 221, 291, 333, 463, 302, 213, 402, 347]
RATES += [200, 464, 493, 424, 461, 224, 392, 460, 374, 289, 140, 274, 344, 465, 487]
HOURS = [9, 9, 10, 6, 2, 10, 2, 3, 8, 12, 12, 2, 11, 9, 7, 5, 7, 3, 5, 11, 5, 5, 4, 10, 9, 3, 3, 7, 10, 9]


def plant(groups, crews):
    """Unlike units in threes, repeated beyond thirty."""
    units = [
        Component(f"U{n}", Exponential(RATES[n % 30] * 1e-7), repair=Repair(1 / HOURS[n % 30]))
        for n in range(3 * groups)
    ]
    one, two = (
        " and ".join(f"atleast({need}, U{n}, U{n + 1}, U{n + 2})" for n in range(0, 3 * groups, 3)) for need in (1, 2)
    )
    phases = [Phase("Start", 2, one), Phase("Run", 40, one), Phase("Peak", 6, two), Phase("Stop", 2, one)]
    return Model(units, phases, target_time=200, repair_crews=crews)


def test_a_thousand_units_with_a_crew_each_are_exact():
    result, thirty = pms.reliability(plant(340, "all")), pms.reliability(plant(10, 30))
    assert (result.method, result.warnings) == ("exact", ())
    assert result.unreliability == pytest.approx(-math.expm1(34 * math.log1p(-thirty.unreliability)), rel=1e-11)


def test_parts_that_share_a_crew_a_cause_or_a_unit_stay_together():
    free = plant(3, "all")
    cause = pms.CommonCause("Both", ["U0", "U3"], "beta", [0.1])
    alike = [replace(free.components[0], name=c.name) for c in free.components]
    shared = [Phase("Start", 2, "(U0 or U3) and (U4 or U6)"), *free.phases[1:]]
    models = (
        free,
        replace(free, repair_crews=8),
        replace(free, components=alike, common_causes=[cause]),
        replace(free, phases=shared),
    )
    assert [len(split(system_of(model))) for model in models] == [3, 1, 2, 1]


def test_units_that_wear_and_are_not_repaired_are_a_part_of_their_own():
    repaired, pipe = plant(1, 1), Component("Pipe", pms.Weibull(5e4, 2))
    phases = [Phase(p.name, p.duration, f"Pipe and {p.structure.text}") for p in repaired.phases]
    report = pms.analyze(replace(repaired, components=[*repaired.components, pipe], phases=phases))
    own = math.exp(-((200 / 5e4) ** 2))
    assert (report.method, report.reliability) == (
        "exact",
        pytest.approx(own * pms.reliability(repaired).reliability, rel=1e-14),
    )
    row = report.importance.set_index("component").loc["Pipe"]
    assert row.criticality == pytest.approx(
        1 - pms.reliability(repaired).unreliability / report.unreliability, rel=1e-8
    )


def test_thirty_unlike_units_and_one_crew_are_bounded():
    result = pms.reliability(plant(10, 1))
    low, high = result.unreliability_bounds
    assert result.method == "bounded" and "upper of two guaranteed bounds" in result.warnings[0]
    assert low < 3.009320735e-05 < high == result.unreliability < 1.005 * low
    assert result.to_dict()["unreliability_bounds"] == [low, high]


def test_more_states_give_closer_bounds(monkeypatch):
    model, found = plant(2, 1), []
    exact = pms.reliability(model).unreliability
    monkeypatch.setattr(limits, "REPAIR_STATES", 50)
    for states in (8, 40, 400):
        monkeypatch.setattr(limits, "BOUNDED_STATES", states)
        found.append(pms.reliability(model, method="bounded").unreliability_bounds)
    assert all(low <= exact <= high for low, high in found)
    assert (np.diff(np.diff(found).ravel()) < 0).all() and found[-1][1] < 1.003 * exact


def test_bounds_that_are_too_wide_give_way_to_the_rare_event_simulation(monkeypatch):
    exact = pms.reliability(model := plant(2, 1)).unreliability
    monkeypatch.setattr(limits, "REPAIR_STATES", 50)
    monkeypatch.setattr(limits, "BOUNDED_STATES", 8)
    result = pms.reliability(model)
    assert result.method == "rare" and "Guaranteed bounds put the unreliability only from" in result.warnings[0]
    assert abs(result.unreliability - exact) < 4 * result.standard_error < 0.05 * exact


def test_where_there_is_an_exact_answer_it_is_both_bounds():
    for model in kumari().model, identical(3, 2, 0.1, None):
        assert (
            pms.reliability(model, method="bounded").unreliability_bounds == (pms.reliability(model).unreliability,) * 2
        )


def ring(count, flights):
    """Each function shares a unit with the next. Every third unit is mended after each flight."""
    kinds = ("Main", 1e-4), ("Backup", 2e-5), ("Supply", 4e-6)
    units = [Component(f"{kind}{n}", Exponential(rate * (1 + n / 9))) for n in range(count) for kind, rate in kinds]
    cruise = " and ".join(f"(Main{n} or Backup{n} or Supply{n} and Supply{(n + 1) % count})" for n in range(count))
    climb = (
        " and ".join(f"(Main{n} or Backup{n} or Supply{n})" for n in range(count))
        + " and (Backup0 or Backup1 or Supply2)"
    )
    tasks = [
        Task(kind, [f"{kind}{n}" for n in range(count)], "inspect", missions=missions)
        for (kind, _), missions in zip(kinds, (1, 50, 500))
    ]
    phases = [Phase("Climb", 1, climb), Phase("Cruise", 4, cruise)]
    return Model(units, phases, target_time=5 * flights, dormant_stress=1, maintenance=tasks)


@pytest.mark.parametrize(("states", "within"), [(12, 40), (40, 0.2), (10_000, 0.003)])
def test_the_bounds_of_a_coupled_aircraft_hold_its_exact_value(monkeypatch, states, within):
    exact = pms.reliability(model := ring(4, 2000.5)).unreliability
    monkeypatch.setattr(limits, "MAINTAINED_UNITS", 2)
    monkeypatch.setattr(limits, "REPAIR_STATES", 20)
    monkeypatch.setattr(limits, "BOUNDED_STATES", states)
    low, high = pms.reliability(model, method="bounded").unreliability_bounds
    assert low < exact < high < low * (1 + within)


def test_the_report_of_a_bounded_answer(monkeypatch):
    exact = pms.analyze(model := plant(2, 1))
    monkeypatch.setattr(limits, "REPAIR_STATES", 50)
    report = pms.analyze(model)
    assert report.method == "bounded" and abs(report.mttf - exact.mttf) <= report.mttf_error < 0.01 * exact.mttf
    assert list(report.curve.unreliability) == pytest.approx(list(exact.curve.unreliability), rel=0.003)
    assert list(report.phases.during) == pytest.approx(
        list(exact.phases.during), rel=0.003, abs=1e-4 * exact.unreliability
    )
    assert list(report.importance.criticality) == pytest.approx(list(exact.importance.criticality), abs=0.04)
    assert report.mean_unavailability == pytest.approx(exact.mean_unavailability, rel=0.01)


def test_the_mttf_under_repair_is_the_chains():
    _, up, rates = generator(model := unlike(3, 0.02, duration=7), unlike(3).phases[0])
    mttf = np.linalg.solve(-rates[np.ix_(up, up)], np.ones(up.sum()))[0]
    report = pms.analyze(model)
    assert report.mttf == pytest.approx(mttf, rel=1e-8)
    assert pms.reliability(model, time=report.b10).unreliability == pytest.approx(0.1, rel=1e-8)


def test_the_mttf_waits_for_a_unit_that_is_never_repaired():
    units = [Component("A", Exponential(1e-3), repair=Repair(1)), Component("B", Exponential(1e-9))]
    # Once B has gone, and but for the moments in which A is down then, A's next failure ends it.
    down = 1e-3 / (1 + 1e-3 + 1e-9)
    assert pms.analyze(Model(units, [Phase("Run", 10, "A or B")])).mttf == pytest.approx(
        1e9 + (1 - down) * 1e3, rel=1e-8
    )


def test_a_system_that_need_never_fail_has_an_infinite_mttf():
    units = [Component("A", Exponential(1e-3), repair=Repair(1)), Component("B", pms.Fixed(0.5))]
    report = pms.analyze(Model(units, [Phase("Run", 10, "A or B")]))
    assert (report.mttf, report.b10) == (math.inf, pytest.approx(-1000 * math.log(0.8)))


def test_the_mean_unavailability_over_a_long_stiff_phase():
    model = plant(40, "all")
    model = replace(model, phases=[Phase("Run", 30_000, model.phases[2].structure)], target_time=None)
    rates, mending = np.resize(RATES, (40, 3)) * 1e-7, 1 / np.resize(HOURS, (40, 3))

    def down(time):
        a, b, c = (rates / (rates + mending) * -np.expm1(-(rates + mending) * time)).T
        return -np.expm1(np.log1p(2 * a * b * c - a * b - a * c - b * c).sum())

    expected = integrate.quad(down, 0, 30_000, points=[10, 100, 500], epsabs=0)[0] / 30_000
    assert pms.analyze(model).mean_unavailability == pytest.approx(expected, rel=1e-8)


def test_availability_is_fully_up_plus_degraded(cli, tmp_path):
    repair = pms.analyze(kumari().model).to_dict()["repair"]
    for row in (*repair["phases"], repair["weighted"]):
        assert row["availability"] == pytest.approx(row["up"] + row["degraded"], rel=1e-14)
    assert repair["product"]["availability"] == pytest.approx(
        math.prod(row["availability"] for row in repair["phases"])
    )
    cli("new", path := tmp_path / "repair.xlsx", "--example", "repair")
    text = cli("run", path, "--no-write").out
    assert f"availability {repair['availability']:.9f}, fully up {repair['weighted']['up']:.9f}" in text
