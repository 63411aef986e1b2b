"""On SQLite, the indexes of a firm's debits and credits also hold what its totals read."""

from alembic import op

revision = "0038"
down_revision = "0037"


def upgrade() -> None:
    if op.get_bind().dialect.name != "sqlite":
        return
    shared = ["currency", "amount", "type", "status", "days", "isin", "payer_movement", "link", "flags", "revision_id"]
    for name, own, other in (("debits_by_day", "payer", "payee"), ("credits_by_day", "payee", "payer")):
        op.drop_index(f"ix_penalties_{own}_business_day_id", table_name="penalties")
        sided = [other, f"{own}_account", f"{own}_instruction", f"{own}_ref"]
        op.create_index(name, "penalties", [own, "business_day", "id", *shared, *sided, "sss", "match_id"])
