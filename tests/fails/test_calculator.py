from tests.buyins.helpers import DISCLOSED, nov
from tests.support import ALDER, BOND, FUND, SHARE, text_of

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
        ({"quantity": "4.000"}, "write 4,000 or 4"),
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
