"""Penalties: the list, its totals, and one explained."""

from collections.abc import Callable
from datetime import date, datetime
from functools import partial
from typing import Annotated, Any

from flask import Response
from msgspec import Struct, field
from sqlalchemy import Connection, Row

from app.api import paging
from app.api.gate import HEAVY, Group
from app.api.paging import Page
from app.api.problems import Failure
from app.api.resources import common
from app.api.resources.explanations import Explanation, explanation, reported_explanation
from app.api.shapes import (
    BIC_PATTERN,
    Amount,
    Bic,
    Currency,
    Given,
    GivenDay,
    Id,
    InstructionType,
    Isin,
    Line,
    Number,
    PenaltyStatus,
    PenaltyType,
    Reference,
    Side,
    YearMonth,
    amount,
    amounts,
    build,
    doc,
    one_of,
    shaped,
)
from app.features.appeals import lodging, queries
from app.features.appeals.deadlines import windows
from app.features.daily_reports.records import ReportLineRow
from app.features.penalties import detail, listing
from app.features.penalties.calculations import calculations_export
from app.features.penalties.explain import what_happened
from app.features.penalties.export import NAME_COLUMNS, Names, penalties_export, signed_amount
from app.features.penalties.filters import penalty_or_404
from app.features.penalties.headings import STYLES, headed, headings
from app.features.penalties.listing import Position
from app.formats.writers.table import MEDIA_TYPES, Export
from app.ledger.entries import decode_details, decode_workings
from app.ledger.facts import Facts
from app.ledger.filter_fields import FILTER_FIELDS, NONE
from app.ledger.published import published_up_to
from app.ledger.records import ListedPenalty
from app.ledger.selection import DOMESTIC, Filter, filter_of, viewpoint
from app.ledger.sums import sums
from app.rules import codes
from app.rules.enums import DebitCredit
from app.rules.month import Month
from app.rules.pair import Leg, Pair, other
from app.rules.reported import ReportedLeg
from app.site import context
from app.site.context import db, scope
from app.site.downloads import download_table

api = Group("Penalties")
Flag = Annotated[str, one_of(codes.FLAGS)]
BicOrDomestic = Annotated[str, shaped("link", f"{BIC_PATTERN}|{DOMESTIC}", f"a BIC, in capitals, or {DOMESTIC}")]
IsinOrNone = Annotated[str, shaped("ISIN", "[A-Z]{2}[A-Z0-9]{9}[0-9]|[(]none[)]", f"an ISIN, in capitals, or {NONE}")]
FailReason = Annotated[str, shaped("reason", "[A-Z0-9]{4}|[(]none[)]", f"a code of four capitals, or {NONE}")]
Bound = Annotated[str, shaped("decimal", "[0-9]{1,13}([.][0-9]{1,4})?", 'an amount with no sign, like "1250.50"')]
Link = Annotated[Bic | None, doc("The CSD that calculated it; null if domestic.")]


class PenaltyFacts(Struct):
    reference: Reference
    business_day: Annotated[date, doc("The day on which it arose.")]
    type: PenaltyType
    status: PenaltyStatus
    reason: Annotated[str, doc("Of this revision: NEWP, UPDT, RALO, or the ISO 20022 code of a removal.")]
    revision: int
    method: Annotated[Annotated[str, one_of(codes.METHODS)] | None, doc("Null if another CSD did not give it.")]
    payer: Bic
    payee: Bic
    match_id: str | None
    isin: Isin | None
    days: int
    currency: Currency
    amount: Annotated[Amount, doc("Never negative, and zero once removed.")]
    flags: list[Flag]
    link: Link
    origin: Annotated[str | None, doc("Its reference at that CSD.")]


class SidedPenalty(PenaltyFacts):
    side: Annotated[Side | None, doc("Null in the CSD's own view, like the next three.")]
    participant: Bic | None
    account: str | None
    participant_ref: str | None
    instruction_id: Annotated[str | None, doc("The participant's own; in the CSD's view, the payer's.")]
    fail_reason: Annotated[str | None, doc("Why the payer's instruction failed, as an ISO 20022 code.")]
    isd: Annotated[date | None, doc("The intended settlement date.")]
    trade_date: date | None
    quantity: Annotated[Number | None, doc("What matched late, or what remained of a fail; like the cash amount.")]
    cash_amount: Number | None
    instrument_name: str | None
    payer_name: str | None
    payee_name: str | None
    common_reference: Annotated[str, doc("That of whoever calculated it: this CSD, another one, or T2S.")]
    signed_amount: Annotated[Amount | None, doc("Negative for a debit; null in the CSD's own view.")]
    client: Annotated[str | None, doc("By your firm's own mapping.")]


class Penalty(SidedPenalty):
    """A penalty from one side. One between two of your own accounts comes twice, once for each."""

    provisional: Annotated[bool, doc("This revision is not yet in a daily report.")]
    disputed: Annotated[bool, doc("Either side has an open appeal.")]


class Party(Struct):
    """One side. The last three members are null for the other side's reader."""

    bic: Bic
    type: InstructionType | None
    reason: str | None
    entered_at: datetime | None
    account: str | None
    instruction_id: str | None
    participant_ref: str | None


class Trade(Struct):
    isd: Annotated[date, doc("The intended settlement date.")]
    trade_date: date | None
    matched_at: datetime
    market: str | None
    quantity: Annotated[Number, doc("Open at the start of the day.")]
    amount: Annotated[Number | None, doc("Null if free of payment.")]
    currency: Currency | None


class Revision(Struct):
    number: int
    at: datetime
    what: str
    cause: str
    note: str | None
    status: PenaltyStatus
    currency: Currency
    amount: Amount


class AppealWindow(Struct):
    is_open: bool
    closes_at: datetime
    extended: Annotated[bool, doc("It is still open because the penalty changed after the deadline.")]


class PenaltyDetail(PenaltyFacts):
    provisional: bool
    disputed: bool
    sss: Annotated[str | None, doc("The settlement system.")]
    payer_leg: Party
    payee_leg: Party
    trade: Trade | None
    explanation: Annotated[Explanation | None, doc("Null for another CSD's penalty, and for an adjustment.")]
    revisions: Annotated[list[Revision], doc("All of them, oldest first.")]
    appeal_window: AppealWindow
    appeals: Annotated[list[int], doc("The ids of your appeals that name it.")]


class PenaltyTotal(Struct):
    """In the CSD's own view there is one for each currency, and each penalty counts once, as a debit."""

    participant: Bic | None
    account: str | None
    currency: Currency
    penalties: int
    debit: Amount
    credit: Amount
    net: Amount


def _parsed(name: str, value: str) -> str:
    try:
        return FILTER_FIELDS[name].parse(value)
    except ValueError:  # of the right shape, such as an ISIN with a wrong check digit: it matches nothing
        return value


class Selection(Given, kw_only=True):
    day: Annotated[GivenDay | None, doc("The business day on which they arose.")] = None
    month: Annotated[YearMonth | None, doc("Or a month. With neither, all time.")] = None
    participant: common.Participant = None
    side: Side | None = None
    account: common.Account = None
    currency: Currency | None = None
    type: PenaltyType | None = None
    status: PenaltyStatus | None = None
    link: Annotated[BicOrDomestic | None, doc(FILTER_FIELDS["link"].help)] = None
    counterparty: Bic | None = None
    isin: IsinOrNone | None = None
    flag: Flag | None = None
    q: Annotated[Line | None, doc("Part of an ISIN, a reference, a match id, or your instruction id or reference.")] = (
        None
    )
    fail_reason: Annotated[FailReason | None, doc(FILTER_FIELDS["fail_reason"].help)] = None
    instruction: Annotated[Line | None, doc(FILTER_FIELDS["instruction"].help)] = None
    client: Annotated[Line | None, doc(FILTER_FIELDS["client"].help)] = None
    min_amount: Annotated[Bound | None, doc(FILTER_FIELDS["min_amount"].help)] = None
    max_amount: Annotated[Bound | None, doc(FILTER_FIELDS["max_amount"].help)] = None
    from_: Annotated[GivenDay | None, doc("The first business day.")] = field(default=None, name="from")
    to: Annotated[GivenDay | None, doc("The last business day.")] = None

    def filter(self) -> Filter:
        values = {name: getattr(self, "from_" if name == "from" else name) for name in FILTER_FIELDS}
        given = {name: _parsed(name, str(value)) for name, value in values.items() if value}
        period = common.bounds(self.day, self.month) or (date.min, date.max)
        return filter_of(scope(), context.settings().bic, period, common.own_bic(self.participant), given)


class PagedSelection(Selection, kw_only=True):
    cursor: paging.NextCursor = None
    limit: paging.Limit = 100


class PenaltyQuery(PagedSelection, kw_only=True):
    sort: Annotated[str, one_of({"day": "The business day", "amount": "The amount's value in euro"})] = "day"
    order: Annotated[str, one_of(["asc", "desc"])] = "asc"


class DownloadQuery(Selection, kw_only=True):
    headings: Annotated[str, one_of(STYLES), doc("`words` gives a workbook headings for people to read.")] = "names"


class RevisionQuery(Given, kw_only=True):
    revision: Annotated[Id | None, doc("An earlier revision; by default the latest.")] = None


def facts(row: Row[Any]) -> dict[str, object]:
    """What a row of one side needs, to become a `SidedPenalty`."""
    found = {"amount": amount(row.amount, row.currency), "flags": row.flags.split()}
    if not row.side:
        return found | dict.fromkeys(("participant", "account", "participant_ref"))
    return found | {"participant": row.payer if row.side == DebitCredit.DEBIT else row.payee}


def trade_of(
    row: ListedPenalty | ReportLineRow | Row[*tuple[object, ...]],
    of_trade: ListedPenalty | Facts,
    client: str,
    names: Names,
) -> dict[str, object]:
    """What it needs besides, to become a `SidedPenalty`."""
    return {
        **{name: getattr(of_trade, name) for name in Facts._fields},
        **dict(zip(NAME_COLUMNS, names.of(row.isin, row.payer, row.payee), strict=True)),
        "common_reference": row.origin or row.reference,
        "signed_amount": signed_amount(row.side, row.amount, row.currency) if row.side else None,
        "client": client,
    }


@api.get("/penalties")
def list_penalties(query: PenaltyQuery) -> Page[Penalty]:
    """List penalties, each at its latest revision."""
    start = paging.start_of(query, date if query.sort == "day" else str, int, str)
    after = Position(*start) if start else None
    page = listing.page(db(), scope(), query.filter(), query.sort, query.order == "desc", after, size=query.limit)
    published, disputed = published_up_to(db()), queries.disputed(db(), [row.id for row in page.rows])
    names = Names(db())
    names.look_up(row.isin for row in page.rows)
    items = [
        build(
            Penalty,
            row,
            **facts(row),
            **trade_of(row, row, getattr(row, "client", ""), names),
            provisional=row.revision_id > published,
            disputed=row.id in disputed,
        )
        for row in page.rows
    ]
    return Page(items, paging.next_cursor(query, page.next))


@api.get("/penalties/<reference>")
def get_penalty(reference: Reference, query: RevisionQuery) -> PenaltyDetail:
    """Get one penalty, with its arithmetic day by day and its revisions."""
    penalty = penalty_or_404(reference)
    history = detail.history(db(), scope(), penalty.id)
    if (query.revision or 0) > len(history):
        raise Failure(404)
    shown = history[(query.revision or 0) - 1]
    workings = decode_workings(shown.workings) if shown.workings else None
    pair: Pair | None = workings.pair if workings else None
    legs: tuple[Leg | ReportedLeg | None, ...]
    legs = (workings.pair.leg(workings.side), workings.pair.leg(other(workings.side))) if workings else (None, None)
    trade, explained = (
        pair and build(Trade, pair),
        workings and explanation(workings, show_prices=context.shows_prices()),
    )
    if shown.details:
        details = decode_details(shown.details)
        legs, leg = (details.payer, details.payee), details.leg
        explained = reported_explanation(details, penalty, shown, show_prices=context.shows_prices())
        if leg.isd and leg.matched_at and leg.quantity is not None:
            trade = build(Trade, leg, trade_date=None, market=None, amount=leg.cash)
    appellant = lodging.appellant_of([penalty], scope()) if scope().is_firm else None
    return build(
        PenaltyDetail,
        penalty,
        **{name: getattr(shown, name) for name in ("status", "reason", "method", "isin", "days", "currency")},
        revision=shown.number,
        amount=amount(shown.amount, shown.currency),
        flags=shown.flags.split(),
        provisional=shown.id > published_up_to(db()),
        disputed=bool(queries.disputed(db(), [penalty.id])),
        payer_leg=build(Party, detail.party(scope(), penalty, shown, "payer", legs[0])),
        payee_leg=build(Party, detail.party(scope(), penalty, shown, "payee", legs[1])),
        trade=trade,
        explanation=explained,
        revisions=[
            build(Revision, each, what=what_happened(each, before), amount=amount(each.amount, each.currency))
            for each, before in zip(history, [None, *(each.status for each in history)], strict=False)
        ],
        appeal_window=build(AppealWindow, windows().of(Month.parse(penalty.month), appellant, history[-1].at)),
        appeals=[each.id for each in queries.appeals_of_penalty(db(), scope(), penalty.id)],
    )


@api.get("/penalty-totals")
def list_penalty_totals(query: PagedSelection) -> Page[PenaltyTotal]:
    """Add up a selection of penalties, by account and currency."""
    wanted = query.filter()
    by = ("participant", "account", "currency")[0 if viewpoint(scope(), wanted).is_firm else 2 :]
    totals = (
        build(
            PenaltyTotal,
            **{"participant": None, "account": None} | dict(zip(by, key, strict=True)),
            **amounts(total, key[-1], "debit", "credit", "net"),
            penalties=total.count,
        )
        for key, total in sums(db(), scope(), wanted, by).items()
    )
    return paging.page_of(query, totals, lambda each: (each.participant, each.currency, each.account))


def _download(export: Callable[[Connection], Export], name: str, file_format: str, query: DownloadQuery) -> Response:
    words = headings(query.headings if file_format == "xlsx" else None)
    name = f"{name}-{query.day or query.month or 'all'}"
    return download_table(lambda connection: headed(export(connection), words), name, file_format)


@api.get("/penalties.<file_format>", cost=HEAVY, media_types=[MEDIA_TYPES[each] for each in ("csv", "xlsx")])
def download_penalties(file_format: Annotated[str, one_of(["csv", "xlsx"])], query: DownloadQuery) -> Response:
    """Download a whole selection of penalties, with the columns of the portal's download."""
    own, wanted = scope(), query.filter()
    return _download(lambda connection: penalties_export(connection, own, wanted), "penalties", file_format, query)


@api.get("/calculations.<file_format>", cost=HEAVY, media_types=[MEDIA_TYPES[each] for each in ("csv", "xlsx")])
def download_calculations(file_format: Annotated[str, one_of(["csv", "xlsx"])], query: DownloadQuery) -> Response:
    """Download the calculation of a selection of penalties: one row for each penalty and day charged."""
    export = partial(calculations_export, scope=scope(), wanted=query.filter(), show_prices=context.shows_prices())
    return _download(export, "calculations", file_format, query)
