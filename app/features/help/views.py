"""The manual, with this CSD's own times, rates and dates; and those dates for a calendar program."""

import unicodedata
from collections.abc import Iterable

from flask import Blueprint, Response, render_template

from app.features.help import icalendar_file
from app.features.help.sections import TITLES, section_of
from app.rules import rates
from app.rules.month import Month
from app.rules.payment_dates import later_payment_days
from app.rules.report_deadline import report_due
from app.rules.timetable import EVENTS, timetable
from app.site import context
from app.site.accounts.access import allow
from app.site.accounts.roles import Permission
from app.site.downloads import download_bytes

pages = Blueprint("help", __name__)


def _alphabetical(terms: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
    """An accented letter goes with its plain one."""
    return sorted(terms, key=lambda term: unicodedata.normalize("NFD", term[0].casefold().replace("ł", "l~")))


@pages.get("/help")
@allow(Permission.READ)
def index() -> str:
    calendar, today = context.calendar(), context.today()
    months = [Month.of(today).plus(ahead) for ahead in (-1, 0)]
    timetables = {month: timetable(month, calendar) for month in months}
    in_force = context.settings().rates_on(today)
    return render_template(
        "help/index.html",
        titles=TITLES,
        section_of=section_of,
        alphabetical=_alphabetical,
        rates=[(rates.CATEGORIES[name], rate.basis_points) for name, rate in in_force.items()],
        report_due=report_due(calendar.on_or_before(today), calendar).astimezone(calendar.zone),
        events=EVENTS,
        timetables=timetables,
        next_to_appeal=next(each for each in timetables.items() if calendar.day_end(each[1].appeals) >= context.now()),
        paid_later={month: later_payment_days(month, calendar) for month in months},
    )


@pages.get("/help/calendar.ics")
@allow(Permission.READ)
def download_calendar() -> Response:
    file = icalendar_file.written(context.calendar(), context.now())
    return download_bytes(file, "penalty-calendar.ics", icalendar_file.MEDIA_TYPE)
