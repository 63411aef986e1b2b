"""Inviting users, and changing them.

Four eyes mean two people. So whatever could give one person a second user who may approve, needs an approval
itself; and the portal never shows the link of a CSD's user to anyone.
"""

import secrets
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import msgspec
from sqlalchemy import Connection

from app.errors import Refusal
from app.features.administration import letters
from app.features.administration.authority import invitations_of, is_firms, manager_now, may_manage, users_of
from app.home import Act
from app.language import label, tr
from app.ledger.reference.queries import participant_names
from app.phrases import accounts as say
from app.site.accounts import audit, credentials, links, tokens
from app.site.accounts.links import Link
from app.site.accounts.tables import users
from app.site.accounts.users import Rights, User, end_sessions, store_rights, valid_email
from app.site.approvals.proposals import Outcome
from app.site.notifications.tables import notifications

KIND = "user"
What = Literal["invite", "rights", "disable", "enable", "reset", "sign-out"]


class Change(msgspec.Struct, frozen=True):
    what: What
    email: str
    manager_id: int | None = None  # none on the command line
    rights: Rights | None = None


class Done(NamedTuple):
    text: str
    unsent: Link | None = None  # a link that no mail carries


class NeedsApproval(Exception):
    """Its text is the proposal's title."""


def send_invitation(connection: Connection, act: Act, email: str, rights: Rights) -> Link | None:
    """Gives the link if no mail carries it."""
    link = links.issue(connection, act.author, email, links.FOR_JOINING, rights)
    audit.record(connection, act, "user.invite", email, rights.in_words)
    return None if letters.invitation(connection, act, link) else link


@dataclass(frozen=True)
class _Step:
    connection: Connection
    act: Act
    change: Change
    manager: User | None
    approved: bool

    def needs_approval(self, rights: Rights, title: str) -> None:
        if rights.operates and self.manager and not self.approved:
            raise NeedsApproval(title)

    def user(self) -> User:
        found = users_of(self.connection, self.manager, users.c.email == valid_email(self.change.email))
        if not found:
            raise Refusal(tr("There is no user {email}.", email=self.change.email))
        if self.manager and found[0].id == self.manager.id:
            raise Refusal(tr("Another administrator must do that to your own user."))
        return found[0]

    def rights(self, held: frozenset[str] = frozenset()) -> Rights:
        rights = self.change.rights
        assert rights
        rights.check()
        if not may_manage(self.manager, rights):
            raise Refusal(tr("You can give no more than your own role, participants and accounts."))
        if unknown := sorted(rights.bics - held - set(participant_names(self.connection))):
            raise Refusal(
                label(
                    "{unknown} is an unknown participant; load it in a participants file first.",
                    unknown=", ".join(unknown),
                )
            )
        return rights

    def update(self, user: User, **values: object) -> None:
        self.connection.execute(users.update().where(users.c.id == user.id).values(values))

    def record(self, user: User, detail: str = "") -> None:
        audit.record(self.connection, self.act, f"user.{self.change.what}", user.email, detail)

    def shut_out(self, user: User) -> None:
        """Ends for good what the user holds, and what it has handed out."""
        tokens.revoke_all(self.connection, self.act, user)
        end_sessions(self.connection, user.id)
        links.void_for(self.connection, user)
        self.withdraw_invitations_by(user)

    def withdraw_invitations_by(self, user: User, still: Callable[[Rights], bool] = lambda _rights: False) -> None:
        for link in invitations_of(self.connection, None, links.k.issued_by == user.email):
            if link.rights and not still(link.rights):
                withdraw(self.connection, self.act, link)

    def way_back(self, user: User) -> Link | None:
        link = links.issue(self.connection, self.act.author, user.email, links.FOR_JOINING)
        return None if letters.reset(self.connection, self.act, link) else link


def _invite(step: _Step) -> Done:
    email, rights = valid_email(step.change.email), step.rights()
    if users_of(step.connection, step.manager, users.c.email == email):  # another firm's must not show
        raise Refusal(tr("There is already a user {email}.", email=email))
    step.needs_approval(rights, say.TITLE_INVITE(email=email, rights=rights.in_words))
    earlier = invitations_of(step.connection, step.manager, links.k.email == email)
    links.void(step.connection, links.k.key.in_([each.key for each in earlier]))
    return Done(
        say.INVITED(email=email, rights=rights.in_words), send_invitation(step.connection, step.act, email, rights)
    )


def _set_rights(step: _Step) -> Done:
    user = step.user()
    old, new = user.rights, step.rights(user.rights.bics)
    if new == old:
        raise Refusal(tr("{email} already has these rights.", email=user.email))
    if new.scope.is_firm != old.scope.is_firm:
        raise Refusal(
            tr("A firm's user cannot become one of the CSD's, nor the other way round. Invite another address.")
        )
    if not old.includes(new):
        step.needs_approval(new, say.TITLE_RIGHTS(email=user.email, rights=new.in_words))
    store_rights(step.connection, user.id, new)
    end_sessions(step.connection, user.id)
    if not new.includes(old):  # they may tell of what it can no longer see
        step.connection.execute(notifications.delete().where(notifications.c.user_id == user.id))
    step.record(user, say.RIGHTS_CHANGED(new=new.in_words, old=old.in_words))
    [changed] = users_of(step.connection, None, users.c.id == user.id)
    step.withdraw_invitations_by(user, still=lambda rights: may_manage(changed, rights))
    return Done(say.BECOMES(email=user.email, new=new.in_words, old=old.in_words))


def _disable(step: _Step) -> Done:
    user = step.user()
    step.shut_out(user)  # first: a disabled user's tokens are not listed
    step.update(user, disabled=True, disabled_by_csd=user.disabled_by_csd or not is_firms(step.manager))
    step.record(user)
    return Done(tr("{email} is disabled. Their sessions and API tokens have ended.", email=user.email))


def _enable(step: _Step) -> Done:
    user = step.user()
    if not user.disabled:
        raise Refusal(tr("{email} is not disabled.", email=user.email))
    if user.disabled_by_csd and is_firms(step.manager):
        raise Refusal(tr("The CSD disabled this user, so only the CSD can enable it."))
    step.needs_approval(user.rights, say.TITLE_ENABLE(email=user.email, rights=user.rights.in_words))
    step.update(user, disabled=False, disabled_by_csd=False)
    step.record(user)
    text = say.ENABLED(email=user.email, rights=user.rights.in_words)
    return Done(text, None if user.can_sign_in else step.way_back(user))


def _reset(step: _Step) -> Done:
    user = step.user()
    step.needs_approval(user.rights, say.TITLE_RESET(email=user.email))
    credentials.forget(step.connection, user)
    step.record(user)
    step.shut_out(user)
    text = say.RESET(email=user.email)
    return Done(text, None if user.disabled else step.way_back(user))


def _sign_out(step: _Step) -> Done:
    user = step.user()
    end_sessions(step.connection, user.id)
    step.record(user, say.ALL_SESSIONS())
    return Done(tr("{email} is signed out everywhere.", email=user.email))


_STEPS: dict[What, Callable[[_Step], Done]] = {
    "invite": _invite,
    "rights": _set_rights,
    "disable": _disable,
    "enable": _enable,
    "reset": _reset,
    "sign-out": _sign_out,
}


def make(connection: Connection, act: Act, change: Change, *, approved: bool = False) -> Done:
    return _STEPS[change.what](_Step(connection, act, change, manager_now(connection, change.manager_id), approved))


def make_approved(connection: Connection, act: Act, payload: object) -> Outcome:
    change = msgspec.convert(payload, Change)
    done = make(connection, act, change, approved=True)
    lines = [done.text, say.MAY_APPROVE()]
    if done.unsent:
        lines.append(say.NO_MAIL(email=change.email))
    return Outcome(lines, subjects=[f"user:{change.email}"])


def withdraw(connection: Connection, act: Act, invitation: Link) -> None:
    links.void(connection, links.k.key == invitation.key)
    audit.record(
        connection,
        act,
        "user.withdraw-invitation",
        invitation.email,
        invitation.rights.in_words if invitation.rights else "",
    )


def invite_again(connection: Connection, act: Act, invitation: Link) -> Link | None:
    assert invitation.rights
    links.void(connection, links.k.key == invitation.key)
    return send_invitation(connection, act, invitation.email, invitation.rights)


def may_hand_over(manager: User | None, rights: Rights) -> bool:
    """Whoever sees a link can become its user, and learns whether the address already has one."""
    return manager is None or (not is_firms(manager) and rights.scope.is_firm)


def hand_over(connection: Connection, act: Act, manager: User | None, whose: User | Link) -> str:
    """The code of a new link, for an invitation or a user, that is to be passed on by hand."""
    assert whose.rights
    if not may_hand_over(manager, whose.rights):
        raise Refusal("This link goes only by mail, or through the command line.")
    if isinstance(whose, Link):
        if users_of(connection, None, users.c.email == whose.email):
            raise Refusal(f"There is already a user {whose.email}. Change its rights instead.")
        links.void(connection, links.k.key == whose.key)
        link = links.issue(connection, act.author, whose.email, links.FOR_JOINING, whose.rights)
    elif whose.disabled or whose.issuer:
        raise Refusal(f"{whose.email} {'is disabled' if whose.disabled else 'uses single sign-on: reset it first'}.")
    else:
        links.void_for(connection, whose)
        link = links.issue(connection, act.author, whose.email, links.life_for(whose))
    audit.record(connection, act, "user.link", whose.email, say.LINK_SHOWN())
    code = links.new_code(connection, link.key)
    assert code
    return code


def sign_everyone_out(connection: Connection, act: Act, manager: User | None) -> None:
    """But for the one who asks."""
    others = users.c.id != (manager.id if manager else 0)
    connection.execute(users.update().where(others).values(stamp=secrets.token_hex(16)))
    audit.record(connection, act, "user.sign-out", "everyone", say.ALL_SESSIONS())
