"""The CSD's pages of its participants. A change is a correction of reference data, with four eyes."""

from collections import Counter

from flask import Blueprint, abort, render_template
from flask.typing import ResponseReturnValue
from sqlalchemy import Connection, select

from app.features.administration import authority
from app.features.administration.forms import participant_data, participant_form
from app.features.administration.user_views import STATES
from app.features.appeals.corrections import Correction
from app.ledger.reference.queries import Participant, all_participants
from app.ledger.reference.tables import participants
from app.ledger.tables import account_totals
from app.phrases import decisions as say
from app.rules.codes import PARTICIPANT_KINDS
from app.rules.month import Month
from app.site import context, params
from app.site.accounts.access import allow, user
from app.site.accounts.roles import Permission
from app.site.accounts.users import all_users
from app.site.approvals.proposing import preview_or_propose
from app.site.context import db
from app.site.slots import PARTICIPANT_PANELS
from app.site.submissions.edits import Edit

pages = Blueprint("participants", __name__, url_prefix="/participants")
MOST_ACCOUNTS_SHOWN = 200


def _participant(bic: str) -> Participant:
    known = all_participants(db())
    return known.get(bic.upper()) or known.get(f"{bic.upper()}XXX") or abort(404)


@pages.get("")
@allow(Permission.OVERSEE)
def index() -> str:
    text, kind = (params.text("q") or "").casefold(), params.choice("kind", PARTICIPANT_KINDS)
    found = [
        each
        for each in all_participants(db()).values()
        if text in f"{each.bic} {each.name} {each.lei or ''}".casefold() and kind in (None, each.kind)
    ]
    rights = [each.rights for each in all_users(db()) if not each.disabled]
    return render_template(
        "administration/participants.html",
        firms=sorted(found, key=lambda each: each.name.casefold()),
        users=Counter(bic for each in rights for bic in each.bics),
        administrators=Counter(bic for each in rights if each.administers for bic in each.bics),
    )


@pages.get("/<bic>")
@allow(Permission.OVERSEE)
def show(bic: str) -> str:
    firm, t = _participant(bic), account_totals.c
    since = Month.of(context.today()).plus(-1)
    accounts = select(t.account).where(t.participant == firm.bic, t.business_day >= since.first, t.account != "")
    return render_template(
        "administration/participant.html",
        firm=firm,
        source=db().execute(select(participants).where(participants.c.bic == firm.bic)).one(),
        accounts=db().scalars(accounts.distinct().order_by(t.account).limit(MOST_ACCOUNTS_SHOWN)).all(),
        since=since,
        people=[each for each in authority.users_of(db(), user()) if firm.bic in each.rights.bics],
        states=STATES,
        panels=PARTICIPANT_PANELS.html(firm.bic),
    )


@pages.route("/new", methods=["GET", "POST"])
@allow(Permission.OPERATE)
def add() -> ResponseReturnValue:
    return _form_page(None)


@pages.route("/<bic>/change", methods=["GET", "POST"])
@allow(Permission.OPERATE)
def change(bic: str) -> ResponseReturnValue:
    return _form_page(_participant(bic))


def _form_page(old: Participant | None) -> ResponseReturnValue:
    form, preview, problem = participant_form(context.settings().currencies, old), None, None

    def stored(connection: Connection) -> dict[str, object]:
        data = participant_data(all_participants(connection).get(old.bic) if old else None)
        return {field.name: data.get(field.name) for field in form.columns} if old else {}

    if Edit(form, stored).validate_on_submit():
        row = form.row() | ({"bic": old.bic} if old else {})
        if not old and row["bic"] in context.names():
            problem = f"{row['bic']} is already a participant."
        else:
            correction = Correction("participants", row, form.why.data, form.late_reason.data)
            title = (say.TITLE_CHANGE_PARTICIPANT if old else say.TITLE_ADD_PARTICIPANT)(bic=row["bic"])
            answer, preview, problem = preview_or_propose("correction", title, correction)
            if answer:
                return answer
    return render_template("administration/participant_form.html", form=form, old=old, preview=preview, problem=problem)
