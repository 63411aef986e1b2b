"""What open instructions would be charged if nothing changed. Every amount comes from the daily run's own code."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from itertools import chain, groupby, takewhile

from msgspec.structs import replace
from sqlalchemy import Connection, select

from app.errors import Refusal
from app.features.fails.tables import NO_ESTIMATE
from app.ledger import run
from app.ledger.entries import Draft
from app.ledger.reference import esma
from app.ledger.reference.tables import cash_rates, exchange_rates, instruments, participants, prices
from app.ledger.tables import decisions
from app.rules.calendar import DAY, Calendar
from app.rules.enums import InstructionStatus, PenaltyStatus
from app.rules.month import Month
from app.rules.pair import Pair
from app.rules.penalty import Assessor
from app.rules.rates import TABLES

Key = tuple[str, str]  # a pair's system and match id
_Schedule = list[tuple[date, int]]


@dataclass(slots=True)
class Estimate:
    day: date  # the next day that can be charged
    currency: str | None = None
    flags: str = ""
    by_payer: dict[str, int] = field(default_factory=dict)  # that day's penalties, by the side that pays
    in_month: dict[tuple[str, str], int] = field(default_factory=dict)  # to the month's end, by side and currency
    late_cost: int = 0  # of an unmatched instruction, if it matches on the next business day


def _blank(calendar: Calendar, pair: Pair, day: date) -> Estimate:
    is_ours = pair.calculated_by in (None, "", calendar.settings.on(pair.business_day).bic)
    return Estimate(day, flags="" if is_ours else NO_ESTIMATE)


def key_of(pair: Pair) -> Key:
    return pair.sss, pair.match_id


def still_failing(pair: Pair, day: date) -> Pair:
    """The pair as a later day's file would have it."""
    return replace(
        pair,
        business_day=day,
        quantity=pair.remaining_quantity,
        amount=None if pair.amount is None else pair.remaining_amount,
        settled_quantity=None,
        settled_amount=None,
    )


def matching_on(pair: Pair, day: date, calendar: Calendar) -> Pair:
    """The pair if it matches in time for a day's cut-off, and settles."""
    moment = min(calendar.cut_off(day, pair.currency, pair.cut_off), calendar.day_end(day))
    return replace(still_failing(pair, day), status=InstructionStatus.SETTLED, matched_at=moment)


def settlement_days(calendar: Calendar, first: date, currency: str | None, market: str | None) -> Iterator[date]:
    day = calendar.on_or_after(first)
    while True:
        if calendar.is_settlement_day(day, currency, market):
            yield day
        day = calendar.shift(day, 1)


def days_ahead(calendar: Calendar, pair: Pair) -> Iterator[date]:
    """The days after the pair's own on which it could settle."""
    first = max(calendar.shift(pair.business_day, 1), pair.isd)
    return settlement_days(calendar, first, pair.currency, pair.market)


def charged(connection: Connection, calendar: Calendar, day: date, found: Sequence[Pair]) -> list[Draft]:
    return _drafts(connection, run.assessor_for(connection, calendar, day, found), day, found)


def _drafts(connection: Connection, assessor: Assessor, day: date, found: Sequence[Pair]) -> list[Draft]:
    """An absurdly large instruction, which a load would refuse, must not cost the others their estimates."""
    try:
        return [
            each
            for each in run.drafts_for(connection, assessor, day, found, set())
            if each.state.status == PenaltyStatus.ACTIVE
        ]
    except Refusal:
        half = len(found) // 2
        parts = (found[:half], found[half:]) if half else ()
        return [draft for part in parts for draft in _drafts(connection, assessor, day, part)]


def _turning_days(connection: Connection, calendar: Calendar, first: date, last: date) -> list[date]:
    """The days on which something that an amount depends on takes a new value."""
    dated = (
        prices.c.date,
        exchange_rates.c.date,
        cash_rates.c.valid_from,
        instruments.c.valid_from,
        participants.c.insolvent_from,
    )
    found = {
        day for each in dated for day in connection.scalars(select(each).where(each.between(first, last)).distinct())
    }
    found |= esma.turning_days(connection, first, last)
    removed = select(decisions.c.first_day, decisions.c.last_day).where(decisions.c.last_day >= first)
    for first_day, last_day in connection.execute(removed.where(decisions.c.first_day <= last)):
        found |= {first_day, min(last_day, last) + DAY}
    found |= calendar.settings.turning_days | {settings.activation for _, settings in calendar.settings.versions}
    return sorted(found | {table.valid_from for table in TABLES})


def forecast(connection: Connection, calendar: Calendar, found: Sequence[Pair], month: Month) -> dict[Key, Estimate]:
    """For matched pairs. Between two turning days every day costs the same, so only the first is calculated."""
    if not found:
        return {}
    turns = _turning_days(connection, calendar, min(pair.business_day for pair in found), month.last)

    @cache
    def schedule(after: date, isd: date, currency: str | None, market: str | None, matched: bool) -> _Schedule:
        """The days to calculate, each with the number of the month's days that it stands for."""
        ahead = settlement_days(calendar, max(calendar.shift(after, 1), isd), currency, market)
        first = next(ahead)
        later = (day for day in takewhile(lambda day: day <= month.last, ahead) if day >= month.first)
        # The first day is unlike the others if the match belongs to it: it may then bring a late-matching penalty.
        is_alike = matched and Month.of(first) == month
        runs = groupby(chain([first] * is_alike, later), lambda day: bisect_right(turns, day))
        counted = [(days[0], len(days)) for days in (list(alike) for _, alike in runs)]
        return counted if is_alike else [(first, int(Month.of(first) == month)), *counted]

    estimates: dict[Key, Estimate] = {}
    work: dict[date, list[Pair]] = defaultdict(list)
    times: dict[date, dict[Key, int]] = defaultdict(dict)
    for pair in found:
        matched = pair.matched_at <= calendar.day_end(pair.business_day)
        days = schedule(pair.business_day, pair.isd, pair.currency, pair.market, matched)
        estimates[key_of(pair)] = _blank(calendar, pair, days[0][0])
        for day, count in days:
            work[day].append(pair)
            times[day][key_of(pair)] = count
    for day, some in work.items():
        for draft in charged(connection, calendar, day, [still_failing(pair, day) for pair in some]):
            key, side, state = (draft.identity.sss, draft.identity.match_id), draft.identity.side, draft.state
            estimate, part = estimates[key], (side, state.currency)
            estimate.in_month[part] = estimate.in_month.get(part, 0) + state.amount * times[day][key]
            if day == estimate.day:
                estimate.by_payer[side] = estimate.by_payer.get(side, 0) + state.amount
                estimate.currency, estimate.flags = state.currency, state.flags
    return estimates


def late_matching(connection: Connection, calendar: Calendar, found: Sequence[Pair]) -> dict[Key, Estimate]:
    """For unmatched instructions: the cost of matching on the next business day, and of missing one more cut-off."""
    estimates = {key_of(pair): _blank(calendar, pair, next(days_ahead(calendar, pair))) for pair in found}
    work: dict[tuple[bool, date], list[Pair]] = defaultdict(list)
    for pair in found:
        work[False, calendar.shift(pair.business_day, 1)].append(pair)
        work[True, calendar.shift(estimates[key_of(pair)].day, 1)].append(pair)
    for (is_later, day), some in sorted(work.items()):
        for draft in charged(connection, calendar, day, [matching_on(pair, day, calendar) for pair in some]):
            estimate = estimates[draft.identity.sss, draft.identity.match_id]
            estimate.currency, estimate.flags = draft.state.currency, draft.state.flags
            if is_later:
                estimate.by_payer[draft.identity.side] = draft.state.amount - estimate.late_cost
            else:
                estimate.late_cost = draft.state.amount
    return estimates
