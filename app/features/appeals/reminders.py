"""Tells participants, once, that a month's window for appeals is about to close."""

from datetime import date, datetime

from sqlalchemy import select

from app.features.appeals.lodging import Windows
from app.home import Home
from app.ledger.reference.queries import load_calendar
from app.ledger.tables import account_totals
from app.phrases import appeals as say
from app.rules.appeal_window import has_passed
from app.rules.calendar import Calendar
from app.rules.month import Month
from app.rules.timetable import timetable
from app.site.notifications.send import first_time, notify, was_said

WARNING_DAYS = 2  # business days


def is_near(deadline: date, calendar: Calendar, now: datetime) -> bool:
    return calendar.local_date(now) >= calendar.shift(deadline, -WARNING_DAYS)


def remind_of_closing_windows(home: Home) -> None:
    act = home.act("reminder")
    with home.db.read() as connection:
        calendar = load_calendar(connection)
        month, windows = Month.of(calendar.local_date(act.at)).plus(-1), Windows(connection, calendar, act.at)
        if not is_near(windows.of(month, None).last_day, calendar, act.at):
            return
        if has_passed(timetable(month, calendar).csd_appeals, calendar, act.at):  # the last window to close
            return
        charged = select(account_totals.c.participant).where(
            account_totals.c.business_day.between(month.first, month.last)
        )
        due = {
            bic: window
            for bic in connection.scalars(charged.distinct()).all()
            if (window := windows.of(month, bic)).is_open
            and is_near(window.last_day, calendar, act.at)
            and not was_said(connection, f"window:{month}:{bic}")
        }
    if due:
        with home.db.write() as connection:
            for bic, window in due.items():
                if first_time(connection, f"window:{month}:{bic}"):
                    time = f"{window.closes_at.astimezone(calendar.zone):%H:%M}"
                    subject = say.WINDOW_CLOSES(month=month, day=window.last_day, time=time)
                    text = say.CHECK_BEFORE(month=month, day=window.last_day, time=time, zone=str(calendar.zone))
                    notify(connection, act, "window", [bic], subject, text, f"/penalties?month={month}", accounts=())
