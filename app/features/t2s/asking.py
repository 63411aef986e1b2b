"""Makes requests: from an accepted appeal, from a decision, or as staff ask. Each is an action for `approvals`."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import msgspec
from sqlalchemy import Connection, select

from app import phrases
from app.errors import Refusal
from app.features.appeals import decisions, sifting, thread
from app.features.appeals.queries import items_of
from app.features.appeals.records import AppealRow, ChosenPenalty
from app.features.appeals.selecting import find_penalties, some
from app.features.appeals.slots import Passing
from app.features.appeals.terms import EventKind
from app.features.t2s import answers, queries
from app.features.t2s.tables import change_requests, passed_appeals, passed_penalties
from app.features.t2s.terms import KINDS, REASONS, T2S, Kind
from app.home import Act
from app.ledger.entries import BY_T2S
from app.ledger.ranking import EuroValues
from app.ledger.records import PenaltyRow
from app.phrases import Money, Term
from app.phrases import requests as say
from app.rules.enums import DecisionKind, PenaltyType
from app.rules.month import Month
from app.site.accounts import audit
from app.site.approvals.proposals import Outcome, pending_by_subject
from app.site.batches import Batch
from app.site.feature import Payload
from app.storage.bulk import next_id
from app.storage.scope import EVERYONE

ASK = "request"  # the kind of its proposal
MOST_PENALTIES, _LISTED = 10_000, 50


class Wish(msgspec.Struct, frozen=True):
    """The change that one penalty should get."""

    reference: str
    kind: str
    reason: str = ""
    note: str = ""  # the addressee reads it
    expected: int | None = None  # minor units, for a correction


class Wishes(msgspec.Struct, frozen=True):
    wishes: list[Wish]
    late_reason: str = ""


class _Made(NamedTuple):
    ids: dict[int, int]  # of the requests, by penalty
    lines: list[str]


def addressee_of(penalty: PenaltyRow) -> str:
    """Empty for a penalty that this CSD calculated."""
    return T2S if penalty.side == BY_T2S else penalty.link


def to_turn(penalty: PenaltyRow) -> Kind:
    """How the other party comes to pay.

    T2S re-allocates only a late match that it charged to the party that sent both instructions, which is then both
    payer and payee. It switches any other penalty.
    """
    is_own_late_match = penalty.type == PenaltyType.LMFP and penalty.payer == penalty.payee
    return Kind.SWITCH if penalty.side == BY_T2S and not is_own_late_match else Kind.REALLOCATE


def ask(connection: Connection, act: Act, payload: Payload) -> Outcome:
    given = msgspec.convert(payload, Wishes)
    wishes = {each.reference: each for each in given.wishes}
    found = find_penalties(connection, EVERYONE, list(wishes), MOST_PENALTIES)
    for penalty in found:
        _check(penalty, wishes[penalty.reference])
    months = {Month.parse(penalty.month) for penalty in found}
    only_corrections = all(each.kind == Kind.RECALCULATE for each in given.wishes)
    late = decisions.lateness(connection, act, months, given.late_reason, recalculation=only_corrections)
    made = _make(connection, act, [(penalty, wishes[penalty.reference]) for penalty in found], None)
    return Outcome(made.lines + late, months, [f"request:{penalty.id}" for penalty in found])


def _why_not(kind: str, penalty: PenaltyRow) -> str | None:
    if not addressee_of(penalty):
        return "was calculated here, so it needs no request and is changed under Decisions"
    return decisions.why_not(answers.as_decision(kind), penalty)


def askable(connection: Connection, kind: str, references: Sequence[str]) -> Batch[ChosenPenalty]:
    batch = sifting.named(connection, EVERYONE, references, MOST_PENALTIES).sift(partial(_why_not, kind))
    ids = [each.id for each in batch.taken]
    proposed = pending_by_subject(connection, [f"request:{each}" for each in ids])
    waiting = {each.penalty_id: each for each in queries.of_penalties(connection, ids, queries.IS_UNANSWERED)}

    def under_way(penalty: ChosenPenalty) -> str | None:
        if other := waiting.get(penalty.id):
            return f"has request {other.id}, for its {KINDS[other.kind].lower()}, which is not answered yet"
        number = proposed.get(f"request:{penalty.id}")
        return f"is in proposal {number}, which awaits approval" if number else None

    return batch.sift(under_way)


def _check(penalty: PenaltyRow, wish: Wish) -> None:
    if cause := _why_not(wish.kind, penalty):
        raise Refusal(f"{penalty.reference} {cause}.")
    if wish.kind == Kind.REMOVE and wish.reason not in REASONS:
        raise Refusal("Choose the reason for the removal.")
    if wish.kind == Kind.REMOVE and wish.reason == "OTHR" and not wish.note:
        raise Refusal("A removal for another reason needs that reason in words, in the note.")
    if wish.kind == Kind.RECALCULATE and wish.expected == penalty.amount:
        raise Refusal(f"The amount that you expect is the one charged, for {penalty.reference}.")


def pass_on(connection: Connection, act: Act, passing: Passing) -> list[str]:
    """For an accepted appeal, or for a decision without one."""
    appeal, reason = passing.appeal, passing.reason if passing.kind == DecisionKind.REMOVE else ""
    expected = {
        each.penalty_id: each.expected for each in items_of(connection, EVERYONE, [appeal.id] if appeal else [])
    }
    wishes = []
    for penalty in passing.penalties:
        kind = to_turn(penalty) if passing.kind == DecisionKind.REALLOCATE else Kind(passing.kind)
        wishes.append((penalty, Wish(penalty.reference, kind, reason, passing.note, expected.get(penalty.id))))
    if appeal is None:
        return _make(connection, act, wishes, None).lines
    if connection.scalar(select(passed_appeals.c.appeal_id).where(passed_appeals.c.appeal_id == appeal.id)):
        raise Refusal(f"Appeal {appeal.id} is already accepted and passed on. See Requests.")
    made = _make(connection, act, wishes, appeal)
    earlier = [each.penalty_id for each in items_of(connection, EVERYONE, [appeal.id]) if each.granted]
    connection.execute(passed_appeals.insert().values(appeal_id=appeal.id, is_answered=False))
    connection.execute(
        passed_penalties.insert(),
        [
            {"appeal_id": appeal.id, "penalty_id": each, "request_id": made.ids.get(each)}
            for each in sorted({*made.ids, *passing.granted, *earlier})
        ],
    )
    asked = answers.names_of(connection, {addressee_of(penalty) for penalty in passing.penalties})
    text = phrases.joined([say.PASSED_ON(addressees=asked, count=len(wishes)), passing.answer], "\n")
    subject = say.PASSED_ON_SUBJECT(appeal=appeal.id, addressees=asked)
    thread.hold_open(connection, act, appeal, EventKind.PASSED_ON, subject, text)
    return [*made.lines, say.APPEAL_STAYS_OPEN(appeal=appeal.id)]


def _make(
    connection: Connection, act: Act, wishes: Sequence[tuple[ChosenPenalty, Wish]], appeal: AppealRow | None
) -> _Made:
    """A penalty has one unanswered request at a time. An appeal for the same change joins it."""
    answers.follow(connection, act)
    unanswered = queries.of_penalties(connection, [penalty.id for penalty, _ in wishes], queries.IS_UNANSWERED)
    standing, ids = {each.penalty_id: each for each in unanswered}, {}
    new: list[tuple[ChosenPenalty, Wish]] = []
    number = next_id(connection, change_requests)
    for penalty, wish in wishes:
        if (other := standing.get(penalty.id)) is None:
            ids[penalty.id] = number + len(new)
            new.append((penalty, wish))
        elif appeal and other.kind == wish.kind:
            ids[penalty.id] = other.id
        else:
            raise Refusal(
                f"Request {other.id}, for the {KINDS[other.kind].lower()} of {penalty.reference}, is not answered yet. "
                "Wait for the answer, or withdraw it under Requests."
            )
    lines = _in_words(connection, new)
    if new:
        shared = {"appeal_id": appeal and appeal.id, "made_at": act.at, "made_by": act.by}
        rows = [_row(penalty, wish) | shared | {"id": ids[penalty.id]} for penalty, wish in new]
        connection.execute(change_requests.insert(), rows)
        references = " ".join(penalty.reference for penalty, _ in new[:200])
        audit.record(connection, act, "request.make", references, phrases.joined(lines))
    if joined := [penalty.reference for penalty, _ in wishes if penalty.id in standing]:
        lines.append(say.ALREADY_ASKED(references=some(joined)))
    return _Made(ids, lines)


def _row(penalty: ChosenPenalty, wish: Wish) -> dict[str, object]:
    return {
        "penalty_id": penalty.id,
        "addressee": addressee_of(penalty),
        "kind": wish.kind,
        "reason": wish.reason if wish.kind == Kind.REMOVE else "",
        "note": wish.note,
        "revision": penalty.revision,
        "currency": penalty.currency,
        "amount": penalty.amount,
        "expected": wish.expected,
        "sent_note": "",
        "ending_note": "",
        "last_read": penalty.revision_id,
    }


def _in_words(connection: Connection, wishes: Sequence[tuple[ChosenPenalty, Wish]]) -> list[str]:
    """No penalty changes yet, so these lines are all that the approver sees of the effect."""
    alike: dict[tuple[str, str], list[ChosenPenalty]] = defaultdict(list)
    for penalty, wish in wishes:
        alike[addressee_of(penalty), wish.kind].append(penalty)
    lines: list[str] = []
    for (addressee, kind), found in sorted(alike.items()):
        sums: Counter[str] = Counter()
        for penalty in found:
            sums[penalty.currency] += penalty.amount
        (name,) = answers.names_of(connection, [addressee])
        lines.append(say.ASKS(addressee=name, kind=Term(KINDS[kind]), count=len(found), amounts=dict(sums)))
    values = EuroValues(connection)
    largest = sorted(wishes, key=lambda each: -values.of(each[0].amount, each[0].currency))[:_LISTED]
    lines += [_effect(penalty, wish) for penalty, wish in largest]
    return lines + [say.AND_SMALLER(count=len(wishes) - _LISTED)] * (len(wishes) > _LISTED)


def _effect(penalty: ChosenPenalty, wish: Wish) -> str:
    now = Money(penalty.amount, penalty.currency)
    parts: list[str] = [say.CHARGED(reference=penalty.reference, payer=penalty.payer, payee=penalty.payee, amount=now)]
    if wish.kind == Kind.REMOVE:
        parts.append(say.WOULD_GO(reason=Term(REASONS[wish.reason])))
    elif wish.expected is not None:
        parts.append(say.WOULD_BE(amount=Money(wish.expected, penalty.currency)))
    else:
        parts.append(say.WOULD[wish.kind]())
    return phrases.joined([*parts, wish.note and say.NOTE(note=wish.note)])
