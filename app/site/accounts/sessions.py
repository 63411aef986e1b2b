"""Sessions. The database has the last word on each; the browser holds only a token."""

import re
import secrets
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Row, select
from sqlalchemy.exc import DBAPIError

from app.home import Home
from app.rules.settings import Settings
from app.site.accounts import clock, sign_in_store
from app.site.accounts.encryption import digest
from app.site.accounts.records import SessionRow
from app.site.accounts.tables import sessions, users
from app.site.accounts.users import User, find_user
from app.storage.settings_versions import settings_at

TIME_FOR_SECOND_STEP = timedelta(minutes=10)
RECENT = timedelta(minutes=15)  # a sign-in this fresh is needed to change who may sign in, or how
_ACTIVITY_STEP = timedelta(minutes=1)
_BROWSERS = {"Edg/": "Edge", "Firefox/": "Firefox", "Chrome/": "Chrome", "Safari/": "Safari"}
_SYSTEMS = {"Windows": "Windows", "Android": "Android", "iPhone|iPad": "iOS", "Mac OS": "macOS", "Linux": "Linux"}
s = sessions.c


class Visitor(NamedTuple):
    address: str
    user_agent: str

    @property
    def browser(self) -> str:
        found = (
            next((name for mark, name in names.items() if re.search(mark, self.user_agent)), "")
            for names in (_BROWSERS, _SYSTEMS)
        )
        return " on ".join(filter(None, found)) or "Unknown browser"


@dataclass(frozen=True)
class Session:
    id: int
    user: User
    method: str
    proved_at: datetime

    @property
    def is_recent(self) -> bool:
        return clock.now() - self.proved_at < RECENT


def start(
    connection: Connection,
    settings: Settings,
    user: User,
    visitor: Visitor,
    method: str,
    *,
    complete: bool,
    two_factors: bool = False,
    proved_at: datetime | None = None,
) -> str:
    """In the sign-in store. The session never holds if the user's credentials have changed since `user` was read."""
    token, now = secrets.token_urlsafe(32), clock.now()
    connection.execute(sessions.delete().where(s.started_at <= now - timedelta(hours=settings.sessions.hours)))
    connection.execute(
        sessions.insert().values(
            token_hash=digest(token),
            user_id=user.id,
            stamp=user.stamp,
            complete=complete,
            method=method,
            two_factors=two_factors,
            address=visitor.address,
            browser=visitor.browser,
            started_at=now,
            proved_at=proved_at or now,
            seen_at=now,
        )
    )
    return token


def _holds(row: Row[Any], user: User, settings: Settings) -> bool:
    now, limits = clock.now(), settings.sessions
    if row.stamp != user.stamp:
        return False
    if not row.complete:
        return bool(now - row.started_at < TIME_FOR_SECOND_STEP)
    return bool(
        (row.two_factors or settings.sandbox)
        and now - row.started_at < timedelta(hours=limits.hours)
        and now - row.seen_at < timedelta(minutes=limits.idle_minutes)
    )


def resume(home: Home, token: str, *, complete: bool = True) -> Session | None:
    """The token's session, if it still holds; with `complete=False`, one that awaits its second factor."""
    with sign_in_store.read(home) as connection:
        row = connection.execute(select(sessions).where(s.token_hash == digest(token), s.complete == complete)).first()
    if row is None:
        return None
    with home.db.read() as connection:
        user = find_user(connection, users.c.id == row.user_id)
        if user is None or not _holds(row, user, settings_at(connection, home.now())):
            return None
    if clock.now() - row.seen_at >= _ACTIVITY_STEP:
        with (
            suppress(DBAPIError),
            sign_in_store.write(home) as connection,
        ):  # pages can still be read when the disk is full
            connection.execute(sessions.update().where(s.id == row.id).values(seen_at=clock.now()))
    return Session(row.id, user, row.method, row.proved_at)


def of_user(home: Home, settings: Settings, user: User) -> list[SessionRow]:
    query = select(sessions).where(s.user_id == user.id, s.complete).order_by(s.seen_at.desc(), s.id.desc())
    with sign_in_store.read(home) as connection:
        return [row for row in SessionRow.stream(connection, query) if _holds(row, user, settings)]


def end(connection: Connection, *conditions: ColumnElement[bool]) -> int:
    """In the sign-in store."""
    return connection.execute(sessions.delete().where(*conditions)).rowcount


def carry_over(home: Home, session: Session, user: User) -> str:
    """A new token for the one session that goes on after its user's stamp has changed."""
    token = secrets.token_urlsafe(32)
    with sign_in_store.write(home) as connection:
        this = (s.id == session.id, s.stamp == session.user.stamp)
        connection.execute(sessions.update().where(*this).values(token_hash=digest(token), stamp=user.stamp))
    return token
