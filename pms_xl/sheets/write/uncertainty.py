"""PMS Uncertainty: how far the unreliability may be from the headline, and which number that is due to."""

from __future__ import annotations

import math
import re
from dataclasses import replace

import numpy as np

from ...analysis.findings import Uncertainty
from ...analysis.study import Study
from ...model.distributions import Floats
from ..ownership import UNCERTAINTY
from .common import result_page
from .page import COUNT, NOTE, NUMBER, PERCENT, SMALL, TEXT, WRAPPED, Chart, Page

_BRIEF = replace(SMALL, number_format="0.000E+00")
_CHANGE = replace(SMALL, number_format="+0.0E+00;-0.0E+00;0")
_CHARTED = 12
_CLASSES = 20


def uncertainty_page(study: Study, spread: Uncertainty) -> Page:
    page, headline = result_page(UNCERTAINTY, "How sure the answer is", [28, *[14] * 6]), study.result.unreliability
    page.section("Unreliability")
    for label, value, remark in (
        ("Mean", spread.mean, "over the uncertainty: the chance of failure, all things considered"),
        ("Standard deviation", spread.standard_deviation, ""),
        ("5th percentile", spread.percentile(0.05), ""),
        ("Median", spread.percentile(0.5), ""),
        ("95th percentile", spread.percentile(0.95), "there is a 95 % chance that it is no higher"),
        ("Headline", headline, "with each parameter at its mean, and each fit at its estimate"),
    ):
        page.line(
            (label, TEXT), (value, replace(_BRIEF, bold=label == "Mean")), (f" {remark}" if remark else None, NOTE)
        )
    page.line(("Samples", TEXT), (len(spread.samples), COUNT), (f" quasi-random, with seed {study.model.seed}", NOTE))
    for note in spread.notes:
        page.note(note)
    if spread.swings:
        _tornado(page, spread)
    if spread.samples[0] < spread.samples[-1]:
        _histogram(page, spread.samples)
    if spread.band:
        page.section("Over time")
        top, time = page.room_under_note(), f"Time ({study.model.time_unit})"
        columns = [(time, NUMBER), *((name, _BRIEF) for name in ("Headline", "5th percentile", "95th percentile"))]
        band = page.table(columns, spread.band)
        page.plot(Chart("lines", "Unreliability, with its 90 % band", band, 3, time, "Probability of failure", top, 1))
    return page


def _tornado(page: Page, spread: Uncertainty) -> None:
    centre = spread.centre
    page.section("Which number matters")
    page.note(
        "Each by itself goes from its 5th to its 95th percentile. The first is the one most worth knowing better."
    )
    if any(math.isnan(swing.low) for swing in spread.swings):
        page.note("A fitted life's numbers move together, so its row has the least and the most that they give.")
    height = 110 + 24 * min(len(spread.swings), _CHARTED)
    top, rows = page.room_under_note(height), []
    for name, low, high, *answers in spread.swings:
        values = ("–" if math.isnan(value) else float(f"{value:.4g}") for value in (low, high))
        rows.append((name, min(*answers, centre) - centre, max(*answers, centre) - centre, *values, *answers))
    columns = [("Parameter", WRAPPED), ("Lower by", _CHANGE), ("Higher by", _CHANGE)]
    columns += [("Its 5th percentile", NUMBER), ("Its 95th percentile", NUMBER)]
    span = page.table([*columns, ("Unreliability at the 5th", _BRIEF), ("Unreliability at the 95th", _BRIEF)], rows)
    span = span._replace(last=min(span.last, span.header + _CHARTED))
    page.plot(Chart("tornado", "Change in unreliability", span, 2, "", "", top, 1, height=height))


def _label(number: float, digits: int) -> str:
    """Short, and with no hyphen at which an axis would break it."""
    return re.sub("e-0?", "e−", f"{number:.{digits - 1}e}" if number < 0.01 else f"{number:#.{digits}g}")


def _histogram(page: Page, samples: Floats) -> None:
    low, high = np.quantile(samples, [0.002, 0.998]).tolist()
    low, high = (low, high) if low < high else (float(samples[0]), float(samples[-1]))
    is_wide = low > 0 and high > 20 * low
    edges = (np.geomspace if is_wide else np.linspace)(low, high, _CLASSES + 1)
    counts = np.bincount(np.searchsorted(edges[1:-1], samples), minlength=_CLASSES)
    middles = np.sqrt(edges[:-1]) * np.sqrt(edges[1:]) if is_wide else (edges[:-1] + edges[1:]) / 2
    digits = next((n for n in range(2, 15) if len({_label(middle, n) for middle in middles}) == _CLASSES), 15)
    edges[0], edges[-1] = samples[0], samples[-1]
    page.section("Histogram")
    page.note("The scale is logarithmic. " * is_wide + "The outer two classes reach to the furthest samples.")
    top = page.room_under_note()
    rows = zip(
        (_label(middle, digits) for middle in middles),
        (counts / len(samples)).tolist(),
        edges.tolist(),
        edges[1:].tolist(),
    )
    span = page.table([("Unreliability, about", TEXT), ("Share", PERCENT), ("From", _BRIEF), ("To", _BRIEF)], rows)
    page.plot(
        Chart("columns", "Samples of the unreliability", span, 1, "Unreliability", "Share", top, 1, y_format="0%")
    )
