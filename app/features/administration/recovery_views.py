"""Asking for a new password."""

from flask import Blueprint
from flask.typing import ResponseReturnValue

from app.errors import Refusal
from app.features.administration import letters
from app.home import Home
from app.site import context
from app.site.accounts import audit, links, throttle
from app.site.accounts.access import allow
from app.site.accounts.forms import EmailForm
from app.site.accounts.roles import Permission
from app.site.accounts.sign_in_pages import form_page, visitor
from app.site.accounts.users import normal_email, user_by_email

pages = Blueprint("recovery", __name__)


def _ask(home: Home, email: str, address: str) -> None:
    """It counts and writes for any address, so that nothing tells who is a user."""
    throttle.spend(home, "reset", email, address)
    with home.db.write() as connection:
        user, act = user_by_email(connection, email), home.act(links.NOBODY)
        audit.record(connection, act, "user.forgot-password", user.email if user else "no such user", address)
        if user and not user.issuer:
            letters.forgotten_password(connection, act, links.issue(connection, act.by, email, links.FOR_PASSWORD))


@pages.route("/login/forgotten", methods=["GET", "POST"])
@allow(Permission.PUBLIC)
def forgotten() -> ResponseReturnValue:
    form, problem, asked = EmailForm(), None, False
    if context.settings().mail.host and form.validate_on_submit():
        try:
            _ask(context.home(), normal_email(form.email.data), visitor().address)
            asked = True
        except Refusal as refusal:
            problem = refusal
    return form_page("administration/forgotten.html", problem, form=form, asked=asked)
