"""Tells whether work that was done on a snapshot still holds, and who should do it again."""

import threading
from collections.abc import Callable
from dataclasses import replace

from sqlalchemy import Connection, func, select

from app.home import Home
from app.ledger.editions import day_editions
from app.ledger.tables import batches, changes, decision_withdrawals, decisions
from app.storage.database import Busy
from app.storage.loads import loads, withdrawals
from app.storage.settings_versions import settings_versions

LARGE_DAY = 20_000  # pairs


def stamp(connection: Connection) -> str:
    """Differs whenever the ledger or an input of the rules does, because each of these tables only grows."""
    marks = (
        *(func.max(table.c.id) for table in (loads, settings_versions, changes, decisions, day_editions)),
        func.count(withdrawals.c.load_id),
        func.count(decision_withdrawals.c.decision_id),
    )
    row = connection.execute(select(*(select(mark).scalar_subquery() for mark in marks))).one()
    return " ".join(map(str, row))


def is_left_to_worker(home: Home, connection: Connection) -> bool:
    """Deriving tables from a large day takes seconds, in which a web worker would answer no one."""
    if not home.has_worker:
        return False
    recent = connection.scalars(select(batches.c.pair_count).order_by(batches.c.id.desc()).limit(20))
    return max(recent, default=0) >= LARGE_DAY


def catch_up_unless_busy(
    home: Home,
    is_fresh: Callable[[Connection], bool],
    catch_up: Callable[[Home], None],
    working: threading.Lock,
    seconds: float,
) -> bool:
    """For pages, which wait only that long for another thread or writer. False if the tables are left behind."""
    with home.db.read() as connection:
        if is_fresh(connection):
            return True
        if is_left_to_worker(home, connection):
            return False
    if not working.acquire(timeout=seconds):
        return False
    hurried = replace(home, db=home.db.impatient(seconds))
    try:
        with hurried.db.write(keep=False):  # first, so that the work is not done for nothing
            pass
        catch_up(hurried)
    except Busy:
        return False
    finally:
        working.release()
    return True
