"""The other tools' side of each comparison, with the same jobs as ours.py. None is a dependency."""

from __future__ import annotations

import itertools
import math
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from xml.etree import ElementTree

import families

Work = Callable[[], object]


def repyability(family: str, *size: int, **options: object) -> Work:
    import surpyval
    from repyability import NonRepairableRBD, PerfectReliability, PhasedMission

    data = getattr(families, family)(*size)

    def diagram(votes: list[tuple[int, list[int]]], lives: dict[object, object]) -> object:
        edges, nodes, needs, before = [], {}, {}, "in"
        for number, (k, units) in enumerate(votes):
            voter = f"vote {number}"
            # A unit's second place in the diagram names the first, which is how it marks a repeat.
            blocks = [unit if place < 4 else f"again {unit}" for place, unit in enumerate(units)]
            nodes |= {block: lives[unit] if block == unit else unit for block, unit in zip(blocks, units)}
            edges += [edge for block in blocks for edge in ((before, block), (block, voter))]
            nodes[voter], needs[voter], before = PerfectReliability, k, voter
        return NonRepairableRBD([*edges, (before, "out")], nodes, k=needs)

    def work() -> float:
        lives = {n: surpyval.Weibull.from_params(life) for n, life in enumerate(data.lives)}
        phases = [(n, families.DURATION, diagram(votes, lives)) for n, votes in enumerate(data.phases)]
        return PhasedMission(phases).unreliability(**options)

    return work


def relibmss(family: str, *size: int, by_group: bool = False) -> Work:
    """One many-valued variable a component, the phase in which it fails.

    The usual encoding joins one function for each phase. `by_group` joins each group's votes over
    all phases first, which is the fastest that we found, and needs knowledge of this family.
    """
    from relibmss import MDD

    data = getattr(families, family)(*size)
    count = len(data.phases)

    def constants(mdd: object) -> tuple[object, object]:
        true = mdd.const(1) > 0  # const(True) would be the number 1
        return true, mdd.Not(true)

    def votes_hold(mdd: object, alive: Callable[[int], object], votes: list[tuple[int, list[int]]]) -> object:
        (true, false), gates = constants(mdd), []
        for k, units in reversed(votes):
            enough = [true, *[false] * k]
            for unit in map(alive, sorted(units, reverse=True)):
                enough[1:] = [unit.ifelse(fewer, more) for fewer, more in itertools.pairwise(enough)]
            gates.append(enough[k])
        return mdd.And(gates)

    def exit_is_live(mdd: object, alive: Callable[[int], object], links: list[tuple[int, int]]) -> object:
        true, false = constants(mdd)
        feeds = {target: [a for a, b in links if b == target] for _, target in links}
        up = {node: alive(node) for node in feeds if node >= 0}
        live, order = dict.fromkeys(feeds, false) | {-1: true}, sorted(up)
        while True:
            before = [live[node].get_id() for node in up]
            for node in order:
                live[node] = mdd.And([up[node], mdd.Or([live[source] for source in feeds[node]])])
            if before == [live[node].get_id() for node in up]:
                return mdd.Or([live[source] for source in feeds[-2]])
            order.reverse()

    def work() -> float:
        mdd = MDD()
        fails_in = {n: mdd.defvar(f"C{n}", count + 1) for n in reversed(range(len(data.lives)))}
        encode = exit_is_live if isinstance(data, families.Mesh) else votes_hold
        parts = (
            [[votes[g : g + 1] for votes in data.phases] for g in range(len(data.phases[0]))]
            if by_group
            else [data.phases]
        )
        joined = [
            mdd.And([encode(mdd, lambda unit, p=p: fails_in[unit] > p, part[p]) for p in reversed(range(count))])
            for part in reversed(parts)
        ]
        chances = {}
        for n, (eta, beta) in enumerate(data.lives):
            survival = [math.exp(-((p * families.DURATION / eta) ** beta)) for p in range(count + 1)]
            chances[f"C{n}"] = [a - b for a, b in itertools.pairwise([*survival, 0.0])]
        return mdd.And(joined[1:] + joined[:1]).prob(chances, [False])

    return work


def scram(path: str, tree: str | None = None) -> Work:
    """It is given that one `tree` and the data, so that it solves nothing else."""
    folder = tempfile.TemporaryDirectory()
    if tree:
        root = ElementTree.parse(path).getroot()
        root[:] = [part for part in root if part.tag == "model-data" or part.get("name") == tree]
        ElementTree.ElementTree(root).write(path := f"{folder.name}/tree.xml")

    def work() -> float:
        report = Path(folder.name, "report.xml")
        command = ["scram", "--bdd", "--probability", "true", "-l", "1", path, "-o", report]
        subprocess.run(command, check=True, capture_output=True)
        return float(re.search(r'<sum-of-products[^>]* probability="([^"]+)"', report.read_text())[1])

    return work


def numpy_draws(count: int) -> Work:
    import numpy

    def work() -> None:
        numpy.random.default_rng(0).weibull(3.5, count)

    return work


def imports() -> Work:
    def work() -> None:
        subprocess.run([sys.executable, "-c", "import numpy, openpyxl"], check=True)

    return work


def repyability_unavailability(groups: int, tested: bool, crews: int | None) -> Work:
    import surpyval
    from repyability import PerfectReliability, RepairableRBD

    data = families.threes(groups, tested)

    def work() -> float:
        edges, nodes, needs, before = [], {}, {}, "in"
        for number, group in enumerate(data):
            voter = f"vote {number}"
            for place, (rate, mttr) in enumerate(group):
                repair = surpyval.Exponential.from_params([1 / mttr]) if mttr else "instant"
                unit = nodes[number, place] = {
                    "reliability": surpyval.Exponential.from_params([rate]),
                    "repairability": repair,
                }
                unit |= {"inspection": {"interval": families.YEAR}} if tested else {}
                edges += [(before, (number, place)), ((number, place), voter)]
            nodes[voter], needs[voter], before = PerfectReliability, 2, voter
        diagram = RepairableRBD([*edges, (before, "out")], nodes, k=needs, repair_crews=crews)
        return float(diagram.mission_unavailability(3 * families.YEAR))

    return work


def repyability_allocation(table: str | None) -> Work:
    import surpyval
    from repyability import ComponentOption, NonRepairableRBD

    def life(reliability: float) -> object:
        return surpyval.Exponential.from_params([-math.log(reliability)])

    data = families.subsystems(table)

    def work() -> float:
        options = {
            number: [
                ComponentOption(f"T{kind}", life(r), {"cost": c, "weight": w}) for kind, (r, c, w) in enumerate(types)
            ]
            for number, types in enumerate(data)
        }
        diagram = NonRepairableRBD(list(itertools.pairwise(["in", *options, "out"])), dict.fromkeys(options, life(0.5)))
        budget = {"cost": families.COST_LIMIT, "weight": families.WEIGHT_LIMIT}
        return 1 - diagram.allocate_redundancy(options, budget=budget, t=1.0, max_units=families.MOST_UNITS).reliability

    return work
