"""The portal's side of a comparison."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from app.features.reconciliation.reconcile import stored_workings
from app.ledger.entries import decode_workings
from app.ledger.tables import penalties
from app.rules.month import Month
from app.rules.penalty import Workings
from app.storage.scope import EVERYONE


class Ours(NamedTuple):
    """With the names of the ledger's columns."""

    reference: str
    business_day: date
    match_id: str
    type: str
    side: str
    payer: str
    payee: str
    link: str
    origin: str
    status: str
    method: str
    isin: str | None
    currency: str
    amount: int
    days: int
    flags: str
    payer_instruction: str
    payee_instruction: str
    revision_id: int


class Calculation(NamedTuple):
    """A month's penalties as the portal has them. They need not be stored ones."""

    penalties: Sequence[Ours]
    # For some of the penalties, by `revision_id`; none for a penalty that was not calculated here.
    workings: Callable[[Sequence[int]], Mapping[int, Workings]]


def in_ledger(connection: Connection, month: Month) -> Calculation:
    def workings(revision_ids: Sequence[int]) -> dict[int, Workings]:
        stored = stored_workings(connection, EVERYONE, revision_ids)
        return {key: decode_workings(text) for key, text in stored.items() if text}

    p = penalties.c
    query = select(*p[Ours._fields]).where(p.business_day.between(month.first, month.last))
    return Calculation(list(map(Ours._make, connection.execute(query.order_by(p.business_day, p.id)))), workings)


def last_revision(connection: Connection, month: Month) -> int:
    """It rises whenever a penalty of the month is made or revised."""
    return connection.scalar(select(func.max(penalties.c.revision_id)).where(penalties.c.month == str(month))) or 0
