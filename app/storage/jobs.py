"""A queue, in the database, for work that is too long for a request. docs/production.md says why it is no library."""

import json
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import IO

from sqlalchemy import Column, Connection, ForeignKey, Integer, LargeBinary, Table, Text, or_, select

from app.errors import Refusal
from app.rules.enums import StoredCode
from app.storage.blobs import PART_BYTES
from app.storage.database import Database
from app.storage.job_record import Job
from app.storage.schema import Code, Id, Moment, id_column, metadata

# A job whose worker has been silent for this long is taken up again, so handlers must be safe to repeat.
LEASE = timedelta(seconds=40)
MOST_ATTEMPTS = 3
_INTERRUPTED = "This was interrupted, and nothing was stored. Start it again."
_GIVEN_UP = f"This was interrupted {MOST_ATTEMPTS} times. Start it again: what is already stored is not stored twice."


class JobState(StoredCode):
    RECEIVING = "RECEIVING"
    QUEUED = "QUEUED"
    RUNNING = "RUNNING"
    DONE = "DONE"
    FAILED = "FAILED"


jobs = Table(
    "jobs",
    metadata,
    id_column(),
    Column("kind", Code, nullable=False),
    Column("payload", Text, nullable=False),
    Column("state", Code, nullable=False, index=True),  # RECEIVING, QUEUED, RUNNING, DONE or FAILED
    Column("progress", Text, nullable=False, default=""),
    Column("result", Text),
    Column("attempts", Integer, nullable=False, default=0),
    Column("created_at", Moment, nullable=False),
    Column("created_by", Text, nullable=False),
    Column("heard_at", Moment, nullable=False),  # by the real clock, also in a sandbox
)

job_files = Table(
    "job_files",
    metadata,
    Column("job_id", Id, ForeignKey("jobs.id"), primary_key=True),
    Column("part", Integer, primary_key=True),
    Column("data", LargeBinary, nullable=False),
)


def add(connection: Connection, kind: str, payload: object, by: str, at: datetime, state: str = JobState.QUEUED) -> int:
    values = {
        "kind": kind,
        "payload": json.dumps(payload),
        "state": state,
        "created_at": at,
        "created_by": by,
    }
    return connection.execute(
        jobs.insert().values(**values, heard_at=datetime.now(UTC)).returning(jobs.c.id)
    ).scalar_one()


def add_with_file(database: Database, kind: str, payload: object, by: str, at: datetime, file: IO[bytes]) -> int:
    job_id = receive_file(database, kind, payload, by, at, file)
    with database.write(serial=False) as connection:
        database.before_action(connection)
        queue_received(connection, job_id)
    return job_id


def receive_file(database: Database, kind: str, payload: object, by: str, at: datetime, file: IO[bytes]) -> int:
    """A job that is not yet queued. The file goes in part by part, so that a large one never holds up other writers."""
    with database.write(serial=False) as connection:
        job_id = add(connection, kind, payload, by, at, JobState.RECEIVING)
    for number, part in enumerate(iter(lambda: file.read(PART_BYTES), b"")):
        with database.write(serial=False) as connection:
            _go_on_receiving(connection, job_id)
            connection.execute(job_files.insert().values(job_id=job_id, part=number, data=part))
    return job_id


def queue_received(connection: Connection, job_id: int) -> None:
    _go_on_receiving(connection, job_id, state=JobState.QUEUED)


def _go_on_receiving(connection: Connection, job_id: int, **values: object) -> None:
    """After a long silence a worker has deleted the first parts, and the rest must not pass for the file."""
    receiving = jobs.update().where(jobs.c.id == job_id, jobs.c.state == JobState.RECEIVING)
    if not connection.execute(receiving.values(**values, heard_at=datetime.now(UTC))).rowcount:
        raise Refusal(_INTERRUPTED)


def file_parts(connection: Connection, job_id: int) -> Iterator[bytes]:
    of_job = job_files.c.job_id == job_id
    for part in connection.scalars(select(job_files.c.part).where(of_job).order_by(job_files.c.part)).all():
        yield connection.execute(select(job_files.c.data).where(of_job, job_files.c.part == part)).scalar_one()


def _update(connection: Connection, job: Job, **values: object) -> bool:
    """False, and no change, if the job has since ended or gone to another worker."""
    held = jobs.update().where(jobs.c.id == job.id, jobs.c.state == job.state, jobs.c.attempts == job.attempts)
    return bool(connection.execute(held.values(**values, heard_at=datetime.now(UTC))).rowcount)


def report(database: Database, job: Job, **values: object) -> None:
    """Says that the job's worker is alive."""
    with database.write(serial=False) as connection:
        _update(connection, job, **values)


def finish(database: Database, job: Job, state: str, result: object) -> None:
    """The job's file is deleted, unless its result has `keeps_file`."""
    with database.write(serial=False) as connection:
        _finish(connection, job, state, result)


def _finish(connection: Connection, job: Job, state: str, result: object) -> None:
    keeps_file = isinstance(result, dict) and result.get("keeps_file")
    if _update(connection, job, state=state, result=json.dumps(result)) and not keeps_file:
        connection.execute(job_files.delete().where(job_files.c.job_id == job.id))


def claim(database: Database) -> Job | None:
    """The oldest job that no living worker has."""
    abandoned = jobs.c.state.in_((JobState.RECEIVING, JobState.RUNNING)) & (jobs.c.heard_at < datetime.now(UTC) - LEASE)
    waiting = select(jobs).where(or_(jobs.c.state == JobState.QUEUED, abandoned)).order_by(jobs.c.id).limit(1)
    with database.read() as connection:
        if Job.fetch_first(connection, waiting) is None:
            return None
    with database.write(serial=False) as connection:
        while job := Job.fetch_first(connection, waiting.with_for_update(skip_locked=True)):
            if job.state == JobState.RECEIVING:
                _finish(connection, job, JobState.FAILED, {"error": _INTERRUPTED})
            elif job.attempts >= MOST_ATTEMPTS:
                _finish(connection, job, JobState.FAILED, {"error": _GIVEN_UP})
            else:
                _update(connection, job, state=JobState.RUNNING, attempts=job.attempts + 1)
                return Job.fetch_first(connection, select(jobs).where(jobs.c.id == job.id))
    return None
