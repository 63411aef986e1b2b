"""Doubts about a whole day: its total, and its size. They are read from roll-ups, and so need no storing."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from datetime import date
from decimal import Decimal

from sqlalchemy import Connection, func, select

from app.features.loading.doubts.doubt import Doubt, Kind, Stake
from app.ledger import archive
from app.ledger.reference.queries import load_euro_rates
from app.ledger.tables import day_totals
from app.rules.calendar import Calendar
from app.rules.doubts import LOOK_BACK, Thresholds, jumps, usual
from app.rules.enums import PenaltyStatus
from app.rules.money import major

_FEWEST_DAYS = 2  # before which nothing is usual
t = day_totals.c


def stakes(
    connection: Connection, calendar: Calendar, limits: Thresholds, is_open: Callable[[date], bool]
) -> Iterator[Stake]:
    """Days before the activation are history: they charge nothing, and are not doubted."""
    sizes: dict[str, dict[date, int]] = defaultdict(dict)
    for batch in archive.in_force(connection):
        if batch.business_day >= calendar.settings.on(batch.business_day).activation:
            sizes[batch.sss][batch.business_day] = batch.pair_count
    for sss, by_day in sizes.items():
        for day, size, before, since in _against_usual(by_day, is_open):
            if size < before >= limits.small_day_least and jumps(size, before, limits.small_day_factor):
                yield Stake(day, Doubt(Kind.SMALL_DAY, "", day, Decimal(size), Decimal(before), sss=sss, since=since))
    loaded = {day for by_day in sizes.values() for day in by_day}
    if days := sorted(day for day in loaded if not calendar.settings.on(day).platform):  # T2S answers for its amounts
        yield from _totals(connection, days, limits, is_open)


def _totals(
    connection: Connection, days: list[date], limits: Thresholds, is_open: Callable[[date], bool]
) -> Iterator[Stake]:
    if (first_open := next((at for at, day in enumerate(days) if is_open(day)), None)) is None:
        return
    days = days[max(first_open - LOOK_BACK, 0) :]
    query = select(t.currency, t.business_day, func.sum(t["count"]), func.sum(t.amount)).where(
        t.business_day >= days[0]
    )
    query = query.where(t.status == PenaltyStatus.ACTIVE, t.link == "").group_by(t.currency, t.business_day)
    counts, totals = {}, defaultdict[str, dict[date, int]](dict)
    for currency, day, count, amount in connection.execute(query):
        counts[currency, day], totals[currency][day] = int(count), int(amount)
    euro_rates = load_euro_rates(connection, days[-1], days[-1])
    for currency, by_day in totals.items():
        least = limits.day_total_least * (euro_rates.value(currency, days[-1]) or 1)
        for day, total, before, since in _against_usual({day: by_day.get(day, 0) for day in days}, is_open):
            if jumps(total, before, limits.day_total_factor) and major(abs(total - before), currency) >= least:
                doubt = Doubt(
                    Kind.DAY_TOTAL, currency, day, major(total, currency), major(before, currency), since=since
                )
                yield Stake(day, doubt, counts.get((currency, day), 0), {currency: total})


def _against_usual(
    by_day: Mapping[date, int], is_open: Callable[[date], bool]
) -> Iterator[tuple[date, int, int, date]]:
    """Each open day's value, the usual one, and the first day that this was taken from."""
    days, values = list(by_day), list(by_day.values())
    for at in range(_FEWEST_DAYS, len(days)):
        if is_open(days[at]):
            first = max(at - LOOK_BACK, 0)
            yield days[at], values[at], usual(values[first:at]), days[first]
