"""Tells users of something, in the transaction that does it."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import UTC, datetime
from typing import NamedTuple
from uuid import uuid4

from sqlalchemy import Connection, select

from app.home import Act
from app.language import Translatable, label
from app.phrases.notifications import LATEST, MAIL, MAIL_SUBJECT
from app.rules.settings import Settings
from app.site.accounts.roles import Permission
from app.site.accounts.tables import user_accounts, user_participants, users
from app.site.accounts.users import operators
from app.site.notifications import digests
from app.site.notifications.digests import Digest
from app.site.notifications.tables import MailState, notifications, outbox, preferences, reminders
from app.storage.settings_versions import settings_at


class Topic(NamedTuple):
    label: str
    for_firms: bool = True
    needs: Permission = Permission.READ  # to be offered it


TOPICS = {
    "report": Topic(label("A daily report is ready")),
    "late_report": Topic(label("A daily report is late")),
    "changed": Topic(label("A published penalty has changed")),
    "appeal": Topic(label("An appeal is answered, or one concerns you")),
    "window": Topic(label("The window for appeals is closing")),
    "statement": Topic(label("A monthly statement is ready")),
    "payment": Topic(label("A payment is due, late or made")),
    "buy_in": Topic(label("A buy-in needs you, or has moved on")),
    "announcement": Topic(label("The CSD announces something")),
    "article_39": Topic(label("A notice under Article 39 concerns you")),
    "alert": Topic(label("An alert that you asked for is raised")),
    "invitation": Topic(
        label("An invitation or link that you sent cannot be delivered"), needs=Permission.MANAGE_USERS
    ),
    "deadline": Topic("A daily report has missed its deadline", for_firms=False),
    "fails_report": Topic("The figures of a submitted or published report on fails have changed", for_firms=False),
    "observations": Topic("A participant sends observations on a notice", for_firms=False),
    "queue": Topic("An appeal arrives or gets a reply", for_firms=False),
    "approval": Topic("A change awaits approval", for_firms=False),
    "outcome": Topic("A change that you proposed is approved, or is not", for_firms=False),
}


class News(NamedTuple):
    """See `notify`."""

    bics: Collection[str] | None
    subject: str
    text: str
    path: str
    accounts: Collection[str] | None = None
    digest: Digest | None = None


class _Reader(NamedTuple):
    id: int
    email: str
    accounts: frozenset[str] | None = None  # to which the user is limited

    def may_hear(self, news: News) -> bool:
        return self.accounts is None or (news.accounts is not None and self.accounts.issuperset(news.accounts))


def _readers(connection: Connection, bics: Collection[str]) -> dict[str, list[_Reader]]:
    """By participant."""
    of_firms = user_participants.c.bic.in_(list(bics))
    limited = select(user_accounts).where(
        user_accounts.c.user_id.in_(select(user_participants.c.user_id).where(of_firms))
    )
    limits: dict[int, set[str]] = defaultdict(set)
    for user_id, account in connection.execute(limited):
        limits[user_id].add(account)
    query = select(user_participants.c.bic, users.c.id, users.c.email).where(of_firms, ~users.c.disabled)
    found: dict[str, list[_Reader]] = defaultdict(list)
    for bic, user_id, email in connection.execute(query.where(users.c.id == user_participants.c.user_id)):
        found[bic].append(_Reader(user_id, email, frozenset(limits[user_id]) if user_id in limits else None))
    return found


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
    digest: Digest | None = None,
) -> None:
    """To the users of these participants, or with None to the CSD's staff; never to whoever acted.

    A user who is limited to accounts hears only of what concerns `accounts`, all of them theirs. Pass an empty
    collection for news that holds no firm's data. With `only`, it goes to the user of that email alone.
    Give a `digest` to whatever can happen many times in a row.
    """
    notify_all(connection, act, topic, [News(bics, subject, text, path, accounts, digest)], only=only)


def notify_all(connection: Connection, act: Act, topic: str, news: Iterable[News], *, only: str | None = None) -> None:
    """As `notify` for each, at a cost that grows with the digests rather than with the news."""
    news = list(news)
    firms = {bic for each in news for bic in each.bics or ()}
    of_firm = _readers(connection, firms) if firms else {}
    readers: dict[tuple[str, ...] | None, list[_Reader]] = {}
    heard: dict[Digest | int, dict[_Reader, list[News]]] = defaultdict(lambda: defaultdict(list))
    for position, each in enumerate(news):
        assert TOPICS[topic].for_firms == (each.bics is not None)
        bics = None if each.bics is None else tuple(each.bics)
        if bics not in readers:
            if bics is None:
                found = [_Reader(*one) for one in operators(connection).items()]
            else:
                found = list(dict.fromkeys(one for bic in bics for one in of_firm[bic]))
            readers[bics] = [one for one in found if one.email != act.by and only in (None, one.email)]
        for reader in readers[bics]:
            if reader.may_hear(each):
                heard[each.digest or position][reader].append(each)
    if not heard:
        return
    chosen = {row.user_id: row for row in connection.execute(select(preferences).where(preferences.c.topic == topic))}
    settings = settings_at(connection, act.at)
    for kind, by_reader in heard.items():
        key = kind.key if isinstance(kind, Digest) else None
        if here := {
            one.id: some for one, some in by_reader.items() if one.id not in chosen or chosen[one.id].in_portal
        }:
            _show(connection, act, topic, key, here)
        by_mail = {one.email: some for one, some in by_reader.items() if one.id not in chosen or chosen[one.id].by_mail}
        if settings.mail.host and by_mail:
            _mail(connection, settings, key, by_mail)


def _as_one(latest: News, count: int) -> News:
    subject = latest.subject if isinstance(latest.subject, Translatable) else " ".join(latest.subject.split())
    if count == 1 or not latest.digest:
        return latest._replace(subject=subject)
    return News(latest.bics, latest.digest.subject(count=count), LATEST(subject=subject), latest.digest.path)


def _show(connection: Connection, act: Act, topic: str, key: str | None, by_user: Mapping[int, list[News]]) -> None:
    unread, rows = digests.take_unread(connection, key, list(by_user)) if key else {}, []
    for user_id, some in by_user.items():
        count = len(some) + unread.get(user_id, 0)
        one = _as_one(some[-1], count)
        shown = {"topic": topic, "subject": one.subject, "text": one.text, "path": one.path, "at": act.at}
        rows.append(shown | {"user_id": user_id, "digest": key, "gathered": count})
    connection.execute(notifications.insert(), rows)


def _mail(connection: Connection, settings: Settings, key: str | None, by_address: Mapping[str, list[News]]) -> None:
    turns, rows = digests.take_unsent(connection, key, list(by_address)) if key else {}, []
    site, at_once = settings.mail.portal_url, digests.Turn(0, datetime.now(UTC))
    for address, some in by_address.items():
        turn = turns.get(address, at_once)
        count = len(some) + turn.gathered
        one = _as_one(some[-1], count)
        body = MAIL(text=one.text, link=f"{site}{one.path}", preferences=f"{site}/notifications")
        rows.append(_letter(settings, address, one.subject, body, turn.at) | {"digest": key, "gathered": count})
    connection.execute(outbox.insert(), rows)


def _letter(settings: Settings, to: str, subject: str, body: str, due: datetime) -> dict[str, object]:
    return {
        "recipient": to,
        "message_id": uuid4().hex,
        "subject": MAIL_SUBJECT(csd=settings.name, subject=subject),
        "body": body,
        "state": MailState.WAITING,
        "queued_at": due,
        "next_attempt_at": due,
    }


def queue_mail(
    connection: Connection, settings: Settings, to: Collection[str], subject: str, body: str, link: str | None = None
) -> None:
    now = datetime.now(UTC)
    connection.execute(outbox.insert(), [_letter(settings, one, subject, body, now) | {"link": link} for one in to])


def was_said(connection: Connection, key: str) -> bool:
    return connection.scalar(select(reminders.c.key).where(reminders.c.key == key)) is not None


def first_time(connection: Connection, key: str) -> bool:
    """True once for each key. Call it in the write that sends the reminder."""
    if was_said(connection, key):
        return False
    connection.execute(reminders.insert().values(key=key))
    return True
