"""API tokens. Only a token's hash is stored, and it has its user's rights as they are at each request."""

import re
import secrets
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from sqlalchemy import ColumnElement, Connection, or_, select

from app.errors import Refusal
from app.home import Act
from app.language import tr
from app.phrases import accounts as say
from app.site.accounts import audit
from app.site.accounts.encryption import digest
from app.site.accounts.tables import api_tokens, users
from app.site.accounts.users import User, find_user

MOST_PER_USER, LONGEST_NAME = 20, 80
_PREFIX = "csdr_"  # so that a scanner for leaked secrets can tell one
_SHAPE = re.compile(_PREFIX + "[0-9a-f]{64}")
t = api_tokens.c


@dataclass(frozen=True)
class Token:
    id: int
    user: User
    name: str
    read_only: bool
    created_at: datetime
    expires_at: datetime | None


def live(connection: Connection, *conditions: ColumnElement[bool]) -> list[Token]:
    """Those that work now, oldest first."""
    unexpired = or_(t.expires_at.is_(None), t.expires_at > datetime.now(UTC))
    query = select(api_tokens).where(t.revoked_at.is_(None), unexpired, *conditions).order_by(t.id)
    rows = connection.execute(query).all()
    owners = {user_id: find_user(connection, users.c.id == user_id) for user_id in {row.user_id for row in rows}}
    return [
        Token(row.id, owner, row.name, row.read_only, row.created_at, row.expires_at)
        for row in rows
        if (owner := owners[row.user_id])
    ]


def of_user(connection: Connection, user: User) -> list[Token]:
    return live(connection, t.user_id == user.id)


def find(connection: Connection, secret: str) -> Token | None:
    return next(iter(live(connection, t.token_hash == digest(secret))), None) if _SHAPE.fullmatch(secret) else None


def add(
    connection: Connection, act: Act, user: User, name: str, *, read_only: bool = False, days: int | None = None
) -> str:
    """Gives the token itself, which cannot be had again."""
    if not (0 < len(name) <= LONGEST_NAME and name.isprintable()):
        raise Refusal(tr("A token's name is one line of 1 to {most} characters.", most=LONGEST_NAME))
    if len(of_user(connection, user)) >= MOST_PER_USER:
        raise Refusal(tr("A user has at most {most} tokens. Revoke one first.", most=MOST_PER_USER))
    secret, now = _PREFIX + secrets.token_hex(32), datetime.now(UTC)
    new = api_tokens.insert().values(
        token_hash=digest(secret),
        user_id=user.id,
        name=name,
        read_only=read_only,
        created_at=now,
        expires_at=now + timedelta(days) if days else None,
    )
    token_id = connection.execute(new.returning(t.id)).scalar_one()
    detail = say.TOKEN(token=token_id, name=name)
    detail = say.READ_ONLY(token=detail) if read_only else detail
    detail = say.EXPIRING(token=detail, days=days) if days else detail
    audit.record(connection, act, "token.add", user.email, detail)
    return secret


def revoke(connection: Connection, act: Act, token: Token) -> None:
    connection.execute(api_tokens.update().where(t.id == token.id).values(revoked_at=datetime.now(UTC)))
    audit.record(connection, act, "token.revoke", token.user.email, say.TOKEN(token=token.id, name=token.name))


def revoke_all(connection: Connection, act: Act, user: User) -> None:
    for token in of_user(connection, user):
        revoke(connection, act, token)
