"""Sets the status, the owner and the note of penalties and instructions."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, tuple_

from app.errors import Refusal
from app.features.review import queries, totals
from app.features.review.queries import Instruction, Reviewed, firms_only, instruction_of, n, v
from app.features.review.tables import instruction_reviews, penalty_reviews
from app.features.review.terms import LONGEST_NOTE, ReviewStatus
from app.home import Act
from app.language import tr
from app.rules.enums import DebitCredit
from app.site.accounts.users import User
from app.storage.bulk import chunks, insert_records, insert_rows
from app.storage.scope import Scope

NOBODY = 0  # as an owner


class Marks(NamedTuple):
    """None leaves a value as it is."""

    status: str | None = None
    owner_id: int | None = None
    note: str | None = None
    added_note: str = ""  # goes below the note that is there
    on_instructions: bool = False  # the owner and the note are the instruction's, and so hold for its later days too

    def note_after(self, note: str) -> str:
        note = note if self.note is None else self.note
        return note if f"\n{self.added_note}\n" in f"\n{note}\n" else f"{note}\n{self.added_note}".strip()

    def owner_after(self, owner_id: int | None) -> int | None:
        return owner_id if self.owner_id is None else self.owner_id or None


class _Review(NamedTuple):
    """A row of `penalty_reviews`."""

    penalty_id: int
    side: str
    participant: str
    status: str
    revision_id: int
    owner_id: int | None
    note: str
    changed_at: datetime
    changed_by: str


def why_not(row: Reviewed, marks: Marks, colleagues: Mapping[int, User]) -> str | None:
    """A reason for a batch."""
    if marks.on_instructions and not row.instruction_id:
        return tr("names no instruction of yours")
    owner = colleagues.get(marks.owner_id or NOBODY)
    is_kept = marks.owner_id == (row.instruction_owner_id if marks.on_instructions else row.own_owner_id)
    if marks.owner_id and not is_kept and not (owner and queries.may_own(owner, row)):
        return tr("is on an account that the chosen owner cannot see")
    if len(marks.note_after(row.instruction_note if marks.on_instructions else row.note)) > LONGEST_NOTE:
        return tr("would have a note of more than {most:,} characters", most=LONGEST_NOTE)
    return None


def mark(connection: Connection, act: Act, scope: Scope, seen: Sequence[Reviewed], marks: Marks) -> None:
    """A status is for the revision in `seen`, so a penalty that has changed in the meantime stays new."""
    revision_seen = {(row.id, row.side): row.revision_id for row in seen}
    rows = queries.by_id(connection, scope, [row.id for row in seen])
    rows = [row for row in rows if (row.id, row.side) in revision_seen]
    colleagues = queries.colleagues(connection, scope)
    if len(rows) < len(revision_seen) or any(why_not(row, marks, colleagues) for row in rows):
        raise Refusal(tr("These penalties changed just now, so nothing is saved. Send the form again."))
    own = marks
    if marks.on_instructions:
        _store_instructions(connection, scope, rows, marks)
        own = Marks(marks.status, None if marks.owner_id is None else NOBODY)
    reviews = [
        _Review(
            row.id,
            row.side,
            row.participant,
            str(own.status or row.marked or ReviewStatus.NEW),
            revision_seen[row.id, row.side] if own.status else row.marked_revision_id or row.revision_id,
            own.owner_after(row.own_owner_id),
            own.note_after(row.note),
            act.at,
            act.by,
        )
        for row in rows
    ]
    for side in DebitCredit:
        of_side = (Scope(firms_only(scope).bics).sees((v.participant, None)), v.side == side)
        for some in chunks(row.id for row in rows if row.side == side and row.marked):
            connection.execute(penalty_reviews.delete().where(*of_side, v.penalty_id.in_(some)))
    insert_records(connection, penalty_reviews, reviews)
    if marks.status:
        totals.rebuild(connection, {(row.participant, row.business_day) for row in rows})


def _store_instructions(connection: Connection, scope: Scope, rows: Sequence[Reviewed], marks: Marks) -> None:
    after = {
        instruction_of(row): (marks.owner_after(row.instruction_owner_id), marks.note_after(row.instruction_note))
        for row in rows
    }
    own = firms_only(scope).sees((n.participant, n.account))
    for some in chunks({instruction_of(row) for row in rows if row.instruction_owner_id or row.instruction_note}, 500):
        connection.execute(instruction_reviews.delete().where(own, tuple_(*n[Instruction._fields]).in_(some)))
    kept = [(*key, *values) for key, values in after.items() if any(values)]
    insert_rows(connection, instruction_reviews, (*Instruction._fields, "owner_id", "note"), kept)
