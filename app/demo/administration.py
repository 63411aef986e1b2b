"""The demo's story of administration: firms that manage their own users, and one more approver for the CSD."""

import secrets
from datetime import date

from app.demo import cast
from app.demo.stage import ADMIN, CLERK, Stage
from app.features.administration import changes
from app.features.administration.changes import Change
from app.site.accounts import credentials, links, second_factor, sign_in_store
from app.site.accounts.encryption import digest
from app.site.accounts.roles import Role
from app.site.accounts.users import Rights, named_user
from app.site.approvals import proposals

_ALDER, _CEDAR = frozenset({cast.ALDER.bic}), frozenset({cast.CEDAR.bic})
_LEAVER = "intern@alder.example"
# Who invites whom, and with which rights. Nobody knows these users' passwords.
_JOINED = (
    (CLERK, "settlements@alder.example", Rights(Role.PARTICIPANT, _ALDER, administers=True)),
    (CLERK, "client-desk@alder.example", Rights(Role.PARTICIPANT, _ALDER, frozenset(cast.ALDER.accounts[1:]))),
    (CLERK, _LEAVER, Rights(Role.VIEWER, _ALDER)),
    (ADMIN, "operations@cedar.example", Rights(Role.PARTICIPANT, _CEDAR, administers=True)),
    (ADMIN, "agency@cedar.example", Rights(Role.VIEWER, _CEDAR | {cast.BRZOZA.bic})),
    (ADMIN, "penalties@clearing.example", Rights(Role.PARTICIPANT, frozenset({cast.CCP.bic}), administers=True)),
)
_INVITED = (
    (CLERK, "audit@alder.example", Rights(Role.VIEWER, _ALDER)),
    (ADMIN, "rozliczenia@brzoza.example", Rights(Role.PARTICIPANT, frozenset({cast.BRZOZA.bic}), administers=True)),
)


def _make(stage: Stage, by: str, what: changes.What, email: str, rights: Rights | None = None) -> changes.Done:
    with stage.home.db.write() as connection:
        change = Change(what, email, named_user(connection, by).id, rights)
        return changes.make(connection, stage.act(by, stage.last, 8), change)


def _join(stage: Stage, invitation: links.Link, minute: int) -> None:
    home, address = stage.home.at(stage.moment(stage.last, 9, minute)), f"192.0.2.{10 + minute}"
    with home.db.write() as connection:
        code = links.new_code(connection, invitation.key) or ""
    user = credentials.password_by_link(home, digest(code), secrets.token_urlsafe(), address)
    with home.db.write() as connection:
        second_factor.enrol(connection, home.secret_key(), user.id, second_factor.new_secret())
    sign_in_store.record(home, user.email, "sign-in", address, "password and authenticator app")


def tell(stage: Stage, day: date) -> None:
    if day != stage.last:
        return
    for number, (by, email, rights) in enumerate(_JOINED):
        invitation = _make(stage, by, "invite", email, rights).unsent
        assert invitation
        _join(stage, invitation, number * 7)
    for by, email, rights in _INVITED:
        _make(stage, by, "invite", email, rights)
    with stage.home.db.write() as connection:
        changes.make(
            connection, stage.act(CLERK, day, 16), Change("disable", _LEAVER, named_user(connection, CLERK).id)
        )
        change = Change(
            "invite", "evening-shift@depository.example", named_user(connection, ADMIN).id, Rights(Role.STAFF)
        )
    proposals.propose(stage.home, stage.act(ADMIN, day, 15), changes.KIND, f"Invite {change.email} as staff", change)
