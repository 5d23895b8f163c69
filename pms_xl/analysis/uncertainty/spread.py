"""The distribution of the unreliability, a band around its curve, and which number matters."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Protocol

import numpy as np

from ...model.distributions import Floats
from ...model.draws import Draws, sources_of, varied_in
from ...model.life_data import fit_of
from ...model.mission import Model
from ...model.names import listed
from ...model.parameters import Z95, Parameter
from ...model.problems import ModelError, TooLarge
from ...model.varied import Source
from ...solve.result import Progress, Result
from ..engines.base import Engine, LeftOut
from ..engines.diagrams import Diagrams
from ..findings import Point, Swing, Uncertainty
from .at_once import AtOnce, suits
from .one_by_one import OneByOne
from .sampling import drawn, moments, quasi_random

_BAND_TIMES = 24
_BESIDE = 1e-9  # of a jump's time
_FEWEST_CURVES, _MOST_CURVES = 10, 400
_DIRECTIONS = 8  # in which a fit's two numbers are moved together
_MOST_SWINGS = 1000  # sources
_OFTEN_HELD = 1e-3


class Solver(Protocol):
    affordable: int  # samples

    def remark(self, samples: int) -> str | None: ...

    def unreliability(self, draws: Draws, progress: Progress, times: Floats | None = None) -> Floats: ...


def uncertainty(
    engine: Engine, result: Result, progress: Progress, curve: Sequence[Point] | None = None
) -> Uncertainty:
    """For a model with uncertain numbers. Without the `curve`, it gives the samples alone."""
    model = engine.system.model
    sources = sources_of(model)
    if not engine.system.begun:
        return Uncertainty(np.zeros(1), 0.0, 0.0, 0.0, [], [], [])
    solver: Solver = AtOnce(engine, result) if isinstance(engine, Diagrams) and suits(engine) else OneByOne(model)
    shares = quasi_random(sources, min(model.usual_runs, solver.affordable), model.seed)
    draws = drawn(sources, shares)
    try:
        values = solver.unreliability(draws, progress)[:, 0]
        mean, deviation = moments(
            shares, values, lambda more: solver.unreliability(drawn(sources, more), progress)[:, 0]
        )
    except TooLarge:
        raise
    except ModelError as error:
        raise LeftOut(f"The uncertainty is left out, as some draws give no valid model: {error.problems[0]}") from None
    fewer = f"The uncertainty is from {draws.count:,} samples, as many as its budget allows."
    notes = list(
        filter(None, [solver.remark(draws.count) or fewer * (draws.count < model.usual_runs), _held(model, draws)])
    )
    centre = float(solver.unreliability(Draws({}, 1), progress)[0, 0])
    found = Uncertainty(np.sort(values), mean, deviation, centre, notes, [], [])
    if curve is None:
        return found
    with suppress(ModelError, LeftOut):
        found.band.extend(_band(solver, draws, values, curve, progress))
    with suppress(ModelError):
        found.swings.extend(_swings(solver, model, sources, progress))
    if missing := ["the band"] * bool(_span(curve) and not found.band) + ["the tornado"] * (not found.swings):
        notes.append(f"Left out of the uncertainty as too costly: {' and '.join(missing)}.")
    engine.notes += notes
    return found


def _held(model: Model, draws: Draws) -> str | None:
    shares: dict[str, float] = {}
    for number, attribute in varied_in(model):
        if (
            isinstance(source := number.use.source, Parameter)
            and (share := draws.held(number, attribute)) > _OFTEN_HELD
        ):
            shares[source.name] = max(share, shares.get(source.name, 0.0))
    names = listed(f"{name} ({share:.1%})" for name, share in shares.items())
    return f"Draws that a cell cannot take, such as a probability above 1, are held at its limit: {names}." * bool(
        shares
    )


def _span(curve: Sequence[Point]) -> float:
    return curve[-1].time if curve else 0.0


def _band_times(curve: Sequence[Point]) -> Floats:
    """Evenly spaced, and on both sides of each jump if those are few."""
    span, jumps = _span(curve), [one.time for one, following in pairwise(curve) if one.time == following.time]
    sides = [max(time * (1 + side), side * span) for time in jumps for side in (-_BESIDE, _BESIDE)]
    times = np.unique([*np.linspace(0, span, _BAND_TIMES + 1), *(sides if len(sides) <= _BAND_TIMES else ())])
    return times[(times > 0) & (times <= span)]


def _band(
    solver: Solver, draws: Draws, values: Floats, curve: Sequence[Point], progress: Progress
) -> list[tuple[float, float, float, float]]:
    """From the curves of some samples that are evenly spread through the ranks of all."""
    if not _span(curve) or solver.affordable < 2 * _FEWEST_CURVES:
        return []
    count = min(max(solver.affordable // (2 * _BAND_TIMES), _FEWEST_CURVES), _MOST_CURVES, draws.count)
    chosen = np.argsort(values)[((np.arange(count) + 0.5) / count * draws.count).astype(int)]
    times = _band_times(curve)
    curves = solver.unreliability(draws[chosen], progress, times)
    lows, highs = np.quantile(curves, [0.05, 0.95], axis=0, method="hazen")
    lows[-1], highs[-1] = np.quantile(values, [0.05, 0.95], method="hazen")
    # Neither edge may fall, where its last point has just been set from all the samples.
    lows, highs = (np.minimum(edge, edge[-1]) for edge in (lows, highs))
    central = solver.unreliability(Draws({}, 1), progress, times)[0]
    central[-1] = curve[-1].unreliability
    return [(0.0, 0.0, 0.0, 0.0), *zip(*(column.tolist() for column in (times, central, lows, highs)))]


def _swings(solver: Solver, model: Model, sources: list[Source], progress: Progress) -> list[Swing]:
    """Each source by itself at its 5th and 95th percentiles. A fit's two numbers go wherever that matters most."""
    from scipy.special import ndtr

    angles = np.arange(_DIRECTIONS) * 2 * math.pi / _DIRECTIONS
    shares = {1: np.array([[0.05, 0.95]]), 2: ndtr(Z95 * np.stack([np.cos(angles), np.sin(angles)]))}
    probes = [source.at(shares[len(source.central)]) for source in sources]
    ends = np.cumsum([0, *(probe.shape[1] for probe in probes)]).tolist()
    if ends[-1] > 2 * solver.affordable or len(sources) > _MOST_SWINGS:
        return []
    values = {}
    for source, probe, first in zip(sources, probes, ends):
        values[source] = np.repeat(np.array(source.central)[:, None], ends[-1], axis=1)
        values[source][:, first : first + probe.shape[1]] = probe
    answers = np.split(solver.unreliability(Draws(values, ends[-1]), progress)[:, 0], ends[1:-1])
    swings = []
    for source, probe, answer in zip(sources, probes, answers):
        if isinstance(source, Parameter):
            swings.append(Swing(source.name, *probe[0].tolist(), *answer.tolist()))
        else:
            name = listed((c.name for c in model.components if fit_of(c.life) == source), 3)
            swings.append(Swing(f"Life of {name}", math.nan, math.nan, float(answer.min()), float(answer.max())))
    return sorted(swings, key=lambda swing: -abs(swing.at_high - swing.at_low))
