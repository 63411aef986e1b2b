from sqlalchemy import select

from app.site.notifications.tables import outbox
from tests.support import ALDER, BIRCH, CEDAR, text_of

FORM = {"title": "Outage <b>today</b>", "text": "Nothing settles.\nSorry.", "last_day": "2026-12-03", "audience": "all"}
MAIL = '[mail]\nhost = "127.0.0.1"\nsender = "desk@csd.example"\nportal_url = "https://csd.example"\n'


def queued(csd):
    with csd.home.db.read() as connection:
        return connection.execute(select(outbox.c.recipient, outbox.c.subject).order_by(outbox.c.id)).all()


def test_all_participants_see_it_until_its_last_day_has_ended(csd):
    assert csd.client("staff").post("/announcements", data=FORM).location == "/announcements/1"
    limited = csd.client("viewer", BIRCH, accounts=["BRCH-ACC-1"])
    assert "Outage <b>today</b> Nothing settles. Sorry." in text_of(limited.get("/"))
    assert "Announced to all participants" in text_of(csd.client("manager").get("/"))
    assert "Outage" in text_of(csd.at("2026-12-03T23:59:00+01:00").client("participant", ALDER).get("/"))
    clerk = csd.at("2026-12-04T00:01:00+01:00").client("participant", ALDER)
    assert "Outage" not in text_of(clerk.get("/")) and "Ended" in text_of(clerk.get("/announcements/1"))


def test_only_those_ticked_are_told_and_they_are_told_of_a_withdrawal_once(csd):
    csd.settings(MAIL)
    staff, clerk, other = csd.client("staff"), csd.client("participant", ALDER), csd.client("participant", CEDAR)
    staff.post("/announcements", data=FORM | {"audience": "some", "participants": [ALDER, BIRCH]})
    assert "Outage" not in text_of(other.get("/")) + text_of(other.get("/notifications"))
    assert other.get("/announcements/1").status_code == 404
    page = text_of(clerk.get("/announcements/1"))
    assert "Nothing settles" in page and "Brzoza" not in page and staff.email not in page
    assert "Alder Bank, Brzoza" in text_of(staff.get("/announcements"))

    for reason, status in (("", 422), ("It was a drill", 302), ("Again", 409)):
        assert staff.post("/announcements/1/withdraw", data={"reason": reason}).status_code == status
    page = text_of(clerk.get("/announcements/1"))
    assert "Outage" not in text_of(clerk.get("/")) and "It was a drill" in page and "Nothing settles" not in page
    assert queued(csd) == [
        (clerk.email, "Test Depository: Outage <b>today</b>"),
        (clerk.email, "Test Depository: Withdrawn: Outage <b>today</b>"),
    ]


def test_a_refusal_says_why_and_keeps_what_was_typed(csd):
    staff = csd.client("staff")
    for change, cause in (
        ({"last_day": "2026-11-30"}, "in the past"),
        ({"audience": "some"}, "Tick at least one"),
        ({"participants": [ALDER]}, "Some participants are ticked"),
        ({"audience": "some", "participants": ["NONEPLPWXXX"]}, "Tick only participants of this list"),
    ):
        answer = staff.post("/announcements", data=FORM | change)
        assert answer.status_code == 422 and cause in text_of(answer) and "Nothing settles" in answer.text
    assert "Nothing is announced yet" in text_of(staff.get("/announcements"))
