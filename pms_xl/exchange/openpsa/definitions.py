"""What the files define, and what each name refers to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ...model.names import closest, quoted
from ..faults import Faults
from .elements import Element

EVENTS = ("gate", "basic-event", "house-event")
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_OF_EVENT_TREES = (
    "event-tree",
    "initiating-event",
    "initiating-event-group",
    "consequence",
    "consequence-group",
    "rule",
)
_EXTERNAL = ("define-extern-library", "define-extern-function")  # refused where a value calls one
_REMEDIES = {
    "include": "pms-xl never opens a file that another names. Remove this, and give all the files in the command.",
    "define-substitution": "It would change the answer. Write it as gates, or remove it.",
    "define-alignment": "Remove it, and set the house events of one alignment at a time.",
}


@dataclass(eq=False, slots=True)
class Definition:
    kind: str  # one of EVENTS, "parameter" or "CCF-group"
    element: Element
    scope: str  # the path of its fault tree or component, with a dot after it
    name: str  # by which any file can refer to it: for a private one, its path
    group: Definition | None = None  # the common cause that defines it
    members: list[Definition] = field(default_factory=list)


class Definitions:
    def __init__(self, roots: Sequence[Element], faults: Faults) -> None:
        self.all: list[Definition] = []
        self.event_trees: list[Element] = []
        # Events, parameters and groups each have names of their own.
        self._public: dict[tuple[str, str], Definition] = {}
        self._paths: dict[tuple[str, str], Definition] = {}
        self._faults = faults
        for root in roots:
            if root.tag != "opsa-mef":
                faults.stop(root.place, f"The root element is <{root.tag}>, but an Open-PSA file's is <opsa-mef>.")
            pending = [(element, "", False) for element in reversed(root.children)]
            while pending:
                element, scope, is_private = pending.pop()
                is_private = self._is_private(element, is_private)
                if element.tag not in _CONTAINERS:
                    self._define(element, scope, is_private)
                else:
                    inner = f"{scope}{element.name}." if element.name else scope
                    pending += [(child, inner, is_private) for child in reversed(element.children)]

    def _is_private(self, element: Element, inherited: bool) -> bool:
        if (role := element.attributes.get("role")) not in (None, "private", "public"):
            self._faults.add(element.place, f"A role is private or public, found {quoted(str(role))}.")
        return inherited if role is None else role == "private"

    def _define(self, element: Element, scope: str, is_private: bool) -> None:
        kind = element.tag.removeprefix("define-") if element.tag.startswith("define-") else ""
        if kind in _OF_EVENT_TREES:
            self.event_trees.append(element)
        elif kind in (*EVENTS, "parameter", "CCF-group"):
            made = self._add(kind, element, scope, is_private)
            lists = [child for child in element.children if child.tag == "members"] if kind == "CCF-group" else []
            for member in (member for listed in lists for member in listed.children):
                made.members.append(self._add("basic-event", member, scope, is_private))
                made.members[-1].group = made
        elif element.tag not in _EXTERNAL:
            remedy = _REMEDIES.get(element.tag.rpartition(":")[2], "pms-xl reads fault trees and their data.")
            self._faults.add(element.place, f"<{element.tag}> is not supported. {remedy}")

    def _add(self, kind: str, element: Element, scope: str, is_private: bool) -> Definition:
        space, name = "event" if kind in EVENTS else kind, element.name
        made = Definition(kind, element, scope, scope * is_private + name)
        twin = self._paths.setdefault((space, scope + name), made)
        twin = self._public.setdefault((space, made.name), made) if twin is made else twin
        if not name:
            self._faults.add(element.place, f"<{element.tag}> needs a name.")
        elif twin is not made:
            self._faults.add(element.place, f"{quoted(name)} is also defined in {twin.element.place}. Keep one.")
        self.all.append(made)
        return made

    def find(self, reference: Element, scope: str, faults: Faults) -> Definition | None:
        """In the container of the reference first, and then from the outside."""
        kind, name = reference.attributes.get("type", reference.tag), reference.name
        space = "parameter" if reference.tag == "parameter" else "event"
        for found in self._paths.get((space, scope + name)), self._public.get((space, name)):
            if found and kind in ("event", found.kind):
                return found
        if (found := self._paths.get((space, name))) and kind in ("event", found.kind):
            return found
        remedy = "Define it, or give the file that does as well."
        others = [known for (where, _), known in self._public.items() if where == space]
        if twin := next((known for known in others if known.element.name == name), None):
            is_other = twin.name == name
            remedy = f"That is a {twin.kind}." if is_other else f"There is a private one: write {quoted(twin.name)}."
        elif near := closest(name, [known.name for known in others]):
            remedy = f"Did you mean {quoted(near)}? {remedy.replace('Define', 'Otherwise define')}"
        faults.add(reference.place, f"The {kind} {quoted(name)} is not defined. {remedy}")
        return None
