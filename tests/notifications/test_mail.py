import pytest

from app.site.notifications.mail import deliver
from app.site.notifications.send import notify
from tests.appeals.steps import lodge
from tests.notifications.mail_server import MailServer, in_two_hours
from tests.support import ALDER, BIRCH, CEDAR, pair, text_of


@pytest.fixture
def server(csd):
    server = MailServer()
    csd.settings(
        f'[mail]\nhost = "127.0.0.1"\nport = {server.port}\nsecurity = "none"\n'
        'sender = "csd@test.example"\nportal_url = "https://portal.test.example"\n'
    )
    csd.load(pair())
    yield server
    if server.controller:
        server.controller.stop()


def test_reports_changes_and_answers_reach_those_they_concern(csd, server):
    server.start()
    clerk, bystander = csd.client("participant", ALDER), csd.add_user("viewer", CEDAR)
    csd.run("publish", "2026-11-02")
    appeal_id = lodge(clerk, csd.reference())
    csd.client("staff").post(f"/appeals/{appeal_id}/decide", data={"action": "reject", "answer": "No."})
    csd.load(pair(quantity="1"))
    csd.run("publish", "2026-11-03")
    csd.run("notify")
    ready = ["Daily report 1, for 2 Nov 2026, is ready", "Daily report 2, for 3 Nov 2026, is ready"]
    assert server.subjects(clerk.email) == [
        ready[0],
        "Appeal 1 was rejected",
        ready[1],
        "Earlier penalties have changed",
    ]
    assert server.subjects(bystander) == ready
    assert "https://portal.test.example/reports/1" in server.messages[0].get_body(("plain",)).get_content()
    assert "Appeal 1 was rejected" in text_of(clerk.get("/notifications"))


def test_mail_waits_while_the_server_is_down_and_then_goes_once(csd, server):
    address = csd.add_user("participant", ALDER)
    csd.run("publish", "2026-11-02")
    assert "will be tried again" in csd.run("notify", status=1).stderr
    assert "1 email not delivered yet" in text_of(csd.client("staff").get("/"))
    server.start()
    assert [deliver(csd.home), deliver(csd.home, in_two_hours()), deliver(csd.home, in_two_hours())] == [0, 1, 0]
    assert len(server.subjects(address)) == 1


def test_one_refused_address_does_not_hold_up_the_others(csd, server):
    server.start()
    gone, busy, fine = (csd.add_user("participant", ALDER) for _ in range(3))
    server.answers = {gone: "550 No such user", busy: "451 Try later"}
    csd.run("publish", "2026-11-02")
    deliver(csd.home)
    server.answers = {}
    deliver(csd.home, in_two_hours())
    assert [message["To"] for message in server.messages] == [fine, busy]
    assert "Address refused" in text_of(csd.client("staff").get("/outbox"))


def test_users_choose_which_they_get_and_how(csd, server):
    server.start()
    by_mail, in_portal = csd.client("viewer", ALDER), csd.client("viewer", ALDER)
    by_mail.post("/notifications/choices", data={"by_mail": "report"})
    in_portal.post("/notifications/choices", data={"in_portal": "report"})
    csd.run("publish", "2026-11-02")
    deliver(csd.home)
    assert [message["To"] for message in server.messages] == [by_mail.email]
    assert ["Daily report 1" in client.get("/notifications").text for client in (by_mail, in_portal)] == [False, True]


def test_the_closing_window_is_announced_once_to_firms_with_penalties(csd, server):
    server.start()
    payee, bystander = csd.add_user("participant", BIRCH), csd.add_user("participant", CEDAR)
    csd.at("2026-12-09T23:00:00+01:00").run("notify")
    assert server.messages == []
    for now in ("2026-12-10T08:00:00+01:00", "2026-12-14T08:00:00+01:00"):
        csd.at(now).run("notify")
    assert server.subjects(payee) == ["Appeals for November 2026 close on 14 Dec 2026 at 21:00"]
    assert server.subjects(bystander) == []


def test_text_cannot_add_a_header(csd, server):
    server.start()
    csd.add_user("participant", ALDER)
    with csd.home.db.write() as connection:
        subject = "Łódź\r\nBcc: a@test.example =?utf-8?q?=0ABcc:_b@test.example?="
        notify(connection, csd.home.act("test"), "report", [ALDER], subject, "Żółw\n.\nend", "/")
    deliver(csd.home)
    (message,) = server.messages
    assert message["Bcc"] is None and "Łódź Bcc:" in message["Subject"]
    assert message.get_body(("plain",)).get_content().splitlines()[:3] == ["Żółw", ".", "end"]


def test_without_mail_settings_the_portal_still_notifies(csd):
    csd.load(pair())
    clerk = csd.client("participant", ALDER)
    csd.run("publish", "2026-11-02")
    assert "Sent 0 emails" in csd.run("notify").stdout
    assert "Daily report 1, for 2 Nov 2026, is ready Unread" in text_of(clerk.get("/notifications"))
    clerk.post("/notifications/read", data={"up_to": "1"})
    assert "is ready Unread" not in text_of(clerk.get("/notifications"))


@pytest.mark.one_database
@pytest.mark.parametrize(
    ("answer", "tried_again"),
    [
        ("550 5.7.1 Unable to relay", True),
        ("550 relay not permitted", True),
        ("553 5.1.8 Sender address rejected", True),
        ("552 5.2.2 Mailbox full", True),
        ("550 5.1.1 User unknown in relay recipient table", False),
        ("556 5.1.10 Domain accepts no mail", False),
    ],
)
def test_only_a_wrong_mailbox_ends_the_attempts(csd, server, answer, tried_again):
    server.start()
    server.answers = {csd.add_user("participant", ALDER): answer}
    csd.run("publish", "2026-11-02")
    deliver(csd.home)
    server.answers = {}
    assert deliver(csd.home, in_two_hours()) == tried_again


def test_staff_send_a_bounced_message_again_and_it_goes_once(csd, server):
    server.start()
    first, second = (csd.add_user("participant", ALDER) for _ in range(2))
    server.answers = dict.fromkeys((first, second), "550 5.1.1 No such user")
    csd.run("publish", "2026-11-02")
    deliver(csd.home)
    server.answers, staff = {}, csd.client("staff")
    assert "550 5.1.1 No such user Send again" in text_of(staff.get("/outbox"))
    assert "Send again" not in text_of(csd.client("manager").get("/outbox"))
    for data in ({"letter": "1"}, {"letter": "1"}, {"letter": "x"}):
        staff.post("/outbox/again", data=data)
        deliver(csd.home)
    assert [message["To"] for message in server.messages] == [first]
    assert "1 email will be sent again" in text_of(staff.post("/outbox/again", follow_redirects=True))
    deliver(csd.home)
    assert [message["To"] for message in server.messages] == [first, second]
