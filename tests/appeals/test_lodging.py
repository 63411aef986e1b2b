import io
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.appeals.steps import decide, lodge, number_in, post_appeal
from tests.support import ALDER, BIRCH, CEDAR, LINK, SHARE, pair, text_of


@pytest.fixture
def clerk(csd):
    csd.load([*pair("M1"), *pair("M2"), *pair("M3", deliverer=CEDAR), *pair("M4", deliverer=LINK)])
    return csd.client("participant", ALDER)


def test_the_penalty_shows_its_deadline_and_the_days_left(csd, clerk):
    # December 2026 starts on a Tuesday, so its tenth weekday is the 14th.
    assert "Appeal by 14 Dec 2026, 21:00 (13 days left)" in text_of(clerk.get(f"/penalties/{csd.reference()}"))


@pytest.mark.parametrize(
    ("bic", "match_id", "last_second", "closed_on"),
    [(ALDER, "M1", "2026-12-14T20:00:00Z", "14 Dec 2026"), (LINK, "M4", "2026-12-15T21:00:00+01:00", "15 Dec 2026")],
)
def test_the_window_closes_to_the_second_and_a_day_later_for_a_linked_csd(
    csd, clerk, bic, match_id, last_second, closed_on
):
    client, reference = csd.client("participant", bic), csd.reference(match_id)
    csd.at(last_second.replace(":00:00", ":00:01"))
    late = post_appeal(client, reference)
    assert late.status_code == 422
    assert f"closed on {closed_on} at 21:00" in text_of(late)
    csd.at(last_second)
    assert lodge(client, reference) == 1


def test_a_penalty_that_changed_after_the_deadline_can_still_be_appealed(csd, clerk):
    csd.at("2026-12-16T10:00:00+01:00").load([*pair("M1", quantity="20000"), *pair("M2")], "--replace")
    assert post_appeal(clerk, csd.reference("M2")).status_code == 422
    assert lodge(clerk, csd.reference("M1")) == 1


def test_a_double_submit_makes_one_appeal(csd, clerk):
    reference = csd.reference()
    tabs = [clerk, csd.client("participant", ALDER), csd.client("participant", ALDER)]
    with ThreadPoolExecutor() as pool:
        assert set(pool.map(lambda tab: lodge(tab, reference, key="same"), tabs)) == {1}
    assert "appeal 1 is still open" in text_of(post_appeal(clerk, reference))
    assert "1 appeal, against" in text_of(clerk.get("/appeals"))


def test_many_references_are_taken_as_people_paste_them(csd, clerk):
    pasted = f' "{csd.reference("M1").lower()}",\r\n{csd.reference("M2")};\t{csd.reference("M1")}\n'
    assert "Appeal 2 penalties" in text_of(clerk.post("/appeals/new", data={"reference": pasted, "choosing": "1"}))
    assert "2 penalties" in text_of(clerk.get(f"/appeals/{lodge(clerk, pasted)}"))


def test_another_firms_penalty_is_refused_like_one_that_does_not_exist(csd, clerk):
    for reference in (csd.reference("M3"), "P2611029999999"):
        assert f"No such penalty: {reference}." in text_of(post_appeal(clerk, reference))
        assert f"{reference} is no penalty known here." in text_of(post_appeal(clerk, csd.reference(), reference))


def test_a_recalculation_needs_an_amount_and_the_form_keeps_what_was_typed(csd, clerk):
    reference = csd.reference()
    form = {"request": "RECALCULATE", "recalculation_ground": "QUANTITY", "calculation": "6,000 × 50 × 1 bp"}
    for wrong in ("", "--1", "NaN", "Infinity", "30.001", "1,2,3"):
        page = post_appeal(clerk, reference, **form, **{f"expected-{reference}": wrong}, explanation="<b>Part</b>")
        assert (page.status_code, "Enter an amount in PLN" in page.text) == (422, True)
        assert "6,000 × 50 × 1 bp" in page.text and "&lt;b&gt;Part&lt;/b&gt;" in page.text
    appeal_id = lodge(clerk, reference, **form, **{f"expected-{reference}": "30,5"})
    assert "30.50 PLN" in text_of(clerk.get(f"/appeals/{appeal_id}"))


def test_zero_is_a_valid_expected_amount(csd, clerk):
    form = {"request": "RECALCULATE", "recalculation_ground": "DAYS", "calculation": "None."}
    assert lodge(clerk, csd.reference(), **form, **{f"expected-{csd.reference()}": "0"}) == 1


def test_the_request_must_fit_the_penalty(csd, clerk):
    assert "is not removed" in text_of(post_appeal(clerk, csd.reference(), request="REINCLUDE"))
    assert "Choose a ground" in text_of(post_appeal(clerk, csd.reference(), removal_ground=""))
    decide(csd, "REMOVE", csd.reference())
    assert "is already removed" in text_of(post_appeal(clerk, csd.reference()))
    assert lodge(csd.client("participant", BIRCH), csd.reference(), request="REINCLUDE") == 1


def test_an_attachment_comes_back_only_as_a_download(csd, clerk):
    content = b"<script>alert(1)</script>"
    appeal_id = lodge(clerk, csd.reference(), files=(io.BytesIO(content), "C:\\scans\\żółw.xml"))
    answer = csd.client("staff").get(f"/appeals/{appeal_id}/attachments/1")
    assert (answer.data, answer.content_type) == (content, "application/octet-stream")
    assert answer.headers["Content-Disposition"].startswith("attachment;")
    assert csd.client("participant", BIRCH).get(f"/appeals/{appeal_id}/attachments/1").status_code == 404


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ([("run.exe", 2)], "not of an accepted type"),
        ([("scan.pdf", 2)], "not really a PDF"),
        ([("log.txt", 10 * 2**20 + 1)], "larger than 10 MiB"),
        ([("log.txt", 1)] * 6, "at most 5 files"),
    ],
)
def test_a_bad_attachment_is_named_and_nothing_is_lodged(csd, clerk, files, cause):
    page = post_appeal(clerk, csd.reference(), files=[(io.BytesIO(b"x" * size), name) for name, size in files])
    assert cause in text_of(page) and "The outage." in page.text
    assert "No appeals" in text_of(clerk.get("/appeals"))


def test_the_counterparty_sees_the_dispute_and_the_outcome_but_not_the_thread(csd, clerk):
    other, staff, reference = csd.client("participant", BIRCH), csd.client("staff"), csd.reference()
    appeal_id = lodge(clerk, reference, explanation="Confidential story")
    assert "Alder Bank appealed Removal Disputed" in text_of(other.get(f"/penalties/{reference}"))
    staff.post(f"/appeals/{appeal_id}/decide", data={"action": "reject", "answer": "Confidential answer"})
    assert other.get(f"/appeals/{appeal_id}").status_code == 404
    pages = " ".join(text_of(other.get(url)) for url in (f"/penalties/{reference}", "/disputes", "/notifications"))
    assert "Rejected" in pages and "Confidential" not in pages
    assert "Confidential answer" in text_of(clerk.get(f"/appeals/{appeal_id}"))


def test_the_counterparty_answers_a_reallocation_once_and_only_staff_read_why(csd, clerk):
    other = csd.client("participant", BIRCH)
    appeal_id = lodge(clerk, csd.reference(), request="REALLOCATE")
    assert "1 re-allocation to agree or object to" in text_of(other.get("/"))
    assert other.post(f"/disputes/{appeal_id}", data={"answer": "object"}).status_code == 409
    assert other.post(f"/disputes/{appeal_id}", data={"answer": "object", "text": "We were ready"}).status_code == 302
    assert other.post(f"/disputes/{appeal_id}", data={"answer": "agree"}).status_code == 409
    seen = text_of(clerk.get(f"/appeals/{appeal_id}"))
    assert "Objected" in seen and "We were ready" not in seen
    assert "We were ready" in text_of(csd.client("staff").get(f"/appeals/{appeal_id}"))


def test_a_question_a_reply_and_a_withdrawal_move_the_status(csd, clerk):
    staff, url = csd.client("staff"), f"/appeals/{lodge(clerk, csd.reference())}"
    staff.post(f"{url}/decide", data={"action": "ask", "answer": "Which outage?"})
    assert "The CSD needs more information on appeal 1" in text_of(clerk.get("/"))
    number_in(clerk.post(f"{url}/messages", data={"text": "That of 2 November."}))
    assert "With the CSD" in text_of(clerk.get(url))
    number_in(clerk.post(f"{url}/withdraw"))
    late = staff.post(f"{url}/decide", data={"action": "reject", "answer": "No."})
    assert "already ended: withdrawn" in text_of(late)
    assert lodge(clerk, csd.reference()) == 2


def test_a_user_limited_to_accounts_sees_only_appeals_wholly_on_them(csd):
    csd.load([*pair("M1"), *pair("M2", d={"account": "ALDR-ACC-2"}), *pair("M3")])
    clerk, limited = csd.client("participant", ALDER), csd.client("participant", ALDER, accounts=["ALDR-ACC-1"])
    mixed, own = lodge(clerk, csd.reference("M1"), csd.reference("M2")), lodge(clerk, csd.reference("M3"))
    assert [limited.get(f"/appeals/{number}").status_code for number in (mixed, own)] == [404, 200]
    assert f"Appeal {mixed}" not in text_of(limited.get(f"/appeals?q={SHARE}"))


def test_the_payer_may_write_its_expected_debit_with_a_minus_and_the_payee_is_told_what_that_would_mean(csd):
    csd.load(pair())
    form = {"request": "RECALCULATE", "recalculation_ground": "QUANTITY", "calculation": "1,760 shares"}
    form[f"expected-{csd.reference()}"] = "−8.80"
    refused = post_appeal(csd.client("participant", BIRCH), csd.reference(), **form)
    assert "You receive this penalty, so give its amount without a minus" in text_of(refused)
    alder = csd.client("participant", ALDER)
    lodge(alder, csd.reference(), **form | {f"expected-{csd.reference()}": "-8.80"})
    assert ",50.00,8.80," in alder.get("/appeals.csv").text
