from sqlalchemy import Boolean, Column, Date, ForeignKey, Table, Text

from app.storage.schema import APPEND_ONLY, PRIVATE, Code, Id, Moment, id_column, metadata

announcements = Table(
    "announcements",
    metadata,
    id_column(),
    Column("title", Text, nullable=False),
    Column("text", Text, nullable=False),
    Column("last_day", Date, nullable=False),  # on which home pages show it
    Column("to_all", Boolean, nullable=False),  # also to a participant that joins later
    Column("sent_at", Moment, nullable=False),
    Column("sent_by", Text, nullable=False),
    info=APPEND_ONLY,
)

# Of an announcement that is not to all.
announcement_recipients = Table(
    "announcement_recipients",
    metadata,
    Column("announcement_id", Id, ForeignKey("announcements.id"), primary_key=True),
    Column("participant", Code, primary_key=True),
    info=APPEND_ONLY | PRIVATE,
)

announcement_withdrawals = Table(
    "announcement_withdrawals",
    metadata,
    Column("announcement_id", Id, ForeignKey("announcements.id"), primary_key=True, autoincrement=False),
    Column("reason", Text, nullable=False),
    Column("withdrawn_at", Moment, nullable=False),
    Column("withdrawn_by", Text, nullable=False),
    info=APPEND_ONLY,
)
