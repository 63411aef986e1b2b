"""One user's notifications, and which of them the user wants."""

from collections.abc import Collection

from sqlalchemy import Connection, func, select

from app.site.accounts.roles import Permission
from app.site.accounts.users import User
from app.site.notifications.records import NotificationRow, PreferenceRow
from app.site.notifications.send import TOPICS, Topic
from app.site.notifications.tables import notifications, preferences
from app.storage.records import Query

n = notifications.c


def of(user: User) -> Query:
    return select(notifications).where(n.user_id == user.id).order_by(n.id.desc())


def mark_read(connection: Connection, user: User, up_to: int) -> int:
    unread = notifications.update().where(n.user_id == user.id, n.id <= up_to, ~n.is_read)
    return connection.execute(unread.values(is_read=True)).rowcount


def newest_id(connection: Connection, user: User) -> int:
    return connection.scalar(select(func.max(n.id)).where(n.user_id == user.id)) or 0


def find(connection: Connection, user: User, key: int) -> NotificationRow | None:
    return NotificationRow.fetch_first(connection, of(user).where(n.id == key))


def mark_opened(connection: Connection, user: User, key: int) -> None:
    connection.execute(notifications.update().where(n.user_id == user.id, n.id == key).values(is_read=True))


def topics(user: User) -> dict[str, Topic]:
    if not (user.scope.is_firm or user.can(Permission.OPERATE)):
        return {}
    return {
        key: topic for key, topic in TOPICS.items() if topic.for_firms == user.scope.is_firm and user.can(topic.needs)
    }


def choices(connection: Connection, user: User) -> dict[str, PreferenceRow]:
    """By topic. One that is not here comes both ways."""
    return {
        row.topic: row
        for row in PreferenceRow.stream(connection, select(preferences).where(preferences.c.user_id == user.id))
    }


def choose(connection: Connection, user: User, in_portal: Collection[str], by_mail: Collection[str]) -> None:
    connection.execute(preferences.delete().where(preferences.c.user_id == user.id))
    for topic in topics(user):
        row = {"user_id": user.id, "topic": topic, "in_portal": topic in in_portal, "by_mail": topic in by_mail}
        connection.execute(preferences.insert().values(row))
