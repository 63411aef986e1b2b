"""Files that the CSD's staff send to be loaded."""

from dataclasses import replace
from datetime import date, datetime
from typing import Annotated

import msgspec
from flask import request
from msgspec import Struct
from sqlalchemy import Connection, select

from app.api import idempotency, paging
from app.api.gate import HEAVY, Group
from app.api.paging import Page, Paged
from app.api.problems import Failure, FileFault
from app.api.resources.files import FileForm
from app.api.shapes import GivenDay, Id, build, doc, one_of
from app.features.loading import history, uploads
from app.features.loading.records import LoadRow
from app.features.loading.report import Report
from app.features.loading.upload_outcome import outcome_of
from app.site import context
from app.site.accounts.access import act
from app.site.accounts.roles import Permission
from app.site.context import db
from app.site.forms import upload_name
from app.storage import jobs
from app.storage.job_record import Job
from app.storage.loads import loads

_WAIT_SECONDS = 300  # longer than other requests, since the file before it may well be loading
api = Group("Loading files")
_STATUSES = {
    "QUEUED": "It waits for the worker",
    "RUNNING": "It is being loaded",
    "LOADED": "It is stored, and its penalties are calculated",
    "CHECKED": "A dry run found no fault",
    "SKIPPED": "It had been loaded before",
    "PROPOSED": "It does more than add a new day's data, so it awaits a second staff user in the portal",
    "DECLINED": "It was proposed but not approved, and nothing was stored. `error` says why",
    "REFUSED": "It has faults, and nothing was stored",
    "FAILED": "It could not be loaded, and nothing was stored",
}


class Upload(Struct):
    id: int
    name: str
    uploaded_at: datetime
    uploaded_by: str
    status: Annotated[str, one_of(_STATUSES)]
    progress: Annotated[str | None, doc("While it runs.")]
    load_id: int | None
    proposal_id: int | None
    lines: Annotated[list[str], doc("What was read and charged.")]
    attention: Annotated[list[str], doc("What staff should look at.")]
    notices: list[str]
    faults: Annotated[list[FileFault], doc("The first of them.")]
    fault_count: int
    error: str | None
    mapping: Annotated[str | None, doc("For a header that is not known, a mapping to start from, as TOML.")]


class Load(Struct):
    id: int
    kind: str
    name: str
    digest: Annotated[str, doc("SHA-256 of the unpacked file.")]
    row_count: int
    first_day: date | None
    last_day: date | None
    loaded_at: datetime
    loaded_by: str
    withdrawn_at: datetime | None


class NewUpload(FileForm, kw_only=True):
    dry_run: Annotated[bool, doc("Only check it.")] = False
    replace: Annotated[bool, doc("Load it even if it was loaded before, or drops pairs of a loaded day.")] = False
    day: Annotated[GivenDay | None, doc("For instructions or prices that have no column for their day.")] = None


def _upload(connection: Connection, job_id: int) -> Upload:
    query = select(jobs.jobs).where(jobs.jobs.c.id == job_id, jobs.jobs.c.kind == uploads.KIND)
    if (job := Job.fetch_first(connection, query)) is None:
        raise Failure(404)
    found = outcome_of(connection, job)
    result, report, error = found.result, found.report or Report("", ""), found.result.get("error")
    outcome = report.outcome.upper() or ("REFUSED" if "faults" in result else "FAILED" if error else "PROPOSED")
    if found.proposal and found.not_approved:
        outcome, error = "DECLINED", f"{found.not_approved}. {found.proposal.note}".strip()
    return build(
        Upload,
        report,
        id=job.id,
        name=found.upload.name,
        uploaded_at=job.created_at,
        uploaded_by=job.created_by,
        status={"RECEIVING": "QUEUED", "DONE": outcome}.get(job.state, job.state),
        progress=None if result else job.progress,
        proposal_id=result.get("proposal_id"),
        faults=[FileFault(*each) for each in result.get("faults", ())],
        fault_count=result.get("total", 0),
        error=error,
        attention=[report.headline] if report.replaced_by else report.attention,
        mapping=result.get("mapping"),
    )


@api.post("/uploads", Permission.OPERATE, status=202, cost=HEAVY, max_bytes=uploads.LARGEST)
def upload_file(form: NewUpload) -> Upload:
    """Send any file that `load` takes.

    The worker loads it: ask for its status until that is neither QUEUED nor RUNNING.
    """
    database, by = context.home().db.impatient(_WAIT_SECONDS), act()
    hints = replace(form.hints(), day=form.day)
    payload = msgspec.to_builtins(
        uploads.Upload(upload_name(form.file), hints, form.replace, form.dry_run, by_api=True)
    )
    job_id = jobs.receive_file(database, uploads.KIND, payload, by.by, by.at, form.file.stream)

    def action(connection: Connection) -> Upload:
        jobs.queue_received(connection, job_id)
        return _upload(connection, job_id)

    with database.write(serial=idempotency.HEADER in request.headers) as connection:
        return idempotency.once(connection, action)


@api.get("/uploads/<upload_id>", Permission.OVERSEE)
def get_upload(upload_id: Id) -> Upload:
    """Get an upload's status, and then its report or its faults."""
    return _upload(db(), upload_id)


@api.get("/loads", Permission.OVERSEE)
def list_loads(query: Paged) -> Page[Load]:
    """List every file that was loaded, newest first."""
    rows, cursor = paging.rows_of(query, LoadRow, history.all_loads(), loads.c.id, descending=True)
    return Page([build(Load, row) for row in rows], cursor)
