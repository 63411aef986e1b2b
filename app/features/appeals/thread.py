"""What happens to an appeal between its lodging and its end: messages, questions, answers, withdrawal."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from app import phrases
from app.errors import Refusal
from app.features.appeals import attachments, queries, telling
from app.features.appeals.attachments import Attachment
from app.features.appeals.records import AppealRow
from app.features.appeals.tables import appeal_events, appeal_penalties, appeals
from app.features.appeals.telling import Parties, Step
from app.features.appeals.terms import STATUSES, UNDECIDED, AppealStatus, EventKind, Sequel
from app.home import Act
from app.language import tr
from app.phrases import appeals as say
from app.phrases import queue as of_queue
from app.site.accounts import audit
from app.site.accounts.roles import Permission
from app.site.accounts.users import user_by_email
from app.site.approvals.lapsing import lapse
from app.storage.bulk import chunks
from app.storage.scope import EVERYONE, Scope

MOST_EVENTS = 500
a, i = appeals.c, appeal_penalties.c


def undecided(connection: Connection, scope: Scope, appeal_id: int) -> AppealRow:
    """Read inside the write, so that of two people deciding at once the second is refused."""
    appeal = queries.find_appeal(connection, scope, appeal_id)
    if appeal is None:
        raise Refusal(tr("There is no appeal {appeal}.", appeal=appeal_id))
    if appeal.status not in UNDECIDED:
        raise Refusal(
            tr("Appeal {appeal} has already ended: {status:lower}.", appeal=appeal_id, status=STATUSES[appeal.status])
        )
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


def _set(connection: Connection, appeal_ids: Collection[int], **values: object) -> None:
    for some in chunks(appeal_ids):
        connection.execute(appeals.update().where(EVERYONE.sees(), a.id.in_(some)).values(values))


def take_steps(
    connection: Connection,
    act: Act,
    steps: Sequence[Step],
    items: dict[int, list[Parties]] | None = None,
    *,
    counterparties: bool = False,
) -> None:
    """Puts each on its timeline and tells its appellant; with `counterparties`, those get the same subject."""
    items = items or telling.parties(connection, [step.appeal.id for step in steps])
    telling.record(connection, act, (step[:3] for step in steps), internal=False)
    telling.tell_appellants(connection, act, steps, items)
    if counterparties:
        subjects = [(step.appeal, step.subject) for step in steps]
        telling.tell_counterparties(connection, act, subjects, of_queue.MANY_DISPUTE_UPDATES, items)


def _lapse_proposals(connection: Connection, act: Act, appeal_ids: Collection[int]) -> None:
    numbers = {f"appeal:{each}": each for each in appeal_ids}
    lapse(connection, act, numbers, lambda gone: of_queue.APPEAL_ENDED(count=len(gone), appeals=numbers[gone[0]]))


def write(
    connection: Connection, act: Act, scope: Scope, appeal_id: int, text: str, files: Sequence[Attachment] = ()
) -> None:
    """A message from either end. The appellant's hands a waiting appeal back to the CSD."""
    appeal = undecided(connection, scope, appeal_id)
    if not (text or files):
        raise Refusal(tr("Write a message, or attach a file."))
    length = select(func.count()).where(EVERYONE.sees(), appeal_events.c.appeal_id == appeal_id)
    if connection.execute(length.where(appeal_events.c.audience != "")).scalar_one() >= MOST_EVENTS:
        raise Refusal(tr("An appeal holds at most {most} messages.", most=MOST_EVENTS))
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
        _set(connection, [appeal_id], status=AppealStatus.OPEN)
        telling.tell_staff(connection, act, appeal_id, say.REPLIED(appeal=appeal_id), of_queue.MANY_REPLIES)
    else:
        step = Step(appeal, EventKind.MESSAGE, text, say.CSD_WROTE(appeal=appeal_id), of_queue.MANY_UPDATES)
        telling.tell_appellants(connection, act, [step], telling.parties(connection, [appeal_id]))


def note(connection: Connection, act: Act, appeal: AppealRow, text: str) -> None:
    """For the CSD alone, also after the appeal has ended."""
    if not text:
        raise Refusal("Write the note.")
    telling.record(connection, act, [(appeal, EventKind.NOTE, text)], internal=True)


def ask_all(connection: Connection, act: Act, found: Sequence[AppealRow], text: str) -> None:
    if not text:
        raise Refusal("Say what more you need.")
    _set(connection, [each.id for each in found], status=AppealStatus.WAITING)
    steps = [Step(each, EventKind.WAITING, text, say.CSD_ASKS(appeal=each.id), of_queue.MANY_ASKS) for each in found]
    take_steps(connection, act, steps)


def assign_all(connection: Connection, act: Act, found: Sequence[AppealRow], email: str | None) -> None:
    assignee = user_by_email(connection, email) if email else None
    if email and not (assignee and assignee.can(Permission.OPERATE)):
        raise Refusal(f"{email} is not a staff user.")
    _set(connection, [each.id for each in found], assignee=assignee and assignee.email)
    text = say.ASSIGNED(user=email) if email else say.UNASSIGNED()
    telling.record(connection, act, [(each, EventKind.ASSIGNED, text) for each in found], internal=True)


def reject_all(connection: Connection, act: Act, found: Sequence[AppealRow], reason: str) -> None:
    if not reason:
        raise Refusal("Give the reason for the rejection.")
    conclude_all(connection, act, [Ending(each, (), reason) for each in found])


def ask(connection: Connection, act: Act, appeal_id: int, text: str) -> None:
    ask_all(connection, act, [undecided(connection, EVERYONE, appeal_id)], text)


def assign(connection: Connection, act: Act, appeal_id: int, email: str | None) -> None:
    assign_all(connection, act, [undecided(connection, EVERYONE, appeal_id)], email)


def reject(connection: Connection, act: Act, appeal_id: int, reason: str) -> None:
    reject_all(connection, act, [undecided(connection, EVERYONE, appeal_id)], reason)


class Ending(NamedTuple):
    appeal: AppealRow
    granted: Collection[int]  # the ids of the penalties for which it succeeds, besides those granted earlier
    text: str


def conclude(connection: Connection, act: Act, appeal: AppealRow, granted: Collection[int], text: str) -> None:
    conclude_all(connection, act, [Ending(appeal, granted, text)])


def _granted_earlier(items: Sequence[Parties]) -> set[int]:
    return {each.penalty_id for each in items if each.granted and each.sequel not in (Sequel.UNDONE, Sequel.WAIVED)}


def conclude_all(connection: Connection, act: Act, endings: Sequence[Ending]) -> None:
    """Ends appeals as the CSD's decision."""
    items = telling.parties(connection, [each.appeal.id for each in endings])
    by_status: dict[str, list[int]] = defaultdict(list)
    steps, change = [], appeal_penalties.update().where(EVERYONE.sees())
    for appeal, newly, text in endings:
        appeal_id = appeal.id
        granted = _granted_earlier(items[appeal_id]).union(newly)
        accepted = AppealStatus.ACCEPTED if len(granted) == len(items[appeal_id]) else AppealStatus.PARTLY_ACCEPTED
        status = accepted if granted else AppealStatus.REJECTED
        if status == AppealStatus.PARTLY_ACCEPTED:
            connection.execute(change.where(i.appeal_id == appeal_id).values(granted=i.penalty_id.in_(granted)))
        by_status[status].append(appeal_id)
        steps.append(Step(appeal, status, text, say.ENDED[status](appeal=appeal_id), of_queue.MANY_ENDED[status]))
    for ended_as, ids in by_status.items():
        _set(connection, ids, status=ended_as, ended_at=act.at)
        for some in chunks(ids) if ended_as != AppealStatus.PARTLY_ACCEPTED else ():
            connection.execute(change.where(i.appeal_id.in_(some)).values(granted=ended_as == AppealStatus.ACCEPTED))
    take_steps(connection, act, steps, items)
    decided = [(each.appeal, say.DECIDED(appeal=each.appeal.id)) for each in endings]
    telling.tell_counterparties(connection, act, decided, of_queue.MANY_DISPUTE_UPDATES, items)
    _lapse_proposals(connection, act, list(items))


def grant_some(connection: Connection, act: Act, appeal: AppealRow, penalty_ids: Collection[int], text: str) -> bool:
    """Grants these penalties, and leaves the appeal open for the rest. True if none is left, so that it has ended."""
    items = telling.parties(connection, [appeal.id])[appeal.id]
    new = set(penalty_ids) - _granted_earlier(items)
    if len(new | _granted_earlier(items)) == len(items):
        conclude(connection, act, appeal, new, text)
        return True
    if new:
        these = appeal_penalties.update().where(i.appeal_id == appeal.id, i.penalty_id.in_(new))
        connection.execute(these.values(granted=True, sequel=None))
        found = queries.items_of(connection, EVERYONE, [appeal.id])
        references = phrases.first_few([each.reference for each in found if each.penalty_id in new])
        words = phrases.joined([of_queue.GRANTED_SOME(references=references), text])
        subject = of_queue.PARTLY_GRANTED(appeal=appeal.id)
        step = Step(appeal, EventKind.UPDATED, words, subject, of_queue.MANY_UPDATES)
        take_steps(connection, act, [step], counterparties=True)
    return False


def follow_up(connection: Connection, act: Act, appeal: AppealRow, status: str, text: str, subject: str) -> None:
    """Says what became of an accepted change, which may give the appeal another status."""
    _set(connection, [appeal.id], status=status)
    kind = EventKind.UPDATED if status == appeal.status else status
    take_steps(connection, act, [Step(appeal, kind, text, subject, of_queue.MANY_UPDATES)], counterparties=True)


def hold_open(connection: Connection, act: Act, appeal: AppealRow, kind: EventKind, subject: str, text: str) -> None:
    """For an appeal that was passed on: it is open, even if it had ended, until the other party answers."""
    connection.execute(appeal_penalties.update().where(i.appeal_id == appeal.id).values(granted=None, sequel=None))
    _set(connection, [appeal.id], status=AppealStatus.OPEN, ended_at=None)
    step = Step(appeal, kind, text, subject, of_queue.MANY_UPDATES)
    take_steps(connection, act, [step], counterparties=bool(appeal.ended_at))


def withdraw(connection: Connection, act: Act, scope: Scope, appeal_id: int) -> None:
    appeal = undecided(connection, scope, appeal_id)
    _set(connection, [appeal_id], status=AppealStatus.WITHDRAWN, ended_at=act.at)
    add_event(connection, act, appeal_id, EventKind.WITHDRAWN, appeal.appellant, appeal.appellant, "")
    subjects, items = [(appeal, say.WITHDRAWN(appeal=appeal_id))], telling.parties(connection, [appeal_id])
    telling.tell_counterparties(connection, act, subjects, of_queue.MANY_DISPUTE_UPDATES, items)
    _lapse_proposals(connection, act, [appeal_id])


def answer(connection: Connection, act: Act, scope: Scope, appeal_id: int, agrees: bool, text: str) -> None:
    """The counterparty's answer to a re-allocation, for all its penalties in the appeal. Only staff read the text."""
    asked = queries.disputes(connection, scope, i.appeal_id == appeal_id, *queries.awaiting_consent())
    if not asked:
        raise Refusal(tr("This appeal does not await your answer."))
    if not (agrees or text):
        raise Refusal(tr("Say why you object."))
    consent = EventKind.AGREED if agrees else EventKind.OBJECTED
    own = (queries.against(scope), i.appeal_id == appeal_id, i.penalty_id.in_([row.penalty_id for row in asked]))
    connection.execute(appeal_penalties.update().where(*own).values(consent=consent))
    for bic in sorted({row.counterparty for row in asked}):
        add_event(connection, act, appeal_id, consent, bic, "", text)
    telling.tell_staff(connection, act, appeal_id, say.ANSWERED[consent](appeal=appeal_id), of_queue.MANY_REPLIES)
