"""Accounts: the rows that queries give."""

from datetime import datetime

from app.storage.records import Record


class SessionRow(Record):
    id: int
    token_hash: str
    user_id: int
    stamp: str
    complete: bool
    method: str
    two_factors: bool
    address: str
    browser: str
    started_at: datetime
    proved_at: datetime
    seen_at: datetime


class UnfiledRow(Record):
    """A record on its way to the audit log."""

    id: int
    key: str
    at: datetime
    actor: str
    action: str
    subject: str
    detail: str
