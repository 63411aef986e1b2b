"""Keeps one firm's downloads from slowing another's pages.

A PDF or a large workbook takes seconds of Python, in which a web worker's other threads would hardly run. So document
workers make them, one at a time for each firm, and only a few threads may wait for one.
"""

import threading
from collections import Counter
from collections.abc import Hashable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial

from flask import Flask, Response, g, make_response, render_template, request

from app.api import problems
from app.portal.document_worker import DocumentWorker
from app.site import context
from app.site.accounts import tokens

SUFFIXES = (".pdf", ".xlsx", ".zip", ".csv", ".json", ".xml", ".fin")
# Of one web worker: its document workers; and the threads that serve or await a document, for one firm and in all.
WORKERS, MOST_OF_A_FIRM, MOST_IN_ALL = 2, 2, 5
_WAIT_SECONDS, _RETRY_SECONDS = 45, 5


class NoTurn(Exception):
    pass


class Turns:
    """First come, first served; but a firm's document waits while another of its own is being made."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._making: set[Hashable] = set()
        self._waiting: list[tuple[Hashable, object]] = []

    def _next(self) -> tuple[Hashable, object] | None:
        free = len(self._making) < WORKERS
        return next((each for each in self._waiting if free and each[0] not in self._making), None)

    @contextmanager
    def taken(self, firm: Hashable, seconds: float) -> Iterator[None]:
        with self._changed:
            present = Counter([*self._making, *(each for each, _ in self._waiting)])
            if present[firm] >= MOST_OF_A_FIRM or present.total() >= MOST_IN_ALL:
                raise NoTurn
            self._waiting.append(place := (firm, object()))
            has_come = self._changed.wait_for(lambda: self._next() is place, seconds)
            self._waiting.remove(place)
            self._changed.notify_all()
            if not has_come:
                raise NoTurn
            self._making.add(firm)
        try:
            yield
        finally:
            with self._changed:
                self._making.remove(firm)
                self._changed.notify_all()


def install(app: Flask) -> None:
    app.before_request(partial(_hand_over, Turns(), []))


def _firm() -> Hashable | None:
    """Each of the CSD's users counts as a firm, and so do all visitors together. None for a token that fails."""
    user = g.get("user")
    if context.is_api():
        with context.home().db.read() as connection:
            token = tokens.find(connection, request.headers.get("Authorization", "").partition(" ")[2].strip())
        if token is None:
            return None
        user = token.user
    return (user.scope.bics or user.id) if user else "visitors"


@contextmanager
def _borrowed(idle: list[DocumentWorker]) -> Iterator[DocumentWorker]:
    """One that has died, or whose reader went away in the middle, is replaced."""
    try:
        while not (worker := idle.pop()).is_ready:
            worker.stop()
    except IndexError:
        worker = DocumentWorker()
    try:
        yield worker
    finally:
        if worker.is_ready:
            idle.append(worker)
        else:
            worker.stop()


def _hand_over(turns: Turns, idle: list[DocumentWorker]) -> Response | None:
    is_download = request.method in ("GET", "HEAD") and request.path.endswith(SUFFIXES)
    if not is_download or request.endpoint in (None, "static") or (firm := _firm()) is None:
        return None
    with ExitStack() as stack:
        try:
            stack.enter_context(turns.taken(firm, _WAIT_SECONDS))
        except NoTurn:
            return _come_back()
        worker = stack.enter_context(_borrowed(idle))
        status, headers = worker.ask(request.environ)
        response = Response(worker.body(), status, headers)
        response.call_on_close(stack.pop_all().close)
    return response


def _come_back() -> Response:
    if context.is_api():
        response = problems.answer(429, "Other documents are being made. Ask for one at a time.")
    else:
        response = make_response(render_template("portal/document_waits.html"), 429, {"Refresh": _RETRY_SECONDS})
    response.headers["Retry-After"] = _RETRY_SECONDS
    return response
