"""Loads the rows of a source's query, as it would a file's."""

import shutil
import tempfile
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

import polars as pl
from sqlalchemy import Connection, select

from app.errors import Refusal
from app.features.loading.load import Loader, Prepared, commit
from app.features.loading.report import Report
from app.formats.readers import query
from app.formats.readers.faults import Unreadable
from app.formats.readers.grid import Hints
from app.formats.readers.headers import match_header
from app.formats.readers.layouts import TITLES
from app.formats.readers.mapping import layouts_of
from app.home import Home
from app.ledger.reference.queries import load_calendar
from app.rules.settings import Settings, Source
from app.storage.bulk import without_gc
from app.storage.loads import source_reads, stands
from app.storage.settings_versions import settings_at

r = source_reads.c


class Read(NamedTuple):
    fingerprint: str
    load_id: int | None
    is_withdrawn: bool


def all_sources(home: Home) -> dict[str, Source]:
    with home.db.read() as connection:
        return settings_at(connection, home.now()).sources


def reads_of(connection: Connection, name: str) -> dict[date, Read]:
    """The latest for each day, in the order in which they were made."""
    found: dict[date, Read] = {}
    rows = select(r.day, r.fingerprint, r.load_id, stands(r.load_id)).where(r.source == name).order_by(r.id)
    for day, fingerprint, load_id, is_standing in connection.execute(rows):
        found.pop(day, None)
        found[day] = Read(fingerprint, load_id, load_id is not None and not is_standing)
    return found


def load_source(
    loader: Loader, name: str, day: date, *, unattended: bool = False, keep_as: Path | None = None
) -> Report:
    """Whole, or not at all. Unattended, it does not bring back rows that staff withdrew."""
    home, title = loader.home, f"source {name}, {day}"
    source = find_source(home, name)
    with home.db.read() as connection:
        calendar = load_calendar(connection)
    if source.kind == "instructions" and day > calendar.local_date(home.now()):
        raise Refusal(f"{day} is in the future.")
    with tempfile.TemporaryDirectory() as folder, without_gc():
        path = Path(folder) / "rows.csv"
        loader.progress("running the query")
        columns, count = query.spool(name, source, day, calendar.zone.key, path)
        if keep_as:
            shutil.copyfile(path, keep_as)
        if not count and source.kind == "instructions":
            raise Refusal(f"Source {name} gave no instructions for {day}. Nothing was stored.")
        fingerprint = _fingerprint(path)

        def seen(connection: Connection) -> Report | None:
            reads = reads_of(connection, name)
            last = reads.get(day) if query.takes_day(source) else next(reversed(reads.values()), None)
            if loader.replace or not last or last.fingerprint != fingerprint or not last.load_id:
                return None
            if last.is_withdrawn and not unattended:
                return None
            return Report(title, "skipped", last.load_id, ["that load was withdrawn"] * last.is_withdrawn)

        with home.db.read() as connection:
            if report := seen(connection):
                return report
        settings = calendar.settings.on(calendar.local_date(home.now()))
        reader = replace(loader, hints=_hints(loader, name, source, day, columns, settings))
        if count and loader.dry_run:
            return reader.load(path, title)
        ready = replace(reader, replace=True).prepare(path, title) if count else None
    assert not isinstance(ready, Report)
    loader.progress("storing and calculating")
    with home.db.write(keep=not loader.dry_run) as connection:
        return seen(connection) or _store(connection, loader, ready, title, name, day, fingerprint)


def find_source(home: Home, name: str) -> Source:
    sources = all_sources(home)
    if name not in sources:
        known = f"They have {', '.join(sources)}." if sources else "See docs/sources.md."
        raise Refusal(f"The settings have no [sources.{name}]. {known}")
    return sources[name]


def _fingerprint(path: Path) -> str:
    """Polars's hash may differ in its next release. The rows then load once more, and change nothing."""
    hashes = pl.scan_lines(path).select(pl.first().hash().cast(pl.Int128).sum())
    return f"{hashes.collect(engine='streaming').item():x}"


def _hints(loader: Loader, name: str, source: Source, day: date, columns: list[str], settings: Settings) -> Hints:
    """Refuses columns of another kind. Prices with a column for their date may be of any days."""
    header = None
    with suppress(Unreadable):  # reading the rows reports it
        header = match_header(columns, 1, layouts_of(settings, day=day))
    if header and not header.missing and header.layout.kind != source.kind:
        raise Refusal(
            f"Source {name} should give {TITLES[source.kind]}, but its columns are those of {header.layout.title}."
        )
    is_dated = source.kind != "instructions" and header and header.layout.dated_by in header.positions
    return replace(loader.hints, encoding=None, day=None if is_dated else day)


def _store(
    connection: Connection, loader: Loader, ready: Prepared | None, title: str, name: str, day: date, fingerprint: str
) -> Report:
    if ready is None:
        report = Report(title, "empty")
        if day in reads_of(connection, name):
            return report
    else:
        # Reference data that changes and changes back must load again, though its first answer was seen before.
        report = commit(connection, loader.home.act(loader.by), ready, replace=loader.replace or not ready.days)
    connection.execute(
        source_reads.insert().values(source=name, day=day, fingerprint=fingerprint, load_id=report.load_id)
    )
    return report
