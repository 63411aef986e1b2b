"""Reads the roll-ups as exact figures in euro. Dashboards, exports and reports all count through `Reader`."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache
from math import lcm
from typing import Any

import polars as pl
from sqlalchemy import ColumnElement, Connection, select

from app.features.efficiency import totals
from app.features.efficiency.tables import rollup_sheets
from app.features.efficiency.totals import COUNTS, MEASURES, VALUES
from app.language import current, tr
from app.ledger.reference.queries import load_euro_rates
from app.ledger.tables import batches
from app.rules.efficiency import Figures, Tally, euro
from app.rules.money import minor_digits
from app.rules.month import Month
from app.storage.loads import stands
from app.storage.scope import EVERYONE, Scope

c, s = pl.col, rollup_sheets.c


@dataclass(frozen=True)
class Selection:
    """Whole months, and what to keep of them. None keeps all; the empty text is the unnamed system or account."""

    last: Month
    months: int = 1
    participant: str | None = None
    account: str | None = None
    sss: str | None = None
    instrument: str | None = None

    @property
    def first(self) -> Month:
        return self.last.plus(1 - self.months)

    @property
    def bounds(self) -> tuple[date, date]:
        return self.first.first, self.last.last

    @property
    def name(self) -> str:
        return (
            self.last.name if self.months == 1 else tr("{first} to {last}", first=self.first.name, last=self.last.name)
        )

    @property
    def short_name(self) -> str:
        """Such as Jul–Sep 2026."""
        first, last = (current().short_months[each.number - 1] for each in (self.first, self.last))
        since = f"{first}–" if self.first.year == self.last.year else f"{first} {self.first.year} – "
        return f"{since * (self.months > 1)}{last} {self.last.year}"

    def over(self, months: int) -> "Selection":
        return replace(self, months=months)

    def seen_as(self, scope: Scope) -> Scope:
        return scope.seen_as(self.participant)

    def condition(self, *names: str) -> pl.Expr:
        wanted = (c(name) == value for name in names if (value := getattr(self, name)) is not None)
        return pl.all_horizontal(c("day").is_between(*self.bounds), *wanted)


def visible(scope: Scope) -> pl.Expr:
    """What `Scope.sees` is to a table, for a frame."""
    limits = (("participant", scope.bics), ("account", scope.accounts))
    among = (
        c(name).is_in(pl.Series(sorted(values), dtype=pl.String).implode())
        for name, values in limits
        if values is not None
    )
    return pl.all_horizontal(pl.lit(True), *among)


def systems(connection: Connection) -> list[str]:
    """The settlement systems of which a day is loaded."""
    return list(connection.scalars(select(batches.c.sss).where(stands(batches.c.load_id)).distinct().order_by("sss")))


def of(rows: pl.DataFrame, dimension: str) -> pl.DataFrame:
    return rows.filter(c("dimension") == dimension)


class Reader:
    """For one snapshot. It keeps the sheets and the exchange rates that it has read."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self._of_csd = cache(self._read_of_csd)
        self._of_firms = cache(self._read_of_firms)
        self._rates = cache(lambda day: load_euro_rates(connection, day, day))

    def _read(self, first: Month, last: Month, *conditions: ColumnElement[bool]) -> pl.DataFrame:
        files = list(self.connection.scalars(select(s.data).where(*conditions, s.month.between(str(first), str(last)))))
        return pl.read_parquet(files) if files else pl.DataFrame(schema=totals.SCHEMA)

    def _read_of_csd(self, sheet: str, first: Month, last: Month) -> pl.DataFrame:
        return self._read(first, last, EVERYONE.sees(), s.sheet == sheet)

    def _read_of_firms(self, bics: frozenset[str], first: Month, last: Month) -> pl.DataFrame:
        return self._read(first, last, Scope(bics).sees((s.sheet, None)))

    def of_csd(self, sheet: str, wanted: Selection) -> pl.DataFrame:
        """All participants' rows. A firm may be given only rates and places that are worked out from them."""
        return self._of_csd(sheet, wanted.first, wanted.last).filter(wanted.condition("sss", "instrument"))

    def of_firms(self, scope: Scope, wanted: Selection) -> pl.DataFrame:
        seen_as = wanted.seen_as(scope)
        assert seen_as.is_firm
        rows = self._of_firms(seen_as.bics, wanted.first, wanted.last)
        return rows.filter(visible(seen_as), wanted.condition("account", "sss", "instrument"))

    def in_euro(self, currency: str, on: date) -> Fraction:
        """One minor unit, at the ECB's rate of a day or the latest before it (RTS 14(1)). Zero without a rate."""
        rate = 1 if currency == "EUR" else self._rates(on).value(currency, on)
        return 1 / (Fraction(rate) * 10 ** minor_digits(currency)) if rate else Fraction(0)

    def added_in_euro(self, amounts: Mapping[str, int], on: date) -> Decimal:
        return euro(sum((units * self.in_euro(code, on) for code, units in amounts.items()), Fraction(0)))

    def without_rate(self, rows: pl.DataFrame, on: date) -> list[str]:
        return [code for code in rows["currency"].unique().sort() if not self.in_euro(code, on)]

    def tally(self, rows: pl.DataFrame, on: date, *by: str) -> dict[Any, Figures]:
        """By the value of one column, or a tuple of several, in order. `on` is the last day of the period."""
        added = rows.group_by(*by, "currency").agg(c(*MEASURES).sum())
        units = {code: self.in_euro(code, on) for code in added["currency"].unique()}
        # Integers over one denominator add up many times faster than fractions.
        bottom = lcm(*(unit.denominator for unit in units.values()))
        weights = {code: int(unit * bottom) for code, unit in units.items()}
        size = len(COUNTS)
        sums: dict[Any, list[int]] = defaultdict(lambda: [0] * (2 * size + 1))
        keys: Sequence[Any] = added[by[0]].to_list() if len(by) == 1 else added.select(by).rows() or [()] * len(added)
        for key, (currency, *parts) in zip(keys, added["currency", *COUNTS, *VALUES, "at_market"].rows(), strict=True):
            total, weight = sums[key], weights[currency]
            for place, part in enumerate(parts):
                total[place] += part * weight if size <= place < 2 * size else part
        return {
            key: Figures(Tally(*total[:size]), Tally(*(Fraction(top, bottom) for top in total[size:-1])), total[-1])
            for key, total in sorted(sums.items())
        }

    def total(self, rows: pl.DataFrame, on: date) -> Figures:
        return self.tally(rows, on).get((), Figures())

    def by_month(self, rows: pl.DataFrame) -> dict[Month, Figures]:
        """Each month at the exchange rates of its own last day, as in its report."""
        parts = rows.with_columns(c("day").dt.month_end()).sort("day").partition_by("day", as_dict=True)
        return {Month.of(last): self.total(part, last) for (last,), part in parts.items()}

    def roughly(self, rows: pl.DataFrame, on: date, *by: str) -> pl.DataFrame:
        """The same sums as floats. They only shortlist the groups that are then counted exactly."""
        units = {code: float(self.in_euro(code, on)) for code in rows["currency"].unique()}
        unit = c("currency").replace_strict(units, default=0.0, return_dtype=pl.Float64)
        counts, values = c("settled", "failed", "caused"), c("settled_value", "failed_value", "caused_value")
        return rows.with_columns(values.cast(pl.Float64) * unit).group_by(by).agg(counts.sum(), values.sum())

    def largest(self, rows: pl.DataFrame, on: date, most: int) -> dict[str, Figures]:
        """The keys that may be among the `most` with the most fails, by number or by value."""
        rough = self.roughly(rows, on, "key").filter(c("failed") > 0)
        keys = pl.concat(
            rough.sort(name, "key", descending=[True, False])["key"].head(most) for name in ("failed", "failed_value")
        )
        return self.tally(rows.filter(c("key").is_in(keys.implode())), on, "key")
