"""The Python side of the macros and worksheet functions, through xlwings on an engine in memory."""

import datetime as dt
import sys
import types
from decimal import Decimal
from unittest.mock import MagicMock

import openpyxl
import pytest
import xlwings as xw
from books import SARMA_R, rows_of, sarma, simple, write
from conftest import ROOT
from office import memory

from pms_xl.excel import functions, macros
from pms_xl.excel.functions import PMS_CHECK, PMS_CUTSETS, PMS_MTTF, PMS_RELIABILITY, PMS_UNRELIABILITY

NA, SPILL, CALC = -2146826246, -2146826243, -2146826238
R_450, R_500 = pytest.approx(0.65243778296), pytest.approx(SARMA_R)


@pytest.fixture
def opened(monkeypatch):
    def open_book(sheets):
        book = memory.Book(sheets)
        monkeypatch.setattr(xw.Book, "_mock_caller", xw.Book(impl=book), raising=False)
        monkeypatch.setattr(xw.engines, "active", xw.Engine(impl=types.SimpleNamespace(apps=[book.app])))
        return book

    functions._last_read.clear()
    functions._answers.clear()
    return open_book


def ask(function, book, *arguments):
    return function(book.caller, book.snapshot(), *arguments)


def filled_rows(sheet):
    return [row for values in sheet.used_range.raw_value if (row := [value for value in values if value is not None])]


@pytest.mark.parametrize("name", ["sarma", "repair", "usage"])
def test_run_writes_the_same_sheets_and_charts_as_the_command_line(opened, cli, tmp_path, name):
    source = openpyxl.load_workbook(ROOT / "workbooks" / f"{name}.xlsx")
    sheets = {sheet.title: list(sheet.values) for sheet in source if not sheet.title.startswith("PMS")}
    book, path = opened(sheets), write(tmp_path / "model.xlsx", sheets)
    macros.run()
    cli("run", path)
    saved = openpyxl.load_workbook(path)
    assert [sheet.name for sheet in book.sheets] == saved.sheetnames
    for sheet in book.sheets[len(sheets) :]:
        assert filled_rows(sheet) == [pytest.approx(row) for row in rows_of(path, sheet.name)]
        assert sheet.charts.add.call_count == len(saved[sheet.name]._charts)
    assert book.app.status_bar is False and not book.app.alert.called


def test_run_gives_the_repair_values(opened):
    source = openpyxl.load_workbook(ROOT / "workbooks/repair.xlsx")
    book = opened({name: list(source[name].values) for name in ("Mission", "Components", "Phases")})
    macros.run()
    rows = {row[0]: row[1:] for row in filled_rows(book.sheets("PMS Repair"))}
    assert book.sheets("PMS Results").cells[5, 2] == pytest.approx(0.884258148, abs=1e-9)
    assert rows["I"][:2] == pytest.approx([55778388.9, 0.997003003], rel=1e-9)
    assert rows["Product"][-1] == pytest.approx(20180.782, abs=0.005)


@pytest.mark.parametrize(("code", "text"), [(NA, "#N/A"), (SPILL, "#SPILL!"), (CALC, "#CALC!")])
def test_an_error_cell_is_never_a_blank(opened, code, text):
    book = opened(sarma())
    book.sheets("Components").cells[3, 5] = code
    macros.check()
    assert book.alert.startswith(f"Components!E3: The cell holds the error {text}") and book.selected == (
        "Components",
        3,
        5,
    )
    assert ask(PMS_RELIABILITY, book) == functions.VALUE_ERROR and ask(PMS_CHECK, book) == [[book.alert]]


def test_on_a_mac_a_newer_error_arrives_as_a_blank_and_is_still_found(opened, monkeypatch):
    book = opened(sarma())
    del book.sheets("Components").cells[3, 5]

    def shown(area):
        texts = [
            ["#SPILL!" * ((area.sheet.name, place) == ("Components", (3, 5))) for place in row] for row in area.places
        ]
        return MagicMock(**{"string_value.get.return_value": texts})

    monkeypatch.setattr(memory.Range, "api", property(shown))
    monkeypatch.setattr(sys, "platform", "darwin")
    macros.check()
    assert book.alert.startswith("Components!E3: The cell holds the error #SPILL!")


@pytest.mark.parametrize(
    ("cuts", "reliability"), [([["A"]], 0.5), ([["A", None, "B"]], 0.75), ([["A"], [""], ["B"]], 0.25)]
)
def test_one_cell_one_row_and_one_column_sheets(opened, cuts, reliability):
    components = [[], [None, "Component", "Probability"], [None, "A", 0.5], [None, "B", Decimal("0.5")]]
    book = opened(simple(components, [["Phase", "Duration"], ["P", 1]], Cuts_P=cuts, Sequences=[]))
    macros.run()
    assert ask(PMS_RELIABILITY, book) == book.sheets("PMS Results").cells[5, 2] == pytest.approx(reliability)


def test_times_merges_and_dates_as_excel_delivers_them(opened):
    book = opened(sarma())
    phases, components = book.sheets("Phases"), book.sheets("Components")
    phases.cells[3, 2], phases.formats[3, 2] = 100 / 24, "[h]:mm:ss"
    del components.cells[3, 5], components.cells[4, 5]
    components.merged.append(((2, 5), (4, 5)))
    components.cells[1, 6], components.formats = "Stress 3 (%)", {(row, 6): "0%" for row in (2, 3, 4)}
    assert ask(PMS_RELIABILITY, book) == R_500
    components.cells[2, 3] = dt.datetime(2026, 5, 1, tzinfo=dt.UTC)
    assert "holds a date" in ask(PMS_CHECK, book)[0][0]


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
        (((450.0,), (NA,)), functions.VALUE_ERROR),
        *((bad, functions.VALUE_ERROR) for bad in (NA, SPILL, -1.0, "soon", True)),
    ],
)
def test_times_in_every_form(opened, times, expected):
    assert ask(PMS_RELIABILITY, opened(sarma()), times) == expected


def test_the_other_functions(opened):
    book = opened(sarma())
    assert ask(PMS_UNRELIABILITY, book, None, "Paper") == pytest.approx(1 - SARMA_R)
    assert ask(PMS_RELIABILITY, book, None, "simulation", 100.0, 3.0) * 100 % 1 == pytest.approx(0, abs=1e-9)
    assert ask(PMS_RELIABILITY, book, None, "guess") == ask(PMS_CUTSETS, book, "9") == functions.VALUE_ERROR
    assert ask(PMS_MTTF, book) == pytest.approx(683.078845)
    assert [row[0] for row in ask(PMS_CUTSETS, book, 2.0)] == ["A", "B, C"]
    assert ask(PMS_CHECK, book) == [["No problems"]]
    assert ask(PMS_MTTF, opened(simple([["Component", "Probability"], ["A", 0.5]]))) == functions.NUM_ERROR


def test_a_function_answers_for_its_own_workbook(opened):
    own = opened(sarma())
    active = opened(simple([["Component", "Probability"], ["A", 0.5]]))
    assert [ask(PMS_RELIABILITY, book) for book in (own, active, own)] == [R_500, 0.5, R_500]


def test_fifty_cells_are_read_and_solved_once_and_an_edit_is_seen(opened, monkeypatch):
    book, spies = opened(sarma()), {name: MagicMock(wraps=getattr(functions, name)) for name in ("solve", "read_model")}
    for name, spy in spies.items():
        monkeypatch.setattr(functions, name, spy)
    monkeypatch.setattr(functions, "_SAME_RECALCULATION", 1e9)
    assert [ask(PMS_RELIABILITY, book) for _ in range(50)] == [R_500] * 50
    book.sheets("Components").cells[2, 2] = 2000.0
    assert ask(PMS_RELIABILITY, book) > 0.8
    book.sheets("Components").cells[2, 2] = 1000.0
    assert ask(PMS_RELIABILITY, book) == R_500
    assert (spies["solve"].call_count, spies["read_model"].call_count) == (2, 3)


def test_settings_are_restored_after_a_failure(opened, monkeypatch):
    book = opened(sarma())

    def fail(*_):
        assert (book.app.calculation, book.app.screen_updating) == ("manual", False)
        raise OSError("Excel is busy")

    monkeypatch.setattr(macros, "paint", fail)
    with pytest.raises(OSError, match="busy"):
        macros.run()
    assert (book.app.calculation, book.app.screen_updating, book.app.enable_events, book.app.status_bar) == (
        "automatic",
        True,
        True,
        False,
    )


def test_a_sheet_of_the_users_own_is_not_overwritten(opened):
    book = opened(sarma() | {"PMS Results": [["Mine"]]})
    macros.run()
    assert book.sheets("PMS Results").cells == {(1, 1): "Mine"} and "not written by pms-xl" in book.alert


def test_names_that_look_like_formulas_stay_text(opened):
    names = ["=1+1", "+A1", "-2", "@B"]
    book = opened(
        simple([["Component", "Rate"], *([n, 0.1] for n in names)], [["Phase", "Duration"], ["P", 1]], Cuts_P=[names])
    )
    macros.run()
    assert set(names) <= set(book.sheets("PMS Importance").cells.values())


def test_new_model_and_add_phase(opened):
    book = opened({"Sheet1": []})
    macros.new_model()
    assert ask(PMS_CHECK, book) == [["No problems"]] and book.sheets[0].name == "Read me"
    macros.add_phase("Dé/part".encode("utf-16-be").hex())
    assert ["Start", "A", "B", "C", "End"] in filled_rows(book.sheets("RBD Dé_part"))
    assert filled_rows(book.sheets("Phases"))[-1] == ["Dé/part"]
    macros.add_phase("cruise".encode("utf-16-be").hex())
    assert "already has a structure" in book.alert
    macros.new_model()
    assert "needs an empty workbook" in book.alert


@pytest.mark.parametrize("calculates", [True, False])
def test_the_self_test_says_whether_the_functions_work(opened, monkeypatch, calculates):
    book = opened({"Sheet1": []})
    monkeypatch.setattr(sys, "platform", "linux")
    book.app.calculate = lambda: book.sheets("Self-test").cells.update(
        {(1, 1): ask(PMS_RELIABILITY, book) if calculates else NA}
    )
    macros.self_test()
    assert (book.alert.count("PASSED"), book.alert.count("FAILED")) == ((3, 0) if calculates else (1, 2))


def test_on_a_mac_the_workbook_is_found_by_its_coded_name(monkeypatch):
    name = 'R&D "é" $(x)=1.xlsx'
    monkeypatch.setattr(sys, "argv", ["-c", f"--wb={name.encode('utf-16-be').hex().upper()}", "--from_xl=1"])
    monkeypatch.setattr(xw, "apps", MagicMock(**{"active.books": {name: "the book"}}))
    assert macros._caller() == "the book"
