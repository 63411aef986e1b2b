"""Reads the penalties sequence of MT537 messages."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from decimal import Decimal
from functools import partial

from app import advice
from app.formats.readers import limits, nodes, reported, spelling
from app.formats.readers.faults import Faults, Unreadable, quoted
from app.formats.readers.mt_stream import MESSAGE, sequences
from app.formats.readers.nodes import Node, Values
from app.formats.readers.reported import Pages, Side
from app.formats.writers import fin
from app.rules import identifiers
from app.rules.reported import Details, ReportedDay, ReportedLeg

_START = re.compile(rb"\{1:F[0-9]{2}|^[ \t]*(?:\{4:)?:16R:GENL", re.M)
_ONCE = ("20C::PCOM", "22H::PNTP", "25D::PNST", "19A::AMCO", "17B::CMPU")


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
        cause = f"holds a message whose function (23G) is {quoted(function)}; to undo a report, {advice.WITHDRAW_LOAD}"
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


def _moment(text: str, zone: tzinfo) -> datetime:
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
        return datetime(day.year, day.month, day.day, hour, minute, second, tzinfo=zone)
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


def _number(text: str) -> Decimal:
    if not (found := re.fullmatch("(N?)([0-9]{1,30}),([0-9]{0,30})", text)):
        raise ValueError("is not a number with a decimal comma")
    return Decimal(f"{'-' * len(found[1])}{found[2]}.{found[3]}".rstrip("."))


def _after_code(text: str) -> Decimal:
    """As in UNIT/100, and ACTU/EUR12,5."""
    return _number(re.sub("^[A-Z]{4}/([A-Z]{3})?", "", text))


def _time(values: Values, node: Node, zone: tzinfo, qualifier: str) -> datetime | None:
    """Option E without an offset is in UTC; the others are local."""
    return values.optional(partial(_moment, zone=UTC), node, f"98E::{qualifier}") or values.optional(
        partial(_moment, zone=zone), node, f"98C::{qualifier}", f"98A::{qualifier}"
    )


def _reported(details: Node, zone: tzinfo, values: Values) -> str:
    """When the report was prepared, else its date, else the end of its period."""
    general = details.above(MESSAGE).find("GENL") or details
    moment = _time(values, general, zone, "PREP") or _time(values, general, zone, "STAT")
    moment = moment or values.optional(
        lambda text: _moment(text.partition("/")[2], zone), details.above("PENA"), "69A::STAT", "69B::STAT"
    )
    return reported.stamp(moment) if moment else ""


def _name(sequence: Node, values: Values) -> str | None:
    """Of a party that is given by the sender's own code (95R) or by its name (95Q)."""
    return values.optional(reported.text, sequence, "95R::REPA", "95Q::REPA")


def _party(block: Node, message: Node, values: Values) -> str | None:
    """A party without a BIC is the owner of the account that is reported on. None stands for this CSD."""
    if block.get("95P::REPA") or not _name(block, values):
        return values.required(identifiers.bic, block, "95P::REPA")
    return values.optional(identifiers.bic, message, "GENL/95P::ACOW")


def _charged_day(calculation: Node, values: Values) -> ReportedDay | None:
    def amount(qualifier: str) -> Decimal | None:
        found = values.optional(_amount, calculation, f"19A::{qualifier}")
        return Decimal(found[2]) if found else None

    if not (day := values.required(nodes.day, calculation, "98A::PEDA", "98C::PEDA", "98E::PEDA")):
        return None
    instrument = calculation.find("FIA") or Node("FIA", calculation.line, None)
    rate = next((name for name in instrument.children if name.startswith("92A::")), "")
    liquid = values.optional(spelling.parse_flag, instrument, "17B::LIQD")
    return ReportedDay(
        day,
        security_rate=values.optional(_number, instrument, rate),
        cash_rate=values.optional(_number, calculation, "92A::PDRA"),
        on_securities=amount("SECU"),
        on_cash=amount("CASH"),
        lacks_data=bool(values.optional(spelling.parse_flag, calculation, "17B::MRED")),
        instrument_class=reported.code(instrument.get("12C::CLAS", "12A::CLAS").rpartition("/")[2]),
        is_liquid={"92A::LISH": True, "92A::ILSH": False}.get(rate, liquid),
        rate_code=rate[5:] or None,
        price=values.optional(_after_code, instrument, "90B::MRKT", "90A::MRKT"),
        price_currency=values.optional(lambda text: identifiers.currency(text[5:8]), instrument, "90B::MRKT"),
    )


def _reference(details: Node, values: Values, qualifier: str) -> str | None:
    """One that is too long for its field is spelled out in the narrative."""
    in_full = fin.spelled_out(details.get("70E::ADTX"))
    if qualifier not in in_full:
        return values.optional(reported.transaction_reference, details, f"RELTRAN/20C::{qualifier}")
    try:
        return reported.transaction_reference(in_full[qualifier])
    except ValueError:
        return None  # another sender's narrative, which only looks like a reference


def _leg(details: Node, zone: tzinfo, values: Values) -> ReportedLeg:
    terms = details.find("RELTRAN/TRAN") or Node("TRAN", details.line, None)
    is_negative, currency, cash = values.optional(_amount, terms, "19A::PSTA") or (False, None, None)
    movement = values.optional(reported.movement, terms, "22H::REDE")
    return ReportedLeg(
        owner_reference=_reference(details, values, "ACOW"),
        servicer_reference=_reference(details, values, "ASRF"),
        infrastructure_reference=_reference(details, values, "MITI"),
        account=values.optional(reported.transaction_reference, terms, "97A::SAFE"),
        transaction_type=reported.code(terms.get("22F::SETR")),
        isd=values.optional(nodes.day, terms, "98A::SETT", "98C::SETT"),
        movement=movement,
        payment=values.optional(reported.payment, terms, "22H::PAYM"),
        quantity=values.optional(_after_code, terms, "36B::PSTA"),
        is_nominal=terms.get("36B::PSTA").startswith(("FAMT", "AMOR")),
        cash=None if cash is None else Decimal(cash),
        currency=currency,
        # The sign marks cash that moves against the usual direction, as in a delivery with payment.
        pays_cash=cash is not None and (movement == "RECE") != is_negative,
        entered_at=_time(values, terms, zone, "ASTS"),
        matched_at=_time(values, terms, zone, "MTCH"),
        reason=reported.code(terms.get("STAT/REAS/24B::PENF", "STAT/REAS/24B::PEND")),
    )


def _side(details: Node, zone: tzinfo, faults: Faults) -> Side | None:
    message, block, against = details.above(MESSAGE), details.above("PENACUR"), details.above("PENACOUNT")
    values = Values(faults, f"penalty {details.get('20C::PCOM', '20C::PREF')[:35]!r}")
    for name in _ONCE:
        if len(details.children.get(name, ())) > 1:
            values.fault(details.children[name][1], f"{name} is given twice")
    is_negative, currency, amount = values.required(_amount, details, "19A::AMCO") or (False, None, None)
    if currency and block.get("11A::PECU") not in ("", currency):
        values.fault(details, "the amount is not in the currency of its PENACUR sequence")
    said = Details(
        status=values.optional(reported.status, details, "25D::PNST") or "ACTV",
        reason=reported.code(details.get("24B::REMO", "24B::UPDT", "24B::ACTV", "24B::NCOM")),
        note=values.optional(reported.text, details, "70D::REAS") or "",
        reallocated_from=values.optional(reported.reference, details, "20C::PPCM"),
        not_collected=values.optional(spelling.parse_flag, details, "17B::CMPU") is False,
        days=tuple(filter(None, (_charged_day(each, values) for each in details.all("CALDET")))),
    )
    leg = _leg(details, zone, values) if details.find("RELTRAN") else None
    side = Side(
        line=details.line,
        sender=_sender(details, values),
        reported=_reported(details, zone, values),
        party=_party(block, message, values),
        counterparty=values.optional(identifiers.bic, against, "95P::REPA"),
        counterparty_name=_name(against, values),
        day=values.optional(nodes.day, block, "98A::DACO", "98C::DACO"),
        reference=values.required(reported.reference, details, "20C::PCOM", "20C::PREF"),
        own_reference=details.get("20C::PREF") if details.find("20C::PCOM") else "",
        type=values.required(reported.penalty_type, details, "22H::PNTP"),
        is_amendment=said.status == "REMO"
        or said.reason not in (None, "NEWP")
        or details.above("PENA").get("22F::CODE") == "FWAM",
        is_debit=None if amount == "0" else is_negative,
        currency=currency,
        amount=amount,
        method=values.optional(reported.method, details, "22H::CALM"),
        days=values.optional(spelling.parse_count, details, "99A::DAAC"),
        isin=values.optional(_isin, details, "CALDET/FIA/35B"),
        match_id=_reference(details, values, "COMM") or (leg.infrastructure_reference if leg else None),
        details=said,
        leg=leg,
    )
    return side if values.is_sound else None
