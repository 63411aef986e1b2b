import re

import pytest

from app.features.billing import costs
from app.features.daily_reports.publish import unpublished
from app.ledger.tables import penalties
from tests.appeals.steps import approve, decide, lodge, propose_acceptance
from tests.billing.steps import CLOSING, MONTH, close, fail, month, nets, payments, read_pdf, statement, three_firms
from tests.support import ALDER, BIRCH, CEDAR, SHARE, text_of


def price(csd, value):
    return csd.load(f"date,isin,price,currency\n2026-11-30,{SHARE},{value},PLN\n", "--replace")


def differences(csd):
    return {row["match_id"]: row["difference"] for row in csd.export("differences", "--month", MONTH)}


def test_a_month_closes_only_after_pbd_12_has_ended_whatever_the_reason(csd):
    three_firms(csd).at("2026-12-16T21:00:00+01:00")
    assert "2026-12-16 at 21:00" in month(csd, "close", "--override", "Hurry", status=1).stderr
    month(csd.at("2026-12-16T21:00:01+01:00"), "close", "--no-statements")
    assert "already closed" in month(csd, "close", status=1).stderr


def test_missing_days_data_appeals_and_proposals_block_until_overridden_with_a_reason(csd):
    csd.load(
        [*fail("A", ALDER, BIRCH, 5, "2026-11-27"), *fail("X", ALDER, BIRCH, 5, "2026-11-27", isin="PLTEST000051")]
    )
    lodge(csd.client("participant", ALDER), csd.reference("A"))
    form = {"kind": "REMOVE", "references": csd.reference("X"), "reason": "TECH"}
    assert csd.client("staff").post("/decisions/new", data=form).status_code == 302
    refusal = month(csd.at(CLOSING), "close", status=1).stderr
    for blocker in ("1 day not loaded: 2026-11-30", "PLTEST000051", "1 appeal still open", "1 change not yet approved"):
        assert blocker in refusal
    assert "Give a reason" in month(csd, "close", "--override", " ", status=1).stderr
    month(csd, "close", "--override", "Agreed with the supervisor", "--no-statements")
    page = text_of(csd.client("manager").get(f"/month-end/{MONTH}"))
    assert "1 appeal still open" in page and "Because: Agreed with the supervisor" in page


def test_a_month_with_nothing_loaded_does_not_close_unasked(csd):
    assert "20 days not loaded" in month(csd.at(CLOSING), "close", status=1).stderr


def test_the_close_publishes_and_commits_all_or_nothing(csd, monkeypatch):
    three_firms(csd)
    close(csd, "--dry-run")
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(costs, "fix", lambda *_: 1 / 0)
        close(csd)
    with csd.home.db.read() as connection:
        assert unpublished(connection) == 3 and payments(csd) == []
    close(csd)
    with csd.home.db.read() as connection:
        assert unpublished(connection) == 0 and len(payments(csd)) == 3


def test_no_load_setting_or_decision_changes_a_closed_month(csd):
    close(three_firms(csd))
    before = csd.penalties()
    assert "it would have recalculated 3 and removed 0 earlier: -20.00 PLN" in price(csd, 40).stdout.replace("−", "-")
    csd.load(
        [*fail("AB", ALDER, BIRCH, 100), *fail("NEW", CEDAR, ALDER, 10), *fail("BC", BIRCH, CEDAR, 20)], "--replace"
    )
    decide(csd, "REMOVE", csd.reference("BC"), late_reason="Found late")
    assert differences(csd) == {"AB": "30.00", "AC": "-30.00", "BC": "-20.00", "NEW": "8.00"}
    assert "4 differences to book or waive" in month(csd, "status").stdout
    csd.settings("activation = 2026-12-01\n", "--from", "2026-11-01")
    csd.run("unload", 6)
    assert csd.penalties() == before
    csd.run("verify")


def test_a_correction_that_is_taken_back_leaves_no_difference(csd):
    close(three_firms(csd))
    price(csd, 40)
    price(csd, 50)
    assert differences(csd) == {}
    assert "no open differences" in month(csd, "adjust", "--reason", "None", status=1).stderr


def test_a_difference_is_booked_once_in_the_open_month_and_names_the_original(csd):
    csd.load(fail("AB", ALDER, BIRCH, 50))
    original = csd.reference("AB")
    close(csd)
    for value in (40, 55):
        price(csd, value)
        month(csd, "adjust", "--reason", "The vendor corrected the price")
    assert differences(csd) == {} and nets(csd)[ALDER, BIRCH, ""] == "-50.00"
    csd.at("2026-12-18T09:00:00+01:00").load(fail("AB", ALDER, BIRCH, 50, "2026-12-17", status="SETTLED"))
    booked = csd.penalties("--month", "2026-12")
    assert [(row["payer"], row["amount"], row["origin"], row["status"]) for row in booked] == [
        (BIRCH, "10.00", original, "ACTIVE"),
        (ALDER, "15.00", original, "ACTIVE"),
    ]
    client = csd.client("viewer", ALDER)
    assert f"Adjusts {original}" in text_of(client.get(f"/penalties/{booked[0]['reference']}"))
    assert "Adjusted by −10.00 PLN" in text_of(client.get(f"/penalties/{original}"))
    assert f"Adjustment of {original}" in read_pdf(statement(csd, ALDER, "2026-12"))[0]
    csd.run("verify")


def test_a_new_penalty_can_be_booked_and_another_waived(csd):
    csd.load(fail("AB", ALDER, BIRCH, 50))
    close(csd)
    csd.load([*fail("AB", ALDER, BIRCH, 51), *fail("NEW", CEDAR, ALDER, 10)])
    cases = {row["match_id"]: row["case"] for row in csd.export("differences", "--month", MONTH)}
    month(csd, "adjust", "--case", cases["AB"], "--waive", "--reason", "Too small")
    assert "not an open difference" in month(csd, "adjust", "--case", cases["AB"], "--reason", "Again", status=1).stderr
    month(csd, "adjust", "--reason", "The extract lacked it")
    assert [(row["payer"], row["amount"]) for row in csd.penalties("--month", "2026-12")] == [(CEDAR, "10.00")]


def test_an_appeal_left_open_at_the_close_is_granted_as_a_difference(csd):
    reference = three_firms(csd).reference("AB")
    appeal = lodge(csd.client("participant", ALDER), reference)
    close(csd)
    approve(csd, propose_acceptance(csd.client("staff"), appeal, reference))
    assert differences(csd) == {"AB": "-50.00"} and nets(csd)[ALDER, BIRCH, ""] == "-50.00"
    form = {"all": "1", "how": "book", "reason": "The appeal was granted"}
    approve(csd, csd.client("staff").post(f"/month-end/{MONTH}/adjust", data=form))
    assert [(row["payer"], row["amount"]) for row in csd.penalties("--month", "2026-12")] == [(BIRCH, "50.00")]
    assert "No later difference is open" in month(csd, "status").stdout


def test_a_closed_months_penalty_cannot_be_appealed_even_if_it_changed_late(csd):
    three_firms(csd.at("2026-12-16T09:00:00+01:00"))
    close(csd)
    answer = csd.client("participant", ALDER).get(f"/penalties/{csd.reference('AB')}/appeal")
    assert "too late" in text_of(answer)


def test_verify_finds_a_net_that_the_ledger_no_longer_gives(csd):
    close(three_firms(csd))
    with csd.home.db.write() as connection:
        connection.execute(penalties.update().where(penalties.c.match_id == "AB").values(amount=1))
    assert f"the PLN net of {ALDER} with {BIRCH} differs from the ledger" in csd.run("verify", status=1).output


def test_a_close_is_not_approved_if_the_figures_moved_though_the_totals_did_not(csd):
    three_firms(csd).at(CLOSING)
    first, second = csd.client("staff"), csd.client("staff")
    proposal = first.post(f"/month-end/{MONTH}/close").location
    assert "another staff user" in text_of(first.post(f"{proposal}/approve", follow_redirects=True))
    csd.load([*fail("AB", ALDER, BIRCH, 51), *fail("AC", ALDER, CEDAR, 29), *fail("BC", BIRCH, CEDAR, 20)])
    assert "changed since" in text_of(second.post(f"{proposal}/approve", follow_redirects=True))
    assert payments(csd) == []


def test_staff_take_a_month_to_the_last_cent_in_the_browser(csd, browse):
    three_firms(csd).at("2026-12-28T10:00:00+01:00")
    first, second, clerk = browse("staff"), browse("staff"), browse("participant", ALDER)

    def approve():
        first.wait_for_url("**/approvals/*")
        second.goto(first.url)
        second.get_by_role("button", name="Approve").click()
        second.get_by_text("Approved", exact=True).first.wait_for()

    first.get_by_role("link", name="November 2026 can be closed").click()
    first.get_by_role("button", name="Propose the close").click()
    approve()
    clerk.reload()
    clerk.get_by_role("link", name="80.00 PLN for the penalties of November 2026 is to be funded").click()
    with clerk.expect_download() as download:
        clerk.get_by_role("link", name=re.compile(r"^Statement ?\(Alder Bank")).click()
    assert "PLN: you pay" in read_pdf(download.value.path().read_bytes())[0]
    first.goto(f"/month-end/{MONTH}/payments")
    first.get_by_label("Alder Bank").check()
    first.get_by_role("button", name="Record as collected").click()
    first.get_by_role("button", name="Propose distribution").click()
    approve()
    assert [each[3] for each in payments(csd)] == ["COLLECTED", "DISTRIBUTED", "DISTRIBUTED"]
