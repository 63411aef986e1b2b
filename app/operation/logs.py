"""The log: one JSON object a line, on standard error.

An address may hold an invitation or a reset token, so a request is logged by its route, never by its path or query.
"""

import json
import logging
import os
import re
import secrets
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

from flask import Flask, Response, g, has_request_context, request, request_finished, request_started

from app.errors import Refusal
from app.redaction import HIDDEN, redacted
from app.site.accounts.access import ASSETS

log = logging.getLogger("app.request")
LEVELS = ("DEBUG", "INFO", "WARNING", "ERROR")
_METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS")
_ROUTINE = (*ASSETS, "portal.health")


def route() -> str:
    return request.url_rule.rule if request.url_rule else "unknown"


def method() -> str:
    return request.method if request.method in _METHODS else "other"


def elapsed() -> float:
    return time.perf_counter() - g.started


def _sent_with_request() -> Iterator[str]:
    if has_request_context():
        form = vars(request._get_current_object()).get("form")  # type: ignore[attr-defined]  # if it was read
        yield from map(str, (request.view_args or {}).values())
        yield from request.headers.get("Authorization", "").split()[1:]
        for sent in (request.args, request.cookies, form):
            yield from (value for values in (sent.listvalues() if sent else ()) for value in values)


def without_secrets(text: str) -> str:
    """In the log, whatever a request brought counts as secret too."""
    return redacted(text, _sent_with_request())


def _causes(error: BaseException | None) -> Iterator[dict[str, object]]:
    seen = set()
    while error and id(error) not in seen:
        seen.add(id(error))
        stack = [f"{each.filename}:{each.lineno} {each.name}" for each in traceback.extract_tb(error.__traceback__)]
        yield {"type": type(error).__name__, "text": without_secrets(str(error))[:2000], "stack": stack}
        error = error.__cause__ or (None if error.__suppress_context__ else error.__context__)


class JsonLines(logging.Formatter):
    """A record's `fields`, given through `extra`, become keys of their own."""

    def format(self, record: logging.LogRecord) -> str:
        # Waitress puts a request's path into its messages, also after the request has ended.
        message = str(record.msg).replace("%s", HIDDEN) if record.name == "waitress" else record.getMessage()
        line: dict[str, object] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "pid": record.process,
            "message": message if record.name == log.name else without_secrets(message),
        }
        if has_request_context() and "request_id" in g:
            line["request_id"] = g.request_id
        line |= getattr(record, "fields", {})
        if record.exc_info:
            line["errors"] = list(_causes(record.exc_info[1]))
        return json.dumps(line, default=str)


@contextmanager
def to_standard_error(default_level: str = "INFO") -> Iterator[None]:
    level = (os.environ.get("CSDR_LOG_LEVEL") or default_level).upper()
    if level not in LEVELS:
        raise Refusal(f"CSDR_LOG_LEVEL must be one of {', '.join(LEVELS)}.")
    handler, ours = logging.StreamHandler(sys.stderr), logging.getLogger("app")
    handler.setFormatter(JsonLines())
    logging.root.addHandler(handler)
    ours.setLevel(level)  # libraries stay at warnings: below that, they log what they send
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # it warns of every request that waits
    logging.captureWarnings(True)
    try:
        yield
    finally:
        logging.captureWarnings(False)
        logging.root.removeHandler(handler)
        ours.setLevel(logging.NOTSET)


def log_requests(app: Flask) -> None:
    request_started.connect(_started, app)
    request_finished.connect(_finished, app)


def _started(_app: Flask, **_: object) -> None:
    given = request.headers.get("X-Request-ID", "")
    g.request_id = given if re.fullmatch(r"[0-9a-f-]{16,36}", given) else secrets.token_hex(16)
    g.started = time.perf_counter()


def _finished(_app: Flask, response: Response, **_: object) -> None:
    response.headers["X-Request-ID"] = g.request_id
    fields = {
        "method": method(),
        "route": route(),
        "status": response.status_code,
        "seconds": round(elapsed(), 4),
        "address": request.remote_addr,
        "user_id": getattr(g.get("user"), "id", None),
    }
    usual = logging.DEBUG if request.endpoint in _ROUTINE else logging.INFO
    log.log(logging.ERROR if response.status_code >= 500 else usual, "request", extra={"fields": fields})
