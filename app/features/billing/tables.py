from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Date,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    Integer,
    Table,
    Text,
    UniqueConstraint,
)

from app.storage.schema import APPEND_ONLY, PRIVATE, Code, Id, Moment, Words, id_column, metadata


def _act() -> list[Column[object]]:
    return [Column("at", Moment, nullable=False), Column("actor", Text, nullable=False)]


def _run_id(*, primary_key: bool = False) -> Column[object]:
    return Column("run_id", Id, ForeignKey("payment_runs.id"), primary_key=primary_key, nullable=False)


# The close issues version 1 of a month's figures; each reissue adds one.
payment_runs = Table(
    "payment_runs",
    metadata,
    id_column(),
    Column("month", Code, ForeignKey("closes.month"), nullable=False),
    Column("version", Integer, nullable=False),
    Column("last_revision", Id, nullable=False),
    Column("reason", Text, nullable=False),  # in words that participants may read
    Column("terms", Text, nullable=False),  # JSON of `terms.Terms`
    *_act(),
    UniqueConstraint("month", "version"),
    info=APPEND_ONLY,
)

run_nets = Table(
    "run_nets",
    metadata,
    _run_id(primary_key=True),
    *(
        Column(name, Code, primary_key=True)
        for name in ("participant", "counterparty", "currency", "link", "treatment")
    ),
    Column("penalties", Integer, nullable=False),
    Column("credit", BigInteger, nullable=False),
    Column("debit", BigInteger, nullable=False),
    info=APPEND_ONLY | PRIVATE,
)

# One PFOD instruction between the CSD and a participant.
payments = Table(
    "payments",
    metadata,
    id_column(),
    Column("reference", Code, nullable=False, unique=True),
    _run_id(),
    Column("month", Code, nullable=False),
    Column("participant", Code, nullable=False),
    Column("link", Code, nullable=False),
    Column("currency", Code, nullable=False),
    Column("direction", Code, nullable=False),
    Column("amount", BigInteger, nullable=False),
    Column("trade_date", Date, nullable=False),
    Column("payment_date", Date, nullable=False),
    Column("cash_account", Text, nullable=False),
    Column("csd_account", Text, nullable=False),
    Column("already_matched", Boolean, nullable=False),
    Index(None, "month", "participant"),
    info=APPEND_ONLY | PRIVATE,
)

# A payment's state is that of its latest event, and OPEN before the first.
payment_events = Table(
    "payment_events",
    metadata,
    id_column(),
    Column("payment_id", Id, ForeignKey("payments.id"), nullable=False, index=True),
    Column("state", Code, nullable=False),  # OPEN, SETTLED or CANCELLED
    Column("day", Date, nullable=False),  # the value date, where cash moved
    Column("run_id", Id, ForeignKey("payment_runs.id"), nullable=False),  # the version then in force
    Column("note", Words, nullable=False),
    *_act(),
    info=APPEND_ONLY,
)

payment_notices = Table(
    "payment_notices",
    metadata,
    Column("payment_id", Id, ForeignKey("payments.id"), primary_key=True, autoincrement=False),
    *_act(),
    info=APPEND_ONLY,
)

# Version 1 has one for every participant; a later one only for those whose figures it changes.
statements = Table(
    "statements",
    metadata,
    _run_id(primary_key=True),
    Column("participant", Code, primary_key=True),
    Column("lei", Code),
    Column("language", Code),  # none is English
    info=APPEND_ONLY | PRIVATE,
)

statement_files = Table(
    "statement_files",
    metadata,
    Column("run_id", Id, primary_key=True, autoincrement=False),
    Column("participant", Code, primary_key=True),
    Column("digest", Code, nullable=False),  # the PDF in `blobs`
    ForeignKeyConstraint(["run_id", "participant"], ["statements.run_id", "statements.participant"]),
    info=APPEND_ONLY | PRIVATE,
)

cost_charges = Table(
    "cost_charges",
    metadata,
    Column("month", Code, ForeignKey("closes.month"), primary_key=True),
    *(Column(name, Code, primary_key=True) for name in ("participant", "item", "basis")),
    Column("currency", Code, nullable=False),
    *(Column(name, BigInteger, nullable=False) for name in ("cost", "weight", "all_weights", "amount")),
    info=APPEND_ONLY | PRIVATE,
)

# What another CSD or a CCP reported for a month. The latest filing of each sender is in force.
filings = Table(
    "filings",
    metadata,
    id_column(),
    Column("month", Code, nullable=False, index=True),
    Column("kind", Code, nullable=False),  # CSD or CCP
    Column("sender", Code, nullable=False),
    Column("name", Text, nullable=False),
    Column("figures", Text, nullable=False),  # JSON of `reconciliation.Figure`s
    *_act(),
    info=APPEND_ONLY | PRIVATE,
)
