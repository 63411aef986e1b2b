"""Writes a report as semt.044.001.01, in the order of its schema."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from app.features.messages.report import NO_REFERENCE, Block, Heading, Party, Penalty, Report, Transaction
from app.formats.writers.iso20022 import Header, Xml, amount, document, element, fitting, institution, optional
from app.rules.amount import Charge, Terms
from app.rules.money import major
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
        for counterparty in block.counterparties:
            net = _directed("AggtdNetAmt", counterparty.net, block.currency)
            yield f"<PnltyPerCtrPty>{_party(counterparty.party)}{net}\n"
            for penalty in counterparty.penalties:
                yield _penalty(penalty, block) + "\n"
            yield "</PnltyPerCtrPty>\n"
        yield "</Pnlty>\n"
    yield "</SctiesTxPnltiesRpt>\n"


def _joined(*parts: Xml | None) -> str:
    return "".join(filter(None, parts))


def _general(heading: Heading, has_activity: bool) -> str:
    period = element("DtMnth", str(Month.of(heading.day))) if heading.monthly else element("Dt", heading.day)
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
            element("Rsn", element("Rsn/Cd", penalty.reason), optional("AddtlStsRsn", penalty.note[:210])),
        ),
        _directed("CmptdAmt", penalty.amount, block.currency, penalty.is_debit),
        optional("ClctnMtd", penalty.method),
        element("NbOfDays", penalty.days),
        *(_calculation(penalty, day, charge) for day, charge in penalty.calculations),
        element(
            "RltdTx",
            element(
                "Ref",
                element("AcctOwnrTxId", _short(penalty.participant_ref) or NO_REFERENCE),
                optional("AcctSvcrTxId", _short(penalty.instruction_id)),
                optional("CmonId", _short(penalty.match_id)),
            ),
            _transaction(penalty.transaction, penalty.account) if penalty.transaction else None,
        ),
    )


def _rate(value: Decimal | None) -> Decimal | None:
    return fitting(value, 11, 10)


def _calculation(penalty: Penalty, day: date, charge: Charge | None) -> Xml:
    isin = element("Id", optional("ISIN", penalty.isin))
    if charge is None:
        missing = element("MssngRefData", True) if penalty.lacks_data else None
        return element("ClctnData", element("Dt", day), missing, element("FinInstrmAttrbts", isin))
    terms = charge.terms
    part = {"SECU": "SECU", "MIXE": "SECU", "CASH": "CASH"}.get(terms.method)
    return element(
        "ClctnData",
        element("Dt", day),
        element("MssngRefData", True) if terms.missing else None,
        element("FinInstrmAttrbts", isin, *_instrument(terms)),
        optional("DscntRate/Rate", _rate(terms.cash_rate)),
        element(
            "SubAmtPnltyBrkdwn",
            amount("Amt", major(charge.amount, terms.currency), terms.currency),
            optional("Tp", part),
        ),
    )


def _instrument(terms: Terms) -> Iterator[Xml | None]:
    yield optional("ClssfctnTp/ClssfctnFinInstrm", terms.cfi)
    if terms.category in ("liquid_shares", "illiquid_shares"):
        yield element("Lqdty", terms.category == "liquid_shares")
    price = _rate(terms.price) if terms.in_percent else fitting(terms.price, 18, 5)
    if price is not None and terms.price_currency:
        value = element("Rate", price) if terms.in_percent else amount("Amt", price, terms.price_currency)
        yield element("PricData", element("Val", value), optional("QtnDt/Dt", terms.price_date))
    for used in (terms.from_rate, terms.to_rate):
        if used and (rate := _rate(used.rate)):
            pair = element("UnitCcy", "EUR"), element("QtdCcy", used.currency)
            yield element("FXData", element("XchgRate", rate), *pair, element("QtnDt/Dt", used.published))
    if terms.security_rate is not None and (percent := _rate(terms.security_rate.scaleb(-2))) is not None:
        is_sme = element("SMEGrwthMkt", True) if terms.category in ("sme", "sme_debt") else None
        yield element("SctiesPnltyRateData", is_sme, element("Rate", percent))


def _transaction(transaction: Transaction, account: str) -> Xml | None:
    quantity = fitting(transaction.quantity, 18, 5 if transaction.is_nominal else 17)
    if quantity is None:
        return None
    leg, cash, posted = transaction.leg, fitting(transaction.cash, 18, 5), None
    if cash is not None and transaction.currency:
        direction = element("CdtDbt", "DBIT" if transaction.pays_cash else "CRDT")
        posted = element("PstngAmt", amount("Amt", cash, transaction.currency), direction)
    return element(
        "TxDtls",
        element("SttlmTxOrCorpActnEvtTp/SctiesTxTp/Cd", leg.transaction_type),
        element("SttlmDt/Dt/Dt", transaction.isd),
        element("SfkpgAcct/Id", _short(account) or NO_REFERENCE),
        element("SctiesMvmntTp", transaction.movement),
        element("Pmt", transaction.payment),
        element("PstngQty/FaceAmt" if transaction.is_nominal else "PstngQty/Unit", quantity),
        posted,
        element("AckdStsTmStmp", leg.entered_at),
        element("MtchdStsTmStmp", transaction.matched_at),
        optional("SttlmStsFlng/Rsn/Cd/Cd", transaction.failing_reason),
    )
