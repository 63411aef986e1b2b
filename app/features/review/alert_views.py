"""A user's alerts: what they are set to, and the penalties that raised them."""

from flask import Blueprint, flash, redirect, render_template, url_for
from flask.typing import ResponseReturnValue

from app import wording
from app.features.review import alerts
from app.features.review.alerts import Choices, RaisedAlert
from app.features.review.forms import alert_form
from app.language import tr
from app.site import context, params
from app.site.accounts.access import allow, user
from app.site.accounts.roles import Permission
from app.site.context import db, scope

pages = Blueprint("alerts", __name__)
PAGE_SIZE = 50


@pages.route("/alerts", methods=["GET", "POST"])
@allow(Permission.FOLLOW)
def index() -> ResponseReturnValue:
    stored, page = alerts.choices_of(db(), user()), params.page_number()
    currencies = sorted({*context.settings().currencies, *stored.amounts})
    typed = {each: wording.amount(units, each) for each, units in stored.amounts.items()}
    form = alert_form(currencies, stored._asdict() | typed)
    if form.validate_on_submit():
        amounts = {each: form[each].value for each in currencies if form[each].value is not None}
        article_39 = form.article_39.data and scope().accounts is None
        with context.write() as connection:
            alerts.choose(connection, user(), Choices(amounts, form.with_credits.data, article_39))
        flash(tr("Your alerts are saved."), "good")
        return redirect(url_for("alerts.index"))
    rows = RaisedAlert.fetch_all(db(), alerts.raised_for(user()).offset((page - 1) * PAGE_SIZE).limit(PAGE_SIZE + 1))
    shown = {"rows": rows[:PAGE_SIZE], "page": page, "more": len(rows) > PAGE_SIZE}
    return render_template("review/alerts.html", form=form, currencies=currencies, **shown), 422 if form.errors else 200
