"""The links with which an invited person joins, and with which a user who is shut out gets back in.

An invitation is not a user yet, so it tells nobody whether its address is one, and reserves nothing.
"""

import secrets
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import msgspec
from sqlalchemy import ColumnElement, Connection, Row, select

from app.errors import Refusal
from app.language import tr
from app.site.accounts import clock
from app.site.accounts.encryption import digest
from app.site.accounts.tables import account_links
from app.site.accounts.users import Rights, User, is_taken, user_by_email

CODE = "{code}"  # stands for the code in a queued message
NOBODY = "unknown user"  # issues the link for a forgotten password
FOR_JOINING, FOR_PASSWORD = timedelta(days=3), timedelta(hours=1)
_KEPT = timedelta(days=30)  # after it has expired, so that an invitation can be sent again
k = account_links.c


class Link(NamedTuple):
    key: str
    email: str
    rights: Rights | None  # of an invitation
    issued_by: str
    expires_at: datetime
    was_given: bool  # by mail or by hand

    @property
    def has_expired(self) -> bool:
        return self.expires_at <= clock.now()


def url(site: str, code: str) -> str:
    """A browser does not send the part after the #, so the code reaches no proxy's log."""
    return f"{site}/welcome#{code}"


def life_for(user: User) -> timedelta:
    return FOR_PASSWORD if user.can_sign_in else FOR_JOINING


def _link(row: Row[Any]) -> Link:
    rights = msgspec.json.decode(row.rights, type=Rights) if row.rights else None
    return Link(row.key, row.email, rights, row.issued_by, row.expires_at, row.code_hash is not None)


def all_links(connection: Connection, *conditions: ColumnElement[bool]) -> list[Link]:
    query = select(account_links).where(k.expires_at > clock.now() - _KEPT, *conditions)
    return [_link(row) for row in connection.execute(query.order_by(k.email, k.expires_at))]


def issue(connection: Connection, by: str, email: str, life: timedelta, rights: Rights | None = None) -> Link:
    """It opens nothing until it has a `new_code`."""
    link = Link(secrets.token_hex(16), email, rights, by, clock.now() + life, False)
    connection.execute(account_links.delete().where(k.expires_at < clock.now() - _KEPT))
    given = msgspec.json.encode(rights).decode() if rights else None
    connection.execute(
        account_links.insert().values(key=link.key, email=email, rights=given, issued_by=by, expires_at=link.expires_at)
    )
    return link


def new_code(connection: Connection, key: str) -> str | None:
    """Only its hash is stored. None if the link has expired or is gone."""
    code, this = secrets.token_urlsafe(32), account_links.update().where(k.key == key, k.expires_at > clock.now())
    return code if connection.execute(this.values(code_hash=digest(code))).rowcount else None


def void(connection: Connection, *conditions: ColumnElement[bool]) -> None:
    connection.execute(account_links.delete().where(*conditions))


def void_for(connection: Connection, user: User) -> None:
    """Invitations to its address stay: their going would tell another firm that it is a user's."""
    void(connection, k.email == user.email, k.rights.is_(None))


def open_link(connection: Connection, code_hash: str) -> tuple[Link, User | None]:
    """With its user, unless it is an invitation."""
    for link in all_links(connection, k.code_hash == code_hash, k.expires_at > clock.now()):
        if link.rights and is_taken(connection, link.email):
            raise Refusal(
                tr("There is already a user {email}. Sign in, or ask the CSD to change its rights.", email=link.email)
            )
        if (user := user_by_email(connection, link.email)) or link.rights:
            return link, user
    raise Refusal(tr("This link has expired, has been used or replaced, or is not complete. Ask for a new one."))
