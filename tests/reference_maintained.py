"""Brute force with maintenance: the whole schedule unrolled in exact arithmetic, unit by unit."""

import math
from collections import defaultdict
from dataclasses import replace
from fractions import Fraction

import numpy as np
import reference
from reference_built import Built, _after
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

import pms_xl as pms

NODES, WEIGHTS = np.polynomial.legendre.leggauss(24)


def agenda(model):
    """In order: a task; or a phase, a time in it, and whether that begins by entering it."""
    flown, slots, now = reference.unrolled(model), len(model.sequence or model.phases), Fraction(0)
    left = {}
    for number, task in enumerate(model.maintenance):
        if task.interval:
            first = Fraction(str(task.interval if task.first is None else task.first))
            left[number] = first, Fraction(str(task.interval))

    def due(ended=None, missions=None, timed=True):
        for number, task in enumerate(model.maintenance):
            if number in left and timed and left[number][0] == now:
                left[number] = now + left[number][1], left[number][1]
                yield task
            elif (ended and task.after == ended.name) or (missions and task.missions and not missions % task.missions):
                yield task

    yield from due()
    for slot, (phase, time) in enumerate(flown):
        end, enters = now + time, True
        while (stop := min([end, *(next_due for next_due, _ in left.values() if next_due > now)])) < end:
            yield phase, stop - now, enters
            now, enters = stop, False
            yield from due()
        yield phase, end - now, enters
        now, rest = end, flown[slot + 1 : (slot // slots + 1) * slots]
        whole = [other for other, _ in rest]
        is_closing = len(rest) == slots - 1 - slot % slots > 0 and not any(other.duration for other in whole)
        yield from due(phase, (slot + 1) // slots * ((slot + 1) % slots == 0), timed=not is_closing)


class Maintained(Built):
    """`free` lets everything go on when the system is down; the answer is then the mean unavailability."""

    def covered(self, task):
        names = set(task.components)
        for name in task.components:
            names |= self.names(self.subsystems[name].structure) if name in self.subsystems else set()
            names |= set(self.groups[name][0].units) if name in self.groups else set()
        return [unit for unit in self.units if unit[0] in names]

    def by_sets(self, free=False):
        """Any lives, without standby or repair: for each phase, the chances of first failing on entering and in it."""
        sets, found, down = _after({frozenset(): 1.0}, self.at_once(None)), defaultdict(lambda: [0.0, 0.0]), 0.0
        ages = {key: self.rows[struck[0][0]].age for key, (struck, _, _) in self.sources.items()}

        def wear(phase, time):
            for key, (struck, share, members) in self.sources.items():
                row, gain = self.rows[struck[0][0]], max(self.stress(unit, phase) for unit in members) * float(time)
                if row.life and not isinstance(row.life, pms.Fixed):
                    yield key, gain, struck, 1 - (1 - reference.failed_by(replace(row, age=ages[key]), gain)) ** share

        def lost(sets, phase):
            return math.fsum(sets.pop(failed) for failed in list(sets) if not self.works(phase, failed))

        for item in agenda(self.model):
            if isinstance(item, pms.Task):
                before, sets, units = sets, defaultdict(float), set(self.covered(item))
                for failed, chance in before.items():
                    sets[failed - units] += chance
                renewed = (key for key, source in self.sources.items() if source[0][0] in units)
                ages |= dict.fromkeys(renewed if item.action == "replace" else (), 0.0)
                continue
            phase, time, enters = item
            sets = _after(sets, self.at_once(phase) if enters else ())
            found[phase.name][0] += 0 if free else lost(sets, phase)
            for node, weight in zip((NODES + 1) / 2, WEIGHTS / 2) if free else ():
                # The fourth power tames a hazard that is steep at age 0.
                within = _after(dict(sets), (blow[2:] for blow in wear(phase, float(time) * node**4)))
                down += lost(within, phase) * float(time) * weight * 4 * node**3
            blows = list(wear(phase, time))
            sets = _after(sets, (blow[2:] for blow in blows))
            ages |= {key: ages[key] + gain for key, gain, _, _ in blows}
            found[phase.name][1] += 0 if free else lost(sets, phase)
        return down / self.span if free else dict(found)

    @property
    def span(self):
        return float(sum(time for _, time in reference.unrolled(self.model)))

    def is_hidden(self, unit):
        tasks = (task for task in self.model.maintenance if task.action == "inspect")
        is_repaired = any(self.mending(unit, phase) for phase in self.model.phases)
        return is_repaired and any(unit in self.covered(task) for task in tasks)

    def crewed(self, state, phase):
        """A hidden failure that has been found is marked among the waiting."""
        queue, served, waiting = state
        waiting = frozenset(mark for mark in waiting if mark[0] != "found" or mark[1] in queue)
        unseen = sorted(unit for unit in queue if unit in self.hidden and ("found", unit) not in waiting)
        queue, served, _ = super().crewed((tuple(unit for unit in queue if unit not in unseen), served, waiting), phase)
        return (*unseen, *queue), served, waiting

    def served(self, state, task):
        queue, served, waiting = state
        called = {unit: place for _, units in self.groups.values() for place, unit in enumerate(units)}
        for unit in (unit for unit in self.covered(task) if unit in queue and unit in self.hidden):
            if task.action == "inspect" and ("found", unit) not in waiting:
                queue, waiting = (*(other for other in queue if other != unit), unit), waiting | {("found", unit)}
        for unit in sorted(self.covered(task), key=lambda unit: called.get(unit, 0)):
            if unit in queue and (task.action == "replace" or unit not in self.hidden):
                groups = (name for name, (_, units) in self.groups.items() if unit in units)
                waiting |= {unit for name in groups if not self.short((queue, served, waiting), name)}
                queue, served = tuple(other for other in queue if other != unit), served - {unit}
                waiting -= {("found", unit)}
        return queue, served, waiting

    def by_states(self, free=False):
        """The unreliability, for constant rates."""
        self.hidden = set(filter(self.is_hidden, self.units))
        waiting = frozenset(unit for group, units in self.groups.values() for unit in units[group.need :])
        states, down = self.struck({((), frozenset(), waiting): 1.0}, None), 0.0
        for item in agenda(self.model):
            before, states = states, defaultdict(float)
            if isinstance(item, pms.Task):
                for state, chance in before.items():
                    states[self.served(state, item)] += chance
                continue
            phase, time, enters = item
            for state, chance in (self.struck(before, phase) if enters else before).items():
                states[self.crewed(state, phase)] += chance * bool(free or self.works(phase, state[0]))
            if not (found := [state for state, chance in states.items() if chance]):
                return 1.0
            # The last state adds up the time spent down.
            numbers, moves = {state: number for number, state in enumerate(found)}, []
            for source, state in enumerate(found):
                moves.append((float(not self.works(phase, state[0])), -1, source))
                for after, rate in self.moves(state, phase):
                    moves.append((-rate, source, source))
                    if rate and (free or self.works(phase, after[0])):
                        if numbers.setdefault(after := self.crewed(after, phase), len(found)) == len(found):
                            found.append(after)
                        moves.append((rate, numbers[after], source))
            (rates, rows, columns), size = zip(*moves), len(found) + 1
            generator = sparse.csr_array((rates, (np.array(rows) % size, columns)), (size, size))
            *chances, spent = expm_multiply(generator * float(time), np.array([states[s] for s in found] + [0.0]))
            states, down = dict(zip(found, chances)), down + spent
        return down / self.span if free else 1 - math.fsum(states.values())
