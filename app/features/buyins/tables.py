from sqlalchemy import Boolean, Column, Date, ForeignKey, Table, Text, UniqueConstraint

from app.storage.schema import APPEND_ONLY, PRIVATE, Code, Exact, Id, id_column, metadata

# A buy-in that someone has acted on.
cases = Table(
    "buy_in_cases",
    metadata,
    id_column(),
    Column("failing", Code, nullable=False),
    Column("receiving", Code, nullable=False),
    Column("isin", Code, nullable=False),
    Column("sss", Code, nullable=False),
    Column("match_id", Code, nullable=False, index=True),
    Column("isd", Date, nullable=False),
    Column("pair", Text, nullable=False),  # JSON of `rules.pair.Pair`, in case its files are withdrawn
    UniqueConstraint("failing", "receiving", "isin", "sss", "match_id", "isd", name="uq_buy_in_cases_pair"),
    info=APPEND_ONLY | PRIVATE,
)

case_steps = Table(
    "buy_in_steps",
    metadata,
    id_column(),
    Column("case_id", Id, ForeignKey("buy_in_cases.id"), nullable=False, index=True),
    Column("body", Text, nullable=False),  # JSON of `rules.buy_in_steps.Step`
    info=APPEND_ONLY | PRIVATE,
)

# The list of buy-ins: every failing pair that delivers securities in scope, and every case. `refresh` derives it.
register = Table(
    "buy_in_register",
    metadata,
    Column("match_id", Code, nullable=False, index=True),
    Column("sss", Code, nullable=False),
    Column("failing", Code, nullable=False, index=True),
    Column("failing_account", Code),
    Column("receiving", Code, nullable=False, index=True),
    Column("receiving_account", Code),
    Column("ccp", Code, index=True),
    Column("actor", Code, nullable=False),
    Column("isin", Code, nullable=False),
    Column("isd", Date, nullable=False),
    Column("quantity", Exact, nullable=False),
    Column("route", Code, nullable=False),
    Column("extension_ends", Date, nullable=False),
    Column("status", Code, nullable=False),  # EXTENSION also stands for DUE, which only the clock tells apart
    Column("task", Text, nullable=False),  # the next step; or why there is none
    Column("due", Date),
    Column("case_id", Id, index=True),
    Column("contractual", Boolean, nullable=False),
    info=PRIVATE,
)
