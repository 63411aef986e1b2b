"""The CSD's list and form, one announcement's page, and the panel on home pages."""

from datetime import timedelta

from flask import Blueprint, abort, flash, redirect, render_template, url_for
from flask.typing import ResponseReturnValue

from app.errors import Refusal
from app.features.announcements import actions, queries
from app.features.announcements.forms import AnnouncementForm, WithdrawalForm
from app.site import context, params
from app.site.accounts.access import act, allow
from app.site.accounts.roles import Permission
from app.site.context import db, scope

pages = Blueprint("announcements", __name__, url_prefix="/announcements")
PAGE_SIZE = 30
USUAL_TERM = timedelta(days=7)


def panel() -> str:
    if not (found := queries.current(db(), scope(), context.today())):
        return ""
    return render_template("announcements/panel.html", found=found, recipients=queries.recipients(db(), scope(), found))


def _form() -> AnnouncementForm:
    chosen = {"audience": "some", "participants": [bic]} if (bic := params.bic("participant")) else {}
    form = AnnouncementForm(data={"last_day": str(context.today() + USUAL_TERM), **chosen})
    form.participants.choices = context.names()
    return form


def _list_page(form: AnnouncementForm, problem: str = "") -> str:
    page = params.page_number()
    found = queries.listed(db(), scope(), (page - 1) * PAGE_SIZE, PAGE_SIZE + 1)
    return render_template(
        "announcements/list.html",
        found=found[:PAGE_SIZE],
        recipients=queries.recipients(db(), scope(), found),
        page=page,
        more=len(found) > PAGE_SIZE,
        form=form,
        firms=context.names(),
        problem=problem,
    )


@pages.get("")
@allow(Permission.OVERSEE)
def index() -> str:
    return _list_page(_form())


@pages.post("")
@allow(Permission.OPERATE)
def send() -> ResponseReturnValue:
    if not (form := _form()).validate():
        return _list_page(form), 422
    to = None if form.audience.data == "all" else form.participants.data or []
    try:
        with context.write() as connection:
            number = actions.announce(connection, act(), form.title.data, form.text.data, form.last_day.value, to)
    except Refusal as refusal:
        return _list_page(form, str(refusal)), 422
    flash("The announcement is sent.", "good")
    return redirect(url_for("announcements.show", number=number))


def _page(number: int, form: WithdrawalForm, problem: str = "") -> str:
    found = queries.find(db(), scope(), number) or abort(404)
    recipients = queries.recipients(db(), scope(), [found])
    return render_template(
        "announcements/announcement.html", it=found, recipients=recipients, form=form, problem=problem
    )


@pages.get("/<id:number>")
@allow(Permission.READ)
def show(number: int) -> str:
    return _page(number, WithdrawalForm())


@pages.post("/<id:number>/withdraw")
@allow(Permission.OPERATE)
def withdraw(number: int) -> ResponseReturnValue:
    if not (form := WithdrawalForm()).validate():
        return _page(number, form), 422
    try:
        with context.write() as connection:
            actions.withdraw(connection, act(), number, form.reason.data)
    except Refusal as refusal:
        return _page(number, form, str(refusal)), 409
    flash("The announcement is withdrawn, and its recipients are told.", "good")
    return redirect(url_for("announcements.show", number=number))
