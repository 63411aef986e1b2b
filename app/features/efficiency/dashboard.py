"""What a dashboard shows, ready for its templates."""

from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from app.features.efficiency import charts, labels, oversight, progress, standing
from app.features.efficiency.figures import systems
from app.features.efficiency.oversight import AppealMonth, Heat
from app.features.efficiency.progress import Contributor, Point
from app.features.efficiency.queries import Line, Rates
from app.language import tr
from app.ledger.reference.queries import instrument_names
from app.rules.efficiency import percent
from app.rules.month import Month
from app.site import context

FEW_GROUPS, MANY_GROUPS = 12, 250
_MOST_HEATED = 12
HEAT_STEPS = (5, 10, 15, 25)  # in percent: from each, a cell is one shade darker


class Group(NamedTuple):
    """A row of the breakdown. In the league table, its fails are those that the participant caused."""

    line: Line
    name: str
    fails: int
    value: Decimal | None
    rate: Decimal
    own_rate: Decimal  # the part of `rate` that a firm caused itself


class Breakdown(NamedTuple):
    dimension: str
    groups: list[Group]
    is_cut: bool
    is_league: bool
    of_all: bool  # only fails have this dimension, so its rates are of all instructions


class HeatMap(NamedTuple):
    participants: list[str]
    days: list[date]
    cells: dict[tuple[str, date], Heat]


class Monthly(NamedTuple):
    months: list[Month]
    series: list[charts.Series]
    chart: str


class Dashboard:
    """Each part is worked out when a template asks for it, so the home page pays only for what it shows."""

    def __init__(self, rates: Rates, by: str = "count", step: str = "month") -> None:
        self.rates, self.by, self.step = rates, by, step
        self.wanted, self.one_sided = rates.wanted, rates.seen_as.is_firm
        self.progress = progress.progress(rates, by)

    @cached_property
    def systems(self) -> list[str]:
        return systems(self.rates.connection)

    @property
    def dimensions(self) -> dict[str, str]:
        """Those that have more than one group to show."""
        single = {"participant": len(self.rates.seen_as.bics or ()) == 1, "sss": len(self.systems) < 2}
        return {name: labels.DIMENSIONS[name] for name in labels.dimensions(self.one_sided) if not single.get(name)}

    @cached_property
    def trend(self) -> list[Point]:
        return progress.trend(self.rates, self.by, self.step)

    @property
    def trend_chart(self) -> str:
        name = tr("Settlement efficiency")
        return charts.trend(self.wanted, self.step, self.trend, name, self.one_sided)

    @cached_property
    def contributors(self) -> dict[str, list[Contributor]]:
        return {name: progress.contributors(self.rates, name, self.by) for name in ("caused_by", "reason")}

    def largest(self, dimension: str) -> Contributor | None:
        """The one that pulled most in the direction of the change."""
        found = self.contributors[dimension]
        change = sum(each.points for each in found)
        return next(
            (each for each in found if each.key is not None and each.points * (change or each.points) > 0), None
        )

    @cached_property
    def standings(self) -> list[standing.Standing]:
        rates, wanted = self.rates, self.wanted
        found = standing.standings(rates.connection, rates.scope, wanted.last, wanted.participant, wanted.sss)
        return standing.worst_first(found) if self.one_sided else standing.watch_list(found)

    def breakdown(self, dimension: str, most: int) -> Breakdown:
        rates, by = self.rates, self.by
        found = rates.breakdown(dimension, most + 1, by)
        lines, is_league = found[:most], dimension == "participant" and not self.one_sided
        keys = [line.key for line in lines]
        names = instrument_names(rates.connection, keys) if dimension == "isin" else context.names()
        of_all = rates.counts_only_fails(dimension)
        exact = rates.groups(dimension) if of_all else {}

        def group(line: Line) -> Group:
            rate, own = getattr(line, f"rate_by_{by}"), getattr(line, f"own_rate_by_{by}")
            if of_all:
                whole, part = getattr(rates.figures, f"by_{by}"), getattr(exact[line.key], f"by_{by}")
                rate, own = percent(whole.share(part.failed)), percent(whole.share(part.caused))
            name = labels.in_words(dimension, line.key, names)
            if is_league:
                return Group(line, name, line.own_count, line.own_value, own, own)
            return Group(line, name, line.failed_count, line.failed_value, rate, own if self.one_sided else rate)

        return Breakdown(dimension, list(map(group, lines)), len(found) > most, is_league, of_all)

    @cached_property
    def heat_map(self) -> HeatMap:
        league = [line.key for line in self.rates.breakdown("participant", _MOST_HEATED, self.by)]
        cells = {(each.participant, each.business_day): each for each in oversight.heat(self.rates, league)}
        return HeatMap(league, sorted({day for _, day in cells}), cells)

    @cached_property
    def penalties(self) -> Monthly | None:
        if not (found := oversight.penalty_months(self.rates)):
            return None
        months, series = [each.month for each in found], charts.penalty_series(self.wanted, found)
        return Monthly(months, series, charts.by_month(months, series, in_euro=True))

    @cached_property
    def appeal_months(self) -> list[AppealMonth]:
        return oversight.appeal_months(self.rates.connection, self.rates.trend)

    @cached_property
    def appeals(self) -> Monthly | None:
        if not (found := self.appeal_months):
            return None
        months, series = [each.month for each in found], charts.appeal_series(found)
        return Monthly(months, series, charts.by_month(months, series, in_euro=False))
