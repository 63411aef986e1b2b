"""The list of buy-ins: the rows that queries give."""

from datetime import date
from decimal import Decimal

from app.storage.records import Record


class ListedBuyIn(Record):
    match_id: str
    sss: str
    failing: str
    receiving: str
    ccp: str | None
    actor: str
    isin: str
    isd: date
    quantity: Decimal
    route: str
    extension_ends: date
    status: str
    task: str
    due: date | None
    case_id: int | None
    contractual: bool
    binding: bool
    overdue: bool
    soon: bool


class EndingBuyIn(Record):
    """Whom to warn of a deadline."""

    actor: str
    failing: str
    failing_account: str | None
    receiving: str
    receiving_account: str | None
    binding: bool
