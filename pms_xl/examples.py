"""The template and the examples of `pms-xl new`. docs/validation.md gives their sources and values."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .analysis.fitting import fit_weibull
from .model.annotated import Annotated
from .model.dependence import CommonCause, Standby
from .model.distributions import Exponential, Life, Lognormal, Weibull, draw
from .model.life_data import fit_life
from .model.maintenance import Task
from .model.mission import Model
from .model.network import Network
from .model.parameters import Parameter
from .model.parts import Component, Phase, Repair, Subsystem
from .model.trees import CutSets, FaultGate, FaultTree

SARMA_RELIABILITY = 0.607120809  # as published; the self-test and the doctor compare with it


def _diagram(*routes: str, need: dict[str, int] | None = None) -> Network:
    return Network.from_links(*(route.split() for route in routes), need=need)


def template() -> Annotated:
    components = [
        Component("A", Weibull(1000, 1.5)),
        Component("B", Exponential(1e-4)),
        Component("C", Exponential(1e-4)),
    ]
    phases = [Phase("Launch", 1, _diagram("Start A B End", "A C End")), Phase("Cruise", 10, "A or (B and C)")]
    model = Model(components, phases, runs=100_000, precision=0.01)
    return Annotated(model, "My mission", "Replace the sample rows with your own.", template=True)


def sarma() -> Annotated:
    stress = {"1": 1.0, "2": 1.26, "3": 1.52}
    lives = {"A": Weibull(1000, 1.57), "B": Weibull(10_000, 2.2), "C": Weibull(5000, 1.2)}
    phases = [
        Phase("1", 100, _diagram("Start A End", "Start B End", "Start C End")),
        Phase("2", 100, _diagram("Start A B End", "A C End")),
        Phase("3", 100, _diagram("Start A B C End")),
    ]
    return Annotated(
        Model([Component(name, life, stress) for name, life in lives.items()], phases, target_time=500),
        "Three components, three phases",
        "The worked example of Sarma, Chaturvedi, Garg and Chakravorty (2014). The published "
        "reliability is 0.607120809.",
    )


def lighting() -> Annotated:
    rates = {"C1": 0.83e-6, "C2": 5.7634e-6, "C3": 8.942e-6, "C4": 6.97e-6, "C5": 9.7024e-6}
    phases = [
        Phase(
            "A", Weibull(1.08, 2.6), _diagram("Start C1 C2", "C1 C3", "C1 C4 C5 End", "C2 C5", "C3 C5", need={"C5": 2})
        ),
        Phase("B", Weibull(2.66, 3.5), _diagram("Start C1 C2 C3 C4 End")),
        Phase("C", Weibull(3.05, 4.8), _diagram("Start C1 C2 C3 C4 C5 End")),
    ]
    sequences = {"A": 5, "B": 10, "C": 5, "A, B": 5, "B, C": 5, "A, B, C": 30}
    components = [Component(name, Exponential(rate)) for name, rate in rates.items()]
    return Annotated(
        Model(components, phases, target_time=1000, sequences=sequences, seed=1),
        "Lighting controller",
        "Five circuit cards, used in random sequences for random times. From Sarma et al.'s paper on variable phases.",
        {"A": "Welcome lighting", "B": "Meeting lighting", "C": "Lecture lighting"},
    )


def usage() -> Annotated:
    model, rng = lighting().model, np.random.default_rng(7)
    missions = [sequence for sequence, share in model.schedule.missions.items() for _ in range(round(60 * share))]
    log = [
        [(model.phases[p].name, round(float(draw(model.phases[p].duration, 1, rng)[0]), 2)) for p in missions[number]]
        for number in rng.permutation(len(missions))
    ]
    observed = {
        p.name: tuple(time for mission in log for name, time in mission if name == p.name) for p in model.phases
    }
    phases = [replace(p, duration=fit_weibull(observed[p.name]), observed=observed[p.name]) for p in model.phases]
    sequences = Counter(tuple(name for name, _ in mission) for mission in log)
    return Annotated(
        replace(model, phases=phases, sequences=sequences),
        "Lighting controller, from a usage log",
        "Durations and sequence frequencies come from the Usage log. Its 60 missions are synthetic: "
        "drawn from the lighting example.",
        log=log,
    )


def spacecraft() -> Annotated:
    launch, burn = {"Launch": 40.0}, {"Launch": 40.0, "Capture": 3.0}

    def pair(name: str, life: Life, stress: dict[str, float] = launch) -> Component:
        return Component(name, life, stress, quantity=2, need=1)

    parts = [
        (pair("Battery", Weibull(90_000, 2.4), burn), "Lithium-ion battery"),
        (replace(pair("Wing", Exponential(4e-7)), probabilities={"Deploy": 2e-3}), "Solar wing, released once"),
        (Component("PCU", Exponential(1.5e-7), launch), "Power control unit"),
        (pair("OBC", Exponential(2.2e-6)), "On-board computer"),
        (pair("Tracker", Exponential(1.8e-6)), "Star tracker"),
        (Component("Gyro", Weibull(150_000, 1.3), burn | {"Deploy": 1.0, "Science": 1.0}), "Inertial unit"),
        (Component("Wheel", Weibull(110_000, 1.9), launch | {"Science": 1.5}, quantity=4, need=3), "Reaction wheel"),
        (Component("Engine", Lognormal(9.0, 1.1), {"Capture": 60.0}), "Main engine"),
        (pair("Valve", Exponential(6e-6)), "Propellant valve"),
        (pair("Radio", Exponential(3e-6)), "Transponder"),
        (Component("Camera", Weibull(200_000, 1.2), launch), "Imager"),
        (Component("Radar", Exponential(8e-6), launch), "Sounding radar"),
    ]
    subsystems = [
        Subsystem("Core", "PCU and OBC"),
        Subsystem("Bus", _diagram("Start Wing Core Radio End")),
        Subsystem("Pointing", "Tracker and Wheel"),
    ]
    science = [
        FaultGate("No science", "or", ["No platform", "No payload"]),
        FaultGate("No platform", "or", ["Bus", "Battery", "Pointing"]),
        FaultGate("No payload", "and", ["Camera", "Radar"]),
    ]
    phases = [
        Phase("Launch", 0.5, "Battery and Core"),
        Phase("Deploy", 6, "Bus"),
        Phase("Cruise", 5000, "Bus and Pointing"),
        Phase("Capture", 1.2, "2 of Battery and Core and Gyro and Valve and Engine"),
        Phase("Science", 17_520, FaultTree(science)),
    ]
    return Annotated(
        Model([component for component, _ in parts], phases, dormant_stress=0.1, subsystems=subsystems),
        "Planetary orbiter",
        "An invented spacecraft with illustrative numbers: launch, a seven-month cruise, an orbit "
        "capture burn and two years of science.",
        {component.name: text for component, text in parts},
    )


def cooling() -> Annotated:
    parts = [
        (Component("Pump", Exponential(1e-4), quantity=2), "Cooling pump: one runs, one waits"),
        (Component("Cooler", Exponential(2e-6)), "Heat exchanger"),
        (Component("Grid", Exponential(1e-5)), "Outside power"),
        (Component("Diesel", Exponential(1e-3), probabilities={"Outage": 0.02}, quantity=2, need=1), "Generator"),
    ]
    model = Model(
        [component for component, _ in parts],
        [Phase("Normal", 700, "Loop and Grid"), Phase("Outage", 24, "Loop and Diesel")],
        subsystems=[Subsystem("Loop", "Pumps and Cooler")],
        common_causes=[CommonCause("Bad fuel", ["Diesel"], "beta", [0.05])],
        standby=[Standby("Pumps", ["Pump"], waiting_stress=0.1, switch_failure=0.01)],
    )
    return Annotated(
        model,
        "Cooling through a power outage",
        "An invented plant with illustrative numbers: a spare pump, and two diesels that must start and "
        "share their fuel.",
        {component.name: text for component, text in parts},
    )


def airliner() -> Annotated:
    parts = [
        (Component("Generator", Exponential(5e-5), quantity=2, need=1), "Engine-driven; a failure shows at once"),
        (Component("APU", Exponential(2e-5)), "Auxiliary generator; started at the A check"),
        (Component("Turbine", Weibull(150_000, 1.8)), "Ram air turbine; overhauled at the C check"),
        (Component("Pump", Exponential(4e-5), quantity=2, need=1), "Engine-driven hydraulic pump"),
        (Component("Spare", Exponential(1e-5)), "Electric hydraulic pump; run at the A check"),
        (Component("Computer", Exponential(3e-5), quantity=3, need=1), "Flight control computer"),
        (Component("Brakes", Exponential(1e-6), probabilities={"Landing": 2e-6}), "Normal braking"),
        (Component("Alternate", Exponential(2e-6)), "Alternate braking; tried at the A check"),
        (Component("Accumulator", Weibull(200_000, 1.5)), "Last-resort braking; replaced at the C check"),
    ]
    flying = "Power and Hydraulics and Computer"
    model = Model(
        [component for component, _ in parts],
        [Phase("Climb", 0.5, flying), Phase("Cruise", 4, flying), Phase("Landing", 0.5, f"{flying} and Braking")],
        target_time=20_000,
        dormant_stress=1,
        subsystems=[
            Subsystem("Power", "Generator or APU or Turbine"),
            Subsystem("Hydraulics", "Pump or Spare"),
            Subsystem("Braking", "Brakes or Alternate or Accumulator"),
        ],
        maintenance=[
            Task("Turnaround", ["Generator", "Pump", "Computer", "Brakes"], "inspect", after="Landing"),
            Task("A check", ["APU", "Spare", "Alternate"], "inspect", missions=100),
            Task("C check", ["Turbine", "Accumulator"], "replace", missions=1000),
        ],
    )
    return Annotated(
        model,
        "An airliner with latent failures",
        "An invented aircraft with illustrative numbers, over 4,000 flights. A failed backup stays hidden until "
        "its check, so the risk of a flight rises and falls like a saw.",
        {component.name: text for component, text in parts},
    )


def process() -> Annotated:
    parts = [
        (Component("Pump", Exponential(5e-5), repair=Repair(0.04), quantity=3), "Feed pump: two run, one waits"),
        (Component("Sensor", Exponential(2e-6), repair=Repair(0.125), quantity=3, need=2), "Pressure trip, 2 of 3"),
        (Component("Logic", Exponential(2e-8)), "Safety controller"),
        (Component("Valve", Exponential(3e-6), repair=Repair(0.02), quantity=2, need=1), "Shutdown valve, 1 of 2"),
    ]
    model = Model(
        [component for component, _ in parts],
        [Phase("Production", 8400, "Feed and Trip"), Phase("Turnaround", 360, "Trip")],
        target_time=3 * 8760,
        repair_crews="all",
        subsystems=[Subsystem("Trip", "Sensor and Logic and Valve")],
        common_causes=[CommonCause("Sticking", ["Valve"], "beta", [0.05])],
        standby=[Standby("Feed", ["Pump"], need=2, waiting_stress=0.1, switch_failure=0.005)],
        maintenance=[
            Task("Sensor test", ["Sensor"], "inspect", interval=2190),
            Task("Proof test", ["Logic", "Valve"], "inspect", after="Production"),
        ],
    )
    return Annotated(
        model,
        "A process plant with standby pumps and proof tests",
        "An invented plant with illustrative numbers, over three years. A failed pump is repaired at once. "
        "A failure of the trip stays hidden until a test finds it.",
        {component.name: text for component, text in parts},
    )


def drainage() -> Annotated:
    def handbook(name: str, rate: float) -> Life:
        return Exponential(Parameter(f"Rate of {name}", "lognormal", mean=rate, error_factor=3))  # type: ignore[arg-type]

    failures = [2900, 5200, 6100, 7700, 8300, 9800, 11_400]
    seals = fit_life("weibull", failures, {4000: 12, 8000: 15, 12_000: 6})
    parts = [
        (Component("Pump", seals, {"Flood": 4}, need=1, cost=12, weight=300, max_quantity=4), "From field records"),
        (Component("Drive", handbook("Drive", 8e-6), need=1, cost=5, weight=60, max_quantity=3), "Motor drive"),
        (Component("Sensor", handbook("Sensor", 2e-5), need=1, cost=1, weight=2, max_quantity=4), "Level sensor"),
        (Component("Gate", probabilities={"Flood": 0.01}, need=1, cost=8, weight=450, max_quantity=3), "Opens once"),
    ]
    model = Model(
        [component for component, _ in parts],
        [Phase("Season", 4000, "Pump and Drive and Sensor"), Phase("Flood", 200, "Pump and Drive and Gate")],
        cost_limit=60,
        weight_limit=1800,
    )
    return Annotated(
        model,
        "A pumping station: from field data to spares",
        "Invented, with synthetic life data. It has one of everything: optimize finds what to add.",
        {component.name: text for component, text in parts},
    )


def xyz() -> Annotated:
    trees = {
        "X": [FaultGate("Top", "or", "ABC")],
        "Y": [FaultGate("Top", "or", ["A", "BC"]), FaultGate("BC", "and", "BC")],
        "Z": [FaultGate("Top", "and", "ABC")],
    }
    phases = [Phase(name, 10, FaultTree(gates)) for name, gates in trees.items()]
    return Annotated(
        Model([Component(name, Exponential(1e-4)) for name in "ABC"], phases, sequence="X, Y, Z", method="sdp"),
        "Three fault trees",
        "Example 1 of Ma and Trivedi (1999). The published unreliability is 3.99300865E-03; try the "
        "Sequence Y, X, Z to see a jump.",
    )


def bwr() -> Annotated:
    rates = {"HPCS": 2.7e-4, "ADS": 1.4e-5, "LPCI-A": 2.5e-5, "LPCI-B": 2.5e-5, "LPCI-C": 2.5e-5, "LPCS": 2.6e-6}
    rates |= {"HX-A": 2.8e-6, "HX-B": 2.8e-6}
    heat = ["HX-A HX-B", "HX-A LPCI-B", "LPCI-A HX-B", "LPCI-A LPCI-B"]
    cuts = {
        ("Initial", 0.5): ["HPCS ADS", "HPCS LPCI-A LPCI-B LPCI-C LPCS"],
        ("Pool", 36): ["ADS", "HPCS LPCS LPCI-C LPCI-A", "HPCS LPCS LPCI-C LPCI-B", *heat],
        ("Late", 84): heat,
    }
    phases = [Phase(name, time, CutSets([cut.split() for cut in sets])) for (name, time), sets in cuts.items()]
    return Annotated(
        Model([Component(name, Exponential(rate)) for name, rate in rates.items()], phases),
        "Emergency core cooling of a boiling water reactor",
        "A rebuilt model of Example 5 of Ma and Trivedi (1999). It gives their published "
        "unreliability, 5.22038735E-04.",
    )


def plant() -> Annotated:
    network = _diagram(
        *(f"Start G{n}" for n in (1, 2, 3)),
        "MSB1 C4 MSB2 C5 MSB3 C5 MSB2 C4 MSB1",
        *(f"G{n} MSB{n} C{n}" for n in (1, 2, 3)),
        *(f"C{n} OPMS End" for n in (1, 2, 3)),
    )
    components = [Component(block.label, Exponential(0.1)) for block in network.blocks if block.component]
    return Annotated(
        Model(components, [Phase("Supply", 1, network)]),
        "Power plant with two-way bus ties",
        "Gayathri's three generators, switchboards and cables. The links below the matrix's diagonal "
        "make the ties two-way.",
    )


def repair() -> Annotated:
    rates, mending = {"I": 0.003, "II": 0.004, "III": 0.005}, Repair(rates={"I": 3, "II": 4, "III": 5})
    phases = [
        Phase("I", 100, "U1 or U2 or U3"),
        Phase("II", 10, "U1 and U2 and U3"),
        Phase("III", 100, "U1 or U2 or U3"),
    ]
    model = Model(
        [Component(f"U{number}", rates=rates, repair=mending) for number in (1, 2, 3)],
        phases,
        revenue_up=25_000,
        revenue_degraded=30_000,
        cost_busy=1000,
        cost_visit=800,
        cost_fixed=20_000,
    )
    return Annotated(
        model,
        "Three repairable units, one crew",
        "The rates and costs of Kumari and Kumar (2021). The durations and Revenue up are ours.",
    )


EXAMPLES: dict[str, Callable[[], Annotated]] = {
    example.__name__: example
    for example in (sarma, lighting, spacecraft, cooling, airliner, process, drainage, xyz, bwr, plant, usage, repair)
}
