from typing import Any

from sqlalchemy import BigInteger, Boolean, Column, Date, ForeignKey, Index, Integer, Table, Text, UniqueConstraint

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

# The rest is derived, and `refresh` writes it anew when its sources change.

# One row: what the derived tables were made from.
freshness = Table(
    "open_fails_state",
    metadata,
    Column("stamp", Code, primary_key=True),
    Column("as_of", Date),
)

# The worklist. `pays` and `receives` are for `next_day`.
open_legs = Table(
    "open_legs",
    metadata,
    id_column(),  # the row's place, dearest first
    Column("participant", Code, nullable=False),
    Column("account", Code, nullable=False),
    Column("instruction_id", Code, nullable=False),
    Column("participant_ref", Code, nullable=False),
    Column("sss", Code, nullable=False),
    Column("match_id", Code),
    Column("side", Code, nullable=False),
    Column("type", Code, nullable=False),
    Column("counterparty", Code),
    Column("ccp", Code),
    Column("isin", Code),
    Column("isd", Date, nullable=False),
    Column("as_of", Date, nullable=False),
    Column("age", Integer, nullable=False),
    Column("status", Code, nullable=False),
    Column("on_hold", Boolean, nullable=False),
    Column("cause", Code),
    Column("reason", Code),
    Column("quantity", Exact, nullable=False),
    Column("settled_quantity", Exact),
    Column("amount", Exact),
    Column("cash_currency", Code),
    Column("next_day", Date, nullable=False),
    Column("currency", Code, nullable=False),
    Column("pays", BigInteger, nullable=False),
    Column("receives", BigInteger, nullable=False),
    Column("late_cost", BigInteger, nullable=False),  # of an unmatched instruction
    Column("flags", Code, nullable=False),
    Column("so_far", Text, nullable=False),  # JSON: credits less debits, by currency
    Column("so_far_rank", BigInteger, nullable=False),
    Index(None, "participant", "id"),
    Index(None, "participant", "isd", "id"),
    Index(None, "isd", "id"),
    Index(None, "ccp", "id"),
    info=PRIVATE,
)


def _measures() -> list[Column[Any]]:
    names = ("count", "unmatched", "pays", "receives", "month_pays", "month_receives", "late_cost")
    return [Column(name, BigInteger, nullable=False) for name in names]


open_totals = Table(
    "open_totals",
    metadata,
    Column("participant", Code, primary_key=True),
    Column("account", Code, primary_key=True),
    Column("currency", Code, primary_key=True),
    *_measures(),
    info=PRIVATE,
)

# The list of buy-ins: every failing pair that delivers securities in scope, and every case.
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
