"""The worklist. `refresh` derives both tables, and writes them anew when their sources change."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from sqlalchemy import BigInteger, Boolean, Column, Date, Index, Integer, Table, Text

from app.rules.pair import Side
from app.storage.schema import PRIVATE, Code, Exact, id_column, metadata

NO_ESTIMATE = "NO_ESTIMATE"  # as a row's flags: another CSD calculates its penalties, so its estimates mean nothing

# `pays` and `receives` are for `next_day`.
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


class OpenLeg(NamedTuple):
    """A row of `open_legs`."""

    id: int
    participant: str
    account: str
    instruction_id: str
    participant_ref: str
    sss: str
    match_id: str | None
    side: Side
    type: str
    counterparty: str | None
    ccp: str | None
    isin: str | None
    isd: date
    as_of: date
    age: int
    status: str
    on_hold: bool
    cause: str | None
    reason: str | None
    quantity: Decimal
    settled_quantity: Decimal | None
    amount: Decimal | None
    cash_currency: str | None
    next_day: date
    currency: str
    pays: int
    receives: int
    late_cost: int
    flags: str
    so_far: str
    so_far_rank: int


class OpenTotal(NamedTuple):
    """A row of `open_totals`."""

    participant: str
    account: str
    currency: str
    count: int = 0  # type: ignore[assignment]  # the column's name, which is also a method of tuples
    unmatched: int = 0
    pays: int = 0
    receives: int = 0
    month_pays: int = 0
    month_receives: int = 0
    late_cost: int = 0


open_totals = Table(
    "open_totals",
    metadata,
    *(Column(name, Code, primary_key=True) for name in OpenTotal._fields[:3]),
    *(Column(name, BigInteger, nullable=False) for name in OpenTotal._fields[3:]),
    info=PRIVATE,
)
