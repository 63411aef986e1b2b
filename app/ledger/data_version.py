"""Tells whether work that was done on a snapshot still holds."""

from sqlalchemy import Connection, func, select

from app.ledger.closing import closes
from app.ledger.editions import day_editions
from app.ledger.tables import changes, decision_withdrawals, decisions
from app.storage.loads import loads, withdrawals
from app.storage.settings_versions import settings_versions


def current(connection: Connection) -> str:
    """Differs whenever the ledger or an input of the rules does, because each of these tables only grows."""
    marks = (
        *(func.max(table.c.id) for table in (loads, settings_versions, changes, decisions, day_editions)),
        func.count(closes.c.month),  # a close fixes the edition of its days
        func.count(withdrawals.c.load_id),
        func.count(decision_withdrawals.c.decision_id),
    )
    row = connection.execute(select(*(select(mark).scalar_subquery() for mark in marks))).one()
    return " ".join(map(str, row))
