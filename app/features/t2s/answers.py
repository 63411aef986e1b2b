"""Keeps requests and their appeals in step with the ledger.

A request is confirmed by a later revision of its penalty that makes the change, for as long as no withdrawn load has
undone that revision. An appeal ends once all its requests are answered, and reopens if one no longer is.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress

from sqlalchemy import Connection, bindparam, or_, select

from app import phrases
from app.features.appeals import thread
from app.features.appeals.queries import find_appeal, items_of
from app.features.appeals.records import AppealRow
from app.features.appeals.tables import appeals
from app.features.appeals.terms import EventKind
from app.features.t2s import queries
from app.features.t2s.queries import link, p, r
from app.features.t2s.records import LaterRevision, RequestRow
from app.features.t2s.tables import change_requests, passed_appeals, passed_penalties
from app.features.t2s.terms import UNANSWERED, Kind, State
from app.home import Act, Home
from app.ledger.reference.queries import participant_names
from app.ledger.tables import changes, revisions
from app.phrases import Worded
from app.phrases import requests as say
from app.phrases.loads import CAUSE_WITHDRAWN
from app.rules import decidable
from app.rules.decidable import Charged
from app.rules.enums import DecisionKind
from app.site.accounts import audit
from app.site.notifications.send import notify
from app.storage.bulk import chunks
from app.storage.database import Busy
from app.storage.loads import withdrawals
from app.storage.schema import as_stored
from app.storage.scope import EVERYONE

ACTOR = "the portal"
_IS_BEHIND = (p.revision_id != r.last_read, or_(r.ending.is_(None), r.ending != State.WITHDRAWN))
_ENDED_OTHERWISE = (
    select(passed_appeals.c.appeal_id)
    .join(appeals)
    .where(appeals.c.ended_at.is_not(None), ~passed_appeals.c.is_answered)
)


def as_decision(kind: str) -> str:
    """A switch, like a re-allocation, removes the penalty and charges the other party a new one."""
    return DecisionKind.REALLOCATE if kind == Kind.SWITCH else kind


def names_of(connection: Connection, addressees: Iterable[str]) -> list[str]:
    names = participant_names(connection)
    return sorted(names.get(each, each) for each in addressees)


def catch_up(home: Home) -> list[str]:
    """For the worker, and for commands that change the ledger. Gives what happened, in words."""
    with home.db.read() as connection:
        if not _is_behind(connection):
            return []
    with home.db.write() as connection:
        return follow(connection, home.act(ACTOR))


def catch_up_unless_busy(home: Home) -> bool:
    """For a page, which must not wait for the lock. True if it had to, and could."""
    with home.db.read() as connection:
        is_behind = _is_behind(connection)
    if is_behind:
        with suppress(Busy), home.db.impatient().write() as connection:
            follow(connection, home.act(ACTOR))
            return True
    return False


def _is_behind(connection: Connection) -> bool:
    return any(connection.execute(each.limit(1)).first() for each in (queries.search(*_IS_BEHIND), _ENDED_OTHERWISE))


def follow(connection: Connection, act: Act) -> list[str]:
    """Doing it again changes nothing."""
    act, lines, behind = Act(ACTOR, act.at), [], queries.find(connection, *_IS_BEHIND)
    confirming = _confirmations(connection, behind)
    if behind:
        rows = [
            {"number": each.id, "confirmed_by": confirming.get(each.id), "last_read": each.latest_revision}
            for each in behind
        ]
        connection.execute(change_requests.update().where(r.id == bindparam("number")), rows)
    confirmed = [each.id for each in behind if each.id in confirming and not each.confirmed_by]
    undone = [each.id for each in behind if each.id not in confirming and each.confirmed_by]
    for action, phrase, ids in (("confirm", say.CONFIRMED, confirmed), ("unconfirm", say.UNDONE, undone)):
        if ids:
            lines.append(line := phrase(count=len(ids)))
            audit.record(connection, act, f"request.{action}", subject_of(ids), line)
            notify(connection, act, "queue", None, line, phrases.sentence(line), "/requests?state=ALL")
    for appeal_id in connection.scalars(_ENDED_OTHERWISE).all():
        _let_go(connection, act, appeal_id)
    return [*lines, *settle_appeals(connection, act, confirmed + undone)]


def subject_of(ids: Sequence[int]) -> str:
    return "request " + " ".join(map(str, ids[:200]))


def unanswered(connection: Connection) -> list[RequestRow]:
    """By the ledger as it is now, even if nothing has followed it yet. It writes nothing."""
    behind = queries.find(connection, *_IS_BEHIND)
    confirming = _confirmations(connection, behind)
    current = queries.find(connection, queries.IS_UNANSWERED, p.revision_id == r.last_read)
    return current + [each for each in behind if not (each.ending or each.id in confirming)]


def _confirmations(connection: Connection, requests: Sequence[RequestRow]) -> dict[int, int]:
    """The id of the revision that confirms each, for those that have one."""
    v, penalty_ids = revisions.c, {each.penalty_id for each in requests}
    query = (
        select(
            *v["id", "penalty_id", "number", "status", "currency", "amount"],
            as_stored(changes.c.cause).label("stored_cause"),
            withdrawals.c.load_id.is_not(None).label("is_withdrawn"),
        )
        .join(changes, changes.c.id == v.change_id)
        .outerjoin(withdrawals, withdrawals.c.load_id == changes.c.load_id)
    )
    history: dict[int, list[LaterRevision]] = defaultdict(list)
    for some in chunks(list(penalty_ids)):
        for row in LaterRevision.stream(connection, query.where(v.penalty_id.in_(some)).order_by(v.id)):
            history[row.penalty_id].append(row)
    newest = {each.penalty_id: each for each in queries.of_penalties(connection, penalty_ids)}
    found = {}
    for request in requests:
        revision = _confirmation(
            request, [each for each in history[request.penalty_id] if each.number > request.revision]
        )
        successor = newest[request.penalty_id]
        # After a refusal, what follows a new request answers that one.
        if revision and not (request.ending and successor.id != request.id and revision.number > successor.revision):
            found[request.id] = revision.id
    return found


def _confirmation(request: RequestRow, later: Sequence[LaterRevision]) -> LaterRevision | None:
    asked = Charged(request.revision, request.amount, request.currency)

    def meets(revision: LaterRevision) -> bool:
        now = Charged(revision.number, revision.amount, revision.currency)
        return decidable.is_met(as_decision(request.kind), revision.status, now, asked)

    for position, revision in enumerate(later):
        if meets(revision) and not _is_an_unload(revision):
            # Unloading another page of its list undoes it too, though its own load stands.
            suspects = later[position + 1 : None if revision.is_withdrawn else position + 2]
            if not any(_is_an_unload(each) and not meets(each) for each in suspects):
                return revision
    return None


def _is_an_unload(revision: LaterRevision) -> bool:
    cause = phrases.restored(revision.stored_cause)
    return isinstance(cause, Worded) and cause.phrase is CAUSE_WITHDRAWN


def settle_appeals(connection: Connection, act: Act, request_ids: Collection[int]) -> list[str]:
    """After the state of these requests has changed."""
    appeal_ids = {
        appeal_id
        for some in chunks(list(request_ids))
        for appeal_id in connection.scalars(select(link.appeal_id).where(link.request_id.in_(some)))
    }
    found = (find_appeal(connection, EVERYONE, appeal_id) for appeal_id in sorted(appeal_ids))
    return [line for appeal in found if appeal and (line := _settle(connection, act, appeal))]


def _settle(connection: Connection, act: Act, appeal: AppealRow) -> str:
    requests = queries.of_appeal(connection, appeal.id)
    subject = say.REOPENED_SUBJECT(appeal=appeal.id)
    text: str
    if awaited := {each.addressee for each in requests if each.state in UNANSWERED}:
        if not appeal.ended_at:
            return ""
        _set_answered(connection, appeal.id, False)
        text = say.REOPENED(addressees=names_of(connection, awaited))
        thread.hold_open(connection, act, appeal, EventKind.REOPENED, subject, text)
        return subject
    at_once = connection.scalars(select(link.penalty_id).where(link.appeal_id == appeal.id, link.request_id.is_(None)))
    granted = {*at_once, *(each.penalty_id for each in requests if each.state == State.CONFIRMED)}
    text = _answers_in_words(connection, requests)
    if not granted and all(each.state == State.WITHDRAWN for each in requests):
        _forget(connection, appeal.id)
        thread.hold_open(
            connection, act, appeal, EventKind.REOPENED, subject, phrases.joined([text, say.DECIDES_AGAIN()])
        )
        return subject
    before = {each.penalty_id for each in items_of(connection, EVERYONE, [appeal.id]) if each.granted}
    if appeal.ended_at and granted == before:
        return ""
    if before - granted:  # an ending keeps what was granted earlier, so that must be taken back first
        undone = say.REOPENED(addressees=names_of(connection, {each.addressee for each in requests}))
        thread.hold_open(connection, act, appeal, EventKind.REOPENED, subject, undone)
    _set_answered(connection, appeal.id, True)
    thread.conclude(connection, act, appeal, granted, text)
    return say.APPEAL_ENDED(appeal=appeal.id)


def _answers_in_words(connection: Connection, requests: Sequence[RequestRow]) -> str:
    alike: dict[tuple[str, str, str], list[str]] = defaultdict(list)
    for each in requests:
        alike[each.state, each.addressee, each.ending_note if each.state == each.ending else ""].append(each.reference)
    lines = []
    for (state, addressee, note), references in sorted(alike.items()):
        (name,) = names_of(connection, [addressee])
        lines.append(
            phrases.joined([say.ANSWER[state](addressee=name, references=phrases.first_few(references)), note])
        )
    return phrases.joined(lines, "\n")


def _let_go(connection: Connection, act: Act, appeal_id: int) -> None:
    """The appeal was withdrawn or rejected meanwhile. What only it asked for need not be sent."""
    requests = queries.of_appeal(connection, appeal_id)
    _forget(connection, appeal_id)
    shared = set(connection.scalars(select(link.request_id).where(link.request_id.in_([each.id for each in requests]))))
    own = [each for each in requests if each.appeal_id and each.id not in shared]
    if unsent := [each.id for each in own if each.state == State.TO_SEND]:
        note = say.APPEAL_GONE(appeal=appeal_id)
        ending = {"ending": State.WITHDRAWN, "ended_at": act.at, "ending_note": note}
        connection.execute(change_requests.update().where(r.id.in_(unsent)).values(ending))
        audit.record(connection, act, "request.withdraw", subject_of(unsent), note)
    if any(each.state == State.SENT for each in own):
        subject = say.SENT_IN_VAIN(appeal=appeal_id)
        notify(connection, act, "queue", None, subject, say.CALL_BACK(subject=subject), "/requests?state=SENT")


def _set_answered(connection: Connection, appeal_id: int, is_answered: bool) -> None:
    of_appeal = passed_appeals.c.appeal_id == appeal_id
    connection.execute(passed_appeals.update().where(of_appeal).values(is_answered=is_answered))


def _forget(connection: Connection, appeal_id: int) -> None:
    for table in (passed_penalties, passed_appeals):
        connection.execute(table.delete().where(table.c.appeal_id == appeal_id))
