"""The penalties that the CSD removed, for its supervisor (KDPW IX.2)."""

from collections.abc import Iterator
from datetime import date

from sqlalchemy import Connection, select

from app.formats.writers.table import Cell, Export
from app.ledger import run
from app.ledger.entries import decode_workings
from app.ledger.reference.queries import load_calendar
from app.ledger.selection import visible_to
from app.ledger.tables import changes, penalties, revisions
from app.rules.codes import REMOVAL_REASONS
from app.rules.decisions import REMOVED_DAY
from app.rules.enums import PenaltyStatus
from app.rules.money import major
from app.rules.penalty import Blame
from app.storage.scope import EVERYONE

_FROM_PENALTY = ("reference", "business_day", "type", "payer", "payee", "match_id", "isin", "currency")
COLUMNS = (
    *_FROM_PENALTY,
    "amount_removed",
    "days_removed",
    "amount_left",
    "reason",
    "reason_text",
    "note",
    "revised_at",
    "revised_by",
)


def removals_export(connection: Connection, first: date, last: date, participant: str | None = None) -> Export:
    """By the business day on which they arose. A late match with only some days removed has an amount left."""
    p, calendar = penalties.c, load_calendar(connection)
    query = (
        select(penalties, revisions.c.workings, revisions.c.note, changes.c.at, changes.c.actor)
        .join(revisions, revisions.c.id == p.revision_id)
        .join(changes, changes.c.id == revisions.c.change_id)
        .where(visible_to(EVERYONE.seen_as(participant)), p.business_day.between(first, last))
        .where(p.reason.in_(REMOVAL_REASONS), revisions.c.workings != "")
    )

    def rows() -> Iterator[list[Cell]]:
        for row in connection.execute(query.order_by(p.business_day, p.id).execution_options(yield_per=2000)):
            whole = kept = decode_workings(row.workings)
            if row.status == PenaltyStatus.ACTIVE:
                assessor = run.assessor_for(connection, calendar, row.business_day, [kept.pair])
                others = {day: why for day, why in kept.spared if not why.startswith(REMOVED_DAY)}
                whole = assessor.work_out(kept.pair, Blame(kept.type, kept.side, kept.rule), others) or kept
            days = len(whole.charges) - (row.days if row.status == PenaltyStatus.ACTIVE else 0)
            yield [
                *(getattr(row, name) for name in _FROM_PENALTY),
                major(whole.amount - row.amount, row.currency),
                days,
                major(row.amount, row.currency),
                row.reason,
                REMOVAL_REASONS[row.reason],
                row.note,
                row.at,
                row.actor,
            ]

    return Export("removals", COLUMNS, rows())
