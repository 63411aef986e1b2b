"""What a load read, what it charged, and what needs attention."""

from datetime import date, datetime

from msgspec import Struct, field
from sqlalchemy import Connection

from app import advice, phrases
from app.features.loading.doubts import standing
from app.features.loading.doubts.doubt import Doubt
from app.ledger import exceptions
from app.ledger.posting import Effect
from app.phrases import loads as say
from app.phrases.ledger import missing_in_words
from app.rules.calendar import Calendar
from app.rules.enums import ExceptionKind
from app.rules.month import Month
from app.rules.timetable import timetable


class Report(Struct):
    """Stored with its load as JSON."""

    name: str
    outcome: str  # loaded, checked, skipped, withdrawn, or empty for a source with no rows
    load_id: int | None = None
    lines: list[str] = field(default_factory=list)
    attention: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)  # the first few that it raised
    doubt_count: int = 0
    replaced_by: list[int] = field(default_factory=list)  # of a file that is skipped

    def raise_doubts(self, doubts: list[Doubt]) -> None:
        self.doubts, self.doubt_count = doubts[: standing.LISTED], len(doubts)

    @property
    def doubt_lines(self) -> list[str]:
        return standing.listed(self.doubts, self.doubt_count)

    @property
    def headline(self) -> str:
        if self.replaced_by:
            later = f"load{'s' * (len(self.replaced_by) > 1)} {phrases.first_few(list(map(str, self.replaced_by)))}"
            return f"skipped, loaded as load {self.load_id}, but since replaced by {later}; {advice.GO_BACK}"
        return {
            "loaded": f"stored as load {self.load_id}",
            "checked": "no faults found; nothing was stored",
            "skipped": f"skipped, already loaded as load {self.load_id}; {advice.LOAD_AGAIN}",
            "empty": "no rows",
            "withdrawn": f"load {self.load_id} withdrawn",
        }[self.outcome]


def span(days: list[date]) -> str:
    return say.DAYS(count=len(days), first=days[0], last=days[-1])


def effect_lines(effect: Effect) -> list[str]:
    lines: list[str] = []
    if effect.new:
        lines.append(say.CHARGED(count=effect.new, amounts=effect.charged))
    if effect.changed or effect.removed:
        lines.append(say.RECALCULATED(changed=effect.changed, removed=effect.removed, amounts=effect.adjusted))
    if effect.frozen:
        months = sorted({str(Month.of(day)) for day in effect.frozen.days})
        lines.append(say.FROZEN(months=months))
        lines += [say.WOULD_HAVE(effect=line) for line in effect_lines(effect.frozen)]
    return lines or [say.NO_EFFECT()]


def lateness(effect: Effect, calendar: Calendar, now: datetime) -> list[str]:
    deadlines = {month: timetable(month, calendar).adjustments for month in sorted(set(map(Month.of, effect.days)))}
    return [
        say.LATE(month=month, day=deadline) for month, deadline in deadlines.items() if now > calendar.day_end(deadline)
    ]


def open_exceptions(connection: Connection, first: date, last: date) -> list[str]:
    counts = exceptions.counts(connection, first, last)
    lines: list[str] = []
    if n := counts.get(ExceptionKind.NO_REASON):
        lines.append(say.NO_REASON(pairs=say.PAIRS(count=n)))
    if n := counts.get(ExceptionKind.VANISHED):
        lines.append(say.VANISHED(pairs=say.PAIRS(count=n)))
    if n := counts.get(ExceptionKind.MISSING_DATA):
        missing = [missing_in_words(row.detail) for row in exceptions.missing_data(connection, first, last)]
        lines.append(say.MISSING_DATA(pairs=say.PAIRS(count=n), data=phrases.first_few(missing)))
    return lines
