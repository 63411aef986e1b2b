"""The columns of the exports of penalties in words, for a workbook that a person reads."""

from dataclasses import replace

from app.formats.writers.table import Export
from app.language import label, shown

STYLES = ("names", "words")  # the first is for programs, and never changes
_WORDS = {
    "reference": label("Penalty reference"),
    "business_day": label("Business day"),
    "type": label("Type (SEFP: fail; LMFP: late matching)"),
    "status": label("Status"),
    "reason": label("Reason for the revision"),
    "revision": label("Revision"),
    "method": label("Formula"),
    "payer": label("Payer's BIC"),
    "payee": label("Payee's BIC"),
    "match_id": label("Match id"),
    "instruction_id": label("Instruction"),
    "isin": label("ISIN"),
    "days": label("Days charged"),
    "currency": label("Currency"),
    "amount": label("Amount"),
    "flags": label("Flags"),
    "side": label("Debit or credit"),
    "account": label("Account"),
    "participant_ref": label("Own reference"),
    "link": label("Other CSD"),
    "origin": label("Reference at the other CSD"),
    "provisional": label("Provisional"),
    "fail_reason": label("Reason for the fail"),
    "isd": label("Intended settlement date"),
    "trade_date": label("Trade date"),
    "quantity": label("Quantity"),
    "cash_amount": label("Cash amount"),
    "instrument_name": label("Instrument"),
    "payer_name": label("Payer"),
    "payee_name": label("Payee"),
    "common_reference": label("Common reference"),
    "signed_amount": label("Amount with sign (a debit is negative)"),
    "client": label("Client"),
    "report": label("Report number"),
    "report_day": label("Day of the report"),
    "previous_status": label("Status before"),
    "previous_currency": label("Currency before"),
    "previous_amount": label("Amount before"),
    "note": label("Note"),
    "day": label("Day charged"),
    "price": label("Reference price"),
    "price_currency": label("Currency of the price"),
    "in_percent": label("Price in percent of the nominal"),
    "from_rate": label("Euro rate of the price's currency"),
    "to_rate": label("Euro rate of the penalty's currency"),
    "security_rate": label("Security rate (basis points a day)"),
    "cash_rate": label("Cash rate (percent a year)"),
    "rounding": label("Rounding"),
    "missing": label("Data missing"),
    "participant": label("Participant"),
    "counterparty": label("Counterparty's BIC"),
    "name": label("Name"),
    "penalties": label("Penalties"),
    "debit": label("Debits"),
    "credit": label("Credits"),
    "net": label("Net"),
    "first_day": label("First day"),
    "last_day": label("Last day"),
    "leg": label("Delivery or receipt"),
    "left_after_both": label("Left after both (once for each day, instrument and currency)"),
}


def headings(style: str | None) -> dict[str, str]:
    """In the reader's language, so ask for them before a download starts."""
    return {name: shown(words) for name, words in _WORDS.items()} if style == "words" else {}


def headed(export: Export, words: dict[str, str]) -> Export:
    return replace(export, columns=[words.get(name, name) for name in export.columns])
