"""Fits a file or a change of single keys into the stored versions, so that each scheduled change keeps its day."""

from collections.abc import Collection, Iterator, Mapping
from datetime import date
from typing import Any, NamedTuple

from msgspec.structs import replace

from app import wording
from app.errors import Refusal
from app.formats.readers.faults import BadFile
from app.ledger.settings.settings_file import parse_settings
from app.ledger.settings.writing import Document, as_toml, document_of, value_as_toml
from app.rules.calendar import DAY
from app.rules.dated_rates import DatedRates
from app.rules.settings import Settings, SettingsHistory


class Key(NamedTuple):
    """One thing that can change by itself: a value, or one member of a list such as `holidays`."""

    path: tuple[str, ...]
    member: object = None

    def __str__(self) -> str:
        return ".".join(self.path)

    def worded(self, value: object) -> str:
        if self.member is not None:
            return f"{self} {'gains' if value else 'loses'} {self.member}"
        return f"{self} becomes {'not set' if value is None else value_as_toml(value)}"


class Scheduled(NamedTuple):
    day: date
    key: Key
    value: object
    is_contradicted: bool  # the file has a value for the key that is neither in force nor to come


class Undone(NamedTuple):
    key: Key
    value: object  # that the file brings back
    version: int  # the place of the version that had changed it


class Fitted(NamedTuple):
    versions: list[tuple[date, Settings]]  # to store, in this order
    kept: list[Scheduled]
    kept_rates: list[DatedRates]  # that the file does not mention


def fit(history: SettingsHistory, scheduled_days: Collection[date], new: Settings, first: date) -> Fitted:
    """The file governs from `first`, except that a key with a change on a scheduled day keeps it.

    Until that day such a key has the file's value, unless that is the scheduled value itself.
    """
    kept_rates = _unmentioned(history.latest.dated_rates, new.dated_rates)
    dated_rates = tuple(sorted((*kept_rates, *new.dated_rates), key=lambda entry: entry.valid_from))
    days = [first, *sorted({day for day, _ in history.versions if day > first})]
    stored, wanted = {day: values_of(history.on(day)) for day in days}, values_of(new)
    kept: list[Scheduled] = []
    unchanged_from: dict[Key, date] = {}
    for day in (day for day in days[1:] if day in scheduled_days):
        before, after = values_of(history.on(day - DAY)), stored[day]
        for key in (key for key in before | after if before.get(key) != after.get(key)):
            is_known = any(values.get(key) == wanted.get(key) for values in stored.values())
            is_to_come = any(stored[later].get(key) == wanted.get(key) for later in days if later >= day)
            unchanged_from[key] = min(first if is_to_come else day, unchanged_from.get(key, day))
            kept.append(Scheduled(day, key, after.get(key), not is_known))

    versions: list[tuple[date, Settings]] = []
    for day in days:
        values = wanted | {key: stored[day].get(key) for key, since in unchanged_from.items() if since <= day}
        if _set(values) == wanted:
            settings = new
        else:
            settings = history.on(day) if _set(values) == stored[day] else _fitting(_set(values), day)
        settings = replace(settings, dated_rates=dated_rates)
        if not versions or versions[-1][1] != settings:
            versions.append((day, settings))
    return Fitted(versions, kept, kept_rates)


def change(
    history: SettingsHistory, wanted: Mapping[Key, object], first: date, dated_rates: tuple[DatedRates, ...]
) -> list[tuple[date, Settings]]:
    """The versions that give some keys new values from `first`, each until that key's own next change.

    None unsets a key. A member of a list, such as a holiday, comes or goes for good.
    """
    versions: list[tuple[date, Settings]] = []
    for day in (first, *sorted({day for day, _ in history.versions if day > first})):
        before, stored = values_of(history.on(day - DAY)), values_of(history.on(day))
        if day > first:
            wanted = {key: each for key, each in wanted.items() if key.member or before.get(key) == stored.get(key)}
        try:
            settings = replace(_settings(_set({**stored, **wanted})), dated_rates=dated_rates)
        except BadFile as error:
            raise Refusal(f"From {wording.day(day)} the settings would not fit together: {_causes(error)}.") from None
        if not versions or versions[-1][1] != settings:
            versions.append((day, settings))
    return versions


def undone(old: SettingsHistory, new: SettingsHistory, first: date) -> list[Undone]:
    """The changes in force on `first` that the new versions take back, as an old file would."""
    was, now = values_of(old.on(first)), values_of(new.on(first))
    if not (keys := [key for key in was | now if was.get(key) != now.get(key)]):
        return []
    begun = [(place, values_of(each)) for place, (day, each) in enumerate(old.versions) if day <= first]
    found = []
    for key in keys:
        if any(values.get(key) == now.get(key) for _, values in begun):
            last_other = max(place for place, values in begun if values.get(key) != was.get(key))
            found.append(Undone(key, now.get(key), next(place for place, _ in begun if place > last_other)))
    return found


def _unmentioned(stored: Collection[DatedRates], new: Collection[DatedRates]) -> list[DatedRates]:
    """An entry is mentioned by one of the same date, or by one of the same source on a new date, which moves it."""
    old_dates, new_dates = ({entry.valid_from for entry in entries} for entries in (stored, new))
    moved = {entry.source for entry in new if entry.valid_from not in old_dates}
    return [entry for entry in stored if entry.valid_from not in new_dates and entry.source not in moved]


def differences(before: Settings, after: Settings) -> list[str]:
    """In words, for all but the dated rates."""
    was, now = values_of(before), values_of(after)
    lines = []
    for key in (key for key in was | now if was.get(key) != now.get(key)):
        if key.member is None:
            old, new = ("not set" if key not in values else value_as_toml(values[key]) for values in (was, now))
            lines.append(f"{key}: {old} -> {new}")
        else:
            lines.append(key.worded(now.get(key)))
    return lines


def values_of(settings: Settings) -> dict[Key, object]:
    return dict(_leaves(document_of(replace(settings, dated_rates=())), ()))


def _leaves(table: Document, path: tuple[str, ...]) -> Iterator[tuple[Key, object]]:
    for name, value in table.items():
        if isinstance(value, dict):
            yield from _leaves(value, (*path, name))
        elif isinstance(value, list) and not path:  # above the first table, every list is a set
            yield from ((Key((name,), member), True) for member in value)
        else:
            yield Key((*path, name)), value


def _set(values: dict[Key, object]) -> dict[Key, object]:
    return {key: value for key, value in values.items() if value is not None}


def _settings(values: dict[Key, Any]) -> Settings:
    """Read like a file, since two sound files can add up to settings that are not."""
    document: Document = {name: [] for name, value in document_of(Settings("", "")).items() if isinstance(value, list)}
    for (path, member), value in values.items():
        table = document
        for name in path[:-1]:
            table = table.setdefault(name, {})
        table[path[-1]] = value if member is None else [*table[path[-1]], member]
    return parse_settings(as_toml(document), "settings")


def _causes(error: BadFile) -> str:
    return "; ".join(fault.cause for fault in error.faults)


def _fitting(values: dict[Key, object], day: date) -> Settings:
    try:
        return _settings(values)
    except BadFile as error:
        raise Refusal(
            f"On {day} this file would not fit with the changes that are scheduled: {_causes(error)}. "
            "Change the file, or pass --reschedule to let it replace them."
        ) from None
