"""pms-xl's side of each comparison. A job returns the work to be timed, which returns its answer."""

from __future__ import annotations

import random
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import families
import restored

import pms_xl as pms
from pms_xl.analysis.cut_sets import PhaseDiagram
from pms_xl.analysis.engines import choice
from pms_xl.analysis.engines.states import States
from pms_xl.examples import lighting, sarma, spacecraft
from pms_xl.files.render import render
from pms_xl.model import expression, naming
from pms_xl.model.annotated import Annotated
from pms_xl.sheets.write.inputs import input_pages
from pms_xl.solve.diagrams import compiler
from pms_xl.solve.result import silent
from pms_xl.system.build import system_of

Work = Callable[[], object]


def forget() -> None:
    """So that every timed solve parses and compiles from nothing."""
    for cache in (compiler._compiled, expression._parse, expression._is_plain, naming.naming):
        cache.cache_clear()


def model_of(family: families.Voting | families.Mesh) -> pms.Model:
    names = {-1: "Start", -2: "End"} | {n: f"C{n}" for n in range(len(family.lives))}
    if isinstance(family, families.Mesh):
        structures = [pms.Network.from_links(*((names[a], names[b]) for a, b in links)) for links in family.phases]
    else:
        structures = [
            " and ".join(f"atleast({k}, {', '.join(map(names.get, units))})" for k, units in votes)
            for votes in family.phases
        ]
    components = [pms.Component(names[n], pms.Weibull(*life)) for n, life in enumerate(family.lives)]
    # Not in the order in which the diagram wants them, as in a real sheet.
    random.Random(0).shuffle(components)
    return pms.Model(components, [pms.Phase(f"P{n}", families.DURATION, s) for n, s in enumerate(structures)])


def solve(family: str, *size: int, **options: object) -> Work:
    data = getattr(families, family)(*size)

    def work() -> float:
        forget()
        return pms.reliability(model_of(data), **{"method": "exact"} | options).unreliability

    return work


def report(*size: int) -> Work:
    data = families.groups(*size)

    def work() -> float:
        forget()
        found = pms.analyze(model_of(data))
        assert not found.notes and not found.mttf_error > 1e-4 * found.mttf, found.notes
        return found.unreliability

    return work


def changed(what: str) -> Work:
    """Making the changed model is timed too."""
    model = model_of(families.groups(200, 20))
    first, phase, rng = model.components[0], model.phases[0], random.Random(0)

    def work() -> None:
        if what == "eta":
            edit = {"components": [replace(first, life=pms.Weibull(rng.uniform(1e3, 2e3), 2)), *model.components[1:]]}
        else:
            edit = {"phases": [replace(phase, duration=rng.uniform(5, 15)), *model.phases[1:]]}
        pms.reliability(replace(model, **edit))

    return work


def repeated(missions: float) -> Work:
    data = families.groups(200, 20)

    def work() -> None:
        forget()
        pms.reliability(
            model_of(data._replace(lives=[(eta * missions, beta) for eta, beta in data.lives])), time=missions * 200
        )

    return work


def hybrid_lighting() -> Work:
    model = lighting().model

    def work() -> None:
        pms.reliability(model)

    return work


def hybrid_shuffled(components: int, precision: float | None) -> Work:
    """Ten phases of random length, in 5,000 random orders."""
    model, rng = model_of(families.groups(components, 10)), random.Random(0)
    names = [phase.name for phase in model.phases]
    sequences = {tuple(rng.sample(names, 10)): 1 for _ in range(5000)}
    model = replace(model, phases=[replace(p, duration=pms.Weibull(10, 2)) for p in model.phases], sequences=sequences)

    def work() -> float:
        forget()
        return pms.reliability(model, precision=precision).unreliability

    return work


def in_service() -> Work:
    """The full report on 40 components over 10,000 flights of random length, at a Precision of 1 %."""

    def work() -> None:
        forget()
        assert not pms.analyze(restored.unmaintained_aircraft(), precision=0.01).warnings

    return work


def command(model: str, *flags: str) -> Work:
    folder = tempfile.TemporaryDirectory()
    source = sarma() if model == "sarma" else Annotated(model_of(families.groups(200, 20)), "200 x 20")
    data = render(input_pages(source))

    def work() -> None:
        (path := Path(folder.name, "model.xlsx")).write_bytes(data)
        subprocess.run([sys.executable, "-m", "pms_xl", "run", path, *flags], check=True, capture_output=True)

    return work


def tree(path: str, method: str, top: str | None = None) -> Work:
    """Reading the file is timed too, as it is for SCRAM."""

    def work() -> float:
        forget()
        return pms.reliability(pms.load(path, top=top), method=method).unreliability

    return work


def cut_sets(path: str) -> Work:
    return lambda: PhaseDiagram(system_of(pms.load(path)), 0).count()


def bank(quantity: int, need: int) -> Work:
    cell = pms.Component("Cell", pms.Weibull(1e5, 1.5), quantity=quantity, need=need)

    def work() -> None:
        forget()
        pms.reliability(pms.Model([cell], [pms.Phase(f"P{n}", 100, "Cell", stress=1 + n) for n in range(5)]))

    return work


def repair(count: int, alike: bool, full: bool) -> Work:
    """Units in parallel with one crew, repair a thousand times faster than failure, over 1,000 h."""
    spread = [1 if alike else 1 + n / 10 for n in range(count)]
    units = [pms.Component(f"U{n}", pms.Exponential(1e-3 * s), repair=pms.Repair(1 / s)) for n, s in enumerate(spread)]
    need = f"atleast({count - 10 if alike else 1}, {', '.join(unit.name for unit in units)})"
    model = pms.Model(units, [pms.Phase("P", 1000, need)], method="exact")

    def work() -> None:
        found = pms.analyze(model) if full else pms.reliability(model)
        assert not full or found.repair.mtsf[0] > 0

    return work


def kept(family: str, *size: object, full: bool = False, within: float = 0.0) -> Work:
    """Fails unless the answer is exact, or its bounds or its interval are `within` that share of it."""

    def work() -> None:
        forget()
        result = (pms.analyze if full else pms.reliability)(getattr(restored, family)(*size))
        low, high = result.unreliability_bounds or result.unreliability_interval or (0, 0)
        if (width := (high - low) / result.unreliability / (2 if result.runs else 1)) > within:
            raise ValueError(f"only within {width:.2%}")

    return work


def unavailability(groups: int, tested: bool, crews: int | None) -> Work:
    """Over three years, with a yearly test if `tested`."""
    data = families.threes(groups, tested)

    def work() -> float:
        forget()
        components = [
            pms.Component(f"U{g}_{n}", pms.Exponential(rate), repair=mttr and pms.Repair(1 / mttr))
            for g, group in enumerate(data)
            for n, (rate, mttr) in enumerate(group)
        ]
        votes = " and ".join(f"atleast(2, U{g}_0, U{g}_1, U{g}_2)" for g in range(groups))
        tests = [pms.Task("Test", [c.name for c in components], "inspect", interval=families.YEAR)] * tested
        phases = [pms.Phase("Run", 3 * families.YEAR, votes)]
        model = pms.Model(components, phases, repair_crews=crews or "all", maintenance=tests)
        return States(system_of(model)).unavailability().mean

    return work


def uncertain(samples: int) -> Work:
    """With every rate and eta known to a factor of 3. With no samples, a hundred headlines instead."""
    from pms_xl.analysis.uncertainty.spread import uncertainty  # here, so that SciPy is not in every row's memory

    model = spacecraft().model

    def spread(component: pms.Component) -> pms.Component:
        name, value = next(iter(vars(component.life).items()))
        parameter = pms.Parameter(component.name, "lognormal", mean=value, error_factor=1.1 if name == "mu" else 3)
        return replace(component, life=replace(component.life, **{name: parameter}))

    model = replace(model, components=list(map(spread, model.components)), runs=samples or 1)

    def work() -> None:
        for _ in range(1 if samples else 100):
            result, engine = choice.solve(replace(model))
        assert not samples or len(uncertainty(engine, result, silent, engine.curve(result)).samples) == samples

    return work


def optimize(table: str | None) -> Work:
    """Ours also finds the best design for every lower cost."""
    data, own = families.subsystems(table), {"quantity": 0, "need": 1, "max_quantity": families.MOST_UNITS}

    def work() -> float:
        forget()
        groups = [
            [
                pms.Component(f"S{n}T{kind}", pms.Fixed(1 - r), cost=c, weight=w, **own)
                for kind, (r, c, w) in enumerate(types)
            ]
            for n, types in enumerate(data)
        ]
        phases = [pms.Phase("P", 1, " and ".join(f"({' or '.join(c.name for c in group)})" for group in groups))]
        limits = {"cost_limit": families.COST_LIMIT, "weight_limit": families.WEIGHT_LIMIT}
        return pms.optimize(pms.Model([c for group in groups for c in group], phases, **limits)).best.unreliability

    return work
