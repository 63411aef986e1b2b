"""How far the ledger has been published."""

from sqlalchemy import Connection, select

from app.ledger.tables import daily_reports


def published_up_to(connection: Connection) -> int:
    """The id of the last revision in a daily report. Any later one is provisional."""
    query = select(daily_reports.c.last_revision_id).order_by(daily_reports.c.id.desc()).limit(1)
    return connection.scalar(query) or 0
