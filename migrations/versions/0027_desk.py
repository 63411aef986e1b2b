"""Announcements, the deadlines of daily reports, and what follows a notice under Article 39."""

import sqlalchemy as sa
from alembic import op

from app.storage.migrate import append_only
from app.storage.schema import Code, Id

revision = "0027"
down_revision = "0026"


def upgrade() -> None:
    op.create_table(
        "announcements",
        sa.Column("id", Id, nullable=False),
        sa.Column("title", sa.Text(), nullable=False),
        sa.Column("text", sa.Text(), nullable=False),
        sa.Column("last_day", sa.Date(), nullable=False),
        sa.Column("to_all", sa.Boolean(), nullable=False),
        sa.Column("sent_at", sa.DateTime(), nullable=False),
        sa.Column("sent_by", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_announcements")),
        info={"append_only": True},
    )
    op.create_table(
        "announcement_recipients",
        sa.Column("announcement_id", Id, nullable=False),
        sa.Column("participant", Code, nullable=False),
        sa.ForeignKeyConstraint(
            ["announcement_id"], ["announcements.id"], name=op.f("fk_announcement_recipients_announcement_id")
        ),
        sa.PrimaryKeyConstraint("announcement_id", "participant", name=op.f("pk_announcement_recipients")),
        info={"append_only": True, "private": True},
    )
    op.create_table(
        "announcement_withdrawals",
        sa.Column("announcement_id", Id, autoincrement=False, nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("withdrawn_at", sa.DateTime(), nullable=False),
        sa.Column("withdrawn_by", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["announcement_id"], ["announcements.id"], name=op.f("fk_announcement_withdrawals_announcement_id")
        ),
        sa.PrimaryKeyConstraint("announcement_id", name=op.f("pk_announcement_withdrawals")),
        info={"append_only": True},
    )
    op.create_table(
        "notice_events",
        sa.Column("id", Id, nullable=False),
        sa.Column("notice_id", Id, nullable=False),
        sa.Column("participant", Code, nullable=False),
        sa.Column("kind", Code, nullable=False),
        sa.Column("text", sa.Text(), nullable=False),
        sa.Column("answer_by", sa.Date(), nullable=True),
        sa.Column("verdict", Code, nullable=True),
        sa.Column("by_firm", sa.Boolean(), nullable=False),
        sa.Column("at", sa.DateTime(), nullable=False),
        sa.Column("actor", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["notice_id"], ["systematic_notices.id"], name=op.f("fk_notice_events_notice_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_notice_events")),
        info={"append_only": True, "private": True},
    )
    op.create_index(op.f("ix_notice_events_notice_id"), "notice_events", ["notice_id"], unique=False)
    op.create_table(
        "report_deadlines",
        sa.Column("report_id", Id, autoincrement=False, nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("due_at", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(["report_id"], ["daily_reports.id"], name=op.f("fk_report_deadlines_report_id")),
        sa.PrimaryKeyConstraint("report_id", name=op.f("pk_report_deadlines")),
        info={"append_only": True},
    )
    append_only(
        op.get_bind(),
        "announcements",
        "announcement_recipients",
        "announcement_withdrawals",
        "notice_events",
        "report_deadlines",
    )
