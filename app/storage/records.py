"""Names and types for the rows of a query."""

from collections.abc import Iterator
from functools import cache
from typing import TYPE_CHECKING, Any, Self, TypeAlias, cast, get_type_hints

from sqlalchemy import ColumnElement, Connection, CursorResult, Executable, Row, Select
from sqlalchemy.sql.base import ReadOnlyColumnCollection
from sqlalchemy.sql.elements import KeyedColumnElement

# SQLAlchemy knows no types for the columns of a `Table`. A `Record` supplies them when the query is run.
Query: TypeAlias = Select[*tuple[Any, ...]]
Expression: TypeAlias = ColumnElement[Any]
Columns: TypeAlias = ReadOnlyColumnCollection[str, KeyedColumnElement[Any]]  # the `c` of a table

if TYPE_CHECKING:

    class _Row(Row[*tuple[Any, ...]]):
        def __getattr__(self, name: str) -> object: ...  # so mypy refuses the use of a column that is not declared

else:
    _Row = object


class Record(_Row):
    """Declares the columns that code may read from a row. A query that lacks one fails at once, even with no rows.

    The rows stay SQLAlchemy's own, so a million of them cost nothing more. A record therefore has no methods.
    """

    @classmethod
    def stream(cls, connection: Connection, query: Executable) -> Iterator[Self]:
        return cast("Iterator[Self]", iter(_run(cls, connection, query)))

    @classmethod
    def fetch_all(cls, connection: Connection, query: Executable) -> list[Self]:
        return cast("list[Self]", _run(cls, connection, query).all())

    @classmethod
    def fetch_first(cls, connection: Connection, query: Executable) -> Self | None:
        return cast("Self | None", _run(cls, connection, query).first())


@cache
def _declared(record: type) -> frozenset[str]:
    return frozenset(get_type_hints(record))


def _run(record: type, connection: Connection, query: Executable) -> "CursorResult[*tuple[object, ...]]":
    result = connection.execute(query)
    if lacking := _declared(record).difference(result.keys()):
        result.close()
        raise TypeError(f"the query has no {', '.join(sorted(lacking))}, which {record.__name__} declares")
    return result
