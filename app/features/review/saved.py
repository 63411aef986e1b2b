"""Saved views: a name for the filters and the order of the list of penalties."""

from typing import NamedTuple

import msgspec
from sqlalchemy import Connection, or_, select

from app.errors import Refusal
from app.features.review.queries import firms_only
from app.features.review.tables import saved_views
from app.features.review.terms import MOST_VIEWS
from app.language import tr
from app.site.accounts.tables import user_participants, users
from app.site.accounts.users import User
from app.storage.scope import Scope

s = saved_views.c


class SavedView(NamedTuple):
    id: int
    user_id: int
    name: str
    query: str
    is_shared: bool
    author: str


def _covers(reader: Scope, needed: Scope) -> bool:
    """A view's name and filters may tell of any participant or account that it was saved for."""
    if not (needed.bics and reader.bics and needed.bics <= reader.bics):
        return False
    return reader.accounts is None or (needed.accounts is not None and needed.accounts <= reader.accounts)


def views_of(connection: Connection, user: User) -> list[SavedView]:
    """The user's own, then those that colleagues share."""
    scope = firms_only(user.scope)
    colleagues = select(user_participants.c.user_id).where(user_participants.c.bic.in_(sorted(scope.bics or ())))
    query = (
        select(*s["scope", "id", "user_id", "name", "query", "is_shared"], users.c.email)
        .join(users)
        .where(or_(s.user_id == user.id, s.is_shared & s.user_id.in_(colleagues) & ~users.c.disabled))
    )
    found = [
        SavedView(*rest)
        for needed, *rest in connection.execute(query)
        if _covers(scope, msgspec.json.decode(needed, type=Scope))
    ]
    return sorted(found, key=lambda view: (view.user_id != user.id, view.name.casefold(), view.id))


def save(connection: Connection, user: User, name: str, query: str, needed: Scope, *, is_shared: bool) -> None:
    own = [view for view in views_of(connection, user) if view.user_id == user.id]
    replaced = [view.id for view in own if view.name.casefold() == name.casefold()]
    if len(own) - len(replaced) >= MOST_VIEWS:
        raise Refusal(tr("You have {most} saved views, which is the limit. Delete one first.", most=MOST_VIEWS))
    connection.execute(saved_views.delete().where(s.id.in_(replaced)))
    row = {"user_id": user.id, "name": name, "query": query, "is_shared": is_shared}
    connection.execute(saved_views.insert().values(row | {"scope": msgspec.json.encode(needed).decode()}))


def delete(connection: Connection, user: User, view_id: int) -> None:
    connection.execute(saved_views.delete().where(s.id == view_id, s.user_id == user.id))
