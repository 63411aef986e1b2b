"""Asks for observations, takes them, and records the decision. CSDR 7(9) allows a suspension only after the first."""

from datetime import date

from sqlalchemy import Connection

from app import wording
from app.errors import Refusal
from app.features.observations import cases
from app.features.observations.cases import VERDICTS, Case
from app.features.observations.tables import EventKind, Verdict, notice_events
from app.home import Act
from app.language import tr
from app.ledger.reference.queries import load_calendar, participant_names
from app.phrases import Term
from app.phrases import observations as say
from app.site.accounts import audit
from app.site.notifications.send import notify
from app.storage.scope import EVERYONE, Scope


def _case(connection: Connection, scope: Scope, number: int) -> Case:
    if (found := cases.find(connection, scope, number)) is None:
        raise Refusal(tr("There is no such notice."))
    return found


def _add(connection: Connection, act: Act, case: Case, kind: EventKind, detail: str, **values: object) -> None:
    row = {"notice_id": case.notice.id, "participant": case.notice.participant, "kind": kind, "by_firm": False}
    connection.execute(notice_events.insert().values({**row, **values, "at": act.at, "actor": act.by}))
    audit.record(connection, act, f"article_39.{kind.lower()}", case.notice.participant, detail)


def _tell_firm(connection: Connection, act: Act, case: Case, subject: str, text: str) -> None:
    notify(connection, act, "article_39", [case.notice.participant], subject, text, f"/notices/{case.notice.id}")


def ask(connection: Connection, act: Act, number: int, answer_by: date, text: str) -> None:
    case = _case(connection, EVERYONE, number)
    if answer_by <= load_calendar(connection).local_date(act.at):
        raise Refusal("Give the participant time to answer: choose a day after today.")
    if case.answer_by and answer_by < case.answer_by and not (case.is_answered or case.verdict):
        raise Refusal(f"The participant was given until {wording.day(case.answer_by)}. That time cannot be shortened.")
    subject = say.ASKED(notice=number, day=answer_by)
    _add(connection, act, case, EventKind.ASKED, subject, text=text, answer_by=answer_by)
    _tell_firm(connection, act, case, subject, say.ASKED_TEXT(month=case.month, day=answer_by))


def observe(connection: Connection, act: Act, scope: Scope, number: int, text: str) -> None:
    """By the firm; or by staff, for observations that came by letter or mail."""
    case = _case(connection, scope, number)
    if not case.takes_observations:
        raise Refusal(tr("The CSD has already decided.") if case.verdict else "Ask for observations first.")
    subject = say.OBSERVED(notice=number, firm=participant_names(connection).get(case.notice.participant, ""))
    _add(connection, act, case, EventKind.OBSERVED, subject, text=text, by_firm=scope.is_firm)
    if scope.is_firm:
        notify(connection, act, "observations", None, subject, say.OBSERVED_TEXT(), f"/notices/{number}")
    else:
        _tell_firm(connection, act, case, say.ENTERED(notice=number), say.ENTERED_TEXT())


def decide(connection: Connection, act: Act, number: int, verdict: str, reasons: str, events_read: int) -> None:
    """A later decision replaces an earlier one, as when a suspension ends."""
    case = _case(connection, EVERYONE, number)
    if events_read != len(case.events):
        raise Refusal("Something was added since you opened this page. Read it, and then record your decision.")
    if verdict == Verdict.SUSPEND and not case.was_heard(load_calendar(connection).local_date(act.at)):
        advice = f"It has until {wording.day(case.answer_by)}." if case.answer_by else "Ask for its observations first."
        raise Refusal(f"A participant can be suspended only after it has had the chance to answer. {advice}")
    subject = say.DECIDED(notice=number, verdict=Term(VERDICTS[verdict]))
    _add(connection, act, case, EventKind.DECIDED, subject, text=reasons, verdict=verdict)
    if case.answer_by:
        _tell_firm(connection, act, case, subject, say.DECIDED_TEXT())
