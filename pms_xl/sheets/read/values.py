"""One cell's value as a name or a number, in the forms that people type and spreadsheets store."""

from __future__ import annotations

import datetime as dt
import math
import re
from typing import Any

from ...model.names import folded, key, quoted
from ...model.settings import SECONDS
from ..grid import Percentage, Unreadable

TIME, RATE, LOG_TIME = "time", "rate", "log time"

_NONE = frozenset({"-", "--", "—", "n/a", "na", "n.a.", "none"})
_TIME_UNITS = {
    spelling: unit
    for unit, spellings in {
        "s": "s sec secs second seconds",
        "min": "min mins minute minutes",
        "h": "h hr hrs hour hours",
        "d": "d day days",
        "yr": "y yr yrs year years",
    }.items()
    for spelling in spellings.split()
}
_PER_HOUR = {"fpmh": 1e-6, "fit": 1e-9, "fits": 1e-9}
_RATE_UNIT = re.compile(r"(?:1|f|failures?|repairs?)? ?(?:/|per ) ?(\w+)|([a-z]+)(?:\^?-1|⁻¹)")
_NUMBER = re.compile(r"([-+]?(?:[0-9]|[.,][0-9])(?:[0-9.,']| (?=[0-9]{3}))*)(e[-+]?[0-9]+)? ?(.*)")
_CLOCK = re.compile(r"([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9][0-9]{{0,2}}(?:{re.escape(mark)}[0-9]{{3}})+") for mark in ".,' "}


class BadValue(Exception):
    """The message says what is wrong with a cell and what to type."""


def is_none(value: Any) -> bool:
    return value is None or (isinstance(value, str) and key(value) in _NONE)


def time_unit(text: str) -> str | None:
    return _TIME_UNITS.get(key(text).rstrip("."))


def unit_factor(unit: str, kind: str | None, base: str) -> float | None:
    """What turns a number in `unit` into the model's `base` unit; None if it is no unit of that kind."""
    unit = key(unit)
    if kind in (TIME, LOG_TIME) and (known := time_unit(unit)):
        return SECONDS[known] / SECONDS[base]
    if kind == RATE and unit in _PER_HOUR:
        return _PER_HOUR[unit] * (SECONDS[base] / SECONDS["h"])
    if kind == RATE and (match := _RATE_UNIT.fullmatch(unit)) and (known := time_unit(match[1] or match[2])):
        return SECONDS[base] / SECONDS[known]
    return 0.01 if kind is None and unit == "%" else None


def units_of(kind: str | None) -> str:
    if kind is None:
        return "It takes no unit"
    return "Use FPMH, FIT, /s, /min, /h, /d or /yr" if kind == RATE else "Use s, min, h, d or yr"


def to_name(value: Any) -> str:
    """1, 1.0 and "1" are one name."""
    if isinstance(value, Unreadable):
        raise BadValue(value.reason)
    if isinstance(value, dt.date | dt.time | dt.timedelta):
        raise BadValue(
            f"The cell holds a date or time ({str(value).removesuffix(' 00:00:00')}), probably made by Excel out of "
            "what was typed. Format the cell as Text and type it again."
        )
    if isinstance(value, float):
        return f"{value:.15g}"
    return str(value).upper() if isinstance(value, bool) else str(value)


def to_number(value: Any, label: str, kind: str | None = None, base: str = "h", factor: float | None = None) -> float:
    """In the `base` time unit. `factor` is that of the column's unit; a unit in the cell comes first."""
    if isinstance(value, Unreadable):
        raise BadValue(value.reason)
    if kind == TIME and (seconds := _seconds(value)) is not None:
        return seconds / SECONDS[base]
    if isinstance(value, dt.date | dt.time | dt.timedelta):
        raise BadValue(
            f"{label} must be a number, but the cell holds a date or time ({str(value).removesuffix(' 00:00:00')}). "
            "Format the cell as General and type the number again."
        )
    if isinstance(value, bool):
        raise BadValue(f"{label} must be a number, found {str(value).upper()}")
    if isinstance(value, str):
        number, unit = _from_text(value, label)
        if unit and (kind == LOG_TIME or (factor := unit_factor(unit, kind, base)) is None):
            remedy = units_of(None if kind == LOG_TIME else kind)
            raise BadValue(f"{label} must be a number, found {quoted(value)}. {remedy}.")
    else:
        number = float(value) if abs(value) < 1e308 else math.inf
    if factor is None or (kind is None and isinstance(value, Percentage)):
        return number
    return number + math.log(factor) if kind == LOG_TIME else number * factor


def decimal_mark(value: Any) -> str | None:
    """For a number typed as text: "," if it shows a decimal comma, "?" if its point could group thousands."""
    match = _match_number(value) if isinstance(value, str) else None
    if not match:
        return None
    if _GROUPED["."].fullmatch(match[1]) and match[1].count(".") == 1 and not match[2]:
        return "?"
    return "," if match[1].count(",") == 1 and match[1].rfind(",") > match[1].rfind(".") else None


def _seconds(value: Any) -> float | None:
    if isinstance(value, dt.timedelta):
        return value.total_seconds()
    if isinstance(value, dt.time):
        return value.hour * 3600 + value.minute * 60 + value.second + value.microsecond / 1e6
    if isinstance(value, str) and (match := _CLOCK.fullmatch(value)):
        return int(match[1]) * 3600 + int(match[2]) * 60 + float(match[3] or 0)
    return None


def _match_number(text: str) -> re.Match[str] | None:
    return _NUMBER.fullmatch(folded(text).replace("’", "'"))


def _from_text(text: str, label: str) -> tuple[float, str]:
    not_a_number = BadValue(f"{label} must be a number, found {quoted(text)}")
    match = _match_number(text)
    if not match:
        raise not_a_number
    digits, exponent, unit = match[1], match[2] or "", match[3]
    if digits.count(",") == 1 and _GROUPED[","].fullmatch(digits) and not exponent:
        raise BadValue(
            f"{label} {quoted(text)} could mean {digits.replace(',', '')} or {digits.replace(',', '.')}. "
            "Type it as a number, not as text."
        )
    last = max(digits.rfind("."), digits.rfind(","))
    is_decimal = last >= 0 and digits.count(digits[last]) == 1
    whole, fraction = (digits[:last], digits[last + 1 :]) if is_decimal else (digits, "")
    for mark, grouped in _GROUPED.items():
        if grouped.fullmatch(whole):
            whole = whole.replace(mark, "")
    try:
        return float(f"{whole}.{fraction}{exponent}"), unit
    except ValueError:
        raise not_a_number from None
