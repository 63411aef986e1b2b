"""Pages and streams of penalties. Paging is by key, so the thousandth page costs the same as the first."""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from operator import ge, gt, le, lt
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, func, literal, tuple_

from app.ledger.records import ListedPenalty
from app.ledger.selection import Arm, Filter, arms, p
from app.rules.calendar import DAY
from app.rules.enums import DebitCredit
from app.storage.records import Expression
from app.storage.scope import Scope

PAGE_SIZE = 50
SORTS = ("day", "amount", "type", "isin", "counterparty", "account", "payer", "payee")
_FIRM_SORTS = ("counterparty", "account")


class SortedPenalty(ListedPenalty):
    sort_key: date | int | str


class Position(NamedTuple):
    """A row's place in a sort order."""

    value: date | int | str
    id: int
    side: str

    def __str__(self) -> str:
        return f"{self.id}.{self.side[:1]}.{self.value}"

    @classmethod
    def parse(cls, text: str, sort: str) -> "Position":
        number, side, value = text.split(".", 2)
        key: date | int | str = (
            date.fromisoformat(value) if sort == "day" else int(value) if sort == "amount" else value
        )
        if not 0 <= int(number) < 2**63 or (isinstance(key, int) and not 0 <= key < 2**63):
            raise ValueError(text)
        return cls(key, int(number), {"D": DebitCredit.DEBIT, "C": DebitCredit.CREDIT}.get(side, ""))


@dataclass(frozen=True)
class Page:
    rows: list[SortedPenalty]
    previous: Position | None  # to page back from
    next: Position | None  # to page on from


def _sort_key(arm: Arm, sort: str) -> Expression:
    if sort in _FIRM_SORTS:
        return arm.query.selected_columns[sort].element if arm.side else p.payee
    return {"day": p.business_day, "isin": func.coalesce(p.isin, "")}.get(sort, p.get(sort, p.business_day))


def _position(row: SortedPenalty) -> Position:
    return Position(row.sort_key, row.id, row.side)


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
    start, downwards = before or after, descending != bool(before)
    rows: list[SortedPenalty] = []
    for span in _spans(wanted, start.value, downwards) if start and isinstance(start.value, date) else [wanted]:
        for arm in arms(scope, span, by_month=sort == "amount"):
            key = _sort_key(arm, sort)
            query = arm.query.add_columns(key.label("sort_key"))
            if start and sort != "day":
                mark = tuple_(literal(start.value, key.type), literal(start.id, p.id.type))
                query = query.where(_is_past(start, arm, downwards)(tuple_(key, p.id), mark))
            elif start and span.first == span.last == start.value:
                query = query.where(key == start.value, _is_past(start, arm, downwards)(p.id, start.id))
            order = (key.desc(), p.id.desc()) if downwards else (key, p.id)
            rows += SortedPenalty.fetch_all(connection, query.order_by(*order).limit(size + 1))
    rows.sort(key=_position, reverse=downwards)
    more, rows = len(rows) > size, rows[:size]
    if not rows:
        return Page([], None, None)
    if before:
        rows.reverse()
    has_previous, has_next = (more, True) if before else (after is not None, more)
    return Page(rows, _position(rows[0]) if has_previous else None, _position(rows[-1]) if has_next else None)


def stream(connection: Connection, scope: Scope, wanted: Filter) -> Iterator[ListedPenalty]:
    """Every row, by business day and in the order of arising, in flat memory."""
    results = [
        ListedPenalty.stream(connection, arm.query.order_by(p.business_day, p.id).execution_options(yield_per=2000))
        for arm in arms(scope, wanted)
    ]
    return heapq.merge(*results, key=lambda row: (row.business_day, row.id))
