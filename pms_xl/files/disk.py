"""Reading and replacing files so that, whatever happens, the user's file is the old one or the new one."""

from __future__ import annotations

import contextlib
import os
import stat
import uuid
from pathlib import Path

from ..model import limits
from ..model.problems import ModelError

_ELSEWHERE = "or write to another file with -o."


def read_file(path: Path) -> bytes:
    try:
        if not stat.S_ISREG((status := path.stat()).st_mode):
            raise ModelError(f"{path} is not a file. Name a workbook.")
        if status.st_size > limits.UNPACKED_BYTES:
            raise ModelError(
                f"{path} is larger than {limits.UNPACKED_BYTES // 10**6} MB. Copy the model into a workbook of its own."
            )
        return path.read_bytes()
    except FileNotFoundError:
        raise ModelError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise ModelError(
            f"{path} cannot be read ({error.strerror}). Close it in other programs, and try again."
        ) from None


def check_writable(path: Path) -> None:
    path = path.resolve()
    if not path.parent.is_dir():
        raise ModelError(f"The folder {path.parent} does not exist. Create it, or name another.")
    if not path.exists():
        return
    if not path.is_file():
        raise ModelError(f"{path} is not a file. Name a workbook to write.")
    # Office drops the first letters of a long name from its lock file's.
    for lock in (f"~${path.name}", f"~${path.name[2:]}", f".~lock.{path.name}#"):
        if os.path.exists(path.with_name(lock)):
            raise ModelError(
                f"{path.name} is open in {'Excel' if lock[0] == '~' else 'LibreOffice'}. Close it, press Run in Excel "
                f"instead, {_ELSEWHERE} If it is not open, delete the leftover file {lock}."
            )
    if not path.stat().st_mode & stat.S_IWUSR or not os.access(path, os.W_OK):
        raise ModelError(f"{path.name} is read-only. Make it writable, {_ELSEWHERE}")


def write_file(path: Path, data: bytes, expected: bytes | None = None) -> None:
    """All or nothing. With `expected`, only if the file still holds those bytes."""
    check_writable(path)
    path = path.resolve()
    draft = path.with_name(f".pms-xl-{uuid.uuid4().hex[:12]}.tmp")
    try:
        with draft.open("xb") as stream:
            if path.exists():
                with contextlib.suppress(OSError):  # some network drives have no modes
                    draft.chmod(stat.S_IMODE(path.stat().st_mode))
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if expected is not None and (not path.exists() or path.read_bytes() != expected):
            raise ModelError(f"{path.name} changed while it was being solved, so it is left as it now is. Run again.")
        os.replace(draft, path)
    except PermissionError:
        raise ModelError(f"{path.name} is open in Excel, or its folder is read-only. Close it, {_ELSEWHERE}") from None
    except OSError as error:
        raise ModelError(
            f"{path.name} could not be written ({error.strerror}) and is unchanged. Free some space, {_ELSEWHERE}"
        ) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink(missing_ok=True)
