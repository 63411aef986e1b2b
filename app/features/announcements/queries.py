"""Reads announcements, as far as a scope may see them."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date

from sqlalchemy import Connection, or_, select

from app.features.announcements.records import AnnouncementRow
from app.features.announcements.tables import announcement_recipients, announcement_withdrawals, announcements
from app.storage.records import Query
from app.storage.scope import Scope

a, r, w = announcements.c, announcement_recipients.c, announcement_withdrawals.c


def _newest_first(scope: Scope) -> Query:
    """An announcement is to a whole firm, so a user who is limited to accounts reads it too."""
    addressed = select(r.announcement_id).where(Scope(scope.bics).sees((r.participant, None)))
    query = select(announcements, w.reason, w.withdrawn_at, w.withdrawn_by).outerjoin(announcement_withdrawals)
    return query.where(or_(a.to_all, a.id.in_(addressed))).order_by(a.id.desc())


def current(connection: Connection, scope: Scope, today: date) -> list[AnnouncementRow]:
    query = _newest_first(scope).where(a.last_day >= today, w.withdrawn_at.is_(None))
    return AnnouncementRow.fetch_all(connection, query)


def listed(connection: Connection, scope: Scope, offset: int, limit: int) -> list[AnnouncementRow]:
    return AnnouncementRow.fetch_all(connection, _newest_first(scope).offset(offset).limit(limit))


def find(connection: Connection, scope: Scope, number: int) -> AnnouncementRow | None:
    return AnnouncementRow.fetch_first(connection, _newest_first(scope).where(a.id == number))


def recipients(connection: Connection, scope: Scope, found: Iterable[AnnouncementRow]) -> dict[int, list[str]]:
    """By announcement. A firm learns of no other recipient."""
    query = select(announcement_recipients).where(
        Scope(scope.bics).sees((r.participant, None)), r.announcement_id.in_([each.id for each in found])
    )
    bics = defaultdict(list)
    for number, bic in connection.execute(query.order_by(r.participant)):
        bics[number].append(bic)
    return bics
