"""Tells which form a request is sending, and whose it is.

Each form carries a ticket, signed by the portal, with its user and a random number. Unlike the CSRF token, a ticket
outlasts its session. It allows no action: it only shows that the portal gave this form to that user.
"""

import hmac
import secrets
from datetime import timedelta
from hashlib import sha256
from typing import NamedTuple

import msgspec
from flask import current_app, request
from flask_login import current_user
from itsdangerous import BadData, URLSafeTimedSerializer
from werkzeug.datastructures import FileStorage

from app.site import context

TICKET, LABELS, UNSENT = "form_ticket", "form_labels", "form_unsent"  # hidden fields
LIFE = timedelta(days=7)  # of a ticket, and of what is stored under it
_NOT_CONTENT = ("csrf_token", TICKET, LABELS, UNSENT)


class Submission(NamedTuple):
    ticket: str
    user_id: int | None  # none for a form that was opened while signed out
    digest: str  # of the ticket, the address and all that was entered: the same for a double click or a reload


def _signer() -> URLSafeTimedSerializer:
    return URLSafeTimedSerializer(current_app.config["SECRET_KEY"], "form", signer_kwargs={"digest_method": sha256})


def signed_in_id() -> int | None:
    return current_user.session.user.id if current_user.is_authenticated else None


@context.per_request
def form_ticket() -> str:
    return _signer().dumps([signed_in_id(), secrets.token_urlsafe(16)])


def fields() -> list[tuple[str, str]]:
    return [(name, value) for name, value in request.form.items(multi=True) if name not in _NOT_CONTENT]


def files() -> list[tuple[str, FileStorage]]:
    return [(name, file) for name, file in request.files.items(multi=True) if file.filename]


def identify() -> Submission | None:
    """None for anything but a form with a good ticket."""
    if request.method != "POST" or request.endpoint is None or context.is_api():
        return None
    ticket = request.form.get(TICKET, "")
    try:
        user_id, _ = _signer().loads(ticket, max_age=int(LIFE.total_seconds()))
    except BadData:
        return None
    if (digest := request.form.get(UNSENT, "")).isalnum():
        return Submission(ticket, user_id, digest[:64])
    said = [request.full_path, fields(), [(name, file.filename, file_digest(file)) for name, file in files()]]
    return Submission(ticket, user_id, hmac.new(ticket.encode(), msgspec.json.encode(said), sha256).hexdigest())


def file_digest(file: FileStorage) -> str:
    digest = sha256()
    file.stream.seek(0)
    while part := file.stream.read(1 << 20):
        digest.update(part)
    file.stream.seek(0)
    return digest.hexdigest()
