import re

import pytest

from app.errors import Refusal
from app.features.administration import changes
from app.site.accounts.users import Rights
from tests.accounts.steps import audited, follow, is_in, page_of, user_of, with_password
from tests.administration.steps import NEW, invitations, invite
from tests.support import ALDER, BIRCH, CEDAR, pair, text_of


def test_disabling_ends_sessions_at_once_and_enabling_does_not_revive_them(csd, administrator):
    head, clerk = administrator(ALDER), csd.client("participant", ALDER)
    unused, page = with_password(csd, clerk.email), page_of(csd, clerk.email)
    head.post(page + "/disable")
    assert not is_in(clerk) and not is_in(with_password(csd, clerk.email))
    head.post(page + "/enable")
    assert not is_in(unused) and is_in(with_password(csd, clerk.email))
    assert [row[:3] for row in audited(csd, "user.")[-2:]] == [
        (head.email, f"user.{what}", clerk.email) for what in ("disable", "enable")
    ]


def test_whom_the_csd_disabled_the_firm_cannot_bring_back(csd, administrator):
    head, email = administrator(ALDER), csd.add_user("viewer", ALDER)
    csd.run("user", "disable", email)
    head.post(page_of(csd, email) + "/disable")
    assert "only the CSD" in text_of(head.post(page_of(csd, email) + "/enable"))
    assert "already a user" in text_of(invite(head, email))


@pytest.mark.parametrize(
    ("role", "bics", "accounts"),
    [
        ("participant", [ALDER], ["A1"]),
        ("manager", [], []),
        ("staff", [], []),
        ("admin", [], []),
        ("viewer", [BIRCH], ["A1"]),
        ("viewer", [ALDER, BIRCH], ["A1"]),
        ("viewer", [ALDER], []),
        ("viewer", [ALDER], ["A1", "A3"]),
    ],
)
def test_nobody_gives_more_than_they_have(csd, administrator, role, bics, accounts):
    head, email = (
        administrator(ALDER, role="viewer", accounts=["A1", "A2"]),
        csd.add_user("viewer", ALDER, accounts=["A1"]),
    )
    before, form = user_of(csd, email), {"role": role, "bics": bics, "accounts": "\n".join(accounts)}
    invite(head, **form)
    head.post(page_of(csd, email) + "/rights", data=form)
    assert user_of(csd, email) == before and not audited(csd, "user.invite") and not audited(csd, "proposal")
    change = changes.Change(
        "invite", NEW, user_of(csd, head.email).id, Rights(role, frozenset(bics), frozenset(accounts))
    )
    with csd.home.db.write() as connection, pytest.raises(Refusal, match="no more than your own"):
        changes.make(connection, csd.home.act(head.email), change)
    invite(head, accounts="A2", administers="y")
    assert audited(csd, "user.invite")[0][3] == f"viewer and administrator of {ALDER}, limited to A2"


def test_other_firms_users_and_invitations_are_as_if_they_did_not_exist(csd, administrator):
    head, admin = administrator(ALDER), csd.client("admin")
    others = [admin.email, csd.add_user("viewer", BIRCH), csd.add_user("viewer", ALDER, BIRCH)]
    own = csd.add_user("viewer", ALDER)
    invite(admin, bics=[BIRCH])
    for url in ("/users", "/users.csv", f"/users?participant={BIRCH}", "/users?q=test", "/users/invite"):
        assert not any(word in head.get(url).text for word in (*others, NEW, "Brzoza")), url
    assert own in head.get("/users").text and own in head.get("/users.csv").text
    actions = [
        ("GET", ""),
        ("GET", "/rights"),
        *(("POST", f"/{each}") for each in ("rights", "disable", "enable", "reset", "sign-out")),
    ]
    tries = [(method, page_of(csd, email) + end, f"/users/999{end}") for email in others for method, end in actions]
    tries += [("POST", invitations(admin)[0] + end, f"/invitations/0{end}") for end in ("/again", "/withdraw")]
    for method, url, absent in tries:
        answer = head.open(url, method=method)
        assert (answer.status_code, text_of(answer)) == (404, text_of(head.open(absent, method=method))), url
    for url in (page_of(csd, own) + "/link", "/users/sign-out"):
        assert head.post(url, data={"who": "everyone"}).status_code == 403


def test_inviting_another_firms_user_looks_like_any_invitation_and_changes_nothing(csd, mail, administrator, wait):
    head, rival = administrator(ALDER), csd.add_user("participant", BIRCH)
    before, seen = user_of(csd, rival), []
    for email in (rival, NEW):
        first = invite(head, email).text
        mail.read(email)
        seen.append(
            re.sub(r"/invitations/\w+|value=\"\S{60,}\"", "", first + head.get("/users").text).replace(email, "")
        )
        head.post(invitations(head)[0] + "/withdraw", follow_redirects=True)
    assert seen[0] == seen[1] and user_of(csd, rival) == before
    assert "already has a user" in mail.read(rival)[0] and "/welcome" not in mail.read(rival)[0]


def test_an_invitation_reserves_no_address(csd, mail, administrator):
    alder, birch = administrator(ALDER), administrator(BIRCH)
    invite(alder)
    alders_link = mail.link(NEW)
    invite(birch, bics=[BIRCH])
    assert is_in(follow(csd, mail.link(NEW))) and user_of(csd, NEW).scope.bics == {BIRCH}
    assert "already a user" in follow(csd, alders_link).answer.text and len(invitations(alder)) == 1


@pytest.mark.parametrize(
    ("command", "left"),
    [
        (["disable"], 0),
        (["reset"], 0),
        (["change", "--role=participant", f"--participant={ALDER}", f"--participant={CEDAR}"], 0),
        (["change", "--role=participant", f"--participant={ALDER}", "--administrator"], 1),
        (["sign-out"], 2),
    ],
)
def test_invitations_do_not_outlive_the_inviters_rights(csd, administrator, command, left):
    head = administrator(ALDER, CEDAR)
    invite(head)
    invite(head, "other@test.example", bics=[CEDAR])
    csd.run("user", command[0], head.email, *command[1:])
    assert len(invitations(csd.client("admin"))) == left and not is_in(head)


def test_nobody_changes_their_own_user_and_a_disabled_administrator_is_too_late(csd, administrator):
    head, deputy = administrator(ALDER), administrator(ALDER, name="deputy")
    for action in ("disable", "reset", "rights"):
        answer = head.post(f"{page_of(csd, head.email)}/{action}", data={"role": "viewer", "bics": ALDER})
        assert "Another administrator must" in text_of(answer)
    head.post(page_of(csd, deputy.email) + "/disable")
    change = changes.Change("disable", head.email, user_of(csd, deputy.email).id)
    with csd.home.db.write() as connection, pytest.raises(Refusal, match="no longer manages"):
        changes.make(connection, csd.home.act(deputy.email), change)


def test_narrower_rights_hide_what_the_user_was_told_before(csd, administrator):
    head, clerk = administrator(ALDER), csd.client("participant", ALDER)
    csd.load(pair())
    csd.run("publish", "2026-11-02")
    assert "2 Nov 2026" in clerk.get("/notifications").text
    head.post(page_of(csd, clerk.email) + "/rights", data={"role": "viewer", "bics": ALDER, "accounts": "ALDR-OTHER"})
    clerk = with_password(csd, clerk.email)
    assert "2 Nov 2026" not in clerk.get("/notifications").text
    assert clerk.get(f"/penalties/{csd.reference()}").status_code == 404


def test_letting_in_needs_a_fresh_sign_in_but_shutting_out_does_not(csd, administrator, wait):
    head, email = administrator(ALDER), csd.add_user("viewer", ALDER)
    wait(minutes=16)
    assert "Confirm that it is you" in invite(head).text and not invitations(head)
    head.post(page_of(csd, email) + "/disable")
    head.post(page_of(csd, email) + "/enable")
    assert user_of(csd, email).disabled
