"""The CSD's own pages of the month end. Whatever changes an amount or releases cash goes to a second pair of eyes."""

import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

from flask import Blueprint, Response, abort, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from flask_wtf import FlaskForm

from app import wording
from app.errors import Refusal
from app.features.billing import actions, cash, exports, files, nets, payments, reconciliation, runs, views
from app.features.billing.checklist import CLOSE, checklist
from app.features.billing.forms import CloseForm, CollectForm, FileForm, ReasonForm
from app.features.billing.runs import Done
from app.features.billing.terms import latest_run, runs_of
from app.formats.readers.layouts import Layout
from app.ledger import archive
from app.ledger.closing import closed_months
from app.ledger.differences import open_counts, open_differences
from app.phrases import billing as say
from app.rules.month import Month
from app.rules.timetable import EVENTS, timetable
from app.site import batches, context, params
from app.site.accounts.access import act, allow
from app.site.accounts.roles import Permission
from app.site.approvals import proposals
from app.site.batches import Batch, Noun
from app.site.brand import logo
from app.site.context import db, scope
from app.site.downloads import download_table
from app.site.feature import Notice
from app.site.params import month_or_404
from app.wording import first_few

pages = Blueprint("month_end", __name__, url_prefix="/month-end")
pages.context_processor(views.words)
PAGE_SIZE = 100
_FORM_BYTES = 64 << 10


def _months() -> list[Month]:
    span = archive.loaded_span(db())
    return sorted({*(exports.months_between(*span) if span else ()), *closed_months(db())}, reverse=True)


@pages.get("")
@allow(Permission.OVERSEE)
def index() -> str:
    calendar, closed = context.calendar(), closed_months(db())
    still_open = payments.find(db(), scope(), state=payments.OPEN)
    latest = {month: runs.run_in_force(db(), month) for month in closed}
    return render_template(
        "billing/months.html",
        months={month: timetable(month, calendar) for month in _months()},
        runs=latest,
        stale={month for month, run in latest.items() if runs.outdated(db(), calendar, run, context.now())},
        statuses=Counter((each.month, each.status(calendar, context.now())) for each in still_open),
        differences=open_counts(db()),
    )


def _checklist_page(month: Month, problem: str = "") -> str:
    standing = nets.standing(db(), month, context.now())
    return render_template(
        "billing/checklist.html",
        month=month,
        found=checklist(db(), month, context.now()),
        now=context.now(),
        dates=timetable(month, context.calendar())._asdict(),
        events=EVENTS,
        runs=runs_of(db(), month),
        compared=reconciliation.compare(db(), scope(), month, standing.terms.apart),
        waiting=[each for each in proposals.pending(db(), month) if each.kind in actions.ACTIONS],
        form=CloseForm(),
        file_form=FileForm(formdata=None),
        problem=problem,
    )


def _payments_page(month: Month, problem: str = "") -> str:
    run, found = latest_run(db(), month), payments.of_month(db(), scope(), month)
    pots: dict[tuple[str, str], Counter[tuple[str, str]]] = {}
    for each in found:
        pots.setdefault(each.pot, Counter())[each.direction, each.state] += each.amount
    return render_template(
        "billing/payments.html",
        month=month,
        run=run,
        found=found,
        pots=dict(sorted(pots.items())),
        cash=payments.cash_in_hand(found),
        stale=run and runs.outdated(db(), context.calendar(), run, context.now()),
        waiting=[each for each in proposals.pending(db(), month) if each.kind in actions.ACTIONS],
        collect_form=CollectForm(),
        reason_form=ReasonForm(),
        file_form=FileForm(formdata=None),
        problem=problem,
    )


def _differences_page(month: Month, problem: str = "") -> str:
    found, page = open_differences(db(), month), params.page_number()
    return render_template(
        "billing/differences.html",
        month=month,
        count=len(found),
        found=found[(page - 1) * PAGE_SIZE : page * PAGE_SIZE],
        page=page,
        more=len(found) > page * PAGE_SIZE,
        is_closed=month in closed_months(db()),
        booked_in=Month.of(context.calendar().business_day_of(context.now())),
        waiting=[each for each in proposals.pending(db(), month) if each.kind in actions.ACTIONS],
        form=ReasonForm(),
        problem=problem,
    )


@pages.get("/<month>")
@allow(Permission.OVERSEE)
def show(month: str) -> str:
    return _checklist_page(month_or_404(month))


@pages.get("/<month>/payments")
@allow(Permission.OVERSEE)
def payment_list(month: str) -> str:
    return _payments_page(month_or_404(month))


@pages.get("/<month>/differences")
@allow(Permission.OVERSEE)
def difference_list(month: str) -> str:
    return _differences_page(month_or_404(month))


@pages.get("/<month>/differences.<any(csv, xlsx, json):file_format>")
@allow(Permission.OVERSEE)
def download_differences(month: str, file_format: str) -> Response:
    wanted, seen, now = month_or_404(month), scope(), context.now()
    return download_table(
        lambda connection: exports.differences_export(connection, seen, wanted.first, wanted.last, now),
        f"differences-{wanted}",
        file_format,
    )


def _submit(
    month: Month, form: FlaskForm, page: Callable[[Month, str], str], go: Callable[[], str]
) -> ResponseReturnValue:
    """`go` acts, and gives the address to go on to. A refusal shows the page again, with what was typed."""
    if not form.validate():
        return page(month, " ".join(error for errors in form.errors.values() for error in errors)), 422
    try:
        return redirect(go())
    except Refusal as refusal:
        return page(month, str(refusal)), 409


def _propose(kind: str, title: str, month: Month, **payload: object) -> str:
    proposal_id = proposals.propose(context.home(), act(), kind, title, {"month": str(month), **payload})
    return url_for("approvals.show", proposal_id=proposal_id)


def _record(back_to: str, action: Callable[..., Done], month: Month, *arguments: object) -> str:
    with context.write() as connection:
        done = action(connection, act(), month, *arguments)
    text = first_few(done.lines, 3, "; ")
    flash(f"{text[0].upper()}{text[1:]}.", "good")
    return url_for(back_to, month=month)


def _uploaded(form: FileForm, *layouts: Layout) -> files.Table:
    with tempfile.TemporaryDirectory() as folder:
        form.file.data.save(path := Path(folder) / "upload")
        return files.read(path, form.file_name(), layouts, form.hints())


@pages.post("/<month>/close")
@allow(Permission.OPERATE)
def close(month: str) -> ResponseReturnValue:
    wanted, form = month_or_404(month), CloseForm()
    override = (form.override.data or "").strip() or None
    return _submit(
        wanted, form, _checklist_page, lambda: _propose(CLOSE, say.TITLE_CLOSE(month=wanted), wanted, override=override)
    )


@pages.post("/<month>/reconcile")
@allow(Permission.OPERATE, max_bytes=files.LARGEST + _FORM_BYTES)
def reconcile(month: str) -> ResponseReturnValue:
    wanted, form = month_or_404(month), FileForm()

    def go() -> str:
        table = _uploaded(form, files.CSD_TOTALS, files.CCP_REPORT)
        return _record("month_end.show", reconciliation.file_report, wanted, table)

    return _submit(wanted, form, _checklist_page, go)


@pages.post("/<month>/collect")
@allow(Permission.OPERATE)
def collect(month: str) -> ResponseReturnValue:
    wanted, form, references = month_or_404(month), CollectForm(), request.form.getlist("reference")
    if references:
        states = {each.reference: each.state for each in payments.of_month(db(), scope(), wanted)}
        reasons: dict[str | None, str | None] = {
            payments.OPEN: None,
            payments.SETTLED: "is already collected",
            None: "is no payment of this month",
        }
        batch = Batch(Noun("payment", "payments"), lambda reference: reference[:40], sorted(set(references)))
        batch = batch.sift(lambda reference: reasons.get(states.get(reference), "is cancelled"))
        back = url_for("month_end.payment_list", month=wanted)
        if batch.taken and (question := batches.review(batch, "Record as collected", back)):
            return question
        references = batch.taken or references  # of which collecting says why not
    return _submit(
        wanted,
        form,
        _payments_page,
        lambda: _record("month_end.payment_list", cash.collect, wanted, references, form.value_date.data),
    )


@pages.post("/<month>/collections")
@allow(Permission.OPERATE, max_bytes=files.LARGEST + _FORM_BYTES)
def upload_collections(month: str) -> ResponseReturnValue:
    wanted, form = month_or_404(month), FileForm()
    return _submit(
        wanted,
        form,
        _payments_page,
        lambda: _record("month_end.payment_list", files.load_collections, wanted, _uploaded(form, files.COLLECTIONS)),
    )


@pages.post("/<month>/uncollect")
@allow(Permission.OPERATE)
def uncollect(month: str) -> ResponseReturnValue:
    wanted, form, reference = month_or_404(month), ReasonForm(), request.form.get("reference", "")
    return _submit(
        wanted,
        form,
        _payments_page,
        lambda: _record("month_end.payment_list", cash.uncollect, wanted, reference, form.reason.data),
    )


@pages.post("/<month>/distribute")
@allow(Permission.OPERATE)
def distribute(month: str) -> ResponseReturnValue:
    wanted = month_or_404(month)
    title = say.TITLE_DISTRIBUTE(month=wanted)
    return _submit(wanted, FlaskForm(), _payments_page, lambda: _propose(actions.DISTRIBUTE, title, wanted))


@pages.post("/<month>/<any(cancel, reissue):step>")
@allow(Permission.OPERATE)
def revise(month: str, step: str) -> ResponseReturnValue:
    wanted, form = month_or_404(month), ReasonForm()
    kind = actions.CANCEL if step == "cancel" else actions.REISSUE
    title = say.TITLE_RUN[step](month=wanted)
    return _submit(wanted, form, _payments_page, lambda: _propose(kind, title, wanted, reason=form.reason.data))


@pages.post("/<month>/adjust")
@allow(Permission.OPERATE)
def adjust(month: str) -> ResponseReturnValue:
    wanted, form, waive = month_or_404(month), ReasonForm(), request.form.get("how") == "waive"
    cases = None if request.form.get("all") else batches.ticked_numbers("case")
    if cases and form.validate():
        still_open = {each.row.case_id for each in open_differences(db(), wanted)}
        batch = Batch(Noun("difference", "differences"), lambda case: f"Case {case}", cases)
        batch = batch.sift(lambda case: None if case in still_open else "is booked, waived or corrected back already")
        back = url_for("month_end.difference_list", month=wanted)
        if batch.taken and (
            question := batches.review(batch, "Propose to waive" if waive else "Propose to book", back)
        ):
            return question
        cases = batch.taken or cases

    def go() -> str:
        if cases == []:
            raise Refusal("Choose at least one difference.")
        title = (say.TITLE_WAIVE if waive else say.TITLE_BOOK)(month=wanted)
        return _propose(actions.ADJUST, title, wanted, reason=form.reason.data, cases=cases, waive=waive)

    return _submit(wanted, form, _differences_page, go)


@pages.post("/logo")
@allow(Permission.OPERATE, max_bytes=logo.LARGEST + _FORM_BYTES)
def upload_logo() -> ResponseReturnValue:
    if not (form := FileForm()).validate():
        abort(400, "Choose a PNG or JPEG file. Nothing was changed.")
    with context.write() as connection:
        logo.set_logo(connection, act(), form.file.data.read())
    flash("The logo is stored. Pages, mail and statements issued from now on show it.", "good")
    return redirect(url_for("settings.index"))


def notices() -> Iterator[Notice]:
    calendar, now, closed = context.calendar(), context.now(), closed_months(db())
    due = [
        month
        for month in reversed(_months())
        if month not in closed and now > calendar.day_end(timetable(month, calendar).adjustments)
    ]
    if due:
        report, others = timetable(due[0], calendar).report, f", as can {len(due) - 1} more" * (len(due) > 1)
        text = f"{due[0].name} can be closed{others}; its monthly report is due on {wording.day(report)}"
        yield Notice(text, url_for("month_end.show", month=due[0]), context.today() >= report)
    still_open = payments.find(db(), scope(), state=payments.OPEN)
    for month in sorted(closed):
        url = url_for("month_end.payment_list", month=month)
        if stale := runs.outdated(db(), calendar, runs.run_in_force(db(), month), now):
            yield Notice(f"Reissue the payments of {month.name}: {'; '.join(stale.reasons)}", url, True)
        today = [each for each in still_open if each.month == str(month) and each.payment_date <= context.today()]
        if late := {each.participant for each in today if each.status(calendar, now) == "LATE"}:
            yield Notice(f"{wording.count(len(late), 'participant')} late in paying for {month.name}", url, True)
        elif today:
            yield Notice(f"{wording.count(len(today), 'payment')} of {month.name} to collect or distribute", url)
    for month, number in sorted(open_counts(db()).items()):
        text = f"{wording.count(number, 'difference')} in {month.name}, which is closed, to book or waive"
        yield Notice(text, url_for("month_end.difference_list", month=month))
