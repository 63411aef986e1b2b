"""Who a token is, and the CSD that it speaks to."""

from datetime import date, datetime
from typing import Annotated

from flask import g
from msgspec import Struct

from app.api.gate import Group
from app.api.paging import Page, Paged, page_of
from app.api.shapes import Bic, Currency, YearMonth, build, doc, one_of
from app.ledger import archive
from app.ledger.closing import is_closed
from app.rules.month import Month
from app.rules.timetable import timetable
from app.site import context
from app.site.accounts.access import user
from app.site.accounts.roles import ROLES
from app.site.context import db, scope

api = Group("Account")


class Token(Struct):
    id: int
    name: str
    read_only: bool
    expires_at: datetime | None


class Depository(Struct):
    name: str
    bic: Bic
    timezone: str
    currencies: list[Currency]
    sandbox: Annotated[bool, doc("A test system, in which no money moves.")]
    now: Annotated[datetime, doc("Its clock, which in a sandbox may stand still.")]


class Me(Struct):
    email: str
    role: Annotated[str, one_of(list(ROLES))]
    participants: Annotated[list[Bic] | None, doc("Null for the CSD's users, who see all.")]
    accounts: Annotated[list[str] | None, doc("Null unless the user is limited to some accounts.")]
    sees_prices: Annotated[bool, doc("Whether answers hold the CSD's reference prices and market values.")]
    token: Token
    csd: Depository


class Firm(Struct):
    bic: Bic
    name: str


class Deadlines(Struct):
    """Each runs to the end of the CSD's business day."""

    appeals: date
    csd_appeals: Annotated[date, doc("For appeals by linked CSDs.")]
    adjustments: Annotated[date, doc("The last recalculation.")]
    report: date
    instructions: date
    payment: date


class MonthState(Struct):
    month: YearMonth
    closed: Annotated[bool, doc("Whether its penalties are frozen.")]
    deadlines: Deadlines
    business_days: list[date]
    loaded_days: Annotated[list[date], doc("A day that is not here has no penalties yet, rather than none.")]


@api.get("/me")
def get_me() -> Me:
    """Check a token: its user, its rights, and the CSD."""
    bics, accounts = (None if each is None else sorted(each) for each in (scope().bics, scope().accounts))
    csd = build(Depository, context.settings(), now=context.now())
    return Me(user().email, user().role, bics, accounts, context.shows_prices(), build(Token, g.token), csd)


@api.get("/participants")
def list_participants(query: Paged) -> Page[Firm]:
    """List the participants' names."""
    return page_of(query, (Firm(*each) for each in context.names().items()), lambda firm: [firm.bic])


@api.get("/months/<month>")
def get_month(month: YearMonth) -> MonthState:
    """Get a month's deadlines, and which of its days are loaded."""
    wanted, calendar = Month.parse(month), context.calendar()
    return MonthState(
        month,
        is_closed(db(), wanted),
        build(Deadlines, timetable(wanted, calendar)),
        list(calendar.business_days(wanted.first, wanted.last)),
        sorted(archive.loaded_days(db(), wanted.first, wanted.last)),
    )
