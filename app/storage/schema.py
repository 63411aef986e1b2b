"""The metadata that each feature adds its tables to, and column types that lose nothing."""

from datetime import UTC, datetime
from decimal import Decimal

from sqlalchemy import (
    BigInteger,
    Column,
    ColumnElement,
    DateTime,
    Dialect,
    Integer,
    MetaData,
    Text,
    TypeDecorator,
    type_coerce,
)
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.schema import SchemaItem

from app import phrases

metadata = MetaData(
    naming_convention={
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "pk": "pk_%(table_name)s",
    }
)

# Marks for `Table(info=...)`.
PRIVATE = {"private": True}  # holds firms' data: see `scope`
APPEND_ONLY = {"append_only": True}  # its migration calls `migrate.append_only`
ONLY_ON = "only_on"  # in `Index(info=...)`, the key of the one dialect that has the index


def exists_on(dialect: Dialect, item: SchemaItem) -> bool:
    return item.info.get(ONLY_ON) in (None, dialect.name)


class _Code(Text):
    """Text that sorts by code point on both databases, whatever the server's locale."""


# `Text(collation=...)` would repeat the collation on every parameter, which BETWEEN does not accept.
@compiles(_Code, "postgresql")
def _in_c_collation(*_arguments: object, **_options: object) -> str:
    return 'TEXT COLLATE "C"'


Code = _Code()
# SQLite only numbers rows by itself for a key of type INTEGER, which has 64 bits there.
Id = BigInteger().with_variant(Integer(), "sqlite")


def id_column() -> Column[object]:
    return Column("id", Id, primary_key=True)


class Moment(TypeDecorator[datetime]):
    """An aware timestamp, stored in UTC: SQLite would drop an offset."""

    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        if value is None:
            return None
        if value.tzinfo is None:
            raise ValueError("a stored timestamp needs a time zone")
        return value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return None if value is None else value.replace(tzinfo=UTC)


class Words(TypeDecorator[str]):
    """Text that may be a phrase: see `app.phrases`. Its code and values are stored, and it is read as worded text."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        return value and phrases.stored(value)

    def process_result_value(self, value: str | None, dialect: Dialect) -> str | None:
        return value and phrases.restored(value)


def as_stored(column: ColumnElement[str]) -> ColumnElement[str]:
    """A `Words` column as the database holds it. `phrases.restored` gives its phrase and values."""
    return type_coerce(column, Text)


class Exact(TypeDecorator[Decimal]):
    """A decimal stored as text: SQLite's NUMERIC goes through a float."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: Decimal | None, dialect: Dialect) -> str | None:
        return None if value is None else format(value, "f")

    def process_result_value(self, value: str | None, dialect: Dialect) -> Decimal | None:
        return None if value is None else Decimal(value)
