"""What a load read, what it charged, and what needs attention."""

from datetime import date, datetime

from msgspec import Struct, field
from sqlalchemy import Connection

from app.features.loading.doubts import standing
from app.features.loading.doubts.doubt import Doubt
from app.ledger import exceptions
from app.ledger.posting import Effect
from app.rules.calendar import Calendar
from app.rules.enums import ExceptionKind
from app.rules.month import Month
from app.rules.timetable import timetable
from app.wording import amounts, count

_LISTED = 5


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

    def raise_doubts(self, doubts: list[Doubt]) -> None:
        self.doubts, self.doubt_count = doubts[: standing.LISTED], len(doubts)

    @property
    def doubt_lines(self) -> list[str]:
        return standing.listed(self.doubts, self.doubt_count)

    @property
    def headline(self) -> str:
        return {
            "loaded": f"stored as load {self.load_id}",
            "checked": "no faults found; nothing was stored",
            "skipped": f"skipped, already loaded as load {self.load_id}; use --replace to load it again",
            "empty": "no rows",
            "withdrawn": f"load {self.load_id} withdrawn",
        }[self.outcome]


def span(days: list[date]) -> str:
    return str(days[0]) if len(days) == 1 else f"{count(len(days), 'day')}, {days[0]} to {days[-1]}"


def effect_lines(effect: Effect) -> list[str]:
    lines = []
    if effect.new:
        lines.append(f"charged {count(effect.new, 'new penalty', 'new penalties')}: {amounts(effect.charged)}")
    if effect.changed or effect.removed:
        lines.append(
            f"recalculated {effect.changed:,} and removed {effect.removed:,} earlier: "
            f"{amounts(effect.adjusted, signed=True)}"
        )
    if effect.frozen:
        months = ", ".join(map(str, sorted(set(map(Month.of, effect.frozen.days)))))
        lines.append(f"changed nothing in {months}, which is closed; the differences wait under Month end")
        lines += [f"there it would have {line}" for line in effect_lines(effect.frozen)]
    return lines or ["no penalty arose or changed"]


def lateness(effect: Effect, calendar: Calendar, now: datetime) -> list[str]:
    deadlines = {month: timetable(month, calendar).adjustments for month in sorted(set(map(Month.of, effect.days)))}
    return [
        f"late: this changed the penalties of {month}, whose last recalculation was due on {deadline}"
        for month, deadline in deadlines.items()
        if now > calendar.day_end(deadline)
    ]


def open_exceptions(connection: Connection, first: date, last: date) -> list[str]:
    counts, lines = exceptions.counts(connection, first, last), []
    if n := counts.get(ExceptionKind.NO_REASON):
        lines.append(f"{count(n, 'pair')} failed with no reason on either leg, and went uncharged")
    if n := counts.get(ExceptionKind.VANISHED):
        lines.append(f"{count(n, 'pair')} pending on one day, but absent on the next")
    if n := counts.get(ExceptionKind.MISSING_DATA):
        missing = [row.detail for row in exceptions.missing_data(connection, first, last)]
        more = f" and {len(missing) - _LISTED} more" if len(missing) > _LISTED else ""
        lines.append(f"{count(n, 'pair')} charged zero for missing data: {', '.join(missing[:_LISTED])}{more}")
    return lines
