"""Indexes for the penalties of a pair, and the currencies of prices; no backlog of roll-ups."""

from alembic import op

revision = "0017"
down_revision = "0016"


def upgrade() -> None:
    op.create_index(op.f("ix_penalties_match_id"), "penalties", ["match_id"], unique=False)
    op.create_index(op.f("ix_prices_currency"), "prices", ["currency"], unique=False)
    # A month's sheets must now always be the sum of its days. If any were behind, all are made anew.
    behind = "EXISTS (SELECT 1 FROM rollup_backlog)"
    op.execute(f"DELETE FROM rollup_days WHERE {behind}")
    op.execute(f"DELETE FROM rollup_sheets WHERE {behind}")
