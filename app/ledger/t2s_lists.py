"""Which of T2S's lists are loaded, and which are missing."""

from datetime import date
from typing import NamedTuple

from sqlalchemy import Connection, select

from app.ledger.t2s_tables import t2s_nets, t2s_pages
from app.rules.calendar import Calendar
from app.rules.month import Month
from app.rules.t2s import ListKind, Page, PenaltyList, lists_of
from app.storage.loads import stands
from app.wording import first_few


class Gap(NamedTuple):
    """A daily or modified list that is missing, or some of its pages."""

    day: date
    kind: str
    pages: list[int]  # empty if the whole list is missing

    def __str__(self) -> str:
        name = f"T2S's {self.kind.lower()} list"
        return f"page {first_few(list(map(str, self.pages)))} of {name}" if self.pages else name


def loaded(connection: Connection, first: date = date.min, last: date = date.max) -> list[PenaltyList]:
    """From the lowest rank up, whole or not."""
    t = t2s_pages.c
    query = select(*t[Page._fields]).where(stands(t.load_id), t.day.between(first, last))
    return lists_of(map(Page._make, connection.execute(query)))


def whole(connection: Connection, first: date = date.min, last: date = date.max) -> list[PenaltyList]:
    """Those that count."""
    return [each for each in loaded(connection, first, last) if not each.lacking]


def monthly(connection: Connection, month: Month) -> PenaltyList | None:
    found = [each for each in whole(connection, month.first, month.last) if each.kind == ListKind.MONTHLY]
    return found[-1] if found else None


def parties(connection: Connection) -> set[str]:
    """The participants that the standing lists are for."""
    query = select(t2s_nets.c.party).join(t2s_pages).where(stands(t2s_pages.c.load_id))
    return set(connection.scalars(query.distinct()))


def last_due(calendar: Calendar, today: date) -> date:
    """T2S sends a business day's lists on the next business day."""
    return calendar.shift(calendar.on_or_before(today), -1)


def gaps(connection: Connection, calendar: Calendar, today: date) -> list[Gap]:
    """Daily lists are expected from the first day of any list, and modified lists from the first of their own."""
    found = [each for each in loaded(connection) if each.kind != ListKind.MONTHLY]
    missing = [Gap(each.day, each.kind, each.lacking) for each in found if each.lacking]
    for kind in (ListKind.DAILY, ListKind.MODIFIED):
        days = {each.day for each in found if each.kind == kind}
        if since := days if kind == ListKind.MODIFIED else {each.day for each in found}:
            expected = calendar.business_days(min(since), last_due(calendar, today))
            missing += [
                Gap(day, kind, []) for day in expected if day not in days and calendar.settings.on(day).platform
            ]
    return sorted(missing)
