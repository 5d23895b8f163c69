"""Plants and aircraft of real size, for the benchmarks."""

import random

import pms_xl as pms


def plant(units: int, crews: int | str, wearing: bool = False) -> pms.Model:
    """Unlike units in threes. One of each three is enough, except that Peak needs two."""
    rng = random.Random(units)
    components = []
    for number in range(units):
        rate, mttr = rng.uniform(2e-5, 5e-5), rng.randint(2, 12)
        life = pms.Weibull(0.1 / rate, 1.5) if wearing else pms.Exponential(rate)
        repair = pms.Repair(1 / mttr, distribution="lognormal", shape=0.8) if wearing else pms.Repair(1 / mttr)
        components.append(pms.Component(f"U{number}", life, repair=repair))
    groups = [[f"U{number}" for number in range(first, first + 3)] for first in range(0, units - 2, 3)]
    groups[-1] += [f"U{number}" for number in range(3 * len(groups), units)]
    one, two = (" and ".join(f"atleast({need}, {', '.join(group)})" for group in groups) for need in (1, 2))
    phases = [("Start", 2, one), ("Run", 40, one), ("Peak", 6, two), ("Stop", 2, one)]
    return pms.Model(components, [pms.Phase(*phase) for phase in phases], target_time=200, repair_crews=crews)


def aircraft(coupled: bool, wearing: bool, flights: int = 20_000) -> pms.Model:
    """Ten functions of four units: one is checked after every flight, one every 100, and two every 2,000.

    If `coupled`, each function's last unit is its neighbour's too, so that the whole is one part.
    """
    rng, components, climb, cruise = random.Random(1), [], [], []
    for n in range(10):
        rates = {"Main": 5e-5, "Backup": 1e-5, "Reserve": 1e-6, "Supply": 1e-6}
        for name, rate in ((name, rate * rng.uniform(0.5, 1.5)) for name, rate in rates.items()):
            wears = wearing and name in ("Backup", "Reserve")
            components.append(
                pms.Component(f"{name}{n}", pms.Weibull(0.5 / rate, 1.6) if wears else pms.Exponential(rate))
            )
        supply = f"Supply{n} and Supply{(n + 1) % 10}" if coupled else f"Supply{n}"
        climb.append(f"(Main{n} or Backup{n} or Reserve{n})")
        cruise.append(f"(Main{n} or Backup{n} or Reserve{n} and {supply})")
    phases = [("Climb", 0.5, climb), ("Cruise", 4, cruise), ("Landing", 0.5, climb)]

    def named(*kinds: str) -> list[str]:
        return [component.name for component in components if component.name.startswith(kinds)]

    return pms.Model(
        components,
        [pms.Phase(name, duration, " and ".join(terms)) for name, duration, terms in phases],
        target_time=5 * flights,
        dormant_stress=1,
        maintenance=[
            pms.Task("Turnaround", named("Main"), "inspect", after="Landing"),
            pms.Task("A check", named("Backup"), "inspect", missions=100),
            pms.Task("C check", named("Reserve", "Supply"), "replace", missions=2000),
        ],
    )


def unmaintained_aircraft(flights: int = 10_000) -> pms.Model:
    """Ten functions of four wearing units, in six phases of which four have random lengths."""
    rng, lives = random.Random(4), {"Main": 5e5, "Backup": 1e6, "Reserve": 1e6, "Supply": 3e6}
    components = [
        pms.Component(f"{name}{n}", pms.Weibull(rng.uniform(0.5, 1.5) * eta, rng.uniform(1, 2)), {"Takeoff": 4})
        for n in range(10)
        for name, eta in lives.items()
    ]
    ground, critical, flight = (
        " and ".join(text.format(n, (n + 1) % 10) for n in range(10))
        for text in (
            "(Main{0} or Backup{0} or Reserve{0})",
            "atleast(2, Main{0}, Backup{0}, Reserve{0}) and (Supply{0} or Supply{1})",
            "(Main{0} or Backup{0} or Reserve{0} and Supply{0})",
        )
    )
    phases = [
        pms.Phase("Taxi", pms.Lognormal(-1.6, 0.4), ground),
        pms.Phase("Takeoff", 0.02, critical),
        pms.Phase("Climb", pms.Uniform(0.3, 0.5), flight),
        pms.Phase("Cruise", pms.Weibull(3, 2.5), flight),
        pms.Phase("Descent", pms.Uniform(0.3, 0.6), flight),
        pms.Phase("Landing", 0.05, critical),
    ]
    return pms.Model(components, phases, target_time=3.8 * flights)
