"""Runs the command at ten times the usual size and past each limit, under a 2 GB cap on address space. Linux only."""

from __future__ import annotations

import io
import os
import random
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path

import families
import restored
from measure import tied

from pms_xl import Model
from pms_xl.files.render import render
from pms_xl.model.annotated import Annotated
from pms_xl.sheets.write.inputs import input_pages

CAP = 2 << 30
Sheets = dict[str, list[list[object]]]
Case = tuple[str, Callable[[], bytes], list[str], int]  # name, file, flags, the exit status that is due


def workbook(sheets: Sheets) -> bytes:
    import xlsxwriter

    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"constant_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return stream.getvalue()


def written(built: Model) -> bytes:
    return render(input_pages(Annotated(built, "", "")))


def model(count: int, works: str | None = "C0", **others: list[list[object]]) -> Sheets:
    components = [["Component", "Rate"], *([f"C{n}", 1e-4] for n in range(count))]
    phases = [["Phase", "Duration", "Works if"], ["P", 1, works]]
    return {"Components": components, "Phases": phases} | {
        name.replace("_", " "): rows for name, rows in others.items()
    }


def groups(count: int) -> bytes:
    data = families.groups(count, 20)
    texts = [
        " and ".join(f"atleast({k}, {','.join(f'C{u}' for u in units)})" for k, units in votes) for votes in data.phases
    ]
    return workbook(
        model(count) | {"Phases": [["Phase", "Duration", "Works if"], *([f"P{n}", 10, t] for n, t in enumerate(texts))]}
    )


def matrix(count: int) -> bytes:
    labels = [f"C{n}" for n in range(count)]
    rows = [[label, *(int(column == row + 1) for column in range(count))] for row, label in enumerate(labels)]
    return workbook(model(count, None, RBD_P=[[None, *labels], *rows]))


def gates(count: int) -> bytes:
    """One inside the other."""
    rows = [[f"G{n}", "or", f"C{n % 2000}" + f", G{n + 1}" * (n + 1 < count)] for n in range(count)]
    return workbook(model(2000, None, FT_P=[["Gate", "Type", "Inputs"], *rows]))


def tangle() -> bytes:
    rng = random.Random(0)
    return workbook(model(300, None, Cuts_P=[[f"C{n}" for n in rng.sample(range(300), 3)] for _ in range(600)]))


def random_duration() -> bytes:
    return workbook(model(1) | {"Phases": [["Phase", "Min", "Max", "Works if"], ["P", 0.5, 1.5, "C0"]]})


def bomb() -> bytes:
    stream = io.BytesIO(workbook(model(1)))
    with zipfile.ZipFile(stream, "a", zipfile.ZIP_DEFLATED) as archive, archive.open("xl/media/a.bin", "w") as part:
        for _ in range(600):
            part.write(bytes(1 << 20))
    return stream.getvalue()


def cases() -> Iterator[Case]:
    for count in (200, 2000):
        yield f"{count:,} components x 20 phases", lambda count=count: groups(count), [], 0
    for count in (200, 632):
        yield f"A full matrix of {count**2:,} cells", lambda count=count: matrix(count), [], 0
    for count in (10_000, 100_000):
        yield f"{count:,} nested gates", lambda count=count: gates(count), [], 0
    for runs, phases in ((10_000, 1000), (100_000, 1000), (10_000, 10_000)):
        yield f"{runs:,} runs of {phases:,} phases", random_duration, ["--runs", str(runs), "--time", str(phases)], 0
    yield "Past the unpacked size", bomb, [], 2
    yield "Past the cells", lambda: matrix(1420), [], 2
    yield "Past the components", lambda: workbook(model(200_000)), [], 2
    yield "Past the gates", lambda: gates(200_001), [], 2
    yield "Past the nesting", lambda: workbook(model(1, "(" * 10_000 + "C0" + ")" * 10_000)), [], 2
    yield "Past the runs", random_duration, ["--runs", "1e10"], 2
    yield "Past the phases of a run", random_duration, ["--time", "1e9"], 2
    yield "Past the nodes, exact", tangle, ["--method", "exact"], 2
    yield "Past the nodes, auto", tangle, [], 0
    for name, family, size, method, status in (
        ("states with repair, exact", restored.plant, (100, 1), "exact", 2),
        ("states with repair, bounded", restored.plant, (100, 1), "bounded", 0),
        ("units with one crew, auto", restored.plant, (1200, 1), "auto", 0),
        ("units under maintenance, exact", restored.aircraft, (True, True), "exact", 2),
        ("windows, bounded", restored.aircraft, (True, True), "bounded", 2),
        ("flights, exact", restored.aircraft, (False, True, 10**7), "exact", 2),
        ("flights, rare", restored.aircraft, (False, True, 10**7), "rare", 2),
    ):
        yield f"Past the {name}", lambda family=family, size=size: written(family(*size)), ["--method", method], status


def main() -> int:
    if sys.argv[1:2] == ["--make"]:  # made in a process of its own, so that its memory is not counted as the command's
        Path(sys.argv[3]).write_bytes(list(cases())[int(sys.argv[2])][1]())
        return 0
    print("| Case | Seconds | Peak MB | Outcome |\n|---|---|---|---|")
    right = True
    for number, (name, _, flags, due) in enumerate(cases()):
        if not any(text.lower() in name.lower() for text in sys.argv[1:] or [""]):
            continue
        with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as errors:
            subprocess.run(
                [sys.executable, __file__, "--make", str(number), path := Path(folder, "model.xlsx")], check=True
            )
            start = time.perf_counter()
            with tied(
                [sys.executable, "-m", "pms_xl", "run", path, "--brief", "--no-write", *flags],
                stdout=subprocess.DEVNULL,
                stderr=errors,
                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP)),
            ) as child:
                _, status, usage = os.wait4(child.pid, 0)
                child.returncode = os.waitstatus_to_exitcode(status)
            errors.seek(0)
            outcome = errors.read().strip().splitlines()[-1][:100] if child.returncode else "solved"
        right &= child.returncode == due
        print(f"| {name} | {time.perf_counter() - start:.1f} | {usage.ru_maxrss / 1024:.0f} | {outcome} |", flush=True)
    return 0 if right else 1


if __name__ == "__main__":
    sys.exit(main())
