"""The list of appeals, which is the staff's queue, and one appeal's page."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from flask import Blueprint, Response, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy import Connection

from app import wording
from app.errors import Refusal
from app.features.appeals import acceptance, attachments, queries, queue, slots, terms, thread
from app.features.appeals.deadlines import due
from app.features.appeals.decisions import Order, Orders
from app.features.appeals.dossier import dossier
from app.features.appeals.forms import AcceptForm, MessageForm
from app.features.appeals.queries import AppealFilter
from app.features.appeals.records import AppealRow
from app.features.appeals.reminders import is_near
from app.features.appeals.replacements import replacements
from app.features.appeals.selecting import split_references
from app.features.appeals.terms import AppealStatus
from app.features.penalties.explain import explain
from app.formats.writers.table import Cell, Export
from app.home import Act
from app.language import tr, trn
from app.phrases import decisions as say
from app.rules import identifiers
from app.rules.enums import DecisionKind
from app.rules.money import major
from app.site import batches, context, params
from app.site.accounts.access import act, allow
from app.site.accounts.roles import Permission
from app.site.accounts.users import operators
from app.site.approvals.proposals import pending_by_subject
from app.site.approvals.proposing import to_proposal
from app.site.batches import Batch
from app.site.context import db, scope
from app.site.downloads import download_bytes, download_table
from app.site.feature import Notice
from app.site.formatting import firm
from app.site.forms import posted_text
from app.site.viewpoint import requested_participant
from app.storage import blobs
from app.storage.bulk import chunks

pages = Blueprint("appeals", __name__)
pages.record_once(lambda state: state.app.jinja_env.globals.update(appeal_terms=terms))
PAGE_SIZE = 50
MOST_AT_ONCE = 5000


pages.add_app_template_global(due)
pages.add_app_template_global(slots.passed_on, "passed_on")


def notices() -> Iterator[Notice]:
    if scope().is_firm:
        for appeal in db().execute(queries.search(scope(), AppealFilter(AppealStatus.WAITING)).limit(5)):
            text = tr("The CSD needs more information on appeal {appeal}", appeal=appeal.id)
            yield Notice(text, url_for("appeals.show", appeal_id=appeal.id), urgent=True)
        if asked := {row.appeal_id for row in queries.disputes(db(), scope(), *queries.awaiting_consent())}:
            yield Notice(
                trn(
                    "{count} re-allocation to agree or object to",
                    "{count} re-allocations to agree or object to",
                    len(asked),
                ),
                url_for("lodging.disputes"),
                urgent=True,
            )
        return
    waiting = [each for each in queries.open_appeals(db()) if each.id not in slots.passed_on()]
    if pressing := [each for each in waiting if is_near(due(each), context.calendar(), context.now())]:
        text = (
            f"{wording.count(len(pressing), 'open appeal')} near or past the limit of {wording.day(due(pressing[0]))}"
        )
        yield Notice(text, url_for("appeals.index"), urgent=True)
    if len(waiting) > len(pressing):
        yield Notice(f"{wording.count(len(waiting), 'appeal')} to decide", url_for("appeals.index"))


def _requested() -> AppealFilter:
    status = params.choice("status", ["ALL", *terms.STATUS_GROUPS, *terms.STATUSES]) or (
        "ALL" if scope().is_firm else "UNDECIDED"
    )
    sort = params.choice("sort", queries.SORTS) or ("number" if scope().is_firm else "deadline")
    order = params.choice("order", ["asc", "desc"]) or ("desc" if sort == "number" else "asc")
    return AppealFilter(
        status=None if status == "ALL" else status,
        request=params.choice("request", terms.REQUESTS),
        participant=requested_participant(),
        assignee=params.text("assignee"),
        month=params.month(),
        q=params.text("q"),
        sort=sort,
        descending=order == "desc",
        day=params.day(),
        ground=params.choice("ground", terms.ALL_GROUNDS),
        isin=params.param("isin", identifiers.isin),
        first_month=params.month("first_month"),
    )


def _proposals(appeals: Sequence[AppealRow]) -> dict[int, int]:
    """Pending ones, by appeal. A firm learns of a decision only once it is approved."""
    found = {} if scope().is_firm else pending_by_subject(db(), [f"appeal:{appeal.id}" for appeal in appeals])
    return {int(subject.removeprefix("appeal:")): proposal_id for subject, proposal_id in found.items()}


@pages.get("/appeals")
@allow(Permission.READ)
def index() -> str:
    return _list_page()


def _list_page(problem: str | None = None, ticked: Sequence[int] = ()) -> str:
    wanted, page = _requested(), params.page_number()
    query = queries.search(scope(), wanted).offset((page - 1) * PAGE_SIZE)
    rows = AppealRow.fetch_all(db(), query.limit(PAGE_SIZE + 1))
    at_stake: dict[int, dict[str, int]] = {row.id: {} for row in rows}
    for item in queries.items_of(db(), scope(), list(at_stake)):
        amounts = at_stake[item.appeal_id]
        amounts[item.appealed_currency] = amounts.get(item.appealed_currency, 0) + item.appealed_amount
    return render_template(
        "appeals/list.html",
        wanted=wanted,
        total=queue.total(db(), scope(), wanted),
        groups=queue.by_cause(db(), scope(), wanted) if params.choice("group", ["cause"]) else None,
        problem=problem,
        ticked=ticked,
        rows=rows[:PAGE_SIZE],
        page=page,
        more=len(rows) > PAGE_SIZE,
        at_stake=at_stake,
        proposals=_proposals(rows),
        staff=[] if scope().is_firm else sorted(operators(db()).values()),
        names=context.names(),
    )


@pages.get("/appeals.<any(csv, xlsx):file_format>")
@allow(Permission.READ)
def download(file_format: str) -> Response:
    seen_as, wanted = scope(), _requested()
    of_appeal = ("id", "appellant", "request", "ground", "status", "lodged_at", "ended_at")
    columns = ("appeal", *of_appeal[1:], "reference", "currency", "amount_appealed", "amount_expected", "granted")

    def rows(connection: Connection) -> Iterator[list[Cell]]:
        for some in chunks(connection.execute(queries.search(seen_as, wanted)).all(), 200):
            appeals = {appeal.id: [getattr(appeal, name) for name in of_appeal] for appeal in some}
            for item in queries.items_of(connection, seen_as, list(appeals)):
                currency = item.appealed_currency
                amounts = [
                    None if units is None else major(units, currency) for units in (item.appealed_amount, item.expected)
                ]
                yield [
                    *appeals[item.appeal_id],
                    item.reference,
                    currency,
                    *amounts,
                    {True: "Y", False: "N", None: None}[item.granted],
                ]

    return download_table(lambda connection: Export("appeals", columns, rows(connection)), "appeals", file_format)


def _appeal_or_404(appeal_id: int) -> AppealRow:
    return queries.find_appeal(db(), scope(), appeal_id) or abort(404)


def _page(
    appeal: AppealRow,
    message: MessageForm | None = None,
    decision: AcceptForm | None = None,
    problem: str | None = None,
) -> str:
    items = queries.items_of(db(), scope(), [appeal.id])
    facts = None if scope().is_firm else dossier(db(), context.calendar(), appeal, items, params.text("penalty"))
    return render_template(
        "appeals/appeal.html",
        appeal=appeal,
        items=items,
        replaced=replacements(db(), scope(), [item.penalty_id for item in items]),
        events=queries.timeline(db(), scope(), appeal.id),
        files=queries.attachments_of(db(), scope(), appeal.id),
        message=message or MessageForm(formdata=None),
        decision=decision
        or AcceptForm(formdata=None, reason=appeal.ground if appeal.request == DecisionKind.REMOVE else ""),
        ticked=request.form.getlist("reference") if decision else [item.reference for item in items],
        problem=problem,
        facts=facts,
        panels=slots.APPEAL_PANELS.html(appeal),
        explanation=facts and facts.workings and explain(facts.workings, firm, show_prices=True),
        proposal_id=_proposals([appeal]).get(appeal.id),
        staff=[] if scope().is_firm else sorted(operators(db()).values()),
    )


@pages.get("/appeals/<id:appeal_id>")
@allow(Permission.READ)
def show(appeal_id: int) -> str:
    return _page(_appeal_or_404(appeal_id))


@pages.get("/appeals/<id:appeal_id>/attachments/<id:attachment_id>")
@allow(Permission.READ)
def attachment(appeal_id: int, attachment_id: int) -> Response:
    file = {each.id: each for each in queries.attachments_of(db(), scope(), appeal_id)}.get(attachment_id) or abort(404)
    return download_bytes(blobs.get(db(), file.digest), file.name)


@pages.post("/appeals/<id:appeal_id>/messages")
@allow(Permission.CORRESPOND, max_bytes=attachments.LARGEST_REQUEST)
def write(appeal_id: int) -> ResponseReturnValue:
    appeal, form, problem = _appeal_or_404(appeal_id), MessageForm(), None
    if form.validate():
        try:
            with context.write() as connection:
                thread.write(connection, act(), scope(), appeal_id, form.text.data, form.attached)
            return redirect(url_for("appeals.show", appeal_id=appeal_id, _anchor="timeline"))
        except Refusal as refusal:
            problem = str(refusal)
    return _page(appeal, message=form, problem=problem or tr("The message was not sent.")), 422


@pages.post("/appeals/<id:appeal_id>/notes")
@allow(Permission.OPERATE)
def note(appeal_id: int) -> ResponseReturnValue:
    appeal = _appeal_or_404(appeal_id)
    try:
        with context.write() as connection:
            thread.note(connection, act(), appeal, posted_text("internal"))
    except Refusal as refusal:
        return _page(appeal, problem=str(refusal)), 422
    return redirect(url_for("appeals.show", appeal_id=appeal_id, _anchor="timeline"))


class _Handling(NamedTuple):
    """What staff can do with appeals without a second user."""

    button: str
    done: str
    carry_out: Callable[[Connection, Act, Sequence[AppealRow], str], None]


_HANDLINGS = {
    "assign": _Handling("Assign", "assigned", thread.assign_all),
    "reject": _Handling("Reject", "rejected", thread.reject_all),
    "ask": _Handling("Ask for more", "sent back for more information", thread.ask_all),
}


def _handle(action: str, batch: Batch[AppealRow], text: str) -> None:
    """Passes over those that have ended since they were sifted."""
    if action not in _HANDLINGS:
        raise Refusal("Choose what to do.")
    handling, argument = _HANDLINGS[action], posted_text("assignee") if action == "assign" else text
    with context.write() as connection:
        left = {each.id for each in acceptance.undecided(connection, [each.id for each in batch.taken]).taken}
        if not left:
            thread.undecided(connection, scope(), batch.taken[0].id)  # says how it ended
        batch = batch.sift(lambda appeal: None if appeal.id in left else "has already ended")
        handling.carry_out(connection, act(), batch.taken, argument)
    batches.report(batch, handling.done)
    context.close(None)  # a page that follows must see the change


@pages.post("/appeals/<id:appeal_id>/decide")
@allow(Permission.OPERATE)
def decide(appeal_id: int) -> ResponseReturnValue:
    appeal, form, action = _appeal_or_404(appeal_id), AcceptForm(), request.form.get("action", "")
    try:
        if not form.validate():
            raise Refusal("Nothing was decided: see the form.")
        if action == "accept":
            references = split_references(" ".join(request.form.getlist("reference")))
            order = Order(appeal.request, references, form.reason.data, form.note.data, appeal_id, form.answer.data)
            return to_proposal(
                "decision", say.TITLE_ACCEPT(appeal=appeal_id, firm=firm(appeal.appellant)), Orders([order])
            )
        _handle(action, Batch(acceptance.APPEALS, str, [appeal]), form.answer.data)
    except Refusal as refusal:
        return _page(appeal, decision=form, problem=str(refusal)), 422
    if action == "assign" and (form.answer.data or form.note.data):  # which a redirect would lose
        return _page(_appeal_or_404(appeal_id), decision=form)
    return redirect(url_for("appeals.show", appeal_id=appeal_id))


def _sifted(appeal_ids: Sequence[int], action: str, text: str) -> Batch[AppealRow]:
    batch = acceptance.undecided(db(), appeal_ids)
    if action != "assign":
        batch = batch.sift(lambda appeal: "is already passed on" if appeal.id in slots.passed_on() else None)
        batch = batch.at_most(MOST_AT_ONCE)
        proposed = _proposals(batch.taken)
        reasons = {key: f"is in proposal {number}, which awaits approval" for key, number in proposed.items()}
        batch = batch.sift(lambda appeal: reasons.get(appeal.id))
    return acceptance.plan(db(), batch, text).batch if action == "accept" else batch


@pages.post("/appeals")
@allow(Permission.OPERATE)
def decide_many() -> ResponseReturnValue:
    """The ticked appeals, or all that the list's filters find."""
    ticked, action, text = batches.ticked_numbers("appeal"), request.form.get("action", ""), posted_text("text")
    appeal_ids = queue.appeal_ids(db(), scope(), _requested()) if batches.wants_all() else ticked
    here = params.url_with()
    try:
        if not appeal_ids:
            raise Refusal("Tick at least one appeal, or all that match.")
        if action in ("reject", "ask") and not text:
            raise Refusal("Write the answer to the appellants.")
        batch = _sifted(appeal_ids, action, text)
        button = _HANDLINGS[action].button if action in _HANDLINGS else "Propose to accept"
        if question := batches.review(batch, button, here):
            return question
        if action == "accept":
            order = acceptance.Acceptance([each.id for each in batch.taken], text)
            return to_proposal(acceptance.ACTION, say.TITLE_ACCEPT_MANY(count=len(batch.taken)), order)
        _handle(action, batch, text)
    except Refusal as refusal:
        return _list_page(str(refusal), ticked), 422
    return _list_page(ticked=ticked) if action == "assign" and text else redirect(here)
