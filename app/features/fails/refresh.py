"""Writes the worklist anew after a change."""

from app.features.fails import legs
from app.features.fails.tables import open_legs, open_totals
from app.ledger import positions
from app.ledger.derived import DerivedTables, Update
from app.ledger.reference.queries import load_calendar
from app.storage.bulk import insert_records


def _work_out(update: Update) -> None:
    with update.read() as connection:
        calendar = load_calendar(connection)
        latest = positions.latest_batches(connection, calendar)
        rows, totals = legs.work_out(connection, calendar, latest, positions.pending(connection, latest))
    with update.finish() as connection:
        connection.execute(open_legs.delete())
        connection.execute(open_totals.delete())
        insert_records(connection, open_legs, rows)
        insert_records(connection, open_totals, totals)


OPEN_FAILS = DerivedTables("open fails", _work_out)
