"""What the worksheet functions give for a model, remembered by its fingerprint."""

from __future__ import annotations

import math
import textwrap
from collections import OrderedDict
from collections.abc import Callable
from typing import Any, TypeVar

from ..analysis.cut_sets import PhaseDiagram
from ..analysis.engines.base import LeftOut
from ..analysis.engines.choice import chosen, solve, solve_system
from ..analysis.findings import Importance, Uncertainty
from ..analysis.structure import failure_chances
from ..model.draws import varied_in
from ..model.mission import Model
from ..model.names import key
from ..model.problems import ModelError, TooLarge
from ..sheets.read.values import to_name
from ..solve.result import silent
from ..system.build import rewritten, spelled_out, system_of

T = TypeVar("T")

# The shim turns these into real error values; xlwings can only return text.
VALUE_ERROR, NUM_ERROR, NA_ERROR = "#PMS:2015", "#PMS:2036", "#PMS:2042"

_MOST_CUT_SETS = 1000
_REMEMBERED = 4096
_LONGEST_IN_ARRAY = 255  # one longer text turns a whole array into #VALUE!

_answers: OrderedDict[tuple[Any, ...], Any] = OrderedDict()


def in_parts(text: str) -> list[str]:
    """Short enough for an array, whose texts are measured in UTF-16."""
    units = 2 if max(text, default="") > "\uffff" else 1
    return textwrap.wrap(text, _LONGEST_IN_ARRAY // units, subsequent_indent="… ", break_on_hyphens=False)


def remembered(identity: tuple[Any, ...], compute: Callable[[], T]) -> T:
    if identity not in _answers:
        try:
            _answers[identity] = compute()
        except ModelError as error:  # a refusal can take as long to reach as an answer
            _answers[identity] = ModelError(error.problems)
        if len(_answers) > _REMEMBERED:
            _answers.popitem(last=False)
    _answers.move_to_end(identity)
    if isinstance(answer := _answers[identity], ModelError):
        raise ModelError(answer.problems)
    return answer


def mttf(model: Model, identity: str) -> float | str:
    def compute() -> float | None:
        try:
            # Under repair, bounds that the headline needed also give the MTTF.
            system = system_of(model)
            engine = solve_system(system, "auto")[1] if system.restored else chosen(system, "auto")[0][0](system)
            return engine.lifetime().mttf
        except LeftOut:
            return None

    if (found := remembered((identity, "mttf"), compute)) is None:
        return NA_ERROR
    return found if math.isfinite(found) else NUM_ERROR


def _unless_left_out(identity: tuple[Any, ...], compute: Callable[[], T]) -> T | None:
    def attempt() -> T | None:
        try:
            return compute()
        except (LeftOut, TooLarge):
            return None

    return remembered(identity, attempt)


def importance(model: Model, identity: str) -> list[list[Any]] | str:
    def compute() -> list[Importance]:
        engine = solve(model, detail=True)[1]
        return engine.importance() if engine.system.begun else []

    def shown(value: float) -> float | str:
        return value if math.isfinite(value) else "n/a" if math.isnan(value) else "infinite"

    rows = _unless_left_out((identity, "importance"), compute) or []
    ranked = sorted(rows, key=lambda row: 1.0 if math.isnan(row.criticality) else -row.criticality)
    return [
        [in_parts(r.component)[0], *map(shown, (r.criticality, r.birnbaum, r.raw, r.rrw))] for r in ranked
    ] or NA_ERROR


def percentile(model: Model, identity: str, share: float) -> float | str:
    def compute() -> Uncertainty:
        from ..analysis.uncertainty.spread import uncertainty

        result, engine = solve(model)
        return uncertainty(engine, result, silent)

    spread = _unless_left_out((identity, "uncertainty"), compute) if varied_in(model) else None
    return spread.percentile(share) if spread else NA_ERROR


def time_to_reach(model: Model, identity: str, reliability: float) -> float | str:
    from ..analysis.time_to import time_to

    if reliability in (0, 1):
        return 0.0 if reliability else NUM_ERROR
    time = _unless_left_out((identity, "time to", reliability), lambda: time_to(model, reliability))
    return NA_ERROR if time is None else time if math.isfinite(time) else NUM_ERROR


def cut_sets(model: Model, identity: str, phase: Any) -> list[list[Any]] | str:
    place = 0 if phase is None and len(model.phases) == 1 else model.phase_places.get(key(to_name(phase)))
    if place is None:
        return VALUE_ERROR

    def listing() -> list[list[Any]] | str:
        if not (system := spelled_out(rewritten(system_of(model)))).coherent:
            return NA_ERROR
        diagram = PhaseDiagram(system, place)
        cuts = diagram.likeliest(failure_chances(system)[:, place], _MOST_CUT_SETS)
        rows: list[list[Any]] = [
            [part, "" if number or not system.is_independent else cut.probability]
            for cut in cuts
            for number, part in enumerate(in_parts(", ".join(cut.components)))
        ]
        if (more := diagram.count() - len(cuts)) > 0:
            rows.append([f"and {more:,} more", ""])
        return rows or NA_ERROR

    return remembered((identity, "cut sets", place), listing)
