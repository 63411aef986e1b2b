"""Staff pages for decisions that need no appeal, corrections and exceptions."""

from flask import Blueprint, Response, abort, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from flask_wtf import FlaskForm
from sqlalchemy import Connection, select

from app.errors import Refusal
from app.features.appeals import corrections, decisions, differing, forms, sifting, standing, terms
from app.features.appeals.corrections import Correction
from app.features.appeals.decisions import Naming, Order, Orders
from app.features.appeals.removals import removals_export
from app.features.appeals.selecting import split_references
from app.features.penalties.filters import latest_day, requested_period
from app.ledger import corrected_pairs, exceptions, open_pairs, rulings, tables
from app.ledger.reference.tables import instruments
from app.phrases import Term
from app.phrases import decisions as say
from app.rules.enums import ExceptionKind
from app.rules.month import ALWAYS, Month
from app.site import batches, context, params
from app.site.accounts.access import act, allow
from app.site.accounts.roles import Permission
from app.site.approvals.proposing import preview_or_propose
from app.site.context import db, scope
from app.site.downloads import download_table
from app.site.submissions.edits import Edit
from app.storage.records import Query

pages = Blueprint("decisions", __name__)
PAGE_SIZE = 50


def _form_page(
    template: str, form: FlaskForm, proposal: tuple[str, str, object] | None, **more: object
) -> ResponseReturnValue:
    """With a proposal from a valid form, previews or proposes it; else shows the form."""
    moved_on, preview, problem = preview_or_propose(*proposal) if proposal else (None, None, more.pop("problem", None))
    if moved_on:
        return moved_on
    page = render_template(f"appeals/{template}.html", form=form, preview=preview, problem=problem, **more)
    return page if preview or request.method == "GET" else (page, 422)


def _with_withdrawals() -> Query:
    withdrawn = tables.decision_withdrawals
    return select(tables.decisions, withdrawn.c.withdrawn_at, withdrawn.c.withdrawn_by).outerjoin(withdrawn)


def _covers(decision_id: int) -> str | None:
    """In words, for a decision that names no penalties."""
    if rule := rulings.removal_of(db(), decision_id):
        return standing.cover_in_words(rule.cover)
    pair = corrected_pairs.of_decision(db(), decision_id)
    return pair and f"the pair {pair.match_id}"


@pages.get("/decisions")
@allow(Permission.OVERSEE)
def index() -> str:
    kind, page = params.choice("kind", terms.DECISIONS), params.page_number()
    query = (
        _with_withdrawals()
        .where(*[tables.decisions.c.kind == kind] * bool(kind))
        .order_by(tables.decisions.c.id.desc())
    )
    rows = db().execute(query.offset((page - 1) * PAGE_SIZE).limit(PAGE_SIZE + 1)).all()
    return render_template(
        "appeals/decisions.html",
        rows=rows[:PAGE_SIZE],
        page=page,
        more=len(rows) > PAGE_SIZE,
        covers=_covers,
        kind=kind,
        month=Month.of(latest_day()),
    )


@pages.get("/removals.<any(csv, xlsx):file_format>")
@allow(Permission.OVERSEE)
def removals(file_format: str) -> Response:
    period = requested_period()
    return download_table(
        lambda connection: removals_export(connection, *period.bounds), f"removals-{period}", file_format
    )


def _decision_page(decision_id: int) -> ResponseReturnValue:
    decision = db().execute(_with_withdrawals().where(tables.decisions.c.id == decision_id)).first() or abort(404)
    t, form = tables.decision_targets, forms.WithdrawalForm()
    targets = db().execute(select(t).where(t.c.decision_id == decision_id).order_by(t.c.reference).limit(200)).all()
    payload = {"decision_id": decision_id, "late_reason": form.late_reason.data}
    proposal = ("withdrawal", say.TITLE_WITHDRAW(decision=decision_id), payload) if form.validate_on_submit() else None
    pair = corrected_pairs.of_decision(db(), decision_id)
    values = differing.stated(pair.amendment.values, context.calendar().zone) if pair else []
    return _form_page(
        "decision", form, proposal, decision=decision, targets=targets, covers=_covers(decision_id), values=values
    )


@pages.get("/decisions/<id:decision_id>")
@allow(Permission.OVERSEE)
def show(decision_id: int) -> ResponseReturnValue:
    return _decision_page(decision_id)


@pages.post("/decisions/<id:decision_id>/withdraw")
@allow(Permission.OPERATE)
def withdraw(decision_id: int) -> ResponseReturnValue:
    return _decision_page(decision_id)


@pages.route("/decisions/new", methods=["GET", "POST"])
@allow(Permission.OPERATE)
def new() -> ResponseReturnValue:
    """For the penalties ticked in the list or pasted; with `matching`, for all that the list's filters find."""
    is_chosen_now = request.method == "GET" or "choosing" in request.form
    ticked = "\n".join(request.values.getlist("reference"))
    form = forms.DecisionForm(formdata=None, references=ticked) if is_chosen_now else forms.DecisionForm()
    references, matching = split_references(form.references.data), None
    if batches.wants_all():
        references = sifting.all_that_match(db(), scope(), decisions.MOST_PENALTIES)
        matching = len(references)
    if is_chosen_now:
        return render_template("appeals/decide.html", form=form, matching=matching, problem=None, preview=None)
    if not form.validate():
        return _form_page("decide", form, None, matching=matching)
    try:
        batch = sifting.for_decision(db(), form.kind.data, references)
    except Refusal as refusal:
        return _form_page("decide", form, None, matching=matching, problem=str(refusal))
    if not (batch.is_agreed or (batch.taken and "preview" in request.form)):
        again = "Nothing is proposed yet. Check what will be passed over, and propose it again."
        problem = again if batch.taken else "This decision can change none of these penalties."
        return _form_page("decide", form, None, matching=matching, batch=batch, problem=problem)
    order = Order(form.kind.data, [each.reference for each in batch.taken], form.reason.data, form.note.data)
    title = say.TITLE(request=Term(terms.REQUESTS[order.kind]), count=len(batch.taken))
    proposal = (decisions.ACTION, title, Orders([order], form.late_reason.data))
    return _form_page("decide", form, proposal, matching=matching, batch=batch)


@pages.route("/decisions/days", methods=["GET", "POST"])
@allow(Permission.OPERATE)
def remove_days() -> ResponseReturnValue:
    day = params.text("day")
    form = forms.StandingRemovalForm(isin=params.text("isin"), first=day, last=day, reason=params.text("reason") or "")
    form.participant.choices = [("", "All"), *((bic, f"{name} ({bic})") for bic, name in context.names().items())]
    if not form.validate_on_submit():
        return _form_page("remove_days", form, None)
    order = standing.StandingOrder(
        isin=form.isin.value,
        first=form.first.value,
        last=form.last.value,
        reason=form.reason.data,
        note=form.note.data,
        late_reason=form.late_reason.data,
        participant=form.participant.data or None,
        side=form.side.data or None,
        currency=form.currency.value,
        only_kind=form.only_kind.data or None,
        last_appeal=standing.last_appeal(db()),
    )
    return _form_page("remove_days", form, ("standing_removal", standing.title_of(order), order))


@pages.route("/decisions/instrument", methods=["GET", "POST"])
@allow(Permission.OPERATE)
def remove_instrument() -> ResponseReturnValue:
    """The same page, at its address in release 0.1.0."""
    return remove_days()


def _known(connection: Connection, kind: str) -> dict[str, object]:
    """What a link to the form already knows: its own parameters, and an instrument's row in force."""
    known: dict[str, object] = {
        name: params.text(name) for name in ("isin", "date", "valid_from", "currency") if params.text(name)
    }
    of_isin = (
        select(instruments).where(instruments.c.isin == known.get("isin", "")).order_by(instruments.c.valid_from.desc())
    )
    if row := connection.execute(of_isin.limit(1)).first():
        if kind == "instruments":
            return row._asdict() | {"valid_from": "" if row.valid_from == ALWAYS else str(row.valid_from)}
        known.setdefault("currency", row.currency)
    return known


@pages.route("/corrections/<any(prices, cash_rates, exchange_rates, instruments):kind>", methods=["GET", "POST"])
@allow(Permission.OPERATE)
def correct(kind: str) -> ResponseReturnValue:
    form, proposal = forms.CORRECTION_FORMS[kind](data=_known(db(), kind)), None
    # Only an instrument's form begins with a stored row.
    edit = Edit(form, lambda connection: _known(connection, kind) if kind == "instruments" else {})
    appeal_id = params.whole_number("appeal")
    if edit.validate_on_submit():
        correction = Correction(kind, form.row(), form.why.data, form.late_reason.data, appeal_id)
        proposal = (
            "correction",
            say.TITLE_CORRECT(kind=Term(corrections.KINDS[kind]), key=str(form.columns[0].value)),
            correction,
        )
    return _form_page("correct", form, proposal, kind=kind, kinds=corrections.KINDS, appeal_id=appeal_id)


@pages.route("/exceptions/resolve", methods=["GET", "POST"])
@allow(Permission.OPERATE)
def resolve() -> ResponseReturnValue:
    day, kind = params.day(), params.choice("kind", [ExceptionKind.NO_REASON, ExceptionKind.VANISHED])
    sss, match_id = params.text("sss") or "", params.text("match_id") or ""
    if not (day and kind and exceptions.is_open(db(), day, sss, match_id, kind)):
        abort(404)
    history = open_pairs.stored(db(), tables.pairs.c.sss == sss, tables.pairs.c.match_id == match_id)
    form, more = forms.ExceptionForm(), {"day": day, "kind": kind, "title": exceptions.KINDS[kind], "history": history}
    if not form.validate_on_submit():
        return _form_page("resolve", form, None, **more)
    try:
        if "dismiss" in request.form:
            with context.write() as connection:
                decisions.dismiss(connection, act(), day, sss, match_id, kind, form.note.data)
            flash(f"The exception of {match_id} is dismissed.", "good")
            return redirect(url_for("loading.exception_list", kind=kind))
        if form.side.data not in ("D", "R"):
            raise Refusal("Choose the leg that failed.")
    except Refusal as refusal:
        return _form_page("resolve", form, None, problem=str(refusal), **more)
    naming = Naming(day, sss, match_id, form.side.data, form.note.data, form.late_reason.data)
    return _form_page("resolve", form, ("naming", say.TITLE_NAME(match_id=match_id), naming), **more)
