"""The roll-ups of readiness for T+1."""

import sqlalchemy as sa
from alembic import op

from app.storage.schema import Code

revision = "0031"
down_revision = "0030"


def upgrade() -> None:
    op.create_table(
        "matching_days",
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("basis", Code, nullable=False),
        sa.Column("reference", Code, nullable=False),
        sa.Column("market_data", Code, nullable=False),
        sa.Column("needs", sa.LargeBinary(), nullable=False),
        sa.Column("totals", sa.LargeBinary(), nullable=False),
        sa.Column("pairs", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("day", name=op.f("pk_matching_days")),
        info={"private": True},
    )
    op.create_table(
        "matching_months",
        sa.Column("month", Code, nullable=False),
        sa.Column("totals", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("month", name=op.f("pk_matching_months")),
        info={"private": True},
    )
