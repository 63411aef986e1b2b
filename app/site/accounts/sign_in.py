"""The steps of signing in: a password or a provider, and then a second factor."""

from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import select

from app.errors import Refusal
from app.home import Home
from app.language import tr
from app.site.accounts import passwords, second_factor, sessions, sign_in_store, throttle
from app.site.accounts.sessions import Session, Visitor
from app.site.accounts.tables import users
from app.site.accounts.users import User, normal_email, user_by_email
from app.storage.database import Busy
from app.storage.settings_versions import settings_at


class Entry(NamedTuple):
    token: str
    complete: bool  # or a second factor is awaited


def admit(home: Home, user: User, visitor: Visitor, method: str, proved_at: datetime | None = None) -> Entry:
    """For a user who has shown two factors; at `proved_at`, if that was earlier."""
    with home.db.read() as connection:
        settings = settings_at(connection, home.now())
    with sign_in_store.action(home, user.email, "sign-in", visitor.address, method) as connection:
        token = sessions.start(
            connection, settings, user, visitor, method, complete=True, two_factors=True, proved_at=proved_at
        )
    return Entry(token, True)


def first_step(home: Home, user: User, visitor: Visitor, method: str) -> Entry:
    """For a user who has shown one factor."""
    with home.db.read() as connection:
        settings = settings_at(connection, home.now())
        enough = settings.sandbox and not second_factor.is_enrolled(connection, user.id)
    action = "sign-in" if enough else "sign-in.first-step"
    with sign_in_store.action(home, user.email, action, visitor.address, method) as connection:
        token = sessions.start(connection, settings, user, visitor, method, complete=enough)
    return Entry(token, enough)


def owner_of_password(home: Home, email: str, password: str, address: str) -> User | None:
    """The user, if the password is right."""
    with home.db.read() as connection:
        user = user_by_email(connection, email)
        stored = connection.scalar(select(users.c.password_hash).where(users.c.email == email)) if user else None
    target = f"{email} {stored}"  # so a new password starts the count again
    throttle.spend(home, "password", target, address)
    if not (passwords.matches(stored, password) and user and stored):
        sign_in_store.record(home, email if user else "unknown user", "sign-in.failed", address, "password")
        return None
    throttle.forgive(home, "password", target, address)
    if passwords.hasher.check_needs_rehash(stored):
        stronger = users.update().values(password_hash=passwords.hasher.hash(password))
        with suppress(Busy), home.db.impatient().write() as connection:
            connection.execute(stronger.where(users.c.id == user.id, users.c.password_hash == stored))
    return user


def with_password(home: Home, email: str, password: str, visitor: Visitor) -> Entry:
    if user := owner_of_password(home, normal_email(email), password, visitor.address):
        return first_step(home, user, visitor, "password")
    raise Refusal(tr("That email and password do not match."))


def with_code(home: Home, waiting: Session, code: str, visitor: Visitor) -> Entry:
    user = waiting.user
    with home.db.read() as connection:
        sealed = second_factor.sealed_secret(connection, user.id)
    if sealed is None:
        raise Refusal(tr("Your second factor was reset. Sign in again."))
    throttle.spend(home, "code", sealed, visitor.address)  # by the app, so a new password brings no more guesses
    if second_factor.use_recovery_code(home, user.id, code):
        kind = "recovery code"
    elif second_factor.use_app_code(home, second_factor.opened_secret(home.secret_key(), user.id, sealed), code):
        kind = "authenticator app"
    else:
        sign_in_store.record(home, user.email, "sign-in.failed", visitor.address, "second factor")
        raise Refusal(tr("That code is wrong, or has been used. Wait for the app's next one."))
    throttle.forgive(home, "code", sealed, visitor.address)
    with sign_in_store.write(home) as connection:
        sessions.end(connection, sessions.s.id == waiting.id)
    return admit(home, user, visitor, f"{waiting.method} and {kind}")
