"""The days that the daily cycle expects, and those for which it reads each source."""

from collections.abc import Collection
from datetime import date, datetime

from sqlalchemy import Connection

from app.features.loading import history
from app.features.loading.sources import reads_of
from app.formats.readers.query import takes_day
from app.ledger import archive, t2s_lists
from app.ledger.closing import closed_months
from app.rules.calendar import Calendar
from app.rules.month import Month
from app.rules.settings import Source


def missing_days(connection: Connection, calendar: Calendar, now: datetime) -> dict[date, list[str]]:
    """With the systems that lack a file. A month that staff closed despite a gap is their decision, and is left out."""
    today = calendar.local_date(now)
    if calendar.settings.on(today).platform:
        if not t2s_lists.loaded(connection):
            return {t2s_lists.last_due(calendar, today): ["T2S's daily list"]}
    elif archive.loaded_span(connection) is None:
        return {calendar.last_ended(now): [""]}
    closed, missing = closed_months(connection), history.missing_days(connection, calendar, now)
    return {day: systems for day, systems in missing.items() if Month.of(day) not in closed}


def days_to_read(connection: Connection, calendar: Calendar, now: datetime, name: str, source: Source) -> list[date]:
    """The last day that has ended, whose rows may have changed since the last run; and the days still to catch up."""
    last = calendar.last_ended(now)
    if not takes_day(source):
        return [last]
    reads = reads_of(connection, name)
    wanted = {*missing_days(connection, calendar, now), *_first_days(connection, calendar, last)}
    closed = closed_months(connection)
    since = {day for day in calendar.business_days(min(reads, default=last), last) if Month.of(day) not in closed}
    if source.kind != "instructions":
        return sorted((wanted | since) - set(reads) | {last})
    wanted |= since - set(archive.instruction_days(connection))  # a day may have come as a file meanwhile
    return sorted({day for day in wanted if day not in reads or reads[day].is_withdrawn} | {last})


def _first_days(connection: Connection, calendar: Calendar, last: date) -> Collection[date]:
    """An installation that has just gone live starts with the first day that it charges."""
    activation = calendar.settings.on(last).activation
    if archive.loaded_span(connection) is None and activation >= Month.of(last).plus(-1).first:
        return list(calendar.business_days(activation, last))
    return ()
