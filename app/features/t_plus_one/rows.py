"""The instructions behind a figure of T+1."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import NamedTuple

import polars as pl
from sqlalchemy import Column, Connection, select

from app.features.efficiency.figures import Selection
from app.features.t_plus_one import matches
from app.features.t_plus_one.matches import COUNTERPARTY, OWN
from app.features.t_plus_one.readiness import Cut, Firm, by_currency, monthly_totals, narrowed, seen
from app.features.t_plus_one.tables import matching_days
from app.formats.writers.table import Cell, Export
from app.rules.money import major
from app.rules.t_plus_one import CHARGED
from app.storage.scope import EVERYONE, Scope

d = matching_days.c
PAGE_SIZE = 100


class Instruction(NamedTuple):
    business_day: date
    participant: str
    account: str
    instruction_id: str
    match_id: str
    counterparty: str
    isin: str
    trade_date: date | None
    isd: date
    matched_at: datetime
    cycle: str
    timing: str
    failed: str
    late: str
    newly: str
    fault: str
    outcome: str
    sss: str
    currency: str
    cost: int
    extra: int


class Tally(NamedTuple):
    """Amounts are minor units by currency."""

    instructions: int
    paid: dict[str, int]
    extra: dict[str, int]  # of what is paid
    received: dict[str, int]


class Listing:
    """The latest day first."""

    def __init__(self, connection: Connection, scope: Scope, wanted: Selection, cut: Cut) -> None:
        self._connection, self._wanted = connection, wanted
        self._condition = seen(scope, wanted) & narrowed(cut)

    def tally(self) -> Tally:
        totals = monthly_totals(self._connection, self._wanted).filter(self._condition)
        rows = matches.added(totals, "outcome", "fault", "currency")
        own, theirs = rows.filter(fault=OWN), rows.filter(fault=COUNTERPARTY)
        return Tally(
            int(rows["count"].sum()), by_currency(own, "cost"), by_currency(own, "extra"), by_currency(theirs, "cost")
        )

    def _days(self) -> list[date]:
        query = select(d.day).where(EVERYONE.sees(), d.day.between(*self._wanted.bounds))
        return list(self._connection.scalars(query.order_by(d.day.desc())))

    def _file(self, column: Column[bytes], day: date) -> pl.LazyFrame:
        data = self._connection.execute(select(column).where(EVERYONE.sees(), d.day == day)).scalar_one()
        return pl.scan_parquet(data)

    def _of_day(self, day: date) -> pl.DataFrame:
        rows = matches.legs(self._file(d.pairs, day)).filter(self._condition)
        return rows.sort("sss", "match_id", "side").select(Instruction._fields).collect()

    def page(self, number: int) -> list[Instruction]:
        skip, found = (number - 1) * PAGE_SIZE, list[Instruction]()
        for day in self._days():
            count = self._file(d.totals, day).filter(self._condition).select(pl.col("count").sum()).collect().item()
            if count > skip:
                found += map(Instruction._make, self._of_day(day).slice(skip, PAGE_SIZE - len(found)).iter_rows())
            skip = max(skip - count, 0)
            if len(found) == PAGE_SIZE:
                break
        return found

    def export(self) -> Export:
        def rows() -> Iterator[tuple[Cell, ...]]:
            for day in self._days():
                for row in map(Instruction._make, self._of_day(day).iter_rows()):
                    amounts = (major(units, row.currency) if row.outcome == CHARGED else None for units in row[-2:])
                    yield *row[:9], row.matched_at.isoformat(), *row[10:-2], *amounts

        return Export("T+1", Instruction._fields, rows())


def firms_export(firms: list[Firm]) -> Export:
    """With a column of cost for each currency."""
    codes = sorted({code for firm in firms for code in firm.cost})
    columns = ("participant", "dated", "on_trade_date", "own_late", "share_on_trade_date", "share_late")
    rows = [
        (*(getattr(firm, name) for name in columns), *(major(firm.cost.get(code, 0), code) for code in codes))
        for firm in firms
    ]
    return Export("T+1 by participant", (*columns, *(f"cost_{code.lower()}" for code in codes)), rows)
