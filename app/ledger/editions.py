"""Which edition of the rules calculates a business day.

A day keeps its edition through an upgrade, a correction of reference data and a decision by staff, so that each of
those changes only what it is about. It comes under the current edition when its instructions are loaded again, or
when `recalculate` adopts it. A closed month keeps the editions that it was closed with.
"""

from datetime import date

from sqlalchemy import Column, Connection, Date, Integer, Table, select

from app.ledger.closing import closes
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
    latest = select(e.edition, e.last_batch).where(e.business_day == day).order_by(e.id.desc()).limit(1)
    row = connection.execute(latest).first()
    if row is None or row.edition == CURRENT.number:
        return CURRENT
    later = [batches.c.business_day == day, batches.c.id > row.last_batch, stands(batches.c.load_id)]
    closed_after = connection.scalar(select(closes.c.last_load).where(closes.c.month == str(Month.of(day))))
    if closed_after is not None:
        later.append(batches.c.load_id <= closed_after)
    elif new_file:
        return CURRENT
    is_reloaded = connection.scalar(select(batches.c.id).where(*later).limit(1)) is not None
    return CURRENT if is_reloaded else EDITIONS[row.edition]
