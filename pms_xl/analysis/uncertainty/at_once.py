"""A model without repair at many draws of its numbers, all on its compiled diagrams."""

from __future__ import annotations

from functools import reduce
from typing import Any

import numpy as np

from ...model.distributions import Exponential, Fixed, Floats, Perfect
from ...model.draws import Draws, rescaled, varied_in
from ...model.problems import TooLarge
from ...model.schedule import Leg, Schedule
from ...model.stress import dormancy
from ...model.varied import Varied
from ...solve.ageing import of_many
from ...solve.lives import CERTAIN, FORMULAS, hazard_of
from ...solve.result import Progress, Result, hazard_in
from ...solve.schedule import Cycle
from ...solve.variants import Batch, Schedules, at_times, joined, solve_variants
from ...system.system import Event, System
from ..engines.base import Engine
from ..engines.diagrams import Diagrams

_EFFORT = 800_000_000  # for the samples, in units of about 3 ns
_FEWEST_SAMPLES, _MOST_SAMPLES = 64, 1 << 17
_MOST_VALUES = 30_000_000  # samples times uncertain numbers
_FEWEST_SCHEDULES, _MOST_SCHEDULES, _WANTED_SAMPLES = 32, 256, 4000
_OWN_SCHEDULE = 50_000  # the effort of laying out a draw's own durations


def suits(engine: Engine) -> bool:
    """Whether only hazards and fixed durations change from draw to draw."""
    system, model = engine.system, engine.system.model
    if not isinstance(engine, Diagrams) or (system.random and varied_in(tuple(p.duration for p in model.phases))):
        return False
    # At 0 or 1 a factor leaves some common-cause events out of the diagram.
    if any(
        isinstance(factor, Varied) and factor in (0, 1) for cause in model.common_causes for factor in cause.factors
    ):
        return False
    units = tuple(model.components[unit] for units in model.naming.in_groups for unit in units)
    return not (units and varied_in((units, model.standby, model.phases, model.common_causes)))


class AtOnce:
    """Raises TooLarge if the diagrams are."""

    def __init__(self, engine: Diagrams, result: Result) -> None:
        self._exact = exact = engine.exact()
        exact.effort = None  # the number of samples is set beforehand instead
        self._system = system = exact.system
        model = system.model
        self._has_durations = bool(varied_in(tuple(phase.duration for phase in model.phases)))
        cost = exact.column_cost() + _OWN_SCHEDULE * self._has_durations
        runs = min(max(_EFFORT // cost // _WANTED_SAMPLES, _FEWEST_SCHEDULES), _MOST_SCHEDULES, system.runs)
        self._schedules = Schedules(system, runs, engine.sample.tilt if engine.sample else None)
        self.schedules = len(self._schedules.weights)
        numbers = varied_in(model)
        self.affordable = min(_EFFORT // (cost * self.schedules), _MOST_SAMPLES, _MOST_VALUES // len(numbers))
        if self.affordable < _FEWEST_SAMPLES // 4:
            raise TooLarge("There would be too few samples.")
        self.affordable = max(self.affordable, _FEWEST_SAMPLES)
        is_everywhere = any(isinstance(phase.stress, Varied) for phase in model.phases)
        varied = {place for place, component in enumerate(model.components) if is_everywhere or varied_in(component)}
        self._rows = [
            row
            for row, event in enumerate(system.events)
            if event.role not in ("absent", "standby") and not isinstance(event.life, Perfect)
            if not varied.isdisjoint(event.components) or (event.share and varied_in(event.share.cause))
        ]
        # The headline had all the schedules, so the hazards are scaled to agree with it at the central values.
        self._scale = 1.0
        if system.random and result.method == "hybrid":
            own = float(hazard_of(*self._solve(Draws({}, 1), None))[0, 0])
            whole = hazard_in(result)
            self._scale = whole / own if own and whole else 1.0

    def remark(self, samples: int) -> str | None:
        if self._system.random:
            return f"The uncertainty is from {samples:,} samples, each solved on the same {self.schedules} schedules."
        return None

    def unreliability(self, draws: Draws, progress: Progress, times: Floats | None = None) -> Floats:
        """[draw, time]."""
        answers = self._solve(draws, times)
        return answers[0] if self._scale == 1 else -np.expm1(-self._scale * hazard_of(*answers))

    def _solve(self, draws: Draws, times: Floats | None) -> Floats:
        def alter(hazards: Floats, batch: Batch) -> None:
            drawn, known = _Drawn(self._system, draws[batch.variants], batch), dict[object, Floats]()
            for row in self._rows:
                event = self._system.events[row]
                if (identity := (event.components, event.share, event.copies, event.fatal)) not in known:
                    known[identity] = drawn.hazards(event)
                hazards[row] = known[identity]

        if not self._has_durations:
            return self._schedules.solve(self._exact, draws.count, alter, times)
        system, width, answers = self._system, 1 if times is None else len(times), []
        durations = np.array([np.broadcast_to(draws.of(p.duration, "duration"), draws.count) for p in system.phases])  # type: ignore[arg-type]
        for chosen in np.array_split(np.arange(draws.count), draws.count * width // self._exact.batch + 1):
            if len(chosen):
                checks = joined([at_times(_cycle(system, each), times) for each in durations.T[chosen].tolist()])
                batch = Batch(checks, np.arange(len(chosen) * width), np.repeat(chosen, width))
                answers.append(solve_variants(self._exact, batch, alter))
        return np.hstack(answers).reshape(2, draws.count, width)


def _cycle(system: System, durations: list[float]) -> Cycle:
    legs = tuple(Leg(phase.name, duration) for phase, duration in zip(system.phases, durations))
    cycle = Cycle(Schedule(legs, system.missions, system.target_time))
    cycle.needs_history = system.needs_history
    return cycle


class _Drawn:
    """The rules of model/stress.py, system/causes.py and solve/ageing.py, with a draw for each column."""

    def __init__(self, system: System, draws: Draws, batch: Batch) -> None:
        self._model, self._of, self._batch = system.model, draws.of, batch

    def hazards(self, event: Event) -> Floats:
        """[phase, column]."""
        of, component, weight = self._of, self._model.components[event.components[0]], self._weight(event)
        life = Exponential(1.0) if component.has_rates else component.life
        hazards = np.zeros((len(self._model.phases), len(self._batch.moments)))
        with np.errstate(all="ignore"):
            if isinstance(life, Fixed):
                hazards -= np.log1p(-weight * of(life.probability, "probability"))
            elif life and not isinstance(life, Perfect):
                stresses = zip(*(self._stresses(place, component.has_rates) for place in event.components))
                ages = self._total(self._batch.checks.exposure, [reduce(np.maximum, each) for each in stresses])
                first, second, *_ = (*(np.asarray(of(value, name)) for name, value in vars(life).items()), None)
                worn = FORMULAS[type(life)](ages, first, second, np.asarray(of(component.age, "age")))
                hazards += np.where(weight > 0, weight * worn, 0.0)
            if self._batch.checks.entries is not None and component.probabilities:
                given = self._model.in_phases(component.probabilities)
                chances = [weight * of(given.get(phase, 0.0), "probabilities") for phase in range(len(hazards))]
                each = [hazard_of(np.asarray(chance), np.asarray(1 - chance)) for chance in chances]
                hazards += self._total(self._batch.checks.entries, each)
            return np.minimum(of_many(hazards, event.copies, event.fatal), CERTAIN)

    def _weight(self, event: Event) -> Any:
        if not event.share:
            return 1.0
        cause, struck, size = event.share
        factors = [self._of(factor, "factors") for factor in cause.factors]
        return cause.weights_with(rescaled(cause, factors), size)[struck]

    def _total(self, amounts: Floats, rates: list[Any]) -> Floats:
        """Of amounts [phase, other, moment], with a number or an array for each other phase."""
        moments = self._batch.moments
        total = (np.array([0.0 if np.ndim(rate) else rate for rate in rates]) @ amounts)[:, moments]
        for other, rate in enumerate(rates):
            if np.ndim(rate):
                total += amounts[:, other, moments] * rate
        return total

    def _stresses(self, place: int, as_rates: bool) -> list[Any]:
        model, component, of = self._model, self._model.components[place], self._of
        stresses, rates = model.in_phases(component.stress), model.in_phases(component.rates)
        usual = of(component.life.rate, "rate") if isinstance(component.life, Exponential) else 0.0
        found = []
        for number, (phase, is_dormant) in enumerate(zip(model.phases, dormancy(model, place))):
            stress, rate = stresses.get(number, 1.0), rates.get(number)
            if is_dormant and component.dormant_rate is not None:
                rate = component.dormant_rate
            elif is_dormant:
                stress = model.dormant_stress if component.dormant_stress is None else component.dormant_stress
            factor = 1.0 if not as_rates else usual if rate is None else of(rate, "rates")
            found.append(of(phase.stress, "stress") * of(stress, "stress") * factor)
        return found
