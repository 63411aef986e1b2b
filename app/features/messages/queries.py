"""Makes a report from the ledger, as far as a scope may see it."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from itertools import chain, groupby
from operator import attrgetter
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, Select, case, func, literal, or_, select, union_all

from app.features.billing import nets, payments
from app.features.billing.payments import Payment
from app.features.daily_reports.tables import report_lines
from app.features.messages.penalty import side_of
from app.features.messages.report import LIST_TYPES, Block, Counterparty, Heading, Party, Report
from app.ledger.reference.queries import all_participants, load_calendar
from app.ledger.tables import penalties, revisions
from app.rules.enums import ParticipantKind, PenaltyFlag
from app.rules.month import Month
from app.rules.netting import HELD, NOT_COLLECTED, OUTSIDE, Apart, Position, global_nets
from app.storage.bulk import latest_id
from app.storage.schema import as_stored
from app.storage.scope import Scope

p, r, line = penalties.c, revisions.c, report_lines.c
_ROLES = (("payer", "payee"), ("payee", "payer"))


# By party, link, currency and day (none in a monthly report); then by counterparty.
Nets = dict[tuple[str, str, str, date | None], Counter[str]]


@dataclass
class _Facts:
    """What a report says besides its rows."""

    heading: Heading
    nets: Nets
    shows_prices: bool
    apart: Apart = field(default_factory=Apart)
    global_nets: dict[Position, int] = field(default_factory=dict)
    payments: dict[Position, Payment] = field(default_factory=dict)


def published(connection: Connection, scope: Scope, report: Row[Any], kind: str | None, now: datetime) -> Report:
    """A numbered daily report: all of it, or its "new" or its "changed" lines."""
    calendar, recipient = load_calendar(connection), _recipient(scope)
    heading = Heading(
        f"D{report.id}-{LIST_TYPES[kind]}-{recipient or 'ALL'}",
        calendar.settings.on(report.day).bic,
        recipient,
        report.day,
        monthly=False,
        as_at=report.published_at.astimezone(calendar.zone),
        number=report.id,
        list_type=LIST_TYPES[kind],
    )
    is_new = line.before_id.is_(None)

    def arm(own: str, their: str) -> Select[Any]:
        query = _columns(own, their, is_new).select_from(report_lines)
        query = query.join(penalties, p.id == line.penalty_id).join(revisions, r.id == line.after_id)
        query = query.where(scope.sees((line[own], r[f"{own}_account"])), line.report_id == report.id)
        return query.where(is_new if kind == "new" else ~is_new) if kind else query

    days = {
        day for roles in _ROLES for day in connection.scalars(arm(*roles).with_only_columns(p.business_day).distinct())
    }
    if days - {report.day}:
        heading = replace(heading, covers=(min(report.day, *days), max(report.day, *days)))
    found = _nets_as_at(connection, scope, days, report.last_revision_id)
    shows_prices = calendar.settings.on(calendar.local_date(now)).disclose_prices
    return _report(connection, arm, _Facts(heading, found, shows_prices))


def current(connection: Connection, scope: Scope, period: date | Month, now: datetime) -> Report:
    """A business day's or a month's penalties at their latest revision. A closed month's is its monthly report."""
    calendar, recipient = load_calendar(connection), _recipient(scope)
    day = period if isinstance(period, date) else None
    month = Month.of(period) if isinstance(period, date) else period
    first, last = day or month.first, day or month.last
    standing = nets.standing(connection, month, now)
    run = None if day or standing.moved_links else standing.run
    as_at = (run.at if run else now).astimezone(calendar.zone)
    version = f"V{run.version}" if run else f"{as_at:%y%m%d%H%M%S}"
    settings = calendar.settings.on(calendar.local_date(now))
    heading = Heading(
        f"P{str(period).replace('-', '')}-{version}-{recipient or 'ALL'}",
        settings.bic,
        recipient,
        last,
        monthly=not day,
        as_at=as_at,
    )
    facts = _Facts(heading, defaultdict(Counter), settings.disclose_prices, standing.terms.apart)
    lines = nets.bilateral(connection, scope, first, last, facts.apart)
    for each in lines:
        if each.treatment not in (HELD, NOT_COLLECTED):
            facts.nets[each.participant, each.link, each.currency, day][each.counterparty] += each.net
    if not day and scope.accounts is None:
        facts.global_nets = {each.position: 0 for each in lines}
        facts.global_nets |= {position: total.net for position, total in global_nets(lines).items()}
        facts.payments = {
            each.position: each
            for each in payments.of_month(connection, scope, month)
            if each.state != payments.CANCELLED and each.signed == facts.global_nets.get(each.position)
        }

    def arm(own: str, their: str) -> Select[Any]:
        query = _columns(own, their, r.number == 1).select_from(penalties).join(revisions, r.id == p.revision_id)
        return query.where(scope.sees((p[own], p[f"{own}_account"])), p.business_day.between(first, last))

    return _report(connection, arm, facts)


def _recipient(scope: Scope) -> str | None:
    return next(iter(scope.bics)) if scope.bics and len(scope.bics) == 1 else None


def _columns(own: str, their: str, is_new: ColumnElement[bool]) -> Select[Any]:
    return select(
        *p["id", "reference", "business_day", "type", "side", "match_id", "link", "origin"],
        *r["status", "reason", "note", "method", "isin", "days", "currency", "amount", "flags", "workings", "details"],
        as_stored(r.note).label("stored_note"),
        *(p[own].label("party"), p[their].label("counterparty"), literal(own).label("role"), is_new.label("is_new")),
        *(r[f"{own}_{name}"].label(name) for name in ("account", "instruction", "ref")),
    ).where(or_(p.link == "", r[f"{own}_account"] != OUTSIDE))  # another T2S CSD reports to its own participants


def _nets_as_at(connection: Connection, scope: Scope, days: set[date], last_revision: int) -> Nets:
    """Of all the penalties of these business days, as they stood then: an amendment replaces a day's net."""
    found: Nets = defaultdict(Counter)
    for own, their in _ROLES if days else ():
        earlier, in_firm = revisions.alias(), Scope(scope.bics).sees((p[own], None))
        then = select(latest_id(earlier.c.id)).where(
            in_firm, earlier.c.penalty_id == p.id, earlier.c.id + 0 <= last_revision
        )
        in_force = case(
            (p.revision_id <= last_revision, p.revision_id), else_=then.correlate(penalties).scalar_subquery()
        )
        keys = (p[own], p.link, r.currency, p.business_day, p[their])
        query = select(*keys, func.sum(r.amount)).select_from(penalties).join(revisions, r.id == in_force)
        query = query.where(scope.sees((p[own], r[f"{own}_account"])), p.business_day.in_(sorted(days)))
        query = query.where(~r.flags.contains(PenaltyFlag.NOT_COLLECTED, autoescape=True))
        for party, link, currency, day, counterparty, total in connection.execute(query.group_by(*keys)):
            found[party, link, currency, day][counterparty] += -int(total) if own == "payer" else int(total)
    return found


def _report(connection: Connection, arm: Callable[[str, str], Select[Any]], facts: _Facts) -> Report:
    ccps = {bic for bic, firm in all_participants(connection).items() if firm.kind == ParticipantKind.CCP}
    monthly = facts.heading.monthly
    key = ("party", "link", "currency", *(() if monthly else ("business_day",)))
    both = union_all(*(arm(*roles) for roles in _ROLES)).subquery()
    query = select(both).order_by(*both.c[(*key, "counterparty", "id", "role")])
    rows = iter(connection.execute(query.execution_options(yield_per=2000)))
    first = next(rows, None)

    def party(bic: str) -> Party:
        return Party(bic, "CCPA" if bic in ccps else "CSDP")

    def counterparties(group: Iterator[Row[Any]], bilateral: Counter[str]) -> Iterator[Counterparty]:
        for other_bic, some in groupby(group, attrgetter("counterparty")):
            listed = (side_of(row, facts.apart, monthly=monthly, shows_prices=facts.shows_prices) for row in some)
            yield Counterparty(party(other_bic), bilateral[other_bic], listed)

    def blocks() -> Iterator[Block]:
        for (bic, link, currency, *dated), group in groupby(chain([first] if first else [], rows), attrgetter(*key)):
            day, position = dated[0] if dated else None, Position(bic, link, currency)
            totals = facts.global_nets.get(position), facts.payments.get(position)
            listed = counterparties(group, facts.nets[bic, link, currency, day])
            yield Block(party(bic), currency, link, day, *totals, listed)

    return Report(facts.heading, first is not None, blocks())
