import pytest
from sqlalchemy import select

from app.features.administration.bounces import tell_senders
from app.site.accounts.tables import account_links
from app.site.notifications.tables import outbox
from tests.accounts.steps import STRONG, audited, follow, is_in, leave_sandbox, page_of, set_up_app, with_password
from tests.administration.steps import NEW, invitations, invite, shown_link
from tests.support import ALDER, BIRCH, CEDAR, pair, text_of


def test_an_invited_person_chooses_a_password_and_sees_what_was_given(csd, mail):
    csd.load([*pair("M1"), *pair("M2", d={"account": "ALDR-ACC-2"}), *pair("M3", deliverer=CEDAR)])
    admin = csd.client("admin")
    invite(admin, " New@Test.example ", bics=[ALDER, CEDAR], accounts="ALDR-ACC-2\r\n\r\n CDAR-ACC-1 ")
    link = mail.link(NEW)
    with csd.home.db.read() as connection:
        assert link.partition("#")[2] not in str([connection.execute(select(t)).all() for t in (outbox, account_links)])
    assert "8 to 256" in follow(csd, link, "short").answer.text
    seen = follow(csd, link).get("/penalties?day=2026-11-02").text
    assert [csd.reference(match) in seen for match in ("M1", "M2", "M3")] == [False, True, True]
    assert "has been used" in follow(csd, link).answer.text and not invitations(admin)
    rights = f"viewer of {ALDER}, {CEDAR}, limited to ALDR-ACC-2, CDAR-ACC-1"
    assert audited(csd, "user.")[1:3] == [
        (admin.email, "user.invite", NEW, rights),
        (f"{NEW}, invited by {admin.email}", "user.add", NEW, rights),
    ]


def test_outside_the_sandbox_joining_goes_on_to_the_second_factor(csd):
    leave_sandbox(csd)
    client = follow(csd, csd.run("user", "invite", NEW, "--role", "admin").stdout.split()[-1])
    assert not is_in(client)
    set_up_app(client, client.answer.location)
    assert is_in(client)


def test_an_invitation_expires_and_can_be_sent_again_or_withdrawn(csd, mail, wait):
    admin = csd.client("admin")
    invite(admin)
    first = mail.link(NEW)
    wait(days=3, seconds=-1)
    opened = follow(csd, first, password=None)
    assert opened.answer.status_code == 302
    wait(seconds=1)
    assert opened.post("/welcome/password", data={"password": STRONG, "again": STRONG}).status_code == 409
    admin = with_password(csd, admin.email)
    assert "Expired" in text_of(admin.get("/users"))
    admin.post(invitations(admin)[0] + "/again")
    assert follow(csd, mail.link(NEW), password=None).answer.status_code == 302
    admin.post(invitations(admin)[0] + "/withdraw")
    assert not is_in(follow(csd, mail.link(NEW))) and not is_in(follow(csd, first))


def test_an_invitation_that_is_replaced_before_its_mail_goes_is_not_sent(csd, mail):
    admin = csd.client("admin")
    invite(admin, role="participant")
    invite(admin, bics=[BIRCH])
    [only] = mail.read(NEW)
    assert f"as viewer of {BIRCH}" in only and "Nothing is waiting" in admin.get("/outbox").text


def test_without_mail_the_csd_passes_on_a_firms_links(csd, administrator):
    head, admin = administrator(ALDER), csd.client("admin")
    assert "the CSD passes the link on" in text_of(invite(head))
    assert head.post(invitations(head)[0] + "/link").status_code == 403
    assert "1 sign-in link to pass on" in text_of(admin.get("/"))
    first, second = (shown_link(admin.post(invitations(admin)[0] + "/link")) for _ in range(2))
    assert "to pass on" not in text_of(admin.get("/"))
    assert not is_in(follow(csd, first)) and is_in(follow(csd, second))
    assert is_in(follow(csd, shown_link(admin.post(page_of(csd, NEW) + "/link")), "another password"))
    assert len(audited(csd, "user.link")) == 3


def test_a_browser_follows_the_link_and_never_puts_its_code_in_an_address(csd, browse):
    link, page, asked = csd.run("user", "invite", NEW, "--role", "manager").stdout.split()[-1], browse(), []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(link)
    page.get_by_label("New password").fill(STRONG)
    page.get_by_label("Repeat it").fill(STRONG)
    page.get_by_role("button", name="Set the password").click()
    page.wait_for_url("/")
    assert NEW in page.content() and not any(link.partition("#")[2] in url.partition("#")[0] for url in asked)


@pytest.mark.parametrize("is_another_firms", [False, True])
def test_a_bounce_is_told_once_to_whoever_invited_and_stands_until_it_is_dealt_with(
    csd, mail, administrator, is_another_firms
):
    head, rival = administrator(ALDER), administrator(BIRCH)
    address = csd.add_user("viewer", CEDAR) if is_another_firms else NEW
    told = f"The invitation to {address} was not delivered"
    mail.answers[address] = "550 5.1.1 No such user"
    invite(head, address)
    assert mail.read(address) == []
    for _ in range(2):
        tell_senders(csd.home)
    assert f"{address} Not delivered" in text_of(head.get("/users")) and told in text_of(head.get("/"))
    assert text_of(head.get("/notifications")).count(told) == 1 and len(mail.read("head@aldr.example")) == 1
    assert all(address not in rival.get(url).text for url in ("/", "/users", "/notifications"))
    mail.answers.clear()
    head.post(invitations(head)[0] + "/again")
    assert len(mail.read(address)) == 1
    assert "Not delivered" not in head.get("/users").text and told not in head.get("/").text


def test_a_reset_whose_link_bounces_is_told_too(csd, mail, administrator):
    head, address = administrator(ALDER), csd.add_user("viewer", ALDER)
    mail.answers[address] = "550 5.1.1 No such user"
    page = page_of(csd, address)
    head.post(f"{page}/reset")
    assert mail.read(address) == [] and "link was not delivered" in head.get(page).text
    assert f"The sign-in link for {address} was not delivered" in head.get("/").text
