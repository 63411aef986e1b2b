"""Where signing in keeps its short-lived state, apart from the writers' queue, so that it never waits for a load.

On PostgreSQL these tables have a lock of their own. On SQLite they are in a second file, which no migration
reaches, so a release that changes them must rename it. Their twins in the main file stay empty, and give both
databases one schema.
What happens here is recorded here, and moves on to the audit log as soon as that can be written.

Never begin a `Database.write()` inside a write of this store.
"""

import secrets
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress

from sqlalchemy import Connection, func, select
from sqlalchemy.exc import DBAPIError

from app.home import Act, Home
from app.site.accounts import audit
from app.site.accounts.records import UnfiledRow
from app.site.accounts.tables import attempts, filed_records, sessions, unfiled_records, used_steps, users
from app.storage.database import Busy, Database
from app.storage.side import SideTables

_LOCK = 20140909  # an arbitrary key for PostgreSQL's advisory lock
_BATCH = 500
_SIDE = SideTables(sessions, attempts, used_steps, unfiled_records)
u = unfiled_records.c


def prepare(home: Home) -> Database:
    return _SIDE.prepare(home.db)


def read(home: Home) -> AbstractContextManager[Connection]:
    return prepare(home).read()


@contextmanager
def write(home: Home) -> Iterator[Connection]:
    with prepare(home).write(serial=False) as connection:
        if not home.db.is_sqlite:
            connection.execute(select(func.pg_advisory_xact_lock(_LOCK)))
        yield connection


@contextmanager
def action(home: Home, by: str, name: str, subject: str, detail: str = "") -> Iterator[Connection]:
    """A write with its record for the audit log."""
    with write(home) as connection:
        yield connection
        record = {"at": home.now(), "actor": by, "action": name, "subject": subject, "detail": detail}
        connection.execute(unfiled_records.insert().values(**record, key=secrets.token_hex(16)))
    with suppress(DBAPIError):  # the worker tries again
        file_records(home)


def record(home: Home, by: str, name: str, subject: str, detail: str = "") -> None:
    with action(home, by, name, subject, detail):
        pass


def file_records(home: Home) -> None:
    """Moves the records to the audit log, each exactly once, unless another writer has its turn."""
    with suppress(Busy):
        while _unfiled(home):
            with home.db.impatient().write() as connection:
                keys = _file(connection, _unfiled(home))
            with write(home) as connection:
                connection.execute(unfiled_records.delete().where(u.key.in_(keys)))


def _unfiled(home: Home) -> Sequence[UnfiledRow]:
    with read(home) as connection:
        return UnfiledRow.fetch_all(connection, select(unfiled_records).order_by(u.id).limit(_BATCH))


def _file(connection: Connection, rows: Sequence[UnfiledRow]) -> list[str]:
    filed, keys = set(connection.scalars(select(filed_records.c.key))), [row.key for row in rows]
    for row in (row for row in rows if row.key not in filed):
        audit.record(connection, Act(row.actor, row.at), row.action, row.subject, row.detail)
        connection.execute(filed_records.insert().values(key=row.key))
        if row.action == "sign-in":
            connection.execute(users.update().where(users.c.email == row.actor).values(signed_in_at=row.at))
    connection.execute(filed_records.delete().where(filed_records.c.key.not_in(keys)))
    return keys
