"""A study as users get it: as attributes, DataFrames and JSON."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from .analysis.findings import Importance, SubsystemRisk, Swing
from .analysis.record import assumptions, dormant_by_phase, fingerprint
from .analysis.study import Study
from .model.distributions import Weibull
from .solve.result import Result, strict
from .version import __version__

if TYPE_CHECKING:
    from pandas import DataFrame


class Report(Result):
    """Everything about a model: a Result, with tables. One that was left out is empty, and `notes` says why."""

    _study: Study

    def __init__(self, study: Study) -> None:
        super().__init__(**vars(study.result))
        object.__setattr__(self, "_study", study)

    @property
    def mttf(self) -> float | None:
        return self._study.lifetime.mttf if self._study.lifetime else None

    @property
    def mttf_error(self) -> float | None:
        return self._study.lifetime.mttf_error if self._study.lifetime else None

    @property
    def b10(self) -> float | None:
        return self._study.lifetime.b10 if self._study.lifetime else None

    @property
    def b10_error(self) -> float | None:
        return self._study.lifetime.b10_error if self._study.lifetime else None

    @property
    def mean_failure_rate(self) -> float | None:
        return self._study.mean_failure_rate

    @property
    def mean_unavailability(self) -> float | None:
        return self._study.unavailability.mean if self._study.unavailability else None

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self._study.notes)

    @property
    def phases(self) -> DataFrame:
        return _frame(_phases(self._study))

    @property
    def curve(self) -> DataFrame:
        return _frame(self._study.curve, ("time", "unreliability", "standard_error"))

    @property
    def importance(self) -> DataFrame:
        return _frame(self._study.importance, Importance._fields)

    @property
    def subsystems(self) -> DataFrame:
        return _frame(self._study.subsystems, SubsystemRisk._fields)

    @property
    def cut_sets(self) -> DataFrame:
        """The most probable of each phase."""
        return _frame(_cut_sets(self._study), ("phase", "components", "probability"))

    @property
    def sampled_runs(self) -> DataFrame:
        """The first thousand."""
        sample = self._study.sample
        return (
            _frame(sample.rows, [name.lower().replace(" ", "_") for name in sample.headers]) if sample else _frame([])
        )

    @property
    def repair(self) -> DataFrame:
        """A row for each phase in steady state, then `product` and `weighted`."""
        repair = _repair(self._study) or {"phases": []}
        return _frame(
            repair["phases"] + [{"name": name} | repair[name] for name in ("product", "weighted") if repair.get(name)]
        )

    @property
    def uncertainty(self) -> dict[str, float] | None:
        """Of the unreliability: mean, standard_deviation, p05, p50, p95, and the number of samples."""
        return self._study.uncertainty.figures() if self._study.uncertainty else None

    @property
    def tornado(self) -> DataFrame:
        return _frame(self._study.uncertainty.swings if self._study.uncertainty else [], Swing._fields)

    @property
    def fits(self) -> DataFrame:
        return _frame(_fits(self._study))

    def to_dict(self) -> dict[str, Any]:
        return as_json(self._study)


def _frame(rows: Iterable[Any], columns: Sequence[str] | None = None) -> DataFrame:
    import pandas

    return pandas.DataFrame(list(rows), columns=columns)


def as_json(study: Study) -> dict[str, Any]:
    model, life = study.model, study.lifetime
    found = study.result.to_dict() | {
        "time_unit": model.time_unit,
        "version": __version__,
        "fingerprint": fingerprint(model),
    }
    if designs := study.designs:
        found |= {"best": asdict(designs.best), "front": list(map(asdict, designs.front))}
        found |= {"warnings": study.warnings, "design_notes": list(designs.notes)}
    if study.brief:
        return found
    sampled = study.result.runs is not None
    found |= {name: life and getattr(life, name) for name in ("mttf", "mttf_error", "b10", "b10_error")}
    found |= {
        "mean_failure_rate": study.mean_failure_rate,
        "phases": _phases(study),
        "curve": [
            {"time": p.time, "unreliability": p.unreliability} | ({"standard_error": p.error} if sampled else {})
            for p in study.curve
        ],
        "importance": [row._asdict() for row in study.importance],
        "cut_sets": _cut_sets(study),
        "assumptions": assumptions(study.system),
        "notes": study.notes,
    }
    if study.system.random:
        found["sequences"] = [
            {"sequence": [model.phases[phase].name for phase in sequence], "probability": probability}
            for sequence, probability in study.system.missions.items()
        ]
        found["if_fixed"] = study.if_fixed and {
            name: getattr(study.if_fixed, name) for name in ("reliability", "unreliability")
        }
    if model.subsystems:
        found["subsystems"] = [{k: v for k, v in row._asdict().items() if v is not None} for row in study.subsystems]
    if study.workings and study.workings.products is not None:
        found["disjoint_product_count"] = len(study.workings.products)
    if study.system.restored:
        down = study.unavailability
        found |= {
            "mean_unavailability": down and down.mean,
            "mean_unavailability_error": down and down.error,
            "worst_mission": study.worst_mission and study.worst_mission._asdict(),
        }
    if study.repair:
        found["repair"] = _repair(study)
    if study.is_uncertain:
        spread = study.uncertainty
        found["uncertainty"] = spread and spread.figures() | {"tornado": [row._asdict() for row in spread.swings]}
    if study.fits:
        found["fits"] = _fits(study)
    return strict(found)


def _fits(study: Study) -> list[dict[str, Any]]:
    return [
        {"component": name, "distribution": fit.distribution, "failures": fit.failed, "survivors": fit.survived}
        | {label: float(value) for label, value in vars(life).items()}
        | {f"{label}_interval": list(ends) for label, ends in intervals.items()}
        for name, fit, life, intervals in study.fits
    ]


def _phases(study: Study) -> list[dict[str, Any]]:
    from .analysis.structure import polynomial_text

    rows, dormant = [], dormant_by_phase(study.model)
    for place, (phase, facts) in enumerate(zip(study.model.phases, study.structures)):
        share, unflown = study.shares.get(place), 0.0 if study.shares else None
        row: dict[str, Any] = {
            "name": phase.name,
            "failure_probability": share.total if share else unflown,
            "on_entering": share.entering if share else unflown,
            "during": share.during if share else unflown,
            "standard_error": share and share.error,
            "cut_set_count": facts.cut_set_count
            if facts.cut_set_count is None or facts.cut_set_count < 10**300
            else None,
            "single_points_of_failure": facts.single_points,
            "dormant": dormant[place],
            "polynomial": None if facts.polynomial is None else polynomial_text(facts.polynomial),
            "disjoint_terms": facts.terms,
        }
        if phase.observed and isinstance(phase.duration, Weibull):
            row["fit"] = {"eta": phase.duration.eta, "beta": phase.duration.beta}
        rows.append(row)
    return rows


def _cut_sets(study: Study) -> list[dict[str, Any]]:
    pairs = zip(study.model.phases, study.structures)
    return [{"phase": phase.name} | cut._asdict() for phase, facts in pairs for cut in facts.likeliest]


def _repair(study: Study) -> dict[str, Any] | None:
    if not (repair := study.repair):
        return None
    from .solve.repair.steady import Measures

    return {
        "phases": [
            {"name": study.model.phases[phase].name}
            | {name: measures and getattr(measures, name) for name in (*Measures._fields, "availability")}
            for phase, measures in repair.phases.items()
        ],
        "product": repair.product and repair.product._asdict(),
        "weighted": repair.weighted and repair.weighted._asdict(),
        "availability": repair.weighted and repair.weighted.availability,
    }
