"""Buy-ins: the list, one case, and notifying its steps."""

from datetime import date, datetime
from decimal import Decimal
from typing import Annotated

from msgspec import Struct
from sqlalchemy import Connection

from app.api import paging
from app.api.gate import Group
from app.api.idempotency import perform
from app.api.paging import Paged
from app.api.problems import Failure
from app.api.resources import common
from app.api.resources.fails import Freshness, System, freshness
from app.api.shapes import (
    Amount,
    Bic,
    Currency,
    Given,
    GivenDay,
    GivenNumber,
    GivenSigned,
    Isin,
    Line,
    Money,
    Number,
    Text,
    amount,
    amounts,
    build,
    doc,
    monies,
    one_of,
)
from app.errors import Refusal
from app.features.buyins import actions, cases, register, timeline
from app.features.buyins.records import ListedBuyIn
from app.features.buyins.refresh import BUY_IN_LIST
from app.features.buyins.register import r
from app.features.buyins.valuation import Figures, old_prices
from app.features.fails import urls
from app.rules import buy_in, buy_in_steps
from app.rules.buy_in_amounts import Compensation, Purchase, Value
from app.site import context
from app.site.accounts.access import act
from app.site.accounts.roles import Permission
from app.site.context import db, scope
from app.site.forms import tidy

api = Group("Buy-ins")
Status = Annotated[str, one_of(buy_in_steps.STATUSES)]
Route = Annotated[str, one_of(buy_in.ROUTES)]
Notifiable = Annotated[str, one_of({code: words.capitalize() for code, words in buy_in_steps.NOTIFICATIONS.items()})]
Ground = Annotated[str, one_of({code: each.why for code, each in buy_in.GROUNDS.items()})]
_FIGURES = ("quantity", "price", "trade_price", "exchange", "entitlements", "interest", "costs")
_TAKES = {
    "VERIFIED": ("ground",),
    "AGENT_APPOINTED": ("agent", "auction"),
    "EXECUTED": ("quantity", "price", "trade_price", "costs"),
    "CASH_COMPENSATION": ("payment_day", *_FIGURES[1:]),
}


class BuyIn(Struct):
    match_id: str
    sss: str | None
    isd: date
    isin: Isin
    failing: Bic
    receiving: Bic
    ccp: Bic | None
    route: Route
    actor: Annotated[Bic, doc("Who must notify its steps.")]
    quantity: Annotated[Number, doc("Neither delivered nor bought in.")]
    status: Status
    extension_ends: date
    task: Annotated[str | None, doc("The next step in words; or why no buy-in applies.")]
    due: date | None
    binding: Annotated[bool, doc("False where the dates are only indicative.")]
    contractual: bool
    overdue: bool


class BuyInPage(Freshness):
    items: list[BuyIn]
    next_cursor: paging.Cursor | None


class Sums(Struct):
    """What the failing party owes for a purchase, or as cash compensation."""

    currency: Currency
    quantity: Number
    price: Annotated[Number | None, doc("Paid, or the closing price. Null if it is the CSD's and undisclosed.")]
    value: Annotated[Amount | None, doc("At that price.")]
    value_at_trade: Amount | None
    difference: Annotated[Amount, doc("Never negative.")]
    exchange: Annotated[Amount | None, doc("Of a cash compensation only, like the next two.")]
    entitlements: Amount | None
    interest: Amount | None
    costs: Amount
    total: Amount


class BuyInStep(Struct):
    kind: Annotated[str, doc("The status that it led to; or, by the CSD, CONTRACTUAL or WITHDRAWN.")]
    stands: Annotated[bool, doc("False if the CSD withdrew it, and for that withdrawal.")]
    day: date
    at: datetime
    party: Annotated[Bic | None, doc("Null for the CSD.")]
    by: Annotated[str | None, doc("The user, if it is one of your own.")]
    note: str | None
    ground: Ground | None
    agent: str | None
    payment_day: date | None
    sums: Sums | None
    warnings: Annotated[list[str], doc("Such as that the CSD's price is of an earlier day. A preview has them too.")]


class Milestone(Struct):
    day: date
    title: str
    text: str | None
    state: Annotated[str, one_of(["past", "next", "overdue", "later"])]


class BuyInCase(BuyIn):
    owed: Annotated[list[Money], doc("By the failing party, in all. It is no part of the penalty nets.")]
    remainders: Annotated[list[str], doc("The match ids of the pairs entered for what was not bought in.")]
    timeline: list[Milestone]
    steps: Annotated[list[BuyInStep], doc("Oldest first.")]
    next_steps: Annotated[list[Notifiable], doc("What your firm can notify now.")]
    paid: Annotated[bool, doc("Whether the responsible party has confirmed that what was owed is paid.")]


class BuyInQuery(Paged, kw_only=True):
    participant: common.Participant = None
    role: Annotated[str, one_of(register.ROLES)] | None = None
    status: Annotated[Status | None, doc("By default, all but the closed.")] = None
    route: Route | None = None
    attention: Annotated[str, one_of(register.ATTENTION)] | None = None
    q: Annotated[Line | None, doc("Part of a match id or an ISIN.")] = None


class CaseQuery(Given, kw_only=True):
    match_id: Line
    sss: System = None
    isd: Annotated[GivenDay | None, doc("Tells apart the pairs of a match id that was used twice.")] = None


class NewStep(Given, kw_only=True):
    """A price is per unit, or for debt in percent of the nominal. Amounts are in the case's currency."""

    step: Notifiable
    note: Annotated[Text, doc("The other side and the CSD see it.")] = ""
    ground: Annotated[Ground | None, doc("With VERIFIED, if a buy-in is not possible.")] = None
    agent: Annotated[Line | None, doc("With AGENT_APPOINTED.")] = None
    auction: Annotated[bool, doc("A CCP's auction, instead of an agent.")] = False
    quantity: Annotated[GivenNumber | None, doc("With EXECUTED. Less than all makes it partly executed.")] = None
    price: Annotated[GivenNumber | None, doc("Paid; or with CASH_COMPENSATION, the closing price.")] = None
    trade_price: Annotated[GivenNumber | None, doc("On the day of the trade, where that has no cash amount.")] = None
    costs: GivenNumber | None = None
    payment_day: Annotated[GivenDay | None, doc("With CASH_COMPENSATION, like the next three.")] = None
    exchange: GivenSigned | None = None
    entitlements: GivenNumber | None = None
    interest: GivenNumber | None = None

    def notification(self) -> actions.Notification:
        taken = ("step", "note", *_TAKES.get(self.step, ()))
        if stray := [name for name in self.__struct_fields__ if getattr(self, name) and name not in taken]:
            raise Refusal(f"The step {self.step} takes no “{stray[0]}”.")
        numbers = {name: Decimal(text) for name in _FIGURES if (text := getattr(self, name))}
        figures = Figures(**numbers, payment_day=self.payment_day)
        agent = tidy(self.agent) or None
        return actions.Notification(self.step, tidy(self.note), self.ground, agent, self.auction, figures)


@api.get("/buy-ins")
def list_buy_ins(query: BuyInQuery) -> BuyInPage:
    """List the fails to deliver, with their buy-in dates and status."""
    state = freshness(BUY_IN_LIST)
    common.require_one_side(query.participant, role=query.role)
    wanted = register.Filter(
        common.own_bic(query.participant), query.role, query.status, query.route, query.attention, query.q
    )
    listed = register.View(db(), scope(), context.calendar(), urls.business_day()).query(wanted)
    rows, cursor = paging.rows_of(query, ListedBuyIn, listed, r.isd, r.match_id, r.sss, r.failing, r.receiving, r.isin)
    items = [build(BuyIn, row, binding=bool(row.binding), overdue=bool(row.overdue)) for row in rows]
    return BuyInPage(**state, items=items, next_cursor=cursor)


def _find(connection: Connection, query: CaseQuery) -> cases.BuyIn:
    day = urls.business_day()
    if case := cases.find(
        connection, scope(), context.calendar(), day, (query.sss or "").upper(), query.match_id, query.isd
    ):
        return case
    raise Failure(404)


def _sums(sums: Purchase | Compensation) -> Sums:
    def shown(value: Value) -> str | None:
        return None if value.is_reference_price and not context.shows_prices() else amount(value.amount, sums.currency)

    value, parts = sums.paid if isinstance(sums, Purchase) else sums.market, ("exchange", "entitlements", "interest")
    return build(
        Sums,
        sums,
        price=value.terms.price if value.terms and shown(value) else None,
        value=shown(value),
        value_at_trade=shown(sums.agreed),
        **amounts(sums, sums.currency, "difference", "costs", "total"),
        **dict.fromkeys(parts) if isinstance(sums, Purchase) else amounts(sums, sums.currency, *parts),
    )


def _step(step: buy_in_steps.Step, stands: bool) -> BuyInStep:
    sums, bics = step.purchase or step.compensation, scope().bics
    by = step.by if bics is None or step.party in bics else None
    return build(
        BuyInStep,
        step,
        stands=stands,
        by=by,
        sums=_sums(sums) if sums else None,
        warnings=[str(each) for each in old_prices(step)],
    )


def _case(connection: Connection, case: cases.BuyIn) -> BuyInCase:
    may_act = scope().is_firm and actions.is_responsible(connection, scope(), case)
    listed = dict(zip(r.keys(), register.row_of(case), strict=True))
    return build(
        BuyInCase,
        **listed | {"status": case.status},
        binding=case.is_binding,
        overdue=case.is_overdue,
        owed=monies(case.owed),
        paid=case.is_paid,
        remainders=[each.match_id for each in case.remainders],
        timeline=[build(Milestone, each) for each in timeline.milestones(case)],
        steps=[_step(each, any(each is standing for standing in case.steps)) for each in case.log],
        next_steps=buy_in_steps.allowed(case.steps) if may_act and not actions.why_no_step(connection, case) else [],
    )


@api.get("/buy-ins/pair")
def get_buy_in(query: CaseQuery) -> BuyInCase:
    """Get one pair's buy-in, with its timeline, its steps and what is owed."""
    return _case(db(), _find(db(), query))


@api.post("/buy-ins/pair/preview", Permission.ACT_FOR_FIRM, changes=False)
def preview_buy_in_step(query: CaseQuery, body: NewStep) -> BuyInStep:
    """See what a step would record, with its amounts.

    Nothing is stored.
    """
    return _step(actions.draft(db(), act(), scope(), _find(db(), query), body.notification()), True)


@api.post("/buy-ins/pair/steps", Permission.ACT_FOR_FIRM, status=201)
def notify_buy_in_step(query: CaseQuery, body: NewStep) -> BuyInCase:
    """Notify a buy-in's next step.

    Send an Idempotency-Key, or a retry could notify a purchase twice.
    """

    def action(connection: Connection) -> BuyInCase:
        actions.notify_step(connection, act(), scope(), _find(connection, query), body.notification())
        return _case(connection, _find(connection, query))

    return perform(action)
