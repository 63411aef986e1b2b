"""Closed months. What would have changed their penalties is kept beside the ledger, as late revisions."""

from collections.abc import Collection, Sequence
from datetime import date

from sqlalchemy import BigInteger, Column, Connection, Date, ForeignKey, Table, Text, select

from app.ledger.entries import Draft, Entry, Identity, State
from app.ledger.tables import revisions
from app.rules.enums import RevisionReason
from app.rules.month import Month
from app.storage.bulk import insert_rows, next_id
from app.storage.schema import APPEND_ONLY, PRIVATE, Code, Id, Moment, Words, id_column, metadata

# In place of the paying leg: the penalty makes up for a difference in a closed month.
ADJUSTMENT = "A"

closes = Table(
    "closes",
    metadata,
    Column("month", Code, primary_key=True),
    Column("closed_at", Moment, nullable=False),
    Column("closed_by", Text, nullable=False),
    Column("last_revision", Id, nullable=False),
    Column("last_load", Id, nullable=False),
    Column("overridden", Words, nullable=False),  # what would have blocked the close, one a line
    Column("override_reason", Text, nullable=False),
    info=APPEND_ONLY,
)

late_revisions = Table(
    "late_revisions",
    metadata,
    id_column(),
    Column("case_id", Id, nullable=False, index=True),  # the first late revision of this penalty
    Column("change_id", Id, ForeignKey("changes.id"), nullable=False),
    Column("business_day", Date, nullable=False, index=True),
    Column("penalty_id", Id, ForeignKey("penalties.id")),  # none if it would be new
    *(Column(name, Code, nullable=False) for name in Identity._fields),
    *(
        Column(each.name, each.type, nullable=each.nullable)
        for each in revisions.c[(*State._fields, "reason", "note", "workings")]
    ),
    info=APPEND_ONLY | PRIVATE,
)

# Another CSD's penalties are accepted after the close; this says which links' nets moved.
late_imports = Table(
    "late_imports",
    metadata,
    id_column(),
    Column("month", Code, nullable=False, index=True),
    Column("link", Code, nullable=False),
    Column("revision_id", Id, nullable=False),  # the first that the import wrote
    info=APPEND_ONLY,
)

# What staff did about a difference: booked it as a penalty in an open month, or waived it.
adjustments = Table(
    "adjustments",
    metadata,
    id_column(),
    Column("case_id", Id, ForeignKey("late_revisions.id"), nullable=False, index=True),
    Column("currency", Code, nullable=False),
    Column("amount", BigInteger, nullable=False),  # what the original's payer owed more, or if negative less
    Column("penalty_id", Id, ForeignKey("penalties.id")),  # none if waived
    Column("reason", Text, nullable=False),
    Column("at", Moment, nullable=False),
    Column("actor", Text, nullable=False),
    info=APPEND_ONLY | PRIVATE,
)


def closed_months(connection: Connection) -> set[Month]:
    return set(map(Month.parse, connection.scalars(select(closes.c.month))))


def is_closed(connection: Connection, month: Month) -> bool:
    return connection.scalar(select(closes.c.month).where(closes.c.month == str(month))) is not None


def as_if_open(
    connection: Connection, day: date, match_ids: Collection[str] | None, frozen: list[Entry]
) -> list[Entry]:
    """The entries as they would stand had the month stayed open.

    Calculating against these, a correction that is taken back cancels its own late revision.
    """
    query = select(late_revisions).where(late_revisions.c.business_day == day).order_by(late_revisions.c.id)
    rows = connection.execute(query).all()
    if not rows:
        return frozen
    wanted = None if match_ids is None else set(match_ids)
    standing = {entry.identity: entry for entry in frozen}
    for row in rows:
        if row.side != ADJUSTMENT and (wanted is None or row.match_id in wanted):
            identity = Identity._make(getattr(row, name) for name in Identity._fields)
            state = State._make(getattr(row, name) for name in State._fields)
            base = standing.get(identity) or Entry(0, "", 0, "", "", identity, state)
            standing[base.identity] = base._replace(state=state, reason=row.reason, workings=row.workings)
    return list(standing.values())


def _case_key(identity: Identity, penalty_id: int | None) -> tuple[Identity, int | None]:
    """Two adjustments of one penalty that were booked on one day have the same identity."""
    return identity, penalty_id if identity.side == ADJUSTMENT else None


def set_aside(connection: Connection, change_id: int, day: date, steps: Sequence[tuple[Entry | None, Draft]]) -> None:
    late = late_revisions.c
    first = select(late.case_id, late.penalty_id, *late[Identity._fields]).where(late.id == late.case_id)
    known = connection.execute(first.where(late.business_day == day))
    cases = {_case_key(Identity(*who), penalty_id): case_id for case_id, penalty_id, *who in known}
    rows = [
        (
            *(number, cases.get(_case_key(after.identity, before.id if before else None), number), change_id, day),
            (before.id or None) if before else None,
            *after.identity,
            *after.state,
            *(after.reason or (RevisionReason.UPDT if before else RevisionReason.NEWP), after.note, after.workings),
        )
        for number, (before, after) in enumerate(steps, next_id(connection, late_revisions))
    ]
    insert_rows(connection, late_revisions, late_revisions.columns.keys(), rows)


def note_imports(connection: Connection, month: Month, links: Collection[str]) -> None:
    revision_id = next_id(connection, revisions)
    for link in sorted(links):
        connection.execute(late_imports.insert().values(month=str(month), link=link, revision_id=revision_id))


def links_changed(connection: Connection, month: Month, since_revision: int) -> set[str]:
    late = late_imports.c
    return set(connection.scalars(select(late.link).where(late.month == str(month), late.revision_id > since_revision)))


def revised_late(connection: Connection, month: Month) -> set[int]:
    """The ids of the month's penalties that something would have changed after its close."""
    late = late_revisions.c
    query = select(late.penalty_id).where(late.business_day.between(month.first, month.last), late.id == late.case_id)
    return set(connection.scalars(query.where(late.penalty_id.is_not(None))))
