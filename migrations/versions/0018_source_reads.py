"""What each source gave for each day."""

import sqlalchemy as sa
from alembic import op

from app.storage.migrate import append_only
from app.storage.schema import Code, Id

revision = "0018"
down_revision = "0017"


def upgrade() -> None:
    op.create_table(
        "source_reads",
        sa.Column("id", Id, nullable=False),
        sa.Column("source", Code, nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("fingerprint", Code, nullable=False),
        sa.Column("load_id", Id, nullable=True),
        sa.ForeignKeyConstraint(
            ["load_id"], ["loads.id"], name=op.f("fk_source_reads_load_id"), initially="DEFERRED", deferrable=True
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_source_reads")),
        info={"append_only": True},
    )
    append_only(op.get_bind(), "source_reads")
