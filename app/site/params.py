"""Query parameters: read with a clear 400 for a bad one, and written into links."""

from collections.abc import Callable, Collection
from datetime import date
from typing import TypeVar
from urllib.parse import urlencode

from flask import abort, request

from app.language import cause_of, in_english, label, tr
from app.rules import identifiers
from app.rules.month import Month, parse_day

T = TypeVar("T")
LONGEST = 400
_PAGING = ("after", "before", "page")


def param(name: str, parse: Callable[[str], T]) -> T | None:
    value = request.args.get(name, "").strip()
    if not value:
        return None
    try:
        if len(value) > LONGEST or "\0" in value:
            raise ValueError(label("is too long, or holds a control character"))
        return parse(value)
    except ValueError as error:
        cause = cause_of(error)
        if in_english(cause).startswith(("is ", "has ")):
            abort(400, tr("The address has a bad value for “{name}”: it {cause}.", name=name, cause=cause))
        abort(400, tr("The address has a bad value for “{name}”: {cause}.", name=name, cause=cause))


def text(name: str) -> str | None:
    return param(name, str)


def choice(name: str, allowed: Collection[str]) -> str | None:
    return param(name, identifiers.one_of(allowed))


def day(name: str = "day") -> date | None:
    return param(name, parse_day)


def month(name: str = "month") -> Month | None:
    return param(name, Month.parse)


def day_or_month() -> tuple[date | None, Month | None]:
    found = day(), month()
    if all(found):
        abort(400, tr("The address has both a day and a month; give one."))
    return found


def month_or_404(text: str) -> Month:
    """A month that is part of the path."""
    try:
        return Month.parse(text)
    except ValueError:
        abort(404)


def bic(name: str) -> str | None:
    return param(name, identifiers.bic)


def whole_number(name: str) -> int | None:
    def parse(value: str) -> int:
        if not (value.isascii() and value.isdigit() and 1 <= int(value) <= 10**9):
            raise ValueError(label("use a whole number from 1"))
        return int(value)

    return param(name, parse)


def page_number() -> int:
    return whole_number("page") or 1


def url_with(path: str | None = None, /, **changes: object) -> str:
    """This page's address, or another path, with the same parameters but for these. None drops one.

    Paging starts again unless it is among the changes.
    """
    kept = {name: value for name, value in request.args.items() if name not in _PAGING}
    query = urlencode({name: str(value) for name, value in (kept | changes).items() if value not in (None, "")})
    return (path or request.script_root + request.path) + (f"?{query}" if query else "")
