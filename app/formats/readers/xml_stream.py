"""Reads XML of any size as a stream, keeping one record at a time. It expands no entity and fetches nothing."""

from collections.abc import Collection, Iterable, Iterator
from xml.parsers import expat

from app.formats.readers import limits
from app.formats.readers.faults import Unreadable
from app.formats.readers.nodes import Node


def records(pieces: Iterable[bytes], root: str, wanted: Collection[str], kept: Collection[str]) -> Iterator[Node]:
    """Each `wanted` element once it has ended, and each `root` last, wherever an envelope puts it.

    Within a root, only the elements named in `kept` or `wanted` are looked into. A wanted one knows the elements
    around it, with their earlier children, but is not among these. Names are without their namespace's prefix.
    """
    builder = _Builder(root, wanted, kept)
    for piece in pieces:
        yield from builder.feed(piece, last=False)
    yield from builder.feed(b"", last=True)


class _Builder:
    def __init__(self, root: str, wanted: Collection[str], kept: Collection[str]) -> None:
        self.root, self.wanted, self.kept = root, {root, *wanted}, {*wanted, *kept}
        self.parser = parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = self._text, self._refuse_doctype
        self.open: Node | None = None
        self.depth = self.skipped = self.fed = 0  # `skipped` is the depth within an element that is not kept
        self.held = 0  # nodes that are not yet handed on
        self.held_before: list[int] = []  # as it was when each open wanted element began
        self.ready: list[Node] = []

    def feed(self, piece: bytes, *, last: bool) -> list[Node]:
        try:
            self.parser.Parse(piece, last)
        except expat.ExpatError as error:
            raise Unreadable(f"is not well-formed XML: {expat.ErrorString(error.code)}", error.lineno) from None
        except (ValueError, LookupError):
            raise Unreadable("declares an encoding that is not supported; save it as UTF-8") from None
        self.fed += len(piece)
        # The parser keeps an unfinished tag whole, and every name that it has met.
        if not last and self.fed - self.parser.CurrentByteIndex > limits.XML_TAG_BYTES:
            raise self._past(f"a tag or comment longer than the limit of {limits.in_words(limits.XML_TAG_BYTES)}")
        if len(self.parser.intern) > limits.XML_NAMES:
            raise self._past(f"more than the limit of {limits.XML_NAMES:,} different names")
        ready, self.ready = self.ready, []
        return ready

    def _past(self, what: str) -> Unreadable:
        return Unreadable(f"has {what}", self.parser.CurrentLineNumber)

    def _refuse_doctype(self, *_: object) -> None:
        raise Unreadable("declares a DOCTYPE, which is not accepted", self.parser.CurrentLineNumber)

    def _start(self, name: str, attributes: object) -> None:
        self.depth += 1
        if self.depth > limits.XML_DEPTH:
            raise Unreadable(f"nests deeper than the limit of {limits.XML_DEPTH}", self.parser.CurrentLineNumber)
        if self.skipped:
            self.skipped += 1
            return
        if ":" in name:
            name = name.partition(":")[2]
        if name not in self.kept if self.open else name != self.root:
            self.skipped = 1 if self.open else 0
            return
        if name in self.wanted:
            self.held_before.append(self.held)
        self.open = Node(name, self.parser.CurrentLineNumber, self.open, attributes)
        self.held += 1
        if self.held > limits.RECORD_PARTS:
            raise self._past(f"a record of more than the limit of {limits.RECORD_PARTS:,} elements")

    def _end(self, _name: str) -> None:
        self.depth -= 1
        if self.skipped:
            self.skipped -= 1
        elif node := self.open:
            self.open = node.parent
            if node.name in self.wanted:
                self.held = self.held_before.pop()
                self.ready.append(node)
            else:
                node.attach()

    def _text(self, text: str) -> None:
        if not self.skipped and (node := self.open) and (node.text or not text.isspace()):
            node.text += text
            if len(node.text) > limits.VALUE_LENGTH:
                raise self._past(f"a value longer than the limit of {limits.VALUE_LENGTH:,} characters")
