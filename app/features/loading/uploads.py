"""Files that staff upload: stored with a job, and loaded by the worker."""

import json
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO

import msgspec
from sqlalchemy import Connection, select

from app import phrases
from app.errors import Refusal
from app.features.loading.load import Loader, Prepared, commit
from app.features.loading.report import Report
from app.formats.readers.faults import BadFile
from app.formats.readers.grid import Hints
from app.home import Act, Home
from app.ledger import rehearsal
from app.phrases import loads as say
from app.site.approvals.proposals import Outcome, Run, pending, propose
from app.site.approvals.watch import Watch
from app.site.feature import Payload, Progress
from app.storage import jobs
from app.storage.job_record import Job
from app.storage.jobs import JobState

KIND = "upload"
LARGEST = 512 << 20


class Upload(msgspec.Struct, frozen=True):
    name: str
    hints: Hints = msgspec.field(default_factory=Hints)
    replace: bool = False
    dry_run: bool = False


def queue_upload(home: Home, act: Act, upload: Upload, file: IO[bytes]) -> int:
    return jobs.add_with_file(home.db, KIND, msgspec.to_builtins(upload), act.by, act.at, file)


def upload_of(job: Job) -> Upload:
    return msgspec.convert(json.loads(job.payload), Upload)


@contextmanager
def uploaded_file(home: Home, job_id: int) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "upload"
        with home.db.read() as connection, path.open("wb") as file:
            file.writelines(jobs.file_parts(connection, job_id))
        yield path


class _NeedsApproval(Exception):
    pass


def run_upload(home: Home, job: Job, progress: Progress) -> object:
    """A file that only brings a new day's data is loaded at once. With any other effect, it is proposed."""
    upload = upload_of(job)
    loader = Loader(home, job.created_by, upload.hints, upload.replace, upload.dry_run, progress)
    with uploaded_file(home, job.id) as path:
        try:
            ready = loader.load(path, upload.name) if upload.dry_run else loader.prepare(path, upload.name)
        except BadFile as refusal:
            return {"faults": refusal.faults, "total": refusal.total, "mapping": refusal.mapping}
    if isinstance(ready, Report):
        return {"report": msgspec.to_builtins(ready, enc_hook=str)}
    progress("storing and calculating")
    act = home.act(job.created_by)
    try:
        return {"report": msgspec.to_builtins(_add_now(home, act, ready, upload), enc_hook=str)}
    except _NeedsApproval:
        payload = {"job_id": job.id, "upload": upload}
        proposal_id = propose(home, act, KIND, say.TITLE_LOAD(name=upload.name), payload, _loading(ready, upload))
        return {"proposal_id": proposal_id, "keeps_file": True}


def _add_now(home: Home, act: Act, ready: Prepared, upload: Upload) -> Report:
    """Whether it needs approval shows on a snapshot, but for a new day that changes a later day's penalties."""
    add = partial(_add, act=act, ready=ready, upload=upload)
    if not ready.days:
        return rehearsal.carry_out(home.db, add)
    with home.db.read() as connection:
        if ready.days.compare(connection):
            raise _NeedsApproval
    with home.db.write() as connection:  # its first day is calculated already
        return add(connection)


def _add(connection: Connection, act: Act, ready: Prepared, upload: Upload) -> Report:
    watch = Watch(connection, act)
    report = commit(connection, act, ready, replace=upload.replace)
    if not watch.only_added_new_days():
        raise _NeedsApproval
    return report


def _loading(ready: Prepared, upload: Upload) -> Run:
    def run(connection: Connection, act: Act, _payload: Payload) -> Outcome:
        report = commit(connection, act, ready, replace=upload.replace)
        if report.outcome == "skipped":
            raise Refusal(f"This file is already loaded, as load {report.load_id}.")
        return Outcome(
            [*map(phrases.sentence, report.lines), *(say.DOUBTFUL(doubt=line) for line in report.doubt_lines)],
            warnings=[*map(phrases.sentence, report.attention), *(say.NOTICE(notice=each) for each in report.notices)],
        )

    return run


def approved_upload(home: Home, payload: Payload) -> Run:
    upload = msgspec.convert(payload["upload"], Upload)
    with uploaded_file(home, payload["job_id"]) as path:
        ready = Loader(home, "", upload.hints, replace=True).prepare(path, upload.name)
    assert isinstance(ready, Prepared)
    return _loading(ready, upload)


def discard_decided_files(home: Home) -> None:
    """An upload's file is kept only while its proposal is pending."""
    files = jobs.job_files.c
    with home.db.read() as connection:
        held = select(jobs.jobs.c.id).where(
            jobs.jobs.c.id.in_(select(files.job_id)), jobs.jobs.c.state == JobState.DONE
        )
        done = set(connection.scalars(held.where(jobs.jobs.c.kind == KIND)))
        done -= (
            {json.loads(each.payload)["job_id"] for each in pending(connection) if each.kind == KIND} if done else set()
        )
    if done:
        with home.db.write(serial=False) as connection:
            connection.execute(jobs.job_files.delete().where(files.job_id.in_(done)))
