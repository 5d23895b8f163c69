"""How names are compared, and what to suggest for one that matches nothing."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad"))
# Dashes, and the full-width letters and digits that East Asian keyboards type.
_LOOKALIKES = dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2212"), ord("-"))
_LOOKALIKES |= {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_WHOLE_NUMBER = re.compile(r"(\d+)\.0+")


def tidy(text: str) -> str:
    """Drop what a reader cannot see: outer, doubled, no-break and zero-width spaces."""
    return " ".join(text.translate(_INVISIBLE).split())


def folded(text: str) -> str:
    return unicodedata.normalize("NFC", tidy(text).translate(_LOOKALIKES).casefold())


@lru_cache(maxsize=1 << 16)
def key(name: str) -> str:
    """The form in which two spellings of one name are equal."""
    number = _WHOLE_NUMBER.fullmatch(text := folded(name))
    return number[1] if number else text


def quoted(text: str) -> str:
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def escaped(name: str) -> str:
    """As it is typed in an expression or a list, to be read as one name whatever it holds."""
    return '"' + name.replace('"', '""') + '"'


def listed(names: Iterable[str], most: int = 8) -> str:
    every = list(names)
    more = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(every[:most]) + more


def closest(name: str, known: Iterable[str]) -> str | None:
    from difflib import get_close_matches

    # Bounded, so that thousands of unknown names among thousands of known ones stay quick.
    wanted = key(name)[:60]
    spellings = {key(candidate): candidate for candidate in known}
    pool = list(spellings)
    if len(pool) > 200:
        pool = [candidate for candidate in pool if candidate[:2] == wanted[:2]][:200]
    match = get_close_matches(wanted, pool, n=1, cutoff=0.65)
    return spellings[match[0]] if match else None


def unknown(name: str, known: Iterable[str], sheet: str) -> str:
    """The message for a name that is missing from the Components or Phases sheet."""
    near = closest(name, known)
    remedy = f"Did you mean {quoted(near)}?" if near else "Add it there, or correct the name."
    return f"{quoted(name)} is not in {sheet}. {remedy}"
