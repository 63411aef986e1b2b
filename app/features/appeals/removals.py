"""The penalties that the CSD removed, for its supervisor (KDPW IX.2)."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from heapq import merge
from itertools import groupby
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, or_, select

from app.formats.writers.table import Cell, Export
from app.ledger import differences, rulings, run
from app.ledger.closing import ADJUSTMENT, adjustments, late_revisions
from app.ledger.entries import BY_T2S, Identity, decode_workings
from app.ledger.reference.queries import load_calendar
from app.ledger.tables import changes, decisions, penalties, revisions
from app.rules.calendar import Calendar
from app.rules.codes import REMOVAL_REASONS, REPORTED_REMOVAL_REASONS
from app.rules.decisions import REMOVED_DAY
from app.rules.enums import PenaltyStatus, PenaltyType
from app.rules.money import major
from app.rules.penalty import Blame
from app.storage.records import Query
from app.storage.scope import EVERYONE

COLUMNS = (
    "reference", "business_day", "type", "payer", "payee", "match_id", "isin", "currency",
    "amount_removed", "days_removed", "amount_left", "reason", "reason_text", "note", "revised_at", "revised_by",
    "after_close", "refund_reference", "refunded_on",
)  # fmt: skip
p, r, late = penalties.c, revisions.c, late_revisions.c
# A switch ends a penalty too, but charges the other party instead.
_REASONS = {code: words for code, words in REPORTED_REMOVAL_REASONS.items() if code != "SWIC"}


class _Version(NamedTuple):
    """A penalty at the revision that the supervisor is told of."""

    business_day: date
    penalty_id: int | None  # none for one that arose only after its month's close
    reference: str | None
    sss: str
    match_id: str
    type: str
    side: str
    payer: str
    payee: str
    status: str
    isin: str | None
    currency: str
    amount: int
    reason: str
    note: str
    workings: str
    at: datetime
    actor: str
    after_close: str | None = None  # WAITING, REFUNDED or NOTHING_DUE
    refund_reference: str | None = None
    refunded_on: date | None = None
    despite_closure: bool = False  # its workings are those that it would have without the closures

    @property
    def identity(self) -> Identity:
        return Identity(self.sss, self.match_id, self.type, self.side, self.payer, self.payee)

    @property
    def order(self) -> tuple[date, int]:
        return self.business_day, self.penalty_id or 0


_FACTS = _Version._fields[3:13]


def _in_ledger(*conditions: ColumnElement[bool]) -> Query:
    query = select(
        p.business_day, p.id, p.reference, *p[_FACTS], p.reason, r.note, r.workings, *changes.c["at", "actor"]
    )
    query = query.join(revisions, r.id == p.revision_id).join(changes, changes.c.id == r.change_id)
    return query.where(EVERYONE.sees(), *conditions).order_by(p.business_day, p.id)


def _after_close(connection: Connection) -> list[_Version]:
    """Closed months' penalties as staff's bookings leave them, or as a removal that still waits would."""
    a = adjustments.c
    is_removal = select(late.case_id).outerjoin(penalties, p.id == late.penalty_id)
    is_removal = is_removal.where(
        EVERYONE.sees(), or_(*(each.in_(REMOVAL_REASONS) for each in (late.reason, p.reason)))
    )
    history = (
        select(late.case_id, late.change_id, late.business_day, late.penalty_id, p.reference, *late[_FACTS])
        .add_columns(late.reason, late.note, late.workings, changes.c.at, changes.c.actor)
        .join(changes, changes.c.id == late.change_id)
        .outerjoin(penalties, p.id == late.penalty_id)
        .where(EVERYONE.sees(), late.case_id.in_(is_removal.correlate(None)))
    )
    cases: dict[int, list[tuple[int, _Version]]] = defaultdict(list)
    for case_id, change_id, *version in connection.execute(history.order_by(late.id)):
        cases[case_id].append((change_id, _Version(*version)))
    if not cases:
        return []
    bookings = select(a.case_id, r.change_id, p.reference, p.business_day).join(penalties, p.id == a.penalty_id)
    bookings = bookings.join(revisions, r.penalty_id == p.id).where(EVERYONE.sees(), r.number == 1).order_by(a.id)
    bookings = bookings.where(p.status == PenaltyStatus.ACTIVE)  # a refund that was removed is none
    booked = {row.case_id: row for row in connection.execute(bookings)}
    dealt_with = set(connection.scalars(select(a.case_id).where(EVERYONE.sees())))
    waiting = {each.row.case_id for each in differences.open_differences(connection)}
    found = []
    for case_id, versions in cases.items():
        latest = versions[-1][1]
        if case_id in waiting and latest.reason in REMOVAL_REASONS:
            found.append(latest._replace(after_close="WAITING"))
        elif booking := booked.get(case_id):
            paid = [version for change_id, version in versions if change_id < booking.change_id][-1]
            refund = {"refund_reference": booking.reference, "refunded_on": booking.business_day}
            found.append(paid._replace(after_close="REFUNDED", **refund))
        elif case_id not in waiting and case_id not in dealt_with and latest.reason in REMOVAL_REASONS:
            found.append(latest._replace(after_close="NOTHING_DUE"))
    return found


def _despite_closures(
    connection: Connection, calendar: Calendar, closed: set[date], first: date, last: date
) -> Iterator[_Version]:
    """What standing removals cover on days that a closure also spares. `calendar` lacks those closures."""
    reached = or_(p.business_day.in_(closed), (p.type == PenaltyType.LMFP) & (p.business_day > min(closed)))
    rows = connection.execute(_in_ledger(p.business_day.between(first, last), r.workings != "", reached)).all()
    for day, some in groupby((_Version(*row) for row in rows), lambda each: each.business_day):
        versions = {each.identity: each for each in some}
        pairs = run.stored_pairs(connection, day, {each.match_id for each in versions})
        for draft in run.drafts_for(connection, run.assessor_for(connection, calendar, day, pairs), day, pairs, set()):
            if draft.reason and (version := versions.get(draft.identity)):
                if version.reason not in REMOVAL_REASONS:
                    version = _as_decided(connection, version, draft.reason, draft.note)
                yield version._replace(status=draft.state.status, workings=draft.workings, despite_closure=True)


def _as_decided(connection: Connection, version: _Version, reason: str, note: str) -> _Version:
    """No revision records this removal, so its time and author are those of the decision."""
    d = decisions.c
    same = (d.reason == reason, d.note == note, d.first_day <= version.business_day, rulings.stands(d.id))
    query = select(d.decided_at, d.decided_by).where(EVERYONE.sees(), *same).order_by(d.id.desc())
    at, actor = connection.execute(query.limit(1)).one()
    return version._replace(reason=reason, note=note, at=at, actor=actor)


def _removed(connection: Connection, calendar: Calendar, version: _Version) -> tuple[int, int]:
    """The amount and the days. Without workings, they are those last charged, if any were."""
    if not version.workings:
        charged = select(r.amount, r.days).where(
            EVERYONE.sees(), r.penalty_id == version.penalty_id, r.status == PenaltyStatus.ACTIVE
        )
        amount, days = connection.execute(charged.order_by(r.number.desc()).limit(1)).first() or (0, 0)
        return amount, days
    whole = kept = decode_workings(version.workings)
    amount, days = whole.amount, len(whole.charges)
    if version.status == PenaltyStatus.ACTIVE:
        assessor = run.assessor_for(connection, calendar, version.business_day, [kept.pair])
        others = {day: why for day, why in kept.spared if not why.startswith(REMOVED_DAY)}
        whole = assessor.work_out(kept.pair, Blame(kept.type, kept.side, kept.rule), others) or kept
        amount, days = whole.amount - kept.amount, len(whole.charges) - len(kept.charges)
    return amount, days


def _cells(connection: Connection, calendar: Calendar, version: _Version) -> list[Cell]:
    amount, days = _removed(connection, calendar, version)
    return [
        *(getattr(version, name) for name in COLUMNS[:8]),
        *(major(amount, version.currency), days, major(version.amount, version.currency)),
        *(version.reason, _REASONS[version.reason], version.note, version.at, version.actor),
        *(version.after_close, version.refund_reference, version.refunded_on),
    ]


def removals_export(connection: Connection, first: date, last: date, participant: str | None = None) -> Export:
    """By the business day on which they arose, and also by that of a refund after the close.

    A late match with only some days removed has an amount left.
    """
    calendar, rules = load_calendar(connection), rulings.standing_removals(connection, last)
    hiding = {each for each in calendar.closures if any(rule.first <= each[0] <= rule.last for rule in rules)}
    unclosed = Calendar(calendar.settings, calendar.closures - hiding)

    def rows() -> Iterator[list[Cell]]:
        hidden = _despite_closures(connection, unclosed, {day for day, _ in hiding}, first, last) if hiding else ()
        special = {(each.business_day, each.identity): each for each in (*hidden, *_after_close(connection))}
        # A linked CSD answers to its own supervisor for what it removes.
        own = or_(r.workings != "", p.side.in_((BY_T2S, ADJUSTMENT)))
        query = _in_ledger(p.business_day.between(first, last), p.reason.in_(_REASONS), own)
        stored = (_Version(*row) for row in connection.execute(query.execution_options(yield_per=2000)))
        for each in merge(
            (each for each in stored if (each.business_day, each.identity) not in special),
            sorted(special.values(), key=lambda each: each.order),
            key=lambda each: each.order,
        ):
            if (
                each.reason in _REASONS
                and participant in (None, each.payer, each.payee)
                and any(day and first <= day <= last for day in (each.business_day, each.refunded_on))
            ):
                yield _cells(connection, unclosed if each.despite_closure else calendar, each)

    return Export("removals", COLUMNS, rows())
