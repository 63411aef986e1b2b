"""Proposing, approving and declining.

At the proposal an action runs on a snapshot, for the preview. At the approval it is kept only if it does exactly the
same again. Neither calculates under the write lock.
"""

import json
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import msgspec
from sqlalchemy import Connection, select

from app import phrases
from app.errors import Refusal
from app.home import Act, Home
from app.ledger import rehearsal
from app.phrases import Term
from app.phrases import approvals as say
from app.rules.month import Month
from app.site.accounts import audit
from app.site.approvals import guard, watch
from app.site.approvals.preview import Instructed, Preview, preview_from
from app.site.approvals.records import ProposalRow
from app.site.approvals.tables import ProposalState, proposal_endings, proposal_subjects, proposals
from app.site.feature import Feature, Payload
from app.site.notifications.send import notify
from app.site.slots import ActionSlot
from app.storage.bulk import insert_rows, next_id, without_gc
from app.storage.records import Query
from app.storage.schema import as_stored
from app.storage.scope import EVERYONE

STATES: dict[str, str] = {
    ProposalState.APPROVED: "Approved",
    ProposalState.DECLINED: "Declined",
    ProposalState.WITHDRAWN: "Withdrawn",
    ProposalState.OUTDATED: "Outdated",
    ProposalState.LAPSED: "Lapsed",
}
# Statuses that are derived from the ledger follow here, in the transaction of an approval.
CARRIED_OUT: ActionSlot[[Connection, Act], None] = ActionSlot()


@dataclass(frozen=True)
class Outcome:
    """What an action says of itself. The penalties and reference data that it changed are found without its help."""

    # The approver reads these, and an approval is refused if they have changed: so put in every figure that
    # matters, and no id or time that differs from run to run.
    lines: Sequence[str] = ()
    months: Collection[Month] = ()  # that it concerns, besides those of the penalties it revised
    subjects: Collection[str] = ()  # no two pending proposals may share one
    warnings: Sequence[str] = ()  # shown first, and free to differ at the approval
    payments: Sequence[Instructed] = ()


Run = Callable[[Connection, Act, Payload], Outcome]
_ACTIONS: dict[str, Run] = {}
_SLOW_ACTIONS: dict[str, Callable[[Home, object], Run]] = {}


def register(feature: Feature) -> None:
    _ACTIONS.update(feature.actions)
    _SLOW_ACTIONS.update(feature.slow_actions)
    guard.register(feature)
    watch.register(feature)


def is_slow(kind: str) -> bool:
    return kind in _SLOW_ACTIONS


def _action(home: Home, kind: str, payload: object) -> Run:
    return _SLOW_ACTIONS[kind](home, payload) if is_slow(kind) else _ACTIONS[kind]


def _run(connection: Connection, act: Act, run: Run, payload: object) -> tuple[Outcome, Preview]:
    watching = watch.Watch(connection, act)
    with without_gc():
        outcome = run(connection, act, payload)
        return outcome, preview_from(watching, outcome.lines, outcome.warnings, outcome.payments)


def try_out(home: Home, act: Act, kind: str, payload: object, run: Run | None = None) -> tuple[Outcome, Preview]:
    """What an action would do. Nothing is stored."""
    payload = json.loads(msgspec.json.encode(payload, enc_hook=phrases.plain))
    run = run or _action(home, kind, payload)
    with home.db.write(keep=False) as connection:
        return _run(connection, act, run, payload)


def propose(home: Home, act: Act, kind: str, title: str, payload: object, run: Run | None = None) -> int:
    """The new proposal's id; or that of the same one, if it is already pending."""
    outcome, preview = try_out(home, act, kind, payload, run)
    row = {
        "kind": kind,
        "payload": msgspec.json.encode(payload, enc_hook=phrases.plain).decode(),
        "preview": phrases.to_json(preview),
    }
    with home.db.write() as connection:
        if same := connection.execute(_pending().where(*(proposals.c[name] == row[name] for name in row))).first():
            return int(same.id)
        if clash := pending_by_subject(connection, outcome.subjects):
            raise Refusal(
                f"Proposal {min(clash.values())} about this awaits approval. Approve, decline or withdraw it first."
            )
        proposal_id = next_id(connection, proposals)
        connection.execute(
            proposals.insert().values(**row, id=proposal_id, title=title, proposed_at=act.at, proposed_by=act.by)
        )
        subjects = {*outcome.subjects, *(f"month:{month}" for month in (*outcome.months, *preview.months))}
        insert_rows(connection, proposal_subjects, ("subject", "proposal_id"), [(one, proposal_id) for one in subjects])
        audit.record(
            connection, act, "proposal.make", f"proposal {proposal_id}", say.MADE(title=title, lines=preview.lines)
        )
        subject, text = say.AWAITS(proposal=proposal_id), say.PROPOSES(user=act.by, title=title)
        notify(connection, act, "approval", None, subject, text, f"/approvals/{proposal_id}")
    return proposal_id


def with_endings() -> Query:
    return select(proposals, *proposal_endings.c["state", "note", "ended_at", "ended_by"]).outerjoin(proposal_endings)


def _pending() -> Query:
    return with_endings().where(proposal_endings.c.state.is_(None))


def pending(connection: Connection, month: Month | None = None) -> list[ProposalRow]:
    """The proposals that await approval, oldest first; with a month, those that concern it."""
    query = _pending().order_by(proposals.c.id)
    if month:
        about = select(proposal_subjects.c.proposal_id).where(proposal_subjects.c.subject == f"month:{month}")
        query = query.where(proposals.c.id.in_(about))
    return ProposalRow.fetch_all(connection, query)


def pending_by_subject(connection: Connection, subjects: Collection[str]) -> dict[str, int]:
    s = proposal_subjects.c
    query = select(s.subject, s.proposal_id).where(
        s.subject.in_(list(subjects)), s.proposal_id.not_in(select(proposal_endings.c.proposal_id))
    )
    return dict(connection.execute(query).all())


def find_proposal(connection: Connection, proposal_id: int) -> ProposalRow | None:
    return ProposalRow.fetch_first(connection, with_endings().where(proposals.c.id == proposal_id))


def preview_of(proposal: ProposalRow) -> Preview:
    return phrases.from_json(proposal.preview, Preview)


def _still_pending(connection: Connection, proposal_id: int) -> ProposalRow:
    proposal = find_proposal(connection, proposal_id)
    if proposal is None:
        raise Refusal(f"There is no proposal {proposal_id}.")
    if proposal.state:
        raise Refusal(
            f"Proposal {proposal_id} has already ended: {STATES[proposal.state].lower()}, by {proposal.ended_by}."
        )
    return proposal


def approvable(connection: Connection, act: Act, proposal_id: int) -> ProposalRow:
    proposal = _still_pending(connection, proposal_id)
    if proposal.proposed_by == act.by:
        raise Refusal("You proposed this, so another staff user must approve it.")
    return proposal


def end(connection: Connection, act: Act, proposal_id: int, state: str, note: str) -> None:
    row = {"proposal_id": proposal_id, "state": state, "note": note, "ended_at": act.at, "ended_by": act.by}
    connection.execute(proposal_endings.insert().values(row))
    audit.record(connection, act, f"proposal.{state.lower()}", f"proposal {proposal_id}", note)
    made = select(proposals.c.proposed_by, as_stored(proposals.c.title))
    made = made.where(EVERYONE.sees(), proposals.c.id == proposal_id)  # a firm's action can make it lapse
    proposer, title = connection.execute(made).one()
    subject = say.ENDED(proposal=proposal_id, state=Term(STATES[state]))
    text = phrases.joined([say.ENDED_TEXT(title=phrases.restored(title), state=Term(STATES[state]), user=act.by), note])
    notify(connection, act, "outcome", None, subject, text, f"/approvals/{proposal_id}", only=proposer)


def approve(home: Home, act: Act, proposal_id: int) -> None:
    """Carries the proposal out. If it would no longer do what was previewed, it ends as outdated instead."""
    with home.db.read() as connection:
        proposal = approvable(connection, act, proposal_id)
    payload = json.loads(proposal.payload)
    both = Act(f"{proposal.proposed_by}, approved by {act.by}", act.at, proposal.proposed_by)

    def carry_out(connection: Connection) -> None:
        _still_pending(connection, proposal_id)
        # First, so that the action does not see itself as pending.
        end(connection, act, proposal_id, ProposalState.APPROVED, "")
        guard.as_approved(connection)
        if not _run(connection, both, run, payload)[1].repeats(preview_of(proposal)):
            raise Refusal("What it would do has changed since it was previewed.")
        CARRIED_OUT.parts(connection, both)

    try:
        run = _action(home, proposal.kind, payload)
        rehearsal.carry_out(home.db, carry_out)
    except Refusal as refusal:
        with home.db.write() as connection:
            _still_pending(connection, proposal_id)
            end(connection, act, proposal_id, ProposalState.OUTDATED, str(refusal))
        raise Refusal(f"Proposal {proposal_id} was not carried out, and is now outdated. {refusal}") from None


def turn_down(connection: Connection, act: Act, proposal_id: int, note: str) -> None:
    """The proposer withdraws; anyone else declines, with a reason."""
    own = _still_pending(connection, proposal_id).proposed_by == act.by
    if not (own or note):
        raise Refusal("Say why you decline it.")
    end(connection, act, proposal_id, ProposalState.WITHDRAWN if own else ProposalState.DECLINED, note)
