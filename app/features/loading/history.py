"""What has been loaded, and which days are missing."""

from datetime import date, datetime

from sqlalchemy import Connection, select

from app.features.loading.records import LoadRow
from app.formats.writers.table import Export
from app.ledger import archive, t2s_lists
from app.rules.calendar import Calendar
from app.storage.loads import loads, withdrawals
from app.storage.records import Query


def all_loads() -> Query:
    return select(loads, withdrawals.c.withdrawn_at, withdrawals.c.withdrawn_by).outerjoin(withdrawals)


def recent_loads(connection: Connection, kind: str | None, offset: int, limit: int) -> list[LoadRow]:
    query = all_loads().where(loads.c.kind == kind) if kind else all_loads()
    return LoadRow.fetch_all(connection, query.order_by(loads.c.id.desc()).offset(offset).limit(limit))


def one_load(connection: Connection, load_id: int) -> LoadRow | None:
    return LoadRow.fetch_first(connection, all_loads().where(loads.c.id == load_id))


def history_export(connection: Connection) -> Export:
    columns = (
        "id",
        "kind",
        "name",
        "row_count",
        "first_day",
        "last_day",
        "loaded_at",
        "loaded_by",
        "withdrawn_at",
        "digest",
    )
    rows = connection.execute(all_loads().order_by(loads.c.id))
    return Export("loads", columns, ([getattr(row, name) for name in columns] for row in rows))


def missing_days(connection: Connection, calendar: Calendar, now: datetime) -> dict[date, list[str]]:
    """The business days that have ended without a file, with the systems that lack one.

    A system is expected from the first day that was loaded for it. On T2S instructions are optional, and a day
    lacks lists or pages instead.
    """
    loaded: dict[str, set[date]] = {}
    for batch in archive.in_force(connection):
        loaded.setdefault(batch.sss, set()).add(batch.business_day)
    missing: dict[date, list[str]] = {}
    for sss, days in sorted(loaded.items()):
        for day in calendar.business_days(min(days), calendar.last_ended(now)):
            if day not in days and not calendar.settings.on(day).platform:
                missing.setdefault(day, []).append(sss)
    for gap in t2s_lists.gaps(connection, calendar, calendar.local_date(now)):
        missing.setdefault(gap.day, []).append(str(gap))
    return dict(sorted(missing.items()))
