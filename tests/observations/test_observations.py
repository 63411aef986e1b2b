import pytest

from tests.efficiency.steps import euro_pair, settled
from tests.support import ALDER, BIRCH, CEDAR, text_of

ASK = {"answer_by": "2026-12-10", "message": "Please explain."}


@pytest.fixture
def csd(csd):
    csd.load(euro_pair("F", amount=10_000) + settled(20) + settled(1, prefix="C", deliverer=CEDAR, amount=50_000))
    csd.run("efficiency", "notice", ALDER, "--month", "2026-11")
    return csd


def decide(staff, verdict, events_read):
    form = {"verdict": verdict, "reasons": "Our <i>reasons</i>", "events_read": events_read}
    return staff.post("/notices/1/decision", data=form)


def test_a_firm_is_asked_answers_and_is_told_the_decision(csd):
    staff, clerk = csd.client("staff"), csd.client("participant", ALDER)
    assert clerk.get("/notices/1").status_code == clerk.get("/notices/1.pdf").status_code == 404
    assert "Ask for its observations first" in text_of(decide(staff, "SUSPEND", 0))
    staff.post("/notices/1/ask", data=ASK)
    assert "asks for your observations on a notice under Article 39 by 10 Dec 2026" in text_of(clerk.get("/"))
    assert clerk.get("/notices/1.pdf").data.startswith(b"%PDF")
    for other in (csd.client("participant", BIRCH), csd.client("participant", ALDER, accounts=["ALDR-ACC-1"])):
        assert other.get("/notices/1").status_code == 404
        assert other.post("/notices/1/observations", data={"text": "Not ours"}).status_code == 404
    assert "It has until 10 Dec 2026" in text_of(decide(staff, "SUSPEND", 1))

    clerk.post("/notices/1/observations", data={"text": "A lender <b>failed</b>."})
    assert "observations of Alder Bank" in text_of(staff.get("/notifications"))
    assert "awaits the CSD's decision" in text_of(staff.get("/")) and "asks for your" not in text_of(clerk.get("/"))
    unread = decide(staff, "MONITOR", 1)
    assert unread.status_code == 409 and "A lender" in text_of(unread) and "Our <i>reasons</i>" in text_of(unread)
    assert decide(staff, "MONITOR", 2).status_code == 302
    assert "is decided: keep under review" in text_of(clerk.get("/notifications"))
    page = text_of(clerk.get("/notices/1"))
    assert "Our <i>reasons</i>" in page and staff.email not in page
    late = clerk.post("/notices/1/observations", data={"text": "One more thing"})
    assert late.status_code == 409 and "One more thing" in late.text
    page = text_of(staff.get(f"/participants/{ALDER}"))
    assert (
        "Below the threshold 1 day , of 1 active day" in page
        and "A lender <b>failed</b>." in page
        and "Keep under" in page
    )


def test_a_silent_firm_can_be_suspended_once_its_time_is_over_and_the_suspension_can_end(csd):
    staff = csd.client("staff")
    assert "after today" in text_of(staff.post("/notices/1/ask", data=ASK | {"answer_by": "2026-12-01"}))
    staff.post("/notices/1/ask", data=ASK)
    assert "cannot be shortened" in text_of(staff.post("/notices/1/ask", data=ASK | {"answer_by": "2026-12-02"}))
    assert decide(csd.at("2026-12-10T23:00:00+01:00").client("staff"), "SUSPEND", 1).status_code == 409
    staff = csd.at("2026-12-11T08:00:00+01:00").client("staff")
    assert decide(staff, "SUSPEND", 1).status_code == decide(staff, "NO_ACTION", 2).status_code == 302
    assert "Notice 1 No further action" in text_of(staff.get(f"/participants/{ALDER}"))
