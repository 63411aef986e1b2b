"""One record of how up to date each set of derived tables is."""

import sqlalchemy as sa
from alembic import op

from app.storage.schema import Code, Id

revision = "0013"
down_revision = "0012"


def upgrade() -> None:
    op.create_table(
        "derived_state",
        sa.Column("name", Code, nullable=False),
        sa.Column("version", Code, nullable=False),
        sa.Column("last_revision", Id, nullable=False),
        sa.Column("last_day", sa.Date(), nullable=True),
        sa.PrimaryKeyConstraint("name", name=op.f("pk_derived_state")),
    )
    op.execute("INSERT INTO derived_state SELECT 'fail rates', stamp, last_revision, NULL FROM rollup_state")
    op.execute("INSERT INTO derived_state SELECT 'open fails', stamp, 0, as_of FROM open_fails_state")
    op.execute("INSERT INTO derived_state SELECT 'buy-ins', stamp, 0, as_of FROM open_fails_state")
