"""Announcements: the rows that queries give."""

from datetime import date, datetime

from app.storage.records import Record


class AnnouncementRow(Record):
    """With its withdrawal; those three columns are None while it stands."""

    id: int
    title: str
    text: str
    last_day: date
    to_all: bool
    sent_at: datetime
    sent_by: str
    reason: str | None
    withdrawn_at: datetime | None
    withdrawn_by: str | None
