"""Uploading expected penalties, the four lists, and appealing from them."""

import re
import secrets
from decimal import Decimal

from flask import Blueprint, Response, abort, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from flask_wtf.file import FileField, FileRequired

from app.errors import Refusal
from app.features.appeals import sifting
from app.features.appeals.deadlines import windows
from app.features.appeals.lodging import lodge
from app.features.appeals.receiving import received
from app.features.loading.forms import FileForm
from app.features.reconciliation import expected, reconcile
from app.features.reconciliation.appealing import APPEALABLE, appeals_for, sifted
from app.features.reconciliation.findings import CAUSES, SIDES
from app.features.reconciliation.records import LineRow, ReconciliationRow
from app.features.reconciliation.tables import Result
from app.formats.readers.faults import BadFile
from app.formats.readers.limits import in_words
from app.language import label, tr, trn
from app.rules.month import Month
from app.site import batches, context, params
from app.site.accounts.access import act, allow, user
from app.site.accounts.roles import Permission
from app.site.context import db, scope
from app.site.downloads import download_table
from app.site.forms import ParsedField, posted_text
from app.site.number_fields import amount_field

pages = Blueprint("reconciliation", __name__)
PAGE_SIZE = 200


class ReconcileForm(FileForm):
    file = FileField(
        label("Your expected penalties"),
        [FileRequired(label("Choose a file."))],
        description=tr(
            "CSV or XLSX, up to {rows:,} rows and {size}.",
            rows=expected.MOST_ROWS,
            size=in_words(expected.LARGEST_UPLOAD),
        ),
    )
    month = ParsedField(
        label("Month"),
        Month.parse,
        description=label("Leave it empty to compare the days that the file covers."),
        render_kw={"type": "month"},
    )
    tolerance = amount_field(
        label("Tolerance"),
        default="0.01",
        description=label("Amounts this close count as agreed, in each penalty's currency."),
    )


@pages.route("/reconciliations", methods=["GET", "POST"])
@allow(Permission.RECONCILE, max_bytes=expected.LARGEST_UPLOAD)
def index() -> ResponseReturnValue:
    form, refusal = ReconcileForm(), None
    if form.validate_on_submit():
        try:
            rows, notices = expected.read_expected(form.file.data.stream, form.file_name(), form.hints())
            tolerance = form.tolerance.value or Decimal(0)
            comparison = reconcile.compare(
                db(), scope(), rows, form.month.value, tolerance, show_prices=context.shows_prices()
            )
            with context.write() as connection:
                key = reconcile.save(connection, act(), user(), form.file_name(), comparison, notices)
            return redirect(url_for("reconciliation.show", key=key))
        except Refusal as error:
            refusal = error
    page = render_template(
        "reconciliation/index.html",
        form=form,
        refusal=refusal,
        bad_file=refusal if isinstance(refusal, BadFile) else None,
        **_earlier(),
        results=reconcile.RESULTS,
    )
    return page, 422 if request.method == "POST" else 200


def _earlier() -> dict[str, list[tuple[ReconciliationRow, dict[str, int]]]]:
    """Two lists, so that a busy colleague cannot crowd out the user's own."""
    found = reconcile.visible(db(), scope())
    lists = {
        "own": [each for each in found if each.user_id == user().id],
        "colleagues": [each for each in found if each.user_id != user().id],
    }
    return {name: [(each, reconcile.counts(db(), each.id)) for each in rows] for name, rows in lists.items()}


def _own_or_404(key: int) -> ReconciliationRow:
    return next(iter(reconcile.visible(db(), scope(), key)), None) or abort(404)


def _page(found: ReconciliationRow, problem: str | None = None) -> str:
    counts, page = reconcile.counts(db(), found.id), params.page_number()
    result = params.choice("result", reconcile.RESULTS) or next(
        (name for name in counts if counts[name]), Result.AGREED
    )
    listed = reconcile.lines_of(found.id, result).offset((page - 1) * PAGE_SIZE).limit(PAGE_SIZE)
    shown = context.shows_prices()
    rows = [row._asdict() | reconcile.as_shown(row, show_prices=shown) for row in LineRow.fetch_all(db(), listed)]
    return render_template(
        "reconciliation/result.html",
        found=found,
        counts=counts,
        results=reconcile.RESULTS,
        result=result,
        causes=CAUSES,
        sides=SIDES,
        rows=rows,
        page=page,
        more=counts[result] > page * PAGE_SIZE,
        appealable=result in APPEALABLE,
        submission=secrets.token_hex(12),
        ticked=request.form.getlist("position", type=int),
        problem=problem,
    )


@pages.get("/reconciliations/<id:key>")
@allow(Permission.RECONCILE)
def show(key: int) -> str:
    return _page(_own_or_404(key))


@pages.get("/reconciliations/<id:key>.<any(csv, xlsx):file_format>")
@allow(Permission.RECONCILE)
def download(key: int, file_format: str) -> Response:
    _own_or_404(key)
    result, shown = params.choice("result", reconcile.RESULTS), context.shows_prices()
    return download_table(
        lambda connection: reconcile.lines_export(connection, key, result, show_prices=shown),
        f"reconciliation-{key}",
        file_format,
    )


@pages.post("/reconciliations/<id:key>/appeal")
@allow(Permission.ACT_FOR_FIRM)
def appeal(key: int) -> ResponseReturnValue:
    found, submission = _own_or_404(key), request.form.get("submission", "")
    if not re.fullmatch("[0-9a-f]{1,32}", submission):
        abort(400, tr("That form is incomplete. Go back, reload the page, and try again."))
    result, ticked = params.choice("result", reconcile.RESULTS), batches.ticked_numbers("position")
    chosen = reconcile.lines_of(key, result)
    if not batches.wants_all():
        chosen = reconcile.lines_of(key).where(reconcile.line.position.in_(ticked[: sifting.MOST_TO_SIFT]))
    possible, batch = sifted(db(), scope(), windows(), LineRow.fetch_all(db(), chosen), submission)
    if possible.taken and (not batch.taken or possible.fingerprint in request.form.getlist(batches.SEEN)):
        batch = possible  # it may have arrived before the deadline; if not, lodging says so
    back = params.url_with(url_for("reconciliation.show", key=key))
    if (batch.taken or batch.passed) and (question := batches.review(batch, tr("Appeal", context="verb"), back)):
        return question
    positions = [row.position for row in batch.taken]
    try:
        wanted = appeals_for(db(), scope(), found, positions, posted_text("explanation"), submission)
        with received(context.home(), act(), wanted) as arrived, context.write() as connection:
            ids = [lodge(connection, act(), *each) for each in arrived]
    except Refusal as refusal:
        return _page(found, str(refusal)), 422
    flash(trn("{count} appeal lodged.", "{count} appeals lodged.", len(ids)), "good")
    return redirect(url_for("appeals.show", appeal_id=ids[0]) if len(ids) == 1 else url_for("appeals.index"))
