from sqlalchemy import BigInteger, Boolean, Column, ForeignKey, Integer, Table, Text

from app.storage.schema import PRIVATE, Code, Id, Moment, Words, id_column, metadata

# A request to change one penalty, as it stands. Its history is in the audit log.
change_requests = Table(
    "change_requests",
    metadata,
    id_column(),
    Column("penalty_id", Id, ForeignKey("penalties.id"), nullable=False, index=True),
    Column("addressee", Code, nullable=False),  # T2S, or a linked CSD's BIC
    Column("kind", Code, nullable=False),
    Column("reason", Code, nullable=False),
    Column("note", Words, nullable=False),
    Column("revision", Integer, nullable=False),  # this and the next two: the penalty when the request was made
    Column("currency", Code, nullable=False),
    Column("amount", BigInteger, nullable=False),
    Column("expected", BigInteger),
    Column("appeal_id", Id, ForeignKey("appeals.id")),  # that led to it
    Column("made_at", Moment, nullable=False),
    Column("made_by", Text, nullable=False),
    Column("sent_at", Moment),
    Column("sent_note", Text, nullable=False),
    Column("ending", Code),  # REFUSED or WITHDRAWN
    Column("ended_at", Moment),
    Column("ending_note", Words, nullable=False),
    # `answers` derives these from the penalty's revisions: the one that confirms it, and the last that it has read.
    Column("confirmed_by", Id),
    Column("last_read", Id, nullable=False),
    info=PRIVATE,
)

# An accepted appeal whose end depends on requests.
passed_appeals = Table(
    "passed_appeals",
    metadata,
    Column("appeal_id", Id, ForeignKey("appeals.id"), primary_key=True, autoincrement=False),
    Column("is_answered", Boolean, nullable=False),  # the answers have ended it
    info=PRIVATE,
)

# Its accepted penalties. Two appeals that ask for the same change share one request.
passed_penalties = Table(
    "passed_penalties",
    metadata,
    Column("appeal_id", Id, ForeignKey("appeals.id"), primary_key=True),
    Column("penalty_id", Id, ForeignKey("penalties.id"), primary_key=True),
    Column("request_id", Id, ForeignKey("change_requests.id"), index=True),  # none if it needed no request
    info=PRIVATE,
)
