"""When ESMA's files apply. 30 October 2026 is a Friday."""

import pytest

from app.rules.month import ALWAYS
from app.rules.register_dates import earliest_start, is_news, start
from app.rules.registers import NO_VENUE, Liquidity, Listing
from tests.rules.cases import MONDAY, calendar, day

FRIDAY = day("2026-10-30")


def test_no_day_that_is_loaded_is_reached():
    assert [earliest_start(calendar(), each) for each in (None, FRIDAY)] == [ALWAYS, day(MONDAY)]


@pytest.mark.parametrize(
    ("earliest", "applies_from", "valid_from", "due"),
    [
        ("2026-10-01", None, MONDAY, MONDAY),
        ("2026-11-05", None, "2026-11-05", MONDAY),
        ("2026-10-01", day("2026-04-01"), MONDAY, MONDAY),
        ("2026-10-01", day("2027-04-01"), "2027-04-01", "2027-04-01"),
    ],
)
def test_a_file_applies_from_the_next_business_day(earliest, applies_from, valid_from, due):
    assert start(calendar(), day(earliest), FRIDAY, applies_from) == (day(valid_from), f"{due} 2026-10-30")


@pytest.mark.parametrize(
    ("liquid", "own_row", "expected"),
    [(False, 1, True), (True, 1, False), (True, 2, True), (True, 8, True), (True, 9, False)],
)
def test_a_repeat_is_news_only_after_a_row_of_the_csds_own(liquid, own_row, expected):
    old, new = Liquidity(day(MONDAY), "first", True), Liquidity(day("2026-11-09"), "second", liquid)
    assert is_news(new, old, [day(f"2026-11-0{own_row}")]) is expected
    assert is_news(new, None, [])


@pytest.mark.parametrize(
    ("mic", "reported", "expected"), [(NO_VENUE, "2", True), (NO_VENUE, "1", False), ("XETR", "2", False)]
)
def test_the_same_listing_is_news_after_a_full_file_lacked_the_instrument(mic, reported, expected):
    old = Listing(day(MONDAY), "1", "XWAR", "ESVUFR", "PLN", None, None, False)
    between, new = old._replace(mic=mic, reported=reported), old._replace(valid_from=day("2026-11-09"), reported="3")
    assert is_news(new, old, [], [old, between]) is expected
