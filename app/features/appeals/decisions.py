"""Removal, re-inclusion, re-allocation and recalculation, with or without an appeal (KDPW IX).

The functions that take a payload are actions for `approvals`: each runs once for the preview, and once for good.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date

import msgspec
from sqlalchemy import Connection, select

from app import phrases
from app.errors import Refusal
from app.features.appeals import adjustments, queries, thread
from app.features.appeals.records import AppealItem, ChosenPenalty, Decidable
from app.features.appeals.selecting import find_penalties, some
from app.features.appeals.slots import PASS_ON, Passing
from app.features.appeals.terms import DECISIONS, REQUESTS
from app.home import Act
from app.language import label
from app.ledger import affected, closing, corrected_pairs, exceptions, rulings, run
from app.ledger.entries import BY_T2S
from app.ledger.posting import Change
from app.ledger.records import PenaltyRow
from app.ledger.reference.queries import load_calendar
from app.ledger.rulings import Target
from app.ledger.tables import decision_targets, decision_withdrawals, decisions
from app.phrases import Term
from app.phrases import decisions as say
from app.phrases import queue as of_queue
from app.rules import decidable
from app.rules.appeal_window import decision_limit, has_passed
from app.rules.codes import REMOVAL_REASONS
from app.rules.decidable import Charged, Obstacle, Standing
from app.rules.enums import DecisionKind, ExceptionKind, PenaltyType
from app.rules.month import Month
from app.site.accounts import audit
from app.site.approvals.lapsing import lapse
from app.site.approvals.proposals import Outcome
from app.site.feature import Payload
from app.storage.scope import EVERYONE

ACTION = "decision"
MOST_PENALTIES = 100_000


class Order(msgspec.Struct, frozen=True):
    """One kind of decision on some penalties."""

    kind: str
    references: list[str]
    reason: str = ""
    note: str = ""  # both sides read it
    appeal_id: int | None = None
    answer: str = ""  # only the appellant reads it


class Orders(msgspec.Struct, frozen=True):
    orders: list[Order]
    late_reason: str = ""


class Naming(msgspec.Struct, frozen=True):
    day: date
    sss: str
    match_id: str
    side: str
    note: str = ""
    late_reason: str = ""


_OBSTACLES = {
    Obstacle.ALREADY_REMOVED: label("is already removed"),
    Obstacle.NOT_REMOVED: label("is not removed, so it cannot be re-included"),
    Obstacle.REALLOCATED: label("was re-allocated; to undo that, re-allocate the penalty that replaced it"),
    Obstacle.NO_LONGER_ARISES: label("no longer arises from the CSD's files, so it can only be recalculated"),
    Obstacle.REPORTED: "was calculated by {link}, and changes only through that CSD's files",
    Obstacle.ADJUSTMENT: label("is an adjustment, which can be removed but has no calculation of its own"),
}


def standing_of(penalty: PenaltyRow | Decidable) -> Standing:
    is_reported = bool(penalty.link) or penalty.side == BY_T2S
    return Standing(penalty.status, penalty.reason, is_reported, penalty.side == closing.ADJUSTMENT)


def why_not(kind: str, penalty: PenaltyRow | Decidable) -> str | None:
    """Why a penalty's state rules out an appeal for this kind of decision."""
    obstacle = decidable.against_appeal(kind, standing_of(penalty))
    return obstacle and _OBSTACLES[obstacle]


def why_not_by_staff(kind: str, penalty: PenaltyRow | Decidable) -> str | None:
    obstacle = decidable.against_decision(kind, standing_of(penalty))
    if obstacle == Obstacle.REPORTED and penalty.side == BY_T2S:
        return why_not(kind, penalty)  # the decision becomes a request
    return obstacle and _OBSTACLES[obstacle].format(link=penalty.link)


def lateness(
    connection: Connection, act: Act, months: Iterable[Month], late_reason: str, *, recalculation: bool = False
) -> list[str]:
    """Past its limit a decision needs a recorded reason, unless it answers an appeal."""
    calendar = load_calendar(connection)
    limits = {month: decision_limit(month, calendar, recalculation=recalculation) for month in sorted(set(months))}
    late = [say.LIMIT(month=month, day=day) for month, day in limits.items() if has_passed(day, calendar, act.at)]
    if late and not late_reason:
        raise Refusal(f"The time for this ended for {', '.join(late)}. Record a reason for deciding late.")
    lines: list[str] = [say.LATE(limits=late, reason=late_reason)] if late else []
    return lines + frozen(set(limits) & closing.closed_months(connection))


def frozen(closed: Iterable[Month]) -> list[str]:
    return [say.MONTH_CLOSED(month=each) for each in sorted(closed)]


def removal_words(reason: str, note: str) -> str:
    if reason not in REMOVAL_REASONS:
        raise Refusal("Choose the reason for the removal.")
    if reason == "OTHR" and not note:
        raise Refusal("A removal for another reason needs that reason in words, in the note.")
    return say.REASON(reason=Term(REMOVAL_REASONS[reason]), code=reason)


def noted(line: str, note: str) -> str:
    return phrases.joined([line, note and say.NOTE(note=note)])


def recalculate(connection: Connection, act: Act, cause: str, work: run.Work) -> set[Month]:
    """The months in which a penalty changed, or would have but for their close."""
    change = Change(act, cause)
    run.recalculate(connection, load_calendar(connection), change, work)
    return _months_of(change)


def renew_pair(
    connection: Connection, act: Act, cause: str, sss: str, match_id: str, first: date, last: date
) -> set[Month]:
    change = Change(act, cause)
    run.renew_pair(connection, load_calendar(connection), change, sss, match_id, first, last)
    return _months_of(change)


def _months_of(change: Change) -> set[Month]:
    return set(map(Month.of, change.effect.days | (change.effect.frozen or change.effect).days))


def target_of(penalty: PenaltyRow | Decidable) -> Target:
    is_adjustment = penalty.side == closing.ADJUSTMENT
    kind, side = (adjustments.TYPE, penalty.reference) if is_adjustment else (penalty.type, penalty.side)
    return Target(penalty.business_day, penalty.match_id, penalty.sss, kind, side, penalty.reference)


def _revise(connection: Connection, act: Act, cause: str, targets: Sequence[Target]) -> set[Month]:
    """As `recalculate`, for the targets of a decision."""
    work: dict[date, set[str]] = defaultdict(set)
    for target in targets:
        if target.type != adjustments.TYPE:
            work[target.business_day].add(target.match_id)
    change = Change(act, cause)
    run.recalculate(connection, load_calendar(connection), change, work)
    adjustments.follow_decisions(connection, change, targets)
    return _months_of(change)


def apply(
    connection: Connection,
    act: Act,
    kind: str,
    ours: Sequence[PenaltyRow | Decidable],
    reason: str,
    note: str,
    *,
    on_appeal: bool,
) -> set[Month]:
    """Stores one decision on penalties that it can change, and gives the months in which it did."""
    targets = [target_of(each) for each in ours]
    if kind == DecisionKind.REALLOCATE and len({target[:4] for target in targets}) < len(targets):
        raise Refusal("Both penalties of one pair cannot be re-allocated: each leg would pay the other's.")
    if targets and kind != DecisionKind.RECALCULATE:
        rulings.add_decision(connection, act, kind, targets, reason if kind == DecisionKind.REMOVE else "", note)
    return _revise(connection, act, (say.CAUSE_ON_APPEAL if on_appeal else say.CAUSE)[kind](), targets)


def decide(connection: Connection, act: Act, payload: Payload) -> Outcome:
    given = msgspec.convert(payload, Orders)
    lines = [line for order in given.orders for line in carry_out(connection, act, order, given.late_reason)]
    return Outcome(lines, subjects=[f"appeal:{order.appeal_id}" for order in given.orders if order.appeal_id])


def carry_out(connection: Connection, act: Act, order: Order, late_reason: str) -> list[str]:
    found = find_penalties(connection, EVERYONE, order.references, MOST_PENALTIES)
    barred = {
        each.reference: cause for each in found if not order.appeal_id and (cause := why_not_by_staff(order.kind, each))
    }
    if len(barred) == len(found):
        raise Refusal(f"{found[0].reference} {barred[found[0].reference]}.")
    found = [each for each in found if each.reference not in barred]
    references = some([each.reference for each in found])
    if order.kind == DecisionKind.REMOVE:
        line = say.REMOVAL(references=references, reason=removal_words(order.reason, order.note))
    else:
        line = say.ORDER(request=Term(REQUESTS[order.kind]), references=references)
    lines = [noted(line, order.note)]
    if not order.appeal_id:
        months = (Month.parse(penalty.month) for penalty in found)
        lines += lateness(connection, act, months, late_reason, recalculation=order.kind == DecisionKind.RECALCULATE)
        lines += [of_queue.PASSES_OVER(references=some(list(barred)))] * bool(barred)
    # Under an appeal, a penalty may have reached the state asked for by itself, through a corrected file.
    ours = [penalty for penalty in found if not decidable.against_decision(order.kind, standing_of(penalty))]
    changed = apply(connection, act, order.kind, ours, order.reason, order.note, on_appeal=bool(order.appeal_id))
    if order.appeal_id:
        lines += grant(connection, act, order.appeal_id, order.kind, order.references, order.answer, order)
    elif of_t2s := [each for each in found if each.side == BY_T2S]:
        lines += pass_on(connection, act, Passing(order.kind, of_t2s, order.reason, order.note))
    elif not changed:
        raise Refusal("Nothing would change: these penalties already follow from their inputs. Correct the data first.")
    audit.record(
        connection, act, f"decision.{order.kind.lower()}", " ".join(order.references[:200]), phrases.joined(lines)
    )
    return lines


def pass_on(connection: Connection, act: Act, passing: Passing) -> list[str]:
    if lines := [line for part in PASS_ON.parts(connection, act, passing) for line in part]:
        return lines
    raise Refusal("This cannot be accepted yet: only T2S or the other CSD can change these penalties.")


def grant(
    connection: Connection,
    act: Act,
    appeal_id: int,
    kind: str,
    references: Sequence[str],
    answer: str,
    order: Order | None = None,
) -> list[str]:
    """Ends an appeal in favour of these penalties, once they have changed.

    With an `order`, those that T2S or another CSD has yet to change are passed on, and the appeal stays open. Without
    one, nobody has decided against its other penalties, so it stays open for those.
    """
    appeal = thread.undecided(connection, EVERYONE, appeal_id)
    items = {item.reference: item for item in queries.items_of(connection, EVERYONE, [appeal_id])}
    if appeal.request != kind or not references or not set(references) <= set(items):
        raise Refusal(f"That is not what appeal {appeal_id} asks for.")
    if order and not answer and any(not item.granted for name, item in items.items() if name not in references):
        raise Refusal("Tell the appellant why the other penalties stand.")
    now = find_penalties(connection, EVERYONE, references, MOST_PENALTIES)
    closed = {Month.parse(each.month) for each in now} & closing.closed_months(connection)
    set_aside = {number for month in closed for number in closing.revised_late(connection, month)}
    unmet = [each for each in now if not (each.id in set_aside or _is_met(kind, each, items[each.reference]))]
    if unchanged := [each.reference for each in unmet if not (order and standing_of(each).is_reported)]:
        raise Refusal(
            f"Appeal {appeal_id} cannot be accepted yet, as {some(unchanged)} would not change as it asks. "
            "Correct the price, rate or instrument, or load the corrected day or the other CSD's corrected file."
        )
    granted = sorted({each.id for each in now} - {each.id for each in unmet})
    lines: list[str] = [
        say.ACCEPTS(appeal=appeal_id, appellant=appeal.appellant, granted=len(references), count=len(items))
    ]
    if order and unmet:
        lines += pass_on(connection, act, Passing(kind, unmet, order.reason, order.note, appeal, granted, answer))
    elif order:
        thread.conclude(connection, act, appeal, granted, answer)
    elif not thread.grant_some(connection, act, appeal, granted, answer):
        lines.append(of_queue.STAYS_OPEN(appeal=appeal_id))
    if kind == DecisionKind.REALLOCATE:
        answers = sorted({(items[each].counterparty, items[each].consent or "NONE") for each in references})
        lines += [say.CONSENT[consent](bic=bic) for bic, consent in answers]
    return lines + frozen(closed) + [say.ANSWER(answer=answer)] * bool(answer)


def _is_met(kind: str, penalty: ChosenPenalty, item: AppealItem) -> bool:
    now = Charged(penalty.revision, penalty.amount, penalty.currency)
    appealed = Charged(item.appealed_revision, item.appealed_amount, item.appealed_currency)
    return decidable.is_met(kind, penalty.status, now, appealed)


def name_leg(connection: Connection, act: Act, payload: Payload) -> Outcome:
    order = msgspec.convert(payload, Naming)
    if not exceptions.is_open(connection, order.day, order.sss, order.match_id, ExceptionKind.NO_REASON):
        raise Refusal(f"Pair {order.match_id} has no open exception on {order.day}.")
    target = Target(order.day, order.match_id, order.sss, PenaltyType.SEFP, order.side)
    rulings.add_decision(connection, act, DecisionKind.NAME, [target], "", order.note)
    _revise(connection, act, say.CAUSE_NAMED(), [target])
    lines = [phrases.joined([say.LEG_FAILED[order.side](match_id=order.match_id, day=order.day), order.note])]
    lines += lateness(connection, act, [Month.of(order.day)], order.late_reason)
    audit.record(connection, act, "decision.name", order.match_id, phrases.joined(lines))
    return Outcome(lines, [Month.of(order.day)], [f"exception:{order.day}:{order.sss}:{order.match_id}"])


def dismiss(connection: Connection, act: Act, day: date, sss: str, match_id: str, kind: str, note: str) -> None:
    """Changes no amount, so it needs no second user."""
    if kind == ExceptionKind.MISSING_DATA or not exceptions.is_open(connection, day, sss, match_id, kind):
        raise Refusal(f"Pair {match_id} has no such open exception on {day}.")
    if not note:
        raise Refusal("Say why you dismiss it.")
    rulings.add_decision(connection, act, DecisionKind.DISMISS, [Target(day, match_id, sss, kind)], "", note)
    audit.record(connection, act, "decision.dismiss", match_id, say.DISMISSED(day=day, kind=kind, note=note))
    if kind == ExceptionKind.NO_REASON:
        lapse(connection, act, [f"exception:{day}:{sss}:{match_id}"], lambda _: of_queue.EXCEPTION_DISMISSED())


def withdraw_decision(connection: Connection, act: Act, payload: Payload) -> Outcome:
    decision_id = payload["decision_id"]
    standing = select(decisions).where(decisions.c.id == decision_id, rulings.stands(decisions.c.id))
    decision = connection.execute(standing).first()
    if decision is None:
        raise Refusal(f"Decision {decision_id} does not exist, or is already withdrawn.")
    connection.execute(
        decision_withdrawals.insert().values(decision_id=decision_id, withdrawn_at=act.at, withdrawn_by=act.by)
    )
    cause = say.CAUSE_WITHDRAWN()
    if pair := corrected_pairs.of_decision(connection, decision_id):
        months = renew_pair(connection, act, cause, pair.sss, pair.match_id, pair.first, pair.last)
    elif rule := rulings.removal_of(connection, decision_id):
        months = recalculate(connection, act, cause, affected.by_removal(connection, rule.cover, rule.first, rule.last))
    else:
        targets = select(*decision_targets.c[Target._fields]).where(decision_targets.c.decision_id == decision_id)
        months = _revise(connection, act, cause, list(map(Target._make, connection.execute(targets))))
    lines: list[str] = [say.WITHDRAWS(decision=decision_id, kind=Term(DECISIONS[decision.kind]))]
    lines += lateness(connection, act, months, payload["late_reason"])
    audit.record(connection, act, "decision.withdraw", f"decision {decision_id}", phrases.joined(lines))
    return Outcome(lines, subjects=[f"decision:{decision_id}"])
