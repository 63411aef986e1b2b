"""The dated versions of the settings."""

from datetime import date, datetime
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

import msgspec
from sqlalchemy import Column, Connection, Date, Table, Text, select

from app.rules.settings import Settings, SettingsHistory
from app.storage.schema import APPEND_ONLY, Moment, id_column, metadata

settings_versions = Table(
    "settings_versions",
    metadata,
    id_column(),
    Column("valid_from", Date, nullable=False),
    Column("body", Text, nullable=False),  # JSON with every default spelled out
    Column("applied_at", Moment, nullable=False),
    Column("applied_by", Text, nullable=False),
    info=APPEND_ONLY,
)


class Application(NamedTuple):
    at: datetime
    by: str


@lru_cache(maxsize=256)
def _decoded(body: str) -> Settings:
    return msgspec.json.decode(body, type=Settings)


def stored_versions(connection: Connection) -> list[tuple[date, Settings]]:
    rows = connection.execute(select(settings_versions).order_by(settings_versions.c.id))
    return [(row.valid_from, _decoded(row.body)) for row in rows]


def settings_history(connection: Connection) -> SettingsHistory:
    return SettingsHistory(stored_versions(connection))


def applications(connection: Connection) -> list[Application]:
    """When and by whom each version of `settings_history` was stored."""
    query = select(*settings_versions.c["applied_at", "applied_by"]).order_by(settings_versions.c.id)
    return [Application(*row) for row in connection.execute(query)]


def settings_at(connection: Connection, moment: datetime) -> Settings:
    history = settings_history(connection)
    return history.on(moment.astimezone(history.latest.zone).date())


def scheduled_days(connection: Connection, zone: ZoneInfo) -> set[date]:
    """The dates of the versions that were applied before their day had come."""
    rows = connection.execute(select(settings_versions.c.valid_from, settings_versions.c.applied_at))
    return {valid_from for valid_from, applied_at in rows if valid_from > applied_at.astimezone(zone).date()}


def add_version(connection: Connection, settings: Settings, valid_from: date, at: datetime, by: str) -> None:
    body = msgspec.json.encode(settings).decode()
    connection.execute(
        settings_versions.insert().values(valid_from=valid_from, body=body, applied_at=at, applied_by=by)
    )
