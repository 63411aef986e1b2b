"""Staff enter an appeal that reached the CSD outside the portal, such as by email."""

from dataclasses import replace
from datetime import datetime

from flask import Blueprint, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from flask_wtf import FlaskForm
from wtforms import SelectField
from wtforms.validators import DataRequired, InputRequired, Length

from app.errors import Refusal
from app.features.appeals import attachments, lodging
from app.features.appeals.appeal_form import Lodger, appeal_page
from app.features.appeals.lodging import NewAppeal
from app.features.appeals.selecting import split_references
from app.home import Act
from app.site import context
from app.site.accounts.access import act, allow
from app.site.accounts.roles import Permission
from app.site.forms import ParsedField, text_area
from app.storage.scope import Scope

pages = Blueprint("offline_appeals", __name__)


def _local_time(text: str) -> datetime:
    try:
        return datetime.strptime(text[:16], "%Y-%m-%dT%H:%M").replace(tzinfo=context.calendar().zone)
    except ValueError:
        raise ValueError("is not a day and time like 2026-12-14T16:05") from None


class ArrivalForm(FlaskForm):
    appellant = SelectField("Appellant", [InputRequired("Choose one.")], default="")
    sender = ParsedField(
        "Sent by",
        lambda text: " ".join(text.split()),
        DataRequired("Fill this in."),
        Length(max=200),
        description="The sender's email address or name. The appellant's users see it.",
    )
    arrived = ParsedField(
        "Arrived at",
        _local_time,
        DataRequired("Fill this in."),
        description="In the CSD's time zone. The appeal counts from then.",
        render_kw={"type": "datetime-local"},
    )
    reference = text_area(
        "Penalty references",
        DataRequired("Fill this in."),
        description=f"Up to {lodging.MOST_PENALTIES}, one a line or with commas between.",
        longest=40_000,
    )


@pages.route("/appeals/enter", methods=["GET", "POST"])
@allow(Permission.OPERATE, max_bytes=attachments.LARGEST_REQUEST)
def enter() -> ResponseReturnValue:
    """First who sent it and when; then the same form that the firm would have filled in."""
    form, problem = ArrivalForm(), None
    form.appellant.choices = [("", "Choose…"), *sorted(context.names().items(), key=lambda each: each[1])]
    if form.validate_on_submit():
        scope, sent = Scope.of(form.appellant.data), Act(form.sender.value, form.arrived.value)

        def lodge(new: NewAppeal) -> ResponseReturnValue:
            with context.write() as connection:
                appeal_id = lodging.lodge(connection, act(), scope, replace(new, sent=sent))
            flash(f"Appeal {appeal_id} is entered, and the appellant is told.", "good")
            return redirect(url_for("appeals.show", appeal_id=appeal_id))

        try:
            windows = lodging.windows_on_arrival(context.db(), context.now(), sent.at)
            kept = {field.name: field.data for field in (form.appellant, form.sender, form.arrived)}
            return appeal_page(Lodger(scope, windows, lodge, kept, sent), split_references(form.reference.data))
        except Refusal as refusal:
            problem = str(refusal)
    return render_template("appeals/enter.html", form=form, problem=problem), 422 if request.form else 200
