"""PMS Fits: each life that was fitted to life data, with its intervals and a probability plot."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...analysis.fits import FittedLife, plotted
from ...analysis.study import Study
from ..ownership import FITS
from .common import result_page
from .page import COUNT, NUMBER, TEXT, WRAPPED, Chart, Page

_MOST_PLOTS = 20
_FEW_FAILURES = 5
_SHARE, _SCORE = replace(NUMBER, number_format="0.00%"), replace(NUMBER, number_format="0.000")


def fits_page(study: Study) -> Page:
    page, unit = result_page(FITS, "Lives from life data", [22, *[13] * 7]), study.model.time_unit
    units = {"eta": f" ({unit})", "rate": f" (/{unit})", "mu": f" (ln {unit})"}
    page.section(f"Estimates by maximum likelihood, with {study.model.confidence * 100:g} % intervals")
    rows = []
    for name, fit, life, intervals in study.fits:
        for label, value in vars(life).items():
            ends = [float(f"{end:.4g}") for end in intervals[label]] if label in intervals else ["held"] * 2
            about = name, fit.distribution, fit.failed, fit.survived
            rows.append((*about, label.title() + units.get(label, ""), float(value), *ends))
    columns = [("Component", WRAPPED), ("Life", TEXT), ("Failures", COUNT), ("Survivors", COUNT), ("Number", TEXT)]
    page.table([*columns, *((label, NUMBER) for label in ("Estimate", "Lower", "Upper"))], rows)
    page.note("The data are taken to be at a stress of 1, and each unit to have been watched from new.")
    if any(fitted.fit.failed < _FEW_FAILURES for fitted in study.fits):
        page.note("With so few failures, trust the percentiles on PMS Uncertainty rather than the estimates.")
    distinct = list({fitted.fit: fitted for fitted in study.fits[::-1]}.values())[::-1]
    for fitted in distinct[:_MOST_PLOTS]:
        _plot(page, fitted, unit)
    if len(distinct) > _MOST_PLOTS:
        page.note(f"Shortened: the first {_MOST_PLOTS} of {len(distinct):,} plots are shown.")
    return page


def _plot(page: Page, fitted: FittedLife, unit: str) -> None:
    from scipy.special import ndtri

    times, *shares = plotted(fitted)
    if not len(times):
        return
    inside = np.clip(shares, 1e-300, 1 - 1e-16)
    is_normal = fitted.fit.distribution == "lognormal"
    scores, scale = (
        (ndtri(inside), "Normal score of F") if is_normal else (np.log(-np.log1p(-inside)), "ln(−ln(1 − F))")
    )
    page.section(f"Probability plot of {fitted.component}")
    page.note("F is the share failed, by median ranks. If the life suits the data, the points lie along the line.")
    top = page.room_under_note()
    columns = [(f"Time ({unit})", NUMBER), ("F, observed", _SHARE), ("F, fitted", _SHARE)]
    columns += [(label, _SCORE) for label in ("ln(time)", "Observed", "Fitted")]
    span = page.table(columns, np.vstack([times, *shares, np.log(times), *scores]).T.tolist())._replace(column=4)
    page.plot(Chart("fit", f"{fitted.fit.distribution.title()} plot", span, 2, f"ln(time in {unit})", scale, top, 1))
