"""What spares the user a wait: the time left, and refusals that come before the reading."""

import types

import pytest
from books import simple

import pms_xl as pms
from pms_xl import terminal
from pms_xl.files.xlsx import XlsxBook
from pms_xl.model import limits
from pms_xl.solve import pace


@pytest.fixture
def now(monkeypatch):
    clock = [0.0]
    for module in pace, terminal:
        monkeypatch.setattr(module, "time", types.SimpleNamespace(monotonic=lambda: clock[0]))
    return clock


def test_the_time_left_is_for_the_task_in_hand(now):
    timer, said = pace.Pace(), []
    for now[0], *step in (
        (50, "A", 10, 100),
        (60, "A", 20, 100),
        (70, "A", 30, 1000),
        (71, "B", 0, 10),
        (72, "B", 5, 10),
    ):
        said.append(timer.time_left(*step))
    assert said == ["", "about 80 s left", "about 16 min left", "", "about 1 s left"]


def test_the_bar_gives_it_as_soon_as_it_shows(now, capsys):
    with terminal.ProgressBar() as progress:
        for now[0], done in (0.0, 0), (0.5, 25), (2.0, 100):
            progress("Runs", done, 1000)
    assert "Runs:  10%" in (shown := capsys.readouterr().err) and "about 18 s left" in shown


@pytest.fixture
def read(monkeypatch):
    """The sheets that are read in full."""
    names, grid = [], XlsxBook.grid
    monkeypatch.setattr(XlsxBook, "grid", lambda book, name, *more: names.append(name) or grid(book, name, *more))
    return names


def components(count):
    return [["Parts"], ["Component", "Rate"], *([f"C{n}", 0.1] for n in range(count))]


PHASES = [["Phase", "Duration", "Works if"], ["P", 1, "C0"]]


def test_too_many_components_are_refused_unread(load, monkeypatch, read):
    monkeypatch.setattr(limits, "COMPONENTS", 300)
    with pytest.raises(pms.ModelError, match=r"Components!A303: A model takes 1 to"):
        load(simple(components(301), PHASES))
    assert "Components" not in read


def test_notes_fillers_and_side_tables_do_not_count(load, monkeypatch):
    monkeypatch.setattr(limits, "COMPONENTS", 300)
    others = [
        *[["-", "-"], ["Component", "Rate"]] * 50,
        *([f"Note: line {n}"] for n in range(50)),
        *([None, None, None, n] for n in range(400)),
    ]
    assert len(load(simple(components(300) + others, PHASES)).components) == 300


@pytest.mark.parametrize("count", [300, 301])
def test_too_many_gates_are_refused_unread(load, monkeypatch, read, count):
    monkeypatch.setattr(limits, "GATES", 300)
    gates = [[f"G{n}", "or", "C0" + f", G{n + 1}" * (n + 1 < count)] for n in range(count)]
    book = simple(components(1), [["Phase", "Duration"], ["P", 1]], FT_P=[["Gate", "Type", "Inputs"], *gates])
    if count == 300:
        assert len(load(book).phases[0].structure.gates) == 300
    else:
        with pytest.raises(pms.ModelError, match="FT P!A302: A fault tree takes at most"):
            load(book)
    assert ("FT P" in read) == (count == 300)
