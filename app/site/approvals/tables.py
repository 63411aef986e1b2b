from sqlalchemy import Column, ForeignKey, Table, Text

from app.rules.enums import StoredCode
from app.storage.schema import APPEND_ONLY, PRIVATE, Code, Id, Moment, Words, id_column, metadata


class ProposalState(StoredCode):
    APPROVED = "APPROVED"
    DECLINED = "DECLINED"
    WITHDRAWN = "WITHDRAWN"
    OUTDATED = "OUTDATED"
    LAPSED = "LAPSED"  # its subject has gone


proposals = Table(
    "proposals",
    metadata,
    id_column(),
    Column("kind", Code, nullable=False),
    Column("title", Words, nullable=False),
    Column("payload", Text, nullable=False),  # JSON, for the kind's action
    Column("preview", Text, nullable=False),  # JSON of `preview.Preview`
    Column("proposed_at", Moment, nullable=False),
    Column("proposed_by", Code, nullable=False),
    info=APPEND_ONLY | PRIVATE,
)

# What a proposal is about, such as "month:2026-11" or "appeal:12".
proposal_subjects = Table(
    "proposal_subjects",
    metadata,
    Column("subject", Code, primary_key=True),
    Column("proposal_id", Id, ForeignKey("proposals.id"), primary_key=True, index=True),
    info=APPEND_ONLY,
)

# At most one row for a proposal, so two people deciding at once cannot both win.
proposal_endings = Table(
    "proposal_endings",
    metadata,
    Column("proposal_id", Id, ForeignKey("proposals.id"), primary_key=True, autoincrement=False),
    Column("state", Code, nullable=False),  # a `ProposalState`
    Column("note", Words, nullable=False),
    Column("ended_at", Moment, nullable=False),
    Column("ended_by", Text, nullable=False),
    info=APPEND_ONLY,
)
