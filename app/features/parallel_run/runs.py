"""Comparisons that are kept, for the CSD's own users."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

import msgspec
from sqlalchemy import ColumnElement, Connection, select

from app import phrases
from app.features.parallel_run.compare import Comparison
from app.features.parallel_run.ours import last_revision
from app.features.parallel_run.outcome import Outcome
from app.features.parallel_run.tables import parallel_runs
from app.features.parallel_run.theirs import File
from app.features.reconciliation.tables import Result
from app.home import Act
from app.phrases import parallel_run as say
from app.rules.month import Month
from app.site.accounts import audit
from app.storage import blobs, parquet

r = parallel_runs.c


@dataclass(frozen=True)
class Run:
    id: int
    month: Month
    tolerance: Decimal
    files: list[File]
    notices: list[str]
    penalties: int
    agreed: int
    archive: str
    last_revision: int
    made_at: datetime
    made_by: str

    @property
    def is_of_t2s(self) -> bool:
        """T2S's lists were checked, and no other system's files."""
        return not self.files

    def outcome(self, connection: Connection) -> Outcome:
        return Outcome(parquet.fetch(connection, self.archive))

    def is_outdated(self, connection: Connection) -> bool:
        return last_revision(connection, self.month) != self.last_revision


def latest(connection: Connection, *conditions: ColumnElement[bool], offset: int = 0, limit: int = 1) -> list[Run]:
    query = select(parallel_runs).where(*conditions).order_by(r.id.desc()).offset(offset).limit(limit)
    return [
        Run(
            row.id, Month.parse(row.month), row.tolerance, msgspec.json.decode(row.files, type=list[File]),
            row.notices.splitlines(), row.penalties, row.agreed, row.archive, row.last_revision,
            row.made_at, row.made_by,
        )
        for row in connection.execute(query)
    ]  # fmt: skip


def find(connection: Connection, number: int) -> Run | None:
    return next(iter(latest(connection, r.id == number)), None)


def keep(connection: Connection, act: Act, comparison: Comparison) -> Run:
    """The same files against the same ledger give the run that is already kept."""
    outcome = comparison.outcome
    same = {
        "month": str(comparison.month),
        "tolerance": comparison.tolerance,
        "files": msgspec.json.encode(comparison.files).decode(),
        "last_revision": comparison.last_revision,
        "archive": blobs.put(connection, parquet.to_bytes(outcome.frame)),
    }
    if known := latest(connection, *(r[name] == value for name, value in same.items())):
        return known[0]
    total, agreed = len(outcome), outcome.counts()[Result.AGREED]
    connection.execute(
        parallel_runs.insert().values(
            notices=phrases.joined(comparison.notices, "\n"),
            penalties=total,
            agreed=agreed,
            made_at=act.at,
            made_by=act.by,
            **same,
        )
    )
    (run,) = latest(connection)
    detail = say.COMPARED(month=run.month, agreed=agreed, total=total, tolerance=run.tolerance)
    audit.record(connection, act, "parallel_run", f"parallel run {run.id}", detail)
    return run
