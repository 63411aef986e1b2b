"""Requests to T2S and linked CSDs, and the appeals that wait for them."""

import sqlalchemy as sa
from alembic import op

from app.storage.schema import Code, Id

revision = "0024"
down_revision = "0023"


def upgrade() -> None:
    op.create_table(
        "change_requests",
        sa.Column("id", Id, nullable=False),
        sa.Column("penalty_id", Id, nullable=False),
        sa.Column("addressee", Code, nullable=False),
        sa.Column("kind", Code, nullable=False),
        sa.Column("reason", Code, nullable=False),
        sa.Column("note", sa.Text(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("currency", Code, nullable=False),
        sa.Column("amount", sa.BigInteger(), nullable=False),
        sa.Column("expected", sa.BigInteger(), nullable=True),
        sa.Column("appeal_id", Id, nullable=True),
        sa.Column("made_at", sa.DateTime(), nullable=False),
        sa.Column("made_by", sa.Text(), nullable=False),
        sa.Column("sent_at", sa.DateTime(), nullable=True),
        sa.Column("sent_note", sa.Text(), nullable=False),
        sa.Column("ending", Code, nullable=True),
        sa.Column("ended_at", sa.DateTime(), nullable=True),
        sa.Column("ending_note", sa.Text(), nullable=False),
        sa.Column("confirmed_by", Id, nullable=True),
        sa.Column("last_read", Id, nullable=False),
        sa.ForeignKeyConstraint(["appeal_id"], ["appeals.id"], name=op.f("fk_change_requests_appeal_id")),
        sa.ForeignKeyConstraint(["penalty_id"], ["penalties.id"], name=op.f("fk_change_requests_penalty_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_change_requests")),
        info={"private": True},
    )
    op.create_index(op.f("ix_change_requests_penalty_id"), "change_requests", ["penalty_id"], unique=False)
    op.create_table(
        "passed_appeals",
        sa.Column("appeal_id", Id, autoincrement=False, nullable=False),
        sa.Column("is_answered", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["appeal_id"], ["appeals.id"], name=op.f("fk_passed_appeals_appeal_id")),
        sa.PrimaryKeyConstraint("appeal_id", name=op.f("pk_passed_appeals")),
        info={"private": True},
    )
    op.create_table(
        "passed_penalties",
        sa.Column("appeal_id", Id, nullable=False),
        sa.Column("penalty_id", Id, nullable=False),
        sa.Column("request_id", Id, nullable=True),
        sa.ForeignKeyConstraint(["appeal_id"], ["appeals.id"], name=op.f("fk_passed_penalties_appeal_id")),
        sa.ForeignKeyConstraint(["penalty_id"], ["penalties.id"], name=op.f("fk_passed_penalties_penalty_id")),
        sa.ForeignKeyConstraint(["request_id"], ["change_requests.id"], name=op.f("fk_passed_penalties_request_id")),
        sa.PrimaryKeyConstraint("appeal_id", "penalty_id", name=op.f("pk_passed_penalties")),
        info={"private": True},
    )
    op.create_index(op.f("ix_passed_penalties_request_id"), "passed_penalties", ["request_id"], unique=False)
