"""The edition of the rules that calculated each day."""

import sqlalchemy as sa
from alembic import op

from app.storage.migrate import append_only
from app.storage.schema import Id

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.create_table(
        "day_editions",
        sa.Column("id", Id, nullable=False),
        sa.Column("business_day", sa.Date(), nullable=False),
        sa.Column("edition", sa.Integer(), nullable=False),
        sa.Column("last_batch", Id, nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_day_editions")),
    )
    op.create_index(op.f("ix_day_editions_business_day"), "day_editions", ["business_day"], unique=False)
    op.execute(
        "INSERT INTO day_editions (business_day, edition, last_batch) "
        "SELECT business_day, 1, max(id) FROM batches GROUP BY business_day ORDER BY business_day"
    )
    append_only(op.get_bind(), "day_editions")
