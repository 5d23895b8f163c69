"""Weibull durations from a usage log, by maximum likelihood."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..model.distributions import Floats, Weibull
from ..model.life_data import weibull
from ..model.problems import ModelError


def fit_weibull(durations: Sequence[float]) -> Weibull:
    logs = np.log(durations)
    if np.ptp(logs) < 1e-12:
        seen = "only one duration" if len(durations) == 1 else f"{len(durations)} equal durations"
        raise ModelError(
            f"The Usage log has {seen} for this phase, so no Weibull fits: Beta would be infinite. "
            f"Use a fixed Duration of {durations[0]:g} instead."
        )
    ones = np.ones(len(logs))
    return Weibull(*weibull(logs, ones, ones))


def plotting_positions(durations: Sequence[float], fit: Weibull) -> tuple[Floats, Floats, Floats]:
    """The sorted durations, their median ranks (Benard's formula), and the fit's value at each."""
    ordered = np.sort(durations)
    ranks = (np.arange(1, len(ordered) + 1) - 0.3) / (len(ordered) + 0.4)
    return ordered, ranks, -np.expm1(-((ordered / fit.eta) ** fit.beta))
