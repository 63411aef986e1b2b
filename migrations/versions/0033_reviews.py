"""A firm's reviews, saved views and alerts."""

import sqlalchemy as sa
from alembic import op

from app.storage.schema import Code, Id

revision = "0033"
down_revision = "0032"


def upgrade() -> None:
    op.create_table(
        "review_totals",
        sa.Column("participant", Code, nullable=False),
        sa.Column("business_day", sa.Date(), nullable=False),
        sa.Column("review", Code, nullable=False),
        sa.Column("account", Code, nullable=False),
        sa.Column("side", Code, nullable=False),
        sa.Column("currency", Code, nullable=False),
        sa.Column("type", Code, nullable=False),
        sa.Column("status", Code, nullable=False),
        sa.Column("link", Code, nullable=False),
        sa.Column("count", sa.Integer(), nullable=False),
        sa.Column("amount", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint(
            "participant",
            "business_day",
            "review",
            "account",
            "side",
            "currency",
            "type",
            "status",
            "link",
            name=op.f("pk_review_totals"),
        ),
        info={"private": True},
    )
    op.create_table(
        "alert_choices",
        sa.Column("user_id", Id, autoincrement=False, nullable=False),
        sa.Column("with_credits", sa.Boolean(), nullable=False),
        sa.Column("article_39", sa.Boolean(), nullable=False),
        sa.Column("last_report", Id, nullable=False),
        sa.Column("rates_version", Code, nullable=False),
        sa.ForeignKeyConstraint(["user_id"], ["users.id"], name=op.f("fk_alert_choices_user_id")),
        sa.PrimaryKeyConstraint("user_id", name=op.f("pk_alert_choices")),
    )
    op.create_table(
        "amount_alerts",
        sa.Column("user_id", Id, nullable=False),
        sa.Column("currency", Code, nullable=False),
        sa.Column("amount", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(["user_id"], ["users.id"], name=op.f("fk_amount_alerts_user_id")),
        sa.PrimaryKeyConstraint("user_id", "currency", name=op.f("pk_amount_alerts")),
    )
    op.create_table(
        "article_39_warnings",
        sa.Column("user_id", Id, nullable=False),
        sa.Column("participant", Code, nullable=False),
        sa.Column("sss", Code, nullable=False),
        sa.Column("is_reached", sa.Boolean(), nullable=False),
        sa.Column("month", Code, nullable=False),
        sa.ForeignKeyConstraint(["user_id"], ["users.id"], name=op.f("fk_article_39_warnings_user_id")),
        sa.PrimaryKeyConstraint("user_id", "participant", "sss", name=op.f("pk_article_39_warnings")),
    )
    op.create_table(
        "instruction_reviews",
        sa.Column("participant", Code, nullable=False),
        sa.Column("instruction_id", Code, nullable=False),
        sa.Column("account", Code, nullable=False),
        sa.Column("sss", Code, nullable=False),
        sa.Column("match_id", Code, nullable=False),
        sa.Column("owner_id", Id, nullable=True),
        sa.Column("note", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["owner_id"], ["users.id"], name=op.f("fk_instruction_reviews_owner_id")),
        sa.PrimaryKeyConstraint(
            "participant", "instruction_id", "account", "sss", "match_id", name=op.f("pk_instruction_reviews")
        ),
        info={"private": True},
    )
    op.create_table(
        "penalty_reviews",
        sa.Column("penalty_id", Id, nullable=False),
        sa.Column("side", Code, nullable=False),
        sa.Column("participant", Code, nullable=False),
        sa.Column("status", Code, nullable=False),
        sa.Column("revision_id", Id, nullable=False),
        sa.Column("owner_id", Id, nullable=True),
        sa.Column("note", sa.Text(), nullable=False),
        sa.Column("changed_at", sa.DateTime(), nullable=False),
        sa.Column("changed_by", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["owner_id"], ["users.id"], name=op.f("fk_penalty_reviews_owner_id")),
        sa.ForeignKeyConstraint(["penalty_id"], ["penalties.id"], name=op.f("fk_penalty_reviews_penalty_id")),
        sa.PrimaryKeyConstraint("penalty_id", "side", name=op.f("pk_penalty_reviews")),
        info={"private": True},
        sqlite_with_rowid=False,
    )
    op.create_table(
        "raised_alerts",
        sa.Column("user_id", Id, nullable=False),
        sa.Column("penalty_id", Id, nullable=False),
        sa.Column("at", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(["penalty_id"], ["penalties.id"], name=op.f("fk_raised_alerts_penalty_id")),
        sa.ForeignKeyConstraint(["user_id"], ["users.id"], name=op.f("fk_raised_alerts_user_id")),
        sa.PrimaryKeyConstraint("user_id", "penalty_id", name=op.f("pk_raised_alerts")),
    )
    op.create_table(
        "saved_views",
        sa.Column("id", Id, nullable=False),
        sa.Column("user_id", Id, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("query", sa.Text(), nullable=False),
        sa.Column("is_shared", sa.Boolean(), nullable=False),
        sa.Column("scope", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["user_id"], ["users.id"], name=op.f("fk_saved_views_user_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_saved_views")),
    )
    op.create_index(op.f("ix_saved_views_user_id"), "saved_views", ["user_id"], unique=False)
