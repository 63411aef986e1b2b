"""What the pages of open fails and of buy-ins share: how a pair is addressed, and how fresh the lists are.

Ids come from files and may hold any character, so they go in the query rather than the path.
"""

from datetime import date
from typing import Any, Protocol

from flask import abort, g, url_for

from app.errors import Refusal
from app.language import tr
from app.ledger.derived import DerivedTables
from app.site import context, params


class HasPair(Protocol):
    @property
    def match_id(self) -> str | None: ...

    @property
    def sss(self) -> str: ...


def pair_url(endpoint: str, pair: HasPair, **more: Any) -> str:
    return url_for(endpoint, match=pair.match_id, sss=pair.sss or None, **more)


def requested_pair() -> tuple[str, str]:
    return (params.text("sss") or "").upper(), params.text("match") or abort(404)


def business_day() -> date:
    return context.calendar().business_day_of(context.now())


def freshen(tables: DerivedTables, *, for_file: bool = False) -> None:
    """Before the request's snapshot is opened. A page can say that it is out of date; a file cannot."""
    g.fails_are_updating = not tables.refresh_unless_busy(context.home())
    if g.fails_are_updating and for_file:
        raise Refusal(tr("This list is being brought up to date after a change. Try again shortly."))


def loading_state(tables: DerivedTables) -> dict[str, Any]:
    """For templates: the last day loaded, and whether a later one has ended."""
    as_of = tables.last_day(context.db())
    return {"as_of": as_of, "is_behind": bool(as_of and as_of < context.calendar().last_ended(context.now()))}
