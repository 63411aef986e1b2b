"""Requests: the rows that queries give."""

from datetime import date, datetime

from app.storage.records import Record


class RequestRow(Record):
    """With its penalty, and the revision that confirms it."""

    id: int
    state: str
    penalty_id: int
    addressee: str
    kind: str
    reason: str
    note: str
    revision: int
    currency: str
    amount: int
    expected: int | None
    appeal_id: int | None
    made_at: datetime
    made_by: str
    sent_at: datetime | None
    sent_note: str
    ending: str | None
    ended_at: datetime | None
    ending_note: str
    confirmed_by: int | None
    reference: str
    origin: str
    business_day: date
    month: str
    type: str
    match_id: str
    isin: str | None
    payer: str
    payee: str
    latest_revision: int  # the id
    confirmed_at: datetime | None
    confirming_load: int | None


class Waiting(Record):
    """Unanswered requests that are alike."""

    month: str
    addressee: str
    state: str
    requests: int
    newest: int


class LaterRevision(Record):
    id: int
    penalty_id: int
    number: int
    status: str
    currency: str
    amount: int
    stored_cause: str
    is_withdrawn: bool  # its load is
