"""What a participant's home page has besides its penalties: what to fund, and its fail rate."""

from collections.abc import Iterable

from app.features.billing import funding
from app.features.billing.funding import Funding
from app.features.efficiency.figures import Selection
from app.features.efficiency.queries import Line, Rates
from app.features.penalties.filters import latest_day
from app.rules.month import Month
from app.site import context
from app.site.context import db, scope


def to_fund(months: Iterable[Month]) -> dict[Month, dict[str, Funding]] | None:
    """None for the CSD, and for a user who sees only some of the accounts that a payment covers."""
    if not scope().is_firm or scope().accounts is not None:
        return None
    return {month: funding.of_month(db(), scope(), context.calendar(), month, context.now()) for month in months}


def fail_rate() -> tuple[Month, Line] | None:
    """In the latest month that is loaded, from the roll-ups as they stand. None without instructions in it."""
    if not scope().is_firm:
        return None
    month = Month.of(latest_day())
    line = Rates(db(), scope(), Selection(month), context.settings()).summary()
    return (month, line) if line.settled_count or line.failed_count else None
