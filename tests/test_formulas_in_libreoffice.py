"""PMS Formulas, recalculated by LibreOffice after edits: it agrees with a new run of the edited file, or shows #N/A."""

import datetime as dt
import json
import random
from typing import NamedTuple

import books
import openpyxl
import pytest
from conftest import in_office
from hypothesis import given, settings
from strategies import built, models

import pms_xl as pms
from pms_xl.cli import main
from pms_xl.examples import plant, sarma, spacecraft
from pms_xl.files.render import render
from pms_xl.model.annotated import Annotated
from pms_xl.sheets.write.inputs import input_pages

MODELS = 15  # of each kind
FOLLOWED = ("Eta", "Beta", "Rate", "Mu", "Sigma", "Probability", "Age", "Stress", "Dormant", "Duration", "Factor")


class Seen(NamedTuple):
    reliability: float | str
    unreliability: float | str
    status: str
    solved: pms.Result | None  # None if a run refuses the edited workbook

    @property
    def is_stale(self):
        return (self.reliability, self.unreliability) == ("#N/A", "#N/A") and "Run again" in self.status

    @property
    def is_right(self):
        expected = self.solved and pytest.approx(
            (self.solved.reliability, self.solved.unreliability), rel=1e-9, abs=1e-250
        )
        return (self.reliability, self.unreliability) == expected and self.status.startswith("Live")


def edited(folder, jobs):
    """For each workbook in the folder, what is seen after each round of edits."""
    for name in jobs:
        assert main(["run", str(folder / f"{name}.xlsx"), "--formulas", "--brief", "--json"]) == 0
    (folder / "jobs.json").write_text(json.dumps(jobs))

    def solved(path):
        try:
            return pms.reliability(pms.load(path), method="exact")
        except pms.ModelError:
            return None

    return {
        name: [Seen(*shown, solved(folder / f"{name} {number}.xlsx")) for number, shown in enumerate(rounds)]
        for name, rounds in in_office("editing.py", folder).items()
    }


def written(folder, name, model):
    (path := folder / f"{name}.xlsx").write_bytes(render(input_pages(Annotated(model, name))))
    return openpyxl.load_workbook(path)


def followed_cells(book):
    for sheet in (book[name] for name in ("Components", "Phases", "Common cause") if name in book):
        header = next(row for row in sheet.iter_rows() if row[0].value in ("Component", "Phase", "Group"))
        for top in (cell for cell in header if str(cell.value).startswith(FOLLOWED)):
            cells = (row[0] for row in sheet.iter_rows(top.row + 1, None, top.column, top.column))
            yield from (cell for cell in cells if isinstance(cell.value, int | float))
    for row in book["Mission"].iter_rows():
        if row[0].value in ("Target time", "Dormant stress") and row[1].value is not None:
            yield row[1]


def new_numbers(book, rng):
    """Equal numbers in one column stay equal, so that the members of a common cause stay alike."""
    changed = {}
    for cell in followed_cells(book):
        key = cell.parent.title, cell.column, cell.value
        factor = rng.choice([1, 0.5, 0.93, 1e-6, 7] if cell.parent.title == "Mission" else [1, 1, 1, 1, 0.9, 0.37, 0.1])
        yield (
            "type",
            cell.parent.title,
            cell.coordinate,
            changed.setdefault(key, (cell.value or 0.05 * (factor < 1)) * factor),
        )


def any_edit(book, rng):
    sheet = rng.choice([*book, book["Components"], book["Phases"]])
    filled = [cell for row in sheet.iter_rows() for cell in row if cell.value is not None]
    cell, last = rng.choice(filled), filled[-1]
    beside = cell.offset(rng.choice([0, 1]), rng.choice([0, 1])).coordinate
    table = f"A{cell.row}:{sheet.cell(last.row, sheet.max_column).coordinate}"
    action, *arguments = rng.choice(
        [
            ("type", beside, rng.choice([1, 2, 0, -1, 0.5, "2", "A", "d", "A or B"])),
            ("type", beside, rng.choice([1, 0.5])),
            ("clear", cell.coordinate),
            ("sort", table, 0),
            (rng.choice(["DOWN", "RIGHT", "ROWS", "COLUMNS"]), cell.coordinate),
            ("delete", cell.coordinate, rng.choice(["UP", "LEFT", "ROWS", "COLUMNS"])),
            ("move", cell.coordinate, beside),
        ]
    )
    return action, sheet.title, *arguments


@pytest.fixture(scope="module")
def at_random(tmp_path_factory):
    folder, jobs, rng = tmp_path_factory.mktemp("random"), {}, random.Random(0)
    for kind in built(), models():

        @settings(max_examples=MODELS)
        @given(kind)
        def add(model):
            book = written(folder, name := f"model {len(jobs)}", model)
            jobs[name] = [[], list(new_numbers(book, rng)), list(new_numbers(book, rng)), [any_edit(book, rng)]]

        add()
    return edited(folder, jobs)


def test_random_models_are_right_as_written(at_random):
    assert [name for name, seen in at_random.items() if not seen[0].is_right] == []


def test_they_follow_new_numbers(at_random):
    rounds = [(name, seen) for name, each in at_random.items() for seen in each[1:3]]
    assert [(name, seen) for name, seen in rounds if not (seen.is_right if seen.solved else seen.is_stale)] == []
    assert sum(seen.is_right and 0 < seen.unreliability < 1 for _, seen in rounds) > MODELS


def test_after_any_edit_they_are_right_or_say_to_run_again(at_random):
    assert [(name, each[3]) for name, each in at_random.items() if not (each[3].is_right or each[3].is_stale)] == []
    assert sum(each[3].is_stale for each in at_random.values()) > MODELS


def with_own_columns():
    sheets = books.sarma()
    for row, more in zip(sheets["Components"], [["Owner", "Price"], ["Ann", 5], ["Bo", 6], ["Cy", 7]]):
        row += more
    return sheets | {"Mission": [*sheets["Mission"], ["Not read", "Owner, Price"]]}


STALE = {
    "a link added": ("type", "RBD 3", "E2", 1),
    "a link removed": ("clear", "RBD 1", "C2"),
    "a row of needs": ("type", "RBD 1", "A7", "Need"),
    "a new row": ("type", "Phases", "A5", 4),
    "a row far below": ("type", "Components", "A900", "D"),
    "a new column": ("type", "Components", "K1", "Age"),
    "an own column renamed": ("type", "Components", "H1", "Age"),
    "a unit beside a number": ("type", "Mission", "C2", "d"),
    "a new setting": ("type", "Mission", "A4", "Sequence"),
    "a value typed as text": ("type", "Components", "B2", "2000"),
    "a value cleared": ("clear", "Components", "D2"),
    "a value out of range": ("type", "Components", "C2", -1),
    "an error in a value": ("formula", "Components", "B2", "=1/0"),
    "a value moved": ("move", "Components", "E2", "D2"),
    "a cell pushed down": ("DOWN", "Components", "F3"),
    "a row deleted": ("delete", "Phases", "A4", "ROWS"),
    "a table sorted": ("sort", "Components", "A2:H4", 1),
}
LIVE = {
    "an own cell": ("type", "Components", "H2", 50),
    "the answer beside the settings": ("formula", "Mission", "E2", "=$'PMS Formulas'.B5"),
    "a row above the table": ("ROWS", "Components", "A1"),
    "a column before the table": ("COLUMNS", "Phases", "A1"),
    "a formula for a value": ("formula", "Components", "B2", "=B4/4"),
    "a target in another phase": ("type", "Mission", "B2", 650),
    "a target at a mission's end": ("type", "Mission", "B2", 900),
    "a target of 0": ("type", "Mission", "B2", 0),
    "a phase of no time": ("type", "Phases", "B4", 0),
}
AWKWARD = 'it\'s "FILTER(2)"!$A$1, =1'


def odd_ones():
    def lives(*rows, header=("Component", "Eta", "Beta", "Mu", "Sigma", "Age"), works="A or B or C", time=1):
        return books.simple([header, *rows], [("Phase", "Duration", "Works if"), ("P", time, works)])

    second = {"Mission": [["Setting", "Value"], ["Format version", 2], ["Target time", 1e11 + 0.25]]}
    vote = lives(("A", 1e-15, 1000, 996), header=("Component", "Rate", "Quantity", "Need"), works="A")
    units = [
        ("Component", "MTTF (yr)", "Rate (FIT)", "Mu (d)", "Sigma"),
        ("A", 2),
        ("B", None, 9e4),
        ("C", None, None, 3, 1),
    ]
    return {
        "tiny": lives(("A", 1e5, 1, None, None, 0), ("B", 3e6, 1.5, None, None, 2e5), ("C", None, None, 9, 0.7, 6000)),
        "tiny and young": lives(("A", None, None, 8, 1), works="A"),
        "all but sure": lives(("A", 0.2, 2), ("B", None, None, -3, 0.5, 0.01), works="A and B"),
        "a vote": vote | second,
        "units": lives(*units[1:], header=units[0], time=dt.timedelta(hours=30)),
        "text": lives(("A1+1", "2 yr", 1), (AWKWARD, 9, 2), ("-1+2", 9, 2), works=None)
        | {f"RBD {AWKWARD}": books.matrix("Start A1+1", "A1+1 End", labels=["Start", "A1+1", "End"])}
        | {"Phases": [("Phase", "Duration"), (AWKWARD, 5)]},
    }


@pytest.fixture(scope="module")
def chosen(tmp_path_factory):
    folder, jobs = tmp_path_factory.mktemp("chosen"), {}
    for name, edit in (STALE | LIVE).items():
        books.write(folder / f"{name}.xlsx", with_own_columns())
        jobs[name] = [[edit]]
    for name, sheets in odd_ones().items():
        books.write(folder / f"{name}.xlsx", sheets)
        jobs[name] = [[], [("type", *(("Components", "B2", 3e-15) if name == "a vote" else ("Phases", "B2", 0.3)))]]
    for example in sarma, spacecraft, plant:
        book = written(folder, example.__name__, example().model)
        jobs[example.__name__] = [[], list(new_numbers(book, random.Random(1)))]
    books.write(folder / "seek.xlsx", books.sarma())
    return edited(folder, jobs | {"seek": [[("seek", "Components", "B2", "0.8")]]})


@pytest.mark.parametrize("name", STALE)
def test_an_edit_that_is_not_followed_says_to_run_again(chosen, name):
    assert chosen[name][0].is_stale


@pytest.mark.parametrize("name", LIVE)
def test_an_edit_that_is_followed_or_harmless_gives_the_right_answer(chosen, name):
    assert chosen[name][0].is_right


@pytest.mark.parametrize("name", [*odd_ones(), "sarma", "spacecraft", "plant"])
def test_nine_digits(chosen, name):
    assert all(seen.is_right for seen in chosen[name]) and chosen[name][0] != chosen[name][1]


def test_the_extremes_are_extreme(chosen):
    assert 0 < chosen["tiny"][0].unreliability < 1e-15 and 0 < chosen["tiny and young"][0].unreliability < 1e-15
    assert 0 < chosen["all but sure"][0].reliability < 1e-15


def test_sarma_from_formulas_alone(chosen):
    assert round(chosen["sarma"][0].reliability, 9) == books.SARMA_R


def test_goal_seek_finds_the_eta_for_a_wanted_reliability(chosen):
    (seen,) = chosen["seek"]
    assert seen.is_right and seen.solved.reliability == pytest.approx(0.8, abs=1e-6)


def test_the_line_names_the_sheet_that_changed(chosen):
    assert chosen["a link added"][0].status == "Out of date: the sheet RBD 3 has changed. Run again."
