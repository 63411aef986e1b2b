"""Fail rates, and the tests and deadlines that rest on them (RTS 12 to 15 and 39; ESMA's Guidelines)."""

from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from math import ceil
from operator import add
from typing import NamedTuple

from app.rules.calendar import Calendar
from app.rules.money import major, round_ratio
from app.rules.month import Month

Number = int | Fraction


class Limits(NamedTuple):
    valid_from: date
    citation: str
    monthly_business_day: int  # of the next month
    annual_day: tuple[int, int]  # the month and day of the next year
    top_participants: int
    top_isins: int
    derogation_value: int  # euro a year, at most
    derogation_rate: Fraction  # to be lower than
    shortfall: Fraction  # from the system's efficiency
    share_of_days: Fraction
    months: int


LIMITS = (
    Limits(
        date.min,
        "Delegated Regulation (EU) 2018/1229, Articles 12, 14 and 39, and Annex I",
        monthly_business_day=5,
        annual_day=(1, 20),
        top_participants=10,
        top_isins=20,
        derogation_value=2_500_000_000,
        derogation_rate=Fraction(5, 1000),
        shortfall=Fraction(15, 100),
        share_of_days=Fraction(10, 100),
        months=12,
    ),
)


def limits_on(day: date) -> Limits:
    return [each for each in LIMITS if each.valid_from <= day][-1]


class Tally(NamedTuple):
    """Instructions, by number or by exact value in euro. Every field but the first is a part of `failed`."""

    settled: Number = 0
    failed: Number = 0
    caused: Number = 0  # by the instruction's own participant, alone or with the other
    suffered: Number = 0  # caused by the counterparty alone
    cash: Number = 0  # reported as a failure to deliver cash
    on_isd: Number = 0  # on the first day on which it could have settled

    @property
    def total(self) -> Number:
        return self.settled + self.failed

    @property
    def securities(self) -> Number:
        return self.failed - self.cash

    def plus(self, other: "Tally") -> "Tally":
        return Tally(*map(add, self, other))

    def share(self, part: Number) -> Fraction:
        total = self.total
        return Fraction(part, total) if total else Fraction(0)

    @property
    def rate(self) -> Fraction:
        return self.share(self.failed)

    @property
    def caused_rate(self) -> Fraction:
        return self.share(self.caused)


class Figures(NamedTuple):
    by_count: Tally = Tally()
    by_value: Tally = Tally()
    at_market: int = 0  # how many of the instructions are valued at a reference price

    def plus(self, other: "Figures") -> "Figures":
        return Figures(
            self.by_count.plus(other.by_count), self.by_value.plus(other.by_value), self.at_market + other.at_market
        )

    @property
    def average_duration(self) -> Decimal | None:
        """In days, to one decimal (Guideline 11). There is none if nothing failed on its ISD."""
        value = self.by_value
        return _half_up(Fraction(value.failed, value.on_isd), 10).scaleb(-1) if value.on_isd else None


def _half_up(number: Number, times: int) -> Decimal:
    """For rates and durations: money is rounded in `money`."""
    return Decimal((2 * number.numerator * times // number.denominator + 1) // 2)


def percent(rate: Number) -> Decimal:
    return _half_up(rate, 10_000).scaleb(-2)


def euro(value: Number) -> Decimal:
    return major(round_ratio(value.numerator, value.denominator, "EUR", "half-up"), "EUR")


def rounded_to_add_up(parts: Sequence[Fraction], total: Decimal) -> list[Decimal]:
    """Parts of a rate, in percent to two decimals, that add up to `total`, which was rounded on its own.

    Each hundredth that is over or short goes to the part that rounding moved most the other way.
    """
    rounded = [_half_up(part, 10_000) for part in parts]
    while short := total.scaleb(2) - sum(rounded):
        step = 1 if short > 0 else -1
        errors = [step * (part * 10_000 - int(each)) for part, each in zip(parts, rounded, strict=True)]
        rounded[errors.index(max(errors))] += step
    return [each.scaleb(-2) for each in rounded]


def ranking(rates: Mapping[str, Fraction], places: int, name: Callable[[str], str] = str) -> list[str]:
    """Highest unrounded rate first, with all who tie for the last place, and ties by name (Guideline 14)."""
    order = sorted((key for key in rates if rates[key]), key=lambda key: (-rates[key], name(key)))
    return order[:places] + [key for key in order[places:] if rates[key] == rates[order[places - 1]]]


def has_ended(month: Month, calendar: Calendar, now: datetime) -> bool:
    return calendar.business_day_of(now) > month.last


def monthly_due(month: Month, calendar: Calendar) -> date:
    return calendar.shift(month.last, limits_on(month.last).monthly_business_day)


def annual_due(year: int) -> date:
    return date(year + 1, *limits_on(date(year, 12, 31)).annual_day)


def has_derogation(year: Figures, last_day: date) -> bool:
    """RTS 12(1): the system need not offer hold and release, or partial settlement."""
    limits = limits_on(last_day)
    lower_rate = min(year.by_count.rate, year.by_value.rate)
    return year.by_value.failed <= limits.derogation_value and lower_rate < limits.derogation_rate


def line(system: Tally, day: date, in_points: bool) -> Fraction | None:
    """The efficiency at or below which a day counts under RTS 39; none where the system settled nothing."""
    if not system.settled:
        return None
    efficiency, shortfall = 1 - system.rate, limits_on(day).shortfall
    return efficiency - shortfall if in_points else efficiency * (1 - shortfall)


def is_below(own: Tally, its_line: Fraction | None) -> bool:
    return its_line is not None and bool(own.total) and 1 - own.caused_rate <= its_line


def place_among(own: Fraction, others: Collection[Fraction], fewest: int) -> int | None:
    """From 1 for the lowest fail rate; ties share a place. Among too few, it would tell of another firm."""
    return 1 + sum(rate < own for rate in others) if len(others) >= fewest else None


def days_needed(active_days: int, day: date) -> int:
    """The fewest days below the line that make a participant's failing consistent and systematic."""
    return max(1, ceil(active_days * limits_on(day).share_of_days))
