"""Accepting many appeals at once: one decision for each request and ground, and a summary for the approver."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import msgspec
from sqlalchemy import Connection, select

from app import phrases
from app.errors import Refusal
from app.features.appeals import decisions, queries, thread
from app.features.appeals.decisions import Order
from app.features.appeals.records import AppealedPenalty, AppealRow
from app.features.appeals.tables import appeal_penalties
from app.features.appeals.terms import GROUNDS, REQUESTS, EventKind
from app.home import Act
from app.ledger import closing
from app.ledger.tables import penalties
from app.phrases import Term
from app.phrases import queue as say
from app.rules import decidable
from app.rules.decidable import Charged
from app.rules.enums import DecisionKind
from app.rules.month import Month
from app.site.accounts import audit
from app.site.approvals.proposals import Outcome
from app.site.batches import Batch, Noun
from app.site.feature import Payload
from app.storage.bulk import chunks
from app.storage.scope import EVERYONE

ACTION = "acceptance"
APPEALS = Noun("appeal", "appeals")
i, p = appeal_penalties.c, penalties.c
_LONGEST_NOTE = 500


class Acceptance(msgspec.Struct, frozen=True):
    appeal_ids: list[int]
    answer: str = ""


class Plan(NamedTuple):
    batch: Batch[AppealRow]
    penalties: dict[int, list[AppealedPenalty]]  # by appeal
    to_change: dict[tuple[str, str], list[AppealedPenalty]]  # by request and ground
    to_pass_on: set[int]  # appeals with a penalty that T2S or another CSD has yet to change


def undecided(connection: Connection, appeal_ids: Collection[int]) -> Batch[AppealRow]:
    found = queries.find_appeals(connection, appeal_ids)
    batch = Batch(APPEALS, lambda appeal: f"Appeal {appeal.id}", found)
    batch.pass_over([f"Appeal {each}" for each in sorted({*appeal_ids} - {row.id for row in found})], "does not exist")
    return batch.sift(lambda appeal: "has already ended" if appeal.ended_at else None)


def _penalties_of(connection: Connection, appeal_ids: Sequence[int]) -> dict[int, list[AppealedPenalty]]:
    appealed = (i[name].label(f"appealed_{name}") for name in ("revision", "currency", "amount"))
    now = p[
        "id", "reference", "business_day", "month", "sss", "match_id", "type", "side", "link",
        "status", "reason", "revision", "currency", "amount",
    ]  # fmt: skip
    query = select(i.appeal_id, i.consent, *appealed, *now).join(penalties).where(EVERYONE.sees())
    found: dict[int, list[AppealedPenalty]] = defaultdict(list)
    for some in chunks(appeal_ids):
        for row in AppealedPenalty.fetch_all(connection, query.where(i.appeal_id.in_(some)).order_by(p.id)):
            found[row.appeal_id].append(row)
    return found


def _set_aside(connection: Connection) -> set[int]:
    return {each for month in closing.closed_months(connection) for each in closing.revised_late(connection, month)}


def _is_met(kind: str, row: AppealedPenalty) -> bool:
    appealed = Charged(row.appealed_revision, row.appealed_amount, row.appealed_currency)
    return decidable.is_met(kind, row.status, Charged(row.revision, row.amount, row.currency), appealed)


def plan(connection: Connection, batch: Batch[AppealRow], answer: str) -> Plan:
    """Of two appeals that cannot both succeed, the earlier is taken."""
    found, set_aside = _penalties_of(connection, [each.id for each in batch.taken]), _set_aside(connection)
    to_change: dict[tuple[str, str], list[AppealedPenalty]] = defaultdict(list)
    to_pass_on: set[int] = set()
    asked: dict[int, str] = {}  # the request, by penalty
    reallocated: dict[tuple[object, ...], int] = {}  # the penalty, by pair and type

    def why_not(appeal: AppealRow) -> str | None:
        kind, ground, ours, passes_on = appeal.request, appeal.ground, [], False
        if (kind, ground) == (DecisionKind.REMOVE, "OTHR") and not answer:
            return "asks for a removal for another reason, which needs an answer in words"
        pairs: dict[tuple[object, ...], int] = {}
        for row in found[appeal.id]:
            standing = decisions.standing_of(row)
            if kind != DecisionKind.RECALCULATE and not decidable.against_decision(kind, standing):
                ours.append(row)
                if asked.get(row.id, kind) != kind:
                    return "conflicts with an earlier appeal of this batch"
                if kind == DecisionKind.REALLOCATE:
                    pair = (row.business_day, row.sss, row.match_id, row.type)
                    if pairs.setdefault(pair, reallocated.get(pair, row.id)) != row.id:
                        return "would re-allocate both penalties of one pair"
            elif not (row.id in set_aside or _is_met(kind, row)):
                if not standing.is_reported:
                    return "names a penalty that would not change until its data is corrected"
                passes_on = True
        if passes_on:
            to_pass_on.add(appeal.id)
        elif new := [row for row in ours if row.id not in asked]:
            to_change[kind, ground] += new
        asked.update((row.id, kind) for row in ours)
        reallocated.update(pairs)
        return None

    return Plan(batch.sift(why_not), found, to_change, to_pass_on)


def _reason_and_note(kind: str, ground: str, answer: str) -> tuple[str, str]:
    """Only a removal for another reason must be explained to both sides."""
    reason = ground if kind == DecisionKind.REMOVE else ""
    return reason, answer[:_LONGEST_NOTE] if reason == "OTHR" else ""


def accept(connection: Connection, act: Act, payload: Payload) -> Outcome:
    order = msgspec.convert(payload, Acceptance)
    planned = plan(connection, undecided(connection, order.appeal_ids), order.answer)
    for (kind, ground), rows in planned.to_change.items():
        decisions.apply(connection, act, kind, rows, *_reason_and_note(kind, ground, order.answer), on_appeal=True)
    passed_on = [each for each in planned.batch.taken if each.id in planned.to_pass_on]
    for appeal in passed_on:
        references = [row.reference for row in planned.penalties[appeal.id]]
        words = _reason_and_note(appeal.request, appeal.ground, order.answer)
        decisions.carry_out(connection, act, Order(appeal.request, references, *words, appeal.id, order.answer), "")
    accepted = _met(connection, [each for each in planned.batch.taken if each.id not in planned.to_pass_on])
    if not (accepted or passed_on):
        raise Refusal("None of these appeals can be accepted now.")
    endings = [thread.Ending(each, [row.id for row in planned.penalties[each.id]], order.answer) for each in accepted]
    thread.conclude_all(connection, act, endings)

    taken = {each.id for each in (*accepted, *passed_on)}
    lines = _summary(connection, [*accepted, *passed_on], planned)
    if passed_on:
        lines.append(say.PASSES_ON(count=len(passed_on), appeals=_numbers(each.id for each in passed_on)))
    if left := sorted(set(order.appeal_ids) - taken):
        lines.append(say.LEAVES(count=len(left), appeals=_numbers(left)))
    if order.answer:
        lines.append(say.ANSWER(answer=order.answer))
    audit.record(connection, act, "decision.accept", APPEALS(len(taken)), phrases.joined(lines))
    return Outcome(lines, subjects=[f"appeal:{each}" for each in sorted(taken)])


def _met(connection: Connection, found: Sequence[AppealRow]) -> list[AppealRow]:
    """A re-included penalty may turn out to arise no longer; a removal or re-allocation always takes effect."""
    now = _penalties_of(connection, [each.id for each in found if each.request == DecisionKind.REINCLUDE])
    set_aside = _set_aside(connection) if now else set()
    return [
        each for each in found if all(row.id in set_aside or _is_met(each.request, row) for row in now.get(each.id, ()))
    ]


def _numbers(appeal_ids: Iterable[int]) -> str:
    return phrases.first_few([str(each) for each in appeal_ids], 10)


def _summary(connection: Connection, accepted: Sequence[AppealRow], planned: Plan) -> list[str]:
    groups: dict[tuple[str, str], list[AppealRow]] = defaultdict(list)
    for appeal in accepted:
        groups[appeal.request, appeal.ground].append(appeal)
    lines: list[str] = []
    months: set[str] = set()
    for (kind, ground), some in sorted(groups.items()):
        rows = [row for appeal in some for row in planned.penalties[appeal.id]]
        days = sorted({row.business_day for row in rows})
        months |= {row.month for row in rows}
        lines.append(
            say.ACCEPTS(
                count=len(some),
                request=Term(REQUESTS[kind]),
                ground=Term(GROUNDS[kind][ground]),
                appellants=phrases.first_few(sorted({appeal.appellant for appeal in some})),
                penalties=say.PENALTIES(count=len({row.id for row in rows})),
                days=days[0] if len(days) == 1 else say.SPAN(first=days[0], last=days[-1]),
            )
        )
        if kind == DecisionKind.REALLOCATE:
            for consent, phrase in ((EventKind.OBJECTED, say.OBJECTED), (None, say.UNANSWERED)):
                if ids := sorted({row.appeal_id for row in rows if row.consent == consent}):
                    lines.append(phrase(count=len(ids), appeals=_numbers(ids)))
    return lines + decisions.frozen(set(map(Month.parse, months)) & closing.closed_months(connection))
