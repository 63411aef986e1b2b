"""Writing and fetching many rows at once."""

import gc
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from enum import StrEnum
from functools import lru_cache
from itertools import chain, islice
from typing import NamedTuple, TypeVar

from sqlalchemy import ColumnElement, Connection, Date, Table, func, select, text
from sqlalchemy.exc import DBAPIError

from app.storage.overlay import name_for_inserts

T = TypeVar("T")
_MANY = 1000
_ROWS_A_STATEMENT = 100


def chunks(items: Iterable[T], size: int = 5000) -> Iterator[list[T]]:
    """Pieces small enough for an IN list on either database."""
    iterator = iter(items)
    while piece := list(islice(iterator, size)):
        yield piece


@contextmanager
def without_gc() -> Iterator[None]:
    """A large day makes a million small objects and no cycles; looking for them would take a fifth of the time."""
    if was_enabled := gc.isenabled():  # of several threads, only one that turns it off turns it on again
        gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def next_id(connection: Connection, table: Table) -> int:
    """For tables whose ids the writer assigns. Safe because writers take turns."""
    # Not max(id), for which SQLite would read the whole of an overlay's view.
    return (connection.scalar(select(table.c.id).order_by(table.c.id.desc()).limit(1)) or 0) + 1


def latest_id(column: ColumnElement[int]) -> ColumnElement[int]:
    """For a subquery of one row's few children. With a plain max(id), a planner may walk all ids for every row."""
    return func.max(column + 0)


def insert_records(connection: Connection, table: Table, records: Sequence[NamedTuple]) -> None:
    """Insert records of one type, whose fields are named after the columns.

    A field that is itself a record, such as a penalty's `State`, stands for its own fields.
    """
    if records:
        _insert(connection, table, dict(_columns_of(records)), len(records))


def _columns_of(records: Sequence[NamedTuple]) -> Iterator[tuple[str, Sequence[object]]]:
    for name, values in zip(records[0]._fields, zip(*records, strict=True), strict=True):
        if hasattr(values[0], "_fields"):
            yield from _columns_of(values)
        else:
            yield name, values


def insert_rows(connection: Connection, table: Table, columns: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """For rows whose columns are known only at run time, such as a frame's or a backup's."""
    if rows:
        _insert(connection, table, dict(zip(columns, zip(*rows, strict=True), strict=True)), len(rows))


def _insert(connection: Connection, table: Table, columns: Mapping[str, Sequence[object]], count: int) -> None:
    """Through the driver's fastest path: COPY, or a prepared statement."""
    dialect, values = connection.dialect, list(columns.values())
    for position, name in enumerate(columns):
        kind = table.c[name].type
        if convert := kind.dialect_impl(dialect).bind_processor(dialect):
            if isinstance(kind, Date):
                convert = lru_cache(maxsize=None)(convert)
            values[position] = list(map(convert, values[position]))
        elif isinstance(values[position][0], StrEnum):  # for each such value, the driver would look for an adapter
            plain = {code: str(code) if isinstance(code, StrEnum) else code for code in set(values[position])}
            values[position] = [plain[code] for code in values[position]]
    stored = zip(*values, strict=True)
    names = ", ".join(dialect.identifier_preparer.quote(name) for name in columns)
    target = name_for_inserts(connection, table)
    cursor = connection.connection.cursor()
    try:
        if dialect.name == "sqlite":
            # Several rows to a statement save a third of the time. With OR FAIL, SQLite keeps no journal to undo the
            # statement alone; the caller's transaction undoes it.
            marks = f"({', '.join('?' * len(columns))})"
            for some in chunks(stored, _ROWS_A_STATEMENT):
                statement = f"INSERT OR FAIL INTO {target} ({names}) VALUES {', '.join([marks] * len(some))}"
                cursor.execute(statement, list(chain.from_iterable(some)))
        else:
            with cursor.copy(f"COPY {target} ({names}) FROM STDIN") as copy:
                for row in stored:
                    copy.write_row(row)
    except dialect.loaded_dbapi.Error as error:  # as any other statement would report it
        raise DBAPIError.instance(f"INSERT INTO {table.name}", None, error, dialect.loaded_dbapi.Error) from error
    finally:
        cursor.close()
    if dialect.name == "postgresql" and count >= _MANY:
        _tell_planner(connection, target, count)


def _tell_planner(connection: Connection, name: str, added: int) -> None:
    """Until autovacuum comes by, PostgreSQL plans for the table that it last saw: after a first load, an empty one."""
    known = text("SELECT reltuples FROM pg_class WHERE oid = CAST(:name AS regclass)")
    if added > 2 * connection.execute(known, {"name": name}).scalar_one():
        connection.exec_driver_sql(f"ANALYZE (SKIP_LOCKED) {name}")
