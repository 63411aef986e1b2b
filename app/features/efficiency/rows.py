"""The rows behind a figure: failed instructions, one for each instruction and day; or penalties.

They are stored with the roll-ups, so a figure and its list always rest on the same loads.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, NamedTuple

import polars as pl
from sqlalchemy import Connection, select

from app.features.efficiency import totals
from app.features.efficiency.figures import Selection, visible
from app.features.efficiency.tables import rollup_days
from app.formats.writers.table import Cell, Export
from app.rules.calendar import days
from app.rules.money import major
from app.storage.bulk import chunks
from app.storage.scope import EVERYONE, Scope

c, d = pl.col, rollup_days.c
PAGE_SIZE = 100
_DAYS_AT_ONCE = 20
_OF_A_FAIL = (
    "day", "participant", "account", "instruction_id", "participant_ref", "match_id", "type", "counterparty", "isin",
    "isd", "age", "reason", "cause", "reported_under", "currency", "value", "instrument", "transaction", "link",
    "account_type", "venue", "clearing", "restriction", "sss",
)  # fmt: skip
_OF_A_PENALTY = (
    "day", "reference", "type", "status", "payer", "payee", "account", "match_id", "isin", "instrument", "reason",
    "currency", "amount", "sss",
)  # fmt: skip


@dataclass(frozen=True)
class Narrowed:
    """A selection, cut down to what one figure counts."""

    wanted: Selection
    day: date | None = None
    cause: str | None = None
    dimension: str | None = None
    key: str = ""
    penalties: str | None = None  # one of `totals.COSTS`; without it, the rows are fails

    @property
    def bounds(self) -> tuple[date, date]:
        return (self.day, self.day) if self.day else self.wanted.bounds

    @property
    def columns(self) -> Sequence[str]:
        return _OF_A_PENALTY if self.penalties else _OF_A_FAIL

    def condition(self) -> pl.Expr:
        parts = [self.wanted.condition("account", "sss", "instrument")]
        parts += [c(name) == value for name, value in (("day", self.day), ("cause", self.cause)) if value]
        if self.dimension:
            parts.append(totals.key_of(self.dimension) == self.key)
        return pl.all_horizontal(parts)


class Total(NamedTuple):
    by_source: dict[date, int]  # how many rows each business day's file gives, the latest first
    amounts: dict[str, int] | None  # by currency; None if a market value among them is withheld

    @property
    def rows(self) -> int:
        return sum(self.by_source.values())


def _sources(connection: Connection, narrowed: Narrowed) -> Sequence[date]:
    """The latest first. A day that an earlier release rolled up lacks columns, and is about to be made again."""
    first, last = narrowed.bounds
    query = select(d.source).where(EVERYONE.sees(), d.source >= first, d.first_day <= last, d.penalties.is_not(None))
    return connection.scalars(query.order_by(d.source.desc())).all()


def _scan(connection: Connection, scope: Scope, narrowed: Narrowed, sources: Sequence[date]) -> pl.LazyFrame:
    stored = d.penalties if narrowed.penalties else d.fails
    rows = pl.scan_parquet(list(connection.scalars(select(stored).where(EVERYONE.sees(), d.source.in_(sources)))))
    if narrowed.penalties:
        rows = totals.of_kind(rows, narrowed.penalties).with_columns(value="amount", at_market=False)
    return rows.filter(visible(narrowed.wanted.seen_as(scope)), narrowed.condition())


def _frame(connection: Connection, scope: Scope, narrowed: Narrowed, source: date, shows_prices: bool) -> pl.DataFrame:
    rows = _scan(connection, scope, narrowed, [source])
    if narrowed.penalties:
        return rows.sort("reference").select(_OF_A_PENALTY).collect()
    return (
        rows.with_columns(
            value=pl.when(~c("at_market") | shows_prices).then("value"),
            reported_under=pl.when("under_cash").then(pl.lit("CASH")).otherwise(pl.lit("SECURITIES")),
        )
        .sort("day", "sss", "match_id", "side", descending=[True, False, False, False])
        .select(_OF_A_FAIL)
        .collect()
    )


def _frames(connection: Connection, scope: Scope, narrowed: Narrowed, shows_prices: bool) -> Iterator[pl.DataFrame]:
    return (_frame(connection, scope, narrowed, source, shows_prices) for source in _sources(connection, narrowed))


def total(connection: Connection, scope: Scope, narrowed: Narrowed, *, shows_prices: bool) -> Total:
    by_source: Counter[date] = Counter()
    amounts: Counter[str] = Counter()
    withheld = False
    for some in chunks(_sources(connection, narrowed), _DAYS_AT_ONCE):
        groups = _scan(connection, scope, narrowed, some).group_by("source", "currency")
        added = groups.agg(pl.len(), c("value").sum(), c("at_market").any()).collect()
        for source, currency, number, units, at_market in added.rows():
            by_source[source] += number
            amounts[currency] += units
            withheld |= at_market and not shows_prices
    return Total(dict(sorted(by_source.items(), reverse=True)), None if withheld else dict(amounts))


def page(
    connection: Connection, scope: Scope, narrowed: Narrowed, of_all: Total, number: int, *, shows_prices: bool
) -> list[dict[str, Any]]:
    skip = (number - 1) * PAGE_SIZE
    found: list[dict[str, Any]] = []
    for source, size in of_all.by_source.items():
        if skip < size and len(found) < PAGE_SIZE:
            frame = _frame(connection, scope, narrowed, source, shows_prices)
            found += frame.slice(skip, PAGE_SIZE - len(found)).to_dicts()
        skip = max(skip - size, 0)
    return found


def after(
    connection: Connection,
    scope: Scope,
    narrowed: Narrowed,
    start: tuple[Any, ...] | None,
    most: int,
    *,
    shows_prices: bool,
) -> list[dict[str, Any]]:
    """For paging by key: the earliest rows that follow a day and a `place`, which each row has too."""
    first, last = narrowed.bounds
    place = pl.concat_str("sss", "match_id", "type", "instruction_id", separator="\t")
    found: list[dict[str, Any]] = []
    for day in days(max(first, start[0]) if start else first, last):
        if frames := list(_frames(connection, scope, replace(narrowed, day=day), shows_prices)):
            rest = pl.concat(frames).with_columns(place=place)
            rest = rest.filter(c("place") > start[1]) if start and day == start[0] else rest
            found += rest.sort("place").head(most - len(found)).to_dicts()
        if len(found) == most:
            break
    return found


def export(connection: Connection, scope: Scope, narrowed: Narrowed, *, shows_prices: bool) -> Export:
    """A value or an amount is in the row's own currency."""
    at = narrowed.columns.index("currency") + 1

    def rows() -> Iterator[tuple[Cell, ...]]:
        for frame in _frames(connection, scope, narrowed, shows_prices):
            for row in frame.iter_rows():
                yield *row[:at], None if row[at] is None else major(row[at], row[at - 1]), *row[at + 1 :]

    return Export(
        "penalties" if narrowed.penalties else "failed instructions", ("business_day", *narrowed.columns[1:]), rows()
    )
