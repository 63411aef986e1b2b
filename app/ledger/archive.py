"""Every instruction that was loaded, as Parquet, by business day and settlement system."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import polars as pl
from sqlalchemy import Connection, func, select, union

from app.ledger import corrected_pairs
from app.ledger.t2s_tables import t2s_days
from app.ledger.tables import batches
from app.rules.pair_correction import AFFECTED
from app.storage import blobs, parquet
from app.storage.loads import stands


@dataclass(frozen=True)
class Batch:
    """One day of one system, ready to store."""

    day: date
    sss: str
    pairs: pl.DataFrame
    unmatched: pl.DataFrame

    @cached_property
    def files(self) -> tuple[bytes, bytes | None]:
        """Of the pairs, and of the unmatched instructions if there are any."""
        return parquet.to_bytes(self.pairs), parquet.to_bytes(self.unmatched) if self.unmatched.height else None


class StoredBatch(NamedTuple):
    """A row of `batches`."""

    id: int
    load_id: int
    business_day: date
    sss: str
    pair_count: int
    unmatched_count: int
    pairs_archive: str
    unmatched_archive: str | None


def split(pairs: pl.DataFrame, unmatched: pl.DataFrame) -> Iterator[Batch]:
    key = ["business_day", "sss"]
    keys = pl.concat([pairs.select(key).unique(), unmatched.select(key).unique()]).unique().sort(key).rows()
    parts = [{keys[0]: rows} if len(keys) == 1 else rows.partition_by(key, as_dict=True) for rows in (pairs, unmatched)]
    for day, sss in keys:
        paired, lone = parts[0].get((day, sss), pairs.clear()), parts[1].get((day, sss), unmatched.clear())
        yield Batch(day, sss, paired, lone)


def store(connection: Connection, batch: Batch, load_id: int) -> None:
    pairs_file, unmatched_file = batch.files
    connection.execute(
        batches.insert().values(
            load_id=load_id,
            business_day=batch.day,
            sss=batch.sss,
            pair_count=batch.pairs.height,
            unmatched_count=batch.unmatched.height,
            pairs_archive=blobs.put(connection, pairs_file),
            unmatched_archive=blobs.put(connection, unmatched_file) if unmatched_file else None,
        )
    )


def in_force(connection: Connection, first: date = date.min, last: date = date.max) -> list[StoredBatch]:
    """The rows of `batches` that count, by day and system."""
    latest = (
        select(func.max(batches.c.id))
        .where(batches.c.business_day.between(first, last), stands(batches.c.load_id))
        .group_by(batches.c.business_day, batches.c.sss)
    )
    query = select(*batches.c[StoredBatch._fields]).where(batches.c.id.in_(latest))
    return [StoredBatch(*row) for row in connection.execute(query.order_by(batches.c.business_day, batches.c.sss))]


def instruction_days(connection: Connection, first: date = date.min, last: date = date.max) -> list[date]:
    query = select(batches.c.business_day).where(batches.c.business_day.between(first, last), stands(batches.c.load_id))
    return list(connection.scalars(query.distinct().order_by(batches.c.business_day)))


def loaded_days(connection: Connection, first: date = date.min, last: date = date.max) -> list[date]:
    """Those with instructions, or with T2S's daily list."""
    of_files = select(batches.c.business_day).where(
        batches.c.business_day.between(first, last), stands(batches.c.load_id)
    )
    of_lists = select(t2s_days).where(t2s_days.c.business_day.between(first, last))
    return sorted(connection.scalars(union(of_files, of_lists)))


def loaded_span(connection: Connection) -> tuple[date, date] | None:
    """The first and the last day loaded."""
    ends = [
        select(day).where(*conditions).order_by(order).limit(1).scalar_subquery()
        for day, conditions in ((batches.c.business_day, [stands(batches.c.load_id)]), (t2s_days.c.business_day, []))
        for order in (day, day.desc())
    ]
    days = [day for day in connection.execute(select(*ends)).one() if day]
    return (min(days), max(days)) if days else None


def pairs_of(connection: Connection, batch: StoredBatch, columns: list[str] | None = None) -> pl.DataFrame:
    """With staff's corrections."""
    may_differ = columns is None or not set(columns).isdisjoint(AFFECTED)
    if may_differ and (corrections := corrected_pairs.of_batch(connection, batch.business_day, batch.sss)):
        whole = corrected_pairs.applied(pairs_as_loaded(connection, batch), corrections)
        return whole.select(columns or whole.columns)
    return parquet.fetch(connection, batch.pairs_archive, columns)


def pairs_as_loaded(connection: Connection, batch: StoredBatch) -> pl.DataFrame:
    return parquet.fetch(connection, batch.pairs_archive)


def one_pair(connection: Connection, sss: str, match_id: str, first: date, last: date) -> dict[date, pl.DataFrame]:
    """A pair's row, with staff's corrections, on each of these days whose file has it."""
    found = {
        batch.business_day: pairs_of(connection, batch).filter(pl.col("match_id") == match_id)
        for batch in in_force(connection, first, last)
        if batch.sss == sss
    }
    return {day: row for day, row in found.items() if row.height}


def of_load(connection: Connection, load_id: int) -> list[StoredBatch]:
    """In force or not."""
    query = select(*batches.c[StoredBatch._fields]).where(batches.c.load_id == load_id)
    return [StoredBatch(*row) for row in connection.execute(query.order_by(batches.c.business_day, batches.c.sss))]


def unmatched_of(connection: Connection, batch: StoredBatch, columns: list[str] | None = None) -> pl.DataFrame | None:
    return parquet.fetch(connection, batch.unmatched_archive, columns) if batch.unmatched_archive else None
