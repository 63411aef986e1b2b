"""What would have become of a match, had the pair been due one business day after trading."""

from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from msgspec.structs import replace

from app.rules.calendar import Calendar
from app.rules.pair import Pair, Side
from app.rules.penalty import Assessor, late_leg

STARTS = date(2027, 10, 11)  # CSDR 5(2), as amended
LONGEST_CYCLE = 3  # stands for that many business days, or more
_OLDEST_TRADE = timedelta(days=366)
CHARGED, NOT_CHARGED, UNPRICED = "CHARGED", "NOT_CHARGED", "UNPRICED"


def cycle(calendar: Calendar, trade_date: date | None, isd: date) -> int | None:
    """Business days from the trade to the ISD. None without a trade date that can be believed."""
    if trade_date is None or not isd - _OLDEST_TRADE <= trade_date <= isd:
        return None
    return sum(calendar.shift(trade_date, days) <= isd for days in range(1, LONGEST_CYCLE + 1))


def earlier_isd(calendar: Calendar, trade_date: date, isd: date) -> date:
    """A pair that is due on its trade date already keeps that day."""
    return min(isd, calendar.shift(trade_date, 1))


def first_chance(
    calendar: Calendar, isd: date, currency: str | None, market: str | None, cut_off: time | None
) -> tuple[date, datetime]:
    """The first day from the ISD on which a pair can settle, and the moment by which it must have matched."""
    day = calendar.on_or_after(isd)
    while not calendar.is_settlement_day(day, currency, market):
        day = calendar.shift(day, 1)
    return day, calendar.cut_off(day, currency, cut_off)


class LateMatch(NamedTuple):
    """Amounts are minor units."""

    late_side: Side
    outcome: str
    currency: str | None = None
    cost: int = 0
    extra: int = 0  # the part of `cost` that the real ISD does not give rise to


def brought_forward(calendar: Calendar, pair: Pair) -> Pair:
    """On the business day of its match, which is the one that charges a late match."""
    assert pair.trade_date
    isd = earlier_isd(calendar, pair.trade_date, pair.isd)
    return replace(pair, isd=isd, business_day=calendar.business_day_of(pair.matched_at))


def late_match(assessor: Assessor, pair: Pair) -> LateMatch:
    """For a pair that would have matched late: its penalty by the rules that charge, before any decision by staff."""
    early, blame = brought_forward(assessor.calendar, pair), late_leg(pair)
    workings = assessor.work_out(early, blame) if assessor.is_chargeable(early) else None
    if workings is None:
        return LateMatch(blame.side, NOT_CHARGED)
    if any(charge.terms.missing for charge in workings.charges):
        return LateMatch(blame.side, UNPRICED)
    extra = sum(charge.amount for charge in workings.charges if charge.terms.day < pair.isd)
    return LateMatch(blame.side, CHARGED, workings.charges[-1].terms.currency, workings.amount, extra)
