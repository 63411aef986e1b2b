"""Files that staff upload: stored with a job, and loaded by the worker."""

import json
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import IO

import msgspec
from sqlalchemy import Connection, select

from app import advice, phrases
from app.errors import Refusal
from app.features.loading.load import Loader, Prepared, WouldDropPairs, commit
from app.features.loading.report import Report
from app.formats.readers.faults import BadFile
from app.formats.readers.grid import Hints
from app.home import Act, Home
from app.ledger import archive, rehearsal
from app.phrases import loads as say
from app.site.approvals.proposals import Outcome, Run, pending, propose
from app.site.approvals.watch import Watch
from app.site.feature import Payload, Progress
from app.storage import jobs
from app.storage.job_record import Job
from app.storage.jobs import JobState

KIND = "upload"
LARGEST = 512 << 20
KEPT_TO_GO_BACK = timedelta(days=1)  # a file that was loaded before, and has been replaced since
_FEW_PAIRS = 20


class Upload(msgspec.Struct, frozen=True):
    name: str
    hints: Hints = msgspec.field(default_factory=Hints)
    replace: bool = False
    dry_run: bool = False
    by_api: bool = False


def queue_upload(home: Home, act: Act, upload: Upload, file: IO[bytes]) -> int:
    return jobs.add_with_file(home.db, KIND, msgspec.to_builtins(upload), act.by, act.at, file)


def go_back(home: Home, act: Act, job: Job) -> int:
    """Queues a skipped file again, now to replace what replaced it."""
    with uploaded_file(home, job.id) as path, path.open("rb") as file:
        if "report" not in json.loads(job.result or "{}") or not path.stat().st_size:
            raise Refusal("That file is no longer kept. Upload it again.")
        return queue_upload(home, act, msgspec.structs.replace(upload_of(job), replace=True, by_api=False), file)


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
    with advice.given_to("api" if upload.by_api else "page"):
        return _load_or_propose(home, job, upload, progress)


def _load_or_propose(home: Home, job: Job, upload: Upload, progress: Progress) -> object:
    loader = Loader(home, job.created_by, upload.hints, upload.replace, upload.dry_run, progress)
    with uploaded_file(home, job.id) as path:
        try:
            ready = loader.load(path, upload.name) if upload.dry_run else loader.prepare(path, upload.name)
        except BadFile as refusal:
            return {"faults": refusal.faults, "total": refusal.total, "mapping": refusal.mapping}
    if isinstance(ready, Report):
        keeps_file = bool(ready.replaced_by)
        return {"report": msgspec.to_builtins(ready, enc_hook=str), "keeps_file": keeps_file}
    progress("storing and calculating")
    act = home.act(job.created_by)
    try:
        return {"report": msgspec.to_builtins(_add_now(home, act, ready, upload), enc_hook=str)}
    except _NeedsApproval:
        payload = {"job_id": job.id, "upload": upload}
    try:
        proposal_id = propose(home, act, KIND, say.TITLE_LOAD(name=upload.name), payload, _loading(ready, upload))
    except WouldDropPairs as refusal:
        return {"error": str(refusal), "pairs": _pairs_to_correct(home, ready)}
    return {"proposal_id": proposal_id, "digest": ready.parsed.digest, "keeps_file": True}


def _pairs_to_correct(home: Home, ready: Prepared) -> list[tuple[str, str, str]]:
    """Of a file so short that it was probably meant as a correction: each loaded pair's day, system and match id."""
    rows = ready.parsed.rows.select("business_day", "sss", "match_id")
    with home.db.read() as connection:
        return [
            (str(day), sss, match_id)
            for day, sss, match_id in (rows.rows() if rows.height <= _FEW_PAIRS else ())
            if archive.one_pair(connection, sss, match_id, day, day)
        ]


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
    """An upload's file is kept only while its proposal is pending, or while staff may go back to it."""
    files = jobs.job_files.c
    with home.db.read() as connection:
        held = select(jobs.jobs).where(jobs.jobs.c.id.in_(select(files.job_id)), jobs.jobs.c.state == JobState.DONE)
        done = {
            job.id
            for job in Job.fetch_all(connection, held.where(jobs.jobs.c.kind == KIND))
            if "proposal_id" in json.loads(job.result or "{}") or home.now() - job.created_at > KEPT_TO_GO_BACK
        }
        done -= (
            {json.loads(each.payload)["job_id"] for each in pending(connection) if each.kind == KIND} if done else set()
        )
    if done:
        with home.db.write(serial=False) as connection:
            connection.execute(jobs.job_files.delete().where(files.job_id.in_(done)))
