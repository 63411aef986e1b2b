import io
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import select

from app.portal.worker import run_chores
from app.storage.jobs import job_files
from tests.appeals.steps import lodge, number_in, propose, propose_acceptance
from tests.support import ALDER, SHARE, as_csv, pair, text_of


@pytest.fixture
def staff(csd):
    csd.load(pair())
    return csd.client("staff")


def charged(csd):
    return list(csd.amounts().values())


def upload(csd, staff, content, **options):
    response = staff.post("/uploads", data={"file": (io.BytesIO(content.encode()), "day.csv")} | options)
    csd.work()
    return text_of(staff.get(response.location))


def test_the_proposer_cannot_approve_and_nothing_changes_before_another_does(csd, staff):
    url = f"/approvals/{number_in(propose(staff, 'REMOVE', csd.reference()))}"
    assert "another staff user must approve" in text_of(staff.post(f"{url}/approve"))
    assert charged(csd) == ["50.00 PLN"]
    second = csd.client("staff")
    assert "1 change for you to approve" in text_of(second.get("/"))
    second.post(f"{url}/approve")
    assert charged(csd) == []
    assert f"{staff.email}, approved by {second.email}" in text_of(staff.get(f"/penalties/{csd.reference()}"))


def test_an_approval_is_refused_if_what_was_previewed_has_changed(csd, staff):
    url, second = f"/approvals/{number_in(propose(staff, 'REMOVE', csd.reference()))}", csd.client("staff")
    csd.load(pair(quantity="900000"))
    assert "has changed since it was previewed" in text_of(second.post(f"{url}/approve"))
    assert charged(csd) == ["4500.00 PLN"]
    staff.post(f"/approvals/{number_in(second.post(f'{url}/again'))}/approve")
    assert charged(csd) == []


def test_an_unrelated_load_does_not_outdate_a_proposal(csd, staff):
    url = f"/approvals/{number_in(propose(staff, 'REALLOCATE', csd.reference()))}"
    csd.load([*pair(), *pair("M2")])
    assert csd.client("staff").post(f"{url}/approve").status_code == 302


def test_of_several_people_deciding_at_once_one_wins(csd, staff):
    url = f"/approvals/{number_in(propose(staff, 'REALLOCATE', csd.reference()))}"
    clicks = [(csd.client("staff"), step) for step in ("approve", "approve", "turn-down", "approve")]
    with ThreadPoolExecutor() as pool:
        answers = pool.map(lambda click: click[0].post(f"{url}/{click[1]}", data={"note": "No."}).status_code, clicks)
    assert sorted(answers) == [302, 409, 409, 409]
    assert len(charged(csd)) == 1
    csd.run("verify")


def test_an_appeal_rejected_meanwhile_cannot_also_be_accepted(csd, staff):
    appeal_id = lodge(csd.client("participant", ALDER), csd.reference())
    proposal_id = number_in(propose_acceptance(staff, appeal_id, csd.reference()))
    assert number_in(propose_acceptance(staff, appeal_id, csd.reference())) == proposal_id
    assert "awaits approval" in text_of(propose_acceptance(staff, appeal_id, csd.reference(), reason="SUSP"))
    staff.post(f"/appeals/{appeal_id}/decide", data={"action": "reject", "answer": "On second thoughts."})
    assert "already ended: lapsed" in text_of(csd.client("staff").post(f"/approvals/{proposal_id}/approve"))
    assert charged(csd) == ["50.00 PLN"]


def test_declining_needs_a_reason_and_withdrawing_none(csd, staff):
    url = f"/approvals/{number_in(propose(staff, 'REMOVE', csd.reference()))}"
    assert csd.client("staff").post(f"{url}/turn-down").status_code == 409
    staff.post(f"{url}/turn-down")
    assert "Withdrawn on" in text_of(staff.get(url))


def test_an_upload_of_a_new_day_loads_at_once(csd, staff):
    assert "Charged 1 new penalty: 50.00 PLN" in upload(csd, staff, as_csv(pair("M2", "2026-11-03")))


@pytest.mark.parametrize(
    "content",
    [as_csv(pair(quantity="8000")), f"date,isin,price,currency\n2026-11-02,{SHARE},40,PLN\n"],
    ids=["day", "price"],
)
def test_an_upload_that_replaces_a_day_or_changes_an_amount_needs_approval(csd, staff, content):
    assert "another staff user must approve" in upload(csd, staff, content)
    run_chores(csd.home)
    assert charged(csd) == ["50.00 PLN"]
    assert staff.post("/approvals/1/approve").status_code == 409
    csd.client("staff").post("/approvals/1/approve")
    csd.work()
    assert charged(csd) == ["40.00 PLN"]
    run_chores(csd.home)
    with csd.home.db.read() as connection:
        assert connection.execute(select(job_files)).all() == []


def test_an_upload_that_drops_pairs_is_refused_with_its_effect_unless_meant(csd, staff):
    assert "dropping 1 pair: M1" in upload(csd, staff, as_csv(pair("M2")))
    assert "must approve" in upload(csd, staff, as_csv(pair("M2")), replace="y")
