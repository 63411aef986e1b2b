"""Writes a payment free of delivery as sese.023.002.11, on the terms of KDPW XIV.6."""

from collections.abc import Iterator, Mapping
from datetime import datetime

from app.errors import Refusal
from app.features.billing.payments import Payment
from app.features.messages.report import NO_REFERENCE
from app.formats.writers import fin
from app.formats.writers.iso20022 import Header, Xml, amount, document, element, fitting, institution, optional
from app.rules import payout
from app.rules.money import major

DEFINITION = "sese.023.002.11"


def write(
    payment: Payment,
    csd: str,
    issued_at: datetime,
    securities_accounts: Mapping[str, str],
    *,
    csd_leg: bool,
    header: bool = False,
) -> Iterator[str]:
    """The CSD's own leg of the payment, or the participant's. The accounts are by BIC."""
    owner, other = (csd, payment.participant) if csd_leg else (payment.participant, csd)
    held = {bic: fin.reference(securities_accounts.get(bic, ""), 35) for bic in (owner, other)}

    def side(name: str, party: str) -> Xml:
        # Only another CSD instructs its own leg, and it is its own depository.
        depository = csd if payment.already_matched else party
        account = optional("SfkpgAcct/Id", held[party]) if party == other else None
        return element(
            name, element("Dpstry/Id/AnyBIC", depository), element("Pty1", element("Id/AnyBIC", party), account)
        )

    is_credited = (payment.direction == payout.COLLECT) == csd_leg
    reference = payment.reference + ("C" if csd_leg else "")
    value = major(payment.amount, payment.currency)
    if fitting(value, 14, 5) is None:
        raise Refusal(f"Payment {payment.reference} has more digits than a sese.023 holds.")
    account = fin.reference(payment.csd_account if csd_leg else payment.cash_account, 34)
    instruction = element(
        "SctiesSttlmTxInstr",
        element("TxId", reference),
        # The leg that is credited delivers, as it would against payment (ECSDA Framework 10.1.1).
        element(
            "SttlmTpAndAddtlParams", element("SctiesMvmntTp", "DELI" if is_credited else "RECE"), element("Pmt", "APMT")
        ),
        element(
            "TradDtls",
            element("TradDt/Dt/Dt", payment.trade_date),
            element("SttlmDt/Dt/Dt", payment.payment_date),
            element("MtchgSts/Cd", "MACH" if payment.already_matched else "NMAT"),
        ),
        element("FinInstrmId/ISIN", payout.ISIN),
        element(
            "QtyAndAcctDtls",
            element("SttlmQty/Qty/Unit", 0),
            element("AcctOwnr/Id/AnyBIC", owner),
            element("SfkpgAcct/Id", held[owner] or NO_REFERENCE),
            element("CshAcct/Prtry", account) if account else None,
        ),
        element(
            "SttlmParams",
            element("Prty/Nmrc", payout.PRIORITY),
            element("SctiesTxTp/Cd", payout.TRANSACTION_TYPE),
            element("PrtlSttlmInd", payout.PARTIAL_SETTLEMENT),
            element("ModCxlAllwd/Ind", not payment.already_matched),
        ),
        side("DlvrgSttlmPties", owner if is_credited else other),
        side("RcvgSttlmPties", other if is_credited else owner),
        element(
            "SttlmAmt", amount("Amt", value, payment.currency), element("CdtDbtInd", "CRDT" if is_credited else "DBIT")
        ),
    )
    addressed = Header(institution(csd), institution(owner), reference, issued_at)
    return document(DEFINITION, [instruction, "\n"], addressed if header else None)
