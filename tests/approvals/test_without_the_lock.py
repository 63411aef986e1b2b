"""Previews plan on a snapshot, and an approval takes the lock only to post."""

import io

import pytest

from app.errors import Refusal
from app.ledger import run
from app.site.approvals import proposals
from app.storage.database import Busy
from tests.appeals.steps import approve, number_in, propose
from tests.support import SHARE, as_csv, pair, text_of

RATE = {"currency": "PLN", "valid_from": "2026-01-01", "annual_rate": "9", "why": "A notice."}


@pytest.fixture
def staff(csd):
    """Birch lacks 500,000 PLN on two days: 62.50 PLN a day at 4.5% ÷ 360."""
    short = {"d": {"reason": ""}, "r": {"reason": "MONY"}}
    csd.load(pair("M1", **short) + pair("M2", "2026-11-03", **short) + pair("M3"))
    return csd.client("staff")


@pytest.fixture
def planned_under_lock(csd, monkeypatch):
    """For each day that is planned from now on, whether another writer would have had to wait."""
    found, plan_day = [], run.plan_day

    def watched(*arguments, **options):
        try:
            with csd.home.db.impatient().write():
                found.append(False)
        except Busy:
            found.append(True)
        return plan_day(*arguments, **options)

    monkeypatch.setattr(run, "plan_day", watched)
    return found


def test_previews_are_shown_while_a_load_holds_the_lock(csd, staff):
    reference = csd.reference("M3")
    with csd.home.db.write():
        assert "62.50 PLN 125.00 PLN" in text_of(staff.post("/corrections/cash_rates", data=RATE | {"preview": "1"}))
        assert "50.00 PLN 0.00 PLN Removed" in text_of(propose(staff, "REMOVE", reference, preview="1"))


def test_an_approval_plans_before_its_turn(csd, staff, planned_under_lock):
    approve(csd, staff.post("/corrections/cash_rates", data=RATE))
    assert planned_under_lock == [False] * 4  # two days, for the proposal and for the approval
    assert sorted(csd.amounts().values()) == ["125.00 PLN", "125.00 PLN", "50.00 PLN"]
    csd.run("verify")


@pytest.mark.parametrize(
    ("content", "amount"),
    [
        (f"date,isin,price,currency\n2026-11-02,{SHARE},60,PLN\n", "60.00 PLN"),
        (as_csv(pair("M3", quantity="2000") + pair("M4", "2026-11-03")), "10.00 PLN"),
    ],
    ids=["price", "two days"],
)
def test_an_upload_under_four_eyes_never_plans_under_the_lock(csd, staff, planned_under_lock, content, amount):
    staff.post("/uploads", data={"file": (io.BytesIO(content.encode()), "file.csv"), "replace": "y"})
    csd.work()
    csd.client("staff").post("/approvals/1/approve")
    csd.work()
    assert planned_under_lock and not any(planned_under_lock)
    assert amount in csd.amounts().values()
    csd.run("verify")


@pytest.mark.parametrize(("match_id", "is_outdated"), [("M1", True), ("M3", False)])
def test_a_plan_that_another_writer_overtakes_is_not_posted(csd, staff, monkeypatch, match_id, is_outdated):
    proposal = number_in(staff.post("/corrections/cash_rates", data=RATE))
    removal = number_in(propose(staff, "REMOVE", csd.reference(match_id)))
    act, plan_day = csd.home.act("second@test.example"), run.plan_day

    def overtaken(*arguments, **options):
        monkeypatch.setattr(run, "plan_day", plan_day)
        proposals.approve(csd.home, act, removal)
        return plan_day(*arguments, **options)

    monkeypatch.setattr(run, "plan_day", overtaken)
    if is_outdated:
        with pytest.raises(Refusal, match="now outdated"):
            proposals.approve(csd.home, act, proposal)
    else:
        proposals.approve(csd.home, act, proposal)
    assert sorted(csd.amounts().values()) == (["50.00 PLN", "62.50 PLN"] if is_outdated else ["125.00 PLN"] * 2)
    csd.run("verify")
