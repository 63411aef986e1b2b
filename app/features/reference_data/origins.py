"""Rows of reference data with the load that each came from."""

from datetime import date, datetime

from sqlalchemy import Table, select

from app.storage.loads import loads
from app.storage.records import Query, Record


class Sourced(Record):
    load_id: int
    by_staff: bool
    file_name: str
    loaded_at: datetime


class DatedValue(Sourced):
    """A price or a rate."""

    day: date
    value: str
    currency: str


def with_load(table: Table) -> Query:
    origin = (loads.c.manual.label("by_staff"), loads.c.name.label("file_name"), loads.c.loaded_at)
    return select(table, *origin).join(loads, loads.c.id == table.c.load_id)


def dated_values(table: Table) -> Query:
    """Of prices, cash rates or exchange rates, newest first."""
    _, day = table.primary_key
    value = next(table.c[name] for name in ("price", "annual_rate", "rate") if name in table.c)
    return with_load(table).add_columns(day.label("day"), value.label("value")).order_by(day.desc())
