"""A form acts once. The same form again gets the first one's answer."""

import time
from contextlib import suppress
from datetime import timedelta
from typing import NamedTuple

import msgspec
from flask import Response, session
from sqlalchemy import Connection, select
from sqlalchemy.exc import DBAPIError, IntegrityError

from app.home import Home
from app.language import shown
from app.site.accounts import clock
from app.site.accounts.encryption import seal, unseal
from app.site.submissions.submission import LIFE, Submission, signed_in_id
from app.site.submissions.tables import SIDE, form_answers, sent_forms

ANSWER_LIFE = timedelta(minutes=15)
_ANSWER_DUE = timedelta(seconds=3)  # after its action: until then, the first request may still be writing its page
s, a = sent_forms.c, form_answers.c


class AlreadySent(Exception):
    """Another request has carried out this very form."""


class _Answer(NamedTuple):
    status: int
    location: str | None
    page: str
    flashes: list[tuple[str, str]]


def sender(home: Home, submission: Submission) -> str | None:
    """The request that has carried it out, if one has."""
    with home.db.read() as connection:
        return _sender(connection, submission)


def _sender(connection: Connection, submission: Submission) -> str | None:
    return connection.scalar(select(s.request).where(s.digest == submission.digest))


def mark(connection: Connection, submission: Submission, request_id: str) -> None:
    """In the action's transaction, so that the mark is stored if and only if the action is."""
    if (found := _sender(connection, submission)) == request_id:
        return
    if found:
        raise AlreadySent
    try:
        connection.execute(sent_forms.insert().values(digest=submission.digest, request=request_id, at=clock.now()))
    except IntegrityError:  # two uploads at once, which take no turn on PostgreSQL
        raise AlreadySent from None
    connection.execute(sent_forms.delete().where(s.at < clock.now() - LIFE))


def _key_and_owner(home: Home, submission: Submission) -> tuple[str, str]:
    return home.secret_key() + submission.ticket, f"answer {submission.digest} for {signed_in_id()}"


def store_answer(home: Home, submission: Submission, response: Response) -> None:
    if response.mimetype != "text/html" or response.is_streamed or response.status_code >= 500:
        return
    answer = _Answer(response.status_code, response.location, response.get_data(True), session.get("_flashes", []))
    body = msgspec.json.encode(answer, enc_hook=lambda text: str(shown(text)))
    encrypted = seal(*_key_and_owner(home, submission), body.decode())
    with suppress(DBAPIError), SIDE.write(home.db) as connection:  # the action is done, and must be reported as done
        connection.execute(form_answers.insert().values(digest=submission.digest, encrypted=encrypted, at=clock.now()))


def first_answer(home: Home, submission: Submission) -> Response | None:
    """None if it is no longer kept, or was for another user."""
    with home.db.read() as connection:
        sent_at = connection.scalar(select(s.at).where(s.digest == submission.digest))
    query = select(a.encrypted).where(a.digest == submission.digest, a.at > clock.now() - ANSWER_LIFE)
    deadline = time.monotonic() + (min(sent_at - clock.now(), timedelta()) + _ANSWER_DUE).total_seconds()
    while True:
        with SIDE.read(home.db) as connection:
            encrypted = connection.scalar(query)
        if encrypted or time.monotonic() > deadline:
            break
        time.sleep(0.05)
    if not (text := unseal(*_key_and_owner(home, submission), encrypted or "")):
        return None
    answer = msgspec.json.decode(text, type=_Answer)
    if answer.flashes:  # after a double click, the browser never got the first answer's cookie
        session["_flashes"] = answer.flashes
    return Response(answer.page, answer.status, {"Location": answer.location} if answer.location else {})


def forget_old_answers(home: Home) -> None:
    old = a.at <= clock.now() - ANSWER_LIFE
    with SIDE.read(home.db) as connection:
        if not connection.scalar(select(a.digest).where(old).limit(1)):
            return
    with SIDE.write(home.db) as connection:
        connection.execute(form_answers.delete().where(old))
