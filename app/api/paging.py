"""Paging by cursor. A cursor holds the key of a page's last row, so rows that come or go shift no others."""

import base64
from collections.abc import Callable, Iterable, Sequence
from hashlib import sha256
from typing import Annotated, Any, ClassVar, Generic, Protocol, TypeVar

import msgspec
from flask import request
from msgspec import Meta, Struct
from sqlalchemy import literal, tuple_

from app.api.problems import Failure
from app.api.shapes import Given, doc, shaped
from app.site.context import db
from app.storage.records import Expression, Query, Record

T = TypeVar("T")
R = TypeVar("R", bound=Record)
Cursor = Annotated[str, shaped("cursor", "[0-9a-f]{12}[A-Za-z0-9_-]{1,2500}", "a cursor, exactly as an answer gave it")]
NextCursor = Annotated[Cursor | None, doc("The last page's `next_cursor`. Keep the other parameters the same.")]
FeedCursor = Annotated[Cursor, doc("Store it with the items. It is never null, and does not expire.")]
HasMore = Annotated[bool, doc("Ask again at once, even if this page is empty.")]
Limit = Annotated[int, Meta(ge=1, le=1000, description="The most items to give.")]
_Whole = Annotated[int, Meta(ge=0, le=2**62)]
_Words = Annotated[str, Meta(pattern="^[^\\x00]*\\Z")]


class Paged(Given, kw_only=True):
    cursor: NextCursor = None
    limit: Limit = 100


class Asked(Protocol):
    """A query with the members of `Paged`."""

    __struct_fields__: ClassVar[tuple[str, ...]]
    cursor: str | None
    limit: int


class Page(Struct, Generic[T]):
    items: list[T]
    next_cursor: Annotated[Cursor | None, doc("Null on the last page.")]


def write_cursor(key: Sequence[object], belongs_to: object) -> str:
    """Its mark catches a slip, such as another list's cursor. It need not be secret: every query carries the scope."""
    packed = base64.urlsafe_b64encode(msgspec.json.encode(key)).decode().rstrip("=")
    return sha256(msgspec.json.encode([packed, belongs_to])).hexdigest()[:12] + packed


def key_in(cursor: str, types: Sequence[type]) -> tuple[Any, ...] | None:
    shape = tuple.__class_getitem__(tuple({int: _Whole, str: _Words}.get(each, each) for each in types))
    try:
        return msgspec.json.decode(base64.urlsafe_b64decode(cursor[12:] + "=="), type=shape)
    except ValueError:
        return None


def _this_list(asked: Asked) -> list[object]:
    chosen = {name: getattr(asked, name) for name in asked.__struct_fields__ if name not in Paged.__struct_fields__}
    return [request.path, sorted(each for each in chosen.items() if each[1] is not None)]


def start_of(asked: Asked, *types: type) -> tuple[Any, ...] | None:
    """The key after which the page starts."""
    if asked.cursor is None:
        return None
    if (key := key_in(asked.cursor, types)) and next_cursor(asked, key) == asked.cursor:
        return key
    raise Failure(409, "This cursor is not one of this list with these filters.", code="bad_cursor", field="cursor")


def next_cursor(asked: Asked, key: Sequence[object] | None) -> str | None:
    return None if key is None else write_cursor(key, _this_list(asked))


def rows_of(
    asked: Asked, record: type[R], query: Query, *keys: Expression, descending: bool = False
) -> tuple[Sequence[R], str | None]:
    """A page of a query, and the next cursor. The keys are never null, and together tell its rows apart."""
    if start := start_of(asked, *(key.type.python_type for key in keys)):
        place = tuple_(*keys)
        mark = tuple_(*(literal(value, key.type) for key, value in zip(keys, start, strict=True)))
        query = query.where(place < mark if descending else place > mark)
    query = query.add_columns(*(key.label(f"key_{number}") for number, key in enumerate(keys)))
    query = query.order_by(None).order_by(*(key.desc() if descending else key for key in keys))
    rows = record.fetch_all(db(), query.limit(asked.limit + 1))
    last = rows[asked.limit - 1][-len(keys) :] if len(rows) > asked.limit else None
    return rows[: asked.limit], next_cursor(asked, last)


def page_of(asked: Asked, items: Iterable[T], key: Callable[[T], Sequence[object]]) -> Page[T]:
    """Of a short list that is worked out whole. Its keys are compared as text."""

    def place(item: T) -> str:
        return " ".join(str(part or "") for part in key(item))

    start = start_of(asked, str)
    rest = sorted((each for each in items if start is None or place(each) > start[0]), key=place)
    last = [place(rest[asked.limit - 1])] if len(rest) > asked.limit else None
    return Page(rest[: asked.limit], next_cursor(asked, last))
