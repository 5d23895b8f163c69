"""Scalable models as plain data, which each tool then encodes in its own way."""

from __future__ import annotations

import itertools
import random
from pathlib import Path
from typing import NamedTuple

DURATION = 10.0
YEAR = 8760.0


class Voting(NamedTuple):
    """Each phase is a series of votes: at least k of these components."""

    lives: list[tuple[float, float]]  # eta and beta
    phases: list[list[tuple[int, list[int]]]]


class Mesh(NamedTuple):
    """Each phase is a list of links between components; -1 is the entry and -2 the exit."""

    lives: list[tuple[float, float]]
    phases: list[list[tuple[int, int]]]


def _lives(count: int, phases: int, rng: random.Random, scale: float) -> list[tuple[float, float]]:
    return [(scale * phases * DURATION * rng.uniform(1, 3), rng.uniform(1, 2)) for _ in range(count)]


def groups(components: int, phases: int) -> Voting:
    """Groups of four in a ring. Each needs k, from 2 to 4, of its own four and one unit of the next group."""
    rng, count = random.Random(1), components // 4
    votes = [
        [(rng.randint(2, 4), [*range(4 * g, 4 * g + 4), 4 * ((g + 1) % count) + phase % 4]) for g in range(count)]
        for phase in range(phases)
    ]
    return Voting(_lives(components, phases, rng, 6), votes)


def grid(rows: int, columns: int, phases: int) -> Mesh:
    """Two-way links between neighbours, from the left edge to the right. In each phase a tenth of the rungs are out."""
    rng, structures = random.Random(2), []
    for _ in range(phases):
        links = [(-1, r) for r in range(rows)] + [(rows * (columns - 1) + r, -2) for r in range(rows)]
        for column, row in itertools.product(range(columns), range(rows)):
            here = rows * column + row
            neighbours = [here + rows] * (column + 1 < columns) + [here + 1] * (row + 1 < rows and rng.random() > 0.1)
            links += [link for other in neighbours for link in ((here, other), (other, here))]
        structures.append(links)
    return Mesh(_lives(rows * columns, phases, rng, 2), structures)


def threes(groups: int, tested: bool) -> list[list[tuple[float, int | None]]]:
    """For one phase: each unit's rate and MTTR, in threes of which two must work. If `tested`, it has no MTTR."""
    rng = random.Random(3)
    return [
        [(rng.uniform(2e-6, 5e-6), None if tested else rng.randint(2, 12)) for _ in range(3)] for _ in range(groups)
    ]


COST_LIMIT, WEIGHT_LIMIT, MOST_UNITS = 130, 191, 8


def subsystems(path: str | None) -> list[list[tuple[float, float, float]]]:
    """For each subsystem its types, each with a reliability, a cost and a weight.

    A file has a subsystem on each line, as in: 0.90, 1, 3 | 0.93, 1, 4
    """
    if path:
        lines = Path(path).read_text().splitlines()
        return [[tuple(map(float, cell.split(","))) for cell in line.split("|") if "," in cell] for line in lines]
    rng = random.Random(0)
    return [
        [(rng.randint(80, 97) / 100, rng.randint(1, 6), rng.randint(3, 9)) for _ in range(rng.randint(3, 4))]
        for _ in range(14)
    ]
