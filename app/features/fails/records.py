"""The worklist: the rows that queries give."""

from datetime import date
from decimal import Decimal

from app.rules.pair import Side
from app.storage.records import Record


class OpenLegRow(Record):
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


class ClearedFailRow(Record):
    """A failing pair, as its CCP sees it."""

    ccp: str | None
    match_id: str | None
    sss: str
    isin: str | None
    isd: date
    as_of: date
    age: int
    cause: str | None
    reason: str | None
    quantity: Decimal
    amount: Decimal | None
    cash_currency: str | None
    deliverer: str
    receiver: str | None
