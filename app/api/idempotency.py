"""A request with an Idempotency-Key is carried out once. Its answer is stored in the action's own transaction."""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from hashlib import sha256
from typing import NamedTuple, TypeVar

import msgspec
from flask import g, request
from sqlalchemy import Connection, select

from app import phrases
from app.api.problems import Failure
from app.api.shapes import File
from app.api.tables import api_answers
from app.home import Home
from app.site import context
from app.site.accounts.access import user
from app.site.submissions.submission import file_digest

T = TypeVar("T")
HEADER, KEY_PATTERN = "Idempotency-Key", "[!-~]{1,255}"
KEPT = timedelta(days=7)
WAIT_SECONDS = 5  # for the writers' turn, so that waiting writers do not take up the threads that readers need
a = api_answers.c


class Attempt(NamedTuple):
    key: str
    fingerprint: str


class Repeat(Exception):
    def __init__(self, body: str) -> None:
        self.body = body


def _file_digest(file: File) -> list[str | None]:
    return [file.filename, file_digest(file)]


def begin(arguments: dict[str, object]) -> None:
    """Raises `Repeat` for a request that has been carried out."""
    if (key := request.headers.get(HEADER)) is None:
        return
    if not re.fullmatch(KEY_PATTERN, key):
        raise Failure(400, f"{HEADER} has 1 to 255 ASCII characters, and no spaces.", field=HEADER)
    # The scope is part of it, so that an answer is not given again to a user who may no longer see it.
    said = [request.endpoint, arguments, context.scope()]
    g.attempt = Attempt(key, sha256(msgspec.json.encode(said, enc_hook=_file_digest, order="sorted")).hexdigest())
    stop_if_done()


def stop_if_done() -> None:
    with context.home().db.read() as connection:
        _stop_if_done(connection)


def _stop_if_done(connection: Connection) -> None:
    if "attempt" not in g:
        return
    query = select(api_answers).where(a.user_id == user().id, a.key == g.attempt.key, a.at > datetime.now(UTC) - KEPT)
    if (stored := connection.execute(query).first()) is None:
        return
    if stored.fingerprint != g.attempt.fingerprint:
        detail = "This key has been used for another request. Nothing was changed."
        raise Failure(409, detail, code="idempotency_key_reused", field=HEADER)
    raise Repeat(stored.body)


def once(connection: Connection, action: Callable[[Connection], T]) -> T:
    """Inside a writer's turn, so that of two requests at once the second finds the first's answer."""
    _stop_if_done(connection)
    answer = action(connection)
    if "attempt" in g:
        now, body = datetime.now(UTC), msgspec.json.encode(answer, enc_hook=phrases.plain).decode()
        connection.execute(api_answers.delete().where(a.at <= now - KEPT))
        connection.execute(api_answers.insert().values(user_id=user().id, **g.attempt._asdict(), body=body, at=now))
    return answer


def hurried(seconds: float = 0) -> Home:
    return replace(context.home(), db=context.home().db.impatient(seconds))


def perform(action: Callable[[Connection], T]) -> T:
    """Runs an action that gives the request's answer."""
    with hurried(WAIT_SECONDS).db.write(context.scope()) as connection:
        return once(connection, action)
