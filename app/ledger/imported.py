"""Other CSDs' penalties, from the rows in force to the ledger's drafts."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from decimal import Decimal

from sqlalchemy import Connection, select

from app.ledger.entries import Draft, draft_of_foreign
from app.ledger.reference.tables import foreign_penalties
from app.rules.month import Month
from app.rules.pair import Pair
from app.rules.reported import rounded_once

f = foreign_penalties.c


def drafts(connection: Connection, day: date, found: Sequence[Pair]) -> list[Draft]:
    query = select(foreign_penalties).where(f.business_day == day).order_by(f.calculated_by, f.reference)
    rows = connection.execute(query).all()
    ours = {(pair.calculated_by, pair.match_id): pair for pair in found if pair.calculated_by}
    rounded = _rounded(connection, Month.of(day)) if any(row.exact for row in rows) else {}
    made = []
    for row in rows:
        draft = draft_of_foreign(row, ours.get((row.calculated_by, row.match_id)))
        amount = rounded.get((row.calculated_by, row.reference), row.amount)
        made.append(draft._replace(state=draft.state._replace(amount=amount)))
    return made


def _rounded(connection: Connection, month: Month) -> dict[tuple[str, str], int]:
    """For amounts with more decimals than their currency: each bilateral net of the month is rounded once."""
    query = select(*f["calculated_by", "reference", "payer", "payee", "currency", "exact", "flags"]).where(
        f.business_day.between(month.first, month.last), f.exact != ""
    )
    nets: dict[tuple[str, str, frozenset[str], bool], dict[str, Decimal]] = defaultdict(dict)
    for row in connection.execute(query.order_by(f.business_day, f.reference)):
        key = row.calculated_by, row.currency, frozenset((row.payer, row.payee)), "NOT_COLLECTED" in row.flags
        nets[key][row.reference] = Decimal(row.exact if row.payer <= row.payee else f"-{row.exact}")
    return {
        (link, reference): abs(units)
        for (link, currency, *_), amounts in nets.items()
        for reference, units in zip(amounts, rounded_once(amounts.values(), currency), strict=True)
    }


def days_rounded_with(connection: Connection, days: Collection[date]) -> set[date]:
    """The days whose amounts can move by a cent when the penalties of these days change."""
    query = select(f.business_day).where(f.exact != "").distinct()
    return {
        day
        for month in set(map(Month.of, days))
        for day in connection.scalars(query.where(f.business_day.between(month.first, month.last)))
    }
