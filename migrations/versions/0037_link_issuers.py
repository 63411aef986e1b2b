"""A link names the user who proposed it, without the approver."""

import sqlalchemy as sa
from alembic import op

revision = "0037"
down_revision = "0036"


def upgrade() -> None:
    links, connection = sa.table("account_links", sa.column("issued_by")), op.get_bind()
    for both in connection.scalars(sa.select(links.c.issued_by).distinct()).all():
        proposer, has_approver, _ = both.partition(", approved by ")
        if has_approver:
            connection.execute(links.update().where(links.c.issued_by == both).values(issued_by=proposer))
