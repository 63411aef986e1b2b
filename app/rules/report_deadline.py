"""When a business day's penalties must be reported (ECSDA 2.1.3)."""

from datetime import UTC, date, datetime, time
from zoneinfo import ZoneInfo

from app.rules.calendar import Calendar

CENTRAL_EUROPE = ZoneInfo("Europe/Brussels")
CALCULATED_HERE, PASSED_ON = time(12), time(14)


def report_due(day: date, calendar: Calendar) -> datetime:
    """On the next business day: at the CSD's own time if it has set one, else at the framework's."""
    following = calendar.shift(day, 1)
    if (own := calendar.settings.on(following).daily_report_due) is not None:
        return calendar.moment(following, own)
    usual = PASSED_ON if calendar.settings.on(day).platform else CALCULATED_HERE
    return datetime.combine(following, usual, CENTRAL_EUROPE).astimezone(UTC)
