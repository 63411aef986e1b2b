"""Reads semt.044 penalty reports, in any version of the namespace."""

import re
from collections.abc import Iterable, Iterator
from datetime import date, datetime, tzinfo
from decimal import Decimal
from functools import lru_cache, partial
from itertools import chain
from typing import NamedTuple

from app.formats.readers import nodes, reported, spelling
from app.formats.readers.faults import Faults
from app.formats.readers.layouts import one_of
from app.formats.readers.reported import Pages, Side
from app.formats.readers.xml_records import HEADER, Record, nested
from app.rules import identifiers
from app.rules.reported import Details, ReportedDay, ReportedLeg

ROOT = "SctiesTxPnltiesRpt"
_LEVELS = (ROOT, "Pnlty", "PnltyPerCtrPty", "PnltyDtls")
_NUMBER = re.compile(r"\+?(?=\.?[0-9])0*([0-9]{0,18})(?:\.([0-9]{0,18}?)0*)?")


class Heading(NamedTuple):
    """What one page says of its report."""

    line: int
    servicer: str | None
    owner: str | None
    id: str
    page: int | None
    is_last: bool
    is_active: bool
    frequency: str
    list_type: str
    day: date | None  # its period, if that is one day
    period_end: date | None
    reported: str  # its date, else the end of its period, else its header's time: a `reported.stamp`, or empty


class Block(NamedTuple):
    """One party's penalties with one counterparty, in one currency and, in a daily report, of one day."""

    line: int
    party: str | None
    counterparty: str | None  # none unless it is named by a BIC
    counterparty_name: str | None
    counterparty_csd: str | None
    currency: str
    day: date | None
    net: Decimal | None  # credits less debits, as stated; none if it is not given with a direction


def _amount(text: str) -> str:
    if not (found := _NUMBER.fullmatch(text)):
        raise ValueError("is not an amount with a decimal point and no sign")
    return (found[1] or "0") + (f".{found[2]}" if found[2] else "")


def _number(text: str) -> Decimal:
    return Decimal(_amount(text))


def _signed(text: str) -> Decimal:
    return -_number(text[1:]) if text.startswith("-") else _number(text)


# A list repeats most of its values many times.
_known = lru_cache(maxsize=4096)
_bic, _isin, _currency = _known(identifiers.bic), _known(identifiers.isin), _known(identifiers.currency)
_day, _rate, _count, _code = _known(nodes.day), _known(_signed), _known(spelling.parse_count), _known(reported.code)
_type, _status, _method = _known(reported.penalty_type), _known(reported.status), _known(reported.method)
_direction = _known(one_of(("CRDT", "DBIT"), "a direction"))
_movement, _payment = _known(reported.movement), _known(reported.payment)
_reference = reported.transaction_reference


def _moment(zone: tzinfo, text: str) -> datetime:
    _day(text[:10])
    try:
        moment = datetime.fromisoformat(text if "T" in text else text[:10])
    except ValueError:
        raise ValueError("is not a date with a time") from None
    return moment if moment.tzinfo else moment.replace(tzinfo=zone)


def parts(pieces: Iterable[bytes], zone: tzinfo, faults: Faults) -> Iterator[Heading | Block | Side]:
    """In the order of the file: each page's heading, then its blocks, each followed by its penalties."""
    moment, created = partial(_moment, zone), None
    for record in nested(pieces, _LEVELS, faults):
        if record.name == HEADER:
            created = record.optional(moment, "CreDt")
        elif record.name == ROOT:
            yield (heading := _heading(record, created, moment))
        elif record.name == "Pnlty":
            of_party = _party(record, heading)
        elif record.name == "PnltyPerCtrPty":
            yield (block := _block(record, of_party))
        elif (side := _side(record, heading, block, moment)) and heading.servicer and block.party:
            yield side


def with_heading(
    pieces: Iterable[bytes], zone: tzinfo, faults: Faults
) -> tuple[Heading | None, Iterator[Heading | Block | Side]]:
    """The first heading, which tells whose report it is; and all the parts."""
    found = parts(pieces, zone, faults)
    first = next(found, None)
    return (first, chain([first], found)) if isinstance(first, Heading) else (None, found)


def sides(pieces: Iterable[bytes], zone: tzinfo, pages: Pages, faults: Faults) -> Iterator[Side]:
    return sides_among(parts(pieces, zone, faults), pages)


def sides_among(found: Iterable[Heading | Block | Side], pages: Pages) -> Iterator[Side]:
    for each in found:
        if isinstance(each, Side):
            yield each
        elif isinstance(each, Heading):
            pages.claims_activity |= each.is_active
            if each.page:
                pages.add((each.servicer or "", each.owner or "", each.id), each.page, each.is_last)


def _heading(report: Record, created: datetime | None, moment: partial[datetime]) -> Heading:
    report.title = "the report"
    page = report.optional(_count, "RptPgntn/PgNb")
    day = report.optional(_day, "RptGnlDtls/RptPrd/Dt")
    end = day or report.optional(_day, "RptGnlDtls/RptPrd/FrDtToDt/ToDt")
    end = end or report.optional(reported.month_end, "RptGnlDtls/RptPrd/DtMnth")
    dated = report.optional(moment, "RptGnlDtls/RptDt/DtTm") or report.optional(moment, "RptGnlDtls/RptDt/Dt")
    dated = dated or (moment(str(end)) if end else created)
    return Heading(
        line=report.line,
        servicer=report.required(_bic, "AcctSvcr/Id/AnyBIC"),
        owner=report.optional(_bic, "AcctOwnr/Id/AnyBIC"),
        id=report.optional(reported.text, "RptGnlDtls/RptId") or "",
        page=int(page) if page else None,
        is_last=not page or bool(report.required(nodes.boolean, "RptPgntn/LastPgInd")),
        is_active=bool(report.required(nodes.boolean, "RptGnlDtls/ActvtyInd")),
        frequency=report.get("RptGnlDtls/Frqcy/Cd"),
        list_type=report.get("RptGnlDtls/PnltyListTp/Cd"),
        day=day,
        period_end=end,
        reported=reported.stamp(dated) if dated else "",
    )


def _party(record: Record, heading: Heading) -> Block:
    day = record.optional(_day, "Dt/Dt") or record.optional(_day, "Dt/DtTm")
    if not day and (heading.frequency, heading.list_type) == ("DAIL", "FWIS"):
        day = heading.day
    party = record.required(_bic, "PtyId/Id/Id/AnyBIC")
    csd = record.optional(_bic, "CtrPtyCSD/Id/AnyBIC")
    return Block(record.line, party, None, None, csd, record.get("Ccy"), day, None)


def _block(record: Record, of_party: Block) -> Block:
    net, direction = record.optional(_number, "AggtdNetAmt/Amt"), record.optional(_direction, "AggtdNetAmt/CdtDbt")
    return of_party._replace(
        line=record.line,
        counterparty=record.optional(_bic, "PtyId/Id/Id/AnyBIC"),
        counterparty_name=record.optional(reported.text, "PtyId/Id/Id/PrtryId/Id")
        or record.optional(reported.text, "PtyId/Id/Id/NmAndAdr/Nm"),
        counterparty_csd=record.optional(_bic, "AcctSvcr/Id/AnyBIC") or of_party.counterparty_csd,
        currency=of_party.currency or record.get("AggtdNetAmt/Amt@Ccy"),
        net=net if not net or direction == "CRDT" else -net if direction else None,
    )


def _side(record: Record, heading: Heading, block: Block, moment: partial[datetime]) -> Side | None:
    record.title = f"penalty {record.get('Id/MktInfrstrctrId')[:35]!r}"
    optional, required = record.optional, record.required
    currency = required(_currency, "CmptdAmt/Amt@Ccy")
    if currency and block.currency not in ("", currency):
        record.fault("the amount is not in the currency of its block")
    if record.get("Sts/Sts/Prtry/Id"):
        record.fault("its status is not one of ISO's codes")
    direction = optional(_direction, "CmptdAmt/CdtDbt")
    details = Details(
        status=optional(_status, "Sts/Sts/Cd") or "ACTV",
        reason=optional(_code, "Sts/Rsn/Rsn/Cd"),
        note=optional(reported.text, "Sts/Rsn/AddtlStsRsn") or "",
        reallocated_from=optional(reported.reference, "Id/RallcnId/MktInfrstrctrId"),
        insolvency=bool(optional(nodes.boolean, "Inslvncy")),
        days=tuple(filter(None, [_charged_day(record, at) for at in record.repeats("ClctnData", "Dt")])),
    )
    side = Side(
        line=record.line,
        sender=heading.servicer,
        reported=heading.reported,
        party=block.party,
        counterparty=block.counterparty,
        counterparty_name=block.counterparty_name,
        day=block.day,
        reference=required(reported.reference, "Id/MktInfrstrctrId"),
        own_reference=record.get("Id/Id"),
        type=required(_type, "Tp"),
        is_amendment=details.status == "REMO" or details.reason not in (None, "NEWP") or heading.list_type == "FWAM",
        is_debit=direction == "DBIT" if direction else None,
        currency=currency,
        amount=required(_amount, "CmptdAmt/Amt"),
        method=optional(_method, "ClctnMtd"),
        days=optional(_count, "NbOfDays"),
        isin=optional(_isin, "ClctnData/FinInstrmAttrbts/Id/ISIN"),
        match_id=optional(_reference, "RltdTx/Ref/CmonId") or optional(_reference, "RltdTx/Ref/MktInfrstrctrTxId"),
        details=details,
        leg=_leg(record, moment) if "RltdTx/Ref/AcctOwnrTxId" in record.texts else None,
    )
    return side if record.is_sound else None


def _charged_day(record: Record, at: str) -> ReportedDay | None:
    optional, of = record.optional, at + "FinInstrmAttrbts/"
    if not (day := record.required(_day, at + "Dt")):
        return None
    amounts: dict[str, Decimal | None] = {}
    for part in record.repeats(at + "SubAmtPnltyBrkdwn", "Amt"):
        kind = record.get(part + "Tp") or ("CASH" if record.get("ClctnMtd") == "CASH" or amounts else "SECU")
        amounts[kind] = optional(_number, part + "Amt")
    price = optional(_number, of + "PricData/Val/Amt")
    return ReportedDay(
        day,
        security_rate=optional(_rate, of + "SctiesPnltyRateData/Rate"),
        cash_rate=optional(_rate, at + "DscntRate/Rate"),
        on_securities=amounts.get("SECU"),
        on_cash=amounts.get("CASH"),
        lacks_data=bool(optional(nodes.boolean, at + "MssngRefData")),
        instrument_class=optional(_code, of + "ClssfctnTp/AltrnClssfctn/Id")
        or optional(_code, of + "ClssfctnTp/ClssfctnFinInstrm"),
        is_liquid=optional(nodes.boolean, of + "Lqdty"),
        is_sme=optional(nodes.boolean, of + "SctiesPnltyRateData/SMEGrwthMkt"),
        price=optional(_rate, of + "PricData/Val/Rate") if price is None else price,
        price_currency=None if price is None else record.required(_currency, of + "PricData/Val/Amt@Ccy"),
    )


def _leg(record: Record, moment: partial[datetime]) -> ReportedLeg:
    optional = record.optional
    units, cash = optional(_number, "RltdTx/TxDtls/PstngQty/Unit"), optional(_number, "RltdTx/TxDtls/PstngAmt/Amt")
    nominal = optional(_number, "RltdTx/TxDtls/PstngQty/FaceAmt") if units is None else None
    return ReportedLeg(
        owner_reference=optional(_reference, "RltdTx/Ref/AcctOwnrTxId"),
        servicer_reference=optional(_reference, "RltdTx/Ref/AcctSvcrTxId"),
        infrastructure_reference=optional(_reference, "RltdTx/Ref/MktInfrstrctrTxId"),
        account=optional(_reference, "RltdTx/TxDtls/SfkpgAcct/Id"),
        transaction_type=optional(_code, "RltdTx/TxDtls/SttlmTxOrCorpActnEvtTp/SctiesTxTp/Cd"),
        isd=optional(_day, "RltdTx/TxDtls/SttlmDt/Dt/Dt") or optional(_day, "RltdTx/TxDtls/SttlmDt/Dt/DtTm"),
        movement=optional(_movement, "RltdTx/TxDtls/SctiesMvmntTp"),
        payment=optional(_payment, "RltdTx/TxDtls/Pmt"),
        quantity=nominal if units is None else units,
        is_nominal=nominal is not None,
        cash=cash,
        currency=None if cash is None else record.required(_currency, "RltdTx/TxDtls/PstngAmt/Amt@Ccy"),
        pays_cash=optional(_direction, "RltdTx/TxDtls/PstngAmt/CdtDbt") == "DBIT",
        entered_at=optional(moment, "RltdTx/TxDtls/AckdStsTmStmp"),
        matched_at=optional(moment, "RltdTx/TxDtls/MtchdStsTmStmp"),
        reason=optional(_code, "RltdTx/TxDtls/SttlmStsFlng/Rsn/Cd/Cd"),
    )
