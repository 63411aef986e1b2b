"""Reads appeals, as far as a scope may see them."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime

from sqlalchemy import ColumnElement, Connection, and_, exists, func, or_, select

from app.features.appeals.records import AppealItem, AppealRow, AttachmentRow, DisputeRow, EventRow
from app.features.appeals.tables import appeal_attachments, appeal_events, appeal_penalties, appeals
from app.features.appeals.terms import STATUS_GROUPS, STATUSES, UNDECIDED, EventKind
from app.ledger.tables import penalties
from app.rules.enums import DecisionKind
from app.rules.month import Month
from app.storage.bulk import chunks
from app.storage.records import Query
from app.storage.scope import EVERYONE, Scope

a, i, p = appeals.c, appeal_penalties.c, penalties.c


def lodged_by(scope: Scope) -> ColumnElement[bool]:
    """A user who is limited to accounts sees an appeal only if all its penalties are on them."""
    own = Scope(scope.bics).sees((a.appellant, None))
    if scope.accounts is None:
        return own
    other = appeal_penalties.alias()
    foreign = select(other.c.appeal_id).where(EVERYONE.sees(), other.c.account.not_in(sorted(scope.accounts)))
    return and_(own, a.id.not_in(foreign))


def against(scope: Scope) -> ColumnElement[bool]:
    return scope.sees((i.counterparty, i.counterparty_account))


def _has_penalty(*conditions: ColumnElement[bool]) -> ColumnElement[bool]:
    items = appeal_penalties.join(penalties)
    return exists(
        select(i.appeal_id)
        .select_from(items)
        .where(EVERYONE.sees(), i.appeal_id == a.id, *conditions)
        .correlate(appeals)
    )


@dataclass(frozen=True)
class AppealFilter:
    status: str | None = None  # a status, or one of `STATUS_GROUPS`
    request: str | None = None
    participant: str | None = None
    assignee: str | None = None  # an email, or "nobody"
    month: Month | None = None
    q: str | None = None
    sort: str = "deadline"
    descending: bool = False
    day: date | None = None  # of one of its penalties
    ground: str | None = None
    isin: str | None = None
    first_month: Month | None = None  # of its earliest penalty, so that each appeal is in one month


SORTS = ("deadline", "number", "appellant", "status")


def conditions(scope: Scope, wanted: AppealFilter) -> list[ColumnElement[bool]]:
    found = [lodged_by(scope)]
    if wanted.status:
        found.append(a.status.in_(STATUS_GROUPS.get(wanted.status, [wanted.status])))
    if wanted.first_month:
        found.append(a.month == str(wanted.first_month))
    own = ((a.request, wanted.request), (a.ground, wanted.ground), (a.appellant, wanted.participant))
    found += [column == value for column, value in own if value]
    if wanted.assignee and not scope.is_firm:
        found.append(a.assignee == (None if wanted.assignee == "nobody" else wanted.assignee))
    of_penalty = ((p.month, wanted.month and str(wanted.month)), (p.business_day, wanted.day), (p.isin, wanted.isin))
    found += [_has_penalty(column == value) for column, value in of_penalty if value]
    if wanted.q:
        named = (column.icontains(wanted.q, autoescape=True) for column in (p.reference, p.isin, p.match_id))
        number = wanted.q.isascii() and wanted.q.isdigit() and len(wanted.q) < 10
        found.append(a.id == int(wanted.q) if number else _has_penalty(or_(*named)))
    return found


def search(scope: Scope, wanted: AppealFilter) -> Query:
    size = select(func.count()).where(EVERYONE.sees(), i.appeal_id == a.id).correlate(appeals).scalar_subquery()
    query = select(appeals, size.label("penalty_count")).where(*conditions(scope, wanted))
    # A month's recalculations are due a day after its other decisions.
    by_sort: dict[str, list[object]] = {"deadline": [a.month, a.request == DecisionKind.RECALCULATE], "number": []}
    keys = [*by_sort.get(wanted.sort, [a.get(wanted.sort)]), a.id]
    return query.order_by(*(key.desc() if wanted.descending else key for key in keys))


def appeals_of_month(connection: Connection, scope: Scope, month: Month) -> list[AppealRow]:
    """The scope's own appeals that name a penalty of the month."""
    return AppealRow.fetch_all(connection, search(scope, AppealFilter(month=month, sort="number")))


def open_appeals(connection: Connection, month: Month | None = None) -> list[AppealRow]:
    return AppealRow.fetch_all(connection, search(EVERYONE, AppealFilter("UNDECIDED", month=month)))


def find_appeal(connection: Connection, scope: Scope, appeal_id: int) -> AppealRow | None:
    return AppealRow.fetch_first(connection, select(appeals).where(lodged_by(scope), a.id == appeal_id))


def find_appeals(connection: Connection, appeal_ids: Collection[int]) -> list[AppealRow]:
    """For the CSD, by number."""
    query = select(appeals).where(EVERYONE.sees()).order_by(a.id)
    parts = chunks(sorted(appeal_ids))
    return [row for some in parts for row in AppealRow.fetch_all(connection, query.where(a.id.in_(some)))]


def _items() -> Query:
    """What both sides may know of an appealed penalty."""
    return select(
        *i["appeal_id", "penalty_id", "counterparty", "consent", "granted", "sequel"],
        *(i[name].label(f"appealed_{name}") for name in ("revision", "currency", "amount")),
        *p["reference", "business_day", "month", "type", "isin", "payer", "payee", "status", "currency", "amount"],
    ).select_from(appeal_penalties.join(penalties).join(appeals))


def items_of(connection: Connection, scope: Scope, appeal_ids: Collection[int]) -> list[AppealItem]:
    query = _items().add_columns(i.expected, i.account).where(lodged_by(scope), i.appeal_id.in_(appeal_ids))
    return AppealItem.fetch_all(connection, query.order_by(i.appeal_id, i.penalty_id))


def disputes_query(scope: Scope, *conditions: ColumnElement[bool]) -> Query:
    """The scope's penalties that a counterparty appealed: no ground, no figure of theirs, and no thread."""
    query = _items().add_columns(a.appellant, a.request, a.status.label("appeal_status"), a.lodged_at)
    return query.where(against(scope), i.counterparty != a.appellant, *conditions)


def disputes(
    connection: Connection, scope: Scope, *conditions: ColumnElement[bool], offset: int = 0, limit: int | None = None
) -> list[DisputeRow]:
    query = disputes_query(scope, *conditions).order_by(i.appeal_id.desc(), i.penalty_id)
    return DisputeRow.fetch_all(connection, query.offset(offset).limit(limit))


def awaiting_consent() -> list[ColumnElement[bool]]:
    return [a.request == DecisionKind.REALLOCATE, a.status.in_(UNDECIDED), i.consent.is_(None)]


def appeals_of_penalty(connection: Connection, scope: Scope, penalty_id: int) -> list[AppealRow]:
    query = (
        select(appeals, i.granted, i.sequel).join(appeal_penalties).where(lodged_by(scope), i.penalty_id == penalty_id)
    )
    return AppealRow.fetch_all(connection, query.order_by(a.id))


def disputed(connection: Connection, penalty_ids: Collection[int]) -> set[int]:
    """Which of these penalties, already known to be the reader's, are under appeal by either side."""
    query = (
        select(i.penalty_id)
        .join(appeals)
        .where(EVERYONE.sees(), i.penalty_id.in_(penalty_ids), a.status.in_(UNDECIDED), i.granted.is_(None))
    )
    return set(connection.scalars(query))


def timeline(connection: Connection, scope: Scope, appeal_id: int) -> list[EventRow]:
    """For an appeal that the scope may see."""
    e = appeal_events.c
    query = select(appeal_events).where(Scope(scope.bics).sees((e.audience, None)), e.appeal_id == appeal_id)
    return EventRow.fetch_all(connection, query.order_by(e.id))


def statuses_at(connection: Connection, scope: Scope, at: datetime) -> dict[int, str]:
    """How the scope's appeals stood at a moment, for those that had ended then."""
    e, ended = appeal_events.c, [each for each in STATUSES if each not in UNDECIDED]
    query = select(e.appeal_id, e.kind).where(Scope(scope.bics).sees((e.audience, None)), e.at <= at)
    last = dict(connection.execute(query.where(e.kind.in_([*ended, EventKind.REOPENED])).order_by(e.id)).all())
    return {appeal_id: kind for appeal_id, kind in last.items() if kind in ended}


def attachments_of(connection: Connection, scope: Scope, appeal_id: int) -> list[AttachmentRow]:
    query = select(appeal_attachments).join(appeals, a.id == appeal_attachments.c.appeal_id)
    return AttachmentRow.fetch_all(
        connection, query.where(lodged_by(scope), a.id == appeal_id).order_by(appeal_attachments.c.id)
    )


def similar(connection: Connection, appeal: AppealRow, items: Collection[AppealItem], most: int = 8) -> list[AppealRow]:
    """Others about the same instruments first, then others with the same request and ground."""
    same_instrument = _has_penalty(p.isin.in_({item.isin for item in items if item.isin}))
    query = select(appeals, same_instrument.label("same_instrument")).where(
        a.id != appeal.id, or_(same_instrument, and_(a.request == appeal.request, a.ground == appeal.ground))
    )
    return AppealRow.fetch_all(connection, query.order_by(same_instrument.desc(), a.id.desc()).limit(most))
