"""The working record of RTS 13(2), and the list and notices of RTS 39."""

from flask import Blueprint, Response, abort, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from app.errors import Refusal
from app.features.efficiency import standing, urls
from app.features.efficiency.figures import systems
from app.features.penalties.filters import latest_day
from app.features.supervision import actions
from app.features.supervision.forms import EntryForm
from app.features.supervision.report import Report
from app.features.supervision.texts import MONTHLY, Subject
from app.formats.writers import pdf
from app.rules.efficiency import Figures, has_ended
from app.rules.month import Month
from app.site import context, params
from app.site.accounts.access import act, allow
from app.site.accounts.roles import Permission
from app.site.context import db, scope
from app.site.downloads import download_bytes, download_table

pages = Blueprint("supervision", __name__, url_prefix="/efficiency")


def _last_whole_month() -> Month:
    """Of those loaded."""
    return Month.of(context.calendar().shift(latest_day(), 1)).plus(-1)


def _ranked(month: Month) -> dict[tuple[str, str], tuple[Figures, dict[int, int]]]:
    """Those in fields 17 and 18 of the month's reports, with their places; the largest impact first."""
    found: dict[tuple[str, str], tuple[Figures, dict[int, int]]] = {}
    for sss in systems(db()):
        for field, ranked in enumerate(Report(db(), Subject(MONTHLY, month, sss), context.now()).top_participants, 17):
            for place, (bic, figures) in enumerate(ranked, 1):
                found.setdefault((bic, sss), (figures, {}))[1][field] = place
    return dict(sorted(found.items(), key=lambda item: -item[1][0].by_value.caused))


def _entry_form() -> EntryForm:
    form = EntryForm(data={"participant": params.bic("participant"), "day": str(context.today())})
    form.participant.choices = [("", "Choose…"), *sorted(context.names().items(), key=lambda item: item[1])]
    return form


def _arrangements_page(form: EntryForm) -> str:
    month, participant = params.month() or _last_whole_month(), params.bic("participant")
    return render_template(
        "supervision/arrangements.html",
        month=month,
        participant=participant,
        ranked=_ranked(month),
        latest=actions.latest_entries(db()),
        entries=actions.entries(db(), participant),
        form=form,
    )


@pages.get("/arrangements")
@allow(Permission.OVERSEE)
def arrangements() -> str:
    urls.freshen()
    return _arrangements_page(_entry_form())


@pages.post("/arrangements")
@allow(Permission.OPERATE)
def record() -> ResponseReturnValue:
    form = _entry_form()
    if not form.validate_on_submit():
        return _arrangements_page(form), 422
    try:
        with context.write() as connection:
            actions.add_entry(connection, act(), form.entry())
    except Refusal as refusal:
        form.form_errors.append(str(refusal))
        return _arrangements_page(form), 422
    flash("The entry is recorded.", "good")
    return redirect(url_for("supervision.arrangements", participant=form.participant.data))


@pages.get("/arrangements.<any(csv, xlsx, json):file_format>")
@allow(Permission.OVERSEE)
def download_arrangements(file_format: str) -> Response:
    participant = params.bic("participant")
    return download_table(
        lambda connection: actions.entries_export(connection, participant), "working-arrangements", file_format
    )


@pages.get("/article-39")
@allow(Permission.OVERSEE)
def article_39() -> str:
    urls.freshen()
    month, calendar = params.month() or _last_whole_month(), context.calendar()
    return render_template(
        "supervision/article_39.html",
        period=standing.window(month),
        has_ended=has_ended(month, calendar, context.now()),
        standings=standing.worst_first(standing.standings(db(), scope(), month)),
        notices=actions.notices(db()),
        month_of=Month.parse,
    )


@pages.post("/article-39")
@allow(Permission.OPERATE)
def give_notice() -> ResponseReturnValue:
    urls.freshen()
    month, participant = params.month() or abort(400, "Give the month."), params.bic("participant") or abort(400)
    drawn = actions.draw_notice(db(), act(), participant, request.args.get("sss", ""), month)
    with context.write() as connection:
        number = actions.keep_notice(connection, act(), drawn)
    flash(
        f"Notice {number} is kept. Send its PDF to the supervisor. Open it to ask for observations.",
        "good",
    )
    return redirect(url_for("supervision.article_39", month=month))


@pages.get("/article-39/notices/<id:number>.pdf")
@allow(Permission.OVERSEE)
def download_notice(number: int) -> Response:
    document = actions.notice_document(db(), number) or abort(404)
    return download_bytes(document, f"article-39-notice-{number}.pdf", pdf.MEDIA_TYPE)
