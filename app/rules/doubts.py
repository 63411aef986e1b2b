"""When a value is so far from the ones before it that staff should look at it. No law sets these thresholds."""

from collections.abc import Sequence
from decimal import Decimal
from typing import TypeVar

from msgspec import Struct

from app.rules.money import EXACT

Number = TypeVar("Number", Decimal, int)
LOOK_BACK = 5  # earlier values, of which the middle one is the usual value


class Thresholds(Struct, frozen=True):
    """`[doubts]` in the settings. A factor, a number of points or an age of 0 turns its check off."""

    price_factor: Decimal = Decimal("1.5")
    exchange_rate_factor: Decimal = Decimal("1.1")
    cash_rate_points: Decimal = Decimal("1.5")
    day_total_factor: Decimal = Decimal(10)
    day_total_least: Decimal = Decimal(1000)  # in euro: a smaller difference is never doubted
    small_day_factor: Decimal = Decimal(3)
    small_day_least: int = 20  # pairs: a system whose usual day is smaller is never doubted
    isd_age_days: int = 365
    exchange_rate_age_days: int = 7


def usual(earlier: Sequence[Number]) -> Number:
    """The median of the last few values, given oldest first. So one wrong value casts no doubt on the next."""
    recent = earlier[-LOOK_BACK:]
    odd = recent if len(recent) % 2 else recent[:-1]
    return sorted(odd)[len(odd) // 2]


def jumps(value: Decimal | int, before: Decimal | int, factor: Decimal) -> bool:
    """Whether the larger of the two is more than `factor` times the smaller."""
    low, high = sorted((value, before))
    return bool(factor) and high > EXACT.multiply(factor, low)


def steps(value: Decimal, before: Decimal, points: Decimal) -> bool:
    """For interest rates, which can be zero or negative."""
    return bool(points) and abs(value - before) > points
