"""The list of buy-ins: how its rows are written, and how they are read."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, and_, case, func, or_, select

from app.features.buyins import cases
from app.features.buyins.cases import BuyIn
from app.features.buyins.records import ListedBuyIn
from app.features.buyins.tables import register
from app.language import label
from app.ledger import positions
from app.rules.buy_in import binding_from
from app.rules.calendar import Calendar
from app.rules.pair import Pair
from app.storage.bulk import insert_rows
from app.storage.records import Expression, Query
from app.storage.scope import EVERYONE, Scope

r = register.c
PAGE_SIZE = 50
SORTS = ("due", "isd", "isin", "failing", "receiving", "status")
ATTENTION = {
    "overdue": label("Overdue"),
    "soon": label("Period ends soon"),
    "binding": label("Binding period ends soon"),
    "cases": label("Has a case"),
}
ROLES = {
    "act": label("You must act"),
    "failing": label("You deliver"),
    "receiving": label("You receive"),
    "clearing": label("You clear"),
}


@dataclass(frozen=True)
class Filter:
    participant: str | None = None
    role: str | None = None
    status: str | None = None  # none: all but the closed
    route: str | None = None
    attention: str | None = None
    q: str | None = None


class Listed(NamedTuple):
    """A row of the list's table."""

    match_id: str
    sss: str
    failing: str
    failing_account: str | None
    receiving: str
    receiving_account: str | None
    ccp: str | None
    actor: str
    isin: str | None
    isd: date
    quantity: Decimal
    route: str
    extension_ends: date
    status: str
    task: str
    due: date | None
    case_id: int | None
    contractual: bool


def row_of(each: BuyIn) -> Listed:
    pair, outlook, status = each.pair, each.outlook, each.status
    task, due = each.deadline or (each.obstacle.why if each.obstacle and status != "CLOSED" else "", None)
    return Listed(
        match_id=pair.match_id,
        sss=pair.sss,
        failing=pair.deliverer.participant,
        failing_account=pair.deliverer.account,
        receiving=pair.receiver.participant,
        receiving_account=pair.receiver.account,
        ccp=pair.place_of_clearing,
        actor=outlook.actor,
        isin=pair.isin,
        isd=pair.isd,
        quantity=each.outstanding,
        route=outlook.route,
        extension_ends=outlook.timeline.extension_ends,
        status="EXTENSION" if status == "DUE" else status,
        task=task,
        due=due,
        case_id=each.case_id if each.steps else None,
        contractual=each.is_contractual,
    )


def write(connection: Connection, rows: Iterable[Listed]) -> None:
    insert_rows(connection, register, Listed._fields, list(rows))


def renew(connection: Connection, calendar: Calendar, day: date, pair: Pair) -> None:
    """After a step: writes anew the rows between this pair's parties in its instrument."""
    failing, receiving, p = pair.deliverer.participant, pair.receiver.participant, cases.p
    latest = positions.latest_batches(connection, calendar)
    found = positions.pending(connection, latest, p.deliverer == failing, p.receiver == receiving, p.isin == pair.isin)
    known = cases.recorded(connection, calendar, day, *cases.between(pair))
    same = (r.failing == failing, r.receiving == receiving, r.isin == pair.isin)
    connection.execute(register.delete().where(EVERYONE.sees(), *same))
    write(connection, map(row_of, cases.with_cases(connection, calendar, day, found, known)))


class View:
    """The list as a scope sees it on a business day."""

    def __init__(self, connection: Connection, scope: Scope, calendar: Calendar, day: date) -> None:
        self.connection, self.scope = connection, scope
        settings = calendar.settings.on(day)
        self.status = case((and_(r.status == "EXTENSION", r.extension_ends < day), "DUE"), else_=r.status)
        self.binding = or_(r.case_id.is_not(None), r.isd >= binding_from(settings))
        period_ends = case((r.status == "EXTENSION", r.extension_ends), else_=r.due)
        self.attention = {
            "overdue": and_(self.binding, r.due < day),
            # From the warning until the day of the step that follows the period.
            "soon": and_(r.due >= day, period_ends <= calendar.shift(day, settings.buy_in_periods.warning)),
            "cases": r.case_id.is_not(None),
        }
        self.attention["binding"] = and_(self.binding, self.attention["soon"])

    def conditions(self, wanted: Filter) -> list[ColumnElement[bool]]:
        scope = self.scope.seen_as(wanted.participant)
        owners: dict[str, tuple[Expression, Expression | None]] = {
            "failing": (r.failing, r.failing_account),
            "receiving": (r.receiving, r.receiving_account),
            "clearing": (r.ccp, None),
        }
        found = [scope.sees(*owners.values())]
        if wanted.role == "act":
            acts = or_(and_(r.ccp.is_(None), scope.sees(owners["receiving"])), scope.sees(owners["clearing"]))
            found += [acts, r.due.is_not(None)]
        elif wanted.role:
            found.append(scope.sees(owners[wanted.role]))
        found.append(self.status == wanted.status if wanted.status else r.status != "CLOSED")
        if wanted.route:
            found.append(r.route == wanted.route)
        if wanted.attention:
            found.append(self.attention[wanted.attention])
        if wanted.q:
            found.append(or_(*(column.icontains(wanted.q, autoescape=True) for column in (r.match_id, r.isin))))
        return found

    def query(self, wanted: Filter, sort: str = "due", descending: bool = False) -> Query:
        key = self.status if sort == "status" else r[sort]
        return (
            select(
                *(column for column in r if column.name not in ("status", "failing_account", "receiving_account")),
                self.status.label("status"),
                self.binding.label("binding"),
                *(self.attention[name].label(name) for name in ("overdue", "soon")),
            )
            .where(*self.conditions(wanted))
            .order_by((key.desc() if descending else key.asc()).nulls_last(), r.match_id, r.sss, r.isd)
        )

    def page(self, wanted: Filter, sort: str = "due", descending: bool = False, number: int = 1) -> list[ListedBuyIn]:
        query = self.query(wanted, sort, descending).offset((number - 1) * PAGE_SIZE).limit(PAGE_SIZE)
        return ListedBuyIn.fetch_all(self.connection, query)

    def count(self, wanted: Filter) -> int:
        return self.connection.scalar(select(func.count()).select_from(register).where(*self.conditions(wanted))) or 0
