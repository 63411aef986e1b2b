"""Going to an OpenID Connect provider, and coming back."""

from datetime import UTC, datetime
from typing import Any

from flask import Blueprint, abort, flash, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue
from flask_login import current_user

from app.errors import Refusal
from app.language import tr
from app.rules.sign_in import Provider
from app.site import context
from app.site.accounts import clock, credentials, links, sign_in, sign_in_store, sso, throttle
from app.site.accounts.access import allow, user
from app.site.accounts.roles import Permission
from app.site.accounts.sign_in_pages import destination, enter, site, visitor
from app.site.accounts.tables import users
from app.site.accounts.users import Rights, User, find_user

pages = Blueprint("sso", __name__)


def providers_for(rights: Rights) -> dict[str, Provider]:
    return {name: each for name, each in context.settings().sso.items() if each.serves(rights.scope.bics)}


def _depart(purpose: str, target: str, *, afresh: bool) -> ResponseReturnValue:
    name = request.form.get("provider", "")
    provider = context.settings().sso.get(name) or abort(400, tr("The CSD has no such provider."))
    max_age = 0 if afresh else context.settings().sessions.hours * 3600
    throttle.spend(context.home(), "provider", name, visitor().address)
    callback = site() + url_for("sso.arrive", name=name).removeprefix(request.script_root)
    address = sso.departure(name, provider, callback, max_age)
    session["sso"] = {"name": name, "for": purpose, "next": target, "at": clock.now().timestamp(), "max_age": max_age}
    # The content security policy lets no form lead to another site, not even through a redirect.
    return render_template("accounts/leaving.html", provider=provider, address=address), {
        "Refresh": f"0; url={address}"
    }


@pages.post("/login/sso")
@allow(Permission.PUBLIC)
def depart() -> ResponseReturnValue:
    return _depart("sign-in", destination(), afresh=current_user.is_authenticated)


@pages.post("/welcome/sso")
@allow(Permission.PUBLIC)
def join() -> ResponseReturnValue:
    links.open_link(context.db(), session.get("link", ""))
    return _depart("link", url_for("portal.home"), afresh=True)


@pages.post("/account/sso")
@allow(Permission.READ, recent=True)
def connect() -> ResponseReturnValue:
    return _depart("connect", url_for("account.index"), afresh=True)


def _served(provider: Provider, found: User | None) -> User:
    if found is None:
        raise Refusal(
            tr(
                "No active user is connected to that identity at {provider}. Ask your administrator.",
                provider=provider.label,
            )
        )
    if not provider.serves(found.scope.bics):
        raise Refusal(tr("{provider} cannot sign in a user with your rights. Ask the CSD.", provider=provider.label))
    return found


def _user_of(purpose: str, provider: Provider, subject: str) -> User:
    home, issuer = context.home(), provider.issuer
    if purpose == "sign-in":
        return _served(provider, find_user(context.db(), (users.c.issuer == issuer) & (users.c.subject == subject)))
    if purpose == "connect" and not current_user.is_authenticated:
        raise Refusal(tr("Your session ended meanwhile, and nothing was changed. Sign in again."))
    with home.db.write() as connection:
        if purpose == "link":
            found = credentials.provider_by_link(connection, home, session.get("link", ""), issuer, subject)
        else:
            found = credentials.connect_provider(connection, home, user(), issuer, subject)
        return _served(provider, found)


@pages.get("/login/sso/<name>")
@allow(Permission.PUBLIC)
def arrive(name: str) -> ResponseReturnValue:
    home, provider = context.home(), context.settings().sso.get(name)
    flow: dict[str, Any] = session.pop("sso", {})
    if provider is None or flow.get("name") != name:
        flash(tr("That sign-in was not begun in this browser. Start again."), "bad")
        return redirect(url_for("accounts.login"))
    try:
        throttle.spend(home, "provider", name, visitor().address)
        identity = sso.arrival(name, provider, datetime.fromtimestamp(flow["at"], UTC), flow["max_age"])
        found = _user_of(flow["for"], provider, identity.subject)
    except Refusal as refusal:
        if not isinstance(refusal, throttle.Throttled):
            sign_in_store.record(home, "unknown user", "sign-in.failed", visitor().address, provider.label)
        flash(str(refusal), "bad")
        back = {"link": "accounts.choose_password", "connect": "account.index"}.get(flow["for"], "accounts.login")
        return redirect(url_for(back))
    if identity.two_factors_at:
        entry = sign_in.admit(home, found, visitor(), f"{provider.label} with two factors", identity.two_factors_at)
    else:
        entry = sign_in.first_step(home, found, visitor(), provider.label)
    return enter(entry, flow["next"])
