"""Whose data a user may see, and the guard that fails any query which forgets to ask."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Delete, Select, Table, TextClause, Update, and_, literal_column, or_
from sqlalchemy.sql import visitors
from sqlalchemy.sql.elements import Grouping

from app.errors import Refusal
from app.language import label
from app.storage.records import Expression


class UnscopedQuery(RuntimeError):
    """A bug: a firm's request read a private table without a scope."""


class _ScopeClause(Grouping[bool]):
    """Marks a condition as made by a Scope."""

    inherit_cache = True


@dataclass(frozen=True)
class Scope:
    """A set of BICs, or None for all; and within them a set of accounts, or None for all."""

    bics: frozenset[str] | None
    accounts: frozenset[str] | None = None

    @classmethod
    def of(cls, *bics: str) -> "Scope":
        return cls(frozenset(bics))

    @property
    def is_firm(self) -> bool:
        return self.bics is not None

    def only(self, bic: str) -> "Scope":
        """The part of this scope that is one participant. It is empty for a BIC outside it."""
        return Scope(frozenset({bic}) if self.bics is None else self.bics & {bic}, self.accounts)

    def seen_as(self, bic: str | None) -> "Scope":
        """From one participant's side, if one is named."""
        return self.only(bic) if bic else self

    def require_one_side(self, *filters: str) -> None:
        """The CSD's own view has no sides or accounts, and must not seem to filter by them."""
        if filters and not self.is_firm:
            raise Refusal(
                label("“{filters}” is from one participant's side: give “participant” too.", filters=filters[0])
            )

    def includes(self, bic: str, account: str | None) -> bool:
        return (self.bics is None or bic in self.bics) and (self.accounts is None or account in self.accounts)

    def sees(self, *owners: tuple[Expression, Expression | None]) -> ColumnElement[bool]:
        """The condition that a row belongs to this scope through any of its (BIC, account) columns.

        A row with no account column is a whole firm's, and is hidden from a user limited to accounts.
        """
        if self.bics is None:
            return _ScopeClause(literal_column("1 = 1"))
        conditions: list[ColumnElement[bool]] = [literal_column("1 = 0")] if not owners else []
        for bic, account in owners:
            mine: ColumnElement[bool] = bic.in_(sorted(self.bics))
            if self.accounts is not None:
                mine = and_(mine, literal_column("1 = 0") if account is None else account.in_(sorted(self.accounts)))
            conditions.append(mine)
        return _ScopeClause(or_(*conditions))


EVERYONE = Scope(None)


def check_scoped(statement: Any) -> None:
    """Raise unless every query on a private table, subqueries included, has a scope in its WHERE."""
    for node in visitors.iterate(statement):
        if isinstance(node, TextClause):
            raise UnscopedQuery("SQL text cannot be checked for a scope")
        if isinstance(node, Select | Update | Delete):
            private = {table.name for table in _own_tables(node) if table.info.get("private")}
            if private and not _has_scope(node.whereclause):
                raise UnscopedQuery(f"a query on {', '.join(sorted(private))} has no scope")


def _own_tables(node: Any) -> Iterator[Table]:
    """The tables that a statement names itself, leaving out those of its subqueries."""
    for child in node.get_children():
        if isinstance(child, Table):
            yield child
        elif not isinstance(child, Select):
            yield from _own_tables(child)


def _has_scope(condition: object) -> bool:
    """True if the scope is one of the conditions joined by AND: under an OR it would limit nothing."""
    if isinstance(condition, _ScopeClause):
        return True
    joined_by_and = getattr(getattr(condition, "operator", None), "__name__", "") == "and_"
    return joined_by_and and any(_has_scope(part) for part in getattr(condition, "clauses", ()))
