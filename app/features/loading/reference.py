"""Recalculates what a change of reference data affects."""

from sqlalchemy import Connection

from app.features.loading.doubts import review
from app.ledger import affected, archive, exceptions, run, t2s_posting
from app.ledger.posting import Change
from app.ledger.reference.queries import load_calendar
from app.ledger.reference.store import Difference


def follow(connection: Connection, change: Change, kind: str, difference: Difference) -> None:
    calendar = load_calendar(connection)
    run.recalculate(connection, calendar, change, affected.work_for(connection, kind, difference))
    if kind == "foreign_penalties":
        t2s_posting.follow_imports(connection, change, set(difference.rows["business_day"]))
    if days := review.days_compared_with(connection, kind, difference):
        review.review(connection, days)
    if kind == "closures" and difference.rows.height:
        dates = difference.rows["date"].sort()
        for day in archive.loaded_days(connection, dates[0], calendar.shift(dates[-1], 1)):
            exceptions.refresh_vanished(connection, calendar, day)
