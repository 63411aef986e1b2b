"""Whether each kept report on fails still agrees with the data."""

import sqlalchemy as sa
from alembic import op

from app.storage.schema import Code, Id

revision = "0030"
down_revision = "0029"


def upgrade() -> None:
    op.create_table(
        "fail_report_checks",
        sa.Column("report_id", Id, autoincrement=False, nullable=False),
        sa.Column("basis", Code, nullable=False),
        sa.Column("differs", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["report_id"], ["fail_reports.id"], name=op.f("fk_fail_report_checks_report_id")),
        sa.PrimaryKeyConstraint("report_id", name=op.f("pk_fail_report_checks")),
    )
