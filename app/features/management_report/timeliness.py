"""Whether the CSD met its own deadlines for a period's business.

What fell due before the first daily report was published does not count: it is history that was loaded at go-live.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from app.features.appeals.tables import appeals
from app.features.appeals.terms import AppealStatus
from app.features.billing import payments
from app.features.daily_reports.tables import report_deadlines
from app.features.management_report.period import Period
from app.features.supervision import submissions
from app.features.supervision.tables import fail_reports
from app.features.supervision.texts import Subject
from app.ledger import archive
from app.ledger.closing import closes
from app.ledger.tables import daily_reports
from app.rules.appeal_window import decision_limit
from app.rules.calendar import Calendar
from app.rules.efficiency import percent
from app.rules.enums import DecisionKind
from app.rules.month import Month
from app.rules.payout import COLLECT
from app.rules.report_deadline import report_due
from app.rules.timetable import timetable
from app.storage.scope import EVERYONE

Task = tuple[datetime, datetime | None]  # when it was due, and when it was done


class Duty(NamedTuple):
    """What is neither done nor due yet does not count."""

    name: str
    deadline: str
    on_time: int
    late: int
    overdue: int  # and still not done

    @property
    def total(self) -> int:
        return self.on_time + self.late + self.overdue

    @property
    def share(self) -> Decimal:
        return percent(Fraction(self.on_time, self.total))


def _duty(name: str, deadline: str, tasks: Iterable[Task], live: datetime, now: datetime) -> Duty:
    counted = [(due, done) for due, done in tasks if due >= live and (done or due < now)]
    in_time = [None if done is None else done.replace(microsecond=0) <= due for due, done in counted]
    return Duty(name, deadline, in_time.count(True), in_time.count(False), in_time.count(None))


def _daily_reports(connection: Connection, calendar: Calendar, first: date, last: date) -> Iterator[Task]:
    """One for each business day. A report also covers the days before its own."""
    r, d = daily_reports.c, report_deadlines.c
    if (first_with_deadline := connection.scalar(select(func.min(d.day)))) is None:
        return
    first = max(first, first_with_deadline)
    query = select(r.day, func.min(r.published_at)).where(r.day >= first).group_by(r.day).order_by(r.day)
    published = connection.execute(query).all()
    days, soonest = [day for day, _ in published], list(accumulate((at for _, at in reversed(published)), min))[::-1]
    recorded = dict(connection.execute(select(d.day, d.due_at).where(d.day.between(first, last))).all())
    for day in calendar.business_days(first, last):
        place = bisect_left(days, day)
        yield recorded.get(day) or report_due(day, calendar), soonest[place] if place < len(days) else None


def _appeals(connection: Connection, calendar: Calendar, months: list[str]) -> Iterator[Task]:
    """One that was lodged after the limit, as a late change of a penalty allows, has none."""
    a = appeals.c
    query = select(a.month, a.request, a.lodged_at, a.ended_at).where(a.status != AppealStatus.WITHDRAWN)
    for month, request, lodged_at, ended_at in connection.execute(query.where(a.month.in_(months))):
        limit = decision_limit(Month.parse(month), calendar, recalculation=request == DecisionKind.RECALCULATE)
        if lodged_at <= (due := calendar.day_end(limit)):
            yield due, ended_at


def _closes(connection: Connection, calendar: Calendar, months: list[Month]) -> Iterator[Task]:
    closed = dict(connection.execute(select(closes.c.month, closes.c.closed_at)).all())
    return ((calendar.day_end(timetable(month, calendar).report), closed.get(str(month))) for month in months)


def _payouts(connection: Connection, calendar: Calendar, months: list[Month]) -> Iterator[Task]:
    for month in months:
        for each in payments.of_month(connection, EVERYONE, month):
            if each.direction != COLLECT and each.state != payments.CANCELLED:
                paid_on = each.state_day if each.state == payments.SETTLED else None
                yield calendar.day_end(each.payment_date), calendar.day_end(paid_on) if paid_on else None


def _to_the_supervisor(connection: Connection, calendar: Calendar, months: list[Month]) -> Iterator[Task]:
    r = fail_reports.c
    first_versions = connection.execute(select(r.kind, r.period, r.sss, r.at).where(r.version == 1))
    sent = {Subject.of_period(kind, period, sss): at for kind, period, sss, at in first_versions}
    for subject, due, _, is_history in submissions.duties(connection, calendar):
        if due and subject.last in months and not is_history:
            yield calendar.day_end(due), sent.get(subject)


def duties(connection: Connection, calendar: Calendar, period: Period, now: datetime) -> list[Duty]:
    live = connection.scalar(select(func.min(daily_reports.c.published_at)))
    if live is None:
        return []
    first, last = period.selection.bounds
    months = sorted(set(map(Month.of, archive.loaded_days(connection, first, last))))
    daily = _daily_reports(connection, calendar, first, last)
    found = (
        ("Daily reports published", "their hour on the next business day", daily),
        ("Appeals decided", "their day in the timetable", _appeals(connection, calendar, list(map(str, months)))),
        ("Months closed", "the day of the monthly report", _closes(connection, calendar, months)),
        ("Penalties paid out", "the payment date", _payouts(connection, calendar, months)),
        (
            "Reports submitted to the supervisor",
            "the deadlines of Article 14",
            _to_the_supervisor(connection, calendar, months),
        ),
    )
    return [duty for each in found if (duty := _duty(*each, live, now)).total]
