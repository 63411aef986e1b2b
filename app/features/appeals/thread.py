"""What happens to an appeal between its lodging and its end: messages, questions, answers, withdrawal."""

from collections.abc import Collection, Sequence

from sqlalchemy import Connection, func, select

from app import phrases
from app.errors import Refusal
from app.features.appeals import attachments, queries
from app.features.appeals.attachments import Attachment
from app.features.appeals.records import AppealRow
from app.features.appeals.tables import appeal_events, appeal_penalties, appeals
from app.features.appeals.terms import STATUSES, UNDECIDED, AppealStatus, EventKind
from app.home import Act
from app.phrases import appeals as say
from app.site.accounts import audit
from app.site.accounts.roles import Permission
from app.site.accounts.users import user_by_email
from app.site.notifications.send import notify
from app.storage.scope import EVERYONE, Scope

MOST_EVENTS = 500
a, i = appeals.c, appeal_penalties.c


def undecided(connection: Connection, scope: Scope, appeal_id: int) -> AppealRow:
    """Read inside the write, so that of two people deciding at once the second is refused."""
    appeal = queries.find_appeal(connection, scope, appeal_id)
    if appeal is None:
        raise Refusal(f"There is no appeal {appeal_id}.")
    if appeal.status not in UNDECIDED:
        raise Refusal(f"Appeal {appeal_id} has already ended: {STATUSES[appeal.status].lower()}.")
    return appeal


def add_event(
    connection: Connection,
    act: Act,
    appeal_id: int,
    kind: str,
    party: str,
    audience: str,
    text: str,
    files: Sequence[Attachment] = (),
) -> None:
    row = {"appeal_id": appeal_id, "kind": kind, "party": party, "audience": audience, "text": text}
    new = appeal_events.insert().values(**row, at=act.at, actor=act.by).returning(appeal_events.c.id)
    attachments.store(connection, appeal_id, connection.execute(new).scalar_one(), files)
    audit.record(connection, act, f"appeal.{kind.lower()}", f"appeal {appeal_id}", text)


def _set(connection: Connection, appeal_id: int, **values: object) -> None:
    connection.execute(appeals.update().where(EVERYONE.sees(), a.id == appeal_id).values(values))


def _tell_appellant(connection: Connection, act: Act, appeal: AppealRow, subject: str) -> None:
    accounts = set(connection.scalars(select(i.account).where(EVERYONE.sees(), i.appeal_id == appeal.id)))
    text = say.READ_MORE(subject=subject)
    notify(connection, act, "appeal", [appeal.appellant], subject, text, f"/appeals/{appeal.id}", accounts=accounts)


def tell_counterparties(connection: Connection, act: Act, appeal_id: int, appellant: str, subject: str) -> None:
    query = select(i.counterparty, i.counterparty_account).where(EVERYONE.sees(), i.appeal_id == appeal_id)
    affected = connection.execute(query.where(i.counterparty != appellant).distinct()).all()
    for bic in sorted({bic for bic, _ in affected}):
        accounts = {account for owner, account in affected if owner == bic}
        notify(
            connection,
            act,
            "appeal",
            [bic],
            subject,
            phrases.sentence(subject),
            f"/disputes?appeal={appeal_id}",
            accounts=accounts,
        )


def tell_staff(connection: Connection, act: Act, appeal_id: int, subject: str) -> None:
    notify(connection, act, "queue", None, subject, phrases.sentence(subject), f"/appeals/{appeal_id}")


def write(
    connection: Connection, act: Act, scope: Scope, appeal_id: int, text: str, files: Sequence[Attachment] = ()
) -> None:
    """A message from either end. The appellant's hands a waiting appeal back to the CSD."""
    appeal = undecided(connection, scope, appeal_id)
    if not (text or files):
        raise Refusal("Write a message, or attach a file.")
    length = select(func.count()).where(EVERYONE.sees(), appeal_events.c.appeal_id == appeal_id)
    if connection.execute(length).scalar_one() >= MOST_EVENTS:
        raise Refusal(f"An appeal holds at most {MOST_EVENTS} messages.")
    add_event(
        connection,
        act,
        appeal_id,
        EventKind.MESSAGE,
        appeal.appellant if scope.is_firm else "",
        appeal.appellant,
        text,
        files,
    )
    if scope.is_firm:
        _set(connection, appeal_id, status=AppealStatus.OPEN)
        tell_staff(connection, act, appeal_id, say.REPLIED(appeal=appeal_id))
    else:
        _tell_appellant(connection, act, appeal, say.CSD_WROTE(appeal=appeal_id))


def ask(connection: Connection, act: Act, appeal_id: int, text: str) -> None:
    appeal = undecided(connection, EVERYONE, appeal_id)
    if not text:
        raise Refusal("Say what more you need.")
    add_event(connection, act, appeal_id, EventKind.WAITING, "", appeal.appellant, text)
    _set(connection, appeal_id, status=AppealStatus.WAITING)
    _tell_appellant(connection, act, appeal, say.CSD_ASKS(appeal=appeal_id))


def assign(connection: Connection, act: Act, appeal_id: int, email: str | None) -> None:
    undecided(connection, EVERYONE, appeal_id)
    assignee = user_by_email(connection, email) if email else None
    if email and not (assignee and assignee.can(Permission.OPERATE)):
        raise Refusal(f"{email} is not a staff user.")
    _set(connection, appeal_id, assignee=assignee and assignee.email)
    add_event(
        connection, act, appeal_id, EventKind.ASSIGNED, "", "", say.ASSIGNED(user=email) if email else say.UNASSIGNED()
    )


def reject(connection: Connection, act: Act, appeal_id: int, reason: str) -> None:
    appeal = undecided(connection, EVERYONE, appeal_id)
    if not reason:
        raise Refusal("Give the reason for the rejection.")
    conclude(connection, act, appeal, (), reason)


def conclude(connection: Connection, act: Act, appeal: AppealRow, granted: Collection[int], text: str) -> None:
    """Ends an appeal as the CSD's decision. `granted` has the ids of the penalties for which it succeeds."""
    items = appeal_penalties.update().where(i.appeal_id == appeal.id)
    total = connection.execute(items.values(granted=i.penalty_id.in_(granted))).rowcount
    accepted = AppealStatus.ACCEPTED if len(granted) == total else AppealStatus.PARTLY_ACCEPTED
    status = accepted if granted else AppealStatus.REJECTED
    _set(connection, appeal.id, status=status, ended_at=act.at)
    add_event(connection, act, appeal.id, status, "", appeal.appellant, text)
    _tell_appellant(connection, act, appeal, say.ENDED[status](appeal=appeal.id))
    tell_counterparties(connection, act, appeal.id, appeal.appellant, say.DECIDED(appeal=appeal.id))


def hold_open(connection: Connection, act: Act, appeal: AppealRow, kind: EventKind, subject: str, text: str) -> None:
    """For an appeal that was passed on: it is open, even if it had ended, until the other party answers."""
    connection.execute(appeal_penalties.update().where(i.appeal_id == appeal.id).values(granted=None))
    _set(connection, appeal.id, status=AppealStatus.OPEN, ended_at=None)
    add_event(connection, act, appeal.id, kind, "", appeal.appellant, text)
    _tell_appellant(connection, act, appeal, subject)
    if appeal.ended_at:
        tell_counterparties(connection, act, appeal.id, appeal.appellant, subject)


def withdraw(connection: Connection, act: Act, scope: Scope, appeal_id: int) -> None:
    appeal = undecided(connection, scope, appeal_id)
    _set(connection, appeal_id, status=AppealStatus.WITHDRAWN, ended_at=act.at)
    add_event(connection, act, appeal_id, EventKind.WITHDRAWN, appeal.appellant, appeal.appellant, "")
    tell_counterparties(connection, act, appeal_id, appeal.appellant, say.WITHDRAWN(appeal=appeal_id))


def answer(connection: Connection, act: Act, scope: Scope, appeal_id: int, agrees: bool, text: str) -> None:
    """The counterparty's answer to a re-allocation, for all its penalties in the appeal. Only staff read the text."""
    asked = queries.disputes(connection, scope, i.appeal_id == appeal_id, *queries.awaiting_consent())
    if not asked:
        raise Refusal("This appeal does not await your answer.")
    if not (agrees or text):
        raise Refusal("Say why you object.")
    consent = EventKind.AGREED if agrees else EventKind.OBJECTED
    own = (queries.against(scope), i.appeal_id == appeal_id, i.penalty_id.in_([row.penalty_id for row in asked]))
    connection.execute(appeal_penalties.update().where(*own).values(consent=consent))
    for bic in sorted({row.counterparty for row in asked}):
        add_event(connection, act, appeal_id, consent, bic, "", text)
    tell_staff(connection, act, appeal_id, say.ANSWERED[consent](appeal=appeal_id))
