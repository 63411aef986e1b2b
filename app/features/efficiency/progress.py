"""Whether settlement is getting better, and who and what changed it. Nothing here needs a request.

Efficiency is 100% less the fail rate. `by` is "count" or "value".
"""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from app.features.efficiency.figures import Selection
from app.features.efficiency.queries import Cost, Line, Rates
from app.rules.efficiency import Figures, Tally, rounded_to_add_up
from app.rules.month import Month


class Period(NamedTuple):
    wanted: Selection
    line: Line
    efficiency: Decimal
    cost: Cost
    months_loaded: int  # of which any day is


class Progress(NamedTuple):
    """An earlier period is None if it has no instructions."""

    now: Period
    before: Period | None  # as long, and just before
    last_year: Period | None  # the same months; for twelve months, that is `before`
    target: Decimal | None


class Point(NamedTuple):
    """One month or day of a trend."""

    line: Line
    efficiency: Decimal
    system: Decimal | None  # None where it is withheld
    target: Decimal | None


class Contributor(NamedTuple):
    key: str | None  # None stands for all the others together
    points: Decimal  # of efficiency: below zero, it made things worse
    fails_before: int
    fails_now: int


def _efficiency(line: Line, by: str) -> Decimal:
    return 100 - ((line.rate_by_count if by == "count" else line.rate_by_value) or Decimal("0.00"))


def _is_measured(rates: Rates) -> bool:
    """A late match can put fails into a period of which no day is loaded. They alone would give it a rate of 100%."""
    return bool(rates.figures.by_count.total and rates.loaded_days)


def _period(rates: Rates, by: str) -> Period | None:
    if not _is_measured(rates):
        return None
    line, months = rates.summary(), {Month.of(day) for day in rates.loaded_days}
    return Period(rates.wanted, line, _efficiency(line, by), rates.cost(), len(months))


def target(rates: Rates, month: Month, by: str) -> Decimal | None:
    """That in force on the month's last day. A month that had none is measured against today's."""
    both = (each.efficiency for each in (rates.calendar.settings.on(month.last), rates.settings))
    return next(filter(None, (each.target_by_count if by == "count" else each.target_by_value for each in both)), None)


def progress(rates: Rates, by: str) -> Progress | None:
    """None if the period has no instructions."""
    if not (now := _period(rates, by)):
        return None
    before, last_year = (_period(rates.earlier(months), by) for months in (rates.wanted.months, 12))
    return Progress(now, before, last_year, target(rates, rates.wanted.last, by))


def trend(rates: Rates, by: str, step: str = "month") -> list[Point]:
    """By "month", for thirteen months; or by "day", for the period."""
    points = []
    for line in rates.by_month() if step == "month" else rates.by_day():
        system = line.system_rate_by_count if by == "count" else line.system_rate_by_value
        month = Month.of(line.key) if isinstance(line.key, date) else line.key
        aim = target(rates, month, by)
        points.append(Point(line, _efficiency(line, by), None if system is None else 100 - system, aim))
    return points


def contributors(rates: Rates, dimension: str, by: str, most: int | None = 4) -> list[Contributor]:
    """The change in efficiency from the period before, split by "caused_by", "reason" or another dimension.

    A group's fails take their share of all instructions from the efficiency, so its part of the change is the fall
    in that share. The `most` largest come first, then the others; the points add up to the change as it is shown.
    """
    periods = rates.earlier(rates.wanted.months), rates
    if not all(map(_is_measured, periods)):
        return []
    before, now = (each.groups(dimension) for each in periods)

    def measured(figures: Figures) -> Tally:
        return figures.by_count if by == "count" else figures.by_value

    def share(groups: dict[str, Figures], whole: Rates, key: str) -> Fraction:
        return measured(whole.figures).share(measured(groups.get(key, Figures())).failed)

    def fails(groups: dict[str, Figures], keys: list[str]) -> int:
        return sum(int(groups[key].by_count.failed) for key in keys if key in groups)

    failing = sorted({key for groups in (before, now) for key, each in groups.items() if each.by_count.failed})
    moves = {key: share(before, periods[0], key) - share(now, rates, key) for key in failing}
    order = sorted(moves, key=lambda key: -abs(moves[key]))
    named = most if most is not None and len(order) > most + 1 else len(order)
    parts: dict[str | None, list[str]] = {key: [key] for key in order[:named]}
    if others := order[named:]:
        parts[None] = others
    change = _efficiency(rates.summary(), by) - _efficiency(periods[0].summary(), by)
    points = rounded_to_add_up([sum((moves[key] for key in keys), Fraction(0)) for keys in parts.values()], change)
    return [
        Contributor(name, each, fails(before, keys), fails(now, keys))
        for (name, keys), each in zip(parts.items(), points, strict=True)
    ]
