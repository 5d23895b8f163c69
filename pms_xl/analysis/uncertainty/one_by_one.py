"""Any model at some draws of its numbers, each solved afresh."""

from __future__ import annotations

import numpy as np

from ...model.distributions import Floats
from ...model.draws import Draws
from ...model.mission import Model
from ...model.problems import TooLarge
from ...solve.result import Progress, Result
from ...system.build import system_of
from ..engines.base import Engine
from ..engines.choice import solve_system

_WORK = 3_000_000_000  # for the samples, in about nanoseconds
_MOST_WORK = 60_000_000_000  # for the fewest samples
_FEWEST_SAMPLES, _MOST_SAMPLES = 16, 256


class OneByOne:
    """Raises TooLarge if even a few samples would take too long."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._result, engine = self._solved(model)
        if (work := engine.work()) * _FEWEST_SAMPLES > _MOST_WORK:
            raise TooLarge("There would be too few samples.")
        # Quasi-random points are most even in powers of 2.
        self.affordable = 1 << min(max(_WORK // work, _FEWEST_SAMPLES), _MOST_SAMPLES).bit_length() - 1

    @staticmethod
    def _solved(model: Model) -> tuple[Result, Engine]:
        return solve_system(system_of(model).one_of_many(), "auto")

    def remark(self, samples: int) -> str:
        how = {"exact": "", "bounded": " Each is an upper bound, within about 5 %."}.get(
            self._result.method, " Each is itself sampled, which adds a little to the spread."
        )
        return f"The uncertainty is from only {samples:,} samples, since each needs the whole model solved.{how}"

    def unreliability(self, draws: Draws, progress: Progress, times: Floats | None = None) -> Floats:
        """[draw, time]."""
        found = []
        for draw in range(draws.count):
            progress("Uncertainty", draw, draws.count)
            result, engine = self._solved(draws.model(self._model, draw))
            if times is None:
                found.append([result.unreliability])
            else:
                curve = engine.curve(result)
                found.append(np.interp(times, [p.time for p in curve], [p.unreliability for p in curve]).tolist())
        return np.array(found)
