"""What staff record of a request. None of it changes an amount, so none needs a second user."""

from collections.abc import Collection
from enum import StrEnum
from typing import NamedTuple

from sqlalchemy import Connection

from app.errors import Refusal
from app.features.t2s import answers, queries
from app.features.t2s.queries import r
from app.features.t2s.records import RequestRow
from app.features.t2s.tables import change_requests
from app.features.t2s.terms import UNANSWERED, State
from app.home import Act
from app.site.accounts import audit
from app.storage.bulk import chunks


class Step(StrEnum):
    SEND = "send"
    REFUSE = "refuse"
    WITHDRAW = "withdraw"
    UNDO = "undo"  # a mark as sent, or a refusal


FROM_STATES: dict[Step, tuple[State, ...]] = {
    Step.SEND: (State.TO_SEND,),
    Step.REFUSE: (State.SENT,),
    Step.WITHDRAW: UNANSWERED,
    Step.UNDO: (State.SENT, State.REFUSED),
}


class Done(NamedTuple):
    taken: list[RequestRow]
    passed_over: list[RequestRow]  # as they were
    lines: list[str]  # on their appeals


def take(connection: Connection, act: Act, step: Step, ids: Collection[int], note: str) -> Done:
    """For those of the requests whose state allows it."""
    if step in (Step.REFUSE, Step.WITHDRAW) and not note:
        raise Refusal(f"Give the reason for the {'refusal' if step == Step.REFUSE else 'withdrawal'}, in the note.")
    answers.follow(connection, act)
    found = [row for some in chunks(sorted(ids)) for row in queries.find(connection, r.id.in_(some))]
    fitting = [each for each in found if each.state in FROM_STATES[step]]
    if step == Step.UNDO:  # a penalty has one unanswered request at a time: its newest
        newest = {
            each.penalty_id: each.id for each in queries.of_penalties(connection, [f.penalty_id for f in fitting])
        }
        fitting = [each for each in fitting if newest[each.penalty_id] == each.id]
    for state in FROM_STATES[step]:
        for some in chunks([each.id for each in fitting if each.state == state]):
            connection.execute(change_requests.update().where(r.id.in_(some)).values(_values(act, step, state, note)))
    taken = [each.id for each in fitting]
    if taken:
        audit.record(connection, act, f"request.{step}", answers.subject_of(taken), note)
    left = {each.id for each in found}.difference(taken)
    return Done(fitting, [each for each in found if each.id in left], answers.settle_appeals(connection, act, taken))


def _values(act: Act, step: Step, state: State, note: str) -> dict[str, object]:
    if step == Step.SEND:
        return {"sent_at": act.at, "sent_note": note}
    if step != Step.UNDO:
        ending = State.REFUSED if step == Step.REFUSE else State.WITHDRAWN
        return {"ending": ending, "ended_at": act.at, "ending_note": note}
    if state == State.SENT:
        return {"sent_at": None, "sent_note": ""}
    return {"ending": None, "ended_at": None, "ending_note": ""}
