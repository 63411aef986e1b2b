"""What only the CSD's own dashboard shows: firms side by side, and how penalties and appeals went."""

from collections import defaultdict
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from statistics import median_low
from typing import Any, NamedTuple

import polars as pl
from sqlalchemy import Connection, select

from app.features.appeals.tables import appeals
from app.features.appeals.terms import GRANTED, UNDECIDED, AppealStatus
from app.features.billing import payments, tables
from app.features.efficiency import totals
from app.features.efficiency.figures import Selection, of
from app.features.efficiency.queries import Rates
from app.formats.writers.table import Export
from app.rules.efficiency import Figures, euro, percent
from app.rules.month import Month
from app.rules.payout import COLLECT
from app.storage.scope import EVERYONE


class Heat(NamedTuple):
    participant: str
    business_day: date
    instructions: int
    own_count: int
    own_rate_by_count: Decimal
    own_rate_by_value: Decimal


def heat(rates: Rates, only: list[str] | None = None) -> list[Heat]:
    """The fails that each participant caused, on each day of the period's last month."""
    rows = rates.reader.of_csd(totals.FIRM_DAY, rates.wanted.over(1))
    if only is not None:
        rows = rows.filter(pl.col("participant").is_in(pl.Series(only, dtype=pl.String).implode()))
    return [
        Heat(bic, day, int(count.total), int(count.caused), percent(count.caused_rate), percent(value.caused_rate))
        for (bic, day), (count, value, _) in rates.reader.tally(rows, rates.on, "participant", "day").items()
    ]


class PenaltyMonth(NamedTuple):
    """In euro. What is collected is each firm's net, of all systems and instruments, and so less than is charged."""

    month: Month
    charged_count: int
    charged: Decimal
    removed_count: int
    removed: Decimal
    collected: Decimal
    collected_count: int


def collections(connection: Connection, wanted: Selection) -> list[payments.Payment]:
    """What firms have paid for the period's penalties."""
    y = tables.payments.c
    conditions = y.month.between(str(wanted.first), str(wanted.last)), y.direction == COLLECT
    return payments.find(connection, EVERYONE, *conditions, state=payments.SETTLED)


def penalty_months(rates: Rates) -> list[PenaltyMonth]:
    reader, trend = rates.reader, rates.trend
    rows = reader.of_csd(totals.REST, trend)
    charged, removed = (reader.by_month(of(rows, name)) for name in (totals.CHARGED, totals.REMOVED))
    paid: dict[Month, list[Fraction]] = defaultdict(list)
    for each in collections(rates.connection, trend):
        month = Month.parse(each.month)
        paid[month].append(each.amount * reader.in_euro(each.currency, month.last))

    def sums(figures: dict[Month, Figures], month: Month) -> tuple[int, Decimal]:
        count, value, _ = figures.get(month, Figures())
        return int(count.failed), euro(value.failed)

    return [
        PenaltyMonth(month, *sums(charged, month), *sums(removed, month), euro(sum(paid[month])), len(paid[month]))
        for month in sorted({*charged, *removed})
    ]


class AppealMonth(NamedTuple):
    """By the month of the earliest penalty appealed. Times run from lodging to the decision."""

    month: Month
    lodged: int
    accepted: int  # wholly or in part
    rejected: int
    withdrawn: int
    undecided: int
    median_hours: int | None
    longest_hours: int | None


def appeal_months(connection: Connection, trend: Selection) -> list[AppealMonth]:
    a = appeals.c
    query = select(a.month, a.status, a.lodged_at, a.ended_at).where(a.month.between(str(trend.first), str(trend.last)))
    months = defaultdict(list)
    for row in connection.execute(query.order_by(a.month)):
        months[row.month].append(row)
    found = []
    for month, rows in months.items():
        decided = [row for row in rows if row.status in (*GRANTED, AppealStatus.REJECTED)]
        hours = [-((row.lodged_at - row.ended_at) // timedelta(hours=1)) for row in decided]
        counts = (
            sum(row.status in statuses for row in rows)
            for statuses in (GRANTED, [AppealStatus.REJECTED], [AppealStatus.WITHDRAWN], UNDECIDED)
        )
        times = (median_low(hours), max(hours)) if hours else (None, None)
        found.append(AppealMonth._make((Month.parse(month), len(rows), *counts, *times)))
    return found


def export(name: str, kind: Any, rows: list[Any]) -> Export:
    """Of rows of one of the kinds above."""
    return Export(
        name, kind._fields, [[str(cell) if isinstance(cell, Month) else cell for cell in row] for row in rows]
    )
