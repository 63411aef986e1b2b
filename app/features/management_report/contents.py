"""What the report says. Its figures come from the functions that the dashboards use, so the two agree."""

from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from app.features.efficiency import oversight, progress, standing, totals
from app.features.efficiency.oversight import AppealMonth, PenaltyMonth
from app.features.efficiency.queries import Rates
from app.features.management_report import timeliness
from app.features.management_report.period import Period
from app.features.t_plus_one.readiness import Readiness
from app.ledger import tables
from app.ledger.reference.queries import load_calendar
from app.rules.efficiency import has_ended
from app.rules.enums import PenaltyFlag, PenaltyStatus
from app.rules.month import Month
from app.storage.scope import EVERYONE

MEASURES = {"count": "by number", "value": "by value"}


class MonthOfPenalties(NamedTuple):
    month: Month
    penalties: PenaltyMonth | None
    appeals: AppealMonth | None


class Cause(NamedTuple):
    key: str
    fails: int
    share: Decimal
    value: Decimal | None
    penalties: Decimal | None  # in euro


def _unpriced_penalties(connection: Connection, period: Period) -> int:
    p = tables.penalties.c
    active = p.business_day.between(*period.selection.bounds), p.status == PenaltyStatus.ACTIVE
    lacking = p.flags.contains(PenaltyFlag.MISSING_DATA, autoescape=True)
    return connection.scalar(select(func.count()).where(*active, lacking)) or 0


class Contents:
    """Of the whole CSD, on one snapshot."""

    def __init__(self, connection: Connection, period: Period, now: datetime) -> None:
        calendar, wanted = load_calendar(connection), period.selection
        today = calendar.local_date(now)
        settings = calendar.settings.on(today)
        rates = Rates(connection, EVERYONE, wanted, settings)
        self.period, self.calendar = period, calendar
        self.has_ended = has_ended(period.last, calendar, now)
        self.loaded, self.gaps = rates.loaded_days, rates.gaps(calendar.last_ended(now))

        self.progress = {by: found for by in MEASURES if (found := progress.progress(rates, by))}
        self.trend = {by: progress.trend(rates, by) for by in MEASURES}
        self.contributors = {name: progress.contributors(rates, name, "count") for name in ("caused_by", "reason")}
        costs = {each.cause: each.euro for each in rates.costs()}
        self.causes = [
            Cause(line.key, line.failed_count, line.share_by_count, line.failed_value, costs.get(line.key))
            for line in rates.breakdown("reason")
        ]
        self.instruments = rates.breakdown("instrument")
        self.league = rates.breakdown("participant")

        self.article_39 = standing.window(min(period.last, Month.of(today)))
        self.standings = standing.standings(connection, EVERYONE, self.article_39.last)
        self.watched = standing.watch_list(self.standings)

        self.readiness = Readiness(connection, EVERYONE, wanted, settings)

        self.charged, self.removed = rates.cost(), rates.cost(totals.REMOVED)
        self.unpriced_penalties = _unpriced_penalties(connection, period)
        self.penalty_trend = oversight.penalty_months(rates)
        penalties = {each.month: each for each in self.penalty_trend}
        appeals = {each.month: each for each in oversight.appeal_months(connection, wanted)}
        self.appeals = list(appeals.values())
        self.months = [
            MonthOfPenalties(month, penalties.get(month), appeals.get(month))
            for month in period.each_month
            if month in penalties or month in appeals
        ]
        self.duties = timeliness.duties(connection, calendar, period, now)
