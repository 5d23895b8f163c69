"""Which failure is worth forcing next. This only steers the effort: any positive answer would give the same mean."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...model.distributions import Exponential, Floats, Ints
from ...model.problems import TooLarge
from ...model.schedule import Leg
from ..effort import Effort
from ..exact import Exact
from ..lives import CERTAIN
from .runs import Runs
from .threats import Threats

_LEAST, _MOST = 1e-12, 0.5  # a sound unit's chance of failing
_WORTH, _ANYWAY = 3000, 50_000_000  # the effort that guidance may take: for each run and source, and besides
_A_GAIN = 40  # its effort, for each unit of a column's


class Guide:
    def __init__(self, threats: Threats) -> None:
        self._threats, system = threats, threats.system
        nothing, spent = np.zeros((threats.units, 1)), system.visits * system.mean_durations
        static = replace(
            system,
            phases=(Leg("", 1.0),),
            missions={(0,): 1.0},
            events=tuple(event._replace(life=Exponential(1.0)) for event in system.events[: threats.units]),
            stress=nothing,
            demands=nothing,
            repair_rates=nothing,
        )
        # Each structure, with the share of the time that it is needed, and how often in a unit of time.
        self._structures: list[tuple[Exact, float, float]] = []
        try:
            for nest in dict.fromkeys(system.structures[phase] for phase in system.flown):
                own = [phase for phase in system.flown if system.structures[phase] == nest]
                exact = Exact(replace(static, tops=(system.tops[own[0]],)))
                exact.column_cost()
                length = system.mean_length or 1.0
                self._structures.append((exact, spent[own].sum() / length, system.visits[own].sum() / length))
        except TooLarge:
            self._structures.clear()
        self._least = np.full(threats.units, _LEAST)
        for spares in system.spares:
            self._least[list(spares.units[spares.need :])] = max(spares.switch, _LEAST)

    def gains(self, runs: Runs, effort: Effort) -> tuple[Floats, Ints]:
        """[row, source]: how much the last forced failure has raised its Birnbaum importance. And each run's row."""
        threats, stage = self._threats, runs.forced.shape[1]
        marks = (runs.cause >= 0).astype(np.uint8) + (runs.cause == stage - 1) * np.uint8(stage > 0)
        _, firsts, rows = np.unique(marks.view(f"V{threats.units}").ravel(), return_index=True, return_inverse=True)
        cost = _A_GAIN * len(firsts) * sum(exact.column_cost() for exact, _, _ in self._structures)
        if not cost or cost > _WORTH * len(runs) * len(threats.event) + _ANYWAY:
            return np.ones((len(firsts), len(threats.event))), rows
        windows = threats.outage[runs.forced[firsts]].min(axis=1, initial=threats.horizon)
        # While a slow repair keeps the crew, whatever fails stays failed.
        blocking = (threats.blocks[threats.unit] & threats.is_own)[runs.forced[firsts]]
        held = (threats.outage[runs.forced[firsts]] * blocking).max(axis=1, initial=0.0)
        windows = np.maximum(windows, held)
        times, which = np.unique([windows, held], axis=1, return_inverse=True)
        hazards = np.clip(threats.chances(*times) @ threats.hits, self._least, _MOST)[which.ravel()]
        gains = np.zeros(hazards.shape)
        effort.spend(cost)
        for exact, share, often in self._structures:
            now = _slopes(exact, np.where(marks[firsts] > 0, CERTAIN, hazards))
            before = (
                _slopes(exact, np.where(marks[firsts] == 1, CERTAIN, hazards)) * ~blocking[:, -1:] if stage else 0.0
            )
            met = np.minimum(share + often * windows, 1.0) if threats.horizon else np.ones(len(firsts))
            gains += np.maximum(now - before * (1 + 1e-9), 0.0) * met[:, None]
        gains *= marks[firsts] == 0
        return gains @ threats.hits.T.astype(float), rows


def _slopes(exact: Exact, hazards: Floats) -> Floats:
    batches = (hazards[start : start + exact.batch] for start in range(0, len(hazards), exact.batch))
    return np.vstack([exact.slopes((0,), np.ascontiguousarray(batch.T)[:, None, :])[:, 0].T for batch in batches])
