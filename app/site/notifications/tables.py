from sqlalchemy import Boolean, Column, ForeignKey, Index, Integer, Table, Text

from app.rules.enums import StoredCode
from app.storage.schema import Code, Id, Moment, Words, id_column, metadata


class MailState(StoredCode):
    WAITING = "WAITING"
    SENT = "SENT"
    BOUNCED = "BOUNCED"
    DROPPED = "DROPPED"


notifications = Table(
    "notifications",
    metadata,
    id_column(),
    Column("user_id", Id, ForeignKey("users.id"), nullable=False),
    Column("topic", Code, nullable=False),
    Column("subject", Words, nullable=False),
    Column("text", Words, nullable=False),
    Column("path", Text, nullable=False),
    Column("at", Moment, nullable=False),
    Column("is_read", Boolean, nullable=False, default=False),
    Column("digest", Code),  # the kind of news that may join it: see `digests`
    Column("gathered", Integer),  # how much news it stands for
    Index(None, "user_id", "is_read"),
)

# With no row, a user gets a topic both ways.
preferences = Table(
    "notification_preferences",
    metadata,
    Column("user_id", Id, ForeignKey("users.id"), primary_key=True),
    Column("topic", Code, primary_key=True),
    Column("in_portal", Boolean, nullable=False),
    Column("by_mail", Boolean, nullable=False),
)

# Times here are by the real clock, also in a sandbox.
outbox = Table(
    "outbox",
    metadata,
    id_column(),
    Column("message_id", Code, nullable=False),  # the same on every attempt, so a repeat can be told
    Column("recipient", Text, nullable=False),
    Column("subject", Words, nullable=False),
    Column("body", Words, nullable=False),
    Column("queued_at", Moment, nullable=False),
    Column("state", Code, nullable=False),  # WAITING, SENT, BOUNCED by the server for good, or DROPPED with its link
    Column("attempts", Integer, nullable=False, default=0),
    Column("next_attempt_at", Moment, nullable=False),
    Column("last_error", Text),
    Column("link", Code),  # the key of an account link, whose code is put in only as the message is sent
    Column("digest", Code, index=True),
    Column("gathered", Integer),  # none once the worker has taken it, after which nothing joins it
    Index(None, "state", "next_attempt_at"),
)

# What has been said once, and must not be said again.
reminders = Table("reminders", metadata, Column("key", Code, primary_key=True))
