"""The rulings that changed with the ECSDA framework of 2024, under both editions."""

import pytest

from app.rules.edition import CURRENT, FIRST
from app.rules.penalty import Assessor
from tests.rules.cases import MONDAY, book, pair


def blamed(of, edition=CURRENT, **data):
    return " ".join(f"{each.side} {each.rule}" for each in Assessor(book(**data), edition).penalties(of))


@pytest.mark.parametrize("code", ["PRSY", "CSDH", "CVAL", "CDLR"])
def test_a_hold_counts_whoever_set_it(code):
    assert blamed(pair(reasons=("LACK", code))) == "R HOLD"
    assert blamed(pair(reasons=("LACK", code)), FIRST) == "D LACK"
    assert blamed(pair(reasons=(code, "HOLD"))) == "D BOTH_HOLD R BOTH_HOLD"
    assert blamed(pair(reasons=(code, "HOLD")), FIRST) == "R HOLD"


@pytest.mark.parametrize("leg", "dr")
def test_a_realignment_on_either_leg_is_exempt(leg):
    realignment = pair(**{leg: {"transaction_type": "REAL"}})
    assert (blamed(realignment), blamed(realignment, FIRST)) == ("", "D LACK")


@pytest.mark.parametrize("edition", [FIRST, CURRENT])
def test_the_exempt_transaction_types_are_a_setting(edition):
    def of(kind):
        return blamed(pair(d={"transaction_type": kind}), edition, exempt_transaction_types=("PORT",))

    assert [of(kind) for kind in ("PORT", "CORP", "REAL")] == ["", "D LACK", "D LACK"]
    assert blamed(pair(d={"transaction_type": "CORP"}), edition) == ""


def test_the_payment_of_penalties_is_not_charged():
    payment = pair("DPFOD", reasons=("MONY", None), isin="LU2128008567")
    assert (blamed(payment), blamed(payment, FIRST)) == ("", "D MONY")


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"instructing_party": "R"}, "R INSTRUCTING_PARTY"),
        ({"instructing_party": "D"}, "D INSTRUCTING_PARTY"),
        ({"instructing_party": "a trading venue"}, "D ALREADY_MATCHED"),
        ({"instructing_party": "R", "d": {"late_party": True}}, "D LATE_PARTY"),
        ({"instructing_party": "R", "already_matched": False}, "D ENTERED_LAST"),
    ],
)
def test_the_party_that_sent_both_legs_late_pays(changes, expected):
    late = {"on": "2026-11-04", "isd": MONDAY, "matched": "2026-11-04T10:00", "status": "SETTLED"}
    (penalty,) = Assessor(book()).penalties(pair(**late | {"already_matched": True} | changes))
    assert f"{penalty.type} {penalty.side} {penalty.rule}" == f"LMFP {expected}"


@pytest.mark.parametrize(
    ("usd", "pln", "edition", "flags"),
    [
        ("2026-10-26", "2026-10-26", CURRENT, ""),
        ("2026-10-25", MONDAY, CURRENT, "STALE_RATE"),
        (MONDAY, "2026-10-25", CURRENT, "STALE_RATE"),
        ("2026-10-25", "2026-10-25", FIRST, ""),
    ],
)
def test_an_exchange_rate_over_seven_days_old_is_flagged(usd, pln, edition, flags):
    data = book(price={MONDAY: "110 USD"}, euro_rates={"USD": {usd: "1.10"}, "PLN": {pln: "4.25"}})
    (penalty,) = Assessor(data, edition).penalties(pair())
    assert (penalty.amount, penalty.flags) == (42500, flags)  # 10,000 × 110 ÷ 1.10 × 4.25 × 1 bp


def test_an_old_price_and_an_old_rate_are_both_flagged():
    (penalty,) = Assessor(book(price="110 USD")).penalties(pair())
    assert penalty.flags == "STALE_PRICE STALE_RATE"
