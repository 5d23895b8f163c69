"""Whether runs are down, and whether their forced failures are the canonical cut set."""

from __future__ import annotations

import numpy as np

from ...model.distributions import Flags, Ints
from ..drawn import structure_life
from .runs import PLAIN, SOUND, Runs
from .threats import Threats


class Judge:
    def __init__(self, threats: Threats) -> None:
        system, self._blocks = threats.system, threats.blocks
        self.nests = list(dict.fromkeys(system.structures[phase] for phase in system.flown))
        # For each phase, its place among those; one past them for no phase.
        flown = {phase: self.nests.index(system.structures[phase]) for phase in system.flown}
        self.nest_of = np.array([flown.get(phase, len(self.nests)) for phase in range(len(system.phases) + 1)])

    def down(self, runs: Runs) -> Flags:
        """[nest, run], with a last row for no phase."""
        sound = np.ascontiguousarray((runs.cause == SOUND).T)
        rows = [~self._works(nest, sound) for nest in range(len(self.nests))]
        return np.array([*rows, np.zeros(len(runs), bool)])

    def _works(self, nest: int, sound: Flags) -> Flags:
        return structure_life(self.nests[nest], [sound[member] for member in self.nests[nest].members], True)

    def scoring(self, runs: Runs, rows: Ints, nest: int) -> tuple[Flags, Flags]:
        """For runs that are down in that nest: whether each scores, and [run, unit] for its cut set.

        The set is what is left when each failed unit in turn is mended, if the system stays down without it.
        """
        cause = runs.cause[rows]
        row, unit = np.nonzero(cause != SOUND)
        sound, turn = np.ascontiguousarray((cause == SOUND).T), np.arange(len(row)) - np.searchsorted(row, row)
        for now in range(int(turn.max(initial=-1)) + 1):
            tried, units = row[turn == now], unit[turn == now]
            sound[units, tried] = True
            sound[units, tried] = ~self._works(nest, sound[:, tried])
        counted = np.where(~sound.T | self._blocks, cause, SOUND)
        scores = np.array(~(counted == PLAIN).any(axis=1))
        for mark in range(runs.forced.shape[1]):
            scores &= (counted == mark).any(axis=1)
        return scores, counted != SOUND
