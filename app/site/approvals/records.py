"""Approvals: the rows that queries give."""

from datetime import datetime

from app.storage.records import Record


class ProposalRow(Record):
    """With its ending; those four columns are None while it is pending."""

    id: int
    kind: str
    title: str
    payload: str
    preview: str
    proposed_at: datetime
    proposed_by: str
    state: str | None
    note: str | None
    ended_at: datetime | None
    ended_by: str | None
