"""What other CSDs and T2S report of a penalty, and T2S's lists."""

import sqlalchemy as sa
from alembic import op

from app.storage.migrate import append_only
from app.storage.schema import Code, Id

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    op.create_table(
        "t2s_days",
        sa.Column("business_day", sa.Date(), nullable=False),
        sa.PrimaryKeyConstraint("business_day", name=op.f("pk_t2s_days")),
    )
    op.create_table(
        "t2s_pages",
        sa.Column("id", Id, nullable=False),
        sa.Column("load_id", Id, nullable=False),
        sa.Column("kind", Code, nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("report_id", Code, nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("is_last", sa.Boolean(), nullable=False),
        sa.Column("reported", Code, nullable=False),
        sa.ForeignKeyConstraint(
            ["load_id"], ["loads.id"], name=op.f("fk_t2s_pages_load_id"), initially="DEFERRED", deferrable=True
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_t2s_pages")),
        info={"append_only": True},
    )
    op.create_table(
        "t2s_nets",
        sa.Column("page_id", Id, nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("business_day", sa.Date(), nullable=True),
        sa.Column("party", Code, nullable=False),
        sa.Column("counterparty", Code, nullable=False),
        sa.Column("link", Code, nullable=False),
        sa.Column("currency", Code, nullable=False),
        sa.Column("stated", sa.BigInteger(), nullable=False),
        sa.Column("listed", sa.BigInteger(), nullable=False),
        sa.Column("insolvent", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(["page_id"], ["t2s_pages.id"], name=op.f("fk_t2s_nets_page_id")),
        sa.PrimaryKeyConstraint("page_id", "position", name=op.f("pk_t2s_nets")),
        info={"append_only": True, "private": True},
    )
    op.create_table(
        "t2s_sides",
        sa.Column("page_id", Id, nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("reference", Code, nullable=False),
        sa.Column("body", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["page_id"], ["t2s_pages.id"], name=op.f("fk_t2s_sides_page_id")),
        sa.PrimaryKeyConstraint("page_id", "position", name=op.f("pk_t2s_sides")),
        info={"append_only": True, "private": True},
    )
    op.create_index(op.f("ix_t2s_sides_reference"), "t2s_sides", ["reference"], unique=False)
    op.add_column("foreign_penalties", sa.Column("exact", sa.Text(), server_default="", nullable=False))
    op.add_column("foreign_penalties", sa.Column("details", sa.Text(), server_default="", nullable=False))
    op.create_index(
        "penalties_flagged",
        "penalties",
        ["business_day", "flags"],
        unique=False,
        sqlite_where=sa.text("flags != ''"),
        postgresql_where=sa.text("flags != ''"),
    )
    op.add_column("revisions", sa.Column("details", sa.Text(), server_default="", nullable=False))
    append_only(op.get_bind(), "t2s_pages", "t2s_nets", "t2s_sides")
