"""Making the add-in, and workbooks with a Run button. Neither needs Excel."""

from __future__ import annotations

import io
import itertools
import shlex
import sys
import tempfile
import zipfile
from collections.abc import Mapping
from pathlib import Path

from pyopenvba import ExcelFile

from ..files.render import render
from ..sheets.write.page import Page
from .transport import transport_source, xlwings_file

SHIM_MODULES = ("PmsMacros", "PmsFunctions", "PmsSettings")
_RIBBON_PART = "customUI/customUI.xml"


def shim(name: str) -> str:
    """In a wheel the folder is inside the package; in a checkout it is beside it."""
    package = Path(__file__).resolve().parents[1]
    folder = next(path for path in (package / "vba_shim", package.parent / "vba_shim") if path.is_dir())
    return (folder / name).read_text(encoding="ascii")


def vba_string(text: str) -> str:
    """As a VBA expression in plain ASCII, since a module's code page differs from one system to the next."""
    units, parts = memoryview(text.encode("utf-16-le", "surrogatepass")).cast("H"), []
    for is_plain, group in itertools.groupby(units, lambda unit: 32 <= unit < 127):
        codes = list(group)
        parts += (
            ['"' + "".join(map(chr, codes)).replace('"', '""') + '"'] if is_plain else [f"ChrW({c})" for c in codes]
        )
    return " & ".join(parts) or '""'


def interpreter() -> str:
    """This Python. Not resolved, since a virtual environment's is a link to the base one."""
    path = sys.executable
    if sys.platform == "win32" and not path.isascii():
        import ctypes

        # xlwings' DLL takes only the system's code page, so the 8.3 form is safer where there is one.
        short = ctypes.create_unicode_buffer(1024)
        if ctypes.windll.kernel32.GetShortPathNameW(path, short, len(short)):
            return short.value
    return path


def addin_modules(python: str) -> dict[str, str]:
    modules = {name: shim(f"{name}.bas") for name in SHIM_MODULES}
    for placeholder, value in (('"<windows python>"', python), ('"<mac python>"', f"{shlex.quote(python)} -P")):
        modules["PmsSettings"] = modules["PmsSettings"].replace(placeholder, vba_string(value))
    return modules | {"xlwings": transport_source()}


def addin() -> bytes:
    data = _with_modules(
        xlwings_file("quickstart_addin_ribbon.xlam").read_bytes(), addin_modules(interpreter()), "RibbonMyAddin"
    )
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as target:
        for part in source.namelist():
            target.writestr(part, shim("ribbon.xml") if part == _RIBBON_PART else source.read(part))
    return stream.getvalue()


def macro_workbook(pages: list[Page], modules: Mapping[str, str] | None = None) -> bytes:
    """The button only calls the add-in, so the workbook names no interpreter and can be passed around."""
    mission = next(page for page in pages if page.name == "Mission")
    mission.button = mission.row + 1, 1, "Run", "PMS_Button"
    with tempfile.TemporaryDirectory() as folder:
        ExcelFile.create_new(blank := Path(folder, "blank.xlsm")).close()
        data = _with_modules(
            blank.read_bytes(), {"PmsButton": shim("PmsButton.bas"), **(modules or {})}, "Module1", ".xlsm"
        )
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return render(pages, archive.read("xl/vbaProject.bin"))


def _with_modules(data: bytes, modules: Mapping[str, str], sample: str, suffix: str = ".xlam") -> bytes:
    """The file with these modules set or added, and without its `sample` one."""
    with tempfile.TemporaryDirectory() as folder:
        before, after = Path(folder, f"before{suffix}"), Path(folder, f"after{suffix}")
        before.write_bytes(data)
        with ExcelFile(before) as file:
            project = file.vba_project()
            project.delete_module(sample)
            for name, source in modules.items():
                if name in project.module_names():
                    file.set_module(name, source.replace("\n", "\r\n"))
                else:
                    project.add_module(name, source.replace("\n", "\r\n"))
            file.save(after)
        return after.read_bytes()
