"""The feed of all else that happens: reports, appeals, month ends, payments and buy-ins.

Each source is a table that only grows, and only in a writer's turn. The cursor holds the last id read from each.
"""

import heapq
from collections.abc import Callable
from datetime import date, datetime
from functools import cache
from itertools import islice
from typing import Annotated, Any, NamedTuple
from urllib.parse import urlencode

from msgspec import Struct
from sqlalchemy import Row, Table, false, func, select

from app.api import paging
from app.api.resources import common
from app.api.resources.changes import FeedQuery, api, bad_cursor
from app.api.shapes import doc, one_of
from app.features.appeals import queries
from app.features.appeals.tables import appeal_events, appeal_penalties, appeals
from app.features.appeals.terms import STATUSES, UNDECIDED
from app.features.billing.tables import payment_events, payment_runs, payments
from app.features.buyins import cases, tables
from app.ledger.open_pairs import decode_pair
from app.ledger.tables import daily_reports
from app.site import context
from app.site.context import db, per_request
from app.storage.records import Query
from app.storage.scope import EVERYONE, Scope

_SUBJECTS = {
    "REPORT": "A daily report was PUBLISHED",
    "APPEAL": "Your appeal has an event of this kind",
    "DISPUTE": "A counterparty's appeal was LODGED, or ended with this status",
    "MONTH": "A month was CLOSED or REISSUED, with its nets, payments and statements",
    "PAYMENT": "A payment was SETTLED or CANCELLED, or is OPEN again",
    "BUY_IN": "A buy-in has a step of this kind",
}


class Event(Struct):
    subject: Annotated[str, one_of(_SUBJECTS)]
    key: Annotated[
        str, doc("The report's number, the appeal's id, the month, the payment's reference or the match id.")
    ]
    what: str
    at: datetime
    path: Annotated[str, doc("Where to read the subject as it now is, below `/api/v1`.")]


class EventFeed(Struct):
    items: list[Event]
    next_cursor: paging.FeedCursor
    has_more: paging.HasMore


class Source(NamedTuple):
    table: Table
    at: Callable[[Row[Any]], datetime]
    query: Callable[[Scope], Query]
    event: Callable[[Row[Any], Scope], tuple[str, object, str, str] | None]  # subject, key, what and path


def _of_appeals(scope: Scope) -> Query:
    query = select(appeal_events).join(appeals)
    return query.where(queries.lodged_by(scope), Scope(scope.bics).sees((appeal_events.c.audience, None)))


def _of_disputes(scope: Scope) -> Query:
    e, i = appeal_events.c, appeal_penalties.c
    theirs = select(i.appeal_id).join(appeals).where(queries.against(scope), i.counterparty != appeals.c.appellant)
    told = ["LODGED", *(each for each in STATUSES if each not in UNDECIDED)]
    query = select(appeal_events).where(EVERYONE.sees(), e.kind.in_(told), e.appeal_id.in_(theirs))
    return query if scope.is_firm else query.where(false())  # the CSD's own view has them as appeals


def _of_payments(scope: Scope) -> Query:
    query = select(payment_events, payments.c.reference, payments.c.month).join(payments)
    return query.where(scope.sees((payments.c.participant, None)))


def _of_buy_ins(_scope: Scope) -> Query:
    """Only its pair says who may see a case."""
    return select(tables.case_steps, tables.cases.c.pair).join(tables.cases).where(EVERYONE.sees())


@per_request
def _may_open_case() -> Callable[[Scope, str, str, date], bool]:
    """By the pair as last loaded, which may have another account or CCP than when its case was opened."""
    return cache(lambda scope, *key: bool(cases.find(db(), scope, context.calendar(), context.today(), *key)))


def _buy_in(row: Row[Any], scope: Scope) -> tuple[str, object, str, str] | None:
    pair = decode_pair(row.pair)
    if scope.is_firm and not _may_open_case()(scope, pair.sss, pair.match_id, pair.isd):
        return None
    address = urlencode({"match_id": pair.match_id, "isd": pair.isd} | ({"sss": pair.sss} if pair.sss else {}))
    return "BUY_IN", pair.match_id, cases.decode_step(row.body).kind, f"/buy-ins/pair?{address}"


# Cursors hold their places in this order.
_SOURCES = (
    Source(
        daily_reports,
        lambda row: row.published_at,
        lambda _: select(daily_reports),
        lambda row, _: ("REPORT", row.id, "PUBLISHED", f"/reports/{row.id}"),
    ),
    Source(
        appeal_events,
        lambda row: row.at,
        _of_appeals,
        lambda row, _: ("APPEAL", row.appeal_id, row.kind, f"/appeals/{row.appeal_id}"),
    ),
    Source(
        appeal_events,
        lambda row: row.at,
        _of_disputes,
        lambda row, _: ("DISPUTE", row.appeal_id, row.kind, f"/disputes?appeal_id={row.appeal_id}"),
    ),
    Source(
        payment_runs,
        lambda row: row.at,
        lambda _: select(payment_runs),
        lambda row, _: ("MONTH", row.month, "REISSUED" if row.version > 1 else "CLOSED", f"/nets?month={row.month}"),
    ),
    Source(
        payment_events,
        lambda row: row.at,
        _of_payments,
        lambda row, _: ("PAYMENT", row.reference, row.state, f"/payments?month={row.month}"),
    ),
    Source(tables.case_steps, lambda row: cases.decode_step(row.body).at, _of_buy_ins, _buy_in),
)


def _cursor(scope: Scope, places: list[int]) -> str:
    """As with penalties, it is void for another scope, and for another history under the same ids."""
    marks = [
        (row := db().execute(select(table).where(EVERYONE.sees(), table.c.id == place)).first()) and at(row)
        for (table, at, _, _), place in zip(_SOURCES, places, strict=True)
    ]
    return paging.write_cursor(places, [sorted(scope.bics or ()), sorted(scope.accounts or ()), marks])


def _start(query: FeedQuery, scope: Scope) -> list[int]:
    if query.cursor:
        places = list(paging.key_in(query.cursor, [int] * len(_SOURCES)) or ())
        if not places or _cursor(scope, places) != query.cursor:
            raise bad_cursor()
        return places
    if query.start == "now":
        return [db().scalar(select(func.max(each.table.c.id)).where(EVERYONE.sees())) or 0 for each in _SOURCES]
    return [0] * len(_SOURCES)


@api.get("/events")
def list_events(query: FeedQuery) -> EventFeed:
    """Follow daily reports, appeals, month ends, payments and buy-ins.

    It works like the feed of penalties, with a cursor of its own.
    """
    scope = common.viewpoint(query.participant)
    places, found = _start(query, scope), []
    for number, (table, at, listed, _) in enumerate(_SOURCES):
        ahead = listed(scope).where(table.c.id > places[number]).order_by(table.c.id).limit(query.limit + 1)
        found.append([(at(row), number, row) for row in db().execute(ahead)])
    items = []
    for moment, number, row in islice(heapq.merge(*found, key=lambda each: each[:2]), query.limit):
        places[number] = row.id
        if event := _SOURCES[number].event(row, scope):
            subject, key, what, path = event
            items.append(Event(subject, str(key), what, moment, path))
    return EventFeed(items, _cursor(scope, places), sum(map(len, found)) > query.limit)
