"""Keeps the roll-ups in step with what is loaded.

A business day's roll-up is a function of the facts in force, and is made again whenever one of them has changed. So
the order of loads, replacements and withdrawals leaves no trace. A month's sheets are always the sum of its stored
days: each write of a day also moves them by the difference, so the month's last day costs little more than its first.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from itertools import groupby
from typing import NamedTuple

import polars as pl
from sqlalchemy import Connection, func, select

from app.errors import Refusal
from app.features.billing.exports import months_between
from app.features.efficiency import legs, totals, valuing
from app.features.efficiency.sources import FORMAT, Sources
from app.features.efficiency.tables import rollup_days, rollup_sheets
from app.language import tr
from app.ledger.derived import DerivedTables, Update
from app.ledger.tables import pairs
from app.rules.month import Month
from app.storage import parquet
from app.storage.bulk import chunks, insert_records

c, d, s = pl.col, rollup_days.c, rollup_sheets.c
_PAIRS_AT_ONCE, _DAYS_AT_ONCE = 300_000, 100
_SHEET_BYTES_AT_ONCE, _DAY_BYTES_AT_ONCE = 10_000_000, 15_000_000  # of Parquet, which is many times that once read
_FAIL_WEIGHS = 5  # a pair that failed needs the memory of so many more that settled


class _Label(NamedTuple):
    """A row of `rollup_days` without its files: what they were made from."""

    source: date
    first_day: date
    late_from: date
    basis: str
    reference: str
    last_revision: int


class _Files(NamedTuple):
    terms: bytes
    totals: bytes
    fails: bytes
    penalties: bytes


class _Day(NamedTuple):
    label: _Label
    files: _Files


class _Sheet(NamedTuple):
    sheet: str
    month: str
    data: bytes | None  # none once it has no rows


def _work_out(update: Update) -> None:
    with update.read() as connection:
        sources = Sources(connection, ROLL_UPS.last_revision(connection))
        outdated, confirmed = _outdated(connection, sources, _labels(connection))
        for days in portions(connection, sources, outdated):
            _store(update, _days(connection, sources, days))
    with update.finish() as connection:
        for day in confirmed:
            connection.execute(rollup_days.update().where(d.source == day).values(reference=sources.reference(day)))


ROLL_UPS = DerivedTables("fail rates", _work_out, FORMAT)
# Call one of the first two before opening the snapshot that reads fail rates.
refresh, refresh_unless_busy, is_fresh = ROLL_UPS.refresh, ROLL_UPS.refresh_unless_busy, ROLL_UPS.is_fresh


def require_fresh(connection: Connection) -> None:
    if not is_fresh(connection):
        raise Refusal(tr("The figures are being brought up to date with a load. Try again in a moment."))


def discard(connection: Connection) -> None:
    ROLL_UPS.mark_out_of_date(connection)
    for table in (rollup_sheets, rollup_days):
        connection.execute(table.delete())


def _labels(connection: Connection) -> dict[date, _Label]:
    return {row.source: _Label(*row) for row in connection.execute(select(*d[_Label._fields]))}


def _outdated(connection: Connection, sources: Sources, kept: dict[date, _Label]) -> tuple[list[date], list[date]]:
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


def portions(connection: Connection, sources: Sources, days: Iterable[date]) -> Iterator[list[date]]:
    """Small days go together for speed, and large ones alone for memory."""
    for some in chunks(days, _DAYS_AT_ONCE):
        portion: list[date] = []
        size, of_day = 0, pairs.c.business_day
        failing = dict(connection.execute(select(of_day, func.count()).where(of_day.in_(some)).group_by(of_day)).all())
        for day in some:
            weight = sum(batch.pair_count for batch in sources.batches.get(day, ())) + _FAIL_WEIGHS * failing.get(
                day, 0
            )
            if portion and size + weight > _PAIRS_AT_ONCE:
                yield portion
                portion, size = [], 0
            portion.append(day)
            size += weight
        yield portion


def _days(connection: Connection, sources: Sources, days: Sequence[date]) -> list[_Day]:
    found = legs.derive(connection, sources, days)
    charged = totals.penalties_of(connection, days, found)
    frames = (found.terms, totals.of_days(found, charged), found.failed, charged)
    parts = [{(days[0],): frame} if len(days) == 1 else frame.partition_by("source", as_dict=True) for frame in frames]
    made = []
    for day in days:
        terms, added, failed, costs = (
            part.get((day,), frame.clear()) for part, frame in zip(parts, frames, strict=True)
        )
        first_day, late_from = failed.select(c("day").min()).item() or day, found.late_from[day]
        label = _Label(
            day, first_day, late_from, sources.basis(day, late_from), sources.reference(day), sources.last_revision
        )
        made.append(_Day(label, _Files(*map(parquet.to_bytes, (terms, added, failed, costs)))))
    return made


def _store(update: Update, days: list[_Day]) -> None:
    while True:
        with update.read() as connection:
            seen = _labels(connection)
            sheets = list(_moved_sheets(connection, days, seen))
        with update.write() as connection:
            if _labels(connection) != seen:
                continue  # another process has stored days meanwhile, and has moved the sheets too
            connection.execute(rollup_days.delete().where(d.source.in_([day.label.source for day in days])))
            insert_records(connection, rollup_days, days)
            for month, changed in groupby(sheets, lambda each: each.month):
                names = [each.sheet for each in changed]
                connection.execute(rollup_sheets.delete().where(s.month == month, s.sheet.in_(names)))
            insert_records(connection, rollup_sheets, [each for each in sheets if each.data])
            return


def _months(labels: Iterable[_Label]) -> set[Month]:
    return {month for label in labels for month in months_between(label.first_day, label.source)}


def _moved_sheets(connection: Connection, days: list[_Day], kept: dict[date, _Label]) -> Iterator[_Sheet]:
    """The sheets that change if these days take the place of the stored ones, by month."""
    replaced = [kept[day.label.source] for day in days if day.label.source in kept]
    old = connection.scalars(select(d.totals).where(d.source.in_([each.source for each in replaced]))).all()
    difference = pl.concat(
        [
            pl.read_parquet([day.files.totals for day in days]),
            *(totals.negated(pl.read_parquet(file)) for file in old),
        ]
    )
    for month in sorted(_months([*replaced, *(day.label for day in days)])):
        moves = totals.sheets(difference.lazy(), month)
        names = moves["sheet"].unique().to_list()
        query = select(s.sheet, s.data).where(s.month == str(month), s.sheet.in_(names))
        stored = dict(connection.execute(query).all())
        groups = 1 + sum(map(len, stored.values())) // _SHEET_BYTES_AT_ONCE
        for some in (names[at::groups] for at in range(groups)):
            held = {name: stored[name] for name in some if name in stored}
            after = totals.by_sheet(moves.filter(c("sheet").is_in(some)) if groups > 1 else moves, *_with_names(held))
            for name in some:
                yield _Sheet(name, str(month), parquet.to_bytes(after[name]) if name in after else None)


def _with_names(sheets: dict[str, bytes]) -> Iterator[pl.DataFrame]:
    """The participants' sheets are read together, which takes half the time."""
    for name in sheets.keys() & totals.OF_CSD:
        yield pl.read_parquet(sheets[name]).with_columns(sheet=pl.lit(name))
    if of_firms := [data for name, data in sheets.items() if name not in totals.OF_CSD]:
        yield pl.read_parquet(of_firms).with_columns(sheet="participant")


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


def same_rows(data: bytes, frame: pl.DataFrame) -> bool:
    """In any order of rows."""
    stored = pl.read_parquet(data)
    return stored.schema == frame.schema and stored.hash_rows().sort().equals(frame.hash_rows().sort())


def _wrong(connection: Connection) -> Iterator[date | Month]:
    sources, kept = Sources(connection, ROLL_UPS.last_revision(connection)), _labels(connection)
    outdated, _ = _outdated(connection, sources, kept)
    if is_fresh(connection):
        yield from outdated
    for days in portions(connection, sources, sorted(kept.keys() - set(outdated))):
        for label, files in _days(connection, sources, days):
            stored = connection.execute(select(*d[_Files._fields]).where(d.source == label.source)).one()
            agree = all(
                old == new or same_rows(old, pl.read_parquet(new)) for old, new in zip(stored, files, strict=True)
            )
            if not agree or kept[label.source].first_day != label.first_day:
                yield label.source
    for month in sorted(_months(kept.values()) | set(map(Month.parse, connection.scalars(select(s.month).distinct())))):
        of_days = list(connection.scalars(select(d.totals).where(d.source >= month.first, d.first_day <= month.last)))
        found = dict(connection.execute(select(s.sheet, s.data).where(s.month == str(month))).all())
        agree = all(name in found and same_rows(found.pop(name), rows) for name, rows in _sheets_of(of_days, month))
        if found or not agree:
            yield month


def _sheets_of(days: list[bytes], month: Month) -> Iterator[tuple[str, pl.DataFrame]]:
    """From the days' totals, for some participants at a time."""
    if not days:
        return
    groups, is_csds, of_csd = 1 + sum(map(len, days)) // _DAY_BYTES_AT_ONCE, c("sheet").is_in(totals.OF_CSD), []
    for at in range(groups):
        rows = totals.sheets(pl.scan_parquet(days).filter(c("participant").hash() % groups == at), month)
        of_csd.append(rows.filter(is_csds))
        yield from totals.by_sheet(rows.filter(~is_csds)).items()
    yield from totals.by_sheet(pl.concat(of_csd)).items()
