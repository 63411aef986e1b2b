"""The CSD's pages for files: upload, history, and exceptions."""

from collections.abc import Iterator, Sequence
from datetime import date

from flask import Blueprint, Response, abort, redirect, render_template, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy import Connection, select

from app import phrases, wording
from app.features.loading import history, uploads
from app.features.loading.forms import UploadForm
from app.features.loading.overview import missing_days
from app.features.loading.replacement import replaced_by
from app.features.loading.report import Report
from app.features.loading.rows import DOWNLOADABLE, rows_export
from app.features.loading.unload import unload
from app.features.loading.upload_outcome import outcome_of
from app.formats.readers.layouts import TITLES
from app.formats.writers.table import Export
from app.home import Act
from app.ledger import exceptions, open_pairs
from app.ledger.closing import closed_months
from app.ledger.records import ExceptionRow
from app.ledger.tables import pairs
from app.phrases import loads as say
from app.phrases.ledger import missing_in_words
from app.rules.enums import ExceptionKind
from app.rules.missing import Missing
from app.rules.month import Month
from app.rules.pair import Pair
from app.site import context, params
from app.site.accounts.access import act, allow
from app.site.accounts.roles import Permission
from app.site.approvals.proposals import Outcome
from app.site.approvals.proposing import to_proposal
from app.site.context import db
from app.site.downloads import download_table
from app.site.feature import Notice, Payload
from app.storage.job_record import Job
from app.storage.jobs import jobs

pages = Blueprint("loading", __name__)
PAGE_SIZE = 50


def notices() -> Iterator[Notice]:
    if context.scope().is_firm:
        return
    closed = closed_months(db())  # staff closed these despite their gaps
    if missing := [day for day in missing_days() if Month.of(day) not in closed]:
        latest = ", ".join(map(wording.day, missing[-3:]))
        earlier = f" and {len(missing) - 3:,} earlier" * (len(missing) > 3)
        text = f"{wording.count(len(missing), 'business day')} not loaded: {latest}{earlier}"
        yield Notice(text, url_for("loading.index"), urgent=True)
    for kind, count in exceptions.counts(db()).items():
        text = f"{exceptions.KINDS[kind]}: {wording.count(count, 'pair')}"
        yield Notice(text, url_for("loading.exception_list", kind=kind))


def _loads_page(form: UploadForm) -> str:
    kind, page = params.choice("kind", TITLES), params.page_number()
    rows = history.recent_loads(db(), kind, (page - 1) * PAGE_SIZE, PAGE_SIZE + 1)
    recent = select(jobs).where(jobs.c.kind == uploads.KIND).order_by(jobs.c.id.desc()).limit(5)
    return render_template(
        "loading/loads.html",
        form=form,
        loads=rows[:PAGE_SIZE],
        page=page,
        more=len(rows) > PAGE_SIZE,
        kind=kind,
        titles=TITLES,
        missing=missing_days(),
        uploads=[outcome_of(db(), job) for job in Job.fetch_all(db(), recent)],
    )


@pages.get("/loads")
@allow(Permission.OVERSEE)
def index() -> str:
    return _loads_page(UploadForm())


@pages.get("/loads.<any(csv, xlsx):file_format>")
@allow(Permission.OVERSEE)
def download(file_format: str) -> Response:
    return download_table(history.history_export, "loads", file_format)


@pages.get("/loads/<id:load_id>")
@allow(Permission.OVERSEE)
def show(load_id: int) -> str:
    load = history.one_load(db(), load_id) or abort(404)
    return render_template(
        "loading/load.html",
        has_rows=load.kind in DOWNLOADABLE,
        load=load,
        replaced_by=[] if load.withdrawn_at else replaced_by(db(), load),
        report=phrases.from_json(load.report, Report),
        titles=TITLES,
    )


@pages.get("/loads/<id:load_id>/rows.csv")
@allow(Permission.OVERSEE)
def download_rows(load_id: int) -> Response:
    load = history.one_load(db(), load_id)
    if load is None or load.kind not in DOWNLOADABLE:
        abort(404)
    return download_table(lambda connection: rows_export(connection, load), f"load-{load_id}-{load.kind}", "csv")


@pages.post("/loads/<id:load_id>/withdraw")
@allow(Permission.OPERATE)
def withdraw(load_id: int) -> ResponseReturnValue:
    load = history.one_load(db(), load_id) or abort(404)
    return to_proposal("unload", say.TITLE_WITHDRAW(load=load_id, name=load.name), {"load_id": load_id})


def withdraw_approved(connection: Connection, by: Act, payload: Payload) -> Outcome:
    report = unload(connection, by, payload["load_id"])
    lines, warnings = ([phrases.sentence(line) for line in part] for part in (report.lines, report.attention))
    return Outcome(lines, subjects=[f"load:{report.load_id}"], warnings=[*warnings, *report.doubt_lines])


@pages.post("/uploads")
@allow(Permission.OPERATE, max_bytes=uploads.LARGEST)
def upload() -> ResponseReturnValue:
    form = UploadForm()
    if not form.validate_on_submit():
        return _loads_page(form), 422
    job_id = uploads.queue_upload(context.home(), act(), form.upload(), form.file.data.stream)
    return redirect(url_for("loading.upload_status", job_id=job_id))


def _upload_job(job_id: int) -> Job:
    return Job.fetch_first(db(), select(jobs).where(jobs.c.id == job_id, jobs.c.kind == uploads.KIND)) or abort(404)


@pages.get("/uploads/<id:job_id>")
@allow(Permission.OVERSEE)
def upload_status(job_id: int) -> str:
    outcome = outcome_of(db(), _upload_job(job_id))
    hints = outcome.upload.hints
    chosen = {name: getattr(hints, name) or "" for name in ("date_order", "decimal_mark", "encoding")}
    form = UploadForm(data=chosen | {"day": hints.day, "dry_run": outcome.upload.dry_run and outcome.report is None})
    return render_template("loading/upload.html", outcome=outcome, form=form)


@pages.post("/uploads/<id:job_id>/again")
@allow(Permission.OPERATE)
def go_back(job_id: int) -> ResponseReturnValue:
    again = uploads.go_back(context.home(), act(), _upload_job(job_id))
    return redirect(url_for("loading.upload_status", job_id=again))


def _pair_of(row: ExceptionRow) -> Pair | None:
    """A vanished pair is shown as it last stood."""
    day = date.fromisoformat(row.detail) if row.kind == ExceptionKind.VANISHED else row.business_day
    found = open_pairs.stored(
        db(), pairs.c.business_day == day, pairs.c.sss == row.sss, pairs.c.match_id == row.match_id
    )
    return found[0] if found else None


@pages.get("/exceptions")
@allow(Permission.OVERSEE)
def exception_list() -> str:
    counts, page = exceptions.counts(db()), params.page_number()
    kind = params.choice("kind", exceptions.KINDS) or next(
        (k for k in exceptions.KINDS if k in counts), ExceptionKind.NO_REASON
    )
    start = (page - 1) * PAGE_SIZE
    rows: Sequence[object]
    if kind == ExceptionKind.MISSING_DATA:
        found = exceptions.missing_data(db())[start : start + PAGE_SIZE + 1]
        rows = [(row, Missing.of(row.detail), missing_in_words(row.detail)) for row in found]
    else:
        rows = [(row, _pair_of(row)) for row in exceptions.listed(db(), kind, start, PAGE_SIZE + 1)]
    return render_template(
        "loading/exceptions.html",
        kinds=exceptions.KINDS,
        counts=counts,
        kind=kind,
        rows=rows[:PAGE_SIZE],
        page=page,
        more=len(rows) > PAGE_SIZE,
    )


@pages.get("/exceptions.<any(csv, xlsx):file_format>")
@allow(Permission.OVERSEE)
def download_exceptions(file_format: str) -> Response:
    def build(connection: Connection) -> Export:
        rows = (row for kind in exceptions.KINDS for row in exceptions.listed(connection, kind, 0, None))
        return Export("exceptions", ("business_day", "sss", "match_id", "kind", "detail"), rows)

    return download_table(build, "exceptions", file_format)
