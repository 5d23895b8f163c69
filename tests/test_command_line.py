import csv
import os
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from books import SARMA_R, rows_of, sarma, write
from conftest import ROOT

import pms_xl as pms
from pms_xl import batch, terminal
from pms_xl.examples import EXAMPLES

ALWAYS = {"reliability", "unreliability", "time", "method", "scenario", "warnings"}
SAMPLED = {"standard_error", "confidence_interval", "runs", "seed"}
FULL = {"mttf", "phases", "curve", "importance"}


@pytest.fixture
def model(tmp_path):
    return write(tmp_path / "model.xlsx", sarma())


def test_json_keys(cli, model):
    brief, full = (
        cli("run", model, "--json", *flags).json for flags in (["--brief"], ["--method", "simulation", "--runs", 1])
    )
    assert brief.keys() >= ALWAYS and not brief.keys() & (SAMPLED | FULL)
    assert full.keys() >= ALWAYS | SAMPLED | FULL
    assert full["phases"][0].keys() >= {"name", "failure_probability", "cut_set_count"}
    assert full["importance"][0].keys() == {"component", "birnbaum", "criticality", "raw", "rrw"}


def test_overrides_and_where_results_go(cli, model):
    before = model.read_bytes()
    assert cli("run", model, "--no-write", "--json", "--time", "18.75 d").json["time"] == 450
    assert (
        cli("run", model, "-o", model.with_name("copy.xlsx"), "--sequence", "1", "--json").json["unreliability"] < 1e-4
    )
    assert model.read_bytes() == before and rows_of(model.with_name("copy.xlsx"), "PMS Steps")
    assert "0.607120809" in cli("run", model).out and model.read_bytes() != before


@pytest.mark.parametrize("method", ["exact", "paper", "sdp", "hybrid", "simulation"])
@pytest.mark.parametrize("time", [0, 1e-9, 1e7])
def test_every_method_writes_a_report_at_extreme_times(cli, model, method, time):
    assert cli("run", model, "--json", "--method", method, "--time", time, "--runs", 30).json[
        "reliability"
    ] == pytest.approx(float(time < 1), abs=1e-20)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--time", "-1"], "Target time must be 0 or more"),
        (["--time", "soon"], "must be a number"),
        (["--runs", "0"], "Runs must be a whole number"),
        (["--sequence", "9"], "not in Phases"),
        (["-o", "out.csv"], "ends in .xlsx"),
        (["-o", "no/such/folder.xlsx"], "does not exist"),
    ],
)
def test_a_bad_call(cli, model, arguments, words):
    call = cli("run", model, *arguments)
    assert (call.status, call.out) == (2, "") and words in call.err


def test_a_run_too_long_to_sample_is_refused(cli):
    call = cli("run", ROOT / "workbooks/lighting.xlsx", "--no-write", "--time", "1e12")
    assert call.status == 2 and "too many phases" in call.err


def test_check(cli, model):
    assert cli("check", model) == (0, "No problems: 3 components, 3 phases, scenario FS-FD.\n", "")
    write(
        model,
        sarma() | {"Sequences": [["Sequence", "Count"], [123, 1], [1, 1]]},
        Mission_A3="Method",
        Mission_B3="exact",
    )
    assert cli("check", model).err.startswith("Mission!B3: The exact method needs one sequence")


def test_a_fault_in_a_real_process_has_status_2_and_no_traceback(model):
    write(model, sarma(), Components_C4=-1)
    done = subprocess.run([sys.executable, "-m", "pms_xl", "run", model], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (2, "", "Components!C4: Beta must be above 0, found -1\n")


def test_a_brief_run_imports_nothing_heavy(model):
    script = "import sys; from pms_xl.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script, "run", model, "--brief", "--no-write"], capture_output=True, text=True
    )
    assert "0.607120809" in done.stdout and not {"pandas", "scipy", "xlwings", "xlsxwriter", "tqdm"} & set(
        done.stdout.split()
    )


def test_long_work_shows_progress_on_standard_error(cli, monkeypatch):
    monkeypatch.setattr(terminal, "_QUIET_SECONDS", 0)
    call = cli("run", ROOT / "workbooks/lighting.xlsx", "--no-write", "--brief", "--json")
    assert "Hybrid runs" in call.err and call.json["runs"] == 10_000


def test_the_template_explains_itself_and_is_not_overwritten(cli, tmp_path):
    path = tmp_path / "new.xlsx"
    assert cli("new", path).status == 0
    book = openpyxl.load_workbook(path)
    assert all(cell.comment for sheet in ("Components", "Phases") for cell in book[sheet][4])
    assert all(book[sheet].data_validations.count for sheet in ("Mission", "Components", "Phases"))
    assert book["RBD Launch"]["B6"].fill.fgColor.rgb != book["RBD Launch"]["C5"].fill.fgColor.rgb
    assert cli("run", path).status == 0 and "not overwritten" in cli("new", path).err


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_shipped_workbooks_hold_their_own_results(name):
    path = ROOT / "workbooks" / f"{name}.xlsx"
    result = pms.reliability(pms.load(path))
    assert ["Reliability", pytest.approx(result.reliability, abs=5 * (result.standard_error or 1e-13))] in rows_of(
        path, "PMS Results"
    )


@pytest.fixture
def fleet(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(Path("=good.xlsx"), sarma())
    write(Path("bad.xlsx"), sarma(), Components_C4=-1)
    write(Path("random.xlsx"), sarma() | {"Sequences": [["Sequence", "Count"], [123, 1], [21, 1]]})
    Path("cut.xlsx").write_bytes(b"PK\x03\x04")
    return ["=good.xlsx", "bad.xlsx", "cut.xlsx", "missing.xlsx", "r*.xlsx"]


def summary(path):
    with open(path, encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def test_batch(cli, fleet):
    before, call = Path("=good.xlsx").read_bytes(), cli("batch", *fleet, "-o", "summary.csv")
    rows = summary("summary.csv")
    assert call.status == 2 and "bad.xlsx: Components!C4" in call.err and Path("=good.xlsx").read_bytes() == before
    assert [row["status"] for row in rows] == ["ok", "failed", "failed", "failed", "ok"] and rows[0][
        "file"
    ] == "'=good.xlsx"
    assert float(rows[0]["reliability"]) == pytest.approx(SARMA_R, abs=1e-9)
    assert float(rows[4]["reliability"]) == pms.reliability(pms.load("random.xlsx")).reliability
    for _ in range(2):
        assert cli("batch", "=good.xlsx", "-o", "summary.xlsx", "--time", 450).status == 0
    assert rows_of("summary.xlsx", "PMS Batch")[-1][:3] == ["=good.xlsx", "ok", pytest.approx(0.65243778296)]
    assert "not an earlier summary" in cli("batch", "=good.xlsx", "-o", "bad.xlsx").err


def dies_on_bad(file, *arguments):
    return os._exit(1) if file == "bad.xlsx" else batch.solve_file(file, *arguments)


def test_a_worker_that_dies_takes_only_its_own_file_with_it(cli, fleet, monkeypatch):
    monkeypatch.setattr(batch, "solve_file", dies_on_bad)
    cli("batch", "bad.xlsx", "=good.xlsx", "random.xlsx", "-o", "summary.csv")
    assert [(row["status"], "killed" in row["messages"]) for row in summary("summary.csv")] == [
        ("failed", True),
        ("ok", False),
        ("ok", False),
    ]


def test_batch_on_a_dask_cluster_that_cannot_see_the_files(cli, fleet, tmp_path_factory):
    distributed = pytest.importorskip("distributed", reason="needs the dask extra")
    cli("batch", *fleet, "-o", "local.csv")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        client.run(os.chdir, tmp_path_factory.mktemp("elsewhere"))
        assert not any(client.run(os.path.exists, "bad.xlsx").values())
        cli("batch", *fleet, "-o", "cluster.csv", "--scheduler", cluster.scheduler_address)
        assert any(client.run(lambda: "oxidd" in sys.modules).values())
    assert summary("cluster.csv") == summary("local.csv")
