"""A participant's side of appeals: lodging one, withdrawing it, and answering a counterparty's."""

from collections.abc import Sequence

from flask import Blueprint, abort, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from app.errors import Refusal
from app.features.appeals import attachments, lodging, queries, sifting, terms, thread
from app.features.appeals.appeal_form import Lodger, appeal_page, is_submitted
from app.features.appeals.deadlines import windows
from app.features.appeals.forms import AppealForm
from app.features.appeals.lodging import NewAppeal
from app.features.appeals.receiving import received
from app.features.appeals.records import DisputeRow
from app.features.appeals.replacements import replacements
from app.features.appeals.selecting import find_penalties, split_references
from app.features.penalties.filters import penalty_or_404
from app.language import tr
from app.ledger.records import PenaltyRow
from app.rules.month import Month
from app.site import batches, context, params
from app.site.accounts.access import act, allow
from app.site.accounts.roles import Permission
from app.site.context import db, scope
from app.site.forms import posted_text

pages = Blueprint("lodging", __name__)
PAGE_SIZE = 50


def penalty_panel(shown: PenaltyRow) -> str:
    (penalty,) = find_penalties(db(), scope(), [shown.reference], 1)
    appellant = lodging.appellant_of([penalty], scope()) if scope().is_firm else None
    own = queries.appeals_of_penalty(db(), scope(), penalty.id)
    theirs = queries.disputes(db(), scope(), queries.i.penalty_id == penalty.id) if appellant else []
    return render_template(
        "appeals/panel.html",
        penalty=penalty,
        window=windows().of(Month.parse(penalty.month), appellant, penalty.changed_at),
        replacement=replacements(db(), scope(), [penalty.id]).get(penalty.id),
        own=own,
        theirs=[each for each in theirs if each.appeal_id not in {appeal.id for appeal in own}],
        is_open=any(appeal.status in terms.UNDECIDED and appeal.appellant == appellant for appeal in own),
    )


@pages.route("/penalties/<reference>/appeal", methods=["GET", "POST"])
@allow(Permission.ACT_FOR_FIRM, max_bytes=attachments.LARGEST_REQUEST)
def appeal_one(reference: str) -> ResponseReturnValue:
    return _appeal([penalty_or_404(reference).reference])


@pages.route("/appeals/new", methods=["GET", "POST"])
@allow(Permission.ACT_FOR_FIRM, max_bytes=attachments.LARGEST_REQUEST)
def appeal_many() -> ResponseReturnValue:
    """The ticked or pasted penalties, or all that the list's filters find."""
    if batches.wants_all():
        return _appeal(sifting.all_that_match(db(), scope(), sifting.MOST_TO_SIFT))
    references = split_references(" ".join(request.values.getlist("reference")))
    if not references and request.method == "GET":
        return render_template("appeals/choose.html", typed="", problem=None)
    return _appeal(references)


def _lodge(wanted: NewAppeal) -> ResponseReturnValue:
    with received(context.home(), act(), [(scope(), wanted)]) as [(_, new)], context.write() as connection:
        appeal_id = lodging.lodge(connection, act(), scope(), new)
    flash(tr("Appeal {appeal} is lodged. You will hear from the CSD here.", appeal=appeal_id), "good")
    return redirect(url_for("appeals.show", appeal_id=appeal_id))


def _appeal(references: Sequence[str]) -> ResponseReturnValue:
    form = AppealForm()
    if (
        is_submitted()
        and form.key.validate(form)
        and (appeal_id := lodging.already_lodged(db(), scope(), form.key.data))
    ):
        return redirect(url_for("appeals.show", appeal_id=appeal_id))
    try:
        return appeal_page(Lodger(scope(), windows(), _lodge), references)
    except Refusal as refusal:
        return render_template("appeals/choose.html", typed="\n".join(references), problem=str(refusal)), 422


@pages.post("/appeals/<id:appeal_id>/withdraw")
@allow(Permission.ACT_FOR_FIRM)
def withdraw(appeal_id: int) -> ResponseReturnValue:
    if queries.find_appeal(db(), scope(), appeal_id) is None:
        abort(404)
    with context.write() as connection:
        thread.withdraw(connection, act(), scope(), appeal_id)
    flash(tr("The appeal is withdrawn."), "good")
    return redirect(url_for("appeals.show", appeal_id=appeal_id))


@pages.get("/disputes")
@allow(Permission.READ)
def disputes() -> str:
    page, appeal_id = params.page_number(), params.whole_number("appeal")
    only = [queries.i.appeal_id == appeal_id] if appeal_id else []
    rows = queries.disputes(db(), scope(), *only, offset=(page - 1) * PAGE_SIZE, limit=PAGE_SIZE + 1)
    asked: dict[int, list[DisputeRow]] = {}
    for row in queries.disputes(db(), scope(), *only, *queries.awaiting_consent()) if scope().is_firm else ():
        asked.setdefault(row.appeal_id, []).append(row)
    return render_template(
        "appeals/disputes.html",
        rows=rows[:PAGE_SIZE],
        page=page,
        more=len(rows) > PAGE_SIZE,
        asked=asked,
        replaced=replacements(db(), scope(), [row.penalty_id for row in rows]),
    )


@pages.post("/disputes/<id:appeal_id>")
@allow(Permission.ACT_FOR_FIRM)
def answer(appeal_id: int) -> ResponseReturnValue:
    if not queries.disputes(db(), scope(), queries.i.appeal_id == appeal_id, limit=1):
        abort(404)
    if request.form.get("answer") not in ("agree", "object"):
        abort(400, tr("Agree or object."))
    with context.write() as connection:
        thread.answer(connection, act(), scope(), appeal_id, request.form["answer"] == "agree", posted_text("text"))
    flash(tr("The CSD has your answer."), "good")
    return redirect(url_for("lodging.disputes", appeal=appeal_id))
