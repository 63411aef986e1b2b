"""Pages and streams of penalties. Paging is by key, so the thousandth page costs the same as the first."""

import heapq
import math
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from operator import ge, gt, le, lt
from typing import NamedTuple, TypeVar

from sqlalchemy import ColumnElement, Connection, func, literal, tuple_

from app.ledger.ranking import EuroValues
from app.ledger.records import FirmsPenalty, ListedPenalty
from app.ledger.selection import WHY, Arm, Filter, arms, p
from app.ledger.sums import currencies
from app.ledger.tables import penalties, revisions
from app.rules.calendar import DAY
from app.rules.enums import DebitCredit
from app.rules.money import is_currency
from app.storage.bulk import chunks
from app.storage.records import Expression, Query
from app.storage.scope import Scope

PAGE_SIZE = 50
SORTS = (
    "day",
    "amount",
    "type",
    "isin",
    "counterparty",
    "account",
    "payer",
    "payee",
    "reason",
    "own_reference",
    "client",
)
_FIRM_SORTS = ("counterparty", "account", "own_reference", "client")
Listed = TypeVar("Listed", bound=ListedPenalty)


class SortedPenalty(ListedPenalty):
    sort_key: date | int | str


class PenaltyWithWorkings(ListedPenalty):
    """These two hold both sides' references and accounts: never pass them on whole."""

    workings: str
    details: str


class Position(NamedTuple):
    """A row's place in a sort order. An amount is written with its currency, as 1250PLN."""

    value: date | str
    id: int
    side: str

    def __str__(self) -> str:
        return f"{self.id}.{self.side[:1]}.{self.value}"

    @classmethod
    def parse(cls, text: str, sort: str) -> "Position":
        number, side, value = text.split(".", 2)
        key = date.fromisoformat(value) if sort == "day" else value
        if sort == "amount":
            _money(value)
        if not 0 <= int(number) < 2**63:
            raise ValueError(text)
        return cls(key, int(number), {"D": DebitCredit.DEBIT, "C": DebitCredit.CREDIT}.get(side, ""))


@dataclass(frozen=True)
class Page:
    rows: list[SortedPenalty]
    previous: Position | None  # to page back from
    next: Position | None  # to page on from


def _sort_key(arm: Arm, sort: str) -> Expression:
    if sort in _FIRM_SORTS:
        if not arm.side:
            return p.payee
        own = arm.query.selected_columns
        if sort == "own_reference":
            return func.coalesce(func.nullif(own.participant_ref.element, ""), own.instruction_id.element)
        return own[sort].element
    keys = {
        "day": p.business_day,
        "isin": func.coalesce(p.isin, ""),
        "reason": WHY,
    }
    return keys[sort] if sort in keys else p[sort]


def _money(text: str) -> tuple[int, str]:
    """An address from before amounts were ranked by value has no currency."""
    found = re.fullmatch("([0-9]{1,16})([A-Z]{3})?", text)
    if not found or not is_currency(found[2] or "EUR"):
        raise ValueError(text)
    return int(found[1]), found[2] or "EUR"


def _position(row: SortedPenalty) -> Position:
    value = f"{row.amount}{row.currency}" if isinstance(row.sort_key, int) else row.sort_key
    return Position(value, row.id, row.side)


def _is_past(start: Position, arm: Arm, downwards: bool) -> Callable[..., ColumnElement[bool]]:
    """A penalty between a firm's own accounts has two rows, with one id."""
    if downwards:
        return le if arm.side < start.side else lt
    return ge if arm.side > start.side else gt


def _spans(wanted: Filter, day: date, downwards: bool) -> Iterator[Filter]:
    """A position's own day, and the days beyond it. Asked for both at once, SQLite reads from the period's end."""
    if wanted.first <= day <= wanted.last:
        yield replace(wanted, first=day, last=day)
    if downwards and day > wanted.first:
        yield replace(wanted, last=min(wanted.last, day - DAY))
    if not downwards and day < wanted.last:
        yield replace(wanted, first=max(wanted.first, day + DAY))


def _in_order(query: Query, key: Expression, downwards: bool) -> Query:
    return query.add_columns(key.label("sort_key")).order_by(*((key.desc(), p.id.desc()) if downwards else (key, p.id)))


def _beyond(
    start: Position, value: int | date | str, key: Expression, arm: Arm, downwards: bool
) -> ColumnElement[bool]:
    mark = tuple_(literal(value, key.type), literal(start.id, p.id.type))
    return _is_past(start, arm, downwards)(tuple_(key, p.id), mark)


def _by_column(scope: Scope, wanted: Filter, sort: str, start: Position | None, downwards: bool) -> Iterator[Query]:
    for span in _spans(wanted, start.value, downwards) if start and isinstance(start.value, date) else [wanted]:
        for arm in arms(scope, span):
            key, query = _sort_key(arm, sort), arm.query
            if start and sort != "day":
                query = query.where(_beyond(start, start.value, key, arm, downwards))
            elif start and span.first == span.last == start.value:
                query = query.where(key == start.value, _is_past(start, arm, downwards)(p.id, start.id))
            yield _in_order(query, key, downwards)


def _by_value(
    scope: Scope, wanted: Filter, mark: Fraction | None, start: Position | None, downwards: bool
) -> Iterator[Query]:
    """Of one currency, whose index is in the order of value. `mark` is the start's value in its minor units."""
    for arm in arms(scope, wanted, by_month=True):
        query = arm.query
        if start and mark is not None:
            whole = min(math.floor(mark), 2**62)
            between = p.amount <= whole if downwards else p.amount > whole
            query = query.where(_beyond(start, whole, p.amount, arm, downwards) if whole == mark else between)
        yield _in_order(query, p.amount, downwards)


def page(
    connection: Connection,
    scope: Scope,
    wanted: Filter,
    sort: str = "day",
    descending: bool = True,
    after: Position | None = None,
    before: Position | None = None,
    size: int = PAGE_SIZE,
) -> Page:
    """Amounts are sorted by their value in one currency."""
    start, downwards = before or after, descending != bool(before)
    values, queries = EuroValues(connection, wanted.last), list[Query]()
    if sort == "amount":
        for currency in currencies(connection, wanted):
            mark = values.of(*_money(str(start.value))) / values.unit(currency) if start else None
            queries += _by_value(scope, replace(wanted, currency=currency), mark, start, downwards)
    else:
        queries += _by_column(scope, wanted, sort, start, downwards)
    rows = [row for query in queries for row in SortedPenalty.fetch_all(connection, query.limit(size + 1))]
    rows.sort(
        key=lambda row: (values.of(row.amount, row.currency) if sort == "amount" else row.sort_key, row.id, row.side),
        reverse=downwards,
    )
    more, rows = len(rows) > size, rows[:size]
    if not rows:
        return Page([], None, None)
    if before:
        rows.reverse()
    has_previous, has_next = (more, True) if before else (after is not None, more)
    return Page(rows, _position(rows[0]) if has_previous else None, _position(rows[-1]) if has_next else None)


def _merged(connection: Connection, record: type[Listed], queries: list[Query]) -> Iterator[Listed]:
    results = [
        record.stream(connection, query.order_by(p.business_day, p.id).execution_options(yield_per=2000))
        for query in queries
    ]
    return heapq.merge(*results, key=lambda row: (row.business_day, row.id))


def stream(connection: Connection, scope: Scope, wanted: Filter) -> Iterator[ListedPenalty]:
    """Every row, by business day and in the order of arising, in flat memory."""
    return _merged(connection, ListedPenalty, [arm.query for arm in arms(scope, wanted)])


def stream_with_workings(connection: Connection, scope: Scope, wanted: Filter) -> Iterator[PenaltyWithWorkings]:
    stored = revisions.c["workings", "details"]
    queries = [
        arm.query.add_columns(*stored).join_from(penalties, revisions, revisions.c.id == p.revision_id)
        for arm in arms(scope, wanted)
    ]
    return _merged(connection, PenaltyWithWorkings, queries)


def by_id(
    connection: Connection, scope: Scope, participant: str | None, ids: Collection[int]
) -> Iterator[FirmsPenalty]:
    """The sides that one firm has in these penalties."""
    for some in chunks(ids):
        for arm in arms(scope, Filter(participant=participant), ids=some):
            yield from FirmsPenalty.stream(connection, arm.query)
