"""Indexes with which a load, a forecast and the nets read only the rows that they need."""

import sqlalchemy as sa
from alembic import op

revision = "0025"
down_revision = "0024"


def upgrade() -> None:
    for table in (
        *("batches", "cash_rates", "changes", "closures", "exchange_rates", "exemptions", "firds_parts"),
        *("foreign_penalties", "instruments", "liquidity", "listings", "markets", "participants", "prices"),
        *("source_reads", "t2s_pages"),
    ):
        op.create_index(f"ix_{table}_load_id", table, ["load_id"])
    for table in ("exchange_rates", "prices"):
        op.create_index(f"ix_{table}_date", table, ["date"])
    marked = sa.text("flags LIKE '%NOT_COLLECTED%'")
    op.create_index(
        "penalties_uncollected", "penalties", ["business_day"], sqlite_where=marked, postgresql_where=marked
    )
