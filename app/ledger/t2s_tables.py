"""T2S's lists as they came. Which of them count is for `t2s_lists` to say."""

from sqlalchemy import BigInteger, Boolean, Column, Date, ForeignKey, Integer, Table, Text

from app.storage.loads import load_id_column
from app.storage.schema import APPEND_ONLY, PRIVATE, Code, Id, id_column, metadata

t2s_pages = Table(
    "t2s_pages",
    metadata,
    id_column(),
    load_id_column(),
    Column("kind", Code, nullable=False),  # a `rules.t2s.ListKind`
    Column("day", Date, nullable=False),  # the end of the list's period
    Column("report_id", Code, nullable=False),
    Column("number", Integer, nullable=False),
    Column("is_last", Boolean, nullable=False),
    Column("reported", Code, nullable=False),  # when T2S said it, as text that sorts
    info=APPEND_ONLY,
)

# One penalty from one party's side.
t2s_sides = Table(
    "t2s_sides",
    metadata,
    Column("page_id", Id, ForeignKey("t2s_pages.id"), primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("reference", Code, nullable=False, index=True),
    Column("body", Text, nullable=False),  # JSON of `rules.t2s.Listed`
    info=APPEND_ONLY | PRIVATE,
)

# The bilateral nets that a page states. Amounts are credits less debits.
t2s_nets = Table(
    "t2s_nets",
    metadata,
    Column("page_id", Id, ForeignKey("t2s_pages.id"), primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("business_day", Date),  # none in a monthly list
    *(Column(name, Code, nullable=False) for name in ("party", "counterparty", "link", "currency")),
    Column("stated", BigInteger, nullable=False),
    Column("listed", BigInteger, nullable=False),  # the sum of the penalties under it
    Column("insolvent", BigInteger, nullable=False),  # the part of that sum that is marked for an insolvency
    info=APPEND_ONLY | PRIVATE,
)

# The business days that have a whole daily list. Rebuilt whenever a list is loaded or withdrawn.
t2s_days = Table("t2s_days", metadata, Column("business_day", Date, primary_key=True))
