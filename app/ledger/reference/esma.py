"""What ESMA's files say of instruments, and which rows of a new file are news."""

from collections import defaultdict
from collections.abc import Collection
from datetime import UTC, date, datetime
from typing import Any

import polars as pl
from sqlalchemy import Connection, select

from app.ledger.reference.tables import TABLES, exemptions, instruments, listings
from app.rules import register_dates, registers
from app.rules.calendar import DAY, Calendar
from app.rules.month import ALWAYS
from app.storage.bulk import chunks

# By the kind of file, in the order in which `registers.series` takes them.
STATEMENTS: dict[str, Any] = {
    "listings": registers.Listing,
    "liquidity": registers.Liquidity,
    "exemptions": registers.Exemption,
}
c = pl.col


def statements(connection: Connection, kind: str, isins: Collection[str]) -> dict[str, list[Any]]:
    table, statement = TABLES[kind], STATEMENTS[kind]
    found = defaultdict(list)
    for some in chunks(isins):
        for isin, *values in connection.execute(
            select(table.c.isin, *table.c[statement._fields]).where(table.c.isin.in_(some))
        ):
            found[isin].append(statement(*values))
    return found


def turning_days(connection: Connection, first: date, last: date) -> set[date]:
    """The days in a period on which ESMA's word on any instrument can change."""
    starts = [*(TABLES[kind].c.valid_from for kind in STATEMENTS), listings.c.first_day, exemptions.c.first_day]
    shifted = [*((each, 0) for each in starts), (listings.c.last_day, 1), (exemptions.c.last_day, 1)]
    return {
        day + days * DAY
        for column, days in shifted
        for day in connection.scalars(
            select(column).where(column.between(first - days * DAY, last - days * DAY)).distinct()
        )
    }


def news(
    connection: Connection, kind: str, rows: pl.DataFrame, calendar: Calendar, last_loaded: date | None, now: datetime
) -> pl.DataFrame:
    """A file's rows as its table holds them, but for those that only repeat what is in force."""
    earliest = register_dates.earliest_start(calendar, last_loaded)
    if kind == "exemptions":
        dated = _with_lapsed(connection, rows, earliest).with_columns(
            valid_from=earliest, reported=pl.lit(now.astimezone(UTC).isoformat())
        )
    else:
        key = rows.select("published", applies_from=c("first_day") if kind == "liquidity" else pl.lit(None, pl.Date))
        starts = {each: register_dates.start(calendar, earliest, *each) for each in key.unique().iter_rows()}
        schema = {"valid_from": pl.Date(), "reported": pl.String()}
        of_rows = pl.DataFrame([tuple(starts[each]) for each in key.iter_rows()], schema, orient="row")
        dated = rows.with_columns(of_rows).sort("reported", "first_day")
    if kind == "listings":
        whole = set(connection.scalars(select(listings.c.isin).where(listings.c.partial.is_(False)).distinct()))
        dated = dated.with_columns(c("partial") & ~c("isin").is_in(list(whole)))
    table = TABLES[kind]
    dated = dated.unique([column.name for column in table.primary_key], keep="last", maintain_order=True)
    dated = dated.select(column.name for column in table.columns if column.name in dated.columns)
    return dated.filter(pl.Series(_are_news(connection, kind, dated), dtype=pl.Boolean))


def _with_lapsed(connection: Connection, rows: pl.DataFrame, day: date) -> pl.DataFrame:
    """The list is whole for the countries that it names: a share that it no longer has is no longer exempt."""
    countries = set(rows["country"].drop_nulls())
    stored = dict(
        connection.execute(select(exemptions.c.isin, exemptions.c.country).order_by(exemptions.c.reported)).all()
    )
    absent = set(stored) - set(rows["isin"])
    lapsed = [
        (isin, stored[isin], None, ALWAYS)
        for isin, said in sorted(statements(connection, "exemptions", absent).items())
        if (not countries or stored[isin] in countries) and registers.in_force(said, day)
    ]
    return pl.concat([rows, pl.DataFrame(lapsed, schema=rows.schema, orient="row")])


def _are_news(connection: Connection, kind: str, rows: pl.DataFrame) -> list[bool]:
    isins, statement = rows["isin"].unique().to_list(), STATEMENTS[kind]
    said, own_dates = statements(connection, kind, isins), defaultdict(list)
    for some in chunks(isins if kind != "exemptions" else ()):
        query = select(instruments.c.isin, instruments.c.valid_from).where(instruments.c.isin.in_(some))
        for isin, valid_from in connection.execute(query):
            own_dates[isin].append(valid_from)
    found = []
    for isin, *values in rows.select("isin", *statement._fields).iter_rows():
        new = statement(*values)
        same_subject = [each for each in said[isin] if kind != "listings" or each.mic == new.mic]
        old = registers.in_force(same_subject, new.valid_from)
        is_news = register_dates.is_news(new, old, own_dates[isin], said[isin])
        found.append(is_news)
        if is_news:
            said[isin] = [*(each for each in said[isin] if each not in same_subject or each[0] != new[0]), new]
    return found
