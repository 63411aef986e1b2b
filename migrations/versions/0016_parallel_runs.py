"""Comparisons with another system that staff keep."""

import sqlalchemy as sa
from alembic import op

from app.storage.migrate import append_only
from app.storage.schema import Code, Id

revision = "0016"
down_revision = "0015"


def upgrade() -> None:
    op.create_table(
        "parallel_runs",
        sa.Column("id", Id, nullable=False),
        sa.Column("month", Code, nullable=False),
        sa.Column("tolerance", sa.Text(), nullable=False),
        sa.Column("files", sa.Text(), nullable=False),
        sa.Column("notices", sa.Text(), nullable=False),
        sa.Column("penalties", sa.Integer(), nullable=False),
        sa.Column("agreed", sa.Integer(), nullable=False),
        sa.Column("archive", Code, nullable=False),
        sa.Column("last_revision", Id, nullable=False),
        sa.Column("made_at", sa.DateTime(), nullable=False),
        sa.Column("made_by", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_parallel_runs")),
        info={"append_only": True, "private": True},
    )
    append_only(op.get_bind(), "parallel_runs")
