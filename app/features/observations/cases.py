"""A notice with what followed it. Where it stands is derived from those events."""

from dataclasses import dataclass
from datetime import date

from sqlalchemy import ColumnElement, Connection, select

from app.features.observations.records import EventRow
from app.features.observations.tables import EventKind, Verdict, notice_events
from app.features.supervision.records import NoticeRow
from app.features.supervision.tables import systematic_notices
from app.language import label
from app.rules.month import Month
from app.storage.scope import Scope

VERDICTS: dict[str, str] = {
    Verdict.NO_ACTION: label("No further action"),
    Verdict.MONITOR: label("Keep under review"),
    Verdict.SUSPEND: label("Suspend the participant"),
}
n, e = systematic_notices.c, notice_events.c


@dataclass(frozen=True)
class Case:
    notice: NoticeRow
    events: list[EventRow]  # oldest first

    @property
    def month(self) -> Month:
        return Month.parse(self.notice.month)

    @property
    def answer_by(self) -> date | None:
        """None until the participant is asked."""
        return next((each.answer_by for each in reversed(self.events) if each.answer_by), None)

    @property
    def _since_asked(self) -> list[EventRow]:
        """Asking again opens a new round, which needs its own answer and decision."""
        asked = [place for place, each in enumerate(self.events) if each.kind == EventKind.ASKED]
        return self.events[max(asked, default=0) :]

    @property
    def is_answered(self) -> bool:
        return any(each.kind == EventKind.OBSERVED for each in self._since_asked)

    @property
    def verdict(self) -> str | None:
        return next((each.verdict for each in reversed(self._since_asked) if each.verdict), None)

    @property
    def takes_observations(self) -> bool:
        """Also after the day that was set, until the CSD decides."""
        return self.answer_by is not None and self.verdict is None

    def was_heard(self, today: date) -> bool:
        """Whether the participant has had its chance to answer."""
        return self.answer_by is not None and (self.is_answered or today > self.answer_by)


def cases(connection: Connection, scope: Scope, *conditions: ColumnElement[bool]) -> list[Case]:
    """Newest first. A firm sees a notice only once it is asked for its observations."""
    notices = select(systematic_notices).where(scope.sees((n.participant, None)), *conditions).order_by(n.id.desc())
    found = {notice.id: Case(notice, []) for notice in NoticeRow.fetch_all(connection, notices)}
    events = select(notice_events).where(scope.sees((e.participant, None)), e.notice_id.in_(list(found)))
    for event in EventRow.stream(connection, events.order_by(e.id)):
        found[event.notice_id].events.append(event)
    return [each for each in found.values() if each.answer_by or not scope.is_firm]


def find(connection: Connection, scope: Scope, number: int) -> Case | None:
    return next(iter(cases(connection, scope, n.id == number)), None)


def of_participant(connection: Connection, scope: Scope, bic: str) -> list[Case]:
    return cases(connection, scope, n.participant == bic)
