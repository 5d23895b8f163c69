"""Text files to models: telling the format, choosing a top, and following the mission time."""

from __future__ import annotations

import codecs
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

from ..model import limits
from ..model.annotated import Annotated
from ..model.mission import Model
from ..model.names import closest, key, listed, quoted
from ..model.problems import ModelError

_MOST_LISTED = 40
_RETIMED = ("components", "phases", "common_causes")


class Reader(Protocol):
    tops: list[str]  # those that it would solve if none were chosen
    choices: dict[str, str]  # for each name by which a top can be chosen, what `read` takes

    def read(self, top: str, time: float | None) -> Annotated: ...


class Imported:
    """Raises ModelError for what is wrong in the files whichever top is chosen."""

    def __init__(self, files: Sequence[tuple[str, bytes]]) -> None:
        self.name, self._reader = listed(name for name, _ in files), _reader(files)
        self.tops = self._reader.tops

    def annotated(self, top: str | None = None, time: float | None = None) -> Annotated:
        chosen = self._chosen(top)
        found = self._reader.read(chosen, time)
        origin = replace(found.model.origin, at_time=_Retimer(self, chosen, found.model))
        object.__setattr__(found.model, "origin", origin)  # replace() would check the whole model again
        return replace(found, title=f"Imported from {self.name}" + f": {chosen}" * (top is not None))

    def _chosen(self, top: str | None) -> str:
        choices, tops = self._reader.choices, listed(map(quoted, self.tops), _MOST_LISTED)
        if top is None:
            if len(self.tops) > 1:
                remedy = "Choose one with --top NAME in run or import, or with top= in Python. A plain run lists them."
                raise ModelError(f"There are {len(self.tops):,} tops in {self.name}: {tops}. {remedy}")
            return self.tops[0]
        if top in choices:
            return choices[top]
        alike = {choice for name, choice in choices.items() if key(top) in (key(name), key(name.rpartition(".")[2]))}
        if len(alike) == 1:
            return alike.pop()
        if alike:
            raise ModelError(f"{quoted(top)} could be {listed(map(quoted, sorted(alike)), _MOST_LISTED)}. Choose one.")
        hint = f"Did you mean {quoted(near)}?" if (near := closest(top, choices)) else f"Its tops are {tops}."
        raise ModelError(f"There is no top {quoted(top)} in {self.name}. {hint}")


@dataclass(frozen=True)
class _Retimer:
    """Some values are worked out at the mission time, so another time needs the file read again."""

    imported: Imported
    top: str
    as_read: Model

    def __call__(self, model: Model) -> Model:
        """Whatever a program has changed since the reading stays as it is."""
        fresh = self.imported.annotated(self.top, model.target_time).model
        tables: dict[str, Any] = {}
        for table in _RETIMED:
            old, new = ({part.name: part for part in getattr(source, table)} for source in (self.as_read, fresh))
            parts = getattr(model, table)
            tables[table] = [new.get(part.name, part) if old.get(part.name) == part else part for part in parts]
        return replace(model, origin=replace(fresh.origin, overridden=model.origin.overridden), **tables)


def _reader(files: Sequence[tuple[str, bytes]]) -> Reader:
    if sum(len(data) for _, data in files) > limits.TEXT_FILE_BYTES:
        names = listed(name for name, _ in files)
        raise ModelError(f"{names} is larger than {limits.TEXT_FILE_BYTES // 10**6} MB. Split the model.")
    for name, data in files:
        # Only comments hold other than ASCII in a SHARPE file, and XML declares its own encoding.
        is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = data.decode("utf-16" if is_wide else "utf-8-sig", errors="replace")
        if text.lstrip().startswith(("<", "\0<\0?")):  # the latter is UTF-16 with no mark
            continue
        if "\0" in text:
            raise ModelError(f"{name} is not a workbook, an Open-PSA file or a SHARPE file. Check the name.")
        if len(files) > 1:
            raise ModelError(f"{name} is not XML, and only an Open-PSA model can be in several files. Give it alone.")
        from .sharpe.reader import Sharpe

        return Sharpe(text, name)
    from .openpsa.reader import OpenPsa

    return OpenPsa(files)
