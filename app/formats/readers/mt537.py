"""Reads the penalties sequence of MT537 messages."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import partial

from app.formats.readers import limits, nodes, reported, spelling
from app.formats.readers.faults import Faults, Unreadable, quoted
from app.formats.readers.mt_stream import MESSAGE, sequences
from app.formats.readers.nodes import Node, Values
from app.formats.readers.reported import Pages, Side
from app.rules import fin, identifiers

_START = re.compile(rb"\{1:F[0-9]{2}|^[ \t]*(?:\{4:)?:16R:GENL", re.M)
_ONCE = ("20C::PCOM", "22H::PNTP", "25D::PNST", "19A::AMCO")


def is_mt(head: bytes) -> bool:
    return bool(_START.search(head[:2000].replace(b"\0", b"").replace(b"\r", b"\n").lstrip(b"\xef\xbb\xbf\xff\xfe")))


def sides(text: bytes, zone: tzinfo, pages: Pages, faults: Faults) -> Iterator[Side]:
    if len(text) > limits.MT_BYTES:
        raise Unreadable(f"is larger than the limit of {limits.in_words(limits.MT_BYTES)} for MT537; split it")
    messages = 0
    for node in sequences(text, ("PENA", "PENACUR", "PENACOUNT", "PENDET")):
        if node.name == MESSAGE:
            _check_message(node, pages, Values(faults, "the message"))
            messages += 1
        elif node.name == "PENA":
            node.above(MESSAGE).text = "has penalties"
        elif node.name == "PENDET" and (side := _side(node, zone, faults)):
            yield side
    if not messages:
        raise Unreadable("holds no MT537")


def _page(text: str) -> tuple[int, bool]:
    if not (found := re.fullmatch("([0-9]{1,5})/(MORE|LAST|ONLY)", text)):
        raise ValueError("is not a page number with MORE, LAST or ONLY")
    return int(found[1]), found[2] != "MORE"


def _check_message(message: Node, pages: Pages, values: Values) -> None:
    kind, function = message.attributes.get("type", "537"), message.get("GENL/23G")
    if kind != "537" or message.get("GENL/22H::STST") != "PENA":
        raise Unreadable(f"holds an MT{kind} that is not a statement of penalties (:22H::STST//PENA)", message.line)
    if function[:4] not in ("PENA", "NEWM"):
        cause = f"holds a message whose function (23G) is {quoted(function)}; to undo a report, `unload` it"
        raise Unreadable(cause, message.line)
    is_active = values.required(spelling.parse_flag, message, "GENL/17B::ACTI")
    if is_active and not message.text:
        raise Unreadable("holds a message that reports activity, but has no PENA sequence", message.line)
    pages.claims_activity |= bool(is_active)
    if page := values.required(_page, message, "GENL/28E"):
        named = ("13A::STAT", "13J::STAT", "98A::STAT", "98C::STAT", "95P::ACOW", "97A::SAFE")
        pages.add((message.attributes.get("sender", ""), *(message.get(f"GENL/{each}") for each in named)), *page)


def _amount(text: str) -> tuple[bool, str, str]:
    """Whether it is negative, its currency, and its digits. NOK and NZD start with an N too."""
    found = re.fullmatch("(N?)([A-Z]{3})([0-9]+),([0-9]*)", text)
    if not found or len(found[3] + found[4]) > 14:
        raise ValueError("is not a currency and an amount of at most 14 digits with a decimal comma")
    fraction = found[4].rstrip("0")
    return bool(found[1]), identifiers.currency(found[2]), str(int(found[3])) + (f".{fraction}" if fraction else "")


def _stamp(text: str, zone: tzinfo) -> str:
    day = nodes.day(text)
    found = re.fullmatch(
        r"[0-9]{8}(?:([0-9]{2})([0-9]{2})([0-9]{2})(?:,[0-9]+)?(?:/(N?)([0-9]{2})([0-9]{2})?)?)?", text
    )
    try:
        if not found:
            raise ValueError
        if found[5]:
            zone = timezone(timedelta(hours=int(found[5]), minutes=int(found[6] or 0)) * (-1 if found[4] else 1))
        hour, minute, second = (int(part or 0) for part in found.groups()[:3])
        return reported.stamp(datetime(day.year, day.month, day.day, hour, minute, second, tzinfo=zone))
    except ValueError:
        raise ValueError("is not a date with a time") from None


def _isin(text: str) -> str | None:
    """The field may hold a description in place of an ISIN, or after it."""
    return identifiers.isin(text.partition("\n")[0][5:]) if text.startswith("ISIN ") else None


def _sender(details: Node, values: Values) -> str | None:
    address = details.above(MESSAGE).attributes.get("sender")
    if address and not details.above("PENA").find("95P::ASDP"):
        return address[:8] + address[9:]
    return values.required(identifiers.bic, details.above("PENA"), "95P::ASDP")


def _side(details: Node, zone: tzinfo, faults: Faults) -> Side | None:
    message, block, against = details.above(MESSAGE), details.above("PENACUR"), details.above("PENACOUNT")
    values = Values(faults, f"penalty {details.get('20C::PCOM', '20C::PREF')[:35]!r}")
    for name in _ONCE:
        if len(details.children.get(name, ())) > 1:
            values.fault(details.children[name][1], f"{name} is given twice")
    is_negative, currency, amount = values.required(_amount, details, "19A::AMCO") or (False, None, None)
    if currency and block.get("11A::PECU") not in ("", currency):
        values.fault(details, "the amount is not in the currency of its PENACUR sequence")
    calculations = details.all("CALDET")
    dates = [values.required(nodes.day, each, "98A::PEDA", "98C::PEDA", "98E::PEDA") for each in calculations]
    in_full = fin.spelled_out(details.get("70E::ADTX"))

    def transaction_reference(*qualifiers: str) -> str | None:
        if qualifiers[0] not in in_full:
            return values.optional(reported.transaction_reference, details, *(f"RELTRAN/20C::{q}" for q in qualifiers))
        try:
            return reported.transaction_reference(in_full[qualifiers[0]])
        except ValueError:
            return None  # another sender's narrative, which only looks like a reference

    status = values.optional(reported.status, details, "25D::PNST") or "ACTV"
    # Option E without an offset is in UTC; the others are local.
    prepared = values.optional(partial(_stamp, zone=UTC), message, "GENL/98E::PREP") or values.optional(
        partial(_stamp, zone=zone), message, "GENL/98C::PREP", "GENL/98A::PREP", "GENL/98C::STAT", "GENL/98A::STAT"
    )
    side = Side(
        line=details.line,
        sender=_sender(details, values),
        reported=prepared or "",
        party=values.required(identifiers.bic, block, "95P::REPA"),
        counterparty=values.optional(identifiers.bic, against, "95P::REPA"),
        day=values.optional(nodes.day, block, "98A::DACO", "98C::DACO"),
        reference=values.required(reported.reference, details, "20C::PCOM", "20C::PREF"),
        own_reference=details.get("20C::PREF") if details.find("20C::PCOM") else "",
        type=values.required(reported.penalty_type, details, "22H::PNTP"),
        status=status,
        is_amendment=status == "REMO"
        or details.get("24B::UPDT", "24B::ACTV") not in ("", "NEWP")
        or details.above("PENA").get("22F::CODE") == "FWAM",
        is_debit=None if amount == "0" else is_negative,
        currency=currency,
        amount=amount,
        method=values.optional(reported.method, details, "22H::CALM"),
        days=values.optional(spelling.parse_count, details, "99A::DAAC"),
        last_calculated=max(filter(None, dates), default=None),
        isin=values.optional(_isin, details, "CALDET/FIA/35B"),
        lacks_data=any(values.optional(spelling.parse_flag, each, "17B::MRED") for each in calculations),
        match_id=transaction_reference("COMM", "MITI"),
        owner_reference=transaction_reference("ACOW"),
        servicer_reference=transaction_reference("ASRF"),
    )
    return side if values.is_sound else None
