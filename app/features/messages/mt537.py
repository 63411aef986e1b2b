"""Writes one participant's report as MT537 messages with the penalties sequence (ISO 15022, Standards 2025)."""

from base64 import b32encode
from collections.abc import Iterable, Iterator
from datetime import datetime, tzinfo
from hashlib import sha256
from typing import NamedTuple

from app.errors import Refusal
from app.features.messages.penalty import RATE_CODES
from app.features.messages.report import (
    NO_REFERENCE,
    Block,
    Calculation,
    Counterparty,
    Heading,
    Penalty,
    Report,
    Transaction,
)
from app.formats.writers import fin
from app.rules.codes import REPORTED_REMOVAL_REASONS
from app.rules.money import major
from app.rules.month import Month

LONGEST = 10_000  # characters in a FIN message of category 5; counted here with its header blocks
_DAYS_IN_A_PART = 25  # so that a part of a long late match always fits on a page
# Codes of ISO 20022 that ISO 15022 lacks. A reason goes out as "see the narrative", which then names it.
_TRANSACTION_TYPES = {"REBL": "TRAD"}
_FAILING_REASONS = {"OTHR": "Other reason", "PATD": "ISO 20022 reason PATD"}
_REMOVAL_REASONS = ("INTS", "NOSU")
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


def _message(heading: Heading, page: str, continuation: str, body: str) -> str:
    assert heading.recipient
    sender, receiver, offset = heading.csd, heading.recipient, f"{heading.as_at:%z}"
    reference = b32encode(sha256(heading.id.encode()).digest()).decode()[:11] + page.zfill(5)
    general = fin.sequence(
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
    first, last = heading.covers or (Month.of(heading.day).first if heading.monthly else heading.day, heading.day)
    opening = fin.lines(
        ":16R:PENA",
        f":69A::STAT//{first:%Y%m%d}/{last:%Y%m%d}",
        f":22F::CODE//{heading.list_type}",
        f":95P::ASDP//{sender}",
    )
    return fin.message(537, sender, receiver, general, body and f"{opening}{body}:16S:PENA")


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
                for start in range(0, len(penalty.calculations), _DAYS_IN_A_PART):
                    yield _Item(opening, against, _penalty(penalty, block.currency, start, zone))


def _amount(units: int, currency: str) -> str:
    if not (text := fin.amount(major(units, currency), currency)):
        raise Refusal(f"{major(abs(units), currency)} {currency} has more digits than an MT537 holds. Use semt.044.")
    return text


def _block(block: Block) -> str:
    payment = block.payment
    return fin.lines(
        ":16R:PENACUR",
        f":11A::PECU//{block.currency}",
        f":98A::DACO//{block.day:%Y%m%d}" if block.day else None,
        f":98A::PAYD//{payment.payment_date:%Y%m%d}" if payment else None,
        fin.field(":97A::CASH//", fin.reference(payment.cash_account, 35)) if payment else None,
        f":20C::CPRF//{payment.reference}" if payment else None,
        f":95P::REPA//{block.party.bic}",
        fin.field(":95P::CASD//", block.link),
        f":22F::TRCA//{block.party.capacity}",
        None if block.global_net is None else f":19A::GBNT//{_amount(block.global_net, block.currency)}",
    )


def _counterparty(counterparty: Counterparty, currency: str) -> str:
    party, net = counterparty.party, _amount(counterparty.net, currency)
    return fin.lines(
        ":16R:PENACOUNT", f":95P::REPA//{party.bic}", f":22F::TRCA//{party.capacity}", f":19A::AGNT//{net}"
    )


def _penalty(penalty: Penalty, currency: str, start: int, zone: tzinfo | None) -> str:
    """With the days from `start` on, as many as one part holds."""
    days = penalty.calculations[start : start + _DAYS_IN_A_PART]
    details = fin.sequence(
        "PENDET",
        f":20C::PCOM//{penalty.reference}",
        fin.field(":20C::PPCM//", fin.reference(penalty.reallocated_from or "")),
        f":20C::PREF//{penalty.own_reference}",
        f":22H::PNTP//{penalty.type}",
        # The method is mandatory. Another CSD's table of penalties need not give it.
        f":22H::CALM//{penalty.method or 'SECU'}",
        None if penalty.is_netted else ":17B::CMPU//N",
        ":17B::CNTI//Y" if start else None,
        f":25D::PNST//{penalty.status}",
        *_status_reason(penalty),
        f":19A::AMCO//{_amount(-penalty.amount if penalty.is_debit else penalty.amount, currency)}",
        f":99A::DAAC//{min(penalty.days, 999):03d}",
        *(_calculation(day, penalty.isin, currency) for day in days),
        *_related(penalty, zone),
    )
    return details + "\r\n"


def _status_reason(penalty: Penalty) -> Iterator[str | None]:
    reason, note = penalty.reason, penalty.note
    if reason in _REMOVAL_REASONS:
        reason, note = "OTHR", f"{REPORTED_REMOVAL_REASONS[reason]} ({reason}). {note}"
    yield None if penalty.status == "NCOM" else f":24B::{penalty.status}//{reason}"
    yield fin.field(":70D::REAS//", "\r\n".join(fin.narrative(note, 6))) if note else None


def _calculation(day: Calculation, isin: str | None, currency: str) -> str:
    return fin.sequence(
        "CALDET",
        f":98A::PEDA//{day.day:%Y%m%d}",
        ":17B::MRED//Y" if day.lacks_data else None,
        fin.sequence("FIA", f":35B:ISIN {isin}", *_instrument(day)) if isin else None,
        fin.field(":92A::PDRA//", fin.rate(day.cash_rate)),
        *(fin.field(f":19A::{part}//", fin.amount(value, currency)) for part, value in day.amounts if part),
    )


def _instrument(day: Calculation) -> Iterator[str | None]:
    is_cfi = len(day.instrument_class or "") == 6
    yield fin.field(":12C::CLAS//" if is_cfi else ":12A::CLAS/REGL/", day.instrument_class)
    price = f":90B::MRKT//ACTU/{day.price_currency}" if day.price_currency else ":90A::MRKT//PRCT/"
    yield fin.field(price, fin.decimal(day.price))
    for used in day.exchange_rates:
        yield fin.field(f":92B::EXCH//EUR/{used.currency}/", fin.decimal(used.rate))
    if day.category:
        yield fin.field(f":92A::{RATE_CODES[day.category]}//", fin.rate(day.security_rate))


def _related(penalty: Penalty, zone: tzinfo | None) -> Iterator[str | None]:
    """The transaction; then, in the penalty's own narrative, the references that a field 20C cannot hold."""
    references = {"COMM": penalty.match_id, "ACOW": penalty.participant_ref, "ASRF": penalty.instruction_id}
    references["MITI"] = penalty.infrastructure_ref
    fitting = {qualifier: fin.reference(value) for qualifier, value in references.items()}
    others = {qualifier: value for qualifier, value in references.items() if value and not fitting[qualifier]}
    yield fin.sequence(
        "RELTRAN",
        f":20C::ACOW//{fitting['ACOW'] or NO_REFERENCE}",
        fin.field(":20C::ASRF//", fitting["ASRF"]),
        fin.field(":20C::MITI//", fitting["MITI"]),
        fin.field(":20C::COMM//", fitting["COMM"]),
        _transaction(penalty.transaction, penalty.account, zone) if penalty.transaction else None,
    )
    yield fin.field(":70E::ADTX//", "\r\n".join(fin.spell_out(others, 10)))


def _transaction(transaction: Transaction, account: str, zone: tzinfo | None) -> str | None:
    """Left out where its field cannot hold the quantity exactly."""

    def local(moment: datetime | None) -> str | None:
        return f"{moment.astimezone(zone):%Y%m%d%H%M%S}" if moment else None

    if not (quantity := fin.decimal(transaction.quantity)):
        return None
    cash, currency, kind = transaction.cash, transaction.currency, transaction.transaction_type
    # The sign marks cash that moves against the usual direction, as in a delivery with payment.
    if cash and transaction.pays_cash == (transaction.movement == "DELI"):
        cash = cash.copy_negate()
    return fin.sequence(
        "TRAN",
        f":22H::REDE//{transaction.movement}",
        f":22H::PAYM//{transaction.payment}",
        f":22F::SETR//{_TRANSACTION_TYPES.get(kind, kind)}",
        ":22F::TRAN//SETT",
        f":98A::SETT//{transaction.isd:%Y%m%d}",
        fin.field(":98C::ASTS//", local(transaction.entered_at)),
        fin.field(":98C::MTCH//", local(transaction.matched_at)),
        fin.field(":97A::SAFE//", fin.reference(account, 35)),
        f":36B::PSTA//{'FAMT' if transaction.is_nominal else 'UNIT'}/{quantity}",
        fin.field(":19A::PSTA//", fin.amount(cash, currency)) if currency else None,
        _failing(transaction.failing_reason) if transaction.failing_reason else None,
    )


def _failing(reason: str) -> str:
    words = _FAILING_REASONS.get(reason)
    because = fin.sequence("REAS", f":24B::PENF//{'NARR' if words else reason}", fin.field(":70D::REAS//", words))
    return fin.sequence("STAT", ":25D::SETT//PENF", because)
