import json
import os
import shutil
import signal
import subprocess
import sys
import sysconfig
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import pytest
from books import write
from hypothesis import HealthCheck, settings
from office.mac import Mac
from office.windows import Windows

import pms_xl as pms
from pms_xl.cli import main

ROOT = Path(__file__).resolve().parents[1]
UNO_PYTHON = "/usr/bin/python3"

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


class Call(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


@pytest.fixture
def cli(capsys):
    def call(*arguments):
        return Call(main(list(map(str, arguments))), *capsys.readouterr())

    return call


def needs(found, reason):
    """CI installs everything, so there a missing tool is a failure and not a skip."""
    if not found:
        (pytest.fail if os.environ.get("PMS_XL_REQUIRE_LIBREOFFICE") else pytest.skip)(reason)


def in_office(program, folder):
    """What a program of tests/office prints as JSON, when it has worked on that folder in LibreOffice."""
    probe = f"import sys, uno; assert sys.version_info[:2] == {sys.version_info[:2]}"
    has_uno = shutil.which(UNO_PYTHON) and not subprocess.run([UNO_PYTHON, "-c", probe], capture_output=True).returncode
    needs(shutil.which("soffice") and has_uno, "needs LibreOffice, and python3-uno for this version of Python")
    paths = [str(ROOT), str(ROOT / "tests"), sysconfig.get_path("purelib")]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths), "HOME": str(folder)}
    command = [UNO_PYTHON, ROOT / "tests/office" / program, folder]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment, start_new_session=True) as driver:
        try:
            return json.loads(driver.communicate(timeout=300)[0])
        finally:
            with suppress(ProcessLookupError):
                os.killpg(driver.pid, signal.SIGKILL)


@pytest.fixture(scope="session")
def convert(tmp_path_factory):
    """Has LibreOffice open a file and save it in another format."""
    needs(shutil.which("soffice"), "LibreOffice (soffice) is not on the PATH")
    profile = tmp_path_factory.mktemp("profile")

    def converted(path, suffix):
        folder = tmp_path_factory.mktemp("converted")
        options = [
            f"-env:UserInstallation={profile.as_uri()}",
            "--headless",
            "--convert-to",
            suffix,
            "--outdir",
            folder,
        ]
        subprocess.run(["soffice", *options, path], check=True, capture_output=True, timeout=180)
        return folder / f"{path.stem}.{suffix}"

    return converted


@pytest.fixture
def load(tmp_path):
    return lambda sheets, *edits, **cells: pms.load(write(tmp_path / "model.xlsx", sheets, *edits, **cells))


@pytest.fixture
def home(monkeypatch, tmp_path):
    (folder := tmp_path / "home").mkdir()
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(folder))
    return folder


@pytest.fixture(params=[Windows, Mac])
def excel(request, monkeypatch, home):
    """Each of xlwings' desktop engines, on a stand-in for Excel."""
    return request.param(monkeypatch)


@pytest.fixture
def windows(monkeypatch, home):
    return Windows(monkeypatch)
