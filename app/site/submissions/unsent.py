"""Keeps a form that could not be carried out, with its files, until its user sends it again."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

import msgspec
from msgspec import Struct
from sqlalchemy import ColumnElement, Connection, select
from sqlalchemy.exc import IntegrityError

from app.home import Home
from app.site.accounts import clock
from app.site.submissions.submission import LIFE
from app.site.submissions.tables import SIDE, unsent_files, unsent_forms

MOST_FORMS, MOST_BYTES = 10, 50 << 20  # of one user; of one form's files
HELD = "held"  # begins the key of the files of a form that came back: see `held_files`
u, f = unsent_forms.c, unsent_files.c


class Cause(StrEnum):
    BUSY = "BUSY"
    SIGN_IN = "SIGN_IN"  # the session had ended, or was too old for this form
    CAME_BACK = "CAME_BACK"  # with an error or a preview; only its files are kept


class Labels(Struct, frozen=True):
    """How the form's page named things, as `forms.js` reports it."""

    title: str = ""
    button: str = ""
    fields: dict[str, tuple[str, str | None]] = {}  # by name: its label, and for a choice what was chosen


class File(Struct, frozen=True):
    field: str
    name: str


class Unsent(Struct, frozen=True):
    cause: Cause
    ticket: str
    action: str  # the address that it is sent to
    page: str  # the address that it came from
    fields: list[tuple[str, str]]
    labels: Labels
    files: list[File]
    has_files: bool  # false if they were too large to keep


class Kept(NamedTuple):
    digest: str
    at: datetime
    form: Unsent


def _of_kind(held: bool) -> ColumnElement[bool]:
    return u.digest.startswith(HELD) if held else ~u.digest.startswith(HELD)


def keep(home: Home, user_id: int, digest: str, form: Unsent, contents: Sequence[bytes]) -> None:
    row = {"digest": digest, "user_id": user_id, "content": msgspec.json.encode(form).decode(), "at": clock.now()}
    # A form that is kept already, as after a double click, stays as it is.
    with suppress(IntegrityError), SIDE.write(home.db) as connection:
        connection.execute(unsent_forms.insert().values(row))
        for position, data in enumerate(contents):
            connection.execute(unsent_files.insert().values(digest=digest, position=position, data=data))
        alike = u.user_id == user_id, _of_kind(digest.startswith(HELD))
        newest = select(u.digest).where(*alike).order_by(u.at.desc()).limit(MOST_FORMS)
        _delete(connection, *alike, u.digest.not_in(newest))


def of_user(home: Home, user_id: int | None, digest: str | None = None, *, held: bool = False) -> list[Kept]:
    query = select(unsent_forms).where(u.user_id == user_id, _of_kind(held), u.at > clock.now() - LIFE).order_by(u.at)
    with SIDE.read(home.db) as connection:
        rows = connection.execute(query if digest is None else query.where(u.digest == digest))
        return [Kept(row.digest, row.at, msgspec.json.decode(row.content, type=Unsent)) for row in rows]


def contents_of(home: Home, digest: str) -> list[bytes]:
    with SIDE.read(home.db) as connection:
        return list(connection.scalars(select(f.data).where(f.digest == digest).order_by(f.position)))


def discard(home: Home, user_id: int | None, digest: str) -> None:
    _discard(home, u.user_id == user_id, u.digest == digest)


def discard_old_forms(home: Home) -> None:
    _discard(home, u.at <= clock.now() - LIFE)


def _discard(home: Home, *conditions: ColumnElement[bool]) -> None:
    with SIDE.read(home.db) as connection:
        if not connection.scalar(select(u.digest).where(*conditions).limit(1)):
            return
    with SIDE.write(home.db) as connection:
        _delete(connection, *conditions)


def _delete(connection: Connection, *conditions: ColumnElement[bool]) -> None:
    digests = connection.scalars(select(u.digest).where(*conditions)).all()
    for table in (unsent_files, unsent_forms):
        connection.execute(table.delete().where(table.c.digest.in_(digests)))
