"""Splits a file of ISO 15022 messages into their sequences and fields."""

import io
import re
from collections.abc import Collection, Iterator

from app.formats.readers import limits
from app.formats.readers.faults import Unreadable, quoted
from app.formats.readers.nodes import Node

MESSAGE = "message"
_FIELD = re.compile(r":([0-9]{2}[A-Z]?):(?::([A-Z0-9]{4})//?)?(.*)")
# The network's receipt, which an interface may put before the message.
_ACKNOWLEDGEMENT = re.compile(r"\{1:F21[^{}]*\}\{4:(?:\{[^{}]*\})+\}")
# Block 1 has the sender of an input message. Block 2 has the type, and the sender of an output message.
_BASIC = re.compile(r"\{1:F01([A-Z0-9]{12})")
_APPLICATION = re.compile(r"\{2:(?:I([0-9]{3})|O([0-9]{3})[0-9]{10}([A-Z0-9]{12}))")


def sequences(text: bytes, wanted: Collection[str]) -> Iterator[Node]:
    """Each `wanted` sequence once it has ended, and each `MESSAGE` last; as `xml_stream.records` does for XML.

    A field is named by its tag and qualifier, as `20C::SEME`. A message's attributes are its `type` and `sender`.
    Messages may stand in their FIN blocks, with anything between them, or be bare text blocks.
    """
    splitter = _Splitter(wanted)
    for number, raw in enumerate(io.TextIOWrapper(io.BytesIO(text), "utf-8"), 1):
        if len(raw) > limits.VALUE_LENGTH:
            raise Unreadable(f"has a line longer than the limit of {limits.VALUE_LENGTH:,} characters", number)
        if line := raw.strip():
            splitter.line = number
            yield from splitter.read(line)
    if splitter.in_text_block or splitter.envelope or splitter.open is not splitter.message:
        raise Unreadable("is cut short: its last message does not end", splitter.line)
    yield from splitter.end_message()


class _Splitter:
    def __init__(self, wanted: Collection[str]) -> None:
        self.wanted = wanted
        self.message: Node | None = None
        self.open: Node | None = None
        self.field: Node | None = None
        self.envelope: dict[str, str] = {}  # what the header blocks say of the message to come
        self.in_text_block = False
        self.line = self.depth = self.parts = 0

    def read(self, line: str) -> Iterator[Node]:
        is_inside = self.open is not self.message
        if found := _FIELD.fullmatch(line):
            yield from self._field(found[1], found[2], found[3])
        elif line.startswith("-}") or (line == "-" and not is_inside and not self.in_text_block):
            if is_inside or not self.message:
                raise Unreadable(
                    f"has a message that ends within {self.open.name if self.open else 'its header'}", self.line
                )
            self.in_text_block = False
            yield from self.end_message()
            yield from self._between(line)
        elif not is_inside and not self.in_text_block:
            yield from self._between(line)
        elif self.field is None or line.startswith((":", "{")):
            raise Unreadable(f"{quoted(line)} is neither a field nor a line of one", self.line)
        else:
            self.field.text += "\n" + line
            if len(self.field.text) > limits.VALUE_LENGTH:
                raise Unreadable(f"has a field longer than the limit of {limits.VALUE_LENGTH:,} characters", self.line)

    def end_message(self) -> Iterator[Node]:
        if self.message:
            yield self.message
        self.message = self.open = self.field = None

    def _between(self, line: str) -> Iterator[Node]:
        header, starts, rest = _ACKNOWLEDGEMENT.sub("", line).partition("{4:")
        if "{1:" in header:
            self.envelope = {"sender": found[1] if (found := _BASIC.search(header)) else ""}
        if found := _APPLICATION.search(header):
            self.envelope |= {"type": found[1] or found[2]} | ({"sender": found[3]} if found[3] else {})
        if starts:
            yield from self.end_message()
            self.in_text_block = True
            if rest:
                yield from self.read(rest)

    def _field(self, tag: str, qualifier: str | None, value: str) -> Iterator[Node]:
        self.field = None
        if (tag, value) == ("16R", "GENL") and self.open is self.message:
            yield from self.end_message()
            self.message = self.open = Node(MESSAGE, self.line, None, self.envelope)
            self.envelope, self.parts = {}, 0
        if self.open is None:
            kind = f"an MT{self.envelope['type']}" if "type" in self.envelope else "a message"
            raise Unreadable(f"holds {kind} that does not start with :16R:GENL, as an MT537 does", self.line)
        self.parts += 1
        if self.parts > limits.RECORD_PARTS:
            raise Unreadable(f"has a record of more than the limit of {limits.RECORD_PARTS:,} fields", self.line)
        if tag == "16R":
            self.open, self.depth = Node(value, self.line, self.open), self.depth + 1
            if self.depth > limits.XML_DEPTH:
                raise Unreadable(f"nests deeper than the limit of {limits.XML_DEPTH}", self.line)
        elif tag == "16S":
            ended = self.open
            if ended is self.message or ended.name != value:
                raise Unreadable(f"ends the sequence {quoted(value)}, but {quoted(ended.name)} is open", self.line)
            self.open, self.depth = ended.parent, self.depth - 1
            if value in self.wanted:
                self.parts = 0
                yield ended
            else:
                ended.attach()
        else:
            self.field = Node(f"{tag}::{qualifier}" if qualifier else tag, self.line, self.open)
            self.field.text = value
            self.field.attach()
