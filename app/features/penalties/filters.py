"""What a URL asks for: the period and filters of a list of penalties, or one penalty."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date

from flask import abort

from app import wording
from app.features.penalties import detail, slots
from app.language import tr
from app.ledger import archive
from app.ledger.filter_fields import FILTER_FIELDS
from app.ledger.records import PenaltyRow
from app.ledger.selection import TREATMENTS, Filter, Treated, filter_of
from app.rules.month import Month
from app.site import context, number_fields, params
from app.site.viewpoint import requested_participant


@dataclass(frozen=True)
class Period:
    """A day, a month, a range of days that may be open at one end, or none of these for all time."""

    day: date | None = None
    month: Month | None = None
    since: date | None = None
    until: date | None = None

    @property
    def bounds(self) -> tuple[date, date]:
        if self.day:
            return self.day, self.day
        return (self.month.first, self.month.last) if self.month else (self.since or date.min, self.until or date.max)

    @property
    def is_range(self) -> bool:
        return bool(self.since or self.until)

    @property
    def name(self) -> str:
        if self.day:
            return wording.long_day(self.day)
        if self.month:
            return self.month.name
        first, last = (wording.day(each) if each else "" for each in (self.since, self.until))
        if first and last:
            return tr("{first} to {last}", first=first, last=last)
        if first or last:
            return tr("from {day}", day=first) if first else tr("up to {day}", day=last)
        return tr("all months")

    @property
    def parameters(self) -> dict[str, str]:
        """What says it in an address."""
        given = {"day": self.day, "month": self.month, "from": self.since, "to": self.until}
        return {name: str(value) for name, value in given.items() if value} or {"period": "all"}

    def __str__(self) -> str:
        return "-to-".join(self.parameters.values())


def latest_day() -> date:
    """The last day loaded, or failing that the last that has ended."""
    loaded = archive.loaded_span(context.db())
    return loaded[1] if loaded else context.calendar().last_ended(context.now())


def requested_period() -> Period:
    """With no period, a search covers all months and a plain list shows the latest."""
    day, month = params.day_or_month()
    if day or month:
        return Period(day, month)
    span = Period(since=params.day("from"), until=params.day("to"))
    if span.is_range or params.text("q") or params.choice("period", ["all"]):
        return span
    return Period(month=Month.of(latest_day()))


def requested_filter(period: Period) -> Filter:
    participant = requested_participant()
    # The form still sends a side and an account at the moment when staff switch back to the CSD's own view.
    one_sided = context.scope().seen_as(participant).is_firm
    given = {
        name: params.param(name, _typed(each.parse) if name.endswith("_amount") else each.parse)
        for name, each in FILTER_FIELDS.items()
        if one_sided or not each.one_sided
    }
    wanted = filter_of(context.scope(), context.settings().bic, period.bounds, participant, given)
    own = tuple(each for part in slots.OWN_FILTERS.parts() for each in part)
    return replace(wanted, treated=_requested_treatment(period), own=own or None)


def _requested_treatment(period: Period) -> Treated | None:
    if not (treatment := params.choice("treatment", TREATMENTS)):
        return None
    if not (period.day or period.month):
        abort(400, tr("Each month is netted on its own terms, so “treatment” needs a day or a month."))
    (apart,) = slots.APART.parts(Month.of(period.bounds[0]))
    return Treated(treatment, apart)


def penalty_or_404(reference: str) -> PenaltyRow:
    return detail.find_penalty(context.db(), context.scope(), reference) or abort(404)


def _typed(parse: Callable[[str], str]) -> Callable[[str], str]:
    return lambda text: parse(format(number_fields.in_address(text), "f"))
