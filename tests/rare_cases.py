"""Models that are hard to simulate, each with its true unreliability from some other source."""

import math
from dataclasses import replace

from scipy import integrate

import pms_xl as pms
from pms_xl import Component, Exponential, Model, Phase, Repair, Task, Weibull

QUICK = Repair(1.0)


def solved(model):
    return model, pms.reliability(model, method="exact").unreliability


def wearing_pair():
    """To first order, one unit fails and the other does within its fixed repair. The rest is below 1e-3 of that."""
    lives, repair = (Weibull(90_000, 2), Weibull(300_000, 1.5)), Repair(1 / 8, distribution="fixed")

    def overlap(first, second):
        def density(t):
            return first.beta / first.eta * (t / first.eta) ** (first.beta - 1)

        def within(t):
            return (min(t + 8, 2000) / second.eta) ** second.beta - (t / second.eta) ** second.beta

        return integrate.quad(lambda t: density(t) * within(t), 0, 2000, points=[1992], epsabs=0)[0]

    components = [Component(name, life, repair=repair) for name, life in zip("AB", lives)]
    return Model(components, [Phase("Run", 2000, "A or B")]), overlap(*lives) + overlap(*lives[::-1])


def twelve_in_parallel():
    unit = Component("U", Exponential(0.02), repair=QUICK, quantity=12, need=1)
    return solved(Model([unit], [Phase("Run", 100, "U")]))


def overloaded_crew():
    """The queue grows over a long climb, on which many units are repaired and fail again."""
    return solved(
        Model([Component("U", Exponential(0.01), repair=Repair(0.2), quantity=12, need=1)], [Phase("Run", 2000, "U")])
    )


def short_critical_phase():
    units = [Component(name, Exponential(1e-5), repair=QUICK) for name in "ABC"]
    return solved(Model(units, [Phase("Cruise", 1000, "A or B or C"), Phase("Land", 0.01, "A or B")], dormant_stress=1))


def crew_kept_busy():
    """Nearly every failure comes while the one crew is on a unit that the system does not need."""
    units = [Component("U", Exponential(1e-4), repair=QUICK, quantity=3, need=1)]
    units.append(Component("Roof", Exponential(1e-8), repair=Repair(1e-3)))
    return solved(Model(units, [Phase("Run", 5000, "U or U and Roof")]))


def spare_that_may_not_start():
    pumps = [Component("Pump", Exponential(1e-5), repair=QUICK, quantity=3)]
    return solved(Model(pumps, [Phase("Run", 1000, "Pumps")], standby=[pms.Standby("Pumps", ["Pump"], 1, 0.1, 1e-4)]))


def demands_and_a_common_cause():
    valves = [Component("Valve", Exponential(1e-7), quantity=3, need=1, probabilities={"Trip": 1e-4})]
    phases = [Phase("Wait", 100, "Valve"), Phase("Trip", 0, "Valve")]
    cause, test = (
        pms.CommonCause("Valves", ["Valve"], "MGL", [1e-3, 1e-4]),
        Task("Test", ["Valve"], "inspect", missions=5),
    )
    return solved(Model(valves, phases, target_time=2000, common_causes=[cause], maintenance=[test]))


def latent_failures():
    units = [Component("Main", Exponential(1e-5)), Component("Backup", Weibull(2e5, 1.4))]
    units.append(Component("Reserve", Weibull(3e4, 2)))
    tasks = [Task("Daily", ["Main"], "inspect", missions=1), Task("A", ["Backup"], "inspect", missions=20)]
    tasks.append(Task("C", ["Reserve"], "replace", interval=333))
    phases = [Phase("Climb", 0.5, "Main or Backup or Reserve"), Phase("Cruise", 4.5, "Main or Backup or Reserve")]
    return solved(Model(units, phases, target_time=1000, maintenance=tasks))


def rare_sequence():
    units = [Component(name, Exponential(1e-5), repair=QUICK) for name in "ABC"]
    phases = [Phase("Usual", 10, "A or B or C"), Phase("Divert", 10, "A")]
    model = Model(units, phases, sequences={"Usual": 1 - 1e-6, "Usual, Divert": 1e-6})
    return model, sum(share * pms.reliability(model, sequence=s).unreliability for s, share in model.sequences.items())


def skewed_duration():
    units = [Component(name, Exponential(1e-5), repair=Repair(0.01)) for name in "AB"]
    model, nodes = Model(units, [Phase("Run", pms.Lognormal(0, 1.5), "A or B")]), [n / 4 for n in range(-20, 36)]
    fixed = (replace(model, phases=[Phase("Run", math.exp(1.5 * z), "A or B")]) for z in nodes)
    chances = [pms.reliability(one).unreliability for one in fixed]
    return model, sum(q * math.exp(-z * z / 2) for q, z in zip(chances, nodes)) / 4 / math.sqrt(2 * math.pi)


def large_vote():
    cells = [Component("Cell", Exponential(2e-4), quantity=40, need=33)]
    return solved(
        Model(cells, [Phase("Run", 500, "Cell")], maintenance=[Task("Look", ["Cell"], "inspect", interval=100)])
    )


def failed_from_the_start():
    """Its repair must be under way from the start."""
    units = [Component("A", pms.Fixed(1e-4), repair=QUICK), Component("B", Exponential(1e-4), repair=QUICK)]
    return solved(Model(units, [Phase("Run", 20, "A or B")]))


def likely_failure():
    units = [Component(name, Exponential(0.05), repair=QUICK) for name in "AB"]
    return solved(Model(units, [Phase("Run", 200, "A or B")]))


CASES = [
    wearing_pair,
    twelve_in_parallel,
    overloaded_crew,
    short_critical_phase,
    crew_kept_busy,
    spare_that_may_not_start,
    demands_and_a_common_cause,
    latent_failures,
    rare_sequence,
    skewed_duration,
    large_vote,
    failed_from_the_start,
    likely_failure,
]
