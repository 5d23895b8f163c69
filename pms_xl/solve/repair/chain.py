"""The Markov chain of failed units and their queue: its states, and the rates between them."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy import sparse

from ...model import limits
from ...model.distributions import Flags, Floats, Ints
from ...system.maintenance import outages
from ...system.system import System
from ..lives import hazard_of
from .kinds import Kind, too_many_states
from .states import Outcomes, Rules, State
from .verdicts import Verdicts

# What follows once the system is down. mission: nothing, and a failure that brings it down counts in `exits`.
# steady: only repairs, and phases are never entered. free: everything goes on as if it were up.
Purpose = Literal["mission", "steady", "free"]
_DOWN = -1  # the target of a failure that leaves the chain


class Pruning(NamedTuple):
    """Failures are followed from the likeliest states only, until there are that many states."""

    states: int
    least: float  # roughly the chance of the least likely outcome of a demand that is worth a state


class Chain:
    """States are numbered as they are found, from `start`. What `pruning` does not follow is *spilled*."""

    def __init__(
        self,
        system: System,
        phases: Sequence[int],
        kinds: list[Kind],
        purpose: Purpose,
        most: int | None = None,
        pruning: Pruning | None = None,
    ) -> None:
        self._system, self._phases, self._purpose, self._pruning = system, phases, purpose, pruning
        self._most = (most or limits.REPAIR_STATES) + (pruning.states if pruning else 0)
        self.rules = rules = Rules(system, phases, kinds, self._most)
        self._verdicts = Verdicts(system, phases, kinds)
        self.states: list[State] = []
        self.failures: dict[int, Any] = {}  # sparse rates between states, by phase
        self.repairs: dict[int, Any] = {}
        self.exits: dict[int, Floats] = {}
        self.up: dict[int, Flags] = {}
        self.spills: dict[int, Floats] = {}  # a rate for each state
        self.spills_on_entering: dict[int, Floats] = {}  # a chance for each state
        self.spilled_at_the_start = 0.0
        self._jumps: dict[tuple[str, int], Any] = {}  # sparse and transposed chances, where any state changes

        # Phases in which the crews serve alike share their moves. Each such shift goes by its first phase.
        firsts: dict[bytes, int] = {}
        able = np.array([kind.repair > 0 for kind in kinds]).reshape(-1, len(system.phases)) * (not rules.keeps_crews)
        self._shift_of = {phase: firsts.setdefault(able[:, phase].tobytes(), phase) for phase in phases}
        self._shifts = {s: sum(1 << p for p in phases if self._shift_of[p] == s) for s in firsts.values()}
        self._demanding = [p for p in phases if purpose != "steady" and system.demands[:, p].any()]
        self._active = [sum(1 << p for p in phases if threat.failure[p]) for threat in rules.threats]
        self._odds = self._rough_odds() if pruning else [1.0] * len(rules.threats)
        self._numbers: dict[State, int] = {}
        self._weights: list[float] = []  # roughly each state's chance
        self._open: list[tuple[float, int]] = []  # a heap of those whose failures are still to be followed
        self._followed: set[int] = set()
        self._moves: dict[tuple[str, int], list[tuple[float, ...]]] = defaultdict(list)

    @property
    def as_new(self) -> State:
        return self.rules.with_failed([0] * len(self.rules.kinds))

    def at_the_start(self) -> Outcomes:
        """Units that are failed from the start join the queue in the order of the Components sheet."""
        least = self._pruning.least if self._pruning else 0.0
        outcomes, self.spilled_at_the_start = self.rules.struck(self.as_new, lambda threat: threat.at_the_start, least)
        return outcomes

    @property
    def depth(self) -> int:
        """The most failures that it can take to bring the system down."""
        return max(map(sum, self._verdicts), default=0) + 1

    def explore(self, start: Outcomes) -> Floats:
        """Find the states and rates, and return `start` as a vector."""
        for state, chance in start.items():
            self._reach(state, chance)
        settled = 0
        while True:
            while settled < len(self.states):
                self._follow_the_rest(settled)
                settled += 1
            if not self._open or (self._pruning and len(self.states) >= self._pruning.states):
                break
            if (source := heapq.heappop(self._open)[1]) not in self._followed:
                self._follow_failures(source)
        self._assemble()
        return np.append(list(start.values()), np.zeros(len(self.states) - len(start)))

    def enter(self, vectors: Floats, phase: int) -> Floats:
        """After the phase's demands, and with the crews changed over to it."""
        return self._jump(vectors, ("entry", phase)) if phase in self._demanding else self.crewed(vectors, phase)

    def crewed(self, vectors: Floats, phase: int) -> Floats:
        return self._jump(vectors, ("crews", self._shift_of[phase]))

    def served(self, vectors: Floats, job: int) -> Floats:
        return self._jump(vectors, ("job", job))

    def _jump(self, vectors: Floats, which: tuple[str, int]) -> Floats:
        return (self._jumps[which] @ vectors.T).T if which in self._jumps else vectors

    def _rough_odds(self) -> list[float]:
        """For each threat, its rate times how long what it fails stays failed."""
        rules, spent = self.rules, self._system.visits * self._system.mean_durations
        lasts = outages(self._system)[[kind.units[0] for kind in rules.kinds]].tolist()
        lasts += [max(lasts[number] for number in hit) for _, hit in rules.shocks]
        return [float(t.failure @ spent / (spent.sum() or 1.0)) * last for t, last in zip(rules.threats, lasts)]

    def _running(self, state: State) -> int:
        """The phases in which units go on failing, as bits."""
        return -1 if self._purpose == "free" else self._verdicts[state.failed]

    def _reach(self, state: State, weight: float) -> int:
        number = self._numbers.setdefault(state, len(self.states))
        if number == len(self.states):
            if number == self._most:
                raise too_many_states()
            self.states.append(state)
            self._weights.append(-1.0)
        if weight > self._weights[number] and (self._pruning or self._weights[number] < 0):
            self._weights[number] = weight
            heapq.heappush(self._open, (-weight, number))
        return number

    def _follow_failures(self, source: int) -> None:
        self._followed.add(source)
        rules, state, weight = self.rules, self.states[source], self._weights[source]
        running = self._running(state)
        failures = list(rules.failures(state)) if running else []
        self._verdicts.judge(after.failed for after, _, _ in failures)
        for shift, phases in self._shifts.items():
            moves = self._moves["failure", shift]
            for after, threat, factor in failures if rules.crewed(shift, state) == state else ():
                if where := phases & running & self._active[threat]:
                    kept = self._purpose != "mission" or where & self._verdicts[after.failed]
                    odds = min(factor * self._odds[threat], 1.0)
                    target = self._reach(rules.crewed(shift, after), weight * odds) if kept else _DOWN
                    moves.append((source, target, threat, factor))
        for phase in self._demanding:
            outcomes, spilled = self._struck(phase, state, weight) if running >> phase & 1 else ({state: 1.0}, 0.0)
            self._moves["spill", phase].append((source, spilled))
            for after, chance in outcomes.items():
                target = self._reach(rules.crewed(phase, after), weight * chance)
                self._moves["entry", phase].append((source, target, chance))

    def _struck(self, phase: int, state: State, weight: float) -> tuple[Outcomes, float]:
        """Of the outcomes that end a mission, one stands for all, since nothing follows them."""
        least = min(self._pruning.least / (weight or 1e-300), 0.01) if self._pruning else 0.0
        outcomes, spilled = self.rules.struck(state, lambda threat: float(threat.demands[phase]), least)
        self._verdicts.judge(after.failed for after in outcomes)
        down = [outcomes.pop(after) for after in list(outcomes) if not self._running(after) >> phase & 1]
        lost = self.rules.with_failed([len(kind.units) for kind in self.rules.kinds])
        return outcomes | {lost: sum(down)} if down else outcomes, spilled

    def _follow_the_rest(self, source: int) -> None:
        """Repairs, tasks and changes of crews: these lead to no more failed units, so they are never pruned."""
        rules, state, weight = self.rules, self.states[source], self._weights[source]
        living = self._running(state) if self._purpose == "mission" else -1
        for shift, phases in self._shifts.items():
            if (crewed := rules.crewed(shift, state)) != state:
                self._moves["crews", shift].append((source, self._reach(crewed, weight)))
            elif phases & living:
                for after, kind in rules.repairs(state):
                    self._moves["repair", shift].append((source, self._reach(rules.crewed(shift, after), weight), kind))
        for job in range(len(self._system.jobs)):  # a state that is down at the start may be mended in time
            if (after := rules.served(state, job)) != state:
                self._moves["job", job].append((source, self._reach(after, weight)))

    def _assemble(self) -> None:
        size, rules = len(self.states), self.rules
        masks = [self._verdicts[state.failed] for state in self.states]
        numbers = {mask: number for number, mask in enumerate(set(masks))}
        verdicts = np.array([numbers[mask] for mask in masks])
        is_open = np.ones(size, bool)
        is_open[list(self._followed)] = False
        tables = {which: np.array(moves).T for which, moves in self._moves.items() if moves}
        self._moves.clear()

        def table(kind: str, number: int, whole: int, others: int = 0) -> tuple[Any, ...]:
            columns = tables.get((kind, number), np.empty((whole + others, 0)))
            return *columns[:whole].astype(np.intp), *columns[whole:]

        def matrix(values: Floats, sources: Ints, targets: Ints, kept: Flags) -> Any:
            kept = kept & (values > 0)
            return sparse.csr_array((values[kept], (sources[kept], targets[kept])), (size, size))

        for kind, number in (which for which in tables if which[0] in ("crews", "job")):
            leads_to, (sources, targets) = np.arange(size), table(kind, number, 2)
            leads_to[sources] = targets
            self._jumps[kind, number] = sparse.csr_array((np.ones(size), (leads_to, np.arange(size))), (size, size))
        for phase in self._phases:
            self.up[phase] = up = np.array([bool(mask >> phase & 1) for mask in numbers])[verdicts]
            running, shift = up | (self._purpose == "free"), self._shift_of[phase]
            rates = np.array([threat.failure[phase] for threat in rules.threats])
            sources, targets, threats, factors = table("failure", shift, 3, 1)
            values = factors * rates[threats] * running[sources]
            inside = (targets != _DOWN) & (up[targets] | (self._purpose != "mission"))
            self.failures[phase] = matrix(values, sources, targets, inside)
            self.exits[phase] = np.bincount(sources[~inside], values[~inside], size).astype(float)
            sources, targets, kinds = table("repair", shift, 3)
            values = np.array([kind.repair[phase] for kind in rules.kinds])[kinds]
            self.repairs[phase] = matrix(values, sources, targets, up[sources] | (self._purpose != "mission"))
            # More than these states' own rate of failure spills more, and so the bounds still hold.
            self.spills[phase] = (is_open & running) * float(rates @ rules.most_exposed)
            if phase in self._demanding:
                chances = np.array([threat.demands[phase] for threat in rules.threats])
                hazard = (is_open & running) * float(hazard_of(chances, 1 - chances) @ rules.most_exposed)
                sources, values = table("spill", phase, 1, 1)
                self.spills_on_entering[phase] = -np.expm1(-hazard) + np.bincount(sources, values, size)
                sources, targets, values = table("entry", phase, 2, 1)
                unstruck = self.crewed(sparse.diags_array(is_open * np.exp(-hazard)), phase)
                self._jumps["entry", phase] = (matrix(values, sources, targets, values > 0) + unstruck).T.tocsr()
