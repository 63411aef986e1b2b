"""Signing in and out, and following a link."""

from flask import Blueprint, flash, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue
from flask_login import current_user, logout_user

from app.errors import Refusal
from app.language import tr
from app.site import context
from app.site.accounts import credentials, forms, links, second_factor, sessions, sign_in, sign_in_store, tokens
from app.site.accounts.access import allow, current_session, log_refusal, user
from app.site.accounts.encryption import digest
from app.site.accounts.roles import Permission
from app.site.accounts.sessions import Session
from app.site.accounts.sign_in_pages import destination, enter, form_page, new_app, visitor
from app.site.accounts.sso_views import providers_for
from app.site.context import db

pages = Blueprint("accounts", __name__)


@pages.route("/login", methods=["GET", "POST"])
@allow(Permission.PUBLIC)
def login() -> ResponseReturnValue:
    again = current_user.is_authenticated and "again" in request.args
    if request.method == "GET" and current_user.is_authenticated and not again:
        return redirect(destination())
    form, problem = forms.SignInForm(email=user().email if again else None), None
    if form.validate_on_submit():
        try:
            entry = sign_in.with_password(context.home(), form.email.data, form.password.data, visitor())
            return enter(entry, destination())
        except Refusal as refusal:
            problem = refusal
    return form_page("accounts/login.html", problem, form=form, again=again)


@pages.route("/login/code", methods=["GET", "POST"])
@allow(Permission.PUBLIC)
def second_step() -> ResponseReturnValue:
    waiting = sessions.resume(context.home(), session.get("waiting", ""), complete=False)
    if waiting is None:
        if session.pop("waiting", None):
            flash(tr("That took too long. Sign in again."), "warn")
        return redirect(url_for("accounts.login", next=destination()))
    if not second_factor.is_enrolled(db(), waiting.user.id):
        return _set_up_first_app(waiting)
    form, problem = forms.CodeForm(), None
    if form.validate_on_submit():
        try:
            return enter(sign_in.with_code(context.home(), waiting, form.code.data, visitor()), destination())
        except Refusal as refusal:
            problem = refusal
    return form_page("accounts/code.html", problem, form=form)


def _set_up_first_app(waiting: Session) -> ResponseReturnValue:
    home, form, app, problem = context.home(), forms.CodeForm(), new_app(waiting.user), None
    if form.validate_on_submit():
        try:
            changed, codes = credentials.set_up_app(home, waiting.user, app["secret"], form.code.data)
        except Refusal as refusal:
            problem = refusal
        else:
            enter(sign_in.admit(home, changed, visitor(), f"{waiting.method} and authenticator app"), destination())
            return render_template("accounts/recovery_codes.html", recovery_codes=codes, target=destination())
    return form_page("accounts/new_app.html", problem, form=form, replaces=False, **app)


@pages.post("/logout")
@allow(Permission.READ)
def logout() -> ResponseReturnValue:
    with sign_in_store.action(context.home(), user().email, "sign-out", visitor().address) as connection:
        sessions.end(connection, sessions.s.id == current_session().id)
    logout_user()
    session.clear()
    return redirect(url_for("accounts.login"))


@pages.route("/welcome", methods=["GET", "POST"])
@allow(Permission.PUBLIC)
def welcome() -> ResponseReturnValue:
    """A script moves the code from the link into the form. Opening a link does not use it up: mail scanners do that."""
    form, problem = forms.CodeForm(), None
    if form.validate_on_submit():
        code_hash = digest(form.code.data.rpartition("#")[2].strip())
        try:
            links.open_link(db(), code_hash)
        except Refusal as refusal:
            log_refusal("a link that does not work")
            problem = refusal
        else:
            session["link"] = code_hash
            return redirect(url_for("accounts.choose_password"))
    return form_page("accounts/welcome.html", problem, form=form)


@pages.route("/welcome/password", methods=["GET", "POST"])
@allow(Permission.PUBLIC)
def choose_password() -> ResponseReturnValue:
    if "link" not in session:
        return redirect(url_for("accounts.welcome"))
    home, form, problem = context.home(), forms.NewPasswordForm(), None
    link, owner = links.open_link(db(), session["link"])
    if form.validate_on_submit():
        try:
            owner = credentials.password_by_link(
                home, session["link"], form.password.data, visitor().address, revoke_tokens=form.revoke_tokens.data
            )
            return enter(sign_in.first_step(home, owner, visitor(), "password"), url_for("portal.home"))
        except Refusal as refusal:
            problem = refusal
    rights = owner.rights if owner else link.rights
    providers = providers_for(rights) if rights and not (owner and owner.can_sign_in) else {}
    return form_page(
        "accounts/choose_password.html",
        problem,
        form=form,
        link=link,
        providers=providers,
        live_tokens=len(tokens.of_user(db(), owner)) if owner else 0,
    )
