"""When a month's nets are paid in each currency, at first and after a reissue (ECSDA 2.1.8; KDPW XIV)."""

from datetime import date
from typing import NamedTuple

from app.rules.calendar import DAY, Calendar
from app.rules.month import Month
from app.rules.timetable import timetable

# A reissue on or after the payment date leaves participants this many business days to fund.
DAYS_TO_FUND = 2


class InstructionDates(NamedTuple):
    trade_date: date
    payment_date: date


def payment_day(month: Month, calendar: Calendar, currency: str) -> date:
    """The timetable's day, or the next on which that currency can be paid."""
    return _open_from(timetable(month, calendar).payment, calendar, currency)


def later_payment_days(month: Month, calendar: Calendar) -> dict[str, date]:
    """Of the CSD's currencies that are closed on the timetable's day."""
    usual = timetable(month, calendar).payment
    paid = {each: _open_from(usual, calendar, each) for each in calendar.settings.on(month.last).currencies}
    return {currency: day for currency, day in paid.items() if day != usual}


def instruction_dates(month: Month, calendar: Calendar, currency: str, reissued_on: date | None) -> InstructionDates:
    trade_date, payment_date = timetable(month, calendar).instructions, payment_day(month, calendar, currency)
    if reissued_on is not None:
        trade_date = max(trade_date, calendar.on_or_after(reissued_on))
        if reissued_on >= payment_date:
            payment_date = _open_from(calendar.shift(reissued_on, DAYS_TO_FUND), calendar, currency)
    return InstructionDates(trade_date, payment_date)


def _open_from(day: date, calendar: Calendar, currency: str) -> date:
    while not calendar.is_settlement_day(day, currency, None):
        day += DAY
    return day
