"""A currency whose payment system is closed on the payment date, 28 December, is paid a day later (ECSDA 2.1.8)."""

import pytest

from tests.billing.steps import MONTH, PAYDAY, close, collect, fail, month, read_pdf, reissue, statement, three_firms
from tests.support import ALDER, BIRCH, text_of

CLOSURE = "date,closed\n2026-12-28,PLN\n"


@pytest.fixture
def two_currencies(csd):
    csd.load(fail("PLN", ALDER, BIRCH, 50) + fail("EUR", ALDER, BIRCH, 85, currency="EUR"))
    csd.load(CLOSURE)
    return csd


def open_dates(csd):
    rows = csd.export("payments", "--month", MONTH)
    return {(row["currency"], row["payment_date"]) for row in rows if row["status"] != "CANCELLED"}


def test_only_the_closed_currency_is_paid_later(two_currencies):
    said = close(two_currencies).stdout.replace("\u00a0", " ")
    assert "collect 20.00 EUR on 2026-12-28" in said and "collect 50.00 PLN on 2026-12-29" in said
    assert open_dates(two_currencies) == {("EUR", "2026-12-28"), ("PLN", "2026-12-29")}
    collect(two_currencies.at(PAYDAY), (ALDER, "50.00"))
    month(two_currencies, "distribute")
    paid_out = [row for row in two_currencies.export("payments", "--month", MONTH) if row["direction"] == "DISTRIBUTE"]
    assert "DISTRIBUTED" not in {row["status"] for row in paid_out}
    month(two_currencies.at("2026-12-29T13:00:00+01:00"), "distribute")
    paid_out = [row for row in two_currencies.export("payments", "--month", MONTH) if row["direction"] == "DISTRIBUTE"]
    assert [row["currency"] for row in paid_out if row["status"] == "DISTRIBUTED"] == ["PLN"]


def test_a_closure_loaded_after_the_close_takes_a_reissue(csd):
    close(three_firms(csd))
    csd.load(CLOSURE)
    assert open_dates(csd) == {("PLN", "2026-12-28")}
    month(csd, "cancel", "--reason", "The payment system is closed")
    reissue(csd)
    assert open_dates(csd) == {("PLN", "2026-12-29")}


@pytest.mark.one_database
def test_a_participant_is_told_each_currencys_day_before_the_close(two_currencies):
    page = text_of(two_currencies.client("participant", ALDER).get(f"/nets?month={MONTH}"))
    for words in (page, read_pdf(statement(two_currencies, ALDER))[0]):
        assert all(f"{day} Dec 2026" in words.replace("\u00a0", " ") for day in (28, 29))
