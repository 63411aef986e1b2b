"""An upload's page and its status in the API follow what happens later."""

import pytest

from app.portal.worker import run_chores
from tests.api.program import Program
from tests.approvals.steps import account_of, approve_upload, send
from tests.support import CEDAR, SHARE, pair, text_of


def price(value):
    return f"date,isin,price,currency\n2026-11-02,{SHARE},{value},PLN\n"


def test_a_proposed_upload_shows_how_it_ended(csd):
    staff, program = csd.client("staff"), Program(csd, "manager")
    approved, declined = (send(csd, staff, account_of(CEDAR, "Cedar Custody", each)) for each in ("NEW", "WRONG"))
    assert program.get(approved)["status"] == "PROPOSED"
    approve_upload(csd)
    csd.client("staff").post("/approvals/2/turn-down", data={"note": "Not their account."})
    page = text_of(staff.get(approved))
    assert "Approved by" in page and "Stored as load 6" in page and "must approve" not in page
    page = text_of(staff.get(declined))
    assert "Declined by" in page and "Not their account." in page and "must approve" not in page
    listed = text_of(staff.get("/loads")).partition("Latest uploads")[2]
    assert "Declined" in listed and "Loaded" in listed and "Awaits" not in listed
    assert program.get(approved).items() >= {"status": "LOADED", "load_id": 6, "proposal_id": 1}.items()
    assert program.get(declined).items() >= {"status": "DECLINED", "error": "Declined. Not their account."}.items()


@pytest.mark.parametrize(
    ("first", "second"), [(pair(quantity="8000"), pair(quantity="6000")), (price(40), price(30))], ids=["day", "price"]
)
def test_a_replaced_file_says_so_and_can_be_gone_back_to(csd, first, second):
    for content in (pair(), first, second):
        csd.load(content)
    assert "loaded as load 7, but since replaced by load 8; use --replace" in csd.load(first).stderr
    assert "already loaded as load 8" in csd.load(second).stderr
    staff = csd.client("staff")
    assert "replaced by load 8" in text_of(staff.get("/loads/7"))
    address = send(csd, staff, first)
    run_chores(csd.home)
    assert "since replaced by load 8" in text_of(staff.get(address))
    staff.post(f"{address}/again")
    csd.work()
    assert list(csd.amounts().values()) == ["30.00 PLN"]
    approve_upload(csd)
    assert list(csd.amounts().values()) == ["40.00 PLN"]
    run_chores(csd.at("2026-12-03T09:00:00+01:00").home)
    assert "is no longer kept" in text_of(csd.client("staff").post(f"{address}/again"))
