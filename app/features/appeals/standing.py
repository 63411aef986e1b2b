"""The standing removal: of all that is charged for some days, as after an outage, or of a part of it."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import date

import msgspec
from sqlalchemy import Connection, func, select

from app import phrases
from app.errors import Refusal
from app.features.appeals import decisions, queries, thread
from app.features.appeals.records import AppealItem, AppealRow
from app.features.appeals.selecting import find_penalties, some
from app.features.appeals.slots import ALREADY_ASKED, Passing
from app.features.appeals.tables import appeals
from app.home import Act
from app.ledger import affected, posting, rulings
from app.ledger.entries import BY_T2S, Entry, decode_details, decode_workings
from app.ledger.reference.queries import instrument_series, load_calendar, participant_names
from app.ledger.run import Work
from app.ledger.tables import penalties
from app.phrases import decisions as say_of_decisions
from app.phrases import outages as say
from app.rules.decisions import Cover
from app.rules.enums import DecisionKind, PenaltyStatus, PenaltyType
from app.rules.month import Month
from app.site.accounts import audit
from app.site.approvals.proposals import Outcome
from app.site.feature import Payload
from app.storage.bulk import chunks
from app.storage.scope import EVERYONE


class StandingOrder(msgspec.Struct, frozen=True):
    isin: str | None
    first: date
    last: date
    reason: str
    note: str = ""
    late_reason: str = ""
    participant: str | None = None
    side: str | None = None
    currency: str | None = None
    only_kind: str | None = None
    # Later appeals are answered too, but the preview does not name them: each would make the proposal outdated.
    last_appeal: int = 0

    @property
    def cover(self) -> Cover:
        return Cover(self.isin, self.participant, self.side, self.currency, self.only_kind)


class AlreadyStands(Refusal):
    """An earlier decision says the same, and this one would change nothing."""


def last_appeal(connection: Connection) -> int:
    return connection.scalar(select(func.max(appeals.c.id)).where(EVERYONE.sees())) or 0


def days_in_words(first: date, last: date) -> str:
    return say.ONE_DAY(day=first) if first == last else say.DAYS(first=first, last=last)


def cover_in_words(cover: Cover) -> str:
    """Such as "every penalty charged in EUR that ALDRPLPWXXX pays"."""
    parts = (
        say.EVERY(),
        cover.only_kind and say.OF_KIND[cover.only_kind](),
        cover.isin and say.IN_ISIN(isin=cover.isin),
        cover.currency and say.IN_CURRENCY(currency=cover.currency),
        cover.participant and say.OF_FIRM[cover.side or "EITHER"](bic=cover.participant),
    )
    return phrases.joined(filter(None, parts))


def title_of(order: StandingOrder) -> str:
    return say.TITLE(what=cover_in_words(order.cover), days=days_in_words(order.first, order.last))


def _check(connection: Connection, order: StandingOrder) -> None:
    if order.first > order.last:
        raise Refusal("The first day is after the last.")
    if order.isin and not instrument_series(connection, [order.isin]):
        raise Refusal(f"{order.isin} is not among the loaded instruments.")
    if order.participant and order.participant not in participant_names(connection):
        raise Refusal(f"{order.participant} is not among the loaded participants.")
    if order.side and not order.participant:
        raise Refusal("Name the participant whose debits or credits are meant.")


def remove(connection: Connection, act: Act, payload: Payload) -> Outcome:
    order = msgspec.convert(payload, StandingOrder)
    _check(connection, order)
    reason, settings = decisions.removal_words(order.reason, order.note), load_calendar(connection).settings
    was_on_t2s, is_on_t2s = (bool(settings.on(day).platform) for day in (order.first, order.last))
    if was_on_t2s != is_on_t2s:
        raise Refusal("T2S calculates the penalties of only some of these days. Remove those days separately.")
    lines = (_ask_t2s if is_on_t2s else _lay_down)(connection, act, order, reason)
    subject = order.isin or order.participant or f"{order.first} {order.last}"
    audit.record(connection, act, "decision.rule", subject, phrases.joined(lines))
    return Outcome(lines)


def _lay_down(connection: Connection, act: Act, order: StandingOrder, reason: str) -> list[str]:
    cover, days = order.cover, days_in_words(order.first, order.last)
    said = (order.first, order.last, order.reason, order.note, cover)
    same = next((each.id for each in rulings.standing_removals(connection) if each[1:] == said), None)
    rulings.add_standing_removal(connection, act, cover, order.first, order.last, order.reason, order.note)
    work = affected.by_removal(connection, cover, order.first, order.last)
    months = decisions.recalculate(connection, act, say_of_decisions.CAUSE[DecisionKind.REMOVE](), work)
    if same and not months:
        raise AlreadyStands(f"Decision {same} already says this, and nothing would change.")
    if order.isin and cover == Cover(order.isin):
        line = say_of_decisions.STANDING_REMOVAL(isin=order.isin, first=order.first, last=order.last, reason=reason)
    else:
        line = say.REMOVAL(what=cover_in_words(cover), days=days, reason=reason)
    lines = [decisions.noted(line, order.note), *decisions.lateness(connection, act, months, order.late_reason)]
    if reported := _reported(connection, order):
        lines.append(say.PASSES_OVER_REPORTED(count=len(reported)))
    answer = phrases.joined([say.ANSWER(days=days, reason=reason), order.note])
    return lines + _answer_appeals(connection, act, order, work, answer)


def _days_of(entry: Entry) -> list[date]:
    """Those that a reported penalty is charged for. Empty if its report does not say."""
    return [each.day for each in decode_details(entry.details).days] if entry.details else []


def _reported(connection: Connection, order: StandingOrder) -> list[Entry]:
    """The active penalties for those days that T2S or another CSD calculated, as far as the removal covers them."""
    p = penalties.c
    of_these_days = p.business_day.between(order.first, order.last)
    conditions = (EVERYONE.sees(), p.status == PenaltyStatus.ACTIVE, (p.link != "") | (p.side == BY_T2S))
    # A late match arises after the days that it is charged for.
    late = (p.type == PenaltyType.LMFP, p.business_day > order.last, p.isd.is_(None) | (p.isd <= order.last))
    found = []
    for entry, is_later in (
        *((each, False) for each in posting.entries(connection, *conditions, of_these_days)),
        *((each, True) for each in posting.entries(connection, *conditions, *late)),
    ):
        days = _days_of(entry) if entry.identity.type == PenaltyType.LMFP else []
        if (days or is_later) and not any(order.first <= day <= order.last for day in days):
            continue
        who, leg = entry.identity, decode_details(entry.details).leg if entry.details else None
        kinds = [who.type, *(["FOP" if leg.payment == "FREE" else "APMT"] if leg else [])]
        if order.cover.includes(entry.state.isin, who.payer, who.payee, entry.state.currency, kinds):
            found.append(entry)
    return sorted(found)


def _ask_t2s(connection: Connection, act: Act, order: StandingOrder, reason: str) -> list[str]:
    """T2S removes whole penalties, so a late match is asked for only if all its days are covered."""
    covered = _reported(connection, order)
    asked = {number for part in ALREADY_ASKED.parts(connection, [each.id for each in covered]) for number in part}
    whole: list[str] = []
    partly: list[str] = []
    for entry in (each for each in covered if each.id not in asked):
        charged = _days_of(entry)
        is_within = bool(charged) and order.first <= min(charged) and max(charged) <= order.last
        (whole if entry.identity.type == PenaltyType.SEFP or is_within else partly).append(entry.reference)
    passed_over: list[str] = [say.PASSES_OVER_LATE(count=len(partly), references=some(partly))] if partly else []
    passed_over += [say.PASSES_OVER_ASKED(count=len(asked))] if asked else []
    if not whole:
        raise Refusal(
            " ".join(["Only T2S can remove these days' penalties, and there is none to ask for.", *passed_over])
        )
    days = days_in_words(order.first, order.last)
    found = {each.id: each for each in find_penalties(connection, EVERYONE, whole, decisions.MOST_PENALTIES)}
    passing = Passing(DecisionKind.REMOVE, list(found.values()), order.reason, order.note)
    lines = [
        decisions.noted(say.ASKED_OF_T2S(what=cover_in_words(order.cover), days=days, reason=reason), order.note),
        *decisions.lateness(connection, act, {Month.parse(each.month) for each in found.values()}, order.late_reason),
        *decisions.pass_on(connection, act, passing),
    ]
    joined = []
    for appeal, items in _open_appeals(connection):
        if appeal.request == DecisionKind.REMOVE and all(item.penalty_id in found for item in items):
            own = passing._replace(penalties=[found[item.penalty_id] for item in items], appeal=appeal)
            with suppress(Refusal):  # it was passed on before
                decisions.pass_on(connection, act, own)
                joined.append(appeal.id)
    return [*lines, *passed_over, *_naming(say.PASSES_ON, joined, order)]


def _open_appeals(connection: Connection) -> list[tuple[AppealRow, list[AppealItem]]]:
    """Each with the penalties that are not yet granted."""
    waiting = {appeal.id: appeal for appeal in queries.open_appeals(connection)}
    items: dict[int, list[AppealItem]] = defaultdict(list)
    for ids in chunks(sorted(waiting)):
        for item in queries.items_of(connection, EVERYONE, ids):
            if not item.granted:
                items[item.appeal_id].append(item)
    return [(waiting[appeal_id], own) for appeal_id, own in items.items()]


def _answer_appeals(connection: Connection, act: Act, order: StandingOrder, work: Work, answer: str) -> list[str]:
    """Accepts each open appeal all of whose penalties now stand as it asks."""
    waiting = _open_appeals(connection)
    # In a closed month, these are as the removal would leave them.
    now = {
        entry.id: entry
        for day in {item.business_day for _, items in waiting for item in items} & set(work)
        for entry in posting.calculated(connection, day, work[day])
    }
    endings, still_open = [], []
    for appeal, own in waiting:
        reached = [(item, now[item.penalty_id]) for item in own if _is_reached(order, now.get(item.penalty_id))]
        if sum(_is_satisfied(appeal, *each) for each in reached) == len(own):
            endings.append(thread.Ending(appeal, [item.penalty_id for item in own], answer))
        elif reached:
            still_open.append(appeal.id)
    if endings:
        thread.conclude_all(connection, act, endings)
    accepted = [each.appeal.id for each in endings]
    return [*_naming(say.ACCEPTS, accepted, order), *_naming(say.LEAVES_OPEN, still_open, order)]


def _naming(phrase: phrases.Phrase, appeal_ids: Collection[int], order: StandingOrder) -> Sequence[str]:
    shown = [str(number) for number in sorted(appeal_ids) if number <= order.last_appeal]
    return [phrase(count=len(shown), appeals=phrases.first_few(shown, 10))] if shown else []


def _is_reached(order: StandingOrder, entry: Entry | None) -> bool:
    if entry is None or not entry.workings:
        return False
    workings = decode_workings(entry.workings)
    days = [*(charge.terms.day for charge in workings.charges), *(day for day, _ in workings.spared)]
    return order.cover.covers(workings) and any(order.first <= day <= order.last for day in days)


def _is_satisfied(appeal: AppealRow, item: AppealItem, entry: Entry) -> bool:
    if appeal.request == DecisionKind.RECALCULATE:
        return (entry.state.amount, entry.state.currency) == (item.expected, item.appealed_currency)
    return appeal.request == DecisionKind.REMOVE and entry.state.status == PenaltyStatus.REMOVED
