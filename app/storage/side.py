"""Tables for short-lived state that must be written while a load holds the write lock.

On PostgreSQL their writers skip the lock. On SQLite they are in a second file, which no migration and no backup
reaches, so a release that changes one must rename it. Their twins in the main file stay empty, and give both databases
one schema.
"""

from contextlib import AbstractContextManager
from weakref import WeakSet

from sqlalchemy import Connection, Table

from app.storage.database import Database
from app.storage.schema import metadata


class SideTables:
    def __init__(self, *tables: Table) -> None:
        self._tables = tables
        self._prepared: WeakSet[Database] = WeakSet()

    def prepare(self, database: Database) -> Database:
        side = database.side
        if side.is_sqlite and side not in self._prepared:
            with side.write() as connection:
                metadata.create_all(connection, self._tables)
            self._prepared.add(side)
        return side

    def read(self, database: Database) -> AbstractContextManager[Connection]:
        return self.prepare(database).read()

    def write(self, database: Database) -> AbstractContextManager[Connection]:
        """Never begin a `Database.write()` inside it."""
        return self.prepare(database).write(serial=False)
