"""A failing pair with its buy-in case, if it has one, as it stood on a business day."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal, localcontext
from itertools import accumulate

import msgspec
from sqlalchemy import ColumnElement, Connection, func, select, tuple_

from app.features.buyins.tables import case_steps, cases
from app.features.fails.failing_pairs import Identity, identity, may_see, pair_visible_to
from app.ledger import open_pairs
from app.ledger.open_pairs import decode_pair
from app.ledger.reference.queries import unpriced_book
from app.ledger.tables import pairs
from app.rules import buy_in_steps
from app.rules.buy_in import GROUNDS, Obstacle, Outlook, Planner, binding_from
from app.rules.buy_in_steps import Step
from app.rules.calendar import Calendar
from app.rules.enums import InstructionStatus
from app.rules.money import EXACT
from app.rules.pair import ZERO, Pair
from app.storage.bulk import chunks
from app.storage.scope import EVERYONE, Scope

decode_step = msgspec.json.Decoder(Step).decode
p = pairs.c
# RTS 29(11) wants the remainder entered on the day of the cancellation; an extract may show it a little later.
REMAINDER_DAYS = 2


@dataclass(slots=True)
class BuyIn:
    day: date
    calendar: Calendar
    pair: Pair  # as last loaded
    outlook: Outlook
    case_id: int | None = None
    log: Sequence[Step] = ()  # with the steps that were withdrawn
    remainders: Sequence[Pair] = ()  # the pairs entered for what was not bought in (RTS 29(11))
    delivered_later: Decimal = ZERO  # on those pairs
    steps: list[Step] = field(init=False)

    def __post_init__(self) -> None:
        self.steps = buy_in_steps.standing(self.log)

    @property
    def current(self) -> Pair:
        return self.remainders[-1] if self.remainders else self.pair

    @property
    def is_contractual(self) -> bool:
        return bool(self.steps) and self.steps[0].kind == "CONTRACTUAL"

    @property
    def is_binding(self) -> bool:
        return bool(self.steps) or self.pair.isd >= binding_from(self.calendar.settings.on(self.day))

    @property
    def is_closed(self) -> bool:
        return self.current.status != InstructionStatus.PENDING or bool(self.steps and self.steps[-1].kind == "CLOSED")

    @property
    def is_paid(self) -> bool:
        """Only the responsible party's confirmation says so: a cancellation closes a case without one."""
        return bool(self.steps) and self.steps[-1].kind == "CLOSED"

    @property
    def closed_on(self) -> date | None:
        days = [step.day for step in self.steps if step.kind == "CLOSED"]
        return min(
            days + [self.current.business_day] * (self.current.status != InstructionStatus.PENDING), default=None
        )

    @property
    def obstacle(self) -> Obstacle | None:
        """Once a case is under way, only its own verification can stop it."""
        if not self.steps:
            return self.outlook.obstacle
        return next((GROUNDS[step.ground] for step in self.steps if step.ground), None)

    @property
    def status(self) -> str:
        if self.is_closed:
            return "CLOSED"
        if self.steps and self.steps[-1].kind != "CONTRACTUAL":
            return self.steps[-1].kind
        if self.obstacle:
            return self.obstacle.status
        return "DUE" if self.day > self.outlook.timeline.extension_ends else "EXTENSION"

    @property
    def deadline(self) -> tuple[str, date] | None:
        if self.status in ("CLOSED", "NOT_APPLICABLE", "INEFFECTIVE"):
            return None
        return buy_in_steps.next_deadline(self.steps, self.outlook.timeline, self.calendar)

    @property
    def is_overdue(self) -> bool:
        return bool(self.is_binding and self.deadline and self.deadline[1] < self.day)

    @property
    def outstanding(self) -> Decimal:
        """What is neither delivered (RTS 23) nor bought in."""
        if self.current.status == InstructionStatus.SETTLED:
            return ZERO
        with localcontext(EXACT):
            return max(self.pair.remaining_quantity - self.delivered_later - sum(_bought(self.steps)), ZERO)

    @property
    def owed(self) -> dict[str, int]:
        """By the failing party, by currency."""
        totals: dict[str, int] = defaultdict(int)
        for step in self.steps:
            if sums := step.purchase or step.compensation:
                totals[sums.currency] += sums.total
        return dict(totals)


def _bought(steps: Iterable[Step]) -> list[Decimal]:
    return [step.purchase.quantity for step in steps if step.purchase]


def planner_for(connection: Connection, calendar: Calendar, found: Iterable[Pair]) -> Planner:
    return Planner(unpriced_book(connection, calendar, {pair.isin for pair in found}))


def _as_last_loaded(connection: Connection, match_ids: Iterable[str], day: date) -> dict[Identity, Pair]:
    found: dict[Identity, Pair] = {}
    for some in chunks(match_ids):
        wanted = (EVERYONE.sees(), p.match_id.in_(some))
        last = select(p.match_id, p.sss, func.max(p.business_day)).where(*wanted, p.business_day <= day)
        last = last.group_by(p.match_id, p.sss, p.deliverer, p.receiver, p.isin, p.isd).correlate(None)
        is_last = tuple_(p.match_id, p.sss, p.business_day).in_(last)
        found |= {identity(pair): pair for pair in open_pairs.stored(connection, *wanted, is_last)}
    return found


def _remainders(
    connection: Connection, calendar: Calendar, pair: Pair, steps: Sequence[Step], day: date, taken: set[Identity]
) -> tuple[list[Pair], Decimal]:
    """The pairs that replaced a partly bought-in one, and what was delivered on them.

    A file does not say which pair a remainder replaces. It is the one between the same parties, in the same
    instrument, for exactly what a purchase left open.
    """
    chain, delivered, last = [], ZERO, pair
    with localcontext(EXACT):
        while last.status == InstructionStatus.CANCELLED and _bought(steps):
            left = {pair.remaining_quantity - delivered - bought for bought in accumulate(_bought(steps))}
            nearby = open_pairs.stored(
                connection,
                EVERYONE.sees(),
                p.business_day.between(last.business_day, min(day, calendar.shift(last.business_day, REMAINDER_DAYS))),
                *(p.deliverer == pair.deliverer.participant, p.receiver == pair.receiver.participant),
                *(p.isin == pair.isin, p.sss == pair.sss),
            )
            fitting = (each for each in nearby if each.buy_in_remainder and each.quantity in left)
            first = next((each for each in fitting if identity(each) not in taken), None)
            if first is None:
                break
            taken.add(identity(first))
            chain.append(last := _as_last_loaded(connection, [first.match_id], day)[identity(first)])
            delivered += first.quantity - (
                ZERO if last.status == InstructionStatus.SETTLED else last.remaining_quantity
            )
    return chain, delivered


def recorded(connection: Connection, calendar: Calendar, day: date, *conditions: ColumnElement[bool]) -> list[BuyIn]:
    """The cases with a step up to a day, of all firms: the caller applies the scope."""
    query = select(cases.c.id, cases.c.pair, case_steps.c.body).join(case_steps).where(EVERYONE.sees(), *conditions)
    opened: dict[int, Pair] = {}
    logs: dict[int, list[Step]] = defaultdict(list)
    for case_id, pair_json, body in connection.execute(query.order_by(cases.c.id, case_steps.c.id)):
        if (step := decode_step(body)).day <= day:
            logs[case_id].append(step)
            opened[case_id] = opened.get(case_id) or decode_pair(pair_json)
    if not opened:
        return []
    loaded = _as_last_loaded(connection, {pair.match_id for pair in opened.values()}, day)
    planner = planner_for(connection, calendar, opened.values())
    found, taken = [], {identity(pair) for pair in opened.values()}
    for case_id, first in opened.items():
        pair, steps = loaded.get(identity(first), first), buy_in_steps.standing(logs[case_id])
        outlook = planner.outlook(pair, day, steps[0].extension_ends if steps else None)
        later = _remainders(connection, calendar, pair, steps, day, taken)
        found.append(BuyIn(day, calendar, pair, outlook, case_id, logs[case_id], *later))
    return found


def between(pair: Pair) -> tuple[ColumnElement[bool], ...]:
    """The cases that a pair could belong to, as itself or as a remainder."""
    c = cases.c
    return c.failing == pair.deliverer.participant, c.receiving == pair.receiver.participant, c.isin == pair.isin


def with_cases(
    connection: Connection, calendar: Calendar, day: date, found: Sequence[Pair], known: Sequence[BuyIn]
) -> list[BuyIn]:
    """The cases under way, and the pending pairs that have none."""
    under_way = [case for case in known if case.steps]
    taken = {identity(pair) for case in under_way for pair in (case.pair, *case.remainders)}
    planner = planner_for(connection, calendar, found)
    return under_way + [
        BuyIn(day, calendar, pair, planner.outlook(pair, day))
        for pair in found
        if planner.covers(pair) and identity(pair) not in taken
    ]


def find(
    connection: Connection,
    scope: Scope,
    calendar: Calendar,
    day: date,
    sss: str,
    match_id: str,
    isd: date | None = None,
) -> BuyIn | None:
    """None for another firm's pair, as for one that does not exist or never delivered securities in scope.

    `isd` tells apart the pairs of a match id that was used twice.
    """
    query = select(p.body).where(pair_visible_to(scope), p.sss == sss, p.match_id == match_id, p.business_day <= day)
    bodies = connection.scalars(query.order_by(p.business_day.desc())).all()
    opened = select(cases.c.pair).where(EVERYONE.sees(), cases.c.sss == sss, cases.c.match_id == match_id)
    candidates = map(decode_pair, (*bodies, *connection.scalars(opened.order_by(cases.c.id.desc()))))
    pair = next((each for each in candidates if may_see(scope, each) and isd in (None, each.isd)), None)
    if pair is None:
        return None
    for case in recorded(connection, calendar, day, *between(pair)):
        if identity(pair) in map(identity, (case.pair, *case.remainders)):
            return case if may_see(scope, case.pair) else None
    planner = planner_for(connection, calendar, [pair])
    was_pending = msgspec.structs.replace(pair, status=InstructionStatus.PENDING)
    return BuyIn(day, calendar, pair, planner.outlook(pair, day)) if planner.covers(was_pending) else None
