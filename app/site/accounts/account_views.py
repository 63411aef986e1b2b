"""A user's own account: its password, second factor and sessions."""

from collections.abc import Iterator

from flask import Blueprint, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from app.errors import Refusal
from app.language import label, tr, trn
from app.site import context
from app.site.accounts import credentials, forms, second_factor, sessions, sign_in_store, tokens
from app.site.accounts.access import allow, current_session, user
from app.site.accounts.roles import Permission
from app.site.accounts.sign_in_pages import form_page, new_app, stay, visitor
from app.site.accounts.sso_views import providers_for
from app.site.accounts.users import role_in_words
from app.site.context import db
from app.site.feature import Notice

pages = Blueprint("account", __name__, url_prefix="/account")
pages.add_app_template_filter(role_in_words)
_FEW_CODES = 3
# A session stores its way of signing in as English text. These are the ones that can be translated.
_WAYS_IN = (label("password"), label("password and authenticator app"), label("password and recovery code"))


@pages.app_template_filter()
def way_in_words(method: str) -> str:
    return next((each for each in _WAYS_IN if each == method), method)


def notices() -> Iterator[Notice]:
    if second_factor.is_enrolled(db(), user().id) and (left := second_factor.codes_left(db(), user().id)) <= _FEW_CODES:
        yield Notice(
            trn("You have {count} recovery code left", "You have {count} recovery codes left", left),
            url_for("account.index"),
        )


def _done(message: str) -> ResponseReturnValue:
    flash(message, "good")
    return redirect(url_for("account.index"))


@pages.get("")
@allow(Permission.READ)
def index() -> str:
    return render_template(
        "accounts/account.html",
        has_app=second_factor.is_enrolled(db(), user().id),
        codes_left=second_factor.codes_left(db(), user().id),
        sessions=sessions.of_user(context.home(), context.settings(), user()),
        current=current_session().id,
        providers=providers_for(user().rights),
    )


@pages.route("/password", methods=["GET", "POST"])
@allow(Permission.READ)
def password() -> ResponseReturnValue:
    if not user().has_password:
        raise Refusal(tr("You use single sign-on, and have no password here."))
    form, problem, live = forms.ChangePasswordForm(), None, len(tokens.of_user(db(), user()))
    if form.validate_on_submit():
        try:
            given, revoke = (form.current.data, form.password.data, visitor().address), form.revoke_tokens.data
            stay(current_session(), credentials.change_password(context.home(), user(), *given, revoke_tokens=revoke))
            if live and revoke:
                flash(tr("Your API tokens are revoked."), "good")
            elif live:
                flash(trn("Your {count} API token still works.", "Your {count} API tokens still work.", live), "warn")
            return _done(tr("Your password is changed, and your other sessions have ended."))
        except Refusal as refusal:
            problem = refusal
    return form_page("accounts/password.html", problem, form=form, live_tokens=live)


@pages.route("/authenticator", methods=["GET", "POST"])
@allow(Permission.READ, recent=True)
def set_up_app() -> ResponseReturnValue:
    form, app, problem = forms.CodeForm(), new_app(user()), None
    if form.validate_on_submit():
        try:
            changed, codes = credentials.set_up_app(context.home(), user(), app["secret"], form.code.data)
        except Refusal as refusal:
            problem = refusal
        else:
            stay(current_session(), changed)
            return _show_codes(codes)
    replaces = second_factor.is_enrolled(db(), user().id)
    return form_page("accounts/new_app.html", problem, form=form, replaces=replaces, **app)


def _show_codes(codes: list[str]) -> str:
    return render_template("accounts/recovery_codes.html", recovery_codes=codes, target=url_for("account.index"))


@pages.post("/authenticator/remove")
@allow(Permission.READ, recent=True)
def remove_app() -> ResponseReturnValue:
    stay(current_session(), credentials.remove_app(context.home(), user()))
    return _done(tr("The authenticator app is removed."))


@pages.post("/recovery-codes")
@allow(Permission.READ, recent=True)
def renew_codes() -> str:
    return _show_codes(credentials.renew_recovery_codes(context.home(), user()))


@pages.post("/sessions/end")
@allow(Permission.READ, recent=True)
def end_sessions() -> ResponseReturnValue:
    """One of the others, or all of them."""
    s, which = sessions.s, request.form.get("session", type=int)
    chosen = [] if which is None else [s.id == min(max(which, 0), 2**63 - 1)]
    detail = "one other session" if chosen else "all other sessions"
    with sign_in_store.action(context.home(), user().email, "user.sign-out", user().email, detail) as connection:
        sessions.end(connection, s.user_id == user().id, s.id != current_session().id, *chosen)
    return _done(tr("That session has ended.") if chosen else tr("Your other sessions have ended."))
