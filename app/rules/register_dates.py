"""From which day a file of ESMA's applies, and whether its rows say anything new (KDPW IV.2)."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from app.rules.calendar import Calendar
from app.rules.month import ALWAYS
from app.rules.registers import NO_VENUE, Exemption, Liquidity, Listing

Said = Listing | Liquidity | Exemption


class Start(NamedTuple):
    valid_from: date
    reported: str  # sorts ESMA's statements in the order in which they fell due, whenever they were loaded


def earliest_start(calendar: Calendar, last_loaded: date | None) -> date:
    """Never a day that is calculated: ESMA's word is not backdated."""
    return calendar.shift(last_loaded, 1) if last_loaded else ALWAYS


def start(calendar: Calendar, earliest: date, published: date, applies_from: date | None) -> Start:
    """The business day after the file's date. A liquidity result is published weeks before its `applies_from`."""
    due = max(calendar.shift(published, 1), applies_from or ALWAYS)
    return Start(max(due, earliest), f"{due} {published}")


def is_news(new: Said, old: Said | None, own_dates: Iterable[date], of_isin: Iterable[Said] = ()) -> bool:
    """ESMA repeats everything each week. A repeat is news only after a row of the CSD's own, which it overrules."""
    if old is None or old[len(Start._fields) :] != new[len(Start._fields) :]:
        return True
    if isinstance(new, Listing) and any(  # that FIRDS has an instrument is news after it lacked it, and the reverse
        isinstance(each, Listing) and each.reported > old.reported and (each.mic == NO_VENUE) != (new.mic == NO_VENUE)
        for each in of_isin
    ):
        return True
    return any(old.valid_from <= day < new.valid_from for day in own_dates)
