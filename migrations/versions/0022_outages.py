"""What narrows a standing removal, and staff's corrections of single pairs."""

import sqlalchemy as sa
from alembic import op

from app.storage.migrate import append_only
from app.storage.schema import Code, Id

revision = "0022"
down_revision = "0021"


def upgrade() -> None:
    op.create_table(
        "pair_corrections",
        sa.Column("decision_id", Id, autoincrement=False, nullable=False),
        sa.Column("sss", Code, nullable=False),
        sa.Column("match_id", Code, nullable=False),
        sa.Column("amendment", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["decision_id"], ["decisions.id"], name=op.f("fk_pair_corrections_decision_id")),
        sa.PrimaryKeyConstraint("decision_id", name=op.f("pk_pair_corrections")),
        info={"append_only": True, "private": True},
    )
    op.add_column("decisions", sa.Column("participant", Code, nullable=True))
    op.add_column("decisions", sa.Column("side", Code, nullable=True))
    op.add_column("decisions", sa.Column("currency", Code, nullable=True))
    op.add_column("decisions", sa.Column("only_kind", Code, nullable=True))
    append_only(op.get_bind(), "pair_corrections")
