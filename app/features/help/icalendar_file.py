"""The penalty timetable and the CSD's holidays as iCalendar (RFC 5545), in the reader's language."""

from collections.abc import Iterator
from datetime import UTC, date, datetime
from typing import NamedTuple

from app.language import shown, tr
from app.rules.calendar import DAY, Calendar, days
from app.rules.month import Month
from app.rules.payment_dates import later_payment_days
from app.rules.timetable import EVENTS, timetable

MEDIA_TYPE = "text/calendar"
MONTHS_AHEAD = 12


class _Entry(NamedTuple):
    key: str  # stays when the day moves, so that importing the file again moves the event
    day: date
    summary: str
    description: str = ""


def _description(event: str, day: date, calendar: Calendar) -> str:
    settings = calendar.settings.on(day)
    if event == "payment":
        funding = f"{settings.billing.fund_by:%H:%M}"
        return tr("Have the cash in your account by {time}, {zone} time.", time=funding, zone=settings.timezone)
    return tr("By {time}, {zone} time.", time=f"{settings.day_ends:%H:%M}", zone=settings.timezone)


def _deadlines(month: Month, calendar: Calendar) -> Iterator[_Entry]:
    found = [(event, event, EVENTS[event], day) for event, day in timetable(month, calendar)._asdict().items()]
    for currency, day in later_payment_days(month, calendar).items():
        found.append((f"payment-{currency}", "payment", tr("Payment in {currency}", currency=currency), day))
    for key, event, name, day in found:
        summary = tr("{event}: penalties of {month}", event=name, month=month.name)
        yield _Entry(f"{key}-{month}", day, summary, _description(event, day, calendar))


def _entries(calendar: Calendar, this_month: Month) -> Iterator[_Entry]:
    """A month's deadlines fall in the next month."""
    for ahead in range(MONTHS_AHEAD + 1):
        yield from _deadlines(this_month.plus(ahead - 1), calendar)
    for day in days(this_month.first, this_month.plus(MONTHS_AHEAD).last):
        if day.weekday() < 5 and not calendar.is_business_day(day):
            yield _Entry(f"closed-{day}", day, tr("{csd} is closed", csd=calendar.settings.on(day).name))


def written(calendar: Calendar, now: datetime) -> bytes:
    import icalendar  # slow to import

    today = calendar.local_date(now)
    csd, file = calendar.settings.on(today), icalendar.Calendar()
    file.add("version", "2.0")
    file.add("prodid", "-//CSDR Portal//Penalty calendar//EN")
    for name in ("name", "x-wr-calname"):  # RFC 7986, and what older programs read
        file.add(name, shown(tr("{csd}: penalty calendar", csd=csd.name)))
    for entry in _entries(calendar, Month.of(today)):
        event = icalendar.Event()
        event.add("uid", f"csdr-{'sandbox-' * csd.sandbox}{csd.bic}-{entry.key}")
        event.add("dtstamp", now.astimezone(UTC))
        event.add("dtstart", entry.day)
        event.add("dtend", entry.day + DAY)
        event.add("summary", shown(entry.summary))
        if entry.description:
            event.add("description", shown(entry.description))
        event.add("transp", "TRANSPARENT")  # it does not make its reader busy all day
        file.add_component(event)
    return bytes(file.to_ical())
