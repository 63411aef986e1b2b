"""How a feature filters a firm's penalties by what the firm keeps about its own side, such as its review."""

from datetime import date
from typing import Protocol

from sqlalchemy import ColumnElement, Subquery

from app.storage.scope import Scope


class OwnFilter(Protocol):
    def condition(self, bic: str, side: str, first: date, last: date) -> ColumnElement[bool]:
        """On a row of `penalties`, for a participant's debits or credits of these days."""

    def totals(self, scope: Scope, first: date, last: date) -> Subquery | None:
        """What it finds, in the columns of `account_totals`; or None where only the rows can tell."""
