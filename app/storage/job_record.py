"""The job queue: the rows that queries give."""

from datetime import datetime

from app.storage.records import Record


class Job(Record):
    id: int
    kind: str
    payload: str
    state: str
    progress: str
    result: str | None
    attempts: int
    created_at: datetime
    created_by: str
    heard_at: datetime
