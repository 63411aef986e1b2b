"""The only code that writes penalties. It appends revisions, and keeps `penalties` and the totals in step."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import count
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, bindparam, func, select

from app.home import Act
from app.ledger import closing, totals
from app.ledger.entries import BY_T2S, Draft, Entry, Identity, State
from app.ledger.facts import Facts, facts_of
from app.ledger.tables import changes, penalties, revisions
from app.rules.enums import PenaltyStatus, RevisionReason
from app.rules.month import Month
from app.storage.bulk import chunks, insert_records, next_id

OWN_REFERENCE = re.compile(r"P[0-9]{13}")  # P, the business day as YYMMDD, and a serial number
_USABLE = re.compile(r"(?!P[0-9]{6})[A-Z0-9]{1,16}")  # of another CSD's references


class Step(NamedTuple):
    """One revision to make: a penalty as it is, if it exists, and as it should be."""

    before: Entry | None
    after: Draft


class _NewPenalty(NamedTuple):
    """A row of `penalties`."""

    id: int
    reference: str
    business_day: date
    month: str
    identity: Identity
    revision_id: int
    state: State
    reason: str
    facts: Facts
    revision: int = 1


class _Revision(NamedTuple):
    """A row of `revisions`."""

    id: int
    penalty_id: int
    number: int
    change_id: int
    state: State
    reason: str
    note: str
    workings: str
    details: str


@dataclass
class Effect:
    """What an action did to the ledger."""

    new: int = 0
    changed: int = 0
    removed: int = 0
    charged: Counter[str] = field(default_factory=Counter)  # by new penalties, per currency
    adjusted: Counter[str] = field(default_factory=Counter)  # net change of earlier ones
    days: set[date] = field(default_factory=set)
    frozen: "Effect | None" = None  # what it would have done to closed months

    def add(self, day: date, steps: Sequence[Step]) -> None:
        self.days.add(day)
        for before, after in steps:
            if before is None:
                self.new += 1
                self.charged[after.state.currency] += after.state.amount
                continue
            self.removed += after.state.status == PenaltyStatus.REMOVED
            self.changed += after.state.status != PenaltyStatus.REMOVED
            self.adjusted[before.state.currency] -= before.state.amount
            self.adjusted[after.state.currency] += after.state.amount


@dataclass
class Change:
    """One action's work on the ledger. Its row is written with its first revision."""

    act: Act
    cause: str
    load_id: int | None = None
    id: int | None = None
    effect: Effect = field(default_factory=Effect)


def entries(connection: Connection, *conditions: ColumnElement[bool]) -> list[Entry]:
    """Penalties at their latest revision."""
    p, r = penalties.c, revisions.c
    own = (p.id, p.reference, p.revision, p.reason, r.workings, r.details)
    query = select(*own, *p[Identity._fields], *p[State._fields]).join(revisions, r.id == p.revision_id)
    split = len(Identity._fields)
    return [
        Entry(number, reference, revision, reason, workings, Identity(*rest[:split]), State(*rest[split:]), details)
        for number, reference, revision, reason, workings, details, *rest in connection.execute(
            query.where(*conditions)
        )
    ]


def calculated(connection: Connection, day: date, match_ids: Collection[str] | None) -> list[Entry]:
    """The entries that calculating a whole day answers for, or calculating some of its domestic pairs.

    In a closed month they are as its late revisions leave them, and one that never entered the ledger has the id 0.
    """
    on_day = (penalties.c.business_day == day, penalties.c.side.not_in((closing.ADJUSTMENT, BY_T2S)))
    if match_ids is None:
        found = entries(connection, *on_day)
    else:
        found = [
            entry
            for some in chunks(match_ids)
            for entry in entries(connection, *on_day, penalties.c.link == "", penalties.c.match_id.in_(some))
        ]
    return closing.as_if_open(connection, day, match_ids, found)


def plan(existing: Iterable[Entry], drafts: Iterable[Draft]) -> list[Step]:
    """The revisions that turn the ledger's entries into these drafts. An entry with no draft is removed."""
    left = {entry.identity: entry for entry in existing}
    steps = []
    for draft in drafts:
        entry = left.pop(draft.identity, None)
        if entry is None or _differs(entry, draft):
            steps.append(Step(entry, draft))
    steps += [
        Step(entry, Draft(entry.identity, entry.state.removed(), entry.workings, details=entry.details))
        for entry in sorted(left.values())
        if entry.state.status == PenaltyStatus.ACTIVE
    ]
    return steps


def _differs(entry: Entry, draft: Draft) -> bool:
    if draft.details:
        return entry.state != draft.state or entry.details != draft.details
    if entry.state.status == draft.state.status == PenaltyStatus.REMOVED:
        return draft.reason is not None and draft.reason != entry.reason
    return entry.state != draft.state or entry.workings != draft.workings


def post(connection: Connection, change: Change, day: date, steps: Sequence[Step]) -> None:
    """Append one business day's revisions. In a closed month, this CSD's own are set aside instead."""
    if not steps:
        return
    if change.id is None:
        row = {"at": change.act.at, "actor": change.act.by, "cause": change.cause, "load_id": change.load_id}
        change.id = connection.execute(changes.insert().values(row).returning(changes.c.id)).scalar_one()
    if closing.is_closed(connection, Month.of(day)):
        if own := [step for step in steps if not step.after.identity.is_reported]:
            closing.set_aside(connection, change.id, day, own)
            change.effect.frozen = change.effect.frozen or Effect()
            change.effect.frozen.add(day, own)
        if not (steps := [step for step in steps if step.after.identity.is_reported]):
            return
        closing.note_imports(connection, Month.of(day), {step.after.identity.link for step in steps})
    _append(connection, change.id, day, steps)
    totals.move(connection, day, [before for before, _ in steps if before], [after for _, after in steps])
    change.effect.add(day, steps)


def _append(connection: Connection, change_id: int, day: date, steps: Sequence[Step]) -> None:
    references = iter(_new_references(connection, day, [after.identity for before, after in steps if before is None]))
    new_ids, first_revision = count(next_id(connection, penalties)), next_id(connection, revisions)
    month = str(Month.of(day))
    new: list[_NewPenalty] = []
    appended: list[_Revision] = []
    for revision_id, (before, after) in enumerate(steps, first_revision):
        reason = after.reason or (RevisionReason.UPDT if before else RevisionReason.NEWP)
        penalty_id = before.id if before else next(new_ids)
        if before is None:
            new.append(
                _NewPenalty(
                    id=penalty_id,
                    reference=next(references),
                    business_day=day,
                    month=month,
                    identity=after.identity,
                    revision_id=revision_id,
                    state=after.state,
                    reason=reason,
                    facts=_facts(after),
                )
            )
        appended.append(
            _Revision(
                id=revision_id,
                penalty_id=penalty_id,
                number=before.revision + 1 if before else 1,
                change_id=change_id,
                state=after.state,
                reason=reason,
                note=after.note,
                workings=after.workings,
                details=after.details,
            )
        )
    insert_records(connection, penalties, new)
    insert_records(connection, revisions, appended)
    if len(new) < len(steps):
        r = revisions.c
        latest = {name: r[name] for name in (*State._fields, "reason")} | {
            "revision": r.number,
            "revision_id": r.id,
        }
        connection.execute(
            penalties.update()
            .where(r.penalty_id == penalties.c.id, r.id >= first_revision, r.number > 1)
            .values(latest)
        )
        _update_facts(connection, steps)


def _facts(of: Draft | Entry) -> Facts:
    return facts_of(of.identity.type, of.workings, of.details)


def _update_facts(connection: Connection, steps: Sequence[Step]) -> None:
    """Most revisions change only a price or a status, and so none of these."""
    rows = [
        {"penalty": before.id} | facts._asdict()
        for before, after in steps
        if before
        and (before.workings, before.details) != (after.workings, after.details)
        and (facts := _facts(after)) != _facts(before)
    ]
    if rows:
        connection.execute(penalties.update().where(penalties.c.id == bindparam("penalty")), rows)


def _new_references(connection: Connection, day: date, identities: Sequence[Identity]) -> list[str]:
    """A reported penalty keeps its reference, unless that has another form, is taken, or could be one day."""
    if not identities:
        return []
    reference, prefix = penalties.c.reference, f"P{day:%y%m%d}"
    last = connection.scalar(select(func.max(reference)).where(reference.between(prefix + "0" * 7, prefix + "9" * 7)))
    serial = int(last[len(prefix) :]) if last else 0
    free = {each.origin for each in identities if each.is_reported and _USABLE.fullmatch(each.origin)}
    for some in chunks(list(free)):
        free -= set(connection.scalars(select(reference).where(reference.in_(some))))
    references = []
    for identity in identities:
        if identity.is_reported and identity.origin in free:
            free.remove(identity.origin)
            references.append(identity.origin)
        else:
            serial += 1
            references.append(f"{prefix}{serial:07d}")
    return references
