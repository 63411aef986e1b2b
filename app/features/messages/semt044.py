"""Writes a report as semt.044.001.01, in the order of its schema."""

from collections.abc import Iterator
from decimal import Decimal

from app.features.messages.report import NO_REFERENCE, Block, Calculation, Heading, Party, Penalty, Report, Transaction
from app.formats.writers.iso20022 import Header, Xml, amount, document, element, fitting, institution, optional
from app.rules.enums import Method
from app.rules.money import major, minor, minor_digits
from app.rules.month import Month

DEFINITION = "semt.044.001.01"


def write(report: Report, *, header: bool = False) -> Iterator[str]:
    heading = report.heading
    addressed = Header(
        institution(heading.csd), institution(heading.recipient or heading.csd), heading.id, heading.as_at
    )
    return document(DEFINITION, _content(report), addressed if header else None)


def _content(report: Report) -> Iterator[str]:
    yield f"<SctiesTxPnltiesRpt>\n{_general(report.heading, report.has_activity)}\n"
    for block in report.blocks:
        yield f"<Pnlty>{_block(block)}\n"
        # ISO's rule C3: either the block names the counterparty's CSD, or each counterparty its account servicer.
        servicer = "" if block.link else element("AcctSvcr/Id/AnyBIC", report.heading.csd)
        for counterparty in block.counterparties:
            net = _directed("AggtdNetAmt", counterparty.net, block.currency)
            yield f"<PnltyPerCtrPty>{servicer}{_party(counterparty.party)}{net}\n"
            for penalty in counterparty.penalties:
                yield _penalty(penalty, block) + "\n"
            yield "</PnltyPerCtrPty>\n"
        yield "</Pnlty>\n"
    yield "</SctiesTxPnltiesRpt>\n"


def _joined(*parts: Xml | None) -> str:
    return "".join(filter(None, parts))


def _general(heading: Heading, has_activity: bool) -> str:
    period = element("DtMnth", str(Month.of(heading.day))) if heading.monthly else element("Dt", heading.day)
    if heading.covers:
        period = element("FrDtToDt", element("FrDt", heading.covers[0]), element("ToDt", heading.covers[1]))
    return _joined(
        element("RptPgntn", element("PgNb", 1), element("LastPgInd", True)),
        element(
            "RptGnlDtls",
            element("RptId", heading.id),
            element("RptDt/DtTm", heading.as_at),
            element("RptPrd", period),
            element("Frqcy/Cd", "MNTH" if heading.monthly else "DAIL"),
            element("PnltyListTp/Cd", heading.list_type),
            element("UpdTp/Cd", "DELT" if heading.number else "COMP"),
            element("ActvtyInd", has_activity),
        ),
        optional("AcctOwnr/Id/AnyBIC", heading.recipient),
        element("AcctSvcr/Id/AnyBIC", heading.csd),
    )


def _party(party: Party) -> Xml:
    return element("PtyId", element("Id/Id/AnyBIC", party.bic), element("Tp/Cd", party.capacity))


def _directed(path: str, units: int, currency: str, is_debit: bool = False) -> Xml:
    direction = element("CdtDbt", "DBIT" if is_debit or units < 0 else "CRDT")
    return element(path, amount("Amt", major(abs(units), currency), currency), direction)


def _short(text: str, longest: int = 35) -> str | None:
    """A part of an identifier could be another one, so one that is too long is left out."""
    return text if 0 < len(text) <= longest else None


def _block(block: Block) -> str:
    net, payment = block.global_net, block.payment
    return _joined(
        element("Ccy", block.currency),
        optional("Dt/Dt", block.day),
        _party(block.party),
        optional("CtrPtyCSD/Id/AnyBIC", block.link),
        None if net is None else _directed("AggtdAmt/GblNetAmt", net, block.currency),
        optional("CshAcct/Othr/Id", _short(payment.cash_account, 34)) if payment else None,
        element("CshSttlmDt", payment.payment_date) if payment else None,
        element("CshPnltyId", payment.reference) if payment else None,
    )


def _penalty(penalty: Penalty, block: Block) -> Xml:
    # The message has no flag like MT537's CMPU.
    note = penalty.note if penalty.is_for_collection else f"Not for collection. {penalty.note}".strip()
    return element(
        "PnltyDtls",
        element(
            "Id",
            element("MktInfrstrctrId", penalty.reference),
            element("Id", penalty.own_reference),
            optional("RallcnId/MktInfrstrctrId", penalty.reallocated_from),
        ),
        element("Tp", penalty.type),
        element("Inslvncy", True) if penalty.is_held else None,
        element(
            "Sts",
            element("Sts/Cd", penalty.status),
            element("Rsn", element("Rsn/Cd", penalty.reason), optional("AddtlStsRsn", note[:210])),
        ),
        _directed("CmptdAmt", penalty.amount, block.currency, penalty.is_debit),
        optional("ClctnMtd", penalty.method),
        element("NbOfDays", penalty.days),
        *(_calculation(each, penalty, block.currency) for each in penalty.calculations),
        element(
            "RltdTx",
            element(
                "Ref",
                element("AcctOwnrTxId", _short(penalty.participant_ref) or NO_REFERENCE),
                optional("AcctSvcrTxId", _short(penalty.instruction_id)),
                optional("MktInfrstrctrTxId", _short(penalty.infrastructure_ref)),
                optional("CmonId", _short(penalty.match_id)),
            ),
            _transaction(penalty.transaction, penalty.account) if penalty.transaction else None,
        ),
    )


def _rate(value: Decimal | None) -> Decimal | None:
    return fitting(value, 11, 10)


def _exactly(name: str, value: Decimal | None, currency: str | None) -> Xml | None:
    """ISO's rule C5 allows an amount only its currency's decimals. A rounded one would mislead, so it is left out."""
    fitted = fitting(value, 18, minor_digits(currency)) if currency else None
    return amount(name, fitted, currency) if currency and fitted is not None else None


def _calculation(day: Calculation, penalty: Penalty, currency: str) -> Xml:
    # ISO's rule C11: an instrument without an ISIN needs a description.
    without_isin = "Payment free of delivery" if penalty.method == Method.CASH else "Not given"
    named = element("Id/ISIN", penalty.isin) if penalty.isin else element("Id/Desc", without_isin)
    return element(
        "ClctnData",
        element("Dt", day.day),
        element("MssngRefData", True) if day.lacks_data else None,
        element("FinInstrmAttrbts", named, *_instrument(day)),
        optional("DscntRate/Rate", _rate(day.cash_rate)),
        *(
            element(
                "SubAmtPnltyBrkdwn",
                amount("Amt", major(minor(value, currency), currency), currency),
                optional("Tp", part),
            )
            for part, value in day.amounts
            if fitting(value, 15, minor_digits(currency)) is not None
        ),
    )


def _instrument(day: Calculation) -> Iterator[Xml | None]:
    is_cfi = len(day.instrument_class or "") == 6
    yield optional("ClssfctnTp/ClssfctnFinInstrm" if is_cfi else "ClssfctnTp/AltrnClssfctn/Id", day.instrument_class)
    yield optional("Lqdty", day.is_liquid)
    price = _exactly("Amt", day.price, day.price_currency) if day.price_currency else optional("Rate", _rate(day.price))
    if price:
        yield element("PricData", element("Val", price), optional("QtnDt/Dt", day.price_date))
    for used in day.exchange_rates:
        if rate := _rate(used.rate):
            pair = element("UnitCcy", "EUR"), element("QtdCcy", used.currency)
            yield element("FXData", element("XchgRate", rate), *pair, element("QtnDt/Dt", used.published))
    if (percent := _rate(day.security_rate)) is not None:
        yield element("SctiesPnltyRateData", optional("SMEGrwthMkt", day.is_sme), element("Rate", percent))


def _transaction(transaction: Transaction, account: str) -> Xml | None:
    quantity = fitting(transaction.quantity, 18, 5 if transaction.is_nominal else 17)
    if quantity is None:
        return None
    cash = _exactly("Amt", transaction.cash, transaction.currency)
    return element(
        "TxDtls",
        element("SttlmTxOrCorpActnEvtTp/SctiesTxTp/Cd", transaction.transaction_type),
        element("SttlmDt/Dt/Dt", transaction.isd),
        element("SfkpgAcct/Id", _short(account) or NO_REFERENCE),
        element("SctiesMvmntTp", transaction.movement),
        element("Pmt", transaction.payment),
        element("PstngQty/FaceAmt" if transaction.is_nominal else "PstngQty/Unit", quantity),
        element("PstngAmt", cash, element("CdtDbt", "DBIT" if transaction.pays_cash else "CRDT")) if cash else None,
        optional("AckdStsTmStmp", transaction.entered_at),
        optional("MtchdStsTmStmp", transaction.matched_at),
        optional("SttlmStsFlng/Rsn/Cd/Cd", transaction.failing_reason),
    )
