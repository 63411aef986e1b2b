"""T2S's penalties for pairs that settle in a CSD outside T2S. They are to be removed (ECSDA 9.3)."""

from sqlalchemy import Connection, literal_column, select

from app.features.t2s import queries
from app.features.t2s.terms import Kind, State
from app.ledger.closing import closed_months
from app.ledger.entries import BY_T2S, decode_details
from app.ledger.tables import penalties, revisions
from app.rules.enums import PenaltyFlag

p, r = queries.p, queries.r


def not_yet_asked(connection: Connection) -> list[str]:
    """The references of those in open months whose removal nobody has asked for."""
    asked = select(r.penalty_id).where(r.kind == Kind.REMOVE, queries.STATE.not_in([State.WITHDRAWN]))
    query = (
        select(p.reference, revisions.c.details)
        .select_from(penalties)
        .join(revisions, revisions.c.id == p.revision_id)
        # The first condition lets the database use the index of flagged penalties.
        .where(p.flags != literal_column("''"), p.flags.contains(PenaltyFlag.NOT_COLLECTED, autoescape=True))
        .where(p.side == BY_T2S, p.id.not_in(asked))
        .where(p.month.not_in(sorted(map(str, closed_months(connection)))))
    )
    return sorted(reference for reference, details in connection.execute(query) if decode_details(details).replaced_by)
