"""The user's notifications, and which of them it wants."""

from datetime import datetime
from typing import Annotated

from msgspec import Meta, Struct
from sqlalchemy import Connection

from app.api import paging
from app.api.gate import Group
from app.api.idempotency import perform
from app.api.paging import Page, Paged
from app.api.shapes import Given, Id, build, doc, one_of
from app.errors import Refusal
from app.site.accounts.access import user
from app.site.accounts.roles import Permission
from app.site.context import db
from app.site.notifications import inbox
from app.site.notifications.records import NotificationRow
from app.site.notifications.send import TOPICS

api = Group("Notifications")
Topic = Annotated[str, one_of({code: each.label for code, each in TOPICS.items()})]


class Notification(Struct):
    id: int
    topic: Topic
    at: datetime
    subject: str
    text: str | None
    path: Annotated[str | None, doc("The portal's page about it.")]
    is_read: bool


class Marked(Struct):
    marked: int


class Choice(Given):
    topic: Topic
    in_portal: Annotated[bool, doc("Without it, the topic is not listed here either.")]
    by_mail: bool


class Choices(Given):
    topics: Annotated[list[Choice], Meta(max_length=100)]


class NotificationQuery(Paged, kw_only=True):
    unread: Annotated[bool, doc("Only those not yet read.")] = False


class ReadUpTo(Given):
    up_to: Annotated[Id, doc("The id of the newest that you have seen.")]


@api.get("/notifications")
def list_notifications(query: NotificationQuery) -> Page[Notification]:
    """List the user's notifications, newest first."""
    listed = inbox.of(user()).where(~inbox.n.is_read) if query.unread else inbox.of(user())
    rows, cursor = paging.rows_of(query, NotificationRow, listed, inbox.n.id, descending=True)
    return Page([build(Notification, row) for row in rows], cursor)


@api.post("/notifications/read", Permission.READ)
def mark_read(body: ReadUpTo) -> Marked:
    """Mark notifications as read."""
    return perform(lambda connection: Marked(inbox.mark_read(connection, user(), body.up_to)))


def _choices(connection: Connection) -> dict[str, Choice]:
    chosen = inbox.choices(connection, user())
    return {
        topic: build(Choice, chosen[topic]) if topic in chosen else Choice(topic, True, True)
        for topic in inbox.topics(user())
    }


@api.get("/notifications/topics")
def get_topics() -> Choices:
    """Get how the user is told of each topic."""
    return Choices(list(_choices(db()).values()))


@api.post("/notifications/topics", Permission.READ)
def choose_topics(body: Choices) -> Choices:
    """Change that for some topics."""

    def action(connection: Connection) -> Choices:
        wanted = list((_choices(connection) | {each.topic: each for each in body.topics}).values())
        if foreign := [each.topic for each in wanted if each.topic not in inbox.topics(user())]:
            raise Refusal(f"The topic {foreign[0]} is not one for this user.")
        in_portal, by_mail = ([each.topic for each in wanted if getattr(each, way)] for way in ("in_portal", "by_mail"))
        inbox.choose(connection, user(), in_portal, by_mail)
        return Choices(wanted)

    return perform(action)
