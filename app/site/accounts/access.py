"""Who is signed in, and whether a route is for them. A route that declares no permission is closed."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeVar
from urllib.parse import unquote, urlsplit

from flask import Flask, abort, current_app, g, redirect, request, url_for
from flask.typing import ResponseReturnValue
from flask_login import LoginManager, UserMixin, current_user
from htmx_flask import make_response

from app.home import Act
from app.language import tr
from app.site import context
from app.site.accounts import sessions
from app.site.accounts.roles import Permission
from app.site.accounts.sessions import Session
from app.site.accounts.users import User

log = logging.getLogger("app.security")
# The same for everyone: they need no session, and a browser may keep them.
ASSETS = ("static", "portal.asset", "portal.font", "brand.colours", "brand.picture")
View = TypeVar("View", bound=Callable[..., object])


class SignInNeeded(Exception):
    """`submissions` answers it, so that a form is kept."""

    def __init__(self, *, again: bool) -> None:
        self.again = again  # the user is signed in, but not recently enough


@dataclass
class Login(UserMixin):
    """What Flask-Login keeps: the cookie holds only the token."""

    token: str
    session: Session

    def get_id(self) -> str:
        return self.token


def allow(
    permission: Permission, *, max_bytes: int | None = None, recent: bool | Literal["POST"] = False
) -> Callable[[View], View]:
    """Declares who may use a route; and, for uploads, how large a request may be.

    With `recent`, a user who signed in a while ago does so again first; with "POST", only to send its form.
    """

    def declare(view: View) -> View:
        view.__dict__.update(permission=permission, max_bytes=max_bytes, recent=recent)
        return view

    return declare


def permission_of(endpoint: str) -> Permission | None:
    return (
        Permission.PUBLIC if endpoint == "static" else getattr(current_app.view_functions[endpoint], "permission", None)
    )


def user() -> User:
    """The signed-in user, on any route that is not public."""
    return g.user


def current_session() -> Session:
    return current_user.session


def log_refusal(what: str) -> None:
    who = g.user.email if "user" in g else "nobody"
    log.warning("refused %s: %s %s, for %s from %r", what, request.method, request.endpoint, who, request.remote_addr)


def act() -> Act:
    return Act(user().email, context.now())


def may_open(endpoint: str) -> bool:
    permission = permission_of(endpoint)
    return permission is Permission.PUBLIC or ("user" in g and permission is not None and user().can(permission))


def _load_session(token: str) -> Login | None:
    found = sessions.resume(context.home(), token)
    return Login(token, found) if found else None


def _guard() -> ResponseReturnValue | None:
    if request.endpoint in (*ASSETS, "portal.health"):
        return None
    context.now()  # a request counts from this moment, however long it then waits
    if context.is_api():  # no cookie counts there: `api.gate` checks the token and the permission
        return None
    if current_user.is_authenticated:
        g.user = current_session().user
        g.scope = user().scope
    if request.endpoint is None or permission_of(request.endpoint) is Permission.PUBLIC:
        return None
    if "user" not in g:
        raise SignInNeeded(again=False)
    if not may_open(request.endpoint):
        log_refusal("a route outside the role")
        abort(403, tr("Your role does not include this page or action."))
    view = current_app.view_functions[request.endpoint]
    if getattr(view, "recent", False) in (True, request.method) and not current_session().is_recent:
        raise SignInNeeded(again=True)
    if max_bytes := getattr(view, "max_bytes", None):
        request.max_content_length = max_bytes
    return None


def page_of_form() -> str:
    """Where the request's form was. If that page was itself the answer to a form, the nearest that can be opened."""
    try:
        page = urlsplit(request.referrer or request.script_root + request.path)
    except ValueError:
        return request.script_root + "/"
    path, query, routes = page.path.removeprefix(request.script_root), page.query, current_app.url_map.bind("")
    while path.startswith("/") and not path.startswith("//") and path != "/":
        if routes.test(unquote(path), "GET"):
            return f"{request.script_root}{path}?{query}".rstrip("?")
        path = path.rpartition("/")[0]  # the query stays, since it may name the thing, as it does a buy-in's pair
    return request.script_root + "/"


def to_sign_in(wanted: str, *, again: bool) -> ResponseReturnValue:
    target = url_for("accounts.login", again=1 if again else None, next=None if wanted == "/" else wanted)
    # A plain redirect would put the sign-in page inside the part that htmx is updating.
    return make_response("", 401, redirect=target) if request.htmx else redirect(target)  # type: ignore[attr-defined]


def install(app: Flask) -> None:
    """Before CSRF protection, which reads the request's body."""
    manager = LoginManager(app)
    manager.session_protection = None  # sessions are checked in the database
    manager.user_loader(_load_session)
    app.before_request(_guard)
    app.jinja_env.globals.update(may_open=may_open, user=lambda: g.get("user"))
