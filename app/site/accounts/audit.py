"""Who did what and when. Each record's hash covers the one before it."""

import json
from collections.abc import Iterator
from datetime import UTC, datetime
from hashlib import sha256

from sqlalchemy import Connection, literal, select

from app import phrases
from app.home import Act
from app.site.accounts.tables import audit_head, audit_log
from app.storage.records import Query
from app.storage.schema import as_stored


def _hashed(previous: str, number: int, at: datetime, *texts: str) -> bytes:
    return json.dumps([previous, number, at.astimezone(UTC).isoformat(), *texts]).encode()


def _hash(previous: str, number: int, at: datetime, *texts: str) -> str:
    return sha256(_hashed(previous, number, at, *texts)).hexdigest()


def head(connection: Connection) -> tuple[int, str]:
    row = connection.execute(select(audit_head)).first()
    return (row.last_id, row.hash) if row else (0, "")


def record(connection: Connection, act: Act, action: str, subject: str, detail: str = "") -> None:
    """Call it in the action's own transaction, from `Database.write()`."""
    last_id, previous = head(connection)
    detail = phrases.stored(detail, searchable=True)  # the hash covers what is stored, so rewording breaks no chain
    digest = _hash(previous, last_id + 1, act.at, act.by, action, subject, detail)
    connection.execute(
        audit_log.insert().values(
            id=last_id + 1,
            at=act.at,
            actor=act.by,
            action=action,
            subject=subject,
            detail=literal(detail),
            hash=digest,
        )
    )
    connection.execute(audit_head.delete())
    connection.execute(audit_head.insert().values(last_id=last_id + 1, hash=digest))


def _as_stored() -> Query:
    records = select(*audit_log.c["id", "at", "actor", "action", "subject", "hash"], as_stored(audit_log.c.detail))
    return records.order_by(audit_log.c.id).execution_options(yield_per=5000)


def hashed_lines(connection: Connection, first_id: int) -> Iterator[bytes]:
    """Each record from this one on, as the bytes of which its hash was taken. They begin with the hash before."""
    previous = ""
    for row in connection.execute(_as_stored().where(audit_log.c.id >= first_id - 1)):
        if row.id >= first_id:
            yield _hashed(previous, row.id, row.at, row.actor, row.action, row.subject, row.detail)
        previous = row.hash


def check(connection: Connection) -> list[str]:
    problems, last_id, previous = [], 0, ""
    for row in connection.execute(_as_stored()):
        if row.id != last_id + 1:
            problems.append(f"Audit log: records {last_id + 1} to {row.id - 1} were deleted.")
        elif row.hash != _hash(previous, row.id, row.at, row.actor, row.action, row.subject, row.detail):
            problems.append(f"Audit log: record {row.id} was altered.")
        last_id, previous = row.id, row.hash
    if (last_id, previous) != head(connection):
        problems.append(f"Audit log: it ends at record {last_id}, which is not its recorded end.")
    return problems
