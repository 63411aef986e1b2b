"""Rates, rankings, deadlines, and the tests of RTS 12 and 39."""

from decimal import Decimal
from fractions import Fraction

import pytest

from app.rules import efficiency as rules
from app.rules.efficiency import Figures, Tally
from app.rules.month import Month
from tests.rules.cases import calendar, day, moment

ON = day("2026-12-31")


def test_a_rate_is_the_failed_part_of_all_that_was_due():
    tally = Tally(settled=14, failed=7, caused=3, cash=2)
    assert (tally.total, tally.rate, tally.caused_rate, tally.securities) == (21, Fraction(1, 3), Fraction(1, 7), 5)
    assert Tally().rate == Tally().caused_rate == 0


def test_figures_add_up_field_by_field():
    one, other = Figures(Tally(1, 2, 3, 4, 5, 6), Tally(7, 8), 1), Figures(Tally(10, 20, 30, 40, 50, 60), Tally(70), 2)
    assert one.plus(other) == Figures(Tally(11, 22, 33, 44, 55, 66), Tally(77, 8), 3)


@pytest.mark.parametrize(
    ("rate", "text"),
    [
        ("0", "0.00"),
        ("1", "100.00"),
        ("1/3", "33.33"),
        ("2/3", "66.67"),
        ("3/8", "37.50"),
        ("0.00125", "0.13"),
        ("0.0012499", "0.12"),
    ],
)
def test_a_percentage_has_two_decimals_and_rounds_half_up(rate, text):
    assert str(rules.percent(Fraction(rate))) == text


@pytest.mark.parametrize(
    ("value", "text"), [(0, "0.00"), (7, "7.00"), (Fraction("1.005"), "1.01"), (Fraction("1.0049"), "1.00")]
)
def test_a_value_in_euro_is_rounded_half_up_to_the_cent(value, text):
    assert str(rules.euro(value)) == text


@pytest.mark.parametrize(
    ("failed", "on_isd", "days"), [(345, 145, "2.4"), (5, 4, "1.3"), (1249, 1000, "1.2"), (7, 7, "1.0")]
)
def test_the_average_duration_is_all_failed_value_over_that_which_failed_on_its_isd(failed, on_isd, days):
    duration = Figures(Tally(failed=1, on_isd=1), Tally(failed=failed, on_isd=on_isd)).average_duration
    assert isinstance(duration, Decimal) and str(duration) == days


def test_there_is_no_duration_where_nothing_failed_on_its_isd():
    assert Figures(by_value=Tally(failed=5)).average_duration is None


def test_a_ranking_uses_unrounded_rates_and_leaves_out_those_who_did_not_fail():
    rates = {"A": Fraction("0.10001"), "B": Fraction("0.10002"), "C": Fraction(0), "D": Fraction(1, 2)}
    assert rules.ranking(rates, 10) == ["D", "B", "A"]
    assert rules.ranking(rates, 2) == ["D", "B"]


def test_all_who_tie_for_the_last_place_are_ranked_in_the_order_of_their_names():
    rates = {"Z": Fraction(9), "X": Fraction(5), "Y": Fraction(5), "W": Fraction(5), "V": Fraction(4)}
    assert rules.ranking(rates, 2) == ["Z", "W", "X", "Y"]
    assert rules.ranking(rates, 1) == ["Z"]
    assert rules.ranking(rates, 2, {"Z": "z", "Y": "a", "X": "b", "W": "c", "V": "d"}.get) == ["Z", "Y", "X", "W"]


def test_the_monthly_report_is_due_on_the_fifth_business_day_and_the_annual_on_20_january():
    assert rules.monthly_due(Month(2026, 11), calendar()) == day("2026-12-07")
    assert rules.monthly_due(Month(2026, 12), calendar(holidays=(day("2027-01-01"), day("2027-01-06")))) == day(
        "2027-01-11"
    )
    assert rules.annual_due(2026) == day("2027-01-20")


@pytest.mark.parametrize(
    ("month", "now", "ended"),
    [
        (11, "2026-11-30T21:00", False),
        (11, "2026-11-30T21:01", True),
        (10, "2026-10-30T20:00", False),
        (10, "2026-10-31T09:00", True),
    ],
)
def test_a_month_ends_with_its_last_business_day(month, now, ended):
    assert rules.has_ended(Month(2026, month), calendar(), moment(now)) is ended


def test_limits_apply_from_their_date(monkeypatch):
    first = rules.LIMITS[0]
    second, third = (first._replace(valid_from=day(text)) for text in ("2027-07-01", "2028-01-01"))
    monkeypatch.setattr(rules, "LIMITS", (first, second, third))
    assert [rules.limits_on(day(text)) for text in ("2027-06-30", "2027-07-01", "2028-01-01")] == [first, second, third]


@pytest.mark.parametrize(
    ("by_count", "by_value", "eligible"),
    [
        ((996, 4), (0, 2_500_000_000), True),
        ((996, 4), (0, Fraction("2500000000.01")), False),
        ((0, 1), (996, 4), True),
        ((995, 5), (995, 5), False),
    ],
)
def test_the_derogation_needs_a_small_value_and_either_rate_below_half_a_percent(by_count, by_value, eligible):
    assert rules.has_derogation(Figures(Tally(*by_count), Tally(*by_value)), ON) is eligible


def test_the_line_is_fifteen_percent_or_fifteen_points_below_the_system():
    assert rules.line(Tally(80, 20), ON, in_points=False) == Fraction("0.68")
    assert rules.line(Tally(80, 20), ON, in_points=True) == Fraction("0.65")
    assert rules.line(Tally(0, 20), ON, in_points=False) is None


def test_only_own_fails_bring_a_participant_to_the_line_and_being_on_it_counts():
    line = Fraction("0.68")
    assert rules.is_below(Tally(68, 32, caused=32), line)
    assert not rules.is_below(Tally(0, 100, caused=31), line)
    assert not rules.is_below(Tally(0, 100, caused=100), None)
    assert not rules.is_below(Tally(), Fraction(1))


@pytest.mark.parametrize(("active", "needed"), [(0, 1), (1, 1), (10, 1), (11, 2), (250, 25), (251, 26)])
def test_it_takes_a_tenth_of_the_active_days(active, needed):
    assert rules.days_needed(active, ON) == needed


def test_a_place_is_shared_in_a_tie_and_withheld_among_too_few():
    assert rules.place_among(2, [1, 2, 3], 3) == 2
    assert rules.place_among(0, [1, 2, 3], 3) == 1
    assert rules.place_among(4, [1, 2, 3], 3) == 4
    assert rules.place_among(2, [1, 2, 3], 4) is None


def test_a_rate_a_hair_below_the_half_is_rounded_down():
    assert str(rules.percent(Fraction(12_345, 100_000) - Fraction(1, 10**30))) == "12.34"


@pytest.mark.parametrize(
    ("millionths", "total", "expected"),
    [
        ([1040, 2060], "0.31", "0.10 0.21"),
        ([3030, 1040, 2035], "0.61", "0.30 0.11 0.20"),
        ([3070, 1060, 2065], "0.62", "0.31 0.10 0.21"),
        ([140, 145, 130, 142, 135], "0.07", "0.01 0.02 0.01 0.02 0.01"),
        ([150, 150, 150, 150], "0.06", "0.01 0.01 0.02 0.02"),
        ([990_010, 9_940, 30], "100.00", "99.00 1.00 0.00"),
    ],
)
def test_an_odd_hundredth_goes_to_the_part_that_rounding_moved_most(millionths, total, expected):
    parts = [Fraction(each, 1_000_000) for each in millionths]
    assert " ".join(map(str, rules.rounded_to_add_up(parts, Decimal(total)))) == expected
