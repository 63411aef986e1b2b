"""Reviews the ticked penalties, or all that the list's filters find."""

from collections import defaultdict
from itertools import islice
from urllib.parse import urlencode

from flask import Blueprint, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy import func, select

from app.errors import Refusal
from app.features.appeals.selecting import split_references
from app.features.appeals.sifting import PENALTIES, UNKNOWN
from app.features.penalties import listing
from app.features.penalties.filters import requested_filter, requested_period
from app.features.review import marking, queries
from app.features.review.forms import BatchForm
from app.features.review.marking import Marks
from app.features.review.queries import Reviewed, instruction_of
from app.features.review.terms import MOST_AT_ONCE, STATUSES
from app.features.review.views import colleagues
from app.language import tr, trn
from app.ledger.tables import revisions
from app.site import batches, context
from app.site.accounts.access import act, allow
from app.site.accounts.roles import Permission
from app.site.batches import Batch
from app.site.context import db, scope
from app.site.viewpoint import requested_scope
from app.storage.scope import EVERYONE

pages = Blueprint("review_batch", __name__)


def _batch(rows: list[Reviewed]) -> Batch[Reviewed]:
    return Batch(PENALTIES, lambda row: row.reference, rows)


def _refuse_too_many(number: int) -> None:
    if number > MOST_AT_ONCE:
        raise Refusal(tr("At most {most:,} penalties are reviewed at once. Narrow the filters.", most=MOST_AT_ONCE))


def _matching() -> Batch[Reviewed]:
    listed = listing.stream(db(), scope(), requested_filter(requested_period()))
    sides = {(row.id, row.side) for row in islice(listed, MOST_AT_ONCE + 1)}
    _refuse_too_many(len(sides))
    rows = queries.by_id(db(), scope(), [number for number, _ in sides])
    return _batch([row for row in rows if (row.id, row.side) in sides])


def _ticked(references: list[str]) -> Batch[Reviewed]:
    """Another firm's penalty is passed over like one that does not exist."""
    _refuse_too_many(len(references))
    rows = queries.by_reference(db(), requested_scope(), references)
    known = {row.reference for row in rows}
    return _batch(rows).pass_over((each[:20] for each in references if each not in known), UNKNOWN)


def _of_one_firm_each(batch: Batch[Reviewed]) -> Batch[Reviewed]:
    """What a user of two firms writes for one of them must not reach the other."""
    firms = defaultdict(set)
    for row in batch.taken:
        firms[row.id].add(row.participant)
    reason = tr("is between two of your participants, so first choose one under “Participant” in the filters")
    return batch.sift(lambda row: reason if len(firms[row.id]) > 1 else None)


def _sifted(chosen: Batch[Reviewed], marks: Marks) -> Batch[Reviewed]:
    if marks.on_instructions:
        named = {instruction_of(row) for row in chosen.taken if row.instruction_id}
        rows = queries.of_instructions(db(), scope(), named) + [row for row in chosen.taken if not row.instruction_id]
        chosen = Batch(chosen.noun, chosen.name, rows, chosen.passed)
    if marks.status and (seen := request.values.get("seen", type=int)) is not None:
        reason = tr("arose or changed after you opened the list")
        chosen = chosen.sift(lambda row: reason if row.revision_id > seen else None)
    known = colleagues()
    return chosen.sift(lambda row: marking.why_not(row, marks, known))


def _list_url() -> str:
    kept = {name: value for name, value in request.args.items() if name not in (batches.MATCHING, "seen")}
    return url_for("penalties.index") + (f"?{urlencode(kept)}" if kept else "")


@pages.app_template_global()
def latest_revision() -> int:
    """A list passes it on as `seen`, so that nothing gets a status which its user has not seen."""
    return db().scalar(select(func.max(revisions.c.id)).where(EVERYONE.sees())) or 0


@pages.route("/reviews", methods=["GET", "POST"])
@allow(Permission.ACT_FOR_FIRM)
def review() -> ResponseReturnValue:
    """The list's buttons send `choosing`; with `at_once`, a status for the ticked rows that needs no further page."""
    references = split_references(" ".join(request.values.getlist("reference")))
    chosen = _of_one_firm_each(_matching() if batches.wants_all() else _ticked(references))
    if not (chosen.taken or chosen.passed):
        flash(tr("Tick at least one penalty, or choose filters that find one."), "warn")
        return redirect(_list_url())
    is_sent = request.method == "POST" and "choosing" not in request.form
    at_once = request.form.get("at_once", "") if request.form.get("at_once") in STATUSES else ""
    whole = request.args.get("view") == "instruction"  # there, a row's box names its latest penalty
    form = BatchForm() if is_sent else BatchForm(formdata=None, status=at_once, on_instructions=whole)
    form.offer(each for each in colleagues().values() if not each.disabled)
    marks = Marks(at_once or None, on_instructions=whole)
    if is_sent and form.validate():
        owner_id = int(form.owner.data) if form.owner.data else None
        marks = Marks(form.status.data or None, owner_id, None, form.note.data, form.on_instructions.data)
        if marks._replace(on_instructions=False) == Marks():
            form.form_errors.append(tr("Choose a status or an owner, or write a note."))
    batch = _sifted(chosen, marks)
    if (at_once or is_sent) and not form.errors:
        try:
            if batch.is_agreed and (is_sent or not batches.wants_all()):
                return _mark(batch, marks)
        except Refusal as refusal:
            form.form_errors.append(str(refusal))
    page = render_template(
        "review/batch.html", form=form, batch=batch, references=references, back=_list_url(), asks_again=is_sent
    )
    return page, 422 if is_sent else 200


def _mark(batch: Batch[Reviewed], marks: Marks) -> ResponseReturnValue:
    with context.write() as connection:
        marking.mark(connection, act(), scope(), batch.taken, marks)
    flash(
        trn("The review of {count} penalty is saved.", "The review of {count} penalties is saved.", len(batch.taken)),
        "good",
    )
    return redirect(_list_url())
