"""Supervision: the rows that queries give."""

from datetime import date, datetime

from app.storage.records import Record


class ArrangementRow(Record):
    id: int
    participant: str
    day: date
    involved: str
    reasons: str
    agreed: str
    review_on: date | None
    concluded: bool
    at: datetime
    actor: str


class NoticeRow(Record):
    id: int
    participant: str
    sss: str
    month: str
    active_days: int
    days_below: int
    document: str
    at: datetime
    actor: str


class VersionRow(Record):
    """A report as it was submitted or published."""

    id: int
    kind: str
    period: str
    sss: str
    version: int
    note: str
    fingerprint: str
    fields: str
    workbook: str
    message: str | None
    at: datetime
    actor: str


class VersionHeader(Record):
    """A `VersionRow` without its contents."""

    id: int
    kind: str
    period: str
    sss: str
    version: int
    at: datetime
    actor: str
