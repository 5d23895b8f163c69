"""What `run` gives for files with several tops: the probability of each."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from .analysis.engines.choice import solve
from .exchange.importing import Imported
from .model.problems import ModelError
from .sheets.read.overrides import Overrides
from .solve.result import Progress, Result, upper_bound


class Top(NamedTuple):
    name: str
    result: Result | None
    problems: tuple[str, ...] = ()

    def as_json(self) -> dict[str, Any]:
        return {"name": self.name} | (self.result.to_dict() if self.result else {"problems": list(self.problems)})

    def in_words(self) -> str:
        if not (result := self.result):
            return "not solved"
        if bound := upper_bound(result):
            return f"below {bound:.2e} (no run failed)"
        words = f"{result.unreliability:<16.9g}{result.method}"
        ends = result.unreliability_bounds or result.unreliability_interval
        return words + (", {:.6g} to {:.6g}".format(*ends) if ends else "")


def solved_tops(imported: Imported, overrides: Overrides, progress: Progress) -> Iterator[Top]:
    for done, name in enumerate(imported.tops):
        progress("Tops", done, len(imported.tops))
        try:
            yield Top(name, solve(overrides.applied_to(imported.annotated(name).model))[0])
        except ModelError as error:
            yield Top(name, None, tuple(map(str, error.problems)))


def listing(tops: list[Top]) -> str:
    width = max(len(top.name) for top in tops) + 3
    rows = [("Top", f"{'Probability':<16}Method"), *((top.name, top.in_words()) for top in tops)]
    return "\n".join([*(f"{name:<{max(width, 6)}}{words}" for name, words in rows), "For one in full, add --top NAME."])
