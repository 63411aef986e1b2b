"""Each user's language, and that of each statement."""

import sqlalchemy as sa
from alembic import op

from app.storage.schema import Code

revision = "0034"
down_revision = "0033"


def upgrade() -> None:
    op.add_column("statements", sa.Column("language", Code, nullable=True))
    op.add_column("users", sa.Column("language", Code, nullable=True))
