"""Keeps the derived tables in step with what is loaded, without adding to the time that a load takes."""

import threading
from datetime import date

from sqlalchemy import Connection, func, select

from app.features.buyins import cases, register
from app.features.buyins import tables as t
from app.features.fails import legs
from app.home import Home
from app.ledger import positions
from app.ledger.data_version import catch_up_unless_busy, is_left_to_worker, stamp
from app.ledger.open_pairs import decode_pair
from app.ledger.reference.queries import load_calendar
from app.storage.bulk import insert_rows

# Only saves a process's threads from doing the same work at once.
_working = threading.Lock()
_WAIT_SECONDS = 0.1  # enough for an ordinary action, though not for a load


def is_fresh(connection: Connection) -> bool:
    return connection.scalar(select(t.freshness.c.stamp)) == stamp(connection)


def as_of(connection: Connection) -> date | None:
    """The last business day that the derived tables know of."""
    return connection.scalar(select(t.freshness.c.as_of))


def refresh(home: Home) -> None:
    """Call it before opening the snapshot that reads the worklist or the list of buy-ins."""
    with home.db.read() as connection:
        if is_fresh(connection):
            return
    with _working:
        _rebuild(home)


def refresh_unless_left_to_worker(home: Home) -> bool:
    """False if the tables are left behind."""
    with home.db.read() as connection:
        if is_fresh(connection):
            return True
        if is_left_to_worker(home, connection):
            return False
    refresh(home)
    return True


def refresh_unless_busy(home: Home) -> bool:
    return catch_up_unless_busy(home, is_fresh, _rebuild, _working, _WAIT_SECONDS)


def _rebuild(home: Home) -> None:
    """The slow work is done on a snapshot, so that other writers wait only for the inserts."""
    with home.db.read() as connection:
        if is_fresh(connection):
            return
        seen, calendar = stamp(connection), load_calendar(connection)
        last_step = connection.scalar(select(func.max(t.case_steps.c.id))) or 0
        today = calendar.business_day_of(home.now())
        latest = positions.latest_batches(connection, calendar)
        found = positions.pending(connection, latest)
        open_legs, totals = legs.work_out(connection, calendar, latest, found)
        buy_ins = cases.with_cases(connection, calendar, today, found, cases.recorded(connection, calendar, today))
        listed = [register.row_of(each) for each in buy_ins]

    with home.db.write() as connection:
        if is_fresh(connection):
            return
        for table, rows in (
            (t.open_legs, open_legs),
            (t.open_totals, totals),
            (t.register, listed),
            (t.freshness, [(seen, max((batch.business_day for batch in latest), default=None))]),
        ):
            connection.execute(table.delete())
            insert_rows(connection, table, table.columns.keys(), rows)
        meanwhile = select(t.cases.c.pair).join(t.case_steps).where(t.case_steps.c.id > last_step).distinct()
        for body in connection.scalars(meanwhile).all():
            register.renew(connection, calendar, calendar.business_day_of(home.now()), decode_pair(body))
