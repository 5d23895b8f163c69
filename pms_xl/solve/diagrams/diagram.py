"""A finished decision diagram as NumPy arrays, and the probability of reaching each of its ends."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from oxidd.bdd import BDDFunction
from oxidd.zbdd import ZBDDFunction

from ...model import limits
from ...model.distributions import Floats, Ints
from .workspace import too_large

_EXPORT_FROM = 1000  # nodes; above this the library's own export beats a walk from Python
_COMPACT_FROM = 200_000  # nodes; from here memory matters more than NumPy's converting of indices
_COMPACT_NODE, _LISTED_NODE = 17, 90  # bytes
_WORKING_VALUES = 1 << 21  # nodes x columns in one sweep, which then stays in the processor's cache
_FEWEST_COLUMNS, _MOST_VALUES = 16, 1 << 24  # a sweep of fewer is mostly calls to NumPy, unless it would hold more
_NARROW_ALONE, _NARROW = 8, 3  # nodes a level, below which going node by node is quicker: for one column, and for more
_LIKELY = 0.9  # above this chance of failure, success is found by itself to keep its digits


class Diagram:
    """Node 0 is failure and node 1 success. Node i + 2 tests `variable[i]`, and goes on to
    `works[i]` or `failed[i]`. Nodes are sorted from the last variable up, so children come first.

    For a family of sets (a ZBDD), `works` is the branch with the variable, and `failed` that without.
    """

    def __init__(self, function: BDDFunction | ZBDDFunction) -> None:
        size = function.node_count()
        if size > limits.DIAGRAM_NODES // 4:  # as arrays, a node takes several times the library's memory
            raise too_large()
        table = _exported(function) if size > _EXPORT_FROM else _walked(function)
        order = np.argsort(-table[:, 0], kind="stable")
        kind = np.int32 if size > _COMPACT_FROM else np.intp
        renumbered = np.arange(len(table) + 2, dtype=kind)
        renumbered[order + 2] = np.arange(len(table)) + 2
        self.variable: Ints = table[order, 0].astype(kind)
        self.works: Ints = renumbered[table[order, 1]]
        self.failed: Ints = renumbered[table[order, 2]]
        self.root = len(table) + 1 if len(table) else int(function.satisfiable())

    def __len__(self) -> int:
        return len(self.variable)

    @property
    def footprint(self) -> int:
        """In bytes, roughly, once it has been evaluated. A small one may also be held as a list."""
        return len(self) * (_COMPACT_NODE if len(self) > _COMPACT_FROM else _LISTED_NODE)

    @cached_property
    def nodes(self) -> list[tuple[int, int, int]]:
        return list(zip(self.variable.tolist(), self.works.tolist(), self.failed.tolist()))

    @cached_property
    def levels(self) -> list[tuple[int, slice, Ints, Ints]]:
        return [(v, slice(a + 2, b + 2), self.works[a:b], self.failed[a:b]) for v, a, b in self._spans]

    @cached_property
    def _paired(self) -> list[tuple[int, slice, Ints]]:
        children = np.column_stack([self.works, self.failed])
        return [(variable, slice(a + 2, b + 2), children[a:b]) for variable, a, b in self._spans]

    @property
    def _spans(self) -> Iterator[tuple[int, int, int]]:
        starts = np.flatnonzero(np.diff(self.variable, prepend=-1))
        return zip(self.variable[starts].tolist(), starts.tolist(), [*starts[1:].tolist(), len(self)])

    def probabilities(self, survives: Floats, fails: Floats) -> tuple[Floats, Floats]:
        """Of failure and of success, for each column of the variables' own probabilities.

        The smaller of the two is always a sum of positive terms, so it keeps its relative precision.
        """
        failure = self._reach(0, survives, fails)
        success = 1 - failure
        likely = np.flatnonzero(failure > _LIKELY)
        if likely.size:
            success[likely] = self._reach(1, survives[:, likely], fails[:, likely])
            failure[likely] = 1 - success[likely]
        return failure, success

    def _reach(self, end: int, survives: Floats, fails: Floats) -> Floats:
        columns = survives.shape[1]
        width = len(self) / max(len(survives), 1)
        if columns == 1 and width < _NARROW_ALONE:
            return np.array([self.fold(end, survives[:, 0].tolist(), fails[:, 0].tolist())], float)
        if columns == 1:  # in two calls to NumPy for each level
            value, both = np.empty(len(self) + 2), np.hstack([survives, fails])
            value[:2] = 1 - end, end
            for variable, nodes, children in self._paired:
                value[nodes] = value.take(children).dot(both[variable])
            return value[[self.root]]
        sweep = self.fold if width < _NARROW else lambda *chances: self._by_level(*chances)[self.root]
        step = max(_WORKING_VALUES // (len(self) + 2), min(_FEWEST_COLUMNS, _MOST_VALUES // (len(self) + 2)), 1)
        answer = np.empty(columns)
        for start in range(0, columns, step):
            part = slice(start, start + step)
            answer[part] = sweep(end, survives[:, part], fails[:, part])
        return answer

    def fold(self, end: int, survives: Any, fails: Any) -> Any:
        """Node by node: for integers, and for narrow diagrams, whose levels are too small for NumPy."""
        value = [1 - end, end]
        append = value.append
        for variable, works, failed in self.nodes:
            append(survives[variable] * value[works] + fails[variable] * value[failed])
        return value[self.root]

    def _by_level(self, end: int, survives: Floats, fails: Floats) -> Floats:
        value = np.empty((len(self) + 2, *survives.shape[1:]))
        value[0], value[1] = 1 - end, end
        for variable, nodes, works, failed in self.levels:
            good, bad = value.take(works, 0), value.take(failed, 0)
            good *= survives[variable]
            bad *= fails[variable]
            np.add(good, bad, out=value[nodes])
        return value

    def slopes(self, survives: Floats, fails: Floats, dependent: Iterable[int] = ()) -> Floats:
        """[variable, column]: the probability of failure with the variable failed, less that with it working.

        A `dependent` variable is met only straight after the one before it has failed, and its slope is given that.
        """
        slopes, chained = np.zeros(survives.shape), set(dependent)
        variable_of = np.append([-1, -1], self.variable)
        step = max(_WORKING_VALUES // (len(self) + 2), 1)
        for start in range(0, survives.shape[1], step):
            part = slice(start, start + step)
            value = self._by_level(0, survives[:, part], fails[:, part])
            reached, given = np.zeros(value.shape), np.ones(fails[:, part].shape)
            for variable in sorted(chained):
                given[variable] = given[variable - 1] * fails[variable - 1, part]
            reached[self.root] = 1.0
            for variable, nodes, works, failed in reversed(self.levels):
                mass, onward = reached[nodes], given[variable] * fails[variable, part]
                slopes[variable, part] = (mass * (value[failed] - value[works])).sum(axis=0)
                if variable + 1 in chained:
                    onward = np.where((variable_of[failed] == variable + 1)[:, None], 1.0, onward)
                np.add.at(reached, works, mass * (given[variable] * survives[variable, part]))
                np.add.at(reached, failed, mass * onward)
        return slopes


def _walked(function: Any) -> Ints:
    manager = function.manager
    numbers = {manager.false(): 0, manager.base() if isinstance(function, ZBDDFunction) else manager.true(): 1}
    found = [] if function in numbers else [function]
    numbers.setdefault(function, 2)
    table = []
    for node in found:
        table.append(node.node_level())
        for child in node.cofactors() or ():
            number = numbers.setdefault(child, len(found) + 2)
            if number == len(found) + 2:
                found.append(child)
            table.append(number)
    return np.array(table, np.intp).reshape(-1, 3)


def _exported(function: Any) -> Ints:
    try:
        handle, name = tempfile.mkstemp(".dddmp")
        os.close(handle)
        try:
            function.manager.export_dddmp(name, [function], ascii=True)
            header, _, body = Path(name).read_bytes().partition(b"\n.nodes\n")
        finally:
            os.unlink(name)
    except OSError:
        return _walked(function)
    # DDDMP: a line a node, "number variable then else", from 1; the two ends come first.
    variables = np.array(header.partition(b"\n.ids ")[2].partition(b"\n")[0].split(), np.intp)
    first, _, rest = body.split(b"\n", 2)
    table = _whole_numbers(rest[: rest.rindex(b".end")]).reshape(-1, 4)[:, 1:]
    table[:, 0] = variables[table[:, 0]]
    table[:, 1:] -= 1
    if first.split()[1] in (b"T", b"B"):
        table[:, 1:] ^= table[:, 1:] < 2
    return table


def _whole_numbers(text: bytes) -> Ints:
    """Each has at most eight digits, and one blank after it. This is twice as fast as NumPy's own parsing.

    The eight bytes before each blank are taken as one word, whose digits are then joined in pairs, fours and eights.
    """
    ends = np.flatnonzero(np.frombuffer(text, np.uint8) < ord("0"))
    words = np.ndarray(len(text) + 1, "<u8", bytes(8) + text, strides=(1,))[ends]
    unused = (8 * (9 - np.diff(ends, prepend=-1))).astype(np.uint64)
    words >>= unused
    words <<= unused
    for bits, mask in (8, 0x0F0F0F0F0F0F0F0F), (16, 0x00FF00FF00FF00FF), (32, 0x0000FFFF0000FFFF):
        words &= mask
        words *= (10 ** (bits // 8) << bits) + 1
        words >>= bits
    return words.astype(np.intp)
