"""Doubtful data, and staff's answers."""

import sqlalchemy as sa
from alembic import op

from app.storage.migrate import append_only
from app.storage.schema import Id

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    op.create_table(
        "doubt_answers",
        sa.Column("id", Id, nullable=False),
        sa.Column("doubt", sa.Text(), nullable=False),
        sa.Column("confirmed", sa.Boolean(), nullable=False),
        sa.Column("note", sa.Text(), nullable=False),
        sa.Column("answered_at", sa.DateTime(), nullable=False),
        sa.Column("answered_by", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_doubt_answers")),
        info={"append_only": True, "private": True},
    )
    op.create_table(
        "doubts",
        sa.Column("business_day", sa.Date(), nullable=False),
        sa.Column("stakes", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("business_day", name=op.f("pk_doubts")),
        info={"private": True},
    )
    op.create_table(
        "doubts_reviewed",
        sa.Column("last_revision_id", Id, autoincrement=False, nullable=False),
        sa.Column("thresholds", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("last_revision_id", name=op.f("pk_doubts_reviewed")),
    )
    append_only(op.get_bind(), "doubt_answers")
