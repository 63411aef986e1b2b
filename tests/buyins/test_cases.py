"""Alder fails to deliver 10,000 shares for 500,000 PLN to Birch. The extension period ends on Friday the 6th."""

import pytest

from tests.buyins.helpers import DISCLOSED, MANDATORY, confirmation, failing, listed, morning, nov, page, post, table
from tests.support import ALDER, BIRCH, BOND, CCP, CEDAR, FUND, SHARE, text_of

CASE = "/buy-ins/pair?match=M1"


def due(csd, settings=MANDATORY + DISCLOSED, actor=BIRCH, day=9, **columns):
    csd.settings(settings)
    csd.load(failing(6, **columns))
    return morning(csd, day).client("participant", actor)


def appointed(csd, **options):
    client = due(csd, **options)
    post(client, "VERIFIED")
    post(client, "AGENT_APPOINTED", agent="Willow")
    return client


def state(client, query=""):
    return [(row["status"], row["quantity"], row["due"]) for row in table(client, f"/buy-ins.csv?{query}")]


def test_a_buy_in_is_verified_appointed_executed_and_closed_and_the_other_side_sees_each_step(csd):
    birch, alder = due(csd), csd.client("participant", ALDER)
    assert state(alder) == state(birch, "role=act") == [("DUE", "10000", nov(9))] and state(alder, "role=act") == []
    post(birch, "VERIFIED")
    assert state(alder) == [("VERIFIED", "10000", nov(9))]
    post(birch, "AGENT_APPOINTED", agent="Willow <i>&", note="By phone")
    assert state(alder) == [("AGENT_APPOINTED", "10000", nov(13))]
    post(birch, "EXECUTED", quantity="10000", price="52.125", costs="300")
    assert state(alder) == [("EXECUTED", "0", nov(9))]
    words = page(alder, CASE)
    assert "10,000 × 52.125 PLN As notified 521,250.00 PLN" in words
    assert "(RTS 35(1)) 21,250.00 PLN" in words and "The failing party owes 21,550.00 PLN" in words
    assert "Willow <i>& By phone" in words and birch.email not in words and "Notify the next step" not in words
    post(birch, "CLOSED")
    assert state(alder) == [] and state(alder, "status=CLOSED") == [("CLOSED", "0", "")]
    words = page(alder, CASE)
    assert "Alder Bank has paid Brzoza (Łódź) in all 21,550.00 PLN" in words and "owes" not in words
    assert "The case is closed" in post(birch, "CLOSED", status=409)
    csd.run("verify")


def test_a_cheaper_buy_in_leaves_only_the_costs_to_pay(csd):
    birch = appointed(csd)
    post(birch, "EXECUTED", quantity="10000", price="48", costs="300")
    assert "(RTS 35(2)) 0.00 PLN Costs As notified (RTS 34) 300.00 PLN The failing party owes 300.00" in page(
        birch, CASE
    )


def test_a_step_too_early_out_of_order_or_by_the_wrong_party_is_refused_with_the_reason(csd):
    birch = due(csd, day=6)
    assert "runs until the end of 6 Nov 2026" in post(birch, "VERIFIED", status=409)
    csd.at(f"{nov(6)}T21:00:01+01:00")
    birch = csd.client("participant", BIRCH)
    assert "Only the receiving party, Brzoza (Łódź)" in post(csd.client("participant", ALDER), "VERIFIED", status=409)
    assert "Only the receiving party" in post(csd.client("staff"), "VERIFIED", route="record", status=409)
    post(csd.client("participant", BIRCH, accounts=["BRCH-ACC-2"]), "VERIFIED", status=404)
    for step in ("AGENT_APPOINTED", "EXECUTED", "DEFERRED", "CASH_COMPENSATION", "CLOSED"):
        assert "out of order. What can come next: verify" in post(birch, step, status=409)
    post(birch, "CONTRACTUAL", note="Ours", status=400)
    post(birch, "VERIFIED")
    assert "What can come next: appoint" in post(birch, "VERIFIED", status=409)
    assert "Name the buy-in agent" in post(birch, "AGENT_APPOINTED", status=409)
    assert "Only a CCP" in post(birch, "AGENT_APPOINTED", auction="y", status=409)
    assert state(birch) == [("VERIFIED", "10000", nov(9))]


def test_the_ccp_acts_on_what_it_clears_and_may_hold_an_auction(csd):
    ccp = due(csd, actor=CCP, place_of_clearing=CCP)
    assert "Only the CCP, Clearing House" in post(csd.client("participant", BIRCH), "VERIFIED", status=409)
    assert "RTS 21(b)" in post(ccp, "VERIFIED", ground="INSOLVENT", status=409)
    post(ccp, "VERIFIED")
    post(ccp, "AGENT_APPOINTED", auction="y")
    assert "By auction" in page(csd.client("participant", ALDER), CASE)


def test_staff_notify_for_a_ccp_that_is_no_participant(csd):
    birch = due(csd, place_of_clearing="OTHRDEFFXXX")
    post(csd.client("staff"), "VERIFIED", route="record")
    assert state(birch)[0][0] == "VERIFIED"


def test_a_buy_in_is_deferred_once_and_then_compensated_in_cash(csd):
    birch = appointed(csd, place_of_trade="XWAR")
    post(birch, "DEFERRED")
    assert state(birch) == [("DEFERRED", "10000", nov(19))]
    assert "only once" in post(birch, "DEFERRED", status=409)
    csd.load(f"date,isin,price,currency\n{nov(10)},{SHARE},53.50,PLN\n")
    birch = morning(csd, 12).client("participant", BIRCH)
    parts = {"payment_day": nov(12), "exchange": "-100", "entitlements": "2000", "interest": "0.50", "costs": "75"}
    assert "36,975.50 PLN" in post(birch, "CASH_COMPENSATION", **parts, status=200)
    assert state(birch)[0][0] == "DEFERRED"
    post(birch, "CASH_COMPENSATION", **parts)
    words = page(birch, CASE)
    assert "Market value on 10 Nov 2026 10,000 × 53.50 PLN The CSD's price of 10 Nov 2026 535,000.00 PLN" in words
    assert "Payment day: 12 Nov 2026 36,900.50 PLN" in words and "The failing party owes 36,975.50 PLN" in words
    assert state(birch) == [("CASH_COMPENSATION", "10000", nov(16))]
    assert [listed(csd, day)["M1"]["status"] for day in (6, 9, 12)] == ["EXTENSION", "DEFERRED", "CASH_COMPENSATION"]


@pytest.mark.parametrize(
    ("columns", "figures", "owed"),
    [
        ({}, {"price": "49"}, "0.00 PLN"),
        ({}, {"price": "49", "entitlements": "700"}, "700.00 PLN"),
        ({}, {"price": "50.01", "exchange": "-500"}, "0.00 PLN"),
        ({"type": "DFP", "trade_date": nov(2)}, {"price": "51"}, "10,000.00 PLN"),
        ({"type": "DFP"}, {"trade_price": "49.999"}, "10.00 PLN"),
        ({"type": "DWP", "trade_date": nov(2), "amount": "100"}, {"price": "51"}, "10,000.00 PLN"),
        ({"isin": BOND, "quantity": "1000000", "amount": "970000"}, {}, "10,000.00 PLN"),
        # 1,000,000 × 99.25% ÷ 4.25 = 233,529.41
        (
            {"isin": BOND, "quantity": "1000000", "amount": "230000", "currency": "EUR"},
            {"price": "99.25"},
            "3,529.41 EUR",
        ),
        ({"isin": FUND, "quantity": "1000", "amount": "420000"}, {}, "5,000.00 PLN"),  # 110,000 ÷ 1.10 × 4.25
        ({"settled_quantity": "7000", "settled_amount": "350000"}, {"price": "51"}, "3,000.00 PLN"),  # RTS 23
    ],
)
def test_where_a_buy_in_is_not_possible_the_compensation_follows_rts_32(csd, columns, figures, owed):
    birch = due(csd, day=13, **columns)
    post(birch, "VERIFIED", ground="CEASED")
    assert state(birch)[0][0] == "NOT_POSSIBLE"
    assert "out of order" in post(birch, "AGENT_APPOINTED", agent="Willow", status=409)
    post(birch, "CASH_COMPENSATION", payment_day=nov(13), **figures)
    assert f"The failing party owes {owed}" in page(birch, CASE)


def test_a_buy_in_against_an_insolvent_party_cannot_be_verified_as_possible(csd):
    csd.load(f"bic,name,insolvent_from\n{ALDER},Alder Bank,2026-11-05\n")
    birch = due(csd)
    assert "failing party is insolvent" in post(birch, "VERIFIED", status=409)
    post(birch, "VERIFIED", ground="INSOLVENT")


def test_figures_that_cannot_be_right_are_refused_and_kept_in_the_form(csd):
    birch = appointed(csd)
    for figures, status, cause in (
        ({"quantity": "10001", "price": "50"}, 409, "Only 10,000 remain"),
        ({"quantity": "0", "price": "50"}, 409, "Give the quantity"),
        ({"quantity": "5"}, 409, "and its price"),
        ({"quantity": "5", "price": "NaN"}, 422, "not a finite number"),
        ({"quantity": "5", "price": "9" * 18}, 409, "absurdly large"),
        ({"quantity": "5", "price": "50", "costs": "1.0001"}, 409, "at most 2 decimal places"),
        ({"quantity": "5", "price": "50", "note": "a" * 4001}, 422, "4,000 characters"),
    ):
        assert cause in post(birch, "EXECUTED", **figures, status=status), figures
    assert "must be 9 Nov 2026 or 10 Nov 2026" in post(birch, "CASH_COMPENSATION", payment_day=nov(6), status=409)
    typed = birch.post(CASE.replace("?", "/notify?"), data={"step": "EXECUTED", "EXECUTED-price": "5o.1"})
    assert 'value="5o.1"' in typed.text
    assert state(birch) == [("AGENT_APPOINTED", "10000", nov(13))]


def test_a_form_sent_twice_buys_once(csd):
    birch = appointed(csd)
    post(birch, "EXECUTED", quantity="1000", price="51", extra={"seen": "2"})
    assert "changed after" in post(birch, "EXECUTED", quantity="1000", price="51", extra={"seen": "2"}, status=409)
    assert state(birch) == [("PARTLY_EXECUTED", "9000", nov(13))]


def test_an_undisclosed_price_is_neither_used_nor_shown(csd):
    birch = appointed(csd, amount="400000")
    post(birch, "CASH_COMPENSATION", payment_day=nov(9))
    csd.settings(MANDATORY)
    words = page(birch, CASE)
    assert "Not disclosed" in words and "50.00" not in words and "500,000" not in words
    post(csd.client("staff"), "WITHDRAWN", route="record", note="Wrong day")
    assert "Give the closing price, for 6 Nov" in post(birch, "CASH_COMPENSATION", payment_day=nov(9), status=409)
    post(birch, "CASH_COMPENSATION", payment_day=nov(9), price="41")
    words = page(birch, CASE)
    assert "in all 10,000.00 PLN" in words and "Cash compensation Withdrawn" in words and "Wrong day" in words


@pytest.mark.parametrize(("status", "ending"), [("SETTLED", "settled"), ("CANCELLED", "was cancelled")])
def test_a_pair_that_ends_closes_its_case_unless_that_file_is_withdrawn(csd, status, ending):
    birch = appointed(csd)
    csd.load(failing(9, status=status))
    assert state(birch) == [] and f"The pair {ending} on 9 Nov 2026. That closed the case" in page(birch, CASE)
    assert "The case is closed" in post(birch, "DEFERRED", status=409)
    assert listed(csd, 9)["M1"]["status"] == "CLOSED" and listed(csd, 10) == {}
    csd.run("unload", 7)
    assert state(birch) == [("AGENT_APPOINTED", "10000", nov(13))]


def test_a_case_follows_its_remainder_which_is_charged_only_from_its_entry(csd):
    birch = appointed(csd)
    post(birch, "EXECUTED", quantity="4000", price="51")
    entered = {"entered_at": f"{nov(9)}T19:00:00", "matched_at": f"{nov(9)}T19:00:00", "buy_in_remainder": "Y"}
    rest = {"match_id": "REST", "quantity": "6000", "amount": "300000"} | entered
    birch = morning(csd, 12).client("participant", BIRCH)
    csd.load(
        failing(9, status="CANCELLED")
        + failing(9, **rest)
        + failing(10, **rest, settled_quantity="1000", settled_amount="50000")
    )
    assert {key[:3]: amount for key, amount in csd.amounts().items() if key[1] == "REST"} == {
        (nov(9), "REST", "LMFP"): "30.00 PLN",
        (nov(10), "REST", "SEFP"): "25.00 PLN",
    }
    assert state(birch) == [("PARTLY_EXECUTED", "5000", nov(13))]
    post(birch, "CASH_COMPENSATION", match="REST", payment_day=nov(12), price="52")
    assert "in all 14,000.00 PLN" in page(birch, CASE)  # 4,000 × 1 and 5,000 × 2
    csd.load(failing(12, **rest | {"quantity": "5000", "amount": "250000", "status": "CANCELLED"}))
    assert "The remainder was cancelled on 12 Nov 2026" in page(birch, CASE)


def test_by_default_only_a_contractual_buy_in_that_staff_record_has_steps(csd):
    birch, staff = due(csd, settings="", day=6), csd.client("staff")
    assert "not in force" in post(birch, "VERIFIED", status=409)
    post(staff, "CONTRACTUAL", route="record", status=422)
    assert "business day" in post(staff, "CONTRACTUAL", route="record", note="x", extension_ends=nov(7), status=409)
    post(staff, "CONTRACTUAL", route="record", note="Clause 12", extension_ends=nov(4))
    assert "already has a case" in post(staff, "CONTRACTUAL", route="record", note="Again", status=409)
    assert [(row["status"], row["basis"], row["overdue"]) for row in table(staff, "/buy-ins.csv")] == [
        ("DUE", "CONTRACTUAL", "Y")
    ]
    post(staff, "WITHDRAWN", route="record", note="Wrong pair")
    assert state(birch) == [("EXTENSION", "10000", nov(9))]
    post(staff, "CONTRACTUAL", route="record", note="Clause 12", extension_ends=nov(5))
    post(birch, "VERIFIED")


def test_no_case_opens_on_a_pair_that_is_exempt_or_has_left_the_files(csd):
    birch = due(csd)
    csd.load(failing(9, match_id="EXEMPT", exempt="Y"))
    assert "not in the CSD's latest file" in post(birch, "VERIFIED", status=409)
    assert "No buy-in applies" in post(birch, "VERIFIED", match="EXEMPT", status=409)


def test_a_corrected_file_does_not_hand_a_case_to_another_firm(csd):
    birch = appointed(csd)
    csd.load(failing(6, receiver=CEDAR))
    cedar = csd.client("participant", CEDAR)
    assert state(cedar) == [("DUE", "10000", nov(9))] and "Willow" not in page(cedar, CASE)
    words = page(birch, CASE)
    assert "Willow" in words and "Cedar" not in words and "not in the CSD's latest file" in words


def test_figures_are_notified_only_once_their_user_has_seen_exactly_those(csd):
    birch, url = appointed(csd), "/buy-ins/pair/notify?match=M1"
    form = {"step": "EXECUTED", "EXECUTED-quantity": "4", "EXECUTED-price": "51"}
    asked = birch.post(url, data=form)
    assert "Not notified yet" in text_of(asked) and "4 × 51.00 PLN" in text_of(asked)
    form["EXECUTED-quantity"] = "4000"
    again = birch.post(url, data=form | confirmation(asked))
    assert "4,000 × 51.00 PLN" in text_of(again) and state(birch)[0][:2] == ("AGENT_APPOINTED", "10000")
    done = birch.post(url, data=form | confirmation(again), follow_redirects=True)
    assert "Partly executed, for a quantity of 4,000: the failing party owes 4,000.00 PLN" in text_of(done)


def test_the_price_of_an_earlier_day_is_used_only_after_a_warning_which_both_sides_keep(csd):
    appointed(csd, amount="400000")
    birch = csd.at("2026-12-03T10:00:00+01:00").client("participant", BIRCH)
    warning = "The CSD has no price for 2 Dec 2026, so this uses its price of 30 Nov 2026."
    assert warning in post(birch, "CASH_COMPENSATION", payment_day="2026-12-03", status=200)
    assert "no price" not in post(birch, "CASH_COMPENSATION", payment_day="2026-12-03", price="51", status=200)
    assert state(birch)[0][0] == "AGENT_APPOINTED"
    post(birch, "CASH_COMPENSATION", payment_day="2026-12-03")
    assert warning in page(csd.client("participant", ALDER), CASE)


def test_a_case_that_a_cancellation_closed_says_neither_owes_nor_paid(csd):
    birch = appointed(csd)
    post(birch, "EXECUTED", quantity="10000", price="51")
    csd.load(failing(9, status="CANCELLED"))
    words = page(csd.client("participant", ALDER), CASE)
    assert "was to pay Brzoza (Łódź) in all 10,000.00 PLN" in words and "Nobody confirmed the payment" in words
    assert "owes" not in words and "has paid" not in words


@pytest.mark.parametrize(("settings", "is_told"), [("", False), (MANDATORY, True)])
def test_the_home_page_tells_only_of_dates_that_bind(csd, settings, is_told):
    birch = due(csd, settings=settings)
    assert len(state(birch, "attention=soon")) == 1 and len(state(birch, "attention=binding")) == is_told
    assert ("1 fail near a buy-in deadline" in page(birch, "/")) == is_told


def test_an_overdue_step_is_urgent_only_for_the_firm_that_must_take_it(csd):
    birch, overdue = due(csd, day=10), "1 buy-in with an overdue step"
    assert state(birch, "attention=overdue")  # which brings the list up to date, as the worker would
    words = page(csd.client("participant", ALDER), "/")
    assert f"{overdue} Urgent" in page(birch, "/") and overdue in words and "Urgent" not in words
