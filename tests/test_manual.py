"""The manual's commands, examples and links."""

import re
import shlex

import openpyxl
import pytest
from conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(text):
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```", text)


def type_in_the_tutorials_tables(path):
    """Does only what the text says: a reader clears nothing unasked, and types nothing for a blank."""
    book, text = openpyxl.load_workbook(path), text_of("docs/tutorial.md")
    old, new = re.search(r"Rename the sheet `(.*?)` to \*\*(.*?)\*\*", text).groups()
    book[old].title = new
    for name, words, table in re.findall(r"(?s)\*\*(Phases|Components|RBD Normal)\*\*(.*?)\n\n(\|.*?)\n\n", text):
        sheet = book[name]
        for first, last in re.findall(r"(?i)clear rows (\d+) to (\d+)", words):
            for cell in (cell for row in sheet[f"{first}:{last}"] for cell in row):
                cell.value = None
        for old, new in re.findall(r"`([^`]*)` to `([^`]*)`", words):
            next(cell for cell in sheet[4] if cell.value == old).value = new
        header, _, *rows = ([cell.strip() or None for cell in line.split("|")[1:-1]] for line in table.splitlines())
        labels = [cell.value for cell in sheet[4]]
        columns = range(len(header)) if name.startswith("RBD") else list(map(labels.index, header))
        for row, values in enumerate([header, *rows], 4):
            for column, value in zip(columns, values):
                if value:
                    sheet.cell(row, column + 1).value = float(value) if value[0].isdigit() else value
    book.save(path)


@pytest.mark.parametrize(
    "page", ["docs/tutorial.md", "docs/commands.md", "docs/excel.md", "docs/systems.md", "docs/decisions.md"]
)
def test_commands_and_examples(cli, tmp_path, monkeypatch, page):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("platform.system", lambda: "Linux")  # so that the doctor looks at no real Excel
    names, call = {}, None
    for kind, code in blocks(text_of(page)):
        for line in code.splitlines() if kind == "sh" else ():
            call = cli(*shlex.split(line)[1:])
            assert call.status == 0 and "Warning" not in call.err, (line, call.err)
            if line == "pms-xl new station.xlsx":
                type_in_the_tutorials_tables("station.xlsx")
        if kind == "python":
            exec(code, names)
        elif kind == "output":
            assert call.out == code
    assert call is not None


def test_the_readme_commands(cli, tmp_path, monkeypatch):
    (_, run), (_, output), (_, tests) = blocks(text_of("README.md"))
    assert tests in text_of(".ci/run")
    monkeypatch.chdir(tmp_path)
    arguments = shlex.split(run.partition("/pms-xl ")[2])
    assert cli(*(ROOT / a if a.startswith("workbooks/") else a for a in arguments)).out.startswith(output)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text_of(page)):
        assert (page.parent / target).exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", text_of(page.parent / target if target else page))
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
