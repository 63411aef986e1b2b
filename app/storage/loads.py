"""The record of every file that was loaded, and of every load that was withdrawn."""

from sqlalchemy import Boolean, Column, ColumnElement, Date, ForeignKey, Integer, Table, Text, select

from app.storage.records import Expression
from app.storage.schema import APPEND_ONLY, Code, Id, Moment, id_column, metadata

loads = Table(
    "loads",
    metadata,
    id_column(),
    Column("kind", Code, nullable=False),
    Column("name", Text, nullable=False),
    Column("digest", Code, nullable=False, index=True),  # SHA-256 of the unpacked file
    Column("row_count", Integer, nullable=False),
    Column("first_day", Date),
    Column("last_day", Date),
    Column("archive", Code),  # a reference file's rows, as Parquet in `blobs`
    Column("manual", Boolean, nullable=False),  # a correction by staff, which outranks files
    Column("loaded_at", Moment, nullable=False),
    Column("loaded_by", Text, nullable=False),
    Column("report", Text, nullable=False),  # JSON of `loading.report.Report`
    info=APPEND_ONLY,
)

withdrawals = Table(
    "withdrawals",
    metadata,
    Column("load_id", Id, ForeignKey("loads.id"), primary_key=True, autoincrement=False),
    Column("withdrawn_at", Moment, nullable=False),
    Column("withdrawn_by", Text, nullable=False),
    info=APPEND_ONLY,
)


def load_id_column(*, nullable: bool = False) -> Column[object]:
    """Deferred, because a load's row is written last, with its report.

    Indexed, because SQLite then looks for the rows that waited for it, and would read every such table whole.
    """
    of_load = ForeignKey("loads.id", deferrable=True, initially="DEFERRED")
    return Column("load_id", Id, of_load, nullable=nullable, index=True)


def stands(load_id: Expression) -> ColumnElement[bool]:
    """The condition that a load has not been withdrawn."""
    return load_id.not_in(select(withdrawals.c.load_id))


# Each answer of a source that differed from its last one for that day.
source_reads = Table(
    "source_reads",
    metadata,
    id_column(),
    Column("source", Code, nullable=False),
    Column("day", Date, nullable=False),
    Column("fingerprint", Code, nullable=False),  # the same for the same rows in any order
    load_id_column(nullable=True),  # none where the query gave no rows
    info=APPEND_ONLY,
)
