"""Which days are loaded, for the staff's home page and the page of files."""

from datetime import date

from app.features.loading import history
from app.formats.readers.layouts import TITLES
from app.ledger import archive
from app.rules.calendar import days
from app.rules.month import Month
from app.site import context
from app.site.context import db


@context.per_request
def missing_days() -> dict[date, list[str]]:
    return history.missing_days(db(), context.calendar(), context.now())


def day_states(month: Month) -> list[tuple[date, str]]:
    """Each weekday of a month: loaded, missing, closed, or idle where no file is expected yet."""
    loaded = set(archive.loaded_days(db(), month.first, month.last))

    def state(day: date) -> str:
        if not context.calendar().is_business_day(day):
            return "closed"
        return "missing" if day in missing_days() else "loaded" if day in loaded else "idle"

    return [(day, state(day)) for day in days(month.first, month.last) if day.weekday() < 5]


def overview() -> dict[str, object]:
    """For the staff home page."""
    month = Month.of(context.today())
    return {
        "months": {each: day_states(each) for each in (month.plus(-1), month)},
        "loads": history.recent_loads(db(), None, 0, 6),
        "titles": TITLES,
    }
