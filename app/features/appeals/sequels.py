"""What became of an accepted appeal. It is derived from the ledger, and whoever was told otherwise is told again.

A removal can be withdrawn or re-included, and a corrected price corrected back. After a month's close, an accepted
change is a difference that waits, and is then booked or waived.
"""

from collections import defaultdict
from typing import NamedTuple
from weakref import WeakKeyDictionary

from sqlalchemy import Connection, func, or_, select

from app import phrases
from app.features.appeals import queries, telling, thread
from app.features.appeals.records import AppealRow
from app.features.appeals.selecting import some
from app.features.appeals.tables import appeal_penalties, appeals
from app.features.appeals.terms import AppealStatus, Sequel
from app.home import Act, Home
from app.ledger import data_version, differences
from app.ledger.closing import adjustments, late_revisions
from app.ledger.entries import BY_T2S
from app.ledger.tables import penalties
from app.phrases import queue as say
from app.rules import decidable
from app.rules.dealt_with import DealtWith
from app.rules.decidable import Charged
from app.storage.bulk import chunks
from app.storage.database import Database
from app.storage.scope import EVERYONE

a, i, p, late = appeals.c, appeal_penalties.c, penalties.c, late_revisions.c
_FOLLOWED: WeakKeyDictionary[Database, tuple[str, int | None]] = WeakKeyDictionary()


class _Turn(NamedTuple):
    appeal_id: int
    penalty_id: int
    reference: str
    sequel: Sequel


class _Case(NamedTuple):
    """A penalty of a closed month, as it would stand had the month stayed open."""

    status: str
    currency: str
    amount: int
    dealt_with: dict[str, DealtWith]  # by currency
    was_booked: bool  # rather than waived, the last time


def _cases(connection: Connection, penalty_ids: list[int]) -> dict[int, _Case]:
    found: dict[int, _Case] = {}
    for ids in chunks(penalty_ids):
        of_these = (EVERYONE.sees(), late.penalty_id.in_(ids))
        dealings = differences.dealings(connection, *of_these)
        dealt_with, was_booked = differences.by_case(dealings), {each.case_id: each.is_paid for each in dealings}
        states = select(late.penalty_id, late.case_id, late.status, late.currency, late.amount).where(*of_these)
        for number, case_id, status, currency, amount in connection.execute(states.order_by(late.id)):
            found[number] = _Case(status, currency, amount, dealt_with.get(case_id, {}), was_booked.get(case_id, False))
    return found


def _sequel(kind: str, status: str, now: Charged, appealed: Charged, case: _Case | None) -> Sequel:
    if case is None:
        return Sequel.IN_FORCE if decidable.is_met(kind, status, now, appealed) else Sequel.UNDONE
    if not decidable.is_met(kind, case.status, Charged(now.revision + 1, case.amount, case.currency), appealed):
        return Sequel.UNDONE
    if decidable.is_met(kind, status, now, appealed):  # before the close; the later difference is another matter
        return Sequel.IN_FORCE
    left = defaultdict(int, dict.fromkeys(case.dealt_with, 0))
    left[case.currency] += case.amount
    left[now.currency] -= now.amount
    if any(amount != case.dealt_with.get(currency, DealtWith()).part_of(amount) for currency, amount in left.items()):
        return Sequel.WAITS
    return Sequel.IN_FORCE if not case.dealt_with else Sequel.BOOKED if case.was_booked else Sequel.WAIVED


def _turns(connection: Connection) -> list[_Turn]:
    """The granted penalties whose appellants were last told something else. Another CSD answers for its own."""
    revised_late = p.id.in_(select(late.penalty_id).where(EVERYONE.sees()))
    query = (
        select(i.appeal_id, i.sequel, a.request, p.id, p.reference, p.status)
        .add_columns(p.revision, p.amount, p.currency, i.revision, i.amount, i.currency)
        .select_from(appeal_penalties.join(appeals).join(penalties))
        .where(EVERYONE.sees(), i.granted, p.link == "", p.side != BY_T2S)
        # One that has changed just once since its appeal has the change that was granted.
        .where(or_(i.sequel.is_not(None), p.revision != i.revision + 1, revised_late))
    )
    rows = connection.execute(query.order_by(i.appeal_id, p.id)).all()
    cases, turns = _cases(connection, sorted({row.id for row in rows})), []
    for appeal_id, told, kind, penalty_id, reference, status, *figures in rows:
        sequel = _sequel(kind, status, Charged(*figures[:3]), Charged(*figures[3:]), cases.get(penalty_id))
        if sequel != (told or Sequel.IN_FORCE):
            turns.append(_Turn(appeal_id, penalty_id, reference, sequel))
    return turns


def _status(appeal: AppealRow, items: list[telling.Parties]) -> str:
    if appeal.status in (AppealStatus.OPEN, AppealStatus.WAITING, AppealStatus.WITHDRAWN):
        return appeal.status
    sequels = [each.sequel for each in items if each.granted]
    standing = sum(each not in (Sequel.UNDONE, Sequel.WAIVED) for each in sequels)
    if standing:
        return AppealStatus.ACCEPTED if standing == len(items) else AppealStatus.PARTLY_ACCEPTED
    return AppealStatus.WAIVED if Sequel.WAIVED in sequels else AppealStatus.REVERSED


def follow(connection: Connection, act: Act) -> None:
    """Brings every appeal up to date with the ledger. It does nothing the second time."""
    by_appeal: dict[int, dict[Sequel, list[str]]] = defaultdict(lambda: defaultdict(list))
    for turn in _turns(connection):
        told = None if turn.sequel == Sequel.IN_FORCE else turn.sequel
        one = (EVERYONE.sees(), i.appeal_id == turn.appeal_id, i.penalty_id == turn.penalty_id)
        connection.execute(appeal_penalties.update().where(*one).values(sequel=told))
        by_appeal[turn.appeal_id][turn.sequel].append(turn.reference)
    if not by_appeal:
        return
    items = telling.parties(connection, list(by_appeal))
    for appeal in queries.find_appeals(connection, by_appeal):
        turns = by_appeal[appeal.id]
        text = phrases.joined([say.SEQUEL[sequel](references=some(each)) for sequel, each in turns.items()])
        subject = say.SEQUEL_NEWS[next(iter(turns))](appeal=appeal.id)
        thread.follow_up(connection, act, appeal, _status(appeal, items[appeal.id]), text, subject)


def catch_up(home: Home) -> None:
    """For what commands and loads changed. An approval follows at once."""
    with home.db.read() as connection:
        version = data_version.current(connection), connection.scalar(select(func.max(adjustments.c.id)))
        is_behind = _FOLLOWED.get(home.db) != version and bool(_turns(connection))
    if is_behind:
        with home.db.write() as connection:
            follow(connection, home.act("portal"))
    _FOLLOWED[home.db] = version
