"""The penalty list's period and filters, as its URL gives them."""

from dataclasses import dataclass
from datetime import date

from flask import abort

from app import wording
from app.ledger import archive
from app.ledger.selection import DOMESTIC, SIDES, Filter
from app.rules import codes, identifiers
from app.rules.enums import PenaltyStatus
from app.rules.month import Month
from app.site import context, params


@dataclass(frozen=True)
class Period:
    """A day, a month, or neither for all time."""

    day: date | None = None
    month: Month | None = None

    @property
    def bounds(self) -> tuple[date, date]:
        if self.day:
            return self.day, self.day
        return (self.month.first, self.month.last) if self.month else (date.min, date.max)

    @property
    def name(self) -> str:
        return f"{self.day:%A} {wording.day(self.day)}" if self.day else self.month.name if self.month else "all months"

    def __str__(self) -> str:
        return str(self.day or self.month or "all")


def latest_day() -> date:
    """The last day loaded, or failing that the last that has ended."""
    loaded = archive.loaded_span(context.db())
    return loaded[1] if loaded else context.calendar().last_ended(context.now())


def requested_period() -> Period:
    """With no period, a search covers all months and a plain list shows the latest."""
    day, month = params.day(), params.month()
    if day and month:
        abort(400, "The address has both a day and a month; give one.")
    if day or month or params.text("q") or params.choice("period", ["all"]):
        return Period(day, month)
    return Period(month=Month.of(latest_day()))


def requested_filter(period: Period) -> Filter:
    participant = params.bic("participant")
    if participant and not (participant in context.names() and context.scope().only(participant).bics):
        abort(404)
    from_one_side = participant or context.scope().is_firm
    return Filter(
        *period.bounds,
        participant=participant,
        side=params.choice("side", SIDES) if from_one_side else None,
        account=params.text("account") if from_one_side else None,
        currency=params.param("currency", identifiers.currency),
        type=params.choice("type", codes.PENALTY_TYPES),
        status=params.choice("status", [PenaltyStatus.ACTIVE, PenaltyStatus.REMOVED]),
        link=params.param("link", lambda value: value if value == DOMESTIC else identifiers.bic(value)),
        counterparty=params.bic("counterparty"),
        isin=params.param("isin", identifiers.isin),
        flag=params.choice("flag", codes.FLAGS),
        q=params.text("q"),
    )
