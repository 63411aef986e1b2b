"""Stores a new dated version of the settings, and recalculates the days whose penalties it can change."""

from collections.abc import Iterator, Sequence
from datetime import date

from sqlalchemy import Connection

from app.errors import Refusal
from app.features.loading.report import effect_lines, lateness
from app.home import Act
from app.ledger import archive, run, t2s_lists
from app.ledger.posting import Change
from app.ledger.reference.queries import load_calendar
from app.ledger.settings import schedule
from app.ledger.settings.schedule import Fitted, Undone
from app.phrases import loads as say
from app.rules.calendar import DAY, Calendar
from app.rules.dated_rates import DatedRates
from app.rules.month import ALWAYS
from app.rules.settings import Settings, SettingsHistory
from app.site.accounts import audit
from app.storage.settings_versions import add_version, applications, scheduled_days


def apply_settings(
    connection: Connection, act: Act, settings: Settings, valid_from: date | None, reschedule: bool = False
) -> tuple[list[str], list[str]]:
    """What changed, in words, and the scheduled changes that stay as they are.

    With `reschedule`, the file replaces those too. Nothing changes if it already governs every day from that date.
    """
    calendar = load_calendar(connection)
    old, in_use = calendar.settings, archive.loaded_span(connection) is not None
    # Until a day is loaded there is nothing to protect, and history loaded later needs these settings too.
    first = valid_from or (calendar.local_date(act.at) if in_use else ALWAYS)
    if reschedule:
        fitted = Fitted([(first, settings)], [], [])
    else:
        fitted = schedule.fit(old, scheduled_days(connection, calendar.zone), settings, first)
    if valid_from is None:
        _refuse_contradiction(fitted)
    new = SettingsHistory([*old.versions, *fitted.versions])
    lines, kept = [*_changes(old, new, first), *_rate_changes(old.latest, new.latest)], list(_kept(fitted))
    if not lines:
        return [], kept
    if in_use and new.latest.timezone != old.latest.timezone:
        raise Refusal("The time zone cannot change once days are loaded: their timestamps were read in the old one.")
    if stranded := next((each for each in t2s_lists.loaded(connection) if not new.on(each.day).platform), None):
        raise Refusal(
            f'T2S\'s {stranded.title} is loaded, so that day needs platform = "T2S", or its pairs would be charged '
            "twice. Apply the settings from a later day, or withdraw the lists first."
        )
    if earlier := [day for day in settings.holidays if day < first and day not in old.on(day).holidays]:
        lines.append(f"  holidays before {first} have no effect; use --from {min(earlier)} to add them")

    undoing = list(_undoing(connection, calendar, schedule.undone(old, new, first)))
    lines += [*(f"  {line}" for line in store_versions(connection, act, old, fitted.versions)), *undoing]
    audit.record(connection, act, "settings.apply", "settings", " ".join(line.strip() + ";" for line in lines))
    return lines, kept


def store_versions(
    connection: Connection, act: Act, old: SettingsHistory, versions: Sequence[tuple[date, Settings]]
) -> list[str]:
    """Gives the effect on the penalties, in words."""
    for day, version in versions:
        add_version(connection, version, day, act.at, act.by)
    calendar, change = load_calendar(connection), Change(act, say.CAUSE_SETTINGS())
    if (since := calendar.settings.first_other_rule(old)) is not None:
        for day in archive.loaded_days(connection, since):
            run.renew_day(connection, calendar, change, day)
    return effect_lines(change.effect) + lateness(change.effect, calendar, act.at)


def _undoing(connection: Connection, calendar: Calendar, undone: Sequence[Undone]) -> Iterator[str]:
    applied = applications(connection)
    for place in sorted({each.version for each in undone}):
        yield f"It undoes what was changed on {calendar.local_date(applied[place].at)} by {applied[place].by}:"
        yield from (f"  {each.key.worded(each.value)}" for each in undone if each.version == place)
    if undone:
        yield "If the file is out of date, start from `csdr-portal settings show`."


def _refuse_contradiction(fitted: Fitted) -> None:
    """A third value may be meant for today, or as a correction of the scheduled one."""
    for each in fitted.kept:
        if each.is_contradicted:
            raise Refusal(
                f"A change is scheduled: {each.key.worded(each.value)} on {each.day}. The file has yet another value. "
                f"Pass --from {each.day} to correct that change, or --from an earlier day to use the file's value "
                "until then. Nothing was stored."
            )


def _changes(old: SettingsHistory, new: SettingsHistory, first: date) -> Iterator[str]:
    if now := schedule.differences(old.on(first), new.on(first)):
        yield "For every day:" if first == ALWAYS else f"From {first}:"
        yield from (f"  {line}" for line in now)
    for day in sorted({day for day, _ in old.versions if day > first}):
        still = schedule.differences(new.on(day - DAY), new.on(day))
        if lost := [line for line in schedule.differences(old.on(day - DAY), old.on(day)) if line not in still]:
            yield f"It replaces the version dated {day}, which had:"
            yield from (f"  {line}" for line in lost)


def _rate_changes(old: Settings, new: Settings) -> Iterator[str]:
    yield from (f"No longer {_entry(each)}" for each in old.dated_rates if each not in new.dated_rates)
    yield from (f"New {_entry(each)}" for each in new.dated_rates if each not in old.dated_rates)


def _entry(entry: DatedRates) -> str:
    rates = ", ".join(f"{name} = {value:f}" for name, value in entry.basis_points.items())
    return f"[[rates]] from {entry.valid_from}: {rates} ({entry.source})"


def _kept(fitted: Fitted) -> Iterator[str]:
    yield from (f"on {each.day}, {each.key.worded(each.value)}" for each in fitted.kept)
    yield from map(_entry, fitted.kept_rates)
