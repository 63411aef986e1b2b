"""The filters `review` and `owner` of a firm's list of penalties."""

from dataclasses import dataclass
from datetime import date

from sqlalchemy import ColumnElement, Subquery, and_, exists, func, or_, select

from app.features.review import totals
from app.features.review.marking import NOBODY
from app.features.review.queries import is_instruction_of, is_review_of, n, p, v
from app.features.review.terms import ReviewStatus
from app.ledger.tables import penalties
from app.rules.enums import DebitCredit
from app.storage.scope import EVERYONE, Scope


@dataclass(frozen=True)
class ByStatus:
    status: str

    def condition(self, bic: str, side: str, first: date, last: date) -> ColumnElement[bool]:
        """Only a revised penalty's row is read: for the others, the list's index has all that this needs."""
        is_new = self.status == ReviewStatus.NEW
        is_marked = v.status != ReviewStatus.NEW if is_new else v.status == self.status
        marked = exists().where(EVERYONE.sees(), is_review_of(side), is_marked).correlate(penalties)
        lapsed = (p.id + 0).in_(totals.lapsed(Scope.of(bic), DebitCredit(side), first, last))
        return or_(~marked, lapsed) if is_new else and_(marked, ~lapsed)

    def totals(self, scope: Scope, first: date, last: date) -> Subquery:
        return totals.of_status(scope, first, last, self.status)


@dataclass(frozen=True)
class ByOwner:
    owner_id: int

    def condition(self, bic: str, side: str, first: date, last: date) -> ColumnElement[bool]:
        owners = (select(v.owner_id).where(is_review_of(side)), select(n.owner_id).where(is_instruction_of(side)))
        found = (each.where(EVERYONE.sees()).correlate(penalties).scalar_subquery() for each in owners)
        return func.coalesce(*found, NOBODY) == self.owner_id

    def totals(self, scope: Scope, first: date, last: date) -> None:
        return None
