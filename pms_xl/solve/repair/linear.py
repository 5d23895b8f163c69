"""Linear systems of Markov chains, solved without a single subtraction.

This is the state reduction of Grassmann, Taksar and Heyman (1985): a state's total rate out is
always re-added from its parts. So tiny probabilities keep their digits where repair is a million
times faster than failure, and an ordinary LU solve would return noise.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from ...model.distributions import Floats, Ints
from .kinds import too_many_states

_MOST_DENSE = 6000
_FEW, _SPARSE = 64, 0.08  # states, and the share of rates that are not 0, at which dense elimination takes over


def occupancy(rates: Any, exits: Floats, start: Floats) -> Floats:
    """The mean time spent in each state before leaving by `exits`, entering by `start`."""
    rates = _without_loops(rates)
    removed = []
    with np.errstate(all="ignore"):
        while len(exits) > _FEW and rates.nnz < _SPARSE * len(exits) ** 2:
            gone = _unlinked(rates)
            if len(gone) < len(exits) / 100:
                break
            kept = np.setdiff1d(np.arange(len(exits)), gone)
            out, into = rates[gone][:, kept], rates[kept][:, gone]
            stay = 1 / (out.sum(axis=1) + exits[gone])
            onward = sparse.diags_array(stay) @ out
            removed.append((gone, kept, start[gone], into, stay))
            rates = _without_loops(rates[kept][:, kept] + into @ onward)
            exits, start = exits[kept] + into @ (stay * exits[gone]), start[kept] + start[gone] @ onward
        if len(exits) > _MOST_DENSE:
            raise too_many_states()
        times = start @ _fundamental(rates.toarray(), exits)
        for gone, kept, entering, into, stay in reversed(removed):
            whole = np.empty(len(gone) + len(kept))
            whole[kept], whole[gone] = times, (entering + times @ into) * stay
            times = whole
    return times


def stationary(rates: Any) -> Floats:
    """The long-run fraction of time in each state of an irreducible chain."""
    size = rates.shape[0]
    if size == 1:
        return np.ones(1)
    # Times are relative to one state's. Following the fastest moves finds a likely one, so none overflows.
    fastest, seen, anchor = np.ravel(rates.argmax(axis=1)), set(), 0
    while anchor not in seen:
        seen.add(anchor)
        anchor = int(fastest[anchor])
    others = np.delete(np.arange(size), anchor)
    inner = rates[others]
    times = occupancy(inner[:, others], inner[:, [anchor]].toarray()[:, 0], rates[[anchor]].toarray()[0, others])
    times = np.insert(times, anchor, 1.0)
    return times / times.sum()


def _without_loops(rates: Any) -> Any:
    table = sparse.coo_array(rates)
    apart = table.row != table.col
    return sparse.csr_array((table.data[apart], (table.row[apart], table.col[apart])), table.shape)


def _unlinked(rates: Any) -> Ints:
    """States with no rate between any two, chosen among those whose removal adds the fewest new rates."""
    links = (rates + rates.T).tocsr()
    fill = np.diff(rates.indptr).astype(float) * np.bincount(rates.indices, minlength=rates.shape[0])
    free, chosen = np.ones(len(fill), bool), []
    for state in np.argsort(fill, kind="stable")[: len(fill) // 2 + 1].tolist():
        if free[state]:
            chosen.append(state)
            free[links.indices[links.indptr[state] : links.indptr[state + 1]]] = False
    return np.sort(chosen)


def _fundamental(rates: Floats, exits: Floats) -> Floats:
    """[from, in]: mean times, by halves. The diagonal of `rates` is ignored."""
    if len(exits) == 1:
        return np.array([[1 / exits[0]]])
    half = len(exits) // 2
    forth, back = rates[:half, half:], rates[half:, :half]
    first = _fundamental(rates[:half, :half], exits[:half] + forth.sum(axis=1))
    arrives, returns = first @ forth, back @ first
    second = _fundamental(rates[half:, half:] + back @ arrives, exits[half:] + returns @ exits[:half])
    lower = second @ returns
    times = np.empty(rates.shape)
    times[:half, :half], times[:half, half:] = first + arrives @ lower, arrives @ second
    times[half:, :half], times[half:, half:] = lower, second
    return times
