"""Notifications: the rows that queries give."""

from datetime import datetime

from app.storage.records import Record


class PreferenceRow(Record):
    user_id: int
    topic: str
    in_portal: bool
    by_mail: bool


class LetterRow(Record):
    id: int
    message_id: str
    recipient: str
    subject: str
    body: str
    queued_at: datetime
    state: str
    attempts: int
    next_attempt_at: datetime
    last_error: str | None
    link: str | None


class NotificationRow(Record):
    id: int
    topic: str
    subject: str
    text: str
    path: str
    at: datetime
    is_read: bool
