"""The page that corrects one pair, and the way to it from an instruction."""

from flask import Blueprint, abort, render_template, request
from flask.typing import ResponseReturnValue
from sqlalchemy import Connection

from app.features.appeals import pair_corrections
from app.features.appeals.pair_corrections import PairOrder
from app.features.appeals.pair_form import PairForm, form_data
from app.features.appeals.standing import days_in_words
from app.ledger import archive, corrected_pairs, open_pairs
from app.ledger.tables import pairs
from app.phrases import outages as say
from app.rules.pair import Pair
from app.site import params
from app.site.accounts.access import allow
from app.site.accounts.roles import Permission
from app.site.approvals.proposing import preview_or_propose
from app.site.context import db, scope
from app.site.submissions.edits import Edit

pages = Blueprint("pairs", __name__)


def panel(pair: Pair) -> str:
    if scope().is_firm:
        return ""
    standing = corrected_pairs.of_pair(db(), pair.sss, pair.match_id)
    return render_template("appeals/pair_panel.html", pair=pair, standing=standing, on_form=False)


@pages.route("/corrections/pair", methods=["GET", "POST"])
@allow(Permission.OPERATE)
def correct() -> ResponseReturnValue:
    sss, match_id, day = params.text("sss") or "", params.text("match") or abort(404), params.day() or abort(404)
    row = archive.one_pair(db(), sss, match_id, day, day).get(day)
    if row is None:
        abort(404)
    form, appeal_id, preview, problem = PairForm(row.row(0, named=True)), params.whole_number("appeal"), None, None

    def in_force(connection: Connection) -> dict[str, str]:
        found = archive.one_pair(connection, sss, match_id, day, day)
        return form_data(found[day].row(0, named=True)) if found else {}

    if Edit(form, in_force).validate_on_submit():
        last = form.last.value
        order = PairOrder(sss, match_id, day, last, form.amendment(), form.why.data, form.late_reason.data, appeal_id)
        title = say.TITLE_PAIR(match_id=match_id, days=days_in_words(day, last))
        moved_on, preview, problem = preview_or_propose("pair_correction", title, order)
        if moved_on:
            return moved_on
    page = render_template(
        "appeals/correct_pair.html",
        form=form,
        preview=preview,
        problem=problem,
        pair=open_pairs.to_pairs(row)[0],
        days=sorted({day, *pair_corrections.loaded_days(db(), sss, match_id)}),
        history=open_pairs.stored(db(), pairs.c.sss == sss, pairs.c.match_id == match_id),
        standing=corrected_pairs.of_pair(db(), sss, match_id),
        appeal_id=appeal_id,
    )
    return page if preview or request.method == "GET" else (page, 422)
