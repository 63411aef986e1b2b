"""Appeals: a participant's own, and its counterparties'."""

import secrets
from collections.abc import Callable, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Any, TypeVar

from flask import Response
from msgspec import Meta, Struct
from sqlalchemy import Connection, Row

from app.api import paging
from app.api.gate import HEAVY, Group
from app.api.idempotency import perform, stop_if_done
from app.api.paging import Page, Paged
from app.api.problems import Failure
from app.api.resources import common
from app.api.shapes import (
    Amount,
    Bic,
    Currency,
    File,
    Given,
    GivenNumber,
    Id,
    Line,
    Reference,
    Text,
    YearMonth,
    amounts,
    build,
    doc,
    one_of,
)
from app.errors import Refusal
from app.features.appeals import attachments, lodging, queries, terms, thread
from app.features.appeals.deadlines import due
from app.features.appeals.kept_prices import without_kept_prices
from app.features.appeals.queries import a, i
from app.features.appeals.receiving import Lodging, received
from app.features.appeals.records import AppealItem as AppealItemRow
from app.features.appeals.records import AppealRow, DisputeRow
from app.features.appeals.replacements import replacements
from app.features.appeals.selecting import find_penalties
from app.rules.enums import DecisionKind
from app.rules.money import LARGEST_PENALTY, minor
from app.rules.month import Month
from app.site import context
from app.site.accounts.access import act
from app.site.accounts.roles import Permission
from app.site.context import db, scope
from app.site.downloads import download_bytes
from app.site.forms import tidy
from app.storage import blobs

T = TypeVar("T")
api = Group("Appeals")
Request = Annotated[str, one_of(terms.REQUESTS)]
Status = Annotated[str, one_of(terms.STATUSES)]
Ground = Annotated[str, one_of(terms.GROUNDS[DecisionKind.REMOVE] | terms.RECALCULATION_GROUNDS)]
_GROUNDS = "; ".join(f"{request} takes {', '.join(each)}" for request, each in terms.GROUNDS.items() if "" not in each)


class AppealFacts(Struct):
    id: int
    appellant: Bic
    request: Request
    ground: Ground | None
    month: Annotated[YearMonth, doc("The earliest of its penalties'.")]
    status: Status
    lodged_at: datetime
    decision_due: date
    ended_at: datetime | None


class AppealSummary(AppealFacts):
    penalty_count: int


class NewPenalty(Struct):
    reference: Reference
    payer: Bic
    payee: Bic
    currency: Currency
    amount: Amount


class AppealedPenalty(Struct):
    reference: Reference
    business_day: date
    counterparty: Annotated[Bic, doc("The appellant's counterparty.")]
    appealed_revision: int
    appealed_currency: Currency
    appealed_amount: Amount
    currency: Currency
    amount: Annotated[Amount, doc("As it is now.")]
    consent: Annotated[
        Annotated[str, one_of(["AGREED", "OBJECTED"])] | None, doc("The counterparty's answer to a re-allocation.")
    ]
    granted: Annotated[bool | None, doc("Null until the CSD decides.")]
    replaced_by: Annotated[NewPenalty | None, doc("After a re-allocation, the penalty that the other party pays.")]


class AppealItem(AppealedPenalty):
    expected: Annotated[Amount | None, doc("For a recalculation, in `appealed_currency`.")]


class Dispute(AppealedPenalty):
    """One of your penalties in a counterparty's appeal. Its ground and its thread are not shown."""

    appeal_id: int
    appellant: Bic
    request: Request
    appeal_status: Status
    lodged_at: datetime


class Attachment(Struct):
    id: int
    name: str
    size: Annotated[int, doc("In bytes.")]


class AppealEvent(Struct):
    kind: Annotated[str, one_of(terms.EVENTS)]
    at: datetime
    party: Annotated[Bic | None, doc("Null for the CSD.")]
    actor: Annotated[str | None, doc("The user. A participant is not told which of the CSD's staff it was.")]
    text: str | None
    attachments: list[Attachment]


class Appeal(AppealFacts):
    penalties: list[AppealItem]
    events: Annotated[list[AppealEvent], doc("Oldest first.")]


class AppealQuery(Paged, kw_only=True):
    status: Annotated[str, one_of(terms.STATUSES | {"UNDECIDED": "OPEN or WAITING"})] | None = None
    request: Request | None = None
    month: Annotated[YearMonth | None, doc("Those that name a penalty of this month.")] = None
    participant: common.Participant = None
    q: Annotated[Line | None, doc("Its id, or part of a penalty's reference, ISIN or match id.")] = None


class DisputeQuery(Paged, kw_only=True):
    appeal_id: Id | None = None
    awaiting_answer: Annotated[bool, doc("Only the re-allocations that you have yet to answer.")] = False


class NamedPenalty(Given):
    reference: Reference
    expected: Annotated[GivenNumber | None, doc("Needed for a recalculation, in the penalty's currency.")] = None


class NewAppeal(Given, kw_only=True):
    penalties: Annotated[list[NamedPenalty], Meta(min_length=1, max_length=lodging.MOST_PENALTIES)]
    request: Request
    ground: Annotated[Ground | None, doc(f"{_GROUNDS}. The other requests take none.")] = None
    explanation: Annotated[Text, doc("Only the CSD reads it.")]
    calculation: Annotated[Text, doc("Needed for a recalculation: how you reach the amounts.")] = ""


class NewMessage(Given):
    text: Text


class NewAttachment(Given):
    file: Annotated[File, doc(f"One of {attachments.ACCEPT.replace(',', ' ')}, up to {attachments.LARGEST >> 20} MiB.")]
    text: Annotated[Text, doc("A message to go with it.")] = ""


class Consent(Given):
    agree: bool
    text: Annotated[Text, doc("Needed with an objection. Only the CSD reads it.")] = ""


def _found(connection: Connection, appeal_id: int) -> AppealRow:
    if appeal := queries.find_appeal(connection, scope(), appeal_id):
        return appeal
    raise Failure(404)


def _item_amounts(row: Row[Any], *more: str) -> dict[str, str | None]:
    return amounts(row, row.currency, "amount") | amounts(row, row.appealed_currency, "appealed_amount", *more)


def _replaced(connection: Connection, items: Sequence[AppealItemRow | DisputeRow]) -> dict[int, NewPenalty]:
    found = replacements(connection, scope(), [item.penalty_id for item in items])
    return {key: build(NewPenalty, new, **amounts(new, new.currency, "amount")) for key, new in found.items()}


def _disputes(connection: Connection, rows: Sequence[DisputeRow]) -> list[Dispute]:
    replaced = _replaced(connection, rows)
    return [build(Dispute, row, **_item_amounts(row), replaced_by=replaced.get(row.penalty_id)) for row in rows]


def whole_appeal(connection: Connection, appeal_id: int) -> Appeal:
    appeal, files = _found(connection, appeal_id), queries.attachments_of(connection, scope(), appeal_id)
    items = queries.items_of(connection, scope(), [appeal_id])
    events = [
        build(
            AppealEvent,
            event,
            text=without_kept_prices(event.text or ""),
            actor=event.actor if event.party or not scope().is_firm else None,
            attachments=[build(Attachment, file) for file in files if file.event_id == event.id],
        )
        for event in queries.timeline(connection, scope(), appeal_id)
    ]
    replaced = _replaced(connection, items)
    penalties = [
        build(AppealItem, item, **_item_amounts(item, "expected"), replaced_by=replaced.get(item.penalty_id))
        for item in items
    ]
    return build(Appeal, appeal, decision_due=due(appeal), penalties=penalties, events=events)


@api.get("/appeals")
def list_appeals(query: AppealQuery) -> Page[AppealSummary]:
    """List your appeals, newest first."""
    month = Month.parse(query.month) if query.month else None
    wanted = queries.AppealFilter(query.status, query.request, common.own_bic(query.participant), None, month, query.q)
    rows, cursor = paging.rows_of(query, AppealRow, queries.search(scope(), wanted), a.id, descending=True)
    return Page([build(AppealSummary, row, decision_due=due(row)) for row in rows], cursor)


def _expected(connection: Connection, body: NewAppeal) -> dict[str, int]:
    """In minor units, by reference."""
    given = {each.reference.upper(): each.expected for each in body.penalties}
    if len(given) < len(body.penalties):
        raise Refusal("A penalty is named twice.")
    if body.request != DecisionKind.RECALCULATE and (body.calculation or any(given.values())):
        raise Refusal("Only a recalculation takes “expected” and “calculation”.")
    expected = {}
    for penalty in find_penalties(connection, scope(), list(given), lodging.MOST_PENALTIES):
        try:
            if text := given[penalty.reference]:
                expected[penalty.reference] = minor(Decimal(text), penalty.currency)
        except ValueError as error:
            raise Refusal(f"{penalty.reference}: {error}.") from None
    if any(units > LARGEST_PENALTY for units in expected.values()):
        raise Refusal("An expected amount is larger than any penalty can be.")
    return expected


@api.post("/appeals", Permission.ACT_FOR_FIRM, status=201)
def lodge_appeal(body: NewAppeal) -> Appeal:
    """Appeal one or more penalties of one participant.

    An appeal counts from when it first reached the portal. After a 503, or no answer, send it again unchanged by the
    end of the next penalty business day: it is then lodged as of the first attempt, even past the deadline.
    """
    if (body.ground or "") not in terms.GROUNDS[body.request]:
        raise Failure(
            409, f"That ground does not go with that request. {_GROUNDS}; the others take none.", field="ground"
        )

    wanted = lodging.NewAppeal(
        [each.reference.upper() for each in body.penalties],
        body.request,
        body.ground or "",
        tidy(body.explanation),
        secrets.token_hex(16),
        _expected(db(), body),
        tidy(body.calculation),
    )
    return lodge_all([(scope(), wanted)], lambda lodged: lodged[0])


def lodge_all(wanted: list[Lodging], answer: Callable[[list[Appeal]], T]) -> T:
    def action(connection: Connection) -> T:
        return answer([whole_appeal(connection, lodging.lodge(connection, act(), *each)) for each in arrived])

    try:
        with received(context.home(), act(), wanted) as arrived:
            return perform(action)
    except Refusal:
        stop_if_done()  # what stands in its way may be this very appeal, sent twice at once with one key
        raise


@api.get("/appeals/<appeal_id>")
def get_appeal(appeal_id: Id) -> Appeal:
    """Get an appeal, with its penalties and its thread."""
    return whole_appeal(db(), appeal_id)


def _write(appeal_id: int, text: str, files: list[attachments.Attachment]) -> Appeal:
    def action(connection: Connection) -> Appeal:
        thread.write(connection, act(), scope(), appeal_id, tidy(text), files)
        return whole_appeal(connection, appeal_id)

    return perform(action)


@api.post("/appeals/<appeal_id>/messages", Permission.CORRESPOND, status=201)
def write_message(appeal_id: Id, body: NewMessage) -> Appeal:
    """Write in an appeal's thread.

    The appellant's message hands a waiting appeal back to the CSD.
    """
    return _write(_found(db(), appeal_id).id, body.text, [])


@api.post(
    "/appeals/<appeal_id>/attachments",
    Permission.CORRESPOND,
    status=201,
    cost=HEAVY,
    max_bytes=attachments.LARGEST + (1 << 20),
)
def attach_file(appeal_id: Id, form: NewAttachment) -> Appeal:
    """Attach evidence to an appeal."""
    appeal = _found(db(), appeal_id)
    return _write(appeal.id, form.text, attachments.read_attachments([(form.file.filename or "", form.file.stream)]))


@api.get("/appeals/<appeal_id>/attachments/<attachment_id>", media_types=["application/octet-stream"])
def download_attachment(appeal_id: Id, attachment_id: Id) -> Response:
    """Download an attachment."""
    for file in queries.attachments_of(db(), scope(), appeal_id):
        if file.id == attachment_id:
            return download_bytes(blobs.get(db(), file.digest), file.name)
    raise Failure(404)


@api.post("/appeals/<appeal_id>/withdrawal", Permission.ACT_FOR_FIRM)
def withdraw_appeal(appeal_id: Id) -> Appeal:
    """Withdraw an appeal that is not yet decided."""
    _found(db(), appeal_id)

    def action(connection: Connection) -> Appeal:
        thread.withdraw(connection, act(), scope(), appeal_id)
        return whole_appeal(connection, appeal_id)

    return perform(action)


@api.get("/disputes")
def list_disputes(query: DisputeQuery) -> Page[Dispute]:
    """List your penalties that counterparties have appealed, newest first."""
    conditions = queries.awaiting_consent() if query.awaiting_answer else []
    conditions += [i.appeal_id == query.appeal_id] if query.appeal_id else []
    listed = queries.disputes_query(scope(), *conditions)
    rows, cursor = paging.rows_of(query, DisputeRow, listed, i.appeal_id, i.penalty_id, descending=True)
    return Page(_disputes(db(), rows), cursor)


@api.post("/disputes/<appeal_id>/answer", Permission.ACT_FOR_FIRM)
def answer_dispute(appeal_id: Id, body: Consent) -> Page[Dispute]:
    """Agree or object to a re-allocation, for all your penalties in that appeal."""
    if not queries.disputes(db(), scope(), i.appeal_id == appeal_id, limit=1):
        raise Failure(404)

    def action(connection: Connection) -> Page[Dispute]:
        thread.answer(connection, act(), scope(), appeal_id, body.agree, tidy(body.text))
        rows = queries.disputes(connection, scope(), i.appeal_id == appeal_id)
        return Page(_disputes(connection, rows), None)

    return perform(action)
