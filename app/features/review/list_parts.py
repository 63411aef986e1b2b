"""What reviews add to a firm's list of penalties: two filters, a column, and buttons."""

from collections import defaultdict
from collections.abc import Sequence

from flask import abort, get_template_attribute, render_template

from app.features.penalties.slots import ListColumn
from app.features.review import queries
from app.features.review.filtering import ByOwner, ByStatus
from app.features.review.marking import NOBODY
from app.features.review.queries import Reviewed, instruction_of
from app.features.review.terms import STATUSES
from app.features.review.views import colleagues
from app.language import label, tr
from app.ledger.own_filter import OwnFilter
from app.ledger.records import ListedPenalty
from app.site import params
from app.site.accounts.access import may_open, user
from app.site.context import db, scope


def _owner(text: str) -> int:
    if text.isascii() and text.isdigit() and len(text) < 10:
        return int(text)
    if text not in ("me", "nobody"):
        raise ValueError(tr("use “me”, “nobody” or the number of a user"))
    return user().id if text == "me" else NOBODY


def requested_filters() -> list[OwnFilter]:
    status, owner_id = params.choice("review", STATUSES), params.param("owner", _owner)
    found: list[OwnFilter] = [ByStatus(status)] if status else []
    found += [] if owner_id is None else [ByOwner(owner_id)]
    if found and not scope().is_firm:
        abort(400, "A participant's reviews are its own, so the CSD cannot filter by them.")
    return found


def filter_fields() -> str:
    if not scope().is_firm:
        return ""
    others = [(str(each.id), each.email) for each in colleagues().values() if each.id != user().id]
    return render_template("review/filters.html", owners=[("me", label("Me")), ("nobody", label("Nobody")), *others])


def saved_views_menu() -> str:
    return render_template("review/menu.html") if may_open("saved_views.index") else ""


def buttons() -> str:
    return render_template("review/buttons.html") if may_open("review_batch.review") else ""


def column(listed: Sequence[ListedPenalty], by_instruction: bool) -> ListColumn | None:
    """With `by_instruction`, each listed penalty stands for its instruction."""
    if not scope().is_firm:
        return None
    cell = get_template_attribute("review/parts.html", "cell")
    if not by_instruction:
        rows = queries.by_id(db(), scope(), [row.id for row in listed])
        notes = {row: "\n".join(filter(None, (row.instruction_note, row.note))) for row in rows}
        return ListColumn(
            label("Review"), {(row.id, row.side): cell(row.review, row.owner_id, notes[row]) for row in rows}
        )
    whole, ids = defaultdict[object, list[Reviewed]](list), {row.id for row in listed}
    for row in (related := queries.by_match(db(), scope(), [row.match_id for row in listed])):
        whole[instruction_of(row)].append(row)
    rows = [row for row in related if row.id in ids and row.instruction_id]
    cells = {
        (row.id, row.side): cell(
            queries.status_of_all(whole[instruction_of(row)]), row.instruction_owner_id, row.instruction_note
        )
        for row in rows
    }
    return ListColumn(label("Review"), cells)
