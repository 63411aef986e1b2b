"""Observations: the rows that queries give."""

from datetime import date, datetime

from app.storage.records import Record


class EventRow(Record):
    notice_id: int
    kind: str
    text: str
    answer_by: date | None
    verdict: str | None
    by_firm: bool
    at: datetime
    actor: str
