"""The current request's installation, scope and database snapshot."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from datetime import date, datetime
from functools import wraps
from typing import TypeVar

from flask import current_app, g, has_request_context, request
from sqlalchemy import Connection

from app.home import Home
from app.ledger.reference.queries import load_calendar, participant_names
from app.rules.calendar import Calendar
from app.rules.settings import Settings
from app.site.approvals.guard import four_eyes
from app.site.feature import Feature
from app.storage.scope import Scope

T = TypeVar("T")
NOBODY = Scope.of()
WAIT_SECONDS, READER_WAIT_SECONDS = 5.0, 0.5  # for the write lock: of a form, and of a page that stores something


def per_request(function: Callable[[], T]) -> Callable[[], T]:
    @wraps(function)
    def cached() -> T:
        memo = g.setdefault("memo", {})
        if function not in memo:
            memo[function] = function()
        return memo[function]

    return cached


def home() -> Home:
    """In a request, its writers raise `Busy` rather than wait long, and move no money without an approval."""
    whole: Home = current_app.extensions["home"]
    if not has_request_context():
        return whole
    seconds = WAIT_SECONDS if request.method == "POST" else READER_WAIT_SECONDS
    return replace(whole, db=whole.db.for_request(seconds, g.get("before_action"), four_eyes))


def before_action(step: Callable[[Connection], None]) -> None:
    """Adds a first step to the transaction of whatever action this request carries out."""
    g.before_action = step


def features() -> Sequence[Feature]:
    return current_app.extensions["features"]


def is_api() -> bool:
    """Whether the request is a program's: it brings a token instead of a session, and gets errors as JSON."""
    return request.path == "/api" or request.path.startswith("/api/")


def scope() -> Scope:
    return g.get("scope", NOBODY)


@per_request
def db() -> Connection:
    """A read-only snapshot. For a firm's user, a query on a private table without `scope()` fails."""
    return g.setdefault("cleanup", ExitStack()).enter_context(home().db.read(scope()))


@contextmanager
def write() -> Iterator[Connection]:
    """One action's transaction, under the same guard. `db()` does not see its changes: redirect after it."""
    with home().db.write(scope()) as connection:
        yield connection


def close(_error: BaseException | None) -> None:
    g.pop("memo", None)
    g.pop("cleanup", ExitStack()).close()


@per_request
def now() -> datetime:
    return home().now()


@per_request
def calendar() -> Calendar:
    return load_calendar(db())


def today() -> date:
    return calendar().local_date(now())


def settings() -> Settings:
    return calendar().settings.on(today())


@per_request
def names() -> dict[str, str]:
    """Participants' names by BIC."""
    return participant_names(db())


def shows_prices() -> bool:
    return not scope().is_firm or settings().disclose_prices
