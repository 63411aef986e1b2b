"""Works out the rows of the worklist and their totals."""

import json
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from datetime import date
from functools import cache

import polars as pl
from sqlalchemy import Connection, func, select

from app.features.fails import estimates
from app.features.fails.estimates import Estimate, key_of
from app.features.fails.tables import OpenLeg, OpenTotal
from app.ledger import positions
from app.ledger.archive import StoredBatch
from app.ledger.entries import BY_T2S
from app.ledger.ranking import EuroValues
from app.ledger.tables import pairs, penalties
from app.rules.calendar import Calendar
from app.rules.codes import ON_HOLD
from app.rules.enums import InstructionStatus
from app.rules.month import Month
from app.rules.pair import Pair, Side, other
from app.rules.penalty import failing_legs

_LegKey = tuple[str | None, str, str, str]  # the system or calculating CSD, match id, participant and side
_SIDES: tuple[Side, ...] = ("D", "R")
_LARGEST_RANK = 2**62


def status_of(pair: Pair) -> str:
    if positions.lone_side(pair):
        return "UNMATCHED"
    return "FAILING" if pair.isd <= pair.business_day else "NOT_DUE"


def causes_of(pair: Pair) -> dict[Side, tuple[str | None, str | None]]:
    """For each side: who holds the pair up, as that side sees it, and the reason."""
    if lone := positions.lone_side(pair):
        return {lone: (None, pair.leg(lone).own_reason)}
    blamed = [blame.side for blame in failing_legs(pair)]
    if not blamed:
        return dict.fromkeys(_SIDES, (None, None))
    if len(blamed) == 2:
        return {side: ("BOTH", pair.leg(side).own_reason or "BOTH") for side in _SIDES}
    reason = pair.leg(blamed[0]).own_reason
    return {blamed[0]: ("OWN", reason), other(blamed[0]): ("OTHER", reason)}


def is_on_hold(pair: Pair, side: Side) -> bool:
    return pair.leg(side).reason in ON_HOLD or pair.leg(other(side)).reason == "BOTH"


def _charged_so_far(
    connection: Connection, latest: Sequence[StoredBatch], first: date
) -> dict[_LegKey, dict[str, int]]:
    """Credits less debits, by currency."""
    p = penalties.c
    still_open = select(pairs.c.match_id).where(
        pairs.c.business_day.in_({batch.business_day for batch in latest}), pairs.c.status == InstructionStatus.PENDING
    )
    keys = (p.link, p.sss, p.match_id, p.side, p.payer, p.payee, p.currency)
    query = select(*keys, func.sum(p.amount)).where(p.business_day >= first, p.match_id.in_(still_open))
    found: dict[_LegKey, dict[str, int]] = defaultdict(Counter)
    for link, sss, match_id, side, payer, payee, currency, amount in connection.execute(query.group_by(*keys)):
        source, legs = link or sss, (side, side and other(side))
        if side == BY_T2S:  # its lists name no system and no leg
            source, legs = BY_T2S, ("", "")
        found[source, match_id, payer, legs[0]][currency] -= int(amount)
        found[source, match_id, payee, legs[1]][currency] += int(amount)
    return found


def _ranker(connection: Connection, day: date) -> Callable[[int, str], int]:
    """Millionths of a euro, only to order amounts in different currencies."""
    values = EuroValues(connection, day)
    factor = cache(lambda currency: values.of(10**6, currency).as_integer_ratio())
    return lambda units, currency: units * factor(currency)[0] // factor(currency)[1]


def work_out(
    connection: Connection, calendar: Calendar, latest: Sequence[StoredBatch], matched: Sequence[Pair]
) -> tuple[list[OpenLeg], list[OpenTotal]]:
    if not latest:
        return [], []
    tomorrow = calendar.shift(max(batch.business_day for batch in latest), 1)
    lone = [
        pair
        for batch in latest
        for pair in positions.unmatched(connection, batch, pl.col("status") == InstructionStatus.PENDING)
    ]
    expected = estimates.forecast(connection, calendar, matched, Month.of(tomorrow))
    expected |= estimates.late_matching(connection, calendar, lone)
    charged = _charged_so_far(connection, latest, min((pair.isd for pair in matched), default=tomorrow))
    in_euro = _ranker(connection, tomorrow)
    age = cache(lambda isd, day: len(calendar.business_days(isd, day)))
    default_currency = calendar.settings.on(tomorrow).default_currency

    rows: list[OpenLeg] = []
    totals = _Totals(tomorrow)
    for pair in (*matched, *lone):
        estimate, status = expected[key_of(pair)], status_of(pair)
        currency = estimate.currency or pair.currency or default_currency
        is_matched = status != "UNMATCHED"
        for side, (cause, reason) in causes_of(pair).items():
            leg = pair.leg(side)
            pays, receives = estimate.by_payer.get(side, 0), estimate.by_payer.get(other(side), 0)
            so_far = (
                charged.get((pair.sss, pair.match_id, leg.participant, side))
                or charged.get((pair.calculated_by, pair.match_id, leg.participant, ""))
                or charged.get((BY_T2S, pair.match_id, leg.participant, ""))
                or {}
            )
            spent = in_euro(estimate.late_cost, currency) - sum(in_euro(units, code) for code, units in so_far.items())
            rows.append(
                OpenLeg(
                    id=0,  # until the rows are in order
                    participant=leg.participant,
                    account=leg.account or "",
                    instruction_id=leg.instruction_id,
                    participant_ref=leg.participant_ref or "",
                    sss=pair.sss,
                    match_id=pair.match_id if is_matched else None,
                    side=side,
                    type=leg.type,
                    counterparty=pair.leg(other(side)).participant or None,
                    ccp=pair.place_of_clearing if is_matched else None,
                    isin=pair.isin,
                    isd=pair.isd,
                    as_of=pair.business_day,
                    age=age(pair.isd, pair.business_day),
                    status=status,
                    on_hold=is_on_hold(pair, side),
                    cause=cause,
                    reason=reason,
                    quantity=pair.remaining_quantity,
                    settled_quantity=pair.settled_quantity,
                    amount=pair.remaining_amount if pair.currency else None,
                    cash_currency=pair.currency,
                    next_day=estimate.day,
                    currency=currency,
                    pays=pays,
                    receives=receives,
                    late_cost=estimate.late_cost,
                    flags=estimate.flags,
                    so_far=json.dumps(so_far),
                    so_far_rank=max(-_LARGEST_RANK, min(spent, _LARGEST_RANK)),
                )
            )
            totals.add(leg.participant, leg.account or "", currency, side, estimate, is_matched)
    rows.sort(key=lambda row: (in_euro(row.receives - row.pays, row.currency), row.isd))
    return [OpenLeg(place, *row[1:]) for place, row in enumerate(rows, 1)], totals.rows()


class _Totals:
    def __init__(self, tomorrow: date) -> None:
        self._tomorrow = tomorrow
        self._sums: dict[tuple[str, str, str], Counter[str]] = defaultdict(Counter)

    def add(self, bic: str, account: str, currency: str, side: Side, estimate: Estimate, is_matched: bool) -> None:
        total = self._sums[bic, account, currency]
        total["count"] += 1
        if not is_matched:
            total["unmatched"] += 1
            total["late_cost"] += estimate.late_cost
        elif estimate.day <= self._tomorrow:
            total["pays"] += estimate.by_payer.get(side, 0)
            total["receives"] += estimate.by_payer.get(other(side), 0)
        for (payer, code), units in estimate.in_month.items():
            self._sums[bic, account, code]["month_pays" if payer == side else "month_receives"] += units

    def rows(self) -> list[OpenTotal]:
        return [OpenTotal(bic, account, code, **total) for (bic, account, code), total in self._sums.items()]
