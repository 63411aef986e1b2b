"""The history of loads: the rows that queries give."""

from datetime import date, datetime

from app.storage.records import Record


class LoadRow(Record):
    id: int
    kind: str
    name: str
    digest: str
    row_count: int
    first_day: date | None
    last_day: date | None
    archive: str | None
    manual: bool
    loaded_at: datetime
    loaded_by: str
    report: str
    withdrawn_at: datetime | None
    withdrawn_by: str | None
