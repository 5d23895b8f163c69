"""Editing a workbook's XML parts in place."""

from __future__ import annotations

from xml.dom.minidom import Document, Element, parseString


def children(parent: Element, name: str | None = None) -> list[Element]:
    return [node for node in parent.childNodes if isinstance(node, Element) and name in (None, node.localName)]


def parsed(data: bytes) -> Element:
    """By minidom, since it keeps the namespace prefixes that Excel's mc:Ignorable attributes name."""
    root = parseString(data).documentElement
    assert root is not None
    return root


def serialised(root: Element) -> bytes:
    return b'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n' + root.toxml().encode()


def new_child(parent: Element, name: str, attributes: dict[str, str], before: Element | None = None) -> Element:
    document = parent.ownerDocument
    assert isinstance(document, Document)
    child = document.createElementNS(parent.namespaceURI, f"{parent.prefix}:{name}" if parent.prefix else name)
    for attribute, value in attributes.items():
        child.setAttribute(attribute, value)
    parent.insertBefore(child, before)
    return child


def section(root: Element, name: str, order: tuple[str, ...]) -> Element:
    """Made where it is missing, at the place that the schema's `order` demands."""
    later = [child for child in children(root) if child.localName in order[order.index(name) + 1 :]]
    return next(iter(children(root, name)), None) or new_child(root, name, {}, later[0] if later else None)
