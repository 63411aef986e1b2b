"""Puts reference rows in force, and takes them out again.

Of the rows with one key, a manual correction wins; then the later report, the higher revision, and the later load.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any

import polars as pl
from sqlalchemy import Connection, Table, bindparam, select

from app.ledger.reference.esma import STATEMENTS
from app.ledger.reference.tables import TABLES, instruments
from app.storage import parquet
from app.storage.bulk import chunks, insert_rows
from app.storage.loads import loads, stands

_TYPES: dict[str, Any] = {"str": pl.String, "date": pl.Date, "bool": pl.Boolean, "int": pl.Int64}
_STANDING = ("manual", "reported")  # they rank a row, and are none of its values
_KEYS_FOR_OWN_QUERY = 100
_WATCHER = "reference_watcher"  # an option of a connection
Watcher = Callable[[Table, pl.DataFrame, pl.DataFrame], AbstractContextManager[None]]


@dataclass(frozen=True)
class Difference:
    """The keys whose values changed: as they were, and as they are."""

    before: pl.DataFrame
    after: pl.DataFrame
    outranked: int = 0  # rows that differ from the one in force, but lost to it

    @property
    def rows(self) -> pl.DataFrame:
        return pl.concat([self.before, self.after])


def key_of(table: Table) -> list[str]:
    return [column.name for column in table.primary_key]


def date_column(table: Table) -> str | None:
    """The column that dates a row's effect."""
    return next((name for name in ("date", "valid_from", "business_day") if name in table.c), None)


def _schema(table: Table) -> dict[str, Any]:
    return {column.name: _TYPES[column.type.python_type.__name__] for column in table.columns}


def _values_of(table: Table) -> list[str]:
    return [column.name for column in table.columns if column.name not in ("load_id", *_STANDING)]


def _telling(table: Table) -> list[str]:
    """The columns that the rules read. An instrument has several sources, and a row's standing decides among them."""
    is_weighed = table is instruments or table.name in STATEMENTS
    return [*_values_of(table), *(name for name in _STANDING if is_weighed and name in table.c)]


def _stamped(table: Table, rows: pl.DataFrame, load_id: int, manual: bool) -> pl.DataFrame:
    stamped = rows.with_columns(load_id=pl.lit(load_id), manual=pl.lit(manual))
    # Only messages give some columns, and archives of earlier releases lack others.
    lacking = [column for column in table.columns if column.name not in stamped.columns]
    stamped = stamped.with_columns(pl.lit(None if each.nullable else "").alias(each.name) for each in lacking)
    return stamped.select(pl.col(name).cast(kind) for name, kind in _schema(table).items())


def _winners(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    rank = [name for name in (*_STANDING, "revision", "load_id") if name in table.c]
    return rows.sort(rank).unique(key_of(table), keep="last").sort(key_of(table))


def _frame(table: Table, rows: list[Any]) -> pl.DataFrame:
    return pl.DataFrame([tuple(row) for row in rows], schema=_schema(table), orient="row")


def _in_force(connection: Connection, table: Table, keys: pl.DataFrame) -> pl.DataFrame:
    first, *others = key_of(table)
    found: list[Any] = []
    for alike in _by_span(keys, first, others[0]) if others else [keys]:
        bounds = [table.c[name].between(alike[name].min(), alike[name].max()) for name in others]
        for some in chunks(alike[first].unique()):
            found += connection.execute(select(table).where(table.c[first].in_(some), *bounds))
    return _frame(table, found).join(keys, on=key_of(table), how="semi")


def _by_span(keys: pl.DataFrame, series: str, dated: str) -> list[pl.DataFrame]:
    """Series with the same first and last date are read together, so one old price does not widen today's read.

    The rare spans share a query, which is cheaper than one for each.
    """
    spans = keys.with_columns(_first=pl.col(dated).min().over(series), _last=pl.col(dated).max().over(series))
    is_common = pl.len().over("_first", "_last") >= _KEYS_FOR_OWN_QUERY
    return spans.with_columns(pl.when(is_common).then(pl.col("_first", "_last"))).partition_by("_first", "_last")


def _without(rows: pl.DataFrame, others: pl.DataFrame, columns: list[str]) -> pl.DataFrame:
    return rows.join(others, on=columns, how="anti", nulls_equal=True, maintain_order="left")


def watch(connection: Connection, watcher: Watcher) -> None:
    """From now on `watcher(table, old rows, new rows)` surrounds each change that this connection makes."""
    connection.execution_options(**{_WATCHER: watcher})


def _replace(connection: Connection, table: Table, old: pl.DataFrame, new: pl.DataFrame) -> None:
    watcher = connection.get_execution_options().get(_WATCHER)
    with watcher(table, old, new) if watcher and (old.height or new.height) else nullcontext():
        if old.height:
            same_key = [table.c[name] == bindparam(f"key_{name}") for name in key_of(table)]
            keys = old.select(pl.col(key_of(table)).name.prefix("key_"))
            connection.execute(table.delete().where(*same_key), keys.to_dicts())
        insert_rows(connection, table, new.columns, new.rows())


def put_in_force(connection: Connection, kind: str, rows: pl.DataFrame, load_id: int, manual: bool) -> Difference:
    table = TABLES[kind]
    values = _values_of(table)
    offered = _stamped(table, rows, load_id, manual)
    old = _in_force(connection, table, offered.select(key_of(table)))
    new = _winners(table, pl.concat([old, offered]))
    # A row that says the same as before is left alone, so that a daily full file writes little.
    said = [*values, *(name for name in _STANDING if name in table.c)]
    _replace(connection, table, _without(old, new, said), _without(new, old, said))
    telling = _telling(table)
    return Difference(_without(old, new, telling), _without(new, old, telling), _without(offered, new, values).height)


def _standing_loads(connection: Connection, table: Table, near: pl.DataFrame | None) -> Iterator[pl.DataFrame]:
    query = select(loads).where(loads.c.kind == table.name, stands(loads.c.id))
    if near is not None and (dated := date_column(table)) in key_of(table):
        query = query.where(loads.c.first_day <= near[dated].max(), loads.c.last_day >= near[dated].min())
    for load in connection.execute(query).all():
        yield _stamped(table, parquet.fetch(connection, load.archive), load.id, load.manual)


def rebuild(connection: Connection, kind: str, keys: pl.DataFrame | None = None) -> pl.DataFrame:
    """What the standing loads put in force, from the archive."""
    table = TABLES[kind]
    winners = _frame(table, [])
    for rows in _standing_loads(connection, table, keys):
        wanted = rows if keys is None else rows.join(keys, on=key_of(table), how="semi")
        winners = pl.concat([winners, wanted])
        if winners.n_chunks() > 100:
            winners = _winners(table, winners).rechunk()
    return _winners(table, winners)


def take_out(connection: Connection, kind: str, archive: str) -> Difference:
    """After a load's withdrawal is recorded: its keys go back to what the other loads say."""
    table = TABLES[kind]
    telling = _telling(table)
    keys = parquet.fetch(connection, archive, key_of(table))
    old = _in_force(connection, table, keys)
    new = rebuild(connection, kind, keys) if keys.height else old
    _replace(connection, table, _without(old, new, old.columns), _without(new, old, old.columns))
    return Difference(_without(old, new, telling), _without(new, old, telling))


def overwritten_by(connection: Connection, kind: str, load_id: int, archive: str) -> set[int]:
    """The later files whose values stand in place of this load's, where loading it again would bring its own back."""
    table = TABLES[kind]
    if "reported" in table.c:  # the source's later word wins, in whatever order the files come
        return set()
    offered = _stamped(table, parquet.fetch(connection, archive), load_id, False)
    others = _without(_in_force(connection, table, offered.select(key_of(table))), offered, _values_of(table))
    return set(others.filter(~pl.col("manual"), pl.col("load_id") > load_id)["load_id"])


def check(connection: Connection) -> list[str]:
    problems = []
    for kind, table in TABLES.items():
        stored, expected = _frame(table, list(connection.execute(select(table)))), rebuild(connection, kind)
        values = _values_of(table)
        wrong = pl.concat([_without(stored, expected, values), _without(expected, stored, values)])
        for key in wrong.select(key_of(table)).unique().sort(key_of(table)).iter_rows():
            problems.append(f"Table {kind}: the row for {' '.join(map(str, key))} differs from the files loaded.")
    return problems
