"""Prices from several venues, and what FIRDS's full files and deltas say of scope."""

import sqlalchemy as sa
from alembic import op

from app.storage.migrate import append_only
from app.storage.schema import Code, Id

revision = "0020"
down_revision = "0019"


def upgrade() -> None:
    op.create_table(
        "firds_parts",
        sa.Column("id", Id, nullable=False),
        sa.Column("load_id", Id, nullable=False),
        sa.Column("letter", Code, nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("parts", sa.Integer(), nullable=False),
        sa.Column("lacking", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["load_id"], ["loads.id"], name=op.f("fk_firds_parts_load_id"), initially="DEFERRED", deferrable=True
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_firds_parts")),
        info={"append_only": True},
    )
    op.add_column("instruments", sa.Column("price_market", Code, nullable=True))
    op.add_column("instruments", sa.Column("scope_unstated", sa.Boolean(), nullable=True))
    op.add_column("liquidity", sa.Column("market", Code, nullable=True))
    op.add_column("listings", sa.Column("partial", sa.Boolean(), nullable=True))
    op.add_column("listings", sa.Column("market", Code, nullable=True))
    op.add_column("prices", sa.Column("mic", Code, nullable=True))
    append_only(op.get_bind(), "firds_parts")
