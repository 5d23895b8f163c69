"""The macros, on xlwings' real Windows and macOS engines."""

import datetime as dt
from decimal import Decimal
from functools import cache

import openpyxl
import pytest
from books import SARMA_R, rows_of, sarma, simple
from live import SETTLED, example, press, results
from office import excel as xl
from office.windows import Windows

from pms_xl.analysis import study
from pms_xl.cli import main
from pms_xl.examples import EXAMPLES, template
from pms_xl.excel import cells, paint, writing
from pms_xl.excel.log import log_path
from pms_xl.sheets.write.inputs import input_pages
from pms_xl.sheets.write.page import BOX, PLAIN, RULE
from pms_xl.sheets.write.report import report_pages
from pms_xl.solve.result import silent

R_500 = pytest.approx(SARMA_R, abs=1e-9)


@pytest.fixture(scope="module")
def by_command_line(tmp_path_factory):
    @cache
    def solved(name):
        path = str(tmp_path_factory.mktemp("solved") / f"{name}.xlsx")
        assert main(["new", path, "--example", name]) == main(["run", path]) == 0
        return openpyxl.load_workbook(path)

    return solved


def reliability(book):
    return book["PMS Results"].cells[5, 2]


@pytest.mark.parametrize("name", EXAMPLES)
def test_run_writes_what_the_command_line_does(excel, by_command_line, name):
    book, saved = example(excel, name), by_command_line(name)
    assert press(book, "check").startswith("No problems")
    assert press(book, "run") is None
    assert book.names == saved.sheetnames and book.active.name == "PMS Results"
    for title, found in results(book).items():
        wanted = {(c.row, c.column): c.value for row in saved[title] for c in row if c.value not in (None, "")}
        assert found == {
            at: v if isinstance(v, str) else pytest.approx(v, rel=1e-14, abs=0) for at, v in wanted.items()
        }
        assert [len(chart.series) for chart in book[title].charts] == [len(c.series) for c in saved[title]._charts]
        assert len(book[title].pictures) == len(saved[title]._images)
    assert press(book, "add_phase", "Extra") is None and "RBD Extra" in book.names
    assert excel.settings == SETTLED and not log_path().exists()


def assert_styled(sheet, page, number_format=lambda code: code):
    aspects = {
        "bold": lambda style: style.bold,
        "italic": lambda style: style.italic,
        "size": lambda style: style.size,
        "color": lambda style: style.color,
        "fill": lambda style: style.fill,
        "align": lambda style: style.align,
        "indent": lambda style: style.indent,
        "wrap": lambda style: style.wrap,
        "format": lambda style: number_format(style.number_format),
        "bottom color": lambda style: BOX if style.boxed else RULE if style.rule else None,
        "right color": lambda style: BOX if style.boxed else None,
    }
    for name, aspect in aspects.items():
        wanted = {place: aspect(style) for place, (_, style) in page.cells.items() if aspect(style) != aspect(PLAIN)}
        assert {place: v for place, v in sheet.styles[name].items() if v != aspect(PLAIN)} == wanted, name
    assert all(sheet.widths[column] == page.width_of(column) for _, column in page.cells)
    assert not sheet.gridlines


@pytest.mark.parametrize("comma", [None, "english", "local"])
def test_every_cell_gets_its_style_in_any_region(excel, comma):
    excel.comma, book = comma, example(excel, "spacecraft")
    assert press(book, "run") is None
    for page in report_pages(study.study(EXAMPLES["spacecraft"]().model, silent), book.name):
        assert_styled(book[page.name], page, lambda code: code.replace("#,##", "") if comma == "local" else code)
        assert book[page.name].cells.keys() == {place for place, (v, _) in page.cells.items() if v not in (None, "")}
    assert book["PMS Results"].cell(5, 2).text((5, 2)) == ("0,932411002" if comma else "0.932411002")


def test_a_chart_plots_its_table(excel):
    press(book := example(excel, "sarma"), "run")
    sheet = book["PMS Curve"]
    curve, shares = sheet.charts
    (x, y), (_, during) = ([s[axis].read(sheet.cells.get) for axis in "xy"] for s in (*curve.series, shares.series[1]))
    assert (x[0], x[-1], y[-1]) == ([0], [500], [pytest.approx(1 - SARMA_R)]) and len(during) == 3
    assert (curve.facts["type"], curve.facts["title"]) == ("scatter lines", "Unreliability")
    assert curve.axes["category"]["title"] == "Time (h)" and shares.series[0]["x"].read(sheet.cells.get)[0] == ["1"]


def test_the_spacecraft_takes_few_calls_the_first_time_and_again(excel):
    book = example(excel, "spacecraft")
    for _ in range(2):
        assert press(book, "run") is None
        assert excel.calls.total() <= 1500
    model = EXAMPLES["spacecraft"]().model
    assert len(book["PMS Curve"].charts) == 2
    assert len(book["PMS Diagrams"].pictures) == len(model.phases) + len(model.subsystems)


def test_run_gives_the_published_values(excel):
    press(book := example(excel, "sarma"), "run")
    assert round(reliability(book), 9) == SARMA_R
    press(book := example(excel, "repair"), "run")
    rows = {row[0]: row[1:] for row in book["PMS Repair"].rows}
    assert reliability(book) == pytest.approx(0.884258148, abs=1e-9)
    assert rows["I"][:2] == pytest.approx([55778388.9, 0.997003003], rel=1e-9)
    assert rows["Product"][7] == pytest.approx(20180.782, abs=0.005)


@pytest.mark.parametrize("error", xl.ERRORS, ids=lambda error: error.text)
def test_an_error_cell_is_never_a_blank(excel, error):
    book = excel.open(sarma())
    book["Components"].cells[3, 5] = error
    assert press(book, "check").startswith(f"Components!E3: The cell holds the error {error.text}")
    assert book.selected == ("Components", 3, 5)


@pytest.mark.parametrize(
    ("cuts", "expected"), [([["A"]], 0.5), ([["A", None, "B"]], 0.75), ([["A"], [""], ["B"]], 0.25)]
)
def test_one_cell_one_row_and_one_column_sheets(excel, cuts, expected):
    components = [[], [None, "Component", "Probability"], [None, "A", 0.5], [None, "B", Decimal("0.5")]]
    press(book := excel.open(simple(components, [["Phase", "Duration"], ["P", 1]], Cuts_P=cuts, Sequences=[])), "run")
    assert reliability(book) == pytest.approx(expected)


@pytest.mark.parametrize("clock", ["[h]:mm:ss", "[t].mm", "[ч]:мм"])
def test_times_merges_and_dates_as_excel_delivers_them(excel, clock):
    book = excel.open(sarma())
    phases, components = book["Phases"], book["Components"]
    phases.cells[3, 2], phases.styles["format"][3, 2] = 100 / 24, clock
    del components.cells[3, 5], components.cells[4, 5]
    components.merged.append((2, 5, 4, 5))
    components.cells[1, 6], components.styles["format"] = "Stress 3 (%)", {(row, 6): "0%" for row in (2, 3, 4)}
    assert press(book, "run") is None and reliability(book) == R_500
    components.cells[2, 3] = dt.datetime(2026, 5, 1)
    assert "holds a date" in press(book, "check")


def test_large_sheets_are_read_and_written_in_bands(excel, monkeypatch):
    press(whole := excel.open(sarma()), "run")
    monkeypatch.setattr(cells, "_CELLS_PER_READ", 13)
    monkeypatch.setattr(paint, "_CELLS_PER_WRITE", 40)
    excel.books.clear()
    assert press(book := excel.open(sarma()), "run") is None and results(book) == results(whole)


def test_names_stay_text_however_they_look_and_however_long(excel):
    names = ["=1+1", "+A1", "-2", "@B", "1:30", "long " * 2000 + "name"]
    components = [["Component", "Rate"], *([name, 0.1] for name in names)]
    book = excel.open(simple(components, [["Phase", "Duration"], ["P", 1]], Cuts_P=[names]))
    assert press(book, "run") is None and set(names) <= set(book["PMS Importance"].cells.values())


def test_alerts_are_off_while_solving_and_the_users_settings_come_back(excel, monkeypatch):
    excel.settings["calculation"], seen = "semiautomatic", []
    monkeypatch.setattr(
        writing, "study", lambda *given, **how: (seen.append(excel.settings["alerts"]), study.study(*given, **how))[1]
    )
    press(excel.open(sarma()), "run")
    assert seen == [False] and excel.settings == SETTLED | {"calculation": "semiautomatic"}
    assert "pms-xl: solving" in excel.statuses


@pytest.mark.parametrize("state", [xl.HIDDEN, xl.VERY_HIDDEN])
def test_hidden_sheets_are_read_and_written_and_stay_hidden(excel, state):
    book = excel.open(sarma())
    book["RBD 3"].visible = book["Components"].visible = state
    assert press(book, "run") is None and reliability(book) == R_500
    assert book.names[-2:] == ["PMS Diagrams", "RBD 3"]
    before, book["Components"].cells[2, 2] = results(book), 2000.0
    book["PMS Steps"].visible = book["PMS Results"].visible = state
    book["Phases"].activate()
    assert "unhide it" in press(book, "run")
    assert all(results(book)[name] != before[name] for name in ("PMS Results", "PMS Steps", "PMS Curve"))
    assert book["PMS Steps"].visible == state and not log_path().exists()
    book["Components"].cells[2, 2] = -1.0
    assert press(book, "run").startswith("Components!B2") and book.selected is None


@pytest.mark.parametrize("place", [0, 3, 6])
def test_chart_sheets_are_left_alone(excel, place):
    book = excel.open(sarma())
    book.add_chart_sheet(place, "Chart1")
    book["Chart1"].activate()
    own = book.names
    assert press(book, "run") is None and reliability(book) == R_500
    assert [name for name in book.names if name in own] == own and not book["Chart1"].charts
    assert len(book["PMS Curve"].charts) == 2 and len(book["PMS Diagrams"].pictures) == 3


def test_a_protected_model_is_read_but_no_phase_is_added(excel):
    book = excel.open(sarma())
    for sheet in book.tabs:
        sheet.protected = True
    assert press(book, "run") is None and reliability(book) == R_500
    names = book.names
    assert "Phases: protected" in press(book, "add_phase", "New") and book.names == names


@pytest.mark.parametrize("obstacle", ["sheet", "structure", "chart sheet"])
def test_results_that_cannot_be_written_are_saved_as_a_file(excel, tmp_path, obstacle):
    book = excel.open(sarma(), "Pump.xlsx", tmp_path)
    book["Components"].cells[2, 2] = 2000.0
    press(book, "run")
    book["Components"].cells[2, 2] = 1000.0
    if obstacle == "sheet":
        book["PMS Curve"].protected = True
    else:
        book.tabs.remove(book["PMS Curve"])
        book.protected = obstacle == "structure"
    if obstacle == "chart sheet":
        book.add_chart_sheet(0, "PMS Curve")
    (tmp_path / "Pump results.xlsx").write_text("The user's own")
    before, names = results(book), book.names
    said = press(book, "run")
    assert obstacle in said.lower() and "from an earlier run" in said
    assert str(saved := tmp_path / "Pump results 2.xlsx") in said
    assert ["Reliability", R_500] in rows_of(saved, "PMS Results")
    assert (results(book), book.names) == (before, names) and excel.settings == SETTLED
    assert (tmp_path / "Pump results.xlsx").read_text() == "The user's own"


@pytest.mark.parametrize("folder", [None, "https://files.invalid/personal"])
def test_with_no_folder_of_its_own_the_file_goes_to_the_users(excel, home, folder):
    (book := excel.open(sarma(), "Book1", folder)).protected = True
    assert str(home / "Book1 results.xlsx") in press(book, "run") and (home / "Book1 results.xlsx").exists()


def test_a_protected_structure_is_no_obstacle_once_the_sheets_exist(excel):
    press(book := excel.open(sarma()), "run")
    book.protected, book["Components"].cells[2, 2] = True, 2000.0
    assert press(book, "run") is None and reliability(book) > 0.8


DECORATION = {
    "column widths": ("ColumnWidth=", "column_width="),
    "number formats": ("NumberFormat=", "number_format="),
    "fonts and colours": ("Bold=", "bold="),
    "alignment": ("IndentLevel=", "indent_level="),
    "borders": ("LineStyle=", "line_style="),
    "gridlines": ("DisplayGridlines=", "display_gridlines="),
    "page set-up": ("PrintTitleRows=", "print_title_rows="),
    "charts": ("XValues=", "xvalues="),
    "pictures": ("AddPicture", "top="),
}


@pytest.mark.parametrize("kinds", [*([kind] for kind in DECORATION), list(DECORATION)], ids=", ".join)
def test_decoration_that_fails_costs_only_itself(excel, kinds):
    press(sound := excel.open(sarma()), "run")
    excel.refusing = lambda member: any(member in DECORATION[kind] for kind in kinds)
    excel.books.clear()
    said = press(book := excel.open(sarma()), "run")
    assert f"decoration: {', '.join(kinds)}." in said and str(log_path()) in said
    assert results(book) == results(sound) and "Traceback" in log_path().read_text()
    assert len(book["PMS Curve"].charts) == (0 if "charts" in kinds else 2)
    assert "pictures" in kinds or len(book["PMS Diagrams"].pictures) == 3


def test_where_excel_takes_no_unions_each_rectangle_is_styled_alone(excel, monkeypatch):
    monkeypatch.setattr(type(excel), "separator", "|")
    book = example(excel, "sarma")
    assert press(book, "run") is None
    assert_styled(book["PMS Results"], report_pages(study.study(EXAMPLES["sarma"]().model, silent), book.name)[0])


@pytest.mark.parametrize("lasting", [False, True])
def test_wherever_excel_fails_old_and_new_numbers_never_stand_together(excel, monkeypatch, tmp_path, lasting):
    reports = {}

    def pages(model, *_):
        """Three sheets are enough, and each model is solved once."""
        eta = model.components[0].life.eta
        reports[eta] = (
            reports.get(eta) or report_pages(study.study(model, silent), "", {"PMS Inputs": "not needed"})[:3]
        )
        return reports[eta]

    monkeypatch.setattr(writing, "study", lambda model, *_, **__: model)
    monkeypatch.setattr(writing, "report_pages", pages)

    def solved(eta, book=None):
        book = book or excel.open(sarma(), folder=tmp_path)
        book["Components"].cells[2, 2] = float(eta)
        return book, press(book, "run")

    new = results(solved(2000)[0])
    excel.books.clear()
    book = solved(1000)[0]
    old = results(book)
    solved(2000, book)
    for nth in range(8, excel.calls.total(), 11):
        excel.refusing, excel.settings = lambda _: False, dict(SETTLED)
        assert solved(1000, book)[1] is None and results(book) == old  # nor does a failure block the next run
        excel.refusing = lambda _, n=nth: excel.calls.total() in range(n, n + (40 if lasting else 1))
        said = solved(2000, book)[1]
        numbers = {n: found for n, found in results(book).items() if float in map(type, found.values())}
        assert any(all(found == report[n] for n, found in numbers.items()) for report in (old, new)), nth
        assert said or numbers == new, nth


def test_a_write_that_silently_does_nothing_is_noticed(excel, monkeypatch, tmp_path):
    press(book := excel.open(sarma(), folder=tmp_path), "run")
    monkeypatch.setattr(xl.Area, "clear", lambda _: None)
    assert "could not be cleared" in press(book, "run")
    monkeypatch.setattr(xl.Area, "write", lambda *_: None)
    assert "does not hold the values" in press(excel.open(sarma(), "other.xlsx", tmp_path), "run")


def test_an_unexpected_fault_goes_to_the_log_that_the_doctor_names(excel, monkeypatch, cli):
    monkeypatch.setattr(writing, "study", lambda *_, **__: 1 / 0)
    said = press(excel.open(sarma()), "run")
    assert "ZeroDivisionError" in said and str(log_path()) in said and excel.settings == SETTLED
    assert "Traceback" in log_path().read_text() and str(log_path()) in cli("doctor").out


def test_a_sheet_of_the_users_own_is_not_overwritten(excel):
    book = excel.open(sarma() | {"PMS Results": [["Mine"]]})
    assert "not written by pms-xl" in press(book, "run") and book["PMS Results"].cells == {(1, 1): "Mine"}
    book["PMS Results"].cells = {(40, 1): 0.0}
    assert "not written by pms-xl" in press(book, "run")
    book["PMS Results"].cells = {}
    book["PMS Results"].draw(book["PMS Results"].charts, left=0, top=0, width=9, height=9)
    assert "not written by pms-xl" in press(book, "run")


@pytest.mark.parametrize("comma", [None, "english", "local"])
@pytest.mark.parametrize("blanks", [1, 3])
def test_new_model_and_add_phase(excel, blanks, comma):
    excel.comma, book, pages = comma, excel.open({f"Sheet{n + 1}": [] for n in range(blanks)}), input_pages(template())
    assert press(book, "new_model") is None
    assert book.names == [page.name for page in pages] and book.active.name == "Read me"
    for page in pages:
        assert_styled(book[page.name], page)
        assert book[page.name].styles["note"] == page.comments
    assert ["s", "min", "h", "d", "yr"] in book["Mission"].styles["list"].values()
    assert press(book, "check").startswith("No problems")
    below = max(book["Phases"].cells)[0] + 1
    book["Phases"].cells[below, 1] = "Note: mine"
    assert press(book, "add_phase", "Dé/part") is None
    assert ["Start", "A", "B", "C", "End"] in book["RBD Dé_part"].rows
    assert book["Phases"].rows[-2:] == [["Dé/part"], ["Note: mine"]]
    assert "already has a structure" in press(book, "add_phase", "cruise")
    assert "needs an empty workbook" in press(book, "new_model")


def outcomes(book):
    return {row[0]: row[1] for row in book["Self-test"].rows if len(row) > 1}


@pytest.mark.parametrize("comma", [None, "english", "local"])
def test_the_self_test_passes_and_leaves_its_sheet(excel, comma):
    excel.comma, book = comma, excel.open({"Sheet1": [], "Sheet2": [], "Sheet3": []})
    assert press(book, "self_test").startswith(f"PASSED: all {29 if isinstance(excel, Windows) else 19} trials")
    found = outcomes(book)
    assert book.active.name == "Self-test" and found["Excel"].startswith("16.") and found["xlwings"].startswith("0.37")
    assert found["PMS_MTTF"] == ("PASSED" if isinstance(excel, Windows) else "not tried")


@pytest.mark.parametrize(
    ("members", "failing"),
    [
        *((members, [kind]) for kind, members in DECORATION.items()),
        (("AddComment", "add_comment"), ["notes"]),
        (("Validation", "add_data_validation"), ["drop-downs"]),
        (("MergeArea", "merge"), ["reading merged cells"]),
    ],
)
def test_the_self_test_goes_on_after_a_failure_and_names_it(excel, members, failing):
    excel.refusing = lambda member: member in members
    said = press(book := excel.open({"Sheet1": []}), "self_test")
    found = [trial for trial, outcome in outcomes(book).items() if outcome == "FAILED"]
    assert found[:1] == failing and f"FAILED: {failing[0]}" in said
    assert outcomes(book)["Run gives the published result"] == "PASSED"


def test_the_self_test_finds_what_excel_does_wrong_in_silence(windows, monkeypatch):
    windows.function = lambda *_: xl.NA
    monkeypatch.setattr(xl.Area, "add_list", lambda area, formula, _: area.style("list", [formula]))
    monkeypatch.setattr(xl.Area, "text", lambda *_: "0.000.000.001")
    press(book := windows.open({"Sheet1": []}), "self_test")
    failed = {trial for trial, outcome in outcomes(book).items() if outcome == "FAILED"}
    assert {"number formats", "drop-downs", "PMS_CHECK", "PMS_TIME_TO", "an error value from a function"} < failed
    assert len(failed) == 12


def test_where_nothing_can_be_written_the_self_test_saves_its_outcomes(excel, home):
    excel.refusing = lambda member: member.lower() == "value="
    assert str(saved := home / "Book1 self-test.xlsx") in press(excel.open({"Sheet1": []}, "Book1"), "self_test")
    assert ["writing values", "FAILED"] in [row[:2] for row in rows_of(saved, "Self-test")]


def test_the_macro_works_on_its_own_workbook_whatever_its_name(excel):
    book, other = excel.open(sarma(), 'R&D "é" $(x)=1.xlsx'), excel.open(sarma())
    assert press(book, "run") is None and reliability(book) == R_500 and not results(other)
