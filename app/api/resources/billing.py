"""Nets, payments, the mechanism's cost, and statements."""

from collections.abc import Iterator
from datetime import date
from typing import Annotated

from flask import Response
from msgspec import Struct

from app.api.gate import HEAVY, Group
from app.api.idempotency import hurried
from app.api.paging import Page, Paged, page_of
from app.api.problems import Failure
from app.api.resources import common
from app.api.resources.penalties import Link
from app.api.shapes import Amount, Bic, Currency, Given, GivenDay, Id, YearMonth, amounts, build, doc, one_of
from app.errors import Refusal
from app.features.billing import costs, exports, nets, payments, statements
from app.features.penalties.filters import latest_day
from app.formats.writers import pdf
from app.ledger import archive
from app.ledger.closing import closed_months
from app.rules import netting
from app.rules.month import Month
from app.site import context
from app.site.context import db, scope
from app.site.downloads import download_bytes

api = Group("Nets and statements")
_COLLECTORS = {
    netting.NETTED: "It is part of the global net",
    netting.BY_CCP: "A CCP collects it from its members",
    netting.HELD: "It is left out of the nets because of an insolvency",
    netting.NOT_COLLECTED: "Whoever calculated it reported it as not for collection",
}
CollectedBy = Annotated[str, one_of(_COLLECTORS)]


class GlobalNet(Struct):
    """What a participant pays or receives, per currency and link."""

    period: Annotated[str, doc("The day or the month.")]
    participant: Bic
    currency: Currency
    link: Link
    penalties: int
    credit: Amount
    debit: Amount
    net: Annotated[Amount, doc("Credit less debit.")]
    status: Annotated[str, one_of(["PROVISIONAL", "FINAL"])]


class Net(GlobalNet):
    """A bilateral net."""

    counterparty: Bic
    collected_by: CollectedBy


class Payment(Struct):
    """A payment instruction between the CSD and a participant."""

    reference: str
    month: YearMonth
    version: int
    participant: Bic
    link: Link
    direction: Annotated[str, one_of({"COLLECT": "The participant pays", "DISTRIBUTE": "The participant receives"})]
    currency: Currency
    amount: Amount
    status: Annotated[str, one_of(list(payments.STATUSES))]
    payment_date: date
    value_date: Annotated[date | None, doc("When the cash moved.")]
    cash_account: str | None
    csd_account: str | None


class Cost(Struct):
    """A share of the cost of running the mechanism, which is charged apart from the penalties."""

    month: YearMonth
    participant: Bic
    item: str
    basis: Annotated[str, one_of({code: f"Shared by {words}" for code, words in costs.BASES.items()})]
    currency: Currency
    amount: Annotated[Amount, doc("`cost` × `weight` ÷ `all_weights`.")]
    cost: Amount
    weight: int
    all_weights: int


class Statement(Struct):
    month: YearMonth
    participant: Bic
    version: Annotated[int | None, doc("Null while it is provisional. A version after 1 is a supplement.")]
    file_name: str


class MonthQuery(Paged, kw_only=True):
    month: Annotated[YearMonth | None, doc("The month of the penalties. By default, all.")] = None
    participant: common.Participant = None


class NetQuery(Paged, kw_only=True):
    day: GivenDay | None = None
    month: Annotated[YearMonth | None, doc("With neither, the month of the last day loaded.")] = None
    participant: common.Participant = None


class StatementQuery(Given, kw_only=True):
    participant: Annotated[Bic | None, doc("Needed unless the user has only one.")] = None
    version: Annotated[Id | None, doc("By default the latest.")] = None


def _period(query: NetQuery) -> tuple[str, date, date, nets.Standing]:
    month = Month.of(latest_day())
    first, last = common.bounds(query.day, query.month) or (month.first, month.last)
    return str(query.day or Month.of(first)), first, last, nets.standing(db(), Month.of(first), context.now())


@api.get("/nets")
def list_nets(query: NetQuery) -> Page[Net]:
    """List the bilateral nets of a day or a month."""
    period, first, last, standing = _period(query)
    found = (
        build(
            Net,
            line,
            **amounts(line, line.currency, "credit", "debit", "net"),
            period=period,
            status=standing.status(line.link),
            collected_by=line.treatment,
        )
        for line in nets.bilateral(db(), common.viewpoint(query.participant), first, last, standing.terms.apart)
    )
    return page_of(
        query, found, lambda net: (net.participant, net.counterparty, net.currency, net.link, net.collected_by)
    )


@api.get("/global-nets")
def list_global_nets(query: NetQuery) -> Page[GlobalNet]:
    """List the global nets of a day or a month."""
    period, first, last, standing = _period(query)
    daily = nets.daily_global(db(), common.viewpoint(query.participant), first, last, standing.terms.apart)
    found = (
        build(
            GlobalNet,
            position,
            **amounts(total, position.currency, "credit", "debit", "net"),
            period=period,
            penalties=total.penalties,
            status=standing.status(position.link),
        )
        for position, total in nets.over_the_period(daily).items()
    )
    return page_of(query, found, lambda net: (net.participant, net.currency, net.link))


@api.get("/payments")
def list_payments(query: MonthQuery) -> Page[Payment]:
    """List the payment instructions of closed months.

    A user who is limited to accounts gets none.
    """
    seen = common.viewpoint(query.participant)
    found = (
        build(
            Payment,
            each,
            **amounts(each, each.currency, "amount"),
            status=each.status(context.calendar(), context.now()),
            value_date=each.state_day if each.state == payments.SETTLED else None,
        )
        for each in payments.find(db(), seen, *([payments.y.month == query.month] if query.month else []))
    )
    return page_of(query, found, lambda each: (each.month, each.participant, each.reference))


def _months(query: MonthQuery) -> list[Month]:
    """Those that are loaded or closed."""
    span = archive.loaded_span(db())
    known = set(exports.months_between(*span) if span else ()) | closed_months(db())
    return [month for month in known if query.month in (None, str(month))]


@api.get("/costs")
def list_costs(query: MonthQuery) -> Page[Cost]:
    """List the shares of the mechanism's cost, for closed months."""
    seen = common.viewpoint(query.participant)
    found: Iterator[Cost] = (
        build(Cost, each, **amounts(each, each.currency, "amount", "cost"), month=str(month))
        for month in _months(query)
        for each in costs.of_month(db(), seen, month)
    )
    return page_of(query, found, lambda each: (each.month, each.participant, each.basis, each.item))


@api.get("/statements")
def list_statements(query: MonthQuery) -> Page[Statement]:
    """List the monthly statements.

    A user who is limited to accounts gets none.
    """
    seen = common.viewpoint(query.participant)
    found = (
        build(Statement, each, month=str(month))
        for month in _months(query)
        for each in statements.of_month(db(), seen, month)
    )
    return page_of(query, found, lambda each: (each.month, each.participant, f"{each.version or 0:06d}"))


@api.get("/statements/<month>.pdf", cost=HEAVY, media_types=[pdf.MEDIA_TYPE])
def download_statement(month: YearMonth, query: StatementQuery) -> Response:
    """Download a monthly statement.

    Until the month is closed it is provisional.
    """
    seen, wanted = common.viewpoint(query.participant), Month.parse(month)
    if scope().accounts is not None:
        raise Failure(403, "A statement covers the whole participant, and the user is limited to some accounts.")
    if len(seen.bics or ()) != 1:
        raise Refusal("A statement is one participant's: give “participant”.")
    found = [each for each in statements.of_month(db(), seen, wanted) if query.version in (None, each.version)]
    if not found or wanted.first > context.today():
        raise Failure(404)
    return download_bytes(statements.pdf_of(hurried(0.5), found[-1]), found[-1].file_name, pdf.MEDIA_TYPE)
