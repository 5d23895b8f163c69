"""The worksheet functions, through xlwings' real COM server, dispatcher and Windows engine."""

import io
import math
import re
import types
from functools import cache
from unittest.mock import MagicMock

import pytest
from books import SARMA_R, sarma, simple
from live import example, press
from office import excel as xl

import pms_xl as pms
from pms_xl.examples import EXAMPLES
from pms_xl.excel import build, functions
from pms_xl.excel.log import log_path
from pms_xl.model import limits

R_450, R_500 = pytest.approx(0.65243778296), pytest.approx(SARMA_R)


def ask(book, name, *arguments):
    return book.excel.ask(book, f"PMS_{name}", *arguments)


@pytest.fixture
def clock(windows, monkeypatch):
    now = [0.0]
    monkeypatch.setattr(functions, "clock", types.SimpleNamespace(monotonic=lambda: now[0]))
    return now


@pytest.mark.parametrize("comma", [None, "local"])
@pytest.mark.parametrize("name", EXAMPLES)
def test_every_function_on_every_example(windows, name, comma):
    windows.comma, book, report = comma, example(windows, name), analysed(name)
    book.add_chart_sheet(1, "Chart1")
    book.protected = book["Phases"].protected = True
    book["Components"].visible = xl.VERY_HIDDEN
    assert ask(book, "RELIABILITY") == pytest.approx(report.reliability, rel=1e-14)
    assert ask(book, "UNRELIABILITY") == pytest.approx(report.unreliability, rel=1e-14)
    mttf = xl.NA if report.mttf is None else pytest.approx(report.mttf, rel=1e-3) if report.mttf < math.inf else xl.NUM
    assert ask(book, "MTTF") == mttf and ask(book, "CHECK") == "No problems"
    phase = EXAMPLES[name]().model.phases[0].name
    cuts, listed = ask(book, "CUTSETS", phase), report.cut_sets[report.cut_sets.phase == phase]
    assert cuts and [row[1] for row in cuts[: len(listed)]] == pytest.approx(list(listed.probability.fillna("")))
    assert not log_path().exists()


@cache
def analysed(name):
    return pms.analyze(EXAMPLES[name]().model)


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        (None, R_500),
        (450.0, R_450),
        ("450 h", R_450),
        (((450.0,),), R_450),
        ((450.0, 500.0), [[R_450, R_500]]),
        (((450.0, 500.0),), [[R_450, R_500]]),
        (((450.0,), (None,), (0.0,)), [[R_450], [""], [1]]),
        *((bad, xl.VALUE) for bad in (xl.NA, xl.SPILL, -1.0, "soon", True)),
    ],
)
def test_times_in_every_form(windows, times, expected):
    assert ask(windows.open(sarma()), "RELIABILITY", times) == expected


def test_ranges_as_arguments(windows):
    book = windows.open(sarma() | {"Mine": [[450, 500], [xl.NA]]})
    mine = book["Mine"].area
    assert ask(book, "RELIABILITY", mine("A1"), "paper") == R_450
    assert ask(book, "RELIABILITY", mine("A1:C1")) == [[R_450, R_500, ""]]
    assert ask(book, "RELIABILITY", mine("H9")) == R_500
    assert ask(book, "RELIABILITY", mine("A1:A2")) == ask(book, "RELIABILITY", mine("A2")) == xl.VALUE


def test_the_other_functions(windows):
    book = windows.open(sarma())
    assert ask(book, "UNRELIABILITY", None, "Paper") == pytest.approx(1 - SARMA_R)
    assert ask(book, "RELIABILITY", None, "simulation", 100.0, 3.0) * 100 % 1 == pytest.approx(0, abs=1e-9)
    assert ask(book, "RELIABILITY", None, "guess") == ask(book, "CUTSETS", "9") == xl.VALUE
    assert ask(book, "MTTF") == pytest.approx(683.078845)
    assert [row[0] for row in ask(book, "CUTSETS", 2.0)] == ["A", "B, C"]
    assert ask(windows.open(simple([["Component", "Probability"], ["A", 0.5]]), "other"), "MTTF") == xl.NUM


@pytest.mark.parametrize("error", [xl.NA, xl.SPILL, xl.CALC])
def test_an_error_cell_is_never_a_blank(windows, error):
    book = windows.open(sarma())
    book["Components"].cells[3, 5] = error
    assert ask(book, "RELIABILITY") == xl.VALUE and ask(book, "CHECK") == press(book, "check")


@pytest.mark.parametrize(
    ("cuts", "expected"), [([["A"]], 0.5), ([["A", None, "B"]], 0.75), ([["A"], [""], ["B"]], 0.25)]
)
def test_one_cell_one_row_and_one_column_sheets(windows, cuts, expected):
    components = [[], [None, "Component", "Probability"], [None, "A", 0.5], [None, "B", 0.5]]
    book = windows.open(simple(components, [["Phase", "Duration"], ["P", 1]], Cuts_P=cuts, Sequences=[]))
    assert ask(book, "RELIABILITY") == pytest.approx(expected)


def test_a_function_answers_for_its_own_workbook(windows):
    own, active = windows.open(sarma()), windows.open(simple([["Component", "Probability"], ["A", 0.5]]), "other")
    assert [ask(book, "RELIABILITY") for book in (own, active, own)] == [R_500, 0.5, R_500]


def test_fifty_cells_read_formats_once_however_slow_the_solving(windows, clock, monkeypatch):
    def slowly(model):
        clock[0] += 60
        return pms.reliability(model), None

    monkeypatch.setattr(functions, "solve", solver := MagicMock(wraps=slowly))
    books = windows.open(sarma()), windows.open(sarma(), "other")
    assert [ask(book, "RELIABILITY") for book in books] == [R_500] * 2
    asked = windows.calls["NumberFormat"], windows.calls["MergeCells"]
    for time in range(50):
        clock[0] += 1.5
        assert 0 < ask(books[time % 2], "RELIABILITY", float(time // 2 + 200)) < 1
    assert (windows.calls["NumberFormat"], windows.calls["MergeCells"]) == asked and solver.call_count == 26


def test_an_edit_is_seen_at_once_and_a_format_at_the_next_recalculation(windows, clock):
    book = windows.open(sarma())
    assert ask(book, "RELIABILITY") == R_500
    book["Phases"].cells[3, 2] = 100 / 24
    assert ask(book, "RELIABILITY") != R_500
    book["Phases"].styles["format"][3, 2] = "[h]:mm"
    clock[0] += 3
    assert ask(book, "RELIABILITY") == R_500


@pytest.mark.parametrize("letter", ["é", "𝒜"])
def test_long_texts_go_on_in_the_next_row(windows, letter):
    names = [f"{letter * 30}{n}" for n in range(20)]
    components = [["Component", "Probability"], *([name, 0.5] for name in [*names, letter * 600])]
    book = windows.open(simple(components, [["Phase", "Duration"], ["P", 1]], Cuts_P=[names]))
    cuts, said = ask(book, "CUTSETS"), ask(book, "CHECK")
    assert re.findall(r"\w+", " ".join(row[0] for row in cuts)) == names
    assert [row[1] for row in cuts] == [0.5**20, *[""] * (len(cuts) - 1)]
    assert "".join(row[0] for row in said).count(letter) == 600


def test_check_gives_the_solvers_warnings_and_refusals(windows, monkeypatch):
    book = windows.open(simple([["Component", "Eta", "Beta", "MTTR"], ["A", 100, 2, 5]]))
    assert "This result is simulated" in ask(book, "CHECK")[1][0]
    book = windows.open(sarma() | {"Mission": [["Setting", "Value"], ["Method", "exact"]]}, "other")
    book["Components"].cells[1, 7], book["Components"].cells[2, 7] = "MTTR", 5.0
    assert ask(book, "CHECK").startswith("Mission!B2: With repair, the exact method needs")
    monkeypatch.setattr(limits, "REPAIR_STATES", 1)
    book = windows.open(simple([["Component", "Rate", "MTTR"], ["A", 0.1, 5], ["B", 0.2, 5]]), "third")
    book["Phases"].cells[2, 3] = "A or B"
    assert "the upper of two guaranteed bounds instead" in ask(book, "CHECK")[1][0]


def test_an_unexpected_fault_is_logged_and_is_no_number(windows, monkeypatch):
    monkeypatch.setattr(functions, "solve", lambda _: 1 / 0)
    book = windows.open(sarma())
    assert ask(book, "RELIABILITY") == xl.NA and str(log_path()) in ask(book, "CHECK")[1][0]
    assert "ZeroDivisionError" in log_path().read_text()


def test_the_shim_calls_as_xlwings_own_wrappers_do(windows):
    wrappers = io.StringIO()
    windows.udfs.generate_vba_wrapper(functions.__name__, functions, wrappers, types.SimpleNamespace(Name="x.xlam"))
    generated = re.findall(
        r'CallUDF\("([\w.]+)", "(\w+)", Array\((.*?)\), \w+, Application.Caller\)', wrappers.getvalue()
    )
    shim = build.shim("PmsFunctions.bas")
    ours = dict(re.findall(r'Ask\("(\w+)", Array\((.*?)\)\)', shim))
    assert len(ours) == 8 and shim.count("Application.Volatile") == 8
    filled_in = {name: re.sub("book|sheets", "Empty", listed).replace("time", "times") for _, name, listed in generated}
    assert filled_in == ours
    assert f'XLPy.CallUDF("{generated[0][0]}", functionName, arguments, ThisWorkbook, origin)' in shim
    assert set(re.findall(r'Macro:="(\w+)"', shim)) == ours.keys()
