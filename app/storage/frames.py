"""Reads many rows into data frames, for adding them up by keys that no index has.

To group rows, SQLite must sort them, and to hand them over one by one takes as long. So the database sends each column
of a day as one JSON array, in the order of its index.
"""

import heapq
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import groupby
from operator import itemgetter

import polars as pl
from sqlalchemy import BindParameter, Connection, Label, Text, cast, func

from app.storage.records import Expression, Query

ROWS_A_FRAME = 200_000  # and the rest of the day on which that is reached
_DAY = "business_day"
_TYPES: dict[type, type[pl.DataType]] = {str: pl.String, int: pl.Int64, date: pl.Date}


def _is_constant(column: Expression) -> bool:
    return isinstance(column, Label) and isinstance(column.element, BindParameter)


def _packed(connection: Connection, query: Query, shared: Sequence[str]) -> Query:
    """One row a day: the shared columns, the number of rows, and an array for each other column."""
    array = func.json_group_array if connection.dialect.name == "sqlite" else func.json_agg
    columns = query.selected_columns
    arrays = [cast(array(column), Text) for name, column in columns.items() if name not in shared]
    keys = [columns[name] for name in shared if not _is_constant(columns[name])]
    packed = query.with_only_columns(*(columns[name] for name in shared), func.count(), *arrays)
    return packed.group_by(*keys).order_by(*keys).execution_options(yield_per=8)


def frames_of(connection: Connection, queries: Sequence[Query], alike: Sequence[str] = ()) -> Iterator[pl.DataFrame]:
    """The rows of one or more queries with the same columns. Each frame has whole days; the last may be empty.

    The columns are `business_day`, texts and integers. `alike` names those that have one value in each query.
    """
    schema = {name: _TYPES[column.type.python_type] for name, column in queries[0].selected_columns.items()}
    shared = (_DAY, *alike)
    arrays = [name for name in schema if name not in shared]
    layout = {name: schema[name] for name in shared} | {"rows": pl.Int64} | dict.fromkeys(arrays, pl.String)

    def unpacked(days: Sequence[Sequence[object]]) -> pl.DataFrame:
        lists = (pl.col(name).str.json_decode(pl.List(schema[name])) for name in arrays)
        return pl.DataFrame(days, layout, orient="row").select(*shared, *lists).explode(arrays)

    results = [map(tuple, connection.execute(_packed(connection, query, shared))) for query in queries]
    days: list[Sequence[object]] = []
    count = 0
    for _, of_day in groupby(heapq.merge(*results, key=itemgetter(0)), itemgetter(0)):
        if count >= ROWS_A_FRAME:
            yield unpacked(days)
            days, count = [], 0
        for row in of_day:
            days.append(row)
            count += row[len(shared)]
    yield unpacked(days)
