from sqlalchemy import BigInteger, Boolean, Column, ForeignKey, Integer, Table, Text, UniqueConstraint

from app.storage.schema import APPEND_ONLY, PRIVATE, Code, Id, Moment, Words, id_column, metadata

# An appeal as it stands. Its history is in `appeal_events`.
appeals = Table(
    "appeals",
    metadata,
    id_column(),
    Column("appellant", Code, nullable=False, index=True),
    Column("request", Code, nullable=False),
    Column("ground", Code, nullable=False),
    Column("month", Code, nullable=False),  # the earliest of its penalties'
    Column("status", Code, nullable=False, index=True),
    Column("assignee", Code),
    Column("submission_key", Code, nullable=False),
    Column("lodged_at", Moment, nullable=False),
    Column("lodged_by", Text, nullable=False),
    Column("ended_at", Moment),
    UniqueConstraint("appellant", "submission_key"),
    info=PRIVATE,
)

appeal_penalties = Table(
    "appeal_penalties",
    metadata,
    Column("appeal_id", Id, ForeignKey("appeals.id"), primary_key=True),
    Column("penalty_id", Id, ForeignKey("penalties.id"), primary_key=True, index=True),
    Column("revision", Integer, nullable=False),  # as appealed
    Column("currency", Code, nullable=False),
    Column("amount", BigInteger, nullable=False),
    Column("expected", BigInteger),
    Column("account", Code, nullable=False),
    Column("counterparty", Code, nullable=False, index=True),
    Column("counterparty_account", Code, nullable=False),
    Column("consent", Code),  # the counterparty's answer to a re-allocation: AGREED or OBJECTED
    Column("granted", Boolean),
    Column("sequel", Code),  # what its appellant was last told became of a granted one: see `sequels`
    info=PRIVATE,
)

appeal_events = Table(
    "appeal_events",
    metadata,
    id_column(),
    Column("appeal_id", Id, ForeignKey("appeals.id"), nullable=False, index=True),
    Column("kind", Code, nullable=False),
    Column("party", Code, nullable=False),  # the BIC that acted; empty for the CSD
    Column("audience", Code, nullable=False),  # the BIC that may read it besides the CSD; empty for none
    Column("text", Words, nullable=False),
    Column("at", Moment, nullable=False),
    Column("actor", Text, nullable=False),
    info=APPEND_ONLY | PRIVATE,
)

appeal_attachments = Table(
    "appeal_attachments",
    metadata,
    id_column(),
    Column("appeal_id", Id, ForeignKey("appeals.id"), nullable=False, index=True),
    Column("event_id", Id, ForeignKey("appeal_events.id"), nullable=False),
    Column("name", Text, nullable=False),
    Column("size", Integer, nullable=False),
    Column("digest", Code, nullable=False),  # in `blobs`
    info=APPEND_ONLY | PRIVATE,
)
