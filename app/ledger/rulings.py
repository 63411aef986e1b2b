"""Stores staff decisions, and reads those that stand."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, select

from app.home import Act
from app.ledger.tables import decision_targets, decision_withdrawals, decisions
from app.rules.decisions import Decision, Rulings, StandingRemoval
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
    rules = select(decisions).where(EVERYONE.sees(), d.kind == DecisionKind.RULE, d.first_day <= day, stands(d.id))
    for rule in connection.execute(rules.order_by(d.id)):
        removal = StandingRemoval(rule.id, rule.first_day, rule.last_day, rule.reason, rule.note)
        rulings.standing.setdefault(rule.isin, []).append(removal)
    return rulings


def _add(connection: Connection, act: Act, **values: object) -> int:
    decision_id = next_id(connection, decisions)
    connection.execute(decisions.insert().values(id=decision_id, decided_at=act.at, decided_by=act.by, **values))
    return decision_id


def add_decision(connection: Connection, act: Act, kind: str, targets: Sequence[Target], reason: str, note: str) -> int:
    days = [target.business_day for target in targets]
    span = {"first_day": min(days), "last_day": max(days), "target_count": len(targets)}
    decision_id = _add(connection, act, kind=kind, reason=reason, note=note, **span)
    # A pair whose parties were corrected has several references for one leg.
    rows = {target[:5]: (*target, decision_id) for target in targets}
    insert_rows(connection, decision_targets, (*Target._fields, "decision_id"), list(rows.values()))
    return decision_id


def add_standing_removal(
    connection: Connection, act: Act, isin: str, first: date, last: date, reason: str, note: str
) -> int:
    span = {"first_day": first, "last_day": last, "target_count": 0}
    return _add(connection, act, kind=DecisionKind.RULE, isin=isin, reason=reason, note=note, **span)
