"""A firm's sides of penalties with their reviews. The CSD's own users get none."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date, datetime
from functools import lru_cache
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, and_, case, func, literal, select

from app.features.review.tables import instruction_reviews, penalty_reviews
from app.features.review.terms import ROLE_OF, ReviewStatus
from app.ledger.tables import penalties
from app.rules.enums import DebitCredit
from app.site.accounts.tables import user_participants, users
from app.site.accounts.users import User, all_users
from app.storage.bulk import chunks
from app.storage.records import Query, Record
from app.storage.scope import Scope

p, v, n = penalties.c, penalty_reviews.c, instruction_reviews.c


class Instruction(NamedTuple):
    participant: str
    instruction_id: str
    account: str
    sss: str
    match_id: str


class Reviewed(Record):
    """One side of a penalty."""

    id: int
    side: str
    reference: str
    business_day: date
    revision_id: int
    currency: str
    amount: int
    participant: str
    instruction_id: str
    account: str
    sss: str
    match_id: str
    participant_ref: str
    review: str  # as it stands now
    marked: str | None  # as it was set; this and the next three are none if it was never reviewed
    marked_revision_id: int | None
    changed_at: datetime | None
    changed_by: str | None
    own_owner_id: int | None
    note: str
    instruction_owner_id: int | None
    instruction_note: str
    owner_id: int | None  # its own, or else its instruction's


def firms_only(scope: Scope) -> Scope:
    """A scope of all participants is the CSD's, which sees no review."""
    return scope if scope.is_firm else Scope.of()


def instruction_of(row: Reviewed) -> Instruction:
    return Instruction(row.participant, row.instruction_id, row.account, row.sss, row.match_id)


def is_review_of(side: str) -> ColumnElement[bool]:
    return and_(v.penalty_id == p.id, v.side == side)


def is_instruction_of(side: str) -> ColumnElement[bool]:
    role = ROLE_OF[DebitCredit(side)]
    own = (p[role], p[f"{role}_instruction"], p[f"{role}_account"], p.sss, p.match_id)
    return and_(*(n[name] == column for name, column in zip(Instruction._fields, own, strict=True)))


@lru_cache(maxsize=256)  # building it takes longer than running it for a page
def _side(scope: Scope, side: DebitCredit) -> Query:
    role = ROLE_OF[side]
    return (
        select(
            *p["id", "reference", "business_day", "revision_id", "currency", "amount", "sss", "match_id"],
            literal(str(side)).label("side"),
            p[role].label("participant"),
            p[f"{role}_instruction"].label("instruction_id"),
            p[f"{role}_account"].label("account"),
            p[f"{role}_ref"].label("participant_ref"),
            case((v.revision_id == p.revision_id, v.status), else_=str(ReviewStatus.NEW)).label("review"),
            v.status.label("marked"),
            v.revision_id.label("marked_revision_id"),
            *v["changed_at", "changed_by"],
            v.owner_id.label("own_owner_id"),
            func.coalesce(v.note, "").label("note"),
            n.owner_id.label("instruction_owner_id"),
            func.coalesce(n.note, "").label("instruction_note"),
            func.coalesce(v.owner_id, n.owner_id).label("owner_id"),
        )
        .select_from(penalties.outerjoin(penalty_reviews, is_review_of(side)))
        .outerjoin(instruction_reviews, is_instruction_of(side))
        .where(firms_only(scope).sees((p[role] + "", p[f"{role}_account"])))  # + "" keeps to the index of `column`
    )


def _where_in(connection: Connection, scope: Scope, column: str, values: Iterable[object]) -> Iterator[Reviewed]:
    for some in chunks(values):
        for side in DebitCredit:
            yield from Reviewed.fetch_all(connection, _side(scope, side).where(p[column].in_(some)))


def _in_order(rows: Iterable[Reviewed]) -> list[Reviewed]:
    return sorted(rows, key=lambda row: (row.business_day, row.id, row.side != DebitCredit.DEBIT))


def by_id(connection: Connection, scope: Scope, ids: Collection[int]) -> list[Reviewed]:
    """A penalty has two rows where both its sides are in the scope."""
    return _in_order(_where_in(connection, scope, "id", set(ids)))


def by_reference(connection: Connection, scope: Scope, references: Collection[str]) -> list[Reviewed]:
    return _in_order(_where_in(connection, scope, "reference", set(references)))


def by_match(connection: Connection, scope: Scope, match_ids: Collection[str]) -> list[Reviewed]:
    return _in_order(_where_in(connection, scope, "match_id", set(match_ids)))


def of_instructions(connection: Connection, scope: Scope, instructions: Collection[Instruction]) -> list[Reviewed]:
    wanted = set(instructions)
    rows = by_match(connection, scope, [each.match_id for each in wanted])
    return [row for row in rows if instruction_of(row) in wanted]


def status_of_all(rows: Sequence[Reviewed]) -> ReviewStatus:
    """An instruction is checked once all its penalties are. An open query comes before what is new."""
    found = {row.review for row in rows}
    return next((each for each in (ReviewStatus.QUERIED, ReviewStatus.NEW) if each in found), ReviewStatus.CHECKED)


def colleagues(connection: Connection, scope: Scope) -> dict[int, User]:
    """The users of the scope's participants, also the disabled, by id."""
    of_firms = user_participants.alias()
    ids = select(of_firms.c.user_id).where(of_firms.c.bic.in_(sorted(scope.bics or ())))
    return {each.id: each for each in all_users(connection, users.c.id.in_(ids))}


def may_own(user: User, row: Reviewed) -> bool:
    return not user.disabled and firms_only(user.scope).includes(row.participant, row.account)
