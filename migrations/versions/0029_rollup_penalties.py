"""The penalties behind each day's roll-up."""

import sqlalchemy as sa
from alembic import op

revision = "0029"
down_revision = "0028"


def upgrade() -> None:
    op.add_column("rollup_days", sa.Column("penalties", sa.LargeBinary(), nullable=True))
