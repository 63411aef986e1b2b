"""Forms that were sent or are kept, and the moments at which appeals arrived."""

import sqlalchemy as sa
from alembic import op

from app.storage.schema import Code, Id

revision = "0015"
down_revision = "0014"


def upgrade() -> None:
    op.create_table(
        "appeal_arrivals",
        sa.Column("key", Code, nullable=False),
        sa.Column("digest", Code, nullable=False),
        sa.Column("subject", Code, nullable=False),
        sa.Column("appellant", Code, nullable=False),
        sa.Column("months", Code, nullable=False),
        sa.Column("at", sa.DateTime(), nullable=False),
        sa.Column("holds_until", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("key", name=op.f("pk_appeal_arrivals")),
    )
    op.create_index(op.f("ix_appeal_arrivals_digest"), "appeal_arrivals", ["digest"], unique=False)
    op.create_table(
        "form_answers",
        sa.Column("digest", Code, nullable=False),
        sa.Column("encrypted", sa.Text(), nullable=False),
        sa.Column("at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("digest", name=op.f("pk_form_answers")),
    )
    op.create_index(op.f("ix_form_answers_at"), "form_answers", ["at"], unique=False)
    op.create_table(
        "sent_forms",
        sa.Column("digest", Code, nullable=False),
        sa.Column("request", Code, nullable=False),
        sa.Column("at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("digest", name=op.f("pk_sent_forms")),
    )
    op.create_index(op.f("ix_sent_forms_at"), "sent_forms", ["at"], unique=False)
    op.create_table(
        "unsent_files",
        sa.Column("digest", Code, nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("data", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("digest", "position", name=op.f("pk_unsent_files")),
    )
    op.create_table(
        "unsent_forms",
        sa.Column("digest", Code, nullable=False),
        sa.Column("user_id", Id, nullable=False),
        sa.Column("content", sa.Text(), nullable=False),
        sa.Column("at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("digest", name=op.f("pk_unsent_forms")),
    )
    op.create_index(op.f("ix_unsent_forms_user_id"), "unsent_forms", ["user_id"], unique=False)
    op.create_table(
        "used_arrivals",
        sa.Column("key", Code, nullable=False),
        sa.Column("appeal_id", Id, nullable=False),
        sa.ForeignKeyConstraint(["appeal_id"], ["appeals.id"], name=op.f("fk_used_arrivals_appeal_id")),
        sa.PrimaryKeyConstraint("key", name=op.f("pk_used_arrivals")),
    )
