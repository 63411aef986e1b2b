from decimal import Decimal

import pytest

from app.rules.tolerance import tolerance


@pytest.mark.parametrize(
    ("amount", "rate", "expected"),
    [("100000", "1", "2"), ("100000.01", "1", "25"), ("425000", "4.25", "8.50"), ("425000.01", "4.25", "106.25")],
)
def test_two_euro_up_to_a_hundred_thousand_and_twenty_five_above(amount, rate, expected):
    assert tolerance(Decimal(amount), Decimal(rate)) == Decimal(expected)
