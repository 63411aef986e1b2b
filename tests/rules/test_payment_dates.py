"""September 2026 is instructed on Wednesday 21 October, PBD 15, and paid on Monday 26 October, PBD 18."""

import pytest

from app.rules.month import Month
from app.rules.payment_dates import instruction_dates, later_payment_days, payment_day
from tests.rules.cases import calendar, day, settings

SEPTEMBER = Month.parse("2026-09")


def closed(*closures):
    return calendar([(f"2026-10-{number}", what) for number, what in closures])


@pytest.mark.parametrize(
    ("closures", "pln", "eur"),
    [
        ([], 26, 26),
        ([(26, "PLN")], 27, 26),
        ([(26, "PLN"), (27, "ALL")], 28, 26),
        ([(26, "ALL"), (27, "EUR")], 27, 28),
        ([(26, "APMT")], 27, 27),
        ([(26, "FOP"), (26, "XSME")], 26, 26),
    ],
)
def test_a_closed_currency_alone_is_paid_later(closures, pln, eur):
    assert [payment_day(SEPTEMBER, closed(*closures), each).day for each in ("PLN", "EUR")] == [pln, eur]


@pytest.mark.parametrize(
    ("reissued", "closures", "trade", "payment"),
    [
        (None, [], "10-21", "10-26"),
        (None, [(26, "PLN")], "10-21", "10-27"),
        (19, [], "10-21", "10-26"),
        (23, [], "10-23", "10-26"),
        (24, [], "10-26", "10-26"),  # a Saturday
        (26, [], "10-26", "10-28"),
        (26, [(26, "PLN")], "10-26", "10-27"),
        (28, [(30, "PLN")], "10-28", "11-02"),
    ],
)
def test_a_reissue_keeps_the_payment_date_or_leaves_two_days_to_fund(reissued, closures, trade, payment):
    found = instruction_dates(SEPTEMBER, closed(*closures), "PLN", reissued and day(f"2026-10-{reissued}"))
    assert found == (day(f"2026-{trade}"), day(f"2026-{payment}"))


def test_only_the_closed_currencies_of_that_month_are_listed_as_paid_later():
    assert later_payment_days(SEPTEMBER, closed()) == {}
    closures = [("2026-10-26", "PLN"), ("2026-10-26", "JPY"), ("2026-10-27", "JPY"), ("2026-10-26", "USD")]
    versions = [("2026-09-30", settings()), ("2026-10-01", settings(currencies=("USD",)))]
    found = later_payment_days(SEPTEMBER, calendar(closures, versions, currencies=("EUR",)))
    assert found == {"PLN": day("2026-10-27"), "JPY": day("2026-10-28")}
