"""Keeps derived tables, such as the open fails and the roll-ups of fail rates, in step with what is loaded.

They are worked out after a change, on a snapshot, so that they add nothing to the time for which a load holds the lock.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date

from sqlalchemy import Column, Connection, Date, Table, func, select

from app.home import Home
from app.ledger import archive, data_version
from app.ledger.tables import batches, revisions
from app.storage.database import Busy, Database
from app.storage.schema import Code, Id, metadata

LARGE_DAY = 20_000  # pairs
_ATTEMPTS = 3
_SECONDS_FOR_OTHER_PAGE = 1

# For each set of derived tables, the state of the installation at which it was last up to date.
derived_state = Table(
    "derived_state",
    metadata,
    Column("name", Code, primary_key=True),
    Column("version", Code, nullable=False),
    Column("last_revision", Id, nullable=False),
    Column("last_day", Date),  # the last business day that was loaded
)
s = derived_state.c


class _Overtaken(Exception):
    """Something was loaded or decided while the tables were being worked out."""


@dataclass(frozen=True)
class DerivedTables:
    """One set of tables, and the function that brings them up to date. Its last write is `update.finish()`."""

    name: str
    work_out: Callable[["Update"], None]
    format: int = 1  # raise it with any change to what the tables hold: they are then out of date
    _by_a_page: threading.Lock = field(default_factory=threading.Lock, init=False)

    def version(self, connection: Connection) -> str:
        return f"{self.format} {data_version.current(connection)}"

    def is_fresh(self, connection: Connection) -> bool:
        return connection.scalar(select(s.version).where(s.name == self.name)) == self.version(connection)

    def last_day(self, connection: Connection) -> date | None:
        """The last business day that the tables know of."""
        return connection.scalar(select(s.last_day).where(s.name == self.name))

    def last_revision(self, connection: Connection) -> int:
        """The last revision of a penalty that the tables know of."""
        return connection.scalar(select(s.last_revision).where(s.name == self.name)) or 0

    def mark_out_of_date(self, connection: Connection) -> None:
        connection.execute(derived_state.delete().where(s.name == self.name))

    def refresh(self, home: Home) -> None:
        """For the worker and commands, which wait for their turn. While loads keep coming, it may stay behind."""
        for _ in range(_ATTEMPTS):
            with suppress(_Overtaken):
                self._update(home, home.db)
                return

    def refresh_unless_busy(self, home: Home) -> bool:
        """For a request, before it opens its snapshot. It never waits for the write lock. False if left behind."""
        with home.db.read() as connection:
            if self.is_fresh(connection):
                return True
            if _is_left_to_worker(home, connection):
                return False
        if not self._by_a_page.acquire(timeout=_SECONDS_FOR_OTHER_PAGE):
            return False
        try:
            with (impatient := home.db.impatient()).write():  # first, so as not to work for nothing
                pass
            self._update(home, impatient)
        except (Busy, _Overtaken):
            return False
        finally:
            self._by_a_page.release()
        return True

    def _update(self, home: Home, db: Database) -> None:
        with db.read() as connection:
            if self.is_fresh(connection):
                return
            update = Update(self, home, db, self.version(connection))
        self.work_out(update)


@dataclass(frozen=True)
class Update:
    """One attempt. Its snapshots and writes all see one version of the data; once that has changed, it ends."""

    tables: DerivedTables
    home: Home
    _db: Database
    _version: str

    @contextmanager
    def read(self) -> Iterator[Connection]:
        with self._db.read() as connection:
            yield self._unchanged(connection)

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """Only to store what is already worked out."""
        with self._db.write() as connection:
            yield self._unchanged(connection)

    @contextmanager
    def finish(self) -> Iterator[Connection]:
        """The last write, with which the tables are up to date."""
        with self.write() as connection:
            yield connection
            loaded = archive.loaded_span(connection)
            self.tables.mark_out_of_date(connection)
            connection.execute(
                derived_state.insert().values(
                    name=self.tables.name,
                    version=self._version,
                    last_revision=connection.scalar(select(func.max(revisions.c.id))) or 0,
                    last_day=loaded[1] if loaded else None,
                )
            )

    def _unchanged(self, connection: Connection) -> Connection:
        if self.tables.version(connection) != self._version:
            raise _Overtaken
        return connection


def _is_left_to_worker(home: Home, connection: Connection) -> bool:
    """Deriving tables from a large day takes seconds, in which a web worker would answer no one."""
    if not home.has_worker:
        return False
    recent = connection.scalars(select(batches.c.pair_count).order_by(batches.c.id.desc()).limit(20))
    return max(recent, default=0) >= LARGE_DAY
