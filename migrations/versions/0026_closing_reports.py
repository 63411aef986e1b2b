"""Marks the reports that a close published."""

import sqlalchemy as sa
from alembic import op

from app.storage.migrate import append_only
from app.storage.schema import Code, Id

revision = "0026"
down_revision = "0025"


def upgrade() -> None:
    op.create_table(
        "closing_reports",
        sa.Column("report_id", Id, autoincrement=False, nullable=False),
        sa.Column("month", Code, nullable=False),
        sa.ForeignKeyConstraint(["report_id"], ["daily_reports.id"], name=op.f("fk_closing_reports_report_id")),
        sa.PrimaryKeyConstraint("report_id", name=op.f("pk_closing_reports")),
        info={"append_only": True},
    )
    append_only(op.get_bind(), "closing_reports")
