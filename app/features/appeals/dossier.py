"""What staff see beside an appeal."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from sqlalchemy import Connection

from app.features.appeals import queries
from app.features.appeals.decisions import why_not
from app.features.appeals.records import AppealItem, AppealRow, ChosenPenalty
from app.features.appeals.selecting import find_penalties
from app.features.penalties import detail
from app.ledger import open_pairs, run
from app.ledger.closing import ADJUSTMENT
from app.ledger.entries import decode_workings
from app.ledger.rulings import rulings_for
from app.ledger.tables import pairs
from app.rules.calendar import Calendar
from app.rules.decisions import Decision
from app.rules.enums import DecisionKind, PenaltyStatus
from app.rules.pair import Pair
from app.rules.penalty import Workings
from app.site.approvals.preview import Moved, NetChange, net_changes
from app.storage.scope import EVERYONE

_NEWEST = 2**62  # a decision that is only tried out comes after all others


@dataclass(frozen=True)
class Dossier:
    penalty: ChosenPenalty  # the one in focus
    workings: Workings | None
    days: list[Pair]
    similar: list[AppealRow]
    nets: list[NetChange]  # if the appeal were accepted in full


def dossier(
    connection: Connection, calendar: Calendar, appeal: AppealRow, items: Sequence[AppealItem], focus: str | None
) -> Dossier:
    found = find_penalties(connection, EVERYONE, [item.reference for item in items], len(items))
    penalty = next((each for each in found if each.reference == focus), found[0])
    stored = detail.history(connection, EVERYONE, penalty.id)[-1].workings
    if appeal.ended_at:
        moved = []
    elif appeal.request == DecisionKind.RECALCULATE:
        moved = [_as_expected(item) for item in items]
    else:
        moved = _if_granted(connection, calendar, appeal, found)
        booked = {each.id for each in found if each.side == ADJUSTMENT and appeal.request == DecisionKind.REMOVE}
        moved += [_as_expected(item) for item in items if item.penalty_id in booked]
    return Dossier(
        penalty,
        decode_workings(stored) if stored else None,
        open_pairs.stored(connection, pairs.c.sss == penalty.sss, pairs.c.match_id == penalty.match_id),
        queries.similar(connection, appeal, items),
        net_changes(moved),
    )


def _as_expected(item: AppealItem) -> Moved:
    return Moved(
        item.reference,
        item.month,
        "",
        item.payer,
        item.payee,
        PenaltyStatus.ACTIVE,
        item.appealed_currency,
        item.expected or 0,
        item.currency,
        item.amount,
    )


def _if_granted(
    connection: Connection, calendar: Calendar, appeal: AppealRow, found: Sequence[ChosenPenalty]
) -> list[Moved]:
    by_day: dict[date, list[ChosenPenalty]] = defaultdict(list)
    for penalty in found:
        if not (penalty.origin or penalty.side == ADJUSTMENT or why_not(appeal.request, penalty)):
            by_day[penalty.business_day].append(penalty)
    moved = []
    for day, some in by_day.items():
        rulings, match_ids = rulings_for(connection, day), {penalty.match_id for penalty in some}
        for each in some:
            rulings.add(
                each.sss,
                each.match_id,
                each.type,
                Decision(_NEWEST, appeal.request, "D" if each.side == "D" else "R", appeal.ground),
            )
        plan = run.plan_day(connection, calendar, day, run.stored_pairs(connection, day, match_ids), match_ids, rulings)
        for before, after in plan.steps:
            who, new = after.identity, after.state
            old = (before.state.currency, before.state.amount) if before else (new.currency, 0)
            moved.append(
                Moved(
                    None, some[0].month, who.match_id, who.payer, who.payee, new.status, new.currency, new.amount, *old
                )
            )
    return moved
