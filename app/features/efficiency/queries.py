"""Fail rates as a user may see them. Call `rollups.refresh` before opening the connection.

With a firm's scope, or with `Selection.participant`, the figures are that firm's; otherwise the whole CSD's.
Of other firms, a firm is given only the system's rates and its own place among them.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cached_property, reduce
from typing import Any, NamedTuple

import polars as pl
from sqlalchemy import Connection

from app.features.efficiency import totals
from app.features.efficiency.figures import Reader, Selection, of
from app.formats.writers.table import Export
from app.ledger.archive import instruction_days
from app.ledger.reference.queries import load_calendar
from app.rules.efficiency import Figures, Tally, euro, percent, place_among
from app.rules.fail_counting import ACCOUNT_TYPES
from app.rules.month import Month
from app.rules.settings import Settings
from app.storage.scope import Scope

c = pl.col
_COLUMNS = ("instrument", "account", "currency", "participant", "sss")
DIMENSIONS = (*totals.OF_FAILS, *totals.OF_ALL, *_COLUMNS)
MONTHS_OF_TREND = 13  # so that the last one stands beside the same month of the year before


class Line(NamedTuple):
    """One day, month or group. Values are in euro, and rates in percent; what is None does not apply or is withheld."""

    key: Any
    settled_count: int | None
    failed_count: int
    settled_value: Decimal | None
    failed_value: Decimal | None
    rate_by_count: Decimal | None
    rate_by_value: Decimal | None
    own_count: int
    counterparty_count: int
    own_rate_by_count: Decimal | None
    own_rate_by_value: Decimal | None
    counterparty_rate_by_count: Decimal | None
    counterparty_rate_by_value: Decimal | None
    # Of the fails of all lines:
    share_by_count: Decimal
    share_by_value: Decimal
    own_share_by_count: Decimal
    own_share_by_value: Decimal
    counterparty_share_by_count: Decimal
    counterparty_share_by_value: Decimal
    system_rate_by_count: Decimal | None
    system_rate_by_value: Decimal | None
    own_value: Decimal | None
    counterparty_value: Decimal | None


class Rank(NamedTuple):
    """By the rate of fails that each firm caused; 1 is the best."""

    by_count: int
    by_value: int
    among: int


class Cost(NamedTuple):
    cause: str
    penalties: int
    euro: Decimal
    amounts: dict[str, int]  # minor units by currency
    share: Decimal  # percent of all causes' amount in euro


class Gaps(NamedTuple):
    """Why the figures may still change."""

    days: list[date]  # business days that have ended and are not loaded
    currencies: list[str]  # without an exchange rate: their values count as zero
    unpriced: int  # instructions of an unknown instrument, or valued at their nominal


@dataclass
class Rates:
    """The figures of one selection. Each sheet is read once, however many questions are asked."""

    connection: Connection
    scope: Scope
    wanted: Selection
    settings: Settings  # those in force today
    months_of_trend: int = MONTHS_OF_TREND

    def __post_init__(self) -> None:
        self.reader, self.on = Reader(self.connection), self.wanted.last.last
        self.calendar = load_calendar(self.connection)
        self.seen_as = self.wanted.seen_as(self.scope)
        self.trend = self.wanted.over(max(self.wanted.months, self.months_of_trend))
        self._in_period = self.wanted.condition()
        self._earlier: dict[int, Rates] = {}

    def earlier(self, months: int) -> "Rates":
        """The same selection, so many months before."""
        if months not in self._earlier:
            wanted = replace(self.wanted, last=self.wanted.last.plus(-months))
            self._earlier[months] = replace(self, wanted=wanted, months_of_trend=1)
        return self._earlier[months]

    @cached_property
    def loaded_days(self) -> list[date]:
        return instruction_days(self.connection, *self.wanted.bounds)

    @cached_property
    def _own(self) -> pl.DataFrame:
        return self.reader.of_firms(self.scope, self.trend)

    @cached_property
    def _system_days(self) -> pl.DataFrame:
        return self.reader.of_csd(totals.DAY, self.trend)

    @cached_property
    def _days(self) -> pl.DataFrame:
        return of(self._own, totals.DAY) if self.seen_as.is_firm else self._system_days

    def _rows(self, dimension: str) -> pl.DataFrame:
        if self.seen_as.is_firm:
            rows = of(self._own, totals.DAY if dimension in _COLUMNS else dimension).filter(self._in_period)
            return rows.with_columns(key=dimension) if dimension in _COLUMNS else rows
        if dimension in _COLUMNS:
            return self.reader.of_csd(totals.FIRM, self.wanted).with_columns(key=dimension)
        if dimension == "isin":
            return self.reader.of_csd(totals.SECURITY, self.wanted)
        return of(self.reader.of_csd(totals.REST, self.wanted), dimension)

    @cached_property
    def figures(self) -> Figures:
        return self.reader.total(self._days.filter(self._in_period), self.on)

    @cached_property
    def _firms(self) -> dict[str, Figures]:
        return self.reader.tally(self.reader.of_csd(totals.FIRM, self.wanted), self.on, "participant")

    @cached_property
    def _peers(self) -> list[Figures]:
        return [each for bic, each in self._firms.items() if bic not in (self.seen_as.bics or ())]

    @cached_property
    def _fewest_peers(self) -> int:
        return self.settings.efficiency.fewest_peers if self.scope.is_firm else 0

    @cached_property
    def _peer_days(self) -> pl.DataFrame:
        """Without any of the user's own firms: those hide no rival, as the user can take their figures out."""
        rows = self.reader.of_csd(totals.FIRM_DAY, self.trend)
        return rows.filter(~c("participant").is_in(sorted(self.scope.bics or ()))).select("day", "participant")

    def _benchmark(self, system: Figures, first: date, last: date) -> Figures | None:
        """The rate of a slice of the system, on days when few firms were active in it, would be theirs."""
        if self.wanted.instrument is None or not self._fewest_peers:
            return system
        active = self._peer_days.filter(c("day").is_between(first, last))["participant"].n_unique()
        return system if active >= self._fewest_peers else None

    @cached_property
    def shows_prices(self) -> bool:
        return not self.scope.is_firm or self.settings.disclose_prices

    def _line(
        self,
        key: Any,
        own: Figures,
        system: Figures | None = None,
        whole: Figures | None = None,
        *,
        fails_only: bool = False,
    ) -> Line:
        count, value, whole = own.by_count, own.by_value, whole or self.figures
        discloses = self.shows_prices or not own.at_market

        def rates(part: str) -> Iterable[Decimal | None]:
            return (None if fails_only else percent(each.share(getattr(each, part))) for each in (count, value))

        def shares(part: str) -> Iterable[Decimal]:
            both = ((count, whole.by_count), (value, whole.by_value))
            return (percent(Tally(failed=all_of.failed).share(getattr(each, part))) for each, all_of in both)

        benchmark = (system.by_count, system.by_value) if system else (None, None)
        return Line._make(
            (
                *(key, None if fails_only else count.settled, count.failed),
                euro(value.settled) if discloses and not fails_only else None,
                euro(value.failed) if discloses else None,
                *(*rates("failed"), count.caused, count.suffered, *rates("caused"), *rates("suffered")),
                *(*shares("failed"), *shares("caused"), *shares("suffered")),
                *(percent(each.rate) if each else None for each in benchmark),
                *(euro(part) if discloses else None for part in (value.caused, value.suffered)),
            )
        )

    def summary(self) -> Line:
        system = self.reader.total(self._system_days.filter(self._in_period), self.on)
        return self._line(self.wanted.name, self.figures, self._benchmark(system, *self.wanted.bounds))

    def by_day(self) -> list[Line]:
        """The days on which there were instructions."""
        own, system = (
            self.reader.tally(rows.filter(self._in_period), self.on, "day") for rows in (self._days, self._system_days)
        )
        return [self._line(day, each, self._benchmark(system[day], day, day)) for day, each in own.items()]

    def by_month(self) -> list[Line]:
        """At least thirteen months, less those of which no day is loaded."""
        loaded = {Month.of(day) for day in instruction_days(self.connection, *self.trend.bounds)}
        own, system = self.reader.by_month(self._days), self.reader.by_month(self._system_days)
        own = {month: each for month, each in own.items() if month in loaded}
        whole = reduce(Figures.plus, own.values(), Figures())
        return [
            self._line(month, each, self._benchmark(system[month], month.first, month.last), whole)
            for month, each in own.items()
        ]

    def counts_only_fails(self, dimension: str) -> bool:
        return dimension in totals.OF_FAILS and (self.seen_as.is_firm or dimension != "isin")

    def groups(self, dimension: str) -> dict[str, Figures]:
        """Exact, and with nothing withheld."""
        return self.reader.tally(self._rows(dimension), self.on, "key")

    def breakdown(self, dimension: str, most: int | None = None, by: str = "count") -> list[Line]:
        """By one of `DIMENSIONS`, with the most fails first, by "count" or by "value".

        Ages start from the youngest, and participants from the highest rate of own fails.
        """
        rows = self._rows(dimension)
        found = (
            self.reader.tally(rows, self.on, "key")
            if most is None or dimension != "isin"
            else self.reader.largest(rows, self.on, most)
        )
        if dimension == "account_type":
            found = dict.fromkeys(ACCOUNT_TYPES, Figures()) | found
        if dimension == "age":
            order = sorted(found, key=int)
        elif dimension == "participant":
            order = sorted(found, key=lambda key: -getattr(found[key], f"by_{by}").caused_rate)
        else:
            order = sorted(found, key=lambda key: -getattr(found[key], f"by_{by}").failed)
        fails_only = self.counts_only_fails(dimension)
        return [self._line(key, found[key], fails_only=fails_only) for key in order[:most]]

    def rank(self) -> Rank | None:
        """None for anything but one whole firm that was active, and where the group is too small."""
        bics = list(self.seen_as.bics or ())
        if len(bics) != 1 or bics[0] not in self._firms or (self.scope.accounts, self.wanted.account) != (None, None):
            return None
        own_others = len(self._firms.keys() & (self.scope.bics or bics)) - 1
        by_count, by_value = (
            place_among(
                getattr(self._firms[bics[0]], measure).caused_rate,
                [getattr(each, measure).caused_rate for each in self._peers],
                self._fewest_peers + own_others,
            )
            for measure in ("by_count", "by_value")
        )
        return Rank(by_count, by_value, len(self._peers) + 1) if by_count and by_value else None

    def costs(self, dimension: str = totals.CHARGED) -> list[Cost]:
        """Penalties by cause, the dearest first: those CHARGED, RECEIVED or REMOVED."""
        rows = self._rows(dimension)
        amounts: dict[str, dict[str, int]] = {}
        added = rows.group_by("key", "currency").agg(c("failed_value").sum()).sort("currency")
        for cause, currency, units in added.rows():
            amounts.setdefault(cause, {})[currency] = units
        found = sorted(self.reader.tally(rows, self.on, "key").items(), key=lambda item: -item[1].by_value.failed)
        whole = self.reader.total(rows, self.on).by_value
        return [
            Cost(key, int(count.failed), euro(value.failed), amounts[key], percent(whole.share(value.failed)))
            for key, (count, value, _) in found
        ]

    def cost(self, dimension: str = totals.CHARGED) -> Cost:
        """Of all causes together."""
        rows = self._rows(dimension)
        total = self.reader.total(rows, self.on)
        amounts = dict(rows.group_by("currency").agg(c("failed_value").sum()).sort("currency").rows())
        return Cost("", int(total.by_count.failed), euro(total.by_value.failed), amounts, percent(total.by_value.rate))

    def accounts(self) -> list[str]:
        """All that the firm has used, whatever the filters."""
        rows = self.reader.of_firms(self.scope, replace(self.trend, account=None, sss=None, instrument=None))
        return rows["account"].unique().sort().to_list()

    def gaps(self, until: date) -> Gaps:
        first, last = self.wanted.bounds
        loaded = set(self.loaded_days)
        rows = self._days.filter(self._in_period)
        return Gaps(
            [day for day in self.calendar.business_days(first, min(last, until)) if day not in loaded],
            self.reader.without_rate(rows, self.on),
            int(rows["gaps"].sum()),
        )


def export(name: str, lines: Iterable[Line]) -> Export:
    """`name` is that of the key's column."""
    rows = [(str(line.key) if isinstance(line.key, Month) else line.key, *line[1:]) for line in lines]
    return Export(name, (name, *Line._fields[1:]), rows)
