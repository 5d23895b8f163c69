"""Models in other tools' text formats."""

from __future__ import annotations

import codecs

from ..model import limits
from ..model.mission import Model
from ..model.problems import ModelError
from .openpsa import read_open_psa
from .sharpe import read_sharpe


def imported(data: bytes, name: str) -> Model:
    if len(data) > limits.TEXT_FILE_BYTES:
        raise ModelError(f"{name} is larger than {limits.TEXT_FILE_BYTES // 10**6} MB. Split the model.")
    # Only comments hold other than ASCII in a SHARPE file, and XML declares its own encoding.
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16" if is_wide else "utf-8-sig", errors="replace")
    if text.lstrip().startswith("<"):
        return read_open_psa(data if is_wide else data.lstrip(), name, 0 if is_wide else _blank_lines(data))
    if "\0" in text:
        raise ModelError(f"{name} is not a workbook, an Open-PSA file or a SHARPE file. Check the name.")
    return read_sharpe(text, name)


def _blank_lines(data: bytes) -> int:
    return data[: len(data) - len(data.lstrip())].count(b"\n")
