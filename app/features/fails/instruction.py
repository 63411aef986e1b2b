"""One instruction: its days, its penalties, and what more days would cost."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from itertools import islice
from typing import NamedTuple

import polars as pl
from sqlalchemy import Connection, select

from app.features.fails import estimates, failing_pairs, worklist
from app.features.penalties import detail
from app.ledger import archive, open_pairs, positions
from app.ledger.entries import Draft, decode_workings
from app.ledger.records import PenaltyRow
from app.ledger.tables import pairs
from app.rules.calendar import Calendar
from app.rules.enums import InstructionStatus
from app.rules.pair import Pair, Side
from app.rules.penalty import Workings
from app.storage.scope import Scope

DAYS_AHEAD, MOST_DAYS = 10, 60
_UNMATCHED_DAYS = 60  # how far back the archive is read for the days before matching
_SIDES: tuple[Side, ...] = ("D", "R")


class Ahead(NamedTuple):
    """For a matched pair, that day's penalties; for an unmatched one, the whole cost of matching on that day."""

    day: date
    drafts: list[Draft]

    @property
    def workings(self) -> list[Workings]:
        return [decode_workings(draft.workings) for draft in self.drafts]


@dataclass(frozen=True)
class Instruction:
    days: list[Pair]  # oldest first
    own_sides: list[Side]  # empty for a CCP that only clears the pair
    penalties: list[PenaltyRow]
    has_vanished: bool
    ahead: list[Ahead]

    @property
    def pair(self) -> Pair:
        return self.days[-1]

    @property
    def side(self) -> Side | None:
        """The reader's side, unless it is on both or on neither."""
        return self.own_sides[0] if len(self.own_sides) == 1 else None

    def sign(self, paying_side: str, payer: str) -> int:
        """-1 for what the reader pays. With no side of its own, the reader gets gross amounts."""
        if self.side is None:
            return 1
        return (
            -1
            if (
                paying_side == self.side if paying_side in ("D", "R") else payer == self.pair.leg(self.side).participant
            )
            else 1
        )

    @property
    def so_far(self) -> dict[str, int]:
        totals: Counter[str] = Counter()
        for each in self.penalties:
            totals[each.currency] += self.sign(each.side, each.payer) * each.amount
        return dict(totals)

    def expected(self, *days: Ahead) -> dict[str, int]:
        totals: Counter[str] = Counter()
        for draft in (draft for day in days for draft in day.drafts):
            totals[draft.state.currency] += self.sign(draft.identity.side, draft.identity.payer) * draft.state.amount
        return dict(totals)


def _unmatched_days(connection: Connection, calendar: Calendar, scope: Scope, pair: Pair, side: Side) -> list[Pair]:
    """The days before the pair's own on which a leg was loaded as unmatched."""
    leg, day = pair.leg(side), pair.business_day
    is_leg = (pl.col("instruction_id") == leg.instruction_id) & (pl.col("participant") == leg.participant)
    found: list[Pair] = []
    for batch in reversed(archive.in_force(connection, calendar.shift(day, -_UNMATCHED_DAYS), calendar.shift(day, -1))):
        if batch.sss == pair.sss:
            rows = list(positions.unmatched(connection, batch, is_leg))
            if not rows or not scope.includes(
                leg.participant, rows[0].leg(positions.lone_side(rows[0]) or side).account
            ):
                break
            found += rows
    return found[::-1]


def of_pair(
    connection: Connection, scope: Scope, calendar: Calendar, sss: str, match_id: str, days_ahead: int = DAYS_AHEAD
) -> Instruction | None:
    """None both for a pair that does not exist and for another firm's."""
    days = open_pairs.stored(
        connection, failing_pairs.pair_visible_to(scope), pairs.c.sss == sss, pairs.c.match_id == match_id
    )
    if not days:
        return None
    pair = days[-1]
    own = [side for side in _SIDES if scope.includes(pair.leg(side).participant, pair.leg(side).account)]
    vanished = failing_pairs.has_vanished(connection, calendar, pair)
    ahead = []
    if own and pair.status == InstructionStatus.PENDING and not vanished:
        for day in islice(estimates.days_ahead(calendar, pair), days_ahead):
            ahead.append(Ahead(day, estimates.charged(connection, calendar, day, [estimates.still_failing(pair, day)])))
    # The leg that waited is the one entered first.
    waited = min(own, key=lambda side: days[0].leg(side).entered_at, default=None)
    earlier = _unmatched_days(connection, calendar, scope, days[0], waited) if waited else []
    return Instruction(earlier + days, own, detail.penalties_of_pair(connection, scope, sss, match_id), vanished, ahead)


def of_id(
    connection: Connection,
    scope: Scope,
    calendar: Calendar,
    sss: str,
    instruction_id: str,
    days_ahead: int = DAYS_AHEAD,
    participant: str | None = None,
) -> Instruction | None:
    """An instruction on the worklist, matched or not."""
    row = worklist.find(connection, scope, instruction_id, sss, participant)
    if row is None:
        return None
    if row.match_id:
        return of_pair(connection, scope, calendar, sss, row.match_id, days_ahead)
    is_leg = (pl.col("instruction_id") == instruction_id) & (pl.col("participant") == row.participant)
    batches = [batch for batch in archive.in_force(connection, row.as_of, row.as_of) if batch.sss == sss]
    pair = next((each for batch in batches for each in positions.unmatched(connection, batch, is_leg)), None)
    if pair is None:
        return None
    ahead = [
        Ahead(day, estimates.charged(connection, calendar, day, [estimates.matching_on(pair, day, calendar)]))
        for day in islice(estimates.days_ahead(calendar, pair), days_ahead)
    ]
    return Instruction(
        [*_unmatched_days(connection, calendar, scope, pair, row.side), pair], [row.side], [], False, ahead
    )


def is_loaded(connection: Connection, scope: Scope, sss: str, match_id: str) -> bool:
    query = select(pairs.c.sss).where(
        failing_pairs.pair_visible_to(scope), pairs.c.sss == sss, pairs.c.match_id == match_id
    )
    return connection.execute(query.limit(1)).first() is not None
