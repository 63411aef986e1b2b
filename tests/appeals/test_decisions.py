import pytest

from tests.api.program import token_of
from tests.appeals.steps import approve, decide, lodge, propose, propose_acceptance
from tests.support import ALDER, BIRCH, LINK, SHARE, pair, text_of

DAY = "2026-11-02"
# 10,000 × 50.00 PLN: at 1 bp for the deliverer; at 4.5% ÷ 360 for the receiver against payment.
DELIVERER_PAYS = {(DAY, "M1", "SEFP", ALDER): "50.00 PLN"}
RECEIVER_PAYS = {(DAY, "M1", "SEFP", BIRCH): "62.50 PLN"}


@pytest.fixture
def staff(csd):
    csd.load(pair())
    yield csd.client("staff")
    csd.run("verify")


def suspend(csd, first, last):
    form = {"isin": SHARE, "first": first, "last": last, "reason": "SUSP"}
    return approve(csd, csd.client("staff").post("/decisions/instrument", data=form))


def test_a_removal_survives_a_reload_and_reinclusion_calculates_afresh(csd, staff):
    reference = csd.reference()
    decide(csd, "REMOVE", reference)
    csd.load(pair(quantity="4000"))
    assert [(row["status"], row["amount"], row["revision"]) for row in csd.penalties()] == [("REMOVED", "0.00", "2")]
    decide(csd, "REINCLUDE", reference)
    assert [(row["reference"], row["amount"]) for row in csd.penalties()] == [(reference, "20.00")]


def test_a_removal_for_another_reason_needs_words(csd, staff):
    assert "needs that reason in words" in text_of(propose(staff, "REMOVE", csd.reference(), reason="OTHR"))
    assert "Choose the reason" in text_of(propose(staff, "REMOVE", csd.reference(), reason=""))


def test_a_reallocation_charges_the_other_leg_by_its_own_formula_and_names_the_original(csd, staff):
    original = csd.reference()
    decide(csd, "REALLOCATE", original)
    assert csd.amounts() == RECEIVER_PAYS
    new = csd.penalties()[-1]["reference"]
    assert f"Re-allocated from {original}" in text_of(staff.get(f"/penalties/{new}"))
    assert "Re-allocated to the other party" in text_of(staff.get(f"/penalties/{original}"))
    decide(csd, "REALLOCATE", new)
    assert (csd.amounts(), len(csd.penalties())) == (DELIVERER_PAYS, 2)


def test_a_corrected_file_that_blames_the_same_leg_charges_it_once(csd, staff):
    decide(csd, "REALLOCATE", csd.reference())
    csd.load(pair(d={"reason": ""}, r={"reason": "MONY"}))
    assert (csd.amounts(), len(csd.penalties())) == (RECEIVER_PAYS, 2)
    csd.load(pair(status="SETTLED"))
    assert csd.amounts() == {}


def test_reallocating_one_of_two_holds_leaves_one_penalty(csd, staff):
    csd.load(pair(reason="HOLD"))
    both = [row["reference"] for row in csd.penalties()]
    assert "both penalties of a pair" in text_of(propose(staff, "REALLOCATE", *both))
    decide(csd, "REALLOCATE", both[0])
    assert csd.amounts() == RECEIVER_PAYS


def test_withdrawing_a_decision_gives_the_files_their_say_again(csd, staff):
    decide(csd, "REALLOCATE", csd.reference())
    approve(csd, staff.post("/decisions/1/withdraw"))
    assert csd.amounts() == DELIVERER_PAYS


def test_a_standing_removal_covers_later_loads_and_single_days_of_a_late_match(csd, staff):
    suspend(csd, DAY, "2026-11-03")
    csd.load(pair("M2", "2026-11-03"))
    csd.load(pair("LATE", "2026-11-06", isd="2026-11-03", matched_at="2026-11-06T10:00:00", status="SETTLED"))
    assert csd.amounts() == {("2026-11-06", "LATE", "LMFP", ALDER): "100.00 PLN"}  # the 4th and the 5th
    removals = csd.export("removals", "--month", "2026-11")
    assert [
        [row[name] for name in ("match_id", "reason", "amount_removed", "days_removed", "amount_left")]
        for row in removals
    ] == [
        ["M1", "SUSP", "50.00", "1", "0.00"],
        ["M2", "SUSP", "50.00", "1", "0.00"],
        ["LATE", "SUSP", "50.00", "1", "100.00"],
    ]


def test_one_penalty_can_be_reincluded_under_a_standing_removal_until_a_newer_one(csd, staff):
    suspend(csd, DAY, DAY)
    decide(csd, "REINCLUDE", csd.reference())
    assert csd.amounts() == DELIVERER_PAYS
    suspend(csd, DAY, DAY)
    assert csd.amounts() == {}


def test_all_that_the_lists_filters_find_can_be_removed_at_once(csd, staff):
    csd.load([*pair("M2", "2026-11-03"), *pair("M3", "2026-11-03")])
    approve(csd, staff.post("/decisions/new?matching=1&day=2026-11-03", data={"kind": "REMOVE", "reason": "TECH"}))
    assert csd.amounts() == DELIVERER_PAYS


def test_a_correction_is_previewed_outranks_files_and_can_be_withdrawn(csd, staff):
    form = {"isin": SHARE, "date": DAY, "price": "40,00", "currency": "pln", "why": "The vendor's notice."}
    preview = text_of(staff.post("/corrections/prices", data=form | {"preview": "1"}))
    assert "50.00 PLN 40.00 PLN" in preview and "Alder Bank 2026-11 −50.00 PLN +10.00 PLN −40.00 PLN" in preview
    assert csd.amounts() == DELIVERER_PAYS
    approve(csd, staff.post("/corrections/prices", data=form))
    assert "not applied" in csd.load(f"date,isin,price,currency\n{DAY},{SHARE},70,PLN\n").stdout
    assert list(csd.amounts().values()) == ["40.00 PLN"]
    approve(csd, staff.post("/loads/7/withdraw"))
    assert list(csd.amounts().values()) == ["70.00 PLN"]


@pytest.mark.parametrize(
    ("kind", "form", "amounts"),
    [
        # An illiquid share pays 0.5 bp. The euro leg: 500,000 ÷ 4.25 at 2.7% ÷ 360 is 8.82 before any correction.
        (
            "instruments",
            {"isin": SHARE, "cfi": "ESVUFR", "currency": "PLN", "in_scope": "y"},
            ["25.00 PLN", "8.82 EUR"],
        ),
        ("cash_rates", {"currency": "EUR", "valid_from": DAY, "annual_rate": "-0.5"}, ["50.00 PLN", "0.00 EUR"]),
        ("exchange_rates", {"currency": "PLN", "date": DAY, "rate": "5.000"}, ["50.00 PLN", "7.50 EUR"]),
    ],
)
def test_rates_and_instruments_can_be_corrected(csd, staff, kind, form, amounts):
    csd.load([*pair(), *pair("M2", currency="EUR", d={"reason": ""}, r={"reason": "MONY"})])
    approve(csd, staff.post(f"/corrections/{kind}", data=form | {"why": "A notice."}))
    assert list(csd.amounts().values()) == amounts


def test_after_the_limit_a_decision_needs_a_reason_but_a_timely_appeal_does_not(csd, staff):
    csd.load([*pair(), *pair("M2")])
    appeal_id = lodge(csd.client("participant", ALDER), csd.reference("M2"))
    price = {"isin": SHARE, "date": DAY, "price": "40", "currency": "PLN", "why": "A notice.", "preview": "1"}
    csd.at("2026-12-15T21:00:00+01:00")
    assert propose(staff, "REMOVE", csd.reference(), preview="1").status_code == 200
    csd.at("2026-12-15T21:00:01+01:00")
    assert "ended for November 2026 on 15 Dec 2026" in text_of(propose(staff, "REMOVE", csd.reference()))
    assert staff.post("/corrections/prices", data=price).status_code == 200
    csd.at("2026-12-16T21:00:01+01:00")
    assert "ended for November 2026 on 16 Dec 2026" in text_of(staff.post("/corrections/prices", data=price))
    assert "1 open appeal near or past the limit of 15 Dec 2026" in text_of(staff.get("/"))
    decide(csd, "REMOVE", csd.reference(), late_reason="Found in the month-end review")
    approve(csd, propose_acceptance(staff, appeal_id, csd.reference("M2")))
    assert csd.amounts() == {}
    assert "Found in the month-end review" in text_of(staff.get("/audit?action=decision"))


def test_staff_name_the_failing_leg_or_dismiss_the_exception(csd, staff):
    rows = [*pair(reason=""), *pair("M2", reason="")]
    csd.load(rows)
    url = f"/exceptions/resolve?day={DAY}&kind=NO_REASON&match_id="
    approve(csd, staff.post(url + "M1", data={"side": "R", "note": "The log shows no cash."}))
    assert staff.post(url + "M2", data={"dismiss": "1", "note": "Both were ready."}).status_code == 302
    csd.load(rows, "--replace")
    assert csd.amounts() == RECEIVER_PAYS
    assert "Nothing to look at" in text_of(staff.get("/exceptions"))


def test_beside_an_appeal_staff_see_the_facts_and_the_effect_on_both_nets(csd, staff):
    csd.load(pair(day="2026-11-03", isd=DAY, status="SETTLED"))
    page = text_of(
        staff.get(f"/appeals/{lodge(csd.client('participant', ALDER), csd.reference(), request='REALLOCATE')}")
    )
    assert "Alder Bank 2026-11 −50.00 PLN +112.50 PLN +62.50 PLN" in page
    assert "Brzoza (Łódź) 2026-11 +50.00 PLN −112.50 PLN −62.50 PLN" in page
    assert "10,000 units × 50.00 PLN" in page and "3 Nov 2026 Settled" in page
    assert csd.amounts() == DELIVERER_PAYS


def test_an_appeal_can_be_accepted_in_part(csd, staff):
    csd.load([*pair(), *pair("M2")])
    clerk = csd.client("participant", ALDER)
    appeal_id = lodge(clerk, csd.reference(), csd.reference("M2"))
    assert "why the other penalties stand" in text_of(propose_acceptance(staff, appeal_id, csd.reference("M2")))
    approve(csd, propose_acceptance(staff, appeal_id, csd.reference("M2"), answer="The first was before the outage."))
    assert csd.amounts() == DELIVERER_PAYS
    assert "Partly accepted" in text_of(clerk.get(f"/appeals/{appeal_id}"))


def test_a_recalculation_is_accepted_only_once_the_amount_has_changed(csd, staff):
    reference, clerk = csd.reference(), csd.client("participant", ALDER)
    form = {"recalculation_ground": "PRICE", "calculation": "At 40.", f"expected-{reference}": "40"}
    appeal_id = lodge(clerk, reference, request="RECALCULATE", **form)
    assert "cannot be accepted yet" in text_of(propose_acceptance(staff, appeal_id, reference))
    price = {"isin": SHARE, "date": DAY, "price": "40", "currency": "PLN", "why": "A notice."}
    approve(csd, staff.post(f"/corrections/prices?appeal={appeal_id}", data=price))
    assert "Test Depository accepted the appeal" in text_of(clerk.get(f"/appeals/{appeal_id}"))


def test_the_queue_is_in_order_of_deadline_and_takes_bulk_decisions(csd, staff):
    csd.load([*pair("DEC", "2026-12-01"), *pair("M2", "2026-11-03"), *pair("M3", "2026-11-03")])
    clerk = csd.client("participant", ALDER)
    for match_id in ("DEC", "M1", "M2", "M3"):
        lodge(clerk, csd.reference(match_id))
    page = text_of(staff.get("/appeals"))
    assert page.index("Appeal 2") < page.index("Appeal 4") < page.index("Appeal 1")
    staff.post("/appeals", data={"action": "assign", "appeal": [1], "assignee": staff.email})
    assert "1 appeal, against" in text_of(staff.get(f"/appeals?assignee={staff.email}"))
    approve(csd, staff.post("/appeals", data={"action": "accept", "appeal": [2, 3]}))
    asked = staff.post("/appeals", data={"action": "reject", "appeal": [1, 2], "text": "No."})
    assert "Appeal 2 has already ended" in text_of(asked)
    staff.post("/appeals", data={"action": "reject", "appeal": [4], "text": "No."})
    assert [line.split(",")[4] for line in clerk.get("/appeals.csv").text.splitlines()[1:]] == [
        "OPEN",
        "ACCEPTED",
        "ACCEPTED",
        "REJECTED",
    ]


def test_another_csds_penalty_changes_only_through_its_files(csd, staff):
    head = "calculated_by,reference,business_day,type,payer,payee,currency,revision,status,amount\n"
    row = f"{LINK},LND1,{DAY},SEFP,{ALDER},{LINK},EUR,"
    csd.load(f"{head}{row}1,ACTIVE,9.99\n")
    assert "changes only through that CSD's files" in text_of(propose(staff, "REMOVE", "LND1"))
    appeal_id = lodge(csd.client("participant", ALDER), "LND1")
    csd.load(f"{head}{row}2,REMOVED,0\n")
    approve(csd, propose_acceptance(staff, appeal_id, "LND1"))
    assert ",ACCEPTED," in staff.get("/appeals.csv?status=ALL").text


def test_an_accepted_reallocation_shows_both_sides_the_new_penalty(csd, staff):
    original, clerk, other = csd.reference(), csd.client("participant", ALDER), csd.client("participant", BIRCH)
    approve(csd, propose_acceptance(staff, lodge(clerk, original, request="REALLOCATE"), original))
    new = csd.penalties()[-1]["reference"]
    assert f"62.50 PLN Credit Replaced by {new}" in text_of(clerk.get("/appeals/1"))
    assert f"62.50 PLN Debit Replaced by {new}" in text_of(other.get("/disputes"))
    for user in (clerk, other):
        assert f"{new} replaces this one: Brzoza (Łódź) pays Alder Bank 62.50" in text_of(
            user.get(f"/penalties/{original}")
        )
    headers = {"Authorization": f"Bearer {token_of(csd, other.email)}"}
    (dispute,) = other.get("/api/v1/disputes", headers=headers).json["items"]
    assert dispute["replaced_by"] == {
        "reference": new,
        "payer": BIRCH,
        "payee": ALDER,
        "currency": "PLN",
        "amount": "62.50",
    }


def test_a_preview_says_once_that_no_penalty_changes(csd, staff):
    price = {"isin": SHARE, "date": "2026-11-20", "price": "40", "currency": "PLN", "why": "A notice.", "preview": "1"}
    assert text_of(staff.post("/corrections/prices", data=price)).count("No penalty") == 1
