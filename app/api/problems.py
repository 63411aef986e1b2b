"""Errors as RFC 9457 problem details."""

from collections.abc import Sequence
from http import HTTPStatus
from typing import Annotated

import msgspec
from flask import Response
from msgspec import Meta, Struct
from werkzeug.exceptions import HTTPException

from app.errors import Refusal
from app.formats.readers.faults import BadFile, Fault
from app.storage.database import Busy

MEDIA_TYPE = "application/problem+json"
# By status: the usual `code`, and what the status means in this API.
STATUSES = {
    400: ("invalid_request", "The request does not fit this description of the API."),
    401: ("unauthenticated", "The token is missing, unknown, revoked or expired, or its user is disabled."),
    403: ("forbidden", "The user's role, or a read-only token, does not include this."),
    404: ("not_found", "There is nothing at this address, or it is not yours to see."),
    405: ("method_not_allowed", "This address does not take that method. The Allow header lists those that it does."),
    409: ("refused", "The request is well formed, but cannot be carried out. Nothing was changed."),
    413: ("too_large", "The request is larger than this operation accepts. Nothing was stored."),
    415: ("unsupported_media_type", "The body's Content-Type is not the one that this operation takes."),
    429: ("rate_limited", "The user has made too many requests. Retry-After says how many seconds to wait."),
    500: ("internal_error", "Something went wrong on our side. Try again, and tell the CSD if it happens again."),
    503: ("busy", "The CSD is storing a file. Nothing was changed. Retry-After says how many seconds to wait."),
}
# The codes that 409 has besides its usual one.
CONFLICTS = {
    "bad_cursor": "The cursor is not one of this list with these filters.",
    "bad_file": "The uploaded file has faults, which `faults` lists.",
    "idempotency_key_reused": "The key has been used for another request.",
}
_BUSY_SECONDS = 5


class FileFault(Struct):
    line: int | None
    column: str | None
    cause: str


class Problem(Struct, omit_defaults=True):
    """An error, as RFC 9457 lays it out."""

    type: str
    title: str
    status: int
    code: Annotated[str, Meta(description="For programs. It never changes; `detail` may.")]
    detail: Annotated[str, Meta(description="The cause, for people.")]
    field: Annotated[str | None, Meta(description="The parameter or member at fault, where one is.")] = None
    faults: Annotated[list[FileFault], Meta(description="With `bad_file`: the file's first faults.")] = []


class Failure(Exception):
    """A problem with a code or a field of its own."""

    def __init__(self, status: int, detail: str = "", *, code: str | None = None, field: str | None = None) -> None:
        self.status, self.detail, self.code, self.field = status, detail or STATUSES[status][1], code, field


def answer(
    status: int, detail: str, code: str | None = None, field: str | None = None, faults: Sequence[Fault] = ()
) -> Response:
    code = code or STATUSES.get(status, ("error",))[0]
    listed = [FileFault(*each) for each in faults]
    problem = Problem("about:blank", HTTPStatus(status).phrase, status, code, detail, field, listed)
    response = Response(msgspec.json.encode(problem, enc_hook=str), status, content_type=MEDIA_TYPE)
    if status == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    return response


def of_http_error(error: HTTPException) -> Response:
    status = error.code or 500
    standard = status in (404, 405, 413, 500)
    response = answer(status, STATUSES[status][1] if standard else error.description or "")
    response.headers.extend((name, value) for name, value in error.get_headers() if name != "Content-Type")
    return response


def of_failure(failure: Failure) -> Response:
    return answer(failure.status, failure.detail, failure.code, failure.field)


def of_refusal(refusal: Refusal) -> Response:
    if isinstance(refusal, BadFile):
        return answer(409, str(refusal), "bad_file", "file", refusal.faults)
    return answer(409, str(refusal))


def of_busy(busy: Busy) -> Response:
    response = answer(503, f"{STATUSES[503][1]} {busy.advice}".strip())
    response.headers["Retry-After"] = _BUSY_SECONDS
    return response
