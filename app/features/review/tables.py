from sqlalchemy import BigInteger, Boolean, Column, Date, ForeignKey, Integer, Table, Text

from app.storage.schema import PRIVATE, Code, Id, Moment, id_column, metadata

# One side's review of a penalty. Its status holds only while `revision_id` is the penalty's latest revision.
penalty_reviews = Table(
    "penalty_reviews",
    metadata,
    Column("penalty_id", Id, ForeignKey("penalties.id"), primary_key=True),
    Column("side", Code, primary_key=True),  # DEBIT or CREDIT
    Column("participant", Code, nullable=False),
    Column("status", Code, nullable=False),
    Column("revision_id", Id, nullable=False),
    Column("owner_id", Id, ForeignKey("users.id")),  # none leaves it to the instruction's owner
    Column("note", Text, nullable=False),
    Column("changed_at", Moment, nullable=False),
    Column("changed_by", Text, nullable=False),
    info=PRIVATE,
    sqlite_with_rowid=False,
)

# It holds for each penalty of the instruction, also of later days. An instruction's status follows from its penalties'.
instruction_reviews = Table(
    "instruction_reviews",
    metadata,
    *(Column(name, Code, primary_key=True) for name in ("participant", "instruction_id", "account", "sss", "match_id")),
    Column("owner_id", Id, ForeignKey("users.id")),
    Column("note", Text, nullable=False),
    info=PRIVATE,
)

# The checked and the queried penalties, added up as they were at the reviewed revision: see `totals`.
review_totals = Table(
    "review_totals",
    metadata,
    Column("participant", Code, primary_key=True),
    Column("business_day", Date, primary_key=True),
    *(
        Column(name, Code, primary_key=True)
        for name in ("review", "account", "side", "currency", "type", "status", "link")
    ),
    Column("count", Integer, nullable=False),
    Column("amount", BigInteger, nullable=False),
    info=PRIVATE,
)

saved_views = Table(
    "saved_views",
    metadata,
    id_column(),
    Column("user_id", Id, ForeignKey("users.id"), nullable=False, index=True),
    Column("name", Text, nullable=False),
    Column("query", Text, nullable=False),  # of the list's address
    Column("is_shared", Boolean, nullable=False),
    Column("scope", Text, nullable=False),  # JSON of the `Scope` that a reader must have
)

amount_alerts = Table(
    "amount_alerts",
    metadata,
    Column("user_id", Id, ForeignKey("users.id"), primary_key=True),
    Column("currency", Code, primary_key=True),
    Column("amount", BigInteger, nullable=False),
)

alert_choices = Table(
    "alert_choices",
    metadata,
    Column("user_id", Id, ForeignKey("users.id"), primary_key=True, autoincrement=False),
    Column("with_credits", Boolean, nullable=False),
    Column("article_39", Boolean, nullable=False),
    # How far the worker has looked: the number of a daily report, and a version of the fail rates.
    Column("last_report", Id, nullable=False),
    Column("rates_version", Code, nullable=False),
)

raised_alerts = Table(
    "raised_alerts",
    metadata,
    Column("user_id", Id, ForeignKey("users.id"), primary_key=True),
    Column("penalty_id", Id, ForeignKey("penalties.id"), primary_key=True),
    Column("at", Moment, nullable=False),
)

# The last warning that a user got, and the last month in which it applied.
article_39_warnings = Table(
    "article_39_warnings",
    metadata,
    Column("user_id", Id, ForeignKey("users.id"), primary_key=True),
    Column("participant", Code, primary_key=True),
    Column("sss", Code, primary_key=True),
    Column("is_reached", Boolean, nullable=False),
    Column("month", Code, nullable=False),
)
