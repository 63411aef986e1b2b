"""An appeal counts from when it first reached the portal, even if it could be stored only later.

That moment is kept without the write lock, for an appeal that was complete and in time. It holds only for the very
same appeal from the same user, only once, and only until the next penalty business day ends.
"""

import secrets
from collections.abc import Collection
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Column, ColumnElement, Connection, ForeignKey, Table, select

from app.rules.month import Month
from app.storage.database import Database
from app.storage.schema import Code, Id, Moment, metadata
from app.storage.side import SideTables

appeal_arrivals = Table(
    "appeal_arrivals",
    metadata,
    Column("key", Code, primary_key=True),
    Column("digest", Code, nullable=False, index=True),  # of the user and of all that the appeal says
    Column("subject", Code, nullable=False),  # a digest of the appellant and the penalties
    Column("appellant", Code, nullable=False),
    Column("months", Code, nullable=False),  # of its penalties, with spaces between
    Column("at", Moment, nullable=False),
    Column("holds_until", Moment, nullable=False),
)

# Written with the appeal, so that a crash before its arrival is deleted cannot let that be used again.
used_arrivals = Table(
    "used_arrivals",
    metadata,
    Column("key", Code, primary_key=True),
    Column("appeal_id", Id, ForeignKey("appeals.id"), nullable=False),
)

_SIDE = SideTables(appeal_arrivals)
r = appeal_arrivals.c


class Arrival(NamedTuple):
    key: str
    digest: str
    subject: str
    appellant: str
    months: str
    at: datetime
    holds_until: datetime


def record(
    database: Database,
    digest: str,
    subject: str,
    appellant: str,
    months: Collection[str],
    at: datetime,
    until: datetime,
) -> Arrival:
    arrival = Arrival(secrets.token_hex(16), digest, subject, appellant, " ".join(sorted(months)), at, until)
    with _SIDE.write(database) as connection:
        connection.execute(appeal_arrivals.insert().values(arrival._asdict()))
    return arrival


def _waiting(connection: Connection, now: datetime, condition: ColumnElement[bool]) -> list[Arrival]:
    """Oldest first. The arrivals are read as they are now, whatever the connection's snapshot."""
    query = select(appeal_arrivals).where(condition, r.holds_until >= now).order_by(r.at)
    with _SIDE.read(Database.of(connection)) as side:
        found = [Arrival(*row) for row in side.execute(query)]
    keys = used_arrivals.c.key
    used = set(connection.scalars(select(keys).where(keys.in_([each.key for each in found])))) if found else ()
    return [each for each in found if each.key not in used]


def earlier(connection: Connection, digest: str, now: datetime) -> Arrival | None:
    return next(iter(_waiting(connection, now, r.digest == digest)), None)


def not_yet_lodged(connection: Connection, month: Month, now: datetime) -> list[Arrival]:
    """One for each appeal against the month that came in time, and that its firm may still send again."""
    return list({each.subject: each for each in _waiting(connection, now, r.months.contains(str(month)))}.values())


def use(connection: Connection, arrival: Arrival, appeal_id: int) -> bool:
    """In the appeal's transaction. It uses up those of every attempt to appeal these penalties; false if it is used."""
    same = _waiting(connection, arrival.at, r.subject == arrival.subject)
    for each in same:
        connection.execute(used_arrivals.insert().values(key=each.key, appeal_id=appeal_id))
    return arrival in same


def forget(database: Database, arrivals: Collection[Arrival], now: datetime) -> None:
    done = r.digest.in_([each.digest for each in arrivals])
    with _SIDE.write(database) as connection:
        connection.execute(appeal_arrivals.delete().where(done | (r.holds_until < now)))
