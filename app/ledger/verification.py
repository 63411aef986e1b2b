"""Checks the ledger against the archive, the rules, and itself."""

from collections import Counter
from collections.abc import Callable, Iterator
from datetime import date

from msgspec import DecodeError
from sqlalchemy import Connection, func, or_, select, union

from app.ledger import archive, open_pairs, posting, run, t2s_posting, totals
from app.ledger.closing import ADJUSTMENT, adjustments, closes
from app.ledger.entries import BY_T2S, State, decode_workings
from app.ledger.facts import Facts, facts_of
from app.ledger.posting import Step
from app.ledger.reference.queries import load_calendar
from app.ledger.reference.tables import foreign_penalties
from app.ledger.tables import account_totals, batches, day_totals, pairs, penalties, revisions
from app.rules.amount import Tariff
from app.rules.calendar import Calendar
from app.rules.enums import PenaltyStatus
from app.rules.month import Month
from app.wording import money


def check(connection: Connection, progress: Callable[[str], None]) -> Iterator[str]:
    calendar = load_calendar(connection)
    tables = (batches, pairs, penalties, account_totals, day_totals, foreign_penalties)
    days = sorted(connection.scalars(union(*(select(table.c.business_day) for table in tables))))
    for number, day in enumerate(days):
        if number == 0 or day.month != days[number - 1].month:
            progress(f"recalculating {day:%Y-%m}")
        try:
            yield from _check_day(connection, calendar, day)
        except DecodeError:
            yield f"{day}: cannot be recalculated, as an earlier day's stored pair is unreadable."
    yield from _check_t2s(connection)
    yield from _check_history(connection)
    yield from _check_closes(connection)


def _check_day(connection: Connection, calendar: Calendar, day: date) -> Iterator[str]:
    for batch in archive.in_force(connection, day, day):
        archive.unmatched_of(connection, batch, ["instruction_id"])  # reading it checks its hash
    found = run.archived_pairs(connection, calendar, day, {})
    if not open_pairs.holds_exactly(connection, day, found):
        yield f"{day}: the stored pairs differ from the archived file."
    for step in run.plan_day(connection, calendar, day, found, None).steps:
        yield f"{day}: {_describe(step)}"

    entries = posting.entries(connection, penalties.c.business_day == day)
    for identity, times in Counter(entry.identity for entry in entries if entry.identity.side != ADJUSTMENT).items():
        if times > 1:
            yield f"{day}: pair {identity.match_id} has the same penalty {times} times."
    listed = select(penalties.c.id, *penalties.c[Facts._fields]).where(penalties.c.business_day == day)
    facts = {number: Facts(*rest) for number, *rest in connection.execute(listed)}
    for entry in entries:
        if facts[entry.id] != facts_of(entry.identity.type, entry.workings, entry.details):
            yield f"{day}: the reason or the trade that lists show for {entry.reference} differs from its workings."
    misfiled = (penalties.c.business_day == day, penalties.c.month != str(Month.of(day)))
    for reference in connection.scalars(select(penalties.c.reference).where(*misfiled)):
        yield f"{day}: {reference} is filed under another month."
    for table, sums in totals.tally(entries).items():
        if totals.stored(connection, table, day) != sums:
            yield f"{day}: {table.name} differs from the sum of the penalties."


def _check_t2s(connection: Connection) -> Iterator[str]:
    try:
        yield from (f"{day}: {_describe(step)}" for day, step in t2s_posting.unposted(connection))
    except DecodeError:
        yield "A stored entry of T2S's lists is unreadable."
    if not t2s_posting.days_are_right(connection):
        yield "The days that count as loaded differ from T2S's daily lists."


def _describe(step: Step) -> str:
    before, after = step
    due = money(after.state.amount, after.state.currency)
    if before is None:
        return f"the ledger lacks a penalty of {due} for pair {after.identity.match_id}."
    if before.state.amount == after.state.amount:
        return f"the details of {before.reference} differ from what its inputs give."
    return f"{before.reference} is {money(before.state.amount, before.state.currency)}, but its inputs give {due}."


def _check_history(connection: Connection) -> Iterator[str]:
    p, r = penalties.c, revisions.c
    differs = or_(
        r.id.is_(None),
        r.penalty_id != p.id,
        r.number != p.revision,
        *(r[name].is_distinct_from(p[name]) for name in (*State._fields, "reason")),
    )
    for reference in connection.scalars(select(p.reference).outerjoin(revisions, r.id == p.revision_id).where(differs)):
        yield f"{reference} differs from its latest revision."
    counted = select(func.count()).where(r.penalty_id == p.id).scalar_subquery()
    for reference in connection.scalars(select(p.reference).where(counted != p.revision)):
        yield f"{reference} has lost or gained a revision."

    query = select(p.reference, r.number, r.status, r.amount, r.workings).join(revisions, r.penalty_id == p.id)
    for row in connection.execute(query.where(r.workings != "").execution_options(yield_per=5000)):
        try:
            expected = _replayed(row.workings) if row.status == PenaltyStatus.ACTIVE else 0
        except (DecodeError, ValueError):
            expected = None
        if row.amount != expected:
            yield f"Revision {row.number} of {row.reference} does not follow from the inputs stored with it."


def _check_closes(connection: Connection) -> Iterator[str]:
    p, a = penalties.c, adjustments.c
    revised = select(p.reference, p.month).join(closes, closes.c.month == p.month)
    for reference, month in connection.execute(
        revised.where(p.link == "", p.side != BY_T2S, p.revision_id > closes.c.last_revision)
    ):
        yield f"{reference} was revised after {month} was closed."
    differs = (func.abs(a.amount) != p.amount) & (p.status == PenaltyStatus.ACTIVE)  # staff may remove one
    unfounded = or_(a.id.is_(None), differs, a.currency != p.currency)
    booked = select(p.reference).outerjoin(adjustments, a.penalty_id == p.id).where(p.side == ADJUSTMENT, unfounded)
    for reference in connection.scalars(booked):
        yield f"The adjustment {reference} is not the difference that was booked."


def _replayed(stored: str) -> int:
    workings = decode_workings(stored)
    return sum(Tariff.of(charge.terms).charge(*workings.base).amount for charge in workings.charges)
