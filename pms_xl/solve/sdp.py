"""Ma and Trivedi's (1999) sum of disjoint phase products.

After cancellation, "fails in slot i and in no earlier one" is the product of a disjoint sum for
slot i's failure with a disjoint sum for each earlier slot's success.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from ..model.distributions import Floats
from ..system.system import System
from .effort import Effort
from .families import Family, bits, minimal, minimal_cuts
from .paper import OPENING_SLOTS, PhaseCut, accumulate_hazards, cancel, effort_for
from .schedule import Cycle, Slot

NEVER = -1
_LOOKED_AT = 50  # cut sets, in choosing the component to split on
# For each component named: the slot by whose end it still works, and the one by whose end it has failed.
Product = dict[int, tuple[int, int]]


class Branch(NamedTuple):
    """One of the disjoint cases of a structure: these components work, and those have failed."""

    working: int
    failed: int
    system_works: bool


class PhaseProduct(NamedTuple):
    place: int
    factors: Product


def solve(system: System) -> tuple[float, float]:
    """Unreliability and reliability."""
    slots = Cycle(system).slots(OPENING_SLOTS)
    effort = effort_for("sdp")
    cuts = {phase: minimal_cuts(system, phase, effort) for phase in {slot.phase for slot in slots}}
    failures, successes = phase_products(slots, cancel(slots, cuts, effort), effort)
    hazards = accumulate_hazards(system, slots)
    return (
        min(math.fsum(probability(product.factors, hazards) for product in failures), 1.0),
        min(math.fsum(probability(product, hazards) for product in successes), 1.0),
    )


def expand(cuts: Family, effort: Effort) -> Iterator[Branch]:
    """Boolean expansion, each time about the commonest component of the shortest cut sets."""
    pending = [(cuts, 0, 0)]
    while pending:
        family, working, failed = pending.pop()
        effort.spend(10 + len(family))
        if not family or family[0] == 0:
            yield Branch(working, failed, not family)
            continue
        shortest = family[0].bit_count()
        counts = Counter(c for cut in family[:_LOOKED_AT] if cut.bit_count() == shortest for c in bits(cut))
        bit = 1 << counts.most_common(1)[0][0]
        pending.append(([cut for cut in family if not cut & bit], working | bit, failed))
        pending.append((minimal((cut & ~bit for cut in family), effort), working, failed | bit))


def phase_products(
    slots: list[Slot], phase_set: list[PhaseCut], effort: Effort
) -> tuple[list[PhaseProduct], list[Product]]:
    """The disjoint products in which the mission fails, and those in which it succeeds."""
    failures: list[PhaseProduct] = []
    successes: list[Product] = [{}]
    for place in range(len(slots)):
        cuts = [cut.members for cut in phase_set if cut.place == place and not cut.cancelled_by]
        branches = list(expand(cuts, effort))
        so_far, successes = successes, []
        for earlier in so_far:
            effort.spend(len(branches) * (10 + len(earlier)))
            for branch in branches:
                product = _multiply(earlier, branch, place)
                if product is not None and branch.system_works:
                    successes.append(product)
                elif product is not None:
                    failures.append(PhaseProduct(place, product))
    return failures, successes


def _multiply(earlier: Product, branch: Branch, place: int) -> Product | None:
    """The paper's reduction rules (its Table 2); None where a failed component would have to work again."""
    product = dict(earlier)
    for component in bits(branch.working):
        if product.get(component, (NEVER, NEVER))[1] != NEVER:
            return None
        product[component] = place, NEVER
    for component in bits(branch.failed):
        works, failed = product.get(component, (NEVER, NEVER))
        product[component] = works, place if failed == NEVER else failed
    return product


def probability(product: Product, hazards: Floats) -> float:
    value = 1.0
    for component, (works, failed) in product.items():
        survived = 0.0 if works == NEVER else hazards[component, works]
        value *= math.exp(-survived)
        if failed != NEVER:
            value *= -math.expm1(min(survived - hazards[component, failed], 0.0))
    return value
