"""A firm's own filters, such as an owner, cost a look-up for each penalty of the period. A list pays that only once."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from datetime import date

import polars as pl
from sqlalchemy import ColumnElement, Connection

from app.ledger.selection import Filter, arms, p
from app.ledger.sums import Sum, per_currency, roll_up, sums
from app.rules.enums import DebitCredit
from app.storage.frames import frames_of
from app.storage.scope import Scope

FEW = 1000  # with more, a page fills long before it has looked at them all


@dataclass(frozen=True)
class _Among:
    days: Collection[date]  # which lead an index straight to the penalties
    ids: Mapping[str, Collection[int]] | None = None  # by side

    def condition(self, bic: str, side: str, first: date, last: date) -> ColumnElement[bool]:
        on_days = p.business_day.in_(self.days)
        return on_days if self.ids is None else on_days & p.id.in_(self.ids[side])

    def totals(self, scope: Scope, first: date, last: date) -> None:
        return None


def totals_and_filter(connection: Connection, scope: Scope, wanted: Filter) -> tuple[dict[str, Sum], Filter]:
    """A selection's totals by currency, and the quickest filter that finds the same penalties in this snapshot."""
    if not wanted.own or not arms(scope, wanted):
        return per_currency(sums(connection, scope, wanted, ("currency",))), wanted
    searched = wanted
    if roll_up(scope, wanted) is not None:
        by_day = sums(connection, scope, wanted, ("business_day", "currency"))
        if sum(each.count for each in by_day.values()) > FEW:
            return per_currency(by_day), wanted
        if not by_day:
            return {}, replace(wanted, own=(_Among((), dict.fromkeys(DebitCredit, ())),))
        searched = replace(wanted, own=(_Among(sorted({day for day, _ in by_day})), *wanted.own))
    queries = [
        arm.query.with_only_columns(arm.query.selected_columns.side, *p["business_day", "id", "currency", "amount"])
        for arm in arms(scope, searched)
    ]
    found, first = defaultdict[str, Sum](Sum), list[tuple[str, int, date]]()
    for rows in frames_of(connection, queries, ("side",)):
        first += rows.select("side", "id", "business_day").head(FEW + 1).rows()
        for currency, side, count, amount in rows.group_by("currency", "side").agg(pl.len(), pl.sum("amount")).rows():
            found[currency].add(side, count, amount)
    ids = {str(side): [number for of, number, _ in first if of == side] for side in DebitCredit}
    among = _Among(sorted({day for _, _, day in first}), ids)
    return dict(sorted(found.items())), wanted if len(first) > FEW else replace(wanted, own=(among,))
