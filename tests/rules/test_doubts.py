"""The thresholds of docs/doubts.md."""

from decimal import Decimal

import pytest
from msgspec.structs import asdict

from app.rules.doubts import Thresholds, jumps, steps, usual


def test_the_defaults_are_those_of_the_manual():
    assert asdict(Thresholds()) == {
        "price_factor": Decimal("1.5"),
        "exchange_rate_factor": Decimal("1.1"),
        "cash_rate_points": Decimal("1.5"),
        "day_total_factor": 10,
        "day_total_least": 1000,
        "small_day_factor": 3,
        "small_day_least": 20,
        "isd_age_days": 365,
        "exchange_rate_age_days": 7,
    }


@pytest.mark.parametrize(
    ("earlier", "expected"),
    [([7], 7), ([7, 900], 7), ([9, 1, 5], 5), ([9, 1, 5, 0], 5), ([9, 1, 5, 0, 2], 2), ([8, 8, 9, 1, 5, 0, 2], 2)],
)
def test_the_usual_value_is_the_median_of_the_last_five_and_an_even_count_drops_the_newest(earlier, expected):
    assert usual(earlier) == expected


@pytest.mark.parametrize(
    ("high", "factor", "expected"),
    [("150", "1.5", False), ("150.01", "1.5", True), ("100", "1.5", False), ("900", "0", False)],
)
def test_a_jump_is_more_than_the_factor_either_way(high, factor, expected):
    assert jumps(Decimal(high), 100, Decimal(factor)) is jumps(100, Decimal(high), Decimal(factor)) is expected


@pytest.mark.parametrize(
    ("rate", "points", "expected"),
    [("1", "1.5", False), ("1.01", "1.5", True), ("-2", "1.5", False), ("-2.01", "1.5", True), ("9", "0", False)],
)
def test_a_step_is_more_than_the_points_either_way(rate, points, expected):
    assert steps(Decimal(rate), Decimal("-0.5"), Decimal(points)) is expected
