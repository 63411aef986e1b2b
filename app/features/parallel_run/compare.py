"""Compares another system's files with the ledger, for the command and the page alike."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from app.errors import Refusal
from app.features.loading.lookups import Lookups
from app.features.parallel_run.comparison import side_by_side
from app.features.parallel_run.ours import in_ledger, last_revision
from app.features.parallel_run.outcome import Outcome
from app.features.parallel_run.theirs import File, Reading
from app.formats.readers import spelling
from app.formats.readers.grid import Hints
from app.formats.readers.instructions import Context
from app.home import Home
from app.ledger.reference.queries import load_calendar, participant_names
from app.phrases import parallel_run as say
from app.rules.month import Month
from app.storage.bulk import without_gc
from app.wording import day


@dataclass(frozen=True)
class Comparison:
    month: Month
    tolerance: Decimal
    files: list[File]
    notices: list[str]
    outcome: Outcome
    last_revision: int  # of the month's penalties, when they were compared


def parse_tolerance(text: str) -> Decimal:
    return Decimal(spelling.parse_number(text, None if "," in text else "point"))


def compare_files(
    home: Home, files: Iterable[tuple[Path, str]], month: Month, tolerance: Decimal, hints: Hints
) -> Comparison:
    """Each file comes with its name. It writes nothing."""
    with home.db.read() as connection:
        calendar, bics = load_calendar(connection), frozenset(participant_names(connection))
    reading = Reading(Context(bics, calendar, calendar.local_date(home.now()), Lookups(home.db)), hints)
    with without_gc():
        for path, name in files:
            reading.add(path, name)
        listed, notices = reading.penalties, reading.notices
        first, last = month.first, month.last
        theirs = [each for each in listed if first <= each.business_day <= last]
        if listed and not theirs:
            days = [each.business_day for each in listed]
            raise Refusal(
                f"None of these penalties is of {month.name}: they run from {day(min(days))} to {day(max(days))}."
            )
        if others := len(listed) - len(theirs):
            notices.append(say.OTHER_MONTHS(count=others))
        with home.db.read() as connection:
            outcome = Outcome.of(side_by_side(connection, theirs, in_ledger(connection, month), tolerance))
            revision = last_revision(connection, month)
    if not len(outcome):
        raise Refusal(f"Neither the files nor the ledger have a penalty of {month.name}, so nothing was compared.")
    return Comparison(month, tolerance, reading.files, notices, outcome, revision)
