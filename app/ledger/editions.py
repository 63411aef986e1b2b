"""Which edition of the rules calculates a business day.

A day keeps its edition through an upgrade, a correction of reference data and a decision by staff, so that each of
those changes only what it is about. It comes under the current edition when its instructions are loaded again, or
when `recalculate` adopts it. A closed month keeps the editions that it was closed with.
"""

from collections.abc import Iterable
from datetime import date

from sqlalchemy import Column, Connection, Date, Integer, Table, func, select

from app.ledger.closing import closes, is_closed
from app.ledger.tables import batches
from app.rules.edition import CURRENT, EDITIONS, Edition
from app.rules.month import Month
from app.storage.loads import stands
from app.storage.schema import APPEND_ONLY, Id, id_column, metadata

# The migration that brings a new edition adds a row for each loaded day. A day's latest row counts.
day_editions = Table(
    "day_editions",
    metadata,
    id_column(),
    Column("business_day", Date, nullable=False, index=True),
    Column("edition", Integer, nullable=False),
    Column("last_batch", Id, nullable=False),  # a later batch of the day came under a later edition
    info=APPEND_ONLY,
)
e = day_editions.c


def edition_of(connection: Connection, day: date, *, new_file: bool = False) -> Edition:
    """With `new_file`, as it will be once a file of instructions for that day is stored."""
    edition = earlier_editions(connection, day, day).get(day, CURRENT)
    return CURRENT if new_file and edition != CURRENT and not is_closed(connection, Month.of(day)) else edition


def earlier_editions(connection: Connection, first: date = date.min, last: date = date.max) -> dict[date, Edition]:
    """The days that are not under the current edition."""
    latest = select(func.max(e.id)).where(e.business_day.between(first, last)).group_by(e.business_day)
    b = batches.c
    reloaded = select(func.min(b.load_id)).where(
        b.business_day == e.business_day, b.id > e.last_batch, stands(b.load_id)
    )
    query = select(e.business_day, e.edition, reloaded.scalar_subquery())
    rows = connection.execute(query.where(e.id.in_(latest), e.edition != CURRENT.number)).all()
    closed_after = dict(connection.execute(select(closes.c.month, closes.c.last_load)).all()) if rows else {}
    return {
        day: EDITIONS[number]
        for day, number, load_id in rows
        if load_id is None or load_id > closed_after.get(str(Month.of(day)), load_id)
    }


def adopt(connection: Connection, days: Iterable[date]) -> None:
    """Put these loaded days under the current edition. The caller calculates them again."""
    last_batch = connection.scalar(select(func.max(batches.c.id)))
    if rows := [{"business_day": day, "edition": CURRENT.number, "last_batch": last_batch} for day in days]:
        connection.execute(day_editions.insert(), rows)
