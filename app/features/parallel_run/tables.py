from sqlalchemy import Column, Integer, Table, Text

from app.storage.schema import APPEND_ONLY, PRIVATE, Code, Exact, Id, Moment, Words, id_column, metadata

# A comparison that staff kept. Someone may have signed its report, so it is never changed.
parallel_runs = Table(
    "parallel_runs",
    metadata,
    id_column(),
    Column("month", Code, nullable=False),
    Column("tolerance", Exact, nullable=False),
    Column("files", Text, nullable=False),  # JSON: a list of `theirs.File`
    Column("notices", Words, nullable=False),  # one a line
    Column("penalties", Integer, nullable=False),
    Column("agreed", Integer, nullable=False),
    Column("archive", Code, nullable=False),  # Parquet in `blobs`: the frame of an `Outcome`
    Column("last_revision", Id, nullable=False),
    Column("made_at", Moment, nullable=False),
    Column("made_by", Text, nullable=False),
    info=APPEND_ONLY | PRIVATE,
)
