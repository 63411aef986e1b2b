"""Staff's correction of one pair, on one day or several. It outranks files until its decision is withdrawn."""

from collections.abc import Mapping
from datetime import date

import msgspec
from sqlalchemy import Connection, select

from app import phrases, wording
from app.errors import Refusal
from app.features.appeals import corrections, decisions, differing
from app.features.appeals.standing import days_in_words
from app.home import Act
from app.ledger import archive, corrected_pairs, open_pairs
from app.ledger.reference.queries import load_calendar
from app.ledger.tables import pairs
from app.phrases import decisions as say_of_decisions
from app.phrases import outages as say
from app.rules.book import Book
from app.rules.calendar import Calendar
from app.rules.enums import InstructionStatus
from app.rules.pair import Pair
from app.rules.pair_correction import CORRECTABLE, Amendment, Values, amended, oversettled
from app.rules.penalty import Assessor
from app.site.accounts import audit
from app.site.approvals.proposals import Outcome
from app.site.feature import Payload
from app.storage.scope import EVERYONE

MOST_DAYS = 100  # each day's file is read
_OF_ONE_DAY = {"status", "settled_quantity", "settled_amount"}
_TIMES = {"matched_at", "deliverer_entered_at", "receiver_entered_at"}


class PairOrder(msgspec.Struct, frozen=True):
    sss: str
    match_id: str
    first: date
    last: date
    amendment: Amendment
    why: str
    late_reason: str = ""
    appeal_id: int | None = None


def _check_values(order: PairOrder, before: Mapping[date, Values]) -> None:
    given = order.amendment.values
    if len(before) > 1 and given.keys() & _OF_ONE_DAY:
        raise Refusal("A status or a settled part belongs to one day. Correct it alone, and the later days afterwards.")
    for day, pair in before.items():
        new = {**pair, **given}
        if new["status"] == InstructionStatus.SETTLED and (
            given.get("settled_quantity") or given.get("settled_amount")
        ):
            raise Refusal("A pair of which only a part settled is still pending. Change its status too.")
        if new["status"] != InstructionStatus.SETTLED and (more := oversettled(new)):
            raise Refusal(f"On {wording.day(day)}, more of the {more[0]} would have settled than was open.")


def _check_times(calendar: Calendar, before: list[Pair], after: list[Pair]) -> None:
    assessor = Assessor(Book(calendar))
    for pair in after:
        if max(pair.deliverer.entered_at, pair.receiver.entered_at) > pair.matched_at:
            raise Refusal("An instruction would be entered after the pair matched. Check the three times.")
    pair = after[0]
    belongs_to = calendar.business_day_of(pair.matched_at)
    is_late = pair.matched_at > calendar.cut_off(pair.isd, pair.currency, pair.cut_off)
    has_moved = belongs_to != calendar.business_day_of(before[0].matched_at)
    if is_late and has_moved and not any(map(assessor.matched_late, after)):
        raise Refusal(
            f"The pair would have matched late on {wording.day(belongs_to)}, and that day's file must charge it. "
            "Include that day in the correction. If its file lacks the pair, upload a corrected file for it."
        )


def correct_pair(connection: Connection, act: Act, payload: Payload) -> Outcome:
    order, calendar = msgspec.convert(payload, PairOrder), load_calendar(connection)
    if not 0 <= (order.last - order.first).days < MOST_DAYS:
        raise Refusal(f"The last day must be from the first day to {MOST_DAYS - 1} days after it.")
    key = (order.sss, order.match_id)
    rows = archive.one_pair(connection, *key, order.first, order.last)
    if order.first not in rows:
        raise Refusal(f"The file of {wording.day(order.first)} has no pair {order.match_id}.")
    before, last = {day: row.row(0, named=True) for day, row in rows.items()}, max(rows)
    _check_values(order, before)
    after = {day: amended(pair, order.amendment) for day, pair in before.items()}
    differences = [
        line
        for day, pair in before.items()
        for line in differing.changed(
            pair, {name: after[day][name] for name in CORRECTABLE}, calendar.zone, day if len(rows) > 1 else None
        )
    ]
    if not differences:
        raise Refusal("No value differs from those in force. Change what is wrong.")
    corrected_pairs.add(connection, act, *key, order.first, last, order.amendment, order.why)
    if order.amendment.values.keys() & _TIMES:
        was, now = (
            [pair for row in each.values() for pair in open_pairs.to_pairs(row)]
            for each in (rows, archive.one_pair(connection, *key, order.first, last))
        )
        _check_times(calendar, was, now)
    months = decisions.renew_pair(connection, act, say.CAUSE_PAIR(), *key, order.first, last)

    lines = [say.PAIR(match_id=order.match_id, days=days_in_words(order.first, last)), *differences]
    lines += [say_of_decisions.WHY(why=order.why), *_later_days(connection, order, last)]
    if calendar.settings.on(last).platform:
        lines.append(say.T2S_CALCULATES())
    if order.appeal_id:
        accepted, in_time = corrections.accept(connection, act, order.appeal_id, order.why)
        lines, months = lines + accepted, months - in_time
    lines += decisions.lateness(connection, act, months, order.late_reason, recalculation=True)
    audit.record(connection, act, "decision.correct", order.match_id, phrases.joined(lines))
    subjects = [
        f"pair:{order.first}:{order.sss}:{order.match_id}",
        *[f"appeal:{order.appeal_id}"] * bool(order.appeal_id),
    ]
    return Outcome(lines, subjects=subjects)


def loaded_days(connection: Connection, sss: str, match_id: str) -> list[date]:
    """Those on which the pair did not simply settle on time."""
    query = select(pairs.c.business_day).where(EVERYONE.sees(), pairs.c.sss == sss, pairs.c.match_id == match_id)
    return list(connection.scalars(query.order_by(pairs.c.business_day)))


def _later_days(connection: Connection, order: PairOrder, last: date) -> list[str]:
    later = [day for day in loaded_days(connection, order.sss, order.match_id) if day > last]
    return [say.LATER_DAYS(count=len(later), days=days_in_words(later[0], later[-1]))] if later else []
