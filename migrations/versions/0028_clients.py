"""Each firm's mapping of accounts and references to its clients."""

import sqlalchemy as sa
from alembic import op

from app.storage.migrate import append_only
from app.storage.schema import Code, Id

revision = "0028"
down_revision = "0027"


def upgrade() -> None:
    op.create_table(
        "client_accounts",
        sa.Column("participant", Code, nullable=False),
        sa.Column("client", Code, nullable=False),
        sa.Column("account", Code, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("participant", "client", "account", name=op.f("pk_client_accounts")),
        info={"private": True},
    )
    op.create_table(
        "client_mappings",
        sa.Column("id", Id, nullable=False),
        sa.Column("participant", Code, nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("stored_at", sa.DateTime(), nullable=False),
        sa.Column("stored_by", sa.Text(), nullable=False),
        sa.Column("file_name", sa.Text(), nullable=False),
        sa.Column("restores", Id, nullable=True),
        sa.Column("rule_count", sa.Integer(), nullable=False),
        sa.Column("client_count", sa.Integer(), nullable=False),
        sa.Column("rules", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_client_mappings")),
        info={"append_only": True, "private": True},
    )
    op.create_index(
        op.f("ix_client_mappings_participant_number"), "client_mappings", ["participant", "number"], unique=True
    )
    op.create_table(
        "client_ranges",
        sa.Column("participant", Code, nullable=False),
        sa.Column("account", Code, nullable=False),
        sa.Column("first_reference", Code, nullable=False),
        sa.Column("client", Code, nullable=False),
        sa.PrimaryKeyConstraint("participant", "account", "first_reference", name=op.f("pk_client_ranges")),
        info={"private": True},
    )
    append_only(op.get_bind(), "client_mappings")
