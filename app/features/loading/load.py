"""Loads one file: whole, or not at all."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path, PurePath

import polars as pl
from sqlalchemy import Connection, select

from app import advice, phrases
from app.errors import Refusal
from app.features.loading import registers, t2s
from app.features.loading.days import Days, Replaced
from app.features.loading.doubts import standing
from app.features.loading.history import one_load
from app.features.loading.lookups import Lookups
from app.features.loading.priority import in_background
from app.features.loading.reference import follow
from app.features.loading.replacement import replaced_by
from app.features.loading.report import Report, effect_lines, lateness, open_exceptions
from app.formats.readers import mapping, reader
from app.formats.readers.grid import Hints
from app.formats.readers.instructions import Context
from app.formats.readers.layouts import TITLES
from app.formats.readers.reader import Parsed, Source
from app.formats.readers.t2s import ParsedLists
from app.home import Act, Home
from app.ledger import archive
from app.ledger.posting import Change
from app.ledger.reference import esma, firds_sets, markets, store
from app.ledger.reference.queries import instrument_series, load_calendar, participant_names
from app.ledger.reference.tables import TABLES
from app.phrases import Term
from app.phrases import loads as say
from app.rules.calendar import Calendar
from app.rules.month import ALWAYS
from app.site.accounts import audit
from app.storage import blobs, parquet
from app.storage.bulk import next_id, without_gc
from app.storage.loads import loads, stands
from app.wording import count

_CAN_RAISE_DOUBTS = ("instructions", "prices", "exchange_rates", "cash_rates")


class WouldDropPairs(Refusal):
    """A file that lacks pairs of the day it replaces, as a truncated extract does."""


@dataclass
class Loader:
    """Loads files one after another, with the same options."""

    home: Home
    by: str
    hints: Hints = field(default_factory=Hints)
    replace: bool = False
    dry_run: bool = False
    progress: Callable[[str], None] = lambda _text: None
    # In a dry run, later files are checked as if the earlier ones had been stored.
    _assumed_participants: set[str] = field(default_factory=set)
    _assumed_closures: set[tuple[date, str]] = field(default_factory=set)
    _assumed_rows: dict[str, list[pl.DataFrame]] = field(default_factory=dict)

    def load(self, path: Path, name: str | None = None) -> Report:
        with without_gc():  # the day's objects are gone before it looks again
            return self._finish(self.prepare(path, name))

    def _finish(self, ready: "Prepared | Report") -> Report:
        if isinstance(ready, Report):
            return ready
        if self.dry_run:
            return self._check(ready)
        self.progress("storing and calculating")
        with self.home.db.write() as connection:
            return commit(connection, self.home.act(self.by), ready, replace=self.replace)

    def prepare(self, path: Path, name: str | None = None) -> "Prepared | Report":
        """Read and check a file, outside any write. Gives a report if it was loaded before."""
        return in_background(lambda: self._prepare(path, name))

    def _prepare(self, path: Path, name: str | None) -> "Prepared | Report":
        self.progress("reading")
        source = Source.open(path, name)
        with self.home.db.read() as connection:
            known = load_calendar(connection)
            today = known.local_date(self.home.now())
            # With a day from outside, the same bytes can be another day's file: only reading it tells.
            is_dated = self.hints.day or mapping.is_dated_by_name(known.settings.on(today), source.name)
            if not (self.replace or is_dated) and (seen := _seen(connection, source.name, source.digest)):
                return seen
            calendar = Calendar(known.settings, known.closures | self._assumed_closures)
            bics = frozenset(participant_names(connection)) | self._assumed_participants
        context = Context(bics, calendar, today, Lookups(self.home.db, self._assumed_rows))
        parsed = reader.read(source, context, self.hints)
        del source
        if is_dated and not self.replace:
            with self.home.db.read() as connection:
                if seen := _seen(connection, parsed.name, parsed.digest, parsed.supplied_day):
                    return seen
        self.progress(f"checked {count(parsed.row_count, 'row')} of {TITLES[parsed.kind]}")
        days = Days(parsed, calendar) if parsed.kind == "instructions" else None
        if days:
            with self.home.db.read() as connection:
                days.work_ahead(connection)
        return Prepared(parsed, days)

    def _check(self, ready: "Prepared") -> Report:
        parsed = ready.parsed
        report = Report(parsed.name, "checked", lines=[ready.summary()], notices=parsed.notices)
        if parsed.kind == "participants":
            self._assumed_participants.update(parsed.rows["bic"])
        if parsed.kind == "closures":
            self._assumed_closures.update(parsed.rows.select("date", "closed").rows())
        if parsed.kind in ("exchange_rates", "instruments", "listings", "liquidity"):
            self._assumed_rows.setdefault(parsed.kind, []).append(parsed.rows)
        if ready.days:
            with self.home.db.read() as connection:
                replaced = ready.days.compare(connection)
            if not self.replace:
                _refuse_dropping(parsed.name, replaced, [])
            report.lines += [each.in_words for each in replaced]
            report.attention += ready.days.oddities()
        if parsed.kind in _CAN_RAISE_DOUBTS or isinstance(parsed, ParsedLists):  # their nets are checked once stored
            with self.home.db.write(keep=False) as connection:
                tried = commit(connection, self.home.act(self.by), ready, replace=True)
            report.doubts, report.doubt_count = tried.doubts, tried.doubt_count
        return report


@dataclass(frozen=True)
class Prepared:
    parsed: Parsed
    days: Days | None = None
    manual: bool = False

    def summary(self) -> str:
        if self.days:
            return self.days.summary()
        if isinstance(self.parsed, ParsedLists):
            return t2s.summary(self.parsed.lists)
        return say.ROWS(count=self.parsed.row_count, kind=Term(TITLES[self.parsed.kind]))


def _seen(connection: Connection, name: str, digest: str, supplied_day: date | None = None) -> Report | None:
    query = select(loads.c.id).where(loads.c.digest == digest, stands(loads.c.id)).order_by(loads.c.id.desc())
    if supplied_day:
        query = query.where(loads.c.first_day == supplied_day)
    load_id = connection.scalar(query.limit(1))
    load = one_load(connection, load_id) if load_id else None
    return Report(name, "skipped", load.id, replaced_by=replaced_by(connection, load)) if load else None


def _refuse_dropping(name: str, replaced: list[Replaced], effect: list[str]) -> None:
    if dropping := [str(each) for each in replaced if each.dropped]:
        lines = [f"{name} lacks pairs that are already loaded, as a truncated extract does. Its effect would be:"]
        lines += [f"  {line}" for line in (*dropping, *effect)]
        lost = count(sum(len(each.dropped) for each in replaced), "pair")
        lines.append(f"Nothing was stored. Replacing would drop {lost}, and remove any penalty on them.")
        raise WouldDropPairs("\n".join([*lines, str(advice.DROP_PAIRS)]))


def _store_reference(
    connection: Connection, calendar: Calendar, change: Change, ready: Prepared, report: Report
) -> tuple[str, list[date]]:
    """Puts the rows in force, recalculates and reports. Gives their archive, and the days from which they apply."""
    kind, rows, isins = ready.parsed.kind, ready.parsed.rows, []
    assert report.load_id
    lacking = firds_sets.add(connection, part, rows, report.load_id) if (part := ready.parsed.part) else None
    if part and lacking:
        rows = firds_sets.with_absences(rows, part, lacking)
    if kind in esma.STATEMENTS:
        loaded = archive.loaded_span(connection)
        rows = esma.news(connection, kind, rows, calendar, loaded and loaded[1], change.act.at)
        isins = rows["isin"].unique().to_list()
    before = instrument_series(connection, isins)
    difference = store.put_in_force(connection, kind, rows, report.load_id, ready.manual)
    follow(connection, change, kind, difference)
    after, changed = instrument_series(connection, isins), difference.before.height
    report.lines[0] = say.NEW_AND_CHANGED(read=report.lines[0], new=difference.after.height - changed, changed=changed)
    if kind == "listings":
        report.lines.append(say.KEPT(count=ready.parsed.rows["isin"].n_unique()))
    if part:
        report.lines.append(registers.place_in_set(part, is_whole=lacking is not None))
    report.attention += registers.changes(before, after)
    report.attention += registers.still_charged(instrument_series(connection, lacking or ()))
    if kind == "markets":
        today = calendar.local_date(change.act.at)
        report.attention += markets.doubts(connection, calendar.settings.on(today).sme_markets, today, "sme_markets")
    if difference.outranked:
        report.attention.append(say.OUTRANKED(count=difference.outranked))
    dates = rows[dated].unique().to_list() if (dated := store.date_column(TABLES[kind])) else []
    return blobs.put(connection, parquet.to_bytes(rows)), dates + [ALWAYS] * registers.fills_gaps(before, after)


def commit(connection: Connection, act: Act, ready: Prepared, *, replace: bool) -> Report:
    """Store a checked file and calculate, in the caller's write."""
    parsed = ready.parsed
    if not replace and (seen := _seen(connection, parsed.name, parsed.digest, parsed.supplied_day)):
        return seen
    load_id = next_id(connection, loads)
    report = Report(parsed.name, "loaded", load_id, [ready.summary()], notices=parsed.notices)
    cause = say.CAUSE_CORRECTED if ready.manual else say.CAUSE_LOADED
    change = Change(act, cause(kind=Term(TITLES[parsed.kind])), load_id)
    calendar = load_calendar(connection)
    archived, dates, doubted = None, [], standing.open_doubts(connection)
    if ready.days:
        dates = ready.days.days
        replaced = ready.days.compare(connection)
        ready.days.apply(connection, calendar, change, load_id)
        if not replace:
            _refuse_dropping(parsed.name, replaced, effect_lines(change.effect))
        report.lines += [each.in_words for each in replaced]
        report.attention += ready.days.oddities() + open_exceptions(connection, dates[0], calendar.shift(dates[-1], 1))
        places = {
            mic for leg in ("deliverer", "receiver") for mic in parsed.rows[f"{leg}_place_of_trade"].unique() if mic
        }
        report.attention += markets.doubts(connection, places, dates[0], "places of trade")
    elif isinstance(parsed, ParsedLists):
        dates = t2s.store(connection, change, parsed.lists, report)
    else:
        archived, dates = _store_reference(connection, calendar, change, ready, report)
        if changed := change.effect.days:
            report.attention += open_exceptions(connection, min(changed), max(changed))
    report.lines += effect_lines(change.effect)
    report.attention += lateness(change.effect, calendar, act.at)
    report.raise_doubts(standing.raised(connection, doubted))
    name = PurePath(parsed.name).name
    connection.execute(
        loads.insert().values(
            id=load_id,
            kind=parsed.kind,
            name=name,
            digest=parsed.digest,
            row_count=parsed.row_count,
            first_day=min(dates, default=None),
            last_day=max(dates, default=None),
            archive=archived,
            manual=ready.manual,
            loaded_at=act.at,
            loaded_by=act.by,
            report=phrases.to_json(report),
        )
    )
    audit.record(
        connection,
        act,
        "load",
        f"load {load_id}",
        say.FILE(name=name, digest=parsed.digest, lines=report.lines),
    )
    return report
