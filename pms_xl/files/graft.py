"""Putting our sheets into a user's workbook.

Loading a workbook and saving it again loses whatever the library does not know: stored formula
values, text boxes, sparklines. So our sheets are written as a workbook of their own, and their
parts are moved into the user's zip. Only the workbook part, its relationships, the content types
and the styles change; every other part keeps its bytes.
"""

from __future__ import annotations

import io
import itertools
import posixpath
import re
import zipfile
from collections.abc import Mapping
from xml.dom.minidom import Element

from ..model.logic import post_order
from ..model.problems import ModelError
from .dom import children, new_child, parsed, section, serialised
from .package import Package, damage_reported, links_part
from .print_names import carry_print_names
from .styles import has_styles, merge_styles, plain_styles

_TYPES = "[Content_Types].xml"
_RELATIONSHIPS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_STYLE_NUMBER = re.compile(rb' s="([0-9]{1,4})"')
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_FROM_CALCULATION = (
    *("calcPr", "oleSize", "customWorkbookViews", "pivotCaches", "smartTagPr", "smartTagTypes"),
    *("webPublishing", "fileRecoveryPr", "webPublishObjects", "extLst"),
)


def graft(host: Package, guest: Package, replacing: Mapping[str, str]) -> bytes:
    """`replacing` maps the guest's sheets to the host's that they replace; the others are added at the end."""
    check_graftable(host)
    with damage_reported(host.name):
        return _Graft(host, guest).finish(replacing)


def check_graftable(host: Package) -> None:
    if "purl.oclc.org" in host.tree(host.workbook).tag:
        raise ModelError(
            f"{host.name} is in Strict Open XML, which cannot be written to. "
            "Save it as an Excel Workbook, or add --no-write."
        )


class _Graft:
    def __init__(self, host: Package, guest: Package) -> None:
        self._host, self._guest = host, guest
        self._types, self._book = parsed(host.xml(_TYPES)), parsed(host.xml(host.workbook))
        self._links = parsed(host.xml(links_part(host.workbook)))
        self._guest_types = {
            entry.getAttribute("PartName").lstrip("/") or entry.getAttribute("Extension"): entry.getAttribute(
                "ContentType"
            )
            for entry in children(parsed(guest.xml(_TYPES)))
        }
        self._written: dict[str, bytes] = {}
        self._removed: set[str] = set()

    def finish(self, replacing: Mapping[str, str]) -> bytes:
        host = self._host
        self._remove([host.sheets[name].part for name in replacing.values()])
        styles = self._merge_styles()
        strings = re.findall(rb"<si>(.*?)</si>", self._guest.read("xl/sharedStrings.xml"), re.DOTALL)
        for name, link in self._guest.sheets.items():
            old = host.sheets[replacing[name]].part if name in replacing else None
            part = self._move(link.part, old)
            self._written[part] = _adapted(self._written[part], styles, strings, host.read(old) if old else b"")
            if not old:
                self._list_sheet(name, part)
        carry_print_names(self._book, self._guest, replacing)
        # Formulas that point at the result sheets hold the last run's values until they are recalculated.
        section(self._book, "calcPr", _FROM_CALCULATION).setAttribute("fullCalcOnLoad", "1")
        for part, root in (
            (_TYPES, self._types),
            (host.workbook, self._book),
            (links_part(host.workbook), self._links),
        ):
            self._written[part] = serialised(root)
        return self._zipped()

    def _remove(self, sheets: list[str]) -> None:
        """The old sheets, and the drawings and charts that nothing else uses."""
        host = self._host

        def linked(part: str) -> list[str]:
            return [link.part for link in host.links(part)]

        needed = set(post_order([""], lambda part: [p for p in linked(part) if p not in sheets]))
        gone = [part for part in post_order(sheets, linked) if part not in needed]
        chain = host.linked("calcChain")
        # The calculation chain would list the old sheets' formulas, and lack the new ones'. Excel rebuilds it.
        arriving = (self._guest.read(link.part) for link in self._guest.sheets.values())
        if chain and any(map(_FORMULA.search, itertools.chain(map(host.read, sheets), arriving))):
            gone.append(chain)
            for link in children(self._links):
                if link.getAttribute("Type").endswith("/calcChain"):
                    self._links.removeChild(link)
        self._removed = {name.lower() for part in gone for name in (part, links_part(part))}
        for entry in children(self._types, "Override"):
            if entry.getAttribute("PartName").lstrip("/").lower() in self._removed:
                self._types.removeChild(entry)

    def _merge_styles(self) -> list[int]:
        host, guest_xml = self._host, self._guest.xml("xl/styles.xml")
        part = host.linked("styles")
        if not part:
            part = self._move("xl/styles.xml", None)
            self._link("styles", part)
        host_xml = host.xml(part) if host.filled("styles") else b""
        if not host_xml or not has_styles(host_xml):
            sheets = (host.read(link.part) for link in host.sheets.values() if link.part in host)
            used = (int(number) for sheet in sheets for number in set(_STYLE_NUMBER.findall(sheet)))
            host_xml = plain_styles(guest_xml, max(used, default=0) + 1)
        self._written[part], styles = merge_styles(host_xml, guest_xml)
        return styles

    def _move(self, source: str, target: str | None) -> str:
        """Copy a guest's part, and all that it points at, to names that are free."""
        folder, name = posixpath.split(source)
        stem, extension = posixpath.splitext(name)
        sheets = {link.part for link in self._host.sheets.values()}
        candidates = (f"{folder}/{stem.rstrip('0123456789')}{number}{extension}" for number in itertools.count(1))
        part = target or next(
            c
            for c in candidates
            if c not in self._written and c not in sheets and (c not in self._host or c.lower() in self._removed)
        )
        self._written[part] = self._guest.read(source)
        self._declare(part, source)
        if links_part(source) in self._guest:
            links = parsed(self._guest.xml(links_part(source)))
            for element, link in zip(children(links), self._guest.links(source)):
                element.setAttribute("Target", posixpath.relpath(self._move(link.part, None), posixpath.dirname(part)))
            self._written[links_part(part)] = serialised(links)
            self._declare(links_part(part), links_part(source))
        return part

    def _declare(self, part: str, source: str) -> None:
        """Give a part the content type that its source has in the guest."""
        extension = source.rpartition(".")[2]
        kind = self._guest_types.get(source) or self._guest_types[extension]
        defaults = {
            d.getAttribute("Extension").lower(): d.getAttribute("ContentType") for d in children(self._types, "Default")
        }
        if source not in self._guest_types and extension not in defaults:
            new_child(self._types, "Default", {"Extension": extension, "ContentType": kind}, children(self._types)[0])
        elif defaults.get(extension) != kind:
            new_child(self._types, "Override", {"PartName": f"/{part}", "ContentType": kind})

    def _link(self, kind: str, part: str) -> str:
        taken = {link.getAttribute("Id") for link in children(self._links)}
        link = next(f"rId{number}" for number in itertools.count(1) if f"rId{number}" not in taken)
        target = posixpath.relpath(part, posixpath.dirname(self._host.workbook) or ".")
        new_child(self._links, "Relationship", {"Id": link, "Type": f"{_RELATIONSHIPS}/{kind}", "Target": target})
        return link

    def _list_sheet(self, name: str, part: str) -> None:
        """At the end, since names that are scoped to a sheet know it by its position."""
        sheets: Element = children(self._book, "sheets")[0]
        number = max(int(sheet.getAttribute("sheetId")) for sheet in children(sheets)) + 1
        attributes = {"name": name, "sheetId": str(number), "r:id": self._link("worksheet", part)}
        if self._book.getAttribute("xmlns:r") != _RELATIONSHIPS:
            attributes["xmlns:r"] = _RELATIONSHIPS
        new_child(sheets, "sheet", attributes)

    def _zipped(self) -> bytes:
        stream, written = io.BytesIO(), {part.lower(): (part, data) for part, data in self._written.items()}
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
            for member in self._host.zip.infolist():
                name = member.filename.lower()
                if name not in self._removed:
                    data = written.pop(name)[1] if name in written else self._host.zip.read(member)
                    archive.writestr(zipfile.ZipInfo(member.filename, member.date_time), data, zipfile.ZIP_DEFLATED)
            for part, data in written.values():
                archive.writestr(zipfile.ZipInfo(part), data, zipfile.ZIP_DEFLATED)
        return stream.getvalue()


def _adapted(sheet: bytes, styles: list[int], strings: list[bytes], old: bytes) -> bytes:
    """A guest's sheet with the host's style numbers and with its text inline, so the host's strings need no change."""
    sheet = re.sub(rb'(<c r="\w+" s=")(\d+)', lambda match: b"%s%d" % (match[1], styles[int(match[2])]), sheet)
    sheet = re.sub(rb' t="s"><v>(\d+)</v>', lambda match: b' t="inlineStr"><is>%s</is>' % strings[int(match[1])], sheet)
    # Two selected tabs are a group, in which typing on one sheet also types on the other.
    sheet = re.sub(rb'(<sheetView [^>]*?)tabSelected="1" ?', rb"\1", sheet, count=1)
    if re.search(rb'<(\w+:)?sheetView [^>]*tabSelected="(1|true)"', old):
        sheet = sheet.replace(b"<sheetView ", b'<sheetView tabSelected="1" ', 1)
    # In a workbook with macros, this ties the sheet to its VBA module.
    if code_name := re.search(rb'<(?:\w+:)?sheetPr[^>]*?( codeName="[^"]*")', old):
        sheet = sheet.replace(b"<sheetPr", b"<sheetPr" + code_name[1], 1)
    return sheet
