"""Whom a manager of users may see and change. A manager of None is the command line, which may manage everyone."""

from sqlalchemy import ColumnElement, Connection, select

from app.errors import Refusal
from app.site.accounts import links
from app.site.accounts.links import Link
from app.site.accounts.roles import Permission
from app.site.accounts.tables import user_participants, users
from app.site.accounts.users import Rights, User, all_users, find_user


def may_manage(manager: User | None, rights: Rights) -> bool:
    return manager is None or (manager.can(Permission.MANAGE_USERS) and manager.rights.includes(rights))


def is_firms(manager: User | None) -> bool:
    return manager is not None and manager.scope.is_firm


def manager_now(connection: Connection, manager_id: int | None) -> User | None:
    """Read again inside the action's transaction, so that two administrators cannot disable each other at once."""
    if manager_id is None:
        return None
    found = find_user(connection, users.c.id == manager_id)
    if found is None or not found.can(Permission.MANAGE_USERS):
        raise Refusal("Whoever asked for this no longer manages users.")
    return found


def users_of(connection: Connection, manager: User | None, *conditions: ColumnElement[bool]) -> list[User]:
    if manager and manager.scope.is_firm:
        member = user_participants.alias()
        conditions += (users.c.id.in_(select(member.c.user_id).where(member.c.bic.in_(sorted(manager.rights.bics)))),)
    return [each for each in all_users(connection, *conditions) if may_manage(manager, each.rights)]


def invitations_of(connection: Connection, manager: User | None, *conditions: ColumnElement[bool]) -> list[Link]:
    found = links.all_links(connection, links.k.rights.is_not(None), *conditions)
    return [each for each in found if each.rights and may_manage(manager, each.rights)]
