"""The result pages of a maintained model, from a study that is given its findings."""

import math
from dataclasses import replace

import pytest
from books import rows_of, simple, write
from live import press
from page_text import labelled, lines, text

import pms_xl as pms
from pms_xl.analysis.findings import Importance, Point, Share, Unavailability, WorstMission
from pms_xl.analysis.study import study
from pms_xl.examples import EXAMPLES
from pms_xl.excel import writing
from pms_xl.files import saving
from pms_xl.files.render import render
from pms_xl.files.source import Source
from pms_xl.sheets.write.report import report_pages
from pms_xl.solve.result import Convergence, Sample, silent

PAIR = pms.Model(
    [pms.Component(name, pms.Exponential(1e-3)) for name in "AB"], [pms.Phase("P", 10, "A or B")], target_time=100
)
DOWN = Unavailability(0.02, 0.0, "exact", [(0.0, 0.0), (20.0, 0.04), (20.0, 0.0), (40.0, 0.04)])


def pages_of(result=None, of=PAIR, brief=False, **findings):
    found = study(of, silent, brief)
    found = replace(found, result=replace(found.result, **result or {}), **findings)
    render(pages := report_pages(found))
    return {page.name: page for page in pages}


def fixed_rows(page):
    return [page.cells.get((row, 1), [None])[0] for row in range(5, 22)]


@pytest.mark.parametrize("brief", [True, False])
def test_guaranteed_bounds(brief):
    result = {"method": "bounded", "reliability": 1 - 4e-12, "unreliability": 4e-12}
    page = pages_of(result | {"unreliability_bounds": (3e-12, 4e-12)}, brief=brief)["PMS Results"]
    shown = labelled(page)
    assert fixed_rows(page) == fixed_rows(pages_of()["PMS Results"])
    assert shown["Unreliability"] == [4e-12, "the upper bound; the lower is 3.000000E-12"]
    assert shown["Reliability, lower"] == [1 - 4e-12, "guaranteed bounds"]
    assert shown["Reliability, upper"] == [1 - 3e-12, "guaranteed bounds"]
    assert [shown[label][0] for label in ("Unreliability, lower", "Unreliability, upper")] == [3e-12, 4e-12]
    assert {page.cells[row, 2][1].number_format for row in (5, 9, 10)} == {"0." + "0" * 14}
    assert shown["Gap"][0] == pytest.approx(0.25) and ("Mean failure rate" in shown) is not brief


def test_errors_of_shares_are_shown_beside_a_curve_that_has_none():
    rows = lines(pages_of(curve=[Point(0.0, 0.0), Point(100.0, 0.1)], shares={0: Share(0.0, 0.1, 0.01)})["PMS Curve"])
    assert ["P", 0, 0.1, 0.1, 0.01] in rows and ["Time (h)", "Unreliability"] in rows


@pytest.mark.parametrize("convergence", [[], [Convergence(10, 2e-9, 0.0, 5e-9), Convergence(500, 1e-9, 9e-10, 1.1e-9)]])
def test_a_rare_event_result(convergence):
    result = {"method": "rare", "reliability": 1 - 1e-9, "unreliability": 1e-9, "standard_error": 5e-11}
    result |= {"unreliability_interval": (9e-10, 1.1e-9), "confidence_interval": (1 - 1.1e-9, 1 - 9e-10)}
    pages = pages_of(result | {"confidence": 0.95, "runs": 500, "seed": 0}, sample=Sample((), [], convergence))
    shown = labelled(pages["PMS Results"])
    assert shown["Unreliability"] == [1e-9, "95 % interval: 9.000E-10 to 1.100E-09"]
    assert (shown["Unreliability, lower"], shown["Unreliability, upper"]) == ([9e-10], [1.1e-9])
    assert ("PMS Runs" in pages) == bool(convergence)
    if convergence:
        assert [500, 1e-9, 9e-10, 1.1e-9] in lines(pages["PMS Runs"]) and len(pages["PMS Runs"].tables) == 1


def test_the_figures_over_the_whole_time():
    page = pages_of(unavailability=DOWN, worst_mission=WorstMission(7, 2e-3, 2e-4))["PMS Results"]
    shown, plain = labelled(page), pages_of()["PMS Results"]
    assert shown["Mean failure rate"][0] == pytest.approx(-math.log(1 - math.expm1(-0.1) ** 2) / 100)
    assert shown["Mean unavailability"] == [0.02, "PFDavg, exact"]
    assert [shown[label][0] for label in ("Worst mission", "Its unreliability", "Its failure rate")] == [7, 2e-3, 2e-4]
    assert fixed_rows(page) == fixed_rows(plain) and not {"Mean unavailability", "Worst mission"} & {*labelled(plain)}
    sampled = pages_of(unavailability=DOWN._replace(error=1e-3, basis="standard error"))["PMS Results"]
    assert labelled(sampled)["Mean unavailability"][1] == "PFDavg, ± 0.001 (standard error)"


def test_no_failure_rate_is_claimed_where_none_is_known():
    assert labelled(pages_of(of=replace(PAIR, target_time=0))["PMS Results"])["Mean failure rate"][0] == "–"
    shown = labelled(pages_of(of=replace(PAIR, target_time=0.01, method="simulation", runs=100))["PMS Results"])
    rate, remark = shown["Mean failure rate"]
    assert rate == pytest.approx(-math.log1p(-shown["Unreliability"][0]) / 0.01) and rate > 1 and "a bound" in remark


def test_pms_availability():
    assert "PMS Availability" not in pages_of()
    page = pages_of(unavailability=DOWN)["PMS Availability"]
    assert lines(page)[-4:] == [[*point, 0.02] for point in DOWN.curve]
    assert [(chart.kind, chart.series) for chart in page.charts] == [("lines", 2)]
    assert "the first 40 h. The mean is over all 100 h." in text(page)


def test_a_long_curve_is_whole_and_an_empty_one_has_no_chart():
    curve = [(step / 25, 0.01) for step in range(2501)]
    page = pages_of(unavailability=DOWN._replace(curve=curve))["PMS Availability"]
    span = page.charts[0].data
    assert span.last - span.header == 2501 and page.printed_rows < span.header and "the first" not in text(page)
    page = pages_of(unavailability=DOWN._replace(curve=[]))["PMS Availability"]
    assert labelled(page)["Mean unavailability"] == [0.02, "exact"] and not page.charts and not page.tables


LEFT_OUT = "• PMS Availability is left out: a sheet of your own has that name."
ONE = simple([["Component", "Rate"], ["A", 0.1]])


@pytest.mark.parametrize("down", [DOWN, None])
def test_a_users_sheet_of_that_name_is_kept(tmp_path, down):
    source = Source.open(path := write(tmp_path / "model.xlsx", ONE | {"pms availability": [["Mine"]]}))
    saving.save(replace(study(source.model(), silent), unavailability=down), source, path, path)
    assert rows_of(path, "pms availability") == [["Mine"]] and rows_of(path, "PMS Inputs")
    assert ([LEFT_OUT] in rows_of(path, "PMS Results")) == bool(down)


def test_pms_availability_in_excel(excel, monkeypatch):
    monkeypatch.setattr(writing, "study", lambda *given, **how: replace(study(*given, **how), unavailability=DOWN))
    book = excel.open(ONE)
    assert press(book, "run") is None and book["PMS Availability"].rows[-1] == [40, 0.04, 0.02]
    book.tabs.remove(book["PMS Availability"])
    book.protected = True
    assert press(book, "run") is None and "structure is protected" in book["PMS Results"].rows[-1][0]
    book = excel.open(ONE | {"PMS Availability": [["Mine"]]}, "other.xlsx")
    assert press(book, "run") is None
    assert book["PMS Availability"].rows == [["Mine"]] and [LEFT_OUT] in book["PMS Results"].rows


def test_pms_repair_has_the_availability():
    rows = lines(pages_of(of=EXAMPLES["repair"]().model)["PMS Repair"])
    first = next(place for place, row in enumerate(rows) if row[0] == "Phase")
    header, *phases = rows[first : first + 4]
    each, combined = [row[2] + row[3] for row in phases], {row[0]: row[-1] for row in rows}
    assert header[2:4] == ["Fully up", "Degraded"] and header[-1] == combined["Combination"] == "Availability"
    assert [row[-1] for row in phases] == pytest.approx(each, rel=1e-12)
    assert combined["Product"] == pytest.approx(math.prod(each), rel=1e-12)
    assert combined["Weighted"] == pytest.approx((100 * each[0] + 10 * each[1] + 100 * each[2]) / 210, rel=1e-12)


def test_importance_with_criticality_alone():
    shares = {"A": 0.2, "B": math.nan, "C": 0.7}
    rows = [Importance(name, math.nan, share, math.nan, math.nan) for name, share in shares.items()]
    page = pages_of(importance=rows)["PMS Importance"]
    header = ["Component", "Criticality", "Single point of failure in"]
    assert lines(page)[-4:] == [header, ["C", 0.7], ["A", 0.2], ["B", "n/a"]]
    assert page.charts[0].data.last - page.charts[0].data.header == 2


def test_cut_sets_without_probabilities():
    model = replace(PAIR, maintenance=[pms.Task("Test", ["A"], "inspect", interval=20)])
    facts = [replace(found, likeliest=[]) for found in study(PAIR, silent).structures]
    pages = pages_of(model=model, structures=facts, workings=None)
    assert labelled(pages["PMS Cut Sets"])["Count"] == [1] and "counted and not ranked" in text(pages["PMS Cut Sets"])
    assert "A set's probability is" not in text(pages["PMS Cut Sets"])
    assert "at one moment" in text(pages["PMS Expression"]) and "PMS Steps" not in pages
