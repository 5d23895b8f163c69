"""Putting the add-in where Excel loads it at start-up."""

from __future__ import annotations

import os
import platform
from pathlib import Path

from ..files.disk import write_file
from ..model.problems import ModelError
from .build import addin, interpreter
from .transport import xlwings_file, xlwings_version

_NAME = "pms-xl.xlam"


def addin_path() -> Path:
    if platform.system() == "Windows":
        return Path(
            os.environ.get("APPDATA") or Path.home() / "AppData/Roaming", "Microsoft", "Excel", "XLSTART", _NAME
        )
    if platform.system() == "Darwin":
        office = Path.home() / "Library/Group Containers/UBF8T346G9.Office"
        return office / "User Content.localized/Startup.localized/Excel" / _NAME
    raise ModelError("Excel runs on Windows and macOS only. Here, solve a workbook with: pms-xl run MODEL")


def applescript_path() -> Path:
    """On a Mac, Excel's sandbox starts Python only through a script in this folder."""
    return Path.home() / "Library/Application Scripts/com.microsoft.Excel" / f"xlwings-{xlwings_version()}.applescript"


def build_to(path: Path) -> str:
    if path.suffix.lower() != ".xlam":
        raise ModelError(f"The add-in's name must end in .xlam, found {path.name}.")
    write_file(path, addin())
    return f"Wrote {path}, tied to {interpreter()}"


def install() -> str:
    files = {addin_path(): addin()}
    if platform.system() == "Darwin":
        files[applescript_path()] = xlwings_file(applescript_path().name).read_bytes()
    for path, data in files.items():
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            write_file(path, data)
        except (OSError, ModelError):
            raise ModelError(
                f"{path} could not be written. Quit Excel, check that the folder is writable, and try again."
            ) from None
    return f"Installed {addin_path()}, tied to {interpreter()}\nRestart Excel, and press Self-test on the PMS tab."


def remove() -> str:
    """The AppleScript stays: other xlwings add-ins share it."""
    path = addin_path()
    try:
        path.unlink()
    except FileNotFoundError:
        return f"The add-in is not installed: there is no {path}"
    except OSError:
        raise ModelError(f"{path} could not be removed. Quit Excel, and try again.") from None
    return f"Removed {path}"
