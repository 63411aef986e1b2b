"""Uploading the old system's penalties, and reading the comparison."""

import tempfile
from decimal import Decimal
from pathlib import Path

from flask import Blueprint, Response, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from flask_wtf import FlaskForm
from flask_wtf.file import FileRequired, MultipleFileField
from wtforms.validators import InputRequired

from app.errors import Refusal
from app.features.loading.forms import FileForm
from app.features.parallel_run import runs, sign_off, to_ask
from app.features.parallel_run.compare import compare_files, parse_tolerance
from app.features.parallel_run.on_t2s import check_t2s
from app.features.parallel_run.outcome import NOT_AGREED, RESULTS, Net, Outcome, Wanted, nets_export
from app.features.parallel_run.runs import Run
from app.features.reconciliation.findings import ALL_CAUSES
from app.features.t2s import asking
from app.formats.readers.faults import BadFile
from app.formats.readers.limits import in_words
from app.formats.writers import pdf
from app.ledger.ranking import EuroValues
from app.phrases import requests as say
from app.rules import codes, identifiers
from app.rules.month import Month
from app.site import batches, context, params
from app.site.accounts.access import act, allow
from app.site.accounts.roles import Permission
from app.site.approvals.proposing import to_proposal
from app.site.batches import Batch, Noun
from app.site.context import db
from app.site.downloads import download_bytes, download_table
from app.site.forms import ParsedField, text_area, upload_name

pages = Blueprint("parallel_run", __name__)
LARGEST_UPLOAD, PAGE_SIZE, RUNS_A_PAGE = 30 << 20, 100, 20


class CheckForm(FlaskForm):
    month = ParsedField(
        "Month", Month.parse, InputRequired("Choose a month."), render_kw={"type": "month", "placeholder": "YYYY-MM"}
    )
    tolerance = ParsedField(
        "Tolerance",
        parse_tolerance,
        default="0",
        description="Amounts this close count as agreed, in each penalty's currency. For example, 0.01.",
    )


class CompareForm(FileForm, CheckForm):
    file = MultipleFileField(
        "The old system's penalties",
        [FileRequired("Choose at least one file.")],
        description=f"CSV, XLSX, semt.044 or MT537. One file or several, up to {in_words(LARGEST_UPLOAD)} in all.",
    )


class AskForm(FlaskForm):
    late_reason = text_area("Reason for deciding late", longest=500)


def _index(form: CompareForm | None = None, check: CheckForm | None = None, refusal: Refusal | None = None) -> str:
    page, month = params.page_number(), str(Month.of(context.today()).plus(-1))
    earlier = runs.latest(db(), offset=(page - 1) * RUNS_A_PAGE, limit=RUNS_A_PAGE + 1)
    return render_template(
        "parallel_run/index.html",
        form=form or CompareForm(formdata=None, month=month),
        check=check or CheckForm(formdata=None, prefix="t2s", month=month),
        refusal=refusal,
        bad_file=refusal if isinstance(refusal, BadFile) else None,
        earlier=earlier[:RUNS_A_PAGE],
        page=page,
        more=len(earlier) > RUNS_A_PAGE,
    )


@pages.get("/parallel-runs")
@allow(Permission.OVERSEE)
def index() -> str:
    return _index()


@pages.post("/parallel-runs")
@allow(Permission.OPERATE, max_bytes=LARGEST_UPLOAD)
def upload() -> ResponseReturnValue:
    form = CompareForm()
    if not form.validate_on_submit():
        return _index(form), 422
    try:
        with tempfile.TemporaryDirectory() as folder:
            files = [(Path(folder, str(number)), upload_name(file)) for number, file in enumerate(form.file.data)]
            for (path, _), file in zip(files, form.file.data, strict=True):
                file.save(path)
            tolerance = form.tolerance.value or Decimal(0)
            comparison = compare_files(context.home(), files, form.month.value, tolerance, form.hints())
        with context.write() as connection:
            run = runs.keep(connection, act(), comparison)
    except Refusal as refusal:
        return _index(form, refusal=refusal), 422
    return redirect(url_for(".show", number=run.id, result=NOT_AGREED if run.agreed < run.penalties else None))


@pages.post("/parallel-runs/t2s")
@allow(Permission.OPERATE)
def check() -> ResponseReturnValue:
    form = CheckForm(prefix="t2s")
    if not form.validate_on_submit():
        return _index(check=form), 422
    try:
        comparison = check_t2s(db(), form.month.value, form.tolerance.value or Decimal(0))
    except Refusal as refusal:
        return _index(check=form, refusal=refusal), 422
    with context.write() as connection:
        run = runs.keep(connection, act(), comparison)
    return redirect(url_for(".what_to_ask" if run.agreed < run.penalties else ".show", number=run.id))


def _run_or_404(number: int) -> Run:
    return runs.find(db(), number) or abort(404)


def _chosen(outcome: Outcome) -> tuple[Wanted, Outcome]:
    wanted = Wanted(
        params.choice("result", [NOT_AGREED, *RESULTS]),
        params.choice("cause", ALL_CAUSES),
        params.bic("participant"),
        params.param("currency", identifiers.currency),
        params.choice("type", codes.PENALTY_TYPES),
        params.day(),
        params.text("q"),
    )
    found = outcome.where(wanted)
    by_size = params.choice("sort", ("day", "largest")) == "largest"
    return wanted, found.largest_first(EuroValues(db())) if by_size else found


def _render(template: str, run: Run, outcome: Outcome, **values: object) -> str:
    return render_template(
        template, run=run, is_outdated=run.is_outdated(db()), results=RESULTS, counts=outcome.counts(), **values
    )


@pages.get("/parallel-runs/<id:number>")
@allow(Permission.OVERSEE)
def show(number: int) -> str:
    run, page = _run_or_404(number), params.page_number()
    outcome = run.outcome(db())
    (wanted, found), nets = _chosen(outcome), outcome.nets()
    return _render(
        "parallel_run/penalties.html",
        run,
        outcome,
        wanted=wanted,
        cause_names=ALL_CAUSES,
        causes=outcome.causes(),
        participants=sorted({(net.participant, context.names().get(net.participant, net.participant)) for net in nets}),
        currencies=sorted({net.currency for net in nets}),
        found=found,
        own_nets=[net for net in found.nets() if net.participant == wanted.participant] if wanted.participant else [],
        rows=list(found.rows((page - 1) * PAGE_SIZE, PAGE_SIZE)),
        page=page,
        more=len(found) > page * PAGE_SIZE,
    )


@pages.get("/parallel-runs/<id:number>.<any(csv, xlsx):file_format>")
@allow(Permission.OVERSEE)
def download(number: int, file_format: str) -> Response:
    run = _run_or_404(number)
    _, found = _chosen(run.outcome(db()))
    table = to_ask.detailed_export(found) if run.is_of_t2s else found.export(detailed=True)
    return download_table(lambda _connection: table, f"parallel-run-{number}", file_format)


def _requests(number: int, *, proposing: bool) -> ResponseReturnValue:
    run, page, form, problem = _run_or_404(number), params.page_number(), AskForm(), None
    if not run.is_of_t2s:
        return redirect(url_for(".show", number=number))
    outcome = run.outcome(db())
    found = to_ask.proposed(db(), outcome)
    possible, ticked = [each.wish for each in found if each.is_open], set(request.form.getlist("reference"))
    if proposing and form.validate():
        try:
            if not (wishes := [each for each in possible if "all" in request.form or each.reference in ticked]):
                raise Refusal("Tick at least one penalty that has no request yet.")
            gone = sorted(ticked - {each.reference for each in wishes})
            batch = Batch(Noun("request", "requests"), lambda wish: wish.reference, wishes)
            batch.pass_over(gone, "has a request already, or needs none")
            if question := batches.review(batch, "Propose", params.url_with()):
                return question
            return to_proposal(asking.ASK, say.TITLE(count=len(wishes)), asking.Wishes(wishes, form.late_reason.data))
        except Refusal as refusal:
            problem = str(refusal)
    shown = _render(
        "parallel_run/to_ask.html",
        run,
        outcome,
        rows=found[(page - 1) * PAGE_SIZE : page * PAGE_SIZE],
        count=len(found),
        open_count=len(possible),
        others=run.penalties - run.agreed - len(found),
        page=page,
        more=len(found) > page * PAGE_SIZE,
        form=form,
        problem=problem,
    )
    return shown, 422 if proposing else 200


@pages.get("/parallel-runs/<id:number>/requests")
@allow(Permission.OVERSEE)
def what_to_ask(number: int) -> ResponseReturnValue:
    return _requests(number, proposing=False)


@pages.post("/parallel-runs/<id:number>/requests")
@allow(Permission.OPERATE)
def ask(number: int) -> ResponseReturnValue:
    return _requests(number, proposing=True)


@pages.get("/parallel-runs/<id:number>/nets")
@allow(Permission.OVERSEE)
def nets(number: int) -> str:
    run = _run_or_404(number)
    outcome = run.outcome(db())
    return _render("parallel_run/nets.html", run, outcome, nets=_chosen_nets(outcome), sums=outcome.sums())


def _chosen_nets(outcome: Outcome) -> list[Net]:
    currency = params.param("currency", identifiers.currency)
    only_differing = params.choice("nets", ["differing"])
    found = [
        net for net in outcome.nets() if currency in (None, net.currency) and (net.difference or not only_differing)
    ]
    by_size = params.choice("sort", ("participant", "largest")) == "largest"
    values = EuroValues(db())
    return sorted(found, key=lambda net: -abs(values.of(net.difference, net.currency))) if by_size else found


@pages.get("/parallel-runs/<id:number>/nets.<any(csv, xlsx):file_format>")
@allow(Permission.OVERSEE)
def download_nets(number: int, file_format: str) -> Response:
    found = _chosen_nets(_run_or_404(number).outcome(db()))
    return download_table(lambda _connection: nets_export(found), f"parallel-run-{number}-nets", file_format)


@pages.get("/parallel-runs/<id:number>.pdf")
@allow(Permission.OVERSEE)
def report(number: int) -> Response:
    document = sign_off.report(db(), _run_or_404(number), context.now())
    return download_bytes(document, f"parallel-run-{number}.pdf", pdf.MEDIA_TYPE)
