"""Brings the open months under this release's rules."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from sqlalchemy import Connection, select

from app import phrases, wording
from app.features.loading.report import effect_lines, lateness
from app.home import Act
from app.ledger import archive, closing, editions, run
from app.ledger.posting import Change
from app.ledger.reference.queries import load_calendar
from app.ledger.tables import penalties, revisions
from app.phrases import recalculation as say
from app.rules.calendar import Calendar
from app.rules.month import Month
from app.site.accounts import audit
from app.storage.scope import EVERYONE


class Moved(NamedTuple):
    """A penalty whose amount changed. A new one had none before."""

    business_day: date
    match_id: str
    type: str
    payer: str
    payee: str
    currency: str
    amount: int
    old_currency: str | None
    old_amount: int | None


class Recalculated(NamedTuple):
    lines: list[str]
    moved: list[Moved]


def recalculate(connection: Connection, act: Act, first: date) -> Recalculated:
    calendar, closed = load_calendar(connection), closing.closed_months(connection)
    loaded = archive.loaded_days(connection, first)
    days = [day for day in loaded if Month.of(day) not in closed]
    adopted = sorted(set(days) & set(editions.earlier_editions(connection, first)))
    editions.adopt(connection, adopted)
    change = Change(act, say.CAUSE())
    run.recalculate(connection, calendar, change, dict.fromkeys(days))

    lines: list[str] = [say.DONE(count=len(days), first=first, adopted=len(adopted))]
    lines += effect_lines(change.effect) + lateness(change.effect, calendar, act.at)
    lines += [say.CLOSED(month=month) for month in sorted(closed & set(map(Month.of, loaded)))]
    lines += [say.REMAINDER(day=day) for day in adopted if _has_late_remainder(connection, calendar, day)]
    if adopted or change.id:
        audit.record(connection, act, "recalculate", str(first), phrases.joined(lines, "; "))
    return Recalculated(lines, _moved(connection, change.id) if change.id else [])


def _has_late_remainder(connection: Connection, calendar: Calendar, day: date) -> bool:
    """Release 0.1.0 archived the flag for the pair, so only the file can say whether both legs had it."""
    return any(
        pair.buy_in_remainder and calendar.business_day_of(pair.matched_at) == day
        for pair in run.stored_pairs(connection, day, None)
    )


def _moved(connection: Connection, change_id: int) -> list[Moved]:
    p, r, old = penalties.c, revisions.c, revisions.alias()
    query = (
        select(p.business_day, p.match_id, p.type, p.payer, p.payee, r.currency, r.amount, old.c.currency, old.c.amount)
        .select_from(revisions.join(penalties, p.id == r.penalty_id))
        .outerjoin(old, (old.c.penalty_id == r.penalty_id) & (old.c.number == r.number - 1))
        .where(EVERYONE.sees(), r.change_id == change_id)
        .where(r.amount.is_distinct_from(old.c.amount) | (r.currency != old.c.currency))
        .order_by(p.business_day, p.sss, p.match_id, p.id)
    )
    return [Moved._make(row) for row in connection.execute(query)]


def worded(moved: list[Moved]) -> Iterator[str]:
    """Each penalty, and then what all of them do to each participant's net."""
    if not moved:
        return
    yield "Amounts that change:"
    nets: dict[str, Counter[str]] = {}
    for each in moved:
        was = "new" if each.old_currency is None else wording.money(each.old_amount or 0, each.old_currency)
        what = f"{each.business_day} {each.type} of pair {each.match_id}, {each.payer} to {each.payee}"
        yield f"  {what}: {was} -> {wording.money(each.amount, each.currency)}"
        for bic, sign in ((each.payer, -1), (each.payee, 1)):
            net = nets.setdefault(bic, Counter())
            net[each.currency] += sign * each.amount
            net[each.old_currency or each.currency] -= sign * (each.old_amount or 0)
    yield "Change in each participant's net (+ is in its favour):"
    yield from (f"  {bic}: {wording.amounts(net, signed=True)}" for bic, net in sorted(nets.items()))
