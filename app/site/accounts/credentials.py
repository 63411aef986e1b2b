"""Changing how a user signs in. Each change ends the sessions and links that were opened the old way."""

from sqlalchemy import Connection, select

from app.errors import Refusal
from app.home import Act, Home
from app.language import tr
from app.phrases import accounts as say
from app.site.accounts import audit, links, passwords, second_factor, tokens
from app.site.accounts.sign_in import owner_of_password
from app.site.accounts.tables import users
from app.site.accounts.users import User, create_user, end_sessions, find_user, named_user
from app.storage.settings_versions import settings_at


def _unchanged(connection: Connection, user: User) -> None:
    if not find_user(connection, (users.c.id == user.id) & (users.c.stamp == user.stamp)):
        raise Refusal(tr("Your session ended meanwhile, and nothing was changed. Sign in again."))


def _start_afresh(connection: Connection, user: User) -> User:
    end_sessions(connection, user.id)
    links.void_for(connection, user)
    return named_user(connection, user.email)


def _store(connection: Connection, user: User, **way_in: object) -> User:
    """A user has a password or a provider, so that whoever the provider shuts out is shut out here too."""
    nothing = {"password_hash": "", "issuer": None, "subject": None}
    connection.execute(users.update().where(users.c.id == user.id).values(nothing | way_in))
    return _start_afresh(connection, user)


def forget(connection: Connection, user: User) -> User:
    """Leaves the user with no way in but a link."""
    second_factor.remove(connection, user.id)
    return _store(connection, user)


def set_password(connection: Connection, act: Act, email: str, password: str) -> None:
    user = named_user(connection, email)
    _store(connection, user, password_hash=passwords.hashed(password, user.email, settings_at(connection, act.at)))
    audit.record(connection, act, "user.password", user.email)


def _hashed(home: Home, password: str, email: str) -> str:
    with home.db.read() as connection:
        settings = settings_at(connection, home.now())
    return passwords.hashed(password, email, settings)


def change_password(home: Home, user: User, old: str, new: str, address: str, *, revoke_tokens: bool = False) -> User:
    if not owner_of_password(home, user.email, old, address):
        raise Refusal(tr("That is not your current password."))
    hashed = _hashed(home, new, user.email)
    with home.db.write() as connection:
        _unchanged(connection, user)
        audit.record(connection, home.act(user.email), "user.password", user.email)
        if revoke_tokens:
            tokens.revoke_all(connection, home.act(user.email), user)
        return _store(connection, user, password_hash=hashed)


def _follow(connection: Connection, home: Home, code_hash: str) -> User:
    link, user = links.open_link(connection, code_hash)
    links.void(connection, links.k.key == link.key)
    if user:
        return user
    assert link.rights
    return create_user(connection, home.act(f"{link.email}, invited by {link.issued_by}"), link.email, link.rights)


def password_by_link(home: Home, code_hash: str, password: str, address: str, *, revoke_tokens: bool = False) -> User:
    """The user's second factor stays."""
    with home.db.read() as connection:
        email = links.open_link(connection, code_hash)[0].email
    hashed = _hashed(home, password, email)
    with home.db.write() as connection:
        user = _follow(connection, home, code_hash)
        audit.record(connection, home.act(email), "user.password", email, say.BY_LINK(address=address))
        if revoke_tokens:
            tokens.revoke_all(connection, home.act(user.email), user)
        return _store(connection, user, password_hash=hashed)


def connect_provider(connection: Connection, home: Home, user: User, issuer: str, subject: str) -> User:
    _unchanged(connection, user)
    if connection.scalar(select(users.c.id).where(users.c.issuer == issuer, users.c.subject == subject)):
        raise Refusal(tr("That identity is already connected to a user of this portal."))
    audit.record(
        connection,
        home.act(user.email),
        "user.single-sign-on",
        user.email,
        say.AT_PROVIDER(subject=subject, issuer=issuer),
    )
    return _store(connection, user, issuer=issuer, subject=subject)


def provider_by_link(connection: Connection, home: Home, code_hash: str, issuer: str, subject: str) -> User:
    user = _follow(connection, home, code_hash)
    if user.can_sign_in:  # or its mailbox, and any account at the provider, would get round its second factor
        raise Refusal(tr("This link only sets a password."))
    return connect_provider(connection, home, user, issuer, subject)


def set_up_app(home: Home, user: User, secret: str, code: str) -> tuple[User, list[str]]:
    """Also gives the recovery codes."""
    second_factor.confirm_new_app(home, secret, code)
    with home.db.write() as connection:
        _unchanged(connection, user)
        codes = second_factor.enrol(connection, home.secret_key(), user.id, secret)
        audit.record(connection, home.act(user.email), "user.second-factor", user.email, say.FACTOR_SET_UP())
        return _start_afresh(connection, user), codes


def remove_app(home: Home, user: User) -> User:
    with home.db.write() as connection:
        _unchanged(connection, user)
        if not settings_at(connection, home.now()).sandbox:
            raise Refusal(tr("A second factor is required. You can replace the app with another."))
        _needs_app(connection, user)
        second_factor.remove(connection, user.id)
        audit.record(connection, home.act(user.email), "user.second-factor", user.email, say.FACTOR_REMOVED())
        return _start_afresh(connection, user)


def renew_recovery_codes(home: Home, user: User) -> list[str]:
    with home.db.write() as connection:
        _unchanged(connection, user)
        _needs_app(connection, user)
        audit.record(connection, home.act(user.email), "user.second-factor", user.email, say.NEW_RECOVERY_CODES())
        return second_factor.renew_recovery_codes(connection, user.id)


def _needs_app(connection: Connection, user: User) -> None:
    if not second_factor.is_enrolled(connection, user.id):
        raise Refusal(tr("You have not set up an authenticator app."))
