"""Keeps the last few groupings in memory until the ledger changes, so that sorting and paging one reads no rows again.

Grouping a custodian's month reads tens of thousands of penalties, and no index can order their sums.
"""

import threading
from weakref import WeakKeyDictionary

import polars as pl
from sqlalchemy import Connection, Engine, Table, func, select
from sqlalchemy.sql import visitors

from app.ledger.clients import client_mappings, client_ranges
from app.ledger.tables import penalties, revisions
from app.storage.records import Query
from app.storage.scope import EVERYONE

_MOST_BYTES, _MOST_RESULTS = 32 << 20, 200  # in one process
_TYPES: dict[str, type[pl.DataType]] = {"str": pl.String, "int": pl.Int64, "date": pl.Date}
_lock = threading.Lock()
_kept: WeakKeyDictionary[Engine, dict[str, pl.DataFrame]] = WeakKeyDictionary()  # the longest unused first


def _key(connection: Connection, query: Query) -> str | None:
    """The whole query, and so its scope. None if it reads a table whose changes the versions do not follow."""
    if not {each for each in visitors.iterate(query) if isinstance(each, Table)} <= {penalties, client_ranges}:
        return None
    versions = [
        connection.scalar(select(func.max(table.c.id)).where(EVERYONE.sees())) for table in (revisions, client_mappings)
    ]
    compiled = query.compile(connection)
    return repr((versions, str(compiled), compiled.params))


def frame_of(connection: Connection, query: Query) -> pl.DataFrame:
    key = _key(connection, query)
    with _lock:
        results = _kept.setdefault(connection.engine, {})
        found = results.get(key or "")
    if found is None:
        schema = {each.name: _TYPES[each.type.python_type.__name__] for each in query.subquery().c}
        batches = connection.execute(query.execution_options(yield_per=10_000)).partitions()
        parts = (pl.DataFrame(dict(zip(schema, zip(*rows, strict=True), strict=True)), schema) for rows in batches)
        found = pl.concat([pl.DataFrame(schema=schema), *parts], rechunk=True)
    if key and found.estimated_size() <= _MOST_BYTES:
        with _lock:
            results.pop(key, None)
            results[key] = found
            while len(results) > _MOST_RESULTS or sum(each.estimated_size() for each in results.values()) > _MOST_BYTES:
                del results[next(iter(results))]
    return found


def forget() -> None:
    with _lock:
        _kept.clear()
