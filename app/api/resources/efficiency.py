"""Fail rates, and where a participant stands under RTS 39."""

from datetime import date
from types import SimpleNamespace
from typing import Annotated, Any

from msgspec import Meta, Struct

from app.api import paging
from app.api.gate import Group
from app.api.resources import common
from app.api.shapes import (
    Amount,
    Bic,
    Currency,
    Given,
    GivenDay,
    InstructionType,
    Isin,
    Line,
    Money,
    Number,
    YearMonth,
    amounts,
    build,
    doc,
    monies,
    one_of,
)
from app.errors import Refusal
from app.features.efficiency import labels, queries, rollups, rows, standing, totals
from app.features.efficiency.figures import Selection
from app.features.penalties.filters import latest_day
from app.language import in_english
from app.ledger.filter_fields import NONE
from app.rules.efficiency import percent
from app.rules.month import Month
from app.rules.rates import CLASSES
from app.site import context
from app.site.context import db, scope

api = Group("Settlement efficiency")
LastMonth = Annotated[YearMonth | None, doc("The period's last month; by default, that of the last day loaded.")]
System = Annotated[Line | None, doc("One settlement system, or `(none)` for the unnamed one.")]
Cause = Annotated[str, one_of(labels.CAUSES)]


class FailRates(Struct):
    """Rates are in percent, and values in euro. A member that does not apply, or is withheld, is null."""

    settled_count: int | None
    failed_count: int
    settled_value: Amount | None
    failed_value: Amount | None
    rate_by_count: Number | None
    rate_by_value: Number | None
    own_count: Annotated[int, doc("The fails that the participant caused.")]
    own_rate_by_count: Number | None
    own_rate_by_value: Number | None
    counterparty_count: Annotated[int, doc("Those that its counterparties alone caused.")]
    counterparty_rate_by_count: Number | None
    counterparty_rate_by_value: Number | None
    system_rate_by_count: Number | None
    system_rate_by_value: Number | None


class GroupRates(FailRates):
    key: Annotated[str | None, doc("The day, the month or the group. Null where the instructions state none.")]
    share_by_count: Annotated[Number, doc("Of all the period's fails.")]
    share_by_value: Number


class GroupRatesPage(common.Derived):
    items: list[GroupRates]
    next_cursor: paging.Cursor | None


class Rank(Struct):
    """By the rate of own fails; 1 is the best."""

    by_count: int
    by_value: int
    among: int


class CauseCost(Struct):
    cause: str | None
    label: str
    penalties: int
    euro: Amount
    amounts: list[Money]


class Efficiency(common.Derived):
    first_month: YearMonth
    last_month: YearMonth
    rates: FailRates
    rank: Annotated[Rank | None, doc("Only for one whole participant, among enough others.")]
    charged: Annotated[list[CauseCost], doc("Penalties by cause, the dearest first.")]
    received: list[CauseCost]
    days_not_loaded: list[date]
    currencies_without_rate: Annotated[list[Currency], doc("Their values count as zero.")]


class DayBelow(Struct):
    """Efficiencies and lines, in percent."""

    day: date
    efficiency_by_count: Number
    efficiency_by_value: Number
    line_by_count: Number | None
    line_by_value: Number | None
    below_by_count: bool
    below_by_value: bool


class Standing(Struct):
    participant: Bic
    sss: str | None
    month: Annotated[YearMonth, doc("The last of the twelve months.")]
    active_days: int
    days_below: int
    days_needed: Annotated[int, doc("From this many days below the line, its failing is systematic.")]
    systematic: bool
    efficiency_by_count: Number
    efficiency_by_value: Number
    below: list[DayBelow]


class StandingPage(common.Derived):
    items: list[Standing]
    next_cursor: paging.Cursor | None


class FailedInstruction(Struct):
    day: date
    participant: Bic
    account: str | None
    instruction_id: str
    participant_ref: str | None
    match_id: str
    sss: str | None
    type: InstructionType
    counterparty: Bic
    isin: Isin | None
    isd: date
    age: int
    reason: str | None
    cause: Cause
    currency: Currency | None
    value: Annotated[Amount | None, doc("Null where it is a market value that the CSD does not disclose.")]
    instrument: str | None
    transaction: str | None


class FailedInstructionPage(common.Derived):
    items: list[FailedInstruction]
    next_cursor: paging.Cursor | None


class PeriodQuery(Given, kw_only=True):
    month: LastMonth = None
    months: Annotated[int, Meta(ge=1, le=12, description="The period's length.")] = 1
    participant: common.Participant = None
    account: common.Account = None
    sss: System = None
    instrument: Annotated[str, one_of(CLASSES)] | None = None

    def selection(self, day: date | None = None) -> Selection:
        common.require_one_side(self.participant, account=self.account)
        account, sss = ("" if each == NONE else each for each in (self.account, self.sss))
        month = Month.parse(self.month) if self.month else Month.of(day or latest_day())
        return Selection(
            month, self.months, common.own_bic(self.participant), account, sss and sss.upper(), self.instrument
        )


class PagedPeriodQuery(PeriodQuery, kw_only=True):
    cursor: paging.NextCursor = None
    limit: paging.Limit = 100


class FailedQuery(PagedPeriodQuery, kw_only=True):
    day: Annotated[GivenDay | None, doc("One day instead of a period.")] = None
    cause: Cause | None = None


class StandingQuery(paging.Paged, kw_only=True):
    month: LastMonth = None
    participant: common.Participant = None
    sss: System = None


def _freshen() -> bool:
    """Before the request's snapshot is opened."""
    return rollups.refresh_unless_busy(context.home())


def _costs(rates: queries.Rates, which: str) -> list[CauseCost]:
    return [
        build(
            CauseCost, each, label=in_english(labels.in_words("reason", each.cause, {})), amounts=monies(each.amounts)
        )
        for each in rates.costs(which)
    ]


@api.get("/efficiency")
def get_efficiency(query: PeriodQuery) -> Efficiency:
    """Get a period's fail rates beside the system's, your rank, and what each cause cost."""
    is_current = _freshen()
    rates = queries.Rates(db(), scope(), query.selection(), context.settings())
    rank, gaps = rates.rank(), rates.gaps(context.calendar().last_ended(context.now()))
    return Efficiency(
        is_current,
        str(rates.wanted.first),
        str(rates.wanted.last),
        build(FailRates, rates.summary()),
        rank and build(Rank, rank),
        _costs(rates, totals.CHARGED),
        _costs(rates, totals.RECEIVED),
        gaps.days,
        gaps.currencies,
    )


@api.get("/efficiency/by/<dimension>")
def list_fail_rates(
    dimension: Annotated[str, one_of(["day", "month", *queries.DIMENSIONS])], query: PagedPeriodQuery
) -> GroupRatesPage:
    """Break the fail rates down by day, by month or by a property of the instructions.

    By month, it goes back at least thirteen months.
    """
    is_current = _freshen()
    rates = queries.Rates(db(), scope(), query.selection(), context.settings())
    common.require_one_side(query.participant, **{dimension: dimension in ("account", "counterparty")})
    over_time = {"day": rates.by_day, "month": rates.by_month}
    lines = over_time[dimension]() if dimension in over_time else rates.breakdown(dimension)
    page = paging.page_of(query, lines, lambda line: [line.key.zfill(4) if dimension == "age" else line.key])
    return GroupRatesPage(
        is_current, [build(GroupRates, each, key=str(each.key)) for each in page.items], page.next_cursor
    )


def _day_below(day: standing.DayBelow) -> DayBelow:
    rates: list[Any] = [None if each is None else str(percent(each)) for each in (*day.own, *day.lines)]
    return DayBelow(day.day, *rates + list(day.below))


@api.get("/efficiency/standings")
def list_standings(query: StandingQuery) -> StandingPage:
    """See how near a participant is to failing consistently and systematically (RTS 39).

    It is measured on the whole firm, so a user who is limited to accounts gets none.
    """
    is_current = _freshen()
    wanted = PeriodQuery(month=query.month, participant=query.participant, sss=query.sss).selection()
    found = standing.standings(db(), scope(), wanted.last, wanted.participant, wanted.sss)
    page = paging.page_of(query, found, lambda each: (each.participant, each.sss))
    items = [
        build(
            Standing,
            each,
            month=str(each.month),
            efficiency_by_count=percent(each.efficiency_by_count),
            efficiency_by_value=percent(each.efficiency_by_value),
            below=[_day_below(day) for day in each.below],
        )
        for each in page.items
    ]
    return StandingPage(is_current, items, page.next_cursor)


@api.get("/efficiency/fails")
def list_failed_instructions(query: FailedQuery) -> FailedInstructionPage:
    """List the fails behind the rates: one for each instruction and day."""
    is_current = _freshen()
    if query.day and (query.month or query.months > 1):
        raise Refusal("Give a day or a period, not both.")
    narrowed, start = (
        rows.Narrowed(query.selection(query.day), query.day, query.cause),
        paging.start_of(query, date, str),
    )
    following = rows.after(db(), scope(), narrowed, start, query.limit + 1, shows_prices=context.shows_prices())
    found = [SimpleNamespace(**row) for row in following]
    shown = found[: query.limit]
    cursor = paging.next_cursor(query, (shown[-1].day, shown[-1].place) if len(found) > query.limit else None)
    items = [build(FailedInstruction, row, **amounts(row, row.currency, "value")) for row in shown]
    return FailedInstructionPage(is_current, items, cursor)
