"""Inspection and replacement: closed forms, published values, long schedules, and the report."""

import math
from dataclasses import replace

import numpy as np
import pytest
from reference_maintained import Maintained
from scipy import integrate

import pms_xl as pms
from pms_xl import Component, Exponential, Model, Phase, Repair, Task, Weibull
from pms_xl.examples import airliner, process
from pms_xl.model import limits
from pms_xl.solve.courses import base
from pms_xl.solve.timetable import Moments, Timetable
from pms_xl.system.build import system_of


def latent(**options):
    components = [
        Component("Gen1", Exponential(2e-4)),
        Component("Gen2", Exponential(3e-4)),
        Component("Battery", Weibull(20_000, 1.4)),
        Component("Turbine", Weibull(4000, 2)),
    ]
    tasks = [
        Task("Turnaround", ["Gen1", "Gen2"], "inspect", after="Cruise"),
        Task("A check", ["Battery"], "inspect", missions=20),
        Task("Overhaul", ["Turbine"], "replace", interval=250),
    ]
    phases = [
        Phase("Climb", 0.5, "Gen1 or Gen2 or Battery"),
        Phase("Cruise", 4.5, "Gen1 or Gen2 or Battery and Turbine"),
    ]
    return Model(components, phases, **{"target_time": 1000, "dormant_stress": 1, "maintenance": tasks} | options)


def proof_test(**options):
    return Model(
        [Component("Valve", Exponential(5e-6), quantity=2, need=1)],
        [Phase("Watch", 8760, "Valve")],
        common_causes=[pms.CommonCause("Valves", ["Valve"], "beta", [0.02])],
        **{"target_time": 26_280, "maintenance": [Task("Proof test", ["Valve"], "inspect", interval=8760)]} | options,
    )


def valves_work(time):
    own = math.exp(-4.9e-6 * time)
    return math.exp(-1e-7 * time) * (2 * own - own**2)


def pair(life, task, **options):
    units = [Component("A", life), Component("B", life)]
    return Model(units, [Phase("Run", 10, "A or B")], maintenance=[task], **options)


def test_latent_failures():
    report = pms.analyze(latent())
    assert (report.method, report.warnings) == ("exact", ())
    assert (report.unreliability, report.mean_failure_rate) == pytest.approx(
        (6.335947561e-07, 6.335949568e-10), rel=1e-9
    )


def test_a_proof_test():
    report, year = pms.analyze(proof_test()), valves_work(8760)
    assert (report.unreliability, report.mean_unavailability) == pytest.approx((0.00789731497, 0.00103225744), rel=1e-8)
    assert report.mttf == pytest.approx(integrate.quad(valves_work, 0, 8760)[0] / (1 - year), rel=1e-9)
    years, rest = divmod(report.b10, 8760)
    assert year**years * valves_work(rest) == pytest.approx(0.9, rel=1e-9)


def test_the_published_mean_unavailability_of_one_unit():
    test = Task("Test", ["A"], "inspect", interval=8760)
    model = Model([Component("A", Exponential(1e-5))], [Phase("Year", 8760, "A")], maintenance=[test])
    assert round(pms.analyze(model).mean_unavailability, 8) == 0.04254857


def test_the_saw_tooth_drops_at_each_test():
    times, down = np.array(pms.analyze(proof_test())._study.unavailability.curve).T
    peaks = down[np.flatnonzero(np.diff(down) < 0)]
    assert times[np.flatnonzero(np.diff(down) < 0)] == pytest.approx([8760, 17_520])
    assert [*peaks, down[-1]] == pytest.approx([1 - valves_work(8760)] * 3, rel=1e-12)


def test_staggered_tests_of_one_common_cause():
    valves = [Component(name, Exponential(5e-6)) for name in "AB"]
    tests = [Task("A", ["A"], "inspect", interval=8760), Task("B", ["B"], "inspect", interval=8760, first=4380)]
    cause = pms.CommonCause("Both", ["A", "B"], "beta", [0.02])
    model = Model(
        valves, [Phase("Watch", 8760, "A or B")], target_time=26_280, common_causes=[cause], maintenance=tests
    )
    report = pms.analyze(model)
    assert report.method == "exact" and report.mean_unavailability < 0.6 * pms.analyze(proof_test()).mean_unavailability
    assert report.mean_unavailability == pytest.approx(Maintained(model).by_states(free=True), rel=1e-9)


@pytest.mark.parametrize(("action", "ages"), [("inspect", [0, 10, 20]), ("replace", [0, 0, 0])])
def test_an_inspection_keeps_the_age_and_a_replacement_does_not(action, ages):
    model = pair(Weibull(100, 2), Task("T", ["A", "B"], action, missions=1), target_time=30)
    each = [1 - math.expm1((age / 100) ** 2 - ((age + 10) / 100) ** 2) ** 2 for age in ages]
    assert pms.reliability(model).reliability == pytest.approx(math.prod(each), rel=1e-13)


def test_a_task_at_a_change_of_phase_comes_after_the_old_phase_and_before_the_new():
    units = [Component("A", Exponential(0.1), probabilities={"Need": 0.25}), Component("B", pms.Perfect())]
    phases = [Phase("Wait", 5, "A or B"), Phase("Need", 0, "A"), Phase("Rest", 1, "B")]
    for timing in {"after": "Wait"}, {"interval": 5}:
        model = Model(units, phases, maintenance=[Task("T", ["A"], "inspect", **timing)])
        assert pms.reliability(model).unreliability == pytest.approx(0.25)
    late = replace(model, maintenance=[Task("T", ["A"], "inspect", after="Need")])
    assert pms.reliability(late).reliability == pytest.approx(0.75 * math.exp(-0.5))


def test_a_hidden_failure_waits_for_its_inspection():
    """Down until the inspection at 100, and then for a repair of mean 2, after which it may fail again."""
    unit, test = Component("A", Exponential(0.01), repair=Repair(0.5)), Task("T", ["A"], "inspect", interval=100)
    model = Model([unit], [Phase("Run", 150, "A")], maintenance=[test])
    found = -math.expm1(-1)

    def down(t):
        return 1 - (1 - found) * math.exp(-0.01 * t) - found * 0.5 / 0.49 * (math.exp(-0.01 * t) - math.exp(-0.5 * t))

    expected = (100 - found / 0.01 + integrate.quad(down, 0, 50)[0]) / 150
    assert pms.analyze(model).mean_unavailability == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("life", [Exponential(1e-7), Weibull(1e6, 1.3)])
def test_a_billion_missions_cost_nothing(life):
    model = pair(life, Task("T", ["A", "B"], "replace", missions=7), target_time=7e10)
    once = pms.reliability(model, time=70).unreliability
    report = pms.analyze(model)
    assert report.unreliability == pytest.approx(-math.expm1(1e9 * math.log1p(-once)), rel=1e-9)
    assert report.mean_unavailability == pytest.approx(pms.analyze(model, time=70).mean_unavailability, rel=1e-6)
    assert report.mttf == pytest.approx(70 / once, rel=1e-7)


@pytest.mark.parametrize("example", [airliner, process])
def test_leaping_over_periods_changes_nothing(example, monkeypatch):
    model = example().model
    model = replace(
        model,
        target_time=5.3 * model.target_time,
        maintenance=[
            *model.maintenance,
            Task(
                "Late",
                [model.components[0].name],
                "replace",
                interval=model.schedule.mean_length * 2.5,
                first=model.schedule.mean_length * 7,
            ),
        ],
    )
    leapt = pms.reliability(model).unreliability
    monkeypatch.setattr(base.Walked, "_leap", lambda self, vector, first, stop, _: self._through(vector, first, stop))
    assert pms.reliability(model).unreliability == pytest.approx(leapt, rel=1e-10)


def test_a_few_missions_stand_for_many(monkeypatch):
    from pms_xl.analysis.restored import areas

    model = latent(target_time=5002.5)
    monkeypatch.setattr(areas, "_LEVELS", areas._LEVELS[:1])
    few = pms.analyze(model)
    monkeypatch.setattr(areas, "_EVERY", 10**6)
    every = pms.analyze(model)
    assert few.mean_unavailability != every.mean_unavailability
    assert abs(few.mean_unavailability - every.mean_unavailability) <= few.to_dict()["mean_unavailability_error"]
    assert few.mean_unavailability == pytest.approx(every.mean_unavailability, rel=1e-4)
    assert list(few.phases.during) == pytest.approx(list(every.phases.during), rel=1e-4)


def test_the_mttf_of_units_that_wear_on_is_within_its_error():
    """A series of periods that are each solved in closed form, for a pair that is inspected and never made new."""
    report = pms.analyze(pair(Weibull(3000, 1.5), Task("T", ["A", "B"], "inspect", missions=2)))
    nodes, weights = np.polynomial.legendre.leggauss(12)
    starts = 20.0 * np.arange(40_000)[:, None]
    alive = 1 - np.expm1((starts / 3000) ** 1.5 - ((starts + 10 * (np.append(nodes, 1) + 1)) / 3000) ** 1.5) ** 2
    reached = np.cumprod(np.append(1, alive[:-1, -1]))
    assert reached[-1] < 1e-12
    assert abs(report.mttf - reached @ alive[:, :-1] @ weights * 10) <= report.mttf_error < 2e-3 * report.mttf
    assert abs(report.b10 - 20 * np.searchsorted(-reached, -0.9)) <= report.to_dict()["b10_error"] + 20


def test_the_worst_mission_is_the_likeliest_to_fail_given_that_it_is_reached():
    model = latent(target_time=330)
    alive = np.array(
        [1.0, *(1 - sum(map(sum, Maintained(replace(model, target_time=5 * n)).by_sets().values())) for n in (49, 50))]
    )
    worst = pms.analyze(model).to_dict()["worst_mission"]
    assert (worst["number"], worst["unreliability"]) == (50, pytest.approx(1 - alive[2] / alive[1], rel=1e-6))
    assert worst["failure_rate"] == pytest.approx(worst["unreliability"] / 5, rel=1e-6)


def test_importance_is_that_of_the_changed_models():
    model = latent(target_time=100)
    report = pms.analyze(model)
    for place, row in enumerate(report.importance.itertuples()):
        perfect, absent = (
            sum(
                map(
                    sum,
                    Maintained(
                        replace(model, components=[new if n == place else c for n, c in enumerate(model.components)])
                    )
                    .by_sets()
                    .values(),
                )
            )
            for new in (Component(row.component, pms.Perfect()), replace(model.components[place], quantity=0))
        )
        assert (row.birnbaum, row.criticality, row.raw) == pytest.approx(
            (absent - perfect, 1 - perfect / report.unreliability, absent / report.unreliability), rel=1e-8
        )
    assert list(report.importance.component) == ["Gen1", "Gen2", "Battery", "Turbine"]


def test_any_structure_is_exact_if_all_its_units_are_overhauled_together():
    names = [f"U{n}" for n in range(40)]
    ring = " and ".join(f"({a} or {b})" for a, b in zip(names, [*names[1:], names[0]]))
    once = Model(
        [Component(name, Weibull(2000 + 50 * n, 2)) for n, name in enumerate(names)], [Phase("Run", 100, ring)]
    )
    kept = pms.reliability(replace(once, target_time=3000, maintenance=[Task("T", names, "replace", missions=3)]))
    assert (kept.method, kept.reliability) == (
        "exact",
        pytest.approx(pms.reliability(once, time=300).reliability ** 10, rel=1e-12),
    )


def test_too_many_units_for_the_exact_method(monkeypatch):
    exact = pms.reliability(latent()).unreliability
    monkeypatch.setattr(limits, "MAINTAINED_UNITS", 2)
    with pytest.raises(pms.ModelError, match="at most 2 units in one independent part, and this model has 4"):
        pms.reliability(latent(), method="exact")
    result = pms.reliability(latent())
    low, high = result.unreliability_bounds
    assert result.method == "bounded" and low <= exact <= high == result.unreliability < 1.003 * low


def test_the_timetable_places_times_as_a_target_time_is_placed():
    phases = [Phase(name, time, "A") for name, time in zip("PQRST", (0, 0.1, 0, 0.2, 0))]
    timetable = Timetable(system_of(Model([Component("A", Exponential(1))], phases)))
    times = np.append(np.arange(1, 400) * 0.05, [3e8 + 0.1, 1e-300])
    assert np.array_equal(timetable.moments(times), Moments.listing(map(timetable.moment, times.tolist())))


@pytest.mark.parametrize("method", ["paper", "sdp", "hybrid"])
def test_methods_that_do_not_hold_under_maintenance_are_refused(method):
    with pytest.raises(pms.ModelError, match="does not hold under repair or maintenance"):
        pms.reliability(latent(), method=method)


def test_a_wearing_standby_group_under_maintenance_is_simulated_and_says_so():
    model = replace(
        pair(Weibull(100, 2), Task("T", ["A", "B"], "replace", missions=1), target_time=30),
        phases=[Phase("Run", 10, "G")],
        standby=[pms.Standby("G", ["A", "B"])],
    )
    result, once = pms.reliability(model), pms.reliability(replace(model, maintenance=[], target_time=None))
    assert (
        result.method == "rare" and '"G" is a standby group, and the life of A is not exponential' in result.warnings[0]
    )
    assert (
        abs(result.unreliability - (1 - once.reliability**3)) < 4 * result.standard_error < 0.05 * result.unreliability
    )
    with pytest.raises(pms.ModelError, match="Use rare or simulation"):
        pms.reliability(model, method="exact")


def test_a_wearing_common_cause_must_be_replaced_together():
    cause = pms.CommonCause("Both", ["A", "B"], "beta", [0.1])
    with pytest.raises(pms.ModelError, match="no one age"):
        pair(Weibull(100, 2), Task("T", ["A"], "replace", missions=1), common_causes=[cause])


def test_the_terminal_and_the_json(cli, tmp_path):
    cli("new", path := tmp_path / "process.xlsx", "--example", "process")
    found, text = cli("run", path, "--json", "--no-write").json, cli("run", path, "--no-write").out
    assert found["mean_failure_rate"] == pytest.approx(-math.log(found["reliability"]) / 26_280)
    assert f"Unavailability {found['mean_unavailability']:.6e} on average (PFDavg)" in text
    assert f"Worst mission  number {found['worst_mission']['number']}" in text
    assert "mean_failure_rate" not in cli("run", path, "--json", "--brief", "--no-write").json


@pytest.mark.parametrize("repair", [None, Repair(1.0)])
def test_a_task_at_time_0_comes_before_the_first_phase(repair):
    unit, check = Component("A", pms.Fixed(0.2), repair=repair), Task("T", ["A"], "replace", interval=5, first=0)
    assert pms.reliability(Model([unit], [Phase("Run", 1, "A")], maintenance=[check])).unreliability == 0


@pytest.mark.parametrize(
    ("rate", "flight", "interval"), [(1e-5, 7.3456, 8766), (1e-3, 8, 87_600), (1e-4, 7.3, 100 * math.pi)]
)
def test_the_life_where_the_tasks_repeat_seldom_or_never(rate, flight, interval):
    def works(time):
        return 1 - math.expm1(-rate * time) ** 2

    task = Task("T", ["A", "B"], "inspect", interval=interval)
    report = pms.analyze(replace(pair(Exponential(rate), task), phases=[Phase("Run", flight, "A or B")]))
    mttf = integrate.quad(works, 0, interval, limit=200)[0] / (1 - works(interval))
    assert abs(report.mttf - mttf) <= report.mttf_error + 1e-9 * mttf < 0.002 * mttf
    whole, rest = divmod(report.b10, interval)
    assert works(interval) ** whole * works(rest) == pytest.approx(0.9, rel=1e-6)


def test_the_worst_mission_may_lie_anywhere_in_a_long_schedule():
    task = Task("T", ["A", "B"], "inspect", interval=1000, first=50_000)
    worst = pms.analyze(pair(Exponential(1e-7), task, target_time=1e6)).to_dict()["worst_mission"]
    before, after = (1 - math.expm1(-1e-7 * time) ** 2 for time in (49_990, 50_000))
    assert (worst["number"], worst["unreliability"]) == (5000, pytest.approx(1 - after / before, rel=1e-6))


def test_a_steep_saw_tooth_over_many_missions():
    def down(time):
        return math.expm1(-((time / 1e5) ** 12)) ** 2

    model = pair(Weibull(1e5, 12), Task("T", ["A", "B"], "replace", interval=87_600), target_time=876_000)
    expected = integrate.quad(down, 0, 87_600, epsabs=0)[0] / 87_600
    assert pms.analyze(model).mean_unavailability == pytest.approx(expected, rel=1e-5)


def test_a_report_for_a_target_time_of_0():
    report = pms.analyze(proof_test(target_time=0))
    assert (report.unreliability, report.mean_failure_rate) == (0, None)
    assert report.mttf == pytest.approx(pms.analyze(proof_test()).mttf)
