"""What stands between a month and its close, and what is left to do after it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

from sqlalchemy import Connection, select

from app import phrases
from app.features.appeals.arrivals import not_yet_lodged
from app.features.appeals.queries import open_appeals
from app.features.billing import nets, payments, reconciliation, runs, statements
from app.features.daily_reports.publish import last_unpublished
from app.features.loading.doubts.standing import open_doubts
from app.features.loading.history import missing_days
from app.features.t2s import answers
from app.ledger import archive, exceptions, t2s_lists, t2s_nets
from app.ledger.closing import closes
from app.ledger.differences import open_counts
from app.ledger.records import CloseRow
from app.ledger.reference.queries import all_participants, load_calendar
from app.phrases import billing as say
from app.phrases.ledger import missing_in_words
from app.phrases.requests import OPEN_AT_CLOSE
from app.rules.calendar import Calendar
from app.rules.enums import ExceptionKind
from app.rules.month import Month
from app.rules.t2s import ListKind
from app.rules.timetable import EVENTS, timetable
from app.site.approvals import proposals
from app.storage.scope import EVERYONE
from app.wording import count

CLOSE = "month.close"  # the kind of its proposal


class Item(NamedTuple):
    key: str
    title: str
    finding: str  # empty if all is well
    blocks: bool = False


@dataclass(frozen=True)
class Checklist:
    month: Month
    earliest: datetime  # it can be closed after this moment
    items: list[Item]
    closed: CloseRow | None

    @property
    def blockers(self) -> list[str]:
        return [item.finding for item in self.items if item.blocks and item.finding]


def _some(things: Sequence[object]) -> str:
    return phrases.first_few(list(map(str, things)))


def _days_not_loaded(connection: Connection, calendar: Calendar, month: Month, now: datetime) -> list[date]:
    """Days before the first ever loaded are not expected, unless that leaves the month with none."""
    if archive.loaded_days(connection, month.first, month.last):
        return [day for day in missing_days(connection, calendar, now) if Month.of(day) == month]
    return calendar.business_days(month.first, min(month.last, calendar.last_ended(now)))


def _before_close(connection: Connection, calendar: Calendar, month: Month, now: datetime) -> list[Item]:
    days = _days_not_loaded(connection, calendar, month, now)
    data = [row.detail for row in exceptions.missing_data(connection, month.first, month.last)]
    appeals = len(open_appeals(connection, month))
    arrived = [each.appellant for each in not_yet_lodged(connection, month, now)]
    changes = sum(each.kind != CLOSE for each in proposals.pending(connection, month))
    kinds = exceptions.counts(connection, month.first, month.last)
    others = sum(number for kind, number in kinds.items() if kind != ExceptionKind.MISSING_DATA)
    doubts = sum(any(Month.of(day) == month for day in each.days) for each in open_doubts(connection))
    firms, apart = all_participants(connection), nets.standing(connection, month, now).terms.apart
    totals = nets.over_the_period(nets.daily_global(connection, EVERYONE, month.first, month.last, apart))
    unbanked = sorted(
        {
            f"{bic} in {currency}"
            for (bic, _, currency), total in totals.items()
            if total.net and bic in firms and currency not in firms[bic].cash_accounts
        }
    )
    return [
        Item(
            "days",
            "Every business day that has ended is loaded",
            say.DAYS_MISSING(count=len(days), days=_some(days)) if days else "",
            True,
        ),
        Item(
            "data",
            "No price, rate or instrument is missing",
            say.DATA_MISSING(data=phrases.first_few(list(map(missing_in_words, data)))) if data else "",
            True,
        ),
        Item("appeals", "Every appeal is decided", say.APPEALS_OPEN(count=appeals) if appeals else "", True),
        Item(
            "arrivals",
            "Every appeal that arrived in time is lodged",
            f"{count(len(arrived), 'appeal')} arrived in time but not yet lodged: {_some(arrived)}" * bool(arrived),
            True,
        ),
        Item(
            "changes",
            "No change waits for approval",
            say.CHANGES_PENDING(count=changes) if changes else "",
            True,
        ),
        Item(
            "exceptions", "Every exception is resolved", f"{count(others, 'exception')} left uncharged" * bool(others)
        ),
        Item("doubts", "No value is in doubt", f"{count(doubts, 'value')} to confirm or correct" * bool(doubts)),
        Item("accounts", "Every payment has a cash account", f"none on file for {_some(unbanked)}" * bool(unbanked)),
        Item(
            "reports",
            "Every change of the month is published",
            "the close will publish the rest in a report of its own" * bool(last_unpublished(connection, month)),
        ),
    ]


def _of_t2s(connection: Connection, calendar: Calendar, month: Month, now: datetime) -> list[Item]:
    """T2S changes a month's penalties until its last recalculation, and then states the month's nets."""
    last, today = timetable(month, calendar).adjustments, calendar.local_date(now)
    gaps = [each for each in t2s_lists.gaps(connection, calendar, today) if each.kind == ListKind.MODIFIED]
    awaited = {each.day for each in gaps if month.last < each.day <= last}
    if not any(each.kind == ListKind.MODIFIED for each in t2s_lists.whole(connection, last, last)):
        awaited.add(last)
    finding = "the monthly list is not loaded"
    if monthly := t2s_lists.monthly(connection, month):
        wrong = t2s_nets.unlike_the_month(connection, monthly)
        finding = "; ".join(each.in_words("the ledger has") for each in wrong[:2])
        finding += f"; and {len(wrong) - 2:,} more" * (len(wrong) > 2)
    return [
        Item(
            "t2s_changes",
            f"T2S's modified lists are loaded, up to that of {last}",
            f"no modified list for {_some(sorted(awaited))}" * bool(awaited),
            True,
        ),
        Item("t2s_month", "T2S's monthly list agrees with the ledger", finding, True),
    ]


def _requests(connection: Connection, month: Month) -> Item:
    found = [each.addressee for each in answers.unanswered(connection) if each.month == str(month)]
    finding = OPEN_AT_CLOSE(count=len(found), addressees=answers.names_of(connection, set(found))) if found else ""
    return Item("requests", "Every request to T2S or a linked CSD is answered", finding, True)


def _after_close(connection: Connection, calendar: Calendar, month: Month, now: datetime) -> list[Item]:
    run = runs.run_in_force(connection, month)
    stale = runs.outdated(connection, calendar, run, now)
    found = payments.of_month(connection, EVERYONE, month)
    still_open = Counter(each.direction for each in found if each.state == payments.OPEN)
    cancelled = Counter(
        each.direction for each in found if (each.state, each.state_run_id) == (payments.CANCELLED, run.id)
    )
    late = sorted({each.participant for each in found if each.status(calendar, now) == "LATE"})
    unrendered = sum(not each.digest for each in statements.issued(connection, EVERYONE, month))
    differences = open_counts(connection)[month]

    def left(direction: str) -> str:
        if cancelled[direction]:
            return f"{count(cancelled[direction], 'payment')} to {direction.lower()} cancelled, and not yet reissued"
        return f"{count(still_open[direction], 'payment')} to {direction.lower()}" * bool(still_open[direction])

    return [
        Item("reissue", "The payment run is up to date", f"reissue it: {'; '.join(stale.reasons)}" * bool(stale)),
        Item("statements", "Every statement is rendered", f"{unrendered:,} still to render" * bool(unrendered)),
        Item(
            "collect",
            "Everything is collected",
            left("COLLECT") + f"; late: {_some(late)}" * bool(late),
        ),
        Item("distribute", "Everything is distributed", left("DISTRIBUTE")),
        Item(
            "differences",
            "No later difference is open",
            f"{count(differences, 'difference')} to book or waive" * bool(differences),
        ),
    ]


def checklist(connection: Connection, month: Month, now: datetime) -> Checklist:
    calendar = load_calendar(connection)
    closed = CloseRow.fetch_first(connection, select(closes).where(closes.c.month == str(month)))
    items = (_after_close if closed else _before_close)(connection, calendar, month, now)
    if calendar.settings.on(month.last).platform:
        of_t2s = _of_t2s(connection, calendar, month, now)
        items += [item._replace(blocks=False) for item in of_t2s] if closed else of_t2s
    if (requests := _requests(connection, month)).finding or calendar.settings.on(month.last).platform:
        items.append(requests._replace(blocks=not closed))
    apart = nets.standing(connection, month, now).terms.apart
    if compared := reconciliation.compare(connection, EVERYONE, month, apart):
        findings = list(reconciliation.in_words(compared))
        more = f"; and {len(findings) - 2} more" * (len(findings) > 2)
        items.append(Item("reconcile", "Other CSDs and CCPs agree", "; ".join(findings[:2]) + more))
    return Checklist(month, calendar.day_end(timetable(month, calendar).adjustments), items, closed)


def in_words(connection: Connection, month: Month, now: datetime) -> list[str]:
    found, calendar = checklist(connection, month, now), load_calendar(connection)
    if found.closed:
        state = f"closed on {calendar.local_date(found.closed.closed_at)} by {found.closed.closed_by}"
    else:
        state = f"open; it can be closed after {found.earliest.astimezone(calendar.zone):%Y-%m-%d %H:%M}"
    lines = [f"{month}: {state}"]
    lines += [f"  {day}  {EVENTS[event]}" for event, day in timetable(month, calendar)._asdict().items()]
    for item in found.items:
        mark = "done" if not item.finding else "BLOCKS" if item.blocks else "to do"
        lines.append(f"  {mark:<10}  {item.finding or item.title}")
    return lines
