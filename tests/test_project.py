"""Promises about the project itself: the direction of imports, the public API, and released workbooks."""

import ast

import pytest
from conftest import ROOT

import pms_xl as pms

LAYERS = ["version", "model", "system", "solve", "analysis", "examples", "exchange", "sheets", "files", "excel"]


@pytest.mark.parametrize("layer", [layer for layer in LAYERS if (ROOT / "pms_xl" / layer).is_dir()])
def test_imports_point_toward_the_model(layer):
    imported = set()
    for path in (ROOT / "pms_xl" / layer).rglob("*.py"):
        depth = len(path.relative_to(ROOT / "pms_xl").parts)
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        imported |= {n.module.split(".")[0] for n in nodes if isinstance(n, ast.ImportFrom) and n.level == depth}
    assert imported <= set(LAYERS[: LAYERS.index(layer)])


def test_every_public_name_is_in_the_manual():
    manual = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    assert [name for name in pms.__all__ if name not in manual] == ["__version__"]


@pytest.mark.parametrize(
    ("name", "reliability", "tolerance"),
    [
        ("1-sarma.xlsm", 0.607120809, 1e-9),
        ("1-spacecraft.xlsx", 0.932411002, 1e-9),
        ("1-usage.xlsx", 0.97272, 1e-5),
        ("1-repair.xlsx", 0.884258148, 1e-9),
        ("2-spacecraft.xlsx", 0.932411002, 1e-9),
        ("2-cooling.xlsx", 0.984365457, 1e-9),
        ("2-every-column.xlsx", 0.996901681, 1e-9),
    ],
)
def test_released_workbooks_still_open_and_take_results(cli, tmp_path, name, reliability, tolerance):
    found = cli("run", ROOT / "tests/released" / name, "-o", tmp_path / name, "--brief", "--json").json
    assert found["reliability"] == pytest.approx(reliability, abs=tolerance) and not found["warnings"]
