"""All of a month's statements as a ZIP.

The worker makes them a few to a job, and each job queues the next. So its memory stays flat, and a firm with thousands
of clients holds up none of the CSD's loads.
"""

import json
from collections import Counter
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, Connection, select

from app.errors import Refusal
from app.features.clients import statement, totals
from app.features.clients.tables import client_bundle_files, client_bundles
from app.features.clients.totals import By, Sheet, Split
from app.formats.writers.zipped import ZipStream
from app.home import Act, Home
from app.language import ENGLISH, Language, speaking, tr
from app.rules.month import Month
from app.storage import jobs
from app.storage.database import Database
from app.storage.job_record import Job
from app.storage.jobs import JobState
from app.storage.records import Record
from app.storage.scope import EVERYONE, Scope

KIND = "client_statements"
A_JOB, MOST_STATEMENTS = 50, 5000
KEPT = timedelta(days=7)
MAKING, READY, OUT_OF_DATE, FAILED = "MAKING", "READY", "OUT_OF_DATE", "FAILED"
b, f = client_bundles.c, client_bundle_files.c


class Bundle(Record):
    id: int
    participant: str
    accounts: str
    month: str
    split_by: By
    language: str
    stamp: str
    total: int
    made: int
    job_id: int
    asked_at: datetime
    job_state: str


def _accounts(split: Split) -> str:
    return json.dumps(None if split.accounts is None else sorted(split.accounts))


def _first(connection: Connection, scope: Scope, *conditions: ColumnElement[bool]) -> Bundle | None:
    query = select(client_bundles, jobs.jobs.c.state.label("job_state")).join(jobs.jobs, jobs.jobs.c.id == b.job_id)
    return Bundle.fetch_first(connection, query.where(scope.sees((b.participant, None)), *conditions))


def find(connection: Connection, split: Split, language: Language = ENGLISH) -> Bundle | None:
    """Colleagues share one only if they read the same language, and may see the very same accounts."""
    same = (b.accounts == _accounts(split), b.month == str(split.month), b.split_by == split.by)
    return _first(connection, Scope.of(split.participant), *same, b.language == language.code)


def state(bundle: Bundle, sheet: Sheet) -> str:
    if bundle.job_state != JobState.DONE:
        return FAILED if bundle.job_state == JobState.FAILED else MAKING
    return READY if bundle.stamp == sheet.stamp else OUT_OF_DATE


def ready(connection: Connection, sheet: Sheet, language: Language = ENGLISH) -> Bundle | None:
    found = find(connection, sheet.split, language)
    return found if found and state(found, sheet) == READY else None


def ask_for(connection: Connection, act: Act, sheet: Sheet, language: Language = ENGLISH) -> None:
    """Nothing happens if the ZIP is ready, or is being made."""
    split, earlier = sheet.split, find(connection, sheet.split, language)
    if earlier and state(earlier, sheet) in (MAKING, READY):
        return
    if not sheet.shares:
        raise Refusal(tr("{month} has no penalties, so there are no statements to make.", month=split.month.name))
    if (total := len(sheet.by_holder)) > MOST_STATEMENTS:
        raise Refusal(
            tr(
                "A ZIP holds up to {most:,} statements, and this one would have {count:,}. Download them one by one.",
                most=MOST_STATEMENTS,
                count=total,
            )
        )
    if earlier:
        _discard(connection, earlier.id)
    connection.execute(
        client_bundles.insert().values(
            participant=split.participant,
            accounts=_accounts(split),
            month=str(split.month),
            split_by=split.by,
            language=language.code,
            stamp=sheet.stamp,
            total=total,
            made=0,
            job_id=jobs.add(connection, KIND, None, act.by, act.at),
            asked_at=act.at,
        )
    )


def _discard(connection: Connection, bundle_id: int) -> None:
    connection.execute(client_bundle_files.delete().where(f.bundle_id == bundle_id))
    connection.execute(client_bundles.delete().where(EVERYONE.sees(), b.id == bundle_id))


def make_some(home: Home, job: Job, _progress: Callable[[str], None]) -> None:
    """If the figures have changed since the last job, it starts again: a ZIP's statements must add up."""
    with home.db.read() as connection:
        if (bundle := _first(connection, EVERYONE, b.job_id == job.id)) is None:
            return
        accounts = json.loads(bundle.accounts)
        limited_to = None if accounts is None else frozenset(accounts)
        split = Split(bundle.participant, limited_to, Month.parse(bundle.month), bundle.split_by)
        sheet = totals.sheet(connection, split, home.now())
        start, holders = bundle.made if bundle.stamp == sheet.stamp else 0, list(sheet.by_holder)
        some = holders[start : start + A_JOB]
        with speaking(home.languages.first_of(bundle.language)):
            made = list(statement.render(connection, sheet, some, home.now()))
    files = list(zip((statement.file_name(sheet, holder) for holder in some), made, strict=True))
    if is_last := start + len(some) == len(holders):
        files.append((f"totals-{split.month}.csv", b"".join(totals.export(sheet).stream("csv"))))
    with home.db.write() as connection:
        now = _first(connection, EVERYONE, b.job_id == job.id)
        if now is None or (now.made, now.stamp) != (bundle.made, bundle.stamp):  # another worker was quicker
            return
        connection.execute(client_bundle_files.delete().where(f.bundle_id == bundle.id, f.position >= start))
        connection.execute(
            client_bundle_files.insert(),
            [
                {"bundle_id": bundle.id, "position": position, "name": name, "data": data}
                for position, (name, data) in enumerate(files, start)
            ],
        )
        next_job = job.id if is_last else jobs.add(connection, KIND, None, job.created_by, home.now())
        progress = {"stamp": sheet.stamp, "total": len(holders), "made": start + len(some), "job_id": next_job}
        connection.execute(client_bundles.update().where(b.id == bundle.id).values(progress))


def zipped(database: Database, split: Split, bundle: Bundle) -> Iterator[bytes]:
    """The caller has taken the bundle from `ready`. It holds one file at a time."""
    archive, names = ZipStream(), Counter[str]()
    with database.read() as connection:
        # SQLite gives a discarded bundle's id to the next, which may be another firm's. A job's id is never reused.
        if _first(connection, EVERYONE, b.job_id == bundle.job_id) is None:
            raise Refusal("The ZIP was withdrawn as its download began.")
        query = select(f.name, f.data).where(f.bundle_id == bundle.id).order_by(f.position)
        for name, data in connection.execute(query.execution_options(yield_per=10)):
            names[name.lower()] += 1  # some file systems tell no case apart
            stem, _, suffix = name.rpartition(".")
            unique = f"{stem} ({count}).{suffix}" if (count := names[name.lower()]) > 1 else name
            yield from archive.add(unique, split.month.last, [data])
    yield from archive.end()


def zip_name(split: Split) -> str:
    return f"statements-{split.month}-{split.participant}-{split.by}s.zip"


def forget_old_bundles(home: Home) -> None:
    old = select(b.id).where(b.asked_at < home.now() - KEPT)
    with home.db.read() as connection:
        if connection.scalar(old.limit(1)) is None:
            return
    with home.db.write() as connection:
        for bundle_id in connection.scalars(old).all():
            _discard(connection, bundle_id)
