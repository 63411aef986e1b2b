"""Parameters that several subjects take."""

from datetime import date
from typing import Annotated

from msgspec import Struct

from app.api.shapes import Bic, Line, doc
from app.errors import Refusal
from app.rules import identifiers
from app.rules.month import Month
from app.site import context
from app.site.viewpoint import own_participant
from app.storage.scope import Scope

Participant = Annotated[Bic | None, doc("One of your participants; for the CSD's users, the one whose view to take.")]
Account = Annotated[Line | None, doc("One of your accounts, or `(none)` for the instructions that name none.")]


class Derived(Struct):
    """An answer from tables that are worked out after each load, and for which a read never waits."""

    is_current: Annotated[bool, doc("False while the CSD stores or works through files that it does not yet reflect.")]


def full_bic(bic: str | None) -> str | None:
    return bic and identifiers.bic(bic)


def own_bic(given: str | None) -> str | None:
    return own_participant(full_bic(given))


def viewpoint(participant: str | None) -> Scope:
    return context.scope().seen_as(own_bic(participant))


def require_one_side(participant: str | None, /, **filters: object) -> None:
    context.scope().seen_as(participant).require_one_side(*(name for name, value in filters.items() if value))


def bounds(day: date | None, month: str | None) -> tuple[date, date] | None:
    if day and month:
        raise Refusal("Give a day or a month, not both.")
    if month:
        return Month.parse(month).first, Month.parse(month).last
    return (day, day) if day else None
