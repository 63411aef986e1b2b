"""Staff's decisions on adjustments. One has no calculation of its own, so it can only be removed and re-included."""

from collections.abc import Iterable

from sqlalchemy import Connection, select

from app.ledger import closing, posting, rulings
from app.ledger.entries import Draft, State
from app.ledger.posting import Change, Step
from app.ledger.rulings import Target
from app.ledger.tables import decision_targets, decisions, penalties, revisions
from app.rules.enums import DecisionKind

TYPE = "ADJUSTMENT"  # of a decision's target, so that it bears on no penalty of the same pair
d, t, r, late = decisions.c, decision_targets.c, revisions.c, closing.late_revisions.c


def follow_decisions(connection: Connection, change: Change, targets: Iterable[Target]) -> None:
    """Each adjustment among the targets is removed if the last decision that stands says so, and else as booked."""
    for target in (each for each in targets if each.type == TYPE):
        (entry,) = posting.entries(connection, penalties.c.reference == target.reference)
        standing = (t.business_day == target.business_day, t.reference == target.reference, rulings.stands(d.id))
        decided = select(d.kind, d.reason, d.note).join(decision_targets).where(*standing).order_by(d.id.desc())
        decision = connection.execute(decided).first()
        first = select(r.note, *r[State._fields]).where(r.penalty_id == entry.id, r.number == 1)
        note, *booked = connection.execute(first).one()
        if decision and decision.kind == DecisionKind.REMOVE:
            after = Draft(entry.identity, entry.state.removed(), "", reason=decision.reason, note=decision.note)
        else:
            after = Draft(entry.identity, State(*booked), "", note=note)
        if_open = select(late.status).where(late.penalty_id == entry.id).order_by(late.id.desc())
        if after.state.status != (connection.scalar(if_open) or entry.state.status):
            posting.post(connection, change, target.business_day, [Step(entry, after)])
