"""The filters `review` and `owner` of a firm's list of penalties."""

from dataclasses import dataclass
from datetime import date

from sqlalchemy import ColumnElement, Subquery, exists, func, select

from app.features.review import totals
from app.features.review.marking import NOBODY
from app.features.review.queries import is_instruction_of, is_review_of, n, p, v
from app.features.review.terms import ReviewStatus
from app.ledger.tables import penalties
from app.storage.scope import EVERYONE, Scope


@dataclass(frozen=True)
class ByStatus:
    status: str

    def condition(self, side: str) -> ColumnElement[bool]:
        holds = exists().where(EVERYONE.sees(), is_review_of(side), v.revision_id == p.revision_id).correlate(penalties)
        if self.status == ReviewStatus.NEW:
            return ~holds.where(v.status != ReviewStatus.NEW)
        return holds.where(v.status == self.status)

    def totals(self, scope: Scope, first: date, last: date) -> Subquery:
        return totals.of_status(scope, first, last, self.status)


@dataclass(frozen=True)
class ByOwner:
    owner_id: int

    def condition(self, side: str) -> ColumnElement[bool]:
        owners = (select(v.owner_id).where(is_review_of(side)), select(n.owner_id).where(is_instruction_of(side)))
        found = (each.where(EVERYONE.sees()).correlate(penalties).scalar_subquery() for each in owners)
        return func.coalesce(*found, NOBODY) == self.owner_id

    def totals(self, scope: Scope, first: date, last: date) -> None:
        return None
