"""What lists show of a penalty's trade, and indexes that order each currency by amount."""

import json
from datetime import date
from decimal import Context, Decimal

import sqlalchemy as sa
from alembic import op

from app.storage.schema import Code

revision = "0032"
down_revision = "0031"


def upgrade() -> None:
    op.add_column("penalties", sa.Column("fail_reason", Code, server_default="", nullable=False))
    op.add_column("penalties", sa.Column("payer_movement", Code, server_default="", nullable=False))
    op.add_column("penalties", sa.Column("isd", sa.Date(), nullable=True))
    op.add_column("penalties", sa.Column("trade_date", sa.Date(), nullable=True))
    op.add_column("penalties", sa.Column("quantity", sa.Text(), server_default="", nullable=False))
    op.add_column("penalties", sa.Column("cash_amount", sa.Text(), server_default="", nullable=False))
    op.drop_index(op.f("ix_penalties_month_amount_id"), table_name="penalties")
    op.drop_index(op.f("ix_penalties_payee_month_amount_id"), table_name="penalties")
    op.drop_index(op.f("ix_penalties_payer_month_amount_id"), table_name="penalties")
    op.create_index("credits_by_amount", "penalties", ["payee", "month", "currency", "amount", "id"], unique=False)
    op.create_index("debits_by_amount", "penalties", ["payer", "month", "currency", "amount", "id"], unique=False)
    op.create_index("penalties_by_amount", "penalties", ["month", "currency", "amount", "id"], unique=False)
    _fill()


def _fill() -> None:
    """As `ledger.facts` did when this was written."""
    names = ("id", "type", "revision_id", "fail_reason", "payer_movement", "quantity", "cash_amount")
    penalties = sa.table(
        "penalties", *map(sa.column, names), sa.column("isd", sa.Date), sa.column("trade_date", sa.Date)
    )
    revisions = sa.table("revisions", *map(sa.column, ("id", "workings", "details")))
    p, r, connection, last = penalties.c, revisions.c, op.get_bind(), 0
    query = sa.select(p.id, p.type, r.workings, r.details).join_from(penalties, revisions, r.id == p.revision_id)
    while rows := connection.execute(query.where(p.id > last).order_by(p.id).limit(5000)).all():
        if facts := [{"penalty": row.id} | _facts(*row[1:]) for row in rows if row.workings or row.details]:
            connection.execute(penalties.update().where(p.id == sa.bindparam("penalty")), facts)
        last = rows[-1].id


def _facts(penalty_type: str, workings: str, details: str) -> dict[str, object]:
    stored = json.loads(workings or details)
    no_leg: dict[str, str] = {}
    if workings:
        trade, delivers = stored["pair"], stored["side"] == "D"
        payer, payee = (trade["deliverer"], trade["receiver"])[:: 1 if delivers else -1]
        movement, numbers = "DELI" if delivers else "RECE", []
        for name, present in (("quantity", "isin"), ("amount", "currency")):
            number, settled = Decimal(trade.get(name, 0)), Decimal(trade.get(f"settled_{name}", 0))
            if settled and penalty_type == "SEFP":
                number = Context(prec=200).subtract(number, settled)
            numbers.append(format(number, "f") if trade.get(present) else "")
    else:
        payer, payee = stored.get("payer", {}), stored.get("payee", {})
        legs = [stored[role] for role in ("payer", "payee") if role in stored]
        trade = next((leg for leg in legs if "quantity" in leg), legs[0] if legs else no_leg)
        movement = payer.get("movement") or {"DELI": "RECE", "RECE": "DELI"}.get(payee.get("movement"), "")
        numbers = [format(Decimal(trade[name]), "f") if name in trade else "" for name in ("quantity", "cash")]
    reason = payer.get("reason")
    if not reason or reason in ("CLAC", "CMON", "PRCY", "CLHT", "FUTU"):
        reason = {"CLAC": "LACK", "CMON": "MONY", "PRCY": "PREA", "BOTH": "BOTH"}.get(payee.get("reason"), "")
    return {
        "fail_reason": reason if penalty_type == "SEFP" else "",
        "payer_movement": movement,
        **{name: date.fromisoformat(trade[name]) if name in trade else None for name in ("isd", "trade_date")},
        "quantity": numbers[0],
        "cash_amount": numbers[1],
    }
