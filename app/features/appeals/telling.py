"""Records what happened to appeals, and tells those whom it concerns. It takes many appeals as quickly as one."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from sqlalchemy import Connection, select

from app import phrases
from app.features.appeals.records import AppealRow
from app.features.appeals.tables import appeal_events, appeal_penalties
from app.home import Act
from app.phrases import Phrase
from app.phrases import appeals as say
from app.site.accounts import audit
from app.site.notifications.digests import Digest
from app.site.notifications.send import News, notify, notify_all
from app.storage.bulk import chunks, insert_rows
from app.storage.scope import EVERYONE

i = appeal_penalties.c
_AUDITED_AT_ONCE = 200


class Parties(NamedTuple):
    """Of one appealed penalty."""

    penalty_id: int
    account: str
    counterparty: str
    counterparty_account: str
    granted: bool | None
    sequel: str | None


class Step(NamedTuple):
    """Something that the CSD did."""

    appeal: AppealRow
    kind: str
    text: str
    subject: str  # for the appellant
    many: Phrase  # the subject of its digest


def parties(connection: Connection, appeal_ids: Collection[int]) -> dict[int, list[Parties]]:
    found: dict[int, list[Parties]] = defaultdict(list)
    for some in chunks(appeal_ids):
        query = select(i.appeal_id, *i[Parties._fields]).where(EVERYONE.sees(), i.appeal_id.in_(some))
        for appeal_id, *rest in connection.execute(query).all():
            found[appeal_id].append(Parties(*rest))
    return found


def record(connection: Connection, act: Act, events: Iterable[tuple[AppealRow, str, str]], *, internal: bool) -> None:
    """Adds the CSD's events, each a kind and a text, to timelines and to the audit log."""
    rows, alike = [], defaultdict(list)
    for appeal, kind, text in events:
        rows.append((appeal.id, kind, "", "" if internal else appeal.appellant, text, act.at, act.by))
        alike[kind, text].append(f"appeal {appeal.id}")
    insert_rows(connection, appeal_events, ("appeal_id", "kind", "party", "audience", "text", "at", "actor"), rows)
    for (kind, text), subjects in alike.items():
        for some in chunks(subjects, _AUDITED_AT_ONCE):
            audit.record(connection, act, f"appeal.{kind.lower()}", ", ".join(some), text)


def tell_appellants(connection: Connection, act: Act, steps: Sequence[Step], items: dict[int, list[Parties]]) -> None:
    news = (
        News(
            [appeal.appellant],
            subject,
            say.READ_MORE(subject=subject),
            f"/appeals/{appeal.id}",
            [each.account for each in items[appeal.id]],
            Digest(many, "/appeals"),
        )
        for appeal, _, _, subject, many in steps
    )
    notify_all(connection, act, "appeal", news)


def tell_counterparties(
    connection: Connection,
    act: Act,
    subjects: Iterable[tuple[AppealRow, str]],
    many: Phrase,
    items: dict[int, list[Parties]],
) -> None:
    def news() -> Iterator[News]:
        digest = Digest(many, "/disputes")
        for appeal, subject in subjects:
            accounts: dict[str, list[str]] = defaultdict(list)
            for each in items[appeal.id]:
                accounts[each.counterparty].append(each.counterparty_account)
            accounts.pop(appeal.appellant, None)
            for bic, own in accounts.items():
                yield News([bic], subject, phrases.sentence(subject), f"/disputes?appeal={appeal.id}", own, digest)

    notify_all(connection, act, "appeal", news())


def tell_staff(connection: Connection, act: Act, appeal_id: int, subject: str, many: Phrase) -> None:
    text, digest = phrases.sentence(subject), Digest(many, "/appeals")
    notify(connection, act, "queue", None, subject, text, f"/appeals/{appeal_id}", digest=digest)
