from sqlalchemy import Column, Date, LargeBinary, Table

from app.storage.schema import PRIVATE, Code, Id, metadata

# These tables are derived, and may be emptied together at any time. See `rollups`.
# What one business day's files and penalties give. A late match reaches back from there to `first_day`.
rollup_days = Table(
    "rollup_days",
    metadata,
    Column("source", Date, primary_key=True),
    Column("first_day", Date, nullable=False),
    Column("late_from", Date, nullable=False),  # the earliest ISD of its late matches
    Column("basis", Code, nullable=False),  # this and the next two: see `sources.Sources`
    Column("reference", Code, nullable=False),
    Column("last_revision", Id, nullable=False),
    *(Column(name, LargeBinary, nullable=False) for name in ("terms", "totals", "fails")),  # Parquet
    Column("penalties", LargeBinary),  # Parquet too; null until a day of an earlier release is made again
    info=PRIVATE,
)

# The days' totals, added up by month. Dashboards and reports read only these.
rollup_sheets = Table(
    "rollup_sheets",
    metadata,
    Column("sheet", Code, primary_key=True),  # a participant's BIC, or the name of one of the CSD's own
    Column("month", Code, primary_key=True, index=True),
    Column("data", LargeBinary, nullable=False),  # Parquet
    info=PRIVATE,
)
