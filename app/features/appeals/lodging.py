"""A participant lodges an appeal."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from sqlalchemy import Connection, select

from app.errors import Refusal
from app.features.appeals import arrivals, queries, telling, thread
from app.features.appeals.attachments import Attachment
from app.features.appeals.decisions import why_not
from app.features.appeals.queries import lodged_by
from app.features.appeals.records import ChosenPenalty
from app.features.appeals.selecting import find_penalties, some
from app.features.appeals.tables import appeal_penalties, appeals
from app.features.appeals.terms import GROUNDS, REQUESTS, UNDECIDED, AppealStatus, EventKind
from app.home import Act
from app.language import tr
from app.ledger.closing import closes
from app.ledger.records import PenaltyRow
from app.ledger.reference.queries import all_participants, load_calendar
from app.ledger.reference.tables import participants
from app.phrases import Term
from app.phrases import appeals as say
from app.phrases import queue as of_queue
from app.rules.appeal_window import Window, appeal_window
from app.rules.calendar import Calendar
from app.rules.enums import DecisionKind, ParticipantKind
from app.rules.month import Month
from app.storage.bulk import chunks
from app.storage.scope import EVERYONE, Scope

MOST_PENALTIES = 500
a, i = appeals.c, appeal_penalties.c


@dataclass(frozen=True)
class NewAppeal:
    references: Sequence[str]
    request: str
    ground: str
    explanation: str
    key: str  # the same key again gives the same appeal
    expected: Mapping[str, int] = field(default_factory=dict)  # for a recalculation: minor units, by reference
    calculation: str = ""
    files: Sequence[Attachment] = ()
    arrival: arrivals.Arrival | None = None  # it was in time then, and counts from then
    sent: Act | None = None  # who sent it outside the portal, and when it arrived; staff enter it


class Windows:
    """Each penalty's window for appeals, at one moment."""

    def __init__(self, connection: Connection, calendar: Calendar, now: datetime, *, past: bool = False) -> None:
        """For a moment in the `past`, a month that was closed later counts as open."""
        self.calendar, self.now = calendar, now
        self._linked = set(all_participants(connection, participants.c.kind == ParticipantKind.CSD))
        closed = connection.execute(select(closes.c.month, closes.c.closed_at))
        self._closed = {Month.parse(month) for month, at in closed if not past or at <= now}

    def of(self, month: Month, bic: str | None, changed_at: datetime | None = None) -> Window:
        return appeal_window(
            month, self.calendar, self.now, changed_at, linked_csd=bic in self._linked, closed=month in self._closed
        )

    def closing(self, window: Window) -> str:
        return tr(
            "{day} at {time}", day=window.last_day, time=f"{window.closes_at.astimezone(self.calendar.zone):%H:%M}"
        )


def role_in(penalty: PenaltyRow, scope: Scope) -> str | None:
    if scope.includes(penalty.payer, penalty.payer_account):
        return "payer"
    return "payee" if scope.includes(penalty.payee, penalty.payee_account) else None


def appellant_of(found: Sequence[PenaltyRow], scope: Scope) -> str:
    """The user's participant that is a party to all these penalties; the payer, where both sides are the user's."""
    for bic in (found[0].payer, found[0].payee):
        if all(role_in(penalty, scope.only(bic)) for penalty in found):
            return str(bic)
    raise Refusal(tr("These penalties belong to several of your participants. Lodge one appeal for each participant."))


def check_appealable(connection: Connection, windows: Windows, found: Sequence[ChosenPenalty], appellant: str) -> None:
    for penalty in found:
        month = Month.parse(penalty.month)
        if not (window := windows.of(month, appellant, penalty.changed_at)).is_open:
            raise Refusal(
                tr(
                    "It is too late to appeal {reference}: the window for {month} closed on {moment}, {zone} time.",
                    reference=penalty.reference,
                    month=month.name,
                    moment=windows.closing(window),
                    zone=str(windows.calendar.zone),
                )
            )
    _refuse_if_appealed(connection, found, appellant)


def _refuse_if_appealed(connection: Connection, found: Sequence[ChosenPenalty], appellant: str) -> None:
    references = {penalty.id: penalty.reference for penalty in found}
    if standing := open_appeals_of(connection, references, appellant):
        taken = some([references[penalty_id] for penalty_id in standing])
        raise Refusal(
            tr(
                "Your firm's appeal {appeal} is still open for {references}. Add to it, or withdraw it first.",
                appeal=min(standing.values()),
                references=taken,
            )
        )


def open_appeals_of(connection: Connection, penalty_ids: Collection[int], appellant: str) -> dict[int, int]:
    """The participant's open appeal, for each of these penalties that has one."""
    own = (Scope.of(appellant).sees((a.appellant, None)), a.status.in_(UNDECIDED))
    query = select(i.penalty_id, i.appeal_id).join(appeals).where(*own)
    parts = (connection.execute(query.where(i.penalty_id.in_(ids))).all() for ids in chunks(penalty_ids))
    return {penalty_id: appeal_id for rows in parts for penalty_id, appeal_id in rows}


def _check_request(new: NewAppeal, found: Sequence[ChosenPenalty]) -> None:
    if new.request not in REQUESTS or new.ground not in GROUNDS[new.request]:
        raise Refusal(tr("Choose what you ask for, and on what ground."))
    if not new.explanation:
        raise Refusal(tr("Explain the appeal."))
    for penalty in found:
        if cause := why_not(new.request, penalty):
            raise Refusal(tr("{name} {reason}.", name=penalty.reference, reason=cause))
    if new.request == DecisionKind.RECALCULATE:
        if lacking := [penalty.reference for penalty in found if new.expected.get(penalty.reference, -1) < 0]:
            raise Refusal(tr("Give the amount that you expect for {references}.", references=some(lacking)))
        if same := [
            penalty.reference
            for penalty in found
            if new.expected[penalty.reference] == penalty.amount and new.ground != "CURRENCY"
        ]:
            raise Refusal(tr("The amount that you expect is the one charged, for {references}.", references=some(same)))
        if not new.calculation:
            raise Refusal(tr("Show how you calculate the amount that you expect."))


def windows_on_arrival(connection: Connection, now: datetime, arrived_at: datetime) -> Windows:
    if arrived_at > now:
        raise Refusal("The time of its arrival is in the future.")
    return Windows(connection, load_calendar(connection), arrived_at, past=True)


def already_lodged(connection: Connection, scope: Scope, key: str) -> int | None:
    return connection.scalar(select(a.id).where(lodged_by(scope), a.submission_key == key))


def check(connection: Connection, now: datetime, scope: Scope, new: NewAppeal) -> tuple[list[ChosenPenalty], str]:
    """Refuses an appeal that cannot be lodged. Gives its penalties and its appellant."""
    found = find_penalties(connection, scope, new.references, MOST_PENALTIES)
    appellant = appellant_of(found, scope)
    if already_lodged(connection, EVERYONE.only(appellant), new.key):
        raise Refusal(tr("That submission key has been used for another appeal."))
    if new.arrival:
        _refuse_if_appealed(connection, found, appellant)
    elif new.sent:
        check_appealable(connection, windows_on_arrival(connection, now, new.sent.at), found, appellant)
        if early := [each.reference for each in found if each.business_day > new.sent.at.date()]:
            raise Refusal(f"It cannot have arrived before the business day of {some(early)}.")
    else:
        check_appealable(connection, Windows(connection, load_calendar(connection), now), found, appellant)
    _check_request(new, found)
    return found, appellant


def lodge(connection: Connection, act: Act, scope: Scope, new: NewAppeal) -> int:
    if appeal_id := already_lodged(connection, scope, new.key):
        return appeal_id
    found, appellant = check(connection, act.at, scope, new)
    arrived = Act(act.by, new.arrival.at) if new.arrival else new.sent or act
    row = {"appellant": appellant, "request": new.request, "ground": new.ground, "submission_key": new.key}
    row |= {"month": min(penalty.month for penalty in found), "status": AppealStatus.OPEN, "lodged_by": arrived.by}
    appeal_id = int(
        connection.execute(appeals.insert().values(**row, lodged_at=arrived.at).returning(a.id)).scalar_one()
    )
    if new.arrival and not arrivals.use(connection, new.arrival, appeal_id):
        raise Refusal(tr("An appeal against these penalties was lodged a moment ago. See Appeals."))
    connection.execute(
        appeal_penalties.insert(), [_item(appeal_id, penalty, scope.only(appellant), new) for penalty in found]
    )
    text = new.explanation
    if new.request == DecisionKind.RECALCULATE:
        text = say.WITH_CALCULATION(explanation=text, calculation=new.calculation)
    thread.add_event(connection, arrived, appeal_id, EventKind.LODGED, appellant, appellant, text, new.files)
    _announce(connection, act, appeal_id, new)
    return appeal_id


def _announce(connection: Connection, act: Act, appeal_id: int, new: NewAppeal) -> None:
    (appeal,), items = queries.find_appeals(connection, [appeal_id]), telling.parties(connection, [appeal_id])
    lodged = say.LODGED(appellant=appeal.appellant, appeal=appeal_id, request=Term(REQUESTS[new.request]))
    telling.tell_staff(connection, act, appeal_id, lodged, of_queue.MANY_LODGED)
    if new.request == DecisionKind.REALLOCATE:
        telling.tell_counterparties(connection, act, [(appeal, say.ASKS_CONSENT())], of_queue.MANY_CONSENTS, items)
    else:
        telling.tell_counterparties(connection, act, [(appeal, say.DISPUTES())], of_queue.MANY_DISPUTES, items)
    if new.sent:
        text, subject = of_queue.ENTERED(sender=new.sent.by), of_queue.WAS_ENTERED(appeal=appeal_id)
        step = telling.Step(appeal, EventKind.ENTERED, text, subject, of_queue.MANY_UPDATES)
        thread.take_steps(connection, act, [step], items)


def _item(appeal_id: int, penalty: ChosenPenalty, scope: Scope, new: NewAppeal) -> dict[str, object]:
    own, other = ("payer", "payee") if role_in(penalty, scope) == "payer" else ("payee", "payer")
    return {
        "appeal_id": appeal_id,
        "penalty_id": penalty.id,
        "revision": penalty.revision,
        "currency": penalty.currency,
        "amount": penalty.amount,
        "expected": new.expected[penalty.reference] if new.request == DecisionKind.RECALCULATE else None,
        "account": getattr(penalty, f"{own}_account"),
        "counterparty": getattr(penalty, other),
        "counterparty_account": getattr(penalty, f"{other}_account"),
    }
