"""The CSD's pages for doubtful data."""

from collections.abc import Collection, Iterator, Sequence
from hashlib import sha256

from flask import Blueprint, Response, abort, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy import Connection, select

from app import wording
from app.features.loading.doubts import inputs, standing
from app.features.loading.doubts.doubt import TITLES, Doubt, Kind
from app.features.loading.doubts.standing import Standing
from app.ledger import archive
from app.ledger.ranking import EuroValues
from app.ledger.tables import penalties
from app.rules.enums import PenaltyStatus
from app.site import batches, context, params
from app.site.accounts.access import act, allow
from app.site.accounts.roles import Permission
from app.site.batches import Batch, Noun
from app.site.context import db
from app.site.downloads import download_table
from app.site.feature import Notice
from app.site.forms import posted_text

pages = Blueprint("doubts", __name__)
PAGE_SIZE = 100
p = penalties.c


def notices() -> Iterator[Notice]:
    if not context.scope().is_firm and (waiting := standing.open_doubts(db())):
        text = f"{wording.count(len(waiting), 'doubtful value')} to confirm or correct before the next report"
        yield Notice(text, url_for("doubts.index"), urgent=True)


def _filtered(found: Sequence[Standing]) -> list[Standing]:
    confirmed = params.choice("status", ("open", "confirmed")) == "confirmed"
    kind, text = params.choice("kind", TITLES), (params.text("q") or "").upper()
    chosen = [
        each
        for each in found
        if bool(each.confirmation) == confirmed
        and kind in (None, each.doubt.kind)
        and text in each.doubt.subject.upper()
    ]
    if (sort := params.choice("sort", ("day", "penalties"))) == "penalties":
        chosen.sort(key=lambda each: -each.penalties)
    return chosen[::-1] if sort and params.choice("order", ("asc", "desc")) == "asc" else chosen


def _fingerprint(found: Sequence[Standing]) -> str:
    return sha256(" ".join(sorted(each.doubt.id for each in found)).encode()).hexdigest()


def _correction(each: Standing) -> str | None:
    """The address of the form that corrects a price or a rate. Instructions are corrected by another file."""
    doubt = each.doubt
    match doubt.kind:
        case Kind.PRICE:
            return url_for(
                "decisions.correct", kind="prices", isin=doubt.subject, date=doubt.day, currency=doubt.currency
            )
        case Kind.EXCHANGE_RATE | Kind.STALE_RATE:
            day = doubt.day if doubt.kind == Kind.EXCHANGE_RATE else each.days[0]
            return url_for("decisions.correct", kind="exchange_rates", currency=doubt.subject, date=day)
        case Kind.CASH_RATE:
            return url_for("decisions.correct", kind="cash_rates", currency=doubt.subject, valid_from=doubt.day)
    return None


def _list_page(problem: str = "") -> str:
    found, page = standing.all_doubts(db()), params.page_number()
    chosen, confirmed = _filtered(found), sum(bool(each.confirmation) for each in found)
    return render_template(
        "loading/doubts.html",
        rows=chosen[(page - 1) * PAGE_SIZE : page * PAGE_SIZE],
        total=len(chosen),
        fingerprint=_fingerprint(chosen),
        counts={"open": len(found) - confirmed, "confirmed": confirmed},
        status=params.choice("status", ("open", "confirmed")) or "open",
        titles=TITLES,
        correction=_correction,
        page=page,
        more=len(chosen) > page * PAGE_SIZE,
        problem=problem,
    )


@pages.get("/doubts")
@allow(Permission.OVERSEE)
def index() -> str:
    return _list_page()


@pages.get("/doubts.<any(csv, xlsx):file_format>")
@allow(Permission.OVERSEE)
def download(file_format: str) -> Response:
    chosen = _filtered(standing.all_doubts(db()))
    return download_table(lambda _connection: standing.doubts_export(chosen), "doubts", file_format)


@pages.post("/doubts")
@allow(Permission.OPERATE)
def answer() -> ResponseReturnValue:
    """Confirms the ticked doubts or all that the filters show; or takes the ticked confirmations back."""
    ids: Collection[str] = set(request.form.getlist("id"))
    if "all" in request.form:
        shown = _filtered(standing.all_doubts(db()))
        if request.form["all"] != _fingerprint(shown):
            return _list_page("The list has changed since you opened it, so nothing was confirmed. Look again."), 409
        ids = [each.doubt.id for each in shown]
    if not ids:
        return _list_page("Tick at least one row."), 422
    reopening, note = "reopen" in request.form, posted_text("note")
    found = standing.all_doubts(db())
    is_confirmed = {each.doubt.id: bool(each.confirmation) for each in found}
    names = {each.doubt.id: f"“{each.doubt}”" for each in found}
    batch = Batch(Noun("value", "values"), lambda key: names.get(key, "A value"), sorted(ids))
    batch = batch.sift(lambda key: None if key in names else "was corrected in the meantime")
    wrong_state = "is not confirmed" if reopening else "is already confirmed"
    batch = batch.sift(lambda key: None if is_confirmed[key] == reopening else wrong_state)
    button = "Take back" if reopening else "Confirm"
    if batch.taken and (question := batches.review(batch, button, params.url_with())):
        return question
    with context.write() as connection:
        done = standing.reopen(connection, act(), ids) if reopening else standing.confirm(connection, act(), ids, note)
    verb, noun = ("Took back", "confirmation") if reopening else ("Confirmed", "value")
    text = f"{verb} {wording.count(len(done), noun)}."
    if not reopening and len(done) < len(ids):
        text += f" Passed over {len(ids) - len(done):,} that had been confirmed or corrected in the meantime."
    flash(text, "good")
    return redirect(params.url_with())


def _revisions_at_stake(connection: Connection, each: Standing) -> list[int]:
    doubt: Doubt = each.doubt
    if doubt.kind == Kind.DAY_TOTAL:
        own = (p.business_day == doubt.day, p.currency == doubt.subject, p.status == PenaltyStatus.ACTIVE, p.link == "")
        return list(connection.scalars(select(p.revision_id).where(*own).order_by(p.amount.desc(), p.id)))
    limits = context.calendar().settings.latest.doubts
    charged = [
        one
        for day in each.days
        for found, some in inputs.examine(connection, day, limits).items()
        if found.id == doubt.id
        for one in some
    ]
    values = EuroValues(connection, each.days[-1])
    charged.sort(key=lambda one: (-values.of(one.amount, one.currency), one.revision_id))
    return [one.revision_id for one in charged]


@pages.get("/doubts/<doubt_id>")
@allow(Permission.OVERSEE)
def show(doubt_id: str) -> str:
    each = next((each for each in standing.all_doubts(db()) if each.doubt.id == doubt_id), None) or abort(404)
    page, at_stake = params.page_number(), _revisions_at_stake(db(), each)
    on_page = at_stake[(page - 1) * PAGE_SIZE : page * PAGE_SIZE]
    shown = select(penalties).where(p.business_day.in_(each.days), p.revision_id.in_(on_page))
    batches = archive.in_force(db(), each.days[0], each.days[-1])
    return render_template(
        "loading/doubt.html",
        each=each,
        title=TITLES[each.doubt.kind],
        correction=_correction(each),
        load_ids=sorted({batch.load_id for batch in batches if each.doubt.sss in ("", batch.sss)}),
        rows=sorted(db().execute(shown), key=lambda row: on_page.index(row.revision_id)),
        page=page,
        more=len(at_stake) > page * PAGE_SIZE,
    )
