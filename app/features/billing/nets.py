"""Nets from the ledger, for a day or a month, as far as a scope may see them."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, and_, func, literal_column, or_, select

from app.features.billing.tables import run_nets
from app.features.billing.terms import Run, Terms, current_terms, latest_run
from app.ledger.closing import ADJUSTMENT, links_changed
from app.ledger.reference.queries import load_calendar
from app.ledger.tables import NOT_FOR_COLLECTION, account_totals, penalties
from app.rules.enums import DebitCredit, PenaltyFlag, PenaltyStatus
from app.rules.month import Month
from app.rules.netting import NETTED, OUTSIDE, Apart, Line, Position, Total
from app.storage.records import Expression
from app.storage.scope import EVERYONE, Scope

p = penalties.c
_MARKED = p.flags.contains(PenaltyFlag.NOT_COLLECTED, autoescape=True)


@dataclass(frozen=True)
class Standing:
    """Where a month stands: on what terms its nets are made, and which are final."""

    month: Month
    run: Run | None
    terms: Terms
    moved_links: frozenset[str]  # imported into since the run

    def status(self, link: str = "") -> str:
        return "FINAL" if self.run and link not in self.moved_links else "PROVISIONAL"


def standing(connection: Connection, month: Month, now: datetime) -> Standing:
    if run := latest_run(connection, month):
        return Standing(month, run, run.terms, frozenset(links_changed(connection, month, run.last_revision)))
    calendar = load_calendar(connection)
    return Standing(month, None, current_terms(connection, calendar, month, calendar.local_date(now)), frozenset())


def _sides(scope: Scope) -> list[tuple[ColumnElement[bool], tuple[str, ...]]]:
    """Each query's scope, and the roles in which its rows count. The CSD's own view reads each penalty once."""
    if not scope.is_firm:
        return [(scope.sees(), ("payer", "payee"))]
    return [(scope.sees((p[role], p[f"{role}_account"])), (role,)) for role in ("payer", "payee")]


def _is_outside(link: Expression, account: Expression) -> ColumnElement[bool]:
    """Without parameters, so that PostgreSQL can group by it."""
    return and_(link != literal_column("''"), account == literal_column(f"'{OUTSIDE}'"))


def _has_marked(connection: Connection, first: date, last: date) -> bool:
    """Whether any firm has a penalty that is not for collection. It reads an index that holds only those."""
    # The index's own words, but not as SQL text, which a firm's request may not run.
    query = select(p.business_day).where(EVERYONE.sees(), literal_column(NOT_FOR_COLLECTION.text))
    return connection.scalar(query.where(p.business_day.between(first, last)).limit(1)) is not None


def _flows(
    connection: Connection, scope: Scope, first: date, last: date, apart: Apart, *, special: bool
) -> Iterator[tuple[date | None, Line]]:
    """Sums of the penalties that may stay out of the nets, by day; or of all the others, for the whole period.

    Another T2S CSD stands for its participants: their side is that CSD's line.
    """
    parties = sorted(apart.parties)
    signs: list[ColumnElement[bool]] = [p.payer.in_(parties), p.payee.in_(parties)] if parties else []
    signs += [_MARKED] if _has_marked(connection, first, last) else []
    if special and not signs:
        return
    conditions = [p.business_day.between(first, last), p.status == PenaltyStatus.ACTIVE]
    conditions += [or_(*signs) if special else ~or_(*signs)] if signs else []
    keys: list[Any] = [p.payer, p.payee, p.currency, p.link]
    keys += [_is_outside(p.link, p.payer_account), _is_outside(p.link, p.payee_account)]
    keys += [p.business_day, p.side, p.flags] if special else []
    for seen, roles in _sides(scope):
        query = select(func.count(), func.sum(p.amount), *keys).where(seen, *conditions).group_by(*keys)
        for count, total, payer, payee, currency, link, payer_is_outside, payee_is_outside, *more in map(
            tuple, connection.execute(query)
        ):
            day, side, flags = more or (None, "", "")
            treatment = apart.treatment(payer, payee, link, currency, day, side == ADJUSTMENT, flags) if day else NETTED
            if "payer" in roles and not (payer_is_outside and scope.is_firm):
                yield (
                    day,
                    Line(link if payer_is_outside else payer, payee, currency, link, treatment, count, 0, int(total)),
                )
            if "payee" in roles and not (payee_is_outside and scope.is_firm):
                yield (
                    day,
                    Line(link if payee_is_outside else payee, payer, currency, link, treatment, count, int(total), 0),
                )


def _merged(flows: Iterator[tuple[date | None, Line]]) -> list[Line]:
    totals: dict[tuple[Any, ...], Total] = defaultdict(Total)
    for _, line in flows:
        totals[line[:5]].add(*line[5:])
    return sorted(Line._make((*key, total.penalties, total.credit, total.debit)) for key, total in totals.items())


def bilateral(connection: Connection, scope: Scope, first: date, last: date, apart: Apart) -> list[Line]:
    """Every line, with those that are held or left to a CCP marked by their treatment."""
    return _merged(
        flow for special in (False, True) for flow in _flows(connection, scope, first, last, apart, special=special)
    )


def left_out(connection: Connection, scope: Scope, first: date, last: date, apart: Apart) -> list[Line]:
    flows = _flows(connection, scope, first, last, apart, special=True)
    return _merged(flow for flow in flows if flow[1].treatment != NETTED)


def daily_global(
    connection: Connection, scope: Scope, first: date, last: date, apart: Apart
) -> dict[tuple[date, Position], Total]:
    """From the roll-ups, less what is left out, so that its cost does not grow with the penalties."""
    t = account_totals.c
    keys: list[Any] = [t.business_day, t.participant, t.link, t.currency, t.side, _is_outside(t.link, t.account)]
    query = select(*keys, func.sum(t["count"]), func.sum(t.amount)).where(
        scope.sees((t.participant, t.account)), t.business_day.between(first, last), t.status == PenaltyStatus.ACTIVE
    )
    totals: dict[tuple[date, Position], Total] = defaultdict(Total)
    for day, bic, link, currency, side, is_outside, count, amount in map(
        tuple, connection.execute(query.group_by(*keys))
    ):
        if is_outside and scope.is_firm:
            continue
        credit = int(amount) * (side == DebitCredit.CREDIT)
        totals[day, Position(link if is_outside else bic, link, currency)].add(int(count), credit, int(amount) - credit)
    for day, line in _flows(connection, scope, first, last, apart, special=True):
        if day and line.treatment != NETTED:
            totals[day, line.position].add(-line.penalties, -line.credit, -line.debit)
    return {key: total for key, total in sorted(totals.items()) if total.penalties}


def over_the_period(daily: dict[tuple[date, Position], Total]) -> dict[Position, Total]:
    totals: dict[Position, Total] = defaultdict(Total)
    for (_, position), total in daily.items():
        totals[position].add(total.penalties, total.credit, total.debit)
    return dict(sorted(totals.items()))


def issued(connection: Connection, scope: Scope, run: Run) -> list[Line]:
    """The lines as a run fixed them."""
    n = run_nets.c
    query = select(*n[Line._fields]).where(scope.sees((n.participant, None)), n.run_id == run.id)
    return sorted(map(Line._make, connection.execute(query)))
