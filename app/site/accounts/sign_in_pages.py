"""What the pages of signing in share: the browser's side of a session, and their answers."""

import re

import pyotp
import segno
from flask import redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue
from flask_login import current_user, login_user

from app.errors import Refusal
from app.site import context
from app.site.accounts import second_factor, sessions, sign_in_store
from app.site.accounts.access import Login
from app.site.accounts.encryption import seal, unseal
from app.site.accounts.sessions import Session, Visitor
from app.site.accounts.sign_in import Entry
from app.site.accounts.throttle import Throttled
from app.site.accounts.users import User


def visitor() -> Visitor:
    return Visitor(request.remote_addr or "", request.user_agent.string)


def site() -> str:
    """For this visitor's own eyes. Mail uses only the configured address."""
    return context.settings().mail.portal_url or request.url_root.rstrip("/")


def destination() -> str:
    """The page that was asked for, if it is one of this site's."""
    wanted = request.args.get("next", "")
    return wanted if re.fullmatch(r"/(?![/\\])[!-\[\]-~]{0,1500}", wanted) else url_for("portal.home")


def enter(entry: Entry, target: str) -> ResponseReturnValue:
    """Nothing of the browser's earlier session goes on."""
    if current_user.is_authenticated:
        with sign_in_store.write(context.home()) as connection:
            sessions.end(connection, sessions.s.id == current_user.session.id)
    session.clear()
    if not entry.complete:
        session["waiting"] = entry.token
        return redirect(url_for("accounts.second_step", next=target))
    _hold(entry.token)
    return redirect(target)


def _hold(token: str) -> None:
    if found := sessions.resume(context.home(), token):
        login_user(Login(token, found))


def stay(current: Session, user: User) -> None:
    """After a change that ended all of the user's sessions, this one goes on under a new token."""
    _hold(sessions.carry_over(context.home(), current, user))


def form_page(template: str, refusal: Refusal | None, **values: object) -> ResponseReturnValue:
    page = render_template(template, problem=str(refusal or ""), **values)
    return (page, 429, {"Retry-After": str(refusal.seconds)}) if isinstance(refusal, Throttled) else page


def new_app(user: User) -> dict[str, str]:
    """The secret that is on offer, and its QR code. It stays the same until the user confirms it."""
    key, owner = context.home().secret_key(), f"new second factor {user.id} {user.stamp}"
    secret = unseal(key, owner, session.get("new_app", "")) or second_factor.new_secret()
    session["new_app"] = seal(key, owner, secret)
    settings = context.settings()
    name = settings.name.replace(":", " ")[:60] + " (sandbox)" * settings.sandbox
    address = pyotp.TOTP(secret).provisioning_uri(user.email, issuer_name=name)
    return {"secret": secret, "picture": segno.make(address).svg_data_uri(scale=4, light="#fff")}
