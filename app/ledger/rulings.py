"""Stores staff decisions, and reads those that stand."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, select

from app.home import Act
from app.ledger.tables import decision_targets, decision_withdrawals, decisions
from app.rules.decisions import Cover, Decision, Rulings, StandingRemoval
from app.rules.enums import DecisionKind
from app.storage.bulk import insert_rows, next_id
from app.storage.records import Expression
from app.storage.scope import EVERYONE

d, t = decisions.c, decision_targets.c


class Target(NamedTuple):
    business_day: date
    match_id: str
    sss: str
    type: str
    side: str = ""
    reference: str = ""


def stands(decision_id: Expression) -> ColumnElement[bool]:
    return decision_id.not_in(select(decision_withdrawals.c.decision_id))


def rulings_for(connection: Connection, day: date) -> Rulings:
    rulings = Rulings()
    targeted = (
        select(t.sss, t.match_id, t.type, d.id, d.kind, t.side, d.reason, d.note, t.reference)
        .join(decisions, d.id == t.decision_id)
        .where(EVERYONE.sees(), t.business_day == day, d.kind != DecisionKind.DISMISS, stands(d.id))
    )
    for sss, match_id, penalty_type, *decision in connection.execute(targeted.order_by(d.id)):
        rulings.add(sss, match_id, penalty_type, Decision(*decision))
    for removal in standing_removals(connection, day):
        rulings.standing.setdefault(removal.cover.isin, []).append(removal)
    return rulings


def _removals(connection: Connection, *conditions: ColumnElement[bool]) -> list[StandingRemoval]:
    query = select(decisions).where(EVERYONE.sees(), d.kind == DecisionKind.RULE, *conditions)
    return [
        StandingRemoval(
            row.id, row.first_day, row.last_day, row.reason, row.note, Cover._make(map(row._mapping.get, Cover._fields))
        )
        for row in connection.execute(query.order_by(d.id))
    ]


def standing_removals(connection: Connection, day: date = date.max) -> list[StandingRemoval]:
    """Those that stand and have begun by a day, oldest first."""
    return _removals(connection, d.first_day <= day, stands(d.id))


def removal_of(connection: Connection, decision_id: int) -> StandingRemoval | None:
    """Withdrawn or not."""
    return next(iter(_removals(connection, d.id == decision_id)), None)


def add_row(connection: Connection, act: Act, **values: object) -> int:
    decision_id = next_id(connection, decisions)
    connection.execute(decisions.insert().values(id=decision_id, decided_at=act.at, decided_by=act.by, **values))
    return decision_id


def add_decision(connection: Connection, act: Act, kind: str, targets: Sequence[Target], reason: str, note: str) -> int:
    days = [target.business_day for target in targets]
    span = {"first_day": min(days), "last_day": max(days), "target_count": len(targets)}
    decision_id = add_row(connection, act, kind=kind, reason=reason, note=note, **span)
    # A pair whose parties were corrected has several references for one leg.
    rows = {target[:5]: (*target, decision_id) for target in targets}
    insert_rows(connection, decision_targets, (*Target._fields, "decision_id"), list(rows.values()))
    return decision_id


def add_standing_removal(
    connection: Connection, act: Act, cover: Cover, first: date, last: date, reason: str, note: str
) -> int:
    span = {"first_day": first, "last_day": last, "target_count": 0}
    return add_row(connection, act, kind=DecisionKind.RULE, reason=reason, note=note, **span, **cover._asdict())
