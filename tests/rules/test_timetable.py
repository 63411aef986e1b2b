import pytest

from app.rules.month import Month
from app.rules.settings import TimetableDays
from app.rules.timetable import timetable
from tests.rules.cases import calendar, day, settings


def days_of(month, **days):
    return [each.day for each in timetable(Month.parse(month), calendar(**days))]


# November 2026 begins on a Sunday, so its penalty business days 10 to 18 are 13, 16-20 and 23-25.
@pytest.mark.parametrize(
    ("closed", "expected"),
    [
        ([], [13, 16, 17, 19, 20, 25]),
        ([2, 11], [13, 16, 17, 19, 20, 25]),
        ([13], [12, 16, 17, 19, 20, 25]),
        ([16], [12, 13, 17, 19, 20, 25]),
        ([12, 16, 17], [11, 13, 13, 19, 20, 25]),
        ([19, 20], [13, 16, 17, 18, 18, 25]),
        ([25, 26, 27], [13, 16, 17, 19, 20, 30]),
    ],
)
def test_a_closed_day_still_counts_and_moves_a_deadline_earlier_but_payment_later(closed, expected):
    dates = [f"2026-11-{number:02d}" for number in closed]
    assert days_of("2026-10", holidays=tuple(map(day, dates))) == expected
    assert days_of("2026-10", closures=[(each, "ALL") for each in dates]) == expected


def test_new_years_day_and_christmas_day_do_not_count():
    assert days_of("2026-12") == [15, 18, 19, 21, 22, 27]
    assert days_of("2024-11")[-1] == 26


def test_the_numbers_are_those_in_force_when_the_next_month_begins():
    later = [("2026-11-01", settings(timetable=TimetableDays(payment=17))), ("2026-11-02", settings())]
    assert days_of("2026-10", later=later)[-1] == 24


@pytest.mark.parametrize(("closed", "expected"), [([], [13, 16, 18, 19, 23, 25]), ([2, 11], [13, 16, 20, 23, 23, 25])])
def test_t2s_counts_its_last_recalculation_in_business_days_and_the_report_waits_for_it(closed, expected):
    holidays = tuple(day(f"2026-11-{number:02d}") for number in closed)
    numbers = TimetableDays(adjustments=13, instructions=16)
    assert days_of("2026-10", platform="T2S", timetable=numbers, holidays=holidays) == expected
