"""A firm's own status, owner and note. Each pair costs Alder 50.00 PLN a day, unless it says otherwise."""

import json
import re
from html import unescape
from itertools import product
from random import Random

import pytest

from app.features.penalties import narrowing
from tests.appeals.steps import decide, go_on
from tests.review.steps import id_of, opened, review, review_all, statuses
from tests.support import ALDER, BIRCH, pair, text_of

OTHER_ACCOUNT = {"account": "ALDR-ACC-2"}


@pytest.fixture
def clerk(csd):
    csd.load([*pair(), *pair("M2", d=OTHER_ACCOUNT)])
    yield csd.client("participant", ALDER)
    csd.run("verify")


def test_a_review_is_the_firms_own_and_lapses_when_the_penalty_changes(csd, clerk):
    one, two, colleague = csd.reference(), csd.reference("M2"), csd.client("viewer", ALDER)
    staff, other_side = csd.client("admin"), csd.client("participant", BIRCH)
    audited = staff.get("/audit").text.count("<tr")
    review(clerk, one, status="CHECKED", owner=id_of(csd, colleague), note="Ask <b>Ola</b>")
    page = text_of(colleague.get(f"/penalties/{one}"))
    assert f"Checked Owner {colleague.email} Note Ask <b>Ola</b>" in page and "Save the review" not in page
    assert statuses(clerk) == {one: "CHECKED", two: "NEW"}
    assert [row["reference"] for row in colleague.get("/penalties.json?owner=me").json] == [one]
    assert [row["reference"] for row in colleague.get("/penalties.json?owner=nobody").json] == [two]

    assert statuses(other_side) == {one: "NEW", two: "NEW"}
    assert not any("Ola" in each.get(f"/penalties/{one}").text for each in (staff, other_side))
    for query in ("review=CHECKED", f"owner={id_of(csd, colleague)}"):
        assert staff.get(f"/penalties.json?participant={ALDER}&{query}").status_code == 400
    assert staff.get("/audit").text.count("<tr") == audited

    csd.load([*pair(quantity="4000"), *pair("M2", d=OTHER_ACCOUNT)])
    assert statuses(clerk) == {one: "NEW", two: "NEW"}
    page = text_of(clerk.get(f"/penalties/{one}"))
    assert "changed after it was marked “Checked”" in page and "Ask <b>Ola</b>" in page
    review_all(clerk, note="Later")
    assert statuses(clerk)[one] == "NEW"


def test_a_form_overwrites_neither_a_colleague_nor_a_change_of_the_penalty(csd, clerk):
    one = csd.reference()
    url = f"/penalties/{one}/review"
    form = opened(clerk, f"/penalties/{one}") | {"status": "CHECKED", "note": "Mine"}
    review(csd.client("participant", ALDER), one, note="Theirs")
    refused = clerk.post(url, data=form)
    assert refused.status_code == 422 and "It is now “Theirs”" in text_of(refused) and "Mine" in refused.text

    form = opened(clerk, url) | {"status": "CHECKED", "note": "Mine"}
    csd.load([*pair(quantity="4000"), *pair("M2", d=OTHER_ACCOUNT)])
    refused = clerk.post(url, data=form)
    assert "changed after you opened the form" in text_of(refused) and "Mine" in refused.text
    assert statuses(clerk)[one] == "NEW"
    assert "Keep this to 2,000 characters" in text_of(review(clerk, one, note="x" * 2001))


def test_later_days_of_an_instruction_are_new_and_have_its_owner_and_note(csd, clerk):
    one = csd.reference()
    review(clerk, one, "instruction/review", status="QUERIED", owner=id_of(csd, clerk), note="Client is short")
    csd.load([*pair(day="2026-11-03", isd="2026-11-02"), *pair("M2", "2026-11-03", d=OTHER_ACCOUNT, isd="2026-11-02")])
    _, later = (row["reference"] for row in csd.penalties() if row["match_id"] == "M1")
    assert statuses(clerk, "owner=me") == {one: "QUERIED", later: "NEW"}
    assert "Client is short" in text_of(clerk.get(f"/penalties/{later}"))
    assert opened(clerk, "/fails/pair?match=M1")["note"] == "Client is short"
    review(clerk, later, "instruction/review", note="Client will deliver")
    assert statuses(clerk, "owner=me") == {one: "QUERIED", later: "NEW"}

    form = {"reference": later, "status": "CHECKED", "on_instructions": "y"}
    assert clerk.post("/reviews", data=form).status_code == 302
    assert statuses(clerk, "owner=me") == {one: "CHECKED", later: "CHECKED"}
    assert opened(clerk, "/fails/pair?match=M1")["status"] == "CHECKED"


def test_a_user_limited_to_an_account_reviews_and_owns_only_its_side(csd):
    csd.load([*pair(), *pair("M2", receiver=ALDER, d=OTHER_ACCOUNT, r={"instruction_id": "ALDR-INS-M2-BUY"})])
    one, own = csd.reference(), csd.reference("M2")
    clerk, limited = csd.client("participant", ALDER), csd.client("participant", ALDER, accounts=["ALDR-ACC-2"])
    review(clerk, own, "review?side=CREDIT", status="QUERIED", note="Of account one")
    assert limited.get(f"/penalties/{one}/review").status_code == 404
    assert limited.get(f"/penalties/{own}/review?side=CREDIT").status_code == 404
    assert "Of account one" not in limited.get(f"/penalties/{own}").text and statuses(limited) == {own: "NEW"}
    assert review(clerk, one, owner=id_of(csd, limited)).status_code == 422

    form = {"owner": id_of(csd, limited)}
    asked = review_all(clerk, **form)
    assert "2 penalties will be passed over" in text_of(asked) and "the chosen owner cannot see" in text_of(asked)
    assert go_on(clerk, asked, form).status_code == 302
    assert [(row["reference"], row["side"]) for row in clerk.get(f"/penalties.json?owner={form['owner']}").json] == [
        (own, "DEBIT")
    ]


def test_a_user_of_both_parties_reviews_for_one_of_them_at_a_time(csd, clerk):
    one, both, birch = csd.reference(), csd.client("participant", ALDER, BIRCH), csd.client("participant", BIRCH)
    form = {"reference": one, "status": "QUERIED", "note": "For Alder"}
    assert "between two of your participants" in text_of(both.post("/reviews", data=form))
    assert both.post(f"/reviews?participant={ALDER}", data=form).status_code == 302
    assert (statuses(clerk)[one], statuses(birch)[one]) == ("QUERIED", "NEW")
    assert "For Alder" not in birch.get(f"/penalties/{one}").text
    assert text_of(both.get(f"/penalties/{one}")).count("Change the review") == 2
    assert review(both, one, "review?side=DEBIT", owner=id_of(csd, birch)).status_code == 422


def test_a_batch_adds_to_notes_once(csd, clerk):
    one = csd.reference()
    review(clerk, one, note="First")
    for _ in range(2):
        review_all(clerk, note="Second")
    assert opened(clerk, f"/penalties/{one}")["note"] == "First\nSecond"
    assert "would have a note of more than 2,000" in text_of(review_all(clerk, note="x" * 1995))
    assert "Choose a status or an owner" in text_of(review_all(clerk))


@pytest.mark.parametrize("few", [3, narrowing.FEW])
def test_each_status_lists_and_adds_up_exactly_its_penalties_whatever_happens(csd, monkeypatch, few):
    """Against a model that is kept here. A pair of q shares costs q ÷ 200 PLN."""
    monkeypatch.setattr(narrowing, "FEW", few)
    random, shares = Random(7), dict.fromkeys(range(12), 2000)

    def load():
        csd.load([row for n, q in shares.items() for row in pair(f"M{n}", quantity=str(q), **sides(n))])

    def sides(n):
        return {"d": {"account": f"ALDR-{n % 2}"}} if n % 3 else {"deliverer": BIRCH, "receiver": ALDER}

    load()
    clerk, expected = csd.client("participant", ALDER), dict.fromkeys(shares, "NEW")
    reference = {int(row["match_id"][1:]): row["reference"] for row in csd.penalties()}
    for step in range(5):
        for status in ("CHECKED", "QUERIED", "NEW")[: 2 + step % 2]:
            chosen = random.sample(sorted(shares), 4)
            clerk.post("/reviews", data={"reference": [reference[n] for n in chosen], "choosing": 1, "at_once": status})
            expected |= dict.fromkeys(chosen, status)
        for n in random.sample(sorted(shares), 3):
            shares[n], expected[n] = shares[n] + 200, "NEW"
        load()
        if step == 4:
            decide(csd, "REMOVE", reference[removed := next(n for n in shares if expected[n] != "NEW")])
            shares[removed], expected[removed] = 0, "NEW"
        assert statuses(clerk) == {reference[n]: status for n, status in expected.items()}
        for status, more in product(set(expected.values()), ("", "&owner=nobody&sort=amount")):
            page = clerk.get(f"/penalties?month=2026-11&review={status}{more}").text
            stated = json.loads(unescape(re.search(r"data-holds=(['\"])(.+?)\1", page)[2]))
            own = [n for n in shares if expected[n] == status]
            net = sum(shares[n] // 2 * (-1 if n % 3 else 1) for n in own)
            assert (stated["count"], stated["sums"][0].get("PLN", 0)) == (len(own), net)
            assert set(re.findall(r'href="/penalties/(\w+)"', page)) == {reference[n] for n in own}
    csd.run("verify")
