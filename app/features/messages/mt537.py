"""Writes one participant's report as MT537 messages with the penalties sequence (ISO 15022, Standards 2025)."""

from base64 import b32encode
from collections.abc import Iterable, Iterator
from datetime import date, datetime, tzinfo
from decimal import Decimal
from hashlib import sha256
from typing import NamedTuple

from app.errors import Refusal
from app.features.messages.report import NO_REFERENCE, Block, Counterparty, Heading, Penalty, Report, Transaction
from app.rules import fin
from app.rules.amount import Charge, Terms
from app.rules.money import major, minor_digits
from app.rules.month import Month

LONGEST = 10_000  # characters in a FIN message of category 5; counted here with its header blocks
SEPARATOR = "$"  # between the messages of a file, as in RJE batches
_DAYS_IN_A_PART = 25  # so that a part of a long late match always fits on a page
_RATES = {
    "liquid_shares": "LISH", "illiquid_shares": "ILSH", "sme": "GBON", "sovereign_debt": "GOMB",
    "other_debt": "CBON", "sme_debt": "NBON", "other": "OTHR",
}  # fmt: skip
_END_OF_COUNTERPARTY, _END_OF_BLOCK = ":16S:PENACOUNT\r\n", ":16S:PENACUR\r\n"


class _Item(NamedTuple):
    """A penalty, with the openings of the sequences around it, which a new page repeats."""

    block: str
    counterparty: str
    details: str


def write(report: Report) -> Iterator[str]:
    """Each message of the report."""
    room = LONGEST - len(_message(report.heading, "99999", "MORE", " "))
    pages = _pages(_items(report), room)
    body, number = next(pages, ""), 1
    for following in pages:
        yield _message(report.heading, str(number), "MORE", body)
        body, number = following, number + 1
        if number > 99_999:
            raise Refusal("The report has more pages than an MT537 can number. Use semt.044.")
    yield _message(report.heading, str(number), "LAST" if number > 1 else "ONLY", body)


def _lines(*lines: str | None) -> str:
    return "".join([f"{line}\r\n" for line in lines if line])


def _sequence(name: str, *content: str | None) -> str:
    return f":16R:{name}\r\n{_lines(*content)}:16S:{name}"


def _field(start: str, value: str | None) -> str | None:
    return start + value if value else None


def _message(heading: Heading, page: str, continuation: str, body: str) -> str:
    assert heading.recipient
    sender, receiver, offset = heading.csd, heading.recipient, f"{heading.as_at:%z}"
    reference = b32encode(sha256(heading.id.encode()).digest()).decode()[:11] + page.zfill(5)
    general = _sequence(
        "GENL",
        f":28E:{page}/{continuation}",
        f":13J::STAT//{heading.number % 100_000:05d}" if heading.number else None,
        f":20C::SEME//{reference}",
        ":23G:PENA",
        f":98E::PREP//{heading.as_at:%Y%m%d%H%M%S}/{offset[:5].replace('+', '').replace('-', 'N')}",
        f":98A::STAT//{heading.day:%Y%m%d}",
        f":22F::SFRE//{'MNTH' if heading.monthly else 'DAIL'}",
        f":22F::CODE//{'DELT' if heading.number else 'COMP'}",
        ":22H::STST//PENA",
        f":95P::ACOW//{receiver}",
        f":97A::SAFE//{NO_REFERENCE}",
        f":17B::ACTI//{'Y' if body else 'N'}",
    )
    first = Month.of(heading.day).first if heading.monthly else heading.day
    opening = _lines(
        ":16R:PENA",
        f":69A::STAT//{first:%Y%m%d}/{heading.day:%Y%m%d}",
        f":22F::CODE//{heading.list_type}",
        f":95P::ASDP//{sender}",
    )
    # A terminal's address is the BIC with a letter before its branch. The interface fills in the session numbers.
    blocks = f"{{1:F01{sender[:8]}A{sender[8:]}0000000000}}{{2:I537{receiver[:8]}X{receiver[8:]}N}}"
    return _lines(blocks + "{4:", general, body and f"{opening}{body}:16S:PENA") + "-}"


def _pages(items: Iterable[_Item], room: int) -> Iterator[str]:
    end = _END_OF_COUNTERPARTY + _END_OF_BLOCK
    page, last = "", None
    for item in items:
        whole = item.block + item.counterparty + item.details
        if last is None:
            more = whole
        elif last.block != item.block:
            more = end + whole
        elif last.counterparty != item.counterparty:
            more = _END_OF_COUNTERPARTY + item.counterparty + item.details
        else:
            more = item.details
        # The next part of a penalty must open a page: CNTI says that it continues the page before.
        if last and (len(page) + len(more) + len(end) > room or ":17B::CNTI//Y\r\n" in item.details):
            yield page + end
            page, more = "", whole
        page, last = page + more, item
    if page:
        yield page + end


def _items(report: Report) -> Iterator[_Item]:
    zone = report.heading.as_at.tzinfo
    for block in report.blocks:
        opening = _block(block)
        for counterparty in block.counterparties:
            against = _counterparty(counterparty, block.currency)
            for penalty in counterparty.penalties:
                for start in range(0, len(penalty.dates), _DAYS_IN_A_PART):
                    yield _Item(opening, against, _penalty(penalty, block.currency, start, zone))


def _amount(units: int, currency: str) -> str:
    if not (digits := fin.decimal(major(units, currency))):
        raise Refusal(f"{major(abs(units), currency)} {currency} has more digits than an MT537 holds. Use semt.044.")
    return "N" * (units < 0) + currency + digits


def _rate(value: Decimal | None) -> str | None:
    digits = fin.decimal(value)
    return "N" + digits if digits and value and value < 0 else digits


def _block(block: Block) -> str:
    payment = block.payment
    return _lines(
        ":16R:PENACUR",
        f":11A::PECU//{block.currency}",
        f":98A::DACO//{block.day:%Y%m%d}" if block.day else None,
        f":98A::PAYD//{payment.payment_date:%Y%m%d}" if payment else None,
        _field(":97A::CASH//", fin.reference(payment.cash_account, 35)) if payment else None,
        f":20C::CPRF//{payment.reference}" if payment else None,
        f":95P::REPA//{block.party.bic}",
        _field(":95P::CASD//", block.link),
        f":22F::TRCA//{block.party.capacity}",
        None if block.global_net is None else f":19A::GBNT//{_amount(block.global_net, block.currency)}",
    )


def _counterparty(counterparty: Counterparty, currency: str) -> str:
    party, net = counterparty.party, _amount(counterparty.net, currency)
    return _lines(":16R:PENACOUNT", f":95P::REPA//{party.bic}", f":22F::TRCA//{party.capacity}", f":19A::AGNT//{net}")


def _penalty(penalty: Penalty, currency: str, start: int, zone: tzinfo | None) -> str:
    """With the days from `start` on, as many as one part holds."""
    days = penalty.calculations[start : start + _DAYS_IN_A_PART]
    details = _sequence(
        "PENDET",
        f":20C::PCOM//{penalty.reference}",
        _field(":20C::PPCM//", penalty.reallocated_from),
        f":20C::PREF//{penalty.own_reference}",
        f":22H::PNTP//{penalty.type}",
        # The method is mandatory. Another CSD's table of penalties need not give it.
        f":22H::CALM//{penalty.method or 'SECU'}",
        None if penalty.is_netted else ":17B::CMPU//N",
        ":17B::CNTI//Y" if start else None,
        f":25D::PNST//{penalty.status}",
        None if penalty.status == "NCOM" else f":24B::{penalty.status}//{penalty.reason}",
        _field(":70D::REAS//", "\r\n".join(fin.narrative(penalty.note, 6))) if penalty.note else None,
        f":19A::AMCO//{_amount(-penalty.amount if penalty.is_debit else penalty.amount, currency)}",
        f":99A::DAAC//{min(penalty.days, 999):03d}",
        *(_calculation(penalty, day, charge) for day, charge in days),
        *_related(penalty, zone),
    )
    return details + "\r\n"


def _calculation(penalty: Penalty, day: date, charge: Charge | None) -> str:
    terms = charge.terms if charge else None
    instrument = _instrument(terms) if terms else ()
    part = {"SECU": "SECU", "MIXE": "SECU", "CASH": "CASH"}.get(penalty.method)
    return _sequence(
        "CALDET",
        f":98A::PEDA//{day:%Y%m%d}",
        ":17B::MRED//Y" if (terms.missing if terms else penalty.lacks_data) else None,
        _sequence("FIA", f":35B:ISIN {penalty.isin}", *instrument) if penalty.isin else None,
        _field(":92A::PDRA//", _rate(terms.cash_rate)) if terms else None,
        f":19A::{part}//{_amount(charge.amount, charge.terms.currency)}" if charge and part else None,
    )


def _instrument(terms: Terms) -> Iterator[str | None]:
    yield _field(":12C::CLAS//", terms.cfi)
    price = ":90A::MRKT//PRCT/" if terms.in_percent else f":90B::MRKT//ACTU/{terms.price_currency}"
    yield _field(price, fin.decimal(terms.price))
    for used in (terms.from_rate, terms.to_rate):
        if used:
            yield _field(f":92B::EXCH//EUR/{used.currency}/", fin.decimal(used.rate))
    if terms.category and terms.security_rate is not None:
        yield _field(f":92A::{_RATES[terms.category]}//", _rate(terms.security_rate.scaleb(-2)))


def _related(penalty: Penalty, zone: tzinfo | None) -> Iterator[str | None]:
    """The transaction; then, in the penalty's own narrative, the references that a field 20C cannot hold."""
    references = {"COMM": penalty.match_id, "ACOW": penalty.participant_ref, "ASRF": penalty.instruction_id}
    fitting = {qualifier: fin.reference(value) for qualifier, value in references.items()}
    others = {qualifier: value for qualifier, value in references.items() if value and not fitting[qualifier]}
    yield _sequence(
        "RELTRAN",
        f":20C::ACOW//{fitting['ACOW'] or NO_REFERENCE}",
        _field(":20C::ASRF//", fitting["ASRF"]),
        _field(":20C::COMM//", fitting["COMM"]),
        _transaction(penalty.transaction, penalty.account, zone) if penalty.transaction else None,
    )
    yield _field(":70E::ADTX//", "\r\n".join(fin.spell_out(others, 10)))


def _transaction(transaction: Transaction, account: str, zone: tzinfo | None) -> str | None:
    """Left out where a field cannot hold the quantity or the cash amount exactly."""

    def local(moment: datetime) -> str:
        return f"{moment.astimezone(zone):%Y%m%d%H%M%S}"

    quantity, cash, currency = fin.decimal(transaction.quantity), fin.decimal(transaction.cash), transaction.currency
    if not quantity or not cash or (currency and len(cash.partition(",")[2]) > minor_digits(currency)):
        return None
    # The sign marks cash that moves against the usual direction, as in a delivery with payment.
    sign = "N" * (transaction.pays_cash == (transaction.movement == "DELI") and bool(transaction.cash))
    reason = transaction.failing_reason
    return _sequence(
        "TRAN",
        f":22H::REDE//{transaction.movement}",
        f":22H::PAYM//{transaction.payment}",
        f":22F::SETR//{transaction.leg.transaction_type}",
        ":22F::TRAN//SETT",
        f":98A::SETT//{transaction.isd:%Y%m%d}",
        f":98C::ASTS//{local(transaction.leg.entered_at)}",
        f":98C::MTCH//{local(transaction.matched_at)}",
        _field(":97A::SAFE//", fin.reference(account, 35)),
        f":36B::PSTA//{'FAMT' if transaction.is_nominal else 'UNIT'}/{quantity}",
        f":19A::PSTA//{sign}{currency}{cash}" if currency else None,
        _sequence("STAT", ":25D::SETT//PENF", _sequence("REAS", f":24B::PENF//{reason}")) if reason else None,
    )
