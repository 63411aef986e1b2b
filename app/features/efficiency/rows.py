"""The failed instructions behind a figure: one row for each instruction and day."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import polars as pl
from sqlalchemy import Connection, select

from app.features.efficiency.figures import Selection, visible
from app.features.efficiency.tables import rollup_days
from app.features.efficiency.totals import key_of
from app.formats.writers.table import Cell, Export
from app.rules.calendar import days
from app.rules.money import major
from app.storage.scope import EVERYONE, Scope

c, d = pl.col, rollup_days.c
PAGE_SIZE = 100
_COLUMNS = (
    "day", "participant", "account", "instruction_id", "participant_ref", "match_id", "type", "counterparty", "isin",
    "isd", "age", "reason", "cause", "reported_under", "currency", "value", "instrument", "transaction", "link",
    "account_type", "venue", "clearing", "restriction", "sss",
)  # fmt: skip


@dataclass(frozen=True)
class Narrowed:
    """A selection, cut down to what one bar or cell of a chart counts."""

    wanted: Selection
    day: date | None = None
    cause: str | None = None
    dimension: str | None = None
    key: str = ""

    @property
    def bounds(self) -> tuple[date, date]:
        return (self.day, self.day) if self.day else self.wanted.bounds

    def condition(self) -> pl.Expr:
        parts = [self.wanted.condition("account", "sss", "instrument")]
        parts += [c(name) == value for name, value in (("day", self.day), ("cause", self.cause)) if value]
        if self.dimension:
            parts.append(key_of(self.dimension) == self.key)
        return pl.all_horizontal(parts)


def _frames(connection: Connection, scope: Scope, narrowed: Narrowed, shows_prices: bool) -> Iterator[pl.DataFrame]:
    """One business day's file at a time, the latest first."""
    first, last = narrowed.bounds
    sources = select(d.source).where(EVERYONE.sees(), d.source >= first, d.first_day <= last)
    for source in connection.scalars(sources.order_by(d.source.desc())).all():
        data = connection.execute(select(d.fails).where(EVERYONE.sees(), d.source == source)).scalar_one()
        yield (
            pl.scan_parquet(data)
            .filter(visible(narrowed.wanted.seen_as(scope)), narrowed.condition())
            .with_columns(
                value=pl.when(~c("at_market") | shows_prices).then("value"),
                reported_under=pl.when("under_cash").then(pl.lit("CASH")).otherwise(pl.lit("SECURITIES")),
            )
            .sort("day", "sss", "match_id", "side", descending=[True, False, False, False])
            .select(_COLUMNS)
            .collect()
        )


def page(
    connection: Connection, scope: Scope, narrowed: Narrowed, number: int, *, shows_prices: bool
) -> list[dict[str, Any]]:
    """With one row too many if a further page follows."""
    skip = (number - 1) * PAGE_SIZE
    found: list[dict[str, Any]] = []
    for frame in _frames(connection, scope, narrowed, shows_prices):
        found += frame.slice(skip, PAGE_SIZE + 1 - len(found)).to_dicts()
        skip = max(skip - frame.height, 0)
        if len(found) > PAGE_SIZE:
            break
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
    """A value is in the instruction's own currency."""
    at = _COLUMNS.index("value")

    def rows() -> Iterator[tuple[Cell, ...]]:
        for frame in _frames(connection, scope, narrowed, shows_prices):
            for row in frame.iter_rows():
                yield *row[:at], None if row[at] is None else major(row[at], row[at - 1]), *row[at + 1 :]

    return Export("failed instructions", ("business_day", *_COLUMNS[1:]), rows())
