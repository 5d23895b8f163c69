"""XML to elements. Nothing in a file makes us read another, or expand an entity."""

from __future__ import annotations

import re
from xml.parsers import expat

from ...model import limits
from ...model.names import tidy
from ..faults import Faults, Place

_MOST_ELEMENTS = 2_000_000
_LONGEST_LABEL = 1000
_DECLARED = re.compile(rb"<\?xml[^>]{0,100}?encoding\s*=\s*[\"']([\w.-]+)")
# Expat reads no encoding of several bytes but Unicode's. Windows writes the wider sets under the narrower names.
_CODECS = {
    **dict.fromkeys(("gbk", "gb2312", "gb18030", "cp936", "xgbk", "windows936"), "gb18030"),
    **dict.fromkeys(("shiftjis", "sjis", "xsjis", "mskanji", "windows31j", "cp932", "ms932"), "cp932"),
    **dict.fromkeys(("euckr", "cp949", "ksc56011987"), "cp949"),
    "eucjp": "euc_jp",
    "iso2022jp": "iso2022_jp",
    "big5": "cp950",
    "utf8": "utf-8",
}


class Element:
    """`children` leaves out the label and the attributes, which say nothing of the model."""

    __slots__ = ("attributes", "children", "file", "label", "line", "tag")

    def __init__(self, tag: str, attributes: dict[str, str], file: str, line: int) -> None:
        self.tag, self.attributes, self.file, self.line = tag, attributes, file, line
        self.children: list[Element] = []
        self.label = ""

    @property
    def name(self) -> str:
        name = self.attributes.get("name", "")
        return name if name.isascii() and name.isidentifier() else tidy(name)

    @property
    def place(self) -> Place:
        return Place(self.file, self.line)


def parse(data: bytes, file: str, faults: Faults) -> Element:
    stripped = data.lstrip() if not data.startswith((b"\xff\xfe", b"\xfe\xff")) else data
    skipped = data[: len(data) - len(stripped)].count(b"\n")
    parser, path, count, texts = expat.ParserCreate(), [Element("", {}, file, 1)], 0, list[str]()

    def refuse(message: str) -> None:
        faults.stop(Place(file, parser.CurrentLineNumber + skipped), message)

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        element = Element(tag, attributes, file, parser.CurrentLineNumber + skipped)
        if tag == "label" and len(path) > 1:
            parser.CharacterDataHandler = texts.append
        elif tag != "attributes" or len(path) == 1:
            path[-1].children.append(element)
        path.append(element)
        if (count := count + 1) > _MOST_ELEMENTS or len(path) > limits.NESTING + 1:
            refuse(f"A file takes {_MOST_ELEMENTS:,} elements, nested {limits.NESTING:,} deep. Use named gates.")

    def end(tag: str) -> None:
        path.pop()
        if tag == "label":
            parser.CharacterDataHandler, path[-1].label = None, tidy("".join(texts))[:_LONGEST_LABEL]
            texts.clear()

    def doctype(_name: str, system: str | None, _public: str | None, has_subset: int) -> None:
        if system or has_subset:
            refuse("A DOCTYPE that could define entities is not supported. Remove it, and write entities out.")

    parser.StartElementHandler, parser.EndElementHandler, parser.StartDoctypeDeclHandler = start, end, doctype
    text = _decoded(stripped, Place(file, 1 + skipped), faults)
    try:
        parser.Parse(text, True)
    except (expat.ExpatError, LookupError, ValueError) as error:
        faults.check()
        refuse(
            f"This is not well-formed XML ({error}). The file may be cut off, or not in the encoding that it declares."
        )
    return path[0].children[0]


def _decoded(data: bytes, first: Place, faults: Faults) -> str | bytes:
    declared = match[1].decode() if (match := _DECLARED.match(data)) else ""
    if not (codec := _CODECS.get(re.sub("[-_.]", "", declared.lower()))):
        return data
    try:
        return data.decode(codec)
    except UnicodeDecodeError as error:
        place = first._replace(line=first.line + data.count(b"\n", 0, error.start))
        faults.stop(place, f"This line is not in {declared}, which the file declares. Save the file as UTF-8.")
