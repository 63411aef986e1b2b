"""One penalty with its revisions, as far as a scope may see it."""

import re
from datetime import datetime, timedelta
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, or_, select

from app.ledger.entries import BY_T2S
from app.ledger.records import PenaltyRow, RevisionRow
from app.ledger.selection import visible_to
from app.ledger.tables import changes, pairs, penalties, revisions
from app.rules.pair import Leg
from app.rules.reported import ReportedLeg
from app.storage.scope import Scope

p, r = penalties.c, revisions.c


class Party(NamedTuple):
    """One side of a penalty. The last three are None where the reader is the other side."""

    bic: str
    type: str | None
    reason: str | None
    entered_at: datetime | None
    account: str | None
    instruction_id: str | None
    participant_ref: str | None

    @property
    def is_own(self) -> bool:
        return self.instruction_id is not None


def find_penalty(connection: Connection, scope: Scope, reference: str) -> PenaltyRow | None:
    """None both for a reference that does not exist and for another firm's."""
    if not re.fullmatch("[A-Za-z0-9]{1,16}", reference):
        return None
    return PenaltyRow.fetch_first(
        connection, select(penalties).where(visible_to(scope), p.reference == reference.upper())
    )


def history(connection: Connection, scope: Scope, penalty_id: int) -> list[RevisionRow]:
    """Oldest first."""
    query = (
        select(revisions, changes.c.at, changes.c.actor, changes.c.cause, changes.c.load_id)
        .join(penalties, p.id == r.penalty_id)
        .join(changes, changes.c.id == r.change_id)
        .where(visible_to(scope), p.id == penalty_id)
    )
    return RevisionRow.fetch_all(connection, query.order_by(r.number))


def party(scope: Scope, penalty: PenaltyRow, revision: RevisionRow, role: str, leg: Leg | ReportedLeg | None) -> Party:
    """`role` is payer or payee."""
    bic = getattr(penalty, role)
    account, instruction, reference = (
        getattr(revision, f"{role}_{name}") for name in ("account", "instruction", "ref")
    )
    own = (account, instruction, reference) if scope.includes(bic, account) else (None, None, None)
    return Party(bic, *((leg.type, leg.reason, leg.entered_at) if leg else (None, None, None)), *own)


def pair_visible_to(scope: Scope) -> ColumnElement[bool]:
    return scope.sees((pairs.c.deliverer, pairs.c.deliverer_account), (pairs.c.receiver, pairs.c.receiver_account))


def penalties_with(connection: Connection, scope: Scope, penalty: PenaltyRow) -> list[PenaltyRow]:
    """Of the same pair, oldest first. T2S's need no instructions: they are found by their parties, within a month."""
    if penalty.side != BY_T2S:
        return penalties_of_pair(connection, scope, penalty.sss, penalty.match_id)
    near = penalty.business_day - timedelta(days=31), penalty.business_day + timedelta(days=31)
    query = select(penalties).where(
        visible_to(scope),
        p.payer.in_({penalty.payer, penalty.payee}),
        p.business_day.between(*near),
        p.match_id == penalty.match_id if penalty.match_id else p.origin == penalty.origin,
    )
    return PenaltyRow.fetch_all(connection, query.order_by(p.business_day, p.id))


def penalties_of_pair(connection: Connection, scope: Scope, sss: str, match_id: str) -> list[PenaltyRow]:
    """On the days for which the pair is loaded, oldest first."""
    days = select(pairs.c.business_day, pairs.c.deliverer, pairs.c.receiver).where(
        pair_visible_to(scope), pairs.c.sss == sss, pairs.c.match_id == match_id
    )
    loaded = connection.execute(days).all()
    parties = {bic for row in loaded for bic in (row.deliverer, row.receiver)}
    query = select(penalties).where(
        visible_to(scope),
        or_(p.payer.in_(parties), p.payee.in_(parties)),  # T2S's may have a payer at another CSD
        p.business_day.in_([row.business_day for row in loaded]),
        or_(p.sss == sss, p.side == BY_T2S),
        p.match_id == match_id,
    )
    return PenaltyRow.fetch_all(connection, query.order_by(p.business_day, p.id))
