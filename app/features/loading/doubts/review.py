"""Keeps the doubts in step with the ledger. Only a day whose penalties or their history changed is examined again."""

from collections.abc import Callable, Collection
from datetime import date
from functools import partial

import msgspec
import polars as pl
from sqlalchemy import Connection, select

from app.features.loading.doubts import days, inputs, market_data
from app.features.loading.doubts.doubt import Stake
from app.features.loading.doubts.tables import doubts, doubts_reviewed
from app.home import Home
from app.ledger import archive
from app.ledger.affected import currencies_in_use
from app.ledger.closing import closed_months
from app.ledger.published import published_up_to
from app.ledger.reference.store import Difference
from app.ledger.reference.tables import TABLES, exchange_rates, prices
from app.ledger.rehearsal import planned
from app.ledger.tables import penalties, revisions
from app.rules.calendar import DAY, Calendar
from app.rules.doubts import Thresholds
from app.rules.month import Month
from app.storage.bulk import next_id
from app.storage.settings_versions import settings_history

_decode = msgspec.json.Decoder(list[Stake]).decode
_DOUBTED = ("prices", "exchange_rates", "cash_rates")


def _in_open_month(connection: Connection) -> Callable[[date], bool]:
    closed = closed_months(connection)
    return lambda day: Month.of(day) not in closed


def _behind(connection: Connection, limits: Thresholds) -> set[date]:
    """The days that changed since the last review. Before the first, those that are not yet published."""
    last = connection.execute(select(doubts_reviewed)).first()
    if last and msgspec.json.decode(last.thresholds, type=Thresholds) != limits:
        return set(archive.loaded_days(connection)) | set(connection.scalars(select(doubts.c.business_day)))
    revised = select(revisions.c.penalty_id).where(
        revisions.c.id > (last.last_revision_id if last else published_up_to(connection))
    )
    return set(connection.scalars(select(penalties.c.business_day).where(penalties.c.id.in_(revised)).distinct()))


def current_stakes(connection: Connection, calendar: Calendar) -> list[Stake]:
    """Those of the open months as they are now, whether or not a review has caught up. It writes nothing."""
    limits, is_open = calendar.settings.latest.doubts, _in_open_month(connection)
    behind = _behind(connection, limits)
    stored = [day for day in connection.scalars(select(doubts.c.business_day)) if is_open(day) and day not in behind]
    texts = connection.scalars(select(doubts.c.stakes).where(doubts.c.business_day.in_(stored)))
    return [
        *(stake for text in texts for stake in _decode(text)),
        *(stake for day in filter(is_open, behind) for stake in inputs.stakes(connection, day, limits)),
        *days.stakes(connection, calendar, limits, is_open),
    ]


def review(connection: Connection, also: Collection[date] = ()) -> None:
    """Stores the doubts of the days that changed, and of those named, in the caller's write."""
    limits, is_open = settings_history(connection).latest.doubts, _in_open_month(connection)
    for day in sorted(_behind(connection, limits) | set(also)):
        connection.execute(doubts.delete().where(doubts.c.business_day == day))
        examine = partial(inputs.stakes, connection, day, limits)
        if is_open(day) and (stakes := planned(connection, ("doubts", day), examine)):
            connection.execute(doubts.insert().values(business_day=day, stakes=msgspec.json.encode(stakes).decode()))
    connection.execute(doubts_reviewed.delete())
    connection.execute(
        doubts_reviewed.insert().values(
            last_revision_id=next_id(connection, revisions) - 1, thresholds=msgspec.json.encode(limits).decode()
        )
    )


def review_doubts(home: Home) -> None:
    """The worker's chore, after a decision or a change of the settings."""
    with home.db.read() as connection:
        if not _behind(connection, settings_history(connection).latest.doubts):
            return
    with home.db.write() as connection:
        review(connection)


def days_compared_with(connection: Connection, kind: str, difference: Difference) -> Collection[date]:
    """The days whose prices or rates are judged against these changed rows, even if no penalty changes."""
    if kind not in _DOUBTED or not (loaded := archive.loaded_span(connection)):
        return ()
    name, dated = (pl.col(column.name) for column in TABLES[kind].primary_key)
    rows = difference.rows.filter(dated < loaded[1]).select(name=name, day=dated)
    if kind == "exchange_rates" and rows.height:
        rows = rows.filter(pl.col("name").is_in(currencies_in_use(connection, rows["name"].unique())))
    if rows.is_empty():
        return ()
    spans = rows.group_by("name").agg(first=pl.col("day").min(), last=pl.col("day").max())
    since: dict[str, date] = dict(spans.select("name", "first").iter_rows())
    found = {
        day
        for day, stakes in connection.execute(select(doubts).where(doubts.c.business_day > min(since.values())))
        if any(since.get(stake.doubt.subject, day) < day for stake in _decode(stakes))
    }
    limits = settings_history(connection).latest.doubts
    value, factor = (
        (prices.c.price, limits.price_factor)
        if kind == "prices"
        else (exchange_rates.c.rate, limits.exchange_rate_factor)
    )
    for first, last, names in spans.group_by("first", "last").agg("name").sort("first").iter_rows():
        if kind == "cash_rates" or market_data.may_jump(connection, value, names, first, last, factor):
            return found.union(archive.loaded_days(connection, first + DAY))
    return found
