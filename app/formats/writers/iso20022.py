"""Writes ISO 20022 XML piece by piece, bare or under a business application header."""

import re
from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import NamedTuple

DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
MEDIA_TYPE = "application/xml"
_NAMESPACE = "urn:iso:std:iso:20022:tech:xsd:"
_NEEDS_CARE = re.compile("[&<>\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"}


class Xml(str):
    """Markup. Any other text is escaped where it is put in an element."""

    __slots__ = ()


Value = str | bool | int | Decimal | date | None


def _written(value: Value) -> str:
    if isinstance(value, Xml):
        return value
    if isinstance(value, str):
        return _NEEDS_CARE.sub(lambda found: _ESCAPES.get(found[0], "?"), value)
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, datetime):
        return f"{value.astimezone(UTC):%Y-%m-%dT%H:%M:%S}Z"
    return format(value, "f") if isinstance(value, Decimal) else "" if value is None else str(value)


def element(path: str, *content: Value) -> Xml:
    """`element("A/B", 1)` is `<A><B>1</B></A>`. None in the content is left out."""
    text = "".join([_written(each) for each in content if each is not None])
    for name in reversed(path.split("/")):
        text = f"<{name}>{text}</{name}>"
    return Xml(text)


def optional(path: str, value: Value) -> Xml | None:
    return None if value is None or value == "" else element(path, value)


def amount(name: str, value: Decimal, currency: str) -> Xml:
    return Xml(f'<{name} Ccy="{currency}">{value:f}</{name}>')


def fitting(value: Decimal | None, digits: int, decimals: int) -> Decimal | None:
    """The number without needless zeros; or None where a schema's totalDigits or fractionDigits would round it."""
    if value is None:
        return None
    whole, _, fraction = format(value, "f").partition(".")
    fraction = fraction.rstrip("0")
    fits = len(fraction) <= decimals and len(whole.lstrip("-0")) + len(fraction) <= digits
    return Decimal(f"{whole}.{fraction}") if fits else None


class Header(NamedTuple):
    """What head.001.001.02 says of a message."""

    sender: Xml
    receiver: Xml
    message_id: str
    created_at: datetime


def institution(bic: str) -> Xml:
    """A header's sender or receiver, by its BIC."""
    return element("FIId/FinInstnId/BICFI", bic)


def document(definition: str, content: Iterable[str], header: Header | None = None) -> Iterator[str]:
    """A `Document` around pieces of markup; with a header, both are in a `BizData` envelope (head.003)."""
    if header:
        fields = (
            *(element("Fr", header.sender), element("To", header.receiver), element("BizMsgIdr", header.message_id)),
            *(element("MsgDefIdr", definition), element("CreDt", header.created_at)),
        )
        yield f'<BizData xmlns="{_NAMESPACE}head.003.001.01">\n'
        yield f'<Hdr><AppHdr xmlns="{_NAMESPACE}head.001.001.02">{"".join(fields)}</AppHdr></Hdr>\n<Pyld>'
    yield f'<Document xmlns="{_NAMESPACE}{definition}">\n'
    yield from content
    yield "</Document></Pyld></BizData>\n" if header else "</Document>\n"
