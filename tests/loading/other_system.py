"""A CSD's settlement database, for sources to read: SQLite, or PostgreSQL where the tests run on that."""

import uuid
from contextlib import contextmanager
from decimal import Decimal

from sqlalchemy import NullPool, create_engine, text

from app.storage.database import postgresql_url
from tests.support import POSTGRESQL


class OtherSystem:
    def __init__(self, url):
        self.url, self._engine = url, create_engine(url, poolclass=NullPool)

    def run(self, *statements):
        """Gives the rows of the last one."""
        with self._engine.begin() as connection:
            for statement in statements:
                result = connection.execute(text(statement))
            return result.all() if result.returns_rows else None

    def insert(self, table, rows):
        """Text is converted to the column's type by the database; empty text is NULL."""
        names = list({name: None for row in rows for name in row})
        values = [{name: _bound(row.get(name)) for name in names} for row in rows]
        with self._engine.begin() as connection:
            statement = f"INSERT INTO {table} ({', '.join(names)}) VALUES ({', '.join(f':{name}' for name in names)})"
            connection.execute(text(statement), values)

    def store(self, table, rows, **types):
        """A new table of these rows. Its columns are text, unless `types` says otherwise."""
        names = {name: None for row in rows for name in row}
        columns = ", ".join(f"{name} {types.get(name, 'text')}" for name in names)
        self.run(f"DROP TABLE IF EXISTS {table}", f"CREATE TABLE {table} ({columns})")
        self.insert(table, rows)


def _bound(value):
    return None if value in (None, "") else format(value, "f") if isinstance(value, Decimal) else str(value)


@contextmanager
def other_system(folder):
    if not POSTGRESQL:
        yield OtherSystem(f"sqlite:///{folder / 'settlement system.sqlite3'}")
        return
    url, name = postgresql_url(POSTGRESQL), f"settlement_{uuid.uuid4().hex}"
    with create_engine(url, isolation_level="AUTOCOMMIT", poolclass=NullPool).connect() as server:
        server.exec_driver_sql(f"CREATE DATABASE {name}")
        yield OtherSystem(url.set(database=name).render_as_string(hide_password=False))
        server.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")
