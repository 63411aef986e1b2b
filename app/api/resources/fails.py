"""Open instructions, and what they would cost."""

from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Any

from msgspec import Meta, Struct
from sqlalchemy import func

from app.api import paging
from app.api.gate import Group
from app.api.paging import Paged
from app.api.problems import Failure
from app.api.resources import common
from app.api.resources.explanations import ChargedDay, Explanation, explanation
from app.api.resources.penalties import Flag
from app.api.shapes import (
    Amount,
    Bic,
    Currency,
    Given,
    GivenDay,
    GivenNumber,
    InstructionType,
    Isin,
    Line,
    Money,
    Number,
    PenaltyStatus,
    PenaltyType,
    Reference,
    YearMonth,
    amount,
    amounts,
    build,
    doc,
    monies,
    one_of,
    shaped,
)
from app.errors import Refusal
from app.features.fails import calculator, instruction, legs, worklist
from app.features.fails.records import ClearedFailRow, OpenLegRow
from app.features.fails.refresh import OPEN_FAILS
from app.features.fails.tables import NO_ESTIMATE
from app.features.fails.worklist import o
from app.ledger.derived import DerivedTables
from app.rules import codes
from app.rules.enums import InstructionStatus
from app.rules.money import is_currency
from app.rules.month import Month
from app.rules.pair import Pair, Side
from app.site import context
from app.site.context import db, scope

api = Group("Open fails")
OpenStatus = Annotated[str, one_of(worklist.STATUSES)]
Cause = Annotated[str, one_of(worklist.CAUSES)]
Blamed = Annotated[str, one_of(list(worklist.AT_FAULT.values()))]
System = Annotated[Line | None, doc("The settlement system, if the pair has one.")]
DaysAhead = Annotated[int, Meta(ge=1, le=instruction.MOST_DAYS, description="How many settlement days to estimate.")]


class Freshness(common.Derived):
    as_of: Annotated[date | None, doc("The last business day that it reflects.")]


class OpenInstruction(Struct):
    participant: Bic
    account: str | None
    instruction_id: str
    participant_ref: str | None
    sss: str | None
    match_id: Annotated[str | None, doc("Null while it is unmatched.")]
    type: InstructionType
    counterparty: Bic | None
    isin: Isin | None
    isd: date
    as_of: date
    age: Annotated[int, doc("Business days from the ISD.")]
    status: OpenStatus
    on_hold: bool
    cause: Annotated[Cause | None, doc("Who holds the pair up.")]
    reason: str | None
    quantity: Annotated[Number, doc("What remains.")]
    amount: Number | None
    cash_currency: Currency | None
    penalties_so_far: Annotated[list[Money], doc("Credits less debits.")]
    next_day: Annotated[date, doc("The next day that can be charged. The next three amounts are estimates for it.")]
    currency: Currency
    pays: Amount
    receives: Amount
    late_cost: Annotated[Amount, doc("Of an unmatched instruction, if it matches on that day.")]
    flags: list[Flag]
    has_estimate: Annotated[bool, doc("False where another CSD calculates the penalties. The estimates are then 0.")]


class OpenInstructionPage(Freshness):
    items: list[OpenInstruction]
    next_cursor: paging.Cursor | None


class ClearedFail(Struct):
    ccp: Bic
    deliverer: Bic
    receiver: Bic
    match_id: str
    sss: str | None
    isin: Isin | None
    isd: date
    age: int
    at_fault: Blamed | None
    reason: str | None
    quantity: Number
    amount: Number | None
    cash_currency: Currency | None


class ClearedFailPage(Freshness):
    items: list[ClearedFail]
    next_cursor: paging.Cursor | None


class CurrencyOutlook(Struct):
    currency: Currency
    count: Annotated[int, doc("Open instructions.")]
    unmatched: int
    pays: Annotated[Amount, doc("Estimated for the next business day, like the next two.")]
    receives: Amount
    late_cost: Amount
    month_pays: Annotated[Amount, doc("Estimated from then to the month's end, if nothing settles.")]
    month_receives: Amount
    paid: Annotated[Amount, doc("Charged so far in the month.")]
    received: Amount


class Outlook(Freshness):
    month: YearMonth | None
    currencies: list[CurrencyOutlook]


class Leg(Struct):
    """The last three members are null unless the leg is yours."""

    participant: Bic
    type: InstructionType
    entered_at: datetime
    on_hold: bool
    account: str | None
    instruction_id: str | None
    participant_ref: str | None


class PairDay(Struct):
    """At that day's cut-off."""

    business_day: date
    status: Annotated[str, one_of([*worklist.STATUSES, InstructionStatus.SETTLED, InstructionStatus.CANCELLED])]
    at_fault: Blamed | None
    reason: str | None
    quantity: Annotated[Number, doc("Open at the start of the day, like the amount.")]
    amount: Number | None
    settled_quantity: Annotated[Number | None, doc("Of a partial settlement, like the next.")]
    settled_amount: Number | None


class PairPenalty(Struct):
    reference: Reference
    business_day: date
    type: PenaltyType
    status: PenaltyStatus
    payer: Bic
    currency: Currency
    amount: Amount


class DayAhead(Struct):
    day: date
    amounts: Annotated[list[Money], doc("That day's penalties; if unmatched, the whole cost of matching on that day.")]


class Instruction(Struct):
    """Where exactly one leg is yours, sums are your credits less your debits. Otherwise they are gross."""

    match_id: str | None
    matched_at: datetime | None
    sss: str | None
    isin: Isin | None
    isd: date
    trade_date: date | None
    market: str | None
    place_of_clearing: Bic | None
    currency: Annotated[Currency | None, doc("Of the cash leg.")]
    buy_in_remainder: bool
    has_vanished: Annotated[bool, doc("It was pending, and is not in the CSD's latest file.")]
    deliverer: Leg | None
    receiver: Leg | None
    days: list[PairDay]
    penalties: list[PairPenalty]
    penalties_so_far: list[Money]
    estimates: list[DayAhead]
    first_estimate: Annotated[list[Explanation], doc("The arithmetic of the first day that would be charged.")]


class Estimate(Struct):
    totals: list[Money]
    missing: Annotated[list[str], doc("The data for lack of which some days count as zero.")]
    spared: Annotated[list[date], doc("Days that would not be charged.")]
    days: list[ChargedDay]


class OwnerQuery(Given, kw_only=True):
    participant: common.Participant = None
    account: common.Account = None


class FailQuery(Paged, kw_only=True):
    participant: common.Participant = None
    account: common.Account = None
    status: OpenStatus | None = None
    cause: Cause | None = None
    counterparty: Bic | None = None
    q: Annotated[Line | None, doc("Part of an ISIN, a match id, or your instruction id or reference.")] = None


class PairQuery(Given, kw_only=True):
    match_id: Line
    sss: System = None
    days: DaysAhead = instruction.DAYS_AHEAD


class InstructionQuery(Given, kw_only=True):
    instruction_id: Line
    participant: common.Participant = None
    sss: System = None
    days: DaysAhead = instruction.DAYS_AHEAD


class EstimateQuery(Given, kw_only=True):
    type: Annotated[InstructionType, doc("Of the instruction at fault.")]
    isd: GivenDay
    days: Annotated[int, Meta(ge=1, le=calculator.MOST_DAYS, description="Settlement days late.")]
    kind: Annotated[str, one_of(codes.PENALTY_TYPES)] = "SEFP"
    isin: Isin | None = None
    quantity: GivenNumber | None = None
    amount: Annotated[GivenNumber | None, doc("Only DWP, RWP, DPFOD and CPFOD are charged on it.")] = None
    currency: Annotated[Currency | None, doc("Of the cash leg.")] = None
    market: Annotated[str, shaped("MIC", "[A-Z0-9]{4}", "a MIC, in capitals")] | None = None
    price: Annotated[GivenNumber | None, doc("Your own. Needed where the CSD does not disclose its prices.")] = None


def freshness(tables: DerivedTables = OPEN_FAILS) -> dict[str, Any]:
    """Call it first: it must come before the request's snapshot."""
    is_current = tables.refresh_unless_busy(context.home())
    return {"is_current": is_current, "as_of": tables.last_day(db())}


def _owner(query: OwnerQuery | FailQuery) -> tuple[str | None, str | None]:
    common.require_one_side(query.participant, account=query.account)
    return common.own_bic(query.participant), query.account


def _open(row: OpenLegRow) -> OpenInstruction:
    estimates = amounts(row, row.currency, "pays", "receives", "late_cost")
    has_estimate, so_far = row.flags != NO_ESTIMATE, monies(worklist.so_far(row))
    flags = row.flags.split() if has_estimate else []
    return build(OpenInstruction, row, **estimates, penalties_so_far=so_far, flags=flags, has_estimate=has_estimate)


@api.get("/fails")
def list_fails(query: FailQuery) -> OpenInstructionPage:
    """List your open instructions, each with what one more day would cost."""
    state = freshness()
    wanted = worklist.Filter(*_owner(query), query.status, query.cause, common.full_bic(query.counterparty), query.q)
    # Not by the row's id, which is its rank, and changes with each load.
    keys = o.participant, o.instruction_id, o.sss, o.side
    rows, cursor = paging.rows_of(query, OpenLegRow, worklist.listed(scope(), wanted, "cost", True), *keys)
    return OpenInstructionPage(**state, items=[_open(row) for row in rows], next_cursor=cursor)


@api.get("/fails/outlook")
def get_outlook(query: OwnerQuery) -> Outlook:
    """Estimate what the open instructions will cost tomorrow, and by the month's end."""
    state, wanted = freshness(), worklist.Filter(*_owner(query))
    month = Month.of(context.calendar().shift(state["as_of"], 1)) if state["as_of"] else None
    sums = CurrencyOutlook.__struct_fields__[3:]
    currencies = [
        build(CurrencyOutlook, each, currency=currency, **amounts(each, currency, *sums))
        for currency, each in (worklist.outlook(db(), scope(), wanted, month) if month else {}).items()
    ]
    return Outlook(**state, month=str(month) if month else None, currencies=currencies)


@api.get("/fails/cleared")
def list_cleared_fails(query: Paged) -> ClearedFailPage:
    """List the failing pairs that you clear as a CCP, oldest first."""
    state = freshness()
    rows, cursor = paging.rows_of(
        query, ClearedFailRow, worklist.cleared_query(scope()), o.isd, func.coalesce(o.match_id, ""), o.sss
    )
    items = [build(ClearedFail, row, at_fault=worklist.AT_FAULT.get(row.cause or "")) for row in rows]
    return ClearedFailPage(**state, items=items, next_cursor=cursor)


def _leg(found: instruction.Instruction, side: Side) -> Leg | None:
    leg = found.pair.leg(side)
    hidden = {} if side in found.own_sides else dict.fromkeys(("account", "instruction_id", "participant_ref"))
    on_hold = found.pair.status == InstructionStatus.PENDING and legs.is_on_hold(found.pair, side)
    return build(Leg, leg, on_hold=on_hold, **hidden) if leg.participant else None


def _pair_day(pair: Pair) -> PairDay:
    status = legs.status_of(pair) if pair.status == InstructionStatus.PENDING else pair.status
    cause, reason = legs.causes_of(pair)["D"] if status in ("FAILING", "NOT_DUE") else (None, None)
    return build(PairDay, pair, status=status, at_fault=worklist.AT_FAULT.get(cause or ""), reason=reason)


def _instruction(found: instruction.Instruction | None) -> Instruction:
    if found is None:
        raise Failure(404)
    first = next((day.workings for day in found.ahead if day.drafts), [])
    is_matched = legs.status_of(found.pair) != "UNMATCHED"
    return build(
        Instruction,
        found.pair,
        **{} if is_matched else {"match_id": None, "matched_at": None},
        has_vanished=found.has_vanished,
        deliverer=_leg(found, "D"),
        receiver=_leg(found, "R"),
        days=[_pair_day(each) for each in found.days],
        penalties=[build(PairPenalty, each, amount=amount(each.amount, each.currency)) for each in found.penalties],
        penalties_so_far=monies(found.so_far),
        estimates=[DayAhead(each.day, monies(found.expected(each))) for each in found.ahead],
        first_estimate=[explanation(each, show_prices=context.shows_prices()) for each in first],
    )


@api.get("/fails/pair")
def get_pair(query: PairQuery) -> Instruction:
    """Get a matched pair: its days, its penalties, and what more days would cost."""
    return _instruction(
        instruction.of_pair(db(), scope(), context.calendar(), (query.sss or "").upper(), query.match_id, query.days)
    )


@api.get("/fails/instruction")
def get_instruction(query: InstructionQuery) -> Instruction:
    """Get the same for one of your open instructions, matched or not."""
    freshness()
    return _instruction(
        instruction.of_id(
            db(),
            scope(),
            context.calendar(),
            (query.sss or "").upper(),
            query.instruction_id,
            query.days,
            common.own_bic(query.participant),
        )
    )


@api.get("/estimate")
def estimate(query: EstimateQuery) -> Estimate:
    """Calculate what any instruction would cost if it were some days late."""
    if query.currency and not is_currency(query.currency):
        raise Refusal(f"{query.currency} is not an ISO 4217 currency.")
    quantity, cash, price = (Decimal(text) if text else None for text in (query.quantity, query.amount, query.price))
    question = calculator.Question(
        query.type, query.isd, query.days, query.isin, quantity, cash, query.currency, query.market, price,
        late=query.kind == "LMFP",
    )  # fmt: skip
    answer = calculator.answer(db(), context.calendar(), question, may_use_prices=context.shows_prices())
    # A price here is either the user's own or one that the user may see.
    days = [day for each in answer.penalties for day in explanation(each, show_prices=True).days]
    return Estimate(monies(answer.totals), answer.missing, answer.spared, days)
