"""The penalty that the other party pays in place of one that was re-allocated."""

from collections.abc import Collection

from sqlalchemy import Connection, and_, select

from app.features.appeals.records import Replacement
from app.ledger.selection import visible_to
from app.ledger.tables import penalties
from app.rules.enums import PenaltyStatus, RevisionReason
from app.storage.bulk import chunks
from app.storage.scope import Scope

p = penalties.c
_TURNED = (RevisionReason.RALO, "SWIC")  # the second is T2S's, for a settlement fail


def replacements(connection: Connection, scope: Scope, penalty_ids: Collection[int]) -> dict[int, Replacement]:
    """By the id of the penalty that gave way. The new one is between the same two instructions, the other way round."""
    other = penalties.alias()
    new = other.c
    turned = and_(
        *(new[name] == p[name] for name in ("match_id", "business_day", "sss", "type", "link")),
        *(new[f"payer{part}"] == p[f"payee{part}"] for part in ("", "_account", "_instruction")),
        *(new[f"payee{part}"] == p[f"payer{part}"] for part in ("", "_account", "_instruction")),
        new.id != p.id,
    )
    query = (
        select(p.id.label("replaces"), *new["reference", "payer", "payee", "status", "currency", "amount"])
        .select_from(penalties.join(other, turned))
        .where(visible_to(scope), p.status == PenaltyStatus.REMOVED, p.reason.in_(_TURNED))
        .order_by(new.revision_id)
    )
    parts = (Replacement.fetch_all(connection, query.where(p.id.in_(some))) for some in chunks(penalty_ids))
    return {row.replaces: row for rows in parts for row in rows}
