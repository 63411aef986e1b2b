from sqlalchemy import Boolean, Column, Date, ForeignKey, Table, Text

from app.rules.enums import StoredCode
from app.storage.schema import APPEND_ONLY, PRIVATE, Code, Id, Moment, id_column, metadata


class EventKind(StoredCode):
    ASKED = "ASKED"
    OBSERVED = "OBSERVED"
    DECIDED = "DECIDED"


class Verdict(StoredCode):
    NO_ACTION = "NO_ACTION"
    MONITOR = "MONITOR"
    SUSPEND = "SUSPEND"


notice_events = Table(
    "notice_events",
    metadata,
    id_column(),
    Column("notice_id", Id, ForeignKey("systematic_notices.id"), nullable=False, index=True),
    Column("participant", Code, nullable=False),
    Column("kind", Code, nullable=False),
    Column("text", Text, nullable=False),
    Column("answer_by", Date),  # of ASKED
    Column("verdict", Code),  # of DECIDED
    Column("by_firm", Boolean, nullable=False),  # false also for observations that staff entered from a letter
    Column("at", Moment, nullable=False),
    Column("actor", Text, nullable=False),
    info=APPEND_ONLY | PRIVATE,
)
