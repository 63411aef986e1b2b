"""What the daily cycle has written of the messages."""

import sqlalchemy as sa
from alembic import op

from app.storage.migrate import append_only
from app.storage.schema import Code, Id

revision = "0019"
down_revision = "0018"


def upgrade() -> None:
    op.create_table(
        "deliveries",
        sa.Column("kind", Code, nullable=False),
        sa.Column("number", Id, autoincrement=False, nullable=False),
        sa.Column("files", sa.Integer(), nullable=False),
        sa.Column("at", sa.DateTime(), nullable=False),
        sa.Column("actor", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("kind", "number", name=op.f("pk_deliveries")),
        info={"append_only": True},
    )
    append_only(op.get_bind(), "deliveries")
