"""Reads nested records of which nearly every element is wanted, as a stream. It expands no entity and fetches nothing.

`xml_stream` runs Python for each element, which suits a file that is mostly passed over. Here the standard library
builds the elements in C, and the paths within a record are worked out once for all records of the same shape.
"""

import re
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import compress
from operator import attrgetter
from typing import NamedTuple, TypeVar
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from xml.parsers import expat

from app.formats.readers import limits
from app.formats.readers.faults import Faults, Unreadable, quoted

T = TypeVar("T")
HEADER = "AppHdr"
_KEPT_SHAPES = 2000
_tag, _text = attrgetter("tag"), attrgetter("text")


class Record:
    """The values of one element by their paths, as in `Id/Id` and `Amt@Ccy`. The second `A` is `A[2]`."""

    __slots__ = ("_faults", "is_sound", "line", "name", "texts", "title")

    def __init__(self, name: str, line: int, texts: dict[str, str | None], faults: Faults) -> None:
        self.name, self.line, self.texts, self._faults = name, line, texts, faults
        self.title = name  # a fault names the record too, as a message is often a single line
        self.is_sound = True

    def fault(self, cause: str) -> None:
        self._faults.add(self.line, None, f"{self.title}: {cause}")
        self.is_sound = False

    def get(self, path: str) -> str:
        return (self.texts.get(path) or "").strip()

    def optional(self, parse: Callable[[str], T], path: str) -> T | None:
        if not (text := self.texts.get(path)) or not (text := text.strip()):
            return None
        try:
            return parse(text)
        except ValueError as error:
            self.fault(f"{path} {quoted(text)} {error}")
            return None

    def required(self, parse: Callable[[str], T], path: str) -> T | None:
        if (value := self.optional(parse, path)) is None and not self.get(path):
            self.fault(f"{self.name} lacks {path}")
        return value

    def repeats(self, name: str, sign: str) -> Iterator[str]:
        """The path of each element of this name, with a slash. `sign` is a value that each must have."""
        path, number = f"{name}/", 1
        while path + sign in self.texts:
            yield path
            number += 1
            path = f"{name}[{number}]/"


class _Shape(NamedTuple):
    is_leaf: list[bool]
    paths: list[str]  # of the leaves
    amounts: list[tuple[int, str]]  # the position of each element that has a currency, and the path of that


def nested(pieces: Iterable[bytes], levels: Sequence[str], faults: Faults) -> Iterator[Record]:
    """Each element of `levels`, outermost first, wherever an envelope puts the first; and each business header.

    A record comes before those within it, and holds what precedes them. Namespaces are ignored.
    """
    reader = _Reader(levels, faults)
    try:
        for piece in pieces:
            yield from reader.feed(piece)
        yield from reader.finish()
    except ElementTree.ParseError as error:
        raise Unreadable(f"is not well-formed XML: {expat.ErrorString(error.code)}", error.position[0]) from None


class _Reader:
    def __init__(self, levels: Sequence[str], faults: Faults) -> None:
        self.levels, self.faults = levels, faults
        builder = ElementTree.TreeBuilder()
        self.top = builder.start("", {})  # around the document, to reach its elements while they are built
        self.parser = ElementTree.XMLParser(target=builder)
        self.prolog, self.lines = _Prolog(), _Lines(levels[-1])
        self.opened: list[Element | None] = [None] * len(levels)
        self.names: dict[str, str] = {}
        self.shapes: dict[tuple[tuple[str, ...], tuple[int, ...]], _Shape] = {}
        self.held = 0  # bytes since a record was last handed on

    def feed(self, piece: bytes) -> Iterator[Record]:
        try:
            self.prolog.check(piece)
            self.parser.feed(piece)
        except (ValueError, LookupError):
            raise Unreadable("declares an encoding that is not supported; save it as UTF-8") from None
        self.lines.note(piece)
        self.held += len(piece)
        yield from self._walk(self.top, 0, 0, is_whole=False)
        if self.held > limits.XML_TAG_BYTES:
            raise self._past(f"a record or comment longer than the limit of {limits.in_words(limits.XML_TAG_BYTES)}")

    def finish(self) -> Iterator[Record]:
        self.parser.close()
        yield from self._walk(self.top, 0, 0, is_whole=True)

    def _past(self, what: str) -> Unreadable:
        return Unreadable(f"has {what}", self.lines.next_start)

    def _check_depth(self, depth: int) -> None:
        if depth > limits.XML_DEPTH:
            raise Unreadable(f"nests deeper than the limit of {limits.XML_DEPTH}", self.lines.next_start)

    def _name(self, tag: str) -> str:
        if tag not in self.names:
            if len(self.names) == limits.XML_NAMES:
                raise self._past(f"more than the limit of {limits.XML_NAMES:,} different names")
            self.names[tag] = tag.rpartition("}")[2]
        return self.names[tag]

    def _walk(self, parent: Element, level: int, depth: int, *, is_whole: bool) -> Iterator[Record]:
        """Hands on the children that are ready, and drops them. Only the last one can still be growing."""
        self._check_depth(depth)
        children, wanted = parent[:], self.levels[level]
        for child in children:
            whole, name = is_whole or child is not children[-1], self._name(child.tag)
            if name != wanted:
                if name == HEADER and whole:
                    yield self._record(child, depth)
                elif name != HEADER:
                    self._refuse_stray(name)
                    yield from self._walk(child, 0, depth + 1, is_whole=whole)
            elif level == len(self.levels) - 1:
                if whole:
                    yield self._record(child, depth)
                    self.lines.take()
            else:
                yield from self._enter(child, level, depth + 1, is_whole=whole)
        del parent[: len(children) - (not is_whole)]

    def _refuse_stray(self, name: str) -> None:
        if name in self.levels[1:]:
            raise Unreadable(f"has a {name} that is not within a {self.levels[self.levels.index(name) - 1]}")

    def _enter(self, element: Element, level: int, depth: int, *, is_whole: bool) -> Iterator[Record]:
        if element is not self.opened[level]:
            names, inner = [self._name(child.tag) for child in element], self.levels[level + 1]
            if level == 0 and names[:1] == [self.levels[0]]:  # ISO's own example doubles the root
                yield from self._walk(element, 0, depth, is_whole=is_whole)
                return
            if inner not in names and not is_whole:
                return
            head, length = Element(element.tag), names.index(inner) if inner in names else len(names)
            head.extend(element[:length])
            del element[:length]
            self.opened[level] = element
            yield self._record(head, depth - 1)
        yield from self._walk(element, level + 1, depth, is_whole=is_whole)

    def _record(self, element: Element, depth: int) -> Record:
        nodes = list(element.iter())
        key = tuple(map(_tag, nodes)), tuple(map(len, nodes))  # which together say where each element is
        shape = self.shapes.get(key) or self._shape(*key, depth)
        values = list(map(_text, compress(nodes, shape.is_leaf)))
        if len("".join(filter(None, values))) > limits.VALUE_LENGTH < max(map(len, filter(None, values)), default=0):
            raise self._past(f"a value longer than the limit of {limits.VALUE_LENGTH:,} characters")
        texts = dict(zip(shape.paths, values, strict=True))
        for position, path in shape.amounts:
            texts[path] = nodes[position].get("Ccy")
        self.held = 0
        return Record(self._name(element.tag), self.lines.next_start, texts, self.faults)

    def _shape(self, tags: tuple[str, ...], sizes: tuple[int, ...], depth: int) -> _Shape:
        if len(tags) > limits.RECORD_PARTS:
            raise self._past(f"a record of more than the limit of {limits.RECORD_PARTS:,} elements")
        shape, seen = _Shape([False], [], []), Counter[str]()
        places = [("", depth + 1)] * sizes[0]  # of the elements to come, the next one last
        for position, (tag, size) in enumerate(zip(tags[1:], sizes[1:], strict=True), 1):
            (within, above), name = places.pop(), self._name(tag)
            self._check_depth(above + 1)
            self._refuse_stray(name)
            path = within + name[:100]
            seen[path] += 1
            if seen[path] > 1:
                path += f"[{seen[path]}]"
            places += [(path + "/", above + 1)] * size
            shape.is_leaf.append(not size)
            if not size:
                shape.paths.append(path)
            if name == "Amt":
                shape.amounts.append((position, path + "@Ccy"))
        if len(self.shapes) == _KEPT_SHAPES:
            self.shapes.clear()
        if len(tags) < 500:
            self.shapes[tags, sizes] = shape
        return shape


class _Prolog:
    """Looks at what precedes the first element, which is where a DOCTYPE would be."""

    class _Ended(Exception):
        pass

    def __init__(self) -> None:
        self.parser, self.has_ended = expat.ParserCreate(), False
        self.parser.StartElementHandler, self.parser.StartDoctypeDeclHandler = self._end, self._refuse

    def _end(self, *_: object) -> None:
        raise self._Ended

    def _refuse(self, *_: object) -> None:
        raise Unreadable("declares a DOCTYPE, which is not accepted", self.parser.CurrentLineNumber)

    def check(self, piece: bytes) -> None:
        try:
            if not self.has_ended:
                self.parser.Parse(piece, False)
        except self._Ended:
            self.has_ended = True
        except expat.ExpatError as error:
            raise Unreadable(f"is not well-formed XML: {expat.ErrorString(error.code)}", error.lineno) from None


class _Lines:
    """The line on which each innermost record starts, which the parser does not tell. It is only for messages."""

    def __init__(self, name: str) -> None:
        self.name = re.compile(name.encode())
        self.starts: deque[int] = deque()
        self.line, self.rest = 1, b""

    @property
    def next_start(self) -> int:
        return self.starts[0] if self.starts else self.line

    def take(self) -> None:
        if self.starts:
            self.starts.popleft()

    def note(self, piece: bytes) -> None:
        data, at = self.rest + piece.replace(b"\0", b""), 0
        end = max(data.rfind(b"<"), len(data) - 200, 0)  # a tag may go on in the next piece
        for found in self.name.finditer(data, 0, end):
            start = data.rfind(b"<", max(found.start() - 60, 0), found.start())
            if start >= 0 and data[start + 1] != ord("/") and b">" not in data[start : found.start()]:
                self.line += data.count(b"\n", at, found.start())
                self.starts.append(self.line)
                at = found.start()
        self.line += data.count(b"\n", at, end)
        self.rest = data[end:]
