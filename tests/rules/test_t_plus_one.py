"""Monday is 2 November 2026. A day of the usual pair costs its deliverer 50.00 PLN."""

from datetime import time

import pytest

from app.rules.penalty import Assessor
from app.rules.t_plus_one import STARTS, brought_forward, cycle, earlier_isd, first_chance, late_match
from tests.rules.cases import MONDAY, book, calendar, day, moment, pair


def nov(number):
    return day(f"2026-11-{number:02d}")


def traded_on_monday(matched, **changes):
    return pair(on="2026-11-09", isd="2026-11-04", matched=f"2026-11-{matched}", trade_date=nov(2), **changes)


def test_the_shorter_cycle_starts_on_the_day_that_the_law_sets():
    assert STARTS.isoformat() == "2027-10-11"


def test_the_cycle_counts_business_days_up_to_three():
    assert [cycle(calendar(), nov(5), nov(isd)) for isd in (4, 5, 6, 8, 9, 10, 11)] == [None, 0, 1, 1, 2, 3, 3]


def test_a_trade_date_is_believed_for_366_days():
    assert [cycle(calendar(), each, nov(2)) for each in (day("2025-11-01"), day("2025-10-31"), None)] == [3, None, None]


def test_the_isd_moves_to_the_business_day_after_the_trade_but_never_later():
    assert [earlier_isd(calendar(), nov(6), nov(isd)).day for isd in (6, 9, 10, 20)] == [6, 9, 9, 9]


@pytest.mark.parametrize(
    ("isd", "currency", "market", "own", "expected"),
    [
        (1, "PLN", None, None, "02T17:00"),
        (2, "PLN", None, time(12), "02T12:00"),
        (2, None, None, None, "02T18:30"),
        (2, "EUR", None, None, "03T16:00"),
        (5, "PLN", "XWAR", None, "09T17:00"),
    ],
)
def test_the_first_chance_is_the_cut_off_of_the_first_open_day(isd, currency, market, own, expected):
    closed = calendar([(MONDAY, "EUR"), ("2026-11-05", "XWAR"), ("2026-11-06", "XWAR")])
    found = first_chance(closed, nov(isd), currency, market, own)
    assert found == (nov(int(expected[:2])), moment(f"2026-11-{expected}"))


def test_a_pair_is_brought_forward_to_the_business_day_of_its_match():
    early = brought_forward(calendar(), traded_on_monday("04T21:01"))
    assert (early.isd, early.business_day) == (nov(3), nov(5))


@pytest.mark.parametrize(
    ("matched", "changes", "data", "expected"),
    [
        ("04T10:00", {}, {}, ("D", "CHARGED", "PLN", 5000, 5000)),
        ("06T10:00", {}, {}, ("D", "CHARGED", "PLN", 15000, 5000)),
        ("04T10:00", {"r": {"late_party": True}}, {}, ("R", "CHARGED", "PLN", 6250, 6250)),  # 500,000 at 4.5% / 360
        ("04T10:00", {"exempt": True}, {}, ("D", "NOT_CHARGED", None, 0, 0)),
        ("04T10:00", {}, {"insolvent": {"D": MONDAY}}, ("D", "NOT_CHARGED", None, 0, 0)),
        ("04T10:00", {}, {"price": {}}, ("D", "UNPRICED", None, 0, 0)),
    ],
)
def test_the_extra_cost_of_a_late_match_is_that_of_the_days_before_the_real_isd(matched, changes, data, expected):
    assert late_match(Assessor(book(**data)), traded_on_monday(matched, **changes)) == expected
