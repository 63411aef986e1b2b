"""Keeps the roll-ups in step with what is loaded, without adding to the time that a load takes.

A business day's roll-up is a function of the facts in force, and is made again whenever one of them has changed. So
the order of loads, replacements and withdrawals leaves no trace.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from itertools import groupby
from typing import Any

import polars as pl
from sqlalchemy import Connection, Row, select

from app.errors import Refusal
from app.features.billing.exports import months_between
from app.features.efficiency import legs, totals, valuing
from app.features.efficiency.sources import FORMAT, Sources
from app.features.efficiency.tables import rollup_backlog, rollup_days, rollup_sheets
from app.ledger.derived import DerivedTables, Update
from app.rules.month import Month
from app.storage import parquet
from app.storage.bulk import chunks

c, d = pl.col, rollup_days.c
_PAIRS_AT_ONCE, _DAYS_AT_ONCE = 300_000, 100
_FRAMES = ("terms", "totals", "fails")


def _work_out(update: Update) -> None:
    with update.read() as connection:
        sources, kept = _state(connection)
        outdated, confirmed = _outdated(connection, sources, kept)
        if references := {day: sources.reference(day) for day in confirmed}:
            with update.write() as writing:
                _confirm(writing, references)
        for days in _portions(sources, outdated):
            rows = list(_days(connection, sources, days))
            with update.write() as writing:
                _store_days(writing, rows, [kept[day] for day in days if day in kept])
    with update.read() as connection:
        for month in connection.scalars(select(rollup_backlog.c.month)).all():
            sheets = {name: parquet.to_bytes(frame) for name, frame in _sheets(connection, Month.parse(month)).items()}
            with update.write() as writing:
                _store_month(writing, month, sheets)
    with update.finish():
        pass


ROLL_UPS = DerivedTables("fail rates", _work_out, FORMAT)
# Call one of the first two before opening the snapshot that reads fail rates.
refresh, refresh_unless_busy, is_fresh = ROLL_UPS.refresh, ROLL_UPS.refresh_unless_busy, ROLL_UPS.is_fresh


def require_fresh(connection: Connection) -> None:
    if not is_fresh(connection):
        raise Refusal("The figures are being brought up to date with a load. Try again in a moment.")


def discard(connection: Connection) -> None:
    ROLL_UPS.mark_out_of_date(connection)
    for table in (rollup_backlog, rollup_sheets, rollup_days):
        connection.execute(table.delete())


def _state(connection: Connection) -> tuple[Sources, dict[date, Row[Any]]]:
    sources = Sources(connection, ROLL_UPS.last_revision(connection))
    kept = connection.execute(select(*(column for column in rollup_days.c if column.name not in _FRAMES)))
    return sources, {row.source: row for row in kept}


def _outdated(connection: Connection, sources: Sources, kept: dict[date, Row[Any]]) -> tuple[list[date], list[date]]:
    """The days to make again; and those that newer reference data turns out to leave as they are."""
    outdated = {
        day
        for day in {*kept, *sources.batches, *sources.revised}
        if day not in kept
        or kept[day].basis != sources.basis(day, kept[day].late_from)
        or kept[day].last_revision < sources.revised.get(day, 0)
    }
    in_doubt = sorted(day for day in kept.keys() - outdated if kept[day].reference != sources.reference(day))
    for _, days in groupby(in_doubt, Month.of):
        then = pl.read_parquet(list(connection.scalars(select(d.terms).where(d.source.in_(list(days))))))
        now = valuing.terms_for(connection, sources.calendar, then)
        outdated.update(now.join(then, on=now.columns, how="anti", nulls_equal=True)["source"].unique())
    return sorted(outdated), [day for day in in_doubt if day not in outdated]


def _portions(sources: Sources, days: Iterable[date]) -> Iterator[list[date]]:
    """Small days go together for speed, and large ones alone for memory."""
    for some in chunks(days, _DAYS_AT_ONCE):
        portion: list[date] = []
        size = 0
        for day in some:
            pairs = sum(batch.pair_count for batch in sources.batches.get(day, ()))
            if portion and size + pairs > _PAIRS_AT_ONCE:
                yield portion
                portion, size = [], 0
            portion.append(day)
            size += pairs
        yield portion


def _days(connection: Connection, sources: Sources, days: Sequence[date]) -> Iterator[dict[str, Any]]:
    """Rows of `rollup_days`."""
    found = legs.derive(connection, sources, days)
    added = totals.of_days(found, totals.penalties_of(connection, days))
    frames = dict(zip(_FRAMES, (found.terms, added, found.failed), strict=True))
    parts = {name: frame.partition_by("source", as_dict=True) for name, frame in frames.items()}
    for day in days:
        own = {name: parts[name].get((day,), frame.clear()) for name, frame in frames.items()}
        yield {
            "source": day,
            "first_day": own["totals"]["day"].min() or day,
            "late_from": found.late_from[day],
            "basis": sources.basis(day, found.late_from[day]),
            "reference": sources.reference(day),
            "last_revision": sources.last_revision,
            **{name: parquet.to_bytes(frame) for name, frame in own.items()},
        }


def _sheets(connection: Connection, month: Month) -> dict[str, pl.DataFrame]:
    query = select(d.totals).where(d.source >= month.first, d.first_day <= month.last)
    files = list(connection.scalars(query))
    if not files:
        return {}
    rows = pl.scan_parquet(files).filter(c("day").is_between(month.first, month.last)).drop("source")
    return totals.sheets(totals.of_month(rows))


def _confirm(connection: Connection, references: dict[date, str]) -> None:
    for day, reference in references.items():
        connection.execute(rollup_days.update().where(d.source == day).values(reference=reference))


def _store_days(connection: Connection, rows: list[dict[str, Any]], replaced: list[Row[Any]]) -> None:
    connection.execute(rollup_days.delete().where(d.source.in_([row["source"] for row in rows])))
    connection.execute(rollup_days.insert(), rows)
    spans = [(row["first_day"], row["source"]) for row in rows] + [(row.first_day, row.source) for row in replaced]
    months = {str(month) for span in spans for month in months_between(*span)}
    if months := months - set(connection.scalars(select(rollup_backlog.c.month))):
        connection.execute(rollup_backlog.insert(), [{"month": month} for month in months])


def _store_month(connection: Connection, month: str, sheets: dict[str, bytes]) -> None:
    for table in (rollup_sheets, rollup_backlog):
        connection.execute(table.delete().where(table.c.month == month))
    if rows := [{"sheet": name, "month": month, "data": data} for name, data in sheets.items()]:
        connection.execute(rollup_sheets.insert(), rows)


def check(connection: Connection, progress: Callable[[str], None]) -> Iterator[str]:
    """Counts again every roll-up that would be shown as it is. One that is known to be behind is made anew anyway."""
    progress("counting fail rates")
    advice = "Run `csdr-portal efficiency rebuild`."
    try:
        yield from (
            f"{what}: the fail rates' roll-up differs from its sources. {advice}" for what in _wrong(connection)
        )
    except pl.exceptions.PolarsError:
        yield f"A roll-up of the fail rates is unreadable. {advice}"


def _wrong(connection: Connection) -> Iterator[object]:
    def same(data: bytes, frame: pl.DataFrame) -> bool:
        return pl.read_parquet(data).sort(pl.all()).equals(frame.sort(pl.all()))

    sources, kept = _state(connection)
    outdated, _ = _outdated(connection, sources, kept)
    if is_fresh(connection):
        yield from outdated
    for days in _portions(sources, sorted(kept.keys() - set(outdated))):
        for row in _days(connection, sources, days):
            stored = connection.execute(select(rollup_days).where(d.source == row["source"])).one()._mapping
            frames_agree = all(same(stored[name], pl.read_parquet(row[name])) for name in _FRAMES)
            if not frames_agree or stored["first_day"] != row["first_day"]:
                yield row["source"]
    s = rollup_sheets.c
    months = {str(month) for row in kept.values() for month in months_between(row.first_day, row.source)}
    months |= set(connection.scalars(select(s.month).distinct()))
    for month in sorted(months - set(connection.scalars(select(rollup_backlog.c.month)))):
        sheets = _sheets(connection, Month.parse(month))
        files = {row.sheet: row.data for row in connection.execute(select(rollup_sheets).where(s.month == month))}
        if files.keys() != sheets.keys() or not all(same(files[name], frame) for name, frame in sheets.items()):
            yield month
