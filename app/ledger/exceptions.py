"""What the run could not settle by itself, for staff to look at."""

from collections.abc import Collection
from datetime import date
from typing import NamedTuple

import polars as pl
from sqlalchemy import ColumnElement, Connection, exists, func, select

from app.ledger import archive
from app.ledger.records import ExceptionRow, MissingDataRow
from app.ledger.rulings import stands
from app.ledger.tables import decision_targets, exceptions, pairs
from app.rules.calendar import Calendar
from app.rules.enums import ExceptionKind, InstructionStatus
from app.storage.bulk import chunks, insert_rows

KINDS: dict[str, str] = {
    ExceptionKind.NO_REASON: "Failed with no reason on either leg",
    ExceptionKind.VANISHED: "Pending the day before, absent this day",
    ExceptionKind.MISSING_DATA: "Data missing",
}
e = exceptions.c


class Finding(NamedTuple):
    sss: str
    match_id: str
    kind: str
    detail: str


def _insert(connection: Connection, day: date, findings: Collection[Finding]) -> None:
    insert_rows(connection, exceptions, exceptions.columns.keys(), [(day, *finding) for finding in sorted(findings)])


def replace(
    connection: Connection, day: date, match_ids: Collection[str] | None, findings: Collection[Finding]
) -> None:
    """Store what calculating these pairs, or the whole day, found."""
    old = exceptions.delete().where(e.business_day == day, e.kind != ExceptionKind.VANISHED)
    for statement in [old] if match_ids is None else [old.where(e.match_id.in_(some)) for some in chunks(match_ids)]:
        connection.execute(statement)
    _insert(connection, day, findings)


def refresh_vanished(connection: Connection, calendar: Calendar, day: date) -> None:
    """Find the pairs that were last seen pending, on the business day before or since, and are not in this day's file.

    A day between the two can have a file: one that was declared closed after it was loaded.
    """
    connection.execute(exceptions.delete().where(e.business_day == day, e.kind == ExceptionKind.VANISHED))
    if not calendar.is_business_day(day):
        return
    loaded = archive.in_force(connection, calendar.shift(day, -1), day)
    for sss in sorted(batch.sss for batch in loaded if batch.business_day == day):
        last_seen: dict[str, date] = {}
        for batch in (each for each in loaded if each.sss == sss):
            of_day = select(pairs.c.match_id, pairs.c.status).where(
                pairs.c.sss == sss, pairs.c.business_day == batch.business_day
            )
            notable = dict(connection.execute(of_day).all()) if last_seen or batch.business_day < day else {}
            absent = last_seen.keys() - notable.keys()
            if absent:  # those not yet due may have settled on time, and are then only in the archive
                everyone = archive.pairs_of(connection, batch, ["match_id"])
                absent -= set(everyone.filter(pl.col("match_id").is_in(absent))["match_id"])
            last_seen = {match_id: last_seen[match_id] for match_id in absent}
            if batch.business_day < day:
                pending = (match_id for match_id, status in notable.items() if status == InstructionStatus.PENDING)
                last_seen |= dict.fromkeys(pending, batch.business_day)
        _insert(
            connection, day, [Finding(sss, each, ExceptionKind.VANISHED, str(seen)) for each, seen in last_seen.items()]
        )


def _open(first: date, last: date) -> list[ColumnElement[bool]]:
    t = decision_targets.c
    same = (t.business_day == e.business_day, t.match_id == e.match_id, t.sss == e.sss, t.type == e.kind)
    return [e.business_day.between(first, last), ~exists().where(*same, stands(t.decision_id))]


def is_open(connection: Connection, day: date, sss: str, match_id: str, kind: str) -> bool:
    """False also for one that staff dismissed."""
    query = select(e.kind).where(*_open(day, day), e.sss == sss, e.match_id == match_id, e.kind == kind)
    return connection.scalar(query.limit(1)) is not None


def counts(connection: Connection, first: date = date.min, last: date = date.max) -> dict[str, int]:
    """Open exceptions by kind, each pair counted once a day."""
    each = select(e.kind, e.business_day, e.sss, e.match_id).where(*_open(first, last)).distinct().subquery()
    return dict(connection.execute(select(each.c.kind, func.count()).group_by(each.c.kind)).all())


def missing_data(connection: Connection, first: date = date.min, last: date = date.max) -> list[MissingDataRow]:
    """Each missing price, rate or instrument, with the pairs and days that wait for it."""
    query = select(
        e.detail,
        func.count().label("pairs"),
        func.min(e.business_day).label("first_day"),
        func.max(e.business_day).label("last_day"),
    ).where(e.kind == ExceptionKind.MISSING_DATA, *_open(first, last))
    return MissingDataRow.fetch_all(connection, query.group_by(e.detail).order_by(func.count().desc(), e.detail))


def listed(connection: Connection, kind: str, offset: int, limit: int | None) -> list[ExceptionRow]:
    """Open exceptions of a kind, newest first."""
    query = select(exceptions).where(e.kind == kind, *_open(date.min, date.max))
    order = (e.business_day.desc(), e.sss, e.match_id)
    return ExceptionRow.fetch_all(connection, query.order_by(*order).offset(offset).limit(limit))
