"""The statements that the worker makes for a firm's ZIP."""

import sqlalchemy as sa
from alembic import op

from app.storage.schema import Code, Id

revision = "0035"
down_revision = "0034"


def upgrade() -> None:
    op.create_table(
        "client_bundles",
        sa.Column("id", Id, nullable=False),
        sa.Column("participant", Code, nullable=False),
        sa.Column("accounts", sa.Text(), nullable=False),
        sa.Column("month", Code, nullable=False),
        sa.Column("split_by", Code, nullable=False),
        sa.Column("language", Code, nullable=False),
        sa.Column("stamp", Code, nullable=False),
        sa.Column("total", sa.Integer(), nullable=False),
        sa.Column("made", sa.Integer(), nullable=False),
        sa.Column("job_id", Id, nullable=False),
        sa.Column("asked_at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_client_bundles")),
        info={"private": True},
    )
    op.create_index(
        op.f("ix_client_bundles_participant_month"), "client_bundles", ["participant", "month"], unique=False
    )
    op.create_table(
        "client_bundle_files",
        sa.Column("bundle_id", Id, nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("data", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["bundle_id"], ["client_bundles.id"], name=op.f("fk_client_bundle_files_bundle_id")),
        sa.PrimaryKeyConstraint("bundle_id", "position", name=op.f("pk_client_bundle_files")),
    )
