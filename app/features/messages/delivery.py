"""Writes each published report and each payment run to a folder that a gateway empties: every file whole, and once.

The files of one report are written aside, then recorded in the database, then moved into place. After a crash, the
next run moves what was recorded and writes the rest again.
"""

import fcntl
import os
import shutil
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime, time
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from sqlalchemy import Connection, Select, Table, select

from app.errors import Refusal
from app.features.billing.tables import payment_runs
from app.features.messages.mailing import File, Mailing, chosen_formats
from app.features.messages.tables import deliveries
from app.home import Home
from app.ledger.reference.queries import load_calendar
from app.ledger.tables import daily_reports
from app.rules.enums import StoredCode
from app.rules.month import Month

ASIDE = ".unfinished"
d = deliveries.c


class Kind(StoredCode):
    START = "START"  # the first run; what was issued before that day is left to the `messages` command
    REPORT = "REPORT"
    RUN = "RUN"


class _Batch(NamedTuple):
    kind: Kind
    numbers: list[int]  # several for a month that was reissued before its messages were written
    title: str
    files: Callable[[], Iterable[File]]


@dataclass
class Delivered:
    files: int = 0
    problems: list[str] = field(default_factory=list)


def deliver(home: Home, by: str, folder: Path, *, header: bool) -> Delivered:
    done = Delivered()
    try:
        since = _start(home, by)
        with _locked(folder), home.db.read() as connection:
            done.files += _finish_earlier(connection, folder)
            mailing = Mailing(connection, chosen_formats(connection), home.now(), header)
            for batch in list(_waiting(mailing, since)):
                try:
                    done.files += _write(home, by, folder, batch)
                except Refusal as refusal:
                    done.problems.append(f"The messages of {batch.title} were not written. {refusal}")
    except OSError as error:
        done.problems.append(f"Messages cannot be written to {folder}: {error.strerror}. The next run writes them.")
    except Refusal as refusal:
        done.problems.append(str(refusal))
    return done


def _start(home: Home, by: str) -> datetime:
    with home.db.write() as connection:
        if not (at := connection.scalar(select(d.at).where(d.kind == Kind.START))):
            at = home.now()
            connection.execute(deliveries.insert().values(kind=Kind.START, number=0, files=0, at=at, actor=by))
        calendar = load_calendar(connection)
    return datetime.combine(calendar.local_date(at), time.min, calendar.zone)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    (folder / ASIDE).mkdir(parents=True, exist_ok=True)
    descriptor = os.open(folder / ASIDE, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise Refusal(f"Another daily cycle is writing messages to {folder}.") from None
        yield
    finally:
        os.close(descriptor)


def _waiting(mailing: Mailing, since: datetime) -> Iterator[_Batch]:
    def undelivered(table: Table, kind: Kind, issued: str) -> Select[Any]:
        sent = select(d.number).where(d.kind == kind)
        return select(table).where(table.c[issued] >= since, table.c.id.not_in(sent)).order_by(table.c.id)

    for report in mailing.connection.execute(undelivered(daily_reports, Kind.REPORT, "published_at")):
        yield _Batch(Kind.REPORT, [report.id], f"report {report.id}", partial(mailing.report, report))
    runs: dict[Month, list[int]] = defaultdict(list)
    for run in mailing.connection.execute(undelivered(payment_runs, Kind.RUN, "at")):
        runs[Month.parse(run.month)].append(run.id)
    for month, ids in runs.items():
        yield _Batch(Kind.RUN, ids, month.name, partial(mailing.monthly, month, csd_legs=True, run_ids=ids))


def _write(home: Home, by: str, folder: Path, batch: _Batch) -> int:
    aside, count = folder / ASIDE / f"{batch.kind}-{batch.numbers[-1]}", 0
    aside.mkdir()
    for file in batch.files():
        (aside / file.path).parent.mkdir(exist_ok=True)
        with (aside / file.path).open("wb") as output:
            output.writelines(file.content)
            output.flush()
            os.fsync(output.fileno())
        count += 1
    for each in (*aside.iterdir(), aside, aside.parent):
        _sync(each)
    with home.db.write() as connection:
        row = {"kind": batch.kind, "files": count, "at": home.now(), "actor": by}
        connection.execute(deliveries.insert(), [row | {"number": number} for number in batch.numbers])
    return _move(aside, folder)


def _finish_earlier(connection: Connection, folder: Path) -> int:
    recorded = {f"{kind}-{number}" for kind, number in connection.execute(select(d.kind, d.number))}
    moved = 0
    for aside in sorted(each for each in (folder / ASIDE).iterdir() if each.is_dir()):
        if aside.name in recorded:
            moved += _move(aside, folder)
        else:
            shutil.rmtree(aside)
    return moved


def _move(aside: Path, folder: Path) -> int:
    files = sorted(aside.glob("*/*"))
    for file in files:
        target = folder / file.relative_to(aside)
        target.parent.mkdir(exist_ok=True)
        file.replace(target)
    shutil.rmtree(aside)
    return len(files)


def _sync(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
