"""An .xlsx or .xlsm file as what it is: a zip of XML parts that point at each other."""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree import ElementTree
from xml.parsers.expat import ExpatError

from ..model import limits
from ..model.problems import ModelError

_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, SyntaxError, ExpatError, LookupError, ValueError, TypeError)


class Link(NamedTuple):
    """`kind` is the last word of the relationship's type: worksheet, styles, drawing and so on."""

    id: str
    kind: str
    part: str


def damaged(name: str, cause: object) -> ModelError:
    return ModelError(f"{name} is damaged or cut off ({cause}). Copy it again, or open it in Excel and save it afresh.")


def encrypted(name: str) -> ModelError:
    return ModelError(f"{name} is encrypted with a password. Save a copy without one, or press Run in Excel.")


@contextmanager
def damage_reported(name: str) -> Iterator[None]:
    try:
        yield
    except ModelError:
        raise
    except (*_FAULTS, NotImplementedError, RuntimeError, OverflowError) as error:
        raise damaged(name, error) from None


def links_part(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def local(tag: str) -> str:
    return tag.rpartition("}")[2]


class Package:
    def __init__(self, data: bytes, name: str) -> None:
        self.name = name
        with damage_reported(name):
            self.zip = zipfile.ZipFile(io.BytesIO(data))
        if sum(member.file_size for member in self.zip.infolist()) > limits.UNPACKED_BYTES:
            raise ModelError(
                f"{name} unpacks to more than {limits.UNPACKED_BYTES // 10**6} MB. "
                "Copy the model's sheets into a workbook of their own."
            )
        for member in self.zip.infolist():  # some Windows programs zip with their own separator
            member.filename = member.filename.replace("\\", "/")
        # Part names are not case-sensitive.
        self._members = {member.filename.lower(): member for member in self.zip.infolist()}

    def __contains__(self, part: str) -> bool:
        return part.lower() in self._members

    def size(self, part: str) -> int:
        return self._members[part.lower()].file_size if part in self else 0

    def read(self, part: str) -> bytes:
        with damage_reported(self.name):
            member = self._members[part.lower()]
            if member.file_size > limits.PART_BYTES:
                raise ModelError(
                    f"{self.name}: its part {part} unpacks to more than {limits.PART_BYTES // 10**6} MB. "
                    "Clear the unused rows and columns, or copy the model into a new workbook."
                )
            with self.zip.open(member) as stream:
                return stream.read(member.file_size + 1)

    def beginning(self, part: str, size: int) -> bytes:
        """Of a part of any size."""
        with damage_reported(self.name), self.zip.open(self._members[part.lower()]) as stream:
            return stream.read(size)

    def xml(self, part: str, size: int | None = None) -> bytes:
        """A part's bytes, refused if they could define entities. No spreadsheet writes those."""
        data = self.beginning(part, size) if size else self.read(part)
        if any("<!DOCTYPE".encode(encoding) in data for encoding in ("ascii", "utf-16-le", "utf-16-be")):
            raise ModelError(f"{self.name}: its part {part} has a DOCTYPE. Open it in Excel and save it afresh.")
        return data

    def tree(self, part: str) -> ElementTree.Element:
        with damage_reported(self.name):
            return ElementTree.fromstring(self.xml(part))

    def links(self, part: str) -> list[Link]:
        """The parts inside the package that `part` points at; "" is the package itself."""
        if links_part(part) not in self:
            return []
        return [
            Link(
                link.get("Id", ""), link.get("Type", "").rpartition("/")[2], self._resolve(part, link.get("Target", ""))
            )
            for link in self.tree(links_part(part))
            if link.get("TargetMode") != "External"
        ]

    def _resolve(self, source: str, target: str) -> str:
        part = posixpath.normpath(posixpath.join("/", posixpath.dirname(source), target.replace("\\", "/"))).lstrip("/")
        return next((self._members[name.lower()].filename for name in (part, unquote(part)) if name in self), part)

    def linked(self, kind: str) -> str | None:
        """The workbook's part of that kind."""
        return next((link.part for link in self.links(self.workbook) if link.kind == kind and link.part in self), None)

    def filled(self, kind: str) -> str | None:
        """As `linked`, but not a part that is there with nothing in it."""
        part = self.linked(kind)
        head = self.beginning(part, 200) if part else b""
        return part if len(head) == 200 or re.search(rb"<[^?]", head) else None

    @cached_property
    def workbook(self) -> str:
        part = next((link.part for link in self.links("") if link.kind == "officeDocument"), "")
        if "workbook" not in part.lower() and not part.lower().startswith("xl/"):
            raise ModelError(f"{self.name} is a zip file but not a workbook. Save the model from Excel as .xlsx.")
        return part

    @cached_property
    def sheets(self) -> dict[str, Link]:
        """By name, in the order of their tabs. Chart sheets are among them."""
        links = {link.id: link for link in self.links(self.workbook)}
        found = {}
        for element in self.tree(self.workbook).iter():
            if local(element.tag) == "sheet":
                link = next((value for name, value in element.items() if name.endswith("}id")), "")
                found[element.get("name", "")] = links.get(link, Link(link, "", ""))
        return found
