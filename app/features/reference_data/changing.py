"""A change of some business settings, from a date. It needs four eyes."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal

import msgspec
from msgspec import Struct
from msgspec.structs import replace
from sqlalchemy import Connection

from app import phrases
from app.errors import Refusal
from app.features.loading.settings import store_versions
from app.features.reference_data import words
from app.home import Act
from app.ledger.reference.queries import load_calendar
from app.ledger.settings import schedule
from app.ledger.settings.schedule import Key
from app.phrases import Term
from app.phrases import settings as say
from app.rules.calendar import Calendar
from app.rules.dated_rates import DatedRates
from app.rules.month import Month
from app.rules.settings import SettingsHistory
from app.rules.timetable import EVENTS, timetable
from app.site.accounts import audit
from app.site.approvals.proposals import Outcome
from app.site.feature import Payload

KIND = "settings"


class SettingsChange(Struct, frozen=True):
    """Stored with its proposal. It names only what changes, so it cannot undo what others have changed meanwhile."""

    first: date
    why: str
    values: list[tuple[tuple[str, ...], int | str | None]] = []  # a key's path, and its value as in `csd.toml`
    holidays: dict[date, bool] = {}
    rates: dict[str, Decimal] = {}
    source: str = ""  # of the rates


def change_settings(connection: Connection, act: Act, payload: Payload) -> Outcome:
    change, before = msgspec.convert(payload, SettingsChange), load_calendar(connection)
    old = before.settings
    wanted: dict[Key, object] = {Key(path): value for path, value in change.values}
    wanted |= {Key(("holidays",), day): is_holiday or None for day, is_holiday in change.holidays.items()}
    # A dated rate carries its own date: its version only stores it.
    first = before.local_date(act.at) if change.rates else change.first
    versions = schedule.change(old, wanted, first, _dated_rates(old, change))
    new = SettingsHistory([*old.versions, *versions])
    if not (differences := list(words.differences(old, new))):
        raise Refusal("That changes nothing: the settings already say so on that day.")

    keys = {each.key for each in differences}
    later = [each for each in words.changes_after(new, change.first) if each.key in keys]
    lines: list[str] = [
        *(say.CHANGES(day=each.day, label=each.label, before=each.before, after=each.after) for each in differences),
        *(say.STAYS(day=each.day, label=each.label, before=each.before, after=each.after) for each in later),
        *_moved_deadlines(before, Calendar(new, before.closures), min(change.holidays, default=change.first)),
        say.WHY(why=change.why),
        *map(phrases.sentence, store_versions(connection, act, old, versions)),
    ]
    audit.record(connection, act, "settings.change", "settings", phrases.joined(lines))
    return Outcome(lines, subjects=[f"setting:{key}:{key.member or ''}" for key in keys])


def _dated_rates(history: SettingsHistory, change: SettingsChange) -> tuple[DatedRates, ...]:
    """A rate that is set back to what it would be anyway leaves its entry, and an empty entry goes."""
    entries = history.latest.dated_rates
    if not change.rates:
        return entries
    others = tuple(each for each in entries if each.valid_from != change.first)
    anyway = replace(history.on(change.first), dated_rates=others).rates_on(change.first)
    same_day: Mapping[str, Decimal] = next((each.basis_points for each in entries if each not in others), {})
    rates = {name: rate for name, rate in {**same_day, **change.rates}.items() if rate != anyway[name].basis_points}
    entry = [DatedRates(change.first, change.source, rates)] if rates else []
    return tuple(sorted((*others, *entry), key=lambda each: each.valid_from))


def _moved_deadlines(before: Calendar, after: Calendar, day: date) -> Iterator[str]:
    """Of the two timetables that come first."""
    for month in (Month.of(day).plus(-1), Month.of(day)):
        for event, was, now in zip(EVENTS.values(), timetable(month, before), timetable(month, after), strict=True):
            if was != now:
                yield say.DEADLINE_MOVES(event=Term(event), month=month, before=was, after=now)
