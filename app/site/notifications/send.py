"""Tells users of something, in the transaction that does it."""

from collections import defaultdict
from collections.abc import Collection
from datetime import UTC, datetime
from typing import NamedTuple
from uuid import uuid4

from sqlalchemy import Connection, select

from app.home import Act
from app.phrases import Worded
from app.rules.settings import Settings
from app.site.accounts.tables import user_accounts, user_participants, users
from app.site.accounts.users import operators
from app.site.notifications.tables import MailState, notifications, outbox, preferences, reminders
from app.storage.settings_versions import settings_at


class Topic(NamedTuple):
    label: str
    for_firms: bool = True


TOPICS = {
    "report": Topic("A daily report is ready"),
    "changed": Topic("A published penalty has changed"),
    "appeal": Topic("An appeal is answered, or one concerns you"),
    "window": Topic("The window for appeals is closing"),
    "statement": Topic("A monthly statement is ready"),
    "payment": Topic("A payment is due, late or made"),
    "buy_in": Topic("A buy-in needs you, or has moved on"),
    "queue": Topic("An appeal arrives or gets a reply", for_firms=False),
    "approval": Topic("A change awaits approval", for_firms=False),
    "outcome": Topic("A change that you proposed is approved, or is not", for_firms=False),
}


def _recipients(
    connection: Connection, bics: Collection[str] | None, accounts: Collection[str] | None
) -> dict[int, str]:
    if bics is None:
        return operators(connection)
    query = select(users.c.id, users.c.email).where(~users.c.disabled)
    of_firms = select(user_participants.c.user_id).where(user_participants.c.bic.in_(list(bics)))
    limits: dict[int, set[str]] = defaultdict(set)
    for user_id, account in connection.execute(select(user_accounts).where(user_accounts.c.user_id.in_(of_firms))):
        limits[user_id].add(account)
    return {
        user_id: email
        for user_id, email in connection.execute(query.where(users.c.id.in_(of_firms)))
        if user_id not in limits or (accounts is not None and limits[user_id] >= set(accounts))
    }


def notify(
    connection: Connection,
    act: Act,
    topic: str,
    bics: Collection[str] | None,
    subject: str,
    text: str,
    path: str,
    *,
    accounts: Collection[str] | None = None,
    only: str | None = None,
) -> None:
    """To the users of these participants, or with None to the CSD's staff; never to whoever acted.

    A user who is limited to accounts hears only of what concerns `accounts`, all of them theirs. Pass an empty
    collection for news that holds no firm's data. With `only`, it goes to the user of that email alone.
    """
    assert TOPICS[topic].for_firms == (bics is not None)
    recipients = {key: email for key, email in _recipients(connection, bics, accounts).items() if email != act.by}
    recipients = {key: email for key, email in recipients.items() if only in (None, email)}
    if not recipients:
        return
    chosen = {row.user_id: row for row in connection.execute(select(preferences).where(preferences.c.topic == topic))}
    subject = subject if isinstance(subject, Worded) else " ".join(subject.split())
    shown = {"topic": topic, "subject": subject, "text": text, "path": path, "at": act.at}
    if rows := [shown | {"user_id": key} for key in recipients if key not in chosen or chosen[key].in_portal]:
        connection.execute(notifications.insert(), rows)

    settings = settings_at(connection, act.at)
    addresses = [email for key, email in recipients.items() if key not in chosen or chosen[key].by_mail]
    if settings.mail.host and addresses:
        site = settings.mail.portal_url
        body = f"{text}\n\n{site}{path}\n\nChoose which messages you get: {site}/notifications\n"
        queue_mail(connection, settings, addresses, subject, body)


def queue_mail(
    connection: Connection, settings: Settings, to: Collection[str], subject: str, body: str, link: str | None = None
) -> None:
    now = datetime.now(UTC)
    letter = {"subject": f"{settings.name}: {subject}", "body": body, "link": link, "state": MailState.WAITING}
    times = {"queued_at": now, "next_attempt_at": now}
    connection.execute(outbox.insert(), [letter | times | {"recipient": one, "message_id": uuid4().hex} for one in to])


def was_said(connection: Connection, key: str) -> bool:
    return connection.scalar(select(reminders.c.key).where(reminders.c.key == key)) is not None


def first_time(connection: Connection, key: str) -> bool:
    """True once for each key. Call it in the write that sends the reminder."""
    if was_said(connection, key):
        return False
    connection.execute(reminders.insert().values(key=key))
    return True
