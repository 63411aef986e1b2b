"""Reads the worklist of open instructions, and the forecast for the month."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, and_, case, func, or_, select

from app.errors import Refusal
from app.features.fails.records import ClearedFailRow, OpenLegRow
from app.features.fails.tables import NO_ESTIMATE, open_legs, open_totals
from app.formats.writers.table import Cell, Export
from app.language import label, tr
from app.ledger import selection
from app.ledger.filter_fields import NO_ACCOUNT
from app.ledger.sums import Sum, SumKey, sums
from app.rules.money import major
from app.rules.month import Month
from app.storage.records import Columns, Query
from app.storage.scope import Scope

o, t = open_legs.c, open_totals.c
PAGE_SIZE = 50
STATUSES = {"FAILING": label("Failing"), "NOT_DUE": label("Not yet due"), "UNMATCHED": label("Unmatched")}
CAUSES = {"OWN": label("This side"), "OTHER": label("Counterparty"), "BOTH": label("Both sides")}
AT_FAULT = {"OWN": "DELIVERER", "OTHER": "RECEIVER", "BOTH": "BOTH"}  # by the delivering leg's cause
# Each sort's column, and whether that column rises as the sort descends.
_SORTS = {
    "cost": (o.id, True),
    "age": (o.isd, True),
    "so_far": (o.so_far_rank, False),
    "isin": (func.coalesce(o.isin, ""), False),
    "counterparty": (func.coalesce(o.counterparty, ""), False),
}
SORTS = tuple(_SORTS)
_MATCHED_EXACTLY = ("status", "cause", "counterparty", "currency")


@dataclass(frozen=True)
class Filter:
    participant: str | None = None
    account: str | None = None
    status: str | None = None
    cause: str | None = None
    counterparty: str | None = None
    q: str | None = None
    currency: str | None = None  # of its penalties
    due: date | None = None  # only matched instructions that can be charged by this day

    @property
    def owner(self) -> "Filter":
        """Without what narrows one owner's instructions."""
        return Filter(self.participant, self.account)


@dataclass
class Outlook:
    """One currency's estimates. For the CSD's own view each penalty counts once, as something paid."""

    count: int = 0
    unmatched: int = 0
    pays: int = 0
    receives: int = 0
    month_pays: int = 0
    month_receives: int = 0
    late_cost: int = 0
    paid: int = 0  # charged so far in the month
    received: int = 0


def _owned(columns: Columns, scope: Scope, wanted: Filter) -> list[ColumnElement[bool]]:
    seen_as = scope.seen_as(wanted.participant)
    found = [seen_as.sees((columns.participant, columns.account))]
    if wanted.account:
        found.append(columns.account == ("" if wanted.account == NO_ACCOUNT else wanted.account))
    return found


def _is_due(day: date) -> ColumnElement[bool]:
    return and_(o.status != "UNMATCHED", o.next_day <= day)


def _conditions(scope: Scope, wanted: Filter) -> list[ColumnElement[bool]]:
    found = _owned(o, scope, wanted)
    found += [o[name] == value for name in _MATCHED_EXACTLY if (value := getattr(wanted, name))]
    if wanted.due:
        found.append(_is_due(wanted.due))
    if wanted.q:
        searched = (o.isin, o.match_id, o.instruction_id, o.participant_ref)
        found.append(or_(*(column.icontains(wanted.q, autoescape=True) for column in searched)))
    return found


def listed(scope: Scope, wanted: Filter, sort: str, descending: bool) -> Query:
    key, is_reversed = _SORTS[sort]
    order = (key, o.id) if descending == is_reversed else (key.desc(), o.id.desc())
    return select(open_legs).where(*_conditions(scope, wanted)).order_by(*order)


def page(
    connection: Connection, scope: Scope, wanted: Filter, sort: str = "cost", descending: bool = True, number: int = 1
) -> list[OpenLegRow]:
    query = listed(scope, wanted, sort, descending)
    return OpenLegRow.fetch_all(connection, query.offset((number - 1) * PAGE_SIZE).limit(PAGE_SIZE))


def count(connection: Connection, scope: Scope, wanted: Filter) -> int:
    if wanted == wanted.owner:
        return int(connection.scalar(select(func.sum(t["count"])).where(*_owned(t, scope, wanted))) or 0)
    return connection.scalar(select(func.count(o.id)).where(*_conditions(scope, wanted))) or 0


def list_sums(connection: Connection, scope: Scope, wanted: Filter, tomorrow: date) -> dict[str, Outlook]:
    """By currency, what the listed instructions pay and receive on the next day, and what matching late would cost."""
    if wanted == wanted.owner:
        measures = [t.pays, t.receives, t.late_cost]
        query = select(t.currency, *map(func.sum, measures)).where(*_owned(t, scope, wanted)).group_by(t.currency)
    else:
        ahead = [func.sum(case((_is_due(tomorrow), column), else_=0)) for column in (o.pays, o.receives)]
        late = func.sum(case((o.status == "UNMATCHED", o.late_cost), else_=0))
        query = select(o.currency, *ahead, late).where(*_conditions(scope, wanted)).group_by(o.currency)
    return {
        currency: Outlook(pays=int(pays), receives=int(receives), late_cost=int(late_cost))
        for currency, pays, receives, late_cost in map(tuple, connection.execute(query))
    }


def accounts(connection: Connection, scope: Scope, wanted: Filter) -> list[str]:
    query = select(t.account).where(*_owned(t, scope, replace(wanted, account=None))).distinct()
    return sorted({account or NO_ACCOUNT for account in connection.scalars(query)} | {wanted.account or ""} - {""})


def outlook(connection: Connection, scope: Scope, wanted: Filter, month: Month) -> dict[str, Outlook]:
    """By currency, for all of an owner's instructions. `month` is that of the next business day to be loaded."""
    measures = [func.sum(column) for column in list(t)[3:]]
    query = select(t.currency, *measures).where(*_owned(t, scope, wanted)).group_by(t.currency)
    found = {currency: Outlook(*map(int, values)) for currency, *values in map(tuple, connection.execute(query))}
    in_month = selection.Filter(month.first, month.last, wanted.participant, account=wanted.account)
    charged: dict[SumKey, Sum] = sums(connection, scope, in_month, ("currency",))
    for (currency,), total in charged.items():
        each = found.setdefault(currency, Outlook())
        each.paid, each.received = total.debit, total.credit
    return dict(sorted(found.items()))


def so_far(row: Row[Any]) -> dict[str, int]:
    """Credits less debits, by currency."""
    return json.loads(row.so_far)


def find(
    connection: Connection, scope: Scope, instruction_id: str, sss: str, participant: str | None
) -> OpenLegRow | None:
    """Two firms may use one id, so whoever sees both must say which is meant."""
    query = select(open_legs).where(
        *_owned(o, scope, Filter(participant)), o.instruction_id == instruction_id, o.sss == sss
    )
    row = OpenLegRow.fetch_first(connection, query)
    if row and OpenLegRow.fetch_first(connection, query.where(o.participant != row.participant)):
        raise Refusal(tr("Several participants have an instruction with this id. Name the participant too."))
    return row


def export(connection: Connection, scope: Scope, wanted: Filter, sort: str = "cost", descending: bool = True) -> Export:
    plain = (
        "as_of", "participant", "account", "instruction_id", "participant_ref", "match_id", "type", "counterparty",
        "isin", "isd", "age", "status", "cause", "reason", "quantity", "amount", "cash_currency",
        "next_day", "currency",
    )  # fmt: skip

    def rows() -> Iterator[list[Cell]]:
        for row in connection.execute(listed(scope, wanted, sort, descending).execution_options(yield_per=2000)):
            charged = so_far(row)
            ahead = (None, None) if row.flags == NO_ESTIMATE else (row.receives - row.pays, -row.late_cost)
            amounts = (charged.pop(row.currency, 0), *ahead)
            elsewhere = " ".join(f"{major(units, code)} {code}" for code, units in sorted(charged.items()))
            yield [
                *(getattr(row, name) for name in plain),
                *(None if units is None else major(units, row.currency) for units in amounts),
                *(elsewhere, row.flags, row.sss),
            ]

    estimated = ("penalties_so_far", "estimate_next_day", "estimate_late_matching", "so_far_in_other_currencies")
    return Export("open fails", (*plain, *estimated, "flags", "sss"), rows())


def cleared_query(scope: Scope) -> Query:
    """A CCP gets neither side's accounts, references or penalties. `> ""` can use the index, unlike IS NOT NULL."""
    shown = (o.match_id, o.sss, o.isin, o.isd, o.as_of, o.age, o.cause, o.reason, o.quantity, o.amount, o.cash_currency)
    return (
        select(o.ccp, o.participant.label("deliverer"), o.counterparty.label("receiver"), *shown)
        .where(scope.sees((o.ccp, None)), o.ccp > "", o.side == "D", o.status == "FAILING")
        .order_by(o.isd, o.match_id, o.sss)
    )


def clears_any(connection: Connection, scope: Scope) -> bool:
    return connection.execute(cleared_query(scope).order_by(None).limit(1)).first() is not None


def cleared(connection: Connection, scope: Scope, number: int = 1) -> list[ClearedFailRow]:
    """The failing pairs that the scope's CCPs clear, oldest first; one more than a page if another follows."""
    return ClearedFailRow.fetch_all(
        connection, cleared_query(scope).offset((number - 1) * PAGE_SIZE).limit(PAGE_SIZE + 1)
    )


def cleared_export(connection: Connection, scope: Scope) -> Export:
    result = connection.execute(cleared_query(scope).execution_options(yield_per=2000))
    rows = (list((row._asdict() | {"cause": AT_FAULT.get(row.cause)}).values()) for row in result)
    return Export("cleared fails", list(result.keys()), rows)
