"""Totals by review status, without reading a month's rows.

`review_totals` adds up the reviewed penalties as they were when reviewed, so the ledger never has to touch it. A reader
takes out the few that have changed since.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from functools import lru_cache

from sqlalchemy import ColumnElement, Connection, Subquery, func, literal_column, select, union_all

from app.features.review.queries import firms_only, is_review_of, p, v
from app.features.review.tables import penalty_reviews, review_totals
from app.features.review.terms import ROLE_OF, ReviewStatus
from app.ledger.tables import account_totals, penalties, revisions
from app.rules.enums import DebitCredit
from app.site.feature import Progress
from app.storage.records import Columns, Query
from app.storage.scope import EVERYONE, Scope

t, r = review_totals.c, revisions.c


def _added_up(side: DebitCredit, *conditions: ColumnElement[bool]) -> Query:
    """In the columns of `review_totals`."""
    keys = {
        "participant": v.participant,
        "business_day": p.business_day,
        "review": v.status,
        "account": r[f"{ROLE_OF[side]}_account"],
        "side": v.side,
        "currency": r.currency,
        "type": p.type,
        "status": r.status,
        "link": p.link,
    }
    return (
        select(*(column.label(name) for name, column in keys.items()))
        .add_columns(func.count().label("count"), func.sum(r.amount).label("amount"))
        .select_from(penalties.join(penalty_reviews, is_review_of(side)).join(revisions, r.id == v.revision_id))
        .where(v.status != ReviewStatus.NEW, *conditions)
        .group_by(*keys.values())
    )


def rebuild(connection: Connection, days: Collection[tuple[str, date]]) -> None:
    """For these participants' business days."""
    by_firm = defaultdict(list)
    for bic, day in days:
        by_firm[bic].append(day)
    for bic, own in by_firm.items():
        firm = Scope.of(bic)
        connection.execute(review_totals.delete().where(firm.sees((t.participant, None)), t.business_day.in_(own)))
        for side, role in ROLE_OF.items():
            query = _added_up(side, firm.sees((p[role], None)), p.business_day.in_(own))
            connection.execute(review_totals.insert().from_select(t.keys(), query))


def check(connection: Connection, _progress: Progress) -> Iterator[str]:
    """For `verify`. It names no firm, as the CSD reads it."""
    expected = {tuple(row) for side in DebitCredit for row in connection.execute(_added_up(side, EVERYONE.sees()))}
    if expected != set(map(tuple, connection.execute(select(review_totals)))):
        yield "The totals of the participants' reviews differ from the reviews."


@lru_cache(maxsize=256)  # as with the next, building the query takes longer than running it
def lapsed(firms: Scope, side: DebitCredit, first: date, last: date) -> Query:
    """The ids of the penalties that have changed since this side reviewed them."""
    now, review = penalties.alias().c, penalty_reviews.alias().c
    reviewed = select(review.revision_id).where(EVERYONE.sees(), review.penalty_id == now.id, review.side == side)
    return select(now.id).where(
        firms.sees((now[ROLE_OF[side]] + "", None)),  # + "" keeps to the small index of revised penalties
        now.revision > literal_column("1"),
        now.business_day.between(first, last),
        now.revision_id != reviewed.scalar_subquery(),
    )


@lru_cache(maxsize=64)
def of_status(scope: Scope, first: date, last: date, status: str) -> Subquery:
    """The firm's penalties that have this status now, in the columns of `account_totals`. Some rows are negative."""
    is_new, a, names = status == ReviewStatus.NEW, account_totals.c, account_totals.c.keys()[:-2]

    def signed(rows: Columns, sign: int) -> Query:
        return select(*rows[tuple(names)], *((rows[name] * sign).label(name) for name in ("count", "amount")))

    # The new ones are all of them, less those whose status holds.
    sign, firms = -1 if is_new else 1, Scope(firms_only(scope).bics)
    held = signed(t, sign).where(firms.sees((t.participant, None)), t.business_day.between(first, last))
    parts = [held if is_new else held.where(t.review == status)]
    if is_new:
        parts.append(signed(a, 1).where(firms.sees((a.participant, None)), a.business_day.between(first, last)))
    for side in DebitCredit:
        changed = _added_up(side, EVERYONE.sees(), p.id.in_(lapsed(firms, side, first, last)))
        parts.append(signed((changed if is_new else changed.where(v.status == status)).subquery().c, -sign))
    return union_all(*parts).subquery()
