"""An admin must not get round four eyes with a second user."""

import pytest

from tests.accounts.steps import audited, follow, is_in, page_of, user_of
from tests.administration.steps import NEW, invitations, invite
from tests.support import ALDER, text_of


@pytest.mark.parametrize("role", ["staff", "admin"])
def test_inviting_an_approver_needs_another_ones_approval(csd, mail, role):
    admin, staff = csd.client("admin"), csd.client("staff")
    assert invite(admin, role=role).request.path == "/approvals/1"
    assert admin.post("/approvals/1/approve").status_code == 409 and mail.read(NEW) == []
    staff.post("/approvals/1/approve")
    assert is_in(follow(csd, mail.link(NEW))) and user_of(csd, NEW).role == role
    assert audited(csd, "user.invite")[0][0] == f"{admin.email}, approved by {staff.email}"


def test_an_approved_invitation_ends_with_the_user_who_proposed_it(csd, mail):
    admin, staff = csd.client("admin"), csd.client("staff")
    invite(admin, role="staff")
    staff.post("/approvals/1/approve")
    other = csd.client("admin")
    assert len(invitations(other)) == 1
    csd.run("user", "disable", admin.email)
    assert invitations(other) == []


@pytest.mark.parametrize(
    ("role", "action", "form"),
    [
        ("manager", "rights", {"role": "staff"}),
        ("staff", "rights", {"role": "admin"}),
        ("staff", "reset", {}),
        ("staff", "enable", {}),
    ],
)
def test_so_does_promoting_resetting_or_reviving_one(csd, role, action, form):
    admin, staff, email = csd.client("admin"), csd.client("staff"), csd.add_user(role)
    if action == "enable":
        admin.post(page_of(csd, email) + "/disable")
    before = user_of(csd, email)
    assert admin.post(f"{page_of(csd, email)}/{action}", data=form).location == "/approvals/1"
    assert user_of(csd, email) == before
    staff.post("/approvals/1/approve")
    assert user_of(csd, email) != before


def test_taking_rights_away_needs_no_approval(csd):
    admin, other = csd.client("admin"), csd.client("admin")
    for role in ("staff", "manager"):
        admin.post(page_of(csd, other.email) + "/rights", data={"role": role})
        assert user_of(csd, other.email).role == role
    assert not is_in(other)


def test_the_portal_never_shows_the_link_of_a_user_of_the_csd(csd):
    admin, staff = csd.client("admin"), csd.client("staff")
    assert f"operator for the link for {NEW}" in text_of(invite(admin, role="manager"))
    for url in (invitations(admin)[0], page_of(csd, staff.email), page_of(csd, csd.add_user("manager"))):
        assert "only by mail" in text_of(admin.post(url + "/link"))
    assert is_in(follow(csd, csd.run("user", "link", NEW).stdout))


def test_a_firms_user_whose_link_an_admin_saw_never_becomes_the_csds(csd):
    admin, email = csd.client("admin"), csd.add_user("viewer", ALDER)
    admin.post(page_of(csd, email) + "/rights", data={"role": "manager"})
    assert "cannot become" in csd.run("user", "change", email, "--role", "manager", status=1).stderr
    assert user_of(csd, email).role == "viewer"


def test_the_proposal_of_an_admin_who_has_since_been_disabled_is_not_carried_out(csd):
    admin, staff = csd.client("admin"), csd.client("staff")
    invite(admin, role="staff")
    csd.run("user", "disable", admin.email)
    assert "no longer manages users" in text_of(staff.post("/approvals/1/approve"))
