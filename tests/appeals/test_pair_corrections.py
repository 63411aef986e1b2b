"""Correcting one pair. By default it costs its deliverer 10,000 × 50.00 PLN × 1 bp a day."""

import html
import re

import pytest

from app.site.approvals import proposals
from tests.appeals.steps import approve, lodge
from tests.support import ALDER, BIRCH, LINK, SHARE, pair, text_of

DAY, NEXT = "2026-11-02", "2026-11-03"


@pytest.fixture
def staff(csd):
    csd.load(pair() + pair("M2"))
    yield csd.client("staff")
    csd.run("verify")


def correct(staff, query="", match="M1", day=DAY, **values):
    return staff.post(
        f"/corrections/pair?match={match}&day={day}{query}", data={"last": day, "why": "The log."} | values
    )


def charged(csd, match_id="M1"):
    return [(payer, amount) for (_, match, _, payer), amount in csd.amounts().items() if match == match_id]


@pytest.mark.parametrize(
    ("values", "words", "expected"),
    [
        ({"quantity": "4 000"}, "Quantity open: 4,000, instead of 10,000.", [(ALDER, "20.00 PLN")]),
        ({"settled_quantity": "4000"}, "settled that day: 4,000, instead of none.", [(ALDER, "30.00 PLN")]),
        # 500,000 × 4.5% ÷ 360
        ({"deliverer_reason": "", "receiver_reason": "MONY"}, "lack of cash (MONY), instead", [(BIRCH, "62.50 PLN")]),
        ({"exempt": "Y"}, "Exempt from penalties: yes, instead of no.", []),
        ({"status": "SETTLED"}, "settled, instead of pending.", []),
        (
            {"matched_at": f"{DAY}T18:00", "receiver_entered_at": f"{DAY}T17:59"},
            "Time of matching: 2 Nov 2026, 18:00:00, instead of 30 Oct 2026, 10:00:00.",
            [(BIRCH, "62.50 PLN")],
        ),
    ],
)
def test_a_correction_outranks_a_reload_until_it_is_withdrawn(csd, staff, values, words, expected):
    assert words in text_of(correct(staff, preview="1", **values))
    proposed = correct(staff, **values)
    assert charged(csd) == [(ALDER, "50.00 PLN")]
    approve(csd, proposed)
    assert "a correction by staff outranks this file for M1" in csd.load(pair() + pair("M2", quantity="2000")).stdout
    assert (charged(csd), charged(csd, "M2")) == (expected, [(ALDER, "10.00 PLN")])
    csd.run("verify")
    assert "The pair M1" in text_of(staff.get("/decisions/1"))
    approve(csd, staff.post("/decisions/1/withdraw"))
    assert charged(csd) == [(ALDER, "50.00 PLN")]


def test_a_later_file_keeps_its_say_on_the_other_values(csd, staff):
    approve(csd, correct(staff, settled_quantity="4000", quantity="10000", status="PENDING"))
    csd.load(pair(quantity="6000") + pair("M2"))
    assert charged(csd) == [(ALDER, "10.00 PLN")]
    csd.load(pair(quantity="3000") + pair("M2"))
    assert charged(csd) == [(ALDER, "0.00 PLN")]


def test_a_stale_form_does_not_undo_a_colleagues_correction(csd, staff):
    page = staff.get(f"/corrections/pair?match=M1&day={DAY}").text
    began = html.unescape(re.search(r'name="form_began" value="([^"]*)"', page)[1])
    approve(csd, correct(staff, quantity="4000"))
    assert "It is now “4000”" in text_of(correct(staff, quantity="10000", exempt="Y", form_began=began))


def test_several_days_are_corrected_at_once(csd, staff):
    csd.load(pair(day=NEXT, isd=DAY) + pair("M2", NEXT, isd=DAY))
    assert "also loaded for 1 later day" in text_of(correct(staff, quantity="4000", preview="1"))
    assert "belongs to one day" in text_of(correct(staff, settled_quantity="1", last=NEXT))
    approve(csd, correct(staff, quantity="4000", last=NEXT))
    assert charged(csd) == [(ALDER, "20.00 PLN")] * 2


def test_what_cannot_be_true_is_refused(staff):
    for values, cause in (
        ({}, "No value differs"),
        ({"quantity": ""}, "Fill this in"),
        ({"quantity": "-1"}, "negative"),
        ({"settled_quantity": "10001"}, "than was open"),
        ({"settled_quantity": "1", "status": "SETTLED"}, "still pending"),
        ({"deliverer_entered_at": f"{DAY}T09:00"}, "entered after the pair matched"),
        ({"matched_at": f"{NEXT}T09:00"}, "matched late on 3 Nov 2026"),
        ({"quantity": "1", "last": "2026-11-01"}, "The last day must"),
    ):
        assert cause in text_of(correct(staff, **values))
    assert correct(staff, match="NONE").status_code == 404


def test_fail_rates_and_open_fails_follow(csd, staff):
    def figures():
        (row,) = csd.export("fails", "--day", DAY)
        return row["settled_count"], row["failed_count"], "M1" in staff.get(f"/fails.csv?participant={ALDER}").text

    before = figures()
    approve(csd, correct(staff, status="SETTLED"))
    assert (before, figures()) == (("0", "4", True), ("2", "2", False))
    approve(csd, staff.post("/decisions/1/withdraw"))
    assert figures() == before


@pytest.mark.parametrize("closed", [False, True])
def test_an_appeal_about_a_quantity_is_accepted_by_correcting_its_pair(csd, staff, closed):
    reference, clerk = csd.reference(), csd.client("participant", ALDER)
    asked = {"recalculation_ground": "QUANTITY", "calculation": "60%", f"expected-{reference}": "30.00"}
    number = lodge(clerk, reference, request="RECALCULATE", **asked)
    for page in (f"/appeals/{number}", f"/penalties/{reference}", "/fails/pair?match=M1"):
        assert "/corrections/pair?" in staff.get(page).text and "/corrections/" not in clerk.get(page).text
    if closed:
        csd.at("2026-12-17T09:00:00+01:00").run("month", "close", "2026-11", "--override", "A test.")
        staff, clerk = csd.client("staff"), csd.client("participant", ALDER)
    assert "would change no penalty" in text_of(correct(staff, f"&appeal={number}", amount="1"))
    approve(csd, correct(staff, f"&appeal={number}", settled_quantity="4000"))
    assert "accepted the appeal" in text_of(clerk.get(f"/appeals/{number}"))
    assert charged(csd) == [(ALDER, "50.00 PLN" if closed else "30.00 PLN")]


def test_a_correction_of_reference_data_is_in_words_and_warns_of_what_is_unknown(staff):
    def preview(kind, **row):
        return text_of(staff.post(f"/corrections/{kind}", data=row | {"why": "A notice.", "preview": "1"}))

    shown = preview("instruments", isin=SHARE, name="Test Energy", cfi="ESVUFR", currency="PLN", in_scope="y")
    assert (
        f"Corrects the instrument {SHARE}, for all days. A share with a liquid market: no, instead of yes. Why" in shown
    )
    assert "Price: 40, instead of 50." in preview("prices", isin=SHARE, date=DAY, price="40", currency="PLN")
    assert "in percent: 4, instead of 4.5." in preview("cash_rates", currency="PLN", valid_from=DAY, annual_rate="4")
    unknown = preview("prices", isin="US0378331005", date=DAY, price="40", currency="PLN")
    assert "US0378331005 is not among the loaded instruments" in unknown
    assert "Warning: nothing of this kind" in preview("exchange_rates", currency="SEK", date=DAY, rate="11")


def test_a_correction_proposed_by_release_0_1_repeats_its_lines(csd):
    row = {"isin": SHARE, "date": DAY, "price": "40", "currency": "PLN"}
    payload = {"kind": "prices", "row": row, "why": "A notice.", "late_reason": "", "appeal_id": None}
    assert csd.app  # registers the actions
    outcome, _ = proposals.try_out(csd.home, csd.home.act("staff"), "correction", payload)
    assert outcome.lines[:3] == [
        f"Price for isin {SHARE}, date {DAY}: price 40, currency PLN.",
        "It was: price 50, currency PLN.",
        "Why: A notice.",
    ]


def test_another_csds_penalty_follows_the_correction_of_its_pair(csd, staff):
    csd.load(pair("X1", NEXT, calculated_by=LINK))
    header = "calculated_by,reference,payer,payee,amount,business_day,type,currency,match_id\n"
    csd.load(f"{header}{LINK},L1,{ALDER},{BIRCH},7.00,{NEXT},SEFP,PLN,X1\n")
    approve(csd, correct(staff, match="X1", day=NEXT, status="SETTLED"))
    assert charged(csd, "X1") == [(ALDER, "7.00 PLN")]
    csd.run("verify")
