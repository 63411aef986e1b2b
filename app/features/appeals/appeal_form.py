"""The form of a new appeal, for a firm's clerk and for staff who enter one."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from flask import render_template, request
from flask.typing import ResponseReturnValue

from app.errors import Refusal
from app.features.appeals import lodging, sifting, terms
from app.features.appeals.forms import AppealForm, expected_amounts
from app.features.appeals.lodging import NewAppeal, Windows
from app.features.appeals.records import ChosenPenalty
from app.features.appeals.selecting import some
from app.home import Act
from app.language import tr
from app.rules.enums import DecisionKind
from app.rules.month import Month
from app.site.batches import SEEN, Batch
from app.site.context import db
from app.storage.scope import Scope


class Lodger(NamedTuple):
    scope: Scope
    windows: Windows
    lodge: Callable[[NewAppeal], ResponseReturnValue]
    kept: Mapping[str, str] = {}  # the fields of an earlier step
    sent: Act | None = None


def is_submitted() -> bool:
    return request.method == "POST" and "choosing" not in request.form


def _agreed(kind: str, own: Batch[ChosenPenalty], appealable: Batch[ChosenPenalty]) -> Sequence[ChosenPenalty]:
    """The penalties to appeal; none if the user has yet to see what is passed over."""
    as_sent, now = sifting.for_request(own, kind), sifting.for_request(appealable, kind)
    if as_sent.fingerprint in request.form.getlist(SEEN):  # even if some are too late now: it may have arrived before
        return as_sent.taken
    if not now.taken:
        return own.taken  # lodging says why not
    return now.taken if now.is_agreed else ()


def appeal_page(lodger: Lodger, references: Sequence[str]) -> ResponseReturnValue:
    """The form for these penalties; and, once it is filled in, the appeal. It refuses if none of them is known."""
    submitted = is_submitted()
    form = AppealForm() if submitted else AppealForm(formdata=None)
    known = sifting.named(db(), lodger.scope, references, sifting.MOST_TO_SIFT)
    if not known.taken:
        raise Refusal(tr("No such penalty: {references}.", references=some(references)))
    own, appellant = sifting.of_one_appellant(known, lodger.scope)
    batch = sifting.appealable(db(), lodger.windows, own, appellant).at_most(lodging.MOST_PENALTIES)
    found, problem = batch.taken or own.taken[: lodging.MOST_PENALTIES], None
    try:
        lodging.check_appealable(db(), lodger.windows, found, appellant)
    except Refusal as refusal:
        problem = str(refusal)

    errors: dict[str, str] = {}
    if submitted and (chosen := _agreed(form.request.data, own, batch)):
        expected: dict[str, int] = {}
        if form.request.data == DecisionKind.RECALCULATE:
            expected, errors = expected_amounts(chosen, appellant)
        if form.validate() and not errors:
            try:
                return lodger.lodge(form.appeal([each.reference for each in chosen], expected))
            except Refusal as refusal:
                problem = str(refusal)
    elif submitted:
        problem = tr("The appeal is not lodged yet. Check what will be passed over, and lodge it again.")
    by_request = {kind: sifting.for_request(Batch(batch.noun, batch.name, found), kind) for kind in terms.REQUESTS}
    page = render_template(
        "appeals/form.html",
        form=form,
        found=found,
        batch=batch,
        by_request=by_request,
        appellant=appellant,
        lodger=lodger,
        window=min(lodger.windows.of(Month.parse(each.month), appellant, each.changed_at) for each in found),
        problem=problem,
        barred=not batch.taken,
        submitted=submitted,
        errors=errors,
    )
    return page, 422 if submitted else 200
