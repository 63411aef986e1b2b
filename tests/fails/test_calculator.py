import csv
import io

import pytest

from tests.buyins.helpers import DISCLOSED, failing, nov, page, table
from tests.support import ALDER, BIRCH, BOND, CEDAR, FUND, SHARE, pair, text_of

ASKED = {"type": "DVP", "isin": SHARE, "quantity": "10000", "currency": "PLN", "isd": nov(10), "days": "3"}


def ask(client, status=200, **changes):
    answer = client.get("/calculator", query_string=ASKED | changes)
    assert answer.status_code == status
    return text_of(answer)


def test_the_calculator_prices_each_kind_of_instruction_over_a_holiday(csd):
    csd.settings(DISCLOSED)
    alder = csd.client("viewer", ALDER)
    for changes, total in (
        ({}, "150.00 PLN"),
        ({"kind": "LMFP"}, "150.00 PLN"),
        ({"type": "RVP"}, "187.50 PLN"),  # 500,000 × 4.5% ÷ 360 a day
        ({"market": "xsme"}, "37.50 PLN"),
        ({"isin": BOND, "quantity": "1 000 000"}, "29.40 PLN"),
        ({"type": "DFP", "isin": FUND, "quantity": "1000"}, "63.75 PLN"),  # 110,000 ÷ 1.10 × 4.25 × 0.5 bp
        ({"type": "DPFOD", "isin": "", "quantity": "", "amount": "360000", "currency": "EUR"}, "81.00 EUR"),
        ({"price": "12,5"}, "37.50 PLN"),
    ):
        assert f"Estimate for 3 settlement days, 10 Nov 2026 to 13 Nov 2026 {total}" in ask(alder, **changes), changes
    assert csd.penalties() == []


def test_the_calculator_is_no_way_to_learn_an_undisclosed_price(csd):
    alder = csd.client("participant", ALDER)
    assert "Give a price of your own" in ask(alder, 422)
    words = ask(alder, price="20")
    assert "13 Nov 2026 60.00 PLN" in words and "50.00" not in words
    assert "150.00 PLN" in ask(csd.client("manager"))


def test_the_calculator_says_what_is_wrong_with_a_question(csd):
    staff = csd.client("staff")
    for changes, cause in (
        ({"days": "251"}, "from 1 to 250"),
        ({"quantity": "Infinity"}, "not a finite number"),
        ({"quantity": "1,500"}, "write 1500 or 1.500"),
        ({"quantity": "-5"}, "is negative"),
        ({"quantity": ""}, "needs an ISIN and a quantity"),
        ({"quantity": "9" * 18}, "absurdly large"),
        ({"isin": "US0378331005"}, "no instrument US0378331005"),
        ({"isd": "9999-12-31"}, "is not a date"),
        ({"type": "DWP"}, "cash amount"),
        ({"currency": "ABC"}, "currency"),
    ):
        assert cause in ask(staff, 422, **changes).partition("Correct the")[0], changes
    assert "has no cash rate for USD" in ask(staff, type="RVP", currency="USD")


@pytest.fixture
def month(csd):
    late = {"matched_at": f"{nov(4)}T09:00:00", "status": "SETTLED"}
    csd.load(
        failing(2, 3)
        + pair("BOND", deliverer=CEDAR, isin=BOND, quantity="1000000")
        + pair("CASH", d={"reason": ""}, r={"reason": "MONY"})
        + failing(4, match_id="LATE", deliverer=BIRCH, receiver=CEDAR, **late)
    )
    return csd


def changes(rows):
    return {row["name"]: (row["paid"], row["would_pay"], row["change"]) for row in rows}


def test_a_replay_shows_the_change_per_participant_and_class_and_writes_nothing(month):
    before, manager = month.penalties(), month.client("manager")
    url = manager.post("/replays", data={"month": "2026-11", "liquid_shares": "2.5"}).location
    assert "Waiting for the worker" in page(manager, url)
    month.work()
    assert changes(table(manager, url + ".csv")) == {
        ALDER: ("100.00", "250.00", "-150.00"),
        BIRCH: ("162.50", "312.50", "0.00"),  # it pays 150 more for the late match, and gets 150 more from Alder
        CEDAR: ("9.80", "9.80", "150.00"),
        "SHRS": ("262.50", "562.50", "300.00"),
        "SOVR": ("9.80", "9.80", "0.00"),
    }
    words = page(manager, url)
    assert "All in PLN 5 272.30 PLN 572.30 PLN +300.00 PLN" in words and "[rates] liquid_shares = 2.5" in words
    assert month.penalties() == before


def test_adopting_the_replayed_rates_charges_what_the_replay_showed(month):
    result = month.run("replay", "2026-11", "--rate", "liquid_shares=1.37", "--rate", "sovereign_debt=0.33")
    would = {row["name"]: row["would_pay"] for row in csv.DictReader(io.StringIO(result.stdout))}
    assert (would[ALDER], would[CEDAR]) == ("137.00", "32.34")
    month.settings("[rates]\nliquid_shares = 1.37\nsovereign_debt = 0.33\n", "--from", nov(1))
    paid = month.amounts()
    assert (paid[nov(2), "M1", "SEFP", ALDER], paid[nov(2), "BOND", "SEFP", CEDAR]) == ("68.50 PLN", "32.34 PLN")


def test_a_replay_needs_known_and_sane_rates(csd):
    assert "is not a rate" in csd.run("replay", "2026-11", "--rate", "shares=1", status=1).output
    assert "liquid_shares=2.5" in csd.run("replay", "2026-11", "--rate", "2", status=2).output
    manager = csd.client("manager")
    for data, cause in (({}, "at least one rate"), ({"sme": "10001"}, "from 0 to 10,000"), ({"sme": "x"}, "finite")):
        answer = manager.post("/replays", data={"month": "2026-11"} | data)
        assert answer.status_code == 422 and cause in text_of(answer)
