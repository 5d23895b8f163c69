"""How PMS Formulas is asked for, and how its cells reach a file or an open workbook. Not what they calculate."""

import math
import random
import re
import subprocess
import sys

import openpyxl
import pandas
import pytest
from books import SARMA_R, parts, patch, problems, rezip, rows_of, sarma, simple, write
from live import SETTLED, example, press
from office import excel as xl

import pms_xl as pms
from pms_xl.analysis.record import fingerprint
from pms_xl.excel.log import log_path
from pms_xl.files.package import Package
from pms_xl.files.render import render
from pms_xl.files.saving import with_results
from pms_xl.sheets.formulas import blocks
from pms_xl.sheets.formulas import sheet as formulas_sheet
from pms_xl.sheets.ownership import FORMULAS, RESULTS
from pms_xl.sheets.write.common import result_page
from pms_xl.sheets.write.page import NUMBER, TEXT, Formula

ANSWERS = pytest.approx([SARMA_R, 1 - SARMA_R], abs=1e-9)
NOT_LIVE = f"{FORMULAS} is not live: "
AWKWARD = [
    Formula("'RBD FILTER(2)'!A1+'x UNIQUE(1):.'!B2", 0.1 + 0.2),
    Formula("{1,2}", 1e-300),
    Formula('IF(A1<2,"a & b","<c>")', ' a & <b> tabSelected="1" '),
    Formula("'R&D ''é'' tabSelected=\"1\"'!A1>0", True),
    Formula("A1<0", False),
    Formula("A1*0", 0.0),
    Formula("NA()", None),
]


def with_setting(value, version=2):
    sheets = sarma()
    sheets["Mission"] += [["Formulas", value], ["Format version", version]]
    return sheets


def answers(path):
    """The stored values of B5 and B6, which must be formulas."""
    typed, stored = (openpyxl.load_workbook(path, data_only=only)[FORMULAS] for only in (False, True))
    assert [typed[cell].data_type for cell in ("B5", "B6")] == ["f", "f"]
    return [stored["B5"].value, stored["B6"].value]


def text_of(rows):
    return " ".join(" ".join(str(value) for row in rows for value in row).split())


def page_of(values):
    page = result_page(FORMULAS, "Formulas", [20])
    for value in values:
        page.line(("=1+1", TEXT), (value, NUMBER), (0, NUMBER))
    return page


@pytest.fixture
def path(tmp_path):
    return write(tmp_path / "model.xlsx", sarma())


@pytest.mark.parametrize("grafted", [False, True])
def test_formulas_arrive_byte_for_byte_with_their_values(path, grafted):
    pages = [result_page(RESULTS, "Results", [20]), page_of(AWKWARD)]
    path.write_bytes(with_results(Package(path.read_bytes(), ""), pages) if grafted else render(pages))
    typed, stored = (list(openpyxl.load_workbook(path, data_only=only)[FORMULAS].rows)[2:] for only in (False, True))
    assert [row[1].value for row in typed] == [f"={formula.text}" for formula in AWKWARD]
    assert [row[1].value for row in stored] == ["#N/A" if f.value is None else f.value for f in AWKWARD]
    assert [row[1].data_type for row in stored] == list("nnsbbne")
    assert {(a.value, a.data_type, c.value) for a, _, c in typed} == {("=1+1", "s", 0)}
    assert pandas.read_excel(path, FORMULAS, header=None, engine="openpyxl")[1][2] == 0.1 + 0.2


@pytest.mark.parametrize("options", [[], ["--brief"]])
def test_the_flag_writes_the_sheet_and_a_plain_run_renews_it(cli, path, options):
    cli("run", path, *options)
    assert FORMULAS not in openpyxl.load_workbook(path).sheetnames
    call = cli("run", path, "--formulas", *options)
    assert (call.status, call.err) == (0, "") and answers(path) == ANSWERS
    book = openpyxl.load_workbook(path)
    book["Components"]["B2"] = 2000
    book.save(path)
    found = cli("run", path, "--json", *options).json
    assert answers(path)[0] == pytest.approx(found["reliability"]) and found["reliability"] > 0.7
    assert not found["warnings"]


@pytest.mark.parametrize(
    ("value", "meant"),
    [
        *((value, True) for value in ("yes", "Y", " Yes ", True, "true", 1, "on")),
        *((value, False) for value in ("no", "N", False, 0, "OFF")),
        *((value, None) for value in (None, "-")),
    ],
)
def test_the_setting_is_kept_beside_the_model(load, value, meant):
    model = load(with_setting(value))
    assert model.origin.formulas is meant and model.overridden(target_time=3).origin.formulas is meant
    assert fingerprint(model) == fingerprint(load(sarma())) and not model.warnings


def test_a_bad_setting_is_refused(path):
    assert problems(write(path, with_setting("maybe"))) == ['Mission!B3: Formulas must be yes or no, found "maybe"']
    assert 'Did you mean "Formulas"?' in problems(write(path, with_setting("yes"), Mission_A3="Formula"))[0]
    sheets = with_setting(None)
    sheets["Mission"].insert(0, ["Formulas", "yes"])
    assert "above the header" in problems(write(path, sheets))[0]


def test_format_1_says_how_to_turn_the_setting_on(load):
    model = load(with_setting("yes", 1))
    (warning,) = model.warnings
    assert '"Formulas" (Mission!A3)' in warning and 'To have "Formulas" read, set "Format version" to 2' in warning
    assert model.origin.formulas is None and not load(with_setting(None, 1)).warnings


def test_yes_writes_no_empties_and_the_flag_overrides(cli, path):
    def run_with(value, *options):
        book = openpyxl.load_workbook(path)
        book["Mission"]["B3"] = value
        book.save(path)
        assert cli("run", path, "--brief", *options).status == 0
        return text_of(rows_of(path, FORMULAS))

    write(path, with_setting(None))
    assert "nothing for this sheet" not in run_with("yes") and answers(path) == ANSWERS
    assert "nothing for this sheet" in run_with("no") and "nothing for this sheet" in run_with(None)
    assert "nothing for this sheet" not in run_with("no", "--formulas") and answers(path) == ANSWERS


def test_the_template_offers_the_setting(cli, tmp_path):
    cli("new", path := tmp_path / "new.xlsx")
    sheet = openpyxl.load_workbook(path)["Mission"]
    _, value, meaning = next(row for row in sheet.rows if row[0].value == "Formulas")
    assert value.value is None and "live cell formulas" in meaning.value
    assert [v.formula1 for v in sheet.data_validations.dataValidation if value.coordinate in v] == ['"yes,no"']


def test_a_run_without_formulas_loads_none_of_their_code(path):
    script = "import sys; from pms_xl.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script, "run", path, "--brief"], capture_output=True, text=True)
    loaded = set(done.stdout.split())
    assert "pms_xl.files.render" in loaded and not {"pms_xl.sheets.formulas"} & loaded


@pytest.mark.parametrize(("name", "options"), [("repair", []), ("lighting", ["--brief"])])
def test_a_model_that_has_no_formulas_says_why_at_every_run(cli, tmp_path, name, options):
    cli("new", path := tmp_path / "model.xlsx", "--example", name)
    note = f"{NOT_LIVE}{formulas_sheet.formulas_page(pms.load(path))[1]}."
    for flag in (["--formulas"], []):
        call = cli("run", path, "--json", *flag, *options)
        assert call.json["reliability"] < 1 and call.err.count(f"Warning: {note}\n") == 1
        assert note in text_of(rows_of(path, RESULTS)) and answers(path) == ["#N/A", "#N/A"]


def formulas_of(path):
    return [cell.value for row in openpyxl.load_workbook(path)[FORMULAS] for cell in row if cell.data_type == "f"]


def test_the_spacecraft_is_small_and_has_no_volatile_function(cli, tmp_path):
    cli("new", path := tmp_path / "model.xlsx", "--example", "spacecraft")
    cli("run", path, "--formulas", "--brief")
    assert 300 < len(found := formulas_of(path)) < 1000
    assert not set(re.findall(r"([A-Z]+)\(", " ".join(found))) & {"INDIRECT", "OFFSET", "NOW", "RAND", "CELL", "INFO"}


def test_users_text_is_in_no_formula(cli, path):
    name, phase = '=HYPERLINK("x")', "@SUM(1)"

    def as_text(book):
        book["Components"]["A2"].data_type = "s"

    rows = [("Phase", "Duration", "Works if"), (phase, 5, "B")]
    write(path, simple([("Component", "Rate"), (name, 0.1), ("B", 0.2)], rows), as_text)
    cli("run", path, "--formulas", "--brief")
    assert answers(path)[0] == pytest.approx(math.exp(-1)) and name in text_of(rows_of(path, FORMULAS))
    assert not [text for text in formulas_of(path) if "HYPERLINK" in text or phase in text]


@pytest.mark.parametrize("option", [["--time", 250], ["--sequence", "3, 1, 2"]])
def test_an_override_gives_no_formulas_that_the_sheets_would_contradict(cli, path, option):
    call = cli("run", path, "--formulas", "--brief", *option)
    assert NOT_LIVE in call.err and option[0] in call.err and answers(path) == ["#N/A", "#N/A"]


def test_too_many_cells(cli, path, monkeypatch):
    monkeypatch.setattr(blocks, "MOST_CELLS", 100)
    call = cli("run", path, "--formulas", "--brief", "--json")
    assert f"{NOT_LIVE}it would take more than 100 cells" in call.err
    assert call.json["reliability"] == pytest.approx(SARMA_R)


@pytest.mark.parametrize("suffix", ["ods", "xls"])
def test_another_format_is_read_in_silence_and_gets_the_remedy(cli, convert, path, suffix):
    cli("run", path, "--formulas", "--brief")
    call = cli("run", other := convert(path, suffix), "--formulas", "--brief", "--json")
    assert NOT_LIVE in call.err and "save it as .xlsx" in call.err and not call.json["warnings"]
    assert answers(other.with_name("model results.xlsx")) == ["#N/A", "#N/A"]


def test_an_import_gets_the_remedy(cli, tmp_path):
    (source := tmp_path / "tree.xml").write_text(
        '<opsa-mef><define-fault-tree name="T"><define-gate name="G"><or><basic-event name="A"/>'
        '<basic-event name="B"/></or></define-gate></define-fault-tree><model-data>'
        + "".join(f'<define-basic-event name="{name}"><float value="0.1"/></define-basic-event>' for name in "AB")
        + "</model-data></opsa-mef>"
    )
    assert "pms-xl import" in cli("run", source, "--formulas").err
    call = cli("run", source, "--formulas", "--json", "-o", tmp_path / "out.xlsx")
    assert "import it" in call.json["notes"][-1] and f"Warning: {NOT_LIVE}" in call.err
    assert answers(tmp_path / "out.xlsx") == ["#N/A", "#N/A"]


def test_a_users_own_sheet_of_that_name_is_left_alone(cli, path):
    write(path, sarma() | {"pms formulas": [["Mine", 3]]})
    assert cli("run", path, "--brief").err == ""
    call, note = cli("run", path, "--formulas", "--json"), f"{FORMULAS} is left out: a sheet of your own has that name."
    assert note in call.json["notes"] and f"Warning: {note}" in call.err and note in text_of(rows_of(path, RESULTS))
    assert rows_of(path, "pms formulas") == [["Mine", 3]]


def test_the_flag_is_refused_where_nothing_is_written(cli, path):
    call = cli("run", path, "--formulas", "--no-write")
    assert call.status == 2 and "--no-write" in call.err


@pytest.mark.parametrize("earlier", [[], ["--formulas"]])
def test_the_calculation_chain_is_dropped(cli, path, earlier):
    cli("run", path, "--brief", *earlier)
    rezip(path, parts(path) | {"xl/calcChain.xml": b'<calcChain><c r="B5" i="8"/></calcChain>'})
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/calcChain"
    link = f'<Relationship Id="rId99" Type="{kind}" Target="calcChain.xml"/></Relationships>'
    patch(path, "xl/_rels/workbook.xml.rels", b"</Relationships>", link.encode())
    patch(path, "[Content_Types].xml", b"</Types>", b'<Override PartName="/xl/calcChain.xml" ContentType="c"/></Types>')
    assert cli("run", path, "--brief", "--formulas").status == 0 and answers(path) == ANSWERS
    assert not [name for name, data in parts(path).items() if "calcChain" in name or b"calcChain" in data]


def test_a_workbook_that_libreoffice_saved_runs_again(cli, convert, path):
    cli("run", path, "--formulas")
    saved = convert(path, "xlsx")
    assert answers(saved) == ANSWERS
    call = cli("run", saved)
    assert (call.status, call.err) == (0, "") and answers(saved) == ANSWERS


def live_answers(book):
    sheet = book[FORMULAS]
    assert {(5, 2), (6, 2)} <= sheet.formulas.keys()
    return [sheet.cells[5, 2], sheet.cells[6, 2]]


def is_withdrawn(book):
    sheet = book[FORMULAS]
    return sheet.cells[5, 2] == sheet.cells[6, 2] == "not live" and sheet.cells[7, 1].startswith(NOT_LIVE)


@pytest.mark.parametrize("comma", [None, "local"])
def test_the_button_writes_the_files_formulas_and_run_renews_them(excel, cli, path, comma):
    cli("run", path, "--formulas")
    cells = (cell for row in openpyxl.load_workbook(path)[FORMULAS] for cell in row if cell.data_type == "f")
    excel.comma, book = comma, excel.open(sarma())
    assert press(book, "run") is None and FORMULAS not in book.names
    assert press(book, "run_with_formulas") is None and live_answers(book) == ANSWERS
    assert book[FORMULAS].formulas == {(cell.row, cell.column): cell.value for cell in cells}
    book["Components"].cells[2, 2] = 2000.0
    assert press(book, "run") is None and live_answers(book)[0] > 0.7
    assert press(book, "check").count("\n") == 0 and excel.settings == SETTLED and not log_path().exists()


def test_the_setting_in_excel(excel):
    book = excel.open(with_setting("yes"))
    assert press(book, "run") is None and live_answers(book) == ANSWERS
    for value in ("no", "-"):
        book["Mission"].cells[3, 2] = value
        assert press(book, "run") is None and not book[FORMULAS].formulas
        assert "nothing for this sheet" in text_of(book[FORMULAS].rows)


def test_libreoffice_calculates_what_was_sent_to_excel(windows, convert, tmp_path):
    press(book := windows.open(sarma()), "run_with_formulas")
    copy = openpyxl.Workbook()
    for sheet in book.worksheets:
        twin = copy.create_sheet(sheet.name)
        for place, value in (sheet.cells | sheet.formulas).items():
            cell = twin.cell(*place, value)
            if isinstance(value, str) and place not in sheet.formulas:
                cell.data_type = "s"
    copy.save(tmp_path / "sent.xlsx")
    assert answers(convert(tmp_path / "sent.xlsx", "xlsx")) == ANSWERS


def test_excel_says_why_the_sheet_is_not_live(excel):
    book = example(excel, "repair")
    for macro in ("run_with_formulas", "run"):
        note = press(book, macro).split("\n")[0]
        assert note.startswith(NOT_LIVE) and note in text_of(book[RESULTS].rows) and live_answers(book) == [xl.NA] * 2


def test_no_room_for_the_sheet_in_excel(excel):
    own = excel.open(sarma() | {FORMULAS: [["Mine", 3]]}, "own.xlsx")
    assert "left out: a sheet of your own" in press(own, "run_with_formulas") and own[FORMULAS].rows == [["Mine", 3]]
    press(book := excel.open(sarma()), "run")
    book.protected, note = True, f"{FORMULAS} is left out: the workbook's structure is protected."
    assert note in press(book, "run_with_formulas") and note in text_of(book[RESULTS].rows)


@pytest.mark.parametrize(
    ("spoil", "is_refused"),
    [
        (lambda right: right * (1 + 1e-11), False),
        (lambda right: right * (1 + 1e-8), True),
        (lambda _: xl.NAME, True),
        (lambda _: "", True),
    ],
)
def test_another_answer_from_excel_is_reported(excel, spoil, is_refused):
    excel.arithmetic = lambda book, place: (spoil if place == (6, 2) else float)(xl.as_solved(book, place))
    said = press(book := excel.open(sarma()), "run_with_formulas")
    if is_refused:
        assert NOT_LIVE + "Excel gets another answer" in said and is_withdrawn(book)
    else:
        assert said is None and live_answers(book) == ANSWERS


def test_refused_formulas_cost_only_their_sheet(excel):
    excel.refusing = lambda member: member.lower() == "formula="
    book = excel.open(sarma())
    assert NOT_LIVE + "Excel refused" in press(book, "run_with_formulas")
    assert book[RESULTS].cells[5, 2] == pytest.approx(SARMA_R) and is_withdrawn(book)
    excel.refusing = lambda member: member.lower() == "calculate"
    assert NOT_LIVE in press(book, "run_with_formulas") and is_withdrawn(book) and excel.settings == SETTLED


def test_rescued_results_have_no_formulas_that_point_nowhere(excel, tmp_path):
    press(book := excel.open(sarma(), folder=tmp_path), "run")
    book[RESULTS].protected = True
    assert "They are saved in" in press(book, "run_with_formulas")
    names = openpyxl.load_workbook(tmp_path / "model results.xlsx").sheetnames
    assert RESULTS in names and FORMULAS not in names


def test_a_large_sheet_takes_few_calls_and_no_text_goes_in_as_a_formula(excel, monkeypatch):
    page, draw = page_of([None, None, Formula("B9", SARMA_R), Formula("1-B9", 1 - SARMA_R)]), random.Random(0)
    for rows, width in ((50, 300), (3000, 5), (100, 200)):
        page.section("=A block")
        for row in range(rows):
            values = [Formula(f"A{n + 1}", 10 ** draw.uniform(-6, 2)) for n in range(width - row % 3)]
            values[1] = "=HYPERLINK(1)" if row % 7 == 0 else float(row)
            page.line(("=1+1", TEXT), *((value, NUMBER) for value in values))
    page.printed_rows = 60
    monkeypatch.setattr(formulas_sheet, "formulas_page", lambda *_: (page, None))
    excel.arithmetic = lambda _, place: page.cells[place][0].value
    sent, enter = [], xl.Area.set_formula
    monkeypatch.setattr(xl.Area, "set_formula", lambda area, rows: (sent.extend(area.places), enter(area, rows)))
    press(excel.open(sarma(), "plain.xlsx"), "run")
    plain = excel.calls.total()
    book = excel.open(sarma())
    assert press(book, "run_with_formulas") is None
    assert book[FORMULAS].formulas == {at: f"={v.text}" for at, (v, _) in page.cells.items() if isinstance(v, Formula)}
    constants = {place: v for place, (v, _) in page.cells.items() if v is not None and not isinstance(v, Formula)}
    assert {place: book[FORMULAS].cells[place] for place in constants} == constants
    assert not any(isinstance(constants.get(place), str) for place in sent)
    assert excel.calls.total() - plain < 1000


def test_the_self_test_tries_the_formulas(excel):
    excel.arithmetic = lambda *_: 0.5
    said = press(excel.open({"Sheet1": []}), "self_test")
    assert said.startswith("FAILED: live formulas give it too\n\n")
