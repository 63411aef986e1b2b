"""A notice's page, for the CSD and for the participant that it names."""

from collections.abc import Callable, Iterator

from flask import Blueprint, Response, abort, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from flask_wtf import FlaskForm
from sqlalchemy import Connection

from app.errors import Refusal
from app.features.observations import actions, cases
from app.features.observations.cases import VERDICTS, Case
from app.features.observations.forms import DecisionForm, ObservationsForm, RequestForm
from app.formats.writers import pdf
from app.language import tr
from app.site import context
from app.site.accounts.access import act, allow
from app.site.accounts.roles import Permission
from app.site.context import db, scope
from app.site.downloads import download_bytes
from app.site.feature import Notice
from app.site.formatting import firm
from app.storage import blobs

pages = Blueprint("observations", __name__, url_prefix="/notices")
USUAL_DAYS_TO_ANSWER = 10  # business days; the law sets no number


def notices() -> Iterator[Notice]:
    for case in cases.cases(db(), scope()):
        if case.verdict or not case.answer_by:
            continue
        url = url_for("observations.show", number=case.notice.id)
        if scope().is_firm and not case.is_answered:
            text = tr("The CSD asks for your observations on a notice under Article 39 by {day}", day=case.answer_by)
            yield Notice(text, url, urgent=True)
        elif not scope().is_firm and case.was_heard(context.today()):
            yield Notice(f"The Article 39 notice of {firm(case.notice.participant)} awaits the CSD's decision", url)


def panel(bic: str) -> str:
    found = cases.of_participant(db(), scope(), bic)
    return render_template("observations/panel.html", cases=found, verdicts=VERDICTS) if found else ""


def _case(number: int) -> Case:
    return cases.find(db(), scope(), number) or abort(404)


def _page(case: Case, sent: FlaskForm | None = None, problem: str = "") -> str:
    usual = {"answer_by": str(context.calendar().shift(context.today(), USUAL_DAYS_TO_ANSWER))}
    asking, observing, deciding = (
        sent if isinstance(sent, kind) else kind(formdata=None, data=usual)
        for kind in (RequestForm, ObservationsForm, DecisionForm)
    )
    return render_template(
        "observations/notice.html",
        case=case,
        verdicts=VERDICTS,
        asking=asking,
        observing=observing,
        deciding=deciding,
        sent=sent,
        problem=problem,
    )


def _submit(number: int, form: FlaskForm, action: Callable[[Connection], None], done: str) -> ResponseReturnValue:
    case = _case(number)
    if not form.validate():
        return _page(case, form), 422
    try:
        with context.write() as connection:
            action(connection)
    except Refusal as refusal:
        return _page(case, form, str(refusal)), 409
    flash(done, "good")
    return redirect(url_for("observations.show", number=number))


@pages.get("/<id:number>")
@allow(Permission.READ)
def show(number: int) -> str:
    return _page(_case(number))


@pages.get("/<id:number>.pdf")
@allow(Permission.READ)
def download(number: int) -> Response:
    document = blobs.get(db(), _case(number).notice.document)
    return download_bytes(document, f"article-39-notice-{number}.pdf", pdf.MEDIA_TYPE)


@pages.post("/<id:number>/ask")
@allow(Permission.OPERATE)
def ask(number: int) -> ResponseReturnValue:
    form = RequestForm()
    return _submit(
        number,
        form,
        lambda connection: actions.ask(connection, act(), number, form.answer_by.value, form.message.data),
        "The participant is asked, and can now read the notice.",
    )


@pages.post("/<id:number>/observations")
@allow(Permission.CORRESPOND)
def observe(number: int) -> ResponseReturnValue:
    form = ObservationsForm()
    return _submit(
        number,
        form,
        lambda connection: actions.observe(connection, act(), scope(), number, form.text.data),
        tr("Your observations are sent.") if scope().is_firm else "The observations are entered.",
    )


@pages.post("/<id:number>/decision")
@allow(Permission.OPERATE)
def decide(number: int) -> ResponseReturnValue:
    form, read = DecisionForm(), request.form.get("events_read", -1, type=int)
    return _submit(
        number,
        form,
        lambda connection: actions.decide(connection, act(), number, form.verdict.data, form.reasons.data, read),
        "The decision is recorded.",
    )
