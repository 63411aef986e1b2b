"""Keeps the figures of T+1 in step with what is loaded. A day is counted again only if its facts have changed."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from hashlib import sha256
from itertools import groupby
from typing import NamedTuple

import polars as pl
from sqlalchemy import Connection, func, select

from app.features.efficiency.rollups import portions, same_rows
from app.features.efficiency.sources import Sources
from app.features.t_plus_one import matches
from app.features.t_plus_one.tables import matching_days, matching_months
from app.home import Home
from app.ledger.derived import DerivedTables, Update
from app.ledger.tables import revisions
from app.rules.month import Month
from app.storage import parquet
from app.storage.bulk import insert_records
from app.storage.loads import loads, stands

d, m = matching_days.c, matching_months.c
_FORMAT = 1  # raise it with any change to what these tables hold
_DATED_KINDS = ("prices", "cash_rates", "exchange_rates")  # such a load changes nothing before its first day
_OTHER_KINDS = ("participants", "instruments", "listings", "liquidity", "exemptions", "markets")


class _Label(NamedTuple):
    day: date
    basis: str
    reference: str
    market_data: str


class _Files(NamedTuple):
    needs: bytes
    totals: bytes
    pairs: bytes


class _Day(NamedTuple):
    label: _Label
    files: _Files


class _Facts:
    """What days are counted from, on one snapshot."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.sources = Sources(connection, connection.scalar(select(func.max(revisions.c.id))) or 0)
        standing = select(loads.c.id, loads.c.kind, loads.c.first_day).where(stands(loads.c.id))
        found = connection.execute(standing.where(loads.c.kind.in_((*_DATED_KINDS, *_OTHER_KINDS))).order_by("id"))
        self._loads = [(number, first if first and kind in _DATED_KINDS else date.min) for number, kind, first in found]
        self.kept = {row.day: _Label(*row) for row in connection.execute(select(*d[_Label._fields]))}

    def basis(self, day: date) -> str:
        return f"{_FORMAT} {self.sources.basis(day, day)}"

    def reference(self, day: date) -> str:
        return sha256(repr([number for number, first in self._loads if first <= day]).encode()).hexdigest()[:32]

    def outdated(self) -> tuple[list[date], list[date]]:
        """The days to count again; and those that newer reference data turns out to leave as they are."""
        kept, loaded = self.kept, self.sources.batches.keys()
        outdated = {day for day in loaded if day not in kept or kept[day].basis != self.basis(day)}
        in_doubt = sorted(day for day in loaded - outdated if kept[day].reference != self.reference(day))
        for _, group in groupby(in_doubt, Month.of):
            days = list(group)
            needs = pl.read_parquet(list(self.connection.scalars(select(d.needs).where(d.day.in_(days)))))
            now = matches.market_data(self.connection, self.sources.calendar, needs)
            outdated.update(day for day in days if now.get(day, "") != kept[day].market_data)
        return sorted(outdated), [day for day in in_doubt if day not in outdated]

    def counted(self, days: Sequence[date]) -> list[_Day]:
        pairs, needs = matches.derive(self.connection, self.sources, days)
        digests = matches.market_data(self.connection, self.sources.calendar, needs)
        frames = (needs, matches.totals(pairs), pairs)
        parts = [(frame.partition_by("business_day", as_dict=True), frame.clear()) for frame in frames]
        return [
            _Day(
                _Label(day, self.basis(day), self.reference(day), digests.get(day, "")),
                _Files(*(parquet.to_bytes(by_day.get((day,), empty)) for by_day, empty in parts)),
            )
            for day in days
        ]


def _month_total(connection: Connection, month: Month) -> pl.DataFrame | None:
    files = list(connection.scalars(select(d.totals).where(d.day.between(month.first, month.last))))
    return matches.added(pl.scan_parquet(files), *matches.KEYS) if files else None


def _replace(update: Update, days: Sequence[date], counted: list[_Day]) -> None:
    """Their months go too, so that a process that stops here leaves no total that is wrong."""
    with update.write() as connection:
        connection.execute(matching_days.delete().where(d.day.in_(days)))
        insert_records(connection, matching_days, counted)
        connection.execute(matching_months.delete().where(m.month.in_({str(Month.of(day)) for day in days})))


def _work_out(update: Update) -> None:
    with update.read() as connection:
        facts = _Facts(connection)
        outdated, confirmed = facts.outdated()
        if gone := sorted(facts.kept.keys() - facts.sources.batches.keys()):
            _replace(update, gone, [])
        for days in portions(connection, facts.sources, outdated):
            _replace(update, days, facts.counted(days))
    with update.read() as connection:
        lacking = set(map(Month.of, facts.sources.batches)) - set(map(Month.parse, connection.scalars(select(m.month))))
        sums = {
            str(month): parquet.to_bytes(rows)
            for month in lacking
            if (rows := _month_total(connection, month)) is not None
        }
    with update.finish() as connection:
        connection.execute(matching_months.delete().where(m.month.in_(sums)))
        for month, data in sums.items():
            connection.execute(matching_months.insert().values(month=month, totals=data))
        for day in confirmed:
            connection.execute(matching_days.update().where(d.day == day).values(reference=facts.reference(day)))


READINESS = DerivedTables("readiness for T+1", _work_out, _FORMAT)


def count_matches(home: Home) -> None:
    READINESS.refresh(home)


def discard(connection: Connection) -> None:
    READINESS.mark_out_of_date(connection)
    for table in (matching_months, matching_days):
        connection.execute(table.delete())


def check(connection: Connection, progress: Callable[[str], None]) -> Iterator[str]:
    """Counts again each day that would be shown as it is."""
    progress("counting readiness for T+1")
    advice = "Run `csdr-portal efficiency rebuild`."
    try:
        yield from (f"{what}: the roll-up for T+1 differs from its sources. {advice}" for what in _wrong(connection))
    except pl.exceptions.PolarsError:
        yield f"A roll-up for T+1 is unreadable. {advice}"


def _wrong(connection: Connection) -> Iterator[date | Month]:
    facts = _Facts(connection)
    outdated, _ = facts.outdated()
    is_fresh = READINESS.is_fresh(connection)
    if is_fresh:
        yield from outdated
    for days in portions(connection, facts.sources, sorted(facts.sources.batches.keys() - set(outdated))):
        for label, files in facts.counted(days):
            stored = connection.execute(select(*d[_Files._fields]).where(d.day == label.day)).one()
            if not all(same_rows(old, pl.read_parquet(new)) for old, new in zip(stored, files, strict=True)):
                yield label.day
    months = {Month.parse(month): data for month, data in connection.execute(select(m.month, m.totals))}
    for month in sorted({*months, *(map(Month.of, facts.kept) if is_fresh else ())}):
        total = _month_total(connection, month)
        if total is None or month not in months or not same_rows(months[month], total):
            yield month
