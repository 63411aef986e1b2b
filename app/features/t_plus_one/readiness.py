"""The figures of T+1 as a user may see them. Of other firms, a firm is given only the system's shares."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import polars as pl
from sqlalchemy import Connection, select

from app.features.efficiency.figures import Selection, visible
from app.features.t_plus_one import matches
from app.features.t_plus_one.matches import CLASSES, CYCLES, OWN, TIMINGS, TRADE_DATE, YES
from app.features.t_plus_one.tables import matching_months
from app.rules.efficiency import percent
from app.rules.month import Month
from app.rules.settings import Settings
from app.rules.t_plus_one import CHARGED
from app.storage.scope import EVERYONE, Scope

c, m = pl.col, matching_months.c
Cut = Mapping[str, str]  # some of `matches.CLASSES`, each with the value to keep
DATED: Cut = {"dated": YES}
MONTHS_OF_TREND = 13


class Share(NamedTuple):
    """The `instructions` that `cut` lists, out of `among`. Shares are in percent."""

    cut: Cut
    instructions: int
    among: int
    share: Decimal | None
    benchmark: Decimal | None  # the system's share; none where it would tell of too few other firms


class Cost(NamedTuple):
    """Penalties for late matching, in minor units by currency."""

    cut: Cut
    instructions: int
    amounts: dict[str, int]
    extra: dict[str, int]  # the part for the days before the real ISD


class Firm(NamedTuple):
    participant: str
    dated: int
    on_trade_date: int
    own_late: int
    cost: dict[str, int]

    @property
    def share_on_trade_date(self) -> Decimal | None:
        return _share(self.on_trade_date, self.dated)

    @property
    def share_late(self) -> Decimal | None:
        return _share(self.own_late, self.dated)


def _share(part: int, whole: int) -> Decimal | None:
    return percent(Fraction(part, whole)) if whole else None


def narrowed(cut: Cut) -> pl.Expr:
    return pl.all_horizontal(pl.lit(True), *(c(name) == value for name, value in cut.items()))


def seen(scope: Scope, wanted: Selection) -> pl.Expr:
    """The legs that a user asks for, and may see."""
    asked = {name: value for name in ("account", "sss") if (value := getattr(wanted, name)) is not None}
    return visible(wanted.seen_as(scope)) & narrowed(asked)


def by_currency(rows: pl.DataFrame, measure: str) -> dict[str, int]:
    return dict(rows.filter(outcome=CHARGED).group_by("currency").agg(c(measure).sum()).sort("currency").rows())


def _count(rows: pl.DataFrame, cut: Cut) -> int:
    return int(rows.filter(narrowed(cut))["count"].sum())


def monthly_totals(connection: Connection, wanted: Selection) -> pl.LazyFrame:
    """Of all participants, with `month`."""
    query = select(m.month, m.totals).where(EVERYONE.sees(), m.month.between(str(wanted.first), str(wanted.last)))
    files = [pl.scan_parquet(data).with_columns(month=pl.lit(month)) for month, data in connection.execute(query)]
    return pl.concat(files) if files else pl.LazyFrame(schema={**matches.TOTALS, "month": pl.String})


class Readiness:
    """For one selection on one snapshot. Bring `rollups.READINESS` up to date before opening the connection."""

    def __init__(self, connection: Connection, scope: Scope, wanted: Selection, settings: Settings) -> None:
        self.wanted, self.seen_as = wanted, wanted.seen_as(scope)
        self._own_firms = sorted(scope.bics or ())  # they hide no rival: the user can take their figures out
        self._fewest_peers = settings.efficiency.fewest_peers if scope.is_firm else 0
        rows = monthly_totals(connection, wanted.over(max(wanted.months, MONTHS_OF_TREND)))
        self._all = rows.filter(narrowed({} if wanted.sss is None else {"sss": wanted.sss})).collect().lazy()
        self._visible = self._all.filter(seen(scope, wanted))
        self._own = matches.added(self._visible, "month", *CLASSES, "currency")
        self._system = matches.added(self._all, "month", *CLASSES) if self.seen_as.is_firm else self._own
        self._in_period = c("month") >= str(wanted.first)

    @cached_property
    def _peers(self) -> pl.DataFrame:
        others = self._all.filter(~c("participant").is_in(self._own_firms))
        return others.select("month", "dated", "cycle", "participant").unique().collect()

    def share(self, cut: Cut, among: Cut = DATED, month: Month | None = None) -> Share:
        """Over the period, or in one month of the trend. `among` may narrow by `dated` and `cycle`."""
        base = (c("month") == str(month) if month else self._in_period) & narrowed(among)
        own, system = self._own.filter(base), self._system.filter(base)
        is_safe = not self._fewest_peers or self._peers.filter(base)["participant"].n_unique() >= self._fewest_peers
        count, whole = _count(own, cut), _count(own, {})
        benchmark = _share(_count(system, cut), _count(system, {})) if is_safe else None
        return Share({**among, **cut}, count, whole, _share(count, whole), benchmark)

    def cost(self, fault: str = OWN) -> Cost:
        """What would be paid; or with `COUNTERPARTY`, received."""
        cut = {"outcome": CHARGED, "fault": fault}
        rows = self._own.filter(self._in_period, narrowed(cut))
        return Cost(cut, _count(rows, {}), by_currency(rows, "cost"), by_currency(rows, "extra"))

    def cycles(self) -> dict[str, Share]:
        """Of the instructions of each settlement cycle, those that did not settle on their ISD."""
        found = {cycle: self.share({"failed": YES}, {"cycle": cycle}) for cycle in CYCLES}
        return {cycle: each for cycle, each in found.items() if each.among}

    def hours(self) -> dict[int, dict[str, Share]]:
        """From the earliest hour in which the user's instructions matched to the latest, each by timing."""
        used = [int(hour) for hour in self._own.filter(self._in_period, narrowed(DATED))["hour"].unique()]
        return {
            hour: {timing: self.share({"hour": str(hour), "timing": timing}) for timing in TIMINGS}
            for hour in range(min(used, default=0), max(used, default=-1) + 1)
        }

    def months(self) -> dict[Month, tuple[Share, Share]]:
        """Matched on the trade date, and late under T+1. At least thirteen months, less those with no trade date."""
        found = map(Month.parse, self._own.filter(narrowed(DATED))["month"].unique().sort())
        return {
            month: (self.share({"timing": TRADE_DATE}, month=month), self.share({"late": YES}, month=month))
            for month in found
        }

    def firms(self) -> list[Firm]:
        """The least ready first: by the share of their instructions that they themselves would have made late."""
        rows = self._visible.filter(self._in_period, narrowed(DATED))
        counts = (c("count").filter(narrowed(cut)).sum() for cut in ({"timing": TRADE_DATE}, {"fault": OWN}))
        named = (each.alias(str(place)) for place, each in enumerate(counts))
        costs: dict[str, dict[str, int]] = {}
        paid = matches.added(rows.filter(outcome=CHARGED, fault=OWN), "participant", "currency").sort("currency")
        for bic, currency, units in paid["participant", "currency", "cost"].rows():
            costs.setdefault(bic, {})[currency] = units
        found = [
            Firm(bic, dated, early, late, costs.get(bic, {}))
            for bic, dated, early, late in rows.group_by("participant").agg(c("count").sum(), *named).collect().rows()
        ]
        return sorted(found, key=lambda each: (-Fraction(each.own_late, each.dated), each.participant))
