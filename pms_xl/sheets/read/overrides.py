"""Settings that a caller gives in place of the Mission sheet's."""

from __future__ import annotations

import datetime as dt
from typing import Any, NamedTuple

from ...model.mission import Model
from ...model.problems import ModelError
from .units import TIME
from .values import BadValue, to_number


class Overrides(NamedTuple):
    """As typed on a command line or in a cell, so `time` may carry a unit and `precision` a %. None changes nothing."""

    time: Any = None
    method: Any = None
    runs: Any = None
    seed: Any = None
    sequence: Any = None
    precision: Any = None

    def applied_to(self, model: Model) -> Model:
        try:
            is_typed = isinstance(self.time, str | dt.time | dt.timedelta)
            time = to_number(self.time, "The time", TIME, model.time_unit) if is_typed else self.time
            precision = to_number(self.precision, "Precision") if isinstance(self.precision, str) else self.precision
        except BadValue as fault:
            raise ModelError(str(fault)) from None
        return model.overridden(
            target_time=time,
            method=self.method,
            runs=self.runs,
            seed=self.seed,
            sequence=self.sequence,
            precision=precision,
        )
