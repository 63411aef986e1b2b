"""The review of one penalty or one instruction: its panel, and its form."""

from collections.abc import Sequence
from typing import NamedTuple

from flask import Blueprint, abort, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy import Connection

from app.errors import Refusal
from app.features.review import marking, queries
from app.features.review.forms import ReviewForm, owner_choices
from app.features.review.marking import NOBODY, Marks
from app.features.review.queries import Instruction, Reviewed, instruction_of
from app.features.review.terms import STATUSES
from app.language import label, tr
from app.ledger.records import PenaltyRow
from app.rules.enums import DebitCredit
from app.rules.pair import Pair
from app.site import context, params
from app.site.accounts.access import act, allow, may_open
from app.site.accounts.roles import Permission
from app.site.accounts.users import User
from app.site.context import db, scope
from app.site.submissions.edits import Edit

pages = Blueprint("review", __name__)
pages.record_once(lambda state: state.app.jinja_env.globals.update(review_statuses=STATUSES))


@pages.app_template_global()
@context.per_request
def colleagues() -> dict[int, User]:
    return queries.colleagues(db(), scope())


class Subject(NamedTuple):
    """One side of a penalty, or all the penalties of an instruction."""

    rows: Sequence[Reviewed]
    is_instruction: bool = False

    @property
    def first(self) -> Reviewed:
        return self.rows[0]

    @property
    def status(self) -> str:
        return queries.status_of_all(self.rows)

    @property
    def owner_id(self) -> int | None:
        return self.first.instruction_owner_id if self.is_instruction else self.first.own_owner_id

    @property
    def note(self) -> str:
        return self.first.instruction_note if self.is_instruction else self.first.note

    @property
    def latest_revision(self) -> str:
        return str(max(row.revision_id for row in self.rows))

    @property
    def url(self) -> str:
        endpoint = "review.instruction" if self.is_instruction else "review.penalty"
        return url_for(endpoint, reference=self.first.reference, side=self.first.side)

    def stored(self) -> dict[str, str]:
        owner = self.owner_id if self.owner_id in colleagues() else NOBODY
        return {"status": str(self.status), "owner": str(owner), "note": self.note}


def _subject(connection: Connection, reference: str, is_instruction: bool) -> Subject:
    side = params.choice("side", list(DebitCredit))
    rows = queries.by_reference(connection, scope(), [reference.upper()] if reference.isalnum() else [])
    row = next((each for each in rows if side in (None, each.side)), None)
    if row is None or (is_instruction and not row.instruction_id):
        abort(404)
    if is_instruction:
        return Subject(queries.of_instructions(connection, scope(), [instruction_of(row)]), True)
    return Subject([row])


def _form(subject: Subject, *, is_sent: bool = False) -> tuple[ReviewForm, Edit]:
    data = subject.stored() | {"seen": subject.latest_revision}
    form = ReviewForm() if is_sent else ReviewForm(formdata=None, data=data)
    owners = [
        each for each in colleagues().values() if each.id == subject.owner_id or queries.may_own(each, subject.first)
    ]
    inherits = not subject.is_instruction and subject.first.instruction_owner_id in colleagues()
    form.owner.choices = owner_choices(owners, label("The instruction's owner") if inherits else label("Nobody"))

    def read(connection: Connection) -> dict[str, str]:
        sides = {(row.id, row.side) for row in subject.rows}
        rows = queries.by_id(connection, scope(), [row.id for row in subject.rows])
        rows = [row for row in rows if (row.id, row.side) in sides]
        return subject._replace(rows=rows).stored() if rows else {}

    return form, Edit(form, read)


def _panel(subjects: Sequence[Subject]) -> str:
    """A page can edit one thing, so two sides each get a link to their form."""
    if not subjects:
        return ""
    form = _form(subjects[0])[0] if len(subjects) == 1 and may_open("review.penalty") else None
    return render_template("review/panel.html", subjects=subjects, form=form)


def penalty_panel(shown: PenaltyRow) -> str:
    return _panel([Subject([row]) for row in queries.by_id(db(), scope(), [shown.id])])


def pair_panel(pair: Pair) -> str:
    legs = (pair.deliverer, pair.receiver)
    own = [Instruction(leg.participant, leg.instruction_id, leg.account or "", pair.sss, pair.match_id) for leg in legs]
    found = (queries.of_instructions(db(), scope(), [each]) for each in own)
    return _panel([Subject(rows, True) for rows in found if rows])


@pages.route("/penalties/<reference>/review", methods=["GET", "POST"])
@allow(Permission.ACT_FOR_FIRM)
def penalty(reference: str) -> ResponseReturnValue:
    return _edit(_subject(db(), reference, is_instruction=False))


@pages.route("/penalties/<reference>/instruction/review", methods=["GET", "POST"])
@allow(Permission.ACT_FOR_FIRM)
def instruction(reference: str) -> ResponseReturnValue:
    return _edit(_subject(db(), reference, is_instruction=True))


def _edit(subject: Subject) -> ResponseReturnValue:
    form, edit = _form(subject, is_sent=request.method == "POST")
    if form.is_submitted() and form.seen.data != subject.latest_revision:
        form.validate()
        form.form_errors.append(
            tr("A penalty arose or changed after you opened the form, so nothing is saved yet. Check it, and save.")
        )
        form.seen.data = subject.latest_revision
    elif edit.validate_on_submit():
        try:
            with context.write() as connection:
                marking.mark(connection, act(), scope(), subject.rows, _marks(subject, form))
        except Refusal as refusal:
            form.form_errors.append(str(refusal))
        else:
            flash(tr("The review is saved."), "good")
            if subject.is_instruction:
                return redirect(subject.url)
            return redirect(url_for("penalties.show", reference=subject.first.reference))
    return render_template("review/form.html", subject=subject, form=form), 422 if form.is_submitted() else 200


def _marks(subject: Subject, form: ReviewForm) -> Marks:
    """Only what the user changed, so that saving an instruction's note leaves its penalties' own statuses alone."""
    stored = subject.stored()
    return Marks(
        status=None if form.status.data == stored["status"] and subject.is_instruction else form.status.data,
        owner_id=None if form.owner.data == stored["owner"] else int(form.owner.data),
        note=form.note.data,
        on_instructions=subject.is_instruction,
    )
