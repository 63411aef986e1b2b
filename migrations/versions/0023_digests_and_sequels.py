"""Digests of notifications, and what became of an accepted appeal."""

import sqlalchemy as sa
from alembic import op

from app.storage.schema import Code

revision = "0023"
down_revision = "0022"


def upgrade() -> None:
    op.add_column("appeal_penalties", sa.Column("sequel", Code, nullable=True))
    op.add_column("notifications", sa.Column("digest", Code, nullable=True))
    op.add_column("notifications", sa.Column("gathered", sa.Integer(), nullable=True))
    op.add_column("outbox", sa.Column("digest", Code, nullable=True))
    op.add_column("outbox", sa.Column("gathered", sa.Integer(), nullable=True))
    op.create_index(op.f("ix_outbox_digest"), "outbox", ["digest"], unique=False)
