"""Gathers news of one kind into one notification and one email, such as "173 appeals were accepted".

In the portal, news joins the user's unread notification of that kind. By mail, the first goes at once, and what follows
within the hour waits for the end of that hour.
"""

from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from sqlalchemy import Connection, select

from app.phrases import Phrase
from app.site.notifications.tables import MailState, notifications, outbox

MAIL_INTERVAL = timedelta(hours=1)
n, o = notifications.c, outbox.c


class Digest(NamedTuple):
    subject: Phrase  # with the placeholder `count`, which is at least 2
    path: str  # of the list

    @property
    def key(self) -> str:
        return f"{self.subject.code} {self.path}"


def take_unread(connection: Connection, key: str, user_ids: list[int]) -> dict[int, int]:
    """Deletes these users' unread notifications of a kind, and gives how much news each stood for."""
    unread = (n.user_id.in_(user_ids), ~n.is_read, n.digest == key)
    if counts := dict(connection.execute(select(n.user_id, n.gathered).where(*unread)).all()):
        connection.execute(notifications.delete().where(*unread))
    return counts


class Turn(NamedTuple):
    """Of a recipient's next email of a kind."""

    gathered: int
    at: datetime


def take_unsent(connection: Connection, key: str, recipients: list[str]) -> dict[str, Turn]:
    """Deletes the emails of a kind that the worker has not taken yet. Without a turn, the next goes at once."""
    now, turns = datetime.now(UTC), {}
    recent = select(o.id, o.recipient, o.gathered, o.queued_at).where(
        o.digest == key, o.recipient.in_(recipients), o.gathered.is_not(None) | (o.queued_at > now - MAIL_INTERVAL)
    )
    for letter_id, recipient, gathered, queued_at in connection.execute(recent.order_by(o.id)).all():
        untaken = outbox.delete().where(o.id == letter_id, o.state == MailState.WAITING, o.gathered.is_not(None))
        if gathered and connection.execute(untaken).rowcount:
            turns[recipient] = Turn(gathered, queued_at)
        else:
            turns[recipient] = Turn(0, queued_at + MAIL_INTERVAL)
    return turns
