"""Alder pays Birch 50.00 PLN at home, and a linked CSD reports a credit of 20.00 PLN, which is paid apart."""

import pytest

from tests.support import ALDER, BIRCH, CEDAR, LINK, pair, text_of


@pytest.fixture
def loaded(csd):
    settled = [row for name in "AB" for row in pair(name, deliverer=CEDAR, status="SETTLED")]
    csd.load([*pair(), *pair("S", status="SETTLED"), *settled])
    head = "calculated_by,reference,business_day,type,payer,payee,currency,revision,status,amount\n"
    csd.load(f"{head}{LINK},LND1,2026-11-02,SEFP,{LINK},{ALDER},PLN,1,ACTIVE,20.00\n")
    return csd.at("2026-11-03T09:00:00+01:00")


def home(csd, *bics, **limits):
    return text_of(csd.client("participant", *bics, **limits).get("/"))


def test_the_amount_to_fund_stands_before_the_net(loaded):
    words = home(loaded, ALDER)
    assert "To fund for this month so far, by 28 Dec 2026 50.00 PLN Paid to you separately: 20.00 PLN" in words
    assert "Net of all penalties: −30.00 PLN" in words and "Nothing to fund for this month so far 0.00 EUR" in words
    assert "To receive for this month so far 50.00 PLN" in home(loaded, BIRCH)
    assert "50.00 PLN Paid to you separately: 70.00 PLN Net of all penalties: +20.00 PLN" in home(loaded, ALDER, BIRCH)


def test_a_user_of_some_accounts_is_told_no_amount_to_fund(loaded):
    words = home(loaded, ALDER, accounts=["ALDR-ACC-1"])
    assert "Net of your accounts in PLN −50.00 PLN" in words and "o fund" not in words


def test_last_month_is_to_be_funded_before_and_after_its_close(loaded):
    due = "For November 2026, fund 50.00 PLN by 28 Dec 2026"
    assert due in home(loaded.at("2026-12-17T09:00:00+01:00"), ALDER)
    loaded.run("month", "close", "2026-11", "--override", "A test.")
    assert due in home(loaded, ALDER) and "Urgent" not in home(loaded, ALDER)
    assert "is to be funded by 28 Dec 2026 Urgent" in home(loaded.at("2026-12-23T09:00:00+01:00"), ALDER)


def test_the_fail_rate_stands_beside_the_systems(loaded):
    client = loaded.client("participant", ALDER)
    client.get("/efficiency")  # brings the roll-ups up to date, as the worker would
    assert "November 2026 50.00% The whole system: 25.00%" in text_of(client.get("/"))  # 1 of 2 pairs; 1 of 4


def test_the_largest_are_ranked_by_their_value_in_one_currency(csd):
    csd.load([*pair("IN-PLN", quantity="13000"), *pair("IN-EUR", quantity="20000", currency="EUR")])
    words = home(csd.at("2026-11-03T09:00:00+01:00"), ALDER).partition("Largest")[2]
    assert words.index("−23.53 EUR") < words.index("−65.00 PLN")  # 100.00 PLN ÷ 4.25
