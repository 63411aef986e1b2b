"""The size of a list of appeals, and its appeals grouped by their likely cause."""

from collections import Counter, defaultdict
from datetime import date
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from app.features.appeals import queries
from app.features.appeals.queries import AppealFilter, a, i, p
from app.features.appeals.tables import appeal_penalties, appeals
from app.ledger.tables import penalties
from app.storage.scope import Scope

_OF_AN_INSTRUMENT = ("SESU", "SUSP", "PRICE", "RATE")  # other grounds usually come from what happened on one day


class Total(NamedTuple):
    appeals: int
    amounts: dict[str, int]  # as appealed, by currency


class Cause(NamedTuple):
    request: str
    ground: str
    day: date | None
    isin: str | None


class Group(NamedTuple):
    cause: Cause
    total: Total
    appellants: int


def total(connection: Connection, scope: Scope, wanted: AppealFilter) -> Total:
    matching = queries.conditions(scope, wanted)
    sums = select(i.currency, func.sum(i.amount)).join(appeals).where(*matching).group_by(i.currency)
    number = connection.execute(select(func.count()).select_from(appeals).where(*matching)).scalar_one()
    return Total(number, {currency: int(units) for currency, units in connection.execute(sums)})


def appeal_ids(connection: Connection, scope: Scope, wanted: AppealFilter) -> list[int]:
    return list(connection.scalars(select(a.id).where(*queries.conditions(scope, wanted)).order_by(a.id)))


def by_cause(connection: Connection, scope: Scope, wanted: AppealFilter) -> list[Group]:
    """Largest first. An appeal over several days or instruments is in each of their groups, as its filter finds it."""
    query = (
        select(a.id, a.appellant, a.request, a.ground, p.business_day, p.isin, i.currency, i.amount)
        .select_from(appeal_penalties.join(appeals).join(penalties))
        .where(*queries.conditions(scope, wanted))
    )
    members: dict[Cause, dict[int, str]] = defaultdict(dict)
    amounts: dict[int, Counter[str]] = defaultdict(Counter)
    for appeal_id, appellant, request, ground, day, isin, currency, amount in connection.execute(query):
        amounts[appeal_id][currency] += amount
        if ground in _OF_AN_INSTRUMENT and isin:
            members[Cause(request, ground, wanted.day, wanted.isin or isin)][appeal_id] = appellant
        else:
            members[Cause(request, ground, wanted.day or day, wanted.isin)][appeal_id] = appellant
    groups = []
    for cause, found in members.items():
        sums: Counter[str] = Counter()
        for appeal_id in found:
            sums.update(amounts[appeal_id])
        groups.append(Group(cause, Total(len(found), sums), len(set(found.values()))))
    return sorted(groups, key=lambda group: (-group.total.appeals, str(group.cause)))
