"""Counts requests, for the rate limit and for when a token was last used.

All web workers share the counts, and counting never waits for the writers' queue: on PostgreSQL it skips it, and
with SQLite, which has one lock for a whole file, the counts have a file of their own. Losing them does no harm.
"""

import sqlite3
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection, Engine, QueuePool, case, create_engine, select
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.schema import CreateTable

from app.api.tables import api_usage
from app.home import Home
from app.site.accounts.tokens import Token

WINDOW = 60  # seconds, from a user's first request in it
_FILE = "api-usage.sqlite3"
u = api_usage.c


class Allowance(NamedTuple):
    limit: int
    left: int  # below zero once the limit is passed
    reset: int  # seconds until the window ends


def _now() -> int:
    return int(time.time())


@lru_cache(maxsize=8)
def _engine_of(path: Path) -> Engine:
    def connect() -> sqlite3.Connection:
        connection = sqlite3.connect(path, timeout=10, check_same_thread=False)
        for pragma in ("synchronous = OFF", "journal_mode = TRUNCATE"):
            connection.execute(f"PRAGMA {pragma}")
        return connection

    # With one connection, a process's threads queue in the pool rather than poll SQLite's lock.
    engine = create_engine("sqlite://", creator=connect, poolclass=QueuePool, pool_size=1, max_overflow=0)
    with engine.begin() as connection:
        connection.execute(CreateTable(api_usage, if_not_exists=True))
    return engine


@contextmanager
def _counts(home: Home) -> Iterator[Connection]:
    if home.db.is_sqlite:
        with _engine_of(home.path / _FILE).begin() as connection:
            yield connection
        return
    with home.db.write(serial=False) as connection:
        connection.exec_driver_sql("SET LOCAL synchronous_commit = off")
        yield connection


def spend(home: Home, token: Token, cost: int, limit: int) -> Allowance:
    """The limit is the user's, so that more tokens do not raise it."""
    now, of_user = _now(), f"user {token.user.id}"
    is_over = ~u.since.between(now - WINDOW + 1, now + WINDOW)  # later than now, only if the clock was put back
    insert = (sqlite if home.db.is_sqlite else postgresql).insert(api_usage)
    count = insert.values([(subject, now, cost) for subject in (of_user, f"token {token.id}")]).on_conflict_do_update(
        index_elements=[u.subject],
        set_={"since": case((is_over, now), else_=u.since), "spent": case((is_over, 0), else_=u.spent) + cost},
    )
    with _counts(home) as connection:
        row = next(row for row in connection.execute(count.returning(api_usage)).all() if row.subject == of_user)
    return Allowance(limit, limit - row.spent, min(row.since + WINDOW - now, WINDOW))


def last_uses(home: Home, tokens: Collection[Token]) -> dict[int, datetime]:
    """By token, to within a minute."""
    ids = {f"token {token.id}": token.id for token in tokens}
    with _counts(home) as connection:
        rows = connection.execute(select(api_usage).where(u.subject.startswith("token "))).all()
    return {ids[row.subject]: datetime.fromtimestamp(row.since, UTC) for row in rows if row.subject in ids}
