from sqlalchemy import Column, Date, LargeBinary, Table

from app.storage.schema import PRIVATE, Code, metadata

# These tables are derived, and may be emptied together at any time. See `rollups`.
matching_days = Table(
    "matching_days",
    metadata,
    Column("day", Date, primary_key=True),
    Column("basis", Code, nullable=False),  # of the day's files, settings and calendar
    Column("reference", Code, nullable=False),  # of the loads that might change what its late matches cost
    Column("market_data", Code, nullable=False),  # of what those loads say about `needs`
    *(Column(name, LargeBinary, nullable=False) for name in ("needs", "totals", "pairs")),  # Parquet
    info=PRIVATE,
)

# The days' totals, added up.
matching_months = Table(
    "matching_months",
    metadata,
    Column("month", Code, primary_key=True),
    Column("totals", LargeBinary, nullable=False),  # Parquet
    info=PRIVATE,
)
