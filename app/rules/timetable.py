"""The monthly timetable, counted in penalty business days (KDPW IX, XI, XIV)."""

from datetime import date
from typing import NamedTuple

from app.language import label
from app.rules.calendar import DAY, Calendar
from app.rules.month import Month

# The ECSDA calendar, common to all CSDs: (month, day).
COMMON_HOLIDAYS = ((1, 1), (12, 25))

EVENTS = {
    "appeals": label("Last day for appeals"),
    "csd_appeals": label("Last day for linked CSDs' appeals"),
    "adjustments": label("Last recalculation"),
    "report": label("Monthly report"),
    "instructions": label("Payment instructions"),
    "payment": label("Payment"),
}


class Timetable(NamedTuple):
    appeals: date
    csd_appeals: date
    adjustments: date
    report: date
    instructions: date
    payment: date


def penalty_business_day(month: Month, number: int) -> date:
    day = month.first - DAY
    while number:
        day += DAY
        number -= day.weekday() < 5 and (day.month, day.day) not in COMMON_HOLIDAYS
    return day


def timetable(month: Month, calendar: Calendar) -> Timetable:
    """The deadlines for the penalties of a month. Each runs to `day_ends` on its day."""
    following = month.plus(1)
    numbers = calendar.settings.on(following.first).timetable

    def at_latest(number: int) -> date:
        return calendar.on_or_before(penalty_business_day(following, number))

    csd_appeals = at_latest(numbers.csd_appeals)
    adjustments, report = at_latest(numbers.adjustments), at_latest(numbers.report)
    if calendar.settings.on(month.last).platform:
        # T2S counts its last recalculation in business days, and reports it on the next one.
        adjustments = calendar.shift(month.last, numbers.adjustments)
        report = max(report, calendar.shift(adjustments, 1))
    return Timetable(
        # A linked CSD needs a business day to pass on its own participants' appeals.
        appeals=min(at_latest(numbers.appeals), calendar.shift(csd_appeals, -1)),
        csd_appeals=csd_appeals,
        adjustments=adjustments,
        report=report,
        instructions=max(at_latest(numbers.instructions), report),
        payment=calendar.on_or_after(penalty_business_day(following, numbers.payment)),
    )
