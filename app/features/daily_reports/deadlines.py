"""Records each daily report's deadline, and tells everyone when one is missed (ECSDA 12.2.1).

Deadlines count from the first report that is published while its day is current. History that is loaded and published
at go-live therefore has none.
"""

from collections.abc import Collection
from datetime import date, datetime
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from app.features.daily_reports.tables import report_deadlines
from app.home import Act, Home
from app.ledger.reference.queries import load_calendar, participant_names
from app.ledger.tables import daily_reports
from app.phrases import report_deadlines as say
from app.rules.calendar import Calendar
from app.rules.report_deadline import report_due
from app.site.accounts import audit
from app.site.notifications.send import first_time, notify, was_said

d = report_deadlines.c


class Deadline(NamedTuple):
    day: date
    due_at: datetime


def last_reported(connection: Connection) -> date | None:
    """A report holds all that is unpublished, so it covers the days before its own too."""
    return connection.scalar(select(func.max(daily_reports.c.day)))


def next_deadline(connection: Connection, calendar: Calendar) -> Deadline | None:
    """That of the first business day which no report covers. None before go-live."""
    last = last_reported(connection)
    if last is None or connection.scalar(select(d.report_id).limit(1)) is None:
        return None
    day = calendar.shift(last, 1)
    return Deadline(day, report_due(day, calendar))


def missed(connection: Connection, calendar: Calendar, now: datetime) -> Deadline | None:
    found = next_deadline(connection, calendar)
    return found if found and now > found.due_at else None


def deadline_met_by(connection: Connection, day: date, now: datetime) -> Deadline | None:
    """For a report that is about to be published. One that only adds to a reported day has none."""
    calendar, last = load_calendar(connection), last_reported(connection)
    if last and day <= last:
        return None
    is_current = now <= report_due(calendar.shift(day, 1), calendar)
    return next_deadline(connection, calendar) or (Deadline(day, report_due(day, calendar)) if is_current else None)


def record(connection: Connection, report: int, deadline: Deadline) -> None:
    connection.execute(report_deadlines.insert().values(report_id=report, **deadline._asdict()))


def of_reports(connection: Connection, numbers: Collection[int]) -> dict[int, Deadline]:
    rows = connection.execute(select(d.report_id, d.day, d.due_at).where(d.report_id.in_(numbers)))
    return {number: Deadline(day, due_at) for number, day, due_at in rows}


def _news(connection: Connection, calendar: Calendar, now: datetime) -> Deadline | None:
    """The latest deadline that has passed, unless it was told: a worker that was down for a week sends one notice."""
    if not missed(connection, calendar, now):
        return None
    day = calendar.last_ended(now)
    while report_due(day, calendar) >= now:
        day = calendar.shift(day, -1)
    return None if was_said(connection, _key(day)) else Deadline(day, report_due(day, calendar))


def _key(day: date) -> str:
    return f"late-report:{day}"


def tell_if_late(home: Home) -> None:
    act = home.act("reminder")
    with home.db.read() as connection:
        calendar = load_calendar(connection)
        if not _news(connection, calendar, act.at):
            return
    with home.db.write() as connection:  # the report may have come while this waited for its turn
        if (late := _news(connection, calendar, act.at)) and first_time(connection, _key(late.day)):
            _tell(connection, act, calendar, late)


def _tell(connection: Connection, act: Act, calendar: Calendar, late: Deadline) -> None:
    local, subject = late.due_at.astimezone(calendar.zone), say.LATE(day=late.day)
    due = say.WAS_DUE(due=local.date(), time=f"{local:%H:%M}", zone=str(calendar.zone))
    audit.record(connection, act, "report.late", str(late.day), due)
    firms = participant_names(connection)
    notify(connection, act, "late_report", firms, subject, say.TO_FIRMS(due=due), "/reports", accounts=())
    notify(connection, act, "deadline", None, subject, say.TO_STAFF(due=due), "/")
