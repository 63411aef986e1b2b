"""The parts of a message that a reader keeps, and the strict spellings of their values."""

import re
from collections.abc import Callable
from datetime import date
from typing import Any, TypeVar

from app.formats.readers.faults import Faults, quoted
from app.rules.month import FIRST_YEAR, LAST_YEAR

T = TypeVar("T")


class Node:
    """An XML element, or a sequence or field of an MT message."""

    __slots__ = ("attributes", "children", "line", "name", "parent", "text")

    def __init__(self, name: str, line: int, parent: "Node | None", attributes: Any = None) -> None:
        self.name, self.line, self.parent, self.attributes = name, line, parent, attributes
        self.text = ""
        self.children: dict[str, list[Node]] = {}

    def attach(self) -> None:
        """Becomes a child, and forgets its parent: a load runs without the collector that would free a cycle."""
        if self.parent:
            self.parent.children.setdefault(self.name, []).append(self)
            self.parent = None

    def all(self, path: str) -> "list[Node]":
        found = [self]
        for name in path.split("/"):
            found = [child for each in found for child in each.children.get(name, ())]
        return found

    def find(self, *paths: str) -> "Node | None":
        """The first at any of the paths."""
        for path in paths:
            node: Node | None = self
            for name in path.split("/"):
                node = node.children[name][0] if node and name in node.children else None
            if node:
                return node
        return None

    def get(self, *paths: str) -> str:
        node = self.find(*paths)
        return node.text.strip() if node else ""

    def above(self, name: str) -> "Node":
        """The nearest that holds this one; an empty node if there is none."""
        node = self.parent
        while node and node.name != name:
            node = node.parent
        return node or Node(name, self.line, None)


class Values:
    """Reads one record's values. A fault names the record too, as a message is often a single line."""

    def __init__(self, faults: Faults, record: str) -> None:
        self._faults, self._record = faults, record
        self.is_sound = True

    def fault(self, node: Node, cause: str) -> None:
        self._faults.add(node.line, None, f"{self._record}: {cause}")
        self.is_sound = False

    def optional(self, parse: Callable[[str], T], node: Node, *paths: str) -> T | None:
        found = node.find(*paths)
        if not found or not (text := found.text.strip()):
            return None
        try:
            return parse(text)
        except ValueError as error:
            self.fault(found, f"{found.name} {quoted(text)} {error}")
            return None

    def required(self, parse: Callable[[str], T], node: Node, *paths: str) -> T | None:
        if not node.get(*paths):
            self.fault(node, f"{node.name} lacks {' or '.join(paths)}")
        return self.optional(parse, node, *paths)


def any_date(text: str) -> date:
    """The date that a date or a timestamp of either standard starts with."""
    try:
        if found := re.fullmatch(r"(\d{4}-\d\d-\d\d)(?:[TZ+-].*)?|(\d{8})(?:\d{6}.*)?", text, re.A):
            return date.fromisoformat(found[1] or found[2])
    except ValueError:
        pass
    raise ValueError("is not a date")


def day(text: str) -> date:
    if not FIRST_YEAR <= (found := any_date(text)).year <= LAST_YEAR:
        raise ValueError(f"is outside the years {FIRST_YEAR} to {LAST_YEAR}")
    return found


def boolean(text: str) -> bool:
    if text not in ("true", "1", "false", "0"):
        raise ValueError("is not true or false")
    return text in ("true", "1")
