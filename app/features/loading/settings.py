"""Stores a new dated version of the settings, and recalculates the days that it governs."""

from datetime import date

from sqlalchemy import Connection

from app.errors import Refusal
from app.features.loading.report import effect_lines, lateness
from app.home import Act
from app.ledger import archive, run
from app.ledger.posting import Change
from app.ledger.reference.queries import load_calendar
from app.ledger.settings.settings_file import flattened
from app.rules.month import ALWAYS
from app.rules.settings import Settings
from app.site.accounts import audit
from app.storage.settings_versions import add_version


def apply_settings(connection: Connection, act: Act, settings: Settings, valid_from: date | None) -> list[str]:
    """What changed, in words; nothing if these settings already govern every day from that date."""
    old = load_calendar(connection)
    in_use = archive.loaded_span(connection) is not None
    # Until a day is loaded there is nothing to protect, and history loaded later needs these settings too.
    valid_from = valid_from or (old.local_date(act.at) if in_use else ALWAYS)
    before = old.settings.on(valid_from)
    overtaken = sorted(
        {day for day, _ in old.settings.versions if day > valid_from and old.settings.on(day) != settings}
    )
    if before == settings and not overtaken:
        return []
    if in_use and settings.timezone != old.settings.latest.timezone:
        raise Refusal("The time zone cannot change once days are loaded: their timestamps were read in the old one.")

    was, now = flattened(before), flattened(settings)
    lines = ["For every day:" if valid_from == ALWAYS else f"From {valid_from}:"]
    lines += [
        f"  {key}: {was.get(key, 'not set')} -> {now.get(key, 'not set')}"
        for key in was | now
        if was.get(key) != now.get(key)
    ]
    lines += [f"  replaces the version dated {day}" for day in overtaken]
    earlier = [day for day in settings.holidays if day < valid_from and day not in old.settings.on(day).holidays]
    if earlier:
        lines.append(f"  holidays before {valid_from} have no effect; use --from {min(earlier)} to add them")

    add_version(connection, settings, valid_from, act.at, act.by)
    calendar, change = load_calendar(connection), Change(act, "The CSD changed its settings")
    for day in archive.loaded_days(connection, valid_from):
        run.renew_day(connection, calendar, change, day)
    lines += [f"  {line}" for line in effect_lines(change.effect) + lateness(change.effect, calendar, act.at)]
    audit.record(connection, act, "settings.apply", "settings", " ".join(line.strip() + ";" for line in lines))
    return lines
