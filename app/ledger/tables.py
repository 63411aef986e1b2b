from sqlalchemy import BigInteger, Column, Date, ForeignKey, Index, Integer, Table, Text, UniqueConstraint, text

from app.storage.loads import load_id_column
from app.storage.schema import APPEND_ONLY, ONLY_ON, PRIVATE, Code, Id, Moment, Words, id_column, metadata

# One business day of one settlement system, from one file. The latest that stands is in force.
batches = Table(
    "batches",
    metadata,
    id_column(),
    load_id_column(),
    Column("business_day", Date, nullable=False, index=True),
    Column("sss", Code, nullable=False),
    Column("pair_count", Integer, nullable=False),
    Column("unmatched_count", Integer, nullable=False),
    Column("pairs_archive", Code, nullable=False),  # Parquet in `blobs`, one row a pair
    Column("unmatched_archive", Code),  # the same, one row an instruction
    info=APPEND_ONLY,
)

# The pairs in force that did not simply settle on time. Rebuilt from the archive with their day.
pairs = Table(
    "pairs",
    metadata,
    Column("match_id", Code, primary_key=True),
    Column("sss", Code, primary_key=True),
    Column("business_day", Date, primary_key=True, index=True),
    Column("isd", Date, nullable=False),
    Column("isin", Code),
    Column("status", Code, nullable=False),
    Column("deliverer", Code, nullable=False),
    Column("deliverer_account", Code),
    Column("receiver", Code, nullable=False),
    Column("receiver_account", Code),
    Column("place_of_clearing", Code),
    Column("body", Text, nullable=False),  # JSON of `rules.pair.Pair`
    info=PRIVATE,
)

# One action that revised penalties.
changes = Table(
    "changes",
    metadata,
    id_column(),
    Column("at", Moment, nullable=False),
    Column("actor", Text, nullable=False),
    Column("cause", Words, nullable=False),  # in words that participants may read
    load_id_column(nullable=True),
    info=APPEND_ONLY,
)


def _state() -> list[Column[object]]:
    """What a revision says. `penalties` repeats its latest one."""
    return [
        Column("status", Code, nullable=False),
        Column("method", Code, nullable=False),
        Column("isin", Code),
        Column("currency", Code, nullable=False),
        Column("amount", BigInteger, nullable=False),
        Column("days", Integer, nullable=False),
        Column("flags", Code, nullable=False),
        Column("payer_account", Code, nullable=False),
        Column("payer_instruction", Code, nullable=False),
        Column("payer_ref", Code, nullable=False),
        Column("payee_account", Code, nullable=False),
        Column("payee_instruction", Code, nullable=False),
        Column("payee_ref", Code, nullable=False),
        Column("reason", Code, nullable=False),  # ISO 20022: NEWP, UPDT, RALO, or a removal's code
    ]


def _by_day(name: str, own: str, other: str) -> tuple[Index, Index]:
    """A firm's side in the list's order. SQLite's also holds what its views add up, so that they fetch no rows."""
    key = (own, "business_day", "id")
    shared = ("currency", "amount", "type", "status", "days", "isin", "payer_movement", "link", "flags", "revision_id")
    sided = (other, f"{own}_account", f"{own}_instruction", f"{own}_ref")
    return (
        Index(None, *key, info={ONLY_ON: "postgresql"}),
        Index(name, *key, *shared, *sided, "sss", "match_id", info={ONLY_ON: "sqlite"}),
    )


_REVISED = text("revision > 1")
_FLAGGED = text("flags != ''")
# A query uses the index of these only if it has this very condition.
NOT_FOR_COLLECTION = text("flags LIKE '%NOT_COLLECTED%'")

penalties = Table(
    "penalties",
    metadata,
    id_column(),
    Column("reference", Code, nullable=False, unique=True),
    Column("business_day", Date, nullable=False),
    Column("month", Code, nullable=False),
    Column("sss", Code, nullable=False),
    Column("match_id", Code, nullable=False),
    Column("type", Code, nullable=False),
    Column("side", Code, nullable=False),  # the paying leg, D or R; empty for another CSD's penalty, T for T2S's
    Column("payer", Code, nullable=False),
    Column("payee", Code, nullable=False),
    Column("link", Code, nullable=False),  # the CSD that calculated it, or on T2S the counterparty's; empty if ours
    Column("origin", Code, nullable=False),  # its reference at that CSD
    Column("revision", Integer, nullable=False),
    Column("revision_id", Id, nullable=False),
    *_state(),
    # The `Facts` of its latest revision.
    *(Column(name, Code, nullable=False, server_default="") for name in ("fail_reason", "payer_movement")),
    *(Column(name, Date) for name in ("isd", "trade_date")),
    *(Column(name, Text, nullable=False, server_default="") for name in ("quantity", "cash_amount")),
    Index(None, "business_day", "id"),
    Index(None, "match_id"),
    *_by_day("debits_by_day", "payer", "payee"),
    *_by_day("credits_by_day", "payee", "payer"),
    Index("penalties_by_amount", "month", "currency", "amount", "id"),
    Index("debits_by_amount", "payer", "month", "currency", "amount", "id"),
    Index("credits_by_amount", "payee", "month", "currency", "amount", "id"),
    Index("penalties_revised", "business_day", "payer", "payee", sqlite_where=_REVISED, postgresql_where=_REVISED),
    Index("penalties_flagged", "business_day", "flags", sqlite_where=_FLAGGED, postgresql_where=_FLAGGED),
    Index(
        "penalties_uncollected", "business_day", sqlite_where=NOT_FOR_COLLECTION, postgresql_where=NOT_FOR_COLLECTION
    ),
    info=PRIVATE,
)

# Ids rise in the order of commit, so "every revision since id N" misses none.
revisions = Table(
    "revisions",
    metadata,
    id_column(),
    Column("penalty_id", Id, ForeignKey("penalties.id"), nullable=False),
    Column("number", Integer, nullable=False),
    Column("change_id", Id, ForeignKey("changes.id"), nullable=False),
    *_state(),
    Column("note", Words, nullable=False),
    Column("workings", Text, nullable=False),  # JSON of `rules.penalty.Workings`; empty if not calculated here
    # JSON of `rules.reported.Details`, for a penalty from a message of another CSD or of T2S.
    Column("details", Text, nullable=False, server_default=""),
    UniqueConstraint("penalty_id", "number"),
    info=APPEND_ONLY | PRIVATE,
)


def _totals(name: str, *owner: str) -> Table:
    return Table(
        name,
        metadata,
        *(Column(column, Code, primary_key=True) for column in owner[:1]),
        Column("business_day", Date, primary_key=True, index=bool(owner)),
        *(Column(column, Code, primary_key=True) for column in (*owner[1:], "currency", "type", "status", "link")),
        Column("count", Integer, nullable=False),
        Column("amount", BigInteger, nullable=False),
        info=PRIVATE,
    )


# Roll-ups of `penalties`, kept in step by the ledger. `side` is DEBIT or CREDIT.
account_totals = _totals("account_totals", "participant", "account", "side")
day_totals = _totals("day_totals")

# What staff should look at. Rebuilt whenever its pair is calculated.
exceptions = Table(
    "exceptions",
    metadata,
    Column("business_day", Date, primary_key=True),
    Column("sss", Code, primary_key=True),
    Column("match_id", Code, primary_key=True),
    Column("kind", Code, primary_key=True),  # NO_REASON, VANISHED or MISSING_DATA
    Column("detail", Code, primary_key=True),
    info=PRIVATE,
)

# A staff decision. RULE is a standing removal, and CORRECT has a row in `pair_corrections`; the others have targets.
decisions = Table(
    "decisions",
    metadata,
    id_column(),
    Column("kind", Code, nullable=False, index=True),  # a `DecisionKind`
    Column("reason", Code, nullable=False),
    Column("note", Text, nullable=False),
    Column("isin", Code),
    Column("first_day", Date, nullable=False),
    Column("last_day", Date, nullable=False),
    Column("target_count", Integer, nullable=False),
    Column("decided_at", Moment, nullable=False),
    Column("decided_by", Text, nullable=False),
    # With `isin`, what narrows a standing removal: see `rules.decisions.Cover`.
    Column("participant", Code),
    Column("side", Code),
    Column("currency", Code),
    Column("only_kind", Code),
    info=APPEND_ONLY | PRIVATE,
)

# It holds on its decision's days, whichever file gives the pair.
pair_corrections = Table(
    "pair_corrections",
    metadata,
    Column("decision_id", Id, ForeignKey("decisions.id"), primary_key=True, autoincrement=False),
    Column("sss", Code, nullable=False),
    Column("match_id", Code, nullable=False),
    Column("amendment", Text, nullable=False),  # JSON of `rules.pair_correction.Amendment`
    info=APPEND_ONLY | PRIVATE,
)

# By the pair and leg, not by the penalty's row, so that a decision survives a reload of its day.
decision_targets = Table(
    "decision_targets",
    metadata,
    Column("business_day", Date, primary_key=True),
    Column("match_id", Code, primary_key=True),
    Column("sss", Code, primary_key=True),
    Column("type", Code, primary_key=True),  # of the penalty; for DISMISS, the kind of exception
    Column("side", Code, primary_key=True),
    Column("decision_id", Id, ForeignKey("decisions.id"), primary_key=True, index=True),
    Column("reference", Code, nullable=False),
    info=APPEND_ONLY | PRIVATE,
)

decision_withdrawals = Table(
    "decision_withdrawals",
    metadata,
    Column("decision_id", Id, ForeignKey("decisions.id"), primary_key=True, autoincrement=False),
    Column("withdrawn_at", Moment, nullable=False),
    Column("withdrawn_by", Text, nullable=False),
    info=APPEND_ONLY,
)

# A daily report. Its id is its number; it holds the revisions after the last report's, up to its own.
daily_reports = Table(
    "daily_reports",
    metadata,
    id_column(),
    Column("day", Date, nullable=False, index=True),
    Column("last_revision_id", Id, nullable=False),
    Column("published_at", Moment, nullable=False),
    Column("published_by", Text, nullable=False),
    info=APPEND_ONLY,
)
