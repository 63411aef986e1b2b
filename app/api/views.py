"""The API's pages: its OpenAPI document, the reference made from that, and a user's own tokens."""

from flask import Blueprint, Response, abort, flash, json, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from flask_wtf import FlaskForm
from wtforms import BooleanField, SelectField, StringField
from wtforms.validators import DataRequired, Length

from app.api import idempotency, openapi, problems, reference, usage
from app.errors import Refusal
from app.language import label, tr
from app.site import context
from app.site.accounts import tokens
from app.site.accounts.access import act, allow, user
from app.site.accounts.roles import Permission
from app.site.context import db
from app.site.forms import tidy

pages = Blueprint("api_pages", __name__)


class TokenForm(FlaskForm):
    name = StringField(
        label("What is it for?"),
        [DataRequired(label("Give it a name.")), Length(max=tokens.LONGEST_NAME)],
        filters=[tidy],
        description=label("For example: Nightly reconciliation."),
    )
    days = SelectField(
        label("Expires"),
        default="365",
        choices={"30": label("In 30 days"), "90": label("In 90 days"), "365": label("In a year"), "0": label("Never")},
    )
    read_only = BooleanField(label("Read-only: it can change nothing"))


@pages.get("/api/v1/openapi.json")
@allow(Permission.PUBLIC)
def document() -> Response:
    whole = openapi.document() | {"servers": [{"url": request.script_root or "/"}]}
    return Response(json.dumps(whole, sort_keys=False, indent=1), mimetype="application/json")


@pages.get("/api/v1/docs")
@allow(Permission.PUBLIC)
def docs() -> str:
    api = reference.Reference(openapi.document())
    return render_template("api/overview.html", api=api, subject=None, problems=problems, kept=idempotency.KEPT)


@pages.get("/api/v1/docs/<name>")
@allow(Permission.PUBLIC)
def subject(name: str) -> str:
    api = reference.Reference(openapi.document())
    return render_template("api/subject.html", api=api, subject=api.subjects.get(name) or abort(404))


@pages.route("/tokens", methods=["GET", "POST"])
@allow(Permission.READ, recent="POST")  # a token outlives the session
def index() -> ResponseReturnValue:
    form, secret, refusal = TokenForm(), None, None
    if form.validate_on_submit():
        try:
            with context.write() as connection:
                terms = {"read_only": form.read_only.data, "days": int(form.days.data)}
                secret = tokens.add(connection, act(), user(), form.name.data, **terms)
            context.close(None)  # so that the list has the new one
            form = TokenForm(formdata=None)
        except Refusal as error:
            refusal = str(error)
    own = tokens.of_user(db(), user())
    used = usage.last_uses(context.home(), own)
    page = render_template("api/tokens.html", form=form, secret=secret, refusal=refusal, own=own, used=used)
    return page, 422 if refusal or form.errors else 200


@pages.post("/tokens/<id:token_id>/revoke")
@allow(Permission.READ)
def revoke(token_id: int) -> ResponseReturnValue:
    with context.write() as connection:
        token = next((each for each in tokens.of_user(connection, user()) if each.id == token_id), None) or abort(404)
        tokens.revoke(connection, act(), token)
    flash(tr("“{name}” is revoked, and no longer works.", name=token.name), "good")
    return redirect(url_for("api_pages.index"))
