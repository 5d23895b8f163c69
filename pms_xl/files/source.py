"""A file that holds a model: telling its kind from its content, and reading it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from ..model.annotated import Annotated
from ..model.mission import Model
from ..model.problems import ModelError
from ..sheets.grid import Book
from ..sheets.read.workbook import read_model
from .disk import read_file
from .ods import OdsBook
from .package import Package, damage_reported, encrypted
from .xlsx import XlsxBook

if TYPE_CHECKING:
    from ..exchange.importing import Imported

WRITABLE = (".xlsx", ".xlsm")
_SUFFIXES = {"xlsx": (*WRITABLE, ".xltx", ".xltm"), "xlsb": (".xlsb",), "ods": (".ods",), "xls": (".xls",)}
_COMPOUND_FILE = bytes.fromhex("d0cf11e0a1b11ae1")


@dataclass(frozen=True)
class Source:
    """The bytes are read once, so that what is solved is what the results are later added to."""

    name: str
    data: bytes
    more: tuple[Source, ...] = ()  # the other files of an Open-PSA model
    top: str | None = None

    @classmethod
    def open(cls, path: Path, more: Sequence[Path] = (), top: str | None = None) -> Source:
        others = {other.resolve(): other for other in more if other.resolve() != path.resolve()}
        source = cls(path.name, read_file(path), tuple(map(cls.open, others.values())), top)
        for book in (each for each in (source, *source.more) if (more or top is not None) and each.kind != "text"):
            if more:
                remedy = "For several workbooks, use pms-xl batch; to name the output, use -o."
                raise ModelError(f"{book.name} is a workbook, and only Open-PSA files can be read together. {remedy}")
            raise ModelError(f"{book.name} is a workbook, which has no top to choose. Leave out --top.")
        return source

    @cached_property
    def package(self) -> Package:
        return Package(self.data, self.name)

    @cached_property
    def kind(self) -> str:
        """xlsx, xlsb, ods, xls, or text for Open-PSA and SHARPE."""
        suffix = Path(self.name).suffix.lower()
        kind = self._content()
        if kind == "text":
            if suffix == ".csv" or any(suffix in suffixes for suffixes in _SUFFIXES.values()):
                looks = (
                    "a web page or XML"
                    if self.data.lstrip(b"\xef\xbb\xbf \r\n\t").startswith(b"<")
                    else "text or other data"
                )
                raise ModelError(
                    f"{self.name} is not a workbook: it holds {looks}. Open it in Excel and save it as .xlsx."
                )
        elif suffix not in _SUFFIXES[kind]:
            raise ModelError(
                f"{self.name} is misnamed: it is really an .{kind} workbook. Rename it, or save it as .xlsx."
            )
        return kind

    def _content(self) -> str:
        if not self.data:
            raise ModelError(f"{self.name} is empty: it may not have been copied or synced in full. Copy it again.")
        if self.data.startswith(_COMPOUND_FILE):
            if "EncryptedPackage".encode("utf-16-le") in self.data:
                raise encrypted(self.name)
            return "xls"
        if not self.data.startswith(b"PK"):
            return "text"
        if "content.xml" in self.package:
            if b"encryption-data" in self.package.read("META-INF/manifest.xml"):
                raise encrypted(self.name)
            return "ods"
        if "encrypted-package" in self.package:
            raise encrypted(self.name)
        return "xlsb" if self.package.workbook.endswith(".bin") else "xlsx"

    @cached_property
    def book(self) -> Book:
        with damage_reported(self.name):
            if self.kind == "xls":
                from .xls import XlsBook

                return XlsBook(self.data, self.name)
            if self.kind == "xlsb":
                from .xlsb import XlsbBook

                return XlsbBook(self.package, self.data)
            return OdsBook(self.package) if self.kind == "ods" else XlsxBook(self.package)

    @cached_property
    def imported(self) -> Imported:
        from ..exchange.importing import Imported

        return Imported([(each.name, each.data) for each in (self, *self.more)])

    @property
    def needs_top(self) -> bool:
        return self.kind == "text" and self.top is None and len(self.imported.tops) > 1

    def model(self) -> Model:
        return self.imported.annotated(self.top).model if self.kind == "text" else read_model(self.book)

    def annotated(self, model: Model) -> Annotated:
        """A text file's model, with any overrides, as it is to stand in a workbook."""
        return replace(self.imported.annotated(self.top, model.target_time), model=model)
