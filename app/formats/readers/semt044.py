"""Reads semt.044.001.01 penalty reports."""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime, tzinfo
from functools import partial

from app.formats.readers import nodes, reported, spelling
from app.formats.readers.faults import Faults
from app.formats.readers.layouts import one_of
from app.formats.readers.nodes import Node, Values
from app.formats.readers.reported import Pages, Side
from app.formats.readers.xml_stream import records
from app.rules import identifiers

ROOT = "SctiesTxPnltiesRpt"
_KEPT = (
    "RptPgntn PgNb LastPgInd RptGnlDtls RptId RptDt RptPrd Dt DtTm PnltyListTp ActvtyInd AcctOwnr AcctSvcr Id AnyBIC "
    "Ccy PtyId MktInfrstrctrId Tp Sts Rsn Cd CmptdAmt Amt CdtDbt ClctnMtd NbOfDays ClctnData MssngRefData "
    "FinInstrmAttrbts ISIN RltdTx Ref AcctOwnrTxId AcctSvcrTxId MktInfrstrctrTxId CmonId Frqcy"
)
_direction = one_of(("CRDT", "DBIT"), "a direction")


def sides(pieces: Iterable[bytes], zone: tzinfo, pages: Pages, faults: Faults) -> Iterator[Side]:
    for node in records(pieces, ROOT, ("Pnlty", "PnltyPerCtrPty", "PnltyDtls"), _KEPT.split()):
        if node.name == ROOT:
            _note_page(node, pages, Values(faults, "the report"))
        elif node.name == "PnltyDtls" and (side := _side(node, zone, faults)):
            yield side


def _note_page(report: Node, pages: Pages, values: Values) -> None:
    pages.claims_activity |= bool(values.required(nodes.boolean, report, "RptGnlDtls/ActvtyInd"))
    if number := values.optional(spelling.parse_count, report, "RptPgntn/PgNb"):
        key = tuple(map(report.get, ("AcctSvcr/Id/AnyBIC", "AcctOwnr/Id/AnyBIC", "RptGnlDtls/RptId")))
        pages.add(key, int(number), bool(values.required(nodes.boolean, report, "RptPgntn/LastPgInd")))


def _amount(text: str) -> str:
    if not (found := re.fullmatch(r"\+?(?=\.?[0-9])0*([0-9]{0,18})(?:\.([0-9]{0,18}?)0*)?", text)):
        raise ValueError("is not an amount with a decimal point and no sign")
    return (found[1] or "0") + (f".{found[2]}" if found[2] else "")


def _stamp(text: str, zone: tzinfo) -> str:
    nodes.day(text)
    try:
        moment = datetime.fromisoformat(text if "T" in text else text[:10])
    except ValueError:
        raise ValueError("is not a date with a time") from None
    return reported.stamp(moment if moment.tzinfo else moment.replace(tzinfo=zone))


def _side(details: Node, zone: tzinfo, faults: Faults) -> Side | None:
    report, block, against = details.above(ROOT), details.above("Pnlty"), details.above("PnltyPerCtrPty")
    values = Values(faults, f"penalty {details.get('Id/MktInfrstrctrId')[:35]!r}")
    calculations, currency = details.all("ClctnData"), None
    dates = [day for each in calculations if (day := values.required(nodes.day, each, "Dt"))]
    if computed := details.find("CmptdAmt/Amt"):
        currency = computed.attributes.get("Ccy", "")
        try:
            currency = identifiers.currency(currency)
        except ValueError as error:
            values.fault(computed, f"the amount's Ccy {error}")
        if block.get("Ccy") not in ("", currency):
            values.fault(computed, "the amount is not in the currency of its block")
    day = values.optional(nodes.day, block, "Dt/Dt", "Dt/DtTm")
    if not day and report.get("RptGnlDtls/Frqcy/Cd") == "DAIL" and report.get("RptGnlDtls/PnltyListTp/Cd") == "FWIS":
        day = values.optional(nodes.day, report, "RptGnlDtls/RptPrd/Dt")
    direction = values.optional(_direction, details, "CmptdAmt/CdtDbt")
    status = values.required(reported.status, details, "Sts/Sts/Cd") if details.find("Sts") else None
    side = Side(
        line=details.line,
        sender=values.required(identifiers.bic, report, "AcctSvcr/Id/AnyBIC"),
        reported=values.optional(partial(_stamp, zone=zone), report, "RptGnlDtls/RptDt/DtTm", "RptGnlDtls/RptDt/Dt")
        or "",
        party=values.required(identifiers.bic, block, "PtyId/Id/Id/AnyBIC"),
        counterparty=values.optional(identifiers.bic, against, "PtyId/Id/Id/AnyBIC"),
        day=day,
        reference=values.required(reported.reference, details, "Id/MktInfrstrctrId"),
        own_reference=details.get("Id/Id"),
        type=values.required(reported.penalty_type, details, "Tp"),
        status=status or "ACTV",
        is_amendment=status == "REMO"
        or details.get("Sts/Rsn/Rsn/Cd") not in ("", "NEWP")
        or report.get("RptGnlDtls/PnltyListTp/Cd") == "FWAM",
        is_debit=direction == "DBIT" if direction else None,
        currency=currency,
        amount=values.required(_amount, details, "CmptdAmt/Amt"),
        method=values.optional(reported.method, details, "ClctnMtd"),
        days=values.optional(spelling.parse_count, details, "NbOfDays"),
        last_calculated=max(dates, default=None),
        isin=values.optional(identifiers.isin, details, "ClctnData/FinInstrmAttrbts/Id/ISIN"),
        lacks_data=any(values.optional(nodes.boolean, each, "MssngRefData") for each in calculations),
        match_id=values.optional(
            reported.transaction_reference, details, "RltdTx/Ref/CmonId", "RltdTx/Ref/MktInfrstrctrTxId"
        ),
        owner_reference=values.optional(reported.transaction_reference, details, "RltdTx/Ref/AcctOwnrTxId"),
        servicer_reference=values.optional(reported.transaction_reference, details, "RltdTx/Ref/AcctSvcrTxId"),
    )
    return side if values.is_sound else None
