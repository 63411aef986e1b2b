"""Many appeals: the queue, digests, internal notes, and appeals that staff enter."""

import re

import pytest
from sqlalchemy import select

from app.site.notifications.tables import notifications, outbox
from tests.appeals.steps import approve, go_on, lodge, number_in
from tests.support import ALDER, BIRCH, CEDAR, pair, text_of

MAIL = '[mail]\nhost = "127.0.0.1"\nsender = "portal@test.example"\nportal_url = "https://portal.test.example"\n'


def subjects(csd, table=notifications):
    with csd.home.db.read() as connection:
        return list(connection.scalars(select(table.c.subject).order_by(table.c.id)))


@pytest.fixture
def clerk(csd):
    """Alder has appealed M1 to M3 of 2 November for a technical reason, and M4 of 3 November for a suspension."""
    csd.settings(MAIL)
    csd.load([*pair(), *pair("M2"), *pair("M3"), *pair("M4", "2026-11-03")])
    clerk = csd.client("participant", ALDER)
    clerk.staff, clerk.other = csd.client("staff"), csd.client("participant", BIRCH)
    for row in csd.penalties():
        lodge(clerk, row["reference"], removal_ground="SUSP" if row["match_id"] == "M4" else "TECH")
    return clerk


def test_the_queue_has_a_total_and_each_cause_opens_exactly_its_appeals(clerk):
    assert "4 appeals, against 200.00 PLN" in text_of(clerk.staff.get("/appeals"))
    assert "1 appeal, against 50.00 PLN" in text_of(clerk.staff.get("/appeals?day=2026-11-03"))
    assert "3 appeals, against 150.00 PLN" in text_of(clerk.staff.get("/appeals?ground=TECH"))
    groups = re.findall(r'<a href="([^"]+)">(\d+ appeals?)</a>', clerk.staff.get("/appeals?group=cause").text)
    assert [count for _, count in groups] == ["3 appeals", "1 appeal"]
    for url, count in groups:
        assert f"{count}, against" in text_of(clerk.staff.get(url.replace("&amp;", "&")))


def test_all_that_match_are_accepted_with_one_summary_and_one_message_each(csd, clerk):
    assert subjects(csd) == ["4 appeals were lodged", "Counterparties lodged 4 appeals against your penalties"]
    asked = clerk.staff.post("/appeals?ground=TECH", data={"action": "accept", "matching": "1"})
    assert "Propose to accept: 3 appeals" in text_of(asked)
    proposed = go_on(clerk.staff, asked)
    summary = text_of(clerk.staff.get(proposed.location))
    assert "Accepts 3 appeals for removal" in summary and "against 3 penalties of 2 Nov 2026" in summary
    approve(csd, proposed)
    assert list(csd.amounts()) == [("2026-11-03", "M4", "SEFP", ALDER)]
    assert "3 of your appeals were accepted" in text_of(clerk.get("/notifications"))
    assert "accepted the appeal" in text_of(clerk.get("/appeals/3"))
    mails = [each for each in subjects(csd, outbox) if "accepted" in each or "updates" in each]
    assert mails == [
        "Test Depository: 3 of your appeals were accepted",
        "Test Depository: Counterparties' appeals have 3 updates",
    ]
    csd.run("verify")


def test_news_joins_only_what_is_unread_and_mail_that_follows_waits_an_hour(csd, clerk):
    def reject(appeal_id):
        clerk.staff.post(f"/appeals/{appeal_id}/decide", data={"action": "reject", "answer": "No."})

    reject(1)
    clerk.post("/notifications/read", data={"up_to": 999})
    with csd.home.db.write() as connection:
        connection.execute(outbox.update().values(state="SENT", gathered=None))
    reject(2)
    reject(3)
    assert [each for each in subjects(csd) if "rejected" in each] == [
        "Appeal 1 was rejected",
        "2 of your appeals were rejected",
    ]
    with csd.home.db.read() as connection:
        first, second = connection.execute(select(outbox).where(outbox.c.recipient == clerk.email).order_by("id"))
    assert (second.next_attempt_at - first.queued_at).total_seconds() == 3600


def test_no_firm_ever_sees_an_internal_note(csd, clerk):
    told = subjects(csd), subjects(csd, outbox)
    assert clerk.staff.post("/appeals/1/notes", data={"internal": "They try this every month."}).status_code == 302
    assert "They try this" in text_of(clerk.staff.get("/appeals/1"))
    assert (subjects(csd), subjects(csd, outbox)) == told
    for user in (clerk, clerk.other):
        token = csd.run("token", "add", user.email, "--name", "test").stdout.split()[-1]
        headers = {"Authorization": f"Bearer {token}"}
        assert csd.app.test_client().get("/api/v1/events", headers=headers).status_code == 200
        for path in ("/appeals/1", "/appeals", "/appeals.csv", "/disputes", "/notifications", "/audit"):
            page = user.get(path).text
            assert "They try" not in page and "internal note" not in page
        for path in ("appeals/1", "appeals", "disputes", "events"):
            answer = csd.app.test_client().get(f"/api/v1/{path}", headers=headers).text
            assert "They try" not in answer and "NOTE" not in answer


def test_assigning_keeps_a_typed_answer(clerk):
    form = {"action": "assign", "assignee": clerk.staff.email}
    page = clerk.staff.post("/appeals/1/decide", data=form | {"answer": "Half written"})
    assert "Half written</textarea>" in page.text and f"To {clerk.staff.email}" in text_of(page)
    assert (
        "Half written</textarea>"
        in clerk.staff.post("/appeals", data=form | {"appeal": 2, "text": "Half written"}).text
    )


def test_staff_enter_an_appeal_as_of_when_its_email_arrived(csd):
    csd.load(pair())
    staff, clerk = csd.client("staff"), csd.client("participant", ALDER)
    csd.at("2026-12-15T10:00:00+01:00")  # the window closed on the 14th at 21:00
    form = {"appellant": ALDER, "sender": "desk@alder.example", "reference": csd.reference(), "key": "one"}
    form |= {"request": "REMOVE", "removal_ground": "TECH", "explanation": "The outage.", "arrived": "2026-12-14T20:59"}
    for change, refusal in (
        ({"arrived": "2026-12-14T21:01"}, "too late"),
        ({"arrived": "2026-12-16T09:00"}, "in the future"),
        ({"arrived": "2026-10-01T09:00"}, "before the business day"),
        ({"appellant": CEDAR}, "No such penalty"),
    ):
        assert refusal in text_of(staff.post("/appeals/enter", data=form | change))
    assert "as it arrived on 14 Dec 2026" in text_of(staff.post("/appeals/enter", data=form | {"choosing": "1"}))
    page = text_of(clerk.get(f"/appeals/{number_in(staff.post('/appeals/enter', data=form))}"))
    assert re.search(r"lodged the appeal 14 Dec 2026,? 20:59", page) and "Test Depository entered the appeal" in page
    assert staff.email not in page
    assert "The CSD entered your appeal" in text_of(clerk.get("/notifications"))
