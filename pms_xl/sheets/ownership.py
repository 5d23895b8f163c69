"""Which sheets are ours to replace: those with one of our names that also carry our stamp."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from ..model.problems import Problem, raise_any

# Released workbooks are older than these, so having no room for one must not stop a run.
INPUTS, AVAILABILITY, FORMULAS, UNCERTAINTY, FITS, DESIGN = LATER_SHEETS = (
    "PMS Inputs",
    "PMS Availability",
    "PMS Formulas",
    "PMS Uncertainty",
    "PMS Fits",
    "PMS Design",
)
RESULTS, STEPS, CURVE, IMPORTANCE, CUT_SETS, EXPRESSION, DIAGRAMS, USAGE, REPAIR, RUNS = _FIRST_SHEETS = (
    "PMS Results",
    "PMS Steps",
    "PMS Curve",
    "PMS Importance",
    "PMS Cut Sets",
    "PMS Expression",
    "PMS Diagrams",
    "PMS Usage",
    "PMS Repair",
    "PMS Runs",
)
RESULT_SHEETS = (*_FIRST_SHEETS, *LATER_SHEETS)
# In cell A2. Being in a cell, it survives every program that saves the workbook.
STAMP = "Written by pms-xl"
FORMULAS_TITLE = "The model as formulas"


def has_formulas(names: Iterable[str], corner: Callable[[str], Iterable[Any]]) -> bool:
    """Whether an earlier run was asked for PMS Formulas."""
    return any(name.casefold() == FORMULAS.casefold() and FORMULAS_TITLE in corner(name) for name in names)


def barred_sheets(names: Iterable[str], corner: Callable[[str], Iterable[Any]]) -> dict[str, str]:
    """The later sheets whose names the user has taken, each with that as the reason to leave it out."""
    later = {name.casefold(): name for name in LATER_SHEETS}
    taken = (name for name in names if name.casefold() in later and not our_sheets([name], corner, ()))
    return {later[name.casefold()]: "a sheet of your own has that name" for name in taken}


def our_sheets(names: Iterable[str], corner: Callable[[str], Iterable[Any]], wanted: Iterable[str]) -> dict[str, str]:
    """For each result sheet that the workbook has from an earlier run, its name as spelled there.

    `corner(name)` gives the values of a sheet's first rows. Raises ModelError if one of the
    `wanted` names is taken by a sheet of the user's own.
    """
    usual = {name.casefold(): name for name in RESULT_SHEETS}
    ours, problems = {}, []
    for name in names:
        if name.casefold() not in usual:
            continue
        if any(isinstance(value, str) and value.startswith(STAMP) for value in corner(name)):
            ours[usual[name.casefold()]] = name
        elif usual[name.casefold()] in wanted:
            fault = "This sheet was not written by pms-xl, so it is not replaced. Rename it, and run again."
            problems.append(Problem(fault, name, "A1"))
    raise_any(problems)
    return ours
