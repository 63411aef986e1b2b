"""Daily reports: the rows that queries give."""

from datetime import date

from app.storage.records import Record


class ReportLineRow(Record):
    """One penalty in one report, from one side."""

    report_id: int
    penalty_id: int
    after_id: int
    payer: str
    payee: str
    reference: str
    business_day: date
    type: str
    match_id: str
    link: str
    origin: str
    status: str
    reason: str
    method: str
    isin: str | None
    days: int
    currency: str
    amount: int
    flags: str
    note: str
    revision: int
    side: str
    instruction_id: str
    account: str
    participant_ref: str
    previous_status: str | None
    previous_currency: str | None
    previous_amount: int | None
