"""Totals of a selection of penalties: from the roll-ups where the filter allows, else from the rows."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, FromClause, func, literal, select

from app.ledger.selection import Filter, account_is, arms, shared_conditions, viewpoint
from app.ledger.tables import account_totals, day_totals
from app.rules.enums import DebitCredit
from app.storage.records import Query
from app.storage.scope import EVERYONE, Scope

SumKey = tuple[Any, ...]  # the values of the columns that were asked for
_ROLLED_UP = ("participant", "side", "account", "currency", "type", "status", "link")


@dataclass
class Sum:
    """In the CSD's own view, each penalty counts once, as a debit."""

    count: int = 0
    debit: int = 0
    credit: int = 0

    @property
    def net(self) -> int:
        return self.credit - self.debit

    def add(self, side: str, count: int, amount: int) -> None:
        self.count += count
        if side == DebitCredit.CREDIT:
            self.credit += amount
        else:
            self.debit += amount


def sums(connection: Connection, scope: Scope, wanted: Filter, by: Sequence[str]) -> dict[SumKey, Sum]:
    """Grouped by the named columns, which must include the currency."""
    found: dict[SumKey, Sum] = defaultdict(Sum)
    for query in _queries(scope, wanted, by):
        for *key, side, count, amount in map(tuple, connection.execute(query)):
            found[tuple(key)].add(side, int(count), int(amount))
    return dict(sorted(found.items()))


def roll_up(scope: Scope, wanted: Filter) -> FromClause | None:
    """The one that can add up this selection, if any."""
    seen_as = viewpoint(scope, wanted)
    if not wanted.uses_only(*_ROLLED_UP, "own"):
        return None
    if wanted.own:
        return wanted.own[0].totals(seen_as, wanted.first, wanted.last) if len(wanted.own) == 1 else None
    return account_totals if seen_as.is_firm else day_totals


def _queries(scope: Scope, wanted: Filter, by: Sequence[str]) -> list[Query]:
    seen_as, table = viewpoint(scope, wanted), roll_up(scope, wanted)
    if table is None or any(name not in table.c for name in by):
        queries = []
        for arm in arms(scope, wanted):
            rows = arm.query.subquery()
            keys = [rows.c[name] for name in by]
            queries.append(select(*keys, literal(arm.side), func.count(), func.sum(rows.c.amount)).group_by(*keys))
        return queries

    t = table.c
    keys = [t[name] for name in by]
    conditions = [t.business_day.between(wanted.first, wanted.last), *shared_conditions(t, wanted)]
    measures = (func.sum(t["count"]), func.sum(t.amount))
    if not seen_as.is_firm:
        return [select(*keys, literal(""), *measures).where(seen_as.sees(), *conditions).group_by(*keys)]
    conditions += [seen_as.sees((t.participant, t.account)), *account_is(t.account, wanted)]
    if wanted.side:
        conditions.append(t.side == wanted.side)
    return [select(*keys, t.side, *measures).where(*conditions).group_by(*keys, t.side).having(measures[0] > 0)]


def currencies(connection: Connection, wanted: Filter) -> list[str]:
    """Those that a selection may hold: of all participants, whose roll-up is the smallest. Not for showing."""
    wider = Filter(wanted.first, wanted.last, currency=wanted.currency)
    return [currency for (currency,) in sums(connection, EVERYONE, wider, ("currency",))]


def per_currency(grouped: Mapping[SumKey, Sum]) -> dict[str, Sum]:
    """Adds up groups whose last key is the currency."""
    found: dict[str, Sum] = defaultdict(Sum)
    for key, part in grouped.items():
        total = found[key[-1]]
        total.count, total.debit, total.credit = (
            total.count + part.count,
            total.debit + part.debit,
            total.credit + part.credit,
        )
    return dict(sorted(found.items()))
