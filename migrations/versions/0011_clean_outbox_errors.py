"""Erases the stored mail errors that may hold the SMTP password."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    if op.get_bind().dialect.name == "sqlite":
        op.execute("PRAGMA secure_delete = ON")  # or the old text would stay in the file's free space
    outbox = sa.table("outbox", sa.column("last_error"))
    of_login = outbox.c.last_error.like("Unicode%") | outbox.c.last_error.like("SMTPAuthenticationError%")
    op.execute(outbox.update().where(of_login).values(last_error="The login to the mail server failed."))
