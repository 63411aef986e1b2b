"""Reconciliations: the rows that queries give."""

from datetime import date, datetime

from app.storage.records import Record


class ReconciliationRow(Record):
    id: int
    user_id: int
    bics: str
    accounts: str | None
    name: str
    first_day: date
    last_day: date
    tolerance: str
    notices: str
    made_at: datetime


class LineRow(Record):
    reconciliation_id: int
    position: int
    result: str
    line: int | None
    own_id: str
    business_day: date | None
    side: str | None
    expected_currency: str | None
    expected: int | None
    participant: str | None
    reference: str | None
    currency: str | None
    charged: int | None
    cause: str | None
    cause_text: str | None
