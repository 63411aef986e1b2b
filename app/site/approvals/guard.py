"""Fails any request that changes who pays, how much or to which account, unless it carries out an approval.

It goes by what the transaction wrote, so it also covers a route that forgets to propose.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from sqlalchemy import ColumnElement, Connection, Table, func, select

from app.ledger.closing import adjustments, closes, late_revisions
from app.ledger.tables import decision_withdrawals, decisions, revisions
from app.rules.enums import DecisionKind
from app.site.feature import Feature
from app.storage.loads import loads, withdrawals
from app.storage.records import Query
from app.storage.scope import EVERYONE
from app.storage.settings_versions import settings_versions

_APPROVED = "is_approved"  # an option of a connection


class Unapproved(RuntimeError):
    """A bug: a route acted where it should have proposed. Its transaction is rolled back."""


def mark_of(table: Table, *conditions: ColumnElement[bool]) -> Query:
    """A number that grows with each such row of an append-only table."""
    if "id" in table.c:
        return select(table.c.id).where(EVERYONE.sees(), *conditions).order_by(table.c.id.desc()).limit(1)
    return select(func.count()).select_from(table).where(EVERYONE.sees(), *conditions)


# Reference data, cash accounts included, changes only by a load or by its withdrawal.
_MARKS = [
    *map(mark_of, (revisions, late_revisions, adjustments, closes, loads, withdrawals, settings_versions)),
    mark_of(decisions, decisions.c.kind != DecisionKind.DISMISS),  # it leaves an uncharged pair as it is
    mark_of(decision_withdrawals),
]


def register(feature: Feature) -> None:
    _MARKS.extend(feature.guarded)
    _all_marks.cache_clear()


@cache
def _all_marks() -> Query:
    return select(*(mark.scalar_subquery() for mark in _MARKS))


def as_approved(connection: Connection) -> None:
    """For the transaction that records a second user's approval."""
    connection.execution_options(**{_APPROVED: True})


@contextmanager
def four_eyes(connection: Connection) -> Iterator[None]:
    before = connection.execute(_all_marks()).one()
    yield
    if not connection.get_execution_options().get(_APPROVED) and connection.execute(_all_marks()).one() != before:
        raise Unapproved("this request changed penalties, their inputs or payments without an approval")
