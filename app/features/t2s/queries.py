"""Reads requests. Only staff see them whole: a caller shows a firm just those of its own appeal."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date

from sqlalchemy import ColumnElement, Connection, case, func, or_, select

from app.features.appeals.tables import appeals
from app.features.t2s.records import RequestRow, Waiting
from app.features.t2s.tables import change_requests, passed_penalties
from app.features.t2s.terms import UNANSWERED, State
from app.formats.writers.table import Cell, Export
from app.ledger.ranking import EuroValues
from app.ledger.tables import changes, penalties, revisions
from app.rules.money import major
from app.storage.bulk import chunks
from app.storage.records import Expression, Query
from app.storage.scope import EVERYONE

r, p, link = change_requests.c, penalties.c, passed_penalties.c

# What the ledger confirms outranks a refusal that staff recorded.
STATE = case(
    (r.confirmed_by.is_not(None), State.CONFIRMED.value),
    (r.ending.is_not(None), r.ending),
    (r.sent_at.is_not(None), State.SENT.value),
    else_=State.TO_SEND.value,
)
IS_UNANSWERED = STATE.in_(UNANSWERED)
SORTS = ("number", "day", "amount")


@dataclass(frozen=True)
class RequestFilter:
    state: str | None = None  # a state, or UNANSWERED
    kind: str | None = None
    addressee: str | None = None
    days: tuple[date, date] | None = None  # of the penalties
    participant: str | None = None
    q: str | None = None

    def conditions(self) -> Iterator[ColumnElement[bool]]:
        if self.state:
            yield IS_UNANSWERED if self.state == "UNANSWERED" else STATE.in_([self.state])
        if self.kind:
            yield r.kind == self.kind
        if self.addressee:
            yield r.addressee == self.addressee
        if self.days:
            yield p.business_day.between(*self.days)
        if self.participant:
            yield or_(p.payer == self.participant, p.payee == self.participant)
        if self.q:
            searched = (p.reference, p.origin, p.isin, p.match_id, r.sent_note)
            yield or_(*(column.icontains(self.q, autoescape=True) for column in searched))


def search(*conditions: ColumnElement[bool]) -> Query:
    return (
        select(
            change_requests,
            STATE.label("state"),
            *p["reference", "origin", "business_day", "month", "type", "match_id", "isin", "payer", "payee"],
            p.revision_id.label("latest_revision"),
            changes.c.at.label("confirmed_at"),
            changes.c.load_id.label("confirming_load"),
        )
        .select_from(change_requests)
        .join(penalties, p.id == r.penalty_id)
        .outerjoin(revisions, revisions.c.id == r.confirmed_by)
        .outerjoin(changes, changes.c.id == revisions.c.change_id)
        .where(EVERYONE.sees(), *conditions)
    )


def find(connection: Connection, *conditions: ColumnElement[bool]) -> list[RequestRow]:
    return RequestRow.fetch_all(connection, search(*conditions).order_by(r.id))


def of_penalties(connection: Connection, ids: Collection[int], *conditions: ColumnElement[bool]) -> list[RequestRow]:
    return [row for some in chunks(list(ids)) for row in find(connection, r.penalty_id.in_(some), *conditions)]


def of_appeal(connection: Connection, appeal_id: int) -> list[RequestRow]:
    return find(connection, r.id.in_(select(link.request_id).where(EVERYONE.sees(), link.appeal_id == appeal_id)))


def totals(connection: Connection, wanted: RequestFilter) -> tuple[int, dict[str, int], int]:
    """How many, their penalties' amounts by currency, and the newest one's number."""
    query = select(r.currency, func.count(), func.sum(r.amount), func.max(r.id)).join(penalties)
    rows = connection.execute(query.where(*wanted.conditions()).group_by(r.currency)).all()
    amounts = {currency: int(amount) for currency, _, amount, _ in rows}
    return sum(count for _, count, _, _ in rows), amounts, max((newest for *_, newest in rows), default=0)


def sort_key(connection: Connection, sort: str) -> Expression:
    if sort == "amount":
        return EuroValues(connection).in_sql(
            r.amount, r.currency, connection.scalars(select(r.currency).distinct()).all()
        )
    return p.business_day if sort == "day" else r.id


def addressees(connection: Connection) -> list[str]:
    return sorted(connection.scalars(select(r.addressee).distinct()))


def waiting(connection: Connection) -> list[Waiting]:
    each = select(p.month, r.addressee, STATE.label("state"), r.id).join(change_requests).where(IS_UNANSWERED)
    c = each.subquery().c
    alike = c["month", "addressee", "state"]
    query = select(*alike, func.count().label("requests"), func.max(c.id).label("newest"))
    return Waiting.fetch_all(connection, query.group_by(*alike).order_by(*alike))


def open_appeals(connection: Connection) -> list[tuple[int, str]]:
    """Each appeal that waits for an answer, with whose."""
    query = (
        select(link.appeal_id, r.addressee)
        .join(change_requests, r.id == link.request_id)
        .join(appeals, appeals.c.id == link.appeal_id)
        .where(EVERYONE.sees(), appeals.c.ended_at.is_(None))
    )
    return [(appeal_id, addressee) for appeal_id, addressee in connection.execute(query.distinct())]


_AS_THEY_ARE = ("addressee", "kind", "origin", "business_day", "type", "match_id", "isin", "payer", "payee", "currency")
_AFTER = ("reason", "note", "state", "reference", "made_at", "sent_at", "sent_note", "confirmed_at", "ending_note")


def export(connection: Connection, wanted: RequestFilter) -> Export:
    """It is sent to the addressee, so it says nothing of an appeal. `origin` is the addressee's own reference."""

    def rows() -> Iterator[list[Cell]]:
        for row in RequestRow.stream(connection, search(*wanted.conditions()).order_by(r.id)):
            yield [
                row.id,
                *(getattr(row, name) for name in _AS_THEY_ARE),
                major(row.amount, row.currency),
                None if row.expected is None else major(row.expected, row.currency),
                *(getattr(row, name) for name in _AFTER),
            ]

    return Export("requests", ("request", *_AS_THEY_ARE, "amount", "expected", *_AFTER), rows())
