"""A participant's securities account, and its choice of messages."""

import sqlalchemy as sa
from alembic import op

from app.storage.schema import Code

revision = "0021"
down_revision = "0020"


def upgrade() -> None:
    op.add_column("participants", sa.Column("securities_account", sa.Text(), nullable=True))
    op.add_column("participants", sa.Column("message_format", Code, nullable=True))
